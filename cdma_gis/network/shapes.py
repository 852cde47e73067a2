"""What a sector's polygon tells: where its site is, and which way it faces.

A wedge is a slice of a disc or of a ring round its site, or a triangle. Anything else is a service area,
which says nothing of the beam's width.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from cdma_gis.common.earth import GEOD

_RADIUS_TOLERANCE = 0.03  # how much the radius of an arc may vary
_AT_SITE = 0.1  # of the radius: site coordinates are often rounded
_LONGEST_STEP_DEG = 46  # a third of a hexagon has its corners on a circle too, but 60° apart
_MOST_CORNERS = 200

LonLat = tuple[float, float]


class FittedWedge(NamedTuple):
    """The direction and width of a polygon that is a wedge, and how well it fits."""

    azimuth: float
    width_deg: float
    spread: float  # of the arc's radius
    in_degrees: bool  # round on a plain longitude-latitude plot, not on the ground


def fit_wedge(polygon: shapely.Geometry, site: LonLat) -> FittedWedge | None:
    """The polygon as a wedge seen from this site, if it is one."""
    corners = _corners(polygon)
    _, reach_m = _polar(site, corners, False)
    if reach_m.min() < _AT_SITE * reach_m.max():
        site = tuple(corners[reach_m.argmin()])
    elif _depth(polygon, site) > _RADIUS_TOLERANCE:
        return None
    return _best_wedge(site, corners, shapely.get_coordinates(polygon))


def service_area_bearing(polygon: shapely.Geometry, site: LonLat) -> tuple[float, float, bool]:
    """The bearing of a service area's middle, its distance over the area's radius, and if the site is a corner."""
    middle = shapely.get_coordinates(polygon.centroid)
    (bearing,), (offset_m,) = _polar(site, middle, False)
    radius_m = np.sqrt(abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(polygon))[0]) / np.pi)
    at_corner = _polar(site, _corners(polygon), False)[1].min() < _RADIUS_TOLERANCE * radius_m
    return round(bearing % 360, 2), offset_m / radius_m, bool(at_corner)


def has_arc(polygon: shapely.Geometry) -> bool:
    """Whether it has too many corners to pass for a wedge by chance, as a square does from afar."""
    return len(_corners(polygon)) > 6


def find_sites(polygons: NDArray, site_ids: NDArray, aimed: NDArray) -> tuple[NDArray, NDArray]:
    """Each polygon's site as longitude and latitude, NaN where it fixes none; and whether that is its middle."""
    tips = [_tips(polygon) for polygon in polygons]
    sharing = Counter(_rounded(tip) for own in tips for tip in own)
    places = np.full((len(polygons), 2), np.nan)
    central = np.zeros(len(polygons), bool)
    members: dict[str, list[int]] = {}
    for at, site_id in enumerate(site_ids):
        members.setdefault(site_id, []).append(at)
    for at, own in enumerate(tips):
        votes = [sharing[_rounded(tip)] for tip in own]
        if own and votes.count(max(votes)) == 1:
            places[at] = own[int(np.argmax(votes))]
        elif site_ids[at] and (corner := _common_corner(polygons[members[site_ids[at]]])):
            places[at] = corner
        elif middle := _middle_if_regular(polygons[at], 12 if aimed[at] else 5):
            places[at] = middle
            central[at] = True
    places[:, 0] = np.where(np.abs(places[:, 0]) > 180, (places[:, 0] + 180) % 360 - 180, places[:, 0])
    return places, central


def _tips(polygon: shapely.Geometry) -> list[LonLat]:
    """The places from which the polygon is a wedge: three for an equilateral triangle, else one or none."""
    corners = _corners(polygon)
    vertices = shapely.get_coordinates(polygon)
    if len(corners) > _MOST_CORNERS:
        return []
    # A tip ends a long edge, or for a half disc lies in the middle of one.
    following = np.roll(corners, -1, axis=0)
    lengths = np.hypot(*(following - corners).T)
    longest = np.argsort(lengths)[-3:]
    candidates = np.unique(np.concatenate([corners[longest], following[longest]]), axis=0)
    fits = [
        (wedge, tip) for tip in map(tuple, candidates) if (wedge := _best_wedge(tip, corners, vertices, True))
    ]
    if not fits and len(corners) > 4:
        tip = tuple((corners[longest[-1]] + following[longest[-1]]) / 2)
        return [tip] if _best_wedge(tip, corners, vertices, True) else []
    tightest = min((wedge.spread for wedge, _ in fits), default=0)
    return [tip for wedge, tip in fits if wedge.spread < tightest + 0.01]


