"""Running pip and uv: an environment, on a Python that is found or downloaded, and the libraries in it."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from .. import process
from ..errors import Failure, log
from ..proxies import proxy
from ..text import tr
from . import pythons, sources
from .causes import StepFailure

UV = "uv>=0.13,<0.14"
_PURE_LIBRARY = "defusedxml"  # one small wheel serves every system
_TYPICAL_LINES = 50  # of a step's output, for a bar that moves


class InstallSteps:
    """Runs the steps of an installation.

    Caches and tools go in `scratch`, and a downloaded Python in `python_folder`: nothing goes elsewhere.
    """

    def __init__(self, scratch: Path, python_folder: Path, feedback: Any) -> None:
        self._scratch = scratch
        self._feedback = feedback
        self._own = {
            "PIP_CACHE_DIR": str(scratch / "pip"),
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
            "PIP_NO_INPUT": "1",
            "PIP_REQUIRE_VIRTUALENV": "0",
            "UV_CACHE_DIR": str(scratch / "cache"),
            "UV_PYTHON_INSTALL_DIR": str(python_folder),
            "UV_PYTHON_INSTALL_BIN": "0",
            "UV_PYTHON_INSTALL_REGISTRY": "0",
            "UV_NO_WRAP": "1",
            "NO_COLOR": "1",
        }
        self._given = process.environment()
        self._install: list[str] = []
        self._verbose: list[str] = []

    def make_environment(self, folder: Path, python: Path) -> None:
        """Make a virtual environment in `folder`. `python` is where its program will be."""
        self._feedback.setProgressText(tr("Looking for Python"))
        base = pythons.best_python(self._feedback)
        uv = pythons.uv()
        title = tr("Making an environment") if base else tr("Downloading Python")
        if base and base.has_venv and not uv:
            self._run(title, [base.program, "-I", "-m", "venv", str(folder)], (0, 15))
            self._install = [str(python), "-I", "-X", "utf8", "-m", "pip", "install", "--progress-bar=off"]
            self._verbose = ["-vv"]  # only then does pip say that an index refused it
            return
        uv = uv or self._fetch_uv(base)
        wanted = [base.program] if base else [pythons.to_download(), "--python-preference=only-managed"]
        self._run(title, [uv, "venv", "--no-project", str(folder), "--python", *wanted], (5, 15))
        self._install = [uv, "pip", "install", "--python", str(python)]
        if self._given.get("PIP_NO_INDEX", "").lower() in ("1", "true", "yes", "on"):
            self._install.append("--no-index")

    def install_libraries(self, requirements: list[str], pins: list[str]) -> list[str]:
        """Install the libraries, at the pinned versions where those have wheels. Returns the names of the others."""
        title = tr("Downloading and installing libraries")
        command = [*self._install, "--only-binary=:all:"]
        # After this, a library that cannot be found lacks a wheel, and not a way to the index.
        self._run(title, [*command, *self._verbose, _PURE_LIBRARY], (15, 17), if_not_found="index")
        file = self._scratch / "constraints.txt"
        freed = set[str]()
        while True:
            file.write_text("\n".join(pins), encoding="utf-8")
            try:
                # As a URL, since uv splits a constraint's path at spaces.
                self._run(title, [*command, "--constraint", file.as_uri(), *requirements], (17, 85))
                return sorted(freed)
            except StepFailure as failure:
                blamed = _failing_pins(pins, failure.output)
                if failure.kind != "wheels" or not blamed:
                    raise
            pins = [pin for pin in pins if pin not in blamed]
            freed |= {pin.partition("==")[0] for pin in blamed}

    def install_engine(self, source: Path) -> None:
        self._run(tr("Installing the engine"), [*self._install, "--no-deps", str(source)], (85, 92))

    def _fetch_uv(self, base: pythons.PythonInstallation | None) -> str:
        """Download uv, and return its path. Its wheel is only unpacked, so nothing is installed in QGIS."""
        # Its Python needs what the engine must not see.
        of_qgis = process.environment_of_qgis() | {"PYTHONUTF8": "1"}
        pip = self._find_pip([*pythons.of_qgis(), *([base.program] if base else [])], of_qgis)
        command = [
            *pip,
            "download",
            "-vv",
            "--no-deps",
            "--only-binary=:all:",
            "--dest",
            str(self._scratch),
            UV,
        ]
        self._run(tr("Downloading uv"), command, (0, 5), of_qgis, if_not_found="index")
        program = self._scratch / ("uv.exe" if sys.platform == "win32" else "uv")
        with zipfile.ZipFile(next(self._scratch.glob("uv-*.whl"))) as wheel:
            (member,) = (
                name for name in wheel.namelist() if PurePosixPath(name).match(f"scripts/{program.name}")
            )
            program.write_bytes(wheel.read(member))
        program.chmod(0o700)
        return str(program)

    def _find_pip(self, programs: list[str], variables: dict[str, str]) -> list[str]:
        """The command that runs a pip: an installed one, or the wheel that Python keeps for new environments.

        Its settings then count for uv too.
        """
        folders = Path(os.__file__).parent / "ensurepip/_bundled", Path("/usr/share/python-wheels")
        ways = [
            ["-m", "pip"],
            *([str(wheel / "pip")] for each in folders for wheel in each.glob("pip-*.whl")),
        ]
        for pip in ([program, *way] for way in ways for program in programs):
            lines: list[str] = []
            with contextlib.suppress(OSError):
                if process.run([*pip, "config", "list"], lines.append, self._feedback, variables)[0] == 0:
                    self._given = sources.from_pips_files(lines) | self._given
                    return pip
        raise Failure(
            tr(
                "No suitable Python was found, and QGIS's own has no pip to download one with. Install the package "
                "python3-pip (on Linux or in OSGeo4W), or Python 3.13, or uv. Then click Install again."
            )
        )

    def _run(
        self,
        title: str,
        command: Sequence[str],
        span_pct: tuple[int, int],
        base: dict[str, str] | None = None,
        if_not_found: str = "wheels",
    ) -> None:
        lines: list[str] = []

        def on_line(line: str) -> None:
            lines.append(line)
            share = len(lines) / (len(lines) + _TYPICAL_LINES)
            self._feedback.setProgress(span_pct[0] + (span_pct[1] - span_pct[0]) * share)

        self._feedback.setProgressText(title)
        self._feedback.setProgress(span_pct[0])
        variables = sources.variables(base or self._given) | self._own
        try:
            code, errors = process.run(command, on_line, self._feedback, variables)
        except OSError as error:
            code = 1
            errors = str(error)
        if code:
            log(sources.without_passwords("\n".join([str(command), *lines[-200:], errors])))
            output = "\n".join([*_reasons(lines), errors])
            address = proxy(variables)
            failure = StepFailure(title, output, address)
            raise StepFailure(title, output, address, if_not_found) if failure.kind == "wheels" else failure


def _reasons(lines: list[str]) -> list[str]:
    """Those lines of stdout that tell of a failure. A missing page is none: an extra index lacks most."""
    told = r"Could not fetch URL(?!.* 404 )|The user requested|depends on|^Error"
    return [line for line in lines if re.search(told, line)]


def _failing_pins(pins: list[str], output: str) -> list[str]:
    """The pins that a failure names with their versions. If it names none, any of them may be the cause."""
    said = output.lower().replace("_", "-")

    def is_named(pin: str) -> bool:
        name, _, version = pin.partition(";")[0].strip().partition("==")
        return bool(re.search(rf"(?<![\w-]){re.escape(name)}(==| ){re.escape(version)}(?!\.?\w)", said))

    return list(filter(is_named, pins)) or pins
