"""Levels that are all the power in the channel (RSSI), as Android's are for cdma2000. The pilot is that plus Ec/Io."""

import re

import numpy as np
import pandas as pd

from cdma_gis.common.errors import counted
from cdma_gis.common.types import Array
from cdma_gis.network.systems import family_of, is_cdma2000
from cdma_gis.studies.calibration.logs.log_columns import LevelSlot, read_header
from cdma_gis.tables import headers
from cdma_gis.tables.cells import map_distinct, to_numbers
from cdma_gis.tables.user_table import UserTable

_LEAST_ECIO_DB = -32
_GREATEST_ECIO_DB = -0.2


def pilot_share_db(
    table: UserTable, slot: LevelSlot, heard: Array, cdma2000: bool, named: str | None
) -> Array:
    """What to add to each row's level to make it the pilot's: 0 if it is that already, NaN if its Ec/Io is missing.

    `cdma2000` is what the scenario says, for rows that do not. `named` is the user's Ec/Io column, or "" for none.
    """
    total = heard & (bool(named) or (named is None and _is_total(table, slot, cdma2000)))
    if not total.any():
        return np.zeros(len(heard))
    # A log of both 1X and EV-DO has an Ec/Io for each.
    columns = sorted(slot.columns["ecio_db"], key=lambda name: family_of(name) != family_of(slot.level))
    sure = named or read_header(slot.level) or _says_total(slot.level)
    ecio_db = _ecio_db(table, columns[0], total) if columns and sure else np.full(len(heard), np.nan)
    if np.isnan(ecio_db[total]).all():
        table.notes.add(
            "total-power",
            f"{table.name}: '{slot.level}' is fitted as the pilot, but may be all the power in the channel (RSSI), as "
            "Android's cdma2000 level is. The fit then has some 5 to 15 dB too little loss. Name the Ec/Io to add, "
            "with --column ecio_db=NAME, or pass --column ecio_db= if it is the pilot.",
        )
        return np.zeros(len(heard))
    table.notes.add(
        "measurements",
        f"{table.name}: '{slot.level}' is taken as all the power in the channel (RSSI), so '{columns[0]}' is added to "
        f"give the pilot: {np.nanmedian(ecio_db[total]):.1f} dB at the median. --column ecio_db= adds nothing.",
    )
    if lacking := int(np.isnan(ecio_db[total]).sum()):
        table.notes.add(
            "rows-left-out",
            f"{table.name}: {counted(lacking, 'row')} with no usable '{columns[0]}' left out.",
        )
    return np.where(total, ecio_db, 0)


def _says_total(column: str) -> bool:
    return bool({"rssi", "io", "agc"} & set(headers.words(column)))


def _is_total(table: UserTable, slot: LevelSlot, cdma2000: bool) -> Array:
    """Mask the rows whose level is the total power.

    The header settles it if it can. Otherwise a cdma2000 row's level is the total, and a UMTS row's the pilot.
    """
    words = headers.words(slot.level)
    if "rsrp" not in words and any(re.match(r"pilot|rscp|cpich|ec$", word) for word in words):
        return np.zeros(len(table.frame), bool)
    if _says_total(slot.level):
        return np.ones(len(table.frame), bool)
    families = pd.Series(family_of(slot.level), table.frame.index, object)
    for column in slot.columns["technology"]:
        families = families.mask(families == "", map_distinct(table.texts(column), family_of))
    return map_distinct(families, lambda family: is_cdma2000(family) if family else cdma2000, bool).to_numpy()


def _ecio_db(table: UserTable, column: str, wanted: Array) -> Array:
    """Read a column of Ec/Io.

    Android gives tenths of a dB, which shows in values below any that a receiver reports.
    """
    values = to_numbers(table.frame[column], 10 * _LEAST_ECIO_DB, 0, table.decimal_marks).values.where(wanted)
    distinct = values[values.between(10 * _LEAST_ECIO_DB, 0)].drop_duplicates()
    if (distinct < _LEAST_ECIO_DB).sum() > 1 or values[values < 0].median() < _LEAST_ECIO_DB:
        values = values / 10
    return values.where(values.between(_LEAST_ECIO_DB, _GREATEST_ECIO_DB)).to_numpy(float)
