"""The live map, the resident engine behind it, Inspect, and the notes."""

import os
import shutil
import signal

import pytest
from cdmagis.core import runs
from qgis.core import QgsPointXY
from qgis.PyQt.QtWidgets import QDialog, QWidget
from support import (
    SAMPLES,
    cli,
    click,
    click_link,
    click_map,
    edited,
    feature,
    finish,
    followed,
    is_running,
    keep,
    message,
    pause,
    pixels,
    reshape,
    set_value,
    start_planning,
    summary,
    surveyed,
    wait_until,
)

NEAR_S001 = -44.998, -15.372


def inspect(panel):
    panel.place.activate()
    click_map(panel.canvas, *NEAR_S001)
    wait_until(lambda: panel.place.budget)
    return panel.place.budget


def test_one_layer_follows_each_edit_and_keep_and_compare_agree_with_it(planning, project):
    panel, layer = planning, planning.live.layer.layer
    first = pixels(layer)
    assert layer.renderer().legendSymbologyItems()[0][0] == "Not served"
    panel.editor.change(["S001-A", "S001-B"], {"active": False})
    assert followed(panel)["gains"]["data"]["served_lost_km2"] > 0
    assert pixels(layer) != first
    click(panel.plan.undo)
    assert followed(panel)["changed_sectors"] == 0
    assert pixels(layer) == first
    panel.editor.add_site(QgsPointXY(-45.012, -15.365), "S001")
    panel.plan.maps.chosen.emit("served_change_data")
    gains = followed(panel)["gains"]
    assert [each.name() for each in project.mapLayers().values() if each.providerType() == "gdal"] == [
        "Live · data: Served ground gained and lost"
    ]
    assert "N1 (3)" in panel.plan.page.toPlainText()
    near = panel.live.zone["gains"]["data"]
    assert f"{near['served_after_pct']:.1f}%" in panel.plan.page.toPlainText().partition("Within 1 km")[2]
    click(panel.plan.print_layout)
    assert [each.name() for each in project.layoutManager().layouts()] == ["Plan 1"]

    keep(panel)
    plan, baseline = runs.loaded(project)
    assert plan.group.name() == "Kept"
    assert {"lk.tif", "service.tif"} <= set(summary(plan.folder)["files"])
    assert not project.layerTreeRoot().findLayer(layer.id()).isVisible()
    click(panel.results.compare)
    finish(panel)
    compared = summary(panel.results.folder())["services"]
    for name, each in gains.items():
        assert each["served_before_pct"] == pytest.approx(
            summary(baseline.folder)["services"][name]["served_pct"], abs=0.1
        )
        for key in ("served_gained_km2", "served_lost_km2"):
            assert each[key] == pytest.approx(compared[name][key], abs=0.03)
    assert f"+{compared['data']['served_gained_km2']:.2f}" in panel.results.page.toPlainText()


def test_a_crash_loses_neither_the_edits_nor_the_baseline_nor_the_grid(planning, resident):
    reshape(planning.editor.layers.sites, "S002", lambda shape: shape.translate(0, 0.005))
    planning.editor.step("baseline")
    set_value(planning.editor.layers.sectors, "S001-A", "etilt_deg", 14)
    before = followed(planning)
    crashed = resident.process_id
    planning.live.refresh()
    os.kill(crashed, signal.SIGKILL)
    after = followed(planning)
    assert resident.process_id != crashed
    assert (after["grid"], after["changes"]) == (before["grid"], before["changes"])
    assert [(each["sector_id"], each["old"], each["new"]) for each in after["changes"]] == [("S001-A", 7, 14)]
    assert after["gains"]["data"] == pytest.approx(before["gains"]["data"], abs=0.1)


def test_a_long_map_gives_way_to_a_newer_one_and_can_be_cancelled(planning, resident):
    engine = resident.process_id
    for ending in (lambda: planning.state.update("grid", {"resolution_m": 150}), planning.plan.cancel.click):
        planning.state.update("grid", {"resolution_m": 3})
        wait_until(lambda: planning.plan.progress.maximum() == 100)
        assert resident.process_id == engine
        ending()
        wait_until(lambda: not planning.live.pending)
    assert planning.live.found["grid"]["resolution_m"] == 150
    assert "Cancelled" in planning.plan.page.toPlainText()
    wait_until(lambda: not is_running(engine), 5)


def test_a_faulty_setting_hides_the_map_until_it_is_mended(planning, project):
    node = project.layerTreeRoot().findLayer(planning.live.layer.layer.id())
    planning.state.update("system", {"rho_max": 9})
    wait_until(lambda: planning.live.error)
    assert "rho_max" in planning.plan.page.toPlainText()
    assert not node.isVisible()
    planning.editor.change(["S001-A"], {"height_m": 50})  # an edit needs no map
    planning.state.update("system", {"rho_max": None})
    assert followed(planning)["changed_sectors"] == 1
    assert node.isVisible()


