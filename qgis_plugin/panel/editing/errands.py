"""Questions that must all be answered, and in their order. Unlike a map, none is overtaken by a newer one."""

from __future__ import annotations

import collections
from collections.abc import Callable
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import Failure, log
from ..jobs import Feedback, Jobs
from ..sources import Sources


class Errand(NamedTuple):
    name: str
    arguments: Callable[[], dict[str, Any]]  # called when its turn comes
    answered: Callable[[dict[str, Any]], None]
    failed: Callable[[str], None]


class Errands(QObject):
    advanced = pyqtSignal()

    def __init__(self, sources: Sources, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._sources = sources
        self._jobs = jobs
        self.waiting: collections.deque[Errand] = collections.deque()  # the first is under way
        self._is_asking = False

    def add(self, errand: Errand) -> None:
        self.waiting.append(errand)
        self._ask()

    def finish_now(self) -> None:
        """When the plugin unloads. The engine takes a step once, though the first may now come twice."""
        while self.waiting:
            errand = self.waiting.popleft()
            try:
                if errand.name in ("create", "step", "save"):
                    self._sources.resident.ask(errand.name, errand.arguments(), Feedback())
            except Failure as error:
                log(str(error))

    def _ask(self) -> None:
        if self.waiting and not self._is_asking:
            self._is_asking, errand = True, self.waiting[0]
            self._jobs.ask(
                "errand",
                self._sources.question(errand.name, **errand.arguments()),
                lambda found: self._end(errand.answered, found),
                lambda message: self._end(errand.failed, message),
            )

    def _end(self, tell: Callable[[Any], None], outcome: Any) -> None:
        self.waiting.popleft()
        try:
            tell(outcome)
        finally:
            self._is_asking = False
            self._ask()
        self.advanced.emit()
