"""The building term, on a synthetic town, against a plain version in shapely."""

import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Transformer
from rasterio.features import rasterize

import cdma_gis as cg
from cdma_gis.engine import buildings
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.studies.points.tracing import trace_links
from cdma_gis.studies.preparation import prepare

pytestmark = pytest.mark.filterwarnings("ignore::cdma_gis.CdmaGisWarning")

CRS = "+proj=aeqd +lon_0=5 +lat_0=52 +datum=WGS84"
LON_LAT = Transformer.from_crs(CRS, 4326, always_xy=True).transform
GRID = Affine(2, 0, -1200, 0, -2, 1200)
SITE = pd.DataFrame({"sector_id": ["A"], "lon": 5.0, "lat": 52.0, "height_m": 25.0, "freq_mhz": 900})
_CORNERS = np.mgrid[-900:900:90, -900:900:90].reshape(2, -1) + np.random.default_rng(0).uniform(
    0, 30, (2, 400)
)
BOXES = shapely.box(*_CORNERS, *(_CORNERS + 50))
HEIGHTS_M = np.random.default_rng(1).uniform(5, 30, 400).round()
X_M, Y_M = np.random.default_rng(2).uniform(-1000, 1000, (2, 400))


def write_raster(path, values):
    with rasterio.open(path, "w", "GTiff", 1200, 1200, 1, CRS, GRID, "float32") as raster:
        raster.write(values.astype("float32"), 1)
    return path


def write_town(path, boxes=BOXES, **columns):
    gpd.GeoDataFrame(columns, geometry=boxes, crs=CRS).to_crs(4326).to_file(path)
    return path


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    heights_m = rasterize(zip(BOXES, HEIGHTS_M, strict=True), (1200, 1200), transform=GRID)
    cone_m = 100 + np.maximum(60 - 0.3 * np.hypot(*(2 * np.indices((1200, 1200)) - 1199)), 0)
    return {
        "footprints": write_town(folder / "town.gpkg", height_m=HEIGHTS_M),
        "feet": write_town(folder / "feet.gpkg", Height_ft=HEIGHTS_M / 0.3048),
        "raster": write_raster(folder / "town.tif", heights_m),
        "hill": write_raster(folder / "hill.tif", cone_m),
        "surface": write_raster(folder / "surface.tif", 100 + heights_m),
    }


def scenario_of(network=SITE, **keys):
    grid = {"resolution_m": 50, "margin_km": 1}
    return cg.Scenario(network=network, grid=grid, propagation={"max_distance_km": 1.5, **keys})


def links(scenario, x_m=X_M, y_m=Y_M):
    return trace_links(prepare(scenario), 0, *LON_LAT(x_m, y_m), RasterCensus())


def plain_depth_m(x_m, y_m, antenna_m):
    """Over level ground: the part of the ray that is lower than each roof, cut with that footprint."""
    place, length_m = np.array([x_m, y_m]), np.hypot(x_m, y_m)
    low_m = np.minimum(length_m * (HEIGHTS_M - 1.5) / (antenna_m - 1.5), min(500, length_m - 15))
    rays = shapely.linestrings([[place, place * (1 - each / length_m)] for each in low_m])
    return shapely.length(shapely.intersection(rays, BOXES)).sum()


def codes(scenario):
    return {note.code for note in prepare(scenario).notes}


@pytest.mark.parametrize(("kind", "on_hill"), [("footprints", 0), ("feet", 0), ("raster", 0), ("raster", 1)])
def test_depth_is_the_length_of_the_ray_below_roofs(files, kind, on_hill):
    clear = np.flatnonzero(np.hypot(X_M, Y_M) > 600 * on_hill)[:150]  # their low part is beyond the hill
    ground = {"dem": files["hill"]} if on_hill else {}
    found_m = links(scenario_of(buildings=files[kind], **ground), X_M[clear], Y_M[clear]).building_depth_m
    expected_m = np.array([plain_depth_m(X_M[i], Y_M[i], 25 + 56 * on_hill) for i in clear])
    assert expected_m.mean() > 30
    assert abs((found_m - expected_m).mean()) < 2
    assert (found_m - expected_m).std() < 10  # one step


@pytest.mark.parametrize("on_hill", [False, True])
def test_map_points_and_budget_all_lose_the_term(files, on_hill, monkeypatch):
    monkeypatch.setattr(buildings, "_SQUARES_AT_ONCE", 2)
    ground = {"dem": files["hill"]} if on_hill else {}
    bare, built = scenario_of(**ground), scenario_of(buildings=files["footprints"], **ground)
    before, after = cg.coverage(bare), cg.coverage(built)
    rows, cols = np.nonzero(np.isfinite(after["rscp"]))
    lon, lat = Transformer.from_crs(after.crs, 4326, always_xy=True).transform(
        *rasterio.transform.xy(after.transform, rows, cols)
    )
    study = pickle.loads(pickle.dumps(prepare(built)))
    depth_m = trace_links(study, 0, lon, lat, RasterCensus()).building_depth_m
    lost_db = (before["rscp"] - after["rscp"])[rows, cols]
    assert lost_db.mean() > 3
    assert np.quantile(abs(lost_db - 7 * np.log10(1 + depth_m / 10)), 0.99) < 0.05
    worst = lost_db.argmax()
    one, other = (cg.point(each, lon=lon[worst], lat=lat[worst]) for each in (bare, built))
    assert one["rscp_dbm"] - other["rscp_dbm"] == pytest.approx(other["server"]["building_db"], abs=0.01)
    assert other["server"]["pilot_dbm"] == pytest.approx(other["rscp_dbm"], abs=0.01)


