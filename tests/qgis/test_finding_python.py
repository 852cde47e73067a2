"""Which Python Install takes, on each system's layouts. The Pythons are scripts that answer as real ones do."""

import contextlib
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from cdmagis.core.install import pythons
from cdmagis.panel.jobs import JobFeedback
from support import ENGINE


class Key(dict, contextlib.AbstractContextManager):
    def __exit__(self, *_):
        return None

    def __missing__(self, name):
        raise FileNotFoundError(name)


@pytest.fixture
def computer(work, monkeypatch):
    """An empty Windows computer."""
    registry = SimpleNamespace(
        HKEY_CURRENT_USER=Key(),
        HKEY_LOCAL_MACHINE=Key(),
        OpenKey=Key.__getitem__,
        EnumKey=lambda key, index: list(key)[index],
        QueryInfoKey=lambda key: (len(key), 0, 0),
        QueryValueEx=lambda key, name: (key[name], 1),
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(pythons, "SYSTEM", "win32")
    monkeypatch.setattr(pythons, "USUAL_FOLDERS", ())
    monkeypatch.setattr(pythons, "MAC_FRAMEWORK", work / "Versions")
    monkeypatch.setenv("PATH", ":".join(str(work / name) for name in ("WindowsApps", "first", "second")))
    for name in ("LOCALAPPDATA", "PROGRAMFILES"):
        monkeypatch.setenv(name, str(work / name))

    def add(name, **differences):
        path = work / name
        facts = {"version": "3.13", "build": "win-amd64", "ordinary": True, "has_venv": True}
        answer = json.dumps(facts | {"home": str(path.parent)} | differences)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\nprintf '%s\\n' '{answer}'\n", encoding="utf-8")
        path.chmod(0o755)
        return str(path)

    return SimpleNamespace(add=add, registry=registry)


def best():
    found = pythons.best_python(JobFeedback())
    return found and found.program


@pytest.mark.parametrize(
    "place",
    [
        "LOCALAPPDATA/Python/pythoncore-3.14-64/python.exe",
        "LOCALAPPDATA/Programs/Python/Python313/python.exe",
        "PROGRAMFILES/Python312/python.exe",
        "second/python.exe",
    ],
)
def test_each_layout_on_windows(computer, place):
    assert best() is None
    assert computer.add(place) == best()


@pytest.mark.parametrize("root", ["HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE"])
@pytest.mark.parametrize("value", ["ExecutablePath", ""])
def test_the_registry_and_a_path_that_merely_says_qgis(computer, root, value):
    python = computer.add("D/qgis-team/osgeo4w notes/py/python.exe")
    place = Key({value: python if value else str(Path(python).parent)})
    tags = Key(broken=Key(), removed=Key(InstallPath=Key({"": "/none"})), good=Key(InstallPath=place))
    getattr(computer.registry, root)[r"Software\Python"] = Key(PyLauncher=Key(), PythonCore=tags)
    assert best() == python


@pytest.mark.parametrize(
    "unfit",
    [
        {"build": "win32", "ordinary": False},
        {"build": "win-arm64"},
        {"build": "mingw_x86_64"},
        {"ordinary": False},
        {"version": "3.10"},
        {"version": "3.99"},
        {"home": "/Program Files/WindowsApps/PythonSoftwareFoundation.Python.3.13"},
        {"home": sys.base_prefix},
    ],
)
def test_one_without_wheels_or_working_environments_is_passed_over(computer, unfit):
    computer.add("LOCALAPPDATA/Programs/Python/Python313-odd/python.exe", **unfit)
    assert best() is None
    assert computer.add("PROGRAMFILES/Python311/python.exe", version="3.11") == best()


def test_the_python_of_any_qgis_and_the_stores_shortcut_are_passed_over(computer, work, monkeypatch):
    computer.add("first/python.exe", home=str(work / "GIS/apps/Python312"))
    computer.add("GIS/bin/o4w_env.bat")
    computer.add("WindowsApps/python.exe", home=str(work))
    assert best() is None
    monkeypatch.setattr(pythons, "SYSTEM", "darwin")
    computer.add("first/python3", home=str(work / "Maps.app/Contents/Frameworks"))
    computer.add("Maps.app/Contents/MacOS/QGIS")
    assert best() is None


def test_every_python3_on_the_path_is_tried(computer, work, monkeypatch):
    monkeypatch.setattr(pythons, "SYSTEM", "linux")
    computer.add("first/python3", version="3.9")
    computer.add("first/python3.13", has_venv=False)
    Path(computer.add("first/python3.12")).write_text("not a program", encoding="utf-8")
    assert computer.add("second/python3", version="3.12") == best()


def test_apple_silicon_takes_a_native_python_even_under_an_intel_qgis(computer, monkeypatch):
    assert pythons.to_download() == "cpython-3.13-windows-x86_64-none"
    monkeypatch.setattr(pythons, "SYSTEM", "darwin")
    monkeypatch.setattr("platform.version", lambda: "Darwin Kernel Version 24.1.0: RELEASE_ARM64_T6000")
    computer.add("first/python3.13", build="x86_64")
    assert computer.add("Versions/3.12/bin/python3", version="3.12", build="arm64") == best()
    assert pythons.to_download() == "cpython-3.13-macos-aarch64-none"


def test_a_real_python_answers(monkeypatch):
    monkeypatch.setattr(pythons, "_candidates", lambda: [Path(ENGINE)])
    assert best() == str(Path(ENGINE).resolve())


@pytest.mark.parametrize(
    ("system", "running", "home", "python"),
    [
        ("win32", "GIS/bin/qgis-bin.exe", "GIS/apps/Python312", "GIS/apps/Python312/python.exe"),
        ("darwin", "Q.app/Contents/MacOS/QGIS", "elsewhere", "Q.app/Contents/MacOS/bin/python3"),
    ],
)
def test_the_python_that_qgis_brings(computer, work, monkeypatch, system, running, home, python):
    monkeypatch.setattr(pythons, "SYSTEM", system)
    monkeypatch.setattr(sys, "executable", computer.add(running))
    monkeypatch.setattr(sys, "prefix", str(work / home))
    assert [computer.add(python)] == pythons.of_qgis()
