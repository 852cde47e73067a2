"""A study laid on a grid: its blocks, and the self-contained job for each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from cdma_gis.common.earth import describe_extent, earth_centred_m
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.extent import choose_grid
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.engine.grid.tiles import GROUP_SIDE, SIDE
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.network.dropped_neighbours import note_dropped_neighbours
from cdma_gis.radio.rules import Rules
from cdma_gis.rasters.ground import missing_ground
from cdma_gis.studies.prepared import Study, check_ground_under

# Rough costs on one core, which weigh the progress bar and foresee a long run.
_PIXEL_S = 6e-8
_FLAT_LINK_S = 1e-10
_EXACT_LINK_S = 8e-10
_PATH_S = 4e-8
_DRAWS_S = 7e-6
_ROOFS_S = 6e-8  # for each mast and pixel
_DRAWN_IF_FLAT = 0.25  # the share of the pixels at which fading is drawn
_LONG_S = 600
_CHECK_PARTS = 97
_PAIRS_AT_ONCE = 200_000  # of a point and a mast, which bounds the memory


@dataclass(frozen=True)
class BlockJob:
    """All that a worker needs for one block, and no sector that cannot reach it."""

    grid: MapGrid
    block: Block
    medium: Medium
    rules: Rules
    carriers: dict[str, Transmitters]
    thin_carriers: frozenset[tuple[int, str]]  # an operator's key, and a carrier on which it has few sites


class Workload:
    """The blocks of a study's map."""

    def __init__(self, study: Study, grid: MapGrid | None = None) -> None:
        self.study = study
        self.grid = grid or choose_grid(study.scenario.grid, study.network, study.notes)

    def divide(self, workers: int, side: int | None = None) -> None:
        """Cut the grid into blocks, and estimate what each costs."""
        self.blocks = self.grid.blocks(side) if side else self._choose_blocks(workers)
        self._centres_m, radii_m = self.grid.spheres_m(self.blocks)
        self._reach_m = radii_m + self.study.medium.range_m
        self.cost_s = np.array([block.height * block.width for block in self.blocks]) * self._pixel_cost_s()

    def warn_if_long(self, workers: int) -> None:
        if (total_s := self.cost_s.sum() / workers) > _LONG_S:
            self.study.notes.add(
                "long-run",
                f"This run may take about {total_s / 60:,.0f} minutes. "
                "Larger pixels, a smaller area or range, or more workers would shorten it.",
                keys=["grid.resolution_m", "propagation.max_distance_km"],
            )

    def jobs(self, carriers: dict[str, Transmitters]) -> Iterator[BlockJob]:
        for index in range(len(self.blocks)):
            yield self.job(index, carriers)

    def job(self, index: int, carriers: dict[str, Transmitters]) -> BlockJob:
        """The job for one block, with the sectors that may reach it."""
        block = self.blocks[index]
        reach = (self._centres_m[index], self._reach_m[index])
        near = {label: transmitters.within(*reach) for label, transmitters in carriers.items()}
        grid = replace(self.grid, area=self.grid.area_in(block))
        return BlockJob(
            grid, block, self.study.medium, self.study.rules, near, frozenset(self.study.thin_carriers)
        )

    def check(self) -> None:
        """Refuse a map that no sector reaches, or that the rasters do not cover."""
        grid = self.grid
        medium = self.study.medium
        lon, lat, spacing_m = self.samples()
        note_dropped_neighbours(self.study.network, lon, lat, medium.range_m, self.study.notes)
        points_m = earth_centred_m(lon, lat)
        masts = np.concatenate([transmitters.masts for transmitters in self.study.carriers.values()])
        # A part at a time, since the first mostly settles it.
        parts = (points_m[first::_CHECK_PARTS] for first in range(min(len(lon), _CHECK_PARTS)))
        if all(_nearest_m(each, masts["origin_m"])[0].min() > medium.range_m + spacing_m for each in parts):
            raise InputError(
                f"No sector is within {medium.settings.max_distance_km:g} km of the map, which lies at "
                f"{describe_extent(lon, lat)}; the sites lie at {describe_extent(masts['lon'], masts['lat'])}. "
                f"Check grid.area, or that grid.bounds is in {grid.crs:.40}."
            )
        for mosaic in (raster.mosaic for raster in (medium.ground, medium.land_cover) if raster):
            if not mosaic.covers(lon, lat).any():
                raise InputError(
                    f"{mosaic.key} does not overlap the map: it spans {mosaic.extent()}, and the map "
                    f"{describe_extent(lon, lat)}. Get the tiles for this area."
                )
        if medium.ground and not medium.ground.mends_map:
            nearest_m, from_mast_m = _nearest_m(points_m, masts["origin_m"])
            check_ground_under(self.study, masts[from_mast_m <= medium.range_m])
            if (lacking := ~medium.ground.mosaic.covers(lon, lat) & (nearest_m <= medium.range_m)).any():
                raise missing_ground(
                    medium.ground, f"for the part of the map at {describe_extent(lon[lacking], lat[lacking])}"
                )

    def samples(self) -> tuple[Array, Array, float]:
        """Pixels spread over the mapped area, and the most that any other can be from one of them."""
        grid = self.grid
        rows, cols = np.meshgrid(
            *(np.linspace(0, size - 1, min(size, 100)) for size in (grid.height, grid.width))
        )
        rows = rows.ravel()
        cols = cols.ravel()
        if grid.area is not None:
            if not grid.area.intersects(shapely.box(*grid.bounds)):
                raise InputError("grid.area lies outside grid.bounds. Leave out the bounds, or correct them.")
            if (inside := shapely.contains_xy(grid.area, *grid.xy(rows, cols))).any():
                rows = rows[inside]
                cols = cols[inside]
        spacing_m = max(grid.height, grid.width) * grid.resolution_m / (50 if grid.area is None else 1)
        return *grid.lon_lat(rows, cols), spacing_m

    def _choose_blocks(self, workers: int) -> list[Block]:
        """Over terrain each block repeats part of every mast's radials, so there they are as few as can be."""
        side = self._block_side(workers)
        if self.study.medium.ground and side > GROUP_SIDE:
            return self.grid.even_blocks(SIDE, GROUP_SIDE, side, workers)
        return self.grid.blocks(side)

    def _block_side(self, workers: int) -> int:
        """The longest side of a block, in pixels. Small blocks share out better, and hold less."""
        medium = self.study.medium
        carriers = len(self.study.carriers)
        if carriers > 4 or (medium.ground and medium.settings.shadowing_db is not None):
            return GROUP_SIDE
        if medium.ground:
            return GROUP_SIDE * (4 if carriers == 1 else 2)
        has_enough = self.grid.height * self.grid.width >= 4 * workers * (2 * GROUP_SIDE) ** 2
        return GROUP_SIDE * (2 if has_enough else 1)

    def _pixel_cost_s(self) -> Array:
        """The estimated time for one pixel of each block."""
        medium = self.study.medium
        drawn = 0 if medium.settings.shadowing_db is None else 1 if medium.ground else _DRAWN_IF_FLAT
        exact = medium.ground or len(medium.environments) > 1
        link_s = _EXACT_LINK_S if exact else _FLAT_LINK_S + drawn * _EXACT_LINK_S
        path_s = (
            _PATH_S * (self.grid.resolution_m / medium.ground.step_m) ** 2 + 10 * link_s
            if medium.ground
            else 0
        )
        path_s += _ROOFS_S if medium.buildings else 0
        cost_s = np.zeros(len(self.blocks))
        for transmitters in self.study.carriers.values():
            mast_s = path_s + link_s * np.bincount(transmitters.sectors["mast"])
            for index, (centre_m, reach_m) in enumerate(zip(self._centres_m, self._reach_m, strict=True)):
                # Of the masts that may reach a block, about this share reaches any one pixel.
                links_s = (
                    mast_s[transmitters.masts_within(centre_m, reach_m)].sum()
                    * (medium.range_m / reach_m) ** 2
                )
                cost_s[index] += _PIXEL_S + links_s + _DRAWS_S * drawn * (links_s > 0)
        return cost_s


