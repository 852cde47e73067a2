"""Reading a finished run block by block, for the studies that start from one."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.results.catalogue import Layer

BLOCK_SIDE = 1024
KEEP_LAYERS = "Run it again without output.layers, or with 'coverage' among them."


class BlockwiseRun(NamedTuple):
    """A finished run's summary, grid and layers. `read` gives one block of a layer."""

    summary: dict[str, Any]
    grid: MapGrid
    layers: dict[str, Layer]
    read: Callable[[str, Block], Array]

    def verdict_layers(self, kind: str) -> dict[str, str]:
        """Each service's `coverage` or `served` layer for any carrier, if the run has it."""
        names = {service: f"{kind}_{service}" for service in self.summary["services"]}
        return {service: name for service, name in names.items() if name in self.layers}


def blocks_with_areas(grid: MapGrid, progress: Progress, stage: str) -> Iterator[tuple[Block, Array]]:
    """Each block, with its pixels' ground areas in km²."""
    blocks = grid.blocks(BLOCK_SIDE)
    for done, block in enumerate(blocks):
        progress(stage, done / len(blocks))
        yield block, BlockTiling(grid, block).pixel_area_km2().astype(float)
    progress(stage, 1.0)
