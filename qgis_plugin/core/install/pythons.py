"""Finding a Python that the engine's libraries have wheels for, and the one that QGIS brings."""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import platform
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .. import process

SYSTEM: str = sys.platform
VERSIONS = ("3.13", "3.11", "3.12", "3.14")  # the tested ones first
# QGIS on Windows and macOS starts with a PATH of its own.
USUAL_FOLDERS = ("~/.local/bin", "/opt/homebrew/bin", "/usr/local/bin")
MAC_FRAMEWORK = Path("/Library/Frameworks/Python.framework/Versions")
_PROBE = """
import importlib.util, json, platform, ssl, sys, sysconfig
print(json.dumps({
    "version": "%d.%d" % sys.version_info[:2],
    "build": sysconfig.get_platform() if sys.platform == "win32" else platform.machine(),
    "ordinary": sys.implementation.name == "cpython" and sys.maxsize > 2**32
        and not sysconfig.get_config_var("Py_GIL_DISABLED"),
    "home": sys.base_prefix,
    "has_venv": all(map(importlib.util.find_spec, ("venv", "ensurepip"))),
}))
"""


class PythonInstallation(NamedTuple):
    """A Python on this computer, as it describes itself. An `ordinary` one is 64-bit CPython with the GIL."""

    program: str
    version: str
    build: str
    ordinary: bool
    home: str
    has_venv: bool


def best_python(feedback: Any) -> PythonInstallation | None:
    """The most suitable Python on this computer, if any.

    Each candidate is asked what it is, since a name tells little.
    """
    programs = dict.fromkeys(path.resolve() for path in _candidates() if _is_program(path))
    found = [python for program in programs if (python := _probe(program, feedback)) and _suits(python)]
    return min(found, key=lambda python: (not python.has_venv, VERSIONS.index(python.version)), default=None)


def to_download() -> str:
    """The Python to download, as uv names it.

    Windows on ARM lacks wheels but runs x64, and an Intel QGIS may run on Apple silicon.
    """
    if SYSTEM == "win32":
        return f"cpython-{VERSIONS[0]}-windows-x86_64-none"
    return f"cpython-{VERSIONS[0]}-macos-aarch64-none" if _is_apple_silicon() else f"cpython-{VERSIONS[0]}"


def uv() -> str | None:
    """The path of an installed uv, if there is one."""
    return next(map(str, filter(_is_program, _on_path("uv"))), None)


def of_qgis() -> list[str]:
    """The programs that may be QGIS's own Python. On Windows and macOS, `sys.executable` is QGIS itself."""
    running = Path(sys.executable or "")
    home = Path(sys.prefix)
    names = ("python{}.{}".format(*sys.version_info), "python3", "python")
    folders = (running.parent, running.parent / "bin", home, home / "bin")
    paths = [folder / _exe(name) for folder in folders if folder.is_absolute() for name in names]
    return list(dict.fromkeys(map(str, filter(_is_program, paths))))


def _exe(name: str) -> str:
    return f"{name}.exe" if SYSTEM == "win32" else name


def _is_program(path: Path) -> bool:
    return path.is_absolute() and bool(shutil.which(str(path)))


def _on_path(*names: str) -> Iterator[Path]:
    for folder in (*os.get_exec_path(), *USUAL_FOLDERS):
        # What is there only offers to install a Python, or is the Store's, which hides the files that it writes.
        if Path(folder).name.lower() != "windowsapps" and (SYSTEM, folder) != ("darwin", "/usr/bin"):
            yield from (Path(folder.strip('"')).expanduser() / _exe(name) for name in names)


def _candidates() -> Iterator[Path]:
    if SYSTEM == "win32":
        yield from _registered()
        for base, pattern in (
            ("LOCALAPPDATA", "Python/pythoncore-3*"),
            ("LOCALAPPDATA", "Programs/Python/Python3*"),
            ("PROGRAMFILES", "Python3*"),
        ):
            if os.environ.get(base):
                yield from sorted(Path(os.environ[base]).glob(f"{pattern}/python.exe"))
    elif SYSTEM == "darwin":
        yield from sorted(MAC_FRAMEWORK.glob("3.*/bin/python3"))
    yield from _on_path(*(f"python{version}" for version in VERSIONS), "python3", "python")


def _registered() -> Iterator[Path]:
    """The Pythons in Windows's registry (PEP 514), wherever they were put."""
    import winreg

    registry: Any = winreg

    def children(key: Any) -> Iterator[Any]:
        for index in range(registry.QueryInfoKey(key)[0]):
            with contextlib.suppress(OSError), registry.OpenKey(key, registry.EnumKey(key, index)) as child:
                yield child

    for root in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        with contextlib.suppress(OSError), registry.OpenKey(root, r"Software\Python") as companies:
            for tag in itertools.chain.from_iterable(map(children, children(companies))):
                with contextlib.suppress(OSError, TypeError), registry.OpenKey(tag, "InstallPath") as place:
                    try:
                        yield Path(registry.QueryValueEx(place, "ExecutablePath")[0])
                    except OSError:
                        yield Path(registry.QueryValueEx(place, "")[0], "python.exe")


def _probe(program: Path, feedback: Any) -> PythonInstallation | None:
    lines: list[str] = []
    # python.org's launcher would otherwise download a Python, unasked.
    variables = process.environment() | {"PYTHON_MANAGER_AUTOMATIC_INSTALL": "false"}
    try:
        process.run([str(program), "-I", "-c", _PROBE], lines.append, feedback, variables)
        return PythonInstallation(str(program), **json.loads(lines[-1]))
    except (OSError, IndexError, ValueError, TypeError):
        return None


def _is_apple_silicon() -> bool:
    return SYSTEM == "darwin" and "ARM64" in platform.version()  # the kernel's, which Rosetta does not hide


def _suits(python: PythonInstallation) -> bool:
    wanted = "win-amd64" if SYSTEM == "win32" else "arm64" if _is_apple_silicon() else python.build
    fits = python.ordinary and python.version in VERSIONS and python.build == wanted
    return fits and (SYSTEM == "linux" or not _is_embedded(Path(python.home)))


def _is_embedded(home: Path) -> bool:
    """Whether a Python is part of a QGIS, or the Microsoft Store's.

    Virtual environments made from those are broken.
    """
    return home.resolve() == Path(sys.base_prefix).resolve() or any(
        folder.name.lower() == "windowsapps"
        or (folder / "bin/o4w_env.bat").is_file()
        or (folder.suffix == ".app" and any(folder.glob("Contents/MacOS/QGIS*")))
        for folder in home.parents
    )
