"""The tutorials, run straight from the Markdown. tests/qgis/test_desktop.py has the one for QGIS."""

import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import cdma_gis as cg
from tests.test_walkthroughs import follow


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("error::cdma_gis.CdmaGisWarning")
def test_scripting_a_database(cli, capsys):
    names = follow("tutorials/script-a-database.md", cli)
    printed = capsys.readouterr().out
    assert "7 sites, 21 sectors, 1 carrier" in printed
    assert "pilot_dbm: 10 dB under the power" in printed
    services = names["before"].summary["services"]
    assert services["voice"]["served_pct"] > 99
    assert services["data"]["served_pct"] == pytest.approx(50, abs=5)
    assert Path("data.png").is_file()
    gain = names["gain"]
    assert gain["served_after_pct"] - gain["served_before_pct"] == pytest.approx(3, abs=0.7)

    changed = names["changed"]
    assert list(changed.cell_pk) == [9001, 9002, 9003]
    assert list(changed.cell_name) == ["S001-A", "S001-B", "S001-C"]
    assert (set(changed.old_ret), set(changed.new_ret)) == ({7}, {12})
    assert (changed.area_km2_after < changed.area_km2_before).all()
    with closing(sqlite3.connect("radio.sqlite")) as database:
        pd.testing.assert_frame_equal(pd.read_sql("SELECT * FROM cells", database), names["cells"])
        stored = pd.read_sql("SELECT * FROM cells JOIN cell_figures USING (cell_pk)", database)
    areas_km2 = names["after"].sectors.set_index("sector_id").area_km2
    assert stored.set_index("cell_name").area_km2_after.to_dict() == areas_km2.to_dict()


def test_delivering_layers(cli):
    results = []
    follow("tutorials/deliver-layers.md", lambda *arguments: results.append(cli(*arguments)))
    _, sites_alone, scenario, *_ = results
    assert [result.stderr.count("warning:") for result in results] == [0, 3, 0, 0, 0, 0, 0, 0]
    assert "100 omnis" in sites_alone.stdout
    assert "100 sites and 300 sectors" in scenario.stdout
    assert "The ground is flat" in scenario.stdout

    summary = cg.open_run("run").summary
    voice = summary["services"]["voice"]
    assert (voice["served_pct"], voice["covered_pct"]) == pytest.approx((96, 98), abs=0.7)
    assert Path("run/overview.png").is_file()

    def area_km2(layer, **filters):
        return gpd.read_file("coverage.gpkg", layer=layer, **filters).area_km2.sum()

    assert area_km2("served_voice") == pytest.approx(voice["served_km2"], rel=1e-4)
    assert area_km2("coverage_voice") == pytest.approx(voice["covered_km2"], rel=1e-4)
    assert area_km2("best_server") >= area_km2("served_voice")
    indoor_km2 = area_km2("grade", where="class = 'indoor'")
    assert indoor_km2 / summary["grid"]["area_km2"] == pytest.approx(1 / 3, abs=0.04)

    districts = pd.read_csv("districts.csv").query("population > 0")
    assert len(districts) == 25
    people = districts.population.sum()
    assert districts.served_pop_voice.sum() / people > 0.99
    assert districts.served_pop_data.sum() / people == pytest.approx(1 / 3, abs=0.04)

    report = Path("report.html").read_text(encoding="utf-8")
    for words in ("Sample city", "indoor", "District 25"):
        assert words in report
    assert "Sample city" in Path("map.html").read_text(encoding="utf-8")
