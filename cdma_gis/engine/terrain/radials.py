"""The terrain's effect on one mast's links: by a fan of radials for a map, by one profile each for points."""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import between, f32, i32, inline, kernel, u32
from cdma_gis.engine.grid.tiles import Tiles
from cdma_gis.engine.link import BEARING, DIFFRACTION, HEIGHT, IN_RANGE, SQUARED
from cdma_gis.engine.terrain.lanes import LANES, load, most, spread, store
from cdma_gis.engine.terrain.sweep import GROUND, HEIGHT_M, LIFT_M, LOSS_DB, MAST_GROUND, Path, Work, sweep
from cdma_gis.engine.terrain.windows import UNKNOWN_DB, GroundWindow, aim, sample

_RIM_STEPS = 1.5  # between radials at the full range; they are one step apart at two thirds of it


class Fan(NamedTuple):
    """Radials that are fixed for the mast, in bundles of LANES. Only the points that are needed are held."""

    starts: Array  # for each radial and the first again, where its point 0 would be among a layer's values
    values: (
        Array  # (layers, points, LANES): diffraction in dB, and the effective height in metres if it varies
    )


def tile_plan_m(tiles: Tiles, chosen: Array, mast: Any) -> tuple[Array, Array]:
    """The distance and bearing (radians) of tiles' centres."""
    offsets_m = tiles.centres_m[chosen] - mast["origin_m"]
    east_m, north_m = (np.einsum("tx,x->t", offsets_m, mast[axis]) for axis in ("east", "north"))
    return np.linalg.norm(offsets_m, axis=1), np.arctan2(east_m, north_m)


