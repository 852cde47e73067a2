"""Keeping what the panel says of the network and the grid in step with the layers and the settings."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core import schema
from ..core.errors import Failure
from ..core.resident import no_reply
from ..core.sections import SectionSnapshot
from .jobs import JobRunner
from .sources import EngineInputs
from .state import PanelSettings
from .widgets import timer

if TYPE_CHECKING:
    from cdma_gis.resident.messages import CheckReply, SurveyReply

    class SurveyFindings(SurveyReply, total=False):
        """The engine's survey, with its error filed under the grid or the network, so that the right step shows it."""

        grid_error: str
        network_error: str


_PAUSE_MS = 600


class NetworkSurvey(QObject):
    """Asks the engine to describe the network and the grid, shortly after either changes.

    `found` is the engine's last answer, and `pending` says that a newer one is on its way.
    """

    changed = pyqtSignal()

    def __init__(self, state: PanelSettings, sources: EngineInputs, jobs: JobRunner, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self._sources = sources
        self._jobs = jobs
        self.found: SurveyFindings = no_reply()
        self.pending = False
        self._active = False
        self.gives_way: Callable[[], bool] = lambda: False  # whether to wait for more urgent work
        self._system = self._system_keys()
        self._timer = timer(self, self._ask)
        sources.changed.connect(self._sources_changed)
        self._schedule()

    def set_active(self, active: bool) -> None:
        """Allow or stop the questions, so that no engine is started while the panel is closed."""
        self._active = active
        if active and self.pending:
            self._timer.start(0)

    def hurry(self) -> None:
        """Ask now, without waiting for the pause after an edit."""
        if self._timer.isActive():
            self._timer.start(0)

    def sections(self, *names: str) -> dict[str, SectionSnapshot]:
        """Return these sections, and as much of `system` as gives the default frequency.

        Its other keys are left out, so that a fault in them does not get in the way.
        """
        return self._sources.sections(*names) | {
            "system": SectionSnapshot(self._state.project, "system", self._system)
        }

    def check(self, answered: Callable[[CheckReply], None], failed: Callable[[str], None]) -> None:
        """Ask for the fuller report, which samples the rasters and pattern files too."""
        try:
            sections = self._sources.sections(*schema.link_sections(), "grid", "traffic")
        except Failure as error:
            failed(str(error))
        else:
            self._jobs.ask("check", self._sources.question("check", sections=sections), answered, failed)

    def _system_keys(self) -> dict[str, Any]:
        return {
            key: each
            for key, each in self._state.values("system").items()
            if key in ("preset", "bandwidth_hz")
        }

    def _sources_changed(self, names: set[str]) -> None:
        if names & {"network", "grid"} or self._system != self._system_keys():
            self._system = self._system_keys()
            self._schedule()

    def _schedule(self) -> None:
        self._jobs.drop("survey")
        self.pending = self._state.has_network()
        self.found = self.found if self.pending else no_reply()
        self._timer.start(_PAUSE_MS)
        self.changed.emit()

    def _ask(self) -> None:
        if not (self._active and self.pending):
            return
        if self.gives_way():
            self._timer.start(_PAUSE_MS)
            return
        try:
            work = self._sources.question("survey", sections=self.sections("network", "grid"))
        except Failure as error:
            self._failed(str(error))
        else:
            self._jobs.ask("survey", work, self._answered, self._failed)

    def _failed(self, message: str) -> None:
        self._answered(cast("SurveyReply", {"error": message}))

    def _answered(self, found: SurveyReply) -> None:
        error = found.get("error") or ""
        of_grid = bool(found.get("network")) or error.startswith("grid.")
        self.found = {**found, "grid_error": error} if of_grid else {**found, "network_error": error}
        self.pending = False
        self.changed.emit()
