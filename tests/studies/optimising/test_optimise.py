import itertools
import json

import numpy as np
import pandas as pd
import pytest
import shapely

import cdma_gis as cg
from cdma_gis.api.fixed_grid import on_grid
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.network.edits.edit import apply_edits
from cdma_gis.network.network import network_of
from cdma_gis.network.wedges import wedges
from cdma_gis.studies.optimising.full_runs import FullRuns
from cdma_gis.studies.optimising.objective import Objective
from cdma_gis.studies.optimising.proposals import propose
from cdma_gis.studies.optimising.study import Optimiser
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.workload import Workload
from tests import reference, runs
from tests.conftest import ROOT

COARSE = runs.SQUARE | {"resolution_m": 200}
PLAIN = {"guards": False}


def network(sites=5, **columns):
    return reference.random_sectors(3.0, 45.0, sites=sites, radius_m=2500, **columns)


def scenario(table=None, **sections):
    return runs.scenario(network() if table is None else table, **{"grid": COARSE} | sections)


def mean_served_pct(scenario):
    return np.mean([each["served_pct"] for each in cg.coverage(scenario).summary["services"].values()])


def hills(**sections):
    overrides = {"grid.resolution_m": 250, "propagation.shadowing_db": None}
    return cg.read_scenario(ROOT / "sample_data/hills/scenario.toml", overrides=overrides).replace(**sections)


def with_wedges():
    clean = cg.read_network(network())
    return scenario(clean.sectors.set_geometry(wedges(clean, 900)))


def two_carriers_on_each_antenna():
    table = network(4)
    second = table.assign(freq_mhz=875.0, sector_id=table.sector_id + "b")
    return scenario(pd.concat([table, second], ignore_index=True), propagation={"extra_loss_db": 20})


def whole_link():
    return scenario(system={"preset": "umts"}, services=None, uplink={}, propagation={"extra_loss_db": 10})


@pytest.mark.parametrize("make", [hills, with_wedges, two_carriers_on_each_antenna, whole_link])
def test_the_search_sees_what_a_full_run_would_for_any_settings(make):
    study = prepare(make().replace(optimise=PLAIN | {"power_db": 3}))
    optimiser, rng = Optimiser(study, Workload(study)), np.random.default_rng(0)
    with open_executor(1, None) as executor:
        sample, is_exact = optimiser._sample(executor, lambda *_: None)
        objective = Objective(sample, optimiser._inventory, study.rules, optimiser._indices, False, executor)
        objective.soften(0.01)
        proposals = []
        for antenna in optimiser._choices.antennas:
            options = optimiser._choices.options(antenna, objective.now)
            setting, before = options[rng.integers(len(options))], objective.total()
            (foreseen,) = objective.gains(antenna.members, setting[None])
            objective.adopt(antenna.members, setting)
            assert objective.total() - before == pytest.approx(foreseen, abs=2e-4 * objective.whole)
            proposals.append(propose(optimiser._inventory, antenna, setting))
    expected_pct = mean_served_pct(study.scenario.replace(network=optimiser.network_with(proposals)))
    assert is_exact
    assert 100 * objective.total() / objective.whole == pytest.approx(expected_pct, abs=0.15)


@pytest.mark.parametrize("make", [hills, with_wedges, two_carriers_on_each_antenna, whole_link])
def test_changes_made_together_and_counted_in_steps_are_those_of_single_edits_and_full_runs(make):
    study = prepare(make().replace(optimise=PLAIN | {"power_db": 3, "new_sites": 1}))
    workload, rng = Workload(study), np.random.default_rng(0)
    optimiser = Optimiser(study, workload)
    choices, inventory = optimiser._choices, optimiser._inventory
    picks = [(each, choices.options(each, inventory.as_it_is())) for each in choices.antennas[:4]]
    picks.insert(2, (choices.candidates[0], choices.site_options(choices.candidates[0])))
    proposals = [propose(inventory, unit, rng.choice(options)) for unit, options in picks]
    with open_executor(2, None) as executor:
        full_runs = FullRuns(study, workload, executor, optimiser.services)
        steps = full_runs.step_by_step(optimiser.table, proposals, lambda done: None)
    table = optimiser.table
    for proposal, served_pct in zip(proposals, steps, strict=True):
        table = apply_edits(table, proposal.edits())
        edited = on_grid(study.scenario, workload.grid).replace(network=network_of(table))
        assert served_pct == pytest.approx(mean_served_pct(edited), abs=0.05)
    pd.testing.assert_frame_equal(optimiser.network_with(proposals).sectors, network_of(table).sectors)