def sweep_fan(
    window: GroundWindow, path: Path, distance_m: Array, bearing: Array, radii_m: Array, work: Work
) -> Fan:
    """Sweep the radials that cross these tiles."""
    steps = int(window.range_m / window.step_m) + 2
    radials = int(np.ceil(2 * np.pi * steps / _RIM_STEPS))
    bundles = -(-radials // LANES)
    firsts = np.full(bundles, steps + 1)
    lasts = np.full(bundles, -1)
    _mark_needed(distance_m, bearing, radii_m, window.step_m, steps, radials, firsts, lasts)
    sizes = np.maximum(lasts - firsts + 1, 0)
    starts = (LANES * (np.cumsum(sizes) - sizes - firsts)[:, None] + np.arange(LANES)).ravel()
    layers = 1 if path.height_from == MAST_GROUND else 2
    fan = Fan(np.append(starts[:radials], starts[0]), np.empty((layers, sizes.sum(), LANES), f32))
    _sweep_fan(window, path, firsts, lasts, work, fan)
    return fan


@kernel
def _mark_needed(
    distance_m: Array,
    bearing: Array,
    radii_m: Array,
    step_m: float,
    steps: int,
    radials: int,
    firsts: Array,
    lasts: Array,
) -> None:
    """Widen each bundle's span of points to what these tiles need."""
    per_radian = radials / (2 * np.pi)
    for tile in range(len(distance_m)):
        centre_m = distance_m[tile]
        radius_m = 1.01 * radii_m[tile] + 1
        first = max(int((centre_m - radius_m) / step_m) - 1, 0)
        last = min(int((centre_m + radius_m + 10) / step_m) + 2, steps)
        half = np.arcsin(radius_m / centre_m) if radius_m < centre_m else np.pi
        for turn in range(
            int((bearing[tile] - half) * per_radian) - 2, int((bearing[tile] + half) * per_radian) + 3
        ):
            bundle = (turn + radials * (turn < 0) - radials * (turn >= radials)) // LANES
            firsts[bundle] = min(firsts[bundle], first)
            lasts[bundle] = max(lasts[bundle], last)


@kernel
def _sweep_fan(window: GroundWindow, path: Path, firsts: Array, lasts: Array, work: Work, fan: Fan) -> None:
    rows = work.rows
    values = fan.values
    farthest = max(lasts)
    radials = len(fan.starts) - 1
    along = np.empty((2, 4, LANES), f32)
    lost = np.empty((1, farthest + 1, LANES), f32)
    flat_db = np.zeros(farthest + 1, f32)
    if len(path.excess_db) == 0:  # an empirical model already holds what Bullington gives over flat ground
        _level(farthest, rows)
        sweep(path, window.step_m, np.int64(0), farthest, work)
        for i in range(farthest + 1):
            flat_db[i] = rows[LOSS_DB, i, 0]
    for bundle in range(len(firsts)):
        first = firsts[bundle]
        last = lasts[bundle]
        start = fan.starts[bundle * LANES] // LANES
        if last < first:
            continue
        for lane in range(LANES):
            aim(window, 2 * np.pi * (bundle * LANES + lane) / radials, window.step_m, lane, along)
        sample(window, along, np.int64(LANES), last, rows, lost)
        sweep(path, window.step_m, first, last, work)
        for i in range(first, last + 1):
            store(values, 0, start + i, most(load(rows, LOSS_DB, i) - flat_db[i], load(lost, 0, i)))
            if len(values) > 1:
                store(values, 1, start + i, load(rows, HEIGHT_M, i))


@kernel
def _level(last: int, rows: Array) -> None:
    for i in range(last + 1):
        store(rows, GROUND, i, spread(0))
        store(rows, LIFT_M, i, spread(0))


@inline
def _between_radials(values: Array, a: Any, b: Any, along: Any, across: Any) -> Any:
    step = np.uint64(LANES)
    return between(
        between(values[a], values[a + step], along), between(values[b], values[b + step], along), across
    )


@kernel
def read_fan(count: int, fan: Fan, step_m: float, path: Array) -> None:
    """Fill DIFFRACTION, and HEIGHT if it varies, by interpolation between radials."""
    bearing = path[BEARING]
    squared = path[SQUARED]
    in_range = path[IN_RANGE]
    diffraction = path[DIFFRACTION]
    height = path[HEIGHT]
    starts = fan.starts
    radials = len(fan.starts) - 1
    with_heights = len(fan.values) > 1
    losses_db = fan.values[0].reshape(-1)
    heights_m = fan.values[-1].reshape(-1)
    for i in range(count):  # the two rows first hold each place's position in the fan
        turned = (bearing[i] + (f32(360) if bearing[i] < 0 else f32(0))) * f32(radials / 360)
        diffraction[i] = turned if turned < f32(radials) else f32(0)
        height[i] = np.sqrt(squared[i]) * f32(1 / step_m)
    for i in range(count):
        if in_range[i] == 0:
            diffraction[i] = height[i] = 0
            continue
        radial = u32(i32(diffraction[i]))
        point = i32(height[i])
        across = diffraction[i] - np.floor(diffraction[i])
        along = height[i] - np.floor(height[i])
        a = np.uint64(starts[radial] + point * LANES)
        b = np.uint64(starts[radial + u32(1)] + point * LANES)
        diffraction[i] = _between_radials(losses_db, a, b, along, across)
        if max(losses_db[a + np.uint64(LANES)], losses_db[b + np.uint64(LANES)]) >= UNKNOWN_DB:
            diffraction[i] = UNKNOWN_DB
        if with_heights:
            height[i] = _between_radials(heights_m, a, b, along, across)


@kernel
def trace_profiles(count: int, window: GroundWindow, radio: Path, work: Work, path: Array) -> None:
    """Fill DIFFRACTION and HEIGHT from one profile for each place, in equal steps. The other lanes are flat."""
    rows = work.rows
    along = np.zeros((2, 4, LANES), f32)
    lost = np.empty((1, rows.shape[1], LANES), f32)
    _level(rows.shape[1] - 1, rows)
    for i in range(count):
        path[DIFFRACTION, i] = path[HEIGHT, i] = 0
        if path[IN_RANGE, i] == 0:
            continue
        distance_m = np.sqrt(np.float64(path[SQUARED, i]))
        last = int(np.ceil(distance_m / window.step_m))
        aim(window, np.radians(np.float64(path[BEARING, i])), distance_m / last, np.int64(0), along)
        sample(window, along, np.int64(1), last, rows, lost)
        sweep(radio, distance_m / last, last, last, work)
        flat_db = f32(0) if len(radio.excess_db) else rows[LOSS_DB, last, 1]
        path[DIFFRACTION, i] = max(rows[LOSS_DB, last, 0] - flat_db, lost[0, last, 0])
        path[HEIGHT, i] = rows[HEIGHT_M, last, 0]
