"""The order of retirement, against full capacity runs and against every subset."""

import itertools

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import cdma_gis as cg
from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.types import no_progress
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.retiring import calls
from cdma_gis.studies.retiring.order import find_order
from cdma_gis.studies.workload import Workload
from tests import runs
from tests.studies.retiring.campinas import campinas

pytestmark = pytest.mark.filterwarnings("ignore::cdma_gis.CdmaGisWarning")

GRID = runs.SQUARE | {"resolution_m": 200}
PLACES_KM = [(1.3, 1.4), (2.0, 1.9), (4.4, 1.5), (3.1, 3.0), (1.6, 4.3), (4.6, 4.5), (3.9, 3.8)]


def sites(places_km=PLACES_KM, **columns):
    """Synthetic sites with one sector each, so many km from the map's south-west corner."""
    x, y = (1000 * np.array(places_km) + GRID["bounds"][:2]).T
    lon, lat = transformer(GRID["crs"], WGS84).transform(x, y)
    names = [f"S{n}" for n in range(len(lon))]
    table = pd.DataFrame({"site_id": names, "sector_id": [f"{n}-1" for n in names], "lon": lon, "lat": lat})
    return table.assign(**{"freq_mhz": 1950.0, "gain_dbi": 18.0} | columns)


def two_carriers():
    lower = sites(PLACES_KM[::2], freq_mhz=880.0)
    lower = lower.assign(site_id=["S0", "S2", "S4", "S6"], sector_id=lower.sector_id + "L")
    return pd.concat([sites(), lower], ignore_index=True)


def scenario(table=None, erlangs=4, serving="strongest", **sections):
    defaults = {
        "grid": GRID,
        "services": [runs.VOICE],
        "system": {"min_rscp_dbm": -105},
        "traffic": [{"service": "voice", "erlangs_per_km2": erlangs}],
    }
    network = cg.read_network(sites() if table is None else table, serving=serving)
    return cg.Scenario(network=network, **defaults | sections)


def search(given, watch=None, **retire):
    """The order, and the study with its notes."""
    study = prepare(given.replace(retire=retire))
    workload = Workload(study)
    with open_executor(1, None) as executor:
        demand = Demand(study, workload.grid, executor)
        return find_order(study, workload, demand, executor, no_progress, watch), study


def names(order):
    return [step.unit.name for step in order.steps]


def carried(given, off=(), weights=1.0):
    """By pixel, from a full capacity run with one carrier."""
    table = given.load_network().sectors
    result = cg.capacity(
        given.replace(
            network=cg.read_network(
                table[~table.site_id.isin(off)], serving=given.load_network().settings.serving
            )
        ),
        progress=False,
    )
    admitted = given.system.rho_max / np.maximum(result.sectors.load.to_numpy(), given.system.rho_max)
    served = np.asarray(result["limit_voice"]) == 0
    return weights * served * admitted[np.where(served, np.asarray(result["best_server"]), 1).astype(int) - 1]


def loss_pct(today, now):
    return 100 * np.maximum(today - now, 0).sum() / today.sum()


def hill(folder):
    rows, cols = np.indices((120, 120))
    heights = 200 + 120 * np.exp(-((rows - 60) ** 2 + (cols - 52) ** 2) / 60)
    layout = {"crs": GRID["crs"], "transform": rasterio.Affine(100, 0, 494_000, 0, -100, 4_989_000)}
    with rasterio.open(folder / "hill.tif", "w", "GTiff", 120, 120, 1, dtype="float32", **layout) as file:
        file.write(heights.astype("float32"), 1)
    return folder / "hill.tif"


@pytest.mark.parametrize("case", ["light", "overloaded", "terrain", "polygons"])
def test_the_curve_is_that_of_full_capacity_runs(case, tmp_path):
    if case == "polygons":
        table = sites()
        shapes = shapely.buffer(shapely.points(table.lon + 0.006, table.lat), 0.008)
        given = scenario(table.assign(wkt=shapely.to_wkt(shapes)), serving="polygons")
    elif case == "terrain":
        given = scenario(propagation={"extra_loss_db": 10, "dem": hill(tmp_path)})
    else:
        given = scenario(erlangs=20 if case == "overloaded" else 2)
    order, _ = search(given, sites=4)
    today = carried(given)
    assert today.mean() > 0.25
    assert order.steps[-1].lost_pct > 1
    expected = loss_pct(today, carried(given, names(order)))
    assert order.steps[-1].lost_pct == pytest.approx(expected, abs=0.3)


