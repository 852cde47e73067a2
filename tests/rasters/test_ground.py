import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from affine import Affine
from scipy import ndimage

import cdma_gis as cg
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.rasters.ground import Ground
from cdma_gis.studies.workload import Workload
from tests.terrain_reference import LAT, LON, hills, write_raster, write_round_centre

MAST = pd.DataFrame({"site_id": ["A"], "lon": LON, "lat": LAT, "height_m": 30.0, "freq_mhz": 1990.0})
QUIET = {"min_rscp_dbm": -300}
EAST, NORTH = np.random.default_rng(0).uniform(-0.05, 0.05, (2, 400))


def levels_dbm(dem, east=EAST, north=NORTH, network=MAST, **keys):
    scenario = cg.Scenario(network=network, propagation={"dem": dem} | keys, system=QUIET)
    return cg.at_points(scenario, np.column_stack([LON + east, LAT + north])).rscp.to_numpy()


def heights_m(dem, **keys):
    return Ground(cg.Propagation(dem=dem, **keys)).heights_m(LON + EAST, LAT + NORTH, RasterCensus())


def noise_m(shape, width):
    values = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), width)
    return 2 * values / values.std()


def small(path, function, dtype="float32", **options):
    return write_round_centre(path, function, dtype, half_deg=0.06, **options)


@pytest.mark.parametrize(
    ("pixel_deg", "width", "freq_mhz"), [(0.0003, 0, 450.0), (0.0003, 2, 2140.0), (0.0008, 1.2, 2140.0)]
)
def test_a_noisy_plain_is_like_a_smooth_one(tmp_path, pixel_deg, width, freq_mhz):
    dem = small(tmp_path / "a.tif", lambda east, _: 100 + noise_m(east.shape, width), pixel_deg=pixel_deg)
    network = MAST.assign(freq_mhz=freq_mhz)
    assert abs((levels_dbm(dem, network=network) - levels_dbm(None, network=network)).mean()) < 1.5


@pytest.mark.parametrize(("width_deg", "noisy"), [(0.001, 0), (0.005, 1)])
def test_a_ridge_keeps_its_shadow(tmp_path, width_deg, noisy):
    def ridge(east, _):
        return 100 + 100 * np.exp(-(((east - 0.02) / width_deg) ** 2))

    smooth = small(tmp_path / "a.tif", ridge, pixel_deg=0.0003)
    dem = small(
        tmp_path / "b.tif", lambda e, n: ridge(e, n) + noisy * noise_m(e.shape, 1.2), pixel_deg=0.0003
    )
    behind = 0.04 + EAST / 4, NORTH / 2
    exact_dbm = levels_dbm(smooth, *behind, dem_noise_m=0)
    assert (levels_dbm(None, *behind) - exact_dbm).min() > 15
    assert abs(levels_dbm(dem, *behind) - exact_dbm).max() < 2


def test_delta_bullington_takes_every_height_as_exact(tmp_path):
    dem = small(tmp_path / "a.tif", lambda east, _: 100 + noise_m(east.shape, 0))
    np.testing.assert_array_equal(
        *(levels_dbm(dem, model="delta-bullington", dem_noise_m=n) for n in (0, None))
    )


def test_a_towns_dem_serves_with_its_neighbours_as_interferers(tmp_path, monkeypatch):
    def gentle(east, north):
        return 600 + 0.1 * hills(east, north) + noise_m(east.shape, 1)

    sites = pd.concat(
        [MAST, MAST.assign(site_id="far", lon=LON + 0.3), MAST.assign(site_id="near", lat=LAT + 0.08)]
    )
    grid = {"crs": "EPSG:32632", "bounds": [576_000, 4_981_000, 582_000, 4_987_000], "resolution_m": 20}
    scenario = cg.Scenario(network=sites, grid=grid, propagation={"dem": small(tmp_path / "a.tif", gentle)})
    results = []
    for side in (256, 1024):
        monkeypatch.setattr(Workload, "_block_side", lambda *_, side=side: side)
        results.append(cg.coverage(scenario))
    np.testing.assert_array_equal(results[0]["lk"], results[1]["lk"])
    first, second = ([n for n in each.summary["notes"] if n["code"] == "bridged-ground"] for each in results)
    assert first == second
    assert "under 2 sites (far, near); on about 6" in first[0]["text"]


