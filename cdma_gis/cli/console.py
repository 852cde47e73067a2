"""How a command talks: to a person on a terminal, or to a program in JSON."""

import contextlib
import functools
import json
import math
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import click

from cdma_gis._version import __version__
from cdma_gis.common.errors import CdmaGisWarning, InputError
from cdma_gis.common.notes import strictly
from cdma_gis.common.progress_bar import ProgressBar
from cdma_gis.resident.messages import EngineEvent, ProgressEvent

_HEARTBEAT_S = 1.0
_GRACE_S = 3.0


class Console:
    """Carries one command's progress, warnings, result and error."""

    def __init__(self, as_json: bool, as_events: bool) -> None:
        self._as_json = as_json
        self._as_events = as_events
        self._lock = threading.Lock()
        self._warned: set[str] = set()
        self._bar = _ProgressEvents(self.event) if as_events else ProgressBar()

    def progress(self, stage: str, fraction: float, detail: str = "") -> None:
        """Report how much of a stage is done; pass this as a public function's `progress`."""
        self._bar(stage, fraction, detail)

    def warning(self, warning: Warning | str) -> None:
        """Print a warning, unless the same text was printed before."""
        message = str(warning)
        if message in self._warned:
            return
        self._warned.add(message)
        if self._as_events:
            self.event({"type": "warning", "message": message, "note": getattr(warning, "note", None)})
        self._bar.close()
        click.echo(f"warning: {message}", err=True)

    def result(self, data: dict[str, Any], text: str) -> None:
        """Print `data` for a program, or `text` for a person."""
        self._bar.close()
        if self._as_events:
            self.event({"type": "result", "result": data})
        else:
            click.echo(json.dumps(_json_safe(data), indent=2) if self._as_json else text)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Route warnings here, and turn faults and interruptions into a message and an exit code."""
        finished = threading.Event()
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        if self._as_events:
            self.event({"type": "version", "version": __version__})
            threading.Thread(target=self._send_heartbeats, args=(finished,), daemon=True).start()
        with warnings.catch_warnings():
            warnings.simplefilter("always", CdmaGisWarning)
            warnings.showwarning = lambda message, *_, **__: self.warning(message)
            try:
                yield
            except InputError as error:
                self._fail(str(error), 2)
            except OSError as error:
                self._fail(f"{error}. Check that the disk has room, and that you may use that file.", 2)
            except (KeyboardInterrupt, RuntimeError, ImportError) as error:
                # An interruption in the middle of an import can arrive wrapped.
                if not any(isinstance(each, KeyboardInterrupt) for each in (error, error.__cause__)):
                    raise
                self._fail("Cancelled. Any earlier result is intact.", 130)
            finally:
                finished.set()
                self._bar.close()

    def _fail(self, message: str, code: int) -> None:
        self._bar.close()
        with contextlib.suppress(OSError):
            if self._as_events:
                self.event({"type": "error", "message": message})
            click.echo(f"error: {message}", err=True)
        sys.exit(code)

    def event(self, event: EngineEvent) -> None:
        """Print one line of JSON."""
        with self._lock:
            click.echo(json.dumps(_json_safe(event)))

    def _send_heartbeats(self, finished: threading.Event) -> None:
        # Writing fails once the reader is gone, which is how the engine learns that QGIS has died.
        while not finished.wait(_HEARTBEAT_S):
            try:
                self.event({"type": "heartbeat"})
            except (OSError, ValueError):
                signal.raise_signal(signal.SIGTERM)
                if not finished.wait(_GRACE_S):
                    os._exit(130)


class _ProgressEvents(ProgressBar):
    """A progress bar that sends its figures as JSON events, for a program to read."""

    def __init__(self, event: Callable[[EngineEvent], None]) -> None:
        super().__init__()
        self._event = event

    def show(self, stage: str, fraction: float, left_s: int | None, detail: str) -> None:
        event: ProgressEvent = {
            "type": "progress",
            "stage": stage,
            "fraction": round(fraction, 4),
            "seconds_left": left_s,
        }
        if detail:
            event["detail"] = detail
        self._event(event)


def with_console(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `--json`, `--progress`, `--strict` and `--allow`, and a `Console` as its first argument."""

    @click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    @click.option("--progress", type=click.Choice(["json"]), help="Print events, one JSON object a line.")
    @click.option("--strict", is_flag=True, help="Fail on any warning, and write nothing.")
    @click.option("--allow", multiple=True, metavar="CODE", help="A warning that --strict lets pass.")
    @functools.wraps(command)
    def run(
        as_json: bool, progress: str | None, strict: bool, allow: tuple[str, ...], **options: Any
    ) -> None:
        for stream in (sys.stdout, sys.stderr):  # a site's name must not crash a legacy Windows console
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        console = Console(as_json, progress == "json")
        with console.running(), strictly(allow or strict):
            if allow and not strict:
                raise InputError(
                    "--allow names a warning that --strict lets pass. Add --strict, or leave it out."
                )
            command(console, **options)

    return run


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in lines
    )


def _json_safe(value: Any) -> Any:
    """The value as strict JSON can hold it: NaN becomes null."""
    if isinstance(value, dict):
        return {str(key): _json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_safe(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return _json_safe(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