def test_a_plan_keeps_its_buildings_when_edited_and_reopened(files, tmp_path):
    plan = cg.Plan(scenario_of(buildings=files["footprints"]))
    plan.change("A", height_m=40)
    expected = cg.coverage(scenario_of(SITE.assign(height_m=40.0), buildings=files["footprints"]))
    np.testing.assert_allclose(plan.coverage()["rscp"], expected["rscp"], atol=0.02)
    plan.save(tmp_path / "plan.gpkg")
    np.testing.assert_allclose(
        cg.Plan.open(tmp_path / "plan.gpkg").coverage()["rscp"], expected["rscp"], atol=0.02
    )


def test_calibration_finds_the_weight_and_its_model_opens_again(files, tmp_path):
    lon, lat = LON_LAT(X_M, Y_M)
    depth_m = np.array([plain_depth_m(x, y, 25) for x, y in zip(X_M, Y_M, strict=True)])
    loss_db = links(scenario_of()).path_loss_db - 6 + 11 * np.log10(1 + depth_m / 10)
    survey = pd.DataFrame({"lon": lon, "lat": lat, "path_loss_db": loss_db})
    fit = cg.calibrate(scenario_of(buildings=files["footprints"]), survey, out=tmp_path / "fit")
    assert fit.propagation.building_weight_db == pytest.approx(11, abs=1)
    model = tmp_path / "fit" / "model.toml"
    reopened = scenario_of(model=str(model), buildings=files["footprints"])
    traced = links(reopened)
    np.testing.assert_allclose(traced.path_loss_db + traced.building_db, fit.points.after_db, atol=0.05)
    assert not {"buildings-missing", "buildings-unfitted"} & codes(reopened)
    assert "buildings-missing" in codes(scenario_of(model=str(model)))


@pytest.mark.parametrize("share", [0.3, 1.0])
def test_calibration_reports_the_share_of_the_pattern(share):
    scenario = scenario_of(SITE.assign(azimuth=40.0, gain_dbi=17.0))
    traced, (lon, lat) = links(scenario), LON_LAT(X_M, Y_M)
    level_dbm = traced.pilot_dbm + (1 - share) * (17 - traced.gain_dbi)
    level_dbm += np.random.default_rng(3).normal(0, 3, len(lon))
    fit = cg.calibrate(scenario, pd.DataFrame({"lon": lon, "lat": lat, "rscp_dbm": level_dbm}))
    assert fit.summary["pattern"]["share"] == pytest.approx(share, abs=0.06)
    assert ("of the antennas' attenuation" in str(fit.summary)) == (share < 1)


def test_doubtful_buildings_are_named(files, tmp_path):
    far = write_town(tmp_path / "far.gpkg", np.array([shapely.box(9000, 0, 9050, 50)]))
    assert "buildings-elsewhere" in codes(scenario_of(buildings=far))
    assert "building-heights" in codes(scenario_of(buildings=files["surface"]))
    sound = codes(scenario_of(buildings=files["raster"]))
    assert "buildings-unfitted" in sound
    assert not {"building-heights", "buildings-elsewhere"} & sound
    with pytest.raises(cg.InputError, match="points or lines"):
        prepare(scenario_of(buildings=write_town(tmp_path / "dots.gpkg", shapely.centroid(BOXES))))


@pytest.mark.parametrize(
    ("dem", "step_m", "warned"), [("surface", 5, True), ("surface", 30, False), ("hill", 5, False)]
)
def test_a_dem_with_buildings_is_warned_of_at_a_fine_step(files, dem, step_m, warned):
    budget = cg.point(scenario_of(dem=files[dem], profile_step_m=step_m), lon=5.005, lat=52.0)
    assert ("sheer step" in str(budget)) == warned


@pytest.mark.realdata
def test_buildings_lower_the_held_out_error_at_duke(shared):
    folder = shared / "data" / "measurements" / "duke"

    def held_out_db(**keys):
        scenario = cg.Scenario(network=folder / "sites.csv", propagation=keys)
        fit = cg.calibrate(scenario, folder / "levels.csv", hold_out="blocks", block_m=150, slope="fit")
        print(fit.summary["held_out"], fit.summary["fitted"], fit.summary["pattern"])
        return fit.summary["held_out"]["rms_db"]

    assert held_out_db(buildings=folder / "buildings.geojson") <= held_out_db() - 0.3
