"""Each operator's own coverage, and the map of what is served."""

import functools
import json
import re
import sqlite3
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest

import cdma_gis as cg
from cdma_gis.export.pictures import painting, scopes
from cdma_gis.results.run import classes_of, layers_of
from tests import runs

AWKWARD = "O'Neil <b>/&"
EVERY = {"layers": ["service", "coverage", "limit", "best_server"]}


def table(**by_site):
    """Sites 00 to 03 are Red's, on two carriers; the other three are the awkward operator's."""
    sectors = runs.sectors()
    red = sectors.site_id.isin(["00", "01", "02", "03"])
    sectors["operator"], sectors["freq_mhz"] = np.where(red, "Red", AWKWARD), np.where(red, 1950.0, 1960.0)
    sectors.loc[sectors.site_id == "03", "freq_mhz"] = 1970.0
    for site, changes in by_site.items():
        sectors.loc[sectors.site_id == site[1:], list(changes)] = list(changes.values())
    return sectors


@functools.cache
def two():
    return runs.run(table(), output=EVERY)


def codes(result):
    return [note["code"] for note in result.summary["notes"]]


def test_an_operator_has_what_it_would_have_alone():
    assert list(two().summary["operators"]) == ["Red", AWKWARD]
    for name, figures in two().summary["operators"].items():
        alone = runs.run(table()[table().operator == name], output=EVERY)
        assert "operators" not in alone.summary and "operator" not in alone.sectors
        assert "operator" not in alone.summary["layers"][0]
        assert figures["services"] == alone.summary["services"]
        assert figures["carriers"] == list(alone.summary["carriers"])
        for layer in ("coverage_voice", "coverage_data", "service"):
            np.testing.assert_array_equal(two()[f"{figures['folder']}/{layer}"], alone[layer])


def test_on_a_shared_carrier_each_has_the_ground_that_it_serves():
    result = runs.run(table().assign(freq_mhz=1950.0))
    is_red = np.isin(result["best_server"], result.sectors["index"][result.sectors.operator == "Red"])
    np.testing.assert_array_equal(result["operators/Red/coverage_data"], result["coverage_data"] * is_red)
    shares = [each["services"]["data"]["served_pct"] for each in result.summary["operators"].values()]
    assert sum(shares) == pytest.approx(result.summary["services"]["data"]["served_pct"])
    assert "shared-carrier" in codes(result)
    ranks = painting.services_panel(result, scopes.MapScope(operator="Red")).values
    np.testing.assert_array_equal(ranks == 2, (result["limit_data"] == 0) & is_red)


def test_a_blank_operator_is_its_carriers_or_no_ones():
    inherited = runs.run(table(s01={"operator": ""}))
    assert inherited.summary["operators"] == two().summary["operators"]
    orphan = runs.run(table(s03={"operator": ""}))
    assert orphan.summary["operators"]["Red"]["carriers"] == ["1950"]
    assert "no-operator" in codes(orphan) and "no-operator" not in codes(inherited)
    assert "operators" not in runs.run(table().assign(operator=["Red"] * 12 + [""] * 9)).summary


def test_an_operator_out_of_a_blocks_range_has_no_server_there():
    far = table().assign(lon=lambda rows: rows.lon + (rows.operator != "Red") * 1.0)
    result = runs.run(far, output={"layers": []})
    assert result.summary["operators"][AWKWARD]["services"]["voice"]["limited_pct"]["no_server"] == 100


def test_the_service_layer_is_the_most_demanding_one_served():
    result = runs.run(services=[runs.DATA, runs.VOICE], system={"noise_figure_db": 25}, output=EVERY)
    expected = np.select([result["limit_data"] == 0, result["limit_voice"] == 0], [2, 1])
    np.testing.assert_array_equal(result["service"], expected)
    assert set(np.unique(expected)) == {0, 1, 2} and (result["coverage_voice"][expected == 0] == 1).any()
    assert [each.label for each in classes_of(result, layers_of(result)["service"])] == [
        "Not served",
        "voice",
        "data",
    ]
    assert "service" not in runs.plain().layers
    derived = painting.services_panel(runs.run(table())).values
    np.testing.assert_array_equal(derived, two()["service"])


def test_every_output_leads_with_the_operators(cli, tmp_path):
    table(s01={"operator": ""}).to_csv(tmp_path / "sites.csv", index=False)
    flags = (
        "--system",
        "is95",
        "--resolution",
        200,
        "--set",
        "handover=true",
        "--set",
        "uplink=true",
        "--set",
        "packet=true",
    )
    traffic = "--set", "traffic.voice.erlangs_per_km2=1"
    text = cli("capacity", tmp_path / "sites.csv", *flags, *traffic, "--out", tmp_path / "load").stdout
    assert text.index("Red: 4 sites") < text.index(AWKWARD) < text.index("Any operator")
    load = cg.open_run(tmp_path / "load")
    red = load.sectors[load.sectors.operator == "Red"]
    assert load.summary["operators"]["Red"]["capacity"]["max_load"] == red.load.max()
    assert "Red: the highest load" in cg.report(load)

    cli("coverage", tmp_path / "sites.csv", *flags, "--out", tmp_path / "run")
    run = cg.open_run(tmp_path / "run")
    assert [len(panel.sites[0]) for panel in painting.overview_panels(run)] == [4, 3]
    page = cg.report(run)
    assert page.index("Red serves") < page.index("any operator") and AWKWARD not in page

    tree = ElementTree.parse(tmp_path / "run/layers.qlr")
    sites, raster = (
        each.get("source") for each in tree.iterfind(".//layer-tree-layer[@checked='Qt::Checked']")
    )
    assert re.fullmatch(r"\./carriers/19[57]0/limit_data.tif", raster)
    subsets = [
        each.text.partition("|subset=")[2] for each in tree.iter("datasource") if "|subset=" in each.text
    ]
    assert sites.endswith(subsets[0])
    database = sqlite3.connect(tmp_path / "run/network.gpkg")
    assert [
        database.execute(f"SELECT count(*) FROM sites WHERE {each}").fetchone()[0] for each in subsets
    ] == [4, 3]
    database.close()

    shapes = cg.to_polygons(run)
    own = shapes["operator_Red_coverage_data"]
    assert own.area_km2.sum() == pytest.approx(
        run.summary["operators"]["Red"]["services"]["data"]["covered_km2"], rel=1e-3
    )
    assert (set(own.operator), set(shapes["coverage_data"].operator)) == ({"Red"}, {"any operator"})
    soft = shapes["carrier_1950_handover"].set_index("class").area_km2
    assert 100 * soft["Soft: between sites"] / soft.drop("No server", errors="ignore").sum() == pytest.approx(
        run.summary["carriers"]["1950"]["handover"]["soft_pct"], rel=1e-3
    )
    found = json.loads(cli("export", tmp_path / "run", "--out", tmp_path / "a.gpkg", "--json").stdout)
    assert "carrier_1960_uplink_voice" in found["layers"]
    cg.export_run(runs.run(table(), output={"layers": ["limit"]}), tmp_path / "a.kmz")
    names = re.findall("<name>(.*?)</name>", zipfile.ZipFile(tmp_path / "a.kmz").read("doc.kml").decode())
    maps = [name for name in names if name.startswith("Most demanding")]
    assert "Sites, Red" in names and maps[0].endswith("Red") and maps[-1].endswith("any operator")
