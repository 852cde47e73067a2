import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

import cdma_gis as cg
from cdma_gis.common.provenance import Provenance
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.engine.grid.spread import read_gridded_counts
from cdma_gis.rasters.discovery import RasterKeys
from tests.terrain_reference import write_raster

GRID = MapGrid("EPSG:32632", Affine(100, 0, 500_000, 0, -100, 5_002_000), 20, 30, 100)


def on_grid(source, field=None, side=7):
    spread, counts = read_gridded_counts(source, field, GRID, "source", Provenance()), np.zeros((20, 30))
    for block in GRID.blocks(side):
        counts[block.slices] = spread.on(block)
    return spread.total, counts


@given(st.integers(0, 1000))
def test_polygons_are_shared_by_exact_overlap(seed):
    rng = np.random.default_rng(seed)
    discs = shapely.buffer(
        shapely.points(rng.uniform((499_800, 4_999_800), (503_200, 5_002_200), (5, 2))),
        [3, 40, 300, 700, 1500],
        quad_segs=3,
    )
    shapes, people = [*discs[:4], discs[4].difference(discs[4].buffer(-400))], rng.uniform(0, 100, 5)
    total, counts = on_grid(gpd.GeoDataFrame({"people": people}, geometry=shapes, crs=GRID.crs), "people")
    x, y = GRID.xy(*np.indices((20, 30)))
    pixels = shapely.box(x - 50, y - 50, x + 50, y + 50)
    expected = sum(
        count * shapely.area(shapely.intersection(pixels, shape)) / shape.area
        for shape, count in zip(shapes, people, strict=True)
    )
    assert total == pytest.approx(people.sum())
    np.testing.assert_allclose(counts, expected, atol=1e-6)


@pytest.mark.parametrize("cells", [3, 200], ids=["coarser", "finer"])
def test_a_raster_in_another_crs_keeps_its_total(tmp_path, cells):
    values = np.random.default_rng(0).uniform(0, 9, (cells, cells)).astype("float32")
    values[0, 0] = -1
    path = write_raster(
        tmp_path / "people.tif", values, Affine(0.02 / cells, 0, 9.01, 0, -0.01 / cells, 45.168), nodata=-1
    )
    total, counts = on_grid(path)
    assert (total, counts.sum()) == pytest.approx([values.sum(dtype=float) + 1] * 2, rel=1e-7)


def test_a_raster_half_off_the_grid_lands_where_it_lies(tmp_path):
    path = write_raster(
        tmp_path / "people.tif",
        np.array([[8, 40]], "int16"),
        Affine(200, 0, 499_800, 0, -200, 5_001_000),
        GRID.crs,
    )
    total, counts = on_grid(path)
    assert (total, counts.sum()) == pytest.approx((48, 40))
    assert counts[10:12, :2] == pytest.approx(np.full((2, 2), 10))


def test_a_raster_of_many_negative_values_is_refused(tmp_path):
    values = np.array([[8, -1, -9999, -2, -3]], "int16")
    with pytest.raises(cg.InputError, match="-9999 at row 0, column 2"):
        on_grid(write_raster(tmp_path / "people.tif", values, GRID.transform, GRID.crs))


def test_tiles_that_overlap_count_once_and_rivals_are_refused(tmp_path):
    values = np.random.default_rng(0).uniform(1, 9, (20, 30)).astype("float32")
    for name, first, last in (("a", 0, 20), ("b", 12, 30)):
        corner = Affine(100, 0, 500_000 + 100 * first, 0, -100, 5_002_000)
        write_raster(tmp_path / f"{name}.tif", values[:, first:last], corner, GRID.crs)
    total, counts = on_grid(tmp_path)
    np.testing.assert_allclose(counts, values, rtol=1e-6)
    assert total == pytest.approx(values.sum(dtype=float))
    write_raster(tmp_path / "later.tif", 1.05 * values, GRID.transform, GRID.crs)
    with pytest.raises(
        cg.InputError, match=r"later\.tif cover the same ground, and their counts there differ by 5%"
    ):
        on_grid(tmp_path)


def test_a_density_becomes_counts(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.full((20, 30), 50, "uint8"), GRID.transform, GRID.crs)
    spread = read_gridded_counts(path, None, GRID, RasterKeys("source", unit="per-km2"), Provenance())
    assert spread.total == pytest.approx(50 * 6 / 0.9996**2, rel=1e-5)
