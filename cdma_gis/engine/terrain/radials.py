"""The terrain's effect on one mast's links: by radials round the mast for a map, and by one profile each for points."""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import bare_kernel, between, f32, i32, inline, kernel, u32
from cdma_gis.engine.grid.tiles import Tiles
from cdma_gis.engine.link import BEARING, DIFFRACTION, HEIGHT, IN_RANGE, SQUARED
from cdma_gis.engine.terrain.lanes import LANES, broadcast, load, maximum, store
from cdma_gis.engine.terrain.sweep import (
    GROUND,
    HEIGHT_M,
    LIFT_M,
    LOSS_DB,
    MAST_GROUND,
    ProfileSettings,
    SweepScratch,
    sweep,
)
from cdma_gis.engine.terrain.windows import UNKNOWN_DB, GroundWindow, sample_ground, set_radial

_RIM_STEPS = 1.5  # between radials at the full range; they are one step apart at two thirds of it


class MastRadials(NamedTuple):
    """The terrain's effect along one mast's radials, whose bearings are fixed, in bundles of LANES. Only the points
    that are needed are held.
    """

    starts: Array  # for each radial and the first again, where its point 0 would be among a layer's values
    # (layers, points, LANES): diffraction in dB, and the effective height in metres if it varies
    values: Array


def tile_distances_and_bearings(tiles: Tiles, chosen: Array, mast: Any) -> tuple[Array, Array]:
    """The distance in metres and the bearing in radians from a mast to the chosen tiles' centres."""
    offsets_m = tiles.centres_m[chosen] - mast["origin_m"]
    east_m, north_m = (np.einsum("tx,x->t", offsets_m, mast[axis]) for axis in ("east", "north"))
    return np.linalg.norm(offsets_m, axis=1), np.arctan2(east_m, north_m)


