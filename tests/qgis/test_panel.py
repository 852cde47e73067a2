import re
import shutil
import tomllib
from pathlib import Path

import pytest
from cdmagis.core import runs, schema
from cdmagis.panel import actions
from cdmagis.panel.forms.picker import SourcePicker
from cdmagis.panel.forms.row_editors import RecordTable
from cdmagis.panel.steps.column_dialog import ColumnChooser
from cdmagis.panel.widgets import HtmlView
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from qgis.PyQt.QtCore import QLocale, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QWidget
from support import (
    SAMPLES,
    cli,
    click,
    click_map,
    finish,
    message,
    open_dialog,
    pause,
    rows,
    start_planning,
    summary,
    surveyed,
    wait_until,
)

EVERY_KIND_OF_KEY = """format_version = 1
[network]
sites = "sites.shp"
sectors = "sectors.shp"
where = { operator = ["A \\"1\\"", "Bé"] }
defaults = { height_m = 25.0 }
[grid]
crs = "EPSG:31983"
bounds = [0.0, 0.0, 10.0, 20.0]
area = "districts.shp"
[propagation]
model = "hata"
alpha = 3.123456789
dem = ["a.tif", "b.tif"]
clutter_classes = { 10 = { loss_db = 3.0 } }
[[services]]
name = "voz"
rate_kbps = 12.2
eb_nt_db = 7.0
[[traffic]]
service = "voz"
source = "districts.shp"
erlangs_per_unit = 1e-7
[simulation]
renegotiation = false
[output]
layers = ["lk"]
"""


def editor(panel, name):
    return panel.findChild(QWidget, name)


def choose(combo, text):
    combo.setCurrentIndex(combo.findText(text))
    assert combo.currentText() == text
    combo.activated.emit(combo.currentIndex())


def type_in(line, text):
    line.selectAll()
    QTest.keyClicks(line, text)


def test_every_key_of_the_schema_has_an_editor(panel):
    sections = dict(schema.schema()["sections"])
    for name in ("services", "grades"):  # lists, with a column for each key
        assert editor(panel, name).rows.columnCount() == len(sections.pop(name))
    names = [
        f"{section}.{name}"
        for section, keys in sections.items()
        for name, key in keys.items()
        if not key.get("hidden")
    ]
    assert [name for name in names if editor(panel, name) is None] == []


def test_a_model_shows_its_own_parameters_and_sends_no_others(panel):
    model, alpha = editor(panel, "propagation.model"), editor(panel, "propagation.alpha")
    assert alpha.isHidden()
    choose(model, "power-law")
    type_in(alpha, "3.5")
    assert not alpha.isHidden()
    assert editor(panel, "propagation.environment").isHidden()
    assert panel.state.in_force("propagation") == {"propagation": {"model": "power-law", "alpha": 3.5}}
    choose(model, "hata")
    assert panel.state.in_force("propagation") == {"propagation": {"model": "hata"}}


def test_a_comma_that_may_group_thousands_is_not_guessed_at(panel):
    line = editor(panel, "grid.resolution_m")
    type_in(line, "1,500")
    assert panel.state.values("grid") == {"resolution_m": "1,500"}
    QLocale.setDefault(QLocale("pt_BR"))
    type_in(line, "12,5")
    QLocale.setDefault(QLocale("en_GB"))
    assert panel.state.values("grid") == {"resolution_m": 12.5}


@pytest.mark.parametrize(
    ("typed", "value"), [("1.000", 1000), ("12.500,5", 12500.5), ("0.500", 0.5), ("1.5", 1.5), ("1,000", 1)]
)
def test_a_point_groups_thousands_where_that_is_the_custom(panel, typed, value):
    QLocale.setDefault(QLocale("pt_BR"))
    type_in(editor(panel, "grid.resolution_m"), typed)
    QLocale.setDefault(QLocale("en_GB"))
    assert panel.state.values("grid") == {"resolution_m": value}


def test_polygons_must_be_chosen_and_a_new_project_forgets_them(panel, project):
    panel.state.replace({"network": {"sites": str(SAMPLES / "city/sites.shp")}})
    choose(panel.setup.area.mode, "Polygons")
    click(panel.run)
    assert (panel.jobs.busy, message(panel)) == (False, "Choose the area's polygons, or another extent.")
    project.clear()
    assert panel.setup.area.mode.currentText() == "Round the sites"


