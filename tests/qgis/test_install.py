"""Install, with real pip and uv. The libraries' wheels are stand-ins that point at those of the tests' engine."""

import base64
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
from cdmagis.core import engine
from cdmagis.core.errors import Cancelled, Failure
from cdmagis.core.install import installer, pythons
from cdmagis.core.install.causes import StepFailure
from cdmagis.core.install.steps import InstallSteps
from cdmagis.panel.jobs import JobFeedback
from downloads import LIBRARIES, UV, VERSION, Downloads
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QLockFile
from support import ENGINE, click, wait_until

pytestmark = pytest.mark.skipif(not UV.is_file(), reason="the engine's environment lacks uv")


@pytest.fixture
def downloads(work, monkeypatch):
    """A computer with no Python or uv on its PATH, which can reach nothing but this server."""
    (work / "served").mkdir()
    with Downloads(work / "served") as server:
        for name in list(os.environ):
            if re.match(r"PIP_|UV_|.*_PROXY$|CDMA_GIS_PYTHON", name.upper()):
                monkeypatch.delenv(name)
        for name, value in {
            "PATH": work / "bin",
            "HOME": work / "home",
            "XDG_DATA_HOME": work / "data",
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_INDEX_URL": f"{server.url}/simple",
            "PIP_RETRIES": 0,
            "UV_NO_CONFIG": 1,
            "UV_HTTP_RETRIES": 0,
            "UV_PYTHON_INSTALL_MIRROR": f"{server.url}/mirror",
            "HTTPS_PROXY": server.url,
        }.items():
            monkeypatch.setenv(name, str(value))
        monkeypatch.setattr(pythons, "USUAL_FOLDERS", ())
        server.add_wheel("defusedxml", "0.7.1")
        yield server
        server.shutdown()
    QgsSettings().remove("proxy")


def put_on_path(work, *programs):
    (work / "bin").mkdir()
    for program in programs:
        (work / "bin" / Path(program).name).symlink_to(program)


def earlier_engine(venv="v000000"):
    engine.own_python(venv).parent.mkdir(parents=True)
    engine.own_python(venv).symlink_to(ENGINE)
    engine.ready_marker().write_text(f"0.1.0\n{venv}".strip(), encoding="utf-8")
    return sorted(engine.own_folder().rglob("*"))


def test_from_nothing_to_a_map_in_place_of_a_broken_engine(downloads, panel, work, monkeypatch):
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", "\n".join(installer._lines("constraints.txt")), re.M))
    names = [re.match(r"[\w-]+", line)[0] for line in installer._lines("requirements.txt")]
    assert set(names) <= set(pins)
    for name, version in re.findall(
        r"^([\w-]+)==(\S+)", "\n".join(installer._lines("constraints.txt")), re.M
    ):
        downloads.add_wheel(name, version, {f"{name}.pth": LIBRARIES})
    downloads.add_wheel("hatchling", "2", {"hatchling.pth": LIBRARIES})
    downloads.add_wheel("click", "99")
    downloads.add_uv()
    monkeypatch.setenv("UV_PYTHON_DOWNLOADS_JSON_URL", downloads.add_python())
    monkeypatch.delenv("UV_PYTHON_INSTALL_MIRROR")
    monkeypatch.setattr(pythons, "VERSIONS", ("{}.{}".format(*VERSION),))
    earlier_engine("")
    engine.own_python().unlink()
    call, warm_ups = engine.call, []

    def call_but_only_count_warm_ups(arguments, *others, **options):  # tests/cli runs a real one
        return (
            warm_ups.append(engine.find())
            if arguments == ["warm-up"]
            else call(arguments, *others, **options)
        )

    monkeypatch.setattr(engine, "call", call_but_only_count_warm_ups)
    panel.window().show()
    wait_until(lambda: panel.engine.isVisible() and "Install" in panel.engine.note.text())
    assert re.search(f"libraries from {downloads.url}/simple.*uv.*Python", panel.engine.downloads.text())
    assert downloads.asked == []
    click(panel.engine.install)
    wait_until(lambda: not panel.jobs.busy, 600)
    assert "failed" not in panel.engine.note.text()
    wait_until(lambda: panel.engine.ready)
    venv = Path(engine.find()).parents[1]
    assert {path.name for path in engine.own_folder().iterdir()} == {venv.name, "python", "ready"}
    assert Path(engine.find()).resolve().is_relative_to(engine.own_folder() / "python")
    assert [path.name for path in venv.glob("lib/*/site-packages/click-*")] == [
        f"click-{pins['click']}.dist-info"
    ]
    assert list(venv.rglob("*.nbi")), "the sample was mapped"
    wait_until(lambda: not engine.needs_warming())
    assert warm_ups == [engine.find()]
    assert (downloads.tunnels, (work / "home").exists()) == ([], False)


