"""The chance that a sector blocks a call, for lack of load or of codes, by the Kaufman-Roberts recursion.

A call is admitted if the sector's load stays within `rho_max`, which is the dissertation's rule [4.18]. A class is
the calls of one service that add about the same load.
"""

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import kernel

_UNITS_OF_SMALLEST = 48  # the lightest call is exactly this many units, so the others round by 1% at most
_MOST_UNITS = 1 << 15  # bounds the work: the units are made coarser if the limit would have more


def blocking_by_class(
    loads: Array, call_code_units: Array, erlangs: Array, rho_max: float, sector_code_units: int | None
) -> Array:
    """Return the chance that a call of each class is blocked by one sector's load limit or its code limit.

    The two causes are taken as independent. By class, `loads` and `call_code_units` are what one call takes, and
    `erlangs` is the offered traffic. `sector_code_units` is None where there is no code limit.
    """
    load_blocking = kaufman_roberts(loads, erlangs, rho_max)
    if sector_code_units is None:
        return load_blocking
    if sector_code_units == 0:
        return np.ones(len(loads))
    # A class that the load limit always blocks takes no codes, so its traffic is left out.
    code_blocking = kaufman_roberts(
        call_code_units.astype(float), erlangs * (load_blocking < 1), float(sector_code_units)
    )
    return load_blocking + code_blocking - load_blocking * code_blocking


@kernel
def kaufman_roberts(demands: Array, erlangs: Array, limit: float) -> Array:
    """Return the chance that a call of each class is blocked, when all the calls share one resource.

    A call takes its class's `demands` out of `limit`, both in load or both in code units. The recursion needs whole
    numbers, so these are rounded to small units. A state is the number of units in use.
    """
    lightest = limit
    for demand in demands:
        lightest = min(lightest, demand) if demand > 0 else lightest
    unit = max(lightest / _UNITS_OF_SMALLEST, limit / _MOST_UNITS)
    capacity = int(limit / unit * (1 + 1e-9))
    sizes = np.zeros(len(demands), np.int64)  # in units; capacity + 1 for a call that never fits
    offered = np.zeros(capacity + 2)  # by size of call: its Erlangs times that size
    for k in range(len(demands)):
        sizes[k] = (
            min(int(demands[k] / unit + 0.5), capacity) if demands[k] <= limit * (1 + 1e-9) else capacity + 1
        )
        offered[sizes[k]] += erlangs[k] * sizes[k]
    sizes_offered = np.flatnonzero(offered[: capacity + 1])
    # A state's weight is its probability, not yet normalised. The recursion is
    # n * weight[n] = the sum over the sizes of offered[size] * weight[n - size].
    state_weight = np.zeros(capacity + 1)
    sums = np.zeros(capacity + 1)
    state_weight[0] = 1
    # States closer together than the smallest call do not depend on each other, so they are found together.
    stride = int(sizes_offered[0]) if len(sizes_offered) else capacity
    for start in range(1, capacity + 1, stride):
        stop = min(start + stride, capacity + 1)
        for index in range(len(sizes_offered)):
            size = int(sizes_offered[index])
            if size >= stop:
                break
            first = max(start, size)
            amount = offered[size]
            earlier = state_weight[first - size : stop - size]
            later = sums[first:stop]
            for j in range(len(later)):
                later[j] += amount * earlier[j]
        highest = 0.0
        for state in range(start, stop):
            state_weight[state] = sums[state] / state
            highest = max(highest, state_weight[state])
        if highest > 1e150:  # rescale before the weights overflow
            for state in range(stop):
                state_weight[state] /= highest
    # A call of n units is blocked in the n highest states, whose total weight is top_weight[n].
    top_weight = np.zeros(capacity + 2)
    for count in range(1, capacity + 2):
        top_weight[count] = top_weight[count - 1] + state_weight[capacity + 1 - count]
    blocking = np.zeros(len(demands))
    for k in range(len(demands)):
        blocking[k] = top_weight[sizes[k]] / top_weight[-1] if sizes[k] <= capacity else 1.0
    return blocking
