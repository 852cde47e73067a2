import json

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from tests import runs

OMNIS = pd.DataFrame({"sector_id": ["W", "E"], "lon": [2.98, 3.02], "lat": 45.0, "freq_mhz": 1950.0})


def test_the_hole_between_two_omnis_is_blamed_on_both(cli, tmp_path):
    result = runs.run(OMNIS.assign(power_dbm=60))
    hole = cg.holes(result, "data").iloc[0]
    assert (hole.cause, sorted(hole.sectors)) == ("load", ["E", "W"])
    assert hole.area_km2 == pytest.approx((result["limit_data"] == 2).sum() * 0.01, rel=0.01)
    assert hole.bounds[0] < 3 < hole.bounds[2]
    assert (
        cg.point(runs.scenario(OMNIS.assign(power_dbm=60)), lon=hole.lon, lat=hole.lat)["services"]["data"][
            "limit"
        ]
        == 2
    )
    result.write(tmp_path / "run")
    listed = json.loads(cli("holes", tmp_path / "run", "--service", "data", "--json").stdout)["holes"]
    assert listed[0]["area_km2"] == hole.area_km2
    assert "Load too high" in cli("holes", tmp_path / "run", "--service", "data").stdout


def test_holes_add_up_to_the_unserved_ground_on_any_carrier():
    result = runs.two_carriers()
    found = cg.holes(result, "data", most=10_000)
    served_km2 = result.summary["services"]["data"]["served_km2"]
    assert found.area_km2.sum() == pytest.approx(result.summary["grid"]["area_km2"] - served_km2, rel=1e-3)
    assert found.at_edge.is_monotonic_increasing
    assert all((np.diff(areas_km2) <= 0).all() for _, areas_km2 in found.groupby("at_edge").area_km2)


def test_the_empty_edge_ranks_after_a_smaller_hole_inside_a_ring_of_sites(cli, tmp_path):
    lon, lat, _ = runs.GEOD.fwd([3.0] * 12, [45.0] * 12, list(range(0, 360, 30)), [1200] * 12)
    ring = pd.DataFrame({"lon": lon, "lat": lat, "freq_mhz": 1950.0})
    grid = {"margin_km": 2, "resolution_m": 50}
    result = runs.run(ring, grid=grid, system={"min_rscp_dbm": -100})
    found = cg.holes(result, "voice")
    inner, edge = found.iloc[0], found[found.at_edge].iloc[0]
    assert not inner.at_edge
    assert runs.GEOD.inv(3, 45, inner.lon, inner.lat)[2] < 300
    assert runs.GEOD.inv(3, 45, edge.lon, edge.lat)[2] > 1200
    assert edge.area_km2 > 3 * inner.area_km2
    assert cg.holes(result, "voice", most=1).area_km2.tolist() == [inner.area_km2]
    result.write(tmp_path / "run")
    listed = json.loads(cli("holes", tmp_path / "run", "--most", "50", "--json").stdout)["holes"]
    assert [each["at_edge"] for each in listed] == found.at_edge.tolist()
    assert "at the edge" in cli("holes", tmp_path / "run", "--most", "50").stdout


def test_a_plan_finds_holes_whichever_layers_it_keeps():
    scenario = runs.scenario(OMNIS, propagation={"extra_loss_db": 20}, output={"layers": ["lk"]})
    hole = cg.Plan(scenario).holes().iloc[0]
    assert (hole.service, hole.cause, sorted(hole.sectors)) == ("voice", "no_server", ["E", "W"])
    with pytest.raises(cg.InputError, match="kept no limit layer"):
        cg.holes(cg.coverage(scenario))


def test_compare_sees_a_hole_of_noise_that_a_new_site_fills():
    before, after = (
        runs.run(table.assign(power_dbm=43, pilot_dbm=27), system={"min_rscp_dbm": -150})
        for table in (OMNIS.head(1), OMNIS)
    )
    found = cg.compare(before, after)
    voice = found.summary["services"]["voice"]
    was, now = before["limit_voice"] == 0, after["limit_voice"] == 0
    assert voice["served_gained_km2"] == pytest.approx((now & ~was).sum() * 0.01, rel=0.01)
    assert voice["served_gained_km2"] > voice["gained_km2"] + 1
    np.testing.assert_array_equal(found["served_change_voice"], was + 2 * now)
    np.testing.assert_array_equal(found["ecio_change"], after["ecio"] - before["ecio"])
    assert found.summary["rscp"]["rscp_change"]["worse_km2"] == 0
