"""Keeping what the panel says of the network and the grid in step with the layers and the settings."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core import schema
from ..core.errors import Failure
from ..core.sections import Section
from .jobs import Jobs
from .sources import Sources
from .state import State
from .widgets import timer

_PAUSE_MS = 600


class Survey(QObject):
    """`found` is the engine's last answer, and `pending` says that a newer one is on its way."""

    changed = pyqtSignal()

    def __init__(self, state: State, sources: Sources, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self._sources = sources
        self._jobs = jobs
        self.found: dict[str, Any] = {}
        self.pending = self._active = False
        self.gives_way: Callable[[], bool] = lambda: False  # to more urgent work
        self._system = self._system_keys()
        self._timer = timer(self, self._ask)
        sources.changed.connect(self._sources_changed)
        self._schedule()

    def set_active(self, active: bool) -> None:
        """No engine is started while the panel is closed."""
        self._active = active
        if active and self.pending:
            self._timer.start(0)

    def hurry(self) -> None:
        if self._timer.isActive():
            self._timer.start(0)

    def sections(self, *names: str) -> dict[str, Section]:
        """With as much of the system as gives the default frequency, so that no other fault gets in the way."""
        return self._sources.sections(*names) | {
            "system": Section(self._state.project, "system", self._system)
        }

    def check(self, answered: Callable[[dict[str, Any]], None], failed: Callable[[str], None]) -> None:
        """The fuller report, which samples the rasters and pattern files too."""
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
        self.found = self.found if self.pending else {}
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
        self._answered({"error": message})

    def _answered(self, found: dict[str, Any]) -> None:
        error = found.get("error") or ""
        of_grid = bool(found.get("network")) or error.startswith("grid.")
        self.found = found | {"grid_error" if of_grid else "network_error": error}
        self.pending = False
        self.changed.emit()
