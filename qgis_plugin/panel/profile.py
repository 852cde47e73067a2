"""The terrain between the server and a place."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..core.text import BAD, GOOD, number, tr

if TYPE_CHECKING:
    from cdma_gis.api.arguments import TerrainProfile

_GROUND = "#b9a27a"


class ProfileChart(QWidget):
    """A chart of the ground and the direct ray, from the mast to the place."""

    def __init__(self) -> None:
        super().__init__()
        self.profile: TerrainProfile | None = None
        self.setFixedHeight(8 * self.fontMetrics().height())
        self.hide()

    def show_profile(self, profile: TerrainProfile | None) -> None:
        self.profile = profile
        self.setVisible(profile is not None)
        self.update()

    def paintEvent(self, event: Any) -> None:
        if self.profile is None:
            return
        distance_km = self.profile["distance_km"]
        ground_m = self.profile["ground_m"]
        ray_m = self.profile["ray_m"]
        low_m = min(ground_m + ray_m)
        high_m = max(ground_m + ray_m)
        line_px = self.fontMetrics().height()
        labels = [f"{number(height_m)} m" for height_m in (high_m, low_m)]
        left_px = max(map(self.fontMetrics().horizontalAdvance, labels)) + 10
        plot = QRectF(left_px, 0.6 * line_px, self.width() - left_px - 6, self.height() - 2.4 * line_px)

        def points(heights_m: list[float]) -> list[QPointF]:
            return [
                QPointF(
                    plot.left() + plot.width() * km / max(distance_km[-1], 1e-6),
                    plot.bottom() - plot.height() * (height_m - low_m) / max(high_m - low_m, 1),
                )
                for km, height_m in zip(distance_km, heights_m)
            ]

        ground = points(ground_m)
        ray = points(ray_m)
        floor = plot.bottom() + 0.5 * line_px
        clear = self.profile["line_of_sight"]
        # A theme's style sheet may colour the panel without the palette's text, so paper and ink are chosen as a pair.
        paper = self.palette().window().color()
        ink = QColor("#f0f0f0" if paper.lightness() < 128 else "#1a1a1a")
        align = Qt.AlignmentFlag
        painter = QPainter(self)
        painter.fillRect(self.rect(), paper)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(_GROUND).darker(140))
        painter.setBrush(QColor(_GROUND))
        painter.drawPolygon(QPolygonF([*ground, QPointF(plot.right(), floor), QPointF(plot.left(), floor)]))
        painter.setPen(QPen(QColor(GOOD if clear else BAD), 2))
        painter.drawPolyline(QPolygonF(ray))
        painter.setPen(ink)
        caption = QRectF(plot.left(), floor + 2, plot.width(), line_px)
        painter.drawText(
            caption, align.AlignHCenter, tr("Line of sight") if clear else tr("No line of sight")
        )
        painter.setPen(QPen(ink, 3))
        painter.drawLine(ground[0], ray[0])
        painter.drawEllipse(ray[-1], 1.5, 1.5)
        painter.drawText(caption, align.AlignLeft, tr("Mast"))
        painter.drawText(caption, align.AlignRight, f"{number(distance_km[-1], 2)} km")
        for label, y in zip(labels, (plot.top(), plot.bottom())):
            painter.drawText(QRectF(0, y - line_px / 2, left_px - 6, line_px), align.AlignRight, label)
        painter.end()
