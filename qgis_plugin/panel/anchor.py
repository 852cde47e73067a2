"""The grid that reruns and the live map stay on, so that an edit at the edge changes no share of the map."""

from __future__ import annotations

import contextlib
import hashlib
import json
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core import runs
from ..core.errors import Failure
from .state import PanelSettings

if TYPE_CHECKING:
    from cdma_gis.resident.messages import FixedGrid

_MARK = "cdma_gis/anchor"


class GridAnchor(QObject):
    """Keeps reruns and the live map on one grid.

    It holds while the network's and the area's settings stay, and a run of them or the live map is in the project.
    """

    changed = pyqtSignal()
    released = pyqtSignal()

    def __init__(self, state: PanelSettings, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self._live_grids: dict[str, FixedGrid] = {}

    def key(self) -> str:
        """A hash of the network's and the area's settings."""
        settings = json.dumps(self._state.in_force("network", "grid"), sort_keys=True)
        return hashlib.sha256(settings.encode()).hexdigest()

    def run(self) -> Path | None:
        """The folder of the first run of these settings, if the project has one."""
        marked = [run.folder for run in self._runs(self.key()) if runs.kind_of(run.folder)]
        return marked[-1] if marked else None

    def grid(self) -> FixedGrid | None:
        """The grid to keep to, as keys of `[grid]`, or None if there is none yet."""
        if folder := self.run():
            with contextlib.suppress(Failure):
                grid = runs.summary_of(folder)["grid"]
                return {"crs": grid["crs"], "bounds": grid["bounds"], "resolution_m": grid["resolution_m"]}
        return self._live_grids.get(self.key())

    def mark(self, folder: Path, key: str) -> None:
        """Record which settings a loaded run had. `key` is that of the settings when the run began."""
        for run in runs.loaded(self._state.project):
            if run.folder.resolve() == folder.resolve():
                run.group.setCustomProperty(_MARK, key)
        self.changed.emit()

    def hold(self, grid: FixedGrid | None) -> None:
        """Keep to the live map's grid. None says that there is no live map any more."""
        self._live_grids = {self.key(): grid} if grid else {}
        self.changed.emit()

    def release(self) -> None:
        """Forget the grid, so that the next map fits a new one."""
        for run in self._runs(self.key()):
            run.group.removeCustomProperty(_MARK)
        self.hold(None)
        self.released.emit()

    def _runs(self, key: str) -> list[runs.LoadedRun]:
        return [run for run in runs.loaded(self._state.project) if run.group.customProperty(_MARK) == key]
