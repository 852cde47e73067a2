"""The antennas as arrows over the map, of one size at every scale, with a handle on each tip."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY
from qgis.gui import QgsMapCanvasItem
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QGraphicsItem

from ...core.grid_keys import wgs84
from . import bearings
from .editor import PlanEditor
from .feature_layers import SectorFeature

SHORT_PX = 13
LONG_PX = 40
GRIP_PX = 8
_MOST_DRAWN = 3000
_INK = "#1a1a1a"
_OFF = "#9a9a9a"
_CHOSEN = "#ff7f0e"


class AntennaArrow(NamedTuple):
    """One sector's arrow, in the canvas's pixels."""

    sector: SectorFeature
    foot: QPointF
    direction: QPointF | None  # of length 1; None for an omni

    def tip(self, length_px: float) -> QPointF:
        return self.foot if self.direction is None else self.foot + self.direction * length_px


def apart_px(first: QPointF, second: QPointF) -> float:
    return QLineF(first, second).length()


class AntennaMarks(QgsMapCanvasItem):
    """The canvas item that draws the arrows, and the lines from the chosen sector to its related ones."""

    def __init__(self, canvas: Any, editor: PlanEditor) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._editor = editor
        self.hovered: str | None = None  # a site's id
        self.dragged: list[SectorFeature] = []  # as they would be if the button were released now
        self.caption = ""
        self.related: dict[str, str] = {}  # the colour of a line from the chosen sector, by the other's id
        self._laid_out: tuple[Any, list[AntennaArrow]] | None = None
        self.setZValue(50)
        # The map under it is repainted often.
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, self._canvas.width(), self._canvas.height())

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.setPos(0, 0)
        self._laid_out = None
        self.update()

    def marks(self) -> list[AntennaArrow]:
        """The arrows that are in sight."""
        sectors = self._editor.sectors
        if self._laid_out is None or self._laid_out[0] is not sectors:
            view = self.boundingRect().adjusted(-LONG_PX, -LONG_PX, LONG_PX, LONG_PX)
            self._laid_out = (
                sectors,
                [each for each in self._placed(sectors.values()) if view.contains(each.foot)],
            )
        return self._laid_out[1]

    def is_expanded(self, sector: SectorFeature) -> bool:
        """Whether a sector's site shows long arrows, because it is chosen or under the pointer."""
        chosen = self._editor.sectors.get(self._editor.chosen or "")
        return sector.site_id in (self.hovered, chosen and chosen.site_id)

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._draw_relations(painter)
        marks = self.marks()
        moving = {each.sector_id for each in self.dragged}
        still = [each for each in marks if each.sector.sector_id not in moving]
        for mark in still if len(marks) <= _MOST_DRAWN else ():
            if not self.is_expanded(mark.sector):
                self._draw(painter, mark, False)
        opened = [each for each in still if self.is_expanded(each.sector)] + self._placed(self.dragged)
        for mark in sorted(opened, key=lambda each: each.sector.sector_id == self._editor.chosen):
            self._draw(painter, mark, True)
        if self.caption and self.dragged:
            at = opened[-1].tip(LONG_PX + 22)
            box = QRectF(at.x() - 20, at.y() - 9, 40, 18)
            painter.fillRect(box, QColor(255, 255, 255, 220))
            painter.setPen(QColor(_INK))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.caption)

    def _draw_relations(self, painter: QPainter) -> None:
        """Draw the lines to the related sectors.

        They go from tip to tip, so that the sectors of one mast are told apart.
        """
        sectors = self._editor.sectors
        if self.dragged or self._editor.chosen not in sectors:
            return
        others = self._placed(sectors[name] for name in self.related if name in sectors)
        for chosen in self._placed([sectors[self._editor.chosen]]):
            for other in others:
                colour = QColor(self.related[other.sector.sector_id])
                end = other.tip(LONG_PX if self.is_expanded(other.sector) else SHORT_PX)
                painter.setBrush(colour)
                for pen in (QPen(QColor(255, 255, 255, 190), 3.2), QPen(colour, 1.6)):
                    painter.setPen(pen)
                    painter.drawLine(chosen.tip(LONG_PX), end)
                    painter.drawEllipse(end, 3.0, 3.0)

    def _draw(self, painter: QPainter, mark: AntennaArrow, is_expanded: bool) -> None:
        chosen = mark.sector.sector_id == self._editor.chosen
        on = mark.sector.on
        colour = QColor(_CHOSEN if chosen else _INK if on else _OFF)
        tip = mark.tip(LONG_PX if is_expanded else SHORT_PX)
        width_px, radius_px = (2.5, 14) if is_expanded else (1.3, 6)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        style = Qt.PenStyle.SolidLine if on else Qt.PenStyle.DotLine
        for pen in (QPen(QColor(255, 255, 255, 190), width_px + 1.6), QPen(colour, width_px, style)):
            painter.setPen(pen)
            if mark.direction is None:
                painter.drawEllipse(mark.foot, radius_px, radius_px)
            else:
                painter.drawLine(mark.foot, tip)
        if is_expanded:
            painter.setPen(QPen(colour, 2))
            painter.setBrush(QColor("white"))
            painter.drawEllipse(tip, 4.5, 4.5)
            painter.setPen(QPen(QColor("white"), 1.5))
            painter.setBrush(QColor(_INK))
            painter.drawEllipse(mark.foot, 5, 5)

    def _placed(self, sectors: Any) -> list[AntennaArrow]:
        view = self._canvas.mapSettings()
        transform = QgsCoordinateTransform(wgs84(), view.destinationCrs(), view.transformContext())
        to_pixel = view.mapToPixel()

        def pixel(place: QgsPointXY) -> QPointF:
            return to_pixel.transform(transform.transform(place)).toQPointF()

        marks = []
        for sector in sectors:
            try:
                foot = pixel(sector.place)
                way = (
                    None
                    if sector.azimuth is None
                    else pixel(bearings.stepped(sector.place, sector.azimuth, 10)) - foot
                )
            except QgsCsException:
                continue
            marks.append(
                AntennaArrow(sector, foot, None if way is None else way / (math.hypot(way.x(), way.y()) or 1))
            )
        return marks
