"""The plans that a project knows, and the one that it last had open."""

from __future__ import annotations

import contextlib
import itertools
import json
import re
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core import runs
from ...core.errors import log
from ...core.text import numbered, tr
from ..state import PanelSettings

SUFFIX = ".plan.gpkg"
_ENTRY = ("cdma_gis", "plans")
_MOST_UNKNOWN = 10


def name_of(file: Path) -> str:
    return file.name.removesuffix(SUFFIX)


def sources_in(network: dict[str, Any]) -> list[Any]:
    """The layer ids or file names of a network's tables.

    They tell one network from another, also after the project has moved.
    """
    given = (network.get(key) for key in ("sites", "sectors"))
    return [each["layer"] if isinstance(each, dict) else each and Path(str(each)).name for each in given]


class PlanList(QObject):
    """The plans' files and names, stored in the project."""

    changed = pyqtSignal()

    def __init__(self, state: PanelSettings) -> None:
        super().__init__(state)
        self._state = state
        self._project = state.project
        self._known: dict[Path, dict[str, Any]] = {}  # each one's name and sources, the latest last
        self._project.readProject.connect(self._restore)
        self._project.cleared.connect(self._restore)
        self._project.writeProject.connect(self._store)  # paths are relative to where the project is going
        self._restore()

    @property
    def folder(self) -> Path:
        return runs.results_folder(self._project) / "plans"

    def names(self) -> dict[Path, str]:
        """Each known plan's name by its file, the latest first.

        The newest others in the plans' folder follow, since QGIS may have crashed before the project was saved.
        """
        known = {file: each["name"] for file, each in reversed(self._known.items())}
        others: list[Path] = []
        with contextlib.suppress(OSError):
            others = [
                file.resolve() for file in self.folder.glob(f"*{SUFFIX}") if file.resolve() not in known
            ]
            others.sort(key=lambda file: -file.stat().st_mtime)
        return known | {file: name_of(file) for file in others[:_MOST_UNKNOWN]}

    def latest(self) -> Path | None:
        """The file of the latest plan of the network that the settings name."""
        sources = sources_in(self._state.values("network"))
        return next(
            (file for file, each in reversed(self._known.items()) if each["sources"] == sources), None
        )

    def note(self, file: Path, name: str) -> None:
        """Record a plan as the latest."""
        entry = {"name": name, "sources": sources_in(self._state.values("network"))}
        if list(self._known.items())[-1:] != [(file, entry)]:
            self._known.pop(file, None)
            self._known[file] = entry
            self._store()
            self.changed.emit()

    def free_name(self) -> str:
        names = (f"{tr('Plan')} {number}" for number in itertools.count(1))
        taken = self.names().values()
        return next(
            name for name in names if name not in taken and not (self.folder / (name + SUFFIX)).exists()
        )

    def new_file(self, name: str) -> Path:
        stem = re.sub(r"[^\w\- ]", "_", name)[:60].strip() or "plan"
        stems = numbered(stem)
        files = ((self.folder / (each + SUFFIX)).resolve() for each in stems)
        return next(file for file in files if not file.exists() and file not in self._known)

    def _store(self, *_: object) -> None:
        if self._known:
            entries = [
                each | {"file": self._project.writePath(file.as_posix())}
                for file, each in self._known.items()
            ]
            self._project.writeEntry(*_ENTRY, json.dumps(entries))

    def _restore(self, *_: object) -> None:
        try:
            self._known = {
                Path(self._project.readPath(each["file"])).resolve(): {
                    key: each[key] for key in ("name", "sources")
                }
                for each in json.loads(self._project.readEntry(*_ENTRY, "[]")[0])
            }
        except (ValueError, KeyError, TypeError) as error:
            log(f"The project's list of plans could not be read: {error!r}")
            self._known = {}
        self.changed.emit()
