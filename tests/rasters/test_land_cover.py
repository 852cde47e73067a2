import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from cdma_gis.propagation.clutter import LEGENDS
from tests.reference import random_sectors, sample_pixels
from tests.terrain_reference import LAT, LON, write_round_centre

MAST = pd.DataFrame({"lon": [LON], "lat": LAT, "height_m": 30.0, "freq_mhz": 1990.0})
QUIET = {"min_rscp_dbm": -300}


def run(**propagation):
    network = random_sectors(LON, LAT, 4)
    return cg.coverage(
        cg.Scenario(network=network, grid={"resolution_m": 160}, propagation=propagation, system=QUIET)
    )


def levels_dbm(east, north=0.0, **propagation):
    places = np.column_stack(np.broadcast_arrays(LON + np.asarray(east), LAT + north))
    return cg.at_points(
        cg.Scenario(network=MAST, propagation=propagation, system=QUIET), places
    ).rscp.to_numpy()


@pytest.mark.parametrize(
    ("codes", "keys"),
    [
        ((50, 10), {}),
        ((24, 3), {"clutter_preset": "mapbiomas"}),
        ((1, 2), {"clutter_classes": {1: {}, 2: {"environment": "suburban", "loss_db": 5}}}),
    ],
)
def test_deep_in_a_class_its_environment_and_loss_hold_for_every_link(tmp_path, codes, keys):
    cover = write_round_centre(
        tmp_path / "c.tif",
        lambda east, north: np.where(north > 0.03, 199, np.where(east < 0, *codes)),
        "uint8",
    )
    result, town, forest = run(clutter=cover, **keys), run(), run(environment="suburban", extra_loss_db=5)
    rows, cols, lon, lat = sample_pixels(result, 3000)
    clear = (abs(lon - LON) > 0.007) & ((lat < LAT + 0.029) | (lat > LAT + 0.035))
    in_forest = (lon > LON) & (lat < LAT + 0.03)
    for name, tolerance in (
        ("rscp", {"atol": 0.01}),
        ("ecio", {"atol": 0.03}),
        ("lk", {"rtol": 0.01, "atol": 0.001}),
    ):
        expected = np.where(in_forest, forest[name][rows, cols], town[name][rows, cols])
        np.testing.assert_allclose(result[name][rows, cols][clear], expected[clear], **tolerance)
    (warning,) = [each for each in result.summary["warnings"] if "Unknown land cover" in each]
    counted = int(warning.split("199 (")[1].split(")")[0].replace(",", ""))
    assert counted / result["lk"].size == pytest.approx((lat > LAT + 0.03).mean(), abs=0.03)


@pytest.mark.parametrize(("pixel_deg", "around", "odd"), [(0.0003, 50, 80), (0.001, 80, 50), (0.005, 50, 80)])
def test_one_pixel_of_another_class_moves_the_level_by_under_3_db(tmp_path, pixel_deg, around, odd):
    at_east, at_north = (round(0.02 / pixel_deg) + 0.5) * pixel_deg, 0.5 * pixel_deg

    def cover(east, north):
        return np.where(np.hypot(east - at_east, north - at_north) < pixel_deg / 3, odd, around)

    path = write_round_centre(tmp_path / "c.tif", cover, "uint8", 0.03, pixel_deg)
    plain_dbm = levels_dbm([at_east], at_north, environment="urban" if around == 50 else "open")
    assert 0 < abs(levels_dbm([at_east], at_north, clutter=path) - plain_dbm) < 3
    assert abs(levels_dbm([at_east], at_north, clutter=path, clutter_radius_m=0) - plain_dbm) > 25


@pytest.mark.parametrize("model", ["auto", "lee", "tr38901"])
def test_the_level_changes_smoothly_at_a_towns_edge_with_or_without_a_dem(tmp_path, model):
    path = write_round_centre(
        tmp_path / "c.tif", lambda east, _: np.where(east < 0.03, 50, 80), "uint8", 0.05, 0.0002
    )
    east = np.arange(0.02, 0.04, 0.0001)  # 8 m apart
    found_dbm = levels_dbm(east, clutter=path, model=model)
    town_dbm, open_dbm = (levels_dbm(east, environment=each, model=model) for each in ("urban", "open"))
    share = (found_dbm - town_dbm) / (open_dbm - town_dbm)
    assert share[[0, -1]] == pytest.approx([0, 1], abs=1e-3)
    assert -1e-4 < np.diff(share).min() <= np.diff(share).max() < 0.08
    flat = write_round_centre(tmp_path / "dem.tif", lambda *_: 50)
    np.testing.assert_allclose(levels_dbm(east, clutter=path, model=model, dem=flat), found_dbm, atol=0.01)