def test_it_finds_the_optimum_that_enumeration_finds():
    table, free = network(3), ["S0-0", "S1-1", "S2-2"]
    limits = {"etilt_deg": [4, 8], "azimuth_deg": 5, "locked": sorted(set(table.sector_id) - set(free))}
    today = scenario(table, services=[runs.DATA], system={"min_ecio_db": -60}, optimise=PLAIN | limits)
    found = cg.optimise(today)
    rows, cols = np.indices((30, 30)).reshape(2, -1)
    lon, lat = Workload(prepare(today)).grid.lon_lat(rows, cols)
    fixed = reference.evaluate(today.network.sectors[~table.sector_id.isin(free)], lon, lat)
    variants = []
    for name in free:
        row = today.network.sectors[table.sector_id == name]
        settings = itertools.product(
            [row.etilt_deg.item(), 4, 5, 6, 7, 8], row.azimuth.item() + np.array([-5, 0, 5])
        )
        each = pd.concat([row.assign(etilt_deg=tilt, azimuth=azimuth) for tilt, azimuth in settings])
        variants.append(reference.evaluate(each, lon, lat))
    chi, best_pct = 3.84e6 / 384e3 / 10, 0
    for chosen in itertools.product(range(18), repeat=3):
        pilots, totals = (
            np.vstack(
                [
                    getattr(fixed, name),
                    *(getattr(each, name)[k] for each, k in zip(variants, chosen, strict=True)),
                ]
            )
            for name in ("pilots", "totals")
        )
        signal = totals[pilots.argmax(axis=0), np.arange(len(lon))]
        lk = totals.sum(axis=0) / signal - 1
        served = ((0.5 + lk) / (chi + 0.5) <= 0.5) & ((0.5 + lk + fixed.noise / signal) / (chi + 0.5) <= 0.8)
        best_pct = max(best_pct, 100 * (served & (pilots.max(axis=0) >= 10**-11.5)).mean())
    objective = found.summary["objective"]
    assert best_pct - objective["before_pct"] > 1
    assert objective["gain_points"] >= 0.99 * (best_pct - objective["before_pct"])
    assert set(found.changes.sector_id) <= set(free)


def test_the_guarded_plan_gains_keeps_its_limits_and_is_the_same_for_the_same_seed():
    today = scenario(
        traffic={"service": "voice", "erlangs_per_km2": 1}, optimise={"locked": "S1", "max_changes": 6}
    )
    found = cg.optimise(today)
    changes, before, after = found.changes, cg.capacity(today), cg.capacity(found.scenario)
    assert 0 < len(changes) <= 6
    assert "S1" not in set(changes.site_id)
    assert (abs((changes.new_azimuth - changes.old_azimuth + 180) % 360 - 180) < 30.001).all()
    assert changes.new_etilt_deg[changes.new_etilt_deg != changes.old_etilt_deg].isin(range(11)).all()
    assert (changes.new_power_dbm == changes.old_power_dbm).all()
    assert after.summary["capacity"]["growth_factor"] >= before.summary["capacity"]["growth_factor"]
    assert found.summary["growth_factor"]["after"] == after.summary["capacity"]["growth_factor"]
    voice = found.summary["services"]["voice"]
    assert voice["served_after_pct"] >= voice["served_before_pct"]
    for _, site in found.scenario.network.sectors.groupby("site_id"):
        assert np.diff(np.sort(site.azimuth), append=site.azimuth.min() + 360).min() > 59.99
    plan = cg.Plan(today)
    for row in changes.itertuples():
        plan.change(row.sector_id, etilt_deg=row.new_etilt_deg, azimuth=row.new_azimuth)
        assert row.gain_so_far == pytest.approx(
            mean_served_pct(plan.scenario) - mean_served_pct(today), abs=0.12
        )
    pd.testing.assert_frame_equal(cg.optimise(today, threads=1, watch=lambda gain: False).changes, changes)


def test_capacity_as_the_objective_lets_the_traffic_grow():
    today = scenario(traffic={"service": "voice", "erlangs_per_km2": 1}, optimise={"objective": "capacity"})
    before, after = (
        cg.capacity(each).summary["capacity"]["growth_factor"]
        for each in (today, cg.optimise(today).scenario)
    )
    assert after > 1.15 * before


def test_carriers_turn_together_and_wedges_turn_with_them():
    changes = cg.optimise(two_carriers_on_each_antenna().replace(optimise=PLAIN | {"max_changes": 5})).changes
    assert changes["rank"].tolist() == [1, 1, 2, 2]
    assert (changes.groupby("rank")[["new_azimuth", "new_etilt_deg"]].nunique() == 1).all(axis=None)
    found = cg.optimise(with_wedges().replace(optimise=PLAIN | {"max_changes": 3}))
    turned = found.scenario.network
    assert (found.changes.new_azimuth != found.changes.old_azimuth).any()
    assert shapely.hausdorff_distance(turned.sectors.geometry, wedges(turned, 900)).max() < 1e-6


