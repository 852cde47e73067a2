"""The resident engine's side of the pipe. tests/qgis has the panel's."""

import inspect

import pandas as pd
import pytest
import rasterio
import shapely

import cdma_gis as cg
from cdma_gis.resident.live import PlanMapper
from cdma_gis.resident.messages import EXCHANGES, SourceReply
from cdma_gis.resident.server import remove_live_files, request_handlers
from tests.resident.asking import Client, section
from tests.resident.message_check import keys_of, mismatches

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


def network(table=SECTORS, places=PLACES, **options):
    shapes = [shapely.Point(place).wkb_hex for place in places]
    layer = {"columns": table.to_dict("list"), "shapes": shapes, "crs": "EPSG:4326"}
    return section({"sites": {"$table": layer}, **options})


def test_every_view_is_that_of_a_fresh_run_and_the_plan_is_built_once(tmp_path, monkeypatch):
    built, turned, build = [], SECTORS.assign(azimuth=[40, 180, 90, 270]), cg.Plan._of
    monkeypatch.setattr(cg.Plan, "_of", lambda *given, **named: built.append(1) or build(*given, **named))
    with Client(tmp_path, {"network": network(), "grid": section(GRID)}) as client:
        first = client.map()
        client.edit({"do": "set", "sectors": ["A1"], "values": {"azimuth": 40}})
        others = [client.map(view["name"]) for view in first["views"]]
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
    (client.folder / "someone's.txt").touch()
    remove_live_files(client.folder)
    assert [path.name for path in client.folder.iterdir()] == ["someone's.txt"]


def test_a_fault_or_a_withdrawn_question_leaves_it_answering(tmp_path):
    with Client(tmp_path, {"network": network(), "grid": section(GRID)}) as client:
        faulty = client.sections | {"network": network(SECTORS.assign(azimuth=9999))}
        with pytest.raises(cg.InputError, match="azimuth"):
            client.ask("create", file=str(tmp_path / "other.plan.gpkg"), name="", sections=faulty)
        (client.folder / "cancel-0").touch()
        assert client.event("map", plan=client.plan, view=None)["type"] == "cancelled"
        (client.folder / "cancel-0").unlink()
        assert client.map("gone")["view"] == "service"


def test_a_layer_that_is_no_file_is_saved_as_a_new_one(tmp_path):
    with Client(tmp_path, {"network": network(), "grid": section(GRID)}) as client:
        client.edit({"do": "set", "sectors": ["A1"], "values": {"azimuth": 40}})
        assert client.ask("work_order", file=client.file, sections=client.sections)["files"] == []
        for name in ("new.gpkg", "new.csv"):
            client.ask("export", file=client.file, what="table", path=str(tmp_path / name))
            assert cg.read_network(tmp_path / name).sectors.azimuth.tolist() == [40, 180, 90, 270]


def test_another_system_changes_a_source_that_leaves_its_frequency_blank(tmp_path):
    with Client(tmp_path, {"network": network(SECTORS.drop(columns="freq_mhz"))}) as client:
        other = client.sections | {"system": section({"preset": "is95"})}
        answers = [client.ask("source", file=client.file, sections=each) for each in (client.sections, other)]
    assert [each["changed"] for each in answers] == [False, True]


def test_each_handler_takes_the_keys_of_its_requests_type(tmp_path):
    handlers = request_handlers(PlanMapper(tmp_path), tmp_path)
    taken = {name: set(inspect.signature(handler).parameters) for name, handler in handlers.items()}
    assert taken == {name: set(keys_of(request)[0]) for name, (request, _) in EXCHANGES.items()}


def test_replies_have_the_keys_and_kinds_of_their_types(tmp_path):
    """The client checks every reply. These are the requests that the other tests seldom make."""
    with Client(tmp_path, {"network": network(), "grid": section(GRID)}) as client:
        for name in ("survey", "check", "preview"):
            client.ask(name, sections=client.sections)
        faulty = {"network": network(SECTORS.assign(azimuth=9999))}
        assert client.ask("survey", sections=faulty)["error"]
        client.ask("point", sections=client.sections, lon=-45.01, lat=-15.005, powers=None)
        client.edit({"do": "set", "sectors": ["A1"], "values": {"azimuth": 40}})
        assert client.ask("holes", plan=client.plan, service="data", carrier=None)["zone"]
    for wrong in ({}, {"changed": 1}, {"changed": True, "more": 1}):
        assert len(mismatches(wrong, SourceReply)) == 1
