"""The order in which to retire: at each step, the unit that adds least to the loss for what it saves."""

import functools
import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.running.executors import Executor
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.preparation import without_stated_load
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.retiring.calls import SampledCalls, SampledPilots, find_pilots, sample_calls
from cdma_gis.studies.retiring.model import FastCapacityModel, NetworkState
from cdma_gis.studies.retiring.swaps import improve_by_swaps
from cdma_gis.studies.retiring.units import RetirementUnit, find_candidates, retire_settings
from cdma_gis.studies.workload import Workload

_STAGE = "Choosing what to retire"
_WHOLE_SHARE = 0.99  # with this much of the sources' traffic on the map, its edge hides none that matters
_LEAST_TAKEN_SHARE = 0.01  # of a unit's traffic
_ROUNDING_PCT = 1e-6


class RetirementStep(NamedTuple):
    """One unit's retirement. The losses are those so far, by the fast model."""

    unit: RetirementUnit
    lost_pct: float
    lost_erlangs: float
    takers: list[tuple[int, float]]  # rows, and the Erlangs that each gains; the largest first
    overloaded: list[int]  # the rows that this step puts over rho_max


@dataclass
class RetirementOrder:
    """The steps, and their losses if every call had `retire.harsher_loss_db` more loss, today as well."""

    steps: list[RetirementStep]
    stopped: bool
    harsher_lost_pct: list[float]


StepCallback = Callable[[list[RetirementStep], float], bool | None]


def find_order(
    study: Study,
    workload: Workload,
    demand: Demand,
    executor: Executor,
    progress: Progress,
    watch: StepCallback | None = None,
) -> RetirementOrder:
    """Retire the decided units, and then the cheapest, up to the count or the tolerated loss.

    `watch` is given the steps and their loss in percent after each step. If it returns True, the search stops there.
    For a plain count, swaps may then find a set that loses less, which is put in order afresh.
    """
    settings = retire_settings(study)
    study = without_stated_load(study)
    calls = sample_calls(workload, demand, executor.workers, progress)
    goes_on = demand.erlangs_per_km2.any() or calls.erlangs.sum() < _WHOLE_SHARE * demand.source_erlangs.sum()
    decided, free, most = find_candidates(study, workload.grid, bool(goes_on))
    if study.rules.handover or study.rules.uplink:
        study.notes.add(
            "retire-rough-curve",
            "The order and its curve leave out soft handover, and take the uplink at its assumed load. The loss from "
            "full capacity runs has both, and may be several points higher.",
            keys=["handover.max_legs", "uplink.load"],
        )
    search = _OrderSearch(study, calls, executor, progress)
    tolerated_pct = 100 if settings.max_loss_pct is None else settings.max_loss_pct
    order = search.retire_in_order(decided, free, most, tolerated_pct, watch)
    if settings.max_loss_pct is None and settings.savings is None and not order.stopped:
        chosen = [step.unit for step in order.steps[len(decided) :]]
        if better := improve_by_swaps(search.model, search.state, chosen, free, progress):
            again = search.retire_in_order(decided, better, most, tolerated_pct, None)
            order = min(order, again, key=lambda each: each.steps[-1].lost_pct)
    if order.steps and order.steps[-1].lost_pct > tolerated_pct + _ROUNDING_PCT:
        study.notes.add(
            "retire-decided-lose-more",
            f"What retire.decided names loses about {order.steps[-1].lost_pct:.1f}% of the traffic, which is more "
            f"than the {tolerated_pct:g}% that is tolerated.",
            keys=["retire.decided", "retire.max_loss_pct"],
        )
    return order


