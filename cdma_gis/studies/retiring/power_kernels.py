"""The loops of the fast model. Arrays by row have a spare last entry, which sends nothing, for empty slots."""

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, kernel, summing_kernel, u32

OWN, OTHERS, NOISE = range(3)  # the parts of the power that a sector's calls need

_TOLERANCE = 1e-3


@kernel
def first_slots(rows: Array, places: Array, is_on: Array) -> Array:
    """(carriers, places): the first slot whose sector is on, or else the last."""
    slots = np.empty((len(rows), len(places)), np.int64)
    for carrier in range(len(rows)):
        for index, place in enumerate(places):
            slot = 0
            while slot < rows.shape[2] - 1 and not is_on[rows[carrier, place, slot]]:
                slot += 1
            slots[carrier, index] = slot
    return slots


@summing_kernel
def interference(rows: Array, levels: Array, places: Array, slots: Array, total_over_pilot: Array) -> Array:
    """(carriers, places): the power from the sectors in the slots after the server's."""
    others = np.empty(slots.shape)
    for carrier in range(len(rows)):
        for index, place in enumerate(places):
            total = f32(0)
            for slot in range(u32(slots[carrier, index] + 1), u32(rows.shape[2])):
                total += levels[carrier, place, slot] * total_over_pilot[u32(rows[carrier, place, slot])]
            others[carrier, index] = total
    return others


@kernel
def has_few_on(rows: Array, is_on: Array, enough: int) -> Array:
    """(carriers, places): whether fewer than `enough` of the slots' sectors are on."""
    is_few = np.empty(rows.shape[:2], np.bool_)
    for carrier in range(len(rows)):
        for place in range(rows.shape[1]):
            count = 0
            slot = 0
            while slot < rows.shape[2] and count < enough:
                count += is_on[rows[carrier, place, slot]]
                slot += 1
            is_few[carrier, place] = count < enough
    return is_few


@kernel
def raise_powers(needs: Array, idle: float, shares: Array) -> bool:
    """One step of `PowerEquations.solve`, in place. Returns whether the shares have settled."""
    settled = True
    for row in range(len(shares)):
        fixed = idle + max(needs[OTHERS, row] + needs[NOISE, row], 0.0)
        share = min(fixed / max(1 - needs[OWN, row], 1e-30), 1.0)
        settled &= abs(share - shares[row]) <= _TOLERANCE * share
        shares[row] = share
    return settled
