"""Requests about a plan that must all be answered, and in their order.

Unlike a map's, none is overtaken by a newer one.
"""

from __future__ import annotations

import collections
from collections.abc import Callable
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import Failure, log
from ..jobs import JobFeedback, JobRunner
from ..sources import EngineInputs


class QueuedRequest(NamedTuple):
    """A request that waits its turn, with what to call when it ends."""

    name: str
    arguments: Callable[[], dict[str, Any]]  # called when its turn comes
    answered: Callable[[Any], None]
    failed: Callable[[str], None]


class RequestQueue(QObject):
    """Sends its requests to the resident engine one after another."""

    advanced = pyqtSignal()

    def __init__(self, sources: EngineInputs, jobs: JobRunner, parent: QObject) -> None:
        super().__init__(parent)
        self._sources = sources
        self._jobs = jobs
        self.waiting: collections.deque[QueuedRequest] = collections.deque()  # the first is under way
        self._is_asking = False

    def add(self, request: QueuedRequest) -> None:
        self.waiting.append(request)
        self._ask()

    def finish_now(self) -> None:
        """Send the waiting edits and block until they are stored, as the plugin unloads.

        The first may now come twice, but the engine takes a step once.
        """
        while self.waiting:
            request = self.waiting.popleft()
            try:
                if request.name in ("create", "step", "save"):
                    self._sources.resident.ask(request.name, request.arguments(), JobFeedback())
            except Failure as error:
                log(str(error))

    def _ask(self) -> None:
        if self.waiting and not self._is_asking:
            self._is_asking = True
            request = self.waiting[0]
            self._jobs.ask(
                "plan-request",
                self._sources.question(request.name, **request.arguments()),
                lambda found: self._end(request.answered, found),
                lambda message: self._end(request.failed, message),
            )

    def _end(self, tell: Callable[[Any], None], outcome: Any) -> None:
        self.waiting.popleft()
        try:
            tell(outcome)
        finally:
            self._is_asking = False
            self._ask()
        self.advanced.emit()
