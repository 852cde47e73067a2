"""The strip, and the kernels that compute it from one mast to one tile: geometry, antenna and polygon.

The engine's product is the strip: one sector's pilot, as received at each place of one tile, in linear units.
It is 0 out of range. Its sign bit is set where the sector's polygon holds the place, so that, read as unsigned
integers, the largest value is the server's.
"""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.antennas.pattern import SAMPLES_PER_DEG
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import (
    LOG2_PER_DB,
    SMALL_ANGLE_DEG,
    SMALL_RATIO,
    atan2_deg,
    bare_kernel,
    between,
    bits_of,
    exp2,
    f32,
    i32,
    inline,
    larger,
    multiply_add,
    small_atan_deg,
    u32,
)
from cdma_gis.engine.grid.tiles import TILE, Tiles
from cdma_gis.engine.loss_tables import MIN_SQUARED_M2
from cdma_gis.engine.transmitters import VERTICAL_START

# The rows of the scratch array `path`, each with a value for every place.
(
    EAST,
    NORTH,
    SQUARED,
    BEARING,
    IN_RANGE,
    RISE,
    ELEVATION,
    LOSS,
    DIFFRACTION,
    HEIGHT,
    OFF_AZIMUTH,
    OFF_ELEVATION,
    ANTENNA_LOSS,
) = range(13)
BATCH = 512  # strips at a time
_VERTICAL_FLOOR_DB = f32(20)
_DISTANT_SINE = np.sin(np.radians(SMALL_ANGLE_DEG))  # a tile's radius over its distance


class Strips(NamedTuple):
    """A batch of strips. Its arrays are reused for the next batch."""

    tiles: Array
    sectors: Array
    pilots: Array  # (strips, TILE)


@inline
def server_rank(pilot: Any) -> Any:
    """A strip's value as an integer that is largest for the server. Out of range, a polygon counts for nothing."""
    bits = bits_of(pilot)
    return u32(0) if bits == u32(0x80000000) else bits


def new_path() -> Array:
    """The scratch array `path`, for the links from one mast to one tile.

    Spare columns keep its rows from sharing cache sets.
    """
    return np.zeros((ANTENNA_LOSS + 1, TILE + 16), f32)


@inline
def _tile_from_mast_m(tiles: Tiles, tile: int, mast: Any) -> Any:
    """The earth-centred vector from a mast to a tile's centre."""
    centre = tiles.centres_m[tile]
    origin = mast.origin_m
    return f32(centre[0] - origin[0]), f32(centre[1] - origin[1]), f32(centre[2] - origin[2])


@bare_kernel
def set_distance(tiles: Tiles, tile: int, mast: Any, range_m: float, path: Array) -> None:
    """Fill IN_RANGE and SQUARED (the squared distance, kept within the loss table), from a mast to a tile."""
    x0, y0, z0 = _tile_from_mast_m(tiles, tile, mast)
    limit_m2 = f32(range_m**2)
    xs = tiles.offsets_m[tile, 0]
    ys = tiles.offsets_m[tile, 1]
    zs = tiles.offsets_m[tile, 2]
    squared = path[SQUARED]
    in_range = path[IN_RANGE]
    for i in range(tiles.counts[tile]):
        dx = x0 + xs[i]
        dy = y0 + ys[i]
        dz = z0 + zs[i]
        squared_m2 = dx * dx + dy * dy + dz * dz
        in_range[i] = f32(1) if squared_m2 <= limit_m2 else f32(0)
        squared[i] = min(max(squared_m2, MIN_SQUARED_M2), limit_m2)


