"""The first page: the settings, top to bottom as the job goes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QWidget

from ...core import runs, schema
from ...core.text import tr
from ..anchor import Anchor
from ..forms.form import Form, More, Switch, common_keys
from ..forms.picker import Picker
from ..forms.row_editors import Grades, Services
from ..links import Links
from ..state import State
from ..survey import Survey
from ..widgets import Fold, column, timer
from .area_step import AreaStep
from .network_step import NetworkStep
from .traffic_step import TrafficStep


class SetupPage(QScrollArea):
    def __init__(
        self,
        state: State,
        survey: Survey,
        anchor: Anchor,
        links: Links,
        ground: QWidget,
        canvas: Any,
        complain: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._state = state
        self.network = NetworkStep(state, survey, links)
        self.services = Services(state)
        self.grades = Grades(state)
        self.traffic = TrafficStep(state)
        self.area = AreaStep(state, survey, anchor, canvas, complain, self._output_form())
        self.network.chosen.connect(self.area.propose_resolution)
        system = [Form(state, "system", ["preset"]), self.services, More(state, "system", ["preset"])]
        system += [
            Switch(state, section) for section in schema.switches() if section in schema.link_sections()
        ]
        system.append(self.grades)
        others = [
            Fold(schema.section_title(section), Form(state, section, schema.keys(section)), major=True)
            for section in schema.schema()["sections"]
            if section not in (*schema.link_sections(), "grid", "traffic", "simulation", "output")
        ]
        model = common_keys("propagation")
        self._traffic = Fold("5  " + tr("Traffic"), self.traffic, major=True)
        steps = (
            Fold("1  " + tr("Network"), self.network, opened=True, major=True),
            Fold("2  " + tr("System and services"), *system, opened=True, major=True),
            Fold(
                "3  " + tr("Propagation"),
                ground,
                Form(state, "propagation", model),
                More(state, "propagation", model),
                opened=True,
                major=True,
            ),
            Fold("4  " + tr("Area"), self.area, opened=True, major=True),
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
        widget = parent = next(filter(None, candidates), None)
        while parent is not None:
            if isinstance(parent, Fold):
                parent.heading.setChecked(True)
            parent = parent.parentWidget()
        if dotted.startswith("network.columns") and self.network.columns.isEnabled():
            self.network.columns.click()
        elif widget is not None:
            widget.setFocus()
            self._to_reveal = widget
            self._laid_out.start(50)

    def _output_form(self) -> Form:
        form = Form(self._state, "output", schema.keys("output"))
        folder = Picker(self._state.project, "folder")
        folder.show_value(QgsSettings().value(runs.FOLDER_SETTING, "") or None)
        folder.edited.connect(lambda path: QgsSettings().setValue(runs.FOLDER_SETTING, path or ""))
        help_text = tr(
            "Each run gets a folder in this one. Default: beside the project, or among your documents."
        )
        form.add_row(tr("Results folder"), folder, help_text)
        return form
