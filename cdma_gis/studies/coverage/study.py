"""The coverage study: every block mapped and handed on, and the statistics added up."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, some
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.ownership import operator_key, operators_of
from cdma_gis.engine.running.executors import Executor
from cdma_gis.network.source_keys import with_kept
from cdma_gis.radio.rules import NO_SERVER, POWER, SERVED, SolvedLoad
from cdma_gis.rasters.open_data.data_sets import credits_for
from cdma_gis.results.catalogue import carrier_folders, plan_layers
from cdma_gis.results.summary import checksums, describe_grid, rounded
from cdma_gis.scenario.document import STUDY_SECTIONS
from cdma_gis.scenario.scenario import to_document
from cdma_gis.studies.coverage.block import BlockMap, Observer, map_block
from cdma_gis.studies.coverage.grade_figures import grade_summary, note_grades
from cdma_gis.studies.coverage.link_checks import note_link, note_operators
from cdma_gis.studies.coverage.link_figures import LinkFigures
from cdma_gis.studies.coverage.tallies import AREA, COVERED, FIRST_SERVICE, LK_MAX, LK_SUM
from cdma_gis.studies.coverage.thin_carriers import few_sites_in_words
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.setting_checks import note_counts
from cdma_gis.studies.workload import BlockJob, Workload

_COVERED_SERVED_GAP_POINTS = 5  # between covered and served, beyond which load is not what limits service


def jobs_at(workload: Workload, solved: SolvedLoad | None) -> Iterator[BlockJob]:
    """The map's jobs, at the scenario's powers or at those that `capacity` solved."""
    study = workload.study
    if solved is None:
        return workload.jobs(study.carriers)
    rules = replace(study.rules, solved=solved)
    carriers = {label: each.at_powers(solved.power_share) for label, each in study.carriers.items()}
    return (replace(job, rules=rules) for job in workload.jobs(carriers))


class CoverageStudy:
    """A coverage run: its layers, and its running totals. Iterate `blocks`, then ask for `sectors` and `summary`."""

    def __init__(self, study: Study, workload: Workload | None = None) -> None:
        self.study = study
        self.workload = workload or Workload(study)
        self._names = [service.name for service in study.rules.services]
        count = len(study.network.sectors)
        self.owners = operators_of(study.network.sectors).reset_index(drop=True)
        named = sorted(set(self.owners.unique()) - {""})
        self._operators = {
            name: np.zeros((len(self._names), COVERED + 1)) for name in named if len(named) > 1
        }
        self.layers = plan_layers(study.scenario, list(study.carriers), list(self._operators), count)
        self._links = LinkFigures(study.rules, count)
        note_link(study)
        note_grades(study)
        if self._operators:
            note_operators(study, self.owners)
        self._services = {
            label: np.zeros((len(self._names), COVERED + 1)) for label in (None, *study.carriers)
        }
        self._sectors = np.zeros((count, FIRST_SERVICE + len(self._names)))
        self._grades: defaultdict[str | int | None, Array] = defaultdict(
            lambda: np.zeros(len(study.rules.grades))
        )
        self._without_thin = {key: np.zeros(len(self._names)) for key, _ in study.thin_carriers}

    def blocks(
        self,
        executor: Executor,
        progress: Progress,
        solved: SolvedLoad | None = None,
        observer_for: Callable[[BlockJob], Observer] | None = None,
    ) -> Iterator[BlockMap]:
        """Compute the map. With `solved`, it is at those powers."""
        tasks = (
            functools.partial(map_block, job, self.layers, observer_for(job) if observer_for else None)
            for job in jobs_at(self.workload, solved)
        )
        progress("Mapping", 0.0)
        for result, done_s in zip(executor.run(tasks), np.cumsum(self.workload.cost_s), strict=True):
            self.add(result)
            yield result
            progress("Mapping", min(float(done_s / self.workload.cost_s.sum()), 1.0))
        self.finish()

    def add(self, result: BlockMap) -> None:
        """Add one block's tallies to the totals."""
        self.study.census.add(result.census)
        for label, tally in result.services.items():
            self._services[label] += tally
        for name, sums in self._operators.items():
            if operator_key(name) in result.operators:
                sums += result.operators[operator_key(name)]
            else:
                sums[:, NO_SERVER] += result.services[None][0, :COVERED].sum()
        for scope, tally in result.grades.items():
            self._grades[scope] += tally
        for key, served_km2 in result.without_thin.items():
            self._without_thin[key] += served_km2
        for link in result.links:
            self._links.add(link)
        for rows, tally in result.sectors:
            most = np.maximum(self._sectors[rows, LK_MAX], tally[:, LK_MAX])
            self._sectors[rows] += tally
            self._sectors[rows, LK_MAX] = most

    def finish(self) -> None:
        """After the last block: note what the whole map shows."""
        if self.area_km2 == 0:
            raise InputError("grid.area holds no pixel's centre. Set a smaller grid.resolution_m.")
        note_counts(self.study, "pixel")
        self._note_limits()
        self._note_thin_carriers()

    def sectors(self) -> pd.DataFrame:
        """The `sector_figures`, and the user's own columns."""
        return with_kept(self.sector_figures(), self.study.network)

    def sector_figures(self) -> pd.DataFrame:
        """A row for each sector. One that serves no pixel has no means."""
        rules = self.study.rules
        tally = self._sectors
        sectors = self.study.network.sectors
        table = {"index": np.arange(1, len(sectors) + 1)}
        table |= {name: sectors[name].array for name in ("sector_id", "source_id", "site_id", "carrier")}
        if self._operators:
            table["operator"] = self.owners.array
        area_km2 = np.where(tally[:, AREA] > 0, tally[:, AREA], np.nan)
        lk_mean = tally[:, LK_SUM] / area_km2
        columns = {"area_km2": tally[:, AREA], "lk_mean": lk_mean, "lk_max": tally[:, LK_MAX] + 0 * area_km2}
        for index, name in enumerate(self._names):
            columns[f"covered_pct_{name}"] = 100 * tally[:, FIRST_SERVICE + index] / area_km2
        for service in rules.services:
            with np.errstate(divide="ignore"):
                columns[f"users_{service.name}"] = rules.system.rho_max / rules.load(lk_mean, service)
        table |= {name: rounded(values) for name, values in columns.items()}
        return pd.DataFrame(table | self._links.columns(sectors.sector_id))

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        study = self.study
        folders = carrier_folders(list(self.study.carriers))
        return {
            "services": self._service_summary(self._services[None]),
            **self._grade_summary(None),
            **self._few_sites(None),
            **self._links.summary(),
            **({"operators": self._operator_summary()} if self._operators else {}),
            "carriers": {
                label: {
                    "sectors": len(transmitters.sectors),
                    "folder": f"carriers/{folders[label]}" if len(folders) > 1 else "",
                    "services": self._service_summary(self._services[label]),
                    **self._grade_summary(label),
                    **self._links.summary(transmitters.sectors["row"]),
                    **({"operators": self._names_of(transmitters.sectors["row"])} if self._operators else {}),
                }
                for label, transmitters in study.carriers.items()
            },
            "network": {
                "sites": study.network.sectors.site_id.nunique(),
                "sectors": len(study.network.sectors),
            },
            "grid": describe_grid(self.workload.grid) | {"area_km2": float(rounded(self.area_km2))},
            **({"understood": dict(study.understood)} if study.understood else {}),
            **study.notes.to_json(),
            "settings": to_document(
                study.scenario.model_copy(update=dict.fromkeys(STUDY_SECTIONS)), in_force=True
            ),
            "inputs": checksums(study.notes.sources),
            **({"credits": credits} if (credits := credits_for(study.notes.sources)) else {}),
            **({"fingerprints": dict(study.fingerprints)} if study.fingerprints else {}),
            "layers": [layer.to_json() for layer in self.layers],
        }

    @property
    def area_km2(self) -> float:
        return float(self._services[None][0, :COVERED].sum())

    def _names_of(self, rows: Array) -> list[str]:
        return sorted(set(self.owners.iloc[rows].unique()) - {""})

    def _operator_summary(self) -> dict[str, Any]:
        """Each operator's figures. The one with the most sectors comes first."""
        table = self.study.network.sectors
        folders = carrier_folders(list(self._operators))
        summary = {}
        rows_of = self.owners.groupby(self.owners).indices
        for name in sorted(self._operators, key=lambda name: -len(rows_of[name])):
            rows = rows_of[name]
            summary[name] = {
                "sites": table.site_id.iloc[rows].nunique(),
                "sectors": len(rows),
                "carriers": sorted(table.carrier.iloc[rows].unique()),
                "folder": f"operators/{folders[name]}",
                "services": self._service_summary(self._operators[name]),
                **self._grade_summary(operator_key(name)),
                **self._few_sites(name),
                **self._links.summary(rows),
            }
        return summary

    def _service_summary(self, tallies: Array) -> dict[str, Any]:
        summary = {}
        for service, tally in zip(self.study.rules.services, tallies, strict=True):
            km2 = rounded(tally).tolist()
            pct = rounded(100 * tally / self.area_km2).tolist()
            summary[service.name] = {
                "covered_km2": km2[COVERED],
                "covered_pct": pct[COVERED],
                "served_km2": km2[SERVED],
                "served_pct": pct[SERVED],
                "limited_pct": dict(zip(self.study.rules.limit_names[1:], pct[1:], strict=False)),
                "max_lk": self.study.rules.max_lk(service),
            }
        return summary

    def _grade_summary(self, scope: str | int | None) -> dict[str, Any]:
        grades = self.study.rules.grades
        return {"grades": grade_summary(grades, self._grades[scope], self.area_km2)} if grades else {}

    def _few_sites(self, operator: str | None) -> dict[str, str]:
        """The summary's `few_sites` for an operator; or with None, for a network that has only one."""
        if not self._without_thin or (operator is None and self.owners.nunique() > 1):
            return {}
        name = self.owners[0] if operator is None else operator
        if (served_km2 := self._without_thin.get(operator_key(name))) is None:
            return {}
        services = self._service_summary(self._operators.get(name, self._services[None]))
        text = few_sites_in_words(self.study, name, services, 100 * served_km2 / self.area_km2)
        return {"few_sites": text} if text else {}

    def _note_thin_carriers(self) -> None:
        if texts := [text for name in (None, *self._operators) for text in self._few_sites(name).values()]:
            cure = "Few sites carry few users: check that the table lists them all, and run capacity."
            self.study.notes.add("few-sites", " ".join([*texts, cure]))

    def _note_limits(self) -> None:
        gaps = [
            f"{name} is covered on {each['covered_pct']:.0f}% but served on {each['served_pct']:.0f}%"
            for name, each in self._service_summary(self._services[None]).items()
            if each["covered_pct"] - each["served_pct"] > _COVERED_SERVED_GAP_POINTS
        ]
        causes = "Noise, the pilot or the uplink" if self.study.rules.uplink else "Noise or the pilot"
        whose = ", for any operator" if self._operators else ""
        if gaps:
            self.study.notes.add(
                "covered-not-served",
                f"{causes}, not load, is the limit in part of the map{whose}: {'; '.join(gaps)}. See the limit layers.",
                advice={"system.criterion": "link"},
            )
        short = [
            name
            for at, name in enumerate(self._names)
            if self._services[None][at, POWER] > 0.01 * self.area_km2
        ]
        if short and self.study.has_stated_load:
            self.study.notes.add(
                "stated-load",
                f"At a stated load a link gets a share of the power in use, and that is too little for {some(short)} in "
                "part of the map. A sector that turned up for the call would serve more: capacity counts that.",
                keys=["system.power_used_pct"],
            )
        if not self._sectors[:, AREA].any():
            self.study.notes.add(
                "nothing-served",
                "No pixel has a server. Check the powers, the model and the least RSCP.",
                keys=["system.min_rscp_dbm", "propagation.model"],
            )