@bare_kernel
def set_direction(tiles: Tiles, tile: int, mast: Any, path: Array) -> None:
    """Fill EAST, NORTH and BEARING, from a mast to a tile."""
    x0, y0, z0 = _tile_from_mast_m(tiles, tile, mast)
    east_x = f32(mast.east[0])
    east_y = f32(mast.east[1])
    north_x = f32(mast.north[0])
    north_y = f32(mast.north[1])
    north_z = f32(mast.north[2])
    xs = tiles.offsets_m[tile, 0]
    ys = tiles.offsets_m[tile, 1]
    zs = tiles.offsets_m[tile, 2]
    east = path[EAST]
    north = path[NORTH]
    bearing = path[BEARING]
    count = tiles.counts[tile]
    for i in range(count):
        dx = x0 + xs[i]
        dy = y0 + ys[i]
        east[i] = multiply_add(dx, east_x, dy * east_y)
        north[i] = multiply_add(dx, north_x, multiply_add(dy, north_y, (z0 + zs[i]) * north_z))
    centre_east = x0 * east_x + y0 * east_y
    centre_north = x0 * north_x + y0 * north_y + z0 * north_z
    centre_deg = atan2_deg(centre_east, centre_north)
    is_distant = 0 < tiles.radii_m[tile] < _DISTANT_SINE * np.sqrt(centre_east**2 + centre_north**2)
    if is_distant and abs(centre_deg) < 180 - SMALL_ANGLE_DEG:
        for i in range(count):
            aside = multiply_add(east[i], centre_north, -north[i] * centre_east)
            ahead = multiply_add(east[i], centre_east, north[i] * centre_north)
            bearing[i] = centre_deg + small_atan_deg(aside / ahead)
    else:
        for i in range(count):
            bearing[i] = atan2_deg(east[i], north[i])


@bare_kernel
def set_elevation(count: int, path: Array) -> None:
    """Fill ELEVATION, positive below the horizon, from RISE."""
    rise = path[RISE]
    squared = path[SQUARED]
    elevation = path[ELEVATION]
    steepest = f32(0)
    for i in range(count):
        slope = rise[i] / np.sqrt(squared[i])
        steepest = larger(steepest, abs(slope))
        elevation[i] = small_atan_deg(min(max(slope, -SMALL_RATIO), SMALL_RATIO))
    if steepest > SMALL_RATIO:
        for i in range(count):
            elevation[i] = atan2_deg(rise[i], np.sqrt(squared[i]))


@bare_kernel
def fill_strip(
    count: int, sector: Any, patterns: Array, edges_m: Array, nearest_m: float, path: Array, out: Array
) -> None:
    """Write one sector's strip to `out`, from a `path` filled up to LOSS. `nearest_m` is from the mast to the tile."""
    _set_antenna_angles(count, sector, path)
    off_azimuth = path[OFF_AZIMUTH]
    off_elevation = path[OFF_ELEVATION]
    antenna_loss = path[ANTENNA_LOSS]
    etilt_deg = sector.etilt_deg
    floor_db = sector.floor_db
    per_hbw = sector.per_hbw
    per_vbw = sector.per_vbw
    if sector.pattern < 0:
        for i in range(count):
            across = off_azimuth[i] * per_hbw
            down = (off_elevation[i] - etilt_deg) * per_vbw
            antenna_loss[i] = min(
                f32(12) * across * across + min(f32(12) * down * down, _VERTICAL_FLOOR_DB), floor_db
            )
    else:
        cuts = patterns[sector.pattern]
        for i in range(count):
            across = min(max(off_azimuth[i] + f32(180), f32(0)), f32(360)) * f32(SAMPLES_PER_DEG)
            down = min(max(off_elevation[i] - etilt_deg + f32(90), f32(0)), f32(180)) * f32(SAMPLES_PER_DEG)
            h = u32(i32(across))
            v = u32(i32(down) + VERTICAL_START)
            both_db = between(cuts[h], cuts[h + u32(1)], across - np.floor(across))
            both_db += between(cuts[v], cuts[v + u32(1)], down - np.floor(down))
            antenna_loss[i] = min(max(both_db, f32(0)), floor_db)
    loss = path[LOSS]
    in_range = path[IN_RANGE]
    pilot_db = sector.pilot_db
    for i in range(count):
        out[i] = exp2((pilot_db - antenna_loss[i] - loss[i]) * LOG2_PER_DB) * in_range[i]
    if sector.edge_count > 0 and nearest_m <= sector.polygon_reach_m:
        _mark_polygon(count, edges_m[sector.first_edge : sector.first_edge + sector.edge_count], path, out)


@inline
def _wrapped_deg(angle_deg: Any) -> Any:
    """The same direction, from -180 to 180."""
    return angle_deg - f32(360) * np.floor(angle_deg * f32(1 / 360) + f32(0.5))


