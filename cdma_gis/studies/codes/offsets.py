"""cdma2000's PN offsets: their spacing, and the distant pilots that can pass for another offset."""

import numpy as np
import pandas as pd
from scipy import sparse

from cdma_gis.common.types import Array
from cdma_gis.scenario.neighbour_sections import CODE_COUNT
from cdma_gis.studies.codes.assignment import BLANK
from cdma_gis.studies.codes.audit import findings

CHIP_M = 299_792_458 / 1_228_800
OFFSET_CHIPS = 64
_USUAL_INCS = (4, 3, 2, 1)
_LARGEST_INC = 15
_ENOUGH_OFFSETS = 10
_MOST_STRAY = 0.1


def infer_pilot_inc(codes: Array) -> int:
    """The largest step that nine in ten of the offsets in use keep. A few offsets only choose among the usual steps."""
    offsets = np.unique(codes[codes > 0])
    steps = range(_LARGEST_INC, 0, -1) if len(offsets) >= _ENOUGH_OFFSETS else _USUAL_INCS
    return next(step for step in steps if np.count_nonzero(offsets % step) <= _MOST_STRAY * len(offsets))


def legal_offsets(pilot_inc: int) -> Array:
    """The multiples of PILOT_INC, without a last one that would come too close to 0 as the code repeats."""
    return np.arange(0, CODE_COUNT - pilot_inc + 1, pilot_inc)


def alias_path_km(pilot_inc: int, window_chips: int) -> float:
    """The extra path that brings a pilot into the next offset's window."""
    return (OFFSET_CHIPS * pilot_inc - window_chips / 2) * CHIP_M / 1000


def least_safe_pilot_inc(delays: pd.DataFrame, window_chips: int) -> int:
    """The smallest step at which no pilot that is heard reaches another offset's window, whatever the plan."""
    longest_chips = np.abs(delays.chips.to_numpy()).max(initial=0)
    return int((longest_chips + window_chips / 2) // OFFSET_CHIPS) + 1


def aliases(codes: Array, delays: pd.DataFrame, listed: sparse.csr_array, window_chips: int) -> pd.DataFrame:
    """Find each server and pilot that arrives in the window of another offset, which that server has or lists.

    `delays` is as `find_delays` gives it. The findings' `share` is of the server's ground.
    """
    delays = delays[(codes[delays.row] != BLANK) & (codes[delays.other] != BLANK)]
    searched = np.zeros((len(codes), CODE_COUNT + 1), bool)  # BLANK finds the last column
    servers, neighbours = listed.nonzero()
    searched[servers, codes[neighbours]] = True
    searched[np.arange(len(codes)), codes] = True
    rows = delays.row.to_numpy()
    offsets = codes[delays.other]
    chips = delays.chips.to_numpy()
    is_alias = np.zeros(len(delays), bool)
    first = np.ceil((chips - window_chips / 2) / OFFSET_CHIPS).astype(int)
    for further in range(window_chips // OFFSET_CHIPS + 1):
        shift = first + further
        in_window = (shift != 0) & (OFFSET_CHIPS * shift <= chips + window_chips / 2)
        is_alias |= in_window & searched[rows, (offsets + shift) % CODE_COUNT]
    shares = delays[is_alias].groupby(["row", "other"], as_index=False).share.sum()
    return findings("alias", shares.row.to_numpy(), shares.other.to_numpy(), shares.share.to_numpy())
