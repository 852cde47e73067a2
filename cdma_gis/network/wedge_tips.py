"""Which polygons are wedges, and where their tips are, for a whole layer at once and wherever the sites stand."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

_RADIUS_TOLERANCE = 0.03  # how much the radius of an arc may vary
_STRICT_TOLERANCE = 0.01  # the same, where there are few corners to go by
_LONGEST_CHORD = 0.79  # of the radius, or 46°: a third of a hexagon has its corners on a circle too
_MOST_CORNERS = 200


class WedgeTips(NamedTuple):
    """The tip of each polygon that is a wedge, and the kind of wedge. Places are complex: lon + 1j * lat."""

    place: NDArray  # NaN for a polygon that is no wedge
    in_degrees: NDArray  # round on a plain longitude-latitude plot, not on the ground
    triangle: NDArray
    lopsided: NDArray  # a triangle whose legs differ


def find_tips(polygons: NDArray, sites: NDArray, near_deg: float) -> WedgeTips:
    """Find the tip of each wedge.

    Any corner of a triangle may be its tip: the one within `near_deg` of its site is, if there is one.
    """
    count = len(polygons)
    tips = WedgeTips(np.full(count, np.nan, complex), *np.zeros((3, count), bool))
    single = np.where(shapely.get_num_geometries(polygons) == 1, shapely.get_geometry(polygons, 0), None)
    outlines = shapely.simplify(single, 0.002 * np.sqrt(shapely.area(polygons)), preserve_topology=False)
    points, owner = shapely.get_coordinates(shapely.get_exterior_ring(outlines), return_index=True)
    unclosed = owner == np.append(owner[1:], -1)
    rings = _Outlines((points[:, 0] + 1j * points[:, 1])[unclosed], owner[unclosed])
    rings = rings.only(rings.turns_deg() > 1)  # simplifying can leave a point in the middle of an edge
    sizes = rings.sizes[rings.at]
    if (triangles := rings.only(sizes == 3)).ids.size:
        _triangle_tips(triangles, sites[triangles.ids], near_deg, tips)
    if (fans := rings.only((sizes > 3) & (sizes <= _MOST_CORNERS))).ids.size:
        _arc_tips(fans, tips)
    return tips


def on_ground(offsets: NDArray, lat: NDArray) -> NDArray:
    """Small offsets in degrees, made true to shape: in degrees of latitude both ways."""
    east = (offsets.real + 180) % 360 - 180
    return east * np.cos(np.radians(lat)) * (1 + 0.0067 * np.cos(np.radians(lat)) ** 2) + 1j * offsets.imag


class _Outlines:
    """The corners of many outlines, end to end."""

    def __init__(self, corners: NDArray, owner: NDArray) -> None:
        self.corners = corners
        self.owner = owner
        self.ids, self.starts, self.at, self.sizes = np.unique(owner, True, True, True)
        first = self.starts[self.at]
        size = self.sizes[self.at]
        index = np.arange(len(owner))
        self.following = (first + (index - first + 1) % size).astype(int)
        self.previous = (first + (index - first - 1) % size).astype(int)
        self.edges = corners[self.following] - corners

    def only(self, keep: NDArray) -> "_Outlines":
        return _Outlines(self.corners[keep], self.owner[keep])

    def turns_deg(self) -> NDArray:
        return np.abs(np.angle(self.edges * self.edges[self.previous].conj(), deg=True))

    def most(self, values: NDArray) -> NDArray:
        return np.maximum.reduceat(values, self.starts)

    def total(self, values: NDArray) -> NDArray:
        return np.add.reduceat(values.astype(float), self.starts)

    def greatest(self, values: NDArray, rank: int = 0) -> NDArray:
        """The index of each outline's greatest value; with `rank` 1, of its second greatest."""
        return np.lexsort((-values, self.at))[self.starts + rank]


