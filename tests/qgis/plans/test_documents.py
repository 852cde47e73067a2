"""A plan as a document: resumed, copied, kept, replayed and written back."""

import json
import shutil
import zipfile

import pytest
from cdmagis.core import runs
from qgis.core import QgsPointXY
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDialogButtonBox, QTextBrowser
from support import (
    answer,
    cli,
    click,
    click_link,
    edited,
    feature,
    file_bytes,
    finish,
    followed,
    keep,
    message,
    open_dialog,
    set_value,
    start_planning,
    summary,
    surveyed,
    wait_until,
)

SHEET = "Site;Lat;Lon;Azimuth;Freq (MHz);TM\n" + "".join(
    f"{site};-15,37;{lon};{120 * at};{freq_mhz};{at + 1}\n"
    for site, lon in (("A", "-45"), ("B", "-44,98"))
    for at in range(3)
    for freq_mhz in (875, 2140)
)


@pytest.fixture
def sheet(shown, work):
    (work / "sheet.csv").write_text(SHEET, encoding="utf-8")
    grid = {"resolution_m": 250, "margin_km": 1}
    shown.state.replace({"network": {"sites": str(work / "sheet.csv")}, "grid": grid})
    surveyed(shown)
    return shown


def from_menu(panel, text):
    next(each for each in panel.plan.bar.more.menu().actions() if each.text().startswith(text)).trigger()


def work_order(panel):
    """The dialog's text, and its button that writes."""
    click(panel.plan.bar.write_back)
    finish(panel)
    window = open_dialog(panel)
    buttons = window.findChild(QDialogButtonBox)
    return window.findChild(QTextBrowser).toPlainText(), buttons.button(QDialogButtonBox.StandardButton.Ok)


