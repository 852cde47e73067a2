import shutil

import numpy as np
import pandas as pd
import pytest
import shapely

import cdma_gis as cg
from cdma_gis.network.wedges import wedges
from tests import reference, runs
from tests.conftest import ROOT

HILLS = ROOT / "sample_data/hills"
WIDE = {"crs": "EPSG:32631", "bounds": [490_000, 4_980_000, 510_000, 4_986_000], "resolution_m": 70}


def assert_same_map(found, expected):
    assert list(found.layers) == list(expected.layers)
    for name in found.layers:
        kind = name.split("/")[-1]
        if found[name].dtype.kind != "f":
            assert (found[name] == expected[name]).mean() > 0.997, name
            continue
        rtol, atol = (0.01, 0.001) if kind.startswith(("lk", "rho", "reuse", "rate")) else (0, 0.05)
        assert np.isclose(found[name], expected[name], rtol, atol, equal_nan=True).mean() > 0.997, name
    assert found.sectors.sector_id.tolist() == expected.sectors.sector_id.tolist()
    pd.testing.assert_frame_equal(
        found.sectors[["area_km2"]], expected.sectors[["area_km2"]], rtol=0.01, atol=0.03
    )
    assert found.summary["network"] == expected.summary["network"]
    for name, each in expected.summary["services"].items():
        assert found.summary["services"][name]["served_pct"] == pytest.approx(each["served_pct"], abs=0.1)


def edit_at_random(plan, rng, step, switched_off):
    table = plan.scenario.network.sectors
    sector = table.iloc[rng.integers(len(table))]
    place = {"lon": sector.lon + rng.uniform(-0.01, 0.01), "lat": sector.lat + rng.uniform(-0.01, 0.01)}
    match rng.integers(7):
        case 0:
            plan.change(sector.sector_id, etilt_deg=int(rng.integers(9)), azimuth=rng.uniform(0, 360))
        case 1:
            plan.change(sector.sector_id, power_dbm=rng.uniform(38, 52), height_m=rng.uniform(15, 60))
        case 2:
            plan.move_site(sector.site_id, **place)
        case 3:
            plan.add_site(f"N{step}", like=sector.site_id, **place)
        case 4:
            plan.switch_site(sector.site_id, on=False)
            switched_off.append(sector.site_id)
        case 5:
            plan.change(sector.sector_id, freq_mhz=rng.choice([875.0, 1950.0]))
        case _:
            plan.switch_site(switched_off.pop() if switched_off else sector.site_id, on=True)


def flat_with_wedges():
    network = cg.read_network(reference.random_sectors(3.0, 45.0, sites=14, radius_m=6000))
    shaped = cg.read_network(network.sectors.set_geometry(wedges(network, 700)))
    assert shaped.sectors.geometry.notna().all()
    return cg.Scenario(
        network=shaped, grid=WIDE, services=[runs.VOICE, runs.DATA], propagation={"max_distance_km": 9}
    )


def two_carriers():
    table = reference.random_sectors(3.0, 45.0, sites=12, freq_mhz=np.repeat([875.0, 1950.0], 18))
    return runs.scenario(table.assign(operator=np.repeat(["One", "Two"], 18)))


def whole_link():
    link = {"system": "umts", "services": None, "uplink": {}, "handover": {"window_db": 6}, "packet": {}}
    return flat_with_wedges().replace(grid=runs.SQUARE, **link)


def hills():
    return cg.read_scenario(
        HILLS / "scenario.toml", overrides={"grid.resolution_m": 200, "propagation.shadowing_db": None}
    )


def shadowed():
    return runs.scenario(propagation={"shadowing_db": 6}, grid=runs.SQUARE | {"resolution_m": 250})


@pytest.mark.parametrize("make", [flat_with_wedges, two_carriers, whole_link, hills, shadowed])
def test_after_any_edits_and_undos_the_map_is_that_of_a_full_run(make):
    plan, rng, switched_off, depth = cg.Plan(make()), np.random.default_rng(3), [], 0
    first = plan.coverage()
    assert_same_map(first, cg.coverage(make()))
    for step in range(24):
        if depth and rng.random() < 0.2:
            plan.undo()
            switched_off, depth = [], depth - 1
        else:
            edit_at_random(plan, rng, step, switched_off)
            depth += 1
        if rng.random() < 0.7:
            plan.coverage()
        if step % 6 == 5:
            assert_same_map(plan.coverage(), cg.coverage(plan.scenario))
    for _ in range(depth):
        plan.undo()
    assert plan.changes.empty
    assert_same_map(plan.coverage(), cg.coverage(make()))
    assert_same_map(first, cg.coverage(make()))


