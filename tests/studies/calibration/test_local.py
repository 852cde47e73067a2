"""The local part, from the fit to every study. The town is synthetic."""

import pickle
import shutil
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from tests import reference
from tests.conftest import ROOT
from tests.studies.calibration import ground

SECTORS = ground.network()
WEAK = SECTORS.assign(loss_db=SECTORS.loss_db + 9 * (SECTORS.sector_id == "S2-A"))
LOG = ground.drive(WEAK, ground.streets(1000, 250, 70), heard=9, range_m=400)
PLACES = LOG[["lon", "lat"]].drop_duplicates().iloc[::7]
STORED = ROOT / "tests/stored/format-2"


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    return cg.calibrate(SECTORS, LOG, local=True, out=folder), folder


def local_db(propagation, sectors, places=PLACES):
    """What the local part takes from the best pilot."""
    with_it, without = (
        cg.at_points(
            cg.Scenario(network=sectors, propagation=each, system={"min_rscp_dbm": -200}), places
        ).rscp
        for each in (propagation, propagation.replace(local=None))
    )
    return (without - with_it).to_numpy()


def test_it_is_truer_on_blocks_that_it_has_not_seen(fit):
    summary = fit[0].summary
    assert summary["held_out_by"] == "blocks"
    assert summary["held_out"]["rms_db"] < summary["local"]["plain_held_out"]["rms_db"] - 1.5
    before, after = (summary["neighbours"][stage] for stage in ("before", "held_out"))
    assert after["best_server_pct"] > before["best_server_pct"] + 5
    assert after["lk_rms_db"] < before["lk_rms_db"]
    offsets_db = pd.DataFrame(summary["sectors"]).loc["offset_db"]
    assert offsets_db.idxmax() == "S2-A"


def test_held_out_points_have_no_say_in_their_own_prediction():
    log = LOG[LOG.lat < 45].sort_values("rscp_dbm").groupby(["lon", "lat"]).tail(2).reset_index(drop=True)
    first = cg.calibrate(SECTORS, log, local=True).points
    unseen = first.fold == 0
    log.loc[log.merge(first[unseen], "left", ["lon", "lat", "sector_id"]).fold.notna(), "rscp_dbm"] -= 15
    second = cg.calibrate(SECTORS, log, local=True).points
    np.testing.assert_allclose(second.held_out_db[unseen], first.held_out_db[unseen], atol=1e-3)
    assert (second.measured_db - first.measured_db)[unseen].mean() == pytest.approx(15, abs=1)


@pytest.mark.parametrize("heard", [1, 3])
def test_a_log_of_only_the_strongest_sectors_does_not_inflate_lk(heard):
    every = LOG.pivot_table("rscp_dbm", ["lon", "lat"], "sector_id")
    power = 10 ** (every.to_numpy() / 10)
    log = LOG.sort_values("rscp_dbm").groupby(["lon", "lat"]).tail(heard)
    model = cg.calibrate(SECTORS, log, local=True).propagation
    mapped = cg.at_points(cg.Scenario(network=SECTORS, propagation=model), every.index.to_frame(index=False))
    errors_db = 10 * np.log10(mapped.lk / (power.sum(axis=1) / power.max(axis=1) - 1))
    assert abs(errors_db.mean()) < (1.5 if heard == 1 else 1)  # servers alone say little of the others
    assert (mapped.server == every.idxmax(axis=1).to_numpy()).mean() > 0.8


def test_sectors_that_were_measured_one_at_a_time_say_nothing_of_each_other():
    log = LOG.groupby(["lon", "lat"]).sample(random_state=0)
    assert cg.calibrate(SECTORS, log, local=True).summary["local"]["unheard_links"] == 0


def test_the_stored_model_gives_the_fitted_levels(fit):
    found, folder = fit
    points, model = (
        found.points[found.points.sector_id == "S1-B"],
        cg.Propagation(model=folder / "model.toml"),
    )
    own = SECTORS[SECTORS.sector_id == "S1-B"]
    pilot_dbm = own.pilot_dbm.item() + 10 * np.log10(
        reference.gains(own, points.lon, points.lat, lambda *_: 0)[0]
    )
    mapped = cg.at_points(cg.Scenario(network=own, propagation=model, system={"min_rscp_dbm": -200}), points)
    np.testing.assert_allclose(mapped.rscp, pilot_dbm - points.after_db, atol=0.02)
    assert tomllib.loads((folder / "model.toml").read_text(encoding="utf-8"))["format_version"] == 2


