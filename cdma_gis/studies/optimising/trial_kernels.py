"""Kernels that score trial settings for the sectors of one mast, on the points where they can make a difference."""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine import link
from cdma_gis.engine.compiled import bare_kernel, f32
from cdma_gis.engine.grid.tiles import TILE
from cdma_gis.studies.optimising.sample import POINTS, LossSample, load_loss, set_mast_geometry
from cdma_gis.studies.optimising.verdicts import (
    BUSY,
    PILOT,
    SERVER,
    SIGNAL,
    TOTAL,
    LinearThresholds,
    add_loads,
    add_sector,
    score_points,
    set_margins,
)

OFF_DB = f32(-1000)  # the `pilot_db` of a sector that is not on the air
_ALL = np.int64(POINTS)  # a plain constant would have each kernel compiled once more
_GEOMETRY = (link.EAST, link.NORTH, link.SQUARED, link.BEARING, link.RISE, link.ELEVATION)
_LEAST_SWING = f32(0.002)  # of an average point's weight
_LEAST_LOAD_SHARE = f32(0.02)
# the bits of `affected`: what a trial may change at a point
_SCORES = 1
_LOADS = 2


class SampledNetwork(NamedTuple):
    """The network as it now stands on the sample."""

    masts: Array
    rise_m: Array
    sectors: Array
    turn_deg: Array  # of each sector's polygon
    carrier: Array
    shares: Array  # (2, sectors), as `add_loads` takes them
    near_limit: Array  # whether a sector's load is near its limit
    patterns: Array
    edges_m: Array
    pilots: Array  # (links, POINTS)
    states: Array  # (tiles, carriers, STATE_ROWS, POINTS)
    traffic: Array  # (tiles, carriers, POINTS)


class TrialSettings(NamedTuple):
    """Settings for some sectors of one mast."""

    members: Array
    tiles: Array  # nearest first
    sectors: Array  # (trials, members)
    turn_deg: Array
    probes: Array  # the trials that between them reach as far as any


class TrialScratch(NamedTuple):
    """The working arrays of these kernels, for up to TILE points."""

    path: Array
    loss_db: Array  # by member
    rest: Array  # the carriers' states without the members
    states: Array
    place_loss: Array
    weights: Array
    traffic: Array
    margin_rows: Array
    pilots: Array  # (4, TILE)
    affected: Array
    places: Array  # room for TILE indices
    no_sectors: Array
    edges_m: Array


@bare_kernel
def _fill_pilots(
    count: int,
    network: SampledNetwork,
    sector: Any,
    turn_deg: float,
    nearest_m: float,
    scratch: TrialScratch,
    out: Array,
) -> None:
    """Write one sector's pilots to `out`, with its polygon turned by `turn_deg`."""
    if sector.edge_count > 0 and nearest_m <= sector.polygon_reach_m:
        sin = f32(np.sin(np.radians(turn_deg)))
        cos = f32(np.cos(np.radians(turn_deg)))
        for edge in range(sector.first_edge, sector.first_edge + sector.edge_count):
            for end in (0, 2):
                east = network.edges_m[edge, end]
                north = network.edges_m[edge, end + 1]
                scratch.edges_m[edge, end] = east * cos + north * sin
                scratch.edges_m[edge, end + 1] = north * cos - east * sin
    link.fill_strip(count, sector, network.patterns, scratch.edges_m, nearest_m, scratch.path, out)


