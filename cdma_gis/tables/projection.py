"""Converting from a file's coordinate system to WGS 84."""

from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from cdma_gis.common.earth import WGS84
from cdma_gis.common.errors import InputError

_LONGEST_EDGE_M = 1000
_LONGEST_EDGE_DEG = 0.009


def parse_crs(value: Any) -> pyproj.CRS:
    """A geographic or projected CRS from whatever the user wrote. Anything else is an `InputError`."""
    try:
        crs = pyproj.CRS.from_user_input(value)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"crs = '{value!s:.80}' is no known map coordinate system. Write it like EPSG:28992."
        )
    return crs


def to_wgs84(crs: pyproj.CRS) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"Cannot convert from '{crs.name}' to WGS 84. Save the file in another CRS."
        ) from None


def polygons_to_wgs84(polygons: NDArray, crs: pyproj.CRS) -> tuple[NDArray, NDArray]:
    """Valid polygons in WGS 84, and which of them had to be repaired.

    Their edges keep their course, since none is longer than 1 km. One that crosses the antimeridian stays in
    one piece, with longitudes that run past 180.
    """
    # Repair comes first, because adding vertices to an invalid polygon silently drops parts of it.
    polygons, repaired = _repair(_unwrap(polygons) if crs.is_geographic else polygons)
    step = (
        _LONGEST_EDGE_DEG if crs.is_geographic else _LONGEST_EDGE_M / crs.axis_info[0].unit_conversion_factor
    )
    polygons = shapely.transform(
        shapely.segmentize(polygons, step), to_wgs84(crs).transform, interleaved=False
    )
    return _repair(_unwrap(polygons))[0], repaired


def outside_area_of_use(lon: NDArray, lat: NDArray, crs: pyproj.CRS, margin_deg: float = 6) -> bool:
    """Whether most of these places are far from where the CRS is meant for."""
    if (area := crs.area_of_use) is None or not len(lon):
        return False
    width_deg = (area.east - area.west) % 360 or 360
    inside = (lon - area.west + margin_deg) % 360 <= width_deg + 2 * margin_deg
    return bool(np.mean(inside & (lat >= area.south - margin_deg) & (lat <= area.north + margin_deg)) < 0.5)


def _unwrap(shapes: NDArray) -> NDArray:
    """Join up the shapes that the antimeridian tears apart."""
    west, _, east, _ = shapely.bounds(shapes).T
    shapes = shapes.copy()
    for at in np.flatnonzero((east - west > 180) & np.isfinite(east - west)):
        x = shapely.get_coordinates(shapes[at])[:, 0]
        if np.ptp(x % 360) < min(np.ptp(x), 180) and np.ptp(x % 360) > 0:
            shapes[at] = shapely.transform(shapes[at], lambda x, y: (x % 360, y), interleaved=False)
    return shapes


def _repair(polygons: NDArray) -> tuple[NDArray, NDArray]:
    invalid = np.isfinite(shapely.bounds(polygons)).all(axis=1) & ~shapely.is_valid(polygons)
    polygons = polygons.copy()
    for at in np.flatnonzero(invalid):
        mended = shapely.make_valid(polygons[at], method="structure", keep_collapsed=False)
        polygons[at] = None if mended.is_empty else mended
    return polygons, invalid
