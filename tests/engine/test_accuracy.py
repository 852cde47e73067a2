"""Maps against the float64 definition, wherever the earth makes that hard."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import cdma_gis as cg
from cdma_gis.engine.compiled import atan2_deg, exp2, kernel, log2, small_atan_deg
from cdma_gis.engine.flat import far_field
from tests import reference
from tests.conftest import ROOT
from tests.reference import random_sectors, share_within_accuracy

PLACES = {
    "a UTM zone's edge at 68 N": (18.0, 68.0, None),
    "the equator": (-50.0, 0.0, None),
    "Greenwich": (0.0, 51.5, None),
    "the antimeridian": (180.0, -16.8, None),
    "Web Mercator": (25.0, 60.0, "EPSG:3857"),
    "a grid in US feet": (-73.9, 40.7, "EPSG:2263"),
}


@pytest.mark.parametrize("place", PLACES)
def test_the_map_is_the_definition_and_half_a_degree_would_show(place):
    lon, lat, crs = PLACES[place]
    result = cg.coverage(cg.Scenario(network=random_sectors(lon, lat), grid={"resolution_m": 40, "crs": crs}))
    assert share_within_accuracy(result) >= 0.999
    sectors = result.network.sectors
    assert share_within_accuracy(result, sectors.assign(azimuth=sectors.azimuth + 0.5)) < 0.6


def test_input_in_us_feet():
    table = random_sectors(-73.9, 40.7)
    in_feet = gpd.GeoDataFrame(
        table.drop(columns=["lon", "lat"]), geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326
    ).to_crs(2263)
    result, truth = (
        cg.coverage(cg.Scenario(network=in_feet, grid={"resolution_m": 40})),
        cg.read_network(table).sectors,
    )
    assert share_within_accuracy(result, truth) >= 0.999
    assert share_within_accuracy(result, truth.assign(azimuth=truth.azimuth + 0.5)) < 0.6


@pytest.mark.parametrize(
    ("resolution_m", "range_km", "columns"),
    [
        (10, 30, {}),
        (25, 4, {}),
        (60, 9, {"hbw_deg": 12.0, "vbw_deg": 2.5}),
        (25, 30, {"height_m": 250.0, "vbw_deg": 3.0}),
        (200, 30, {}),
    ],
    ids=["fine", "short range", "pencil beams", "towers", "coarse"],
)
def test_the_far_field_short_cut_stays_within_the_accuracy(resolution_m, range_km, columns):
    network = random_sectors(8, 47, sites=150, radius_m=min(300 * resolution_m, 20_000), **columns)
    scenario = cg.Scenario(
        network=network,
        grid={"resolution_m": resolution_m, "margin_km": 1},
        propagation={"max_distance_km": range_km},
        output={"layers": ["lk", "rscp"]},
    )
    assert share_within_accuracy(cg.coverage(scenario), count=6000, range_m=1000 * range_km) >= 0.999


def test_a_weak_sector_at_the_edge_of_its_range_is_interpolated_and_cut_off_there(monkeypatch):
    scenario = cg.Scenario(
        network=random_sectors(8, 47, sites=120, radius_m=9000),
        grid={"resolution_m": 50, "margin_km": 1},
        propagation={"max_distance_km": 8},
        output={"layers": ["lk"]},
    )
    split, counts = far_field.split_far_field, []

    def counting(*arguments):
        far = split(*arguments)
        counts.append(far.at_edge.sum())
        return far

    monkeypatch.setattr(far_field, "split_far_field", counting)
    quick = cg.coverage(scenario)["lk"]
    assert sum(counts) > 1000
    monkeypatch.setattr(far_field, "MOST_SECTORS", 0)  # every strip is then exact
    np.testing.assert_allclose(quick, cg.coverage(scenario)["lk"], rtol=0.01, atol=0.001)


def test_service_polygons_decide_who_competes():
    table, rng = random_sectors(8, 47), np.random.default_rng(3)
    blobs = shapely.buffer(
        shapely.points(table.lon + rng.normal(0, 0.01, 36), table.lat + rng.normal(0, 0.01, 36)), 0.012
    )
    shapes = shapely.union(
        shapely.difference(blobs, shapely.buffer(blobs, -0.008)),
        shapely.box(table.lon + 0.02, table.lat, table.lon + 0.03, table.lat + 0.01),
    )
    shapes[::4] = None
    for serving in ("polygons", "strongest"):
        network = cg.read_network(gpd.GeoDataFrame(table, geometry=shapes, crs=4326), serving=serving)
        result = cg.coverage(cg.Scenario(network=network, grid={"resolution_m": 30}))
        assert share_within_accuracy(result, polygons=serving == "polygons") >= 0.999
        assert share_within_accuracy(result, polygons=serving != "polygons") < 0.95


def test_ties_go_to_the_first_sector():
    twins = pd.DataFrame({"sector_id": ["z", "a"], "site_id": ["2", "1"], "lon": 1.0, "lat": 1.0})
    result = cg.coverage(cg.Scenario(network=twins, grid={"resolution_m": 100, "margin_km": 0.5}))
    assert (result["best_server"] == 1).all()
    assert result["lk"] == pytest.approx(1)


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:32633"])
def test_areas_are_ground_areas(crs):
    result = cg.coverage(
        cg.Scenario(network=random_sectors(25, 60), grid={"resolution_m": 150, "crs": crs, "margin_km": 30})
    )
    outline = gpd.GeoSeries([shapely.box(*result.summary["grid"]["bounds"]).segmentize(500)], crs=crs).to_crs(
        4326
    )[0]
    assert result.summary["grid"]["area_km2"] == pytest.approx(
        abs(reference.GEOD.geometry_area_perimeter(outline)[0]) / 1e6, rel=1e-5
    )


def test_the_hexagonal_sample_gives_the_dissertations_centre_cell(cli, tmp_path):
    cli(
        "coverage",
        ROOT / "sample_data/hexagonal/scenario.toml",
        "--out",
        tmp_path / "run",
        "--set",
        "output.layers=lk",
    )
    centre = pd.read_csv(tmp_path / "run/sectors.csv").iloc[0]
    assert centre.lk_mean == pytest.approx(0.4297, rel=0.01)
    assert (centre.covered_pct_data, centre.covered_pct_video) == pytest.approx((51.2, 91.5), abs=0.15)
    assert centre.area_km2 == pytest.approx(1.5 * np.sqrt(3), rel=0.002)
    assert centre.users_data == pytest.approx(0.5 * 1.5 / 0.9297, rel=0.005)


@pytest.mark.realdata
def test_campinas_matches_an_independent_computation(cli, shared, tmp_path):
    folder = shared / "data" / "campinas"
    cli("coverage", folder / "scenario.toml", "--out", tmp_path / "run")
    expected, run = pd.read_csv(folder / "expected.csv"), cg.open_run(tmp_path / "run")
    rows, cols = np.array(rasterio.transform.rowcol(run.transform, expected.x, expected.y), int)
    servers = np.append("", run.sectors.sector_id)[run["best_server"][rows, cols]]
    assert servers.tolist() == expected.server.fillna("").tolist()
    for name in ("lk", "rho_voice", "rho_data", "reuse_data"):
        np.testing.assert_allclose(
            run[name][rows, cols], expected[name], rtol=0.01, atol=0.001 * (name == "lk")
        )
    for name in ("rscp", "ecio"):
        np.testing.assert_allclose(run[name][rows, cols], expected[name], atol=0.05)
    points = cg.at_points(folder / "scenario.toml", expected[["x", "y"]], crs="EPSG:31983")
    for name in ("lk", "rho_voice", "reuse_data", "delta_data"):
        np.testing.assert_allclose(points[name], expected[name], rtol=0.001)
    assert [round(run.summary["services"][name]["covered_pct"]) for name in ("voice", "video", "data")] == [
        82,
        48,
        17,
    ]


@kernel
def _approximations(x, y, out):
    for i in range(len(x)):
        out[0, i], out[1, i], out[2, i] = exp2(x[i]), log2(abs(y[i])), atan2_deg(y[i], x[i])
        out[3, i] = small_atan_deg(x[i] / np.float32(250))


def test_the_fast_functions_keep_their_stated_error():
    x, y = np.random.default_rng(0).uniform(-100, 100, (2, 100_000)).astype(np.float32)
    out = np.empty((4, len(x)), np.float32)
    _approximations(x, y, out)
    x, y = x.astype(float), y.astype(float)
    np.testing.assert_allclose(out[0], np.exp2(x), rtol=5e-7)
    np.testing.assert_allclose(out[1], np.log2(abs(y)), atol=2e-5)
    np.testing.assert_allclose(out[2], np.degrees(np.arctan2(y, x)), atol=1e-4)
    np.testing.assert_allclose(out[3], np.degrees(np.arctan(x / 250)), atol=2e-5)
