"""The places on which the search judges a network, with each sector's path loss to them.

The loss comes from the engine's own strips for an antenna with no pattern, so it holds the model, the terrain and any
local correction. Only the antenna is left to apply, which the engine's own kernel does for each trial.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array, Progress
from cdma_gis.engine import link
from cdma_gis.engine.compiled import DB_PER_LOG2, bare_kernel, f32, i32, kernel, log2
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.engine.grid.tiles import BlockTiling, Tiles
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.running.executors import Executor, stop_if_cancelled
from cdma_gis.engine.transmitters import Transmitters

POINTS = 256  # in a tile of the sample: few, so that each sector matters in few tiles
LOWEST_M = f32(-1e4)  # stands in for missing ground, where no link reaches
_STEPS_PER_DB = 128
_UNREACHED = 300 * _STEPS_PER_DB  # more would leave float32's quick range
_LEAST_SHARE = f32(0.003)  # of the power received, which a sector must be able to supply somewhere in a tile


class PossibleSectors(NamedTuple):
    """Every sector that is or may be on the air. The arrays follow `transmitters.sectors`."""

    transmitters: Transmitters  # `sent_db` is the pilot in dBm
    carrier: Array
    on: Array
    path_of: Array  # the sector whose path loss it shares; mostly itself
    rise_m: Array  # by mast: the antenna above the receiver, for a receiver at sea level or on flat ground


class PickedPixels(NamedTuple):
    """The pixels of a block that are in the sample, neighbours together."""

    rows: Array
    cols: Array
    indoor_db: Array
    weights: Array  # (services, pixels)
    traffic: Array


class LossSample(NamedTuple):
    """A sample of the map's pixels, with each sector's path loss to them.

    The arrays are (tiles, ..., POINTS). A link is one sector over one tile.
    """

    tiles: Tiles
    ground_m: Array
    place_loss: Array  # linear, of land cover and walls, which weaken every sector alike
    wall_loss: Array
    weights: Array  # by service
    traffic: Array
    background: Array  # by carrier: the power of the sectors that have no link there
    first_link: Array  # by tile
    link_sector: Array  # rising within a tile
    link_path: Array  # the row of `path_loss`
    path_loss: Array  # (paths, POINTS), in steps of 1/128 dB


def take_sample(
    grid: MapGrid,
    blocks: list[Block],
    pick: Callable[[Block, BlockTiling], PickedPixels],
    medium: Medium,
    sources: PossibleSectors,
    executor: Executor,
    progress: Progress,
) -> LossSample:
    """Compute the path losses to the pixels that `pick` chooses in each block."""
    tasks = (functools.partial(_sample_block, grid, block, pick, medium, sources) for block in blocks)
    parts = []
    for done, part in enumerate(executor.run(tasks), start=1):
        parts += [part] if part else []
        progress("Sampling the map", done / len(blocks))
    paths_before = np.cumsum([0, *(len(part.path_loss) for part in parts)])
    parts = [
        part._replace(link_path=part.link_path + first)
        for part, first in zip(parts, paths_before, strict=False)
    ]
    tiles = Tiles(*map(np.concatenate, zip(*(part.tiles for part in parts), strict=True)))
    whole = LossSample(tiles, *map(np.concatenate, zip(*(part[1:] for part in parts), strict=True)))
    counts = np.concatenate([np.diff(part.first_link) for part in parts])
    return whole._replace(first_link=np.append(0, np.cumsum(counts)))


def _sample_block(
    grid: MapGrid,
    block: Block,
    pick: Callable[[Block, BlockTiling], PickedPixels],
    medium: Medium,
    sources: PossibleSectors,
) -> LossSample | None:
    tiling = BlockTiling(grid, block)
    picks = pick(block, tiling)
    if not len(picks.rows):
        return None
    order = np.zeros((block.height, block.width), np.int32)
    order[picks.rows, picks.cols] = np.arange(1, len(picks.rows) + 1)
    order = tiling.split(order)
    tiling.active = order > 0
    places = medium.pixels(tiling)
    tile, place = np.nonzero(order)
    point = order[tile, place] - 1

    def in_tiles(values: Array) -> Array:
        """From (..., points) to (tiles, ..., POINTS). The last tile is filled up with its last point."""
        padded = np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, -len(point) % POINTS)], mode="edge")
        return np.ascontiguousarray(np.moveaxis(padded.reshape(*values.shape[:-1], -1, POINTS), -2, 0))

    def at_points(tiled: Array | None) -> Array:
        return np.zeros(len(point), f32) if tiled is None else tiled[tile, place][np.argsort(point)]

    offsets_m = places.tiles.offsets_m[tile, :, place] + places.tiles.centres_m[tile]
    tiles = _tiles(in_tiles(offsets_m[np.argsort(point)].T), len(point))
    everyone = sources.transmitters
    centre_m = tiles.centres_m.mean(axis=0)
    radius_m = (np.linalg.norm(tiles.centres_m - centre_m, axis=1) + tiles.radii_m).max()
    near = np.flatnonzero(
        everyone.masts_within(centre_m, radius_m + medium.range_m)[everyone.sectors["mast"]]
    )
    probed, path_of = np.unique(sources.path_of[near], return_inverse=True)
    path_loss = np.full((len(tiles.counts), len(probed), POINTS), _UNREACHED, np.uint16)
    probes = _without_antennas(everyone.select(probed))
    first_place = np.searchsorted(tile, np.arange(len(order) + 1))
    for batch in medium.strips(probes, places, exact=True):
        stop_if_cancelled()
        _keep_losses(probes.sectors, batch, first_place, place, point, path_loss)
    carriers = sources.carrier.max() + 1
    used = in_tiles(np.ones(len(point), f32))
    used[-1, tiles.counts[-1] :] = 0
    weights = in_tiles(picks.weights).astype(f32) * used[:, None]
    dense = LossSample(
        tiles,
        in_tiles(np.maximum(at_points(places.ground_m), LOWEST_M)),
        in_tiles(10 ** ((at_points(places.clutter_db) + picks.indoor_db) / 10)).astype(f32),
        in_tiles(10 ** (picks.indoor_db / 10)).astype(f32),
        weights,
        in_tiles(picks.traffic).astype(f32) * used,
        np.zeros((len(weights), carriers, POINTS), f32),
        len(near) * np.arange(len(weights) + 1),
        np.tile(near, len(weights)),
        (len(probed) * np.arange(len(weights))[:, None] + path_of).ravel(),
        path_loss.reshape(-1, POINTS),
    )
    return _pruned(dense, sources)


def _tiles(points_m: Array, count: int) -> Tiles:
    centres_m = points_m.mean(axis=2)
    offsets_m = points_m - centres_m[:, :, None]
    counts = np.minimum(count - POINTS * np.arange(len(points_m)), POINTS).astype(np.int32)
    return Tiles(
        centres_m, offsets_m.astype(f32), 1.001 * np.linalg.norm(offsets_m, axis=1).max(axis=1), counts
    )


def _without_antennas(transmitters: Transmitters) -> Transmitters:
    sectors = transmitters.sectors.copy()
    sectors["pattern"] = -1
    for name in ("per_hbw", "per_vbw", "mtilt_deg", "edge_count"):
        sectors[name] = 0
    return transmitters._replace(sectors=sectors)


def _pruned(dense: LossSample, sources: PossibleSectors) -> LossSample:
    """Move the links that can never matter into the background, so that the memory grows with the sectors alone."""
    keep = np.zeros(len(dense.link_sector), bool)
    everyone = sources.transmitters
    arrays = everyone.masts, everyone.sectors, everyone.patterns, everyone.edges_m
    _choose_links(dense, *arrays, sources.rise_m, sources.carrier, sources.on, link.new_path(), keep)
    paths, link_path = np.unique(dense.link_path[keep], return_inverse=True)
    first_link = np.append(0, np.cumsum(keep))[dense.first_link]
    return dense._replace(
        first_link=first_link,
        link_sector=dense.link_sector[keep],
        link_path=link_path,
        path_loss=dense.path_loss[paths],
    )


@kernel
def _keep_losses(
    sectors: Array, batch: link.Strips, first_place: Array, place: Array, point: Array, out: Array
) -> None:
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        sector = batch.sectors[strip]
        pilots = batch.pilots[strip]
        for k in range(first_place[tile], first_place[tile + 1]):
            if pilots[place[k]] > 0:
                loss_db = sectors[sector].pilot_db - DB_PER_LOG2 * log2(pilots[place[k]])
                steps = min(max(i32(loss_db * f32(_STEPS_PER_DB) + f32(0.5)), 0), _UNREACHED)
                out[point[k] // POINTS, sector, point[k] % POINTS] = steps


@bare_kernel
def set_mast_geometry(sample: LossSample, tile: int, mast: Any, rise_m: float, path: Array) -> float:
    """Fill `path` with a mast's view of a tile, and return the distance to its nearest edge."""
    link.set_distance(sample.tiles, tile, mast, 1e9, path)
    link.set_direction(sample.tiles, tile, mast, path)
    rise = path[link.RISE]
    ground_m = sample.ground_m[tile]
    for i in range(POINTS):
        rise[i] = f32(rise_m) - ground_m[i]
    link.set_elevation(np.int64(sample.tiles.counts[tile]), path)
    return link.centre_distance_m(sample.tiles, tile, mast) - sample.tiles.radii_m[tile]


