"""An engine command with its inputs. Build it on the main thread, where layers may be read; run it on any."""

from __future__ import annotations

import json
import re
import shutil
import tempfile
import uuid
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from . import engine, schema
from .errors import Failure
from .layers import LayerFile, LayerSnapshot, snapshot, source_of
from .schema import Document
from .text import tr

# The keys that pick one layer out of a file. A source without one gets a copy of its layer.
LAYER_KEYS = {"sites": "layer", "sectors": "sectors_layer"}


class EngineCommand:
    """One command line for the engine, with the temporary files and copies of layers that it needs."""

    def __init__(self, project: QgsProject | None, *arguments: object) -> None:
        self.arguments = list(arguments)
        self.offline = False  # whether the engine is forbidden to download open data
        self._project = project
        self._folder = Path(tempfile.gettempdir(), engine.INPUTS_PREFIX + uuid.uuid4().hex)
        self._copies: dict[Path, LayerSnapshot] = {}
        self._texts: dict[Path, str] = {}
        self._kept_beside: Path | None = None

    def add(self, *arguments: object) -> EngineCommand:
        self.arguments += arguments
        return self

    def option(self, flag: str, value: object) -> EngineCommand:
        """Add a flag with its value, unless that is empty. The = keeps a value from passing for a flag."""
        return self if value is None or value == "" else self.add(f"{flag}={value}")

    def scenario(self, document: Document) -> EngineCommand:
        """Add settings as INPUT. A source may be a path, a `LayerFile`, a `LayerSnapshot` or `{"layer": id,
        "selected": bool}`.
        """
        self._texts[self._folder / "scenario.toml"] = schema.to_toml(self._resolved(document))
        return self.add(self._folder / "scenario.toml")

    def scenario_file(self, path: str, overrides: Document) -> EngineCommand:
        """Add a scenario file as INPUT, with settings that win over it."""
        self.add(Path(path).absolute())
        for section, content in self._resolved(overrides).items():
            if isinstance(content, list):
                self.option("--set", f"{section}={schema.toml_value(content)}")
                continue
            if not content:
                self.option("--set", f"{section}=true")  # a section that is on with its defaults
            cleared = {key: "" for name, key in LAYER_KEYS.items() if name in content}
            for name, value in (cleared | content).items():
                self.option("--set", f"{section}.{name}={schema.toml_value(value)}")
        return self

    def keys_to_keep(self, document: Document, target: Path) -> EngineCommand:
        """Add settings as a JSON file. Layers that are no plain file are copied beside `target`, for good."""
        self._kept_beside = target
        self._texts[self._folder / "keys.json"] = json.dumps(self._resolved(document))
        return self.add(self._folder / "keys.json")

    def file(self, source: LayerFile | LayerSnapshot) -> Path:
        """The path at which the engine will find a source."""
        if isinstance(source, LayerFile):
            return source.path
        name = re.sub(r"[^\w\- ]", "_", source.name)[:40].strip() or "layer"
        if self._kept_beside is None:
            path = self._folder / str(len(self._copies)) / f"{name}.gpkg"
        else:
            path = unused_path(
                self._kept_beside.with_name(f"{self._kept_beside.stem}_{name}.gpkg"), set(self._copies)
            )
        self._copies[path] = source
        return path

    def run(self, feedback: Any) -> dict[str, Any]:
        """Write the inputs, run the engine, remove the temporary files, and return the result."""
        engine.find()  # before any copying
        leftovers = list(self._copies)
        try:
            self._folder.mkdir(mode=0o700)
            for path, text in self._texts.items():
                path.write_text(text, encoding="utf-8")
            for path, source in self._copies.items():
                feedback.setProgressText(tr("Reading “{name}”").format(name=source.name))
                path.parent.mkdir(exist_ok=True)
                source.write(path, feedback)
                if self._kept_beside:
                    text = tr("The layer “{name}” is no plain file, so a copy of it was saved as {path}.")
                    feedback.pushWarning(text.format(name=source.name, path=path))
            feedback.setProgressText(tr("Starting the engine"))
            result = engine.call(self.arguments, feedback, offline=self.offline)
            leftovers = []
            return result
        finally:
            self._copies.clear()  # an open source would keep its file locked
            for path in leftovers:
                path.unlink(missing_ok=True)
            shutil.rmtree(self._folder, ignore_errors=True)

    def _resolved(self, document: Document) -> Document:
        resolved = {
            section: [dict(entry) for entry in content] if isinstance(content, list) else dict(content)
            for section, content in document.items()
        }
        for values, name in schema.sources(resolved):
            source = values[name]
            if isinstance(source, dict):
                source = referenced_source(self._project, source, whole_file=name not in LAYER_KEYS)
            if isinstance(source, (LayerFile, LayerSnapshot)):
                values[name] = self.file(source).as_posix()
                if name in LAYER_KEYS:
                    values.pop(LAYER_KEYS[name], None)
                    if isinstance(source, LayerFile) and source.layer:
                        values[LAYER_KEYS[name]] = source.layer
        return resolved


def referenced_source(
    project: QgsProject | None, reference: dict[str, Any], whole_file: bool
) -> LayerFile | LayerSnapshot:
    """The file or the snapshot of a layer that the settings name.

    With `whole_file`, one layer among a file's several gets a snapshot.
    """
    layer = project.mapLayer(reference["layer"]) if project else None
    if layer is None:
        raise Failure(tr("A layer that the settings name is no longer in the project. Choose another."))
    source = source_of(layer, reference.get("selected", False))
    return snapshot(layer) if whole_file and isinstance(source, LayerFile) and source.layer else source


def unused_path(path: Path, taken: set[Path] | None = None) -> Path:
    """The path itself, or the first with a number added that does not exist."""
    candidate = path
    count = 1
    while candidate.exists() or candidate in (taken or ()):
        count += 1
        candidate = path.with_name(f"{path.stem} ({count}){path.suffix}")
    return candidate