def test_it_gains_over_terrain_with_pattern_files():
    today = hills(optimise={"max_changes": 4})
    found = cg.optimise(today)
    assert found.summary["objective"]["after_pct"] == pytest.approx(mean_served_pct(found.scenario), abs=1e-4)
    assert found.summary["objective"]["after_pct"] > mean_served_pct(today) + 0.5


def test_the_command_adds_the_best_candidate_and_its_folder_runs_as_it_stands(cli, tmp_path):
    table = runs.sectors().head(3).assign(lon=2.98)
    table.to_csv(tmp_path / "sites.csv", index=False)
    roofs = (
        f"name,lon,lat,height (ft)\nnear,2.981,45.0,100\n{runs.AWKWARD.replace(chr(34), '')},3.02,45.0,100\n"
    )
    (tmp_path / "roofs.csv").write_text(roofs, encoding="utf-8")
    today = cg.Scenario(
        network=tmp_path / "sites.csv", grid=COARSE, propagation={"extra_loss_db": 15}, optimise=PLAIN
    )
    today.write(tmp_path / "today.toml")
    flags = [
        "--new-sites",
        1,
        "--candidates",
        tmp_path / "roofs.csv",
        "--max-changes",
        0,
        "--out",
        tmp_path / "plan",
    ]
    summary = json.loads(cli("optimize", tmp_path / "today.toml", *flags, "--json").stdout)
    changes = pd.read_csv(tmp_path / "plan/changes.csv")
    assert changes[["action", "lon", "height_m"]].round(2).to_numpy().tolist() == [["add", 3.02, 30.48]] * 3
    assert mean_served_pct(tmp_path / "plan/scenario.toml") == pytest.approx(
        summary["objective"]["after_pct"], abs=1e-4
    )
    assert "<script>alert" not in (tmp_path / "plan/report.html").read_text(encoding="utf-8")
    assert "already holds" in cli("optimise", tmp_path / "today.toml", *flags, code=2).stderr
    assert (
        "is an input"
        in cli("optimise", tmp_path / "plan/scenario.toml", *flags, "--overwrite", code=2).stderr
    )


def test_no_worthwhile_change_is_a_result(cli, tmp_path):
    runs.sectors().head(1).assign(power_dbm=60).to_csv(tmp_path / "one.csv", index=False)
    flags = ["--set", "grid.margin_km=0.3", "--set", "optimise.services=voice", "--out", tmp_path / "plan"]
    assert "No worthwhile change" in cli("optimise", tmp_path / "one.csv", *flags).stdout
    assert pd.read_csv(tmp_path / "plan/changes.csv").empty
    assert "No worthwhile change" in (tmp_path / "plan/report.html").read_text(encoding="utf-8")


def test_stop_keeps_the_best_found(monkeypatch):
    monkeypatch.setattr("cdma_gis.studies.optimising.study._TICK_S", -1)
    found = cg.optimise(scenario(optimise=PLAIN), watch=lambda gain: gain > 2)
    assert found.summary["stopped"]
    assert 0 < len(found.changes) < 15
    assert found.summary["objective"]["gain_points"] > 1.8


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"etilt_deg": [8, 2]}, "the least tilt and then the most"),
        ({"locked": ["S9"]}, "'S9', which is no site or sector"),
        ({"locked": ["S0", "S1", "S2", "S3", "S4"]}, "Nothing is left to change"),
        ({"etilt_deg": [], "azimuth_deg": 0}, "Nothing is left to change"),
        ({"max_changes": 0}, "Nothing is left to change"),
        ({"azimuth_deg": 3}, "under one step"),
        ({"services": ["vocie"]}, "Did you mean 'voice'"),
        ({"candidates": "roofs.csv"}, "new_sites is 0"),
        (
            {"new_sites": 2, "candidates": pd.DataFrame({"lon": [3.0], "lat": [45.0]})},
            "room for one at 1 place",
        ),
    ],
)
def test_limits_that_cannot_be_met_are_refused(limits, message):
    with pytest.raises(cg.InputError, match=message):
        cg.optimise(scenario(optimise=limits))


def test_one_operator_is_optimised_at_a_time():
    with pytest.raises(cg.InputError, match=r"several operators \(One, Two\).*network.where.operator"):
        cg.optimise(scenario(network(4, operator=np.repeat(["One", "Two"], 6))))
