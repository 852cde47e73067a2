"""The panel: a toolbar, four pages, and the buttons that run."""

from __future__ import annotations

import functools
import textwrap
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QProgressBar, QPushButton, QTabWidget

from ..algorithms.provider import PROVIDER_ID
from ..core import runs
from ..core.errors import Failure
from ..core.text import BAD, NAME, tr
from .actions import PanelActions, open_algorithm
from .anchor import GridAnchor
from .editing.editor import PlanEditor
from .engine_box import EngineBox
from .jobs import JobRunner
from .links import LinkHandler
from .messages import PanelMessages
from .place import PlacePage
from .planning.live import LivePlanning
from .planning.plan_page import PlanPage
from .planning.plans import PlanManager
from .planning.relations import RelationsView
from .preview import NetworkPreview
from .results import ResultsPage
from .scenario_files import ScenarioFiles
from .sources import EngineInputs
from .state import PanelSettings
from .steps.open_ground import OpenDataSwitch
from .steps.setup_page import SetupPage
from .survey import NetworkSurvey
from .widgets import WrappedLabel, add_item, column, icon, row, tool, with_menu

_WIDTH_CHARACTERS = 48
_FAULT_CHARACTERS = 400


class DockPanel(QgsDockWidget):
    """The plugin's dock. It makes the pages and the objects that they share, and connects them."""

    def __init__(self, window: Any, canvas: Any, bar: Any, project: QgsProject) -> None:
        super().__init__(NAME, window)
        self.setObjectName("cdmaGisPanel")
        self._engine_tested = False
        self.messages = PanelMessages(bar)
        self.state = PanelSettings(project, self)
        self.jobs = JobRunner(project, self)
        state = self.state
        jobs = self.jobs
        messages = self.messages
        self.sources = EngineInputs(state, self)
        self.anchor = GridAnchor(state, self)
        self.survey = NetworkSurvey(state, self.sources, jobs, self)
        self.editor = PlanEditor(project, self.sources, jobs, messages.error, self)
        editor = self.editor
        self.preview = NetworkPreview(state, self.sources, self.survey, jobs, editor, canvas)
        self.plans = PlanManager(state, self.sources, self.survey, editor, messages)
        self.links = LinkHandler(state, self.survey, editor, self.preview, messages, canvas)
        self.commands = PanelActions(
            self, state, self.sources, self.anchor, jobs, editor, self.preview, messages, canvas
        )
        self.live = LivePlanning(
            state, self.sources, self.survey, jobs, self.anchor, editor, self.commands, canvas
        )
        self.files = ScenarioFiles(self, state, jobs, self.anchor, editor, messages, canvas)
        self.engine = EngineBox(jobs)
        self.ground = OpenDataSwitch(state, jobs, self.anchor, editor, messages)
        self.setup = SetupPage(
            state, self.survey, self.anchor, self.links, self.ground, canvas, messages.error
        )
        self.relations = RelationsView(self.sources, jobs, editor, self.live)
        self.plan = PlanPage(
            state, self.plans, self.live, self.relations, editor, self.links, messages, canvas
        )
        self.results = ResultsPage(project, self.commands, self.links)
        self.place = PlacePage(state, self.sources, self.survey, jobs, self.links, canvas)
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        for page, title in (
            (self.setup, tr("Settings")),
            (self.plan, tr("Plan")),
            (self.results, tr("Results")),
            (self.place, tr("Place")),
        ):
            self.tabs.addTab(page, title)
        self.setWidget(column(self._toolbar(), self.engine, self.tabs, *self._footer(), margin=4))
        self.setup.setMinimumWidth(_WIDTH_CHARACTERS * self.fontMetrics().horizontalAdvance("x"))
        self._connect(project)
        self._refresh()

    def shut_down(self) -> None:
        self.survey.set_active(False)
        self.editor.close()
        self.jobs.shut_down(self.sources.resident.interrupt)
        self.plan.shut_down()
        self.editor.requests.finish_now()
        self.preview.layers.remove()
        self.sources.shut_down()
        self.place.shut_down()
        self.messages.clear()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not self._engine_tested:
            self._engine_tested = True
            self.engine.test()
        self._resume_survey()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self.survey.set_active(False)

    def _toolbar(self) -> Any:
        samples = {
            "city": tr("A city"),
            "hills": tr("Hills, with terrain"),
            "hexagonal": tr("Hexagonal cells"),
        }
        self.sample = with_menu(
            tool(tr("Open sample"), "mActionNewMap", self.files.open_sample, labelled=True),
            {text: functools.partial(self.files.open_sample, name) for name, text in samples.items()},
            split=True,
        )
        self._open = tool(tr("Open a scenario"), "mActionFileOpen", self.files.ask_to_open)
        self._save = tool(tr("Save the scenario"), "mActionFileSave", self.files.ask_to_save)
        on_network = {
            tr("Draw sector wedges"): self.commands.wedges,
            tr("Evaluate at points") + "…": self.commands.points,
            tr("Calibrate the model") + "…": self.commands.calibrate,
            tr("Plan neighbour lists") + "…": lambda: self.commands.plan_relations("neighbours"),
            tr("Plan scrambling codes or PN offsets") + "…": lambda: self.commands.plan_relations("codes"),
        }
        self.tools = with_menu(tool(tr("Tools"), "processingAlgorithm"), on_network)
        menu = self.tools.menu()
        self._on_network = menu.actions()
        menu.addSeparator()
        add_item(menu, tr("Open a result…"), self._open_result)
        self._add_algorithms(menu.addMenu(tr("All algorithms")))
        add_item(menu, tr("Show or hide the engine"), lambda: self.engine.setVisible(self.engine.isHidden()))
        buttons = self._open, self._save, self.sample, self.place.button, self.tools
        for button in buttons:
            button.setIconSize(QSize(20, 20))
        return row(*buttons[:3], None, *buttons[3:])

    def _add_algorithms(self, menu: QMenu) -> None:
        for algorithm in QgsApplication.processingRegistry().providerById(PROVIDER_ID).algorithms():
            add_item(
                menu,
                algorithm.displayName() + "…",
                functools.partial(open_algorithm, algorithm.name(), {}, self.messages),
            )

    def _footer(self) -> tuple[Any, ...]:
        self.run = QPushButton(icon("mActionStart"), tr("Run coverage"))
        self.run.setStyleSheet("font-weight: bold")
        self.run.clicked.connect(lambda: self._run("coverage"))
        self.capacity = QPushButton(tr("Capacity"))
        self.capacity.setToolTip(tr("Solve each sector's load and blocking under the traffic of step 5"))
        self.capacity.clicked.connect(lambda: self._run("capacity"))
        self.progress = QProgressBar()
        self._stage = WrappedLabel()
        self.cancel = QPushButton(tr("Cancel"))
        self.cancel.clicked.connect(self.jobs.cancel)
        self.cancel.clicked.connect(lambda: self.sources.resident.interrupt())
        self.enough = QPushButton(tr("Enough"))
        self.enough.setToolTip(tr("End the search, and keep the best plan found"))
        self.enough.clicked.connect(lambda: self.sources.resident.end_search())
        self._idle = row(self.run, self.capacity)
        self._working = column(self._stage, row(self.progress, self.enough, self.cancel))
        self._idle.layout().setStretch(0, 2)
        self._idle.layout().setStretch(1, 1)
        self.fault = WrappedLabel()  # the message bar shows one line, and the cure comes last
        self.fault.hide()
        self._size = column(self.setup.area.resolution, self.setup.area.pixels)
        return self._size, self.fault, self._idle, self._working

    def _connect(self, project: QgsProject) -> None:
        jobs = self.jobs
        jobs.began.connect(self._job_began)
        jobs.staged.connect(self._show_stage)
        jobs.progressed.connect(self._show_progress)
        jobs.ended.connect(self._refresh)
        jobs.failed.connect(self.messages.error)
        jobs.failed.connect(lambda text: self.fault.say(textwrap.shorten(text, _FAULT_CHARACTERS), BAD))
        self.state.changed.connect(self.fault.hide)
        jobs.began.connect(self.fault.hide)
        jobs.warned.connect(self.messages.warnings)
        project.cleared.connect(jobs.cancel)
        for signal in (self.state.changed, self.live.changed, self.tabs.currentChanged):
            signal.connect(self._refresh)
        self.engine.became_ready.connect(self._resume_survey)
        self.commands.loaded.connect(self._show_result)
        self.results.planned.connect(self._plan_from_run)
        self.place.clicked.connect(lambda: self.tabs.setCurrentWidget(self.place))
        self.tabs.tabBarClicked.connect(self._tab_clicked)
        self.closed.connect(self.place.deactivate)
        self.closed.connect(self.plan.deactivate)
        self.links.handlers |= {"setting": self._show_setting, "pattern": self.commands.pattern}
        self.links.handlers |= {
            "ground": self.ground.use,
            "download": lambda _: self.ground.offer_missing_tiles(),
        }
        self.ground.downloaded.connect(self.live.refresh)

    def _plan_from_run(self, name: str, folder: Path) -> None:
        if not self.state.has_network():
            self.messages.error(tr("Choose the sites."))
            return
        self.tabs.setCurrentWidget(self.plan)
        self.plans.start(runs.with_time(name) if name in self.plans.list.names().values() else name, folder)

    def _show_setting(self, dotted: str) -> None:
        self.tabs.setCurrentWidget(self.setup)
        self.setup.reveal(dotted)

    def _run(self, kind: str) -> None:
        self.run.setFocus()  # which commits a cell that is being edited
        if self.setup.area.awaits_polygons():
            self._show_setting("grid.area")
            self.messages.error(tr("Choose the area's polygons, or another extent."))
        elif kind == "capacity" and not self.state.document.get("traffic"):
            self.tabs.setCurrentWidget(self.setup)
            self.setup.open_traffic()
        else:
            self.setup.area.keep_resolution()
            self.commands.run_map(kind)

    def _open_result(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self, tr("Open a result…"), str(runs.results_folder(self.state.project))
        ):
            try:
                runs.summary_of(Path(folder))
                self.commands.show(Path(folder))
            except Failure as error:
                self.messages.error(str(error))

    def _tab_clicked(self, index: int) -> None:
        if self.tabs.widget(index) is self.place:
            self.place.activate()
        elif self.tabs.widget(index) is self.plan:
            self.plan.resume()

    def _resume_survey(self) -> None:
        self.survey.set_active(self.engine.ready and self.isVisible())

    def _show_result(self, folder: Path) -> None:
        self.plan.deactivate()
        self.results.refresh(folder)
        self.tabs.setCurrentWidget(self.results)

    def _job_began(self) -> None:
        self.messages.clear()
        self._show_stage(tr("Starting the engine"))
        self.progress.setRange(0, 0)
        self._refresh()

    def _show_stage(self, text: str) -> None:
        self._stage.setText(text)
        self.enough.setVisible(text in (tr("Searching"), tr("Choosing what to retire")))

    def _show_progress(self, done_pct: float) -> None:
        self.progress.setRange(0, 100)
        self.progress.setValue(int(done_pct))

    def _refresh(self, *_: object) -> None:
        busy = self.jobs.busy
        has_network = self.state.has_network()
        planning = self.live.active and self.tabs.currentWidget() is self.plan  # which needs the room
        self._idle.setVisible(not busy and not planning)
        self._size.setVisible(not planning)
        self.setup.area.resolution.setVisible(self.tabs.currentWidget() is self.setup)
        self._working.setVisible(busy)
        for each in (self.sample, self._open, self.results.buttons):
            each.setEnabled(not busy)
        for each in (self._idle, self._save, self.plan, *self._on_network):
            each.setEnabled(has_network and not busy)
