"""The range of every argument of the theory, and the checks that name it when it is broken."""

import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.theory.environments import ALPHAS, ORTHOGONALITIES

Floats: TypeAlias = Any
"""A float when every argument is a number, else an array of their common shape and precision."""

ROUNDING = 1e-9
"""Loads that differ by less than this are equal: seven users of load 1/14 fit in 0.5."""

_Preset = TypeVar("_Preset")


class AllowedRange(NamedTuple):
    """An interval. `ends` says which ends belong to it, as in ``(]``."""

    low: float
    high: float
    ends: str
    may_be_nan: bool = False

    def holds(self, value: float) -> bool:
        if math.isnan(value):
            return self.may_be_nan
        above = value >= self.low if self.ends[0] == "[" else value > self.low
        return above and (value <= self.high if self.ends[1] == "]" else value < self.high)

    def __str__(self) -> str:
        low = f"{'at least' if self.ends[0] == '[' else 'above'} {self.low:g}"
        high = f"{'at most' if self.ends[1] == ']' else 'below'} {self.high:g}"
        limits = [text for text, end in ((low, self.low), (high, self.high)) if math.isfinite(end)]
        finite = ["finite"] if math.isinf(self.high) and self.ends[1] == ")" else []
        return " and ".join(finite + limits) or "a number"


_FINITE = AllowedRange(-math.inf, math.inf, "()")
_POSITIVE = AllowedRange(0, math.inf, "()")
_NOT_NEGATIVE = AllowedRange(0, math.inf, "[)")
_SHARE = AllowedRange(0, 1, "(]")
_LOAD = AllowedRange(0, math.inf, "[]")
_DECIBELS = AllowedRange(-100, 100, "[]")
# On a map NaN marks a place with no server, and passes through.
_MAPPED_RATIO = AllowedRange(0, math.inf, "[]", may_be_nan=True)

RANGES = {
    "activity": _SHARE,
    "alpha": AllowedRange(1, 10, "[]"),
    "bandwidth_hz": _POSITIVE,
    "chi": _POSITIVE,
    "density": _NOT_NEGATIVE,
    "distance": AllowedRange(0, 1, "[]"),
    "eb_nt_db": _DECIBELS,
    "ik": _MAPPED_RATIO,
    "lat": AllowedRange(-90, 90, "()"),
    "lk": _MAPPED_RATIO,
    "lk_limit": AllowedRange(-math.inf, math.inf, "[]"),
    "load": _LOAD,
    "loads": _MAPPED_RATIO,
    "lon": AllowedRange(-180, 180, "[]"),
    "loss_ratio": _NOT_NEGATIVE,
    "max_users": AllowedRange(1, math.inf, "[)"),
    "mix": _NOT_NEGATIVE,
    "new_load": _LOAD,
    "noise_dbm": AllowedRange(-300, 300, "[]"),
    "noise_figure_db": _NOT_NEGATIVE,
    "noise_ratio": _MAPPED_RATIO,
    "offers": _LOAD,
    "orthogonality": AllowedRange(0, 1, "[]"),
    "other_users": _NOT_NEGATIVE,
    "overhead": AllowedRange(0, 1, "[)"),
    "own_users": _POSITIVE,
    "path_loss_db": AllowedRange(0, 300, "[]"),
    "power_dbm": _DECIBELS,
    "power_offset_db": _DECIBELS,
    "radius_m": AllowedRange(1, math.inf, "[)"),
    "rate_kbps": _POSITIVE,
    "reuse": AllowedRange(0, 1, "[]", may_be_nan=True),
    "rho_max": _SHARE,
    "shadowing_db": AllowedRange(0, 30, "[]"),
    "users": AllowedRange(1, math.inf, "[)"),
    "x": _FINITE,
    "y": _FINITE,
}
_PRESETS = {"alpha": ALPHAS, "orthogonality": ORTHOGONALITIES}


def checked(name: str, value: Any) -> Floats:
    """Check that an argument lies in `RANGES[name]`, and return it as a float or an array of floats.

    A number stays a Python float, which leaves the precision of an array that it meets as it is.
    """
    allowed = RANGES[name]
    if isinstance(value, str) and name in _PRESETS:
        return preset(name, value, _PRESETS[name])
    if isinstance(value, float):
        value = float(value)
        extremes = [value]
    else:
        value = _as_floats(name, value)
        reducers = (np.fmin, np.fmax) if allowed.may_be_nan else (np.minimum, np.maximum)
        extremes = [float(reducer.reduce(value, axis=None)) for reducer in reducers if np.size(value)]
    for extreme in extremes:
        if not allowed.holds(extreme):
            verb = "=" if isinstance(value, float) else "holds"
            raise InputError(f"{name} {verb} {extreme:.12g}: it must be {allowed}.")
    return value


def checked_number(name: str, value: Any) -> float:
    """Check an argument that must be one number, and return it as a float."""
    number = checked(name, value)
    if not isinstance(number, float):
        raise InputError(f"{name} holds {number.size} values: it must be one number, {RANGES[name]}.")
    return number


def checked_together(**arguments: Any) -> list[Floats]:
    """Check each argument's range and that their shapes broadcast, and return them in order."""
    values = [checked(name, value) for name, value in arguments.items()]
    shapes = {n: v.shape for n, v in zip(arguments, values, strict=True) if not isinstance(v, float)}
    if len(shapes) > 1:
        try:
            np.broadcast_shapes(*shapes.values())
        except ValueError:
            found = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
            raise InputError(f"The shapes differ: {found}. Give each one value, or equally many.") from None
    return values


def checked_whole(name: str, value: Any, low: int, high: int) -> int:
    """Check that a count or an index is a whole number from `low` to `high` inclusive."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} = {value!r:.80}: it must be a whole number from {low} to {high}.")
    return int(value)


def preset(name: str, choice: str, presets: Mapping[str, _Preset]) -> _Preset:
    """Look up a preset by name, or suggest the nearest name."""
    if str(choice) not in presets:
        cure = suggestion(str(choice), presets)
        raise InputError(f"{name} = {choice!r:.80}: no preset has that name. {cure}")
    return presets[choice]


def float_or_array(values: Any) -> Floats:
    """Turn a result without dimensions into a Python float, and leave an array as it is."""
    return float(values) if np.ndim(values) == 0 else values


def _as_floats(name: str, value: Any) -> Floats:
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} = {value!r:.80}: it must be a number or an array of numbers.")
    array = array if array.dtype.kind == "f" else array.astype(float)
    if isinstance(value, np.ma.MaskedArray):  # a raster's nodata must not be read as a value
        array = np.where(value.mask, np.nan, array)
    return float_or_array(array)