class _OrderSearch:
    """The search for the order.

    The models of the network as it is and under the harsher loss, and their states after the steps so far.
    """

    def __init__(self, study: Study, calls: SampledCalls, executor: Executor, progress: Progress) -> None:
        self._study = study
        self._progress = progress
        self._find_pilots = functools.partial(find_pilots, study, calls, executor=executor)
        self._todays_pilots = self._find_pilots(np.ones(len(study.network.sectors), bool))
        self.model = FastCapacityModel(study, calls, self._todays_pilots)
        if not self.model.today.carried.any():
            raise InputError(
                "The network carries none of the traffic today, so there is no loss to rank by. Run capacity to "
                "see what limits it."
            )
        self._harsher = FastCapacityModel(
            study, calls, self._todays_pilots, retire_settings(study).harsher_loss_db
        )
        self.state = self.model.today
        self._harsher_state = self._harsher.today

    def retire_in_order(
        self,
        decided: list[RetirementUnit],
        free: list[RetirementUnit],
        most: int,
        tolerated_pct: float,
        watch: StepCallback | None,
    ) -> RetirementOrder:
        """Start from today's network, and retire one unit after another."""
        self.state = self.model.today
        self._harsher_state = self._harsher.today
        self._use_pilots(self._todays_pilots)
        order = RetirementOrder([], False, [])
        units = itertools.chain(decided, self._cheapest_first(free))
        for unit in units:
            after = self.model.solve(self.state.without(unit.rows), self.state)
            step = _step(self.model, unit, self.state, after, self._study.rules.system.rho_max)
            if step.lost_pct > tolerated_pct + _ROUNDING_PCT and len(order.steps) >= len(decided):
                if retire_settings(self._study).savings is None:
                    break
                continue  # a unit that saves less may still fit
            self.state = after
            self._harsher_state = self._harsher.solve(after.is_on, self._harsher_state)
            order.steps.append(step)
            order.harsher_lost_pct.append(_lost_pct(self._harsher, self._harsher_state))
            order.stopped = bool(watch and watch(list(order.steps), step.lost_pct))
            if order.stopped or len(order.steps) == most:
                break
            done = max(len(order.steps) / most, step.lost_pct / max(tolerated_pct, _ROUNDING_PCT))
            self._progress(_STAGE, min(done, 1.0))
            if self.model.is_short_of_pilots(after.is_on):
                self._use_pilots(self._find_pilots(after.is_on))
                self.state = self.model.solve(after.is_on, after)
                self._harsher_state = self._harsher.solve(after.is_on, self._harsher_state)
        return order

    def _use_pilots(self, pilots: SampledPilots) -> None:
        for model in (self.model, self._harsher):
            model.use_pilots(pilots, self.state.is_on)

    def _cheapest_first(self, units: list[RetirementUnit]) -> Iterator[RetirementUnit]:
        """Yield the units, each time the cheapest of those left.

        A unit's cost is found again only when it comes to the front out of date.
        """
        heap = []
        for index, unit in enumerate(units):
            heap.append((self._cost(unit), index, self.state.is_on.sum()))  # the sectors left date a cost
            self._progress("Weighing each one alone", (index + 1) / len(units))
        heapq.heapify(heap)
        while heap:
            _, index, found_with = heapq.heappop(heap)
            if found_with == (rows_on := self.state.is_on.sum()):
                yield units[index]
            else:
                heapq.heappush(heap, (self._cost(units[index]), index, rows_on))

    def _cost(self, unit: RetirementUnit) -> tuple[float, float]:
        """The added loss for each unit of saving. Those that lose nothing go by their added harsher loss."""
        added = self.model.added_loss(self.state, unit.rows)
        if not unit.saving:
            return np.inf, added
        if abs(added) > _ROUNDING_PCT / 100 * self.model.today.erlangs.sum():
            return added / unit.saving, 0.0
        harsher = self._harsher.added_loss(self._harsher_state, unit.rows)
        return 0.0, harsher / unit.saving if harsher > 0 else -unit.saving


def _lost_pct(model: FastCapacityModel, state: NetworkState) -> float:
    today = float(model.today.carried.sum())
    return 100 * model.lost_erlangs(state) / today if today else 0.0


def _step(
    model: FastCapacityModel, unit: RetirementUnit, before: NetworkState, after: NetworkState, rho_max: float
) -> RetirementStep:
    gains: Array = model.taken_erlangs(before, after, unit.rows)
    takers = np.flatnonzero(gains > _LEAST_TAKEN_SHARE * gains.sum())
    takers = takers[np.argsort(-gains[takers], kind="stable")]
    return RetirementStep(
        unit,
        _lost_pct(model, after),
        model.lost_erlangs(after),
        [(row, float(gains[row])) for row in takers.tolist()],
        np.flatnonzero((after.loads > rho_max) & (before.loads <= rho_max)).tolist(),
    )
