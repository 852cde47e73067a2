"""The map tools: one drags sites and turns sectors, and one adds a site in a click."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY
from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import QPointF, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QMenu

from ...core.grid_keys import wgs84
from ...core.text import tr
from ..widgets import add_item
from . import bearings
from .antenna_marks import GRIP_PX, LONG_PX, SHORT_PX, AntennaMarks, apart_px
from .editor import ANTENNA, SECTOR, PlanEditor
from .feature_layers import SectorFeature

MOVE = "move"
TURN = "turn"
PAN = "pan"
_SNAP_DEG = 5
_AT_SITE_DEG = 1e-4  # a polygon with a corner this near its site is a wedge


class _PlanMapTool(QgsMapTool):
    """A map tool that shows the antennas' arrows while it is active."""

    def __init__(self, canvas: Any, editor: PlanEditor, marks: AntennaMarks) -> None:
        super().__init__(canvas)
        self._editor = editor
        self._marks = marks

    def activate(self) -> None:
        super().activate()
        self._marks.updatePosition()
        self._marks.show()

    def deactivate(self) -> None:
        self._marks.dragged = []
        self._marks.hovered = None
        self._marks.hide()
        super().deactivate()

    def _place(self, event: Any) -> QgsPointXY | None:
        view = self.canvas().mapSettings()
        try:
            place = QgsCoordinateTransform(view.destinationCrs(), wgs84(), view.transformContext()).transform(
                event.mapPoint()
            )
        except QgsCsException:
            return None
        return place if abs(place.y()) < 90 and abs(place.x()) <= 360 else None


class AddSiteTool(_PlanMapTool):
    """Adds a site where the planner clicks."""

    added = pyqtSignal()

    def __init__(
        self, canvas: Any, editor: PlanEditor, marks: AntennaMarks, template: Callable[[], str | None]
    ) -> None:
        """Make the tool. `template` returns the id of the site to copy, or None for the nearest."""
        super().__init__(canvas, editor, marks)
        self._template = template
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (place := self._place(event)) is not None:
            self._editor.add_site(place, self._template())
        self.added.emit()


