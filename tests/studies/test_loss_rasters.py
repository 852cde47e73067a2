"""Synthetic loss rasters, made from a formula on pyproj's geodesics."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from affine import Affine

import cdma_gis as cg
from cdma_gis.studies.optimising.inventory import SectorInventory
from cdma_gis.studies.optimising.new_sites import candidate_sectors
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.workload import Workload
from tests.runs import GEOD, centres

GRID = {"crs": "EPSG:32631", "bounds": [498_000, 4_981_000, 502_000, 4_985_000], "resolution_m": 100}
MASTS = {"A": (2.99, 45.0), "B": (3.012, 45.004)}
PLACE = {"lon": 2.995, "lat": 45.006}


def formula_db(distance_km):
    return 125 + 31 * np.log10(distance_km)


def write_raster(path, mast, values=formula_db, crs="EPSG:3857", half=7000, side=300, **profile):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*mast)
    step = 2 * half / side
    rows, cols = np.indices((side, side)) + 0.5
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        x - half + cols * step, y + half - rows * step
    )
    distance_km = GEOD.inv(np.full_like(lon, mast[0]), np.full_like(lon, mast[1]), lon, lat)[2] / 1000
    profile = {"crs": crs, "transform": Affine(step, 0, x - half, 0, -step, y + half)} | profile
    with rasterio.open(path, "w", "GTiff", side, side, 1, dtype="float32", **profile) as raster:
        raster.write(values(distance_km).astype("float32"), 1)


def sectors():
    rows = [
        (site, f"{site}-{n}", *mast, 120.0 * n, f"{site}.tif")
        for site, mast in MASTS.items()
        for n in range(3)
    ]
    table = pd.DataFrame(rows, columns=["site_id", "sector_id", "lon", "lat", "azimuth", "loss_raster"])
    return table.assign(height_m=30, freq_mhz=2140, etilt_deg=4, mtilt_deg=2)


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "inputs"
    folder.mkdir()
    write_raster(folder / "A.tif", MASTS["A"])
    write_raster(folder / "B.tif", MASTS["B"], crs="EPSG:4326", half=0.06, side=500)
    sectors().to_csv(folder / "sites.csv", index=False)
    return folder


def imported(folder, **sections):
    return cg.Scenario(network=cg.read_network(folder / "sites.csv"), grid=GRID, **sections)


def modelled(**sections):
    return cg.Scenario(network=sectors().drop(columns="loss_raster"), grid=GRID, **sections)


def from_masts_m(result):
    lon, lat = pyproj.Transformer.from_crs(GRID["crs"], 4326, always_xy=True).transform(*centres(result))
    return [GEOD.inv(np.full_like(lon, x), np.full_like(lon, y), lon, lat)[2] for x, y in MASTS.values()]


def codes(scenario):
    return {note.code for note in prepare(scenario).notes}


def test_rasters_of_a_formula_give_its_map_and_its_capacity(folder):
    traffic = [cg.Traffic(service="voice", erlangs_per_km2=2)]
    ours = imported(folder, propagation={"extra_loss_db": 3}, traffic=traffic)
    theirs = modelled(propagation=lambda distance_km: formula_db(distance_km) + 3, traffic=traffic)
    assert not codes(ours) & {"doubtful-losses", "misplaced-losses"}
    found, expected = cg.coverage(ours), cg.coverage(theirs)
    for layer in ("rscp", "ecio"):
        assert np.abs(found[layer] - expected[layer]).max() < 0.5
    assert np.abs(found["rscp"] - cg.coverage(modelled())["rscp"]).mean() > 3
    solved = [cg.capacity(each).sectors.solved_dbm for each in (ours, theirs)]
    assert np.abs(solved[0] - solved[1]).max() < 0.1
    assert "loss_raster" not in expected.network.sectors


def test_the_model_applies_where_a_raster_has_no_value(folder):
    write_raster(
        folder / "A.tif", MASTS["A"], lambda km: np.where(km < 1, formula_db(km), -9999), nodata=-9999
    )
    sectors()[:3].to_csv(folder / "sites.csv", index=False)
    found = cg.coverage(imported(folder))
    plain = cg.Scenario(network=sectors()[:3].drop(columns="loss_raster"), grid=GRID)
    distance_m = from_masts_m(found)[0]
    assert np.abs(found["rscp"] - cg.coverage(plain)["rscp"])[distance_m > 1050].max() < 0.05
    inner = cg.coverage(plain.replace(propagation=formula_db))["rscp"]
    assert np.abs(found["rscp"] - inner)[distance_m < 950].max() < 0.5


def test_terrain_only_aims_the_antenna_and_land_cover_adds_nothing(folder):
    write_raster(folder / "dem.tif", MASTS["A"], lambda km: 200 + 60 * np.sin(4 * km), half=9000)
    write_raster(folder / "cover.tif", MASTS["A"], lambda km: np.ones_like(km), half=9000)
    ground = {
        "dem": folder / "dem.tif",
        "clutter": folder / "cover.tif",
        "clutter_classes": {1: {"loss_db": 12}},
    }
    scenario = imported(folder, propagation=ground)
    bare = modelled(propagation={"model": formula_db, "dem": folder / "dem.tif", "diffraction_weight": 0})
    assert np.abs(cg.coverage(scenario)["rscp"] - cg.coverage(bare)["rscp"]).max() < 0.5
    budget = cg.point(scenario, **PLACE)
    server = budget["server"]
    assert server["path_loss_db"] == pytest.approx(formula_db(server["distance_km"]), abs=0.05)
    assert server["clutter_db"] == server["diffraction_db"] == 0
    assert server["pilot_dbm"] == pytest.approx(budget["rscp_dbm"], abs=0.02)
    assert budget["rscp_dbm"] == pytest.approx(33 + server["gain_dbi"] - server["path_loss_db"], abs=0.02)
    assert pickle.loads(pickle.dumps(prepare(scenario).medium)).imported.rasters


def test_a_plan_keeps_a_raster_with_its_mast(folder, tmp_path):
    plan = cg.Plan(imported(folder))
    for edit in (lambda: plan.move_site("A", **PLACE), lambda: plan.change("A-0", height_m=40)):
        with pytest.raises(cg.InputError, match="Clear loss_raster first"):
            edit()
    plan.change("A-0", azimuth=30)
    plan.change("A-1", loss_raster=None, height_m=40)
    plan.add_site("N", like="B", **PLACE)
    with pytest.warns(cg.CdmaGisWarning, match="is not copied"):
        edited = plan.coverage()
    assert (edited.network.sectors.loss_raster != "").tolist() == [True, False] + [True] * 4 + [False] * 3
    assert np.abs(edited["rscp"] - cg.coverage(plan.scenario)["rscp"]).max() < 0.05
    assert (
        plan.edited_table().loss_raster.fillna("").tolist()
        == ["A.tif", "", "A.tif"] + ["B.tif"] * 3 + [""] * 3
    )

    plan.save(folder / "a.plan.gpkg")
    moved = shutil.move(folder, tmp_path / "moved")
    again = cg.Plan.open(moved / "a.plan.gpkg")
    assert np.abs(again.coverage()["rscp"] - edited["rscp"]).max() < 0.05
    with pytest.raises(cg.InputError, match="Clear loss_raster first"):
        again.move_site("B", **PLACE)


@pytest.mark.parametrize("name", ["run/network.gpkg", "network.csv", "network.shp"])
def test_written_networks_keep_their_rasters(folder, tmp_path, name):
    from cdma_gis.export.network_files import write_network

    scenario = imported(folder)
    if name.startswith("run"):
        cg.coverage(scenario, out=tmp_path / "run")
    else:
        write_network(scenario.network, tmp_path / name)
    assert cg.read_network(tmp_path / name).sectors.loss_raster.equals(scenario.network.sectors.loss_raster)


@pytest.mark.parametrize("change", [{"height_m": 45.0}, {"lat": 45.002}, {"freq_mhz": 940.0}])
def test_a_script_that_moves_a_mast_is_warned(folder, change):
    network = imported(folder).network
    assert "misplaced-losses" in codes(cg.Scenario(network=network.sectors.assign(**change)))
    assert "misplaced-losses" not in codes(cg.Scenario(network=network.sectors.assign(etilt_deg=1.0)))


def test_the_optimiser_gives_new_sites_the_model(folder):
    candidates = pd.DataFrame({"lon": [3.018, 2.98], "lat": [44.987, 45.014]})
    settings = cg.Optimise(new_sites=1, new_sites_like="A", candidates=candidates)
    study = prepare(imported(folder))
    new = candidate_sectors(study, Workload(study).grid, settings)
    inventory = SectorInventory(study, new, settings)
    has_raster = inventory.sources.transmitters.sectors["raster_key"] != 0
    assert has_raster.tolist() == (~inventory.table.is_new).tolist()
    plan = cg.Plan(study.scenario)
    plan.apply(new[:3][["sector_id", "site_id", "lon", "lat", "like"]].assign(action="add"))
    table = plan.coverage().network.sectors
    assert (table.loss_raster != "").tolist() == [True] * 6 + [False] * 3


@pytest.mark.parametrize(
    ("mast", "values", "profile", "words"),
    [
        (MASTS["A"], lambda km: 43 - formula_db(km), {}, "levels or gains"),
        (MASTS["A"], lambda km: 10 ** (-formula_db(km) / 10), {}, "levels or gains"),
        (MASTS["A"], np.zeros_like, {"nodata": 0}, "no values"),
        ((45.0, 2.99), formula_db, {}, "km from the mast"),
        (None, None, {}, "does not exist"),
    ],
)
def test_what_cannot_be_a_masts_losses_is_refused(folder, mast, values, profile, words):
    (folder / "A.tif").unlink()
    if mast:
        write_raster(folder / "A.tif", mast, values, **profile)
    with pytest.raises(cg.InputError, match=f"Sector A-0: loss_raster: .*A.tif .*{words}"):
        prepare(imported(folder))


@pytest.mark.parametrize(
    ("mast", "values", "words"),
    [
        (MASTS["A"], lambda km: 240 - formula_db(km), "falls with the distance"),
        (MASTS["A"], lambda km: formula_db(km) - 60, "under the loss of free space"),
        (MASTS["A"], lambda km: np.where(km < 2, formula_db(km), 0), "nodata"),
        (MASTS["B"], formula_db, "has its least loss 1."),
    ],
)
def test_doubtful_rasters_are_warned_of(folder, mast, values, words):
    write_raster(folder / "A.tif", mast, values)
    assert any(words in text for text in prepare(imported(folder)).notes.texts("warning"))
