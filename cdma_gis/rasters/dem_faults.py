"""Finding a DEM's faults from its own values: noise, and cliffs where nodata is not declared."""

from collections.abc import Callable

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.rasters.census import FlatBorder
from cdma_gis.rasters.chunks import known_part
from cdma_gis.rasters.gaps import nearest_known

NOISE_HALO = 64
LIFT_PER_NOISE = 2.5  # nearly twice the deviation of the difference between two places
_MOST_LIFT_M = 5.0  # that of the free global DEMs; more roughness than this is real
_ROUNDING_M = 0.3  # what storing whole metres adds
_LIFT_PER_RIPPLE = 7  # a DEM's noise is a few pixels wide, so the ripple is about a third of it
_RIPPLE_M = 100  # relief that is much wider than this is real
_HIGH_M = 40
_MARKERS = (255, 999)  # beside 0 and below; larger ones are no height on earth


def lift_m(heights_m: Array, sides_m: Array) -> Array:
    """How far to lift a receiver so that the noise round it hides nothing. 0 on a smooth DEM, however hilly."""
    lifts_m = np.zeros(heights_m.shape, np.float32)
    part = known_part(heights_m, 8)
    if heights_m[part].size:
        lifts_m[part] = _lift_m(heights_m[part], sides_m)
    return lifts_m


def _lift_m(heights_m: Array, sides_m: Array) -> Array:
    from scipy import ndimage

    ripple_m = heights_m
    deviations = np.clip(_RIPPLE_M / sides_m, 1.5, 4.5)
    for _ in range(2):  # taking the local mean away twice leaves nothing of slopes and curves
        ripple_m = ripple_m - ndimage.gaussian_filter(ripple_m, deviations, truncate=2.7)
    if not (known := ~np.isnan(ripple_m)).any():
        return np.zeros(heights_m.shape, np.float32)
    # With the cap, one sharp feature does not count as much noise.
    power = ndimage.uniform_filter(np.where(known, np.minimum(ripple_m**2, 2), 0), 15)
    if not known.all():  # beside a gap, that of the nearest ground which is clear of it
        weight = ndimage.uniform_filter(known.astype(np.float32), 15)
        power = nearest_known(np.where(known, power / np.maximum(weight, 1e-3), np.nan))[1]
    return np.minimum(_LIFT_PER_RIPPLE * np.sqrt(np.maximum(power - _ROUNDING_M**2, 0)), _MOST_LIFT_M)


def flat_borders(heights_m: Array, pixel_m: float) -> dict[float | None, FlatBorder]:
    """The borders of flat ground at heights that often stand for nodata."""
    heights_m = heights_m[known_part(heights_m, 0)]
    suspect = (heights_m <= 0) | np.isin(heights_m, _MARKERS)
    if not suspect.any():
        return {}
    level_m, next_m, beyond_m = _flat_run_ends(
        heights_m, lambda flat_m: (flat_m <= 0) | np.isin(flat_m, _MARKERS)
    )
    levels_m = np.unique(level_m[np.abs(beyond_m - level_m) > _HIGH_M])
    return {
        float(each_m): _measure_border(
            each_m, next_m[level_m == each_m], beyond_m[level_m == each_m], pixel_m
        )
        for each_m in {0.0, *levels_m[:20].tolist()}
    }


def missing_ground_border(heights_m: Array, assumed_m: float, pixel_m: float) -> FlatBorder:
    """The border of the missing ground, against the height that is assumed for it."""
    heights_m = heights_m[known_part(heights_m, 3)]
    _, next_m, beyond_m = _flat_run_ends(np.nan_to_num(heights_m, nan=np.inf, posinf=np.inf), np.isinf)
    inland = np.isfinite(beyond_m)
    return _measure_border(assumed_m, next_m[inland], beyond_m[inland], pixel_m)


def _flat_run_ends(heights_m: Array, wanted: Callable[[Array], Array]) -> tuple[Array, Array, Array]:
    """Wherever three equal heights in a line end: that height, the next, and one more, as resampling blurs a step."""
    found = []
    for view in (heights_m, heights_m[::-1], heights_m.T, heights_m.T[::-1]):
        flat_m = view[2:-2]
        next_m = view[3:-1]
        beyond_m = view[4:]
        ends = np.nonzero((view[:-4] == flat_m) & (view[1:-3] == flat_m) & (next_m != flat_m))
        values_m = np.array([flat_m[ends], next_m[ends], beyond_m[ends]])
        found.append(values_m[:, wanted(values_m[0]) & ~np.isnan(values_m).any(axis=0)])
    level_m, next_m, beyond_m = np.hstack(found)
    return level_m, next_m, beyond_m


def _measure_border(level_m: float, next_m: Array, beyond_m: Array, pixel_m: float) -> FlatBorder:
    high = np.abs(beyond_m - level_m) > _HIGH_M
    sheer = np.abs(next_m - level_m) > max(150, 2.5 * pixel_m)
    return FlatBorder(len(high), int(high.sum()), int(sheer.sum()), float(beyond_m[high].sum(dtype=float)))
