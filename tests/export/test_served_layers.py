"""Served ground in what is handed over: by operator, in each format, and in another coordinate system."""

import datetime
import functools
import json
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from click.testing import CliRunner

import cdma_gis as cg
from cdma_gis.cli import main
from tests import runs

INDOORS = {"propagation": {"extra_loss_db": 30}}  # so that far less is served than is covered
EVERYWHERE = gpd.GeoDataFrame(
    {"name": ["all"], "people": [1000]}, geometry=[shapely.box(*runs.SQUARE["bounds"])], crs=32631
)
PIXEL_KM2 = 0.01 / 0.9996**2  # on the zone's central meridian


def sectors(shared):
    """Red has sites 00 to 03 on two carriers. Blue has the others, on its own carrier or on Red's first."""
    table = runs.sectors()
    red = table.site_id.isin(["00", "01", "02", "03"])
    table["operator"] = np.where(red, "Red", "Blue")
    table["freq_mhz"] = np.where(table.site_id == "03", 1970.0, np.where(red | shared, 1950.0, 1960.0))
    return table.assign(**{key: table.operator + table[key] for key in ("site_id", "sector_id")})


@functools.cache
def run(shared=False):
    return runs.run(sectors(shared), handover={}, **INDOORS)


def served_km2(result, service):
    limits = [result[name] for name in result.layers if name.endswith(f"limit_{service}")]
    return (np.array(limits) == 0).any(axis=0).sum() * PIXEL_KM2


def read(written, name):
    if written["format"] == "gpkg":
        return gpd.read_file(written["path"], layer=name)
    return gpd.read_file(written["path"].with_name(f"plan_{name}.{written['format']}"))


@pytest.mark.parametrize("crs", [None, "EPSG:2154"])
@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "tab", "mif"])
def test_every_format_holds_the_served_ground_of_the_rasters(tmp_path, ending, crs):
    written = cg.export_run(run(), tmp_path / f"plan.{ending}", crs=crs)
    assert next(iter(written["layers"])) == "served_voice"
    served = read(written, "served_data")
    assert runs.geodesic_km2(served.to_crs(32631).geometry) == pytest.approx(
        served_km2(run(), "data"), rel=1e-3
    )
    assert served_km2(run(), "data") < 0.9 * run().summary["services"]["data"]["covered_km2"]
    sites = read(written, "sites")
    assert f"Blue{runs.AWKWARD}" in set(sites.site_id)
    first = gpd.GeoSeries([shapely.Point(3, 45)], crs=4326).to_crs(
        crs or (4326 if ending == "geojson" else 32631)
    )
    assert sites.geometry[0].distance(first[0]) < (1e-6 if first.crs.is_geographic else 0.1)


def test_each_layer_says_what_it_means_and_assumes(tmp_path):
    result = runs.run(system={"power_used_pct": 50}, **INDOORS)
    cg.export_run(result, tmp_path / "plan.gpkg")
    cg.export_run(result, tmp_path / "plan.shp")
    listed = pd.read_csv(tmp_path / "plan_layers.csv", index_col="layer")
    for name, words in (("served_data", "384 kbit/s"), ("coverage_data", "ignores noise")):
        stored = pyogrio.read_info(tmp_path / "plan.gpkg", layer=name)["layer_metadata"]
        assert words in stored["definition"] == stored["DESCRIPTION"] == listed.definition[name]
        assert "30 dB of extra loss; every sector at 50% of its power" in stored["assumptions"]
        assert datetime.date.fromisoformat(stored["exported"])


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(("name", "other"), [("Red", "Blue"), ("Blue", "Red")])
def test_one_operator_gets_its_own_figures_and_nothing_of_the_other(tmp_path, shared, name, other):
    result = run(shared)
    figures = result.summary["operators"][name]["services"]["data"]
    layers = cg.export_run(result, tmp_path / "plan.geojson", operator=name.upper())["layers"]
    table = cg.by_district(result, EVERYWHERE, population_field="people", operator=name)
    for layer, word in (("served", "served"), ("coverage", "covered")):
        assert layers[f"{layer}_data"]["area_km2"] == pytest.approx(figures[f"{word}_km2"], rel=1e-4)
        assert table[f"{word}_km2_data"][0] == pytest.approx(figures[f"{word}_km2"], rel=1e-4)
        assert table[f"{word}_pop_data"][0] == pytest.approx(10 * figures[f"{word}_pct"], rel=1e-4)
    among_all = cg.to_polygons(result)[f"operator_{name}_served_data"]
    assert among_all.area_km2.sum() == pytest.approx(figures["served_km2"], rel=1e-4)
    texts = [path.read_text(encoding="utf-8") for path in tmp_path.glob("*.*") if path.suffix != ".qml"]
    cg.export_run(result, tmp_path / "plan.kmz", operator=name)
    with zipfile.ZipFile(tmp_path / "plan.kmz") as archive:
        texts.append(archive.read("doc.kml").decode())
    assert name in texts[-1] and not any(other in text for text in texts)


