"""The part of the DEM that a mast's profiles cross, and sampling it along them."""

from typing import NamedTuple

import numpy as np

from cdma_gis.common.earth import GEOD
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import bare_kernel, f32, i32, kernel, u32
from cdma_gis.engine.terrain.lanes import LANES, broadcast, load, load_pairs, maximum, store, where_above
from cdma_gis.engine.terrain.sweep import GROUND, HEIGHT_M, LIFT_M, LOSS_DB
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.rasters.ground import KNOWN_ABOVE_M, MISSING_M, Ground

UNKNOWN_DB = f32(1e30)  # the diffraction beyond missing ground
# rows that are free until the sweep, for each point's place in its pixel
_DOWN = LOSS_DB
_ACROSS = HEIGHT_M
_OFF_WINDOW = f32(2)  # in _DOWN

# A mast's surroundings map to the DEM's pixels by a cubic in east and north, fitted at these places.
_FIT_EAST, _FIT_NORTH = (axis.ravel() for axis in np.meshgrid(*[np.array([-1, -0.6, 0, 0.6, 1])] * 2))
_FIT_DEG = np.degrees(np.arctan2(_FIT_EAST, _FIT_NORTH))
_FIT_LENGTH = np.hypot(_FIT_EAST, _FIT_NORTH)
_POWERS = np.array([(east, north) for east in range(4) for north in range(4 - east)])
_FIRST_TERMS = np.searchsorted(_POWERS[:, 0], range(4))  # by the power of east
_FIT = np.linalg.pinv(_FIT_EAST[:, None] ** _POWERS[:, 0] * _FIT_NORTH[:, None] ** _POWERS[:, 1])


class GroundWindow(NamedTuple):
    """The part of the DEM that lies between a mast and some tiles."""

    heights_m: Array
    lifts_dm: Array  # how far a receiver is lifted clear of the noise; empty for not at all
    origin: tuple[int, int]  # the mast's pixel in it
    cubic: Array  # (terms, 2): to the row and column from `origin`, from east and north over `range_m`
    range_m: float
    step_m: float


class GroundWindowCache:
    """Reads windows of the DEM. Neighbouring masts need much the same ground, so one window is widened to serve the
    next.
    """

    def __init__(self, ground: Ground, masts: Array, range_m: float, census: RasterCensus) -> None:
        self._ground = ground
        self._range_m = range_m
        self._census = census
        self._box = np.zeros((2, 2), int)
        self._origins, self._cubics = _fit_cubics(ground, masts, range_m)

    def between(self, mast: int, distance_m: Array, bearing: Array, radii_m: Array) -> GroundWindow:
        """A window that holds the mast with this index, and these tiles."""
        ground = self._ground
        range_m = self._range_m
        origin = self._origins[mast]
        cubic = self._cubics[mast]
        box = origin + _extent(cubic, distance_m, bearing, radii_m, range_m, float(ground.step_m))
        if (box[0] < self._box[0]).any() or (box[1] > self._box[1]).any():
            both = np.array([np.minimum(box[0], self._box[0]), np.maximum(box[1], self._box[1])])
            self._box = both if np.diff(both, axis=0).prod() < 2 * np.diff(box, axis=0).prod() else box
            (row, col), (bottom, right) = self._box.tolist()
            wanted = row, col, bottom - row, right - col
            self._values = ground.heights_in(wanted, self._census), ground.lifts_in(wanted)
        row, col = (origin - self._box[0]).tolist()
        return GroundWindow(*self._values, (row, col), cubic, range_m, float(ground.step_m))


def _fit_cubics(ground: Ground, masts: Array, range_m: float) -> tuple[Array, Array]:
    """Each mast's pixel in the DEM, and its `GroundWindow.cubic`."""
    rays = np.broadcast_arrays(masts["lon"][:, None], masts["lat"][:, None], _FIT_DEG, range_m * _FIT_LENGTH)
    from_lon, from_lat, bearing_deg, length_m = (each.ravel() for each in rays)
    lon, lat, _ = GEOD.fwd(from_lon, from_lat, bearing_deg, length_m)
    pixels = np.column_stack(ground.mosaic.pixels(lon, lat)).reshape(len(masts), len(_FIT_DEG), 2)
    middle = len(_FIT_DEG) // 2
    origins = np.floor(pixels[:, middle]).astype(int)
    pixels -= origins[:, None]
    cubics = np.zeros((len(masts), len(_POWERS), 2))
    for place in range(len(_FIT_DEG)):  # in a fixed order, so that no mast's cubic depends on the others
        cubics += _FIT[:, place, None] * pixels[:, None, place]
    cubics[:, 0] = pixels[:, middle]
    return origins, cubics


