"""Retiring, on three synthetic sites in a row."""

import pytest
from qgis.PyQt.QtWidgets import QLineEdit
from support import click, click_link, finish, followed, message, open_dialog, rows, start_planning

LONS = {"A": -45.04, "B": -45.0, "C": -44.96}


@pytest.fixture
def sites(work):
    lines = [f"{site},{site}{at},{lon},-15.37,{120 * at}\n" for site, lon in LONS.items() for at in range(3)]
    path = work / "sites.csv"
    path.write_text("site_id,sector_id,lon,lat,azimuth\n" + "".join(lines), encoding="utf-8")
    return path


def test_retiring_gives_steps_to_tick_and_a_map_of_the_loss(shown, sites):
    panel, page = shown, shown.plan.page
    panel.state.replace(
        {
            "network": {"sites": str(sites)},
            "grid": {"resolution_m": 200, "margin_km": 1},
            "traffic": [{"service": "voice", "erlangs_per_km2": 10}],
            "retire": {"lock_edge": False},
        }
    )
    start_planning(panel)
    click(panel.plan.retire)
    for name, text in {"retire.sites": "2", "retire.locked": "B"}.items():
        open_dialog(panel).findChild(QLineEdit, name).textEdited.emit(text)
    open_dialog(panel).accept()
    finish(panel)
    followed(panel)
    assert page.toPlainText().count("☐") == 2, message(panel)
    folder = panel.editor.plan["search"]["folder"]
    retired = rows(f"{folder}/retired.csv")
    assert {each["site_id"] for each in retired} == {"A", "C"}
    assert float(retired[-1]["lost_pct"]) > 1
    assert f"{float(retired[-1]['lost_pct']):.2f}%" in page.toPlainText()

    click_link(page, "☐")
    assert followed(panel)["changed_sectors"] == 3
    click(panel.plan.undo)
    assert followed(panel)["changed_sectors"] == 0
    assert "☑" not in page.toPlainText()

    click_link(page, "Map of the loss")
    assert str(panel.results.folder()) == folder
    assert "Traffic lost" in panel.results.page.toPlainText()
    assert panel.results.report.isEnabled()


def test_retiring_is_an_algorithm(run, sites, work, project):
    found = run("retire", SITES=sites, RESOLUTION=400, COUNT=1, LOCKED="A; B", OUTPUT=work / "out")
    assert [each["site_id"] for each in rows(found["RETIRED"])] == ["C"]
    assert project.mapLayers()