@bare_kernel
def load_loss(sample: LossSample, index: int, loss_db: Array) -> None:
    """Fill `loss_db` with a link's path loss; for the link -1, with one that nothing gets through."""
    steps = sample.path_loss[sample.link_path[index]]
    for i in range(POINTS):
        loss_db[i] = f32(steps[i] if index >= 0 else _UNREACHED) * f32(1 / _STEPS_PER_DB)


@kernel
def _choose_links(
    sample: LossSample,
    masts: Array,
    sectors: Array,
    patterns: Array,
    edges_m: Array,
    rise_m: Array,
    carrier: Array,
    on: Array,
    path: Array,
    keep: Array,
) -> None:
    for tile in range(len(sample.first_link) - 1):
        first = sample.first_link[tile]
        count = np.int64(sample.tiles.counts[tile])
        powers = np.zeros((sample.first_link[tile + 1] - first, POINTS), f32)
        totals = np.zeros(sample.background[tile].shape, f32)
        last_mast = -1
        nearest_m = 0.0
        for k in range(len(powers)):
            index = sample.link_sector[first + k]
            sector = sectors[index]
            power = powers[k]
            total = totals[carrier[index]]
            if on[index]:
                if sector.mast != last_mast:
                    last_mast = sector.mast
                    nearest_m = set_mast_geometry(sample, tile, masts[sector.mast], rise_m[sector.mast], path)
                load_loss(sample, first + k, path[link.LOSS])
                link.fill_strip(count, sector, patterns, edges_m, nearest_m, path, power)
                for i in range(count):
                    keep[first + k] |= power[i] < 0  # its polygon makes it the server
                    power[i] = abs(power[i]) * sector.total_over_pilot
                    total[i] += power[i]
        for k in range(len(powers)):
            index = sample.link_sector[first + k]
            sector = sectors[index]
            total = totals[carrier[index]]
            steps = sample.path_loss[sample.link_path[first + k]]
            peak_db = sector.pilot_db + DB_PER_LOG2 * log2(sector.total_over_pilot / _LEAST_SHARE)
            strong = 0
            for i in range(count):
                level_db = peak_db - f32(steps[i]) * f32(1 / _STEPS_PER_DB)
                strong += level_db > DB_PER_LOG2 * log2(max(total[i], f32(1e-20)))
            keep[first + k] |= strong > 0
            if not keep[first + k]:
                background = sample.background[tile, carrier[index]]
                power = powers[k]
                for i in range(count):
                    background[i] += power[i]
