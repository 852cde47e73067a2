"""A sample of the offered calls, and the strongest pilots at each of its places."""

import copy
import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import Block
from cdma_gis.engine.grid.tiles import GROUP_SIDE, BlockTiling, group_points
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.running.executors import Executor
from cdma_gis.engine.strongest import collect_strongest
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.studies.capacity.demand import Demand, OfferedTraffic, UserGroup
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import Workload

SLOTS = 36  # pilots kept for each place and carrier

_PLACES_PER_SITE = 100
_FEWEST_PLACES = 20_000
_MOST_PLACES = 200_000
_TILES_AT_ONCE = 16
_STAGE = "Sampling the traffic"


class SampledCalls(NamedTuple):
    """A sample of the offered calls.

    Each place stands for one pixel or for several. A kind of call is some users' calls of one service.
    """

    lon: Array
    lat: Array
    tile_counts: Array  # the places are in the order of the engine's tiles
    kinds: list[tuple[UserGroup, int]]
    erlangs: Array  # (kinds, places)
    unserved_today: Array  # (kinds, places), as an `OfferedTraffic` has it


class SampledPilots(NamedTuple):
    """The strongest pilots at the sample's places.

    Powers are multiples of the noise outdoors. The slots are in the order in which servers are chosen.
    """

    rows: Array  # (carriers, places, SLOTS); an empty slot has the row after the network's last
    levels: Array  # (carriers, places, SLOTS)
    rest: Array  # (carriers, places): the full power of the sectors that have no slot


def sample_calls(workload: Workload, demand: Demand, workers: int, progress: Progress) -> SampledCalls:
    """Take every pixel that has traffic or, of too many, a sample in which a pixel's chance follows its Erlangs."""
    workload = copy.copy(workload)
    workload.divide(workers, GROUP_SIDE)
    total = 0.0
    loaded = 0
    for _, _, erlangs in _offers(workload, demand, lambda done: progress(_STAGE, done / 3)):
        total += erlangs.sum()
        loaded += int(np.count_nonzero(erlangs))
    if not loaded:
        raise InputError(
            "None of the traffic lies on the map. Check [[traffic]], and grid.area or grid.bounds."
        )
    sites = workload.study.network.sectors.site_id.nunique()
    size = np.clip(_PLACES_PER_SITE * sites, _FEWEST_PLACES, _MOST_PLACES)
    generator = np.random.default_rng(0)
    positions = []
    count = 0
    parts = defaultdict(list)
    for block, offers, erlangs in _offers(workload, demand, lambda done: progress(_STAGE, (1 + done) / 3)):
        rows, cols = np.nonzero(erlangs)
        order = np.lexsort((cols // 8, rows // 8))  # neighbours together, so that the picks spread evenly
        rows = rows[order]
        cols = cols[order]
        chances = np.minimum(erlangs[rows, cols] * size / total, 1) if loaded > size else np.ones(len(rows))
        picked = np.diff(np.floor(np.cumsum(chances) + generator.random()), prepend=0) > 0
        rows = rows[picked]
        cols = cols[picked]
        chances = chances[picked]
        positions.append(workload.grid.lon_lat(block.row + rows, block.col + cols))
        for offer in offers:
            for service in np.flatnonzero(offer.erlangs.any(axis=(1, 2))).tolist():
                failing = False if offer.unserved_today is None else offer.unserved_today[service, rows, cols]
                part = slice(count, count + len(rows)), offer.erlangs[service, rows, cols] / chances, failing
                parts[offer.users, service].append(part)
        count += len(rows)
    offered = np.zeros((len(parts), count))
    unserved = np.zeros((len(parts), count), bool)
    for kind, pieces in enumerate(parts.values()):
        for places, part_erlangs, failing in pieces:
            offered[kind, places] = part_erlangs
            unserved[kind, places] = failing
    lon, lat = np.concatenate(positions, axis=1)
    tiles = group_points(lon, lat)
    order = np.concatenate(tiles)
    counts = np.array([len(tile) for tile in tiles])
    return SampledCalls(lon[order], lat[order], counts, list(parts), offered[:, order], unserved[:, order])


def _offers(
    workload: Workload, demand: Demand, report: Callable[[float], None]
) -> Iterator[tuple[Block, list[OfferedTraffic], Array]]:
    """The blocks that have traffic, each with its offers and their sum."""
    for index, block in enumerate(workload.blocks):
        report(index / len(workload.blocks))
        if not (traffic := demand.on(block)).is_empty:
            tiling = BlockTiling(workload.grid, block)
            offers = traffic.offers(tiling.pixel_area_km2() * tiling.inside)
            yield block, offers, np.sum([offer.erlangs.sum(axis=0, dtype=float) for offer in offers], axis=0)


def find_pilots(study: Study, calls: SampledCalls, is_on: Array, executor: Executor) -> SampledPilots:
    """Ask the engine for the strongest pilots of the rows that are on."""
    carriers = [each.select(is_on[each.sectors["row"]]) for each in study.carriers.values()]
    starts = np.append(0, np.cumsum(calls.tile_counts))

    def task(first: int) -> Callable[[], SampledPilots]:
        counts = calls.tile_counts[first : first + _TILES_AT_ONCE]
        lon, lat = (each[starts[first] : starts[first + len(counts)]] for each in (calls.lon, calls.lat))
        points_m = earth_centred_m(lon, lat)
        centre_m = points_m.mean(axis=0)
        reach_m = np.linalg.norm(points_m - centre_m, axis=1).max() + 1.01 * study.medium.range_m
        near = [each.within(centre_m, reach_m) for each in carriers]
        return functools.partial(_pilots_at, study.medium, near, study.rules.noise_dbm, lon, lat, counts)

    parts = executor.run(map(task, range(0, len(calls.tile_counts), _TILES_AT_ONCE)))
    pilots = SampledPilots(
        *(np.ascontiguousarray(np.concatenate(each, axis=1)) for each in zip(*parts, strict=True))
    )
    pilots.rows[pilots.rows < 0] = len(study.network.sectors)
    return pilots


def _pilots_at(
    medium: Medium, carriers: list[Transmitters], noise_dbm: float, lon: Array, lat: Array, counts: Array
) -> SampledPilots:
    places = medium.points(lon, lat, counts)
    found = []
    clutter_db = np.zeros(len(lon)) if places.clutter_db is None else places.clutter_db[places.active]
    for transmitters in carriers:
        strips = medium.strips(transmitters, places, exact=True)
        strongest = collect_strongest(transmitters, places.tiles.counts, strips, SLOTS)
        per_unit = (10 ** ((transmitters.unit_dbm - noise_dbm - clutter_db) / 10)).astype(np.float32)
        rows, levels = (each.transpose(0, 2, 1)[places.active] for each in strongest[:2])
        found.append((rows, np.abs(levels) * per_unit[:, None], strongest.rest[places.active] * per_unit))
    return SampledPilots(*map(np.stack, zip(*found, strict=True)))
