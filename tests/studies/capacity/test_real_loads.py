"""Counters, indoor users, several carriers and a stated load. The networks are synthetic."""

import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import cdma_gis as cg
from cdma_gis.radio.rules import LOAD, SERVED
from tests import operator_tables as own
from tests import reference, runs

GRID = runs.SQUARE | {"resolution_m": 120}
INDOORS = {"extra_loss_db": 22}
BY_SECTOR = {"service": "voice", "by": "sector", "field": "BH Erlang"}


def town(seed=0):
    table = reference.random_sectors(3.0, 45.0, sites=9, radius_m=2600, seed=seed)
    return table.assign(freq_mhz=2140.0, power_dbm=43.0).drop(columns="pilot_dbm", errors="ignore")


def on_carrier(table, freq_mhz, **values):
    return table.assign(sector_id=table.sector_id + f"-{freq_mhz}", freq_mhz=freq_mhz, **values)


def uniform(erlangs_per_km2, service="voice", **more):
    return {"service": service, "erlangs_per_km2": erlangs_per_km2, **more}


def capacity(network, *traffic, **sections):
    return cg.capacity(own.scenario(network, traffic=list(traffic), **{"grid": GRID} | sections))


def unserved_pct(result, service="voice"):
    return result.summary["capacity"]["services"][service]["unserved_pct"]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("propagation", [{}, INDOORS])
def test_less_traffic_never_leaves_more_unserved_and_an_idle_network_serves_what_a_full_one_does(
    seed, propagation
):
    sections = {"propagation": propagation, "system": "umts", "services": None}
    results = [capacity(town(seed), uniform(each), **sections) for each in (1e-6, 2, 6, 20)]
    assert (np.diff([unserved_pct(each) for each in results]) > -1e-3).all()
    full = cg.coverage(own.scenario(town(seed), grid=GRID, **sections))
    for name in (f"limit_{name}" for name in full.summary["services"]):
        assert ((full[name] == SERVED) & (results[0][name] != SERVED)).sum() <= 1
        # L_k is a ratio of powers, so a sector that is busier than its neighbours passes the load test farther out.
        for less, more in itertools.pairwise(results):
            assert set(less[name][more[name] == SERVED]) <= {SERVED, LOAD}


def test_unserved_traffic_is_counted_with_its_causes():
    result = capacity(town().head(3), uniform(1e-6, "data"), propagation={"extra_loss_db": 40})
    figures, ground = result.summary["capacity"]["services"]["data"], result.summary["services"]["data"]
    assert next(iter(figures)) == next(iter(result.summary["capacity"])) == "unserved_pct"
    assert ground["limited_pct"]["no_server"] > 50
    assert figures["unserved_pct_by_cause"] == pytest.approx(ground["limited_pct"] | {"blocked": 0}, abs=0.01)
    assert figures["unserved_pct"] == pytest.approx(100 - ground["served_pct"], abs=0.01)


def test_under_the_link_criterion_calls_on_uncovered_ground_are_refused():
    sections = {"propagation": {"extra_loss_db": 26}, "simulation": {"calls": 2000, "renegotiation": False}}
    result = capacity(town(), uniform(1e-6, "data"), system={"criterion": "link"}, **sections)
    ground = result.summary["services"]["data"]
    assert ground["limited_pct"]["power"] > 3
    refused = 1 - ground["covered_pct"] / (100 - ground["limited_pct"]["no_server"])
    assert result.summary["capacity"]["services"]["data"]["blocking"] == pytest.approx(refused, abs=1e-3)
    calls = result.tables["simulation"].merge(result.sectors, on="sector_id")
    assert np.average(calls.blocked, weights=calls.erlangs_data) == pytest.approx(refused, abs=0.02)


SECOND_CARRIERS = {
    "too weak to serve": lambda table: on_carrier(table, 2145, power_dbm=15),
    "jammed by its twins": lambda table: pd.concat([on_carrier(table, 2145), on_carrier(table, 2145.0)]),
    "one low-band site": lambda table: on_carrier(table.head(3), 940),
    "other sites": lambda _: on_carrier(town(7).assign(site_id=lambda each: each.site_id + "b"), 2145),
}