class EditTool(_PlanMapTool):
    """Moves a site or turns an antenna by dragging. Dragging empty ground pans the map."""

    def __init__(self, canvas: Any, editor: PlanEditor, marks: AntennaMarks) -> None:
        super().__init__(canvas, editor, marks)
        self._grip: tuple[str, SectorFeature | None] | None = None
        self._pressed = QPointF()
        self._dragging = False
        self.menu = QMenu(canvas)
        self.destroyed.connect(self.menu.deleteLater)
        self.setCursor(Qt.CursorShape.ArrowCursor)

    def canvasPressEvent(self, event: Any) -> None:
        action, sector = self._hit(event)
        if sector is not None:
            self._editor.choose(sector.sector_id)
        if event.button() == Qt.MouseButton.LeftButton:
            self._grip = (action, sector)
            self._pressed = QPointF(event.pixelPoint())
            self._dragging = False

    def canvasMoveEvent(self, event: Any) -> None:
        if self._grip is None:
            self._hover(event)
            return
        self._dragging |= (
            apart_px(self._pressed, QPointF(event.pixelPoint())) >= QApplication.startDragDistance() / 2
        )
        if self._dragging and self._grip[0] == PAN:
            self.canvas().panAction(event)
        elif self._dragging:
            self._marks.dragged = self._as_dragged(event)
            turned = self._grip[0] == TURN and self._marks.dragged
            self._marks.caption = f"{self._marks.dragged[0].azimuth:g}°" if turned else ""
            self._marks.update()

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton and self._grip is None:
            self._show_menu(self._hit(event)[1], event)
        if event.button() != Qt.MouseButton.LeftButton or self._grip is None:
            return
        action, sector = self._grip
        dragged = self._as_dragged(event) if self._dragging else []
        self._end_drag()
        if sector is None:
            if self._dragging:
                self.canvas().panActionEnd(event.pixelPoint())
            else:
                self._editor.choose(None)
        elif dragged and action == MOVE:
            self._editor.move_site(sector.sector_id, dragged[0].place)
        elif dragged and dragged[0].azimuth != sector.azimuth:
            self._editor.change([sector.sector_id], {"azimuth": dragged[0].azimuth}, self._scope(event))

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape and self._grip and self._grip[0] != PAN:
            self._end_drag()
        event.ignore()

    def _end_drag(self) -> None:
        self._grip = None
        self._marks.dragged = []
        self._marks.update()

    def _hit(self, event: Any) -> tuple[str, SectorFeature | None]:
        """The action and the sector under the pointer.

        Long arrows' tips come first, then masts, short tips and drawn wedges.
        """
        at = QPointF(event.pixelPoint())
        marks = self._marks.marks()
        chosen = self._editor.chosen
        aimed = [each for each in marks if each.direction is not None]
        for action, length_px, among in (
            (TURN, LONG_PX, [each for each in aimed if self._marks.is_expanded(each.sector)]),
            (MOVE, 0, marks),
            (TURN, SHORT_PX, aimed),
        ):
            near = [
                (
                    apart_px(at, each.tip(length_px)),
                    each.sector.sector_id != chosen,
                    not each.sector.on,
                    at_index,
                )
                for at_index, each in enumerate(among)
            ]
            if near and min(near)[0] <= GRIP_PX:
                return action, among[min(near)[-1]].sector
        if (place := self._place(event)) is not None:
            for sector in (each.sector for each in aimed):
                is_near = sector.shape.boundingBox().contains(place) and sector.shape.contains(place)
                if is_near and sector.shape.closestVertex(sector.place)[-1] < _AT_SITE_DEG**2:
                    return TURN, sector
        return PAN, None

    def _hover(self, event: Any) -> None:
        action, sector = self._hit(event)
        at = QPointF(event.pixelPoint())
        marks = self._marks
        reachable = any(
            each.sector.site_id == marks.hovered and apart_px(at, each.foot) <= LONG_PX + GRIP_PX
            for each in marks.marks()
        )
        hovered = sector.site_id if sector else marks.hovered if reachable else None
        shape = {MOVE: Qt.CursorShape.SizeAllCursor, TURN: Qt.CursorShape.PointingHandCursor}
        self.canvas().setCursor(shape.get(action, Qt.CursorShape.ArrowCursor))
        if hovered != marks.hovered:
            marks.hovered = hovered
            marks.update()

    def _as_dragged(self, event: Any) -> list[SectorFeature]:
        action, sector = self._grip or (PAN, None)
        place = self._place(event)
        if sector is None or place is None or sector.sector_id not in self._editor.sectors:
            return []
        if action == MOVE:
            return [each._replace(place=place) for each in self._editor.siblings(sector.sector_id)]
        step_deg = 1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else _SNAP_DEG
        azimuth = round(bearings.bearing_deg(sector.place, place) / step_deg) * step_deg % 360
        turned = self._editor.stacked(sector.sector_id) if self._scope(event) == ANTENNA else [sector]
        return [each._replace(azimuth=azimuth) for each in turned]

    def _scope(self, event: Any) -> str:
        """What an edit applies to: the whole antenna, unless Ctrl or the card splits one sector off."""
        is_split = event.modifiers() & Qt.KeyboardModifier.ControlModifier or self._editor.scope == SECTOR
        return SECTOR if is_split else ANTENNA

    def _show_menu(self, sector: SectorFeature | None, event: Any) -> None:
        if sector is None:
            return
        editor = self._editor
        names = [sector.sector_id]
        menu = self.menu
        site_on = any(each.on for each in editor.siblings(sector.sector_id))
        menu.clear()
        menu.addAction(sector.sector_id.replace("&", "&&")).setEnabled(False)
        for text, key, amount in (
            (tr("Tilt down by 1°"), "etilt_deg", 1),
            (tr("Tilt up by 1°"), "etilt_deg", -1),
            (tr("Raise the power by 1 dB"), "power_dbm", 1),
            (tr("Lower the power by 1 dB"), "power_dbm", -1),
        ):
            add_item(menu, text, functools.partial(editor.nudge, names, key, amount, self._scope(event)))
        menu.addSeparator()
        text = tr("Switch the sector off") if sector.on else tr("Switch the sector on")
        add_item(menu, text, functools.partial(editor.change, names, {"active": not sector.on}))
        text = tr("Switch the site off") if site_on else tr("Switch the site on")
        add_item(menu, text, functools.partial(editor.switch_site, sector.site_id, not site_on))
        menu.popup(self.canvas().mapToGlobal(event.pixelPoint()))
