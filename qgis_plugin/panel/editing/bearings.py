"""Bearings on the ground. Everything here is in WGS 84, and over short distances."""

from __future__ import annotations

import cmath
import math

from qgis.core import QgsPointXY

_EQUATOR_M = 6378137.0
_ECCENTRICITY_2 = 0.00669438


def _metres_per_degree(place: QgsPointXY) -> tuple[float, float]:
    """The metres in a degree at a place: to the east, and to the north."""
    lat = math.radians(place.y())
    flattened = 1 - _ECCENTRICITY_2 * math.sin(lat) ** 2
    across_m = math.radians(_EQUATOR_M) / math.sqrt(flattened)
    return across_m * math.cos(lat), across_m * (1 - _ECCENTRICITY_2) / flattened


def offset_m(origin: QgsPointXY, place: QgsPointXY) -> complex:
    """The offset from `origin` to `place`.

    North is the real part and east the imaginary, so the phase is the bearing.
    """
    east, north = _metres_per_degree(origin)
    return complex((place.y() - origin.y()) * north, ((place.x() - origin.x() + 180) % 360 - 180) * east)


def bearing_deg(origin: QgsPointXY, place: QgsPointXY) -> float:
    return math.degrees(cmath.phase(offset_m(origin, place))) % 360


def stepped(origin: QgsPointXY, azimuth: float, distance_m: float) -> QgsPointXY:
    """The point at this azimuth and distance from `origin`."""
    east, north = _metres_per_degree(origin)
    step = cmath.rect(distance_m, math.radians(azimuth))
    return QgsPointXY(origin.x() + step.imag / east, origin.y() + step.real / north)
