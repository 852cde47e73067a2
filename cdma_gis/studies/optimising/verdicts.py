"""What each point of the sample receives, and a smoothed count of the services that are served there.

It is the optimiser's twin of `radio/quality.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import LOG2_PER_DB, bare_kernel, exp2, f32, i32
from cdma_gis.engine.link import server_rank
from cdma_gis.radio.rules import Rules

# The rows of one carrier's state. GAIN is the server's path gain, and BUSY the total at the powers that traffic needs.
PILOT, SIGNAL, GAIN, SERVER, TOTAL, BUSY = range(6)
STATE_ROWS = 6
_UNITS = f32(1 << 14)  # scores are added as integers, so that no sum depends on the compiler
_NO_LIMIT = 1e25


class LinearThresholds(NamedTuple):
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


def linear_thresholds(
    rules: Rules, services: list[int], unit_dbm: float, has_loads: bool
) -> LinearThresholds:
    """The thresholds of the services with these indices, for powers counted from `unit_dbm`."""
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
    return LinearThresholds(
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
    """The slope of a ramp that rises from 0 to 1 over this much to either side of the threshold."""
    ratio = 10 ** (half_width_db / 10)
    return 0.5 * (ratio + 1) / (ratio - 1)


@bare_kernel
def add_sector(
    count: int, pilots: Array, sector: Any, index: int, share: float, limits: LinearThresholds, state: Array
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
            gain[i] = abs(pilots[i]) * per_sent if server_rank(pilots[i]) > server_rank(best[i]) else gain[i]
    if limits.has_loads:
        server = state[SERVER]
        busy = state[BUSY]
        busy_ratio = f32(ratio * share)
        for i in range(count):
            server[i] = f32(index) if server_rank(pilots[i]) > server_rank(best[i]) else server[i]
            busy[i] += abs(pilots[i]) * busy_ratio
    for i in range(count):
        pilot = pilots[i]
        held = best[i]
        held_signal = signal[i]
        power = abs(pilot) * ratio
        wins = server_rank(pilot) > server_rank(held)
        total[i] += power
        signal[i] = power if wins else held_signal
        best[i] = pilot if wins else held


@bare_kernel
def set_margins(
    count: int, states: Array, place_loss: Array, limits: LinearThresholds, margin_rows: Array
) -> None:
    """Leave in the rows of `margin_rows`, from 3 on, each service's least margin on the carrier that suits it best."""
    per_total = margin_rows[0]
    per_received = margin_rows[1]
    common = margin_rows[2]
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
            per_received[i] = f32(1) / (total[i] + noise * place_loss[i])
        for i in range(count):
            common[i] = abs(pilot[i]) * min(per_received[i] * per_min_ecio, per_min_pilot / place_loss[i])
        for service in range(len(limits.by_load)):
            margin = margin_rows[3 + service] if carrier == 0 else margin_rows[-1]
            by_load = limits.by_load[service]
            by_power = limits.by_power[service]
            for i in range(count):
                margin[i] = min(common[i], per_total[i] * by_load, signal[i] * per_received[i] * by_power)
            if limits.has_gain:
                by_cap = limits.by_link_cap[service]
                per_min_gain = limits.per_min_gain[service]
                own = f32(1 - limits.orthogonality)
                for i in range(count):
                    capped = (signal[i] * own + gain[i] * by_cap) * per_received[i]
                    margin[i] = min(margin[i], capped, gain[i] * per_min_gain / place_loss[i])
            if carrier > 0:
                best = margin_rows[3 + service]
                for i in range(count):
                    best[i] = max(best[i], margin[i])


@bare_kernel
def score_points(
    count: int, weights: Array, limits: LinearThresholds, margin_rows: Array, scores: Array
) -> float:
    """After `set_margins`: fill `scores` with each point's weighted services, and return their sum."""
    slope = f32(limits.slope)
    whole = 0
    for i in range(count):
        scores[i] = 0
    for service in range(len(weights)):
        margin = margin_rows[3 + service]
        weight = weights[service]
        for i in range(count):
            ramp = f32(0.5) + slope * (margin[i] - f32(1)) / (abs(margin[i]) + f32(1))
            scores[i] += weight[i] * min(max(ramp, f32(0)), f32(1))
    for i in range(count):
        whole += i32(scores[i] * _UNITS)
    return whole / np.float64(_UNITS)


@bare_kernel
def add_loads(
    points: Array, states: Array, traffic: Array, limits: LinearThresholds, shares: Array, loads: Array
) -> None:
    """Add to `loads` each server's load from these points, if it sent `shares[1]` of its power and the others
    `shares[0]`.
    """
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
