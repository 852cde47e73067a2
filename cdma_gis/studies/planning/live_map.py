"""A map that is made again only where an edit shows."""

import copy
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.radio.rules import SERVED
from cdma_gis.results.catalogue import Layer
from cdma_gis.results.geotiff import raw_bytes
from cdma_gis.results.served import limit_layers, overall_limit
from cdma_gis.results.summary import rounded
from cdma_gis.studies.coverage.block import BlockMap
from cdma_gis.studies.coverage.study import CoverageStudy
from cdma_gis.studies.planning.live_block import BlockLayers, LiveBlock, StudyChange
from cdma_gis.studies.planning.live_pilots import bytes_per_pixel
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import Workload, small_block_side

_ALWAYS_KEPT = ("limit", "best_server")  # gains and holes are found from these


class AssembledLayers(Mapping[str, Array]):
    """Layers that are put together from their blocks when first asked for."""

    def __init__(
        self, grid: MapGrid, layers: Sequence[Layer], blocks: list[tuple[BlockMap, Array | None]]
    ) -> None:
        self._grid = grid
        self._blocks = blocks
        self._arrays = dict[str, Array]()
        self._layers = {layer.name: layer for layer in layers}

    def __getitem__(self, name: str) -> Array:
        if name not in self._arrays:
            layer = self._layers[name]
            whole = np.empty((self._grid.height, self._grid.width), layer.dtype)
            for block_map, new_row in self._blocks:
                values = block_map.rasters[name]
                if layer.kind == "best_server" and new_row is not None:
                    values = np.append(0, new_row + 1)[values]
                whole[block_map.block.slices] = values
            self._arrays[name] = whole
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._layers)

    def __len__(self) -> int:
        return len(self._layers)


class MapSnapshot(NamedTuple):
    """The map of one state of the network."""

    coverage: CoverageStudy  # with the scenario's own layers, and every block added
    layers: list[Layer]  # those, and the ones that are always kept
    arrays: AssembledLayers
    blocks: list[BlockLayers]


