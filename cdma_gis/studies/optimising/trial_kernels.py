"""Trying settings for sectors that stand together, on the points where they can make a difference."""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine import link
from cdma_gis.engine.compiled import bare_kernel, f32
from cdma_gis.engine.grid.tiles import TILE
from cdma_gis.studies.optimising.sample import POINTS, Sample, face, load_loss
from cdma_gis.studies.optimising.verdicts import (
    BUSY,
    PILOT,
    SERVER,
    SIGNAL,
    TOTAL,
    Thresholds,
    add_loads,
    join,
    judge,
    score_points,
)

OFF_DB = f32(-1000)  # as `pilot_db`, for a sector that is not on the air
_ALL = np.int64(POINTS)  # a plain constant would have each kernel compiled once more
_GEOMETRY = (link.EAST, link.NORTH, link.SQUARED, link.BEARING, link.RISE, link.ELEVATION)
_LEAST_SWING = f32(0.002)  # of an average point's weight
_LEAST_LOAD_SHARE = f32(0.02)
# the bits of `live`: what a point is live for
_SCORES = 1
_LOADS = 2


class Air(NamedTuple):
    """The network as it now stands on the sample."""

    masts: Array
    rise_m: Array
    sectors: Array
    turn_deg: Array  # of each sector's polygon
    carrier: Array
    shares: Array  # (2, sectors), as `add_loads` takes them
    pressed: Array  # whether a sector's load is near its limit
    patterns: Array
    edges_m: Array
    pilots: Array  # (links, POINTS)
    states: Array  # (tiles, carriers, STATE_ROWS, POINTS)
    traffic: Array  # (tiles, carriers, POINTS)


class Trials(NamedTuple):
    """Settings for some sectors of one mast."""

    members: Array
    tiles: Array  # nearest first
    sectors: Array  # (trials, members)
    turn_deg: Array
    probes: Array  # the trials that between them reach as far as any


class Bench(NamedTuple):
    """Scratch space for up to TILE points."""

    path: Array
    loss_db: Array  # by member
    rest: Array  # the carriers' states without the members
    states: Array
    place_loss: Array
    weights: Array
    traffic: Array
    scratch: Array
    pilots: Array  # (4, TILE)
    live: Array
    places: Array  # room for TILE indices
    nobody: Array
    edges_m: Array


@bare_kernel
def _shine(
    count: int, air: Air, sector: Any, turn_deg: float, nearest_m: float, bench: Bench, out: Array
) -> None:
    if sector.edge_count > 0 and nearest_m <= sector.polygon_reach_m:
        sin = f32(np.sin(np.radians(turn_deg)))
        cos = f32(np.cos(np.radians(turn_deg)))
        for edge in range(sector.first_edge, sector.first_edge + sector.edge_count):
            for end in (0, 2):
                east = air.edges_m[edge, end]
                north = air.edges_m[edge, end + 1]
                bench.edges_m[edge, end] = east * cos + north * sin
                bench.edges_m[edge, end + 1] = north * cos - east * sin
    link.radiate(count, sector, air.patterns, bench.edges_m, nearest_m, bench.path, out)


@bare_kernel
def _link_of(sample: Sample, tile: int, sector: int) -> int:
    first = sample.first_link[tile]
    last = sample.first_link[tile + 1]
    while first < last:
        middle = (first + last) // 2
        if sample.link_sector[middle] == sector:
            return middle
        first, last = (middle + 1, last) if sample.link_sector[middle] < sector else (first, middle)
    return -1


@bare_kernel
def _copy(count: int, source: Array, target: Array) -> None:
    for carrier in range(len(source)):
        for row in range(source.shape[1]):
            old = source[carrier, row]
            new = target[carrier, row]
            for i in range(count):
                new[i] = old[i]


@bare_kernel
def add_up(sample: Sample, air: Air, limits: Thresholds, tile: int, without: Array, states: Array) -> None:
    """A tile's states from all its links but those of these sectors."""
    for carrier in range(len(states)):
        for row in range(states.shape[1]):
            for i in range(POINTS):
                states[carrier, row, i] = 0
        total = states[carrier, TOTAL]
        busy = states[carrier, BUSY]
        background = sample.background[tile, carrier]
        for i in range(POINTS):
            total[i] = background[i]
            busy[i] = background[i] * air.shares[0, -1]
    for index in range(sample.first_link[tile], sample.first_link[tile + 1]):
        sector = sample.link_sector[index]
        wanted = True
        for other in without:
            wanted &= other != sector
        if wanted and air.sectors[sector].pilot_db > OFF_DB:
            state = states[air.carrier[sector]]
            share = air.shares[0, sector]
            join(_ALL, air.pilots[index], air.sectors[sector], sector, share, limits, state)