def small_block_side(medium: Medium) -> int:
    """The side in pixels of the blocks that plans and the optimiser work in.

    Over terrain each block sweeps its own part of a mast's radials, so the smallest would repeat much of them.
    """
    return GROUP_SIDE * (2 if medium.ground else 1)


def _nearest_m(points_m: Array, masts_m: Array) -> tuple[Array, Array]:
    """The distance from each point to its nearest mast, and from each mast to its nearest point."""
    if len(masts_m) * len(points_m) > 3e7:  # importing SciPy takes as long as this many
        from scipy.spatial import KDTree

        return KDTree(masts_m).query(points_m)[0], KDTree(points_m).query(masts_m)[0]
    masts_m = masts_m - points_m[0]
    points_m = points_m - points_m[0]
    of_points_m2 = np.full(len(points_m), np.inf)
    of_masts_m2 = []
    for part_m in np.array_split(masts_m, 1 + len(masts_m) * len(points_m) // _PAIRS_AT_ONCE):
        squared = (points_m**2).sum(axis=1)[:, None] + (part_m**2).sum(axis=1) - 2 * points_m @ part_m.T
        of_points_m2 = np.minimum(of_points_m2, squared.min(axis=1, initial=np.inf))
        of_masts_m2.append(squared.min(axis=0))
    return np.sqrt(np.abs(of_points_m2)), np.sqrt(np.abs(np.concatenate(of_masts_m2)))
