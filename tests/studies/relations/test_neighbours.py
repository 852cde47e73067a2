"""Neighbour lists and their audit, on synthetic networks."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
from rasterio.transform import from_origin

import cdma_gis as cg
from cdma_gis.common.types import no_progress
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.studies.neighbours.overlap import find_overlap
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.workload import Workload
from tests.terrain_reference import write_raster

GEOD = pyproj.Geod(ellps="WGS84")


def town(sites=12, seed=0, width=0.06):
    """Three-sector sites at random. S0 and the last are the ends, west and east."""
    random = np.random.default_rng(seed)
    lon, lat = 9 + np.sort(random.uniform(0, width, sites)), 45 + random.uniform(0, 0.03, sites)
    return pd.DataFrame(
        {"site_id": f"S{n}", "sector_id": f"S{n}{face}", "lon": lon[n], "lat": lat[n], "azimuth": azimuth}
        for n in range(sites)
        for face, azimuth in zip("ABC", (0, 120, 240), strict=True)
    )


def scenario(network, **neighbours):
    return cg.Scenario(network=network, grid={"resolution_m": 200, "margin_km": 1}, neighbours=neighbours)


def run(network, **neighbours):
    return cg.neighbours(scenario(network, **neighbours))


def table(*pairs):
    return pd.DataFrame(pairs, columns=["sector_id", "neighbour_id"])


def pairs(frame):
    return set(zip(frame.sector_id, frame.neighbour_id, strict=True))


def overlap_of(given, side=None):
    study = prepare(given)
    workload = Workload(study)
    workload.divide(1, side)
    with open_executor(2, None) as executor:
        return find_overlap(study, workload, executor, no_progress)


@pytest.mark.parametrize(("seed", "most"), [(1, 2), (2, 5), (3, 12), (4, 31)])
def test_lists_are_mutual_and_obey_the_limit_and_the_stated_pairs(seed, most):
    sectors = town(seed=seed)
    banned = run(sectors, max_count=most).neighbours.sample(6, random_state=seed)[
        ["sector_id", "neighbour_id"]
    ]
    found = run(sectors, max_count=most, forced=table(("S0C", "S11B")), forbidden=banned)
    listed = pairs(found.neighbours)
    assert listed == {pair[::-1] for pair in listed}
    assert len(listed) == len(found.neighbours)
    assert all(a != b for a, b in listed)
    assert ("S11B", "S0C") in listed
    assert not listed & pairs(banned)
    lengths = found.neighbours.sector_id.value_counts()
    assert lengths.max() <= most
    for _, entries in found.neighbours.groupby("sector_id"):
        assert entries["rank"].tolist() == list(range(1, len(entries) + 1))
        assert entries.worth[entries.reason == "overlap"].is_monotonic_decreasing
    assert all(most in (lengths.get(a), lengths.get(b)) for a, b in pairs(found.cut))


def test_the_first_ring_of_a_hexagon_ranks_first_with_equal_worth():
    network = cg.hexagonal_network(cg.theory.HexNetwork(rings=3), lon=9, lat=45, radius_m=1000)
    sectors = network.sectors.set_index("sector_id")
    centre = cg.neighbours(cg.Scenario(network=network, grid={"resolution_m": 100})).neighbours.head(7)
    others = sectors.loc[centre.neighbour_id]
    apart_m = GEOD.inv(others.lon, others.lat, [9] * 7, [45] * 7)[2]
    assert apart_m == pytest.approx([1732] * 6 + [3000], rel=0.01)
    assert np.ptp(centre.worth[:6]) < 0.03 * centre.worth[0]


def test_blocks_and_the_order_of_rows_change_nothing():
    fine = scenario(town()).replace(grid={"resolution_m": 20, "margin_km": 1})
    small, large = overlap_of(fine, 256), overlap_of(fine, 512)
    assert small.worth.nnz
    assert (small.worth != large.worth).nnz == (small.within_20_db != large.within_20_db).nnz == 0
    assert pairs(run(town(), max_count=8).neighbours) == pairs(run(town()[::-1], max_count=8).neighbours)


def test_service_areas_hide_no_overlap():
    sectors = town()
    patches = gpd.points_from_xy(sectors.lon, sectors.lat).buffer(0.01)
    shaped = gpd.GeoDataFrame(sectors, geometry=patches, crs=4326)
    by_polygons, by_pilots = (
        run(cg.read_network(shaped, serving=serving)).neighbours for serving in ("polygons", "strongest")
    )
    pd.testing.assert_frame_equal(by_polygons, by_pilots)


def test_a_ridge_parts_two_sites(tmp_path):
    heights_m = np.zeros((100, 140), np.float32)
    heights_m[:, 69:71] = 400
    dem = write_raster(tmp_path / "ridge.tif", heights_m, from_origin(8.93, 45.05, 0.001, 0.001))
    flat = scenario(pd.DataFrame({"sector_id": list("WCE"), "lon": [8.975, 8.99, 9.005], "lat": 45.0}))
    plain, hilly = overlap_of(flat), overlap_of(flat.replace(propagation={"dem": dem}))
    assert hilly.within_20_db[1, 2] < 0.5 * plain.within_20_db[1, 2]
    assert hilly.worth[1, 2] < 0.8 * plain.worth[1, 2]


def test_carriers_have_their_own_lists_and_operators_stay_apart():
    kinds = {"r1": ("Red", 2112.4), "r2": ("Red", 2117.4), "b1": ("Blue", 2112.4)}
    sectors = pd.concat(
        town(5).assign(sector_id=tag + town(5).sector_id, operator=operator, freq_mhz=freq_mhz)
        for tag, (operator, freq_mhz) in kinds.items()
    )
    found = run(sectors, existing=table(("r1S0A", "b1S0A"), ("r1S0A", "r2S3A")))
    assert all(a[:2] == b[:2] for a, b in pairs(found.neighbours))
    assert found.neighbours.sector_id.nunique() == len(sectors)
    others = found.other_carriers
    assert {(a[:2], b[:2]) for a, b in pairs(others)} == {("r1", "r2"), ("r2", "r1")}
    assert others.neighbour_id[others.sector_id == "r1S0A"].tolist() == ["r2S0A", "r2S0B", "r2S0C", "r2S3A"]
    assert pairs(found.audit[found.audit.kind != "missing"]) == {("r1S0A", "b1S0A")}
    assert set(found.audit.sector_id.str[:2]) == {"r1"}
    with pytest.raises(cg.InputError, match="row 1: 'r1S0A' and 'b1S1A' belong to different operators"):
        run(sectors, forced=table(("r1S0A", "b1S1A")))


def test_the_audit_finds_planted_faults_under_the_operators_own_ids():
    sectors = town(24, width=0.4)
    sectors["cell_name"] = [f"0{7000 + row}" for row in range(len(sectors))]
    clean = run(sectors).neighbours
    assert run(sectors, existing=clean).audit.empty
    assert pairs(run(sectors, existing=clean).neighbours) == pairs(clean)
    own = pairs(clean) - {("S5A", "S5B"), ("S5B", "S5A"), ("S9B", "S9A")}
    own = table(*sorted(own), ("S0C", "S23B"), ("S1A", "gone"), ("S2A", "S2A"), ("S3A", "S3B"))
    without_zeros = dict(zip(sectors.sector_id, sectors.cell_name.str[1:], strict=True))
    own = own.replace(without_zeros).set_axis(["Source Cell", "Target Cell"], axis=1)
    found = run(sectors, existing=own)
    assert {(each.kind, each.sector_id, each.neighbour_id) for each in found.audit.itertuples()} == {
        ("missing", "S5A", "S5B"),
        ("missing", "S5B", "S5A"),
        ("one_way", "S9A", "S9B"),
        ("useless", "S0C", "S23B"),
        ("unknown", "S1A", "gone"),
        ("self", "S2A", "S2A"),
        ("repeated", "S3A", "S3B"),
    }
    assert found.audit.kind.tolist()[3:] == ["unknown", "self", "repeated", "useless"]
    assert pairs(found.neighbours) == pairs(clean)
    assert found.summary["changes"] == {"kept": len(clean) - 3, "added": 3, "removed": 3}
    assert "unknown-neighbours" in [note["code"] for note in found.summary["notes"]]
    assert run(sectors, existing=clean, max_count=3).summary["audit"]["overlong"] == len(sectors)


def test_a_useful_entry_stays_unless_the_lists_are_made_afresh():
    fresh = run(town(), max_count=8)
    runner_up = fresh.cut[["sector_id", "neighbour_id"]].head(1)
    assert pairs(runner_up) <= pairs(run(town(), max_count=8, existing=runner_up).neighbours)
    assert pairs(run(town(), max_count=8, existing=runner_up, afresh=True).neighbours) == pairs(
        fresh.neighbours
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"forced": table(("S0A", "S1A")), "forbidden": table(("S1A", "S0A"))},
            "also in neighbours.forbidden",
        ),
        (
            {"forced": table(("S0A", "S1A"), ("S2A", "S0A")), "max_count": 1},
            "gives S0A more than the 1 neighbour",
        ),
        ({"existing": table(("X", "Y"))}, "no id in .* is one of the network's"),
        ({"existing": pd.DataFrame({"a": [1], "b": [2], "c": [3]})}, "no column 'sector_id'"),
    ],
)
def test_tables_that_cannot_be_met_are_refused(settings, message):
    with pytest.raises(cg.InputError, match=message):
        run(town(3), **settings)


def test_a_table_without_headers_loses_no_pair(tmp_path):
    (tmp_path / "pairs.csv").write_text("S0A,S1A\nS0B,S1B\n", encoding="utf-8")
    with pytest.raises(cg.InputError, match="under the headers sector_id and neighbour_id"):
        run(town(3), forced=tmp_path / "pairs.csv")


def test_a_lone_sector_has_an_empty_list(tmp_path):
    found = cg.neighbours(scenario(town(1).head(1)), out=tmp_path / "lists")
    assert (found.summary["entries"], found.summary["empty_lists"]) == (0, 1)


def test_a_new_site_in_a_plan_file_finds_room_in_full_lists(tmp_path, cli):
    town().to_csv(tmp_path / "sites.csv", index=False)
    before = scenario(tmp_path / "sites.csv", max_count=8)
    cg.neighbours(before, out=tmp_path / "old")
    plan = cg.Plan(before)
    plan.add_site("NEW", lon=9.03, lat=45.015, like="S3")
    plan.save(tmp_path / "a.plan.gpkg")
    given = ("neighbors", tmp_path / "a.plan.gpkg", "--existing", tmp_path / "old/neighbours.csv", "--out")
    assert cli(*given, tmp_path / "new").exit_code == 0
    listed, audit = (pd.read_csv(tmp_path / f"new/{name}.csv") for name in ("neighbours", "audit"))
    lengths = listed.sector_id[listed.sector_id.str.startswith("NEW")].value_counts()
    assert len(lengths) == 3
    assert lengths.between(4, 8).all()
    assert set(lengths.index) <= set(audit.sector_id[audit.kind == "missing"])
    lines = gpd.read_file(tmp_path / "new/lines.gpkg", layer="neighbours")
    assert pairs(lines) == pairs(listed)
    assert all(GEOD.geometry_length(line) > 50 for line in lines.geometry[lines.reason == "co_sited"])
    assert json.loads((tmp_path / "new/summary.json").read_text("utf-8"))["kind"] == "neighbours"
    assert "is an input" in cli(*given, tmp_path / "old", "--overwrite", code=2).output


def test_an_id_that_stands_for_two_carriers_gives_a_pair_on_each():
    sectors = pd.concat(town(3).assign(freq_mhz=freq_mhz) for freq_mhz in (2112.4, 2117.4))
    found = run(sectors, forced=table(("S0A", "S2B")))
    forced = found.neighbours[found.neighbours.reason == "forced"]
    assert sorted(forced.source_id + forced.neighbour_source_id) == ["S0AS2B"] * 2 + ["S2BS0A"] * 2
    assert set(found.other_carriers.reason) == {"co_sited"}
