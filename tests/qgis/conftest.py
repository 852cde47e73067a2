"""Real QGIS without a screen, and the plugin as its zip unpacks."""

import os
import shutil
import socket
import sys
import tempfile
from pathlib import Path

import pytest

SCRATCH = Path(tempfile.mkdtemp(prefix="cdma-gis tésts "))
os.environ |= {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(SCRATCH)}
os.environ |= {"XDG_DATA_HOME": str(SCRATCH / "data"), "XDG_CONFIG_HOME": str(SCRATCH / "config")}
# No test may reach a publisher of open data, or the user's own tiles. This port is ours, and refuses.
NO_MIRROR = socket.socket()
NO_MIRROR.bind(("127.0.0.1", 0))
os.environ |= {"CDMA_GIS_DATA_MIRROR": f"http://127.0.0.1:{NO_MIRROR.getsockname()[1]}"}
os.environ |= {"CDMA_GIS_DATA": str(SCRATCH / "open data")}

from qgis.core import (  # noqa: E402
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProject,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMessageBar  # noqa: E402
from qgis.PyQt import sip  # noqa: E402
from qgis.PyQt.QtCore import QCoreApplication, QLocale, Qt  # noqa: E402
from qgis.PyQt.QtWidgets import QMainWindow  # noqa: E402
from support import SAMPLES, cli, make_profile, start_planning, surveyed  # noqa: E402

APPLICATION = QgsApplication([], True, str(SCRATCH / "profiles" / "default"))
APPLICATION.initQgis()
QLocale.setDefault(QLocale("en_GB"))
sys.path.insert(0, str(make_profile(SCRATCH)))

import cdmagis  # noqa: E402
from cdmagis.core.resident import ResidentEngine  # noqa: E402
from cdmagis.core.text import load_translator  # noqa: E402
from cdmagis.panel.dock import DockPanel  # noqa: E402
from cdmagis.panel.jobs import JobFeedback  # noqa: E402

PLUGIN = cdmagis.classFactory(None)
PLUGIN.initProcessing()


STATUS = pytest.StashKey[int]()


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[STATUS] = exitstatus


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """Leave with the tests' own status. Taking QGIS and the tests' leftover Qt objects apart sometimes crashes."""
    PLUGIN.unload()
    shutil.rmtree(SCRATCH, ignore_errors=True)
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(config.stash.get(STATUS, pytest.ExitCode.USAGE_ERROR))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"  # CI must have everything


@pytest.fixture(autouse=True)
def project(monkeypatch):
    """An empty project. An exception in a slot fails the test."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: raised.append(error))
    yield QgsProject.instance()
    QgsProject.instance().clear()
    QgsSettings().remove("cdma_gis")
    if raised:
        raise raised[0]


@pytest.fixture
def portuguese():
    """The plugin's words. Name it before `panel`, whose labels are made once."""
    QgsSettings().setValue("locale/userLocale", "pt_BR")
    translator = load_translator()
    QCoreApplication.installTranslator(translator)
    yield
    QCoreApplication.removeTranslator(translator)
    QgsSettings().remove("locale")


@pytest.fixture
def work(tmp_path):
    folder = tmp_path / "São João & filhos"
    folder.mkdir()
    return folder


@pytest.fixture
def city(work):
    return shutil.copytree(SAMPLES / "city", work / "cidade média")


@pytest.fixture(scope="session")
def city_run():
    """The command line's map of the city, with traffic."""
    cli("capacity", SAMPLES / "city/scenario.toml", "--resolution", 200, "--out", SCRATCH / "city run")
    return SCRATCH / "city run"


@pytest.fixture
def add_layer(project):
    def add(source, name="layer", provider="ogr"):
        layer = QgsVectorLayer(str(source), name, provider)
        assert layer.isValid()
        return project.addMapLayer(layer)

    return add


@pytest.fixture
def run(project):
    """Run an algorithm as Processing does. With `fails`, return its error."""

    def run_algorithm(name, fails=False, **parameters):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"cdmagis:{name}")
        parameters = {
            key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()
        }
        run_algorithm.feedback = feedback = JobFeedback()
        run_algorithm.context = context = QgsProcessingContext()
        context.setProject(project)
        assert algorithm.checkParameterValues(parameters, context) == (True, "")
        results, succeeded = algorithm.run(parameters, context, feedback)
        assert succeeded != fails, feedback.error
        return feedback.error if fails else results

    return run_algorithm


@pytest.fixture(scope="session")
def resident():
    """One engine for all the panels, since each start costs seconds. Its answers do not depend on its past."""
    shared = ResidentEngine()
    shared.shut_down = lambda: None
    yield shared
    ResidentEngine.shut_down(shared)


@pytest.fixture
def panel(project, work, resident, monkeypatch):
    """The panel, not yet shown, in a window with a canvas and a message bar."""
    QgsSettings().setValue("cdma_gis/results_folder", str(work / "results"))
    monkeypatch.setattr("cdmagis.panel.sources.ResidentEngine", lambda: resident)
    window = QMainWindow()
    canvas, bar = QgsMapCanvas(window), QgsMessageBar(window)
    window.setCentralWidget(canvas)
    window.resize(1200, 700)
    panel = DockPanel(window, canvas, bar, project)
    panel.canvas, panel.bar = canvas, bar
    window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, panel)
    yield panel
    panel.shut_down()
    sip.delete(window)


@pytest.fixture
def shown(panel):
    """The panel on show, with an engine that needs no testing."""
    panel.engine.test = lambda: None
    panel.engine.ready = True
    panel.window().show()
    panel.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:32723"))
    panel.canvas.setExtent(QgsRectangle(497000, 8297000, 503000, 8303000))
    return panel


@pytest.fixture
def town(shown, add_layer, city):
    """The middle of the city, as two layers that the panel has read."""
    sites, sectors = (add_layer(city / f"{name}.shp", name) for name in ("sites", "sectors"))
    for layer in (sites, sectors):
        layer.dataProvider().deleteFeatures([each.id() for each in layer.getFeatures("site_id > 'S007'")])
        layer.reload()
    network = {"sites": {"layer": sites.id()}, "sectors": {"layer": sectors.id()}}
    shown.state.replace({"network": network, "grid": {"resolution_m": 100, "margin_km": 1}})
    surveyed(shown)
    shown.sites, shown.sectors = sites, sectors
    return shown


@pytest.fixture
def planning(town):
    """A new plan of the town, with its map."""
    start_planning(town)
    return town
