"""The Results page: which map shows, where the view goes, names, the print layout and the calibration's dialogs."""

import datetime
import json
import shutil
from pathlib import Path

import pytest
from cdmagis.core import runs
from cdmagis.core.text import table
from cdmagis.panel import actions
from cdmagis.panel.maps.print_layout import open_layout
from cdmagis.panel.widgets import HtmlView, WrappedLabel
from qgis.core import QgsCoordinateReferenceSystem, QgsLayoutExporter, QgsRasterLayer, QgsRectangle
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialog, QLineEdit, QPushButton
from support import cli, click, finish, pause, summary

TWO_OPERATORS = """site_id,lon,lat,azimuth,freq_mhz,operator
A,-45,-15,0,875,Alfa
A,-45,-15,180,875,Alfa
A,-45,-15,180,2160,Alfa
B,-45.02,-15,90,2140,Beta <&>
"""


@pytest.fixture(scope="module")
def register_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("register")
    (folder / "sites.csv").write_text(TWO_OPERATORS, encoding="utf-8")
    layers = 'output.layers=["service", "coverage", "limit", "rscp"]'
    cli("coverage", folder / "sites.csv", "--resolution", 200, "--set", layers, "--out", folder / "run")
    return folder / "run"


def visible(project, folder):
    """The rasters on the map, by their paths within the run."""
    layers = project.layerTreeRoot().checkedLayers()
    rasters = [each for each in layers if isinstance(each, QgsRasterLayer)]
    return [Path(each.source()).relative_to(folder).as_posix() for each in rasters]


def texts(combo):
    return [combo.itemText(index) for index in range(combo.count())]


def pick(combo, text):
    combo.setCurrentIndex(texts(combo).index(text))
    combo.activated.emit(combo.currentIndex())


def open_dialog(panel):
    return next(window for window in panel.findChildren(QDialog) if window.isVisible())


def test_ticking_a_raster_unticks_the_runs_others(shown, project, city_run):
    shown.commands.show(city_run)
    for name, file in (("Coverage: data", "coverage_data.tif"), ("Pilot level RSCP", "rscp.tif")):
        (layer,) = project.mapLayersByName(name)
        project.layerTreeRoot().findLayer(layer).setItemVisibilityChecked(True)
        assert visible(project, city_run) == [file]
    assert shown.results.maps.quantity.currentText() == "Pilot level RSCP"


def test_three_short_lists_choose_the_map(shown, project, register_run):
    shown.commands.show(register_run)
    maps = shown.results.maps
    assert visible(project, register_run) == ["operators/Alfa/service.tif"]
    assert (len(texts(maps.quantity)), maps.carrier.currentText()) == (4, "Alfa")
    pick(maps.quantity, "Coverage")
    pick(maps.service, "video")
    pick(maps.carrier, "Beta <&>")
    assert texts(maps.service) == ["voice", "fax", "video", "data"]
    assert visible(project, register_run) == ["operators/Beta ___/coverage_video.tif"]
    assert project.layerTreeRoot().checkedLayers()[0].name() == "Sites, Beta <&>"
    pick(maps.carrier, "Carrier 875")
    pick(maps.quantity, "Pilot level RSCP")
    assert (visible(project, register_run), maps.service.isVisible()) == (["carriers/875/rscp.tif"], False)
    assert sorted(texts(maps.carrier)) == ["Carrier 2140", "Carrier 2160", "Carrier 875"]
    pick(maps.quantity, "What limits service")
    assert visible(project, register_run) == ["carriers/875/limit_video.tif"]
    subgroups = runs.loaded(project)[0].group.findGroups()
    assert [each.name() for each in subgroups if each.isExpanded()] == ["Carrier 875 (Alfa)"]
    click(shown.results.print_layout)
    video = summary(register_run)["carriers"]["875"]["services"]["video"]
    figures = project.layoutManager().printLayouts()[0].itemById("figures").currentText()
    assert figures.startswith("Carrier 875\nSectors: 2")
    assert f"video: {video['served_pct']:.1f}% served" in figures


def test_the_view_leaves_stray_sites_for_the_grid_but_not_a_close_look(shown, add_layer, city_run):
    add_layer("Point?crs=EPSG:32723", provider="memory")
    grid = QgsRectangle(*summary(city_run)["grid"]["bounds"])
    shown.commands.show(city_run)
    pause(0.2)
    assert shown.canvas.extent().height() == pytest.approx(6000, rel=0.05)  # as the fixture left it
    shown.canvas.setExtent(grid.scaled(6))
    shown.commands.show(city_run)
    pause(0.2)
    assert shown.canvas.extent().contains(grid)
    assert shown.canvas.extent().area() < 2 * grid.area()


def test_a_run_settles_its_datum_with_the_project(shown, project, add_layer, city_run, work):
    sirgas, grid_crs = map(QgsCoordinateReferenceSystem, ("EPSG:4674", "EPSG:32723"))
    add_layer("Point?crs=EPSG:4674", provider="memory")
    project.setCrs(sirgas)
    shown.commands.show(city_run)
    pause(0.2)
    assert project.write(str(work / "plan.qgz"))
    project.clear()
    assert project.read(str(work / "plan.qgz"))
    assert project.transformContext().hasTransform(grid_crs, sirgas)  # which QGIS tests before it asks


