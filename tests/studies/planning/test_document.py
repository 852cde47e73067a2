"""A plan keeps all that the user's table said, through edits, files and runs."""

import gc
import shutil
import tracemalloc

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from click.testing import CliRunner

import cdma_gis as cg
from cdma_gis.cli import main
from cdma_gis.common.annexes import read_annex, write_annex
from cdma_gis.network.edits.history import EditHistory
from cdma_gis.network.reading.reader import sector_table_of
from tests import operator_tables as own
from tests import reference, runs

FIRST = "07001-2147.6"


def value(plan, sector_id, column):
    return plan.scenario.network.sectors.set_index("sector_id")[column][sector_id]


@pytest.fixture
def cells(tmp_path):
    own.write_pattern(tmp_path / "work/panel.msi")
    own.operator_table().to_csv(tmp_path / "work/cells.csv", index=False)
    return tmp_path / "work/cells.csv"


@pytest.mark.parametrize(
    "stated", [{"etilt_deg": np.nan}, {"etilt_deg": 0}, {"Additional Electrical Downtilt": 0}]
)
@pytest.mark.parametrize("tilt_deg", [6, 1, 0])
def test_a_tilt_is_the_whole_tilt(stated, tilt_deg, tmp_path):
    table = runs.sectors().drop(columns="etilt_deg")
    patterns = [str(own.write_pattern(tmp_path / f"{tilt}.msi", tilt)) for tilt in (4, tilt_deg)]
    plan = cg.Plan(own.scenario(table.assign(antenna=patterns[0], **stated)))
    plan.change("00-0", etilt_deg=tilt_deg)
    assert plan.changes[["old", "new"]].to_numpy().tolist() == [[4, pytest.approx(tilt_deg, abs=0.01)]]
    made_so = cg.coverage(own.scenario(table.assign(antenna=[patterns[1]] + patterns[:1] * 20)))
    own.assert_same_map(plan.coverage(), made_so)
    own.assert_same_map(cg.coverage(own.scenario(plan.edited_table())), made_so)
    assert list(plan.edited_table()) == [*table, "antenna", *stated]


def test_a_column_etilt_add_puts_no_other_technology_on_the_air():
    network = cg.read_network(own.operator_table(antenna="").assign(etilt_add=0))
    assert set(network.sectors.technology) == {"UMTS"}


def test_inactive_rows_can_be_switched_on_and_others_say_why_not(cells):
    plan = cg.Plan(own.scenario(cells))
    plan.switch_site("0704", on=True)
    plan.switch_sector("07013-2152.6", on=True)
    assert len(plan.scenario.network.sectors) == 30
    assert set(plan.edited_table().query("Technology == 'UMTS'").Status) == {"Unlocked"}
    with pytest.raises(cg.InputError, match="Row 4 was left out when the table was read: other technologies"):
        plan.switch_sector("L0", on=True)


def test_a_site_comes_back_without_the_sectors_that_its_table_has_off(cells):
    plan = cg.Plan(own.scenario(cells))
    plan.switch_site("0701", on=False)
    plan.switch_site("0701", on=True)
    assert plan.changes.empty


def test_an_antenna_changes_on_every_carrier_even_those_not_mapped(cells):
    plan = cg.Plan(own.scenario({"sites": cells, "carrier": 2147.6}))
    plan.change_antenna("07002", azimuth=150, height_m=40)
    assert plan.work_order().carrier.tolist() == ["2147.6", "2152.6"]
    edited, table = plan.edited_table(), own.operator_table()
    assert (edited.Azimuth != table.Azimuth).tolist() == (table["Cell ID"] == "07002").tolist()
    assert edited["Height (ft)"][table["Cell ID"] == "07002"].tolist() == pytest.approx([40 / own.FOOT_M] * 2)