@bare_kernel
def _take_out(sample: Sample, air: Air, limits: Thresholds, tile: int, members: Array, states: Array) -> None:
    """As `add_up`, by subtraction unless one of them serves there."""
    _copy(_ALL, air.states[tile], states)
    for sector in members:
        index = _link_of(sample, tile, sector)
        if index >= 0 and air.sectors[sector].pilot_db > OFF_DB:
            state = states[air.carrier[sector]]
            pilots = air.pilots[index]
            serves = 0
            best = state[PILOT]
            total = state[TOTAL]
            busy = state[BUSY]
            ratio = air.sectors[sector].total_over_pilot
            share = air.shares[0, sector]
            for i in range(POINTS):
                serves += (pilots[i] == best[i]) & (pilots[i] != 0)
                total[i] -= abs(pilots[i]) * ratio
                busy[i] -= abs(pilots[i]) * ratio * share
            if serves:
                add_up(sample, air, limits, tile, members, states)
                return


@bare_kernel
def shine_all(sample: Sample, air: Air, bench: Bench) -> None:
    """Fill every link's pilots."""
    for tile in range(len(air.states)):
        last_mast = -1
        nearest_m = 0.0
        count = np.int64(sample.tiles.counts[tile])
        for index in range(sample.first_link[tile], sample.first_link[tile + 1]):
            sector = air.sectors[sample.link_sector[index]]
            if sector.pilot_db > OFF_DB:
                if sector.mast != last_mast:
                    last_mast = sector.mast
                    nearest_m = face(sample, tile, air.masts[last_mast], air.rise_m[last_mast], bench.path)
                load_loss(sample, index, bench.path[link.LOSS])
                _shine(
                    count,
                    air,
                    sector,
                    air.turn_deg[sample.link_sector[index]],
                    nearest_m,
                    bench,
                    air.pilots[index],
                )


@bare_kernel
def adopt(sample: Sample, air: Air, limits: Thresholds, trials: Trials, bench: Bench) -> None:
    """Put the first trial on the air."""
    mast = air.sectors[trials.members[0]].mast
    for tile in trials.tiles:
        _take_out(sample, air, limits, tile, trials.members, bench.rest)
        nearest_m = face(sample, tile, air.masts[mast], air.rise_m[mast], bench.path)
        for k, member in enumerate(trials.members):
            sector = trials.sectors[0, k]
            index = _link_of(sample, tile, member)
            if index >= 0 and sector.pilot_db > OFF_DB:
                load_loss(sample, index, bench.path[link.LOSS])
                pilots = air.pilots[index]
                state = bench.rest[air.carrier[member]]
                _shine(
                    np.int64(sample.tiles.counts[tile]),
                    air,
                    sector,
                    trials.turn_deg[0, k],
                    nearest_m,
                    bench,
                    pilots,
                )
                join(_ALL, pilots, sector, member, air.shares[0, member], limits, state)
        _copy(_ALL, bench.rest, air.states[tile])


@bare_kernel
def _add_members(
    count: int, air: Air, limits: Thresholds, trials: Trials, trial: int, nearest_m: float, bench: Bench
) -> None:
    _copy(count, bench.rest, bench.states)
    for k, member in enumerate(trials.members):
        sector = trials.sectors[trial, k]
        loss_db = bench.path[link.LOSS]
        own_db = bench.loss_db[k]
        if sector.pilot_db > OFF_DB:
            for i in range(count):
                loss_db[i] = own_db[i]
            _shine(count, air, sector, trials.turn_deg[trial, k], nearest_m, bench, bench.pilots[0])
            state = bench.states[air.carrier[member]]
            join(count, bench.pilots[0], sector, member, air.shares[0, member], limits, state)


@bare_kernel
def _find_live(
    sample: Sample,
    air: Air,
    limits: Thresholds,
    tile: int,
    trials: Trials,
    nearest_m: float,
    bench: Bench,
    live: Array,
) -> None:
    """The points that a member may serve, or whose score or load it moves between silence and its loudest."""
    count = np.int64(sample.tiles.counts[tile])
    pilots = bench.pilots[0]
    peak = bench.pilots[1]
    silent = bench.pilots[2]
    loudest = bench.pilots[3]
    weights = sample.weights[tile]
    for i in range(POINTS):
        live[i] = 0
    _copy(count, bench.rest, bench.states)
    for k, member in enumerate(trials.members):
        for i in range(count):
            peak[i] = 0
            bench.path[link.LOSS, i] = bench.loss_db[k, i]
        for trial in trials.probes:
            if trials.sectors[trial, k].pilot_db > OFF_DB:
                _shine(
                    count, air, trials.sectors[trial, k], trials.turn_deg[trial, k], nearest_m, bench, pilots
                )
                for i in range(count):
                    peak[i] = max(peak[i], f32(1.2) * abs(pilots[i]))
                    live[i] |= (_SCORES | _LOADS) * (pilots[i] < 0)
        sector = trials.sectors[trials.probes[-1], k]
        rest = bench.rest[air.carrier[member]]
        best = rest[PILOT]
        for i in range(count):
            live[i] |= (_SCORES | _LOADS) * (peak[i] > abs(best[i]))
        if limits.has_loads:
            offered = air.traffic[tile, air.carrier[member]]
            server = rest[SERVER]
            signal = rest[SIGNAL]
            for i in range(count):
                heard = peak[i] * sector.total_over_pilot > _LEAST_LOAD_SHARE * signal[i]
                live[i] |= _LOADS * (heard & (offered[i] > 0) & air.pressed[np.uint32(server[i])])
        join(count, peak, sector, member, f32(1), limits, bench.states[air.carrier[member]])
    for states, scores in ((bench.rest, silent), (bench.states, loudest)):
        judge(count, states, sample.place_loss[tile], limits, bench.scratch)
        score_points(count, weights, limits, bench.scratch, scores)
    for i in range(count):
        live[i] |= _SCORES * (abs(silent[i] - loudest[i]) > _LEAST_SWING)


