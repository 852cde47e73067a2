"""Starting, resuming and copying plans, and keeping the open one in step with the settings' network."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core import schema
from ...core.errors import Failure
from ...core.text import tr
from ..editing.editor import PlanEditor
from ..messages import PanelMessages
from ..sources import EngineInputs
from ..state import PanelSettings
from ..survey import NetworkSurvey
from ..transient import TransientLayers
from .plan_list import PlanList, name_of, sources_in

if TYPE_CHECKING:
    from cdma_gis.resident.messages import NewPlan, PlanState, Sections, SourceReply, SourceRequest


class PlanManager(QObject):
    """Opens plans, and watches their source.

    `source_changed` says that step 1 no longer gives the table that the open plan was made from.
    """

    changed = pyqtSignal()

    def __init__(
        self,
        state: PanelSettings,
        sources: EngineInputs,
        survey: NetworkSurvey,
        editor: PlanEditor,
        messages: PanelMessages,
    ) -> None:
        super().__init__(state)
        self._state = state
        self._sources = sources
        self._editor = editor
        self._messages = messages
        self.list = PlanList(state)
        self._transients = TransientLayers(state.project, self)
        self._survey = survey
        self.source_changed = False
        self._reading: dict[str, Any] = {}
        self._compared: object = None  # the network's section and the system, when they were last compared
        editor.switched.connect(self._switched)
        editor.changed.connect(self._note_name)
        editor.settled.connect(self._check_after_a_reading)
        state.changed.connect(self._settings_changed)
        survey.changed.connect(lambda: None if survey.pending else self.check_source())

    def start(self, name: str = "", origin: Path | None = None) -> None:
        """Open a new plan: of the settings' network, or a copy of the plan or a plan of the run at `origin`."""
        name = name or self.list.free_name()
        if (sections := self.sections()) is not None:
            creating: NewPlan = {
                "name": name,
                "sections": sections,
                "origin": str(origin) if origin else None,
            }
            self._editor.open(self.list.new_file(name), creating)
            self._settle(follow_carrier=origin is not None)

    def resume(self, file: Path) -> None:
        self._editor.open(file.resolve())
        self._settle(follow_carrier=True)

    def copy(self, name: str) -> None:
        """Copy the open plan, and open the copy."""
        self.start(name, self._editor.file)

    def replay(self) -> None:
        """Make the plan's edits again on the source as it is now."""

        def replayed(plan: PlanState) -> None:
            outcome = plan["outcome"] or {}
            refused = outcome["refused"]
            copy = outcome["copy"]
            if refused and copy:
                text = tr(
                    "Edits that the new source refused: {count}. The plan as it was is kept as “{name}”."
                )
                heading = text.format(count=len(refused), name=name_of(Path(copy)))
                self._messages.error("\n".join([heading, *refused]))
                self.list.changed.emit()

        if (sections := self.sections()) is not None:
            self._editor.step("replay", replayed, sections=sections)
            self.check_source(again=True)

    def check_source(self, again: bool = False) -> None:
        """Ask whether the source has changed.

        It costs nothing while the settings, their layers and their files stay the same.
        """

        def answered(found: SourceReply) -> None:
            self.source_changed = found["changed"]
            self.changed.emit()

        with contextlib.suppress(Failure):  # step 1 tells of a source that cannot be read
            sections = self._survey.sections("network") if self._editor.file else {}
            basis = sections.get("network"), self._state.preset()
            if sections and (again or basis != self._compared):
                self._compared = basis
                request: SourceRequest = {"file": str(self._editor.file), "sections": sections}
                self._editor.ask("source", answered, lambda _: None, **request)

    def sections(self) -> Sections | None:
        """The settings, with the user's own network. None if a layer of theirs is gone."""
        try:
            return self._sources.sections(*schema.link_sections(), "grid")
        except Failure as error:
            self._messages.error(str(error))
            return None

    def _settle(self, follow_carrier: bool) -> None:
        self._reading = self._state.values("network")
        if follow_carrier:
            self._editor.step("carrier", failed=self._carrier_refused, carrier=self._reading.get("carrier"))
        self.check_source(again=True)

    def _carrier_refused(self, message: str) -> None:
        if self._editor.plan:  # or its opening has failed, and said why
            self._messages.error(message)

    def _switched(self) -> None:
        self.source_changed = False
        self._compared = None
        self._reading = self._state.values("network")
        shown = self._state.references("network") if self._editor.file else []
        self._transients.stand_in_for(each["layer"] for each in shown)
        self.changed.emit()

    def _check_after_a_reading(self) -> None:
        """Check the source again if Undo or Redo may have crossed the re-reading that follows a write-back.

        That step is known by naming no sector.
        """
        if [] in (self._editor.plan.get("undo"), self._editor.plan.get("redo")):
            self.check_source(again=True)

    def _note_name(self) -> None:
        if self._editor.file and self._editor.plan:
            self.list.note(self._editor.file, self._editor.plan["name"])

    def _settings_changed(self) -> None:
        old = self._reading
        new = self._state.values("network")
        editor = self._editor
        if editor.file is None or old == new:
            return
        if sources_in(old) != sources_in(new):
            editor.close()
            return
        is_read_anew = old | {"carrier": None} != new | {"carrier": None}
        is_untouched = editor.plan.get("undo", []) is None and editor.plan["redo"] is None and not editor.busy
        if is_read_anew and is_untouched and not self.source_changed:
            self._reading = new
            self.replay()
        else:
            self._settle(follow_carrier=old.get("carrier") != new.get("carrier"))
