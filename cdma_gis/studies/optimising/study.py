"""The optimiser: sample the map, search it, and let full runs judge what was found."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cdma_gis.common.errors import InputError, some, suggestion
from cdma_gis.common.memory import release_freed_memory
from cdma_gis.common.types import Progress
from cdma_gis.engine.running.executors import Executor
from cdma_gis.network.network import Network, network_of
from cdma_gis.network.reading.reader import sector_table_of
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.studies.optimising.choices import AllowedChanges
from cdma_gis.studies.optimising.demand_map import DemandMap, assumed_traffic, on_map
from cdma_gis.studies.optimising.full_runs import FullRuns
from cdma_gis.studies.optimising.guards import Guards
from cdma_gis.studies.optimising.inventory import SectorInventory
from cdma_gis.studies.optimising.new_sites import candidate_sectors
from cdma_gis.studies.optimising.objective import Objective
from cdma_gis.studies.optimising.proposals import Proposal, carried_out, propose
from cdma_gis.studies.optimising.sample import LossSample, take_sample
from cdma_gis.studies.optimising.search import SearchStoppedError, SettingSearch
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import Workload

Watch = Callable[[float], bool | None]

_REPAIRS = 3
_TICK_S = 0.5


class Optimiser:
    """One run of the optimiser. Making it checks the settings, and `find` does the work."""

    def __init__(self, study: Study, workload: Workload) -> None:
        settings = study.scenario.optimise or Optimise()
        self.settings = settings
        self._workload = workload
        names = [service.name for service in study.rules.services]
        self.services = list(dict.fromkeys(settings.services or names))
        for name in self.services:
            if name not in names:
                raise InputError(f"optimise.services: '{name}' is not a service. {suggestion(name, names)}")
        if len(operators := sorted(set(study.network.sectors.operator) - {""})) > 1:
            raise InputError(
                f"The network has several operators ({some(operators)}), and one is optimised at a time. Choose "
                f'one with network.where.operator, as in --set "network.where.operator={operators[0]}".'
            )
        self.protected = names[study.rules.easiest_first()[0]]
        self.has_loads = settings.guards or settings.objective == "capacity"
        self.traffic_is_assumed = self.has_loads and not study.scenario.traffic
        if self.traffic_is_assumed:
            study = replace(
                study, scenario=study.scenario.replace(traffic=[assumed_traffic(study, workload.grid)])
            )
            text = "With no traffic or population given, each present site is taken to carry the same, spread round it."
            study.notes.add("assumed-traffic", text, keys=["traffic"])
        self.study = study
        self.table = sector_table_of(study.network)
        candidates = candidate_sectors(study, workload.grid, settings) if settings.new_sites else None
        inventory = SectorInventory(study, candidates, settings)
        self._inventory = inventory
        mapped = on_map(workload.grid, inventory.table.lon.to_numpy(), inventory.table.lat.to_numpy())
        self._choices = AllowedChanges(inventory, settings, mapped, study.notes)
        self._scored_services = [
            name for name in names if name in self.services or (settings.guards and name == self.protected)
        ]
        self._indices = [names.index(name) for name in self._scored_services]
        self._networks: dict[str, Network] = {}
        self.has_ring = settings.guards
        self.was_stopped = False

    def find(
        self, executor: Executor, runs: FullRuns, progress: Progress, watch: Watch | None
    ) -> list[Proposal]:
        """Search for changes, and return them best first.

        Full runs have shown that together they gain, and break no guard.
        """
        settings = self.settings
        inventory = self._inventory
        sample, is_exact = self._sample(executor, progress)
        release_freed_memory()
        objective = Objective(sample, inventory, self.study.rules, self._indices, self.has_loads, executor)
        protected = self._scored_services.index(self.protected) if settings.guards else None
        meter = _GainMeter(objective, sample.weights.clip(0))
        guards = Guards(objective, sample, protected, settings.objective == "capacity")
        masts = inventory.sources.transmitters
        places_m = masts.masts["origin_m"][masts.sectors["mast"]]
        search = SettingSearch(
            objective, self._choices, settings, places_m, meter.ticker(progress, watch), guards.after_sweep
        )
        step: Callable[[], None] = lambda: search.run(is_exact)  # noqa: E731
        for _ in range(1 + _REPAIRS):
            try:
                step()
            except SearchStoppedError:
                self.was_stopped = True
            progress("Checking the guards", 0.0)
            changed = [propose(inventory, *each) for each in search.changes()]
            if not (broken := self._broken_guards(changed, runs)) or self.was_stopped:
                break
            guards.tighten(broken)
            step = search.polish
        progress("Ranking the changes", 0.0)
        proposals = [propose(inventory, *each) for each in search.ranked()]
        while broken:  # fewer of the best changes do less harm, and none do none
            proposals = proposals[: 2 * len(proposals) // 3]
            broken = self._broken_guards(proposals, runs)
        return proposals

    def network_with(self, proposals: list[Proposal]) -> Network:
        """The network after these proposals. The same changes give the same object, so that no run is made twice."""
        changes = sorted(
            (edit for each in proposals if each.action == "change" for edit in each.edits()), key=repr
        )
        edits = changes + [edit for each in proposals if each.action == "add" for edit in each.edits()]
        if (key := repr(edits)) not in self._networks:
            self._networks[key] = network_of(carried_out(self.table, proposals))
        return self._networks[key]

    def _broken_guards(self, proposals: list[Proposal], runs: FullRuns) -> set[str]:
        """Which of `service`, `gain` and `growth` these proposals fail, by full runs."""
        if not proposals:
            return set()
        before = self.network_with([])
        after = self.network_with(proposals)
        settings = self.settings
        was = runs.served_pct(before)
        now = runs.served_pct(after)
        broken = set()
        if settings.guards and now[self.protected] < was[self.protected]:
            broken.add("service")
        if settings.objective == "served" and runs.objective_pct(now) <= runs.objective_pct(was):
            broken.add("gain")
        if self.has_loads and (runs.growth_factor(after) or 0) < (runs.growth_factor(before) or 0):
            broken.add("growth")
        return broken

    def _sample(self, executor: Executor, progress: Progress) -> tuple[LossSample, bool]:
        study = self.study
        counted = np.isin(self._scored_services, self.services)
        demand = DemandMap(
            study, self._workload.grid, self.settings, counted / counted.sum(), self.has_ring, executor
        )
        if self.has_loads and not demand.traffic_total:
            raise InputError(
                "None of the traffic lies on the map. Check traffic.source, and grid.area or grid.bounds."
            )
        try:
            sources = self._inventory.sources
            sample = take_sample(
                demand.grid, demand.blocks, demand.pick, study.medium, sources, executor, progress
            )
            return sample, demand.is_exact
        except InputError as error:
            if not self.has_ring:
                raise
            text = f"The ground round the mapped area is not protected, since it cannot be mapped. {error}"
            study.notes.add("unguarded-surroundings", text)
            self.has_ring = False
            return self._sample(executor, progress)


class _GainMeter:
    """Estimates the gain so far from the sample, in points. It is for showing progress, and never for the report."""

    def __init__(self, objective: Objective, weights: np.ndarray) -> None:
        self._objective = objective
        self._weights = weights / weights.sum()
        self._start = self._served()
        self._shown_s = 0.0

    def ticker(self, progress: Progress, watch: Watch | None) -> Callable[[float], None]:
        def tick(done: float) -> None:
            if time.monotonic() - self._shown_s > _TICK_S:
                progress("Searching", done)
                if watch and watch(100 * (self._served() - self._start)):
                    raise SearchStoppedError
                self._shown_s = time.monotonic()

        return tick

    def _served(self) -> float:
        return float(self._weights[self._objective.margins() >= 1].sum())
