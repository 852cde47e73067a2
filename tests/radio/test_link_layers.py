"""The uplink, handover and packet layers against the float64 reference, and the ways of reaching them."""

import collections
import functools
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import cdma_gis as cg
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.engine.strongest import collect_strongest
from cdma_gis.studies.coverage.block import map_block, map_tiled_block
from cdma_gis.studies.coverage.study import CoverageStudy
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.workload import Workload
from tests import link_reference, reference

WHOLE = {
    "system": {"preset": "umts", "max_link_dbm": 39},
    "uplink": {"margin_db": 8},
    "handover": {},
    "packet": {},
}


def town(seed=1, resolution_m=25, **sections):
    network = reference.random_sectors(5, 50, sites=14, radius_m=3000, seed=seed)
    return cg.Scenario(
        network=network, grid={"resolution_m": resolution_m, "margin_km": 1}, **WHOLE | sections
    )


@functools.cache
def mapped():
    return cg.coverage(town())


def shares_that_agree(result, count):
    sectors, margin_db = result.network.sectors, result.summary["settings"]["uplink"]["margin_db"]
    rows, cols, lon, lat = reference.sample_pixels(result, count)
    model = reference.evaluate(sectors, lon, lat)
    found, served = link_reference.active_sets(model, sectors.site_id.tolist()), model.rscp >= -115
    gain = np.array([model.gain[legs, place].max() for place, legs in enumerate(found.sets)])
    headroom_db, (sinr_db, rate) = (
        link_reference.headroom_db(gain, 64, 2) - margin_db,
        link_reference.hsdpa(model),
    )
    chi, signal = 10 / 10**0.5, model.totals[model.server, np.arange(count)]
    delta = (0.5 + model.lk + model.noise / signal) / (chi + 0.5)
    too_much = (delta > 0.8) | (10 * np.log10(delta) + sectors.power_dbm.to_numpy()[model.server] > 39)
    tests = ~served, (0.5 + model.lk) / (chi + 0.5) > 0.73, model.ecio < -18, too_much, headroom_db < 0
    expected = {
        "legs": np.array(list(map(len, found.sets))) * served,
        "handover": found.kinds * served,
        "pollution": np.minimum(list(map(len, found.left_out)), 5)
        * (model.rscp >= result.summary["settings"]["handover"]["pollution_rscp_dbm"]),
        "uplink_data": np.where(served, headroom_db, np.nan),
        "sinr": np.where(served, sinr_db, np.nan),
        "rate": rate * served,
        "limit_data": np.select(tests, range(1, 6)),
    }
    assert all(len(np.unique(each)) > 1 for each in expected.values())
    return {
        name: np.isclose(result[name][rows, cols], each, rtol=0, atol=0.05, equal_nan=True).mean()
        for name, each in expected.items()
    }


def test_every_layer_agrees_with_the_reference():
    assert min(shares_that_agree(mapped(), 4000).values()) >= 0.999


@pytest.mark.realdata
@pytest.mark.parametrize("serving", ["polygons", "strongest"])
def test_every_layer_agrees_with_the_reference_on_campinas(shared, serving):
    overrides = WHOLE | {"network.serving": serving}
    result = cg.coverage(cg.read_scenario(shared / "data/campinas/scenario.toml", overrides=overrides))
    if serving == "strongest":
        result.network.sectors["geometry"] = None
    assert min(shares_that_agree(result, 5000).values()) >= 0.999


def test_a_server_that_a_polygon_forces_has_rivals_in_the_far_field():
    table = reference.random_sectors(5, 50, sites=40, radius_m=6000, seed=3)
    shapes = [
        shapely.box(4.985, 49.99, 5.015, 50.01) if row in (7, 50) else None for row in range(len(table))
    ]
    network = cg.read_network(gpd.GeoDataFrame(table, geometry=shapes, crs=4326), serving="polygons")
    grid = {"crs": "+proj=aeqd +lon_0=5 +lat_0=50", "bounds": [-1500, -1500, 1500, 1500], "resolution_m": 10}
    result = cg.coverage(
        cg.Scenario(network=network, grid=grid, **WHOLE | {"handover": {"pollution_rscp_dbm": -115}})
    )
    assert (result["pollution"] == 5).any()
    assert min(shares_that_agree(result, 3000).values()) >= 0.999