def sweep_radials(
    window: GroundWindow,
    profile: ProfileSettings,
    distance_m: Array,
    bearing: Array,
    radii_m: Array,
    scratch: SweepScratch,
) -> MastRadials:
    """Sweep the radials that cross these tiles."""
    steps = int(window.range_m / window.step_m) + 2
    radial_count = int(np.ceil(2 * np.pi * steps / _RIM_STEPS))
    bundles = -(-radial_count // LANES)
    firsts = np.full(bundles, steps + 1)
    lasts = np.full(bundles, -1)
    _mark_needed(distance_m, bearing, radii_m, window.step_m, steps, radial_count, firsts, lasts)
    sizes = np.maximum(lasts - firsts + 1, 0)
    starts = (LANES * (np.cumsum(sizes) - sizes - firsts)[:, None] + np.arange(LANES)).ravel()
    layers = 1 if profile.height_from == MAST_GROUND else 2
    radials = MastRadials(
        np.append(starts[:radial_count], starts[0]), np.empty((layers, sizes.sum(), LANES), f32)
    )
    _sweep_bundles(window, profile, firsts, lasts, scratch, radials)
    return radials


@bare_kernel
def _mark_needed(
    distance_m: Array,
    bearing: Array,
    radii_m: Array,
    step_m: float,
    steps: int,
    radial_count: int,
    firsts: Array,
    lasts: Array,
) -> None:
    """Widen each bundle's span of points to what these tiles need."""
    per_radian = radial_count / (2 * np.pi)
    for tile in range(len(distance_m)):
        centre_m = distance_m[tile]
        radius_m = 1.01 * radii_m[tile] + 1
        first = max(int((centre_m - radius_m) / step_m) - 1, 0)
        last = min(int((centre_m + radius_m + 10) / step_m) + 2, steps)
        half = np.arcsin(radius_m / centre_m) if radius_m < centre_m else np.pi
        for turn in range(
            int((bearing[tile] - half) * per_radian) - 2, int((bearing[tile] + half) * per_radian) + 3
        ):
            bundle = (turn + radial_count * (turn < 0) - radial_count * (turn >= radial_count)) // LANES
            firsts[bundle] = min(firsts[bundle], first)
            lasts[bundle] = max(lasts[bundle], last)


@kernel
def _sweep_bundles(
    window: GroundWindow,
    profile: ProfileSettings,
    firsts: Array,
    lasts: Array,
    scratch: SweepScratch,
    radials: MastRadials,
) -> None:
    rows = scratch.rows
    values = radials.values
    farthest = max(lasts)
    radial_count = len(radials.starts) - 1
    along = np.empty((2, 4, LANES), f32)
    lost = np.empty((1, farthest + 1, LANES), f32)
    flat_db = np.zeros(farthest + 1, f32)
    if len(profile.excess_db) == 0:  # an empirical model already holds what Bullington gives over flat ground
        _flatten(farthest, rows)
        sweep(profile, window.step_m, np.int64(0), farthest, scratch)
        for i in range(farthest + 1):
            flat_db[i] = rows[LOSS_DB, i, 0]
    for bundle in range(len(firsts)):
        first = firsts[bundle]
        last = lasts[bundle]
        start = radials.starts[bundle * LANES] // LANES
        if last < first:
            continue
        for lane in range(LANES):
            set_radial(window, 2 * np.pi * (bundle * LANES + lane) / radial_count, window.step_m, lane, along)
        sample_ground(window, along, np.int64(LANES), last, rows, lost)
        sweep(profile, window.step_m, first, last, scratch)
        for i in range(first, last + 1):
            store(values, 0, start + i, maximum(load(rows, LOSS_DB, i) - flat_db[i], load(lost, 0, i)))
            if len(values) > 1:
                store(values, 1, start + i, load(rows, HEIGHT_M, i))


@kernel
def _flatten(last: int, rows: Array) -> None:
    """Make every lane's profile flat, up to the point `last`."""
    for i in range(last + 1):
        store(rows, GROUND, i, broadcast(0))
        store(rows, LIFT_M, i, broadcast(0))


@inline
def _between_radials(values: Array, a: Any, b: Any, along: Any, across: Any) -> Any:
    step = np.uint64(LANES)
    return between(
        between(values[a], values[a + step], along), between(values[b], values[b + step], along), across
    )


@kernel
def read_radials(count: int, radials: MastRadials, step_m: float, path: Array) -> None:
    """Fill DIFFRACTION, and HEIGHT if it varies, by interpolation between radials."""
    bearing = path[BEARING]
    squared = path[SQUARED]
    in_range = path[IN_RANGE]
    diffraction = path[DIFFRACTION]
    height = path[HEIGHT]
    starts = radials.starts
    radial_count = len(radials.starts) - 1
    with_heights = len(radials.values) > 1
    losses_db = radials.values[0].reshape(-1)
    heights_m = radials.values[-1].reshape(-1)
    for i in range(count):  # the two rows first hold each place's position among the radials
        turned = (bearing[i] + (f32(360) if bearing[i] < 0 else f32(0))) * f32(radial_count / 360)
        diffraction[i] = turned if turned < f32(radial_count) else f32(0)
        height[i] = np.sqrt(squared[i]) * f32(1 / step_m)
    for i in range(count):
        if in_range[i] == 0:
            diffraction[i] = 0
            height[i] = 0
            continue
        radial = u32(i32(diffraction[i]))
        point = i32(height[i])
        across = diffraction[i] - np.floor(diffraction[i])
        along = height[i] - np.floor(height[i])
        a = np.uint64(starts[radial] + point * LANES)
        b = np.uint64(starts[radial + u32(1)] + point * LANES)
        is_unknown = max(losses_db[a + np.uint64(LANES)], losses_db[b + np.uint64(LANES)]) >= UNKNOWN_DB
        diffraction[i] = UNKNOWN_DB if is_unknown else _between_radials(losses_db, a, b, along, across)
        if with_heights:
            height[i] = _between_radials(heights_m, a, b, along, across)


@kernel
def trace_profiles(
    count: int, window: GroundWindow, profile: ProfileSettings, scratch: SweepScratch, path: Array
) -> None:
    """Fill DIFFRACTION and HEIGHT from one profile for each place, in equal steps. The other lanes are flat."""
    rows = scratch.rows
    along = np.zeros((2, 4, LANES), f32)
    lost = np.empty((1, rows.shape[1], LANES), f32)
    _flatten(rows.shape[1] - 1, rows)
    for i in range(count):
        path[DIFFRACTION, i] = 0
        path[HEIGHT, i] = 0
        if path[IN_RANGE, i] == 0:
            continue
        distance_m = np.sqrt(np.float64(path[SQUARED, i]))
        last = int(np.ceil(distance_m / window.step_m))
        set_radial(window, np.radians(np.float64(path[BEARING, i])), distance_m / last, np.int64(0), along)
        sample_ground(window, along, np.int64(1), last, rows, lost)
        sweep(profile, distance_m / last, last, last, scratch)
        flat_db = f32(0) if len(profile.excess_db) else rows[LOSS_DB, last, 1]
        path[DIFFRACTION, i] = max(rows[LOSS_DB, last, 0] - flat_db, lost[0, last, 0])
        path[HEIGHT, i] = rows[HEIGHT_M, last, 0]