def _best_wedge(site: LonLat, corners: NDArray, vertices: NDArray, solid: bool = False) -> FittedWedge | None:
    ground = _wedge(site, corners, vertices, False, solid)
    if ground and ground.spread < 0.01:
        return ground
    plotted = _wedge(site, corners, vertices, True, solid)
    return plotted if plotted and plotted.spread < 0.001 else ground


def _wedge(
    site: LonLat, corners: NDArray, vertices: NDArray, in_degrees: bool, solid: bool
) -> FittedWedge | None:
    _, reach = _polar(site, corners, in_degrees)
    radius = reach.max()
    outer = reach > (1 - _RADIUS_TOLERANCE) * radius
    inner = reach[~outer] / radius
    if outer.sum() < 2 or (
        len(inner) and (np.ptp(inner) > _RADIUS_TOLERANCE or (solid and inner.max() > _RADIUS_TOLERANCE))
    ):
        return None
    bearings, distances = _polar(site, vertices, in_degrees)
    bearings = np.sort(bearings[distances > (1 - _RADIUS_TOLERANCE) * radius] % 360)
    gaps = np.diff(bearings, append=bearings[0] + 360)
    back = int(gaps.argmax())
    width = 360 - gaps[back]
    if width > 340 or (outer.sum() > 2 and np.delete(gaps, back).max() > _LONGEST_STEP_DEG):
        return None
    azimuth = bearings[(back + 1) % len(bearings)] + width / 2
    return FittedWedge(round(azimuth, 2) % 360, round(width, 2), np.ptp(reach[outer]) / radius, in_degrees)


def _common_corner(polygons: NDArray) -> LonLat | None:
    """The one vertex that all of a site's service areas share."""
    if not 2 <= len(polygons) <= 50:
        return None
    vertices = [{_rounded(v): tuple(v) for v in shapely.get_coordinates(polygon)} for polygon in polygons]
    shared = set(vertices[0]).intersection(*vertices[1:])
    return vertices[0][shared.pop()] if len(shared) == 1 else None


def _middle_if_regular(polygon: shapely.Geometry, fewest_corners: int) -> LonLat | None:
    corners = _corners(polygon)
    middle = (polygon.centroid.x, polygon.centroid.y)
    reaches = [_polar(middle, corners, in_degrees)[1] for in_degrees in (False, True)]
    regular = any(np.ptp(reach) < _RADIUS_TOLERANCE * reach.max() for reach in reaches)
    return middle if regular and len(corners) >= fewest_corners else None


def _corners(polygon: shapely.Geometry) -> NDArray:
    """The vertices at which the outline of the largest part turns."""
    part = polygon if polygon.geom_type == "Polygon" else max(polygon.geoms, key=lambda part: part.area)
    outline = shapely.simplify(shapely.Polygon(part.exterior), 0.002 * np.sqrt(part.area))
    points = shapely.get_coordinates(outline)[:-1] @ [1, 1j]
    turns = np.angle((np.roll(points, -1) - points) / (points - np.roll(points, 1)), deg=True)
    points = points[np.abs(turns) > 1]  # simplifying can leave a point in the middle of a straight edge
    return np.column_stack([points.real, points.imag])


def _depth(polygon: shapely.Geometry, site: LonLat) -> float:
    """How far inside the polygon the site lies, over the polygon's size."""
    point = shapely.Point(polygon.centroid.x + (site[0] - polygon.centroid.x + 180) % 360 - 180, site[1])
    return polygon.boundary.distance(point) / np.sqrt(polygon.area) if polygon.contains(point) else 0


def _polar(site: LonLat, points: NDArray, in_degrees: bool) -> tuple[NDArray, NDArray]:
    if in_degrees:
        east = (points[:, 0] - site[0] + 180) % 360 - 180
        north = points[:, 1] - site[1]
        return np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    count = len(points)
    bearings, _, distances = GEOD.inv([site[0]] * count, [site[1]] * count, *points.T.tolist())
    return np.array(bearings), np.array(distances)


def _rounded(place: LonLat) -> LonLat:
    return round(place[0], 5), round(place[1], 5)
