"""Blocking under the admission rule [4.18] and the code limit, by the Kaufman-Roberts recursion."""

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import kernel

_UNITS_OF_SMALLEST = 48  # the lightest call is exactly this many units, so the others round by 1% at most
_MOST_UNITS = 1 << 15


def blocking_by_class(
    loads: Array, units: Array, erlangs: Array, rho_max: float, code_units: int | None
) -> Array:
    """The chance that a call of each class finds too little load or too few codes free, taken as independent."""
    for_load = kaufman_roberts(loads, erlangs, rho_max)
    if code_units is None:
        return for_load
    if code_units == 0:
        return np.ones(len(loads))
    # A call that never fits takes no code.
    for_codes = kaufman_roberts(units.astype(float), erlangs * (for_load < 1), float(code_units))
    return for_load + for_codes - for_load * for_codes


@kernel
def kaufman_roberts(loads: Array, erlangs: Array, rho_max: float) -> Array:
    """Return the chance that a call of each class is refused, when all the classes share `rho_max`."""
    lightest = rho_max
    for load in loads:
        lightest = min(lightest, load) if load > 0 else lightest
    unit = max(lightest / _UNITS_OF_SMALLEST, rho_max / _MOST_UNITS)
    capacity = int(rho_max / unit * (1 + 1e-9))
    sizes = np.zeros(len(loads), np.int64)
    offered = np.zeros(capacity + 2)
    for k in range(len(loads)):
        sizes[k] = (
            min(int(loads[k] / unit + 0.5), capacity) if loads[k] <= rho_max * (1 + 1e-9) else capacity + 1
        )
        offered[sizes[k]] += erlangs[k] * sizes[k]
    present = np.flatnonzero(offered[: capacity + 1])
    chance = np.zeros(capacity + 1)
    sums = np.zeros(capacity + 1)
    chance[0] = 1
    # This many states in a row do not depend on each other.
    stride = int(present[0]) if len(present) else capacity
    for start in range(1, capacity + 1, stride):
        stop = min(start + stride, capacity + 1)
        for index in range(len(present)):
            size = int(present[index])
            if size >= stop:
                break
            first = max(start, size)
            amount = offered[size]
            earlier = chance[first - size : stop - size]
            later = sums[first:stop]
            for j in range(len(later)):
                later[j] += amount * earlier[j]
        highest = 0.0
        for state in range(start, stop):
            chance[state] = sums[state] / state
            highest = max(highest, chance[state])
        if highest > 1e150:
            for state in range(stop):
                chance[state] /= highest
    fullest = np.zeros(capacity + 2)  # the chance of the last n states
    for count in range(1, capacity + 2):
        fullest[count] = fullest[count - 1] + chance[capacity + 1 - count]
    blocking = np.zeros(len(loads))
    for k in range(len(loads)):
        blocking[k] = fullest[sizes[k]] / fullest[-1] if sizes[k] <= capacity else 1.0
    return blocking
