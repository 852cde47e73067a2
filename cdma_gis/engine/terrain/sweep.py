"""Diffraction and effective height at every point of sixteen profiles abreast, in one pass along them.

This is `propagation.diffraction` compiled. Distances are in steps, and each point is held as its slope from the
mast's antenna. A point j then stands (its slope less the receiver's) * j above the ray to a receiver at i, and all
that Bullington needs is the largest of that under some weight. Searches skip each run of points whose steepest
cannot beat the best so far, which changes no result.
"""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import DB_PER_LOG2, bare_kernel, exp2, f32, i32, inline, kernel, log2
from cdma_gis.engine.terrain.lanes import LANES, any_above, broadcast, load, maximum, sqrt, store, where_above
from cdma_gis.engine.terrain.smooth_earth import excess_db, height_position, length_position
from cdma_gis.propagation.diffraction import EARTH_RADIUS_KM

MAST_GROUND, MEAN_GROUND, RECEIVER_GROUND = range(3)

# The rows of `SweepScratch.rows`, each with a value for every point and lane.
GROUND, LIFT_M, LOSS_DB, HEIGHT_M, _RAY, _LEVEL_RAY, _BEHIND, _START_M, _END_M = range(9)
# The first of five rows each, shifted by _RUN, for the curved and for the level earth.
_CURVED = 9
_LEVEL = 14
# After the slopes come the steepest of its run so far, the steepest so far, its point, and the heights over the antenna.
_RUN_STEEPEST, _STEEPEST, _PEAK, _HEIGHT = range(1, 5)
# The rows of `SweepScratch.weights`, shifted likewise.
_INDEX, _INVERSE, _ROOT, _INVERSE_ROOT = range(4)

_RUN = 16  # points; the runs are fixed along a profile
_NO_LOSS_NU = f32(-0.78)
_HUGE = f32(1e12)
u64: Any = np.uint64  # an unsigned index needs no test for counting from the end


class ProfileSettings(NamedTuple):
    """What every profile from one mast has in common."""

    height_m: float
    receiver_m: float
    wavelength_m: float
    range_m: float
    height_from: int
    excess_db: Array  # from `excess_table`; empty for plain Bullington
    clear_m: Array  # from `clear_heights_m`


class SweepScratch(NamedTuple):
    """The working arrays of `sweep`."""

    rows: Array
    weights: Array