@bare_kernel
def _link_of(sample: LossSample, tile: int, sector: int) -> int:
    """The index of a sector's link in a tile, or -1."""
    first = sample.first_link[tile]
    last = sample.first_link[tile + 1]
    while first < last:
        middle = (first + last) // 2
        if sample.link_sector[middle] == sector:
            return middle
        if sample.link_sector[middle] < sector:
            first = middle + 1
        else:
            last = middle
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
def sum_tile(
    sample: LossSample,
    network: SampledNetwork,
    limits: LinearThresholds,
    tile: int,
    without: Array,
    states: Array,
) -> None:
    """Fill a tile's `states` from all its links but those of the sectors `without`."""
    for carrier in range(len(states)):
        for row in range(states.shape[1]):
            for i in range(POINTS):
                states[carrier, row, i] = 0
        total = states[carrier, TOTAL]
        busy = states[carrier, BUSY]
        background = sample.background[tile, carrier]
        for i in range(POINTS):
            total[i] = background[i]
            busy[i] = background[i] * network.shares[0, -1]
    for index in range(sample.first_link[tile], sample.first_link[tile + 1]):
        sector = sample.link_sector[index]
        wanted = True
        for other in without:
            wanted &= other != sector
        if wanted and network.sectors[sector].pilot_db > OFF_DB:
            state = states[network.carrier[sector]]
            share = network.shares[0, sector]
            add_sector(_ALL, network.pilots[index], network.sectors[sector], sector, share, limits, state)


@bare_kernel
def _take_out(
    sample: LossSample,
    network: SampledNetwork,
    limits: LinearThresholds,
    tile: int,
    members: Array,
    states: Array,
) -> None:
    """Fill a tile's `states` without these sectors: by subtraction, or by `sum_tile` if one of them serves there."""
    _copy(_ALL, network.states[tile], states)
    for sector in members:
        index = _link_of(sample, tile, sector)
        if index >= 0 and network.sectors[sector].pilot_db > OFF_DB:
            state = states[network.carrier[sector]]
            pilots = network.pilots[index]
            serves = 0
            best = state[PILOT]
            total = state[TOTAL]
            busy = state[BUSY]
            ratio = network.sectors[sector].total_over_pilot
            share = network.shares[0, sector]
            for i in range(POINTS):
                serves += (pilots[i] == best[i]) & (pilots[i] != 0)
                total[i] -= abs(pilots[i]) * ratio
                busy[i] -= abs(pilots[i]) * ratio * share
            if serves:
                sum_tile(sample, network, limits, tile, members, states)
                return


@bare_kernel
def fill_all_pilots(sample: LossSample, network: SampledNetwork, scratch: TrialScratch) -> None:
    """Fill every link's pilots."""
    for tile in range(len(network.states)):
        last_mast = -1
        nearest_m = 0.0
        count = np.int64(sample.tiles.counts[tile])
        for index in range(sample.first_link[tile], sample.first_link[tile + 1]):
            sector = network.sectors[sample.link_sector[index]]
            if sector.pilot_db > OFF_DB:
                if sector.mast != last_mast:
                    last_mast = sector.mast
                    nearest_m = set_mast_geometry(
                        sample, tile, network.masts[last_mast], network.rise_m[last_mast], scratch.path
                    )
                load_loss(sample, index, scratch.path[link.LOSS])
                _fill_pilots(
                    count,
                    network,
                    sector,
                    network.turn_deg[sample.link_sector[index]],
                    nearest_m,
                    scratch,
                    network.pilots[index],
                )


@bare_kernel
def adopt(
    sample: LossSample,
    network: SampledNetwork,
    limits: LinearThresholds,
    trials: TrialSettings,
    scratch: TrialScratch,
) -> None:
    """Apply the first trial's settings to the sampled network, in place."""
    mast = network.sectors[trials.members[0]].mast
    for tile in trials.tiles:
        _take_out(sample, network, limits, tile, trials.members, scratch.rest)
        nearest_m = set_mast_geometry(sample, tile, network.masts[mast], network.rise_m[mast], scratch.path)
        for k, member in enumerate(trials.members):
            sector = trials.sectors[0, k]
            index = _link_of(sample, tile, member)
            if index >= 0 and sector.pilot_db > OFF_DB:
                load_loss(sample, index, scratch.path[link.LOSS])
                pilots = network.pilots[index]
                state = scratch.rest[network.carrier[member]]
                _fill_pilots(
                    np.int64(sample.tiles.counts[tile]),
                    network,
                    sector,
                    trials.turn_deg[0, k],
                    nearest_m,
                    scratch,
                    pilots,
                )
                add_sector(_ALL, pilots, sector, member, network.shares[0, member], limits, state)
        _copy(_ALL, scratch.rest, network.states[tile])


