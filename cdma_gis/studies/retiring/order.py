"""The order in which to retire: at each step, the unit that adds least to the loss for what it saves."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.running.executors import Executor
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.preparation import without_stated_load
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.retiring.calls import find_pilots, sample_calls
from cdma_gis.studies.retiring.model import FastModel, State
from cdma_gis.studies.retiring.units import Unit, find_candidates, settings_of
from cdma_gis.studies.workload import Workload

_STAGE = "Choosing what to retire"
_WHOLE_SHARE = 0.99  # with this much of the sources' traffic on the map, its edge hides none that matters
_TIE_WEIGHT = 1e-3  # of an Erlang that must move, against one that is lost
_LEAST_TAKEN_SHARE = 0.01  # of a unit's traffic
_ROUNDING_PCT = 1e-6


class Step(NamedTuple):
    """One unit's retirement. The losses are those so far, by the fast model."""

    unit: Unit
    lost_pct: float
    lost_erlangs: float
    takers: list[tuple[int, float]]  # rows, and the Erlangs that each gains; the largest first
    overloaded: list[int]  # the rows that this step puts over rho_max


@dataclass
class Order:
    """The steps, and their losses if every call had `retire.harsher_loss_db` more loss, today as well."""

    steps: list[Step]
    stopped: bool
    harsher_lost_pct: list[float]


Watch = Callable[[list[Step], float], bool | None]


def find_order(
    study: Study,
    workload: Workload,
    demand: Demand,
    executor: Executor,
    progress: Progress,
    watch: Watch | None = None,
) -> Order:
    """Retire the decided units, and then the cheapest, up to the count or the tolerated loss.

    `watch` is given the steps and their loss in percent after each step. If it returns True, the search stops there.
    """
    settings, study = settings_of(study), without_stated_load(study)
    calls = sample_calls(workload, demand, executor.workers, progress)
    goes_on = demand.erlangs_per_km2.any() or calls.erlangs.sum() < _WHOLE_SHARE * demand.source_erlangs.sum()
    decided, free, most = find_candidates(study, workload.grid, bool(goes_on))
    pilots = find_pilots(study, calls, np.ones(len(study.network.sectors), bool), executor)
    model = FastModel(study, calls, pilots)
    harsher = FastModel(study, calls, pilots, settings.harsher_loss_db)
    if not model.today.carried.any():
        raise InputError(
            "The network carries none of the traffic today, so there is no loss to rank by. Run capacity to see "
            "what limits it."
        )
    tolerated_pct = 100 if settings.max_loss_pct is None else settings.max_loss_pct
    order, queue = Order([], False, []), _Queue(model, free, progress)
    state, harsher_state = model.today, harsher.today
    while len(order.steps) < most and not order.stopped:
        is_decided = len(order.steps) < len(decided)
        if (unit := decided[len(order.steps)] if is_decided else queue.pop(state)) is None:
            break
        is_on = state.is_on.copy()
        is_on[unit.rows] = False
        after = model.solve(is_on, state)
        step = _step(model, unit, state, after, study.rules.system.rho_max)
        if step.lost_pct > tolerated_pct + _ROUNDING_PCT and not is_decided:
            if settings.savings is None:
                break
            continue  # a unit that saves less may still fit
        state, harsher_state = after, harsher.solve(is_on, harsher_state)
        order.steps.append(step)
        order.harsher_lost_pct.append(_lost_pct(harsher, harsher_state))
        order.stopped = bool(watch and watch(list(order.steps), step.lost_pct))
        progress(_STAGE, min(max(len(order.steps) / most, step.lost_pct / max(tolerated_pct, 1e-9)), 1.0))
        if len(order.steps) < most and model.is_short_of_pilots(is_on):
            pilots = find_pilots(study, calls, is_on, executor)
            model.use_pilots(pilots, is_on)
            harsher.use_pilots(pilots, is_on)
            state = model.solve(is_on, state)
    if order.steps and order.steps[-1].lost_pct > tolerated_pct + _ROUNDING_PCT:
        study.notes.add(
            "retire-decided-lose-more",
            f"What retire.decided names loses about {order.steps[-1].lost_pct:.1f}% of the traffic, which is more "
            f"than the {tolerated_pct:g}% that is tolerated.",
            keys=["retire.decided", "retire.max_loss_pct"],
        )
    return order


class _Queue:
    """The units by their last known cost. A cost is found again only when it comes to the front out of date."""

    def __init__(self, model: FastModel, units: list[Unit], progress: Progress) -> None:
        self._model, self._units, self._progress = model, units, progress
        self._heap = [(-np.inf, index, -1) for index in range(len(units))]

    def pop(self, state: State) -> Unit | None:
        """Take out the cheapest unit, if any is left."""
        rows_on = int(state.is_on.sum())  # it dates a cost
        while self._heap:
            cost, index, found_with = heapq.heappop(self._heap)
            if found_with == rows_on:
                return self._units[index]
            if cost == -np.inf:
                self._progress("Weighing each one alone", (index + 1) / len(self._units))
            heapq.heappush(self._heap, (self._cost(state, self._units[index]), index, rows_on))
        return None

    def _cost(self, state: State, unit: Unit) -> float:
        """Of units that lose alike, the one that carries least goes first, which leaves the others most room."""
        erlangs = self._model.added_loss(state, unit.rows) + _TIE_WEIGHT * state.erlangs[unit.rows].sum()
        return float(erlangs / unit.saving) if unit.saving else np.inf


def _lost_pct(model: FastModel, state: State) -> float:
    today = float(model.today.carried.sum())
    return 100 * model.lost_erlangs(state) / today if today else 0.0


def _step(model: FastModel, unit: Unit, before: State, after: State, rho_max: float) -> Step:
    gains: Array = model.taken_erlangs(before, after, unit.rows)
    takers = np.flatnonzero(gains > _LEAST_TAKEN_SHARE * gains.sum())
    takers = takers[np.argsort(-gains[takers], kind="stable")]
    return Step(
        unit,
        _lost_pct(model, after),
        model.lost_erlangs(after),
        [(row, float(gains[row])) for row in takers.tolist()],
        np.flatnonzero((after.loads > rho_max) & (before.loads <= rho_max)).tolist(),
    )
