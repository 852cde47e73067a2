"""The figures of a plan, each from an ordinary run of the whole map."""

import copy
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cdma_gis.common.types import no_progress
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.engine.running.executors import Executor
from cdma_gis.network.network import Network, network_of
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.results.summary import rounded
from cdma_gis.scenario.sections import Output, Simulation
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.capacity.solving import solve
from cdma_gis.studies.coverage.study import CoverageStudy
from cdma_gis.studies.optimising.demand_map import coarser, mapped_shape, with_ring
from cdma_gis.studies.optimising.proposals import Proposal, carried_out
from cdma_gis.studies.optimising.steps import served_pct_by_step
from cdma_gis.studies.preparation import prepare, with_network
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import Workload

_TILT_ERROR_DEG = 1.0
_AZIMUTH_ERROR_DEG = 5.0
_RING_COARSENING = 3


class FullRuns:
    """Measures networks by ordinary coverage and capacity runs, and remembers the results.

    `study` is today's, with the traffic that the plan is for.
    """

    def __init__(self, study: Study, workload: Workload, executor: Executor, services: list[str]) -> None:
        # Shadowing and grades add layers, and change no figure here.
        lean = {"output": Output(layers=[]), "simulation": Simulation(), "grades": []}
        self._study = replace(
            study, scenario=study.scenario.model_copy(update=lean), rules=replace(study.rules, grades=())
        )
        self._workload = workload
        self._executor = executor
        self._services = services
        self.served_pct = functools.cache(self._served_pct)
        self.growth_factor = functools.cache(self._growth_factor)

    def objective_pct(self, served_pct: dict[str, float]) -> float:
        """The mean served share of the services that are optimised."""
        return round(float(np.mean([served_pct[name] for name in self._services])), 5)

    def ring_km2(self, network: Network, service: str) -> float:
        """The ground that a service serves round the mapped area."""
        ringed = with_ring(self._workload.grid)
        ring = coarser(
            replace(ringed, area=ringed.area.difference(mapped_shape(self._workload.grid))), _RING_COARSENING
        )
        return float(self._summary(self._study, network, ring)[service]["served_km2"])

    def robustness(
        self, before: Network, after: Network, indoor_loss_db: float, seed: int
    ) -> Iterator[dict[str, Any]]:
        """The objective before and after, if the world is not as the scenario says."""
        scenario = self._study.scenario
        settings = self._study.scenario.propagation
        model = "cost231-hata" if settings.model == "tr38901" else "tr38901"
        others: dict[tuple[str, str], dict[str, Any]] = {
            ("model", f"another model, {model}"): {
                "model": model,
                "offset_db": 0,
                "slope_db": 0,
                "local": None,
            },
            ("indoors", f"{indoor_loss_db:g} dB of indoor loss"): {
                "extra_loss_db": min(settings.extra_loss_db + indoor_loss_db, 100)
            },
        }
        cases = {
            key: (
                prepare(scenario.replace(network=before, propagation=settings.replace(**keys))),
                before,
                after,
            )
            for key, keys in others.items()
        }
        errors = f"setting errors of {_TILT_ERROR_DEG:g}° in tilt and {_AZIMUTH_ERROR_DEG:g}° in azimuth"
        cases["errors", errors] = (
            self._study,
            _with_setting_errors(before, seed),
            _with_setting_errors(after, seed),
        )
        for (case, text), (study, *networks) in cases.items():
            was, now = (self.objective_pct(_shares(self._summary(study, each))) for each in networks)
            yield {
                "case": case,
                "text": text,
                "before_pct": was,
                "after_pct": now,
                "gain_points": round(now - was, 5),
            }

    def step_by_step(
        self, table: SectorTable, proposals: Sequence[Proposal], progress: Callable[[float], None]
    ) -> list[float]:
        """The objective after each change. Each map is the one before it, made again where it differs."""
        studies = []
        for proposal in proposals:
            table = carried_out(table, [proposal])
            studies.append(with_network(self._study, network_of(table)))
            progress(0.0)
        shares = served_pct_by_step(
            studies, self._workload_for(self._study), self._services, self._executor, progress
        )
        return [round(float(each.mean()), 5) for each in shares]

    def _served_pct(self, network: Network) -> dict[str, float]:
        return _shares(self._summary(self._study, network))

    def _growth_factor(self, network: Network) -> float | None:
        study = with_network(replace(self._study, power_used_pct=None), network)
        solution = solve(self._workload_for(study), self._demand, self._executor, no_progress)
        limit = solution.equations.growth_limit(study.rules.system.rho_max)
        return None if limit is None else float(rounded(limit[0]))

    @functools.cached_property
    def _demand(self) -> Demand:
        return Demand(replace(self._study, power_used_pct=None), self._workload.grid, self._executor)

    def _summary(self, study: Study, network: Network, grid: MapGrid | None = None) -> dict[str, Any]:
        study = with_network(study, network)
        coverage = CoverageStudy(study, self._workload_for(study, grid))
        for _ in coverage.blocks(self._executor, no_progress):
            pass
        return dict(coverage.summary()["services"])

    def _workload_for(self, study: Study, grid: MapGrid | None = None) -> Workload:
        workload = copy.copy(self._workload)
        workload.study = study
        workload.grid = grid or workload.grid
        workload.divide(self._executor.workers)
        return workload


def _shares(services: dict[str, Any]) -> dict[str, float]:
    return {name: each["served_pct"] for name, each in services.items()}


def _with_setting_errors(network: Network, seed: int) -> Network:
    """The network with random errors of azimuth and tilt.

    Each sector's are the same before and after, since new ones come last.
    """
    table = network.sectors
    errors = np.random.default_rng(seed).standard_normal((len(table), 2))
    azimuth = (table.azimuth + _AZIMUTH_ERROR_DEG * errors[:, 0]) % 360
    return replace(
        network,
        sectors=table.assign(azimuth=azimuth, mtilt_deg=table.mtilt_deg + _TILT_ERROR_DEG * errors[:, 1]),
    )