def test_bridged_ground_has_no_step_and_stays_within_the_dems_heights(tmp_path):
    dem = small(tmp_path / "a.tif", hills)
    ground = pickle.loads(pickle.dumps(Ground(cg.Propagation(dem=dem))))
    bridged_m = ground.heights_in((-200, -300, 560, 760), RasterCensus())
    known_m = bridged_m[200:350, 300:450]
    assert known_m.min() <= bridged_m.min() <= bridged_m.max() <= known_m.max()
    for axis in (0, 1):
        assert abs(np.diff(bridged_m, axis=axis)).max() < 2 * abs(np.diff(known_m, axis=axis)).max()


@pytest.mark.parametrize(
    ("dtype", "values"),
    [
        ("uint8", lambda east, _: 1 + (east > 0)),
        ("uint8", lambda east, north: 128 + 100 * np.sin(300 * east + 200 * north)),
        ("float32", lambda east, _: 1 + abs(noise_m(east.shape, 1))),
    ],
    ids=["flags", "shading", "errors"],
)
def test_a_mask_is_known_by_its_content_in_a_folder_or_a_zip(tmp_path, dtype, values):
    dem = small(tmp_path / "tile/b.tif", hills)
    mask = small(tmp_path / "tile/a.tif", values, dtype)
    with zipfile.ZipFile(tmp_path / "tile.zip", "w") as archive:
        for path in (mask, dem):
            archive.write(path, f"deep/{path.name}")
    for given in ("tile", "tile.zip"):
        np.testing.assert_array_equal(heights_m(tmp_path / given), heights_m(dem))


def test_heights_that_disagree_are_refused_unless_their_order_is_given(tmp_path):
    one, other = small(tmp_path / "a.tif", hills), small(tmp_path / "b.tif", lambda *at: hills(*at) + 50)
    with pytest.raises(cg.InputError, match=r"a\.tif and .*b\.tif cover the same ground.*50 m apart"):
        heights_m(tmp_path)
    np.testing.assert_array_equal(heights_m([other, one]), heights_m(other))
    assert [note.code for note in Ground(cg.Propagation(dem=[other, one])).notes] == ["rasters-disagree"]


def test_keys_give_the_unit_and_the_nodata(tmp_path):
    def in_cm(east, north):
        return np.where(np.hypot(east - 0.055, north) < 0.002, 12345, 100 * hills(east, north))

    found_m = heights_m(small(tmp_path / "cm.tif", in_cm), dem_unit="cm", dem_nodata=12345)
    np.testing.assert_allclose(found_m, heights_m(small(tmp_path / "m.tif", hills)), atol=0.01)


def test_positions_in_feet_cast_doubt_on_heights_in_metres(tmp_path):
    dem = write_raster(
        tmp_path / "a.tif", np.ones((9, 9), "float32"), Affine(90, 0, 1e6, 0, -90, 2e5), "EPSG:2263"
    )
    assert [note.code for note in Ground(cg.Propagation(dem=dem)).notes] == ["dem-unit"]


def test_metres_read_as_degrees_are_refused(tmp_path):
    dem = write_raster(tmp_path / "a.tif", np.ones((9, 9), "float32"), Affine(90, 0, 5e5, 0, -90, 5e6), None)
    with pytest.raises(cg.InputError, match=r"no place on earth.*dem_crs"):
        heights_m(dem, dem_crs="EPSG:4326")


@pytest.mark.realdata
def test_a_real_coast_is_no_cliff_of_nodata(shared):
    scenario = cg.Scenario(
        network=MAST.assign(lon=-5.35, lat=36.15),
        grid={"margin_km": 10},
        propagation={"dem": shared / "data/terrain/N36W006.hgt.zip"},
    )
    report = cg.check(scenario).to_dict()
    assert not {"undeclared-nodata", "bridged-ground"} & {note["code"] for note in report["notes"]}
    assert report["understood"]["terrain"]["highest_m"] > 300
