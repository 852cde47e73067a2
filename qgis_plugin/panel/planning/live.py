"""Planning: after each edit, ask the resident engine for the map, the gains and the holes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core import legends, runs, schema
from ...core.errors import Failure
from ...core.resident import no_reply
from ...core.text import tr
from ..actions import PanelActions
from ..anchor import GridAnchor
from ..editing.editor import PlanEditor
from ..jobs import JobRunner
from ..sources import EngineInputs
from ..state import PanelSettings
from ..survey import NetworkSurvey
from ..widgets import timer
from .live_layer import LiveLayer

if TYPE_CHECKING:
    from cdma_gis.resident.messages import (
        CoverageHole,
        HolesReply,
        HolesRequest,
        KeepReply,
        KeepRequest,
        LayerEntry,
        MappedPlan,
        MapReply,
        MapRequest,
        SearchRequest,
        VariantsRequest,
        ZoneGains,
    )

_TYPING_MS = 600  # how long the rest of a typed setting is waited for


class LivePlanning(QObject):
    """Keeps the live map and its figures in step with the plan.

    `found` is the last map's reply, which is out of date while `pending`, and when there is an `error`.
    """

    changed = pyqtSignal()
    progressed = pyqtSignal(float)
    began = pyqtSignal(object)  # the layer, once it first shows

    def __init__(
        self,
        state: PanelSettings,
        sources: EngineInputs,
        survey: NetworkSurvey,
        jobs: JobRunner,
        anchor: GridAnchor,
        editor: PlanEditor,
        actions: PanelActions,
        canvas: Any,
    ) -> None:
        super().__init__(state)
        self._state = state
        self._sources = sources
        self._jobs = jobs
        self._anchor = anchor
        self._editor = editor
        self._actions = actions
        self._canvas = canvas
        survey.gives_way = self._is_busy
        self.layer = LiveLayer(state.project, self)
        self.pending = False
        self._refit = False
        self.found: MapReply = no_reply()
        self.holes: list[CoverageHole] | None = None
        self.zone: ZoneGains | None = None  # the gains round the edited sectors
        self.error = ""
        self.view: str | None = None
        self.hole_service: str | None = None
        self._timer = timer(self, self._ask)
        self.layer.removed.connect(editor.close)
        editor.switched.connect(self._switched)
        editor.began.connect(self.refresh)
        editor.settled.connect(self._ask)
        sources.changed.connect(self._sources_changed)
        anchor.released.connect(self._leave_grid)
        actions.loaded.connect(lambda _: self.layer.set_visible(False))

    @property
    def active(self) -> bool:
        return self._editor.file is not None

    def cancel(self) -> None:
        self._drop()
        self._sources.resident.interrupt()
        if self.found:
            self._failed(tr("Cancelled."))
        else:
            self._editor.close()

    def refresh(self, delay_ms: int = 0) -> None:
        if self.active:
            self._drop()
            self.pending = True
            self._timer.start(delay_ms)
            self.changed.emit()

    def show_view(self, name: str) -> None:
        self.view = name
        self.refresh()

    def show_holes(self, service: str) -> None:
        self.hole_service = service
        self._ask_for_holes()

    def shown_view(self) -> LayerEntry:
        """The engine's description of the layer on show."""
        return next(each for each in self.found["views"] if each["name"] == self.found["view"])

    def bring_forward(self) -> None:
        """Show the live layer and hide the results, which would cover it or show through it."""
        if self.found and not self.error:
            runs.show_only(self._state.project, None)
            self.layer.set_visible(True)

    def keep(self, name: str) -> None:
        """Write and load the plan as an ordinary run.

        The baseline becomes one too, if it is none yet, for Compare.
        """
        project = self._state.project
        key = self._anchor.key()
        folder, baseline = (runs.new_folder(project, kind) for kind in ("plan", "baseline"))

        def done(found: KeepReply) -> None:
            if found["baseline"]:
                self._actions.show_run(baseline, runs.with_time(tr("Baseline")), key)
            self._actions.show_run(folder, name, key)

        loaded = [str(run.folder) for run in runs.loaded(project) if runs.kind_of(run.folder) == "coverage"]
        if plan := self._plan_for_run("output"):
            request: KeepRequest = {
                "plan": plan,
                "folder": str(folder),
                "baseline_folder": str(baseline),
                "runs": loaded,
            }
            self._run("keep", request, done)

    def compare(self, other: Path, other_name: str) -> None:
        """Load a run of another plan and one of this, on this plan's grid, and the change from that to this."""
        project = self._state.project
        key = self._anchor.key()
        name = self._editor.plan["name"]
        before, after = (runs.new_folder(project, kind) for kind in ("variant", "plan"))

        def done(_: object) -> None:
            self._actions.show_run(before, other_name, key)
            self._actions.show_run(after, name, key)
            self._actions.compare(before, after, f"{other_name} → {name}")

        folders = {str(other): str(before), str(self._editor.file): str(after)}
        if plan := self._plan_for_run("output"):
            request: VariantsRequest = {"plan": plan, "folders": folders}
            self._run("variants", request, done)

    def optimise(self) -> None:
        """Run the optimiser from the plan as it stands, which gets the proposals."""
        folder = runs.new_folder(self._state.project, "optimisation")
        self._search("optimise", folder, "traffic", "optimise")

    def retire(self) -> None:
        """Search for what to retire from the plan as it stands, which gets the steps as its proposals."""
        folder = runs.new_folder(self._state.project, "retirement")
        self._search("retire", folder, "traffic", "retire", "optimise", "neighbours", "codes")

    def show_loss(self, folder: str) -> None:
        """Show a retirement's map of the loss, which is added to the project once."""
        project = self._state.project
        if Path(folder).resolve() in [run.folder.resolve() for run in runs.loaded(project)]:
            runs.show_only(project, Path(folder))
            self._actions.loaded.emit(Path(folder))
            return
        try:
            self._actions.show(Path(folder), runs.with_time(tr("Retirement")))
        except Failure as error:
            self._jobs.failed.emit(str(error))

    def _search(self, name: str, folder: Path, *sections: str) -> None:
        if plan := self._plan_for_run(*sections):
            request: SearchRequest = {"plan": plan, "folder": str(folder)}
            self._run(name, request, lambda _: self._editor.reload())

    def _run(self, name: str, request: Mapping[str, object], done: Callable[[Any], None]) -> None:
        self._jobs.run(self._sources.question(name, **request), done)

    def _plan_for_run(self, *sections: str) -> MappedPlan | None:
        """As `mapped_plan`, but a fault in the settings is shown, and gives None."""
        try:
            return self.mapped_plan(*sections)
        except Failure as error:
            self._jobs.failed.emit(str(error))
            return None

    def mapped_plan(self, *more: str) -> MappedPlan:
        """The open plan with the settings to map it by, and with `more` sections."""
        names = [name for name in (*schema.link_sections(), "grid", *more) if name != "network"]
        grid = self._anchor.grid()
        sections = self._sources.sections(*names)
        return {"file": str(self._editor.file), "sections": sections, "grid": grid, "refit": self._refit}

    def _switched(self) -> None:
        self._drop()
        had_map = bool(self.found)
        self.pending = self.active
        self._refit = False
        self.found = no_reply()
        self.holes = None
        self.zone = None
        self.error = ""
        self.layer.remove()
        self._anchor.hold(None)
        if had_map and self._sources.resident.process_id:
            self._jobs.ask("forget", self._sources.question("forget"), lambda _: None, lambda _: None)
        self.changed.emit()

    def _leave_grid(self) -> None:
        self._refit = self.active
        self.refresh()

    def _sources_changed(self, names: set[str]) -> None:
        if not (names - {"network"}).isdisjoint((*schema.link_sections(), "grid")):
            self.refresh(_TYPING_MS)

    def _is_busy(self) -> bool:
        """Whether an edit's map is yet to be drawn. Reading the source would hold that up."""
        return bool(self.found) and (self.pending or self._canvas.isDrawing())

    def _drop(self) -> None:
        self._timer.stop()
        for topic in ("map", "holes"):
            self._jobs.drop(topic)

    def _ask(self) -> None:
        self._timer.stop()
        if not self.active or not self.pending or self._editor.busy:
            return
        try:
            request: MapRequest = {"plan": self.mapped_plan(), "view": self.view}
        except Failure as error:
            self._failed(str(error))
        else:
            work = self._sources.question("map", **request)
            self._jobs.ask("map", work, self._answered, self._failed).progressChanged.connect(self.progressed)

    def _failed(self, message: str) -> None:
        self.pending = False
        self.error = message
        self.layer.set_visible(False)  # it shows a network that is no more
        self.changed.emit()

    def _answered(self, found: MapReply) -> None:
        first = self.layer.layer is None
        self._refit = False
        self.found = found
        self.view = found["view"]
        self.pending = False
        self.error = ""
        self.holes = None
        self.zone = self.zone if found["changed_sectors"] else None
        inputs = [each["layer"] for each in self._state.references("network")]
        title = tr("Live · {view}").format(view=legends.layer_title(self.shown_view()))
        self.layer.show(found, title, inputs + [each.id() for each in self._editor.layers.both()])
        self._anchor.hold(found["grid"])
        self.bring_forward()
        if first:
            self.began.emit(self.layer.layer)
        if self.hole_service not in found["gains"]:
            self.hole_service = found["easiest_first"][0]
        self.changed.emit()
        self._ask_for_holes()

    def _ask_for_holes(self) -> None:
        def answered(found: HolesReply) -> None:
            self.holes = found["holes"]
            self.zone = found["zone"]
            self.changed.emit()

        if self.found and not self.pending and not self.error:
            carrier = self.shown_view()["carrier"]
            request: HolesRequest = {
                "plan": self.mapped_plan(),
                "service": self.hole_service,
                "carrier": carrier,
            }
            work = self._sources.question("holes", **request)
            self._jobs.ask("holes", work, answered, self._failed)