def test_the_users_keys_stand_wherever_sectors_are_listed(cells, tmp_path):
    scenario = own.scenario({"sites": cells, "keep": ["Asset"]})
    plan = cg.Plan(scenario)
    plan.change(FIRST, etilt_deg=9)
    before = cg.coverage(scenario, out=tmp_path / "run")
    cg.export_run(tmp_path / "run", tmp_path / "layers.gpkg")
    layers = [name for name, _ in pyogrio.list_layers(tmp_path / "layers.gpkg") if "server" in name]
    points = cg.at_points(scenario, [(3.001, 45.003)]).rename(columns={"server": "sector_id"})
    listings = [
        before.network.sectors,
        cg.open_run(tmp_path / "run").sectors,
        pd.read_csv(tmp_path / "run/sectors.csv", dtype=str),
        pd.concat(pyogrio.read_dataframe(tmp_path / "layers.gpkg", layer=name) for name in layers),
        cg.compare(before, cg.coverage(plan.scenario)).sectors,
        cg.capacity(scenario.replace(traffic={"service": "voice", "erlangs_per_km2": 1})).sectors,
        plan.changes,
        plan.work_order(),
        points,
        pd.DataFrame([cg.point(scenario, lon=3.001, lat=45.003)["server"]]),
    ]
    for listing in listings:
        assert listing.set_index("sector_id").loc[[FIRST], ["source_id", "Asset"]].iloc[0].tolist() == [
            "07001",
            "000",
        ]


def test_without_an_id_column_the_source_id_is_the_layers_key_or_the_row(tmp_path):
    table = runs.sectors().drop(columns="sector_id").head(3)
    assert cg.read_network(table).sectors.source_id.tolist() == ["1", "2", "3"]
    layer = gpd.GeoDataFrame(
        table.assign(fid=[40, 41, 57]), geometry=shapely.points(table.lon, table.lat), crs=4326
    )
    layer.to_file(tmp_path / "cells.gpkg")
    plan = cg.Plan(own.scenario(tmp_path / "cells.gpkg"))
    assert plan.coverage().sectors.source_id.tolist() == ["40", "41", "57"]
    plan.add_site("N", lon=3.01, lat=45, like="00")
    assert plan.edited_table().index.tolist() == [40, 41, 57, 58, 59, 60]


def test_made_up_ids_depend_on_neither_the_order_of_rows_nor_their_status():
    table = runs.sectors().drop(columns=["site_id", "sector_id"]).assign(active=1)
    changed = table.assign(active=[0] * 4 + [1] * 17).iloc[::-1]
    ids = [cg.read_network(each).sectors.set_index(["lon", "azimuth"]).sector_id for each in (table, changed)]
    assert ids[1].to_dict() == ids[0].iloc[4:].to_dict()


def test_a_new_site_among_service_areas_is_warned_of():
    table = runs.sectors()
    areas = shapely.buffer(shapely.points(table.lon, table.lat), 0.015)
    plan = cg.Plan(own.scenario(gpd.GeoDataFrame(table, geometry=areas, crs=4326)))
    plan.add_site("N", lon=3.005, lat=45.005, like="00")
    with pytest.warns(cg.CdmaGisWarning, match=r"3 sectors without a polygon \(N-0, N-1, N-2\) cannot serve"):
        plan.coverage()


def reopened(plan, route, folder):
    if route == "save":
        plan.save(folder / "a.plan.gpkg")
        return cg.Plan.open(folder / "a.plan.gpkg")
    if route == "write":
        plan.write(folder / "written")
        return cg.Plan(folder / "written/scenario.toml")
    if route == "set_network":
        plan.set_network(plan.scenario.network.sectors)
        return plan
    if route == "export":
        cg.check(plan.scenario, export=folder / "clean.gpkg")
        return cg.Plan(own.scenario(folder / "clean.gpkg"))
    if route == "run":
        cg.coverage(plan.scenario, out=folder / "run")
        return cg.Plan(own.scenario(cg.open_run(folder / "run").network))
    return cg.Plan(own.scenario(cg.read_network(plan.scenario.network.sectors)))


