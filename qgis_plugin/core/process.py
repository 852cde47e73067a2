"""Running another program, clear of QGIS's own libraries."""

from __future__ import annotations

import contextlib
import ntpath
import os
import queue
import subprocess  # nosec B404
import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import PureWindowsPath
from typing import IO, Any

from .errors import Cancelled

_FOREIGN_PREFIXES = ("PYTHON", "PROJ_", "GDAL_", "QGIS_", "QT_", "DYLD_")
_FOREIGN_NAMES = {"LD_LIBRARY_PATH", "LD_PRELOAD", "VIRTUAL_ENV", "GEOTIFF_CSV", "__PYVENV_LAUNCHER__"}
_FOREIGN_NAMES |= {"PIP_USER", "PIP_TARGET", "PIP_PREFIX"}
_CERTIFICATE_NAMES = {"SSL_CERT_FILE", "SSL_CERT_DIR", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE"}
_GRACE_S = 2
_HEARTBEAT = b'{"type": "heartbeat"'
_running: set[subprocess.Popen] = set()


def environment() -> dict[str, str]:
    """QGIS's environment, without what would point another Python at QGIS's libraries, databases and certificates."""
    return {
        name: value
        for name, value in environment_of_qgis().items()
        if not name.upper().startswith(_FOREIGN_PREFIXES) and name.upper() not in _FOREIGN_NAMES
    }


def environment_of_qgis() -> dict[str, str]:
    """QGIS's environment, without OSGeo4W's own certificates.

    They hide the system's, and so that of a company's proxy.
    """
    return {
        name: value
        for name, value in os.environ.items()
        if not (name.upper() in _CERTIFICATE_NAMES and _is_in_osgeo4w(value))
    }


def _is_in_osgeo4w(path: str) -> bool:
    root = os.environ.get("OSGEO4W_ROOT", "")
    return bool(root) and PureWindowsPath(ntpath.normpath(path)).is_relative_to(ntpath.normpath(root))


def start(
    command: Sequence[str],
    errors: IO[bytes],
    with_input: bool = False,
    variables: dict[str, str] | None = None,
) -> tuple[subprocess.Popen, queue.Queue[bytes | None]]:
    """Start a program. Returns it, and a queue of the lines of its stdout, which None ends."""
    process = subprocess.Popen(  # nosec B603
        command,
        stdin=subprocess.PIPE if with_input else subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=errors,
        env=variables or environment(),
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    _running.add(process)
    lines: queue.Queue[bytes | None] = queue.Queue()
    threading.Thread(target=_read, args=(process.stdout, lines), daemon=True).start()
    return process, lines


def run(
    command: Sequence[str],
    on_line: Callable[[str], None],
    feedback: Any,
    variables: dict[str, str] | None = None,
) -> tuple[int, str]:
    """Pass on each line of stdout until the program ends or `feedback` is cancelled. Return its code and stderr."""
    if feedback.isCanceled():
        raise Cancelled
    with tempfile.TemporaryFile() as errors:
        process, lines = start(command, errors, variables=variables)
        try:
            finished = False
            while not finished and not feedback.isCanceled():
                with contextlib.suppress(queue.Empty, subprocess.TimeoutExpired):
                    if line := lines.get(timeout=0.05):
                        on_line(line.decode("utf-8", "replace").rstrip())
                    else:
                        lines.put(None)  # the output has ended, and the program may not have
                        process.wait(0.05)
                        finished = True
        finally:
            end(process)
        if feedback.isCanceled():
            raise Cancelled
        errors.seek(0)
        return process.returncode, errors.read().decode("utf-8", "replace")


def end_all() -> None:
    """End every program that was started here."""
    for process in list(_running):
        end(process)


def _read(stream: IO[bytes], lines: queue.Queue[bytes | None]) -> None:
    with stream:
        for line in stream:
            if not line.startswith(_HEARTBEAT):  # an idle engine's would pile up
                lines.put(line)
    lines.put(None)


def end(process: subprocess.Popen) -> None:
    """End a program, and kill it if it does not end in time."""
    process.terminate()  # first, so that it can clear away a half-written result
    try:
        process.wait(_GRACE_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    _running.discard(process)