@bare_kernel
def _add_members(
    count: int,
    network: SampledNetwork,
    limits: LinearThresholds,
    trials: TrialSettings,
    trial: int,
    nearest_m: float,
    scratch: TrialScratch,
) -> None:
    """Fill `scratch.states` with the rest, and the members as one trial sets them."""
    _copy(count, scratch.rest, scratch.states)
    for k, member in enumerate(trials.members):
        sector = trials.sectors[trial, k]
        loss_db = scratch.path[link.LOSS]
        own_db = scratch.loss_db[k]
        if sector.pilot_db > OFF_DB:
            for i in range(count):
                loss_db[i] = own_db[i]
            _fill_pilots(
                count, network, sector, trials.turn_deg[trial, k], nearest_m, scratch, scratch.pilots[0]
            )
            state = scratch.states[network.carrier[member]]
            add_sector(count, scratch.pilots[0], sector, member, network.shares[0, member], limits, state)


@bare_kernel
def _find_affected(
    sample: LossSample,
    network: SampledNetwork,
    limits: LinearThresholds,
    tile: int,
    trials: TrialSettings,
    nearest_m: float,
    scratch: TrialScratch,
    affected: Array,
) -> None:
    """Mark the points that a member may serve, or whose score or load it moves between silence and its loudest."""
    count = np.int64(sample.tiles.counts[tile])
    pilots = scratch.pilots[0]
    peak = scratch.pilots[1]
    silent = scratch.pilots[2]
    loudest = scratch.pilots[3]
    weights = sample.weights[tile]
    for i in range(POINTS):
        affected[i] = 0
    _copy(count, scratch.rest, scratch.states)
    for k, member in enumerate(trials.members):
        for i in range(count):
            peak[i] = 0
            scratch.path[link.LOSS, i] = scratch.loss_db[k, i]
        for trial in trials.probes:
            if trials.sectors[trial, k].pilot_db > OFF_DB:
                _fill_pilots(
                    count,
                    network,
                    trials.sectors[trial, k],
                    trials.turn_deg[trial, k],
                    nearest_m,
                    scratch,
                    pilots,
                )
                for i in range(count):
                    peak[i] = max(peak[i], f32(1.2) * abs(pilots[i]))
                    affected[i] |= (_SCORES | _LOADS) * (pilots[i] < 0)
        sector = trials.sectors[trials.probes[-1], k]
        rest = scratch.rest[network.carrier[member]]
        best = rest[PILOT]
        for i in range(count):
            affected[i] |= (_SCORES | _LOADS) * (peak[i] > abs(best[i]))
        if limits.has_loads:
            offered = network.traffic[tile, network.carrier[member]]
            server = rest[SERVER]
            signal = rest[SIGNAL]
            for i in range(count):
                matters = peak[i] * sector.total_over_pilot > _LEAST_LOAD_SHARE * signal[i]
                affected[i] |= _LOADS * (
                    matters & (offered[i] > 0) & network.near_limit[np.uint32(server[i])]
                )
        add_sector(count, peak, sector, member, f32(1), limits, scratch.states[network.carrier[member]])
    for states, scores in ((scratch.rest, silent), (scratch.states, loudest)):
        set_margins(count, states, sample.place_loss[tile], limits, scratch.margin_rows)
        score_points(count, weights, limits, scratch.margin_rows, scores)
    for i in range(count):
        affected[i] |= _SCORES * (abs(silent[i] - loudest[i]) > _LEAST_SWING)


@bare_kernel
def _append(chosen: Array, source: Array, target: Array, at: int) -> None:
    for k in range(len(chosen)):
        target[np.uint32(at + k)] = source[chosen[k]]