def test_an_operator_on_its_own_carriers_gets_the_export_of_a_run_of_its_own():
    table = sectors(shared=False)
    for name in ("Red", "Blue"):
        alone = cg.to_polygons(runs.run(table[table.operator == name], handover={}, **INDOORS))
        picked = cg.to_polygons(run(), operator=name)
        assert set(picked) == set(alone)
        assert all(picked[layer].union_all().equals(frame.union_all()) for layer, frame in alone.items())


def test_the_command_line_takes_the_operator_and_the_system(tmp_path):
    cg.coverage(runs.scenario(sectors(shared=False), **INDOORS), out=tmp_path / "run")
    figures = cg.open_run(tmp_path / "run").summary["operators"]["Blue"]["services"]["data"]

    def answer(command, *flags):
        done = CliRunner().invoke(
            main, [command, str(tmp_path / "run"), "--operator", "Blue", "--json", *flags]
        )
        return json.loads(done.stdout)

    written = answer("export", "--out", str(tmp_path / "maps"), "--format", "tab", "--crs", "EPSG:4326")
    assert written["layers"]["served_data"]["area_km2"] == pytest.approx(figures["served_km2"], rel=1e-4)
    assert gpd.read_file(tmp_path / "maps/served_data.tab").crs.is_geographic
    EVERYWHERE.to_file(tmp_path / "zones.gpkg")
    row = answer("districts", "--districts", str(tmp_path / "zones.gpkg"))["rows"][0]
    assert row["served_pct_data"] == pytest.approx(figures["served_pct"], rel=1e-4)


def test_a_stored_run_without_limit_layers_says_that_served_ground_is_missing(tmp_path):
    with pytest.warns(cg.CdmaGisWarning, match="served_voice, served_data"):
        written = cg.export_run(Path(__file__).parents[1] / "stored/format-1/run", tmp_path / "plan.gpkg")
    assert written["layers"]["coverage_data"]["area_km2"] == pytest.approx(8.505481, rel=1e-4)


def test_blank_numbers_that_mapinfo_stores_as_zero_are_named(tmp_path):
    table = runs.sectors().assign(rent=[np.nan] + [100.0] * 20)
    result = cg.coverage(cg.Scenario(network=cg.read_network(table, keep=["rent"]), grid=runs.SQUARE))
    with pytest.warns(cg.CdmaGisWarning, match="best_server has 0 for those in .*rent"):
        cg.export_run(result, tmp_path / "plan.mif")


@pytest.mark.parametrize(("layers", "operator"), [(["coverage"], None), (["coverage", "limit"], "Red")])
def test_served_ground_that_the_layers_cannot_tell_is_named_as_missing(tmp_path, layers, operator):
    result = runs.run(sectors(shared=True), output={"layers": layers})
    with pytest.warns(cg.CdmaGisWarning, match="served_voice, served_data.*'limit'"):
        written = cg.export_run(result, tmp_path / "plan.gpkg", operator=operator)
    assert "served_data" not in written["layers"] and "coverage_data" in written["layers"]
    with pytest.warns(cg.CdmaGisWarning, match="served ground is not counted"):
        assert "served_pct_data" not in cg.by_district(result, EVERYWHERE, operator=operator)


@pytest.mark.parametrize(
    ("out", "choices", "message"),
    [
        ("a.gpkg", {"operator": "Rad"}, "no operator 'Rad'.*Red"),
        ("a.gpkg", {"crs": "EPSG:0"}, "no coordinate system"),
        ("a.gpkg", {"crs": "+proj=ortho +lon_0=-177 +lat_0=-45 +datum=WGS84"}, "outside what"),
        ("a.geojson", {"crs": "+proj=laea +lon_0=3 +lat_0=45 +datum=WGS84"}, "cannot state"),
        ("a.tab", {"crs": "EPSG:8857"}, "cannot state"),
        ("a.kmz", {"crs": 4326}, "holds pictures"),
    ],
)
@pytest.mark.filterwarnings("ignore:No translation")
def test_what_cannot_be_exported_rightly_is_refused_and_leaves_nothing(tmp_path, out, choices, message):
    with pytest.raises(cg.InputError, match=message):
        cg.export_run(run(), tmp_path / out, **choices)
    assert not list(tmp_path.iterdir())


def test_a_map_across_the_antimeridian_is_split_in_geojson_and_never_torn(tmp_path):
    result = runs.run(
        runs.sectors(lon=179.999, lat=-17).assign(lon=lambda t: (t.lon + 180) % 360 - 180),
        grid={"resolution_m": 200},
    )
    parts = read(cg.export_run(result, tmp_path / "plan.geojson"), "served_voice").explode().bounds
    assert (parts.maxx - parts.minx).max() < 1
    with pytest.raises(cg.InputError, match="180th meridian"):
        cg.export_run(result, tmp_path / "plan.gpkg", crs=4326)
