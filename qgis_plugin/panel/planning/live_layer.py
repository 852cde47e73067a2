"""The one raster layer that follows the edits. It lasts as long as the engine's files, so no project keeps it."""

from __future__ import annotations

import contextlib
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsDataProvider, QgsLayerTreeLayer, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core import legends, runs
from ..transient import mark_as_transient

if TYPE_CHECKING:
    from cdma_gis.resident.messages import ViewFile


class LiveLayer(QObject):
    """Adds, updates and removes the live map's layer."""

    removed = pyqtSignal()  # by the planner

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._id = ""
        self._style = b""
        project.layersRemoved.connect(self._layers_removed)

    @property
    def layer(self) -> Any:
        return self._project.mapLayer(self._id)

    def show(self, found: ViewFile, title: str, below: Collection[str]) -> None:
        """Point the layer at a new file.

        Each state has its own, since a loaded layer would keep the old values of a replaced one.
        """
        path = Path(found["file"])
        layer = self.layer
        style = path.with_suffix(".qml").read_bytes()
        if layer is None:
            options = QgsRasterLayer.LayerOptions(False)
            layer = QgsRasterLayer(str(path), title, "gdal", options)
            self._style = b""
            mark_as_transient(layer)
            self._id = self._project.addMapLayer(layer, False).id()
            runs.insert_below(self._project, QgsLayerTreeLayer(layer), below)
        else:
            layer.setDataSource(str(path), title, "gdal", QgsDataProvider.ProviderOptions(), False)
        node = self._project.layerTreeRoot().findLayer(self._id)
        if style != self._style:  # otherwise any change that the planner made to the style stays
            opacity = layer.renderer().opacity() if self._style else None
            for key in ("legend/node-order", "legend/label-0") if node else ():
                node.removeCustomProperty(key)
                if key in found["legend"]:
                    node.setCustomProperty(key, found["legend"][key])
            layer.loadNamedStyle(str(path.with_suffix(".qml")))
            legends.translate(layer, node)
            if opacity is not None:
                layer.renderer().setOpacity(opacity)
            self._style = style
        layer.triggerRepaint()
        for old in path.parent.glob("view-*.[tq]*"):
            if old.stem != path.stem and old.stat().st_mtime_ns < path.stat().st_mtime_ns:
                with contextlib.suppress(OSError):  # on Windows, one that is still being drawn stays for now
                    old.unlink()

    def set_visible(self, visible: bool) -> None:
        if node := self._project.layerTreeRoot().findLayer(self._id):
            node.setItemVisibilityChecked(visible)
            node.setExpanded(False)  # QGIS 3.22's tree follows only a change
            node.setExpanded(visible)

    def remove(self) -> None:
        layer_id = self._id
        self._id = ""
        if self._project.mapLayer(layer_id):
            self._project.removeMapLayer(layer_id)

    def _layers_removed(self, ids: list[str]) -> None:
        if self._id in ids:
            self._id = ""
            self.removed.emit()
