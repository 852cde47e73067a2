"""The settings and their layers in the form that the resident engine takes, and a signal when either changes."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from typing import Any

from qgis.core import QgsFeedback
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core import schema
from ..core.resident import ResidentEngine
from ..core.sections import SectionSnapshot
from .state import PanelSettings


class EngineInputs(QObject):
    """Owns the resident engine, and packs the settings and their layers into sections for it.

    A section stays the same object until it changes.
    """

    changed = pyqtSignal(set)  # the sections' names, or `plan`

    def __init__(self, state: PanelSettings, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self.resident = ResidentEngine()
        self._cached: dict[str, SectionSnapshot] = {}
        self._plan: dict[str, str] | None = None
        self._fingerprints: dict[str, Any] = {}
        self._watched: list[tuple[Any, Any, Callable[..., None]]] = []
        state.changed.connect(self._settings_changed)
        state.project.layersRemoved.connect(self._settings_changed)
        self._settings_changed()

    def sections(self, *names: str) -> dict[str, SectionSnapshot]:
        """Return those of these sections that are set.

        It fails if a layer is gone, or an empty selection is asked for.
        """
        document = self._state.in_force(*names)
        for name, content in document.items():
            if name not in self._cached or self._cached[name].is_outdated():
                self._cached[name] = SectionSnapshot(self._state.project, name, content)
        return {name: self._cached[name] for name in document}

    def planned(self, *names: str) -> dict[str, SectionSnapshot]:
        """Return the same as `sections`, but with an open plan as the network."""
        if self._plan is None:
            return self.sections(*names)
        others = self.sections(*(name for name in names if name != "network"))
        return others | {"network": SectionSnapshot(self._state.project, "network", self._plan)}

    def follow_plan(self, plan: dict[str, str] | None) -> None:
        """Record the open plan's file and revision, or None if no plan is open."""
        if plan != self._plan:
            self._plan = plan
            self.changed.emit({"plan"})

    def question(self, name: str, /, **arguments: Any) -> Callable[[QgsFeedback], dict[str, Any]]:
        """Make a function that asks the resident engine this question, for `JobRunner` to run."""
        return functools.partial(self.resident.ask, name, arguments)

    def shut_down(self) -> None:
        self._unwatch()
        self._cached.clear()
        self.resident.shut_down()

    def _settings_changed(self, *_: object) -> None:
        project = self._state.project
        fingerprints = {}
        for name, content in self._state.in_force(*schema.schema()["sections"]).items():
            present = [project.mapLayer(each["layer"]) is not None for each in self._state.references(name)]
            fingerprints[name] = json.dumps(content, sort_keys=True), present
        if names := {
            name
            for name in fingerprints | self._fingerprints
            if fingerprints.get(name) != self._fingerprints.get(name)
        }:
            self._fingerprints = fingerprints
            self._unwatch()
            for name in fingerprints:
                for reference in self._state.references(name):
                    self._watch(name, project.mapLayer(reference["layer"]), reference.get("selected", False))
            self._invalidate(names)

    def _watch(self, name: str, layer: Any, selected: bool) -> None:
        if layer is None:
            return

        def slot(*_: object) -> None:
            self._invalidate({name})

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

    def _invalidate(self, names: set[str]) -> None:
        for name in names:
            self._cached.pop(name, None)
        self.changed.emit(names)
