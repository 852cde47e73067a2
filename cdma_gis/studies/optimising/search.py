"""The search: one antenna or site at a time takes its best setting, while the verdicts' ramps narrow."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.studies.optimising.choices import AdjustableAntenna, AllowedChanges, CandidateSite
from cdma_gis.studies.optimising.inventory import CUT, OFF
from cdma_gis.studies.optimising.objective import Objective

Changeable = AdjustableAntenna | CandidateSite

# Each sweep's ramp in dB, and how many steps a setting may move; None for any number.
_SWEEPS = ((4.0, None), (2.0, None), (1.2, 2), (0.7, None), (0.5, 2), (0.4, 1))
# Following the loads doubles a sweep's cost, and the guards leave less to find.
_SWEEPS_WITH_LOADS = ((3.0, None), (1.5, 2), (0.8, 2), (0.5, 1))
_FINE_DB = 0.5
_EXACT_DB = 0.01
_LEAST_GAIN = {True: 0.01, False: 0.0005}  # of an average sector's ground, with guards and without
_FEW_ANTENNAS = 24
_RESTART_VISITS = 400
_NEIGHBOURS = 12
_RERANKED_AT = (0, 16, 128, 1024)


class SearchStoppedError(Exception):
    """The user stopped the search, and keeps the best that it has found."""


class SettingSearch:
    """Searches for the best settings and new sites, and leaves them in the objective.

    `tick` is called with the share done between steps, and may raise. `after_sweep` may reshape the objective.
    """

    def __init__(
        self,
        objective: Objective,
        choices: AllowedChanges,
        settings: Optimise,
        places_m: Array,
        tick: Callable[[float], None],
        after_sweep: Callable[[], None],
    ) -> None:
        self._objective = objective
        self._choices = choices
        self._settings = settings
        self._places_m = places_m
        self._tick = tick
        self._after_sweep = after_sweep
        self._today = objective.now.copy()
        self._rng = np.random.default_rng(settings.seed)
        self._least_gain = _LEAST_GAIN[settings.guards] * objective.whole / (self._today[:, CUT] != OFF).sum()
        self._budget = math.inf if settings.max_changes is None else settings.max_changes
        # what each would gain for each sector of the budget, when last tried
        self._last_worth: dict[Changeable, float] = {}
        self._done = 0.0
        self._sweeps = _SWEEPS_WITH_LOADS if objective.loads.any() else _SWEEPS

    def run(self, is_exact: bool) -> None:
        """Choose the new sites, then sweep over the antennas. `is_exact` says that the sample holds every pixel."""
        objective = self._objective
        antennas = self._choices.antennas
        objective.soften(_FINE_DB)
        if self._choices.candidates:
            self._spend_budget(self._choices.candidates, self._settings.new_sites)
        if sum(len(each.members) for each in antennas) > self._budget:
            self._sweep(self._new_antennas(), None)
            self._spend_budget(antennas, self._budget)
            self.polish()
        else:
            for number, (ramp_db, reach) in enumerate(self._sweeps):
                self._done = number / len(self._sweeps)
                objective.soften(ramp_db)
                self._sweep([*antennas, *self._new_antennas()], reach)
        if 0 < len(antennas) <= _FEW_ANTENNAS:
            objective.soften(_EXACT_DB if is_exact else _SWEEPS[-1][0])
            self._random_restarts()

    def polish(self) -> None:
        """Go over the antennas again, within the budget."""
        for reach in (None, 2):
            self._sweep([*self._choices.antennas, *self._new_antennas()], reach)

    def changes(self) -> list[tuple[Changeable, Array]]:
        """Each new site and changed antenna, with its setting."""
        changed = self._changed([*self._choices.candidates, *self._choices.antennas])
        return [(unit, self._objective.now[unit.members]) for unit in changed]

    def ranked(self) -> list[tuple[Changeable, Array]]:
        """The `changes` in order of worth: each is the best of those left."""
        final = self._objective.now.copy()
        waiting = [unit for unit, _ in self.changes()]
        order = list[Changeable]()
        # The loads are a guard on the whole, not part of a change's worth.
        if self._settings.objective == "served":
            self._objective.forget_loads()
        self._objective.reset(self._today)
        self._objective.soften(_FINE_DB)

        def worth(unit: Changeable) -> float:
            return float(self._objective.gains(unit.members, final[None, unit.members])[0])

        while waiting:
            if len(order) in _RERANKED_AT:  # one change can raise another's worth
                self._last_worth = {unit: worth(unit) for unit in waiting}
            best = self._best_by_worth(waiting, worth)
            order.append(best)
            waiting.remove(best)
            self._objective.adopt(best.members, final[best.members])
        return [(unit, final[unit.members]) for unit in order]

    def _changed(self, units: Iterable[Changeable]) -> list[Changeable]:
        return [
            unit for unit in units if (self._objective.now[unit.members] != self._today[unit.members]).any()
        ]

    def _new_antennas(self) -> list[AdjustableAntenna]:
        added = self._changed(self._choices.candidates)
        return [antenna for site in added if isinstance(site, CandidateSite) for antenna in site.antennas]

    def _spent(self, units: Sequence[Changeable]) -> int:
        return sum(map(_budget_cost, self._changed(units)))

    def _best_setting(self, unit: Changeable, reach: int | None = None) -> tuple[float, Array]:
        """The gain of a unit's best setting, after what a change costs, and that setting."""
        self._tick(self._done)
        now = self._objective.now
        if isinstance(unit, CandidateSite):
            options = self._choices.site_options(unit)
            gains = self._objective.gains(unit.members, options) - self._least_gain
        else:
            options = self._choices.options(unit, now, reach)
            costs = self._cost(unit, options[:, 0]) - self._cost(unit, now[unit.members[0]])
            gains = self._objective.gains(unit.members, options) - costs
        return float(gains.max()), options[gains.argmax()]

    def _cost(self, antenna: AdjustableAntenna, settings: Array) -> Array:
        """The cost of each setting.

        A visit costs something, and of two settings that gain alike the nearer to today's is taken.
        """
        is_old = self._today[antenna.members[0], CUT] != OFF
        visited = (settings != 0).any(axis=-1) & is_old
        return np.asarray(self._least_gain * (visited + 0.02 * self._choices.distance(antenna, settings)))

    def _sweep(self, antennas: Sequence[AdjustableAntenna], reach: int | None) -> None:
        old = set(self._choices.antennas)
        start = self._done
        budget_left = self._budget - self._spent(self._choices.antennas)
        self._objective.is_focused = reach is not None  # the sweep before it tried the whole range
        for count, index in enumerate(self._rng.permutation(len(antennas))):
            antenna = antennas[index]
            self._done = min(start + count / len(antennas) / len(self._sweeps), 0.99)
            freed = self._spent([antenna]) if antenna in old else 0
            if antenna in old and _budget_cost(antenna) > budget_left + freed:
                continue
            gain, setting = self._best_setting(antenna, reach)
            if gain > 0:
                self._objective.adopt(antenna.members, setting)
                budget_left += freed - self._spent([antenna]) if antenna in old else 0
        self._after_sweep()

    def _spend_budget(self, units: Sequence[Changeable], budget: float) -> None:
        """Make the best changes until the budget is spent.

        Then undo each in turn, and make the best one then available.
        """
        self._last_worth = {unit: self._worth(unit) for unit in units}
        chosen = list[Changeable]()
        self._take_best(units, chosen, budget)
        for _ in range(2):
            self._last_worth = {unit: self._worth(unit) for unit in units if unit not in chosen}
            for unit in list(chosen):
                chosen.remove(unit)
                before = self._objective.now[unit.members].copy()
                self._objective.adopt(unit.members, self._today[unit.members])
                self._last_worth |= {
                    each: self._worth(each) for each in self._near(unit, units) if each not in chosen
                }
                self._take_best(units, chosen, budget)
                if unit in chosen and self._objective.gains(unit.members, before[None])[0] > 0:
                    self._objective.adopt(unit.members, before)
            self._after_sweep()

    def _take_best(self, units: Sequence[Changeable], chosen: list[Changeable], budget: float) -> None:
        while waiting := [
            unit
            for unit in set(units).difference(chosen)
            if _budget_cost(unit) <= budget - sum(map(_budget_cost, chosen))
        ]:
            waiting.sort(key=lambda unit: unit.members[0])
            best = self._best_by_worth(waiting, self._worth)
            if self._last_worth[best] <= 0:
                return
            self._objective.adopt(best.members, self._best_setting(best)[1])
            chosen.append(best)

    def _worth(self, unit: Changeable) -> float:
        return self._best_setting(unit)[0] / _budget_cost(unit)

    def _best_by_worth(
        self, waiting: Sequence[Changeable], worth: Callable[[Changeable], float]
    ) -> Changeable:
        """The unit that is worth most. The leader by last known worth is tried again, until one stays in front."""
        tried = set()
        while (best := max(waiting, key=self._last_worth.__getitem__)) not in tried:
            self._last_worth[best] = worth(best)
            tried.add(best)
        return best

    def _near(self, unit: Changeable, units: Sequence[Changeable]) -> list[Changeable]:
        places_m = self._places_m[[each.members[0] for each in units]] - self._places_m[unit.members[0]]
        order = np.argsort(np.linalg.norm(places_m, axis=1), kind="stable")
        return list(dict.fromkeys([unit, *(units[index] for index in order[:_NEIGHBOURS])]))

    def _random_restarts(self) -> None:
        """Set a few antennas at random and sweep again, keeping the best.

        Two antennas may gain only together, and with few there is time for this.
        """
        objective = self._objective
        antennas = self._choices.antennas
        best = -math.inf
        kept = objective.now.copy()
        try:
            for _ in range(min(_RESTART_VISITS // (2 * len(antennas)), 5 * len(antennas) ** 2)):
                for _ in range(2):
                    self._sweep(antennas, None)
                costs = sum(float(self._cost(each, objective.now[each.members[0]])) for each in antennas)
                if (total := objective.total() - costs) > best:
                    best = total
                    kept = objective.now.copy()
                objective.reset(kept)
                for index in self._rng.permutation(len(antennas))[: self._rng.integers(2, 5)]:
                    self._set_at_random(antennas[index])
        finally:
            objective.reset(kept)

    def _set_at_random(self, antenna: AdjustableAntenna) -> None:
        objective = self._objective
        others = [each for each in self._choices.antennas if each is not antenna]
        while self._spent(others) + _budget_cost(antenna) > self._budget:
            changed = self._changed(others)
            members = changed[self._rng.integers(len(changed))].members
            objective.adopt(members, self._today[members])
        options = self._choices.options(antenna, objective.now)
        objective.adopt(antenna.members, options[self._rng.integers(len(options))])


def _budget_cost(unit: Changeable) -> int:
    """What changing a unit takes of its budget: an antenna's sectors, or one site."""
    return len(unit.members) if isinstance(unit, AdjustableAntenna) else 1
