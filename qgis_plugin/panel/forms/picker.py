"""Choosing a source: one of the project's layers, or files that the engine reads by itself."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsIconUtils, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core import open_data, runs
from ...core.layers import path_of
from ...core.text import tr
from ..widgets import NarrowCombo, icon, row, tool


class SourcePicker(QWidget):
    """A drop-down list that chooses a layer, a file or a folder.

    `kind` is vector, polygons, raster, any, footprints (polygons or a raster), folder, or library (a file or a
    folder).

    A vector layer's value is `{"layer": id}`; others are paths, or `open_name`, which is that of an open data set.
    """

    edited = pyqtSignal(object)

    def __init__(self, project: QgsProject, kind: str, open_name: str | None = None) -> None:
        super().__init__()
        self._open_name = open_name
        self._project = project
        self._kind = kind
        self.value: Any = None
        self._options: list[Any] = []
        self.combo = NarrowCombo()
        self.combo.activated.connect(self._chosen)
        self.selected = tool(tr("Selected features only"), "mActionSelectRectangle", self._selection_toggled)
        self.selected.setCheckable(True)
        row(self.combo, self.selected, on=self)
        root = project.layerTreeRoot()  # a result's layers are known as such only once their group is added
        for signal in (project.layersAdded, project.layersRemoved, root.nameChanged, root.addedChildren):
            signal.connect(self._refresh)
        self._refresh()

    def show_value(self, value: Any) -> None:
        if value != self.value:
            self.value = value
            self._refresh()

    def _value_of(self, layer: Any) -> Any:
        """What choosing a layer would give, or None if it does not suit."""
        if runs.is_result(layer) or self._kind in ("folder", "library"):
            return None
        if isinstance(layer, QgsRasterLayer):
            suits = self._kind in ("raster", "any", "footprints") and layer.providerType() == "gdal"
            path = path_of(layer) if suits else None
            return path and path.as_posix()
        if not isinstance(layer, QgsVectorLayer) or self._kind == "raster":
            return None
        suits = (
            self._kind not in ("polygons", "footprints")
            or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
        )
        return {"layer": layer.id()} if suits else None

    def _refresh(self, *_: object) -> None:
        is_layer = isinstance(self.value, dict)
        current: Any = {"layer": self.value["layer"]} if is_layer else self.value
        items: list[tuple[QIcon, str, Any]] = [(QIcon(), tr("none"), None)]
        for layer in sorted(self._project.mapLayers().values(), key=lambda layer: layer.name().casefold()):
            if value := self._value_of(layer):
                items.append((QgsIconUtils.iconForLayer(layer), layer.name(), value))
        if self._open_name:
            items.append((icon("mIconRaster"), open_data.title(self._open_name), self._open_name))
        if current not in [value for *_, value in items]:
            if is_layer:
                items.append((icon("mIconWarning"), tr("a removed layer"), current))
            else:
                paths = current if isinstance(current, list) else [current]
                items.append((icon("mIconFile"), ", ".join(Path(path).name for path in paths), current))
        if self._kind != "folder":
            items.append((icon("mActionFileOpen"), tr("File…"), self._browse_files))
        if self._kind in ("folder", "raster", "library"):
            items.append((icon("mIconFolder"), tr("Folder…"), self._browse_folder))
        self._options = [value for *_, value in items]
        self.combo.clear()
        for picture, text, _value in items:
            self.combo.addItem(picture, text)
        self.combo.setCurrentIndex(self._options.index(current))
        self.selected.setVisible(is_layer)
        self.selected.setChecked(is_layer and self.value.get("selected", False))

    def _chosen(self, index: int) -> None:
        option = self._options[index]
        if callable(option):  # a file dialog; cancelling it keeps the value
            option = option() or self.value
        self._set(option)

    def _selection_toggled(self) -> None:
        self._set(self.value | {"selected": self.selected.isChecked()})

    def _set(self, value: Any) -> None:
        changed = value != self.value
        self.value = value
        self._refresh()
        if changed:
            self.edited.emit(value)

    def _browse_files(self) -> Any:
        if self._kind != "raster":
            return QFileDialog.getOpenFileName(self, "", self._project.homePath())[0]
        paths = QFileDialog.getOpenFileNames(self, "", self._project.homePath())[0]
        return paths[0] if len(paths) == 1 else paths

    def _browse_folder(self) -> str:
        return QFileDialog.getExistingDirectory(self, "", self._project.homePath())
