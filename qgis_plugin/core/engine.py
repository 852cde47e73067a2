"""Finding the engine, and talking to it: one JSON object a line."""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from qgis.core import QgsFeedback, QgsSettings

from . import open_data, process
from .errors import Failure, log
from .proxies import with_proxy
from .schema import schema
from .text import tr

if TYPE_CHECKING:
    from cdma_gis.resident.messages import EngineEvent, LatestEvents

VARIABLE = "CDMA_GIS_PYTHON"
SETTING = "cdma_gis/engine_python"
INPUTS_PREFIX = "cdma-gis-inputs-"


def own_folder() -> Path:
    """Where Install puts the engine. The path is short, since Windows limits its length."""
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    else:
        base = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(base) / "cdma-gis" / "engine"


def own_python(venv: str | None = None) -> Path:
    """The path of the Python that Install made: in `venv`, or else in the environment that the ready marker names.

    Environments have names because an update is built beside the one in use.
    """
    if venv is None:
        try:
            venv = ready_marker().read_text(encoding="utf-8").partition("\n")[2]
        except (OSError, ValueError):
            venv = ""
    return own_folder() / venv / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def ready_marker() -> Path:
    """The file that says that Install has finished. It holds the engine's version and its environment's name."""
    return own_folder() / "ready"


def is_configured() -> bool:
    """Whether there is an engine to try."""
    return bool(os.environ.get(VARIABLE) or QgsSettings().value(SETTING, "") or ready_marker().is_file())


def find() -> str:
    """The engine's Python: from the environment, then the setting, then our own installation."""
    for origin, given in (
        (VARIABLE, os.environ.get(VARIABLE)),
        (tr("The engine's setting"), QgsSettings().value(SETTING, "")),
    ):
        if given:
            if found := shutil.which(str(Path(given.strip('" ')).expanduser())):
                return str(Path(found).absolute())  # not resolved: a venv's Python is a link
            text = tr("{origin} names {path}, which is not a program. Correct it, or clear it.")
            raise Failure(text.format(origin=origin, path=given))
    if ready_marker().is_file() and own_python().is_file():
        return str(own_python())
    raise Failure(tr("The engine is not installed yet.") + " " + _remedy())


def command_line(python: str, arguments: Sequence[object]) -> list[str]:
    """The command that runs the engine with these arguments, and has it print events."""
    return [python, "-I", "-X", "utf8", "-m", "cdma_gis", *map(str, arguments), "--progress", "json"]


def variables(offline: bool) -> dict[str, str]:
    """The engine's environment, with QGIS's proxy. An `offline` engine downloads nothing."""
    return with_proxy(process.environment()) | ({open_data.OFFLINE_VARIABLE: "1"} if offline else {})


def take_event(line: str, events: LatestEvents, feedback: Any, python: str) -> None:
    """Keep a line as the last of its type in `events`, and tell `feedback` of progress and warnings."""
    try:
        event: EngineEvent = json.loads(line)
        cast("dict[str, EngineEvent]", events)[event["type"]] = event
    except (ValueError, TypeError, KeyError):
        return  # a library's stray print
    if event["type"] == "version":
        _check_version(event["version"], python)
    elif event["type"] == "warning":
        feedback.pushWarning(reword_for_qgis(event["message"]))
    elif event["type"] == "progress":
        if event["stage"] != events.get("stage"):
            events["stage"] = event["stage"]
            feedback.setProgressText(tr(event["stage"]))
        feedback.setProgress(100 * event["fraction"])


def call(
    arguments: Sequence[object], feedback: Any, python: str | None = None, offline: bool = False
) -> dict[str, Any]:
    """Run a command, tell `feedback` its progress and warnings, and return its result."""
    program = python or find()
    events: LatestEvents = {}
    command = command_line(program, arguments)
    try:
        code, errors = process.run(
            command, lambda line: take_event(line, events, feedback, program), feedback, variables(offline)
        )
    except OSError as error:
        raise start_failure(program, error) from None
    finally:
        if "result" not in events:
            _clear_away(program, arguments)
    if code == 0 and "result" in events:
        return events["result"]["result"]
    if "error" in events:
        message = reword_for_qgis(events["error"]["message"])
        raise Failure(open_data.reworded(message) if offline else message)
    raise stop_failure(command, code, errors, "version" in events)