@pytest.mark.parametrize("route", ["save", "write", "set_network", "export", "run", "read_network"])
def test_blanks_settings_notes_and_rows_survive(route, tmp_path):
    library = own.write_pattern(tmp_path / "library/small.msi", gain_dbi=12).parent
    keys = {"antenna_dir": library, "serving": "strongest", "keep": ["Asset"]}
    plan = cg.Plan(own.scenario({"sites": own.operator_table(antenna=""), **keys}))
    plan.change(FIRST, power_dbm=42)
    plan.add_site("N", lon=3.01, lat=45.01, like="0700")
    edited, notes = plan.edited_table(), plan.scenario.network.assumptions

    plan = reopened(plan, route, tmp_path)
    network = plan.scenario.network
    assert {key: getattr(network.settings, key) for key in keys} == keys
    assert set(notes) <= set(network.assumptions)
    pd.testing.assert_frame_equal(plan.edited_table(), edited)
    for name in (FIRST, "N1-2147.6"):
        plan.change(name, power_dbm=37, antenna="small")
        assert value(plan, name, "pilot_dbm") == 27
        assert np.isnan(value(plan, name, "gain_dbi"))  # so the pattern file's applies
    plan.switch_site("0704", on=True)


def test_an_export_that_cannot_hold_the_settings_says_so(tmp_path):
    with pytest.warns(cg.CdmaGisWarning, match="Give serving again"):
        cg.check(cg.read_network(runs.sectors(), serving="strongest"), export=tmp_path / "clean.csv")


def test_the_plans_own_table_is_read_as_it_was_the_first_time():
    table = runs.sectors().assign(operator=["Red", "Blue", "Red"] * 7)
    plan = cg.Plan(own.scenario({"sites": table, "where": {"operator": "Red"}, "defaults": {"height_m": 45}}))
    plan.set_network(table)
    assert plan.changes.empty
    plan.set_network(table.drop(columns="etilt_deg"))
    assert set(plan.changes.column) == {"etilt_deg"}


def test_a_sector_retuned_and_back_is_on_its_own_operators_carrier():
    table = runs.sectors().drop(columns="freq_mhz").assign(band="2100", operator=["Red"] * 20 + ["Blue"])
    plan, name = cg.Plan(own.scenario(table)), table.sector_id[20]
    plan.change(name, freq_mhz=900)
    plan.change(name, freq_mhz=2140)
    assert value(plan, name, "carrier") == "2140-Blue"


def test_defaults_follow_an_edit_as_they_do_in_a_table():
    plan = cg.Plan(runs.scenario(runs.sectors().assign(vbw_deg=7.0)))
    plan.change("00-0", azimuth=None)
    plan.change("00-1", vbw_deg=None)
    assert [value(plan, "00-0", "gain_dbi"), value(plan, "00-1", "vbw_deg")] == [0, 10]
    for values in ({"fb_db": 0}, {"height_m": 0}, {"vbw_deg": 0}):
        with pytest.raises(cg.InputError, match="0 stands for a blank"):
            plan.change("00-1", **values)


def test_a_saved_plan_resumes_in_another_folder_without_its_table(cells, tmp_path):
    area = gpd.GeoDataFrame(geometry=[shapely.box(2.97, 44.98, 3.03, 45.02)], crs=4326)
    plan = cg.Plan(own.scenario(cells, grid=own.GRID | {"area": area}))
    plan.move_site("0702", lon=3.0, lat=44.99)
    plan.set_baseline()
    plan.set_network(plan.scenario.network.sectors.assign(mtilt_deg=1))
    plan.add_site(runs.AWKWARD, lon=3.02, lat=45.01, like="0700")
    plan.change(FIRST, etilt_deg=8)
    plan.undo()
    plan.proposals = pd.DataFrame({"sector_id": [FIRST], "new_azimuth": [35.0]})
    plan.save(cells.with_name("north.plan.gpkg"))
    gains, changes = plan.gains(), plan.changes
    cells.unlink()
    moved = shutil.move(cells.parent, tmp_path / "elsewhere")

    again = cg.Plan.open(moved / "north.plan.gpkg")
    pd.testing.assert_frame_equal(again.changes, changes)
    assert again.gains()["data"] == pytest.approx(gains["data"], abs=0.05)
    again.redo()
    again.apply(again.proposals)
    assert [value(again, FIRST, "etilt_deg"), value(again, FIRST, "azimuth")] == [8, 35]
    for _ in range(4):
        again.undo()
    assert again.changes.empty
    again.undo()
    assert set(again.changes.column) == {"lon", "lat"}


