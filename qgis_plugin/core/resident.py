"""The plugin's side of the resident engine, which stays up between requests.

It starts with the first, and again after a crash.

It works whenever a setting changes, so it is never allowed to download.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import queue
import shutil
import tempfile
import threading
import uuid
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import engine, open_data, process
from .errors import Cancelled, Failure
from .sections import SectionSnapshot

if TYPE_CHECKING:
    from cdma_gis.resident.messages import LatestEvents, Request

_POLL_S = 0.02
_FINAL_EVENTS = {"result", "error", "cancelled", "bug"}


def no_reply() -> Any:
    """An empty dict, which stands for a reply of any type until that has come."""
    return {}


class _EngineEnded(Failure):
    """The engine ended without an answer."""


class _EngineProcess:
    """The running engine, with its pipes and its stderr."""

    def __init__(self, python: str, folder: Path) -> None:
        self.python = python
        self.has_started = False
        self.command = engine.command_line(python, ["plugin", "serve", folder])
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self.process, self.lines = process.start(
                self.command, self.errors, with_input=True, variables=engine.variables(offline=True)
            )
        except OSError as error:
            self.errors.close()
            raise engine.start_failure(python, error) from None

    def send(self, line: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):  # it has ended, which its output will show
            if self.process.stdin:
                self.process.stdin.write(line)
                self.process.stdin.flush()

    def close(self) -> str:
        """End it, and return its stderr."""
        process.end(self.process)
        with contextlib.suppress(OSError):
            if self.process.stdin:
                self.process.stdin.close()
        with self.errors:
            self.errors.seek(0)
            return self.errors.read().decode("utf-8", "replace")


class ResidentEngine:
    """Sends requests to the resident engine, one at a time. `ask` blocks, so call it from a worker thread."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.gettempdir(), f"cdma-gis-live-{uuid.uuid4().hex}")
        self._engine: _EngineProcess | None = None
        self._lock = threading.Lock()
        self._numbers = itertools.count(1)
        self._current_feedback: Any = None

    @property
    def process_id(self) -> int | None:
        running = self._engine
        return running.process.pid if running and running.process.poll() is None else None

    def ask(self, name: str, arguments: dict[str, Any], feedback: Any) -> dict[str, Any]:
        """Send a request of `messages.EXCHANGES`, and return its reply.

        Any `SectionSnapshot` among the arguments is sent as its text.
        """
        while not self._lock.acquire(timeout=_POLL_S):
            if feedback.isCanceled():
                raise Cancelled
        try:
            self._current_feedback = feedback
            try:
                return self._exchange(name, arguments, feedback)
            except _EngineEnded:  # a request holds all that is needed, so a new engine can answer it
                return self._exchange(name, arguments, feedback)
        finally:
            self._current_feedback = None
            self._lock.release()

    def interrupt(self) -> None:
        """Kill the engine if the request in hand was cancelled, rather than wait for it to notice."""
        feedback = self._current_feedback
        running = self._engine
        if feedback is not None and running is not None and feedback.isCanceled():
            running.process.kill()

    def end_search(self) -> None:
        """End a search early.

        The optimiser then answers with its best plan, and a retirement with its order so far.
        """
        with contextlib.suppress(OSError):
            (self.folder / "cancel-search").touch()

    def shut_down(self) -> None:
        with self._lock:
            self._close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _close(self) -> None:
        if self._engine is not None:
            self._engine.close()
            self._engine = None

    def _exchange(self, name: str, arguments: dict[str, Any], feedback: Any) -> dict[str, Any]:
        if feedback.isCanceled():
            raise Cancelled
        python = engine.find()
        number = next(self._numbers)
        if self._engine is None or self._engine.python != python or self.process_id is None:
            self._close()
            self.folder.mkdir(mode=0o700, exist_ok=True)
            self._engine = _EngineProcess(python, self.folder)
        names: dict[str, str] = {}

        def text_of(section: SectionSnapshot) -> str:
            names.update(section.layer_names)
            return section.text()

        request: Request = {"id": number, "ask": name, "with": arguments}
        self._engine.send(json.dumps(request, default=text_of).encode() + b"\n")
        events = self._await_events(self._engine, self.folder / f"cancel-{number}", names, feedback)
        if "result" in events and not feedback.isCanceled():
            return events["result"]["result"]
        if "bug" in events:
            raise engine.stop_failure(self._engine.command, 1, events["bug"]["details"], True)
        raise Cancelled if feedback.isCanceled() else Failure(open_data.reworded(events["error"]["message"]))

    def _await_events(
        self, running: _EngineProcess, flag: Path, names: dict[str, str], feedback: Any
    ) -> LatestEvents:
        events: LatestEvents = {}
        try:
            while _FINAL_EVENTS.isdisjoint(events):
                if feedback.isCanceled():
                    with contextlib.suppress(OSError):
                        flag.touch()
                try:
                    line = running.lines.get(timeout=_POLL_S)
                except queue.Empty:
                    continue
                if line is None:
                    self._engine = None
                    errors = running.close()
                    if feedback.isCanceled():
                        raise Cancelled
                    code = running.process.returncode
                    raise _EngineEnded(
                        str(engine.stop_failure(running.command, code, errors, running.has_started))
                    )
                text = line.decode("utf-8", "replace")
                for frame, layer in names.items():
                    text = text.replace(frame, json.dumps(layer)[1:-1])
                engine.take_event(text, events, feedback, running.python)
                running.has_started |= "version" in events
        except Failure:
            self._close()  # or its answer would pass for that of the next request
            raise
        finally:
            flag.unlink(missing_ok=True)
        return events
