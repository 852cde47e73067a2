"""What each place is worth to the objective, and which pixels stand for the map in the sample."""

import math
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine

from cdma_gis.common.earth import WGS84, earth_centred_m, transformer
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.engine.running.executors import Executor
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.scenario.sections import Traffic
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.optimising.sample import PickedPixels
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import small_block_side

_POINTS_PER_SECTOR = 250  # with fewer, the search fits the sample's accidents
_LEAST_POINTS = 30_000
_CHEAP_POINTS = 110_000  # if no load is followed, a small network doubles its points, up to this many
_MOST_PIXELS_PER_POINT = 12
_RING_SHARE = 0.3  # the ring's points are at most this many, and this dense, beside the map's
_DISC_RADII = np.array([1.18, 1.83, 2.55])  # three even discs of these many deviations are nearly a Gaussian
_RING_M = 3000.0


def assumed_traffic(study: Study, grid: MapGrid) -> Traffic:
    """One Erlang of the easiest service round each site, spread about as far as its neighbours are."""
    from scipy.spatial import KDTree

    sites = study.network.sites
    sites = sites[~sites.site_id.isin(study.network.strays)]
    lon, lat = np.unique(sites[["lon", "lat"]].to_numpy(), axis=0).T
    places_m = earth_centred_m(lon, lat)
    widest_m = study.medium.range_m / 6
    apart_m = np.minimum(KDTree(places_m).query(places_m, [2, 3, 4])[0], widest_m)
    deviation_m = np.maximum(0.75 * apart_m.mean(axis=1), 2 * grid.resolution_m)
    centres = shapely.points(*transformer(WGS84, grid.crs).transform(lon, lat))
    radii = deviation_m[:, None] * _DISC_RADII * grid.transform.a / grid.resolution_m
    discs = shapely.buffer(np.repeat(centres, len(_DISC_RADII)), radii.ravel(), quad_segs=4)
    source = gpd.GeoDataFrame(
        {"erlangs": np.full(len(discs), 1 / len(_DISC_RADII))}, geometry=discs, crs=grid.crs
    )
    service = study.rules.services[study.rules.easiest_first()[0]].name
    return Traffic(service=service, source=source, field="erlangs", erlangs_per_unit=1)


def mapped_shape(grid: MapGrid) -> shapely.Geometry:
    """The mapped area, as a shape in the grid's coordinates."""
    box = shapely.box(*grid.bounds)
    return box if grid.area is None else box.intersection(grid.area)


def with_ring(grid: MapGrid) -> MapGrid:
    """The grid, widened by a ring of pixels round the mapped area."""
    more = math.ceil(_RING_M / grid.resolution_m)
    size = grid.transform.a
    wider = Block(-more, -more, grid.height + 2 * more, grid.width + 2 * more)
    area = mapped_shape(grid).buffer(more * size, quad_segs=4)
    return MapGrid(grid.crs, grid.block_transform(wider), wider.height, wider.width, grid.resolution_m, area)


