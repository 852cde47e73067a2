"""The page of a place, and its map tool: click a place to see its link budget."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsRectangle,
    QgsWkbTypes,
)
from qgis.gui import QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QWidget

from ..core import link_budget, runs, schema
from ..core.errors import Failure
from ..core.grid_keys import wgs84
from ..core.text import BAD, DOUBTFUL, coloured, paragraph, tr
from .jobs import JobRunner
from .links import LinkHandler
from .profile import ProfileChart
from .sources import EngineInputs
from .state import PanelSettings
from .survey import NetworkSurvey
from .widgets import HtmlView, WrappedLabel, column, timer, tool

if TYPE_CHECKING:
    from cdma_gis.resident.messages import PointReply, PointRequest

_AFTER_AN_EDIT_MS = 300  # the live map goes first
_LEAST_DRAWN_LK_PART = 0.005  # a smaller part of L_k shows as 0.00, and its line would blame the wrong sector
_SERVER_COLOUR = "#00a651"
_INTERFERER_COLOUR = "#e0201b"


class PlacePage(QWidget):
    """The Place page: shows the link budget of a clicked place, and draws lines to its server and interferers."""

    clicked = pyqtSignal()

    def __init__(
        self,
        state: PanelSettings,
        sources: EngineInputs,
        survey: NetworkSurvey,
        jobs: JobRunner,
        links: LinkHandler,
        canvas: Any,
    ) -> None:
        super().__init__()
        self._state = state
        self._sources = sources
        self._survey = survey
        self._jobs = jobs
        self._canvas = canvas
        self._place: QgsPointXY | None = None
        self._powers: str | None = None
        self._ask_timer = timer(self, self._ask)
        self.budget: PointReply | None = None
        self.marks: list[QgsRubberBand] = []
        self.button = tool(tr("Inspect"), "mActionIdentify", self._toggle, labelled=True)
        self.button.setToolTip(tr("Click a place on the map to see its server, interferers and services."))
        self.button.setCheckable(True)
        self.map_tool = QgsMapToolEmitPoint(canvas)
        self.map_tool.setButton(self.button)
        self.map_tool.canvasClicked.connect(self._inspect)
        self.map_tool.deactivated.connect(self._clear_marks)
        self._where = WrappedLabel()
        self.page = HtmlView(follow=links.follow)
        self.profile = ProfileChart()
        column(self._where, self.profile, self.page, margin=4, on=self)
        state.project.cleared.connect(self._reset)
        sources.changed.connect(self._sources_changed)
        state.project.layerTreeRoot().visibilityChanged.connect(self._shown_run_changed)
        state.project.layerTreeRoot().addedChildren.connect(self._shown_run_changed)
        state.project.layerTreeRoot().removedChildren.connect(self._shown_run_changed)
        self._tree_settled = timer(self, self._check_shown_powers)
        self._reset()

    def activate(self) -> None:
        self._canvas.setMapTool(self.map_tool)
        if self._place is None and (report := self._survey.found.get("network")):
            # The engine's first answer is slow, so ask for one now, before the first click.
            with contextlib.suppress(Failure):
                place = QgsRectangle(*report["bounds"]).center()
                self._jobs.ask("place", self._question(place), lambda _: None, lambda _: None)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self.budget is None:
            self._ask_timer.start(0)

    def deactivate(self) -> None:
        self._canvas.unsetMapTool(self.map_tool)
        self._clear_marks()

    def shut_down(self) -> None:
        self.deactivate()
        sip.delete(self.map_tool)

    def _toggle(self) -> None:
        if self.button.isChecked():
            self.activate()
        else:
            self.deactivate()

    def _reset(self) -> None:
        self._jobs.drop("place")
        self._clear_marks()
        self._ask_timer.stop()
        self.budget = None
        self._place = None
        self._where.say("")
        self.profile.show_profile(None)
        self.page.setHtml(paragraph(self.button.toolTip()))

    def _inspect(self, point: QgsPointXY, mouse_button: Any) -> None:
        self._reset()
        if mouse_button != Qt.MouseButton.LeftButton:
            return
        self.clicked.emit()
        crs = self._canvas.mapSettings().destinationCrs()
        try:
            if not crs.isValid():
                raise QgsCsException("")
            self._place = QgsCoordinateTransform(crs, wgs84(), self._state.project).transform(point)
        except QgsCsException:
            self._failed(tr("This place is not on the earth. Check the project's CRS."))
        else:
            self._invalidate()
            self._ask()

    def _shown_powers(self) -> str | None:
        """The capacity run that the map shows, if it does."""
        shown = next((run.folder for run in runs.loaded(self._state.project) if run.group.isVisible()), None)
        return str(shown) if shown and runs.kind_of(shown) == "capacity" else None

    def _check_shown_powers(self) -> None:
        if self._shown_powers() != self._powers:
            self._invalidate()

    def _shown_run_changed(self, *_: object) -> None:
        if self._place is not None:
            self._tree_settled.start(0)

    def _sources_changed(self, names: set[str]) -> None:
        if not names.isdisjoint(("plan", *schema.link_sections())):
            self._invalidate()

    def _invalidate(self) -> None:
        """Clear the figures, which an edit may have made wrong, and ask again if the page is in sight."""
        if self._place is None:
            return
        self._jobs.drop("place")
        self._clear_marks()
        self.budget = None
        self.profile.show_profile(None)
        self.page.setHtml(paragraph(tr("Calculating…")))
        if self.map_tool.isActive():
            self._mark_place(self._place)
        if self.isVisible():
            self._ask_timer.start(_AFTER_AN_EDIT_MS)

    def _question(self, place: QgsPointXY) -> Any:
        if not self._state.has_network():
            raise Failure(tr("Choose the sites."))
        sections = self._sources.planned(*schema.link_sections())
        self._powers = self._shown_powers()
        request: PointRequest = {
            "sections": sections,
            "lon": place.x(),
            "lat": place.y(),
            "powers": self._powers,
        }
        return self._sources.question("point", **request)

    def _ask(self) -> None:
        self._ask_timer.stop()
        try:
            if self._place is not None:
                self._jobs.ask("place", self._question(self._place), self._show, self._failed)
        except Failure as error:
            self._failed(str(error))

    def _failed(self, message: str) -> None:
        self._where.say("")
        self.page.setHtml(paragraph(coloured(message, BAD)))

    def _show(self, budget: PointReply) -> None:
        self.budget = budget
        powers = {
            "full": tr("every sector at its stated power"),
            "solved": tr("at the powers of the capacity map"),
            "outdated": tr("at stated powers: the capacity map is of the network before its edits"),
        }
        where = f"{budget['lat']:.5f}, {budget['lon']:.5f} · {powers[budget['powers']]}"
        self._where.say(where, DOUBTFUL if budget["powers"] == "outdated" else "")
        self.page.setHtml(link_budget.link_budget_html(budget, self.page.palette().text().color().name()))
        self.profile.show_profile(budget["profile"])
        self._clear_marks()
        if not self.map_tool.isActive():
            return
        place = QgsPointXY(budget["lon"], budget["lat"])
        interferers = budget["interferers"]
        links = [
            (
                each,
                _INTERFERER_COLOUR,
                1 + round(3 * 10 ** ((each["received_dbm"] - interferers[0]["received_dbm"]) / 20)),
            )
            for each in reversed(interferers)  # of one mast's sectors, the strongest goes on top
            if each["lk_part"] is None or each["lk_part"] >= _LEAST_DRAWN_LK_PART
        ]
        links += [(budget["server"], _SERVER_COLOUR, 4)] if budget["server"] else []
        for sector, colour, width_px in links:
            line = QgsGeometry.fromPolylineXY([QgsPointXY(sector["lon"], sector["lat"]), place])
            band = self._mark(line, QgsWkbTypes.GeometryType.LineGeometry, colour)
            band.setWidth(width_px)
            band.setSecondaryStrokeColor(QColor(255, 255, 255, 200))
        self._mark_place(place)

    def _mark_place(self, place: QgsPointXY) -> None:
        dot = self._mark(QgsGeometry.fromPointXY(place), QgsWkbTypes.GeometryType.PointGeometry, "#1a1a1a")
        dot.setFillColor(QColor("white"))
        dot.setWidth(2)
        dot.setIconSize(11)

    def _mark(self, geometry: QgsGeometry, kind: Any, colour: str) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, kind)
        band.setColor(QColor(colour))
        band.addGeometry(geometry, wgs84())
        self.marks.append(band)
        return band

    def _clear_marks(self) -> None:
        while self.marks:
            band = self.marks.pop()
            self._canvas.scene().removeItem(band)
            sip.delete(band)
