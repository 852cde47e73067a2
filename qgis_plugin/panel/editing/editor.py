"""The open plan, as the panel's tools see it. Each edit is a step that the engine takes, or refuses, and stores."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.resident import no_reply
from ..jobs import JobRunner
from ..sources import EngineInputs
from ..widgets import timer
from .feature_layers import FeatureLayers, SectorFeature
from .layer_edits import LayerEdits
from .request_queue import QueuedRequest, RequestQueue

if TYPE_CHECKING:
    from typing import Unpack

    from cdma_gis.resident.messages import (
        Gesture,
        NewPlan,
        PlanReply,
        PlanState,
        PlanStep,
        StepArguments,
        StepKind,
    )

SECTOR = "sector"
ANTENNA = "antenna"
SITE = "site"
SELECTION = "selection"
_PAUSE_MS = 2000  # after which the engine writes the plan's whole file
_CHANGING = ("create", "open", "step")


def _ignore(*_: object) -> None:
    pass


class PlanEditor(QObject):
    """Opens a plan and sends its edits to the engine.

    `plan` is the last known state of the plan in `file`, and is empty until that is open.
    """

    switched = pyqtSignal()  # to another file, or to none
    began = pyqtSignal()  # a step is on its way
    settled = pyqtSignal()  # no step is on its way any more
    changed = pyqtSignal()  # the plan, or what is chosen in it

    def __init__(
        self,
        project: QgsProject,
        sources: EngineInputs,
        jobs: JobRunner,
        complain: Callable[[str], None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._sources = sources
        self._complain = complain
        self.file: Path | None = None
        self.plan: PlanState = no_reply()
        self._opening = object()  # another after each closing
        self.chosen: str | None = None  # a sector's id
        self.scope = ANTENNA  # what an edit of the chosen sector applies to
        self.layers = FeatureLayers(project, self, "plan_look")
        self.requests = RequestQueue(sources, jobs, self)
        self._layer_edits = LayerEdits(self.layers, self.edit, complain)
        self._pause = timer(self, lambda: self.when_saved(_ignore))
        self._was_busy = False
        self.layers.added.connect(lambda layer: layer.selectionChanged.connect(self._selection_changed))
        self.layers.removed.connect(self.close)
        self.requests.advanced.connect(self._advanced)
        project.cleared.connect(self.close)

    @property
    def busy(self) -> bool:
        return any(each.name in _CHANGING for each in self.requests.waiting)

    @property
    def sectors(self) -> dict[str, SectorFeature]:
        return self.layers.by_id

    def siblings(self, sector_id: str) -> list[SectorFeature]:
        """All the sectors on this sector's site, itself among them."""
        return self.layers.by_site[self.sectors[sector_id].site_id]

    def stacked(self, sector_id: str) -> list[SectorFeature]:
        """All the sectors on this sector's antenna, itself among them."""
        return [each for each in self.siblings(sector_id) if each.stack == self.sectors[sector_id].stack]

    def selection(self) -> list[str]:
        """The selected sectors, and those of the selected sites."""
        if not self.plan:
            return []
        sites, sectors = (self.layers.names_by_fid(role) for role in ("sites", "sectors"))
        names = [sectors[fid] for fid in sorted(self.layers.sectors.selectedFeatureIds()) if fid in sectors]
        for fid in self.layers.sites.selectedFeatureIds():
            names += [each.sector_id for each in self.layers.by_site.get(sites.get(fid, ""), ())]
        return list(dict.fromkeys(names))

    def choose(self, sector_id: str | None) -> None:
        self.chosen = sector_id
        self.changed.emit()

    def open(self, file: Path, creating: NewPlan | None = None) -> None:
        """Open the plan in a file. `creating` holds what the engine needs to make the file first."""

        def failed(message: str) -> None:
            if self._opening is opening:
                self.close()
                self._complain(message)

        self.close()
        self.file = file
        opening = self._opening
        if creating is not None:
            self.ask("create", _ignore, failed, **creating)
        self.ask("open", self._take, failed)
        self.switched.emit()

    def close(self) -> None:
        if self.file is not None:
            self._layer_edits.take()
            self._pause.stop()
            self.ask("save", _ignore, _ignore)  # every step is in the file already
            self.file = None
            self.plan = no_reply()
            self.chosen = None
            self._opening = object()
            self.layers.remove()
            self._sources.follow_plan(None)
            self.switched.emit()
            self.changed.emit()

    def ask(
        self,
        question: str,
        answered: Callable[[Any], None],
        failed: Callable[[str], None] | None = None,
        /,
        **more: Any,
    ) -> None:
        """Send a request about the plan, after every step so far.

        Its reply is dropped if the plan has been closed by then.
        """
        file = self.file
        opening = self._opening

        def arguments() -> dict[str, Any]:
            shown = {"shown": self.plan.get("revision")} if question in ("open", "step") else {}
            return {"file": str(file), **shown, **more}

        def ended(reply: object) -> None:
            if self._opening is opening:
                answered(reply)

        if file is not None:
            self.requests.add(QueuedRequest(question, arguments, ended, failed or self._complain))
            if question in _CHANGING:
                self._was_busy = True
                self.began.emit()

    def step(
        self,
        do: StepKind,
        then: Callable[[PlanState], None] = _ignore,
        failed: Callable[[str], None] | None = None,
        **more: Unpack[StepArguments],
    ) -> None:
        """Have the engine take one step, and then call `then` with the plan's new state."""

        def answered(plan: PlanReply) -> None:
            self._take(plan)
            then(plan)

        self._layer_edits.take()
        step: PlanStep = {"do": do, **more}
        self.ask("step", answered, failed, token=uuid.uuid4().hex, step=step)

    def edit(self, *gestures: Gesture, then: Callable[[PlanState], None] = _ignore) -> None:
        """Make these gestures, as one step of undo."""
        self.step("edit", then, edits=list(gestures))

    def change(self, sector_ids: list[str], values: Mapping[str, Any], scope: str = SECTOR) -> None:
        self.edit({"do": "set", "sectors": sector_ids, "values": dict(values), "scope": scope})

    def nudge(self, sector_ids: list[str], column: str, by: float, scope: str = SECTOR) -> None:
        self.edit({"do": "nudge", "sectors": sector_ids, "column": column, "by": by, "scope": scope})

    def switch_site(self, site_id: str, on: bool) -> None:
        self.edit({"do": "switch", "site": site_id, "on": on})

    def move_site(self, sector_id: str, place: QgsPointXY) -> None:
        """Move a site, so that this sector of it comes to `place`."""
        sector = self.sectors[sector_id]
        mast = place + (self.layers.mast_of(sector.site_id).place - sector.place)
        self.edit({"do": "move_site", "site": sector.site_id, "lon": mast.x(), "lat": mast.y()})

    def add_site(self, place: QgsPointXY, like: str | None = None) -> None:
        """Add a copy of the site `like`, or of the nearest, and choose it."""

        def choose_it(plan: PlanState) -> None:
            self.choose(min(self.sectors.values(), key=lambda each: each.place.sqrDist(place)).sector_id)

        self.edit({"do": "place_site", "lon": place.x(), "lat": place.y(), "like": like}, then=choose_it)

    def undo_or_redo(self, back: bool) -> None:
        """Undo the last step if `back`, and otherwise redo the next."""
        way: Literal["undo", "redo"] = "undo" if back else "redo"
        if self.busy or self.plan.get(way) is not None:
            self.step(way)

    def reload(self) -> None:
        """Fetch the plan's state again, after the engine has changed it in the course of other work."""
        self.ask("open", self._take)

    def when_saved(self, then: Callable[[], None]) -> None:
        """Call `then` once any command can read the plan's file, or at once if no plan is open."""
        self._layer_edits.take()
        self.ask("save", lambda _: then()) if self.file else then()

    def afterwards(self, then: Callable[[object], None]) -> None:
        """Call `then` once every step so far has ended, well or not, and whichever plan is open by then."""
        file = str(self.file)
        self.requests.add(QueuedRequest("save", lambda: {"file": file}, then, then))

    def _take(self, plan: PlanReply) -> None:
        self.layers.show(plan["features"], plan["name"])
        del plan["features"]  # type: ignore[misc]  # the layers hold them now
        self.plan = plan
        self._sources.follow_plan({"plan": str(self.file), "revision": plan["revision"]})
        self._pause.start(_PAUSE_MS)
        self.changed.emit()

    def _advanced(self) -> None:
        if self._was_busy and not self.busy:
            self._was_busy = False
            self.settled.emit()

    def _selection_changed(self, *_: object) -> None:
        if self.chosen not in self.sectors or self.scope == SELECTION:
            selected = self.selection()
            self.chosen = self.chosen if self.chosen in selected else next(iter(selected), self.chosen)
        self.changed.emit()
