"""Recovering the area to which a finished run was cut."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from cdma_gis.results.catalogue import OUTSIDE
from cdma_gis.results.run import Run, grid_of, layers_of, read_layer

_BLOCK_SIDE = 2048
_LONGEST_EDGE_PIXELS = 16  # short edges keep their course in another coordinate system


def area_of(run: Run) -> Any:
    """Return a `grid.area` that selects the run's pixels, or None if nothing is left to tell them by.

    It is the run's own file if that is unchanged, and else the outline of the pixels that the run mapped.
    """
    path = Path(run.summary["settings"]["grid"]["area"])
    if _is_unchanged(path, run.summary.get("inputs", [])):
        return path
    # Only layers of classes tell a place outside the area from one with no server.
    classed = [layer.name for layer in layers_of(run).values() if layer.dtype == "uint8"]
    return _outline(run, classed[0]) if classed else None


def _is_unchanged(path: Path, inputs: list[dict[str, Any]]) -> bool:
    """Whether the file, and each other part of a shapefile, still has the checksum that the run noted."""
    checksums = {Path(entry["path"]): entry.get("sha256") for entry in inputs}
    stem = path.resolve().with_suffix("")
    parts = [each for each in checksums if each.resolve().with_suffix("") == stem]
    try:
        return bool(parts) and path.is_file() and all(_checksum(part) == checksums[part] for part in parts)
    except OSError:
        return False


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _outline(run: Run, layer: str) -> Any:
    import geopandas as gpd
    from rasterio.features import shapes

    from cdma_gis.rasters.sources import GDAL_MEMORY_LOCK

    grid = grid_of(run)
    polygons = []
    for block in grid.blocks(_BLOCK_SIDE):
        inside = read_layer(run, layer, block) != OUTSIDE
        with GDAL_MEMORY_LOCK:
            traced = list(shapes(inside.view(np.uint8), mask=inside, transform=grid.block_transform(block)))
        polygons += [shapely.geometry.shape(polygon) for polygon, _ in traced]
    outline = shapely.segmentize(polygons, _LONGEST_EDGE_PIXELS * grid.transform.a)
    return gpd.GeoDataFrame(geometry=outline, crs=grid.crs)
