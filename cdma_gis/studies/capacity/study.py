"""The capacity study: solve the sectors' powers, map at those powers, and find each sector's blocking."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.ownership import operator_key
from cdma_gis.engine.running.executors import Executor
from cdma_gis.network.source_keys import source_keys_of, with_kept, with_keys
from cdma_gis.radio.rules import LOAD
from cdma_gis.results.summary import rounded
from cdma_gis.studies.capacity import classes
from cdma_gis.studies.capacity.blocking import blocking_by_class
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.capacity.load_checks import note_loads
from cdma_gis.studies.capacity.simulation import OUTCOMES, AdmissionLimits, simulate_sector
from cdma_gis.studies.capacity.solving import code_units_offered, solve
from cdma_gis.studies.coverage.block import BlockMap
from cdma_gis.studies.coverage.link_figures import throughputs_kbps
from cdma_gis.studies.coverage.study import CoverageStudy
from cdma_gis.studies.preparation import without_stated_load
from cdma_gis.studies.prepared import Study

_LIMITING_SECTORS_LISTED = 10


class CapacityStudy:
    """One capacity run. Iterate `blocks` for the map, then call `conclude` for the figures."""

    def __init__(self, study: Study) -> None:
        if len(study.rules.services) > classes.MOST_SERVICES:
            raise InputError(f"capacity takes at most {classes.MOST_SERVICES} services. Leave out some.")
        study = without_stated_load(study)
        self.coverage = CoverageStudy(study)
        self._study = study
        self._table = study.network.sectors
        self._demand = Demand(study, self.coverage.workload.grid)
        self._names = [service.name for service in study.rules.services]
        self._units = np.array([service.code_units for service in study.rules.services])
        self._lost = np.zeros((len(self._table), len(self._names)))  # Erlangs, by their server
        self._blocked = np.zeros(len(self._names))  # Erlangs, of calls that the map serves
        self._columns: dict[str, Array] = {}
        self._tables: dict[str, pd.DataFrame] = {}

    def blocks(self, executor: Executor, progress: Progress) -> Iterator[BlockMap]:
        """Solve the powers, yield the map's blocks at those powers, and then find the blocking."""
        study = self._study
        rules = self._study.rules
        self._demand.place(executor)
        solution = solve(self.coverage.workload, self._demand, executor, progress)
        self._solution = solution
        self._growth = solution.equations.growth_limit(rules.system.rho_max)
        self._columns = {
            "load": solution.load,
            "solved_dbm": self._table.power_dbm.to_numpy() + 10 * np.log10(solution.solved.power_share),
            "saturated": solution.saturated,
        }
        observations = []
        for result in self.coverage.blocks(
            executor,
            progress,
            solution.solved,
            lambda job: functools.partial(
                classes.classify_block, self._demand.on(job.block), solution.steering
            ),
        ):
            observations.append(result.observed)
            yield result
        self._edge_rows = np.unique(np.concatenate([each.edge_rows for each in observations]))
        merged = classes.merge_blocks(observations, study.rules, len(self._table))
        self._add_blocking(merged)
        self._by_limit = np.sum([each.by_limit for each in observations], axis=0)
        self._no_server: dict[int, Array] = {}
        for key, erlangs in (item for each in observations for item in each.no_server.items()):
            self._no_server[key] = self._no_server.get(key, 0) + erlangs
        self._rates = np.zeros(
            (len(self._table), len(rules.packet.table.rate_of_step) if rules.packet else 0)
        )
        for rows, erlangs in (part for each in observations for part in each.rates):
            self._rates[rows] += erlangs
        if study.scenario.simulation.calls:
            self._tables["simulation"] = self._simulate(merged, progress)

    def conclude(self) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
        """Return the tables by name, and the run's summary."""
        columns = self._columns | self._link_columns()
        sectors = self.coverage.sector_figures().assign(
            **{name: each if each.dtype == bool else rounded(each) for name, each in columns.items()}
        )
        if self._study.rules.packet:  # where there is traffic, it weighs the rates instead of the area
            found = throughputs_kbps(self._study.rules, self._rates)
            for name, each in zip(("throughput_kbps", "harmonic_kbps"), found, strict=True):
                sectors[name] = np.where(self._rates.any(axis=1), rounded(each), sectors[name])
        capacity = self._summarise(sectors)
        note_loads(self._study, sectors, capacity)
        summary = self.coverage.summary()
        for name, operator in summary.get("operators", {}).items():
            operator["capacity"] = self._of_operator(name, sectors[sectors.operator == name])
        network = self._study.network
        tables = {"sectors": with_kept(sectors, network)}
        tables |= {name: with_keys(table, source_keys_of(network)) for name, table in self._tables.items()}
        return tables, summary | {"capacity": capacity}

    def _link_columns(self) -> dict[str, Array]:
        rules = self._study.rules
        solution = self._solution
        solved = solution.solved
        columns = {"uplink_reuse": solution.uplink_reuse, "uplink_load": solution.uplink_load}
        if solved.noise_rise_db is not None:
            columns["noise_rise_db"] = solved.noise_rise_db
        if rules.handover:
            columns |= {
                f"leg_erlangs_{name}": solution.leg_erlangs[:, i] for i, name in enumerate(self._names)
            }
        if rules.code_units is not None:
            columns["codes_used"] = code_units_offered(rules, solution.leg_erlangs)
        if solved.packet_share is not None:
            columns["packet_share"] = solved.packet_share * solved.power_share
        return columns

    def _of_operator(self, operator: str, sectors: pd.DataFrame) -> dict[str, Any]:
        """Summarise one operator's load and blocking.

        Of the traffic that has no server, only an operator's own counts against it.
        """
        blocking = {}
        no_server = self._no_server.get(operator_key(operator), np.zeros(len(self._names)))
        for index, name in enumerate(self._names):
            erlangs = sectors[f"erlangs_{name}"]
            blocked = erlangs @ sectors[f"blocking_{name}"] / erlangs.sum() if erlangs.any() else None
            lost = self._lost[sectors.index, index].sum() + no_server[index]
            blocking[name] = {
                "unserved_pct": _percent(lost, erlangs.sum() + no_server[index]),
                "with_server_erlangs": float(rounded(erlangs.sum())),
                "blocking": blocked and float(rounded(blocked)),
            }
        return {
            "max_load": float(sectors.load.max()),
            "overloaded_sectors": sectors.sector_id[sectors.load > self._study.rules.system.rho_max].tolist(),
            "services": blocking,
        }

    def _add_blocking(self, merged: classes.LoadClasses) -> None:
        """Add the columns of each sector's Erlangs and blocking, by service."""
        own_loads = merged.loads[np.arange(len(merged.row)), merged.service]
        blocked = np.zeros(len(own_loads))
        rules = self._study.rules
        for row in np.unique(merged.row):
            part = slice(*merged.first_of_row[row : row + 2])
            units = self._units[merged.service[part]]
            erlangs = merged.erlangs[part]
            blocked[part] = erlangs * blocking_by_class(
                own_loads[part], units, erlangs, rules.system.rho_max, rules.code_units
            )
        for index, name in enumerate(self._names):
            self._columns[f"erlangs_{name}"] = self._solution.erlangs[:, index]
        for index, name in enumerate(self._names):
            chosen = (
                merged.service == index
            ) & ~merged.is_extra_leg  # a call goes on without a leg that is refused
            lost, offered = (
                np.bincount(merged.row[chosen], each[chosen], len(self._table))
                for each in (blocked, merged.erlangs)
            )
            lost_erlangs = np.where(merged.is_served, blocked, merged.erlangs)
            self._lost[:, index] = np.bincount(merged.row[chosen], lost_erlangs[chosen], len(self._table))
            self._blocked[index] = blocked[chosen & merged.is_served].sum()
            # No call is refused where none is offered.
            self._columns[f"blocking_{name}"] = np.divide(
                lost, offered, out=np.zeros(len(lost)), where=offered > 0
            )

    def _simulate(self, merged: classes.LoadClasses, progress: Progress) -> pd.DataFrame:
        """Simulate the calls of each sector that has traffic. Returns a row for each sector and service."""
        settings = self._study.scenario.simulation
        services = self._study.rules.services
        fastest_first = sorted(range(len(services)), key=lambda index: -services[index].rate_kbps)
        offers = np.full((len(services), len(services)), -1)
        for index, service in enumerate(services):
            slower = [
                other
                for other in fastest_first
                if settings.renegotiation and services[other].rate_kbps < service.rate_kbps
            ]
            offers[index, : 1 + len(slower)] = [index, *slower]
        rules = self._study.rules
        limits = AdmissionLimits(rules.system.rho_max, rules.code_units or 0, self._units)
        lines = []
        busy = np.unique(merged.row[~merged.is_extra_leg]).tolist()
        for done, row in enumerate(busy, start=1):
            part = slice(*merged.first_of_row[row : row + 2])
            traffic = (
                merged.service[part],
                merged.is_extra_leg[part],
                merged.erlangs[part],
                merged.loads[part],
            )
            found = simulate_sector(*traffic, offers, limits, settings.calls, (settings.seed, row))
            for index in np.unique(merged.service[part][~merged.is_extra_leg[part]]):
                figures = rounded(np.column_stack([found.shares[index], found.half_widths[index]])).ravel()
                lines.append(
                    (
                        row + 1,
                        self._table.sector_id.iloc[row],
                        self._names[index],
                        int(found.calls[index]),
                        *figures,
                    )
                )
            progress("Simulating calls", done / len(busy))
        names = [name for outcome in OUTCOMES for name in (outcome, f"{outcome}_ci95")]
        return pd.DataFrame(lines, columns=["index", "sector_id", "service", "calls", *names])

    def _summarise(self, sectors: pd.DataFrame) -> dict[str, Any]:
        growth, loads = self._growth or (None, np.zeros(0))
        limiting = [
            row
            for row in np.argsort(-rounded(loads), kind="stable")[:_LIMITING_SECTORS_LISTED]
            if loads[row] > 0
        ]
        offered = self._demand.source_erlangs + self._demand.erlangs_per_km2 * self.coverage.area_km2
        traffic = dict[str, dict[str, Any]]()
        on_map = self._solution.erlangs_on_map
        rules = self._study.rules
        lost = np.zeros(len(self._names))
        for index, name in enumerate(self._names):
            with_server = self._solution.erlangs[:, index].sum()
            parts = np.array(
                [
                    offered[index],
                    offered[index] - on_map[index],
                    on_map[index] - with_server,
                    with_server,
                ]
            )
            parts[parts < 1e-6 * np.array([0, offered[index], on_map[index], 0])] = 0  # rounding
            keys = "offered_erlangs", "outside_erlangs", "no_server_erlangs", "with_server_erlangs"
            blocked = self._columns[f"erlangs_{name}"] @ self._columns[f"blocking_{name}"]
            causes = {"no_server": parts[2]}
            causes |= dict(zip(rules.limit_names[LOAD:], self._by_limit[index, LOAD:], strict=False))
            causes["blocked"] = self._blocked[index]
            lost[index] = sum(causes.values())
            traffic[name] = {
                "unserved_pct": _percent(lost[index], on_map[index]),
                "unserved_pct_by_cause": {
                    cause: _percent(each, on_map[index]) for cause, each in causes.items()
                },
            }
            traffic[name] |= dict(zip(keys, rounded(parts).tolist(), strict=True))
            traffic[name]["blocking"] = float(rounded(blocked / with_server)) if with_server else None
        return {
            "unserved_pct": _percent(lost.sum(), on_map.sum()),
            "growth_factor": None if growth is None else float(rounded(growth)),
            "limiting_sectors": [
                {
                    "sector_id": sectors.sector_id[row],
                    "load": float(sectors.load[row]),
                    "load_at_limit": float(rounded(loads[row])),
                }
                for row in limiting
            ],
            "max_load": float(sectors.load.max()),
            "overloaded_sectors": sectors.sector_id[sectors.load > self._study.rules.system.rho_max].tolist(),
            "saturated_sectors": sectors.sector_id[sectors.saturated].tolist(),
            "edge_sectors": sectors.sector_id[self._edge_rows].tolist(),
            "services": traffic,
            **self._link_summary(sectors),
        }

    def _link_summary(self, sectors: pd.DataFrame) -> dict[str, Any]:
        rules = self._study.rules
        summary = dict[str, Any]()
        if rules.uplink:
            summary["max_noise_rise_db"] = float(sectors.noise_rise_db.max())
            summary["uplink_overloaded_sectors"] = sectors.sector_id[
                sectors.uplink_load > rules.uplink.load
            ].tolist()
        if rules.handover and (calls := self._solution.erlangs.sum()):
            summary["legs_per_call"] = float(rounded(self._solution.leg_erlangs.sum() / calls))
        if rules.code_units is not None:
            summary |= {"codes": rules.code_units, "max_codes_used": float(sectors.codes_used.max())}
        return summary


def _percent(erlangs: float, of_erlangs: float) -> float | None:
    return round(min(100 * float(erlangs / of_erlangs), 100), 5) if of_erlangs else None