@pytest.mark.parametrize("kind", SECOND_CARRIERS)
@pytest.mark.parametrize(
    "traffic", [uniform(4), uniform(14), uniform(0.2, "data")], ids=["light", "heavy", "data"]
)
def test_another_carrier_never_raises_the_unserved_share(kind, traffic):
    one, two = (
        capacity(each, traffic) for each in (town(), pd.concat([town(), SECOND_CARRIERS[kind](town())]))
    )
    assert two.summary["capacity"]["unserved_pct"] < one.summary["capacity"]["unserved_pct"] + 0.05
    if traffic["service"] == "voice":
        assert two.summary["capacity"]["growth_factor"] > 0.97 * one.summary["capacity"]["growth_factor"]


def test_a_call_goes_to_a_carrier_that_serves_it():
    result = capacity(pd.concat([town(), SECOND_CARRIERS["other sites"](town())]), uniform(1e-6, "data"))
    uncovered_pct = 100 - result.summary["services"]["data"]["covered_pct"]
    assert 100 * result.summary["capacity"]["services"]["data"]["blocking"] == pytest.approx(
        uncovered_pct, abs=0.1
    )


def test_two_equal_carriers_carry_twice_the_traffic_and_the_growth_factor_is_reached():
    one = capacity(town(), uniform(4))
    two = capacity(pd.concat([town().assign(carrier=label) for label in ("F1", "F2")]), uniform(8))
    np.testing.assert_allclose(two.sectors.load, np.tile(one.sectors.load, 2), rtol=1e-3)
    uneven = pd.concat([town(), on_carrier(town().head(3), 940)])
    growth = capacity(uneven, uniform(2)).summary["capacity"]["growth_factor"]
    assert capacity(uneven, uniform(2 * growth)).summary["capacity"]["max_load"] == pytest.approx(
        0.5, rel=0.03
    )


def test_traffic_stays_with_its_operator():
    red, blue = town().assign(operator="Red"), on_carrier(town(7), 2145, operator="Blue")
    both = capacity(pd.concat([red, blue.assign(site_id=blue.site_id + "b")]), uniform(6, operator="red"))
    alone = capacity(red, uniform(6))
    np.testing.assert_allclose(
        both.sectors.load, np.append(alone.sectors.load, np.zeros(len(blue))), rtol=1e-3
    )
    figures = both.summary["operators"]["Red"]["capacity"]["services"]["voice"]
    assert [figures["unserved_pct"], unserved_pct(both)] == pytest.approx([unserved_pct(alone)] * 2, abs=0.01)


@pytest.mark.parametrize("link", [{}, {"handover": {}, "uplink": {}}])
def test_indoor_traffic_is_traffic_behind_walls(link):
    indoors = capacity(town(), uniform(3, indoor_pct=100, indoor_loss_db=22), **link)
    walled = capacity(town(), uniform(3), propagation=INDOORS, **link)
    columns = ["load", "solved_dbm", "erlangs_voice"]
    np.testing.assert_allclose(indoors.sectors[columns], walled.sectors[columns], rtol=2e-3)
    assert unserved_pct(indoors) == pytest.approx(unserved_pct(walled), abs=0.1)


def test_an_indoor_share_is_two_entries():
    mixed = capacity(town(), uniform(4, indoor_pct=25))
    apart = capacity(town(), uniform(3), uniform(1, indoor_pct=100, indoor_loss_db=15))
    pd.testing.assert_frame_equal(mixed.sectors, apart.sectors)
    assert mixed.sectors.solved_dbm.mean() > capacity(town(), uniform(4)).sectors.solved_dbm.mean()


def counted_town(seed=0):
    table = pd.concat([town(seed), on_carrier(town(seed).head(9), 940)], ignore_index=True)
    return table.assign(**{"BH Erlang": np.random.default_rng(seed).uniform(0, 15, len(table)).round(2)})


