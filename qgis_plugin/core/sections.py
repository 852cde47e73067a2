"""One section of the settings for the resident engine, with its layers as they were when it was taken."""

from __future__ import annotations

import contextlib
import copy
import json
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from . import schema
from .command import LAYER_KEYS, referenced_source
from .errors import Failure
from .layers import LayerFile, LayerSnapshot, snapshot
from .text import tr

# The engine reads other files better than GDAL does, so it gets those as they are.
LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".fgb")


class SectionSnapshot:
    """A section's keys, with snapshots of its layers.

    Take it on the main thread; ask for its text on one other thread at a time.
    """

    def __init__(self, project: QgsProject, name: str, content: Any) -> None:
        document = {name: copy.deepcopy(content)}
        self.layer_names: dict[str, str] = {}  # by what the engine calls them
        for values, key in schema.sources(document):
            if isinstance(values[key], dict):
                self._take_layer(project, values, key)
        self._paths = [
            Path(path)
            for values, key in schema.sources(document)
            for path in (values[key] if isinstance(values[key], list) else [values[key]])
            if isinstance(path, str)
        ]
        self._content = document[name]
        self.times = self._file_times()
        self._text = ""

    def is_outdated(self) -> bool:
        """Whether another program has changed a file that it names."""
        return self.times != self._file_times()

    def text(self) -> str:
        """The section as the JSON text that the resident engine takes."""
        if not self._text:
            whole = {"content": self._content, "times": self.times}
            self._text = json.dumps(whole, default=lambda taken: {"$table": taken.table()})
            self._content = None  # an open source would keep its file locked
        return self._text

    def _take_layer(self, project: QgsProject, values: dict[str, Any], key: str) -> None:
        reference = values[key]
        source: LayerFile | LayerSnapshot = referenced_source(
            project, reference, whole_file=key not in LAYER_KEYS
        )
        if key == "buildings" and isinstance(source, LayerSnapshot):  # far too many shapes to send as text
            text = tr(
                "Save the layer “{name}” as a file of its own, with no filter or unsaved edits, and choose that."
            )
            raise Failure(text.format(name=source.name))
        # A network's own file is named, so that a plan can be written back into it.
        if (
            key not in (*LAYER_KEYS, "buildings")
            and isinstance(source, LayerFile)
            and source.path.suffix.lower() in LAYER_SUFFIXES
        ):
            source = snapshot(project.mapLayer(reference["layer"]))
        values.pop(LAYER_KEYS.get(key, ""), None)
        if isinstance(source, LayerSnapshot):
            values[key] = source
            self.layer_names[f"the {key} frame"] = source.name
        else:
            values[key] = source.path.as_posix()
            values |= {LAYER_KEYS[key]: source.layer} if source.layer else {}

    def _file_times(self) -> list[int]:
        times = []
        for path in self._paths:
            with contextlib.suppress(OSError, ValueError):  # the engine names a missing file
                parts = [path.with_suffix(".dbf"), path.with_name(f"{path.name}-wal")]
                members = list(path.iterdir()) if path.is_dir() else parts
                times.append(max(each.stat().st_mtime_ns for each in (path, *members) if each.exists()))
        return times