def test_blocks_and_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(Workload, "_block_side", lambda *_: 512)
    other = cg.coverage(town(), threads=1)
    for name in other.layers:
        np.testing.assert_array_equal(other[name], mapped()[name])
    pd.testing.assert_frame_equal(other.sectors, mapped().sectors)


def test_the_sectors_figures_are_those_of_the_layers():
    result = cg.coverage(town(resolution_m=100))
    rows, cols = np.indices(result["lk"].shape).reshape(2, -1)
    x, y = result.transform * (cols + 0.5, rows + 0.5)
    table = cg.at_points(town(), np.column_stack([x, y]), crs=result.crs)
    for name in ("legs", "handover", "pollution", "rate", "limit_voice"):
        assert (table[name].to_numpy() == result[name].ravel()).mean() > 0.998
    by_sector, sectors = (
        table.groupby("server"),
        result.sectors.set_index("sector_id").dropna(subset="lk_mean"),
    )
    np.testing.assert_allclose(by_sector.legs.mean()[sectors.index], sectors.legs_mean, atol=0.02)
    np.testing.assert_allclose(by_sector.rate.mean()[sectors.index], sectors.throughput_kbps, rtol=0.01)

    model = reference.evaluate(result.network.sectors, *table.to_crs(4326).get_coordinates().to_numpy().T)
    left_out = link_reference.active_sets(model, result.sectors.site_id.tolist()).left_out
    worst = result.sectors.polluted_pct.idxmax()
    places = np.flatnonzero((model.server == worst) & (model.rscp >= -100))
    counts = collections.Counter(row for place in places for row in left_out[place])
    name, _, share = result.sectors.polluters[worst].partition("%")[0].partition(" (")
    assert counts[result.sectors.sector_id.tolist().index(name)] == max(counts.values())
    assert float(share) == pytest.approx(
        100 * max(counts.values()) / (table.server == sectors.index[sectors["index"] == worst + 1][0]).sum(),
        abs=0.06,
    )


@settings(max_examples=6)
@given(st.integers(0, 1000), st.integers(1, 9))
def test_the_slots_hold_the_strongest_pilots_and_the_rest_all_others(seed, slots):
    study, rng = prepare(town(seed)), np.random.default_rng(seed)
    (transmitters,), (lon, lat) = study.carriers.values(), rng.normal([[5], [50]], 0.02, (2, 300))
    places = study.medium.points(lon, lat, np.array([300]))
    found = collect_strongest(
        transmitters, places.tiles.counts, study.medium.strips(transmitters, places), slots
    )
    model, unit_mw = reference.evaluate(study.network.sectors, lon, lat), 10 ** (transmitters.unit_dbm / 10)
    rows = found.rows[0, :, :300]
    np.testing.assert_allclose(
        unit_mw * found.pilots[0, :, :300], -np.sort(-model.pilots, axis=0)[:slots], rtol=0.01
    )
    np.testing.assert_allclose(
        unit_mw * found.pilots[0, :, :300], np.take_along_axis(model.pilots, rows, 0), rtol=0.01
    )
    np.put_along_axis(model.totals, rows, 0, 0)
    np.testing.assert_allclose(unit_mw * found.rest[0, :300], model.totals.sum(axis=0), rtol=0.01)


def test_known_pilots_give_the_same_block_and_are_left_alone():
    coverage = CoverageStudy(prepare(town(resolution_m=60)))
    coverage.workload.divide(1)
    job = next(coverage.workload.jobs(coverage.study.carriers))
    tiling, ((label, transmitters),) = BlockTiling(job.grid, job.block), job.carriers.items()
    places = job.medium.pixels(tiling)
    known = collect_strongest(
        transmitters, places.tiles.counts, job.medium.strips(transmitters, places, exact=True), 12
    )
    before = [each.copy() for each in known]
    judged, fresh = (
        map_tiled_block(job, coverage.layers, tiling, places, {label: known}),
        map_block(job, coverage.layers),
    )
    for name, values in fresh.rasters.items():
        assert np.isclose(judged.rasters[name], values, rtol=0.01, atol=0.01, equal_nan=True).mean() > 0.999
        assert not any(np.shares_memory(judged.rasters[name], each) for each in known)
    assert all(map(np.array_equal, before, known))


