"""What follows an order of retirement: its figures, its plan and its folder."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from cdma_gis.api.planning import retire as retiring

pytestmark = pytest.mark.filterwarnings("ignore::cdma_gis.common.errors.CdmaGisWarning")

DENSITY = 12  # Erlangs in each km²


def scenario(**retire):
    network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    return cg.Scenario(
        network=network,
        grid={"resolution_m": 250, "margin_km": 1},
        propagation={"model": "cost231-hata", "extra_loss_db": 15},
        system={"preset": "wcdma", "min_rscp_dbm": -100},
        services=[{"name": "voice", "rate_kbps": 12.2, "activity": 0.5, "eb_nt_db": 7}],
        traffic=[{"service": "voice", "erlangs_per_km2": DENSITY}],
        retire={"lock_edge": False, **retire},
    )


def carried(run):
    """Each pixel's share, from the layers of an ordinary capacity run."""
    rho_max = run.summary["settings"]["system"]["rho_max"]
    loads = np.append(0, run.sectors.load)[run["best_server"]]
    return (run["limit_voice"] == 0) * rho_max / np.maximum(loads, rho_max)


def lost_pct(today, left):
    before = cg.capacity(today)
    after = cg.capacity(left, like=before)
    return 100 * np.maximum(carried(before) - carried(after), 0).sum() / carried(before).sum()


def test_the_folder_holds_the_loss_that_capacity_finds(tmp_path):
    today = scenario(sites=3)
    found = cg.retire(today, out=tmp_path / "first")
    out = shutil.move(tmp_path / "first", tmp_path / "moved")
    expected = lost_pct(today, out / "scenario.toml")
    last = pd.read_csv(out / "retired.csv").iloc[-1]
    assert expected > 5
    assert json.loads((out / "summary.json").read_bytes())["lost_pct"] == pytest.approx(expected, abs=0.01)
    assert last.lost_pct == pytest.approx(expected, abs=0.01)
    assert last.lost_km2 == pytest.approx((found["loss"] == 1).sum() / 16, rel=0.01)
    assert 0 < found.retired.lost_km2[0] < last.lost_km2
    assert np.isnan(last.lost_people)
    harsher = {"propagation": today.propagation.replace(extra_loss_db=20)}
    expected = lost_pct(today.replace(**harsher), found.scenario.replace(**harsher))
    assert last.harsher_lost_pct == pytest.approx(expected, abs=0.01)

    plan, left = (
        cg.Plan.open(out / "retirement.plan.gpkg"),
        set(found.scenario.load_network().sectors.site_id),
    )
    assert set(plan.changes.site_id) == set(found.retired.site_id)
    plan.undo()
    plan.apply(out / "changes.csv")
    assert set(plan.scenario.load_network().sectors.site_id) == left
    ids = today.load_network().sectors.set_index("sector_id").site_id
    changes = found.neighbour_changes
    assert set(ids[changes.sector_id]) <= left
    assert set(ids[changes.neighbour_id[changes.reason == "retired"]]) == set(found.retired.site_id)
    assert found.code_changes is None


def test_steps_are_taken_back_until_the_full_run_is_within_the_limit(monkeypatch):
    whole, search = cg.retire(scenario(sites=2)), retiring.find_order

    def hopeful(study, *others):
        far = study.scenario.replace(retire={"sites": 6, "lock_edge": False})
        return search(replace(study, scenario=far), *others)

    monkeypatch.setattr(retiring, "find_order", hopeful)
    found = cg.retire(scenario(max_loss_pct=whole.summary["lost_pct"] + 0.01))
    assert found.retired.site_id.tolist() == whole.retired.site_id.tolist()


def test_nothing_within_the_limit_still_writes_a_report(tmp_path):
    found = cg.retire(scenario(max_loss_pct=0), out=tmp_path / "out")
    assert found.retired.empty
    assert "Nothing is retired" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_stopping_keeps_the_order_and_people_are_counted(tmp_path):
    today = scenario(sites=4)
    homes = today.load_network().sites[["lon", "lat"]].assign(people=100)
    found = cg.retire(
        today, population=homes, population_field="people", watch=lambda steps, _: len(steps) == 2
    )
    found.write(tmp_path / "out")
    assert "People on that ground" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert found.summary["stopped"]
    assert len(found.retired) == 2
    assert found.retired.lost_people.tolist() == [100, 200]  # those at the foot of each mast


def test_assumed_traffic_stays_where_it_was(tmp_path):
    with pytest.warns(cg.CdmaGisWarning, match="No traffic is given"):
        found = cg.retire(scenario(sites=3).replace(traffic=[]), out=tmp_path / "first")
    out = shutil.move(tmp_path / "first", tmp_path / "moved")
    for name in ("scenario.toml", "retirement.plan.gpkg"):
        voice = cg.capacity(out / name).summary["capacity"]["services"]["voice"]
        on_map = voice["offered_erlangs"] - voice["outside_erlangs"]
        assert on_map == pytest.approx(found.summary["offered_erlangs"], rel=1e-4)


def test_survivors_get_codes_and_retuning_wins_some_back():
    today = scenario(sites=2, retune=True)
    places = today.load_network().sites[["site_id", "lon", "lat"]]
    sectors = places.merge(pd.DataFrame({"azimuth": [0, 120, 240], "etilt_deg": 10, "code": 7}), "cross")
    today = today.replace(network=cg.read_network(sectors), optimise={"azimuth_deg": 0})
    today = today.replace(system={"preset": "wcdma", "min_rscp_dbm": -112})
    today = today.replace(
        traffic=[{"service": "voice", "erlangs_per_km2": 1}]
    )  # so that reach is what limits
    found = cg.retire(today)
    assert found.summary["lost_pct"] == pytest.approx(lost_pct(today, found.scenario), abs=0.01)
    assert found.summary["lost_pct"] < found.retired.lost_pct.iloc[-1]
    assert found.changes.action.unique().tolist() == ["retire", "change"]
    assert len(found.code_changes) >= 10  # three to a site cannot share one
    assert set(found.code_changes.sector_id) <= set(found.scenario.load_network().sectors.sector_id)
