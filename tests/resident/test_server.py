"""The resident engine's side of the pipe. tests/qgis has the panel's."""

import json
import random

import pandas as pd
import pytest
import rasterio
import shapely
from cdma_gis.resident.plain_edits import with_plain_edits

import cdma_gis as cg
from cdma_gis.network.edits.changes import Changes
from cdma_gis.network.wedges import wedges
from cdma_gis.resident import live
from cdma_gis.resident.inputs import network_of
from cdma_gis.resident.server import clear_away, serve

SECTORS = pd.DataFrame(
    {
        "site_id": ["A", "A", "B", "C"],
        "sector_id": ["A1", "A2", "B1", "C1"],
        "azimuth": [0, 180, 90, 270],
        "freq_mhz": [875, 875, 875, 2140],
    }
)
PLACES = [(-45, -15), (-45, -15), (-45.02, -15.01), (-44.99, -15.02)]
GRID = {"resolution_m": 200, "margin_km": 1}


def section(content):
    return json.dumps({"content": content})


def network(table=SECTORS, places=PLACES, **options):
    shapes = [shapely.Point(place).wkb_hex for place in places]
    layer = {"columns": table.to_dict("list"), "shapes": shapes, "crs": "EPSG:4326"}
    return section({"sites": {"$table": layer}, **options})


def plan(now, grid=None):
    return {"sections": {"network": now, "grid": section(GRID)}, "baseline": network(), "grid": grid}


def answers(folder, questions):
    """`questions` may be a generator, which sees each answer before it asks again."""
    events = []
    lines = (
        json.dumps({"id": number, "ask": name, "with": arguments}).encode()
        for number, (name, arguments) in enumerate(questions(events))
    )
    serve(lines, folder, lambda kind, **fields: events.append({"type": kind, **fields}), lambda *_: None)
    return events


