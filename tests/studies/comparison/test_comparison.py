from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import cdma_gis as cg
from cdma_gis.results import blockwise
from tests import runs
from tests.operator_tables import write_pattern

PIXEL_KM2 = 0.01 / 0.9996**2


@pytest.mark.parametrize("make", [runs.plain, runs.two_carriers])
def test_a_run_compared_with_itself_shows_no_change(tmp_path, make):
    make().write(tmp_path / "run")
    found = cg.compare(make(), tmp_path / "run", out=tmp_path / "change")
    for name, each in found.summary["services"].items():
        assert (each["gained_km2"], each["lost_km2"]) == (0, 0)
        assert each["after_km2"] == pytest.approx(make().summary["services"][name]["covered_km2"])
    assert [np.nanmax(np.abs(found[name])) for name in found.summary["lk"]] == [0] * len(
        make().summary["carriers"]
    )
    assert found.sectors.empty
    assert not found.summary["settings"]
    assert not found.summary["warnings"]
    assert "No service gained or lost any served ground" in (tmp_path / "change/report.html").read_text(
        encoding="utf-8"
    )


def test_switching_off_a_site_shows_a_loss_round_it(tmp_path, monkeypatch):
    monkeypatch.setattr(blockwise, "BLOCK_SIDE", 32)
    before, after = runs.plain(), runs.run(runs.sectors().assign(active=lambda table: table.site_id != "00"))
    found = cg.compare(before, after, out=tmp_path)
    was, now = before["coverage_data"] == 1, after["coverage_data"] == 1
    with rasterio.open(tmp_path / "change_data.tif") as raster:
        change = raster.read(1)
        assert (raster.transform, raster.nodata) == (before.transform, 255)
    assert (change == np.select([was & now, now, was], [3, 2, 1])).all()
    np.testing.assert_array_equal(found["lk_change"], after["lk"] - before["lk"])
    figures = found.summary["services"]["data"]
    assert figures["lost_km2"] == pytest.approx((was & ~now).sum() * PIXEL_KM2, rel=1e-5)
    assert figures["gained_km2"] == pytest.approx((now & ~was).sum() * PIXEL_KM2, rel=1e-5)
    assert found.summary["lk"]["lk_change"]["mean_after"] == pytest.approx(
        after["lk"][~np.isnan(found["lk_change"])].mean(), rel=1e-4
    )

    site, (x, y) = before.network.sites.to_crs(before.crs).geometry[0], runs.centres(before)
    near = np.hypot(x - site.x, y - site.y) < 750  # half way to the neighbours
    assert (change[near] == 1).sum() > 30
    assert not (change[~near] == 1).any()
    stored = gpd.read_file(tmp_path / "sectors.gpkg", layer="sectors")
    assert sorted(stored.sector_id[stored.change == "removed"]) == ["00-0", "00-1", "00-2"]
    assert set(stored.change) == {"removed", "affected"}
    sources = [
        each.text.partition("|")[0] for each in ElementTree.parse(tmp_path / "layers.qlr").iter("datasource")
    ]
    assert [(tmp_path / source).is_file() for source in sources] == [True] * 8
    tree = ElementTree.parse(tmp_path / "layers.qlr")
    ticked = [
        each.get("name") for each in tree.iter("layer-tree-layer") if each.get("checked") == "Qt::Checked"
    ]
    assert ticked == ["Sectors that changed", "voice: Served ground gained and lost"]


def test_edits_are_told_in_words(tmp_path):
    table = runs.sectors()
    table.loc[0, "etilt_deg"] = 6.5
    table.loc[18, ["lon", "lat"]] = runs.GEOD.fwd(table.lon[18], table.lat[18], 45, 120)[:2]
    table.loc[21] = ["07", "07-0", 3.03, 45.02, 0, 4, 1950]
    found = cg.compare(runs.plain(), runs.run(table, system={"rho_max": 0.6}), out=tmp_path)
    edited = found.sectors[found.sectors.change != "affected"].set_index("sector_id")
    assert (edited.change + " " + edited.what).to_dict() == {
        "07-0": "added ",
        "00-0": "changed etilt_deg 4 to 6.5",
        f"{runs.AWKWARD}-0": "changed moved 120 m",
    }
    assert found.summary["settings"] == {"system.rho_max": {"before": 0.5, "after": 0.6}}
    assert f"'{runs.AWKWARD}-0" in pd.read_csv(tmp_path / "sectors.csv").sector_id.tolist()


def test_made_up_ids_that_shift_are_no_change():
    table = runs.sectors().drop(columns=["site_id", "sector_id"])
    edited = table[3:].assign(etilt_deg=[4] * 17 + [2])
    found = cg.compare(runs.run(table), runs.run(edited))
    assert [found.summary["sectors"][change] for change in ("added", "removed", "changed")] == [0, 3, 1]
    assert set(found.sectors.site_id[found.sectors.change == "removed"]) == {
        "S4"
    }  # the middle one, from west to east


