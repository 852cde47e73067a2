"""The map behind the panel's live layer, and the runs and searches that start from it."""

import json
import uuid
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cdma_gis.api.coverage import coverage
from cdma_gis.api.fixed_grid import on_grid
from cdma_gis.api.planning.optimise import optimise
from cdma_gis.api.planning.plan import Plan
from cdma_gis.api.planning.retire import retire
from cdma_gis.api.result import Result, open_run
from cdma_gis.common.errors import InputError
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import Progress, no_progress
from cdma_gis.engine.grid.extent import choose_grid
from cdma_gis.export.plan_file import with_extras, write_plan
from cdma_gis.network.edits.changes import Changes
from cdma_gis.network.edits.history import History
from cdma_gis.network.network import Network, network_of
from cdma_gis.resident.inputs import Sections, but_network, scenario_with
from cdma_gis.resident.open_plans import OpenPlan, open_plan
from cdma_gis.resident.views import FIRST_VIEW, kinds_for, views_of, with_every_layer, write_view
from cdma_gis.results.run import easiest_first, grid_of
from cdma_gis.scenario.scenario import Scenario

KEPT_PLAN = "kept.plan.gpkg"  # in a kept run's folder
_MOST_HOLES = 12
_MOST_CHANGES = 200
_ZONE_M = 1000


class Asked(NamedTuple):
    """What every question about a plan's map holds."""

    file: str
    sections: Sections  # the network is the plan's
    grid: dict[str, Any] | None = None  # crs, bounds and resolution_m, for a plan that has none yet
    refit: bool = False  # whether to leave the grid that the plan has

    def grid_settings(self) -> Any:
        """A plan keeps its grid while these stay. An area's file may move, so it is not named."""
        keys = json.loads(self.sections.get("grid", "{}")).get("content", {})
        return keys | ({"area": Path(keys["area"]).name} if isinstance(keys.get("area"), str) else {})

    def fixed_grid(self) -> dict[str, Any] | None:
        extras = open_plan(self.file).document.extras
        still_fits = not self.refit and extras.get("grid_settings") == self.grid_settings()
        return extras["grid"] if still_fits else self.grid

    def scenario(self, network: Network | None = None) -> Scenario:
        network = network or network_of(open_plan(self.file).document.history.table)
        scenario = scenario_with(self.sections, network)
        grid = self.fixed_grid()
        return scenario.replace(grid=scenario.grid.replace(**grid)) if grid else scenario


