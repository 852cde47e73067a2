"""Delta-Bullington's smooth-earth term, as a table."""

from functools import lru_cache
from typing import Any

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import between, f32, i32, inline, log2, u32
from cdma_gis.propagation.diffraction import smooth_earth_excess

_LENGTHS = 48
_HEIGHTS = 37
_PER_OCTAVE = 3


@lru_cache(maxsize=16)
def excess_table(freq_mhz: float, receiver_m: float, range_m: float, step_m: float) -> Array:
    """The term in dB, indexed by the root of the path's length, the logarithm of the mast's height, and that of the
    receiver's height over `receiver_m`.
    """
    heights = 2 ** (np.arange(_HEIGHTS) / _PER_OCTAVE)
    table = np.zeros((_LENGTHS, _HEIGHTS, _HEIGHTS), f32)
    for index in range(1, _LENGTHS):
        length_m = range_m * (index / (_LENGTHS - 2)) ** 2
        points_km = np.linspace(0, length_m / 1000, int(np.ceil(length_m / step_m)) + 1)
        # Far from the ends a smooth sphere changes slowly, so every point is not needed.
        kept = np.unique(np.geomspace(1, len(points_km), 24).astype(int)) - 1
        points_km = points_km[np.union1d(kept, len(points_km) - 1 - kept)]
        table[index] = smooth_earth_excess(points_km, heights[:, None], receiver_m * heights, freq_mhz)
    return table


@lru_cache(maxsize=256)
def clear_heights_m(
    freq_mhz: float, receiver_m: float, range_m: float, step_m: float, mast_m: float
) -> Array:
    """For each path length, the antenna heights above which the smooth-earth term is 0.

    The two columns are the mast's height over the smooth surface, and its product with the receiver's; either
    suffices.
    """
    positive = excess_table(freq_mhz, receiver_m, range_m, step_m) > 0
    positive[:, : min(int(_PER_OCTAVE * np.log2(mast_m)), _HEIGHTS - 2)] = False
    positive[:-1] |= positive[1:]
    mast, receiver = np.indices(positive.shape[1:]) + 1  # an entry counts as far as the next
    clear = np.column_stack([(positive * each).max(axis=(1, 2)) for each in (mast, mast + receiver)])
    endless = np.c_[positive[:, -1], positive[:, :, -1]].any(axis=1, keepdims=True)
    return np.where(endless, 1e9, [1, receiver_m] * 2 ** (clear / _PER_OCTAVE)).astype(f32)


@inline
def length_position(share_of_range: Any) -> Any:
    """A path's fractional index along the table's first axis."""
    return min(np.sqrt(share_of_range) * f32(_LENGTHS - 2), f32(_LENGTHS - 1.001))


@inline
def height_position(ratio: Any) -> Any:
    """A height's fractional index along either of the table's other axes."""
    return min(log2(ratio) * f32(_PER_OCTAVE), f32(_HEIGHTS - 1.001))


@inline
def excess_db(table: Array, x: Any, y: Any, z: Any) -> Any:
    """The table, interpolated at a length's position and at two heights'."""
    a = u32(i32(x))
    b = u32(i32(y))
    c = u32(i32(z))
    x = x - np.floor(x)
    y = y - np.floor(y)
    z = z - np.floor(z)
    return max(between(_bilinear(table, a, b, c, y, z), _bilinear(table, a + u32(1), b, c, y, z), x), f32(0))


@inline
def _bilinear(table: Array, a: Any, b: Any, c: Any, y: Any, z: Any) -> Any:
    b1 = b + u32(1)
    c1 = c + u32(1)
    return between(
        between(table[a, b, c], table[a, b, c1], z), between(table[a, b1, c], table[a, b1, c1], z), y
    )