def test_the_harsher_curve_is_that_of_a_greater_loss():
    order, _ = search(scenario(), sites=3, harsher_loss_db=6)
    harsher = scenario(propagation={"extra_loss_db": 6})
    expected = loss_pct(carried(harsher), carried(harsher, names(order)))
    assert order.harsher_lost_pct[-1] == pytest.approx(expected, abs=0.3)


def test_it_is_within_half_a_point_of_the_best_subset():
    given = scenario(sites(PLACES_KM[:5]))
    today = carried(given)
    subsets = itertools.combinations([f"S{n}" for n in range(5)], 3)
    losses = {off: loss_pct(today, carried(given, off)) for off in subsets}
    assert max(losses.values()) > min(losses.values()) + 5
    assert losses[tuple(sorted(names(search(given, sites=3)[0])))] <= min(losses.values()) + 0.5


def test_two_sites_that_cover_each_other_are_not_both_free():
    given = scenario(sites([(1.5, 1.5), (1.5, 1.5), (4.5, 4.5)]), erlangs=0.2)
    order, study = search(given, max_loss_pct=1)
    assert names(order) in (["S0"], ["S1"])
    (taker, erlangs), *_ = search(given, sites=1, decided=["S0"])[0].steps[0].takers
    assert study.network.sectors.site_id[taker] == "S1"
    assert erlangs == pytest.approx(cg.capacity(given, progress=False).sectors.erlangs_voice[0], rel=0.2)


def test_a_sample_and_few_pilots_give_nearly_the_same_curve(monkeypatch):
    given = scenario(runs.sectors(), grid=GRID | {"resolution_m": 50})
    whole, _ = search(given, sites=6, lock_edge=False)
    monkeypatch.setattr(calls, "_FEWEST_PLACES", 3000)
    monkeypatch.setattr(calls, "SLOTS", 8)
    sampled, _ = search(given, sites=6, decided=names(whole), lock_edge=False)
    expected = [step.lost_pct for step in whole.steps]
    assert [step.lost_pct for step in sampled.steps] == pytest.approx(expected, abs=1.5)


def test_locks_hold_and_decided_sites_go_first():
    cheapest = names(search(scenario(), sites=2)[0])
    last = next(name for name in ("S5", "S2", "S4") if name not in cheapest)
    order, _ = search(scenario(), sites=4, locked=[cheapest[0], f"{cheapest[1]}-1"], decided=[last])
    assert names(order)[0] == last
    assert len(set(names(order)) - set(cheapest)) == 4


def test_stopping_keeps_the_order_so_far():
    order, _ = search(scenario(), lambda steps, lost_pct: len(steps) == 2, sites=5)
    assert order.stopped
    assert names(order) == names(search(scenario(), max_loss_pct=100)[0])[:2]
    assert len(order.harsher_lost_pct) == 2


@pytest.mark.parametrize("as_column", [False, True])
def test_a_great_saving_goes_first(as_column):
    table = sites(rent=[1, 1, 1e6, 1, 1, 1, 1], gain_dbi=0.0)
    given = scenario().replace(network=cg.read_network(table, keep=["rent"]))
    savings = "rent" if as_column else table[["site_id", "rent"]].rename(columns={"rent": "saving"})
    order, _ = search(given, sites=1, savings=savings)
    assert names(search(given, sites=1)[0]) != ["S2"]
    assert (names(order), order.steps[0].unit.saving) == (["S2"], 1e6)


