"""A plan and the user's own files: writing back, replaying, other carriers, and the zone round the edits."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import cdma_gis as cg
from tests import operator_tables as own
from tests import runs

SHEET = (
    "Estações de São João\r\n"
    "site_id;sector_id;lon;lat;azimuth;Altura (m);Obs\r\n"
    'A;A1;3,0;45,0;0;30,5;"duas\r\nlinhas"\r\n'
    'A;A2;3,0;45,0;120;"30,5";manutenção\r\n'
    "B;B1;3,01;45,0;240;25,0;\r\n"
)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_text_file_keeps_its_code_page_its_marks_and_its_other_rows(tmp_path):
    path = tmp_path / "cells.csv"
    path.write_bytes(SHEET.encode("cp1252"))
    plan = cg.Plan(own.scenario(path))
    plan.change("A1", height_m=32.5)
    plan.add_site("=N", lon=3.02, lat=45.01, like="B")
    ((written, copy),) = plan.write_back().items()
    assert (written, copy.read_bytes()) == (path, SHEET.encode("cp1252"))
    expected = SHEET.replace("0;30,5;", "0;32,5;") + "'=N;'=N1;3.02;45.01;240;25,0;\r\n"
    assert path.read_bytes() == expected.encode("cp1252")
    assert plan.changed_sources() == []
    assert set(plan.changes.sector_id) == {"A1", "=N1"}

    plan.switch_sector("A2", on=False)
    plan.write_back()
    assert pd.read_csv(path, sep=";", skiprows=1, encoding="cp1252").active.tolist() == [1, 0, 1, 1]


@pytest.mark.parametrize(
    "names", [("a.gpkg", "a.gpkg"), ("sites.shp", "sectors.shp"), ("sites.geojson", "b.gpkg")]
)
def test_layers_take_the_edits_and_keep_their_own_fields(names, tmp_path):
    table = runs.sectors().head(9)
    sites = gpd.GeoDataFrame(
        table[["site_id"]], geometry=shapely.points(table.lon, table.lat), crs=4326
    ).iloc[::3]
    sectors = own.with_wedges(table).drop(columns=["lon", "lat"]).astype({"etilt_deg": int})
    sectors = sectors.assign(psc=pd.array([*range(8), None], "Int64"), remark="São João")
    for role, layer, name in zip(("sites", "sectors"), (sites, sectors), names, strict=True):
        layer.to_crs(32631).to_file(tmp_path / name, layer=role)
    keys = {"sites": tmp_path / names[0], "sectors": tmp_path / names[1]}
    plan = cg.Plan(own.scenario(keys))
    plan.change("00-0", etilt_deg=6.5, azimuth=30, power_dbm=40)
    plan.move_site("01", lon=3.01, lat=45.02)
    plan.add_site("N", lon=2.98, lat=45.0, like="02")
    expected = plan.scenario.network.sectors
    copies = plan.write_back()
    own.assert_same_sectors(cg.read_network(**keys).sectors, expected)
    kept = {role: copies[path] for role, path in keys.items()}
    own.assert_same_sectors(cg.read_network(**kept).sectors, plan.baseline.network.sectors)
    bounds = (490e3, 4.97e6, 510e3, 4.99e6)  # which asks the spatial index
    written = pyogrio.read_dataframe(keys["sectors"], layer="sectors", bbox=bounds).sort_values("sector_id")
    assert written.psc.dropna().tolist() == list(range(8))
    assert written.remark.fillna("").tolist() == ["São João"] * 9 + [""] * 3


def test_a_spreadsheet_or_a_changed_file_is_not_written(tmp_path):
    table = runs.sectors()
    table.to_excel(tmp_path / "cells.xlsx", index=False)
    table.to_csv(tmp_path / "cells.csv", index=False)
    plans = [cg.Plan(own.scenario(tmp_path / name)) for name in ("cells.xlsx", "cells.csv")]
    table.assign(etilt_deg=5).to_csv(tmp_path / "cells.csv", index=False)
    before = contents(tmp_path)
    for plan, message in zip(
        plans, ["Save the edited table as a new file", "Replay the plan's edits"], strict=True
    ):
        plan.change("00-0", azimuth=10)
        with pytest.raises(cg.InputError, match=message):
            plan.write_back()
    assert contents(tmp_path) == before


def test_edits_are_replayed_on_a_changed_file(tmp_path):
    table, path = runs.sectors(), tmp_path / "cells.csv"
    table.to_csv(path, index=False)
    plan = cg.Plan(own.scenario(path))
    plan.change("00-0", azimuth=10)
    plan.change("01-0", azimuth=20)
    plan.save(tmp_path / "a.plan.gpkg")
    plan = cg.Plan.open(tmp_path / "a.plan.gpkg")
    assert plan.changed_sources() == []
    newer = table.query("site_id != '01'").assign(etilt_deg=6)
    newer.to_csv(path, index=False)
    assert plan.changed_sources() == [path]
    (refused,) = plan.replay()
    assert refused.startswith("Edit 2: The network has no sector '01-0'")
    assert plan.changes[["sector_id", "column", "new"]].to_numpy().tolist() == [["00-0", "azimuth", 10]]
    own.assert_same_map(plan.baseline, cg.coverage(own.scenario(newer)))


def test_another_carrier_keeps_the_baseline_and_the_edits():
    table = own.operator_table(antenna="")
    plan = cg.Plan(own.scenario({"sites": table, "carrier": 2147.6}))
    plan.change_antenna("07001", etilt_deg=9)
    plan.add_site("N", lon=3.02, lat=45.01, like="0700")
    plan.choose_carrier(2152.6)
    assert plan.changes[["source_id", "new"]].to_numpy().tolist() == [["07001", 9]]
    own.assert_same_map(plan.baseline, cg.coverage(own.scenario({"sites": table, "carrier": 2152.6})))
    with pytest.raises(cg.InputError, match="carrier '900'"):
        plan.choose_carrier(900)
    plan.choose_carrier(None)
    plan.undo()
    assert len(plan.changes) == 2
    plan.redo()
    assert len(plan.changes) == 5


def test_the_zone_round_the_edits_has_figures_of_its_own():
    plan = cg.Plan(runs.scenario(propagation={"extra_loss_db": 20}))
    assert plan.gains(within_m=1000)["data"]["zone_km2"] == 0
    plan.switch_site("00", on=False)
    zone = plan.gains(within_m=1000)["data"]
    x, y = runs.centres(plan.baseline)
    near = np.hypot(x - 500_000, y - 4_982_950.4) <= 1000
    shares_pct = [100 * (each["limit_data"][near] == 0).mean() for each in (plan.baseline, plan.coverage())]
    assert [zone["served_before_pct"], zone["served_after_pct"]] == pytest.approx(shares_pct, abs=0.01)
    assert zone["zone_km2"] == pytest.approx(np.pi, rel=0.02)