def test_a_section_that_is_on_when_empty_stays_on(panel):
    editor(panel, "uplink").click()
    type_in(editor(panel, "uplink.load"), "0.6")
    editor(panel, "uplink.load").textEdited.emit("")
    assert panel.state.document == {"uplink": {}}
    editor(panel, "uplink").click()
    assert panel.state.document == {}


@pytest.mark.parametrize("paper", ["#323232", "#f5f5f5"])
def test_the_profiles_words_are_legible_in_any_theme(panel, paper):
    panel.setStyleSheet(f"QWidget {{ background-color: {paper} }}")
    profile = panel.place.profile
    profile.show_profile({"distance_km": [0, 1], "ground_m": [5, 0], "ray_m": [9, 1], "line_of_sight": True})
    picture = profile.grab().toImage()
    labels = [picture.pixelColor(x, y).lightness() for x in range(20) for y in range(picture.height())]
    assert max(labels) - min(labels) > 150


def test_services_follow_the_preset_until_they_are_edited(panel):
    services = panel.setup.services
    choose(editor(panel, "system.preset"), "is95")
    assert [(each["name"], each["rate_kbps"]) for each in services.rows.records()] == [
        ("voice", 9.6),
        ("data", 14.4),
    ]
    services.rows.item(1, 1).setText("64")
    click(services.add)
    assert [each["rate_kbps"] for each in panel.state.document["services"]] == [9.6, 64, 64]
    click(services.reset)
    assert "services" not in panel.state.document


def test_a_table_key_and_traffic_are_edited(panel):
    click(editor(panel, "network.where"))
    table = open_dialog(panel).findChild(RecordTable)
    table.item(0, 0).setText("operator")
    table.item(0, 1).setText("A, Ltd; 007")
    open_dialog(panel).accept()
    click(panel.setup.traffic.add)
    type_in(editor(panel, "traffic.erlangs_per_km2"), "5")
    assert panel.state.document == {
        "network": {"where": {"operator": ["A, Ltd", "007"]}},
        "traffic": [{"service": "voice", "erlangs_per_km2": 5}],
    }


def test_counters_are_entered_and_the_result_leads_with_the_unserved_share(panel, work):
    (work / "cells.csv").write_text("sector_id,lon,lat,Erl\nA,-45,-15,3\nB,-45.01,-15,7\n", encoding="utf-8")
    panel.state.set_section("network", {"sites": str(work / "cells.csv")})
    panel.state.set_section("grid", {"resolution_m": 200})
    click(panel.setup.traffic.add)
    choose(editor(panel, "traffic.by"), "sector")
    type_in(editor(panel, "traffic.field"), "Erl")
    type_in(editor(panel, "traffic.indoor_pct"), "60")
    assert panel.state.document["traffic"] == [
        {"service": "voice", "by": "sector", "field": "Erl", "indoor_pct": 60}
    ]
    surveyed(panel)
    click(panel.capacity)
    finish(panel)
    (text,) = (
        page.toPlainText()
        for page in panel.results.findChildren(HtmlView)
        if "Unserved" in page.toPlainText()
    )
    assert text.index("Unserved") < text.index("Covered")


def test_a_scenario_is_opened_and_saved_with_every_key(panel, city):
    (city / "a.toml").write_text(EVERY_KIND_OF_KEY, encoding="utf-8")
    panel.files.open(city / "a.toml")
    finish(panel)
    assert editor(panel, "network.sites").combo.currentText() == "sites"
    type_in(editor(panel, "system.rho_max"), "0.6")
    panel.files.save(city / "b.toml")
    finish(panel)
    saved = tomllib.loads((city / "b.toml").read_text(encoding="utf-8"))
    assert saved == tomllib.loads(EVERY_KIND_OF_KEY) | {"system": {"rho_max": 0.6}}


def test_a_filtered_layer_is_saved_as_a_copy_that_the_command_line_reads(panel, add_layer, city):
    add_layer(city / "sites.shp", "few").setSubsetString("site_id <= 'S004'")
    choose(editor(panel, "network.sites").combo, "few")
    panel.files.save(city / "plan.toml")
    finish(panel)
    assert cli("check", city / "plan.toml")["sites"] == 4