def test_a_saved_project_resumes_its_plan_elsewhere_and_has_no_layer_that_is_gone(planning, project, work):
    panel = planning
    panel.editor.add_site(QgsPointXY(-45.06, -15.37))
    panel.editor.layers.sites.renderer().symbol().setColor(QColor("#123456"))
    before = followed(panel)
    keep(panel)
    assert project.write(str(work / "p.qgz"))
    with zipfile.ZipFile(work / "p.qgz") as saved:
        text = saved.read("p.qgs").decode()
    assert [word for word in ("not-kept", "cdma-gis-live", ">memory<") if word in text] == []
    project.clear()
    finish(panel)
    moved = work.rename(work.with_name("moved"))
    assert project.read(str(moved / "p.qgz"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    nodes = project.layerTreeRoot().children()
    assert sorted(node.name() for node in nodes if node.isVisible()) == ["Kept", "sectors", "sites"]
    assert (panel.live.active, panel.plan.start.text()) == (False, "Resume planning")
    after = start_planning(panel)
    for key in ("grid", "changes"):
        assert after[key] == before[key]
    assert after["notes"] == [note for note in before["notes"] if note["code"] != "chosen-grid"]
    assert after["gains"]["data"] == pytest.approx(before["gains"]["data"], abs=0.1)
    assert panel.editor.layers.sites.renderer().symbol().color().name() == "#123456"
    assert (panel.plan.undo.isEnabled(), panel.plans.source_changed) == (True, False)


def test_a_plan_is_offered_after_a_crash_that_left_the_project_unsaved(sheet, project):
    start_planning(sheet)
    settings = sheet.state.document
    sheet.editor.add_site(QgsPointXY(-45.01, -15.37))
    project.clear()
    sheet.state.replace(settings)
    sheet.plan.choice.setCurrentIndex(sheet.plan.choice.findText("Plan 1"))
    assert start_planning(sheet)["changed_sectors"] == 6


def test_stop_and_another_carrier_keep_the_baseline(sheet):
    start_planning(sheet)
    sheet.editor.change([next(iter(sheet.editor.sectors))], {"azimuth": 50}, "antenna")
    grid = followed(sheet)["grid"]
    click(sheet.plan.stop)
    assert start_planning(sheet)["changed_sectors"] == 2
    for carrier, count in (("2140", 1), (None, 2)):
        sheet.state.update("network", {"carrier": carrier})
        found = followed(sheet)
        assert (found["changed_sectors"], found["grid"], len(edited(sheet))) == (count, grid, 6 * count)
    assert not sheet.plans.source_changed


def test_a_kept_plan_and_its_scenario_have_the_readings_notes_and_the_grid(sheet, project, work, run):
    click(sheet.run)
    finish(sheet)
    start_planning(sheet)
    sheet.editor.add_site(QgsPointXY(-45.005, -15.375))
    found = followed(sheet)
    keep(sheet)
    kept, first = (summary(each.folder) for each in runs.loaded(project))  # that run is the baseline's
    codes = [note["code"] for note in first["notes"] if note["code"] != "chosen-grid"]
    assert {"unread-column", "filled-value"} <= set(codes)
    assert [code for code in codes if code not in [note["code"] for note in kept["notes"]]] == []
    assert "TM" in sheet.setup.network.offers.text()

    sheet.files.save(work / "saved.toml")
    finish(sheet)
    saved = cli("coverage", work / "saved.toml", "--out", work / "again")
    run("coverage", SCENARIO=sheet.editor.file, OUTPUT=work / "processed", LOAD=False)
    for each in (saved, summary(work / "processed")):
        assert each["grid"] == kept["grid"]
        assert each["services"]["data"]["served_pct"] == pytest.approx(
            found["gains"]["data"]["served_after_pct"], abs=0.1
        )


def test_a_variant_is_compared_and_a_kept_run_becomes_the_plan_again(planning, project):
    panel = planning
    panel.editor.change(["S001-A"], {"etilt_deg": 1})
    from_menu(panel, "Copy as a variant")
    answer(panel, "B / <b>")
    followed(panel)
    panel.editor.switch_site("S002", False)
    assert followed(panel)["changed_sectors"] == 4
    (other,) = panel.plan.bar.compare.actions()
    other.trigger()
    wait_until(lambda: len(runs.loaded(project)) == 3)
    assert runs.loaded(project)[0].group.name() == "Plan 1 → B / <b>"
    assert summary(panel.results.folder())["sectors"]["removed"] == 3

    panel.results.choice.setCurrentIndex(panel.results.choice.findText("Plan 1"))
    panel.results.choice.activated.emit(0)
    click(panel.results.plan)
    assert followed(panel)["changed_sectors"] == 1
    from_menu(panel, "Rename")
    answer(panel, "Again")
    click(panel.plan.undo)
    assert followed(panel)["changed_sectors"] == 0
    assert list(panel.plans.list.names().values()) == ["Again", "B / <b>", "Plan 1"]


def test_write_back_shows_the_work_order_first_and_keeps_a_copy(planning, city):
    panel, files = planning, file_bytes(city)
    panel.sectors.renderer().symbol().setColor(QColor("#123456"))
    panel.editor.change(["S001-A"], {"etilt_deg": 3})
    panel.editor.add_site(QgsPointXY(-45.01, -15.38))
    followed(panel)
    text, write = work_order(panel)
    assert "etilt_deg: 7 → 3" in text
    assert file_bytes(city) == files
    click(write)
    finish(panel)
    assert "The edits were written" in message(panel)
    assert (feature(panel.sectors, "S001-A")["etilt_deg"], panel.sites.featureCount()) == (3, 8)
    assert panel.sectors.renderer().symbol().color().name() == "#123456"
    assert next(city.glob("sectors before *.dbf")).read_bytes() == files[city / "sectors.dbf"]
    assert (followed(panel)["changed_sectors"], panel.plans.source_changed) == (4, False)
    assert not work_order(panel)[1].isEnabled()
    open_dialog(panel).reject()
    click(panel.plan.undo)
    wait_until(lambda: panel.plans.source_changed, 30)


def test_a_changed_source_is_announced_and_the_edits_are_replayed_on_it(planning):
    panel = planning
    panel.editor.change(["S001-A"], {"etilt_deg": 3})
    set_value(panel.sectors, "S002-A", "azimuth", 47)
    assert panel.sectors.commitChanges()
    wait_until(lambda: panel.plans.source_changed)
    followed(panel)
    assert not work_order(panel)[1].isEnabled()
    open_dialog(panel).reject()
    click_link(panel.plan.page, "Replay")
    assert [each["sector_id"] for each in followed(panel)["changes"]] == ["S001-A"]
    assert (edited(panel)["S002-A"]["azimuth"], panel.plans.source_changed) == (47, False)


def test_a_project_of_the_first_release_plans_on_from_its_working_copy(
    shown, project, add_layer, city, city_run
):
    """That release edited a clean copy, kept the reading's warnings on its layers, and named them in the settings."""
    warning = {
        "code": "unread-column",
        "level": "warning",
        "text": "TM is not read.",
        "sectors": [],
        "keys": [],
    }
    cli("check", city / "scenario.toml", "--export", city / "network.gpkg")
    layers = {role: add_layer(f"{city}/network.gpkg|layername={role}", role) for role in ("sites", "sectors")}
    for layer in layers.values():
        layer.setCustomProperty("cdma_gis/reading_notes", json.dumps([warning]))
    settings = {"network": {role: {"layer": each.id()} for role, each in layers.items()}}
    shown.state.replace(settings := settings | {"grid": {"resolution_m": 400}})
    shown.commands.show(shutil.copytree(city_run, city / "run"))
    assert project.write(str(city / "old.qgz"))
    assert project.read(str(city / "old.qgz"))
    assert (shown.state.document, len(runs.loaded(project))) == (settings, 1)
    assert start_planning(shown)["changed_sectors"] == 0
    assert "TM is not read." in shown.plan.page.toPlainText()