def test_holes_are_ranked_and_a_click_zooms_there(planning):
    click_link(planning.plan.page, "video")
    wait_until(lambda: planning.live.holes and planning.live.holes[0]["service"] == "video")
    holes = planning.live.holes
    assert holes == sorted(holes, key=lambda each: (each["at_edge"], -each["area_km2"]))
    assert planning.plan.page.toPlainText().count("at the map's edge") == sum(
        each["at_edge"] for each in holes
    )
    planning.canvas.setCenter(QgsPointXY(0, 0))
    click_link(planning.plan.page, f"1. {holes[0]['verdict']}")
    assert planning.canvas.extent().contains(QgsPointXY(500000, 8300000))
    click_link(planning.plan.page, holes[0]["sectors"][0])
    assert planning.editor.selection() == holes[0]["sectors"][:1]


def test_a_rerun_stays_on_the_first_grid_and_compare_names_the_changed_setting(town, project):
    town.state.update("system", {"rho_max": 0.7})
    click(town.run)
    finish(town)
    start_planning(town)
    town.editor.add_site(QgsPointXY(-45.06, -15.37), "S001")
    town.tabs.setCurrentWidget(town.setup)
    town.state.update("system", {"rho_max": 0.5})
    click(town.run)
    finish(town)
    after, before = (summary(run.folder) for run in runs.loaded(project))
    assert after["grid"] == before["grid"]
    text = town.results.page.toPlainText()
    assert text.count("Outside the baseline's grid") == 1
    assert message(town) == ""  # each note appears once
    click_link(town.results.page, "Show the sectors (3)")
    assert {each["site_id"] for each in town.editor.layers.sectors.selectedFeatures()} == {"N1"}
    click_link(town.results.page, "Margin…")
    assert town.window().focusWidget() is town.findChild(QWidget, "grid.margin_km")
    town.results._compare_with_previous()
    finish(town)
    assert "Highest load ρ\n0.7\n0.5" in town.results.page.toPlainText()
    surveyed(town)
    fixed = town.setup.area.pixels.text()
    town.setup.area.refit.click()
    assert followed(town)["grid"]["bounds"][0] < before["grid"]["bounds"][0]
    assert town.setup.area.pixels.text() != fixed


def test_inspect_follows_edits_and_selects_a_clicked_row(town):
    town.setStyleSheet("QWidget { color: #aaaaaa; background-color: #222222 }")
    before = inspect(town)
    assert "#000000" not in town.place.page.toHtml()
    server = before["server"]
    row = feature(town.sectors, server["sector_id"])
    assert (
        f"{row['azimuth']:.0f}\n{row['etilt_deg']:.0f}\n{server['height_m']:.0f}\n"
        in town.place.page.toPlainText()
    )
    click_link(town.place.page, f"{server['received_dbm']:.1f}".replace("-", "−"))
    assert town.sectors.selectedFeatureIds() == [row.id()]
    start_planning(town)
    town.tabs.setCurrentWidget(town.place)
    town.editor.nudge([server["sector_id"]], "pilot_dbm", 3)
    wait_until(lambda: not town.editor.busy)
    assert server["sector_id"] not in town.place.page.toPlainText()
    wait_until(lambda: town.place.budget)
    assert town.place.budget["rscp_dbm"] == pytest.approx(before["rscp_dbm"] + 3, abs=0.01)


def test_inspect_agrees_with_the_capacity_map_on_show(town, project, city, work):
    options = "--resolution", 200, "--set", "traffic.voice.erlangs_per_km2=2"
    (city / "town.toml").write_text(
        '[network]\nsites = "sites.shp"\nsectors = "sectors.shp"', encoding="utf-8"
    )
    cli("capacity", city / "town.toml", *options, "--out", work / "run")
    full = inspect(town)
    town.commands.show(work / "run")
    solved = inspect(town)
    assert (full["powers"], solved["powers"]) == ("full", "solved")
    assert solved["ecio_db"] > full["ecio_db"] + 1  # a light load leaves the pilot a larger share
    set_value(town.sectors, "S003-A", "etilt_deg", 1)
    assert inspect(town)["powers"] == "outdated"


def test_a_notes_advice_is_applied_in_a_click(town):
    town.sites.setSubsetString("site_id < 'S007'")
    surveyed(town)
    click(town.setup.network.check)
    page = next(each for each in town.setup.findChildren(type(town.place.page)) if each.isVisible())
    click_link(page, 'to "keep"')
    pause(0.01)
    assert surveyed(town) == "Sites: 7 · Sectors: 21"


def test_a_step_brings_its_warning(planning):
    planning.editor.add_site(QgsPointXY(-45.06, -15.37))
    followed(planning)
    assert "N1" in planning.plan.page.toPlainText().partition("Outside the baseline's grid")[2]


