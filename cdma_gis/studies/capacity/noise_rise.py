"""All the sectors' uplink noise rises, solved together."""

import numpy as np
from scipy import sparse

from cdma_gis.common.types import Array

MOST_RISE_DB = 20.0  # at the pole there is no solution, and the mobiles run out of power
_TOLERANCE = 1e-9
_MOST_ITERATIONS = 20_000


def solve_noise_rise(own: Array, from_others: sparse.csr_array) -> Array:
    """Return each sector's noise rise I, as a capped ratio.

    It solves I = 1 + own I + from_others @ I, with I all that a sector receives over its noise.
    """
    rise = np.ones(len(own))
    headroom = np.maximum(1 - own, 1e-300)
    for _ in range(_MOST_ITERATIONS):  # from below, so it ends at the least solution
        previous = rise
        rise = np.minimum((1 + from_others @ rise) / headroom, 10 ** (MOST_RISE_DB / 10))
        if (rise - previous <= _TOLERANCE * rise).all():
            break
    return rise