def test_switching_off_all_but_one_site_uncovers_pilots_that_had_no_slot():
    plan = cg.Plan(runs.scenario(reference.random_sectors(3.0, 45.0)))
    for site in range(11):
        plan.switch_site(f"S{site}", on=False)
        found = plan.coverage()
    assert reference.share_within_accuracy(found) > 0.999


def test_a_block_that_no_edit_reached_catches_up_with_the_rows_that_they_moved():
    west, east = runs.sectors(2.7), runs.sectors(3.3)
    table = pd.concat([west, east.assign(site_id="E" + east.site_id, sector_id="E" + east.sector_id)])
    grid = WIDE | {"bounds": [473_000, 4_980_000, 527_000, 4_986_000]}
    plan = cg.Plan(runs.scenario(table, grid=grid, propagation={"max_distance_km": 4}))
    for site, on in (("00", False), ("03", False), ("00", True), ("E02", False)):
        plan.coverage()
        plan.switch_site(site, on=on)
    assert_same_map(plan.coverage(), cg.coverage(plan.scenario))


def test_a_wedge_moves_and_turns_with_its_sector_and_a_service_area_stays():
    network = cg.read_network(runs.sectors())
    shapes = wedges(network, 500).to_numpy().copy()
    shapes[1] = area = shapely.box(2.99, 44.99, 3.02, 45.001)
    plan = cg.Plan(runs.scenario(network.sectors.set_geometry(shapes, crs=4326)))
    plan.move_site("00", lon=3.004, lat=45.003)
    plan.change("00-0", azimuth=77)
    edited = plan.scenario.network
    assert shapely.hausdorff_distance(edited.sectors.geometry[0], wedges(edited, 500)[0]) < 1e-7
    assert edited.sectors.geometry[1].symmetric_difference(area).area < 1e-12
    plan.add_site("N", lon=3.02, lat=45.0, like="00")
    added = plan.scenario.network.sectors.tail(3)
    assert added.sector_id.tolist() == ["N-0", "N-1", "N-2"]
    assert added.geometry.notna().tolist() == [True, False, True]


def test_a_site_beyond_the_edge_leaves_the_grid_as_it_was_and_says_so():
    plan = cg.Plan(runs.scenario(grid={"resolution_m": 200}))
    plan.add_site("far", lon=3.07, lat=45.0, like="00")
    with pytest.warns(cg.CdmaGisWarning, match=r"Outside the baseline's grid: 1 new or moved site \(far\)"):
        after = plan.coverage()
    assert after.summary["grid"] == plan.baseline.summary["grid"]
    with pytest.warns(cg.CdmaGisWarning, match="Outside the baseline's grid"):
        rerun = cg.coverage(runs.scenario(plan.scenario.network.sectors, grid={}), like=plan.baseline)
    assert rerun.summary["grid"] == after.summary["grid"]


def test_gains_are_those_that_compare_finds():
    plan = cg.Plan(runs.scenario(propagation={"extra_loss_db": 20}))
    plan.add_site("N", lon=3.03, lat=45.0, like="00")
    compared = cg.compare(
        cg.coverage(runs.scenario(propagation={"extra_loss_db": 20})), cg.coverage(plan.scenario)
    )
    for name, gain in plan.gains().items():
        assert gain["served_gained_km2"] > 0.2
        assert gain == pytest.approx({key: compared.summary["services"][name][key] for key in gain}, abs=0.1)
    plan.set_baseline()
    assert plan.changes.empty
    assert plan.gains()["voice"]["served_gained_km2"] == 0


def test_changes_lists_what_differs_and_a_default_pilot_follows_the_power():
    plan = cg.Plan(runs.scenario())
    plan.change("00-1", power_dbm=40)
    plan.change("00-2", pilot_dbm=30)
    plan.change("00-2", power_dbm=41)
    plan.switch_sector("01-0", on=False)
    assert plan.changes.drop(columns=["site_id", "source_id"]).to_numpy().tolist() == [
        ["00-1", "changed", "power_dbm", 43, 40],
        ["00-1", "changed", "pilot_dbm", 33, 30],
        ["00-2", "changed", "power_dbm", 43, 41],
        ["00-2", "changed", "pilot_dbm", 33, 30],
        ["01-0", "removed", "", None, None],
    ]


