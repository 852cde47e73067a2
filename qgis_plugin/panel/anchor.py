"""The grid that reruns and the live map stay on, so that an edit at the edge changes no share of the map."""

from __future__ import annotations

import contextlib
import hashlib
import json
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core import runs
from ..core.errors import Failure
from .state import State

_MARK = "cdma_gis/anchor"


class Anchor(QObject):
    """It holds while the network's and the area's settings stay, and a run of them or the live map is in the project."""

    changed = pyqtSignal()
    released = pyqtSignal()

    def __init__(self, state: State, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self._planned: dict[str, dict[str, Any]] = {}

    def key(self) -> str:
        settings = json.dumps(self._state.in_force("network", "grid"), sort_keys=True)
        return hashlib.sha256(settings.encode()).hexdigest()

    def run(self) -> Path | None:
        """The first run of these settings."""
        marked = [run.folder for run in self._runs(self.key()) if runs.kind_of(run.folder)]
        return marked[-1] if marked else None

    def grid(self) -> dict[str, Any] | None:
        """As keys of `[grid]`."""
        if folder := self.run():
            with contextlib.suppress(Failure):
                grid = runs.summary_of(folder)["grid"]
                return {key: grid[key] for key in ("crs", "bounds", "resolution_m")}
        return self._planned.get(self.key())

    def mark(self, folder: Path, key: str) -> None:
        """`key` is that of the settings when the run began."""
        for run in runs.loaded(self._state.project):
            if run.folder.resolve() == folder.resolve():
                run.group.setCustomProperty(_MARK, key)
        self.changed.emit()

    def hold(self, grid: dict[str, Any] | None) -> None:
        """The live map's, or None once there is none."""
        self._planned = {self.key(): grid} if grid else {}
        self.changed.emit()

    def release(self) -> None:
        for run in self._runs(self.key()):
            run.group.removeCustomProperty(_MARK)
        self.hold(None)
        self.released.emit()

    def _runs(self, key: str) -> list[runs.Run]:
        return [run for run in runs.loaded(self._state.project) if run.group.customProperty(_MARK) == key]