def test_operators_and_the_optional_sections_show_their_figures(planning, project):
    panel = planning
    panel.editor.change(list(panel.editor.sectors), {"operator": "Azul"})
    panel.editor.change([name for name in panel.editor.sectors if name >= "S005"], {"operator": "Rosa & Co"})
    for section in ("uplink", "handover", "packet"):
        panel.state.set_section(section, {})
    found, text = followed(panel), panel.plan.page.toPlainText()
    for name, each in found["operators"].items():
        assert f"{each['services']['data']['served_pct']:.1f}%" in text.partition(name)[2]
    assert set(found["operators"]) == {"Azul", "Rosa & Co"}
    budget, text = inspect(panel), panel.place.page.toPlainText()
    assert f"{budget['services']['data']['uplink_db']:.1f}".lstrip("-") in text.partition("Uplink dB")[2]
    assert f"Rate for one user\n{budget['packet']['rate_kbps']:,.0f} " in text
    assert f"Active set\n{budget['server']['sector_id']}" in text
    keep(panel)
    kept, text = summary(runs.loaded(project)[0].folder), panel.results.page.toPlainText()
    assert f"Soft handover\n{kept['handover']['soft_pct']:.1f}%" in text
    assert f"Lost to the uplink: data\n{kept['services']['data']['limited_pct']['uplink']:.1f}%" in text
    assert f"Mean rate\n{kept['packet']['throughput_kbps']:,.0f} " in text
    assert text.index("Azul") < text.index("Rosa & Co") < text.index("Any operator")


def test_planning_over_terrain_gains_what_a_full_run_does(shown, project, work):
    panel = shown
    panel.files.open(shutil.copytree(SAMPLES / "hills", work / "hills") / "scenario.toml")
    finish(panel)
    panel.state.update("grid", {"resolution_m": 300})
    surveyed(panel)
    click(panel.setup.network.check)
    page = panel.setup.findChild(QDialog).findChild(type(panel.place.page))
    wait_until(lambda: "ground from" in page.toPlainText())
    panel.setup.findChild(QDialog).close()
    click(panel.plan.start)
    followed(panel)
    name, hole = next(iter(panel.editor.sectors)), panel.live.holes[0]
    panel.editor.move_site(name, QgsPointXY(hole["lon"], hole["lat"]))
    gains = followed(panel)["gains"]
    assert gains[hole["service"]]["served_gained_km2"] > 1
    keep(panel)
    for service, each in summary(runs.loaded(project)[0].folder)["services"].items():
        assert gains[service]["served_after_pct"] == pytest.approx(each["served_pct"], abs=0.15)


def test_the_optimiser_stops_at_enough_and_its_ticked_proposals_gain_what_it_promised(planning):
    panel, page = planning, planning.plan.page
    panel.state.set_section("optimise", {"max_changes": 20, "new_sites": 3})
    panel.jobs.staged.connect(enough := lambda _: panel.enough.isVisible() and click(panel.enough))
    panel.live.optimise()
    finish(panel)
    panel.jobs.staged.disconnect(enough)
    followed(panel)
    assert "ended early" in page.toPlainText()

    panel.state.set_section("optimise", {"max_changes": 3, "new_sites": 1, "guards": False})
    click(panel.plan.optimise)
    panel.plan.findChild(QDialog).accept()
    finish(panel)
    followed(panel)
    promised = summary(panel.editor.plan["search"]["folder"])
    assert {each["action"] for each in promised["proposals"]} == {"add", "change"}, message(panel)
    for mark, changed in (("☐", len(promised["proposals"][0]["sectors"])), ("☑", 0)):
        click_link(page, mark)
        assert followed(panel)["changed_sectors"] == changed
        assert page.toPlainText().count("☑") == (mark == "☐")
    click_link(page, "tick all")
    for name, each in followed(panel)["gains"].items():
        assert each["served_after_pct"] == pytest.approx(
            promised["services"][name]["served_after_pct"], abs=0.15
        )
    assert "☐" not in page.toPlainText()
    click(panel.plan.undo)
    assert followed(panel)["changed_sectors"] == 0
    so_far = [each["gain_points"] for each in promised["curve"]]
    assert f"{so_far[-1] - so_far[-2]:+.2f}" in page.toPlainText()

    tilted = next(each for each in panel.editor.plan["proposals"] if "etilt_deg" in str(each["changes"]))
    panel.editor.change(tilted["sectors"], {"etilt_deg": 13})
    click(panel.plan.stop)
    start_planning(panel)
    assert "Tilt 13 → " in page.toPlainText().partition("out of date")[0]
    for _ in range(2):
        panel.editor.step("tick", rank=tilted["rank"])
    assert edited(panel)[tilted["sectors"][0]]["etilt_deg"] == 13