@bare_kernel
def score_trials(
    sample: LossSample,
    network: SampledNetwork,
    limits: LinearThresholds,
    trials: TrialSettings,
    per_tile: TrialScratch,
    gathered: TrialScratch,
    scores: Array,
    loads: Array,
    has_affected: Array,
) -> None:
    """Add up each trial's score and loads, less parts that are the same for all.

    The affected points of several tiles are packed into `gathered`.

    The tiles that hold any are marked in `has_affected`.
    """
    mast = network.sectors[trials.members[0]].mast
    affected = per_tile.affected
    held = 0
    loaded = 0
    held_nearest_m = 1e12
    places = per_tile.places
    for at, tile in enumerate(trials.tiles):
        _take_out(sample, network, limits, tile, trials.members, per_tile.rest)
        nearest_m = set_mast_geometry(sample, tile, network.masts[mast], network.rise_m[mast], per_tile.path)
        for k, member in enumerate(trials.members):
            load_loss(sample, _link_of(sample, tile, member), per_tile.loss_db[k])
        _find_affected(sample, network, limits, tile, trials, nearest_m, per_tile, affected)
        found = 0
        for i in range(POINTS):
            places[found] = i
            gathered.places[loaded] = held + found
            found = found + (affected[i] > 0)
            loaded = loaded + (affected[i] >= _LOADS)
        chosen = places[:found]
        has_affected[tile] = found > 0
        for row in _GEOMETRY:
            _append(chosen, per_tile.path[row], gathered.path[row], held)
        for k in range(len(trials.members)):
            _append(chosen, per_tile.loss_db[k], gathered.loss_db[k], held)
        for carrier in range(len(per_tile.rest)):
            _append(chosen, network.traffic[tile, carrier], gathered.traffic[carrier], held)
            for row in range(per_tile.rest.shape[1]):
                _append(chosen, per_tile.rest[carrier, row], gathered.rest[carrier, row], held)
        for service in range(len(gathered.weights)):
            _append(chosen, sample.weights[tile, service], gathered.weights[service], held)
        _append(chosen, sample.place_loss[tile], gathered.place_loss, held)
        held = held + len(chosen)
        held_nearest_m = min(held_nearest_m, nearest_m)
        if held > TILE - POINTS or at == len(trials.tiles) - 1:
            for trial in range(len(scores)):
                _add_members(held, network, limits, trials, trial, held_nearest_m, gathered)
                set_margins(held, gathered.states, gathered.place_loss, limits, gathered.margin_rows)
                scores[trial] += score_points(
                    held, gathered.weights, limits, gathered.margin_rows, gathered.pilots[1]
                )
                if limits.has_loads:
                    add_loads(
                        gathered.places[:loaded],
                        gathered.states,
                        gathered.traffic,
                        limits,
                        network.shares,
                        loads[trial],
                    )
            held = 0
            loaded = 0
            held_nearest_m = 1e12


@bare_kernel
def score_network(
    sample: LossSample,
    network: SampledNetwork,
    limits: LinearThresholds,
    tiles: Array,
    scratch: TrialScratch,
    loads: Array,
) -> float:
    """Add these tiles up afresh. Gives their score, and adds to each sector's load."""
    score = 0.0
    no_sectors = scratch.no_sectors
    for i in range(POINTS):
        scratch.places[i] = i
    for tile in tiles:
        count = np.int64(sample.tiles.counts[tile])
        sum_tile(sample, network, limits, tile, no_sectors, network.states[tile])
        set_margins(count, network.states[tile], sample.place_loss[tile], limits, scratch.margin_rows)
        score += score_points(count, sample.weights[tile], limits, scratch.margin_rows, scratch.pilots[1])
        if limits.has_loads:
            add_loads(
                scratch.places[:count],
                network.states[tile],
                network.traffic[tile],
                limits,
                network.shares,
                loads,
            )
    return score


@bare_kernel
def find_margins(
    sample: LossSample,
    network: SampledNetwork,
    limits: LinearThresholds,
    scratch: TrialScratch,
    margins: Array,
) -> None:
    """Fill `margins` (tiles, services, POINTS) for the network as it stands."""
    for tile in range(len(network.states)):
        set_margins(_ALL, network.states[tile], sample.place_loss[tile], limits, scratch.margin_rows)
        for service in range(margins.shape[1]):
            for i in range(POINTS):
                margins[tile, service, i] = scratch.margin_rows[3 + service, i]
