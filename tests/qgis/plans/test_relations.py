"""Neighbour lists and codes, on three synthetic sites in a row. A1 and B2 face each other, and both have code 0."""

import pytest
from qgis.PyQt.QtWidgets import QLineEdit
from support import (
    click,
    click_link,
    click_map,
    edited,
    finish,
    message,
    open_dialog,
    rows,
    start_planning,
    type_into,
    wait_until,
)

CODES = {"A0": 1, "A1": 0, "A2": 2, "B0": 3, "B1": 4, "B2": 0, "C0": 5, "C1": 6, "C2": 7}
LONS = {"A": -45.01, "B": -45.0, "C": -44.99}


@pytest.fixture
def sites(work):
    lines = [
        f"{name[0]},{name},{LONS[name[0]]},-15.37,{120 * int(name[1])},2140,{code}\n"
        for name, code in CODES.items()
    ]
    path = work / "sites.csv"
    path.write_text("site_id,sector_id,lon,lat,azimuth,freq_mhz,code\n" + "".join(lines), encoding="utf-8")
    return path


@pytest.fixture
def village(shown, sites):
    shown.state.replace({"network": {"sites": str(sites)}, "grid": {"resolution_m": 200, "margin_km": 1}})
    return shown


def run_tool(panel, title, **settings):
    next(each for each in panel.tools.menu().actions() if each.text().startswith(title)).trigger()
    for name, text in settings.items():
        field = open_dialog(panel).findChild(QLineEdit, name)
        field.textEdited.emit(text)
    open_dialog(panel).accept()
    finish(panel)
    assert panel.tabs.currentWidget() is panel.results, message(panel)
    return panel.results.folder()


def fault_lines(project, folder):
    sources = {each.source(): each for each in project.mapLayers().values()}
    (layer,) = (each for key, each in sources.items() if folder.name in key and key.endswith("=faults"))
    return list(layer.getFeatures())


def answered(panel):
    wait_until(lambda: panel.relations.found or panel.relations.error or panel.live.error, 120)
    assert panel.relations.found, panel.relations.error or panel.live.error
    return panel.relations.found


def test_the_panel_mends_codes_and_shows_the_collision(village, project):
    village.state.update("codes", {"allowed": [[0, 63], [128, 255]]})  # as a scenario file gives them
    assert village.setup.findChild(QLineEdit, "codes.allowed").text() == "0-63; 128-255"
    folder = run_tool(village, "Plan scrambling codes", **{"codes.allowed": "0-15"})
    codes = {row["sector_id"]: int(row["code"]) for row in rows(folder / "codes.csv")}
    assert [name for name in CODES if codes[name] != CODES[name]] in (["A1"], ["B2"])
    assert codes["A1"] != codes["B2"] and max(codes.values()) <= 15
    worst = fault_lines(project, folder)[0]
    assert {worst["sector_id"], worst["other_id"]} == {"A1", "B2"}
    assert "Collision" in village.results.page.toPlainText()
    assert not village.results.report.isEnabled()


def test_the_neighbours_algorithm_audits_a_layer_of_lists(village, run, sites, work, add_layer, project):
    (work / "lists.csv").write_text("sector_id,neighbour_id\nA1,B2\nA1,C0\n", encoding="utf-8")
    lists = add_layer(work / "lists.csv")
    lists.setSubsetString("neighbour_id = 'B2'")
    found = run("neighbours", SITES=sites, EXISTING=lists, MAX_COUNT=4, RESOLUTION=500, OUTPUT=work / "out")
    owners = [row["sector_id"] for row in rows(found["NEIGHBOURS"])]
    assert max(map(owners.count, CODES)) == 4
    one_way = [row for row in rows(found["FAULTS"]) if row["kind"].startswith("one")]
    assert [{row["sector_id"], row["neighbour_id"]} for row in one_way] == [{"A1", "B2"}]
    assert len(fault_lines(project, work / "out")) == len(rows(found["FAULTS"]))
    village.results.refresh()
    assert "One-way" in village.results.page.toPlainText()


def test_a_sector_shows_its_relations_and_a_new_site_gets_codes(village):
    start_planning(village)
    card, page = village.plan.card, village.plan.page
    village.editor.choose("A1")
    assert card.steppers["code"].text() == "0"
    card.related.setChecked(True)
    found = answered(village)
    assert {"A0", "A2", "B2"} <= set(found["neighbours"]) and found["sharing"] == ["B2"]
    assert village.plan.marks.related["B2"] != village.plan.marks.related["A0"]
    assert "Collision" in page.toPlainText()
    type_into(card.steppers["code"], "9")
    assert edited(village)["A1"]["code"] == 9
    assert answered(village)["sharing"] == []

    card.related.setChecked(False)
    click(village.plan.add)
    click_map(village.canvas, -45.0, -15.376)
    new = [name for name in edited(village) if name not in CODES]
    assert len(new) == 3 and set(answered(village)["neighbours"]) & {"B0", "B1", "B2"}
    village.tabs.setCurrentWidget(village.setup)
    village.tabs.setCurrentWidget(village.plan)
    assert card.steppers["code"].text() == ""
    click_link(page, "Accept")
    codes = {name: values["code"] for name, values in edited(village).items()}
    assert len(set(codes.values()) - {None}) == 12
    assert answered(village)["proposed"] == {}
    click(village.plan.undo)
    assert [edited(village)[name]["code"] for name in new] == [None] * 3