def test_every_view_is_that_of_a_fresh_run_and_the_plan_is_built_once(tmp_path, monkeypatch):
    built, turned = [], SECTORS.assign(azimuth=[40, 180, 90, 270])
    monkeypatch.setattr(live, "Plan", lambda *given, **named: built.append(1) or cg.Plan(*given, **named))

    def questions(events):
        yield "map", {"plan": plan(network()), "view": None}
        first = events[0]["result"]
        for view in first["views"]:
            yield "map", {"plan": plan(network(turned), first["grid"]), "view": view["name"]}

    first, *others = (event["result"] for event in answers(tmp_path, questions))
    table = turned.assign(lon=[each[0] for each in PLACES], lat=[each[1] for each in PLACES])
    run = cg.coverage(cg.Scenario(network=table, grid=GRID))
    assert (first["view"], len(built)) == ("service", 1)
    assert set(run.layers) <= {each["view"] for each in others}
    for each in others:
        with rasterio.open(each["file"]) as raster:
            if each["view"] in run.layers:
                assert raster.read(1) == pytest.approx(run[each["view"]], rel=2e-3, abs=1e-4, nan_ok=True)
            elif each["view"] == "served_change_data":
                gained_km2 = (raster.read(1) == 2).sum() * 0.04
                assert gained_km2 == pytest.approx(each["gains"]["data"]["served_gained_km2"], rel=0.01)
    (tmp_path / "someone's.txt").touch()
    clear_away(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["someone's.txt"]


def test_a_fault_or_a_withdrawn_question_leaves_it_answering(tmp_path):
    (tmp_path / "cancel-1").touch()
    asked = [network(SECTORS.assign(azimuth=9999)), network(), network()]
    events = answers(tmp_path, lambda _: [("map", {"plan": plan(each), "view": "gone"}) for each in asked])
    assert [event["type"] for event in events] == ["error", "cancelled", "result"]
    assert "azimuth" in events[0]["message"]


@pytest.mark.parametrize(
    ("columns", "options", "in_place"),
    [
        ({"power_w": 20, "etilt_deg": [0, 2, 4, None]}, {}, True),
        ({"eirp_dbm": 60}, {}, False),
        ({"height_ft": 100}, {}, False),
        ({"height_m": "100 ft"}, {}, False),
        ({"etilt_deg": 0}, {"tilt_sign": "reversed"}, False),
        ({"sector_id": [1, 2, 1, 1]}, {}, False),
    ],
)
def test_tools_write_in_place_only_where_a_value_written_is_the_value_read(
    tmp_path, columns, options, in_place
):
    sections = {"network": network(SECTORS.assign(**columns), **options).replace("NaN", "null")}
    (event,) = answers(tmp_path, lambda _: [("survey", {"sections": sections})])
    assert event["result"]["network"]["sectors"] == 4
    assert (event["result"]["editing"] is not None) == in_place


RADIO = SECTORS.assign(height_m=30.0, power_dbm=43.0, etilt_deg=[2, 0, 4, 6])


def two_layers(table, places, turn_wedges=True):
    """Sites in UTM, and sectors as wedges."""
    frame = table.assign(lon=[each[0] for each in places], lat=[each[1] for each in places])
    aims = frame[["site_id", "sector_id", "lon", "lat", "azimuth"]]
    read = network_of(section({"sites": {"$table": {"columns": aims.to_dict("list"), "shapes": None}}}))
    sites = read.sites.to_crs(32723)
    shapes = wedges(read if turn_wedges else network_of(network()), 1500)
    shapes = [shapely.MultiPolygon([each]) for each in shapes]  # as QGIS has a shapefile's
    layers = {
        "sites": ({"site_id": list(sites.site_id)}, sites.geometry, "EPSG:32723"),
        "sectors": (table.to_dict("list"), shapes, "EPSG:4326"),
    }
    return section(
        {
            role: {"$table": {"columns": columns, "shapes": [each.wkb_hex for each in found], "crs": crs}}
            for role, (columns, found, crs) in layers.items()
        }
    )


@pytest.mark.parametrize(
    ("layers", "more"), [(network, {}), (two_layers, {"pilot_dbm": 30.0}), (two_layers, {"drawn": 1})]
)
def test_plain_edits_give_the_network_that_reading_gives(layers, more):
    chance, table, places = random.Random(13), RADIO.assign(**more), list(PLACES)
    first = layers(table, places)
    for column in ("azimuth", "power_dbm", "height_m", "etilt_deg"):
        table.loc[chance.randrange(4), column] += chance.randint(1, 9)
        moved, step = chance.choice(places), chance.uniform(-0.004, 0.004)
        places = [(each[0] + step, each[1] - step) if each == moved else each for each in places]
        now = layers(table, places)
        quick, read = with_plain_edits(first, now), network_of(now)
        assert Changes(quick, read).table().empty
        assert shapely.equals(quick.sectors.geometry.values, read.sectors.geometry.values).sum() == (
            read.sectors.geometry.notna().sum()
        )


@pytest.mark.parametrize(
    "edit",
    [
        {"etilt_deg": [-2, 0, -4, 6]},
        {"height_m": [0, 30, 30, 30]},
        {"height_m": [9000, 30, 30, 30]},
        {"azimuth": [None, 180, 90, 270]},
        {"freq_mhz": 875},
        {"active": [0, 1, 1, 1]},
    ],
)
def test_any_other_edit_is_left_to_the_reader(edit):
    assert with_plain_edits(network(RADIO), network(RADIO.assign(**edit)).replace("NaN", "null")) is None


def test_a_wedge_that_is_left_behind_is_left_to_the_reader():
    turned = RADIO.assign(azimuth=[90, 180, 90, 270])
    assert with_plain_edits(two_layers(RADIO, PLACES), two_layers(turned, PLACES, False)) is None


def test_a_new_engine_takes_up_a_plan_that_is_already_edited(tmp_path):
    asked = {
        "plan": plan(network(SECTORS.assign(azimuth=[40, 180, 90, 270]))),
        "service": "data",
        "carrier": None,
    }
    (event,) = answers(tmp_path, lambda _: [("holes", asked)])
    assert event["result"]["holes"]


def test_the_reading_that_follows_a_plain_edit_brings_its_notes_and_overrules_it(tmp_path, monkeypatch):
    twins, other = (network(SECTORS.assign(azimuth=[0, each, 90, 270])) for each in (0, 100))

    def questions(events):
        yield "map", {"plan": plan(network()), "view": None}
        grid = events[0]["result"]["grid"]
        yield "map", {"plan": plan(twins, grid), "view": None}
        yield "confirm", {"plan": plan(twins, grid)}
        monkeypatch.setattr(live, "with_plain_edits", lambda *_: network_of(network()))
        for name, more in (("map", {"view": None}), ("confirm", {}), ("map", {"view": None})):
            yield name, {"plan": plan(other, grid), **more}

    _, quick, confirmed, _, overruled, mended = (each["result"] for each in answers(tmp_path, questions))
    assert (quick["unread"], confirmed["same"]) == (True, True)
    assert "twin-sectors" in {note["code"] for note in confirmed["notes"]}
    assert (overruled["same"], mended["unread"]) == (False, False)
    assert [(each["sector_id"], each["new"]) for each in mended["changes"]] == [("A2", 100)]
