"""The Settings page, from top to bottom in the order of the work."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QWidget

from ...core import runs, schema
from ...core.text import tr
from ..anchor import GridAnchor
from ..forms.form import MoreSettings, SectionForm, SectionSwitch, common_keys
from ..forms.picker import SourcePicker
from ..forms.row_editors import GradesEditor, ServicesEditor
from ..links import LinkHandler
from ..state import PanelSettings
from ..survey import NetworkSurvey
from ..widgets import FoldingBox, column, timer
from .area_step import AreaStep
from .network_step import NetworkStep
from .traffic_step import TrafficStep


class SetupPage(QScrollArea):
    """The Settings page: five numbered steps, and then the scenario's other sections."""

    def __init__(
        self,
        state: PanelSettings,
        survey: NetworkSurvey,
        anchor: GridAnchor,
        links: LinkHandler,
        ground: QWidget,
        canvas: Any,
        show_error: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._state = state
        self.network = NetworkStep(state, survey, links)
        self.services = ServicesEditor(state)
        self.grades = GradesEditor(state)
        self.traffic = TrafficStep(state)
        self.area = AreaStep(state, survey, anchor, canvas, show_error, self._output_form())
        self.network.chosen.connect(self.area.propose_resolution)
        system = [
            SectionForm(state, "system", ["preset"]),
            self.services,
            MoreSettings(state, "system", ["preset"]),
        ]
        system += [
            SectionSwitch(state, section)
            for section in schema.switches()
            if section in schema.link_sections()
        ]
        system.append(self.grades)
        others = [
            FoldingBox(
                schema.section_title(section), SectionForm(state, section, schema.keys(section)), major=True
            )
            for section in schema.schema()["sections"]
            if section not in (*schema.link_sections(), "grid", "traffic", "simulation", "output")
        ]
        model = common_keys("propagation")
        self._traffic = FoldingBox("5  " + tr("Traffic"), self.traffic, major=True)
        steps = (
            FoldingBox("1  " + tr("Network"), self.network, opened=True, major=True),
            FoldingBox("2  " + tr("System and services"), *system, opened=True, major=True),
            FoldingBox(
                "3  " + tr("Propagation"),
                ground,
                SectionForm(state, "propagation", model),
                MoreSettings(state, "propagation", model),
                opened=True,
                major=True,
            ),
            FoldingBox("4  " + tr("Area"), self.area, opened=True, major=True),
            self._traffic,
        )
        self.setWidget(column(*steps, *others, None, margin=4))
        self._to_reveal: QWidget = self.network
        self._laid_out = timer(self, lambda: self.ensureWidgetVisible(self._to_reveal))
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)

    def open_traffic(self) -> None:
        self._traffic.heading.setChecked(True)
        self.widget().adjustSize()
        self.ensureWidgetVisible(self.traffic)

    def reveal(self, dotted: str) -> None:
        """Bring a setting into sight, and give it the focus."""
        if dotted == "grid.resolution_m":  # which stands under this page
            self.area.resolution.editors["resolution_m"].setFocus()
            return
        section, *names = dotted.split(".")
        candidates = (
            self.findChild(QWidget, name) for name in (*(f"{section}.{each}" for each in names), section)
        )
        widget = next(filter(None, candidates), None)
        parent = widget
        while parent is not None:
            if isinstance(parent, FoldingBox):
                parent.heading.setChecked(True)
            parent = parent.parentWidget()
        if dotted.startswith("network.columns") and self.network.columns.isEnabled():
            self.network.columns.click()
        elif widget is not None:
            widget.setFocus()
            self._to_reveal = widget
            self._laid_out.start(50)

    def _output_form(self) -> SectionForm:
        form = SectionForm(self._state, "output", schema.keys("output"))
        folder = SourcePicker(self._state.project, "folder")
        folder.show_value(QgsSettings().value(runs.FOLDER_SETTING, "") or None)
        folder.edited.connect(lambda path: QgsSettings().setValue(runs.FOLDER_SETTING, path or ""))
        help_text = tr(
            "Each run gets a folder in this one. Default: beside the project, or among your documents."
        )
        form.add_row(tr("Results folder"), folder, help_text)
        return form