@pytest.mark.parametrize(
    ("seed", "more", "sections"),
    [
        (0, {}, {}),
        (1, {"indoor_pct": 70, "indoor_loss_db": 30}, {}),
        (
            2,
            {"weights": gpd.GeoDataFrame(geometry=[shapely.box(2.99, 44.98, 3.03, 45.01)], crs=4326)},
            {"handover": {}},
        ),
    ],
)
def test_counters_come_back_as_each_sectors_erlangs(seed, more, sections):
    table = counted_town(seed)
    result = capacity(table, BY_SECTOR | more, **sections)
    np.testing.assert_allclose(result.sectors.erlangs_voice, table["BH Erlang"], rtol=1e-4)


def test_counters_that_follow_the_area_are_uniform_traffic():
    expected = capacity(town(), uniform(5))
    table = town().assign(**{"BH Erlang": 5 * expected.sectors.area_km2})
    np.testing.assert_allclose(capacity(table, BY_SECTOR).sectors.load, expected.sectors.load, rtol=1e-4)


def test_counted_traffic_stays_on_its_ground_by_every_route(tmp_path):
    before = capacity(town(), uniform(5))
    table = town().assign(**{"BH Erlang": 5 * before.sectors.area_km2})
    plan = cg.Plan(own.scenario(table, grid=GRID, traffic=BY_SECTOR))
    plan.switch_site("S0", on=False)
    plan.save(tmp_path / "a.plan.gpkg")
    expected = capacity(town().query("site_id != 'S0'"), uniform(5)).sectors.load
    for route in (
        plan.scenario,
        tmp_path / "a.plan.gpkg",
        plan.scenario.replace(network=plan.edited_table()),
    ):
        np.testing.assert_allclose(cg.capacity(route).sectors.load, expected, rtol=1e-3)


def test_counted_traffic_moves_to_its_operators_other_carriers():
    table = counted_town()
    plan = cg.Plan(own.scenario(table, grid=GRID, traffic=BY_SECTOR))
    for name in table.sector_id[table.freq_mhz == 940]:
        plan.switch_sector(name, on=False)
    assert cg.capacity(plan.scenario).sectors.erlangs_voice.sum() == pytest.approx(
        table["BH Erlang"].sum(), rel=1e-4
    )


SHEETS = {
    "titles and commas": "Busy hour report\n\nCell Name;Traffic (Erl)\n7001;5,5\n7002;NIL\n7003;2,25\n9999;4,0\n",
    "hours and objects": "Time,Object,Traffic (Erl)\n"
    + '10:00,"NodeB=700,UtranCell=07001",1\n11:00,"NodeB=700,UtranCell=07001",5.5\n'
    + '11:00,"NodeB=700,UtranCell=07003",2.25\n11:00,"NodeB=999,UtranCell=9999",4\n',
    "another key": "Asset,Traffic (Erl)\nA-1,5.5\nA-3,2.25\n9999,4\n",
}


@pytest.mark.parametrize("kind", SHEETS)
def test_a_sheet_of_counters_is_joined_and_its_strays_are_named(kind, tmp_path):
    (tmp_path / "counters.csv").write_text(SHEETS[kind], encoding="utf-8")
    table = town().head(3).assign(sector_id=["07001", "07002", "07003"], Asset=["A-1", "A-2", "A-3"])
    result = capacity(table, BY_SECTOR | {"source": tmp_path / "counters.csv", "field": "Traffic (Erl)"})
    assert result.sectors.erlangs_voice.tolist() == pytest.approx([5.5, 0, 2.25])
    notes = {note["code"]: note for note in result.summary["notes"]}
    assert "'9999'" in notes["unmatched-counters"]["text"]
    assert notes["missing-counters"]["sectors"] == ["07002"]


def test_a_sheets_channel_tells_the_carriers_of_a_sector_apart():
    table = pd.concat([town().head(3).assign(freq_mhz=mhz) for mhz in (2147.6, 2152.6)])
    sheet = pd.DataFrame(
        {"Cell": table.sector_id, "UARFCN": [10738] * 3 + [10763] * 3, "BH Erlang": range(1, 7)}
    )
    found = [
        capacity(table, BY_SECTOR | {"source": each}).sectors
        for each in (sheet, sheet.head(3).drop(columns="UARFCN"))
    ]
    assert found[0].erlangs_voice.tolist() == pytest.approx([1, 2, 3, 4, 5, 6])
    assert found[1].erlangs_voice.tolist() == pytest.approx([0.5, 1, 1.5] * 2)


