"""The map's grid of pixels, and the blocks in which it is computed."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from affine import Affine

from cdma_gis.common.earth import WGS84, earth_centred_m, transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.rasters.sources import GDAL_MEMORY_LOCK


class Block(NamedTuple):
    """A window of pixels."""

    row: int
    col: int
    height: int
    width: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.col, self.col + self.width)


@dataclass(frozen=True)
class MapGrid:
    """A map's grid. Square pixels, north up, in a projected coordinate system."""

    crs: str
    transform: Affine
    height: int
    width: int
    resolution_m: float
    area: Any = None  # the polygons to map, in `crs`; None for the whole grid

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        west = self.transform.c
        north = self.transform.f
        size = self.transform.a
        return west, north - size * self.height, west + size * self.width, north

    def blocks(self, side: int) -> list[Block]:
        return [
            Block(row, col, min(side, self.height - row), min(side, self.width - col))
            for row in range(0, self.height, side)
            for col in range(0, self.width, side)
        ]

    def even_blocks(self, step: int, shortest: int, longest: int, workers: int) -> list[Block]:
        """As few blocks of one size as share out evenly among the workers. Their edges are multiples of `step` pixels.

        No side is much over `longest` pixels, and none of `shortest` or less is cut again.
        """
        sizes = np.array([self.height, self.width])
        counts = -(-sizes // longest)
        while counts.prod() % workers and counts.prod() < 4 * workers and (sizes / counts).max() > shortest:
            counts[np.argmax(sizes / counts)] += 1
        rows, cols = (
            [*(step * round(size * part / count / step) for part in range(count)), size]
            for size, count in zip(sizes.tolist(), counts.tolist(), strict=True)
        )
        return [
            Block(top, left, bottom - top, right - left)
            for top, bottom in itertools.pairwise(rows)
            for left, right in itertools.pairwise(cols)
        ]

    def xy(self, rows: Any, cols: Any) -> tuple[Array, Array]:
        """The centres of these pixels, which may be fractional."""
        rows, cols = np.broadcast_arrays(rows, cols)
        x = self.transform.c + (cols + 0.5) * self.transform.a
        y = self.transform.f + (rows + 0.5) * self.transform.e
        return x, y

    def lon_lat(self, rows: Any, cols: Any) -> tuple[Array, Array]:
        lon, lat = transformer(self.crs, WGS84).transform(*self.xy(rows, cols))
        if not (np.isfinite(lon).all() and np.isfinite(lat).all()):
            raise InputError(
                f"The grid {[round(edge) for edge in self.bounds]} reaches beyond where {self.crs:.60} is defined. "
                "Check grid.bounds and grid.crs."
            )
        return lon, lat

    def spheres_m(self, blocks: list[Block]) -> tuple[Array, Array]:
        """An earth-centred centre and a radius that enclose each block."""
        row, col, height, width = (values[:, None, None] for values in np.array(blocks).T)
        shares = np.array([0, 0.5, 1])
        points_m = earth_centred_m(
            *self.lon_lat(row - 0.5 + height * shares[:, None], col - 0.5 + width * shares)
        )
        centres_m = points_m[:, 1, 1]
        return centres_m, 1.01 * np.linalg.norm(points_m - centres_m[:, None, None], axis=-1).max(axis=(1, 2))

    def area_in(self, block: Block) -> Any:
        """The part of the area that a block needs."""
        if self.area is None:
            return None
        (west, east), (north, south) = self.xy(
            [block.row - 2, block.row + block.height + 1], [block.col - 2, block.col + block.width + 1]
        )
        return shapely.clip_by_rect(self.area, west, south, east, north)

    def inside(self, block: Block) -> Array:
        """Which of the block's pixels have their centre in the area."""
        from rasterio.features import geometry_mask

        shape = block.height, block.width
        if self.area is None or self.area.is_empty:
            return np.full(shape, self.area is None)
        with GDAL_MEMORY_LOCK:
            return geometry_mask([self.area], shape, self.block_transform(block), invert=True)

    def block_transform(self, block: Block) -> Affine:
        size = self.transform.a
        west = self.transform.c
        north = self.transform.f
        return Affine(size, 0, west + size * block.col, 0, -size, north - size * block.row)


def pixels_across(length: float, pixel: float) -> int:
    """The number of pixels that cover a length: rounded up, but not for a rounding error."""
    return max(math.ceil(length / pixel - 1e-6), 1)
