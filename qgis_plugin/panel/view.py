"""Styling the input layers, and moving the map's view."""

from __future__ import annotations

import contextlib
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
    QgsSymbolLayer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)

from ..core.grid_keys import wgs84

_LEAST_MARGIN_DEG = 0.005
_LABELLED_UP_TO = 250_000  # the map's scale
_WIDEST_VIEW = 1.6  # times a layer's extent
_OFF = "to_string(attribute($currentfeature, 'active')) IN ('0', 'false')"


def add_input(project: QgsProject, layer: Any) -> None:
    """Style a layer of sites or sectors, and add it at the top of the layer tree."""
    style_input(layer)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)


def style_input(layer: Any) -> None:
    """Draw sites as labelled dots and sectors as outlines, which leave the coverage under them in sight."""
    if not layer.isSpatial():
        return
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        symbol = QgsMarkerSymbol.createSimple(
            {"color": "#1a1a1a", "outline_color": "white", "outline_width": "0.2", "size": "1.6"}
        )
        _label(layer, "site_id")
    else:
        symbol = QgsFillSymbol.createSimple(
            {"color": "255,255,255,40", "outline_color": "40,40,40,170", "outline_width": "0.1"}
        )
        dotted = QgsProperty.fromExpression(f"if({_OFF}, 'dot', 'solid')")
        symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeStyle, dotted)
    layer.renderer().setSymbol(symbol)


def _label(layer: Any, column: str) -> None:
    if layer.fields().lookupField(column) < 0:
        return
    halo = QgsTextBufferSettings()
    look = QgsTextFormat()
    settings = QgsPalLayerSettings()
    halo.setEnabled(True)
    halo.setSize(0.7)
    look.setSize(7.5)
    look.setBuffer(halo)
    settings.setFormat(look)
    settings.fieldName = column
    settings.dist = 1.5
    if layer.featureCount() > 30:  # or the names would hide the map
        settings.scaleVisibility = True
        settings.minimumScale = _LABELLED_UP_TO
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def in_sight(canvas: Any, layer: Any) -> bool:
    """Whether the view is on the layer: within it, or not much larger."""
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    view = canvas.extent()
    fills = view.width() <= _WIDEST_VIEW * extent.width() or view.height() <= _WIDEST_VIEW * extent.height()
    return fills and view.intersects(extent)


def zoom_to(canvas: Any, layer: Any, scale: float = 1.35) -> None:
    with contextlib.suppress(QgsCsException):
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()).scaled(scale))
        canvas.refresh()


def zoom_to_bounds(canvas: Any, bounds: QgsRectangle) -> None:
    """Zoom to bounds in WGS 84, with a margin."""
    view = canvas.mapSettings()
    margin_deg = max(0.15 * max(bounds.width(), bounds.height()), _LEAST_MARGIN_DEG)
    with contextlib.suppress(QgsCsException):
        transform = QgsCoordinateTransform(wgs84(), view.destinationCrs(), view.transformContext())
        canvas.setExtent(transform.transformBoundingBox(bounds.buffered(margin_deg)))
        canvas.refresh()


def zoom_to_grid(canvas: Any, raster: Any) -> None:
    """Fill the view with a map, which leaves stray sites out. A planner who has zoomed in on it stays there."""
    if not in_sight(canvas, raster):
        zoom_to(canvas, raster, 1.05)


def reveal(canvas: Any, group: Any, alone: bool) -> None:
    """Move to a result, unless it is in sight. One that is `alone` in its project also gives that its CRS."""
    rasters = [node.layer() for node in group.findLayers() if isinstance(node.layer(), QgsRasterLayer)]
    if not rasters:
        return
    if alone:
        rasters[0].project().setCrs(rasters[0].crs())
        zoom_to(canvas, rasters[0], 1.05)
    else:
        zoom_to_grid(canvas, rasters[0])
