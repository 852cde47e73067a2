"""What the links on the panel's pages do."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsExpression, QgsGeometry, QgsRectangle

from ..core import runs
from ..core.grid_keys import wgs84
from ..core.text import link_target, tr
from .editing.editor import PlanEditor
from .messages import PanelMessages
from .preview import NetworkPreview
from .state import PanelSettings
from .survey import NetworkSurvey

_LEAST_VIEW_DEG = 0.03  # about 3 km, so that the sites round a small hole are in sight


class LinkHandler:
    """Acts on a link that is clicked in a page's HTML. A page that has links of its own adds them to `handlers`."""

    def __init__(
        self,
        state: PanelSettings,
        survey: NetworkSurvey,
        editor: PlanEditor,
        preview: NetworkPreview,
        messages: PanelMessages,
        canvas: Any,
    ) -> None:
        self._state = state
        self._survey = survey
        self._editor = editor
        self._preview = preview
        self._messages = messages
        self._canvas = canvas
        self.handlers: dict[str, Callable[[Any], Any]] = {
            "sector": lambda name: self.select([name], zoom=False),
            "sectors": self.select,
            "hole": self._show_hole,
            "apply": self._apply_advice,
        }

    def follow(self, address: str) -> None:
        action, argument = link_target(address)
        self.handlers[action](argument)

    def select(self, names: list[str], zoom: bool = True) -> None:
        """Select the sectors with these ids, and show them on the map."""
        layer, column = self._sector_layer()
        if layer is None:
            self._messages.news(tr("Sectors: {names}").format(names=", ".join(names[:30])))
            return
        listed = ", ".join(map(QgsExpression.quotedString, names))
        found = list(
            layer.getFeatures(f"trim(to_string({QgsExpression.quotedColumnRef(column)})) IN ({listed})")
        )
        # Where the selection is the network, selecting would take every other sector off the air.
        if {"layer": layer.id(), "selected": True} not in self._state.references("network"):
            layer.selectByIds([each.id() for each in found])
        self._editor.choose(names[0])
        places = [self._editor.sectors[name].place for name in names if name in self._editor.sectors]
        shapes = [QgsGeometry.fromPointXY(each) for each in places] or [each.geometry() for each in found]
        crs = wgs84() if places else layer.crs()
        if shapes:
            box = QgsCoordinateTransform(crs, wgs84(), self._state.project).transformBoundingBox(
                QgsGeometry.collectGeometry(shapes).boundingBox()
            )
            self._look_at(box, unless_in_sight=not zoom)
            self._canvas.flashGeometries(shapes, crs)

    def _sector_layer(self) -> tuple[Any, str]:
        """Find the layer to select sectors in, and its column of ids.

        It is the plan's or the preview's; or else the user's own, if it names its sectors; or else the newest run's.
        """
        for shown in (self._editor.layers, self._preview.layers):
            if shown.sectors is not None:
                return shown.sectors, "sector_id"
        own = [self._state.project.mapLayer(each["layer"]) for each in self._state.references("network")]
        for table in self._survey.found.get("tables", [])[-1:]:
            for name in (each["source"] for each in table["columns"] if each["read_as"] == "sector_id"):
                if named := [layer for layer in own if layer is not None and name in layer.fields().names()]:
                    return named[-1], name
        of_runs = (
            node.layer()
            for run in runs.loaded(self._state.project)
            for node in run.group.findLayers()
            if node.layer() and node.layer().source().endswith("|layername=sectors")
        )
        return next(of_runs, None), "sector_id"

    def _show_hole(self, hole: dict[str, Any]) -> None:
        box = QgsRectangle(*hole["bounds"])
        self._look_at(box)
        self._canvas.flashGeometries(
            [QgsGeometry.fromPolylineXY(QgsGeometry.fromRect(box).asPolygon()[0])], wgs84()
        )

    def _look_at(self, box: QgsRectangle, unless_in_sight: bool = False) -> None:
        view = self._canvas.mapSettings()
        with contextlib.suppress(QgsCsException):
            transform = QgsCoordinateTransform(wgs84(), view.destinationCrs(), view.transformContext())
            if unless_in_sight and view.visibleExtent().contains(transform.transform(box.center())):
                return
            margin = max(0.25 * max(box.width(), box.height()), (_LEAST_VIEW_DEG - box.height()) / 2)
            self._canvas.setExtent(transform.transformBoundingBox(box.buffered(margin)))
            self._canvas.refresh()

    def _apply_advice(self, advice: dict[str, Any]) -> None:
        earlier = self._state.document
        for dotted, value in advice.items():
            self._state.set_dotted(dotted, value)
        self._messages.news(
            tr("Changed: {names}").format(names=", ".join(advice)),
            {tr("Undo"): lambda: self._state.replace(earlier)},
        )
