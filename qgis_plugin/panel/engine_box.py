"""First use: finding the engine, testing it, or installing it."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QFrame, QPushButton

from ..core import engine
from ..core.errors import log
from ..core.install.installer import announcement, install
from ..core.text import BAD, tr
from .jobs import JobRunner
from .widgets import WrappedLabel, column, row, tool


class EngineBox(QFrame):
    """The box that offers to install or choose the engine. It is hidden while the engine works."""

    became_ready = pyqtSignal()

    def __init__(self, jobs: JobRunner) -> None:
        super().__init__()
        self._jobs = jobs
        self.ready = False
        self.note = WrappedLabel()
        self.downloads = WrappedLabel()
        self.install = QPushButton(tr("Install"))
        self.choose = QPushButton(tr("Choose Python…"))
        self.install.clicked.connect(self._install)
        self.choose.clicked.connect(self._choose)
        self._forget = tool(tr("Forget the chosen Python"), "mActionUndo", lambda: self.use(""))
        buttons = row(
            self.install, self.choose, None, self._forget, tool(tr("Test again"), "mActionRefresh", self.test)
        )
        column(self.note, self.downloads, buttons, margin=8, on=self)
        self.setObjectName("engineBox")
        self.setStyleSheet("#engineBox { background: rgba(242,201,76,60); border-radius: 4px }")
        jobs.began.connect(lambda: buttons.setEnabled(False))
        jobs.ended.connect(lambda: buttons.setEnabled(True))
        self.hide()

    def test(self) -> None:
        for button in (self.install, self.choose):
            button.setEnabled(not os.environ.get(engine.VARIABLE))  # which wins over both
        self.downloads.say("" if os.environ.get(engine.VARIABLE) else announcement())
        self._forget.setVisible(bool(QgsSettings().value(engine.SETTING, "")))
        self.note.say(tr("Testing the engine"))
        if engine.is_configured():
            self._jobs.ask("engine", engine.self_test, self._passed, self._failed)
            return
        self._jobs.drop("engine")
        self._failed(
            tr("The calculations run in an engine outside QGIS, which is installed once."), colour=""
        )

    def use(self, python: str) -> None:
        """Run the engine with this Python from now on, and test it. A blank forgets the choice."""
        QgsSettings().setValue(engine.SETTING, python)
        self.test()

    def _choose(self) -> None:
        options = QFileDialog.Option.DontResolveSymlinks  # a virtual environment's Python is a link
        if path := QFileDialog.getOpenFileName(self, tr("A Python that has cdma-gis"), options=options)[0]:
            self.use(path)

    def _install(self) -> None:
        self.ready = False
        self._jobs.drop("warm-up")
        self._jobs.run(install, lambda _: self.use(""), self._failed)

    def _passed(self, found: dict[str, Any]) -> None:
        self.note.say(
            tr("The engine works: cdma-gis {version} on Python {python}, at {path}").format(**found)
        )
        if not self.ready:
            self.ready = True
            self.hide()
            self.became_ready.emit()
            if engine.needs_warming():  # in the background, while the planner sets the network up
                self._jobs.ask("warm-up", engine.warm_up, lambda _: None, log)

    def _failed(self, message: str, colour: str = BAD) -> None:
        self.ready = False
        self.note.say(message, colour)
        self.show()
