"""The map behind the panel's live layer, and the runs and searches that start from it."""

import json
import uuid
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, cast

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
from cdma_gis.network.edits.changes import SectorChanges
from cdma_gis.network.edits.history import EditHistory
from cdma_gis.network.network import Network, network_of
from cdma_gis.resident.inputs import scenario_with, sections_without_network
from cdma_gis.resident.messages import (
    EmptyMessage,
    FixedGrid,
    HolesReply,
    KeepReply,
    MappedPlan,
    MapReply,
    SearchRecord,
    Sections,
    ServiceGain,
    ZoneGains,
)
from cdma_gis.resident.open_plans import OpenPlan, open_plan
from cdma_gis.resident.views import FIRST_VIEW, available_views, layer_kinds_for, with_every_layer, write_view
from cdma_gis.results.run import grid_of, services_easiest_first
from cdma_gis.results.summary_types import LayerEntry
from cdma_gis.scenario.scenario import Scenario

KEPT_PLAN = "kept.plan.gpkg"  # in a kept run's folder
_MOST_HOLES = 12
_MOST_CHANGES = 200
_ZONE_M = 1000


class MapInputs(NamedTuple):
    """A request's `MappedPlan`, with the grid and the scenario that follow from it."""

    file: str
    sections: Sections  # the network is the plan's
    grid: FixedGrid | None = None  # for a plan that has none yet
    refit: bool = False  # whether to leave the grid that the plan has

    def grid_settings(self) -> Any:
        """The `[grid]` keys, which must stay the same for a plan to keep its grid.

        An area counts by its file's name alone, since the file may move.
        """
        keys = json.loads(self.sections.get("grid", "{}")).get("content", {})
        return keys | ({"area": Path(keys["area"]).name} if isinstance(keys.get("area"), str) else {})

    def fixed_grid(self) -> FixedGrid | None:
        """The plan's own grid while that still applies, and otherwise the request's."""
        extras = open_plan(self.file).document.extras
        still_fits = not self.refit and extras.get("grid_settings") == self.grid_settings()
        return extras["grid"] if still_fits else self.grid

    def scenario(self, network: Network | None = None) -> Scenario:
        network = network or network_of(open_plan(self.file).document.history.table)
        scenario = scenario_with(self.sections, network)
        grid = self.fixed_grid()
        return scenario.replace(grid=scenario.grid.replace(**grid)) if grid else scenario


