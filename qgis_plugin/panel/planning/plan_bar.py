"""The row that names the open plan, with all that is done to a plan as a whole."""

from __future__ import annotations

import functools
from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core.text import tr
from ..editing.editor import PlanEditor
from ..widgets import NarrowCombo, add_item, ask_name, row, tool, with_menu
from .live import LivePlanning
from .plan_list import SUFFIX
from .plans import PlanManager
from .write_back import WriteBack


class PlanBar(QWidget):
    """The list of plans, the Plans menu and the Write back button."""

    def __init__(
        self, plans: PlanManager, editor: PlanEditor, live: LivePlanning, write_back: WriteBack
    ) -> None:
        super().__init__()
        self._plans = plans
        self._editor = editor
        self._live = live
        self.choice = NarrowCombo()
        self.choice.activated.connect(self._chosen)
        items = {
            tr("Rename") + "…": self._ask_to_rename,
            tr("Copy as a variant") + "…": self._ask_to_copy,
            tr("New plan") + "…": lambda: ask_name(self, tr("New plan"), plans.list.free_name(), plans.start),
            tr("Open a plan") + "…": self.ask_to_open,
        }
        self.more = with_menu(tool(tr("Plans"), "mActionDuplicateLayer", labelled=True), items)
        self.compare = self.more.menu().addMenu(tr("Compare with"))
        self.more.menu().addSeparator()
        add_item(self.more.menu(), tr("Measure gains from here"), lambda: editor.step("baseline"))
        self.write_back = tool(tr("Write back") + "…", "mActionSaveAllEdits", write_back.offer, labelled=True)
        self.write_back.setToolTip(
            tr("Show the work order, and write the edits into the network's own files")
        )
        row(self.choice, self.more, self.write_back, on=self)
        plans.list.changed.connect(self._refresh)
        editor.switched.connect(self._refresh)

    def ask_to_open(self) -> None:
        folder = str(self._plans.list.folder)
        kind = f"{tr('Plan')} (*{SUFFIX})"
        if path := QFileDialog.getOpenFileName(self, tr("Open a plan"), folder, kind)[0]:
            self._plans.resume(Path(path))

    def _ask_to_rename(self) -> None:
        ask_name(
            self, tr("Rename"), self.choice.currentText(), lambda name: self._editor.step("rename", name=name)
        )

    def _ask_to_copy(self) -> None:
        ask_name(self, tr("Copy as a variant"), self._plans.list.free_name(), self._plans.copy)

    def _chosen(self) -> None:
        if (file := Path(self.choice.currentData())) != self._editor.file:
            self._plans.resume(file)

    def _refresh(self) -> None:
        self.choice.clear()
        self.compare.clear()
        for file, name in self._plans.list.names().items():
            self.choice.addItem(name, str(file))
            if file != self._editor.file:
                add_item(
                    self.compare, name.replace("&", "&&"), functools.partial(self._live.compare, file, name)
                )
        self.compare.menuAction().setVisible(not self.compare.isEmpty())
        self.choice.setCurrentIndex(self.choice.findData(str(self._editor.file)))
        self.choice.setToolTip(str(self._editor.file))