def coarser(grid: MapGrid, times: int) -> MapGrid:
    """A grid over the same area, with pixels so many times as wide."""
    size = times * grid.transform.a
    height = -(-grid.height // times)
    width = -(-grid.width // times)
    transform = Affine(size, 0, grid.transform.c, 0, -size, grid.transform.f)
    return MapGrid(grid.crs, transform, height, width, times * grid.resolution_m, mapped_shape(grid))


class DemandMap:
    """Picks the sample's pixels, and weighs each by its ground and its traffic.

    Weights average 1 a point. In the ring round the map they are negative: there, only a loss will count.

    `services` holds each one's share of a point's weight.
    """

    def __init__(
        self,
        study: Study,
        grid: MapGrid,
        settings: Optimise,
        services: Array,
        ringed: bool,
        executor: Executor,
    ) -> None:
        self._settings = settings
        self._services = services
        self._shape = mapped_shape(grid)
        has_loads = settings.guards or settings.objective == "capacity"
        needed = _POINTS_PER_SECTOR * _sectors_near(study, grid)
        self._points = max(needed, min(2 * needed, _CHEAP_POINTS) * (not has_loads), _LEAST_POINTS)
        pixels = self._shape.area / grid.transform.a**2
        times = math.ceil(math.sqrt(pixels / (_MOST_PIXELS_PER_POINT * self._points)))
        self.is_exact = pixels <= self._points
        grid = grid if times == 1 else coarser(grid, times)
        self.grid = with_ring(grid) if ringed else grid
        self._pixels = pixels / times**2
        ring_area = mapped_shape(self.grid).area - self._shape.area
        self._ring_density = _RING_SHARE * self._shape.area / max(ring_area, self._shape.area)
        self.blocks = self.grid.blocks(small_block_side(study.medium))
        self._demand = Demand(study, self.grid, executor) if has_loads else None
        self._load_per_erlang = study.rules.loads_per_lk()
        self.traffic_total = 0.0
        if self._demand:
            self.traffic_total = sum(
                self._pixels_and_load(each, BlockTiling(self.grid, each))[1].sum() for each in self.blocks
            )

    def pick(self, block: Block, tiling: BlockTiling) -> PickedPixels:
        """Pick a block's pixels.

        Each pixel's chance follows its worth. Stepping along a Z curve spreads the picks evenly.
        """
        mapped, traffic = self._pixels_and_load(block, tiling)
        worth = mapped * self._points / self._pixels
        by_traffic = traffic * self._points / (self.traffic_total or 1)
        chance = (worth + by_traffic) / 2 if self.traffic_total else worth
        worth = chance if self._settings.guards else worth
        ring = (tiling.inside & ~mapped) * self._points / self._pixels
        chance = np.minimum(np.maximum(chance, mapped * self.is_exact) + self._ring_density * ring, 1)
        rows, cols = _z_order(block)
        steps = np.cumsum(chance[rows, cols])
        start = np.random.default_rng([self._settings.seed, block.row, block.col]).random()
        marks = np.arange(int(steps[-1]) + 1) + start
        at, repeats = np.unique(np.searchsorted(steps, marks[marks < steps[-1]], "right"), return_counts=True)
        rows = rows[at]
        cols = cols[at]
        stands_for = repeats / chance[rows, cols]
        indoors = (np.arange(len(at)) % 2 == 1) & self._settings.guards & mapped[rows, cols]
        weights = np.outer(self._services, (worth - ring / 2)[rows, cols] * stands_for)
        return PickedPixels(
            rows, cols, indoors * self._settings.indoor_loss_db, weights, by_traffic[rows, cols] * stands_for
        )

    def _pixels_and_load(self, block: Block, tiling: BlockTiling) -> tuple[Array, Array]:
        """The pixels of the map itself, and their traffic as load."""
        mapped = replace(self.grid, area=self._shape).inside(block)
        if self._demand is None:
            return mapped, np.zeros(mapped.shape)
        offers = self._demand.on(block).offers(tiling.pixel_area_km2() * mapped)
        loads = [np.tensordot(self._load_per_erlang, offer.erlangs, 1) for offer in offers]
        return mapped, np.sum([np.zeros(mapped.shape), *loads], axis=0)


def on_map(grid: MapGrid, lon: Array, lat: Array, margin_m: float = 0) -> Array:
    """Whether each place lies in the mapped area, widened by a margin."""
    shape = mapped_shape(grid).buffer(margin_m * grid.transform.a / grid.resolution_m)
    return np.asarray(shapely.intersects_xy(shape, *transformer(WGS84, grid.crs).transform(lon, lat)))


def _sectors_near(study: Study, grid: MapGrid) -> int:
    """The most sectors that any one carrier has on or near the map. Carriers share their points."""
    table = study.network.sectors
    near = table[on_map(grid, table.lon.to_numpy(), table.lat.to_numpy(), _RING_M)]
    return int(near.carrier.value_counts().max()) if len(near) else 0


def _z_order(block: Block) -> tuple[Array, Array]:
    rows, cols = np.indices((block.height, block.width)).reshape(2, -1)
    spread = sum(((np.arange(max(block.height, block.width)) >> bit) & 1) << 2 * bit for bit in range(12))
    order = np.argsort(2 * np.asarray(spread)[rows] + np.asarray(spread)[cols])
    return rows[order], cols[order]
