"""A CRS that GeoTIFF's keys cannot hold stays with every raster."""

import pyproj
import pytest
import rasterio

import cdma_gis as cg
from cdma_gis.resident.views import write_view
from cdma_gis.results.run import layers_of
from tests import runs

pytestmark = pytest.mark.filterwarnings("ignore::cdma_gis.CdmaGisWarning")
EQUAL_EARTH = "+proj=eqearth +lon_0=3 +datum=WGS84"
LOCAL_PLANE = "+proj=col_urban +lat_0=45 +lon_0=3 +h_0=300 +ellps=intl +towgs84=-87,-98,-121"


def scenario(crs):
    return runs.scenario(grid={"crs": crs, "resolution_m": 500, "margin_km": 1})


def assert_placed(folder, crs):
    wanted = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(3.01, 45.01)
    paths = list(folder.rglob("*.tif"))
    assert paths
    for path in paths:
        with rasterio.open(path) as raster:
            forward = pyproj.Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True)
        assert forward.transform(3.01, 45.01) == pytest.approx(wanted, abs=0.001)


def test_a_run_keeps_its_crs_when_it_is_copied_compared_and_overwritten(tmp_path):
    result = cg.coverage(scenario(EQUAL_EARTH), out=tmp_path / "run")
    result.write(tmp_path / "copy")
    cg.compare(result, result, out=tmp_path / "change")
    for name in ("run", "copy", "change"):
        assert_placed(tmp_path / name, EQUAL_EARTH)
    for crs in (LOCAL_PLANE, "EPSG:32631"):
        cg.coverage(scenario(crs)).write(tmp_path / "run", overwrite=True)
        assert_placed(tmp_path / "run", crs)
    assert not list((tmp_path / "run").rglob("*.aux.xml"))


def test_a_live_view_keeps_its_crs_though_gdal_is_told_to_write_no_sidecars(tmp_path):
    result = cg.coverage(scenario(EQUAL_EARTH))
    with rasterio.Env(GDAL_PAM_ENABLED=False):
        write_view(tmp_path / "view.tif", layers_of(result)["coverage_voice"], result, result)
    assert_placed(tmp_path, EQUAL_EARTH)