def new_sweep_scratch(points: int) -> SweepScratch:
    """Working arrays for profiles of up to so many points."""
    points = max(points, _RUN)  # a search reads a whole run, however short the profile
    shape = _LEVEL + _HEIGHT + 1, points + _RUN + 1, LANES
    memory = np.zeros(np.prod(shape) + LANES, f32)
    rows = memory[-memory.ctypes.data // 4 % LANES :][: np.prod(shape)].reshape(shape)  # on a cache line
    rows[_CURVED:] = -_HUGE
    index = np.maximum(np.arange(-_RUN, points + 1), 1.0)
    return SweepScratch(rows, np.array([index, 1 / index, index**0.5, index**-0.5], f32))


@kernel
def sweep(profile: ProfileSettings, step_m: float, first: int, last: int, scratch: SweepScratch) -> None:
    """From GROUND and LIFT_M, fill LOSS_DB and HEIGHT_M for a receiver at each point from `first` to `last`."""
    first = max(first, 1)
    rows = scratch.rows
    store(rows, LOSS_DB, 0, broadcast(0))
    store(rows, HEIGHT_M, 0, broadcast(profile.height_m))
    drop_m = f32(step_m**2 / (2000 * EARTH_RADIUS_KM))  # with the ground dropped so, rays are straight
    _find_slopes(profile, drop_m, last, rows, scratch.weights, _CURVED, _RAY)
    _find_edges(f32(2 / (profile.wavelength_m * step_m)), first, last, rows, scratch.weights)
    _bullington(rows[LOSS_DB].reshape(-1)[first * LANES : (last + 1) * LANES], first, f32(step_m / 1000))
    if len(profile.excess_db) or profile.height_from != MAST_GROUND:
        _fit_surface(profile, first, last, rows, scratch.weights)
    else:
        rows[HEIGHT_M, first : last + 1] = profile.height_m
    if len(profile.excess_db):
        _find_slopes(profile, f32(0), last, rows, scratch.weights, _LEVEL, _LEVEL_RAY)
        _add_excess(profile, step_m, drop_m, first, last, rows, scratch.weights)


@bare_kernel
def _find_slopes(
    profile: ProfileSettings, drop_m: float, last: int, rows: Array, weights: Array, slopes: int, ray: int
) -> None:
    """Find the slopes from the antenna to each point: five rows from `slopes` for the ground, and `ray` for the
    receiver.
    """
    base_m = load(rows, GROUND, 0)
    steepest = broadcast(-_HUGE)
    of_run = steepest
    peak = broadcast(0)
    for i in range(1, last + 1):
        at = weights[_INDEX, u64(i + _RUN)]
        inverse = weights[_INVERSE, u64(i + _RUN)]
        slope = (load(rows, GROUND, i) - base_m - profile.height_m) * inverse - drop_m * at
        store(rows, ray, i, slope + (load(rows, LIFT_M, i) + profile.receiver_m) * inverse)
        store(rows, slopes, i + _RUN, slope)
        store(rows, slopes + _HEIGHT, i + _RUN, slope * at)
        peak = where_above(slope, steepest, at, peak)
        steepest = maximum(steepest, slope)
        store(rows, slopes + _PEAK, i + _RUN, peak)
        store(rows, slopes + _STEEPEST, i + _RUN, steepest)
        of_run = slope if i % _RUN == 1 else maximum(of_run, slope)
        store(rows, slopes + _RUN_STEEPEST, i + _RUN, of_run)


@inline
def _weight(weights: Array, before: Any, after: Any, i: Any, j: Any) -> Any:
    return weights[before, u64(j + _RUN)] * weights[after, u64(i - j + _RUN)]


@inline
def _may_beat(rows: Array, row: Any, end: Any, ray: Any, weight: Any, best: Any) -> Any:
    """Whether the slope in this row stands above the ray, with this weight, by more than `best` in any lane."""
    return any_above((load(rows, row, end + _RUN) - ray) * weight, best)


@inline
def _last_whole_run(i: Any) -> Any:
    """The end of the last run that lies wholly before a receiver. The _RUN points next to it are always searched."""
    return (i - 2) // _RUN * _RUN


@inline
def _horizon_in_run(rows: Array, weights: Array, slopes: Any, i: Any, end: Any, ray: Any, best: Any) -> Any:
    below_antenna_m = ray * f32(-i)
    steepest = best - ray
    for back in range(_RUN):
        rise_m = load(rows, slopes + _HEIGHT, end - back + _RUN) + below_antenna_m
        steepest = maximum(steepest, rise_m * weights[_INVERSE, u64(i - end + back + _RUN)])
    return maximum(best, steepest + ray)


@inline
def _horizon(rows: Array, weights: Array, slopes: Any, i: Any, ray: Any, best: Any) -> Any:
    """How steeply the receiver's horizon stands above the ray, in metres a step; `best` or more."""
    best = _horizon_in_run(rows, weights, slopes, i, i - 1, ray, best)
    for end in range(_last_whole_run(i), 0, -_RUN):
        heaviest = _weight(weights, _INDEX, _INVERSE, i, min(end, i - 1 - _RUN))
        if _may_beat(rows, slopes + _RUN_STEEPEST, end, ray, heaviest, best):
            best = _horizon_in_run(rows, weights, slopes, i, end, ray, best)
        elif not _may_beat(rows, slopes + _STEEPEST, end, ray, heaviest, best):
            break
    return best


@inline
def _highest_in_run_m(rows: Array, weights: Array, end: Any, ray: Any, best: Any) -> Any:
    for point in range(end + 1, end + _RUN + 1):
        best = maximum(best, (load(rows, _LEVEL, point) - ray) * weights[_INDEX, u64(point)])
    return best


@inline
def _highest_m(rows: Array, weights: Array, i: Any, ray: Any, best: Any) -> Any:
    """The most that a point of the level earth stands above the ray; `best` or more."""
    best = _highest_in_run_m(rows, weights, i - 1, ray, best)
    for end in range(_last_whole_run(i), 0, -_RUN):
        heaviest = weights[_INDEX, u64(end + _RUN)]
        if _may_beat(rows, _LEVEL + _RUN_STEEPEST, end, ray, heaviest, best):
            best = _highest_in_run_m(rows, weights, end, ray, best)
        elif not _may_beat(rows, _LEVEL + _STEEPEST, end, ray, heaviest, best):
            break
    return best


@inline
def _closest_in_run(rows: Array, weights: Array, i: Any, end: Any, ray: Any, best: Any) -> Any:
    for back in range(_RUN):
        weight = _weight(weights, _ROOT, _INVERSE_ROOT, i, end - back)
        best = maximum(best, (load(rows, _CURVED, end - back + _RUN) - ray) * weight)
    return best


@inline
def _closest(rows: Array, weights: Array, i: Any, ray: Any, best: Any) -> Any:
    """The least clearance under the ray, in Fresnel zones but for a factor, as a negative number; `best` or more."""
    best = _closest_in_run(rows, weights, i, i - 1, ray, best)
    for end in range(_last_whole_run(i), 0, -_RUN):
        lightest = _weight(weights, _ROOT, _INVERSE_ROOT, i, end - _RUN + 1)
        if _may_beat(rows, _CURVED + _RUN_STEEPEST, end, ray, lightest, best):
            best = _closest_in_run(rows, weights, i, end, ray, best)
    return best


@bare_kernel
def _find_edges(scale: float, first: int, last: int, rows: Array, weights: Array) -> None:
    """Fill LOSS_DB with the parameter of Bullington's equivalent edge, and _BEHIND with the receiver's horizon."""
    for i in range(first, last + 1):
        ray = load(rows, _RAY, i)
        factor = np.sqrt(scale * f32(i))
        ahead = load(rows, _CURVED + _STEEPEST, i - 1 + _RUN) - ray
        peak = load(rows, _CURVED + _PEAK, i - 1 + _RUN)
        # The mast's horizon is often the receiver's too, and starting from it spares much of the search.
        behind = _horizon(rows, weights, _CURVED, i, ray, maximum(ahead, 0) * peak / (f32(i) - peak))
        nu = sqrt(maximum(ahead, 0) * behind)
        if any_above(where_above(ahead, 0, 0, 1), 0):
            free = where_above(ahead, 0, _HUGE, f32(1.01) * _NO_LOSS_NU / factor)
            nu = where_above(ahead, 0, nu, _closest(rows, weights, i, ray, free))
        store(rows, LOSS_DB, i, nu * factor)
        store(rows, _BEHIND, i, behind)


@bare_kernel
def _bullington(values: Array, first: int, step_km: float) -> None:
    """Replace each edge's diffraction parameter by its Bullington loss in dB, in place."""
    for k in range(len(values)):
        shifted = max(values[k], _NO_LOSS_NU) - f32(0.1)
        edge_db = f32(6.9) + f32(2) * DB_PER_LOG2 * log2(np.sqrt(shifted * shifted + f32(1)) + shifted)
        edge_db = edge_db if values[k] > _NO_LOSS_NU else f32(0)
        fade = f32(1) - exp2(edge_db * f32(-np.log2(np.e) / 6))
        values[k] = edge_db + fade * (
            f32(10) + f32(0.02) * step_km * (f32(first) + np.floor(f32(i32(k)) * f32(1 / LANES)))
        )


@bare_kernel
def _fit_surface(profile: ProfileSettings, first: int, last: int, rows: Array, weights: Array) -> None:
    """Fill HEIGHT_M; and _START_M and _END_M, the ground at both ends over the line that is fitted to it."""
    base_m = load(rows, GROUND, 0)
    total = broadcast(0)
    weighted = broadcast(0)
    of_mean = f32(profile.height_from == MEAN_GROUND) / 2
    of_receiver = f32(profile.height_from == RECEIVER_GROUND)
    for i in range(1, last + 1):
        last_m = load(rows, GROUND, i) - base_m
        at = f32(i)
        inverse = weights[_INVERSE, u64(i + _RUN)]
        total = total + last_m
        weighted = weighted + last_m * at
        if i >= first:
            area = (total * 2 - last_m) * inverse
            moment = (weighted * 6 - last_m * (3 * i + 1)) * (inverse * inverse)
            store(rows, _START_M, i, moment - area * 2)
            store(rows, _END_M, i, last_m - (moment - area))
            store(rows, HEIGHT_M, i, profile.height_m - area * of_mean - last_m * of_receiver)


@bare_kernel
def _add_excess(
    profile: ProfileSettings, step_m: float, drop_m: float, first: int, last: int, rows: Array, weights: Array
) -> None:
    """Add the smooth-earth term. An obstacle above the direct ray lowers the surface under both ends."""
    table = profile.excess_db
    clear = profile.clear_m
    per_receiver = f32(1 / profile.receiver_m)
    for i in range(first, last + 1):
        length = length_position(f32(i * step_m / profile.range_m))
        clear_mast_m = clear[u64(i32(length)), 0]
        clear_product_m2 = clear[u64(i32(length)), 1]
        ray = load(rows, _LEVEL_RAY, i)
        start_m = load(rows, _START_M, i)
        end_m = load(rows, _END_M, i)
        ahead = maximum(load(rows, _LEVEL + _STEEPEST, i - 1 + _RUN) - ray, 0)
        # Most paths are seen to be clear from a low estimate of the obstacle, with no search.
        curved = load(rows, _BEHIND, i)
        behind = maximum(curved - drop_m * f32(i), 0)
        height_m = maximum(ahead * load(rows, _LEVEL + _PEAK, i - 1 + _RUN), behind)
        share = height_m / (ahead + curved + 1e-9)
        mast_m, receiver_m = _over_surface(profile, start_m + share * ahead, end_m + share * behind)
        settled = where_above(
            maximum(mast_m - clear_mast_m, mast_m * receiver_m - clear_product_m2), 0, _HUGE, 0
        )
        if not any_above(1, settled):
            continue
        behind = _horizon(rows, weights, _LEVEL, i, ray, maximum(settled, behind))
        share = _highest_m(rows, weights, i, ray, maximum(settled, height_m)) / (ahead + behind + 1e-9)
        mast_m, receiver_m = _over_surface(profile, start_m + share * ahead, end_m + share * behind)
        store(rows, _START_M, i, where_above(mast_m * receiver_m, clear_product_m2, _HUGE, mast_m))
        store(rows, _END_M, i, receiver_m)
        for lane in range(LANES):
            if rows[_START_M, u64(i), lane] < clear_mast_m:
                mast = height_position(rows[_START_M, u64(i), lane])
                receiver = height_position(max(rows[_END_M, u64(i), lane] * per_receiver, f32(1)))
                rows[LOSS_DB, u64(i), lane] += excess_db(table, length, mast, receiver)


@inline
def _over_surface(profile: ProfileSettings, start_m: Any, end_m: Any) -> Any:
    """The heights of the mast's antenna and of the receiver over the smooth surface."""
    return maximum(start_m, 0) + profile.height_m, maximum(end_m, 0) + profile.receiver_m