@bare_kernel
def _set_antenna_angles(count: int, sector: Any, path: Array) -> None:
    """Fill OFF_AZIMUTH and OFF_ELEVATION: each place's direction in the antenna's own, mechanically tilted, frame."""
    off_azimuth = path[OFF_AZIMUTH]
    off_elevation = path[OFF_ELEVATION]
    azimuth_deg = sector.azimuth_deg
    bearing = path[BEARING]
    elevation = path[ELEVATION]
    if sector.mtilt_deg == 0:
        for i in range(count):
            off_azimuth[i] = _wrapped_deg(bearing[i] - azimuth_deg)
            off_elevation[i] = elevation[i]
        return
    sin_a = f32(np.sin(np.radians(azimuth_deg)))
    cos_a = f32(np.cos(np.radians(azimuth_deg)))
    sin_t = f32(np.sin(np.radians(sector.mtilt_deg)))
    cos_t = f32(np.cos(np.radians(sector.mtilt_deg)))
    east = path[EAST]
    north = path[NORTH]
    squared = path[SQUARED]
    rise = path[RISE]
    steepest_deg = f32(0)
    for i in range(count):
        steepest_deg = larger(steepest_deg, abs(elevation[i]) if squared[i] > MIN_SQUARED_M2 else f32(90))
    if (
        steepest_deg + abs(sector.mtilt_deg) < SMALL_ANGLE_DEG
    ):  # the tilt then turns each bearing only a little
        for i in range(count):
            ahead = multiply_add(east[i], sin_a, north[i] * cos_a)
            right = multiply_add(east[i], cos_a, -north[i] * sin_a)
            forward = multiply_add(ahead, cos_t, rise[i] * sin_t)
            below = multiply_add(rise[i], cos_t, -ahead * sin_t)
            turn = right * (ahead - forward) / multiply_add(ahead, forward, right * right)
            off_azimuth[i] = _wrapped_deg(bearing[i] - azimuth_deg + small_atan_deg(turn))
            off_elevation[i] = small_atan_deg(below / np.sqrt(multiply_add(forward, forward, right * right)))
        return
    for i in range(count):
        # at the mast's foot the bearing is north
        e = east[i]
        n = north[i] + f32(1e-6)
        stretch = np.sqrt(squared[i] / max(e * e + n * n, f32(1e-20)))
        ahead = (e * sin_a + n * cos_a) * stretch
        right = (e * cos_a - n * sin_a) * stretch
        forward = ahead * cos_t + rise[i] * sin_t
        off_azimuth[i] = atan2_deg(right, forward)
        off_elevation[i] = atan2_deg(
            rise[i] * cos_t - ahead * sin_t, np.sqrt(forward * forward + right * right)
        )


@bare_kernel
def _mark_polygon(count: int, edges_m: Array, path: Array, out: Array) -> None:
    """Negate the strip inside the sector's polygon. The sign flips at each edge that a ray to the east crosses."""
    east = path[EAST]
    north = path[NORTH]
    south_m = north[0]
    north_m = north[0]
    for i in range(count):
        south_m = min(south_m, north[i])
        north_m = max(north_m, north[i])
    for edge in range(len(edges_m)):
        e1 = edges_m[edge, 0]
        n1 = edges_m[edge, 1]
        e2 = edges_m[edge, 2]
        n2 = edges_m[edge, 3]
        if n1 == n2 or max(n1, n2) < south_m or min(n1, n2) > north_m:
            continue
        slope = (e2 - e1) / (n2 - n1)
        for i in range(count):
            crosses = ((n1 > north[i]) != (n2 > north[i])) & (east[i] < e1 + (north[i] - n1) * slope)
            out[i] = -out[i] if crosses else out[i]


@bare_kernel
def centre_distance_m(tiles: Tiles, tile: int, mast: Any) -> float:
    squared_m2 = 0.0
    for axis in range(3):
        squared_m2 += (tiles.centres_m[tile, axis] - mast.origin_m[axis]) ** 2
    return np.sqrt(squared_m2)


@bare_kernel
def _distances_m(tiles: Tiles, chosen: Array, masts: Array, indices: Array, out: Array) -> None:
    for row in range(len(indices)):
        repeated = row > 0 and indices[row] == indices[row - 1]
        for k in range(len(chosen)):
            out[row, k] = (
                out[row - 1, k] if repeated else centre_distance_m(tiles, chosen[k], masts[indices[row]])
            )


def distances_m(tiles: Tiles, chosen: Array, masts: Array, indices: Array) -> Array:
    """The distance from each indexed mast to each chosen tile's centre."""
    out = np.empty((len(indices), len(chosen)))
    _distances_m(tiles, chosen, masts, indices, out)
    return out