def test_settings_and_results_move_with_the_project(panel, project, add_layer, city, city_run, work):
    sites = add_layer(city / "sites.shp")
    panel.state.replace(
        {"network": {"sites": {"layer": sites.id()}}, "grid": {"area": str(city / "districts.shp")}}
    )
    panel.commands.show(shutil.copytree(city_run, city / "run"))
    assert editor(panel, "network.sectors").combo.findText("Sectors") == -1  # a result is no input
    assert project.write(str(city / "plan.qgz"))
    project.clear()
    assert panel.state.document == {}
    moved = city.rename(work / "elsewhere")
    assert project.read(str(moved / "plan.qgz"))
    assert panel.state.values("grid") == {"area": str(moved / "districts.shp")}
    assert editor(panel, "network.sites").combo.currentText() == "layer"
    pause(0.1)
    assert "Erlangs" in panel.results.page.toPlainText()
    assert panel.results.folder() == moved / "run"


def test_a_fault_reaches_the_message_bar_as_text(panel):
    panel.state.replace({"network": {"sites": str(SAMPLES / "city/sites.shp")}})
    type_in(editor(panel, "system.rho_max"), "<b>")
    click(panel.run)
    finish(panel)
    assert message(panel).startswith("system.rho_max = '<b>': it must be")
    assert "<b>" not in panel.bar.currentItem().text()


def test_columns_are_corrected_and_the_carriers_and_pixels_shown(panel, work):
    (work / "t.csv").write_text(
        "site_id,foo,bar,freq_mhz\nA,-45,-15,875\nB,-45.01,-15,2140\n", encoding="utf-8"
    )
    panel.state.replace({"network": {"sites": str(work / "t.csv")}, "grid": {"resolution_m": 100}})
    surveyed(panel)
    assert "positions" in panel.setup.network.fault.text()
    click(panel.setup.network.columns)
    choices = open_dialog(panel).findChild(ColumnChooser).choices
    choose(choices["foo"], "lon")
    choose(choices["bar"], "lat")
    open_dialog(panel).accept()
    panel.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:32723"))
    panel.canvas.setExtent(QgsRectangle(495000, 8340000, 501000, 8344000))
    choose(panel.setup.area.mode, "The map view")
    assert surveyed(panel) == "Sites: 2 · Sectors: 2"
    west, south, east, north = panel.state.values("grid")["bounds"]
    assert QgsRectangle(west, south, east, north).contains(panel.canvas.extent())
    assert f"{(east - west) * (north - south) // 100**2:,} pixels of 100 m" in panel.setup.area.pixels.text()
    choose(panel.setup.network.carrier, "875 (sectors: 1)")
    choose(panel.setup.area.mode, "Round the sites")
    assert panel.state.values("network")["carrier"] == "875"
    assert panel.state.values("grid") == {"resolution_m": 100}


def test_the_planners_loop_turn_a_sector_run_again_and_compare(panel, project, city, monkeypatch):
    opened = []
    monkeypatch.setattr(actions, "open_file", opened.append)  # no browser
    panel.files.open(city / "scenario.toml")
    finish(panel)
    type_in(editor(panel, "grid.resolution_m"), "200")
    click(panel.run)
    finish(panel)
    (sectors,) = project.mapLayersByName("sectors")
    sectors.startEditing()
    sectors.changeAttributeValue(297, sectors.fields().indexOf("etilt_deg"), 15)
    click(panel.run)
    finish(panel)
    sectors.rollBack()
    click(panel.results.report)
    finish(panel)
    assert opened == [str(panel.results.folder() / "report.html")], message(panel)
    click(panel.results.compare)
    finish(panel)
    change, after, before = runs.loaded(project)
    assert [run.group.isVisible() for run in (change, after, before)] == [True, False, False]
    assert "1 changed" in panel.results.page.toPlainText()
    found = summary(change.folder)["services"]["data"]
    assert found["after_km2"] == pytest.approx(
        summary(after.folder)["services"]["data"]["covered_km2"], rel=1e-4
    )
    assert found["after_km2"] != found["before_km2"]
    assert all(node.layer().isValid() for node in change.group.findLayers())