def test_erlangs_as_points_on_the_masts_are_warned_of_and_the_advice_cures_it():
    source = town()[["sector_id", "lon", "lat"]].assign(erlangs=5.0)
    traffic = {"service": "voice", "source": source, "field": "erlangs"}
    with pytest.warns(cg.CdmaGisWarning, match=r'on the masts.*traffic\.voice\.by = "sector"'):
        capacity(town(), traffic)
    assert capacity(town(), traffic | {"by": "sector"}).sectors.erlangs_voice.tolist() == pytest.approx(
        [5] * 27
    )


def test_a_stated_load_is_the_network_with_its_powers_lowered_and_its_pilots_kept(tmp_path):
    own_pct = np.where(np.arange(27) % 2, np.linspace(20, 100, 27), np.nan)
    lowered = town().assign(pilot_dbm=33, power_dbm=43 + 10 * np.log10(np.nan_to_num(own_pct, nan=50) / 100))
    expected = cg.coverage(own.scenario(lowered, propagation=INDOORS))
    sections = {"propagation": INDOORS, "system": {"power_used_pct": 50}}
    plan = cg.Plan(own.scenario(town(), **sections))
    plan.apply(town()[["sector_id"]].assign(power_used_pct=own_pct))
    plan.save(tmp_path / "a.plan.gpkg")
    stated = own.scenario(town().assign(power_used_pct=own_pct), **sections)
    for route in (stated, tmp_path / "a.plan.gpkg", stated.replace(network=plan.edited_table())):
        found = cg.coverage(route)
        for name in expected.layers:
            np.testing.assert_allclose(found[name], expected[name], rtol=1e-3, atol=0.02, err_msg=name)
    own.assert_same_map(plan.coverage(), expected)
    budgets = [
        cg.point(each, lon=3.003, lat=45.002) for each in (stated, own.scenario(lowered, propagation=INDOORS))
    ]
    assert budgets[0]["server"] == pytest.approx(budgets[1]["server"])


def test_capacity_solves_the_powers_whatever_load_is_stated():
    stated, plain = (capacity(town(), uniform(5), system=each) for each in ({"power_used_pct": 40}, {}))
    pd.testing.assert_frame_equal(stated.sectors, plain.sectors)
    scenario = own.scenario(town(), grid=GRID, traffic=uniform(5), system={"power_used_pct": 40})
    (row,), (col,), (lon,), (lat,) = reference.sample_pixels(stated, 1)
    assert cg.point(scenario, lon=lon, lat=lat, powers=stated)["ecio_db"] == pytest.approx(
        stated["ecio"][row, col], abs=0.05
    )


def test_a_site_switched_off_shows_its_load_or_says_that_it_is_not_counted():
    scenario = runs.scenario(traffic=uniform(5))
    plan = cg.Plan(scenario)
    plan.switch_site("00", on=False)
    with pytest.warns(cg.CdmaGisWarning, match="Load is not counted"):
        gains = plan.gains()["data"]
    assert gains["served_after_pct"] > gains["served_before_pct"]
    assert "Load is not counted" in " ".join(cg.compare(plan.baseline, plan.coverage()).summary["warnings"])
    loaded = [cg.capacity(each) for each in (scenario, plan.scenario)]
    figures = cg.compare(*loaded).summary["capacity"]["max_load"]
    assert list(figures.values()) == [each.sectors.load.max() for each in loaded]


def test_the_optimiser_moves_counted_traffic_as_capacity_does():
    scenario = own.scenario(
        counted_town(), traffic=BY_SECTOR, optimise={"max_changes": 4}, system={"power_used_pct": 60}
    )
    found = cg.optimise(scenario)
    after = cg.capacity(found.scenario).summary["capacity"]["growth_factor"]
    assert found.summary["growth_factor"]["after"] == pytest.approx(after, rel=1e-3)