def _triangle_tips(rings: _Outlines, sites: NDArray, near_deg: float, tips: WedgeTips) -> None:
    lat = rings.corners.imag
    legs = np.abs(on_ground(rings.edges, lat)), np.abs(rings.edges)
    ground, plotted = (np.abs(np.log(leg / leg[rings.previous])) for leg in legs)
    away = np.abs(on_ground(rings.corners - sites[rings.at], lat))
    uneven = np.minimum(ground, plotted)
    # Of an icon, every corner is near the site.
    tip = rings.greatest(
        np.where(away <= near_deg, 1 - away, -np.maximum(uneven, _RADIUS_TOLERANCE) - 1e-6 * away)
    )
    tips.place[rings.ids] = rings.corners[tip]
    tips.triangle[rings.ids] = True
    tips.in_degrees[rings.ids] = ((plotted < 0.001) & (ground > _STRICT_TOLERANCE))[tip]
    tips.lopsided[rings.ids] = uneven[tip] > _RADIUS_TOLERANCE


def _arc_tips(rings: _Outlines, tips: WedgeTips) -> None:
    # A tip ends the longest edge, or for a half disc halves it. The two sides of a ring's slice point at it.
    longest = rings.greatest(np.abs(rings.edges))
    candidates = [rings.corners[longest] + part * rings.edges[longest] for part in (0, 1, 0.5)]
    turns = rings.turns_deg()
    one, other = (rings.greatest(np.minimum(turns, turns[rings.following]), rank) for rank in (0, 1))
    with np.errstate(all="ignore"):
        across = rings.edges[other].conj()
        along = ((rings.corners[other] - rings.corners[one]) * across).imag / (rings.edges[one] * across).imag
        candidates.append(rings.corners[one] + along * rings.edges[one])
        best = np.where(rings.sizes > 5, _RADIUS_TOLERANCE, _STRICT_TOLERANCE)
        for kind, tip in zip(("corner", "corner", "edge", "ring"), candidates, strict=True):
            plotted = rings.corners - tip[rings.at]
            ground = on_ground(plotted, tip.imag[rings.at])
            views = [(ground, 0.0, False), (plotted, 0.002, True)]
            if kind == "corner":
                views.append((_made_round(rings, ground), _RADIUS_TOLERANCE - _STRICT_TOLERANCE, False))
            for offsets, handicap, in_degrees in views:
                spread = _spread(rings, offsets, kind, longest) + handicap
                better = spread < best
                best = np.where(better, spread, best)
                tips.place[rings.ids[better]] = tip[better]
                tips.in_degrees[rings.ids[better]] = in_degrees


def _spread(rings: _Outlines, offsets: NDArray, kind: str, longest: NDArray) -> NDArray:
    """How much the radius varies round this tip: infinite where the outline is no slice."""
    offsets = offsets / rings.most(np.abs(offsets))[rings.at]
    reach = np.abs(offsets)
    outer = reach > 1 - _RADIUS_TOLERANCE
    chords = np.where(outer & outer[rings.following], np.abs(offsets[rings.following] - offsets), 0)
    chords[longest] *= kind != "edge"
    # A few corners lie on a circle by chance, but hardly at even steps.
    even = rings.total(chords) > (1 - _RADIUS_TOLERANCE) * rings.most(chords) * rings.total(chords > 0)
    inner = rings.total(~outer)
    spread = rings.most(np.where(outer, 1 - reach, 0))
    sound = (rings.most(chords) <= _LONGEST_CHORD) & (rings.total(outer) >= 3) & (even | (rings.sizes > 7))
    if kind == "ring":
        varies = rings.most(np.where(outer, 0, reach)) + rings.most(np.where(outer, -1, -reach))
        # From afar, all the corners of any shape are about as far.
        thickness = 1 - rings.most(np.where(outer, 0, reach))
        return np.where(sound & (inner >= 3), np.maximum(spread, varies) / thickness, np.inf)
    return np.where(sound & (inner == (kind == "corner")), spread, np.inf)


def _made_round(rings: _Outlines, offsets: NDArray) -> NDArray:
    """The offsets with their best ellipse made a circle: turning a wedge in a layer of degrees squashes it."""
    offsets = offsets / rings.most(np.abs(offsets))[rings.at]
    terms = np.column_stack([offsets.real**2, offsets.real * offsets.imag, offsets.imag**2])
    normal = rings.total(terms[:, :, None] * terms[:, None, :]) + 1e-12 * np.eye(3)
    xx, xy, yy = np.linalg.solve(normal, rings.total(terms)[..., None])[rings.at, :, 0].T
    across = xy / (2 * np.sqrt(xx))
    return np.sqrt(xx) * offsets.real + (across + 1j * np.sqrt(yy - across**2)) * offsets.imag
