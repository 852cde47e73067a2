"""What the points of the sample receive, and a smoothed count of the services that it serves."""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import LOG2_PER_DB, bare_kernel, exp2, f32, i32
from cdma_gis.engine.link import rank_of
from cdma_gis.radio.rules import Rules

# The rows of one carrier's state. GAIN is the server's path gain, and BUSY the total at the powers that traffic needs.
PILOT, SIGNAL, GAIN, SERVER, TOTAL, BUSY = range(6)
STATE_ROWS = 6
_UNITS = f32(1 << 14)  # scores are added as integers, so that no sum depends on the compiler
_NO_LIMIT = 1e25


class Thresholds(NamedTuple):
    """`Rules` in linear units. The arrays are by service."""

    noise: float
    per_min_pilot: float
    per_min_ecio: float
    by_load: Array  # the most that is received, over the server's signal
    by_power: Array  # the same with the noise
    by_link_cap: Array  # the most that a capped link bears beyond its own signal's share, over the path gain
    per_min_gain: Array  # for the uplink
    orthogonality: float
    has_gain: bool  # whether any test needs the path gain
    has_loads: bool
    slope: float  # of the ramp that stands in for each verdict


def thresholds(rules: Rules, services: list[int], unit_dbm: float, has_loads: bool) -> Thresholds:
    system = rules.system
    chosen = [rules.services[index] for index in services]
    chi = np.array([service.chi for service in chosen])
    cap_dbm, coupling_db = (
        np.array([getattr(each, key) for each in chosen]) for key in ("max_link_dbm", "max_coupling_db")
    )
    by_service = (
        [1 + rules.max_lk(service) for service in chosen],
        1 + (1 - system.overhead) * (chi + system.orthogonality) - system.orthogonality,
        (chi + system.orthogonality) * 10 ** (cap_dbm / 10),
        10 ** ((coupling_db + unit_dbm) / 10),
    )
    by_load, by_power, by_link_cap, per_min_gain = (
        np.minimum(each, _NO_LIMIT).astype(f32) for each in by_service
    )
    return Thresholds(
        10 ** ((rules.noise_dbm - unit_dbm) / 10),
        10 ** ((unit_dbm - system.min_rscp_dbm) / 10),
        10 ** (-system.min_ecio_db / 10),
        by_load,
        by_power,
        by_link_cap,
        per_min_gain,
        system.orthogonality,
        bool(np.isfinite([cap_dbm, coupling_db]).any()),
        has_loads,
        slope=1.0,
    )


def ramp_slope(half_width_db: float) -> float:
    """For a ramp that rises from 0 to 1 over this much to either side of the threshold."""
    ratio = 10 ** (half_width_db / 10)
    return 0.5 * (ratio + 1) / (ratio - 1)


@bare_kernel
def join(
    count: int, pilots: Array, sector: Any, index: int, share: float, limits: Thresholds, state: Array
) -> None:
    """Add a sector's pilots to a carrier's state. `share` is that of its power which its traffic needs."""
    best = state[PILOT]
    ratio = sector.total_over_pilot
    signal = state[SIGNAL]
    total = state[TOTAL]
    if limits.has_gain:
        gain = state[GAIN]
        per_sent = exp2(-sector.sent_db * LOG2_PER_DB)
        for i in range(count):
            gain[i] = abs(pilots[i]) * per_sent if rank_of(pilots[i]) > rank_of(best[i]) else gain[i]
    if limits.has_loads:
        server = state[SERVER]
        busy = state[BUSY]
        busy_ratio = f32(ratio * share)
        for i in range(count):
            server[i] = f32(index) if rank_of(pilots[i]) > rank_of(best[i]) else server[i]
            busy[i] += abs(pilots[i]) * busy_ratio
    for i in range(count):
        pilot = pilots[i]
        held = best[i]
        held_signal = signal[i]
        power = abs(pilot) * ratio
        wins = rank_of(pilot) > rank_of(held)
        total[i] += power
        signal[i] = power if wins else held_signal
        best[i] = pilot if wins else held


@bare_kernel
def judge(count: int, states: Array, place_loss: Array, limits: Thresholds, scratch: Array) -> None:
    """Leave in the rows of `scratch`, from 3 on, each service's least margin on the carrier that suits it best."""
    per_total = scratch[0]
    per_heard = scratch[1]
    common = scratch[2]
    noise = f32(limits.noise)
    per_min_pilot = f32(limits.per_min_pilot)
    per_min_ecio = f32(limits.per_min_ecio)
    for carrier in range(len(states)):
        state = states[carrier]
        pilot = state[PILOT]
        signal = state[SIGNAL]
        total = state[TOTAL]
        gain = state[GAIN]
        for i in range(count):
            per_total[i] = signal[i] / max(total[i], f32(1e-25))
            per_heard[i] = f32(1) / (total[i] + noise * place_loss[i])
        for i in range(count):
            common[i] = abs(pilot[i]) * min(per_heard[i] * per_min_ecio, per_min_pilot / place_loss[i])
        for service in range(len(limits.by_load)):
            margin = scratch[3 + service] if carrier == 0 else scratch[-1]
            by_load = limits.by_load[service]
            by_power = limits.by_power[service]
            for i in range(count):
                margin[i] = min(common[i], per_total[i] * by_load, signal[i] * per_heard[i] * by_power)
            if limits.has_gain:
                by_cap = limits.by_link_cap[service]
                per_min_gain = limits.per_min_gain[service]
                own = f32(1 - limits.orthogonality)
                for i in range(count):
                    capped = (signal[i] * own + gain[i] * by_cap) * per_heard[i]
                    margin[i] = min(margin[i], capped, gain[i] * per_min_gain / place_loss[i])
            if carrier > 0:
                best = scratch[3 + service]
                for i in range(count):
                    best[i] = max(best[i], margin[i])


@bare_kernel
def score_points(count: int, weights: Array, limits: Thresholds, scratch: Array, scores: Array) -> float:
    """After `judge`: each point's weighted services, into `scores`, and their sum."""
    slope = f32(limits.slope)
    whole = 0
    for i in range(count):
        scores[i] = 0
    for service in range(len(weights)):
        margin = scratch[3 + service]
        weight = weights[service]
        for i in range(count):
            ramp = f32(0.5) + slope * (margin[i] - f32(1)) / (abs(margin[i]) + f32(1))
            scores[i] += weight[i] * min(max(ramp, f32(0)), f32(1))
    for i in range(count):
        whole += i32(scores[i] * _UNITS)
    return whole / np.float64(_UNITS)


@bare_kernel
def add_loads(
    points: Array, states: Array, traffic: Array, limits: Thresholds, shares: Array, loads: Array
) -> None:
    """From these points, each server's load if it sent `shares[1]` of its power, and the others `shares[0]`."""
    eps = f32(limits.orthogonality)
    usual = shares[0]
    peak = shares[1]
    for carrier in range(len(states)):
        signal = states[carrier, SIGNAL]
        server = states[carrier, SERVER]
        busy = states[carrier, BUSY]
        offered = traffic[carrier]
        for i in points:
            index = np.uint32(i32(server[i]))
            others = max(busy[i] - usual[index] * signal[i], f32(0)) / max(
                signal[i] * peak[index], f32(1e-25)
            )
            loads[index] += offered[i] * (eps + others) if signal[i] > 0 else f32(0)
