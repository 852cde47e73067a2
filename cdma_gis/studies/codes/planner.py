"""Filling blank codes, and mending faults with few changes."""

import heapq
from collections.abc import Callable

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.studies.codes.assignment import BLANK, CodeAssignment
from cdma_gis.studies.codes.pairs import CONFUSION

_MOST_STEPS = 20_000
_STEPS_PER_SECTOR = 75
_BARRED_STEPS = (10, 20)
_MOST_WEIGHED = 48  # faulty sectors in one step
_MOST_PASSES = 10
_CHANGE_COST = CONFUSION / 2
_ROUNDING = 1e-6


class CodePlanner:
    """Improves a `CodeAssignment` in place.

    `on_progress` is called often with the share done, and may raise to cancel.
    """

    def __init__(
        self, plan: CodeAssignment, locked: Array, seed: int, on_progress: Callable[[float], object]
    ) -> None:
        self._plan = plan
        self._on_progress = on_progress
        self._done = 0.0
        self._blank = plan.old == BLANK
        self._movable = ~locked | self._blank
        self._random = np.random.default_rng(seed)

    def plan_afresh(self) -> None:
        """Give every sector that is not locked a code, whatever it had."""
        self._fill(self._movable)
        self._tabu_search(self._movable, 0)
        self._move_to_cheapest(self._movable)

    def mend(self, max_changes: int | None) -> None:
        """Fill the blanks, and remove the faults that `max_changes` allows, the worst first."""
        plan = self._plan
        most = len(plan.old) if max_changes is None else max_changes
        plan.move_all(plan.old)
        chosen = self._fewest_to_change()
        self._fill(self._blank)
        if 0 < chosen.sum() <= most:
            self._try_recoding(chosen)
        else:
            self._tabu_search(self._blank, 0)
        self._recode_worst(most)
        if plan.changed.sum() < most:
            self._tabu_search(self._movable, _CHANGE_COST, most)
        self._restore_old_codes()
        self._move_to_cheapest(plan.changed | self._blank)
        self._restore_old_codes()

    def _try_recoding(self, sectors: Array) -> None:
        """Give these and the blanks new codes. Where codes are scarce that may do harm, and is then undone."""
        plan = self._plan
        columns = plan.now.copy()
        cost = plan.fault_cost
        self._fill(sectors | self._blank)
        self._tabu_search(sectors | self._blank, 0)
        self._restore_old_codes()
        if plan.fault_cost >= cost:
            plan.move_all(columns)

    def _report_progress(self, done: float) -> None:
        """Report the share done, which must not fall though steps are repeated."""
        self._done = max(self._done, done)
        self._on_progress(self._done)

    def _fewest_to_change(self) -> Array:
        """A small set of sectors that has one of every faulty pair: a vertex cover.

        Where a sector has one fault, changing the other of the pair is never worse. Failing that, the sector
        with the most faults is taken.
        """
        plan = self._plan
        chosen = np.zeros(len(plan.old), bool)
        faulty = np.flatnonzero(plan.own_faults).tolist()
        sharing = {a: {b for b in plan.conflicting(a).tolist() if plan.old[b] == plan.old[a]} for a in faulty}
        queue: list[tuple[bool, int, int]] = []

        def entry(sector: int) -> tuple[bool, int, int]:
            return len(sharing[sector]) > 1, -len(sharing[sector]), sector

        def choose(sector: int) -> None:
            chosen[sector] = True
            for other in sharing.pop(sector):
                if other in sharing:
                    sharing[other].discard(sector)
                    heapq.heappush(queue, entry(other))

        for sector in faulty:
            if self._movable[sector] and (
                plan.unwanted[sector] or not self._movable[[*sharing[sector]]].all()
            ):
                choose(sector)
        sharing = {a: others for a, others in sharing.items() if self._movable[a]}
        queue = sorted(map(entry, sharing))
        while queue:
            first = heapq.heappop(queue)
            sector = first[2]
            if sharing.get(sector) and first == entry(sector):
                choose(sector if len(sharing[sector]) > 1 else self._easier(sector, sharing))
        return chosen

    def _easier(self, leaf: int, sharing: dict[int, set[int]]) -> int:
        """Choose which sector to recode for the only fault of `leaf`.

        It is the other one if that has more faults, and else the one whose best code costs less.
        """
        (other,) = sharing[leaf]
        if len(sharing[other]) > 1:
            return other
        return min(other, leaf, key=lambda sector: self._plan.code_costs(sector).min())

    def _fill(self, sectors: Array) -> None:
        """Give these new codes, first to whichever has the fewest free ones left."""
        plan = self._plan
        plan.move_all(np.where(sectors, BLANK, plan.now))
        weight = np.maximum(plan.costs.faults.sum(axis=1) + plan.costs.reuse.sum(axis=1), 0)
        taken = np.count_nonzero(plan.faults[:, : plan.choices], axis=1)
        urgency = np.where(sectors, taken + weight / (weight.max() + 1), -np.inf)
        count = int(sectors.sum())
        for done in range(count):
            sector = int(urgency.argmax())
            column = plan.cheapest(sector)
            conflicting = plan.conflicting(sector)
            urgency[conflicting] += plan.faults[conflicting, column] == 0
            urgency[sector] = -np.inf
            plan.move(sector, column)
            if done % 500 == 0:
                self._report_progress(0.3 * done / count)
        self._move_to_cheapest(sectors)

    def _move_to_cheapest(self, sectors: Array) -> None:
        """Move each of these to its cheapest code, until none moves."""
        plan = self._plan
        for _ in range(_MOST_PASSES):
            before = plan.now.copy()
            for sector in np.flatnonzero(sectors & (plan.now < plan.choices)).tolist():
                code_costs = plan.code_costs(sector)
                if code_costs.min() < code_costs[plan.now[sector]] - _ROUNDING:
                    plan.move(sector, int(code_costs.argmin()))
            self._report_progress(0.3)
            if (before == plan.now).all():
                return

    def _recode_worst(self, most: int) -> None:
        """Recode the sector that removes the most faults, until none helps or `most` have changed."""
        plan = self._plan
        gains = np.zeros(len(plan.old))
        stale = np.flatnonzero(plan.own_faults)
        while True:
            gains[stale] = plan.own_faults[stale] - plan.faults[stale, : plan.choices].min(axis=1)
            changed = plan.changed
            open_gains = gains * (self._movable if changed.sum() < most else changed | self._blank)
            sector = int(open_gains.argmax())
            if open_gains[sector] <= 0:
                return
            fewest = plan.faults[sector, : plan.choices] == plan.faults[sector, : plan.choices].min()
            plan.move(sector, int(np.where(fewest, plan.code_costs(sector), np.inf).argmin()))
            stale = np.append(plan.conflicting(sector), sector)

    def _tabu_search(self, sectors: Array, change_cost: float, most: int | None = None) -> None:
        """Tabu search: make the best move of a faulty sector, even uphill, and keep the best plan seen."""
        plan = self._plan
        barred_until = np.zeros((len(plan.old), plan.choices), np.int32)
        excess = 0  # the cost of the faults, less that at the start
        best = (excess, plan.changed.sum() * change_cost)
        best_columns = plan.now.copy()
        steps = min(_MOST_STEPS, _STEPS_PER_SECTOR * int(sectors.sum()))
        changed = plan.changed
        for step in range(steps):
            is_full = most is not None and np.count_nonzero(changed) >= most
            faulty = np.flatnonzero((plan.own_faults > 0) & (changed | self._blank if is_full else sectors))
            if not len(faulty):
                break
            if len(faulty) > _MOST_WEIGHED:
                faulty = self._random.choice(faulty, _MOST_WEIGHED, replace=False)
            now = plan.now[faulty]
            paid = plan.own_faults[faulty] + plan.reuse[faulty, now] - change_cost * (now == plan.old[faulty])
            rises = plan.code_costs(faulty) - paid[:, None]
            rises[(barred_until[faulty] > step) | (np.arange(plan.choices) == now[:, None])] = np.inf
            index, column = divmod(int(rises.argmin()), plan.choices)
            if np.isinf(rises[index, column]):
                continue
            sector = faulty[index]
            if now[index] < plan.choices:
                barred_until[sector, now[index]] = step + self._random.integers(*_BARRED_STEPS)
            excess += plan.faults[sector, column] - plan.own_faults[sector]
            plan.move(sector, column)
            changed[sector] = plan.old[sector] not in (BLANK, column)
            if (score := (excess, np.count_nonzero(changed) * change_cost)) < best:
                best = score
                best_columns = plan.now.copy()
            if step % 500 == 0:
                self._report_progress(0.3 + 0.7 * step / steps)
        plan.move_all(best_columns)

    def _restore_old_codes(self) -> None:
        """Give back each old code that is no worse than the new one."""
        plan = self._plan
        restored = True
        while restored:
            restored = False
            for sector in np.flatnonzero(plan.changed & ~plan.unwanted).tolist():
                if plan.faults[sector, plan.old[sector]] <= plan.own_faults[sector]:
                    plan.move(sector, plan.old[sector])
                    restored = True
