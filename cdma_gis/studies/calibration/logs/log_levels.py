"""Values in a log that are not measurements: markers for no signal, stuck values, and the receiver's floor."""

import numpy as np
import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.common.types import Array
from cdma_gis.studies.calibration.logs.log_columns import LIMITS
from cdma_gis.tables.cells import to_numbers
from cdma_gis.tables.user_table import UserTable

MOST_FAULTY_SHARE = 0.05
_MOST_MARKERS = 3
_STRONGEST_DBM = -25  # where the range that a phone can report ends (3GPP TS 25.133)
_CELL_DEG = 0.0004  # some 40 m: more than a parked receiver's position wanders
_FEWEST_IN_PILE = 5
_NEXT_VALUES = 4
_GAP_DB = 10


def read_levels(table: UserTable, column: str, kind: str, wanted: Array) -> Array:
    """The column as numbers, NaN where it is blank, a marker, or not `wanted`. A few faulty cells may go too."""
    low, high, unit = LIMITS[kind]
    values, units, faults = to_numbers(table.frame[column], low, high, table.decimal_marks)
    faults = faults.mask(~units.isin(["", unit]), "is not a number")
    faults = faults.mask((values < low) | (values > high), f"is not between {low:g} and {high:g}")
    bad = (faults != "") & wanted
    sound = values.notna() & ~bad & wanted
    texts = table.texts(column)[bad] if bad.any() else pd.Series(dtype=object)
    counts = texts.value_counts()
    markers = counts[counts > 1]
    # Many such values, each repeated, are levels in another unit.
    if sound.any() and 0 < len(markers) <= _MOST_MARKERS:
        table.notes.add(
            "measurements",
            f"{table.name}: {some(map(repr, markers.index))} in '{column}' is taken to mean no signal, and "
            f"{counted(int(markers.sum()), 'row')} left out.",
        )
        texts = texts[~texts.isin(markers.index)]
    if len(texts) > MOST_FAULTY_SHARE * wanted.sum():
        table.raise_first_fault(table.describe_faults(column, faults[texts.index]))
    if len(texts):
        table.notes.add(
            "rows-left-out",
            f"{table.name}: {counted(len(texts), 'row')} with no usable '{column}' left out "
            f"(row {some(texts.index)}).",
        )
    return np.where(sound, values, np.nan)


def without_stuck_values(table: UserTable, samples: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Leave out values repeated at too many places to be real, and mark `at_floor` those that mean "at most"."""
    sign, unit = (1, "dBm") if kind == "rscp_dbm" else (-1, "dB")
    # By distinct places, since a parked receiver rightly repeats itself. The weakest comes first.
    cells = samples.assign(lon=samples.lon // _CELL_DEG, lat=samples.lat // _CELL_DEG)
    cells = cells.drop(columns=["row", "channel", "share_db"])
    places = (sign * cells.drop_duplicates().value).value_counts().sort_index()
    levels = places.index.to_numpy()
    counts = places.to_numpy()
    padded = np.pad(counts, _NEXT_VALUES)
    shifts = [shift for shift in range(2 * _NEXT_VALUES + 1) if shift != _NEXT_VALUES]
    beside = np.max([padded[shift : shift + len(counts)] for shift in shifts], axis=0)
    gaps = np.diff(levels, prepend=-np.inf, append=np.inf)
    isolated = (np.minimum(gaps[:-1], gaps[1:]) > _GAP_DB) & (len(levels) > 2 * _NEXT_VALUES)
    at_end = np.isin(np.arange(len(levels)), (0, len(levels) - 1))
    piled = (counts >= np.where(at_end, 2.5, 5) * beside) & (
        counts >= np.where(at_end, 0.01, 0.05) * counts.sum()
    )
    piled = ((piled & (beside > 0)) | (isolated & at_end)) & (counts >= _FEWEST_IN_PILE)
    piled |= (kind == "rscp_dbm") & (levels >= _STRONGEST_DBM) & (counts >= 2) & (counts > 2 * beside)
    samples = samples.assign(at_floor=False)
    for at in np.flatnonzero(piled):
        chosen = samples.value == sign * levels[at]
        what = f"{table.name}: {counted(int(chosen.sum()), 'sample')} of exactly {sign * levels[at]:g} {unit}"
        lowest = at == 0 and len(levels) > 1 and levels[0] < _STRONGEST_DBM
        if lowest and gaps[1] <= _GAP_DB:
            samples.loc[chosen, ["value", "at_floor"]] = sign * (levels[0] + levels[1]) / 2, True
            table.notes.add(
                "receiver-floor",
                f"{what} are taken as the receiver's floor. They are fitted as 'weaker than all the rest', and "
                "count in no error.",
            )
            continue
        samples = samples[~chosen].copy()
        if lowest:
            table.notes.add("measurements", f"{what}, far beyond the rest, are taken to mean no signal.")
        else:
            table.notes.add(
                "stuck-level",
                f"{what} are left out: no real signal repeats so. The receiver was stuck, or at its limit.",
            )
    return samples