def test_saving_replaces_only_the_plans_own_file(tmp_path):
    own.with_wedges(runs.sectors()).to_file(tmp_path / "cells.gpkg")
    plan = cg.Plan(own.scenario(tmp_path / "cells.gpkg"))
    plan.save(tmp_path / "a.plan.gpkg")
    plan.save(tmp_path / "a.plan.gpkg")
    with pytest.raises(cg.InputError, match="already exists"):
        cg.Plan(runs.scenario()).save(tmp_path / "a.plan.gpkg")
    with pytest.raises(cg.InputError, match="is an input"):
        plan.save(tmp_path / "cells.gpkg", overwrite=True)
    with pytest.raises(cg.InputError, match="is no plan"):
        cg.Plan.open(tmp_path / "cells.gpkg")
    with pytest.raises(cg.InputError, match=r"propagation\.model is a function"):
        cg.Plan(runs.scenario(propagation=lambda d: 130 + 35 * np.log10(d))).save(tmp_path / "b.plan.gpkg")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.plan.gpkg", "cells.gpkg"]


@pytest.mark.parametrize(
    ("change", "message"), [({"format_version": 99}, "Upgrade cdma-gis"), ({"steps": [{}]}, "is damaged")]
)
def test_a_newer_or_damaged_plan_is_refused(change, message, tmp_path):
    path = tmp_path / "a.plan.gpkg"
    cg.Plan(runs.scenario()).save(path)
    write_annex(path, "plan", read_annex(path, "plan") | change)
    with pytest.raises(cg.InputError, match=message):
        cg.Plan.open(path)


def test_an_edit_to_the_files_layer_becomes_the_last_edit(tmp_path):
    path = tmp_path / "a.plan.gpkg"
    cg.Plan(runs.scenario()).save(path)
    layer = pyogrio.read_dataframe(path, layer="sectors")
    layer.loc[0, "power_dbm"] = 40
    pyogrio.write_dataframe(layer, path, layer="sectors")
    with pytest.warns(cg.CdmaGisWarning, match="edited by another program"):
        plan = cg.Plan.open(path)
    assert plan.changes.new.tolist() == [40, 30]
    plan.undo()
    assert plan.changes.empty


def test_the_command_line_applies_a_list_and_any_command_takes_the_plan(cells, tmp_path):
    def run(*arguments):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output

    (tmp_path / "list.csv").write_text("source_id,etilt_deg\n07001,9\n", encoding="utf-8")
    own.scenario(cells).write(tmp_path / "scenario.toml")
    plan, table, order = (tmp_path / name for name in ("a.plan.gpkg", "table.csv", "order.csv"))
    run("plan", tmp_path / "scenario.toml", "--apply", tmp_path / "list.csv", "--out", plan)
    run("plan", plan, "--edited-table", table, "--work-order", order)
    run("coverage", plan, "--carrier", "2152.6", "--out", tmp_path / "run")
    assert pd.read_csv(order)["new_Electrical Tilt"].tolist() == [9, 9]
    assert pd.read_csv(table)["Electrical Tilt"].head(2).tolist() == [9, 9]
    assert cg.open_run(tmp_path / "run").network.sectors.etilt_deg[0] == 9


def test_an_edit_at_3000_sectors_adds_a_few_kilobytes():
    table = sector_table_of(cg.read_network(reference.random_sectors(3.0, 45.0, sites=1000, radius_m=50_000)))
    history = EditHistory(table, table)
    tracemalloc.start()
    for step in range(200):
        history = history.after([{"do": "change", "sector": f"S{step}-0", "values": {"power_dbm": 40}}])
    gc.collect()
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held_bytes < 200 * 10_000


def test_steps_that_a_crash_left_in_the_journal_are_neither_lost_nor_passed_over(tmp_path):
    path, edit = tmp_path / "a.plan.gpkg", {"do": "change", "sector": "00-0", "values": {"etilt_deg": 9}}
    cg.Plan(runs.scenario()).save(path)
    write_annex(path, "journal", [{"token": "a", "do": "edit", "edits": [edit]}])
    with pytest.raises(cg.InputError, match="not yet in its layers"):
        cg.coverage(path)
    cg.Plan.open(path).save(path)
    assert cg.read_scenario(path).load_network().sectors.etilt_deg[0] == 9
