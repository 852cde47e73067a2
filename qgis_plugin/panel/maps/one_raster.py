"""Showing one raster of a result at a time. They are translucent, so two would mix into colours of neither legend."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsLayerTree, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core import runs


class RasterSwitcher(QObject):
    """Unticks a result's other rasters when one is ticked, in the layer tree or from code."""

    changed = pyqtSignal()

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._switching = False
        project.layerTreeRoot().visibilityChanged.connect(self._toggled)

    def _toggled(self, node: Any) -> None:
        if self._switching or not (QgsLayerTree.isLayer(node) and isinstance(node.layer(), QgsRasterLayer)):
            return
        group = node.parent()
        while group is not None and not runs.is_result(group):
            group = group.parent()
        if group is None:
            return
        if node.itemVisibilityChecked():
            self._switching = True
            try:
                _untick_others(group, node)
                _unfold_to(group, node)
                _show_own_sites(group, node)
            finally:
                self._switching = False
        self.changed.emit()


def _untick_others(group: Any, shown: Any) -> None:
    for node in runs.raster_nodes(group):
        if node.layerId() != shown.layerId():
            node.setItemVisibilityChecked(False)


def _unfold_to(group: Any, shown: Any) -> None:
    """Expand only the shown raster and its groups, so that the legend in sight is that of the map."""
    for node in group.children():
        if QgsLayerTree.isGroup(node):
            _unfold_to(node, shown)
            node.setExpanded(shown.layerId() in node.findLayerIds())
        elif isinstance(node.layer(), QgsRasterLayer):
            node.setExpanded(node.layerId() == shown.layerId())


def _show_own_sites(group: Any, shown: Any) -> None:
    """Tick the sites of the shown raster's operator.

    An operator's subgroup has its own sites, and the result's first layer has every operator's.
    """
    operators_sites = [
        (node, shown.layerId() in subgroup.findLayerIds())
        for subgroup in group.findGroups()
        for node in subgroup.findLayers()
        if not isinstance(node.layer(), QgsRasterLayer)
    ]
    for node, is_own in operators_sites:
        node.setItemVisibilityChecked(is_own)
    first = group.findLayers()[0]
    if operators_sites and not isinstance(first.layer(), QgsRasterLayer):
        first.setItemVisibilityChecked(not any(is_own for _, is_own in operators_sites))
