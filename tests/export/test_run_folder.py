import hashlib
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import rasterio
from PIL import Image

import cdma_gis as cg
from tests.conftest import ROOT
from tests.reference import random_sectors

SERVICES = ("voice", "fax", "video", "data")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """One run in memory, and the same streamed to a folder."""
    folder = tmp_path_factory.mktemp("runs")
    table = random_sectors(10, 45)
    table.loc[:2, "sector_id"] = ['=<b>&"ç', "007", "NA"]
    table.to_csv(folder / "sites.csv", index=False)
    scenario = cg.read_scenario(
        folder / "sites.csv", overrides={"grid.resolution_m": 25, "grid.margin_km": 4}
    )
    return cg.coverage(scenario), cg.coverage(scenario, out=folder / "run")


def test_the_folder_holds_the_documented_files(runs):
    layers = [
        "lk",
        "best_server",
        "rscp",
        "ecio",
        *(f"{kind}_{name}" for kind in ("coverage", "limit", "rho", "reuse") for name in SERVICES),
    ]
    expected = {name + suffix for name in layers for suffix in (".tif", ".qml")} | {
        "sectors.csv",
        "summary.json",
        "network.gpkg",
        "layers.qlr",
        "overview.png",
    }
    folder, summary = runs[1].folder, runs[1].summary
    assert {path.name for path in folder.iterdir()} == expected == set(summary["files"])
    assert (
        summary["inputs"][0]["sha256"]
        == hashlib.sha256((folder.parent / "sites.csv").read_bytes()).hexdigest()
    )
    assert summary["settings"]["system"]["rho_max"] == 0.5
    with Image.open(folder / "overview.png") as picture:
        assert (0x24, 0x3F, 0x86) in {colour for count, colour in picture.getcolors(1 << 20) if count > 1000}


def test_rasters_are_cloud_optimised_described_and_equal_to_the_arrays(runs):
    in_memory, stored = runs
    for name, values in in_memory.layers.items():
        with rasterio.open(stored.folder / f"{name}.tif") as raster:
            structure = raster.tags(ns="IMAGE_STRUCTURE")
            assert (structure["LAYOUT"], structure["COMPRESSION"], raster.crs.to_epsg()) == (
                "COG",
                "DEFLATE",
                32632,
            )
            assert raster.overviews(1) and raster.descriptions[0] and raster.units[0]
            assert raster.transform == in_memory.transform
            np.testing.assert_equal(
                raster.nodata, {"float32": np.nan, "uint8": 255, "uint16": 0}[raster.dtypes[0]]
            )
            np.testing.assert_array_equal(raster.read(1), values, strict=True)


def test_a_written_moved_and_reopened_run_is_the_same(runs, tmp_path):
    runs[0].write(tmp_path / "first")
    cg.open_run(shutil.move(tmp_path / "first", tmp_path / "moved é")).write(tmp_path / "copy")
    opened = cg.open_run(tmp_path / "copy")
    pd.testing.assert_frame_equal(opened.sectors, runs[0].sectors, check_dtype=False)
    pd.testing.assert_frame_equal(
        opened.network.sectors, runs[0].network.sectors, check_dtype=False, check_like=True
    )
    np.testing.assert_array_equal(opened["lk"], runs[0]["lk"])
    assert opened.summary == runs[1].summary
    assert opened.plot("rscp").legends[0].get_texts()[0].get_text() == "up to −115 dBm"


def test_names_stay_text_and_uncovered_ground_is_clear(runs):
    folder = runs[1].folder
    assert '=<b>&"ç' in [
        entry.get("label") for entry in ElementTree.parse(folder / "best_server.qml").iter("paletteEntry")
    ]
    assert "\n1,\"'=<b>" in (folder / "sectors.csv").read_text(encoding="utf-8")
    assert [
        entry.get("alpha") for entry in ElementTree.parse(folder / "coverage_data.qml").iter("paletteEntry")
    ] == ["0", "255"]
    assert all(
        (folder / source.text.partition("|")[0]).is_file()
        for source in ElementTree.parse(folder / "layers.qlr").iter("datasource")
    )


def test_what_is_no_run_or_too_new_is_refused(runs, tmp_path):
    with pytest.raises(cg.InputError, match=r"no summary\.json"):
        cg.open_run(tmp_path)
    for change, cause in (
        ({"format_version": 99}, "newer cdma-gis"),
        ({"files": ["../x.csv"]}, "outside the folder"),
        ({"kind": "calibration"}, "not a run"),
    ):
        (tmp_path / "summary.json").write_text(json.dumps(runs[1].summary | change), encoding="utf-8")
        with pytest.raises(cg.InputError, match=cause):
            cg.open_run(tmp_path)


def test_example_copies_the_samples_and_keeps_a_users_changes(cli, tmp_path):
    cli("example", tmp_path)
    scenario = tmp_path / "city/scenario.toml"
    assert scenario.read_bytes() == (ROOT / "sample_data/city/scenario.toml").read_bytes()
    scenario.write_text("mine", encoding="utf-8")
    assert "--overwrite" in cli("example", tmp_path).stderr
    assert scenario.read_text(encoding="utf-8") == "mine"


def test_a_result_whose_folder_was_overwritten_gives_no_other_runs_layers(tmp_path):
    scenario = cg.Scenario(network=random_sectors(10, 45), grid={"resolution_m": 200})
    first = cg.coverage(scenario, out=tmp_path)
    cg.coverage(scenario.replace(propagation="lee"), out=tmp_path, overwrite=True)
    for use in (lambda: first["lk"], lambda: first.write(tmp_path / "copy")):
        with pytest.raises(cg.InputError, match="was overwritten"):
            use()


@pytest.mark.parametrize("height_m", [100, 90_000], ids=["one row", "a tall strip"])
def test_the_overview_takes_any_shape_and_any_name(tmp_path, height_m):
    table = random_sectors(10, 45, sites=1, radius_m=1).assign(sector_id=["a\nb", "$x$", "基站"])
    grid = {
        "crs": "EPSG:32632",
        "bounds": (578_800, 4_983_400, 579_100, 4_983_400 + height_m),
        "resolution_m": 100,
    }
    cg.coverage(cg.Scenario(network=table, grid=grid, output={"layers": ["best_server"]}), out=tmp_path)
    with Image.open(tmp_path / "overview.png") as picture:
        assert 300 < picture.height < 1200
