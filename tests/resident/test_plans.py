"""A plan that is edited through the resident engine."""

import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import cdma_gis as cg
from tests import operator_tables as own
from tests import runs
from tests.resident.asking import Client, section

FIRST, TWIN = "07001-2147.6", "07001-2152.6"  # two carriers of one antenna


def sections_of(folder, **network):
    keys = {"sites": folder / "cells.csv", "antenna_dir": folder / "library", "keep": "Asset"} | network
    services = [runs.VOICE, runs.DATA]
    return {"network": section(keys), "grid": section(own.GRID), "services": section(services)}


def write_inputs(folder, seed=0):
    own.write_pattern(folder / "library/panel.msi")
    own.operator_table(seed).to_csv(folder / "cells.csv", index=False)
    return sections_of(folder)


@pytest.fixture
def client(tmp_path):
    with Client(tmp_path, write_inputs(tmp_path)) as made:
        yield made


def as_gesture(method, name, values):
    if method.startswith("change"):
        scope = "antenna" if method == "change_antenna" else "sector"
        return {"do": "set", "sectors": [name], "values": values, "scope": scope}
    if method == "switch_sector":
        return {"do": "set", "sectors": [name], "values": {"active": values["on"]}}
    kinds = {"move_site": "move_site", "add_site": "place_site", "switch_site": "switch"}
    return {"do": kinds[method], "site": name, **values}


@pytest.mark.parametrize("seed", range(3))
def test_random_edits_give_the_map_that_plan_gives(seed, tmp_path):
    rng, sections = np.random.default_rng(seed), write_inputs(tmp_path, seed)
    keys = {"sites": tmp_path / "cells.csv", "antenna_dir": tmp_path / "library", "keep": "Asset"}
    plan = cg.Plan(own.scenario(keys))
    with Client(tmp_path, sections) as client:
        for step in range(18):
            method, name, values = own.random_edit(rng, plan.scenario.network.sectors, step)
            getattr(plan, method)(name, **values)
            client.edit(as_gesture(method, name, values), token=str(step))
            if step % 5 == 2:  # the answer was lost, and the question comes again
                client.crash()
                client.edit(as_gesture(method, name, values), token=str(step))
            if step % 7 == 3:
                plan.undo()
                client.step("undo")
                client.map()
            if step == 9:
                client.ask("save", file=client.file)
            shown = pd.DataFrame(client.sectors.values()).query("active == 1").set_index("sector_id")
            expected = plan.scenario.network.sectors.set_index("sector_id")
            assert set(shown.index) == set(expected.index)
            names = ["lon", "lat", "azimuth", "etilt_deg", "power_dbm", "pilot_dbm", "freq_mhz"]
            assert np.allclose(
                shown.loc[expected.index, names].astype(float), expected[names], equal_nan=True
            )
        layer = next(name for name in plan.coverage().layers if name.endswith("rscp"))
        found = client.map(layer)
        client.ask("save", file=client.file)
    with rasterio.open(found["file"]) as raster:
        assert np.isclose(raster.read(1), plan.coverage()[layer], 0, 0.05, equal_nan=True).mean() > 0.997
    for service, gains in plan.gains().items():
        assert found["gains"][service] == pytest.approx(gains, abs=0.1)
    own.assert_same_map(cg.coverage(client.file), plan.coverage())


def test_an_antenna_turns_as_one_and_its_carriers_keep_their_own_power(client):
    before = client.sectors
    assert before[FIRST]["stack"] == before[TWIN]["stack"] != before["07002-2147.6"]["stack"]
    values = {"azimuth": 50, "power_dbm": 40}
    state = client.edit({"do": "set", "sectors": [FIRST], "values": values, "scope": "antenna"})
    assert list(state["features"]["sites"]) == ["0700"]
    assert [client.sectors[name]["azimuth"] for name in (FIRST, TWIN)] == [50, 50]
    assert [client.sectors[name]["power_dbm"] for name in (FIRST, TWIN)] == [40, before[TWIN]["power_dbm"]]
    with pytest.raises(cg.InputError, match="give a number"):
        client.edit({"do": "nudge", "sectors": [FIRST], "column": "height_m", "by": -500, "scope": "site"})
    assert client.open()["revision"] == state["revision"]


def test_a_new_site_that_is_switched_off_leaves_the_layers(client):
    client.edit({"do": "place_site", "lon": 3.01, "lat": 45.01}, {"do": "place_site", "lon": 3, "lat": 45.01})
    assert {"N1", "N2"} < {each["site_id"] for each in client.sectors.values()}
    client.edit({"do": "switch", "site": "N1", "on": False}, {"do": "switch", "site": "0700", "on": False})
    assert {each["site_id"] for each in client.sectors.values()} == {"N2", *(f"070{at}" for at in range(5))}


