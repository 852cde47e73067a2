"""The network's column `code`: reading it, editing it, and getting it back out."""

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg

pytestmark = pytest.mark.filterwarnings("ignore::cdma_gis.CdmaGisWarning")
BLANK = -1
TABLE = pd.DataFrame(
    {
        "site_id": ["A", "A", "B", "B"],
        "sector_id": ["A1", "A2", "B1", "B2"],
        "lon": [3.0, 3.0, 3.02, 3.02],
        "lat": 45.0,
        "azimuth": [0, 180, 0, 180],
        "freq_mhz": 2140,
    }
)


def codes(network):
    return network.sectors.code.fillna(BLANK).tolist()


def scenario(sites, **keys):
    return cg.Scenario(network={"sites": sites, **keys}, grid={"resolution_m": 1000})


@pytest.mark.parametrize("header", ["PSC", "SC", "primaryScramblingCode", "PN Offset", "Pilot_PN", "code"])
def test_codes_are_read_and_zero_is_one(header):
    assert codes(cg.read_network(TABLE.assign(**{header: ["0", "511", "", "007"]}))) == [0, 511, BLANK, 7]


def test_a_column_can_be_named_or_ruled_out():
    table = TABLE.assign(mine=[4, 3, 2, 1], PSC=9)
    assert codes(cg.read_network(table, columns={"code": "mine"})) == [4, 3, 2, 1]
    assert "code" not in cg.read_network(table, columns={"code": ""}).sectors
    assert "code" not in cg.read_network(TABLE).sectors


def test_a_bad_code_is_blanked_with_a_note_and_no_warning():
    network = cg.read_network(TABLE.assign(PSC=["512", "1.5", "tbd", "8"]))
    assert codes(network) == [BLANK, BLANK, BLANK, 8]
    assert [note["level"] for note in network.notes if note["code"] == "bad-codes"] == ["assumption"]


def test_a_code_that_is_an_id_stays_one():
    network = cg.read_network(TABLE[["lon", "lat"]].drop_duplicates().assign(code=[11, 12]))
    assert network.sectors.site_id.tolist() == ["11", "12"]
    assert "code" not in network.sectors


def test_repeated_sites_with_several_codes_still_join():
    sites = TABLE[["site_id", "lon", "lat"]].assign(PSC=[1, 2, 3, 4])
    assert len(cg.read_network(sites, TABLE[["site_id", "azimuth", "freq_mhz"]]).sectors) == 4


@pytest.mark.parametrize("others", [{}, {"PSC": [1, 2, 3, 4]}])
def test_the_users_own_code_is_kept(others, tmp_path):
    plan = cg.Plan(scenario(TABLE.assign(code=list("wxyz"), **others), keep=["code"]))
    plan.change("A1", code=9)
    plan.save(tmp_path / "plan.gpkg")
    reopened = cg.Plan.open(tmp_path / "plan.gpkg")
    assert codes(reopened.scenario.network)[0] == 9
    assert reopened.coverage().sectors.code.tolist() == list("wxyz")
    assert codes(cg.read_network(reopened.edited_table()))[0] == 9


@pytest.mark.parametrize("header", ["PSC", "code"])
def test_edited_codes_reach_every_file(header, tmp_path):
    path = tmp_path / "cells.csv"
    TABLE.assign(**{header: [1, 2, 3, 4]}).to_csv(path, index=False)
    plan = cg.Plan(scenario(path, keep=[header]))
    plan.change("A1", code=0)
    plan.change("A2", code=None)
    plan.apply(pd.DataFrame({"sector_id": ["B1"], "old_code": [3], "new_code": [0]}))
    plan.add_site("N", lon=3.01, lat=45.01, like="B")
    plan.change("N2", code=77)
    expected = [0, BLANK, 0, 4, BLANK, 77]
    assert codes(plan.scenario.network) == expected
    assert plan.scenario.network.sectors[header].astype(float).fillna(BLANK).tolist() == expected
    order = plan.work_order().set_index("sector_id")[f"new_{header}"]
    assert order.dropna().to_dict() == {"A1": 0, "B1": 0, "N2": 77}

    plan.save(tmp_path / "plan.gpkg")
    assert codes(cg.Plan.open(tmp_path / "plan.gpkg").scenario.network) == expected
    cg.coverage(plan.scenario, out=tmp_path / "run")
    assert codes(cg.open_run(tmp_path / "run").network) == expected
    assert codes(cg.read_network(plan.scenario.network.sectors)) == expected
    plan.write_back()
    written = pd.read_csv(path, dtype=str, keep_default_na=False)
    assert written[header].tolist() == ["0", "", "0", "4", "", "77"]


@pytest.mark.parametrize("dropped", [[], ["sector_id"], ["site_id", "sector_id"]])
def test_a_table_without_codes_gains_a_column(dropped):
    plan = cg.Plan(scenario(TABLE.drop(columns=dropped)))
    ids = plan.scenario.network.sectors.sector_id.tolist()
    plan.apply(pd.DataFrame({"sector_id": ids, "code": np.arange(4)}))
    network = cg.read_network(plan.edited_table())
    assert (network.sectors.sector_id.tolist(), codes(network)) == (ids, [0, 1, 2, 3])


@pytest.mark.parametrize("code", [512, -1, 1.5, True, "x"])
def test_an_edit_refuses_what_is_no_code(code):
    with pytest.raises(cg.InputError, match="whole number from 0 to 511"):
        cg.Plan(scenario(TABLE)).change("A1", code=code)