@pytest.mark.parametrize("tools", [[ENGINE], [ENGINE, UV]], ids=["pip", "uv"])
def test_tested_versions_where_they_have_wheels_and_the_real_cause_where_none_has(downloads, work, tools):
    put_on_path(work, *tools)
    for version, tag in (("1.0", "py3-none-any"), ("2.0", "cp311-cp311-win_arm64")):
        downloads.add_wheel("compiler", version, tag=tag)
        downloads.add_wheel("kernels", version, needs=[f"compiler=={version}"])
        downloads.add_wheel("plain", version)
    downloads.add_wheel("foreign", "1.0", tag="cp311-cp311-win_arm64")
    steps = InstallSteps(work, work / "python", JobFeedback())
    steps.make_environment(work / "venv", work / "venv/bin/python")
    pins = ["compiler==2.0", "kernels==2.0 ; python_version > '3'", "plain==1.0"]
    assert steps.install_libraries(["kernels>=1", "plain"], pins) == ["compiler", "kernels"]
    installed = {path.stem for path in work.glob("venv/lib/*/site-packages/*.dist-info")}
    assert {"compiler-1.0", "kernels-1.0", "plain-1.0"} <= installed
    with pytest.raises(Failure, match=r"(?s)no wheel .* for this system: Linux.*foreign"):
        steps.install_libraries(["foreign"], ["foreign==1.0"])


def test_a_failed_update_names_its_cause_and_keeps_the_earlier_engine(downloads, monkeypatch):
    before = earlier_engine()

    def fails(said):
        with pytest.raises(Failure, match=f"(?s){said}.*earlier engine is unchanged") as failure:
            installer.install(JobFeedback())
        assert sorted(engine.own_folder().rglob("*")) == before
        assert engine.find() == str(engine.own_python("v000000"))
        return str(failure.value)

    fails("“Downloading uv”. The package index offered nothing")
    downloads.refusal = 403
    fails("refused the download.*403")
    downloads.refusal = None
    downloads.add_uv()
    fails("“Downloading Python”. The server, or a proxy, refused.*UV_PYTHON_INSTALL_MIRROR")
    assert downloads.asked[-1].startswith("/mirror/")
    with socket.socket() as ours:  # bound, so that it is nobody else's, but not listening
        ours.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PIP_INDEX_URL", f"https://127.0.0.1:{ours.getsockname()[1]}/simple")
        monkeypatch.delenv("HTTPS_PROXY")
        fails("could not be reached")
        given = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": downloads.server_port}
        for key, value in (given | {"User": "ana", "Password": "p@ss word"}).items():
            QgsSettings().setValue(f"proxy/proxy{key}", value)
        assert "ana" not in fails(f"The proxy {downloads.url} did not let")
    assert downloads.tunnels[-1][1] == "Basic " + base64.b64encode(b"ana:p@ss word").decode()
    usage = shutil.disk_usage(".")._replace(free=2e8)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    fails("has 0.2 GB free")


@pytest.mark.parametrize("venv", ["v000000", ""], ids=["beside", "as 0.1 laid it out"])
def test_cancel_keeps_the_earlier_engine(downloads, work, venv):
    put_on_path(work, ENGINE, UV)
    before, feedback = earlier_engine(venv), JobFeedback()
    feedback.staged.connect(lambda stage: "libraries" in stage and feedback.cancel())
    with pytest.raises(Cancelled):
        installer.install(feedback)
    assert sorted(engine.own_folder().rglob("*")) == before


def test_two_installations_do_not_run_at_once(downloads):
    earlier_engine()
    lock = QLockFile(str(engine.own_folder() / "installing"))
    assert lock.tryLock(0)
    with pytest.raises(Failure, match="Another QGIS"):
        installer.install(JobFeedback())


def test_a_disk_that_fills_on_the_way():
    write = subprocess.run(
        [ENGINE, "-c", "open('/dev/full', 'wb', 0).write(b'x')"], capture_output=True, text=True
    )
    for output in (write.stderr, "Failed to extract archive: Espaço insuficiente no disco. (os error 112)"):
        assert "The disk is full" in str(StepFailure("step", output, ""))