def test_a_wedge_is_turned_moved_or_reshaped(client):
    def redraw(change):
        old = shapely.from_wkb(client.sectors[FIRST]["shape"])
        client.edit({"do": "redraw", "sector": FIRST, "old": old.wkt, "new": change(old).wkt})
        return [client.sectors[FIRST][key] for key in ("lon", "lat", "azimuth")]

    def turned(shape):
        flat = shapely.affinity.scale(shape, np.cos(np.radians(45)), 1, origin=(3, 45))
        return shapely.affinity.scale(shapely.affinity.rotate(flat, -50), 2**0.5, 1, origin=(3, 45))

    assert redraw(turned) == pytest.approx([3, 45, 70], abs=0.1)
    assert redraw(lambda shape: shapely.affinity.translate(shape, 0.01)) == pytest.approx(
        [3.01, 45, 70], abs=1e-4
    )
    assert redraw(lambda shape: shape.envelope) == pytest.approx([3.01, 45, 70], abs=1e-4)
    assert len(shapely.from_wkb(client.sectors[FIRST]["shape"]).exterior.coords) == 5


def test_unticking_a_stale_proposal_gives_back_the_planners_value(client, tmp_path):
    client.sections |= {"optimise": section({"guards": False, "etilt_deg": [0, 10], "max_changes": 3})}
    client.ask("optimise", plan=client.plan, folder=str(tmp_path / "search"))
    listed, before = pd.read_csv(tmp_path / "search/changes.csv"), client.sectors
    proposals = client.open()["proposals"]
    assert sum(each["gain_points"] for each in proposals) == pytest.approx(
        listed.gain_so_far.iloc[-1], abs=1e-3
    )
    assert not any(each["stale"] or each["applied"] for each in proposals)
    assert all(each["applied"] for each in client.step("tick", rank=None)["proposals"])
    for each in proposals:
        client.step("tick", rank=each["rank"])
    assert client.map()["changed_sectors"] == 0
    assert client.sectors.keys() == before.keys()

    at, name = next(
        (at, each["sectors"][0]) for at, each in enumerate(proposals) if each["changes"][0][0] == "etilt_deg"
    )
    assert client.edit({"do": "set", "sectors": [name], "values": {"etilt_deg": 12}})["proposals"][at][
        "stale"
    ]
    assert client.step("tick", rank=at + 1)["proposals"][at]["applied"]
    client.crash()
    client.step("tick", rank=at + 1)
    assert client.sectors[name]["etilt_deg"] == 12


def test_another_carrier_keeps_the_baseline_the_edits_and_the_grid(client, tmp_path):
    client.edit({"do": "set", "sectors": [FIRST], "values": {"azimuth": 50}, "scope": "antenna"})
    grid = client.map()["grid"]
    client.sections = sections_of(tmp_path, carrier="2152.6")
    client.step("carrier", carrier="2152.6")
    assert {each["carrier"] for each in client.sectors.values()} == {"2152.6"}
    found = client.map()
    assert (found["grid"], [each["sector_id"] for each in found["changes"]]) == (grid, [TWIN])
    assert not client.ask("source", file=client.file, sections=client.sections)["changed"]


def test_a_copied_project_writes_back_into_its_own_files(client, tmp_path_factory, tmp_path):
    client.edit({"do": "set", "sectors": [FIRST], "values": {"azimuth": 50}})
    client.ask("save", file=client.file)
    client.crash()
    original, copied = (tmp_path / "cells.csv").read_bytes(), tmp_path_factory.mktemp("copied")
    shutil.copy(tmp_path / "cells.csv", copied)
    shutil.copytree(tmp_path / "library", copied / "library")
    sections = sections_of(copied)
    work = client.ask("work_order", file=client.file, sections=sections)
    assert work["files"] == [str(copied / "cells.csv")]
    assert [(line["old_Azimuth"], line["new_Azimuth"]) for line in work["lines"]] == [(20, 50)]
    (kept,) = client.step("write_back", sections=sections)["outcome"]["copies"]
    assert (tmp_path / "cells.csv").read_bytes() == (copied / kept).read_bytes() == original
    assert pd.read_csv(copied / "cells.csv").Azimuth[0] == 50
    assert client.map()["changed_sectors"] == 1


def test_a_replay_that_refuses_an_edit_keeps_the_plan_as_it_was(client, tmp_path):
    for name in (FIRST, "07011-2147.6"):
        client.edit({"do": "set", "sectors": [name], "values": {"azimuth": 50}})
    own.operator_table().query("Site != '0701'").to_csv(tmp_path / "fewer.csv", index=False)
    sections = sections_of(tmp_path, sites=tmp_path / "fewer.csv")
    assert client.ask("source", file=client.file, sections=sections)["changed"]
    with pytest.raises(cg.InputError, match="Replay"):
        client.step("write_back", sections=sections)
    outcome = client.step("replay", sections=sections)["outcome"]
    assert len(outcome["refused"]) == 1
    assert client.sectors[FIRST]["azimuth"] == 50
    assert cg.Plan.open(outcome["copy"]).changes.sector_id.nunique() == 2
    assert not client.ask("source", file=client.file, sections=sections)["changed"]