def test_sites_at_the_edge_stay_and_are_named():
    given = scenario(sites([*PLACES_KM, (7.5, 3.0), (0.1, 3.0)], gain_dbi=8.0))
    order, study = search(given, sites=8)
    assert set(names(order)) == {f"S{n}" for n in range(7)}
    notes = {note.code: note for note in study.notes}
    assert notes["retire-edge"].sectors == ("S7-1", "S8-1")
    assert "retire-fewer" in notes
    assert "S7" in names(search(given, sites=3, lock_edge=False)[0])


def test_carriers_go_whole_or_site_by_site():
    given = scenario(two_carriers(), erlangs=1)
    order, study = search(given, what="carriers", sites=1)
    table = study.network.sectors
    assert set(table.freq_mhz[order.steps[0].unit.rows]) == {1950}
    assert set(table.freq_mhz[[row for row, _ in order.steps[0].takers]]) == {880}
    high = order.steps[0].unit.carrier
    order, _ = search(given, what="site-carriers", sites=3, locked=[high])
    assert [table.freq_mhz[step.unit.rows].tolist() for step in order.steps] == [[880]] * 3


def test_a_call_never_moves_to_another_operator():
    pair = sites([(3, 3), (3, 3)], freq_mhz=[1950.0, 1955.0])
    shared, _ = search(scenario(pair, 0.1), sites=1)
    apart, _ = search(scenario(pair.assign(operator=["A", "B"]), 0.1), sites=1)
    assert shared.steps[0].lost_pct < 1
    assert apart.steps[0].lost_pct == pytest.approx(50, abs=3)
    assert apart.steps[0].takers == []


def test_counted_calls_move_to_the_carrier_that_is_left():
    table = two_carriers()
    counters = pd.DataFrame(
        {"sector_id": table.sector_id, "erlangs": np.where(table.freq_mhz > 900, 2.0, 1.0)}
    )
    traffic = [{"service": "voice", "source": counters, "by": "sector", "field": "erlangs"}]
    step = search(scenario(table, traffic=traffic), what="carriers", sites=1, decided=["1950"])[0].steps[0]
    assert len(step.unit.rows) == 7
    assert sum(erlangs for _, erlangs in step.takers) + step.lost_erlangs == pytest.approx(14, rel=0.03)


@pytest.mark.parametrize(
    ("retire", "message"),
    [
        ({"locked": ["S1"]}, "where to stop"),
        ({"sites": 1, "locked": ["S11"]}, "retire.locked names 'S11'"),
        ({"sites": 1, "decided": ["x"]}, "retire.decided names 'x'"),
        ({"sites": 1, "decided": ["S1"], "locked": ["S1-1"]}, "one of the two"),
        ({"sites": 1, "decided": ["S1", "S2"]}, "Raise the count"),
        ({"sites": 7}, "at most 6 can go"),
        ({"sites": 1, "savings": "rent"}, "neither a file nor a column"),
        ({"sites": 1, "savings": {"S0": 1}}, "no saving for S1"),
    ],
)
def test_bad_settings_are_refused(retire, message):
    with pytest.raises(cg.InputError, match=message):
        search(scenario(), **retire)


@pytest.mark.realdata
def test_campinas_loses_little(shared, tmp_path):
    given = campinas(shared / "data/campinas", tmp_path)
    given = given.replace(network=given.load_network())
    demand = pd.read_csv(tmp_path / "demand.csv")
    x, y = transformer(WGS84, given.grid.crs).transform(demand.lon.to_numpy(), demand.lat.to_numpy())
    weights = np.zeros((144, 144))
    weights[((7_484_000 - y) // 250).astype(int), ((x - 270_000) // 250).astype(int)] = demand.erlangs
    today = carried(given, weights=weights)
    assert today.sum() == pytest.approx(4006.9, abs=0.5)
    half, quarter = (names(search(given, sites=count)[0]) for count in (46, 23))
    found = [loss_pct(today, carried(given, off, weights)) for off in (quarter, half[:23], half)]
    assert np.all(np.array(found) <= [1.3, 1.3, 15]), found


def test_what_the_fast_model_leaves_out_is_said():
    for sections, is_said in (({}, False), ({"uplink": {}}, True)):
        _, study = search(scenario(**sections), sites=1)
        assert ("retire-rough-curve" in [note.code for note in study.notes]) == is_said