def test_a_named_run_gives_its_name_to_the_report(shown, project, register_run, work, monkeypatch):
    opened = []
    monkeypatch.setattr(actions, "open_file", opened.append)  # no browser
    shown.commands.show(shutil.copytree(register_run, work / "run"))
    click(shown.results.rename)
    QTest.keyClicks(open_dialog(shown).findChild(QLineEdit), "Plan <B>")
    open_dialog(shown).accept()
    pause(0.05)
    assert runs.loaded(project)[0].group.name() == shown.results.choice.currentText() == "Plan <B>"
    click(shown.results.report)
    finish(shown)
    assert "<title>Plan &lt;B&gt;</title>" in Path(opened[0]).read_text(encoding="utf-8")


def assert_fits_its_page(layout, picture):
    assert QgsLayoutExporter(layout).exportToImage(str(picture), at_dpi(100)) == QgsLayoutExporter.Success
    names = "title", "map", "legend", "figures", "scale", "date"
    boxes = [layout.itemById(name).sceneBoundingRect() for name in names]
    assert all(QRectF(0, 0, 297, 210).contains(box) for box in boxes)
    assert not any(box.intersects(other) for at, box in enumerate(boxes) for other in boxes[:at])


def at_dpi(dpi):
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = dpi
    return settings


def test_one_click_makes_a_layout_of_the_map_on_show(shown, project, city_run, register_run, work):
    shown.commands.show(city_run)
    click(shown.results.print_layout)  # a capacity run opens on its sectors' loads
    shown.commands.show(register_run, "Two operators")
    click(shown.results.print_layout)
    loads, layout = project.layoutManager().printLayouts()
    assert_fits_its_page(loads, work / "loads.png")
    assert_fits_its_page(layout, work / "map.png")
    voice = summary(register_run)["operators"]["Alfa"]["services"]["voice"]
    assert layout.itemById("title").currentText() == "Two operators"
    assert f"voice: {voice['served_pct']:.1f}% served" in layout.itemById("figures").currentText()
    assert datetime.date.today().strftime("%d/%m/%Y") in layout.itemById("date").currentText()
    drawn = [each.name() for each in layout.itemById("map").layers()]
    assert drawn == ["Sites, Alfa", "Most demanding service served, Alfa"]


def test_a_layout_holds_any_raster_and_keeps_text_as_text(project, city_run, work):
    servers = QgsRasterLayer(str(city_run / "best_server.tif"), "A very long name " * 5)  # 300 classes
    project.addMapLayer(servers)
    title = "[% 1 + 1 %] <b>"
    first, second = (open_layout(project, servers, title, ["a figure"] * 30) for _ in range(2))
    assert_fits_its_page(second, work / "servers.png")
    assert "1 + 1 %] <b>" in first.itemById("title").currentText()
    assert first.name() != second.name()


@pytest.mark.parametrize("worse", [True, False])
def test_enter_takes_a_calibration_only_if_it_is_no_worse(shown, work, worse):
    errors = {"mean_db": 0, "rms_db": 12.6}
    warning = {"code": "fit-worse", "level": "warning", "text": "It is worse.", "sectors": [], "keys": []}
    found = dict.fromkeys(("before", "after", "held_out"), errors) | {"points": 9, "fitted": {}, "fixed": {}}
    (work / "summary.json").write_text(json.dumps(found | {"notes": [warning] * worse}), encoding="utf-8")
    shown.commands._offer_model({"OUTPUT": str(work), "MODEL_FILE": str(work / "model.toml")})
    window = open_dialog(shown)
    assert ("It is worse." in window.findChild(HtmlView).toPlainText().partition("Before")[0]) == worse
    (default,) = (button for button in window.findChildren(QPushButton) if button.isDefault())
    assert default.text() == ("Keep the present model" if worse else "Use this model")
    QTest.keyClick(window, Qt.Key.Key_Return)
    assert ("propagation" in shown.state.document) != worse


def test_the_calibrations_hint_shows_whole(portuguese, shown):
    shown.commands.calibrate()
    pause(0.05)
    hint = open_dialog(shown).findChild(WrappedLabel)
    assert hint.height() >= hint.heightForWidth(hint.width()) > 1.5 * hint.fontMetrics().height()


def test_a_result_speaks_portuguese(portuguese, shown, project, city_run, register_run):
    shown.commands.show(city_run)
    groups = [each.name() for each in runs.loaded(project)[0].group.findGroups()]
    assert len(groups) == 3
    assert not {"What limits service", "Load of one user rho_k", "Reuse efficiency F_k"} & set(groups)
    assert project.mapLayersByName("Carga dos setores")
    assert "voz" in shown.results.page.toPlainText()
    assert "voice" not in shown.results.page.toPlainText().partition("Avisos")[0]
    shown.commands.show(register_run)
    assert runs.loaded(project)[0].group.findGroup("Portadora 875 (Alfa)")
    assert project.mapLayersByName("Cobertura: dados, portadora 875")


def test_a_narrow_table_breaks_no_word_of_its_header():
    page = HtmlView(table(("Atendido", "Referência", "Agora", "Ganho km²", "Perdido km²"), [["72,4%"] * 5]))
    page.document().setTextWidth(250)
    page.document().size()  # which lays it out
    assert page.document().find("Referência").block().layout().lineCount() == 1


def test_a_comparisons_layers_lead_with_their_service(portuguese, shown, project, register_run, work):
    cli("compare", register_run, register_run, "--out", work / "change")
    shown.commands.show(work / "change")
    names = [each.name() for each in project.layerTreeRoot().checkedLayers()]
    assert names == ["Setores que mudaram", "voz: Área atendida ganha e perdida"]
    click(shown.results.print_layout)
    share = f"{summary(register_run)['services']['voice']['served_pct']:.1f}%"
    figures = project.layoutManager().printLayouts()[0].itemById("figures").currentText()
    assert f"voz: {share} → {share}" in figures