def _clear_away(python: str, arguments: Sequence[object]) -> None:
    """Remove the half-written results of an engine that crashed, or was cancelled on Windows, which ends it at once."""
    paths = [Path(str(each).removeprefix("--out=")) for each in arguments]
    with contextlib.suppress(OSError):
        near = {folder for path in paths if path.is_absolute() for folder in (path, path.parent)}
        if littered := [folder for folder in near if any(folder.glob(".cdma-gis-partial-*"))]:
            process.run(
                command_line(python, ["plugin", "clear-away", *littered]), lambda _: None, QgsFeedback()
            )


def start_failure(python: str, error: OSError) -> Failure:
    """The failure to raise when the engine's Python could not be started."""
    text = tr("{python} could not be started: {error}.").format(python=python, error=error.strerror)
    return Failure(f"{text} {_remedy()}")


def stop_failure(command: Sequence[str], code: int, errors: str, had_started: bool) -> Failure:
    """The failure to raise for an engine that ended without an answer. `errors` is its stderr, which is logged."""
    log(f"{command}\nexit code {code}\n{errors}")
    said = [line for line in errors.splitlines() if line.strip() and not line.startswith("warning: ")]
    last_line = said[-1][:200] if said and code > 0 else tr("exit code {code}").format(code=code)
    if not had_started or re.match("(Import|ModuleNotFound)Error", last_line):
        text = tr("{python} has no working engine for this plugin ({cause}).")
        return Failure(f"{text.format(python=command[0], cause=last_line)} {_remedy()}")
    text = tr(
        "The engine stopped unexpectedly ({cause}). If memory ran out, try larger pixels or a smaller area. "
        "If not, please report it, with the cdma-gis tab of Log Messages."
    )
    return Failure(text.format(cause=last_line))


def self_test(feedback: Any, python: str | None = None) -> dict[str, Any]:
    """Have the engine import its libraries. Returns their versions and its own, with its Python's `path`."""
    python = python or find()
    return call(["plugin", "self-test"], feedback, python) | {"path": python}


def needs_warming() -> bool:
    """Whether the engine in use is the one that Install made, and has kernels left to compile."""
    return ready_marker().is_file() and find() == str(own_python()) and not _warm_marker().is_file()


def warm_up(feedback: Any) -> None:
    """Compile the rest of the kernels. If that is interrupted, the next call goes on from there."""
    call(["warm-up"], feedback, offline=True)
    _warm_marker().touch()


def _warm_marker() -> Path:
    return own_python().parents[1] / "warm"


def reword_for_qgis(message: str) -> str:
    """A message as it makes sense in QGIS: with layers' names in place of their temporary copies."""
    folder = (
        re.sub(r"\\\\|/", r"[\\\\/]", re.escape(str(Path(tempfile.gettempdir(), INPUTS_PREFIX))))
        + r"\w+[\\/]"
    )
    message = re.sub(folder + r"scenario\.toml( with its overrides)?: ", "", message)
    message = re.sub(folder + r"\d+[\\/](.*?)\.gpkg", r"\1", message)
    return message.replace("pass --overwrite", "tick “Replace an earlier result”")


def _check_version(version: str, python: str) -> None:
    wanted = schema()["version"]
    if version.split(".")[:2] != wanted.split(".")[:2]:
        text = tr("The engine at {python} is version {found}, and this plugin needs {wanted}.")
        raise Failure(f"{text.format(python=python, found=version, wanted=wanted)} {_remedy()}")


def _remedy() -> str:
    if os.environ.get(VARIABLE):
        return tr("Point CDMA_GIS_PYTHON at a Python that has this version of cdma-gis, or unset it.")
    return tr("In the cdma-gis panel, click Install, or choose a Python that has cdma-gis.")