def test_a_turned_sector_keeps_it_and_a_moved_or_new_one_gets_the_shared_part(fit):
    model, one, other = fit[0].propagation, SECTORS.iloc[[3]], SECTORS.iloc[[7]]
    own_db, shared_db = local_db(model, one), local_db(model, one.assign(sector_id="new"))
    np.testing.assert_allclose(local_db(model, one.assign(azimuth=77.0, etilt_deg=9.0)), own_db, atol=1e-3)
    np.testing.assert_allclose(local_db(model, other.assign(lon=other.lon + 0.001)), shared_db, atol=1e-3)
    assert min(np.std(own_db - shared_db), np.std(shared_db)) > 1
    notes = cg.point(cg.Scenario(network=one.assign(sector_id="new"), propagation=model), lon=10, lat=45)[
        "notes"
    ]
    assert "local-unmatched" in [note["code"] for note in notes]


def test_far_from_the_roads_only_the_offset_is_left(fit):
    lon, lat = ground.lon_lat([2600, -2600, 0, 9000], [0, 300, -2600, 9000])
    found_db = local_db(fit[0].propagation, SECTORS.iloc[[3]], pd.DataFrame({"lon": lon, "lat": lat}))
    np.testing.assert_allclose(found_db, fit[0].summary["sectors"]["S2-A"]["offset_db"], atol=0.01)


@pytest.fixture(scope="module")
def scenario(fit):
    grid = {"crs": "EPSG:32632", "bounds": [573_000, 4_978_000, 585_000, 4_989_000], "resolution_m": 40}
    model = cg.Propagation(model=fit[1] / "model.toml")
    return cg.Scenario(network=SECTORS, propagation=model, grid=grid, system={"min_rscp_dbm": -200})


def test_the_map_is_what_points_give_whatever_the_workers(scenario):
    result, copy = cg.coverage(scenario, threads=1), pickle.loads(pickle.dumps(scenario))
    np.testing.assert_array_equal(cg.coverage(copy, threads=3)["lk"], result["lk"])
    rows, cols = np.random.default_rng(0).integers(0, 275, (2, 1500))
    places = gpd.GeoDataFrame(
        geometry=gpd.points_from_xy(573_020 + 40 * cols, 4_988_980 - 40 * rows), crs=32632
    )
    points = cg.at_points(scenario, places)
    np.testing.assert_allclose(result["rscp"][rows, cols], points.rscp, atol=0.02)
    np.testing.assert_allclose(result["lk"][rows, cols], points.lk, rtol=0.01, atol=0.001)


def test_capacity_and_a_plan_use_it(scenario):
    scenario = scenario.replace(grid=scenario.grid.replace(resolution_m=200))
    mapped = cg.coverage(scenario)
    loaded = cg.capacity(scenario.replace(traffic={"service": "voice", "erlangs_per_km2": 0.1}))
    np.testing.assert_array_equal(loaded["best_server"], mapped["best_server"])
    plan = cg.Plan(scenario)
    plan.coverage()
    plan.change("S2-A", etilt_deg=8, azimuth=70)
    plan.move_site("S3", lon=10.001, lat=45.007)
    np.testing.assert_allclose(plan.coverage()["rscp"], cg.coverage(plan.scenario)["rscp"], atol=0.02)


def test_a_written_plan_and_the_optimiser_keep_and_use_it(fit, scenario, tmp_path):
    grid = scenario.grid.replace(bounds=[577_800, 4_982_400, 579_800, 4_984_400], resolution_m=100)
    options = {"guards": False, "max_changes": 1}
    scenario = scenario.replace(grid=grid, propagation=fit[0].propagation, optimise=options)
    plan = cg.Plan(scenario)
    plan.change("S2-A", etilt_deg=8)
    plan.write(tmp_path / "plan")
    found = cg.optimise(scenario, out=tmp_path / "best")
    for name, edited in (("plan", plan.scenario), ("best", found.scenario)):
        written = cg.read_scenario(tmp_path / name / "scenario.toml")
        mapped, plain = (
            cg.coverage(each)
            for each in (written, written.replace(propagation=written.propagation.replace(local=None)))
        )
        np.testing.assert_allclose(
            mapped["rscp"], cg.coverage(edited.replace(propagation=fit[0].propagation))["rscp"], atol=0.02
        )
        assert np.std(mapped["rscp"] - plain["rscp"]) > 2
    served_pct = [
        np.mean([each["served_pct"] for each in run.summary["services"].values()]) for run in (mapped, plain)
    ]
    assert len(found.changes) == 1
    assert served_pct[0] == pytest.approx(found.summary["objective"]["after_pct"], abs=0.1)
    assert abs(served_pct[0] - served_pct[1]) > 0.5


def test_the_link_budget_shows_it_and_adds_up(scenario):
    budget = cg.point(scenario, lon=10.002, lat=45.001)
    for link in (budget["server"], *budget["interferers"]):
        losses_db = link["loss_db"] + link["path_loss_db"] + link["local_db"]
        assert link["received_dbm"] == pytest.approx(
            link["power_dbm"] + link["gain_dbi"] - losses_db, abs=0.01
        )
    assert budget["server"]["pilot_dbm"] == pytest.approx(budget["rscp_dbm"], abs=0.01)
    assert abs(budget["server"]["local_db"]) > 0.1


