"""Installing the engine.

The new one is built beside the earlier one, which stays in use until the new one has drawn a map.
"""

from __future__ import annotations

import contextlib
import re
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QLockFile

from .. import engine
from ..errors import Cancelled, Failure, explain
from ..text import HOME, number, tr
from . import pythons, sources
from .steps import InstallSteps

_BUNDLED = HOME / "bundled"
_NEEDED_GB = 1.5
_PYTHON = "python"
_LOCK = "installing"


def announcement() -> str:
    """The text that tells the user what Install would download, before it is clicked."""
    text = tr(
        "Install downloads about 250 MB of libraries from {index}. If this computer has no suitable Python, it also "
        "downloads the tool uv (20 MB) from there, and Python {version} (35 MB) from {mirror}. It all goes in {folder}, "
        "takes about 1 GB and a few minutes, and changes nothing in QGIS."
    )
    return text.format(
        index=sources.named() or tr("the Python package index"),
        mirror=sources.named("UV_PYTHON_INSTALL_MIRROR") or tr("uv's makers"),
        version=pythons.VERSIONS[0],
        folder=engine.own_folder(),
    )


def install(feedback: Any) -> dict[str, Any]:
    """Install the engine, and return its self-test."""
    had_one = engine.ready_marker().is_file()
    try:
        with _locked_scratch_folder(engine.own_folder()) as scratch:
            return _build(scratch, feedback)
    except (Failure, OSError) as error:
        if isinstance(error, Cancelled) or not had_one:
            raise
        raise Failure(f"{explain(error)}\n{tr('The earlier engine is unchanged.')}") from None


def _build(scratch: Path, feedback: Any) -> dict[str, Any]:
    venv = scratch.with_name(f"v{scratch.name[1:]}")
    python = engine.own_python(venv.name)
    steps = InstallSteps(scratch, venv.with_name(_PYTHON), feedback)
    steps.make_environment(venv, python)
    untested = steps.install_libraries(_lines("requirements.txt"), _lines("constraints.txt"))
    steps.install_engine(_BUNDLED)
    feedback.setProgressText(tr("Testing the engine"))
    found = engine.self_test(feedback, str(python))
    # It also compiles the first map's kernels. The panel has the others compiled in the background.
    scenario = _BUNDLED / "sample_data" / "city" / "scenario.toml"
    engine.call(["coverage", scenario, "--resolution=200", "--out", scratch / "run"], feedback, str(python))
    (scratch / "ready").write_text(f"{found['version']}\n{venv.name}", encoding="utf-8")
    (scratch / "ready").replace(engine.ready_marker())
    if untested:
        text = tr(
            "The tested versions of these libraries have no wheels for this system, so others may be in use: {names}."
        )
        feedback.pushWarning(text.format(names=", ".join(untested)))
    return found


def _lines(name: str) -> list[str]:
    lines = (_BUNDLED / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line.strip() and not line.startswith("#")]


@contextlib.contextmanager
def _locked_scratch_folder(folder: Path) -> Iterator[Path]:
    """A scratch folder, with other installations locked out.

    Before and after, all is removed that the engine in use does not need.
    """
    scratch = folder / f"t{uuid.uuid4().hex[:6]}"
    scratch.mkdir(parents=True)  # first, so that a closed folder is not taken for a locked one
    lock = QLockFile(str(folder / _LOCK))
    lock.setStaleLockTime(0)
    if not lock.tryLock(0) and lock.error() == QLockFile.LockError.LockFailedError:
        scratch.rmdir()
        raise Failure(tr("Another QGIS is installing the engine. When it has finished, click Test again."))
    try:
        _remove_unused(folder)
        free_gb = shutil.disk_usage(folder).free / 1e9
        if free_gb < _NEEDED_GB:
            text = tr("The disk of {folder} has {free} GB free, and installing needs {needed} GB.")
            raise Failure(text.format(folder=folder, free=number(free_gb, 1), needed=number(_NEEDED_GB, 1)))
        scratch.mkdir(exist_ok=True)
        yield scratch
    finally:
        _remove_unused(folder)
        lock.unlock()
        with contextlib.suppress(OSError):  # it stays if it holds an engine
            folder.rmdir()


def _base_of(venv: Path) -> Path:
    """Where the Python is that an environment was made from."""
    file = venv / "pyvenv.cfg"
    text = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
    home = re.search(r"^home *= *(.+)", text, re.MULTILINE)
    return Path(home[1] if home else venv).resolve()


def _remove_unused(folder: Path) -> None:
    """Remove all that the engine in use does not need. What Windows holds open stays until the next time."""
    venv = engine.own_python().parents[1] if engine.ready_marker().is_file() else None
    kept = {folder / _LOCK, *([venv, engine.ready_marker()] if venv else [])}
    if venv and (folder / _PYTHON).resolve() in _base_of(venv).parents:
        kept.add(folder / _PYTHON)
    # Version 0.1 made the folder itself the environment.
    for path in set(folder.glob("[tv]" + "[0-9a-f]" * 6 if venv == folder else "*")) - kept:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            with contextlib.suppress(OSError):
                path.unlink()