def test_the_chance_of_a_link_counts_the_uplink_and_the_cap():
    faint = {"shadowing_db": 0.01}
    result = cg.coverage(
        town(
            resolution_m=150, propagation=faint, handover=None, system=WHOLE["system"] | {"criterion": "link"}
        )
    )
    assert {4, 5} <= set(np.unique(result["limit_data"]))
    assert (result["probability_data"].round() == (result["limit_data"] == 0)).mean() > 0.995


def test_a_point_tells_the_whole_link(cli, tmp_path):
    table = reference.random_sectors(5, 50, sites=14, radius_m=3000)
    table.to_csv(tmp_path / "sites.csv", index=False)
    lon, lat = np.random.default_rng(0).normal([[5], [50]], 0.02, (2, 3000))
    model = reference.evaluate(table.assign(geometry=None), lon, lat)
    found = link_reference.active_sets(model, table.site_id.tolist())
    at = next(place for place, rows in enumerate(found.left_out) if rows and len(found.sets[place]) == 3)
    flags = (
        "--lon",
        lon[at],
        "--lat",
        lat[at],
        *(f"--set={name}=true" for name in ("uplink", "handover", "packet")),
    )
    budget = json.loads(cli("point", tmp_path / "sites.csv", *flags, "--json").stdout)
    assert budget["handover"]["active_set"] == table.sector_id[found.sets[at]].tolist()
    assert budget["handover"]["polluters"] == table.sector_id[found.left_out[at]].tolist()
    assert budget["packet"]["rate_kbps"] == link_reference.hsdpa(model)[1][at]
    best = model.gain[found.sets[at], at].max()
    assert budget["services"]["voice"]["uplink_db"] == pytest.approx(
        link_reference.headroom_db(best, 12.2, 5), abs=0.05
    )
    assert (
        f"Active set: {budget['server']['sector_id']}, "
        in cli("point", tmp_path / "sites.csv", *flags).stdout
    )


def test_a_users_own_rate_table(tmp_path):
    (tmp_path / "rates.csv").write_text("SINR_dB;rate_kbps\n-2,5;900\n-8;100\n-1;800\n", encoding="utf-8")
    result = cg.coverage(town(resolution_m=150, packet={"rate_table": tmp_path / "rates.csv"}))
    np.testing.assert_array_equal(
        result["rate"], np.select([result["sinr"] >= -2.5, result["sinr"] >= -8], [900, 100])
    )
    assert result.summary["inputs"][-1]["path"].endswith("rates.csv")
    for text, message in (
        ("a,b\n1,2\n", "needs one column sinr_db"),
        ("sinr_db,rate_kbps\n1,2\n3,x\n", "row 3"),
    ):
        (tmp_path / "rates.csv").write_text(text, encoding="utf-8")
        with pytest.raises(cg.InputError, match=message):
            cg.coverage(town(packet={"rate_table": tmp_path / "rates.csv"}))


def test_evdo_has_the_whole_power_and_its_own_noise():
    result = cg.coverage(
        town(resolution_m=150, system="evdo", uplink=None, packet={"technology": "evdo-reva"})
    )
    rows, cols, lon, lat = reference.sample_pixels(result, 1000)
    model = reference.evaluate(result.network.sectors, lon, lat)
    noise_ratio = model.noise * 1.2288 / 3.84 / model.totals[model.server, np.arange(1000)]
    sinr_db = np.where(model.rscp >= -115, -10 * np.log10(model.lk + noise_ratio), np.nan)
    np.testing.assert_allclose(result["sinr"][rows, cols], sinr_db, atol=0.05)
    assert set(result["rate"][result["sinr"] >= 13]) == {3072}


def test_an_empty_section_is_on_and_stays_on_in_a_file(tmp_path):
    cg.Scenario(network=tmp_path / "a.csv", uplink={}, system="umts").write(tmp_path / "a.toml")
    scenario = cg.read_scenario(tmp_path / "a.toml")
    assert (scenario.uplink, scenario.handover, scenario.system.rho_max) == (cg.Uplink(), None, 0.73)
    other = cg.read_scenario(tmp_path / "a.toml", overrides={"uplink": False, "system.preset": "wcdma"})
    assert (other.uplink, other.system.rho_max) == (None, 0.5)
    with pytest.raises(cg.InputError, match=r"It needs the section \[handover\]"):
        cg.coverage(town(handover=None, output={"layers": ["legs"]}))
