"""The settings and their layers as the resident engine takes them, and word of any change to either."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from typing import Any

from qgis.core import QgsFeedback
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core import schema
from ..core.resident import Resident
from ..core.sections import Section
from .state import State


class Sources(QObject):
    """A section stays the same object until it changes."""

    changed = pyqtSignal(set)  # the sections' names, or `plan`

    def __init__(self, state: State, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self.resident = Resident()
        self._taken: dict[str, Section] = {}
        self._plan: dict[str, str] | None = None
        self._seen: dict[str, Any] = {}
        self._watched: list[tuple[Any, Any, Callable[..., None]]] = []
        state.changed.connect(self._settings_changed)
        state.project.layersRemoved.connect(self._settings_changed)
        self._settings_changed()

    def sections(self, *names: str) -> dict[str, Section]:
        """Those of these that are set. It fails if a layer is gone, or an empty selection is asked for."""
        document = self._state.in_force(*names)
        for name, content in document.items():
            if name not in self._taken or self._taken[name].is_outdated():
                self._taken[name] = Section(self._state.project, name, content)
        return {name: self._taken[name] for name in document}

    def planned(self, *names: str) -> dict[str, Section]:
        """As `sections`, but an open plan is the network."""
        if self._plan is None:
            return self.sections(*names)
        others = self.sections(*(name for name in names if name != "network"))
        return others | {"network": Section(self._state.project, "network", self._plan)}

    def follow_plan(self, plan: dict[str, str] | None) -> None:
        """The open plan's file and revision, or None."""
        if plan != self._plan:
            self._plan = plan
            self.changed.emit({"plan"})

    def question(self, name: str, /, **arguments: Any) -> Callable[[QgsFeedback], dict[str, Any]]:
        """Work for `Jobs`."""
        return functools.partial(self.resident.ask, name, arguments)

    def shut_down(self) -> None:
        self._unwatch()
        self._taken.clear()
        self.resident.shut_down()

    def _settings_changed(self, *_: object) -> None:
        project = self._state.project
        seen = {}
        for name, content in self._state.in_force(*schema.schema()["sections"]).items():
            present = [project.mapLayer(each["layer"]) is not None for each in self._state.references(name)]
            seen[name] = json.dumps(content, sort_keys=True), present
        if names := {name for name in seen | self._seen if seen.get(name) != self._seen.get(name)}:
            self._seen = seen
            self._unwatch()
            for name in seen:
                for reference in self._state.references(name):
                    self._watch(name, project.mapLayer(reference["layer"]), reference.get("selected", False))
            self._outdate(names)

    def _watch(self, name: str, layer: Any, selected: bool) -> None:
        if layer is None:
            return

        def slot(*_: object) -> None:
            self._outdate({name})

        signals = [layer.layerModified, layer.afterRollBack, layer.subsetStringChanged, layer.crsChanged]
        signals += [layer.updatedFields, layer.dataSourceChanged, layer.dataChanged]
        for signal in signals + [layer.selectionChanged] * selected:
            signal.connect(slot)
            self._watched.append((layer, signal, slot))

    def _unwatch(self) -> None:
        for layer, signal, slot in self._watched:
            if not sip.isdeleted(layer):
                signal.disconnect(slot)
        self._watched = []

    def _outdate(self, names: set[str]) -> None:
        for name in names:
            self._taken.pop(name, None)
        self.changed.emit(names)
