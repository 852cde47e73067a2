"""The steps of a retirement as a plan's proposals, on three synthetic sites in a row."""

import pandas as pd
import pytest

import cdma_gis as cg
from tests.resident.asking import Client, section

LONS = {"A": -45.04, "B": -45.0, "C": -44.96}


@pytest.fixture
def client(tmp_path):
    rows = [(site, f"{site}{at}", lon, -15.37, 120 * at) for site, lon in LONS.items() for at in range(3)]
    table = pd.DataFrame(rows, columns=["site_id", "sector_id", "lon", "lat", "azimuth"])
    table.to_csv(tmp_path / "sites.csv", index=False)
    settings = {
        "network": {"sites": tmp_path / "sites.csv"},
        "grid": {"resolution_m": 200, "margin_km": 1},
        "traffic": [{"service": "voice", "erlangs_per_km2": 10}],
        "retire": {"sites": 2, "locked": ["B"], "lock_edge": False},
    }
    with Client(tmp_path, {name: section(content) for name, content in settings.items()}) as made:
        yield made


def off_the_air(client):
    return {name for name, each in client.sectors.items() if not each["active"]}


def test_steps_are_ticked_undone_and_kept_with_the_plan(client, tmp_path):
    client.ask("retire", plan=client.plan, folder=str(tmp_path / "out"))
    retired, steps = pd.read_csv(tmp_path / "out/retired.csv"), client.open()["proposals"]
    assert [each["site_id"] for each in steps] == retired.site_id.tolist()
    assert set(retired.site_id) == {"A", "C"}
    assert [each["lost_pct"] for each in steps] == pytest.approx(retired.lost_pct.tolist(), abs=0.01)
    assert 0 < steps[0]["lost_pct"] < steps[1]["lost_pct"]
    assert not any(each["applied"] or each["stale"] for each in steps)

    first = steps[0]["site_id"]
    client.edit({"do": "set", "sectors": [f"{first}0"], "values": {"active": False}})
    client.step("tick", rank=1)
    assert off_the_air(client) == {f"{first}{at}" for at in range(3)}
    client.ask("save", file=client.file)
    assert len(cg.Plan.open(client.file).proposals) == 6
    client.crash()
    assert [each["applied"] for each in client.open()["proposals"]] == [True, False]
    client.step("tick", rank=1)
    assert off_the_air(client) == {f"{first}0"}
    client.step("tick", rank=None)
    assert off_the_air(client) == {f"{site}{at}" for site in "AC" for at in range(3)}
    client.step("undo")
    assert off_the_air(client) == {f"{first}0"}


def test_enough_keeps_the_order_so_far(client, tmp_path, monkeypatch):
    def press_enough(steps, lost_pct, watch):
        if steps:
            (client.folder / "cancel-search").touch()
        return watch(steps, lost_pct)

    def retire(scenario, watch, **options):
        return cg.retire(scenario, watch=lambda *so_far: press_enough(*so_far, watch), **options)

    monkeypatch.setattr("cdma_gis.resident.live.retire", retire)
    client.ask("retire", plan=client.plan, folder=str(tmp_path / "out"))
    state = client.open()
    assert state["search"]["stopped"]
    assert len(state["proposals"]) == 1
