"""A map as a page to print: A4 across, with its title, legend, figures, scale bar and date."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import qgis.utils
from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutUtils,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsMapLayerStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsScaleBarSettings,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QLocale, QRectF, Qt
from qgis.PyQt.QtGui import QFont

from ...core import runs
from ...core.text import NAME, numbered

_TITLE_MM = QRectF(10, 8, 277, 12)
_MAP_MM = QRectF(10, 22, 200, 166)
_SIDE_MM = QRectF(214, 22, 73, 166)  # the legend, and the figures under it
_SCALE_MM = QRectF(10, 190, 100, 12)
_DATE_MM = QRectF(130, 194, 157, 6)
_MOST_CLASSES = 16
_MOST_LABELLED_POINTS = 100
_LEGEND_CHARACTERS = 36
_SMALLEST_PT = 5


def open_layout(
    project: QgsProject, layer: Any, title: str, figures: Sequence[str], grid: Any = None
) -> QgsPrintLayout:
    """Add a layout of `layer` to the project, and open it in QGIS's designer. `figures` are lines of plain text.

    `grid` is a layer that gives the map its CRS and extent, where `layer` should not.
    The map is locked to the layers that are ticked now, so it stays as it is when another result is shown.
    """
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    manager = project.layoutManager()
    names = numbered(title)
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    _add_label(layout, "title", [title], _TITLE_MM, 18)
    map_item = _add_map(layout, layer, layer if grid is None else grid)
    below_legend = QRectF(_SIDE_MM)
    below_legend.setTop(_SIDE_MM.top() + _add_legend(layout, map_item, layer) + 6)
    _add_label(layout, "figures", figures, below_legend, 9)
    _add_scale_bar(layout, map_item)
    today = QLocale().toString(QDate.currentDate(), QLocale.FormatType.ShortFormat)
    facts = " · ".join([today, map_item.crs().description(), NAME])
    _add_label(layout, "date", [facts], _DATE_MM, 8).setHAlign(Qt.AlignmentFlag.AlignRight)
    manager.addLayout(layout)
    if qgis.utils.iface is not None:
        qgis.utils.iface.openLayoutDesigner(layout)
    return layout


def _place(layout: QgsPrintLayout, item: Any, name: str, box_mm: QRectF) -> None:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(box_mm)


def _without_expressions(text: str) -> str:
    """Break each [% in a text. QGIS would run what stands between [% and %], and a name may hold anything."""
    return text.replace("[%", "[\N{WORD JOINER}%")


def _font(size_pt: float, bold: bool = False) -> QFont:
    font = QFont()
    font.setPointSizeF(size_pt)
    font.setBold(bold)
    return font


def _add_label(
    layout: QgsPrintLayout, name: str, lines: Sequence[str], box_mm: QRectF, size_pt: float
) -> QgsLayoutItemLabel:
    """Add a label in this box, in smaller type if the lines need it."""

    def height_mm(font: QFont) -> float:
        rows = sum(1 + QgsLayoutUtils.textWidthMM(font, line) // (0.95 * box_mm.width()) for line in lines)
        return rows * 1.1 * QgsLayoutUtils.fontHeightMM(font)

    while size_pt > _SMALLEST_PT and height_mm(_font(size_pt)) > box_mm.height():
        size_pt -= 0.5
    label = QgsLayoutItemLabel(layout)
    label.setText(_without_expressions("\n".join(lines)))
    label.setFont(_font(size_pt))
    _place(layout, label, name, box_mm)
    return label


def _add_map(layout: QgsPrintLayout, layer: Any, grid: Any) -> QgsLayoutItemMap:
    root = layout.project().layerTreeRoot()
    ticked = [
        each
        for each in root.checkedLayers()
        if not (isinstance(each, QgsRasterLayer) and runs.is_result(each))
    ]
    layers = [each for each in root.layerOrder() if each is layer or each in ticked]
    map_item = QgsLayoutItemMap(layout)
    _place(layout, map_item, "map", _MAP_MM)
    map_item.setLayers(layers if layer in layers else [*layers, layer])
    map_item.setKeepLayerSet(True)
    map_item.setFrameEnabled(True)
    map_item.setLayerStyleOverrides(
        {each.id(): _unlabelled_style(each) for each in layers if _is_crowded(each)}
    )
    map_item.setKeepLayerStyles(True)
    map_item.setCrs(grid.crs())
    extent = grid.extent()
    extent.scale(1.02)
    map_item.zoomToExtent(extent)
    return map_item


def _is_crowded(layer: Any) -> bool:
    """Whether it has so many named points that the names would hide the map."""
    if not isinstance(layer, QgsVectorLayer) or not layer.labelsEnabled():
        return False
    is_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    return is_points and layer.featureCount() > _MOST_LABELLED_POINTS


def _unlabelled_style(layer: QgsVectorLayer) -> str:
    style = QgsMapLayerStyle()
    layer.setLabelsEnabled(False)
    style.readFromLayer(layer)
    layer.setLabelsEnabled(True)
    return style.xmlData()


def _add_legend(layout: QgsPrintLayout, map_item: QgsLayoutItemMap, layer: Any) -> float:
    """Add the legend of this layer alone, and return its height in mm."""
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    legend.setLinkedMap(map_item)
    model = legend.model()
    model.rootGroup().removeAllChildren()
    in_tree = layout.project().layerTreeRoot().findLayer(layer.id())
    if in_tree is None:
        model.rootGroup().addLayer(layer)
    else:
        model.rootGroup().addChildNode(in_tree.clone())  # with its choice of classes
    node = model.rootGroup().findLayers()[0]
    if len(model.layerLegendNodes(node)) > _MOST_CLASSES:
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(_MOST_CLASSES)))
    heading = textwrap.fill(layer.name(), _LEGEND_CHARACTERS, max_lines=3)
    node.setCustomProperty("legend/title-label", _without_expressions(heading))
    QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Subgroup)
    model.refreshLayerLegend(node)
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, _font(9, bold=True))
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, _font(9))
    legend.setBoxSpace(0)
    size_mm = QgsLegendRenderer(model, legend.legendSettings()).minimumSize()
    _place(layout, legend, "legend", QRectF(_SIDE_MM.topLeft(), size_mm))
    return size_mm.height()


def _add_scale_bar(layout: QgsPrintLayout, map_item: QgsLayoutItemMap) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    look = QgsTextFormat()
    _place(layout, bar, "scale", _SCALE_MM)
    look.setSize(8)
    bar.setTextFormat(look)
    bar.setLinkedMap(map_item)
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setUnitLabel("km")
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(4)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(40)
    bar.setMaximumBarWidth(90)
    bar.setHeight(2)
    bar.setLabelBarSpace(1)
    bar.resizeToMinimumWidth()