class LiveMap:
    """A plan's map, which keeps each block's pilots from one edit to the next.

    Its memory grows with the pixels and the carriers, and with neither the sectors nor the edits.
    """

    def __init__(self, study: Study, workload: Workload, threads: int | None) -> None:
        self._workload = workload
        self._threads = threads
        workload.check()
        workload.divide(1, small_block_side(study.medium))
        self._blocks: list[LiveBlock | None] = [None] * len(workload.blocks)
        self._layers: list[Layer] = []
        self._check_memory(study)

    def follow(self, study: Study, progress: Progress) -> MapSnapshot:
        """Bring the map up to date with `study`, which is the first study with another network."""
        workload = copy.copy(self._workload)
        workload.study = study
        coverage = CoverageStudy(study, workload)
        if (layers := _kept_layers(study, workload)) != self._layers:
            self._layers = layers
        layers = self._layers  # the same objects as the blocks hold, which compare at once
        earlier = {id(each.study): each.study for each in self._blocks if each} | {id(study): study}
        edits = {key: StudyChange(old, study) for key, old in earlier.items()}

        def update(index: int) -> BlockLayers:
            make_job = functools.partial(workload.job, index, study.carriers)
            block = self._blocks[index] or LiveBlock(study, make_job())
            self._blocks[index] = block
            return block.follow(edits[id(block.study)], layers, make_job)

        blocks = []
        count = len(self._blocks)
        with open_executor(self._threads, None) as executor:
            for mapped in executor.run(functools.partial(update, index) for index in range(count)):
                blocks.append(mapped)
                progress("Mapping", len(blocks) / count)
        renumbered = _renumbered(blocks, study)
        for block_map, _ in renumbered:
            coverage.add(block_map)
        coverage.finish()
        return MapSnapshot(coverage, layers, AssembledLayers(workload.grid, layers, renumbered), blocks)

    def check_layers(self, study: Study) -> None:
        """Refuse layers that the study cannot give."""
        _kept_layers(study, self._workload)

    def served_changes_km2(self, before: MapSnapshot, after: MapSnapshot, service: str) -> list[float]:
        """The ground gained and the ground lost."""
        sums = np.zeros(2)
        for block, *pair in zip(self._blocks, before.blocks, after.blocks, strict=True):
            if block and pair[0] is not pair[1]:
                was, now = (_served(each, service) for each in pair)
                sums += [block.tiled.area_km2[mask].sum(dtype=float) for mask in (now & ~was, was & ~now)]
        return list(rounded(sums).tolist())

    def zone_gains(
        self, before: MapSnapshot, after: MapSnapshot, lon: Array, lat: Array, within_m: float
    ) -> dict[str, dict[str, float]]:
        """For each service, the served share and its gains and losses within `within_m` of any of these places."""
        from scipy.spatial import KDTree

        grid = self._workload.grid
        services = [each.name for each in after.coverage.study.rules.services]
        places = KDTree(np.column_stack(transformer(WGS84, grid.crs).transform(lon.tolist(), lat.tolist())))
        reach = within_m * grid.transform.a / grid.resolution_m  # in the grid's unit
        zone_km2 = 0.0
        sums = np.zeros((len(services), 4))
        for block, *pair in zip(self._blocks, before.blocks, after.blocks, strict=True):
            rows, cols = np.mgrid[pair[1].block_map.block.slices]
            centres = np.stack(grid.xy(rows, cols), axis=-1)
            if (
                not block
                or places.query(centres.mean((0, 1)))[0] > reach + np.hypot(*rows.shape) * grid.transform.a
            ):
                continue
            area_km2 = block.tiled.area_km2 * np.isfinite(
                places.query(centres, distance_upper_bound=reach)[0]
            )
            zone_km2 += float(area_km2.sum(dtype=float))
            for at, service in enumerate(services):
                was, now = (_served(each, service) for each in pair)
                sums[at] += [area_km2[mask].sum(dtype=float) for mask in (was, now, now & ~was, was & ~now)]
        sums[:, :2] *= 100 / zone_km2 if zone_km2 else 0
        keys = ("served_before_pct", "served_after_pct", "served_gained_km2", "served_lost_km2", "zone_km2")
        figures = (rounded(np.append(each, zone_km2)).tolist() for each in sums)
        return {
            name: dict(zip(keys, each, strict=True)) for name, each in zip(services, figures, strict=True)
        }

    def _check_memory(self, study: Study) -> None:
        grid = self._workload.grid
        state_bytes = grid.height * grid.width * (30 + len(study.carriers) * bytes_per_pixel(study.rules))
        # The baseline's layers are held beside the present ones.
        size_bytes = state_bytes + 2 * raw_bytes(grid, _kept_layers(study, self._workload))
        if size_bytes > 0.8 * (free_bytes := psutil.virtual_memory().available):
            raise InputError(
                f"This plan needs {size_bytes / 1e9:.3g} GB of memory, and {free_bytes / 1e9:.3g} GB is free. Keep "
                "one carrier with network.carrier, plan a smaller area, or raise grid.resolution_m."
            )


def _served(mapped: BlockLayers, service: str) -> Array:
    limits = [mapped.block_map.rasters[name] for name in limit_layers(mapped.layers, service)]
    return np.asarray(overall_limit(limits) == SERVED)


def _kept_layers(study: Study, workload: Workload) -> list[Layer]:
    output = study.scenario.output
    if output.layers is not None:
        output = output.replace(layers=[*output.layers, *_ALWAYS_KEPT])
    return CoverageStudy(
        replace(study, scenario=study.scenario.model_copy(update={"output": output})), workload
    ).layers


def _renumbered(blocks: list[BlockLayers], study: Study) -> list[tuple[BlockMap, Array | None]]:
    """Each block with its tallies in the study's rows, and the new row of each old one if any has moved."""
    ids = pd.Index(study.network.sectors.sector_id.to_numpy(object))
    new_rows = dict[int, Array | None]()
    for key, old_ids in {id(each.sector_ids): each.sector_ids for each in blocks}.items():
        new_rows[key] = None if np.array_equal(old_ids, ids[: len(old_ids)]) else ids.get_indexer(old_ids)
    pairs = [(each.block_map, new_rows[id(each.sector_ids)]) for each in blocks]
    return [(each if new_row is None else each.in_rows(new_row), new_row) for each, new_row in pairs]
