"""Layers that last only while the engine feeds them. A saved project is as if they had never been there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject

from ..core import runs

_MARK = "cdma_gis/transient"


def mark_as_transient(layer: Any) -> None:
    """Mark a layer to be left out of the saved project."""
    runs.mark_as_result(layer)  # so that no setting can name it
    layer.setCustomProperty(_MARK, True)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost with it


def make_lasting(layer: Any) -> None:
    """Remove the plugin's marks from a layer, so that it is saved like any other."""
    for key in layer.customPropertyKeys():
        if key.startswith("cdma_gis/"):
            layer.removeCustomProperty(key)


class TransientLayers(QObject):
    """Keeps transient layers out of the saved project, and unticks the layers that they stand in for."""

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._hidden: set[str] = set()
        project.writeProject.connect(self._leave_out_nodes)
        project.writeMapLayer.connect(self._leave_out_layer)

    def stand_in_for(self, layer_ids: Iterable[str]) -> None:
        """Untick these layers, and tick again those that were unticked here before."""
        root = self._project.layerTreeRoot()
        wanted = set(layer_ids)
        for layer_id in self._hidden - wanted:
            if node := root.findLayer(layer_id):
                node.setItemVisibilityChecked(True)
        self._hidden &= wanted
        for layer_id in wanted:
            if (node := root.findLayer(layer_id)) and node.itemVisibilityChecked():
                node.setItemVisibilityChecked(False)
                self._hidden.add(layer_id)

    def _leave_out_nodes(self, document: Any) -> None:
        ids = {key for key, layer in self._project.mapLayers().items() if layer.customProperty(_MARK)}
        for element in list(_elements(document, "layer-tree-layer")):
            if element.attribute("id") in ids:
                element.parentNode().removeChild(element)
            elif element.attribute("id") in self._hidden:
                element.setAttribute("checked", "Qt::Checked")

    def _leave_out_layer(self, layer: Any, element: Any, _: object) -> None:
        if layer.customProperty(_MARK):
            element.clear()  # QGIS has yet to add it to the document, and adds no null element


def _elements(document: Any, tag: str) -> Iterator[Any]:
    found = document.elementsByTagName(tag)
    return (found.at(index).toElement() for index in range(found.count()))