@kernel
def _extent(
    cubic: Array, distance_m: Array, bearing: Array, radii_m: Array, range_m: float, step_m: float
) -> Array:
    """The first and the last row and column that radials to these tiles may touch."""
    west = 0.0
    east = 0.0
    south = 0.0
    north = 0.0
    limit = 1 + 4 * step_m / range_m
    for tile in range(len(distance_m)):
        # A radial may run past a tile's circle, out to the corners of the sector that encloses it.
        spare = (1.7 * radii_m[tile] + 4 * step_m) / range_m
        distance = distance_m[tile] / range_m
        x = distance * np.sin(bearing[tile])
        y = distance * np.cos(bearing[tile])
        west = max(min(west, x - spare), -limit)
        east = min(max(east, x + spare), limit)
        south = max(min(south, y - spare), -limit)
        north = min(max(north, y + spare), limit)
    box = np.empty((2, 2), np.int64)
    for axis in range(2):
        low = 0.0
        high = 0.0
        for k in range(49):
            x = west + (east - west) * (k // 7) / 6
            y = south + (north - south) * (k % 7) / 6
            at = 0.0
            for term in range(len(_POWERS)):
                at += cubic[term, axis] * x ** _POWERS[term, 0] * y ** _POWERS[term, 1]
            low = min(low, at)
            high = max(high, at)
        margin = 3 + 0.01 * (high - low)
        box[0, axis] = np.floor(low - margin)
        box[1, axis] = np.floor(high + margin) + 2
    return box


@bare_kernel
def set_radial(window: GroundWindow, bearing: float, step_m: float, lane: int, along: Array) -> None:
    """Put in one lane of `along` (2, 4, LANES) the cubic along a bearing, in steps."""
    east = np.sin(bearing) * step_m / window.range_m
    north = np.cos(bearing) * step_m / window.range_m
    easts = (1.0, east, east * east, east * east * east)
    norths = (1.0, north, north * north, north * north * north)
    for axis in range(2):
        for power in range(4):
            total = 0.0
            for of_east in range(power + 1):
                term = _FIRST_TERMS[of_east] + power - of_east
                total += window.cubic[term, axis] * easts[of_east] * norths[power - of_east]
            along[axis, power, lane] = total


@kernel
def sample_ground(
    window: GroundWindow, along: Array, lanes: int, last: int, rows: Array, lost: Array
) -> None:
    """Fill GROUND, and LIFT_M in the first lanes. `lost` (1, points, LANES) gets UNKNOWN_DB from missing ground on."""
    for axis, row in ((0, _DOWN), (1, _ACROSS)):
        a = load(along, axis, 0)
        b = load(along, axis, 1)
        c = load(along, axis, 2)
        d = load(along, axis, 3)
        for i in range(last + 1):
            store(rows, row, i, a + (b + (c + d * i) * i) * i)
    count = (last + 1) * LANES
    height, width = window.heights_m.shape
    downs = rows[_DOWN].reshape(-1)
    acrosses = rows[_ACROSS].reshape(-1)
    lift_m = rows[LIFT_M].reshape(-1)
    places = lost.reshape(-1).view(u32)
    first_row = i32(window.origin[0])
    first_col = i32(window.origin[1])
    stride = i32(width)
    for k in range(count):
        top = np.floor(downs[k])
        left = np.floor(acrosses[k])
        row = i32(i32(top) + first_row)
        col = i32(i32(left) + first_col)
        inside = (u32(row) < u32(height - 1)) & (u32(col) < u32(width - 1))
        downs[k] = downs[k] - top if inside else _OFF_WINDOW
        acrosses[k] = acrosses[k] - left
        places[k] = u32(row * stride + col) if inside else u32(0)
    heights_m = window.heights_m.reshape(-1)
    lifts_dm = window.lifts_dm.reshape(-1)
    for start in range(0, count if len(lifts_dm) else 0, LANES):
        for k in range(np.uint64(start), np.uint64(start + lanes)):
            lift_m[k] = f32(lifts_dm[places[k]]) * f32(0.1)
    unknown_db = broadcast(0)
    known_m = broadcast(0)
    for i in range(last + 1):
        down = load(rows, _DOWN, i)
        across = load(rows, _ACROSS, i)
        west_m, east_m = load_pairs(heights_m, places, i * LANES, 0)
        upper_m = west_m + (east_m - west_m) * across
        west_m, east_m = load_pairs(heights_m, places, i * LANES, width)
        found_m = upper_m + (west_m + (east_m - west_m) * across - upper_m) * down
        found_m = where_above(down, 1, MISSING_M, found_m)
        unknown_db = maximum(unknown_db, where_above(KNOWN_ABOVE_M, found_m, UNKNOWN_DB, 0))
        known_m = where_above(unknown_db, 0, known_m, found_m)
        store(rows, GROUND, i, known_m)
        store(lost, 0, i, unknown_db)
