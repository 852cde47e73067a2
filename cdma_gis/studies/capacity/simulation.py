"""Calls arriving, leaving and renegotiating their rate in one sector, at the solved powers."""

from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import kernel
from cdma_gis.theory.checks import ROUNDING

OUTCOMES = ("admitted", "downgraded", "blocked")
_BATCHES = 20
_T_95 = 2.093  # Student's t for 19 degrees of freedom
_WARM_UP_HOLDING_TIMES = 10
_BLOCKED = 2


class CallOutcomes(NamedTuple):
    """The shares of a sector's calls that were admitted, downgraded and blocked, by service and then outcome."""

    calls: Array
    shares: Array
    half_widths: Array  # of the 95% confidence intervals


class AdmissionLimits(NamedTuple):
    """The load and the codes that a sector's calls share."""

    rho_max: float
    code_units: int
    units: Array  # by service: the codes that one leg takes


def simulate_sector(
    service: Array,
    is_extra_leg: Array,
    erlangs: Array,
    loads: Array,
    offers: Array,
    limits: AdmissionLimits,
    calls: int,
    seed: tuple[int, int],
) -> CallOutcomes:
    """Simulate one sector, with Poisson arrivals and exponential holding times.

    `offers[s]` are the services that s accepts, best first, then -1.

    `is_extra_leg` marks the further legs of other sectors' calls. Each adds load at that call's rate, and is not counted.
    """
    rng = np.random.default_rng(seed)
    total = erlangs.sum()
    counts = np.zeros((_BATCHES, len(offers), len(OUTCOMES)))
    warm_up = int(min(_WARM_UP_HOLDING_TIMES * total, 10 * calls)) + 100
    _simulate_calls(
        rng,
        service,
        is_extra_leg,
        np.cumsum(erlangs) / total,
        total,
        loads,
        offers,
        limits,
        warm_up,
        calls,
        counts,
    )
    by_batch = counts.sum(axis=2, keepdims=True)
    offered = by_batch.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = counts.sum(axis=0) / offered
        # Batch means, for a ratio; and never narrower than 3 / n, the bound on what was not seen at all.
        error = np.sqrt(((counts - shares * by_batch) ** 2).sum(axis=0) * _BATCHES / (_BATCHES - 1)) / offered
        return CallOutcomes(offered[:, 0], shares, np.clip(_T_95 * error, np.minimum(3 / offered, 1), 1))


@kernel
def _simulate_calls(
    rng: np.random.Generator,
    service: Array,
    is_extra_leg: Array,
    cumulative: Array,
    erlangs: float,
    loads: Array,
    offers: Array,
    limits: AdmissionLimits,
    warm_up: int,
    calls: int,
    counts: Array,
) -> None:
    """Add each call's outcome to `counts`, which is (batches, services, outcomes)."""
    ongoing = np.zeros(64)
    size = 0
    load = 0.0
    call = -warm_up
    codes = np.zeros(64, np.int64)
    codes_taken = 0
    while call < calls:
        draw = rng.random() * (erlangs + size)
        if draw >= erlangs and size > 0:
            leaving = min(int(draw - erlangs), size - 1)
            size -= 1
            load = load - ongoing[leaving] if size else 0.0
            codes_taken -= codes[leaving]
            ongoing[leaving] = ongoing[size]
            codes[leaving] = codes[size]
            continue
        kind = min(int(np.searchsorted(cumulative, draw / erlangs)), len(service) - 1)
        outcome = _BLOCKED
        for attempt, offer in enumerate(offers[service[kind]]):
            if offer < 0 or (attempt > 0 and is_extra_leg[kind]):
                break
            has_code = codes_taken + limits.units[offer] <= limits.code_units
            if has_code and load + loads[kind, offer] <= limits.rho_max + ROUNDING:
                if size == len(ongoing):
                    ongoing = np.concatenate((ongoing, ongoing))
                    codes = np.concatenate((codes, codes))
                ongoing[size] = loads[kind, offer]
                codes[size] = limits.units[offer]
                codes_taken += limits.units[offer]
                load = load + loads[kind, offer]
                size = size + 1
                outcome = min(attempt, 1)
                break
        if call >= 0 and not is_extra_leg[kind]:
            counts[call * len(counts) // calls, service[kind], outcome] += 1
        call += 1