def test_calibration_recovers_an_offset_and_becomes_the_model(panel, add_layer, work):
    (work / "site.csv").write_text("site_id,sector_id,lon,lat\nA,A1,-45,-15\n", encoding="utf-8")
    places = "".join(
        f"{-45 + 0.004 * x},{-15 + 0.004 * y}\n" for x in range(-7, 8, 2) for y in range(-7, 8, 2)
    )
    (work / "places.csv").write_text(f"lon,lat\n{places}", encoding="utf-8")
    cli("point", work / "site.csv", "--points", work / "places.csv", "--out", work / "levels.csv")
    drive = "".join(f"A1,{r['lon']},{r['lat']},{float(r['rscp']) - 6}\n" for r in rows(work / "levels.csv"))
    (work / "drive.csv").write_text(f"sector_id,lon,lat,rscp_dbm\n{drive}", encoding="utf-8")
    add_layer(work / "drive.csv", "drive")
    panel.state.replace({"network": {"sites": str(work / "site.csv")}})
    panel.commands.calibrate()
    choose(open_dialog(panel).findChild(SourcePicker).combo, "drive")
    open_dialog(panel).accept()
    finish(panel)
    assert "−6.00" in open_dialog(panel).findChild(HtmlView).toPlainText()
    open_dialog(panel).accept()
    assert editor(panel, "propagation.model").currentText().endswith("/model.toml")
    (before,) = panel.state.project.mapLayersByName("Error before")
    assert all(before.renderer().rangeForValue(each["error_before_db"]) for each in before.getFeatures())
    assert "Use this model" in panel.results.page.toPlainText()
    model = Path(panel.state.values("propagation")["model"])
    text = model.read_text(encoding="utf-8").replace("[propagation]", "[propagation]\nshadowing_db = 8")
    model.write_text(text, encoding="utf-8")
    panel.state.update("grid", {"resolution_m": 500})
    click(panel.run)
    finish(panel)
    nodes = panel.state.project.layerTreeRoot().findLayers()
    shown = {Path(node.layer().source()).name: node.isVisible() for node in nodes}
    assert (shown["service.tif"], shown["probability_voice.tif"]) == (True, False)


def test_the_map_tool_draws_the_terrain(panel):
    panel.files.open(SAMPLES / "hills/scenario.toml")
    finish(panel)
    panel.window().show()
    panel.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    panel.canvas.setExtent(QgsRectangle(-44.5, -16.35, -44.35, -16.2))
    click(panel.place.button)
    click_map(panel.canvas, -44.42, -16.3)
    wait_until(lambda: "Calculating" not in panel.place.page.toPlainText())
    assert "Chance" in panel.place.page.toPlainText()
    picture = panel.place.profile.grab().toImage()
    assert "#b9a27a" in {picture.pixelColor(picture.width() // 2, y).name() for y in range(picture.height())}
    from_file = panel.place.budget
    start_planning(panel)  # the plan must still find the pattern file
    panel.tabs.setCurrentWidget(panel.place)
    panel.place.activate()
    wait_until(lambda: panel.place.budget)
    assert panel.place.budget is not from_file
    assert panel.place.budget["server"] == from_file["server"]
    panel.editor.choose("H1-A")
    panel.plan.card.pattern.click()
    finish(panel)
    assert not open_dialog(panel).findChild(HtmlView).document().resource(2, QUrl("pattern.png")).isNull()
    click(panel.place.button)
    assert (panel.place.marks, panel.canvas.mapTool()) == ([], None)


def test_an_unread_column_that_would_fit_is_offered(shown, work):
    lines = [
        f"S{at},-45.0{at},-15,{40 * at},{height}\n" for at, height in enumerate((25, 32, 41.5, 28, 55, 36))
    ]
    (work / "t.csv").write_text("site_id,lon,lat,azimuth,korkeus_x\n" + "".join(lines), encoding="utf-8")
    shown.state.replace({"network": {"sites": str(work / "t.csv")}})
    surveyed(shown)
    offers = shown.setup.network.offers
    offers.linkActivated.emit(re.search(r'href="([^"]*)"[^>]*>height_m<', offers.text())[1])
    assert shown.state.values("network")["columns"] == {"height_m": "korkeus_x"}