def test_a_file_counts_by_its_content_and_not_its_folder(tmp_path):
    def within(folder, east):
        (tmp_path / folder).mkdir()
        area = gpd.GeoSeries([shapely.box(497_000, 4_980_000, east, 4_986_000)], crs=32631)
        area.to_file(tmp_path / folder / "area.geojson")
        return runs.run(grid=runs.SQUARE | {"area": tmp_path / folder / "area.geojson"})

    first = within("a", 502_000)
    assert not cg.compare(first, within("b", 502_000)).summary["settings"]
    with pytest.warns(cg.CdmaGisWarning, match="only the 18.01 km² part"):
        found = cg.compare(first, within("c", 500_000))
    assert list(found.summary["settings"]) == ["grid.area"]
    assert (found["change_voice"][:, 30:] == 255).all()


def test_grids_whose_pixels_coincide_are_compared_where_they_overlap():
    shifted = runs.run(grid=runs.SQUARE | {"bounds": [498_000, 4_979_000, 505_000, 4_984_500]})
    for pair in ((runs.plain(), shifted), (shifted, runs.plain())):
        with pytest.warns(cg.CdmaGisWarning, match="different ground"):
            found = cg.compare(*pair)
        assert (found.transform.c, found.transform.f) == (498_000, 4_984_500)
        assert (found["change_data"] == 3 * runs.plain()["coverage_data"][15:, 10:]).all()


@pytest.mark.parametrize(
    ("grid", "reason"),
    [
        ({"resolution_m": 200}, "100 m and 200 m"),
        ({"bounds": [497_030, 4_980_000, 503_030, 4_986_000]}, "part of a pixel"),
        ({"crs": "EPSG:2154", "bounds": None}, "UTM zone 31N and .*Lambert-93"),
        ({"bounds": [503_000, 4_980_000, 505_000, 4_986_000]}, "do not overlap"),
    ],
)
def test_other_grids_are_refused_with_a_cure_that_works(cli, tmp_path, grid, reason):
    with pytest.raises(cg.InputError, match=reason) as refusal:
        cg.compare(runs.plain(), runs.run(grid=runs.SQUARE | grid))
    runs.sectors().to_csv(tmp_path / "sectors.csv", index=False)
    assert "--like" in str(refusal.value)
    runs.plain().write(tmp_path / "first")
    cli("coverage", tmp_path / "sectors.csv", "--out", tmp_path / "again", "--like", tmp_path / "first")
    assert cg.compare(runs.plain(), tmp_path / "again").summary["services"]["data"]["lost_km2"] == 0


def test_what_only_one_run_has_is_named():
    found = cg.compare(runs.plain(), runs.two_carriers())
    assert list(found.layers) == [
        *(f"{kind}_{name}" for kind in ("change", "served_change") for name in ("voice", "data")),
        *(f"carriers/1950/{kind}_change" for kind in ("lk", "rscp", "ecio")),
    ]
    assert [note["text"].rpartition(": ")[2] for note in found.summary["notes"]] == ["vídeo HD.", "875."]
    assert set(found.sectors.what[found.sectors.change == "changed"]) == {
        "freq_mhz 1950 to 875; carrier 1950 to 875"
    }
    assert found.plot("change_data").texts[0].get_text() == "Gained and lost: data"
    with pytest.raises(cg.InputError, match="nothing to compare"):
        cg.compare(runs.run(output={"layers": ["lk"]}), runs.run(output={"layers": ["coverage"]}))


def test_the_whole_link_is_compared(tmp_path):
    link = {"system": "umts", "services": None, "uplink": {}, "handover": {}, "packet": {}}
    before, after = (runs.run(runs.sectors().head(count), **link) for count in (21, 9))
    found = cg.compare(before, after, out=tmp_path)
    np.testing.assert_array_equal(found["rate_change"], after["rate"] - before["rate"])
    assert found.summary["handover"] == {
        "before": before.summary["handover"],
        "after": after.summary["handover"],
    }
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Legs for each user" in page
    assert "Change in packet rate" in page


def test_another_pattern_under_the_same_name_is_named(tmp_path):
    table, results = runs.sectors().assign(antenna=["panel"] * 3 + [""] * 18), []
    for gain_dbi in (16, 16, 7):
        library = write_pattern(tmp_path / str(len(results)) / "panel.msi", gain_dbi=gain_dbi).parent
        results.append(runs.run(cg.read_network(table, antenna_dir=library).sectors))
    assert cg.compare(*results[:2]).sectors.empty
    changed = cg.compare(*results[1:]).sectors.query("change == 'changed'")
    assert dict(zip(changed.sector_id, changed.what, strict=True)) == dict.fromkeys(
        ["00-0", "00-1", "00-2"], "another antenna"
    )


def test_another_function_of_the_same_name_is_named():
    def model(exponent):
        return lambda distance_km: 130 + 10 * exponent * np.log10(distance_km)

    first, same, other = (runs.run(propagation=model(each)) for each in (3.5, 3.5, 3))
    assert cg.compare(first, same).summary["settings"] == {}
    assert list(cg.compare(first, other).summary["settings"]) == ["propagation.model"]


def test_swapped_azimuths_are_changes_of_azimuth():
    table = runs.sectors().assign(etilt_deg=[2, 4, 6] * 7)
    swapped = table.assign(azimuth=[120, 0, *table.azimuth[2:]])
    changed = cg.compare(runs.run(table), runs.run(swapped)).sectors.query("change == 'changed'")
    assert sorted(changed.what) == ["azimuth 0 to 120", "azimuth 120 to 0"]
