"""A flat map interpolates its chances. `at_points` draws at every place, and is the slow plain version."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

import cdma_gis as cg
from tests import reference
from tests.conftest import ROOT

SERVICES = "voice", "fax", "video", "data"
UTM = "EPSG:32631"
MAST_X, MAST_Y = 500_000, 5_540_000


def errors_at_every_pixel(scenario):
    """(services, pixels), in points of chance."""
    result = cg.coverage(scenario)
    grid = result.summary["grid"]
    rows, cols = np.nonzero(~np.isnan(result["probability_voice"]))
    (west, _, _, north), pixel_m = grid["bounds"], grid["resolution_m"]
    places = np.column_stack([west + (cols + 0.5) * pixel_m, north - (rows + 0.5) * pixel_m])
    drawn = cg.at_points(scenario, places, crs=grid["crs"])
    names = [f"probability_{name}" for name in SERVICES]
    assert drawn[names].std().max() > 0.02
    return np.array([100 * abs(result[name][rows, cols] - drawn[name].to_numpy()) for name in names])


def sectors_at(east_m, **columns):
    lon, lat = Transformer.from_crs(UTM, 4326, always_xy=True).transform(
        MAST_X + np.array(east_m), np.full(len(east_m), MAST_Y)
    )
    return pd.DataFrame({"site_id": [f"S{each}" for each in east_m], "lon": lon, "lat": lat, **columns})


def square(west_m, south_m, side_m, pixel_m):
    west, south = MAST_X + west_m, MAST_Y + south_m
    return {"crs": UTM, "bounds": [west, south, west + side_m, south + side_m], "resolution_m": pixel_m}


@pytest.mark.parametrize(
    ("propagation", "system"),
    [
        ({"shadowing_db": 8}, {}),
        ({"shadowing_db": 10, "shadowing_correlation": 0}, {"criterion": "link"}),
        ({"shadowing_db": 3, "shadowing_correlation": 0.9}, {}),
        ({"shadowing_db": 8, "max_distance_km": 1.5}, {}),
    ],
)
def test_an_irregular_network(propagation, system):
    network = reference.random_sectors(3, 50.01, sites=14, radius_m=3000)
    errors = errors_at_every_pixel(
        cg.Scenario(
            network=network, grid=square(-2000, -2000, 4000, 20), propagation=propagation, system=system
        )
    )
    assert errors.mean() < 0.3 and np.quantile(errors, 0.99) < 1.5 and errors.max() < 10


def test_land_cover_under_an_area_with_a_slanting_edge():
    hills = cg.read_scenario(ROOT / "sample_data/hills/scenario.toml", overrides={"propagation.dem": None})
    sites = hills.load_network().sectors
    area = shapely.Point(sites.lon.mean(), sites.lat.mean()).buffer(0.015, 2)
    grid = {"area": gpd.GeoDataFrame(geometry=[area], crs=4326), "resolution_m": 15}
    errors = errors_at_every_pixel(hills.replace(grid=grid))
    assert np.quantile(errors, 0.99) < 1.5 and errors.max() < 10


def test_a_sliver_between_two_sectors_is_not_smoothed_away():
    # The two fade together, so L_k is 1 between them whatever the draw. Data's limit is just under that.
    scenario = cg.Scenario(
        network=sectors_at([0, 0], azimuth=[21.0, 141.0]),
        grid=square(1500, -200, 1000, 10),
        propagation={"shadowing_db": 8},
        system={"rho_max": 0.98},
    )
    assert 0.005 < (cg.coverage(scenario)["probability_data"] == 0).mean() < 0.03
    assert errors_at_every_pixel(scenario).max() < 3


def test_a_small_polygon_of_the_strongest_sector_is_not_smoothed_away():
    # The median map shows nothing there, but within it no other site may take over.
    box = shapely.box(MAST_X + 910, MAST_Y + 200, MAST_X + 940, MAST_Y + 230)
    columns = {"site_id": ["S0", "S2000"], "azimuth": [90, 270], "hbw_deg": 65}
    polygons = gpd.GeoDataFrame(columns, geometry=[box, None], crs=UTM)
    scenario = cg.Scenario(
        network={"sites": sectors_at([0, 2000]), "sectors": polygons},
        grid=square(500, -400, 960, 10),
        propagation={"shadowing_db": 8},
    )
    chances = cg.coverage(scenario)["probability_video"]
    assert chances[34, 42] < chances[34, 46] - 0.1
    assert errors_at_every_pixel(scenario).max() < 3


def test_shadowing_leaves_the_other_layers_of_a_flat_map_as_they_were():
    plain = cg.Scenario(network=reference.random_sectors(3, 50, sites=30), grid={"resolution_m": 40})
    median, shadowed = cg.coverage(plain), cg.coverage(plain.replace(propagation={"shadowing_db": 8}))
    for name in median.layers:
        np.testing.assert_array_equal(median[name], shadowed[name])
