import html
import zipfile
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
from PIL import Image

import cdma_gis as cg
from cdma_gis.export import kmz
from tests import runs


def opened(result, folder):
    cg.export_run(result, folder / "plan.kmz")
    with zipfile.ZipFile(folder / "plan.kmz") as archive:
        assert archive.namelist()[0] == "doc.kml"
        archive.extractall(folder)
    return ElementTree.parse(folder / "doc.kml")


def shown_at(document, folder, title, lon, lat):
    """Whether a viewer that stretches each overlay over its box shows colour at these places."""
    shown = np.zeros(lon.shape, bool)
    (overlays,) = (each for each in document.iterfind(".//{*}Folder") if each.findtext("{*}name") == title)
    for overlay in overlays.iterfind("{*}GroundOverlay"):
        west, south, east, north = (
            float(overlay.findtext(f".//{{*}}{side}")) for side in ("west", "south", "east", "north")
        )
        assert -180 <= west < east <= 180
        with Image.open(folder / overlay.findtext(".//{*}href")) as image:
            alpha = np.array(image.convert("RGBA"))[..., 3]
        inside = (lon >= west) & (lon < east) & (lat > south) & (lat <= north)
        rows = (north - lat[inside]) / (north - south) * alpha.shape[0]
        cols = (lon[inside] - west) / (east - west) * alpha.shape[1]
        shown[inside] = alpha[rows.astype(int), cols.astype(int)] > 0
    return shown


@pytest.mark.parametrize(
    ("place", "grid"),
    [
        ((3, 45), {}),
        ((14, 70), {"crs": "EPSG:32631"}),  # grid north is 10 degrees off true north
        ((179.999, -17), {}),
        ((-179.995, 65), {"crs": "EPSG:3413"}),  # the grid is nearly upside down
        ((-74, 40.7), {"crs": "EPSG:2263"}),
    ],
)
def test_every_pixel_lies_where_the_raster_has_it(tmp_path, monkeypatch, place, grid):
    monkeypatch.setattr(kmz, "_TILE", 100)
    result = runs.run(
        runs.sectors(*place), grid={"resolution_m": 150, **grid}, output={"layers": ["coverage_data"]}
    )
    pixels = result["coverage_data"]
    pixels[:] = np.random.default_rng(0).random(pixels.shape) < 0.5
    lon, lat = pyproj.Transformer.from_crs(result.crs, 4326, always_xy=True).transform(*runs.centres(result))
    assert (shown_at(opened(result, tmp_path), tmp_path, "Coverage: data", lon, lat) == (pixels == 1)).all()


def test_a_large_map_is_thinned_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(kmz, "_MOST_SIDE", 30)
    result = runs.run(output={"layers": ["coverage_data"]})
    result["coverage_data"][:] = 0
    result["coverage_data"][10:30, 30:50] = 1
    with pytest.warns(cg.CdmaGisWarning, match="thinned to pixels of 20. m"):
        document = opened(result, tmp_path)
    lon, lat = pyproj.Transformer.from_crs(result.crs, 4326, always_xy=True).transform(*runs.centres(result))
    shown = shown_at(document, tmp_path, "Coverage: data", lon, lat)
    assert shown[12:28, 32:48].all()
    assert shown.sum() == shown[8:32, 28:52].sum()


def test_it_holds_all_that_it_shows_and_names_stay_text(tmp_path):
    document = opened(runs.two_carriers(), tmp_path)
    assert all((tmp_path / link.text).is_file() for link in document.iterfind(".//{*}href"))
    folders = {each.findtext("{*}name"): each for each in document.iterfind(".//{*}Folder/{*}Folder")}
    assert {"Interference ratio L_k, carrier 875", "Best server, carrier 1950"} < set(folders)
    assert [name for name, each in folders.items() if each.findtext("{*}visibility") == "1"] == [
        "Most demanding service served"
    ]
    assert all(each.find("{*}ScreenOverlay") is not None for each in folders.values())
    assert folders["Coverage: vídeo HD"].find("{*}GroundOverlay") is None
    sites = {each.findtext("{*}name"): each for each in document.iterfind(".//{*}Placemark")}
    assert sites["00"].findtext(".//{*}coordinates") == "3.0000000,45.0000000"
    balloon = sites[runs.AWKWARD].findtext("{*}description")
    assert "<script" not in balloon
    assert html.unescape(balloon).count(runs.AWKWARD) == 4


def test_a_pole_is_refused(tmp_path):
    result = runs.run(runs.sectors(0, 89.98), grid={"resolution_m": 500})
    with pytest.raises(cg.InputError, match="holds a pole"):
        cg.export_run(result, tmp_path / "plan.kmz")


def test_more_features_than_google_earth_on_the_web_takes_draw_a_warning(tmp_path, monkeypatch):
    assert kmz._MOST_FEATURES == 10_000
    result = runs.run(output={"layers": ["coverage_data"]})
    features = 7 + 2 + 2 * 3  # the sites; two folders; and each of two maps' folder, overlay and legend
    for most, count in ((features, 0), (features - 1, 1)):
        monkeypatch.setattr(kmz, "_MOST_FEATURES", most)
        warnings = cg.export_run(result, tmp_path / f"{most}.kmz")["warnings"]
        assert sum("holds 15 features" in each and "Google Earth Pro" in each for each in warnings) == count