class Live:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.progress: Progress = no_progress
        self._plan: Plan | None = None
        self._opened: OpenPlan | None = None
        self._settings: object = None
        self._kinds = [FIRST_VIEW]

    def map(self, plan: dict[str, Any], view: str | None) -> dict[str, Any]:
        """One layer's file, the layers that could be asked for instead, and the figures."""
        asked = Asked(**plan)
        views = views_of(asked.scenario())
        layer = views.get(view or FIRST_VIEW, views[FIRST_VIEW])
        followed = self.follow(asked, kinds_for(layer))
        now = followed.coverage()
        baseline = followed.baseline
        changes = followed.changes
        return {
            **write_view(self._folder / f"view-{uuid.uuid4().hex}.tif", layer, now, baseline),
            "view": layer.name,
            "views": [each.to_json() for each in views.values()],
            "grid": _grid_keys(followed),
            "gains": followed.gains(),
            "easiest_first": easiest_first(now),
            "operators": now.summary.get("operators", {}),
            "baseline_operators": baseline.summary.get("operators", {}),
            "changes": changes[["sector_id", "site_id", "change", "column", "old", "new"]]
            .head(_MOST_CHANGES)
            .to_dict("records"),
            "changed_sectors": changes.sector_id.nunique(),
            "notes": now.summary["notes"],
        }

    def holes(self, plan: dict[str, Any], service: str, carrier: str | None) -> dict[str, Any]:
        """With the gains round the edited sectors, for which the map need not wait either."""
        followed = self.follow(Asked(**plan))
        found = followed.holes(service, carrier=carrier, most=_MOST_HOLES)
        zone = (
            None
            if followed.changes.empty
            else {"within_m": _ZONE_M, "gains": followed.gains(within_m=_ZONE_M)}
        )
        return {"holes": found.drop(columns="geometry").to_dict("records"), "zone": zone}

    def keep(
        self, plan: dict[str, Any], folder: str, baseline_folder: str, runs: list[str]
    ) -> dict[str, Any]:
        """An ordinary run with all its layers. The `baseline` gets one too, unless one of the `runs` is just that."""
        asked = Asked(**plan)
        document = open_plan(asked.file).document
        now = self._run(asked, asked.file, folder)
        baseline = network_of(document.history.baseline)
        is_needed = not Changes(baseline, network_of(document.history.table)).table().empty
        is_needed = is_needed and not any(_is_run_of(each, baseline, now) for each in runs)
        if is_needed:
            coverage(with_every_layer(asked.scenario(baseline)), out=baseline_folder, progress=self.progress)
        return {"baseline": is_needed}

    def variants(self, plan: dict[str, Any], folders: dict[str, str]) -> dict[str, Any]:
        """A run of each plan's file in its folder, all with this plan's settings and grid."""
        for file, folder in folders.items():
            self._run(Asked(**plan), file, folder)
        return {}

    def optimise(self, plan: dict[str, Any], folder: str) -> dict[str, Any]:
        """The plan gets the proposals. A file `cancel-search` ends the search with the best so far."""
        asked = Asked(**plan)
        found = optimise(asked.scenario(), out=folder, progress=self.progress, watch=self._enough())
        return _propose(asked.file, found.changes, found.summary, folder)

    def retire(self, plan: dict[str, Any], folder: str) -> dict[str, Any]:
        """The plan gets the steps as proposals. A file `cancel-search` ends the search with the order so far."""
        asked = Asked(**plan)
        found = retire(asked.scenario(), out=folder, progress=self.progress, watch=self._enough())
        return _propose(asked.file, found.changes, found.summary, folder)

    def forget(self) -> dict[str, Any]:
        self._plan = self._opened = None
        return {}

    def try_out(self, opened: OpenPlan, history: History) -> None:
        """Refuse an edit that could not be mapped, such as one that names a missing pattern file."""
        if self._plan and self._opened is opened and self._plan._history.baseline is history.baseline:
            self._plan._adopt(history)

    def follow(self, asked: Asked, kinds: list[str] | None = None) -> Plan:
        """The plan with its map, brought up to date by the shortest way."""
        opened = open_plan(asked.file)
        kinds = kinds or self._kinds
        history = opened.document.history
        plan = self._plan
        settings = but_network(asked.sections), history.table.source
        if (
            plan is None
            or (opened, settings) != (self._opened, self._settings)
            or asked.fixed_grid() != _grid_keys(plan)
        ):
            plan = self._plan = None  # which frees its memory first
            plan = self._plan = self._build(asked, opened, kinds)
            self._opened = opened
            self._settings = settings
            self._kinds = kinds
        if kinds != self._kinds:
            plan.set_layers(kinds)
            self._kinds = kinds
        if plan._history.baseline is not history.baseline:
            plan._adopt(replace(plan._history, table=history.baseline))
            plan.set_baseline()
        if plan._history is not history:
            plan._adopt(history)
        return plan

    def _enough(self) -> Callable[..., bool]:
        """For a new search: whether the planner has ended it."""
        enough = self._folder / "cancel-search"
        enough.unlink(missing_ok=True)
        return lambda *_: enough.exists()

    def _build(self, asked: Asked, opened: OpenPlan, kinds: list[str]) -> Plan:
        """A new grid fits the plan as it stands, with the sites that it has added."""
        scenario = asked.scenario()
        document = opened.document
        if not asked.fixed_grid() and document.history.table is not document.history.baseline:
            scenario = on_grid(scenario, choose_grid(scenario.grid, scenario.load_network(), Provenance()))
        lean = replace(document, scenario=scenario.replace(output={"layers": kinds}))
        plan = Plan._of(lean, progress=lambda stage, done: self.progress(stage, done))
        placed = replace(document, scenario=scenario.replace(grid=plan.scenario.grid))
        opened.amend(with_extras(placed, grid=_grid_keys(plan), grid_settings=asked.grid_settings()))
        if document.extras.get("grid") != _grid_keys(plan):
            opened.save()
        return plan

    def _run(self, asked: Asked, file: str, folder: str) -> Result:
        """The plan is kept with its run, so that it can be taken up again with its edits."""
        document = (open_plan(file) if file == asked.file else OpenPlan(Path(file))).document
        scenario = asked.scenario(network_of(document.history.table))
        run = coverage(with_every_layer(scenario), out=folder, progress=self.progress, overwrite=True)
        write_plan(replace(document, scenario=scenario), Path(folder, KEPT_PLAN), True)
        return run


def _propose(file: str, changes: pd.DataFrame, summary: dict[str, Any], folder: str) -> dict[str, Any]:
    """Store a search's changes as the plan's proposals."""
    search = {key: summary[key] for key in ("kind", "stopped", "notes")} | {"folder": folder}
    opened = open_plan(file)
    opened.rewrite(replace(with_extras(opened.document, search=search), proposals=changes))
    return {}


def _is_run_of(folder: str, network: Network, like: Result) -> bool:
    """Whether it maps this network with the settings and on the grid of another run."""

    def basis(run: Result) -> Any:
        settings = {
            key: each for key, each in run.summary["settings"].items() if key not in ("network", "grid")
        }
        return run.summary["kind"], run.summary["grid"], settings

    try:
        run = open_run(folder)
        return bool(basis(run) == basis(like) and Changes(run.network, network).table().empty)
    except InputError:
        return False


def _grid_keys(plan: Plan) -> dict[str, Any]:
    grid = grid_of(plan.baseline)
    return {"crs": grid.crs, "bounds": list(grid.bounds), "resolution_m": grid.resolution_m}
