"""The panel's settings: a scenario's keys, kept in the QGIS project.

Widgets change only the key that the user edits, so a key that no widget shows is never lost.
"""

from __future__ import annotations

import copy
import json
from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core import open_data, schema
from ..core.command import LAYER_KEYS
from ..core.errors import log
from ..core.schema import Document

_ENTRY = ("cdma_gis", "scenario")


class PanelSettings(QObject):
    """The scenario that the panel edits, as the dict `document`. It is saved and restored with the project."""

    changed = pyqtSignal()

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self.project = project
        self.document: Document = {}
        project.readProject.connect(self._restore)
        project.cleared.connect(self._restore)
        project.writeProject.connect(self._store)  # paths are relative to where the project is going
        self._restore()

    def values(self, section: str, index: int | None = None) -> dict[str, Any]:
        """A section's keys, or those of one entry in a section that is a list."""
        if index is None:
            return self.document.get(section, {})
        entries = self.document.get(section, [])
        return entries[index] if 0 <= index < len(entries) else {}

    def update(self, section: str, changes: dict[str, Any], index: int | None = None) -> None:
        """Set keys. None takes a key back to its default."""
        stale = {key: None for name, key in LAYER_KEYS.items() if name in changes}
        if section == "propagation" and "model" in changes:
            stale["local"] = None  # a calibrated model's, which no form shows
        stale |= dict.fromkeys(open_data.outdated_keys(self.values(section, index), changes))
        merged = self.values(section, index) | stale | changes
        content: Any = {name: value for name, value in merged.items() if value is not None}
        if index is not None:
            content = [content if at == index else entry for at, entry in enumerate(self.document[section])]
        self.set_section(section, content)

    def set_section(self, section: str, content: Any) -> None:
        """Replace a section, or remove it with None.

        An empty one goes too, unless it is of those that are on when empty.
        """
        merged = self.document | {section: content}
        switches = schema.switches()
        self.replace(
            {name: each for name, each in merged.items() if each or (each == {} and name in switches)}
        )

    def set_dotted(self, dotted: str, value: Any) -> None:
        """Set a key by the name that notes give it.

        That may be `system.rho_max`, `network.columns.azimuth`, `services.voice.eb_nt_db` or `uplink`.
        """
        section, *names = dotted.split(".", 2)
        entries = self.services() if section == "services" else self.document.get(section)
        if not names:
            self.set_section(section, {} if value is True else value or None)
        elif isinstance(entries, list):
            named = [
                names[0] in (each.get("name"), each.get("service"), str(at))
                for at, each in enumerate(entries)
            ]
            every = len(names) == 1
            self.set_section(
                section,
                [each | {names[-1]: value} if hit or every else each for each, hit in zip(entries, named)],
            )
        elif len(names) == 1:
            self.update(section, {names[0]: value})
        else:
            self.update(section, {names[0]: self.values(section).get(names[0], {}) | {names[1]: value}})

    def preset(self) -> str:
        return str(self.values("system").get("preset", schema.keys("system")["preset"]["default"]))

    def services(self) -> list[dict[str, Any]]:
        return self.document.get("services") or schema.schema()["services"][self.preset()]

    def replace(self, document: Document) -> None:
        self.document = document
        self._store()
        self.changed.emit()

    def has_network(self) -> bool:
        return bool(LAYER_KEYS.keys() & self.values("network").keys())

    def in_force(self, *sections: str) -> Document:
        """These sections, without the keys that are hidden because another model was chosen."""
        document = {name: content for name, content in self.document.items() if name in sections}
        values = document.get("propagation")
        keys = schema.keys("propagation")
        if values and values.get("model", "auto") in keys["model"]["choices"]:
            document["propagation"] = {
                name: value
                for name, value in values.items()
                if schema.applies(keys.get(name, {}), "propagation", values)
            }
        return document

    def references(self, *sections: str) -> list[dict[str, Any]]:
        """The project's layers that these sections name."""
        found = (values[name] for values, name in schema.sources(self.in_force(*sections)))
        return [value for value in found if isinstance(value, dict)]

    def _store(self, *_: object) -> None:
        if self.document or self.project.readEntry(*_ENTRY)[1]:
            self.project.writeEntry(*_ENTRY, json.dumps(_with_paths(self.document, self.project.writePath)))

    def _restore(self, *_: object) -> None:
        try:
            self.document = _with_paths(
                json.loads(self.project.readEntry(*_ENTRY, "{}")[0]), self.project.readPath
            )
        except (ValueError, KeyError, AttributeError) as error:
            log(f"The project's settings could not be read: {error!r}")
            self.document = {}
        self.changed.emit()


def _with_paths(document: Document, change: Callable[[str], str]) -> Document:
    """Copy a document, with `change` applied to each file's path."""

    def changed(path: str) -> str:
        return path if open_data.is_name(path) else change(path)

    document = copy.deepcopy(document)
    for values, name in schema.sources(document):
        if isinstance(values[name], str):
            values[name] = changed(values[name])
        elif isinstance(values[name], list):
            values[name] = [changed(path) for path in values[name]]
    return document
