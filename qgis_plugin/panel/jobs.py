"""Work off the main thread: one job at a time under the progress bar, and quiet questions beside it."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ..algorithms.provider import PROVIDER_ID
from ..core.errors import explain

JobFunction = Callable[[Any], Any]  # from a feedback to a result
_SHUT_DOWN_MS = 10_000


class JobFeedback(QgsProcessingFeedback):
    """Collects one job's warnings and first error, and signals each stage that it reaches."""

    staged = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []
        self.error = ""

    def setProgressText(self, text: str) -> None:
        self.staged.emit(text)

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.error = self.error or error


class _Worker(QThread):
    """A thread that runs one function, and keeps its result or its error."""

    def __init__(self, parent: QObject, work: JobFunction, ended: Callable[[JobFeedback, Any], None]) -> None:
        super().__init__(parent)
        self.feedback = JobFeedback()
        self.ended = ended
        self.result: Any = None
        self._work = work

    def run(self) -> None:
        try:
            self.result = self._work(self.feedback)
        except Exception as error:
            self.feedback.error = explain(error)


class JobRunner(QObject):
    """Runs the panel's work in the background, and calls back on the main thread."""

    began = pyqtSignal()
    staged = pyqtSignal(str)
    progressed = pyqtSignal(float)
    ended = pyqtSignal()
    failed = pyqtSignal(str)
    warned = pyqtSignal(list)

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._current: JobFeedback | None = None
        self._task: Any = None
        self._warn = True
        self._questions: dict[str, JobFeedback] = {}
        self.context: Any = None
        self.repeat: Callable[[], None] = lambda: None  # starts the latest job again

    @property
    def busy(self) -> bool:
        return self._current is not None

    def run_algorithm(
        self, name: str, parameters: dict[str, Any], done: Callable[[Any], None], warn: bool = True
    ) -> None:
        """Run a Processing algorithm under the progress bar, unless a job is running.

        Without `warn`, `done` shows the warnings itself.
        """
        if self.busy:
            return
        feedback = JobFeedback()
        self.context = QgsProcessingContext()
        self._warn = warn
        self.repeat = functools.partial(self.run_algorithm, name, parameters, done, warn)
        self.context.setProject(self._project)
        self._begin(feedback)
        algorithm = QgsApplication.processingRegistry().algorithmById(f"{PROVIDER_ID}:{name}")
        self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, self.context, feedback)
        # QGIS keeps bare pointers to these, also after the plugin is unloaded.
        self._task.needs = (feedback, self.context)
        self._task_done = done
        # Queued, so that our message lands on top of QGIS's own notice that a task has ended.
        self._task.executed.connect(self._task_finished, Qt.ConnectionType.QueuedConnection)
        QgsApplication.taskManager().addTask(self._task)

    def run(
        self, work: JobFunction, done: Callable[[Any], None], failed: Callable[[str], None] | None = None
    ) -> None:
        """Run a function under the progress bar, unless a job is running."""
        if not self.busy:
            worker = _Worker(self, work, functools.partial(self._end, done=done, failed=failed))
            self._warn = True
            self.repeat = functools.partial(self.run, work, done, failed)
            self._begin(worker.feedback)
            self._start(worker)

    def ask(
        self, topic: str, work: JobFunction, answered: Callable[[Any], None], failed: Callable[[str], None]
    ) -> JobFeedback:
        """Run a function without the progress bar, beside any job. An earlier question on this topic is dropped."""

        def ended(feedback: JobFeedback, result: Any) -> None:
            if feedback.isCanceled():
                return
            if feedback.error:
                failed(feedback.error)
            else:
                answered(result)

        self.drop(topic)
        worker = _Worker(self, work, ended)
        self._questions[topic] = worker.feedback
        self._start(worker)
        return worker.feedback

    def drop(self, topic: str) -> None:
        """Cancel the question on this topic, so that its answer never comes."""
        if topic in self._questions:
            self._questions.pop(topic).cancel()

    def cancel(self) -> None:
        if self._current is not None:
            self._current.cancel()

    def shut_down(self, interrupt: Callable[[], None]) -> None:
        """Cancel all work, and wait for it. `interrupt` ends the resident engine's work on a cancelled question."""
        workers = self.findChildren(_Worker)
        self.cancel()
        for worker in workers:
            worker.feedback.cancel()
        interrupt()
        if self._task is not None and not sip.isdeleted(self._task):
            self._task.cancel()
            self._task.waitForFinished(_SHUT_DOWN_MS)
        for worker in workers:
            worker.wait()

    def _start(self, worker: _Worker) -> None:
        worker.finished.connect(self._worker_finished)
        worker.start()

    @pyqtSlot()
    def _worker_finished(self) -> None:
        for worker in self.findChildren(_Worker):
            if worker is self.sender():
                worker.wait()
                worker.deleteLater()
                worker.ended(worker.feedback, worker.result)

    @pyqtSlot(bool, "QVariantMap")
    def _task_finished(self, _: bool, results: dict[str, Any]) -> None:
        self._task = None
        if self._current is not None:
            self._end(self._current, results, self._task_done)

    def _begin(self, feedback: JobFeedback) -> None:
        self._current = feedback
        feedback.staged.connect(self.staged)
        feedback.progressChanged.connect(self.progressed)
        self.began.emit()

    def _end(
        self,
        feedback: JobFeedback,
        result: Any,
        done: Callable[[Any], None],
        failed: Callable[[str], None] | None = None,
    ) -> None:
        self._current = None
        self.ended.emit()
        if feedback.isCanceled():
            return
        if feedback.error:
            (failed or self.failed.emit)(feedback.error)
            return
        if feedback.warnings and self._warn:
            self.warned.emit(feedback.warnings)
        try:
            done(result)
        except Exception as error:
            self.failed.emit(explain(error))
