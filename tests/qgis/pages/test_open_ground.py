"""Open terrain and land cover, from a loopback mirror with invented tiles."""

import functools
import http.server
import json
import threading
from pathlib import Path

import pytest
from cdmagis.core import engine, notes
from cdmagis.core.errors import Failure
from cdmagis.core.resident import ResidentEngine
from osgeo import gdal
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QDialog, QLabel
from support import SAMPLES, click, finish, followed, open_dialog, summary, wait_until

GROUND = {"dem": "open:copernicus", "clutter": "open:worldcover"}


def write_tile(path, west, north, size_deg, kind, value):
    path.parent.mkdir(parents=True, exist_ok=True)
    tile = gdal.GetDriverByName("GTiff").Create(str(path), 600, 600, 1, kind)
    tile.SetProjection("EPSG:4326")
    tile.SetGeoTransform([west, size_deg / 600, 0, north, 0, -size_deg / 600])
    tile.GetRasterBand(1).Fill(value)
    tile.FlushCache()


@pytest.fixture(autouse=True)
def downloads(tmp_path, monkeypatch):
    """The names of the tiles that the mirror has sent. The city lies on 45° W, at 15.4° S."""
    root, sent = tmp_path / "mirror", []
    names = {west: f"Copernicus_DSM_COG_10_S16_00_W0{-west}_00_DEM" for west in (-46, -45)}
    for west, name in names.items():
        write_tile(root / f"copernicus/{name}/{name}.tif", west, -15, 1, gdal.GDT_Float32, 700)
    (root / "copernicus/tileList.txt").write_text("\n".join(names.values()), encoding="utf-8")
    for west in (-48, -45):
        path = root / f"worldcover/v200/2021/map/ESA_WorldCover_10m_2021_v200_S18W0{-west}_Map.tif"
        write_tile(path, west, -15, 3, gdal.GDT_Byte, 30)

    class Mirror(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            if self.command == "GET" and self.path.endswith(".tif"):
                sent.append(Path(self.path).name)

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Mirror, directory=root))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setenv("CDMA_GIS_DATA", str(tmp_path / "tiles"))
    monkeypatch.setenv("CDMA_GIS_DATA_MIRROR", f"http://127.0.0.1:{server.server_port}")
    yield sent
    server.shutdown()
    server.server_close()


def question(panel):
    """Wait for the dialog, and return its text."""
    finish(panel)
    wait_until(lambda: any(each.isVisible() for each in panel.findChildren(QDialog)), 1)
    return " ".join(label.text() for label in open_dialog(panel).findChildren(QLabel))


def test_open_ground_is_downloaded_only_after_the_user_agrees(town, downloads):
    town.state.update("propagation", {"dem_unit": "ft"})
    town.ground.tick.click()
    assert "Files to download: 4" in question(town)
    open_dialog(town).reject()
    assert (downloads, town.ground.tick.isChecked()) == ([], False)

    advice = {f"propagation.{key}": name for key, name in GROUND.items()}
    note = {"code": "flat", "level": "warning", "text": "", "keys": [], "sectors": [], "advice": advice}
    address = notes.notes({"notes": [note]}).rpartition('href="')[2].partition('"')[0]
    town.links.follow(QUrl(address).toString())
    assert " MB" in question(town)
    assert downloads == []
    open_dialog(town).accept()
    finish(town)
    assert len(downloads) == 4
    assert town.ground.tick.isChecked()
    assert town.state.values("propagation") == GROUND  # and the heights are not taken for feet
    town.ground.tick.click()
    assert town.state.values("propagation") == {}


def test_open_ground_that_a_run_or_the_live_map_lacks_is_offered(town, downloads, work):
    ResidentEngine.shut_down(town.sources.resident)  # the next one has this test's cache
    town.state.update("propagation", {"dem": GROUND["dem"]})
    town.state.update("grid", {"resolution_m": 500})
    town.tabs.setCurrentWidget(town.plan)
    click(town.plan.start)
    wait_until(lambda: town.live.error)
    assert "Download what this area lacks" in town.plan.page.toPlainText()
    assert "W046" in town.live.error
    assert "CDMA_GIS_OFFLINE" not in town.live.error  # the user never set it
    town.commands.run_map("coverage")
    assert "Files to download: 2" in question(town)
    assert downloads == []
    open_dialog(town).accept()
    finish(town)
    (folder,) = (work / "results").glob("*coverage*")
    assert summary(folder)["settings"]["propagation"]["dem"] == GROUND["dem"]
    assert followed(town)["grid"]["resolution_m"] == 500
    assert len(downloads) == 2


def test_open_ground_keeps_its_names_in_projects_and_scenario_files(town, project, work):
    town.state.update("propagation", GROUND)
    town.state.set_section(
        "traffic", [{"service": "voice", "source": "open:ghs-pop", "erlangs_per_unit": 0.01}]
    )
    wanted = {name: town.state.document[name] for name in ("propagation", "traffic")}
    assert project.write(str(work / "town.qgs"))
    assert project.read(str(work / "town.qgs"))
    town.files.save(work / "town.toml")
    finish(town)
    town.state.replace({})
    town.files.open(work / "town.toml")
    finish(town)
    assert {name: town.state.document[name] for name in wanted} == wanted
    picker = town.setup.findChild(object, "traffic.source")
    assert picker.combo.currentText() == "GHS-POP (open data)"


def test_open_ground_in_processing(run, downloads):
    inputs = {"SCENARIO": SAMPLES / "city/scenario.toml", "RESOLUTION": 1000}
    sized = run("fetch", DRY_RUN=True, **inputs)
    assert (len(json.loads(sized["JSON"])["missing"]), downloads) == (4, [])


def test_the_picker_of_buildings_offers_polygons_and_hands_over_their_file(town):
    combo = town.setup.findChild(object, "propagation.buildings").combo
    assert [combo.itemText(at) for at in range(combo.count())] == ["none", "sectors", "File…"]
    combo.activated.emit(1)
    sent = json.loads(town.sources.sections("propagation")["propagation"].text())
    assert Path(sent["content"]["buildings"]).name == "sectors.shp"
    town.sectors.setSubsetString("site_id = 'S001'")
    with pytest.raises(Failure, match="as a file of its own"):
        town.sources.sections("propagation")


def test_the_engine_gets_the_proxy_of_qgis_for_open_ground(monkeypatch):
    for name in ("HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY", "PIP_PROXY"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.lower(), raising=False)
    keys = {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": "proxy.invalid", "proxyPort": 3128}
    for key, value in keys.items():
        QgsSettings().setValue(f"proxy/{key}", value)
    given = engine.variables(offline=False)
    QgsSettings().remove("proxy")
    assert given["HTTPS_PROXY"] == "http://proxy.invalid:3128"
