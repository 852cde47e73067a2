"""`codes` on small synthetic networks, with carriers, operators, the operator's own lists and cdma2000."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import cdma_gis as cg
from cdma_gis.cli.planning.codes import codes as command

pytestmark = pytest.mark.filterwarnings("ignore::cdma_gis.CdmaGisWarning")


def sites(count=3, step_deg=0.02, **columns):
    """Three-sector sites in a row."""
    rows = [
        {
            "site_id": f"S{site}",
            "sector_id": f"S{site}{face}",
            "lon": 10 + site * step_deg,
            "azimuth": azimuth,
        }
        for site in range(count)
        for face, azimuth in zip("abc", (90, 210, 330), strict=True)
    ]
    return pd.DataFrame(rows).assign(lat=50.0, height_m=30, power_dbm=43, gain_dbi=17, **columns)


def scenario(table, **sections):
    return cg.Scenario(network=cg.read_network(table), **{"grid": {"resolution_m": 250}} | sections)


def pairs(plan, when, *kinds):
    faults = plan.faults[(plan.faults.when == when) & plan.faults.kind.isin(kinds)]
    return set(zip(faults.sector_id, faults.other_id, strict=True))


def notes(plan):
    return {note["code"]: note for note in plan.summary["notes"]}


def test_a_fault_is_mended_a_blank_filled_and_the_applied_plan_left_alone():
    given = scenario(sites(psc=[0, 0, 2, 3, 4, 5, 6, 7, None]), codes={"locked": ["S0b"]})
    found = cg.codes(given)
    assert pairs(found, "before", "collision", "confusion") == {("S0a", "S0b")}
    assert found.changes.sector_id.tolist() == ["S0a", "S2c"]
    assert found.codes.code.is_unique
    plan = cg.Plan(given)
    plan.apply(found.changes)
    again = cg.codes(plan.scenario)
    assert again.changes.empty
    assert again.codes.old_code.tolist() == found.codes.code.tolist()


@pytest.mark.parametrize(
    ("limit", "key"),
    [
        ({"max_changes": 1}, "codes.max_changes"),
        ({"max_changes": 1, "afresh": True}, "codes.max_changes"),
        ({"locked": "S0"}, "codes.locked"),
        ({"allowed": "0-1"}, "codes.allowed"),
    ],
)
def test_a_plan_that_cannot_be_met_says_what_remains(limit, key):
    found = cg.codes(scenario(sites(2, psc=0), codes=limit))
    assert key in notes(found)["code-faults-remain"]["keys"]
    assert len(found.changes) <= limit.get("max_changes", 6)
    code = found.codes.set_index("sector_id").code
    remaining = pairs(found, "after", "collision")
    assert remaining
    assert all(code[a] == code[b] for a, b in remaining)


@pytest.mark.parametrize(("second_mhz", "changes"), [(2117.4, 0), (2112.4, 3)])
def test_operators_clash_only_on_one_carrier(second_mhz, changes):
    first = sites(1, psc=[0, 1, 2], operator="A", freq_mhz=2112.4)
    second = first.assign(sector_id=first.sector_id + "2", operator="B", freq_mhz=second_mhz)
    assert len(cg.codes(scenario(pd.concat([first, second], ignore_index=True))).changes) == changes


def test_a_new_carrier_can_take_its_antennas_codes():
    first = sites(2, psc=[50, 40, 30, 20, 10, 0], freq_mhz=2112.4)
    second = first.assign(sector_id=first.sector_id + "2", psc=np.nan, freq_mhz=2117.4)
    found = cg.codes(scenario(pd.concat([first, second], ignore_index=True), codes={"match_carriers": True}))
    assert found.codes.set_index("sector_id").code[second.sector_id].tolist() == first.psc.tolist()


def test_the_operators_own_lists_are_audited_too():
    table = sites(psc=[0, 1, 2, 3, 4, 5, 0, 7, 8])
    assert cg.codes(scenario(table, neighbours={"max_count": 2})).changes.empty
    existing = pd.DataFrame({"sector_id": "S1a", "neighbour_id": ["S0a", "S2a"]})
    found = cg.codes(scenario(table, neighbours={"max_count": 2, "existing": existing}))
    assert pairs(found, "before", "confusion") == {("S0a", "S2a")}
    assert found.faults.on_existing_lists[0]
    assert len(found.changes) == 1


def test_pilot_inc_is_inferred_and_only_a_stated_one_changes_an_offset():
    offsets = [*range(3, 33, 3), 40, None]
    inferred = cg.codes(scenario(sites(4, pn=offsets), system="is95"))
    assert "be 3," in notes(inferred)["pilot-inc"]["text"]
    assert inferred.changes.sector_id.tolist() == ["S3c"]
    assert inferred.summary["after"]["illegal_offset"] == 1
    stated = cg.codes(scenario(sites(4, pn=offsets), system="is95", codes={"pilot_inc": 3}))
    assert stated.changes.sector_id.tolist() == ["S3b", "S3c"]
    assert not (stated.codes.code % 3).any()


def test_a_pilot_one_offset_late_is_an_alias():
    """The masts are 14.3 km, or 58.7 chips, apart. Behind either, the other's pilot is that late."""
    table = sites(2, 0.2, pn=[11, 100, 200, 10, 300, 400]).iloc[[0, 3]].drop(columns="azimuth")
    given = scenario(table, system="is95", grid={"resolution_m": 500, "margin_km": 8}, codes={"pilot_inc": 1})
    found = cg.codes(given)
    assert pairs(found, "after", "alias") == {("S0a", "S1a")}
    assert found.summary["least_safe_pilot_inc"] == 2
    assert "pn-aliases" in notes(found)


def test_a_range_that_hides_aliases_is_said():
    found = cg.codes(scenario(sites(2, 1.0), system="evdo", grid={"resolution_m": 1000}))
    assert "52.7 km" in notes(found)["aliases-out-of-range"]["text"]


@pytest.mark.parametrize("section", [{"locked": ["S9"]}, {"allowed": "1-3", "pilot_inc": 4}])
def test_limits_that_do_not_fit_the_network_are_refused(section):
    with pytest.raises(cg.InputError, match=f"codes.{next(iter(section))}"):
        cg.codes(scenario(sites(), codes=section))


@pytest.mark.parametrize(("codes", "lines"), [([8, 8, 9], 1), ([8, 9, 10], 0), (np.nan, 0)])
def test_the_command_writes_the_folder(tmp_path, codes, lines):
    sites(1, psc=codes).to_csv(tmp_path / "sites.csv", index=False)
    out = tmp_path / "out"
    arguments = [tmp_path / "sites.csv", "--out", out, "--allowed", "8-10", "--set", "grid.resolution_m=500"]
    ran = CliRunner().invoke(command, list(map(str, arguments)))
    assert ran.exit_code == 0, ran.output
    assert sorted(pd.read_csv(out / "codes.csv").code) == [8, 9, 10]
    assert len(gpd.read_file(out / "lines.gpkg", layer="faults")) == lines
    assert json.loads((out / "summary.json").read_text("utf-8"))["faults_remaining"] == 0