def test_a_whole_new_table_is_one_edit():
    plan, table = cg.Plan(runs.scenario()), runs.sectors()
    table.loc[4, "etilt_deg"] = 9
    plan.set_network(table.drop(index=0).iloc[::-1])
    assert plan.changes.sector_id.tolist() == ["00-0", "01-1"]
    assert_same_map(plan.coverage(), runs.run(table.drop(index=0).iloc[::-1]))
    place = {"lon": 3.01, "lat": 45.004}
    assert plan.point(**place)["lk"] == cg.point(plan.scenario, **place)["lk"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: plan.change("00", etilt_deg=3), "no sector '00'. That is a site: .*00-0, 00-1"),
        (lambda plan: plan.change("00-0", tilt_deg=3), "no such column. Did you mean '.tilt_deg'"),
        (lambda plan: plan.change("00-0", height_m=float("nan")), "height_m = nan: give a number from 0"),
        (lambda plan: plan.change("00-0", etilt_deg="6"), "give a number"),
        (lambda plan: plan.change("00-0", pilot_dbm=50), "above power_dbm = 43"),
        (lambda plan: plan.change("00-0", sector_id="00-1"), "already a sector '00-1'"),
        (lambda plan: plan.change("00-0", carrier="other"), "no sector is on the carrier 'other'"),
        (lambda plan: plan.change("00-0", antenna="missing.msi"), "missing.msi"),
        (lambda plan: plan.move_site("00", lon=45, lat=300), "lat = 300"),
        (lambda plan: plan.add_site("01", lon=3, lat=45, like="00"), "already a site '01'"),
        (lambda plan: plan.undo(), "no edit to undo"),
    ],
)
def test_a_refused_edit_leaves_the_plan_as_it_was(edit, message):
    plan = cg.Plan(runs.scenario())
    with pytest.raises(cg.InputError, match=message):
        edit(plan)
    assert plan.changes.empty
    assert plan.coverage() is plan.baseline


def test_a_cancelled_map_is_finished_by_the_next_call():
    cancel = []

    def progress(stage, fraction):
        if cancel:
            raise cancel.pop()

    plan = cg.Plan(flat_with_wedges(), progress=progress, threads=1)
    plan.switch_site("S3", on=False)
    cancel.append(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        plan.coverage()
    plan.change("S5-0", azimuth=10)
    assert_same_map(plan.coverage(), cg.coverage(plan.scenario))


def test_a_written_plan_runs_as_it_stands_and_never_replaces_its_input(tmp_path):
    shutil.copytree(ROOT / "sample_data/city", tmp_path / "city")
    plan = cg.Plan(cg.read_scenario(tmp_path / "city/scenario.toml", overrides={"grid.resolution_m": 200}))
    site = plan.scenario.network.sites.iloc[3]
    plan.move_site(site.site_id, lon=site.lon + 0.004, lat=site.lat)
    plan.write(tmp_path / "plan")
    assert_same_map(plan.coverage(), cg.coverage(tmp_path / "plan/scenario.toml"))
    with pytest.raises(cg.InputError, match="is an input"):
        cg.Plan(tmp_path / "plan/scenario.toml").write(tmp_path / "plan", overwrite=True)
    plan.coverage().write(tmp_path / "run")
    np.testing.assert_array_equal(cg.open_run(tmp_path / "run")["lk"], plan.coverage()["lk"])


def test_an_edit_that_puts_a_site_off_the_dem_is_refused():
    keys = {
        "propagation.bridge_ground": "nowhere",
        "propagation.shadowing_db": None,
        "grid.resolution_m": 400,
    }
    plan = cg.Plan(cg.read_scenario(HILLS / "scenario.toml", overrides=keys))
    site = plan.scenario.network.sectors.iloc[0]
    plan.add_site("near", lon=site.lon + 0.005, lat=site.lat, like=site.site_id)
    before = plan.scenario.network.sectors.copy()
    with pytest.raises(cg.InputError, match=r"no ground under 1 site \(far\)"):
        plan.add_site("far", lon=site.lon + 0.25, lat=site.lat, like=site.site_id)
    with pytest.raises(cg.InputError, match=r"no ground under 1 site \(near\)"):
        plan.move_site("near", lon=site.lon + 0.25, lat=site.lat)
    pd.testing.assert_frame_equal(plan.scenario.network.sectors, before)
    plan.undo()
    assert "near" not in set(plan.scenario.network.sectors.site_id)


def test_a_point_at_solved_powers_agrees_with_the_capacity_map():
    scenario = runs.scenario(traffic={"service": "voice", "erlangs_per_km2": 2})
    run = cg.capacity(scenario)
    (row,), (col,), (lon,), (lat,) = reference.sample_pixels(run, 1)
    budget = cg.point(scenario, lon=lon, lat=lat, powers=run)
    assert budget["ecio_db"] == pytest.approx(run["ecio"][row, col], abs=0.05)
    assert cg.point(scenario, lon=lon, lat=lat)["ecio_db"] < budget["ecio_db"] - 1
    with pytest.raises(cg.InputError, match="solved for another network: 00-0"):
        cg.point(runs.scenario(runs.sectors().iloc[1:]), lon=lon, lat=lat, powers=run)
