"""Buildings: one map of a synthetic town, without its footprints and with them."""

from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import cdma_gis as cg
from benchmarks.harness import Row, time_command

CRS = "EPSG:32631"
CENTRE_M = np.array([[500_000], [5_760_000]])
HALF_SIDE_M = 3000
PLOT_M = 50
SITE_SPACING_M = 1000
PIXEL_M = 20


def town(folder: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    corners_m = _lattice_m(PLOT_M)
    boxes = shapely.box(*corners_m, *(corners_m + rng.uniform(15, 40, corners_m.shape)))
    footprints = gpd.GeoDataFrame({"height_m": rng.uniform(5, 25, len(boxes))}, geometry=boxes, crs=CRS)
    footprints.to_file(folder / "town.gpkg")
    sites = gpd.GeoSeries.from_xy(*_lattice_m(SITE_SPACING_M), crs=CRS).to_crs(4326)
    masts = pd.DataFrame({"site_id": sites.index, "lon": sites.x, "lat": sites.y, "height_m": 30.0})
    sectors = masts.merge(pd.DataFrame({"azimuth": [0, 120, 240], "freq_mhz": 875.0}), how="cross")
    sectors.to_csv(folder / "sectors.csv", index=False)
    bare = cg.Scenario(
        network=folder / "sectors.csv",
        grid={"resolution_m": PIXEL_M, "margin_km": 0.5},
        output={"layers": ["lk"]},
    )
    without = time_command("coverage", bare, folder, repeats=1)
    yield without.row(f"buildings: none, {len(masts)} masts, {PIXEL_M} m pixels", ratio="1")
    built = time_command(
        "coverage", bare.replace(propagation={"buildings": folder / "town.gpkg"}), folder, repeats=1
    )
    yield built.row(
        f"buildings: {len(boxes):,} footprints", ratio=f"{built.seconds / without.seconds:.1f} × the time"
    )


def _lattice_m(spacing_m: float) -> np.ndarray:
    along_m = np.arange(spacing_m / 2 - HALF_SIDE_M, HALF_SIDE_M, spacing_m)
    return CENTRE_M + np.reshape(np.meshgrid(along_m, along_m), (2, -1))
