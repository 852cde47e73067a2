"""Finding, starting and ending the engine, and what is said when it fails."""

import os
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest
from cdmagis.core import engine, process
from cdmagis.core.errors import Failure
from cdmagis.core.schema import schema
from cdmagis.panel.jobs import JobFeedback
from qgis.core import QgsApplication, QgsSettings
from support import ENGINE, SAMPLES, click, engines, message, summary, wait_until

SITES = SAMPLES / "city/sites.shp"


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n", encoding="utf-8")
    path.chmod(0o755)
    return str(path)


def test_the_variable_wins_over_the_setting_and_that_over_our_own(monkeypatch, work):
    monkeypatch.setenv("XDG_DATA_HOME", str(work))
    own, chosen = script(engine.own_python(), ""), script(work / "python", "")
    QgsSettings().setValue(engine.SETTING, chosen)
    assert engine.find() == ENGINE
    monkeypatch.delenv(engine.VARIABLE)
    assert engine.find() == chosen
    QgsSettings().remove(engine.SETTING)
    with pytest.raises(Failure, match="click Install"):  # it has not passed its self-test
        engine.find()
    engine.ready_marker().touch()
    assert engine.find() == own


def test_a_hostile_environment_does_not_reach_the_engine(run, monkeypatch, work):
    (work / "numpy.py").write_text("raise SystemExit('the wrong NumPy')", encoding="utf-8")
    for name in (
        "PYTHONPATH",
        "PYTHONHOME",
        "PYTHONEXECUTABLE",
        "PROJ_LIB",
        "PROJ_DATA",
        "GDAL_DATA",
        "VIRTUAL_ENV",
    ):
        monkeypatch.setenv(name, str(work))
    for name, value in {
        "GDAL_SKIP": "GTiff COG",
        "PYTHONIOENCODING": "ascii",
        "LC_ALL": "C",
        "Proj_Lib": "x",
    }.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("NO_PROXY", "kept")
    monkeypatch.chdir(work)
    assert subprocess.run([ENGINE, "-m", "cdma_gis", "plugin", "self-test"], capture_output=True).returncode
    assert "Proj_Lib" not in process.environment()
    assert process.environment()["NO_PROXY"] == "kept"
    run("coverage", SITES=SITES, RESOLUTION=500, OUTPUT=work / "saída", LOAD=False)
    assert summary(work / "saída")["network"]["sites"] == 100


@pytest.mark.parametrize(
    ("behaviour", "said"),
    [
        (None, "which is not a program. Correct it"),
        (
            "echo 'No module named cdma_gis' >&2; exit 1",
            "no working engine.*No module named cdma_gis.*Point CDMA",
        ),
        (
            'echo \'{"type": "version", "version": "99.0.0"}\'; exec sleep 60',
            "version 99.0.0, and this plugin needs",
        ),
        ("echo '[1]'; echo stray; printf '\\377'; exit 0", "no working engine"),
    ],
)
def test_a_missing_or_wrong_engine_gets_a_cure(monkeypatch, work, behaviour, said):
    monkeypatch.setenv(
        engine.VARIABLE, script(work / "python", behaviour) if behaviour else str(work / "none")
    )
    with pytest.raises(Failure, match=said):
        engine.self_test(JobFeedback())


def test_the_schema_in_the_zip_is_the_engines():
    assert engine.call(["plugin", "schema"], JobFeedback()) == schema()


def copies():
    return set(Path(tempfile.gettempdir()).glob(f"{engine.INPUTS_PREFIX}*"))


def start_long_run(panel):
    panel.state.replace({"network": {"sites": str(SITES)}, "grid": {"resolution_m": 4}})
    click(panel.run)
    wait_until(lambda: panel.progress.maximum() == 100)
    (process_id,) = engines(b"\0coverage\0")
    return process_id


@pytest.mark.parametrize("as_on_windows", [False, True])
def test_cancel_ends_the_engine_and_leaves_nothing(panel, project, work, monkeypatch, as_on_windows):
    if as_on_windows:
        monkeypatch.setattr(subprocess.Popen, "terminate", subprocess.Popen.kill)
    before = copies()
    start_long_run(panel)
    click(panel.cancel)
    wait_until(lambda: not panel.jobs.busy, 10)
    assert (engines(b"\0coverage\0"), project.mapLayers(), message(panel)) == ([], {}, "")
    assert not list((work / "results").iterdir())
    assert copies() <= before
    assert panel.run.isEnabled()


def test_a_crash_is_told_plainly_and_logged(panel, project):
    logged = []
    QgsApplication.messageLog().messageReceived.connect(lambda text, *_: logged.append(text))
    os.kill(start_long_run(panel), signal.SIGKILL)
    wait_until(lambda: not panel.jobs.busy, 10)
    assert message(panel).startswith("The engine stopped unexpectedly (exit code -9). If memory ran out")
    assert any("cdma_gis" in text and "exit code -9" in text for text in logged)
    assert not project.mapLayers()


def test_without_an_engine_the_panel_offers_one_and_a_failed_install_says_why(panel, monkeypatch, work):
    monkeypatch.delenv(engine.VARIABLE)
    offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(work), "UV_OFFLINE": "1", "UV_NO_CACHE": "1"}
    for name, value in (offline | {"XDG_DATA_HOME": str(work)}).items():
        monkeypatch.setenv(name, value)
    panel.window().show()
    wait_until(panel.engine.isVisible)
    click(panel.engine.install)
    wait_until(lambda: not panel.jobs.busy)
    assert "failed at “Downloading and installing libraries”" in panel.engine.note.text()
    assert not engine.own_folder().exists()
    panel.engine.use(ENGINE)
    wait_until(lambda: panel.engine.ready)
    assert not panel.engine.isVisible()
