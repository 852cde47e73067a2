"""A plan's edits go back into the user's table, whatever its layout, and nothing else in it changes."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import cdma_gis as cg
from tests import operator_tables as own
from tests import runs

pytestmark = pytest.mark.filterwarnings("error:Read afresh")
BASE = runs.sectors().head(9)
POINTS = gpd.GeoSeries(shapely.points(BASE.lon, BASE.lat), crs=4326)
PLACELESS = BASE.drop(columns=["lon", "lat"])
SITES = gpd.GeoDataFrame(BASE[["site_id"]].assign(height_m=25), geometry=POINTS).iloc[::3].to_crs(32631)
UNTILTED = BASE.drop(columns="etilt_deg")
LAYOUTS = {
    "eirp": {"sites": BASE.assign(eirp_dbm=60.0)},
    "erp and power": {"sites": BASE.assign(erp_dbm=57.0, power_w=20)},
    "pilot share": {"sites": BASE.assign(pilot_pct=8)},
    "total tilt": {"sites": UNTILTED.assign(total_tilt_deg=6)},
    "reversed tilts": {"sites": BASE.assign(etilt_deg=-4), "tilt_sign": "reversed"},
    "tilt in a name": {"sites": UNTILTED.assign(antenna="65deg 18dBi 4Tilt", added_etilt_deg=1)},
    "tower heights": {"sites": BASE.assign(structure_height_m=50)},
    "units in cells": {"sites": BASE.assign(Height="98,5 ft", Power="20 W")},
    "uarfcn": {"sites": BASE.drop(columns="freq_mhz").assign(uarfcn=10738)},
    "no frequency": {"sites": BASE.drop(columns="freq_mhz")},
    "labels": {"sites": BASE.assign(carrier="F1")},
    "x and y": {"sites": PLACELESS.assign(x=POINTS.to_crs(32631).x, y=POINTS.to_crs(32631).y), "crs": 32631},
    "wkt": {"sites": PLACELESS.assign(wkt=POINTS.to_wkt())},
    "offsets": {"sites": BASE.assign(dx_m=[0, 5, -5] * 3, dy_m=3)},
    "points and columns": {"sites": gpd.GeoDataFrame(BASE, geometry=POINTS).to_crs(3857)},
    "wedges alone": {"sectors": own.with_wedges(BASE)[["site_id", "sector_id", "freq_mhz", "geometry"]]},
    "no ids, and duplicates": {"sites": pd.concat([BASE, BASE]).drop(columns="sector_id")},
    "numbers within sites": {"sites": BASE.assign(sector_id=[1, 2, 3] * 3, active=True)},
    "assumed sectors": {"sites": BASE[["site_id", "lon", "lat"]].iloc[::3], "assume_sectors": 3},
    "a filter on the status": {
        "sites": BASE.assign(Status=["Live"] * 8 + ["Planned"]),
        "where": {"Status": "Live"},
    },
    "two layers": {"sites": SITES, "sectors": own.with_wedges(BASE).drop(columns=["lon", "lat"])},
    "three tables": {
        "sites": SITES,
        "sectors": PLACELESS.drop(columns="freq_mhz"),
        "cells": pd.concat(
            BASE[["sector_id"]].assign(freq_mhz=mhz, power_dbm=43) for mhz in (2147.6, 2152.6)
        ),
    },
}


def afresh(keys, **tables):
    return own.scenario(keys | tables).load_network().sectors


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_reads_back_as_the_plan(layout):
    keys = LAYOUTS[layout]
    plan = cg.Plan(own.scenario(keys))
    for role, table in plan.edited_tables().items():
        pd.testing.assert_frame_equal(table, keys[role].reset_index(drop=True))
    ids = plan.scenario.network.sectors.sector_id
    plan.change(ids[0], power_dbm=41, etilt_deg=7, height_m=33.3)
    plan.change(ids[1], pilot_dbm=30, mtilt_deg=2, loss_db=1.5, freq_mhz=2157.6)
    plan.change_antenna(ids[2], azimuth=250, gain_dbi=15)
    plan.change(ids[3], azimuth=None, antenna="")
    plan.switch_sector(ids[4], on=False)
    plan.move_site("02", lon=3.012, lat=44.99)
    role = [role for role in ("sites", "sectors", "cells") if role in keys][-1]

    def assert_read_as_the_plan(**tables):
        found, expected = (
            each.drop(columns="carrier").sort_values(["site_id", "freq_mhz", "azimuth"], ignore_index=True)
            for each in (afresh(keys, **tables), plan.scenario.network.sectors)
        )
        own.assert_same_sectors(
            found.round({"azimuth": 1, "hbw_deg": 1}), expected.round({"azimuth": 1, "hbw_deg": 1})
        )

    assert_read_as_the_plan(**{role: plan.edited_table()})
    plan.add_site("N", lon=2.99, lat=45.01, like="00")
    assert_read_as_the_plan(**plan.edited_tables())
    assert plan.work_order().change.value_counts()["added"] == (6 if role == "cells" else 3)


def test_only_the_edited_cells_change_and_new_sectors_come_last():
    table = own.operator_table(antenna="")
    plan = cg.Plan(own.scenario(table))
    plan.change("07001-2147.6", power_dbm=40, height_m=30.48, mtilt_deg=2)
    plan.switch_sector("07002-2152.6", on=False)
    plan.add_site("N", lon=3.02, lat=45.01, like="0702")
    expected = table.assign(mtilt_deg=np.nan)
    expected.loc[0, ["Power (W)", "Height (ft)", "mtilt_deg"]] = 10, 100, 2
    expected.loc[4, "Status"] = "Locked"
    edited = plan.edited_table()
    pd.testing.assert_frame_equal(edited.head(len(table)), expected)
    added = edited.iloc[len(table) :]
    assert added["Cell ID"].tolist() == ["N1", "N1", "N2", "N2", "N3", "N3"]
    assert added.Asset.isna().all()
    assert set(zip(added.Site, added.Longitude, added.Status, strict=True)) == {("N", 3.02, "Unlocked")}

    order = plan.work_order().set_index("sector_id")
    assert order.change.tolist() == ["changed", "switched off", *["added"] * 6]
    first = order.loc["07001-2147.6"].dropna()
    assert first.filter(like="new_").to_dict() == {
        "new_Height (ft)": 100,
        "new_mtilt_deg": 2,
        "new_Power (W)": 10,
    }
    assert (
        first[["old_Height (ft)", "old_Power (W)"]].tolist()
        == table.loc[0, ["Height (ft)", "Power (W)"]].tolist()
    )


def test_a_transmitter_keeps_its_power_and_its_eirp_follows():
    plan = cg.Plan(own.scenario(BASE.assign(eirp_dbm=60.0)))
    plan.change("00-0", gain_dbi=15)
    plan.change("00-1", power_dbm=40)
    assert plan.scenario.network.sectors.power_dbm.head(3).tolist() == [43, 40, 43]
    assert plan.edited_table().eirp_dbm.head(3).tolist() == [58, 57, 60]


@pytest.mark.parametrize(
    ("on", "off"), [("Sim", "Não"), ("YES", "NO"), ("On Air", "Off"), (1, 0), (True, False)]
)
def test_off_is_said_in_the_tables_own_words(on, off):
    plan = cg.Plan(own.scenario(BASE.assign(active=on)))
    plan.switch_sector("00-0", on=False)
    assert plan.edited_table().active.head(2).tolist() == [off, on]


def test_a_table_that_cannot_hold_an_edit_says_so():
    plan = cg.Plan(own.scenario({"sites": BASE, "columns": {"height_m": ""}}))
    plan.change("00-0", height_m=50)
    with pytest.warns(
        cg.CdmaGisWarning, match=r"does not give the plan's network: 1 difference, in 00-0 \(height_m"
    ):
        plan.edited_table()
