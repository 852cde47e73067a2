"""Drawing a network that comes from a spreadsheet or a register, as soon as it is read."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsRectangle
from qgis.PyQt.QtCore import QObject

from ..core.errors import Failure
from .editing.editor import PlanEditor
from .editing.feature_layers import FeatureLayers
from .jobs import JobRunner
from .sources import EngineInputs
from .state import PanelSettings
from .survey import NetworkSurvey
from .view import zoom_to_bounds
from .widgets import timer

if TYPE_CHECKING:
    from cdma_gis.resident.messages import PreviewReply

_MOST_SECTORS = 20_000
_SETTLE_MS = 100  # QGIS first zooms to the whole of a project's first layers, strays and all
_EARLIER_PREVIEW = "cdma_gis/copy_of"  # marks the unedited copies in a project of the first release


class NetworkPreview(QObject):
    """Shows a network that is no layer of the project as read-only layers, while no plan is open."""

    def __init__(
        self,
        state: PanelSettings,
        sources: EngineInputs,
        survey: NetworkSurvey,
        jobs: JobRunner,
        editor: PlanEditor,
        canvas: Any,
    ) -> None:
        super().__init__(state)
        self._state = state
        self._sources = sources
        self._survey = survey
        self._jobs = jobs
        self._editor = editor
        self.layers = FeatureLayers(state.project, self)
        # The network's section that was last drawn, so that layers which the planner removed stay away.
        self._shown: object = None
        self._zoomed_source = ""
        self._bounds = QgsRectangle()
        self._zoom = timer(self, lambda: zoom_to_bounds(canvas, self._bounds))
        survey.changed.connect(self._refresh)
        editor.switched.connect(self._refresh)
        state.project.cleared.connect(self._forget)

    def _forget(self) -> None:
        self._jobs.drop("preview")
        self._zoom.stop()
        self.layers.remove()
        self._shown = None

    def _refresh(self) -> None:
        report = self._survey.found.get("network")
        if self._editor.file or self._state.references("network") or not self._state.has_network():
            self._forget()
        elif report and not self._survey.pending and report["sectors"] <= _MOST_SECTORS:
            try:
                sections = self._survey.sections("network")
            except Failure:
                return  # the survey tells of it
            if sections["network"] is not self._shown:
                self._shown = sections["network"]
                work = self._sources.question("preview", sections=sections)
                self._jobs.ask("preview", work, self._show, lambda _: self.layers.remove())

    def _show(self, found: PreviewReply) -> None:
        project = self._state.project
        settings = self._state.values("network")
        source = settings.get("sites") or settings["sectors"]
        earlier = [key for key, each in project.mapLayers().items() if each.customProperty(_EARLIER_PREVIEW)]
        project.removeMapLayers(earlier)
        is_first = not project.count()
        self.layers.show(found["features"], Path(source).stem)
        for layer in self.layers.both():
            layer.setReadOnly(True)
        if is_first or source != self._zoomed_source:
            self._zoomed_source = source
            self._bounds = QgsRectangle(*found["bounds"])
            self._zoom.start(_SETTLE_MS)
