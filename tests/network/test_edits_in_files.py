"""What a planner does to a network's layers: moving, turning, adding and deleting."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from shapely import affinity

import cdma_gis as cg
from cdma_gis.network.stale_wedges import are_wedges, find_stale_wedges

GEOD = pyproj.Geod(ellps="WGS84")
SITE, OTHER = (10, 50), (10.1, 50)
SHAPES = [
    {},
    {"points": 2},
    {"points": 3},
    {"inner_m": 150},
    {"width": 180},
    {"width": 240},
    {"radius_m": 5000},
]


def wedge(site, azimuth, width=60, radius_m=400, points=13, inner_m=0):
    bearings = azimuth + np.linspace(-width / 2, width / 2, points)
    tip = [GEOD.fwd(*site, b, inner_m)[:2] for b in bearings[::-1]] if inner_m else [site]
    return shapely.Polygon([GEOD.fwd(*site, b, radius_m)[:2] for b in bearings] + tip)


def layers(site=SITE, **shape):
    sites = gpd.GeoDataFrame({"site_id": ["A", "B"]}, geometry=shapely.points([site, OTHER]), crs=4326)
    columns = {"site_id": list("AAAB"), "sector_id": list("abcd"), "azimuth": [10, 130, 250, 90]}
    shapes = [
        wedge(at, aim, **shape) for at, aim in zip([SITE] * 3 + [OTHER], columns["azimuth"], strict=True)
    ]
    return sites, gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def dropped(network, code):
    bare = list(network.sectors.sector_id[network.sectors.geometry.isna()])
    assert [name for note in network.notes if note["code"] == code for name in note["sectors"]] == bare
    return "".join(bare)


def assert_turned(network, name, azimuth):
    assert [note["sectors"] for note in network.notes if note["code"] == "wedge-askew"] == [[name]]
    middle = network.sectors.set_index("sector_id").geometry[name].centroid
    assert GEOD.inv(*SITE, middle.x, middle.y)[0] % 360 == pytest.approx(azimuth, abs=0.1)


def is_wedge_of(polygon, lon, lat):
    return are_wedges(np.array([polygon]), np.array([lon]), np.array([lat]))[0]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_wedge_is_off_its_site_from_25_m(shape):
    sites = pd.DataFrame([GEOD.fwd(*SITE, 10, m)[:2] for m in (8, 50, 400, 5000)], columns=["lon", "lat"])
    tips, askew = find_stale_wedges(np.array([wedge(SITE, 10, **shape)] * 4), sites.assign(azimuth=10))
    assert list(np.isnan(tips)) == [True, False, False, False]
    assert not askew.any()


@pytest.mark.parametrize(
    ("moved_m", "stale", "shape"), [(8, "", {}), (50, "abc", {}), (5000, "abc", {"points": 2})]
)
def test_a_moved_site_drops_its_wedges(shape, moved_m, stale):
    network = cg.read_network(*layers(GEOD.fwd(*SITE, 10, moved_m)[:2], **shape))
    assert dropped(network, "wedge-adrift") == stale
    assert list(network.sectors.azimuth) == [10, 130, 250, 90]


@pytest.mark.parametrize("shape", [{}, {"points": 2}])
def test_wedges_left_behind_still_give_their_direction(shape):
    sites, sectors = layers((10.003, 50.001), **shape)
    network = cg.read_network(sites, sectors.drop(columns="azimuth"))
    assert dropped(network, "wedge-adrift") == "abc"
    assert list(network.sectors.azimuth) == pytest.approx([10, 130, 250, 90], abs=0.1)


@pytest.mark.parametrize("shape", [{}, {"points": 2}, {"width": 120}])
@pytest.mark.parametrize("crs", [4326, 25832])
def test_a_turned_wedge_goes_back_to_its_azimuth(shape, crs):
    sites, sectors = (layer.to_crs(crs) for layer in layers(**shape))
    sectors.loc[1, "geometry"] = affinity.rotate(sectors.geometry[1], 70, sites.geometry[0])
    assert_turned(cg.read_network(sites, sectors), "b", 130)


@pytest.mark.parametrize("shape", SHAPES[:4])
def test_a_script_that_turns_a_sector_turns_its_wedge(shape):
    network = cg.read_network(*layers(**shape))
    network.sectors.loc[2, "azimuth"] = 290
    for turned in (cg.Scenario(network=network).load_network(), cg.read_network(network.sectors)):
        assert_turned(turned, "c", 290)
        assert shapely.hausdorff_distance(turned.sectors.geometry[2], wedge(SITE, 290, **shape)) < 1e-6


@pytest.mark.parametrize(("turn_deg", "wedge_deg"), [(2, 130), (5, 135), (-10, 120)])
def test_a_small_turn_in_the_table_turns_the_wedge_but_a_grids_north_does_not(turn_deg, wedge_deg):
    sites, sectors = layers()
    sectors.loc[1, "azimuth"] += turn_deg
    polygon = cg.read_network(sites, sectors).sectors.geometry[1]
    assert shapely.hausdorff_distance(polygon, wedge(SITE, wedge_deg)) < 1e-6


def test_service_areas_stay_wherever_their_sites_go():
    places = np.random.default_rng(1).uniform(0, 0.2, (300, 2)) + SITE
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(places), ordered=True))
    cells = [cell for cell in cells if len(cell.exterior.coords) > 4]
    cells += [
        wedge(SITE, 30, 120, points=3),
        shapely.box(10, 50, 10.01, 50.01),
        shapely.Point(SITE).buffer(0.01),
    ]
    table = gpd.GeoDataFrame(
        {"lon": 10 + np.arange(len(cells)) / 1e3, "lat": 50, "azimuth": 200}, geometry=cells
    )
    assert cg.read_network(table).sectors.geometry.notna().all()
    assert not any(is_wedge_of(cell, *SITE) for cell in [*cells[-3:], None, wedge(OTHER, 0)])
    assert all(is_wedge_of(wedge(SITE, 77, **shape), *SITE) for shape in SHAPES)


def carriers(rows, *more):
    table = pd.DataFrame(rows, columns=["lon", "azimuth", "freq_mhz", *more]).assign(lat=50)
    sectors = cg.Scenario(network=table).load_network().sectors
    return list(zip(sectors.carrier, sectors.freq_mhz, strict=True))


def test_a_blank_frequency_joins_its_site_or_the_nearest():
    rows = [(10, 0, 2160), (10, 120, 2160), (11, 0, 2130), (11, 120, None), (10.1, 0, None)]
    assert carriers(rows)[3:] == [("2130", 2130), ("2160", 2160)]
    assert carriers([(10, 0, 2160), (10, 120, 2160), (10, 0, 2130), (10, 120, None)])[3] == ("2130", 2130)
    assert (
        carriers([(10, 0, 2160, "F1"), (11, 0, None, ""), (12, 0, 2160, ""), (13, 0, None, "F1")], "carrier")
        == [("F1", 2160)] * 4
    )
    assert carriers([(10, 0, None, "F1"), (11, 0, None, "")], "carrier") == [("F1", 2140)] * 2
    assert carriers([(10, 0, 2160, "U2100"), (11, 0, None, "U2100")], "band")[1] == ("2160", 2160)


def test_a_blank_frequency_never_joins_a_rival():
    rows = [(10, 0, 2160, "Red"), (12, 0, 2130, "Blue"), (10, 90, None, "Blue"), (10, 180, None, "Green")]
    assert carriers(rows, "operator")[2:] == [("2130", 2130), ("2140", 2140)]


def test_a_joined_carrier_is_noted_and_can_be_selected():
    table = pd.DataFrame({"sector_id": ["a", "b"], "lon": [10, 11], "lat": 50, "freq_mhz": [2160, None]})
    network = cg.read_network(table, carrier=2160)
    assert [note["sectors"] for note in network.notes if note["code"] == "carrier-from-neighbours"] == [["b"]]


def test_the_site_table_decides_which_sectors_are_on_the_air():
    sites, sectors = layers()
    for table in (sectors, sectors.drop(columns="site_id"), pd.DataFrame(sectors.drop(columns="geometry"))):
        network = cg.read_network(sites[1:], table)
        assert list(network.sectors.sector_id) == ["d"]
        assert [n["sectors"] for n in network.notes if n["code"] == "sectors-without-site"] == [list("abc")]
    assert len(cg.read_network(sites[1:], sectors, orphans="keep").sectors) == 4
    assert len(cg.read_network(sites.assign(town=["X", "Y"]), sectors, where={"town": "Y"}).sectors) == 1
    assert len(cg.read_network(sites.assign(active=[0, 1]), sectors.assign(active=1)).sectors) == 1