class PlanMapper:
    """Keeps the open plan's map in memory, and answers the requests that need it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.progress: Progress = no_progress
        self._plan: Plan | None = None
        self._opened: OpenPlan | None = None
        self._settings: object = None
        self._kinds = [FIRST_VIEW]

    def map(self, plan: MappedPlan, view: str | None) -> MapReply:
        """One layer's file, the layers that could be asked for instead, and the figures."""
        inputs = MapInputs(**plan)
        views = available_views(inputs.scenario())
        layer = views.get(view or FIRST_VIEW, views[FIRST_VIEW])
        mapped = self.updated_plan(inputs, layer_kinds_for(layer))
        now = mapped.coverage()
        baseline = mapped.baseline
        changes = mapped.changes
        return {
            **write_view(self._folder / f"view-{uuid.uuid4().hex}.tif", layer, now, baseline),
            "view": layer.name,
            "views": [cast(LayerEntry, each.to_json()) for each in views.values()],
            "grid": _grid_keys(mapped),
            "gains": _gains(mapped),
            "easiest_first": services_easiest_first(now),
            "operators": now.summary.get("operators", {}),
            "baseline_operators": baseline.summary.get("operators", {}),
            "changes": changes[["sector_id", "site_id", "change", "column", "old", "new"]]
            .head(_MOST_CHANGES)
            .to_dict("records"),
            "changed_sectors": changes.sector_id.nunique(),
            "notes": now.summary["notes"],
        }

    def holes(self, plan: MappedPlan, service: str, carrier: str | None) -> HolesReply:
        """A service's coverage holes, and the gains round the edited sectors.

        Both are asked for after the map, so that it need not wait for them.
        """
        mapped = self.updated_plan(MapInputs(**plan))
        found = mapped.holes(service, carrier=carrier, most=_MOST_HOLES)
        zone: ZoneGains | None = None
        if not mapped.changes.empty:
            zone = {"within_m": _ZONE_M, "gains": _gains(mapped, _ZONE_M)}
        return {"holes": found.drop(columns="geometry").to_dict("records"), "zone": zone}

    def keep(self, plan: MappedPlan, folder: str, baseline_folder: str, runs: list[str]) -> KeepReply:
        """Write an ordinary run of the plan with all its layers.

        Write one of the baseline too, unless it is among the `runs`.
        """
        inputs = MapInputs(**plan)
        document = open_plan(inputs.file).document
        now = self._run(inputs, inputs.file, folder)
        baseline = network_of(document.history.baseline)
        is_needed = not SectorChanges(baseline, network_of(document.history.table)).table().empty
        is_needed = is_needed and not any(_is_run_of(each, baseline, now) for each in runs)
        if is_needed:
            coverage(with_every_layer(inputs.scenario(baseline)), out=baseline_folder, progress=self.progress)
        return {"baseline": is_needed}

    def variants(self, plan: MappedPlan, folders: dict[str, str]) -> EmptyMessage:
        """Write a run of each plan in `folders` (folder by plan file), all with this plan's settings and grid."""
        for file, folder in folders.items():
            self._run(MapInputs(**plan), file, folder)
        return {}

    def optimise(self, plan: MappedPlan, folder: str) -> EmptyMessage:
        """Run the optimiser, and give the plan its proposals.

        A file `cancel-search` ends the search with the best so far.
        """
        inputs = MapInputs(**plan)
        found = optimise(inputs.scenario(), out=folder, progress=self.progress, watch=self._stop_watcher())
        return _propose(inputs.file, found.changes, found.summary, folder)

    def retire(self, plan: MappedPlan, folder: str) -> EmptyMessage:
        """Search for what to retire, and give the plan the steps as proposals.

        A file `cancel-search` ends the search with the order so far.
        """
        inputs = MapInputs(**plan)
        found = retire(inputs.scenario(), out=folder, progress=self.progress, watch=self._stop_watcher())
        return _propose(inputs.file, found.changes, found.summary, folder)

    def forget(self) -> EmptyMessage:
        """Free the map's memory."""
        self._plan = None
        self._opened = None
        return {}

    def check_mappable(self, opened: OpenPlan, history: EditHistory) -> None:
        """Refuse an edit that could not be mapped, such as one that names a missing pattern file."""
        if self._plan and self._opened is opened and self._plan._history.baseline is history.baseline:
            self._plan._adopt(history)

    def updated_plan(self, inputs: MapInputs, kinds: list[str] | None = None) -> Plan:
        """The plan with its map, brought up to date by the shortest way."""
        opened = open_plan(inputs.file)
        kinds = kinds or self._kinds
        history = opened.document.history
        plan = self._plan
        settings = sections_without_network(inputs.sections), history.table.source
        if (
            plan is None
            or (opened, settings) != (self._opened, self._settings)
            or inputs.fixed_grid() != _grid_keys(plan)
        ):
            plan = None  # the old map's memory is freed first
            self._plan = None
            plan = self._build(inputs, opened, kinds)
            self._plan = plan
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

    def _stop_watcher(self) -> Callable[..., bool]:
        """A `watch` function for a new search, which says whether the planner has ended it."""
        stop_file = self._folder / "cancel-search"
        stop_file.unlink(missing_ok=True)
        return lambda *_: stop_file.exists()

    def _build(self, inputs: MapInputs, opened: OpenPlan, kinds: list[str]) -> Plan:
        """Map the plan afresh. A new grid fits the plan as it stands, with the sites that it has added."""
        scenario = inputs.scenario()
        document = opened.document
        if not inputs.fixed_grid() and document.history.table is not document.history.baseline:
            scenario = on_grid(scenario, choose_grid(scenario.grid, scenario.load_network(), Provenance()))
        lean = replace(document, scenario=scenario.replace(output={"layers": kinds}))
        plan = Plan._of(lean, progress=lambda stage, done: self.progress(stage, done))
        placed = replace(document, scenario=scenario.replace(grid=plan.scenario.grid))
        opened.amend(with_extras(placed, grid=_grid_keys(plan), grid_settings=inputs.grid_settings()))
        if document.extras.get("grid") != _grid_keys(plan):
            opened.save()
        return plan

    def _run(self, inputs: MapInputs, file: str, folder: str) -> Result:
        """Write a run of the plan in `file`.

        The plan is kept with its run, so that it can be resumed with its edits.
        """
        document = (open_plan(file) if file == inputs.file else OpenPlan(Path(file))).document
        scenario = inputs.scenario(network_of(document.history.table))
        run = coverage(with_every_layer(scenario), out=folder, progress=self.progress, overwrite=True)
        write_plan(replace(document, scenario=scenario), Path(folder, KEPT_PLAN), True)
        return run


def _gains(plan: Plan, within_m: float | None = None) -> dict[str, ServiceGain]:
    return cast(dict[str, ServiceGain], plan.gains(within_m=within_m))


def _propose(file: str, changes: pd.DataFrame, summary: dict[str, Any], folder: str) -> EmptyMessage:
    """Store a search's changes as the plan's proposals."""
    search: SearchRecord = {
        "kind": summary["kind"],
        "stopped": summary["stopped"],
        "notes": summary["notes"],
        "folder": folder,
    }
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
        return bool(basis(run) == basis(like) and SectorChanges(run.network, network).table().empty)
    except InputError:
        return False


def _grid_keys(plan: Plan) -> FixedGrid:
    grid = grid_of(plan.baseline)
    return {"crs": grid.crs, "bounds": list(grid.bounds), "resolution_m": grid.resolution_m}