@bare_kernel
def _append(chosen: Array, source: Array, target: Array, at: int) -> None:
    for k in range(len(chosen)):
        target[np.uint32(at + k)] = source[chosen[k]]


@bare_kernel
def weigh(
    sample: Sample,
    air: Air,
    limits: Thresholds,
    trials: Trials,
    one: Bench,
    many: Bench,
    scores: Array,
    loads: Array,
    has_live: Array,
) -> None:
    """Each trial's score and loads, less parts that are the same for all. Live points gather in `many`.

    The tiles that hold any are marked in `has_live`.
    """
    mast = air.sectors[trials.members[0]].mast
    live = one.live
    held = 0
    loaded = 0
    held_nearest_m = 1e12
    places = one.places
    for at, tile in enumerate(trials.tiles):
        _take_out(sample, air, limits, tile, trials.members, one.rest)
        nearest_m = face(sample, tile, air.masts[mast], air.rise_m[mast], one.path)
        for k, member in enumerate(trials.members):
            load_loss(sample, _link_of(sample, tile, member), one.loss_db[k])
        _find_live(sample, air, limits, tile, trials, nearest_m, one, live)
        found = 0
        for i in range(POINTS):
            places[found] = i
            many.places[loaded] = held + found
            found = found + (live[i] > 0)
            loaded = loaded + (live[i] >= _LOADS)
        chosen = places[:found]
        has_live[tile] = found > 0
        for row in _GEOMETRY:
            _append(chosen, one.path[row], many.path[row], held)
        for k in range(len(trials.members)):
            _append(chosen, one.loss_db[k], many.loss_db[k], held)
        for carrier in range(len(one.rest)):
            _append(chosen, air.traffic[tile, carrier], many.traffic[carrier], held)
            for row in range(one.rest.shape[1]):
                _append(chosen, one.rest[carrier, row], many.rest[carrier, row], held)
        for service in range(len(many.weights)):
            _append(chosen, sample.weights[tile, service], many.weights[service], held)
        _append(chosen, sample.place_loss[tile], many.place_loss, held)
        held = held + len(chosen)
        held_nearest_m = min(held_nearest_m, nearest_m)
        if held > TILE - POINTS or at == len(trials.tiles) - 1:
            for trial in range(len(scores)):
                _add_members(held, air, limits, trials, trial, held_nearest_m, many)
                judge(held, many.states, many.place_loss, limits, many.scratch)
                scores[trial] += score_points(held, many.weights, limits, many.scratch, many.pilots[1])
                if limits.has_loads:
                    add_loads(
                        many.places[:loaded], many.states, many.traffic, limits, air.shares, loads[trial]
                    )
            held = 0
            loaded = 0
            held_nearest_m = 1e12


@bare_kernel
def survey(sample: Sample, air: Air, limits: Thresholds, bench: Bench, loads: Array) -> float:
    """Add every tile up afresh. Gives the score, and each sector's load."""
    score = 0.0
    nobody = bench.nobody
    for i in range(POINTS):
        bench.places[i] = i
    for tile in range(len(air.states)):
        count = np.int64(sample.tiles.counts[tile])
        add_up(sample, air, limits, tile, nobody, air.states[tile])
        judge(count, air.states[tile], sample.place_loss[tile], limits, bench.scratch)
        score += score_points(count, sample.weights[tile], limits, bench.scratch, bench.pilots[1])
        if limits.has_loads:
            add_loads(bench.places[:count], air.states[tile], air.traffic[tile], limits, air.shares, loads)
    return score


@bare_kernel
def find_margins(sample: Sample, air: Air, limits: Thresholds, bench: Bench, margins: Array) -> None:
    for tile in range(len(air.states)):
        judge(_ALL, air.states[tile], sample.place_loss[tile], limits, bench.scratch)
        for service in range(margins.shape[1]):
            for i in range(POINTS):
                margins[tile, service, i] = bench.scratch[3 + service, i]