def test_a_raster_cut_to_the_map_holds_up_to_its_edge(tmp_path):
    path = write_round_centre(tmp_path / "c.tif", lambda *_: 60, "uint8", 0.02)
    np.testing.assert_allclose(
        levels_dbm([0.0199], 0.0199, clutter=path),
        levels_dbm([0.0199], 0.0199, environment="open"),
        atol=0.01,
    )


@pytest.mark.parametrize(
    ("legend", "town", "country"),
    [
        ("worldcover", 50, (10, 40, 80)),
        ("mapbiomas", 24, (3, 15, 33)),
        ("corine", 112, (211, 312, 512)),
        ("corine-grid", 2, (12, 24, 41)),
        ("nlcd", 23, (41, 82, 11)),
        ("esri", 7, (2, 5, 1)),
        ("globeland30", 80, (10, 20, 60)),
    ],
)
def test_the_legend_that_fits_is_chosen(tmp_path, legend, town, country):
    def cover(east, north):
        return np.where(
            np.hypot(east, north) < 0.02, town, np.array(country)[np.digitize(east, [-0.05, 0.05])]
        )

    path = write_round_centre(tmp_path / "c.tif", cover, "int16")
    scenario = cg.Scenario(network=MAST, propagation={"clutter": path})
    assert cg.check(scenario).to_dict()["understood"]["land_cover"]["legend"] == legend
    assert levels_dbm([0.01], clutter=path) == pytest.approx(levels_dbm([0.01]), abs=0.01)


def town_in_stripes(folder, town, country):
    """Twelve masts, of which one is out of town, in the first of the country's classes."""

    def cover(east, north):
        stripe = np.floor(east / 0.005).astype(int) % len(country)
        return np.where(np.hypot(east, north) < 0.02, town, np.array(country)[stripe])

    east = np.r_[np.linspace(-0.01, 0.01, 11), 0.002]
    masts = MAST.loc[[0] * 12].assign(lon=LON + east, lat=LAT + np.r_[np.zeros(11), 0.04])
    path = write_round_centre(folder / "c.tif", cover, "uint8")
    return cg.check(cg.Scenario(network=masts, propagation={"clutter": path})).to_dict()


@pytest.mark.parametrize(
    ("legend", "town", "country"),
    [
        ("esri", 7, [2, 5, 11, 1] * 5 + [10]),  # clouds
        ("mapbiomas", 24, [3, 15, 39, 33] * 5 + [27]),  # not observed
        ("corine-grid", 2, [12, 18, 23, 24, 41]),
    ],
)
def test_a_few_values_that_a_legend_lacks_do_not_hand_it_to_another(tmp_path, legend, town, country):
    assert town_in_stripes(tmp_path, town, country)["understood"]["land_cover"]["legend"] == legend


def test_a_legend_with_no_preset_is_doubted_though_a_mast_is_in_town_by_chance(tmp_path):
    report = town_in_stripes(tmp_path, 13, [2, 8, 12, 17])  # MODIS: 13 is urban, and 2 a forest
    assert any("only 8% of the masts stand in a built-up class" in each for each in report["warnings"])


def test_corines_own_numbers_follow_its_codes():
    grid, codes = LEGENDS["corine-grid"], LEGENDS["corine"]
    assert len(codes) == 44
    assert [grid[n] for n in (1, 10, 12, 23, 35, 44)] == [codes[c] for c in (111, 141, 211, 311, 411, 523)]


def test_a_wrong_legend_is_refused_with_the_one_that_fits(tmp_path):
    path = write_round_centre(tmp_path / "c.tif", lambda *_: 112, "uint8")
    with pytest.raises(cg.InputError, match=r"no known class.*112.*fit the legend corine.*clutter_preset"):
        run(clutter=path, clutter_preset="worldcover")


def test_legends_that_nothing_tells_apart_are_named(tmp_path):
    with pytest.raises(cg.InputError, match="mapbiomas, esri"):
        run(clutter=write_round_centre(tmp_path / "c.tif", lambda *_: 1, "uint8"))


def test_mapbiomas_is_known_beyond_brazil(tmp_path):
    kinds = {
        "bare ground": [34, 61, 68, 75],  # glacier, salt flat, other natural bare ground, solar farm
        "shrubs and tree crops": [66, 74],  # scrub, bananas
        "farmland and grass": [72, 81, 82],  # other crops, dry and flooded Andean grassland
        "forest": [79, 80],  # pine and eucalyptus plantations
    }
    for name, codes in kinds.items():
        assert {LEGENDS["mapbiomas"][code].name for code in codes} == {name}
    report = town_in_stripes(tmp_path, 24, [code for codes in kinds.values() for code in codes])
    assert report["understood"]["land_cover"]["legend"] == "mapbiomas"
    assert not [each for each in report["warnings"] if "legend" in each or "class" in each]