@pytest.mark.parametrize("in_memory", [True, False])
def test_a_written_scenario_keeps_it(fit, tmp_path, in_memory):
    SECTORS.drop(columns="geometry").to_csv(tmp_path / "sites.csv", index=False)
    model = fit[0].propagation if in_memory else cg.Propagation(model=fit[1] / "model.toml")
    cg.Scenario(network=tmp_path / "sites.csv", propagation=model).write(tmp_path / "scenario.toml")
    expected = cg.at_points(cg.Scenario(network=SECTORS, propagation=fit[0].propagation), PLACES).rscp
    np.testing.assert_allclose(cg.at_points(tmp_path / "scenario.toml", PLACES).rscp, expected, atol=1e-3)


def test_calibrating_again_sets_it_aside_and_a_plain_model_stays_format_1(fit, tmp_path):
    again = cg.calibrate(cg.Scenario(network=SECTORS, propagation=fit[0].propagation), LOG, out=tmp_path)
    assert again.propagation.local is None
    assert tomllib.loads((tmp_path / "model.toml").read_text(encoding="utf-8"))["format_version"] == 1


def test_the_points_layer_holds_each_error(fit):
    layer = gpd.read_file(fit[1] / "points.gpkg")
    assert np.sqrt((layer.error_held_out_db**2).mean()) == pytest.approx(
        fit[0].summary["held_out"]["rms_db"], abs=0.01
    )
    assert (fit[1] / "layers.qlr").read_text(encoding="utf-8").count('attr="error_') == 3


def test_format_2_gives_what_it_gave():
    expected = pd.read_csv(STORED / "levels.csv")
    scenario = cg.Scenario(network=STORED / "sites.csv", propagation=STORED / "model.toml")
    found = cg.at_points(scenario, expected[["lon", "lat"]])
    np.testing.assert_allclose(found[["rscp", "lk"]], expected[["rscp", "lk"]], atol=0.005)


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "does not exist"), (b"", "damaged"), (b"PK\3\4", "damaged")]
)
def test_a_model_without_its_local_part_is_refused(tmp_path, content, cause):
    shutil.copy(STORED / "model.toml", tmp_path)
    if content is not None:
        (tmp_path / "local.npz").write_bytes(content)
    with pytest.raises(cg.InputError, match=cause):
        cg.point(cg.Scenario(network=SECTORS, propagation=tmp_path / "model.toml"), lon=10, lat=45)


def test_with_made_up_ids_each_correction_stays_on_its_own_antenna(fit, tmp_path):
    bare = SECTORS.drop(columns=["site_id", "sector_id"])
    places = ["lon", "lat", "azimuth"]
    made_up = SECTORS.merge(cg.read_network(bare).sectors, on=places, suffixes=("", "_new"))
    log = LOG.assign(sector_id=LOG.sector_id.map(made_up.set_index("sector_id").sector_id_new))
    cg.calibrate(bare, log, local=True, out=tmp_path)
    # The first sector of a site turns past north, and so becomes its last.
    change = {
        "azimuth": SECTORS.azimuth.mask(SECTORS.sector_id == "S2-A", 355),
        "active": SECTORS.sector_id != "S1-A",
    }
    found = local_db(cg.Propagation(model=tmp_path / "model.toml"), bare.assign(**change).iloc[::-1])
    expected = local_db(cg.Propagation(model=fit[1] / "model.toml"), SECTORS.assign(**change))
    assert np.ptp(expected) > 3
    np.testing.assert_allclose(found, expected, atol=0.1)


def test_a_stored_correction_knows_made_up_ids_by_the_order_of_rows(tmp_path):
    shutil.copy(STORED / "model.toml", tmp_path)
    sites, expected = pd.read_csv(STORED / "sites.csv"), pd.read_csv(STORED / "levels.csv")
    with np.load(STORED / "local.npz") as stored:
        ids = [f"S{3 - int(name[1])}-{'CBA'.index(name[-1]) + 1}" for name in stored["sector_ids"]]
        np.savez(tmp_path / "local.npz", **dict(stored) | {"sector_ids": np.array(ids)})
    bare = sites.drop(columns=["site_id", "sector_id"]).iloc[::-1]
    found = cg.at_points(
        cg.Scenario(network=bare, propagation=tmp_path / "model.toml"), expected[["lon", "lat"]]
    )
    np.testing.assert_allclose(found[["rscp", "lk"]], expected[["rscp", "lk"]], atol=0.005)


def test_a_plan_keeps_a_correction_that_is_in_memory(fit, tmp_path):
    plan = cg.Plan(cg.Scenario(network=SECTORS, propagation=fit[0].propagation, grid={"resolution_m": 100}))
    plan.save(tmp_path / "a.plan.gpkg")
    plan.write(tmp_path / "written")
    for source in ("a.plan.gpkg", "written/scenario.toml"):
        assert cg.compare(plan.coverage(), cg.coverage(tmp_path / source)).summary["settings"] == {}
