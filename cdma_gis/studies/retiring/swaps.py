"""Improving a chosen set of units: put one back, and retire another in its place."""

import numpy as np

from cdma_gis.common.types import Progress
from cdma_gis.studies.retiring.model import FastCapacityModel, NetworkState
from cdma_gis.studies.retiring.units import RetirementUnit

_ROUNDS = 2
# The units tried in one's place: those that took most of its traffic, and the cheapest of all
_TAKERS = 4
_CHEAPEST = 2
_MOST_PLACES_SOLVED = 10_000_000  # in a round. A larger task gets no swaps
_LEAST_GAIN = 1e-6  # of the traffic


def improve_by_swaps(
    model: FastCapacityModel,
    state: NetworkState,
    chosen: list[RetirementUnit],
    free: list[RetirementUnit],
    progress: Progress,
) -> list[RetirementUnit] | None:
    """Find as many units of `free` that lose less than `chosen`, which are off in `state`. None if there are none."""
    least_gain = _LEAST_GAIN * model.today.carried.sum()
    first = state
    if not 1 < len(chosen) < len(free) or model.lost_erlangs(state) <= least_gain:
        return None
    if len(chosen) * state.servers.size > _MOST_PLACES_SOLVED:
        return None
    chosen = list(chosen)
    unit_of_row = np.full(len(state.is_on), len(free))
    for index, unit in enumerate(free):
        unit_of_row[unit.rows] = index
    for rounds_done in range(_ROUNDS):
        start = state
        left = [unit for unit in free if start.is_on[unit.rows[0]]]
        cheapest = sorted(left, key=lambda unit: model.added_loss(start, unit.rows))[:_CHEAPEST]
        for rank in reversed(range(len(chosen))):  # the last ones lose most
            progress("Trying swaps", (rounds_done + 1 - rank / len(chosen)) / _ROUNDS)
            if not model.known_rows[rows := chosen[rank].rows].all():
                continue
            is_on = state.is_on.copy()
            is_on[rows] = True
            restored = model.solve(is_on, state)
            taken = np.bincount(unit_of_row, model.taken_erlangs(restored, state, rows), len(free) + 1)[:-1]
            others = [
                free[index] for index in np.argsort(-taken, kind="stable")[:_TAKERS] if taken[index] > 0
            ]
            others += [unit for unit in cheapest if state.is_on[unit.rows[0]]]
            added = [model.added_loss(restored, unit.rows) for unit in others]
            to_beat = model.lost_erlangs(state) - least_gain
            if model.lost_erlangs(restored) + min(added, default=np.inf) < to_beat:
                other = others[np.argmin(added)]
                if model.lost_erlangs(after := model.solve(restored.without(other.rows), restored)) < to_beat:
                    chosen[rank] = other
                    state = after
        if state is start:
            break
    return None if state is first else chosen
