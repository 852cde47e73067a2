"""An edit means the same by every route, and the optimiser's list keeps its promise."""

import warnings

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from tests import operator_tables as own
from tests import runs

LIMITS = {"guards": False, "etilt_deg": [0, 10], "azimuth_deg": 20, "power_db": 3, "max_changes": 12}


def as_csv(table, path):
    table.to_csv(path.with_suffix(".csv"), index=False)
    return path.with_suffix(".csv")


def as_layer(table, path):
    if "geometry" not in table:
        table = own.with_wedges(table, "Longitude", "Latitude", "Azimuth").to_crs(32631)
    table.to_file(path.with_suffix(".gpkg"))
    return path.with_suffix(".gpkg")


@pytest.mark.parametrize("seed", range(4))
def test_the_same_edits_give_the_same_map_by_every_route(seed, tmp_path):
    write, rng = (as_csv, as_layer)[seed % 2], np.random.default_rng(seed)
    keys = {"antenna_dir": own.write_pattern(tmp_path / "library/panel.msi").parent, "keep": "Asset"}
    plan = cg.Plan(own.scenario({"sites": write(own.operator_table(seed), tmp_path / "cells"), **keys}))
    plan.save(tmp_path / "resumed.plan.gpkg")
    for step in range(18):
        method, name, values = own.random_edit(rng, plan.scenario.network.sectors, step)
        getattr(plan, method)(name, **values)
        if step % 6 == 0:
            resumed = cg.Plan.open(tmp_path / "resumed.plan.gpkg")
        getattr(resumed, method)(name, **values)
        if step % 6 == 5:
            resumed.save(tmp_path / "resumed.plan.gpkg")

    with warnings.catch_warnings(action="error", category=cg.CdmaGisWarning):
        edited = plan.edited_table()
    pd.testing.assert_frame_equal(resumed.edited_table(), edited)
    routes = [
        cg.coverage(own.scenario({"sites": write(edited, tmp_path / "edited"), **keys})),
        resumed.coverage(),
        cg.coverage(tmp_path / "resumed.plan.gpkg"),
        cg.coverage(own.scenario(cg.read_network(plan.scenario.network.sectors))),
    ]
    for result in routes:
        own.assert_same_sectors(result.network.sectors, plan.scenario.network.sectors)
        own.assert_same_map(result, plan.coverage())


@pytest.fixture(scope="module")
def optimised(tmp_path_factory):
    """With wedges that reach the next site, stated pilots, and 4° built into every pattern."""
    folder = tmp_path_factory.mktemp("optimised")
    table = runs.sectors().assign(etilt_deg=np.nan, power_dbm=43.0, pilot_dbm=33.0)
    table = own.with_wedges(table.assign(antenna=str(own.write_pattern(folder / "panel.msi"))))
    scenario = own.scenario(table, optimise=LIMITS)
    return table, scenario, cg.optimise(scenario, out=folder / "out"), folder / "out"


def test_the_optimisers_gain_is_reached_by_apply_by_change_and_by_typing(optimised):
    table, scenario, found, folder = optimised
    claimed_pct, changes = found.summary["objective"]["after_pct"], found.changes
    assert claimed_pct > found.summary["objective"]["before_pct"] + 1
    assert (changes.old_etilt_deg == 4).all()
    settings = ["etilt_deg", "azimuth", "power_dbm", "pilot_dbm"]
    assert all((changes[f"old_{key}"] != changes[f"new_{key}"]).any() for key in settings)
    new = changes.set_index("sector_id")[[f"new_{key}" for key in settings]].set_axis(settings, axis=1)

    typed = table.set_index("sector_id")
    typed.loc[new.index, settings] = new
    results = [cg.coverage(own.scenario(typed)), cg.coverage(folder / "scenario.toml")]
    for route in (changes, folder / "changes.csv", None):
        plan = cg.Plan(scenario)
        for name, values in new.iterrows() if route is None else ():
            plan.change(name, **values)
        if route is not None:
            plan.apply(route)
        results.append(plan.coverage())
    assert [own.served_pct(each) for each in results] == pytest.approx([claimed_pct] * 5, abs=0.05)


def test_a_list_is_one_edit_and_says_when_it_is_stale(optimised):
    _, scenario, found, _ = optimised
    plan = cg.Plan(scenario)
    plan.apply(found.changes)
    plan.undo()
    assert plan.changes.empty
    tilted = found.changes.query("old_etilt_deg != new_etilt_deg").sector_id.iloc[0]
    plan.change(tilted, etilt_deg=12)
    with pytest.warns(cg.CdmaGisWarning, match="made for other values than 1 sector had"):
        plan.apply(found.changes)


@pytest.mark.parametrize("like", ["00", None])
def test_new_sites_among_wedges_serve_and_their_list_adds_them(like, tmp_path):
    table = own.with_wedges(runs.sectors())
    limits = {"guards": False, "new_sites": 1, "new_sites_like": like, "max_changes": 0}
    places = pd.DataFrame({"lon": [3.024, 2.975], "lat": [45.017, 44.984]})
    places.to_csv(tmp_path / "places.csv", index=False)
    scenario = own.scenario(
        table, optimise=limits | {"candidates": tmp_path / "places.csv"}, propagation={"extra_loss_db": 25}
    )
    found = cg.optimise(scenario, out=tmp_path / "out")
    assert found.summary["new_sites"] == 1
    plan = cg.Plan(scenario)
    plan.apply(tmp_path / "out/changes.csv")
    assert plan.scenario.network.sectors.geometry.notna().all()
    assert (plan.coverage().sectors.area_km2.tail(3) > 0.3).all()
    for result in (plan.coverage(), cg.coverage(scenario.replace(network=plan.edited_table()))):
        assert own.served_pct(result) == pytest.approx(found.summary["objective"]["after_pct"], abs=0.05)


def test_optimising_one_carrier_says_which_others_share_its_antennas():
    table = own.operator_table(antenna="")
    found = cg.optimise(own.scenario({"sites": table, "carrier": 2147.6, "keep": "Asset"}, optimise=LIMITS))
    (note,) = (note for note in found.summary["notes"] if note["code"] == "shared-antennas")
    moved = found.changes.query("old_azimuth != new_azimuth or old_etilt_deg != new_etilt_deg")
    assert set(note["sectors"]) == set(moved.sector_id) - {"07013"}  # whose other carrier is inactive
    assert "carrier 2152.6" in note["text"]
    assets = table[table["Frequency (MHz)"] == 2147.6].set_index("Cell ID").Asset
    assert found.changes.Asset.tolist() == assets[found.changes.source_id].tolist()


def test_what_cannot_be_written_is_refused_before_the_search(tmp_path):
    stages = []
    scenario = runs.scenario(propagation=lambda distance_km: 130 + 35 * np.log10(distance_km))
    with pytest.raises(cg.InputError, match=r"Cannot write .*out: propagation.model is a function"):
        cg.optimise(scenario, out=tmp_path / "out", progress=lambda stage, _: stages.append(stage))
    assert stages == []
