"""Opening and saving scenario files, and opening the samples."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..core import engine, runs
from ..core.command import LAYER_KEYS, EngineCommand, unused_path
from ..core.errors import Failure
from ..core.layers import LayerFile, own_file
from ..core.schema import Document
from ..core.sections import LAYER_SUFFIXES
from ..core.text import numbered, tr
from .anchor import GridAnchor
from .editing.editor import PlanEditor
from .jobs import JobRunner
from .messages import PanelMessages
from .state import PanelSettings
from .view import add_input, zoom_to

_FILTER = "TOML (*.toml)"


class ScenarioFiles:
    """Loads a scenario file or a sample into the panel's settings, and saves those as a scenario file."""

    def __init__(
        self,
        panel: QWidget,
        state: PanelSettings,
        jobs: JobRunner,
        anchor: GridAnchor,
        editor: PlanEditor,
        messages: PanelMessages,
        canvas: Any,
    ) -> None:
        self._anchor = anchor
        self._editor = editor
        self._panel = panel
        self._state = state
        self._jobs = jobs
        self._messages = messages
        self._canvas = canvas
        self._project = state.project
        self._last_path = ""

    def ask_to_open(self) -> None:
        if path := QFileDialog.getOpenFileName(
            self._panel, tr("Open a scenario"), self._suggested_path(), _FILTER
        )[0]:
            self.open(Path(path))

    def ask_to_save(self) -> None:
        if path := QFileDialog.getSaveFileName(
            self._panel, tr("Save the scenario"), self._suggested_path(), _FILTER
        )[0]:
            # The dialog asked before replacing only the name as it was typed.
            self.save(Path(path) if path.lower().endswith(".toml") else unused_path(Path(f"{path}.toml")))

    def open(self, path: Path) -> None:
        self._last_path = str(path)
        self._jobs.run(EngineCommand(None, "plugin", "read", path).run, self._adopt_scenario)

    def open_sample(self, name: str = "city") -> None:
        # A new folder, since an earlier copy may have been edited.
        folder = unused_path(runs.results_folder(self._project) / "samples")

        def copy_and_read(feedback: Any) -> Document:
            scenarios = engine.call(["example", folder], feedback)["scenarios"]
            return engine.call(["plugin", "read", scenarios[name]], feedback)

        self._jobs.run(copy_and_read, self._adopt_scenario)

    def save(self, path: Path) -> None:
        """Save the settings. While a plan is open, the scenario has its grid, and a copy of it as the network."""
        self._last_path = str(path)
        document = self._state.document
        plan = self._editor.file
        if plan is None:
            self._write(document, path)
            return
        stems = numbered(path.stem)
        copy = next(each for stem in stems if not (each := path.with_name(f"{stem}.plan.gpkg")).exists())
        grid = document.get("grid", {}) | (self._anchor.grid() or {})
        planned = document | {"network": {"sites": copy.as_posix()}} | ({"grid": grid} if grid else {})
        self._editor.ask("copy", lambda _: self._write(planned, path), path=str(copy))

    def _write(self, document: Document, path: Path) -> None:
        try:
            command = EngineCommand(self._project, "plugin", "write").keys_to_keep(document, path)
        except Failure as error:
            self._messages.error(str(error))
            return
        saved = tr("Saved {path}").format(path=path)
        self._jobs.run(command.add(path, "--overwrite").run, lambda _: self._messages.news(saved))

    def _suggested_path(self) -> str:
        return self._last_path or str(Path(self._project.homePath(), "scenario.toml"))

    def _adopt_scenario(self, document: Document) -> None:
        """Replace the settings with an opened scenario, and add its network's files as layers where they can be."""
        earlier = self._state.document
        network = document["network"]
        shown = None
        sectors_in_sites_file = "sectors_layer" in network and "sectors" not in network
        for name in () if sectors_in_sites_file else ("sectors", "sites"):
            layer = (
                self._layer_for(LayerFile(Path(network[name]), network.get(LAYER_KEYS[name])))
                if name in network
                else None
            )
            if layer is not None:
                network[name] = {"layer": layer.id()}
                shown = layer
        self._state.replace(document)
        if shown is not None:
            zoom_to(self._canvas, shown)
        if earlier:
            self._messages.news(
                tr("The scenario replaced the panel's settings."),
                {tr("Undo"): lambda: self._state.replace(earlier)},
            )

    def _layer_for(self, file: LayerFile) -> QgsVectorLayer | None:
        """Find or add the layer that shows exactly this file. None if QGIS cannot open it as one."""
        if file.path.suffix.lower() not in LAYER_SUFFIXES:
            return None
        for layer in self._project.mapLayers().values():
            if (
                isinstance(layer, QgsVectorLayer)
                and layer.isValid()
                and not runs.is_result(layer)
                and own_file(layer) == file
            ):
                return layer
        options = QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        uri = str(file.path) + (f"|layername={file.layer}" if file.layer else "")
        layer = QgsVectorLayer(uri, file.layer or file.path.stem, "ogr", options)
        if (
            not layer.isValid()
            or not layer.crs().isValid()
            or (layer.dataProvider().subLayerCount() > 1 and not file.layer)
        ):
            return None
        if self._project.mapLayersByName(layer.name()):
            layer.setName(f"{layer.name()} ({file.path.parent.name})")
        add_input(self._project, layer)
        return layer
