"""Places on the WGS 84 ellipsoid as earth-centred vectors, which know no projection, zone or antimeridian."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod, Transformer

from cdma_gis.common.types import Array

WGS84 = "EPSG:4326"
GEOD = Geod(ellps="WGS84")
MEAN_RADIUS_M = 6_371_008.8


@lru_cache(maxsize=64)
def transformer(source_crs: str, target_crs: str) -> Transformer:
    """A cached transformer between two coordinate systems, with x before y whatever their own order."""
    return Transformer.from_crs(source_crs, target_crs, always_xy=True)


def up_vectors(lon: ArrayLike, lat: ArrayLike) -> Array:
    """The ellipsoid's unit normal at each place, on a new last axis."""
    lon_rad = np.radians(np.asarray(lon, float))
    lat_rad = np.radians(np.asarray(lat, float))
    return np.stack(
        [np.cos(lat_rad) * np.cos(lon_rad), np.cos(lat_rad) * np.sin(lon_rad), np.sin(lat_rad)], -1
    )


def earth_centred_m(lon: Array, lat: Array) -> Array:
    """Each place's earth-centred X, Y and Z, on a new last axis."""
    up = up_vectors(lon, lat)
    return GEOD.a / np.sqrt(1 - GEOD.es * up[..., 2:] ** 2) * up * [1, 1, 1 - GEOD.es]


def east_and_north(lon: Array, lat: Array) -> tuple[Array, Array]:
    """The unit vectors that point east and north at each place."""
    east = np.stack([-np.sin(np.radians(lon)), np.cos(np.radians(lon)), np.zeros_like(lon)], -1)
    return east, np.cross(up_vectors(lon, lat), east)


def centre_of(lon: Array, lat: Array) -> tuple[float, float]:
    """The middle of the places' extent, as longitude and latitude."""
    x, y, _ = up_vectors(lon, lat).mean(axis=0)
    mean_lon = np.degrees(np.arctan2(y, x))
    turned = (lon - mean_lon + 180) % 360 - 180
    middle_lon = (mean_lon + (turned.min() + turned.max()) / 2 + 180) % 360 - 180
    return float(middle_lon), float(lat.min() + lat.max()) / 2


def arc_m(chord_m: Array) -> Array:
    """The distance over the ground that a chord spans. Kernels work in chords, which at 30 km are 3 cm shorter."""
    return 2 * MEAN_RADIUS_M * np.arcsin(chord_m / (2 * MEAN_RADIUS_M))


def chord_m(ground_m: float) -> float:
    """The inverse of `arc_m`."""
    return float(2 * MEAN_RADIUS_M * np.sin(ground_m / (2 * MEAN_RADIUS_M)))


def apart_m(lon: ArrayLike, lat: ArrayLike, other_lon: ArrayLike, other_lat: ArrayLike) -> Array:
    """The distance between places on a sphere.

    It is right to 0.6%, so it tells near from far, and is never used for a link.
    """
    chord = np.linalg.norm(up_vectors(lon, lat) - up_vectors(other_lon, other_lat), axis=-1)
    return arc_m(MEAN_RADIUS_M * np.minimum(chord, 2))


def median_place(lon: ArrayLike, lat: ArrayLike) -> tuple[float, float]:
    """The places' median longitude and latitude. A few far points do not move it, nor does the antimeridian."""
    x, y, z = np.median(up_vectors(lon, lat), axis=0)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def describe_extent(lon: Array, lat: Array) -> str:
    """A box of places, for a message."""
    return f"longitude {lon.min():.3f} to {lon.max():.3f}, latitude {lat.min():.3f} to {lat.max():.3f}"
