"""Filling blanks, with the user's defaults and then with ours."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.antennas.pattern import DIPOLE_DBI
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.network.reading.columns.extract import find_antenna
from cdma_gis.network.reading.columns.mapping import MappedColumn
from cdma_gis.network.reading.columns.measures import read_measure
from cdma_gis.network.reading.columns.quantities import MEASURES, parse_key
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.sector_table import COLUMNS
from cdma_gis.network.unstated import FROM_NAME, FilledBlanks
from cdma_gis.tables.cells import to_text
from cdma_gis.tables.user_table import UserTable

_TEXTS = ("antenna", "carrier", "operator", "technology", "band")
_WARNED_DEFAULTS = ("height_m", "power_dbm", "gain_dbi")


def parse_defaults(written: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Convert `network.defaults` to our columns and units. Pattern files are sought in `folder`."""
    parsed: dict[str, Any] = {}
    for key, value in written.items():
        quantity, unit = parse_key(key, "defaults")
        if quantity in _TEXTS:
            text = to_text(value)
            parsed[key] = find_antenna(text, folder) if key == "antenna" else text
            continue
        if quantity not in MEASURES or MEASURES[quantity].column not in (*COLUMNS, "eirp_dbm", "erp_dbm"):
            raise InputError(f"network.defaults.{key}: this column takes no default. Remove the key.")
        table = UserTable("network.defaults", pd.DataFrame({key: [value]}))
        (number,), (fault,) = read_measure(table, quantity, MappedColumn(key, unit))
        if np.isnan(number) or (quantity in ("hbw", "height") and number <= 0):
            raise InputError(f"network.defaults.{key} = {value!r} {fault or 'is not above 0'}. Correct it.")
        column = {"pct": "pilot_share_db"}.get(unit, MEASURES[quantity].column).replace("erp", "eirp")
        if column in parsed:
            raise InputError(f"network.defaults gives {quantity} twice, in different units. Keep one.")
        parsed[column] = abs(number) if quantity == "fb" else number + DIPOLE_DBI * (quantity == "erp")
    return parsed


def fill_texts(rows: pd.DataFrame, given: dict[str, Any], notes: ReadingRecord) -> pd.DataFrame:
    """Fill the blanks of text columns with the user's defaults."""
    for column in _TEXTS:
        if column in given and (blank := rows[column] == "").any():
            rows[column] = rows[column].mask(blank, given[column])
            notes.add(
                "filled-value",
                f"{column}: your default '{given[column]}' for {counted(int(blank.sum()), 'row')}.",
            )
    return rows


def use_structure_height(rows: pd.DataFrame, given: dict[str, Any], notes: ReadingRecord) -> pd.DataFrame:
    """Let the tower's height stand in, if no antenna height is given at all."""
    known = rows.structure_height_m.notna()
    if rows.height_m.notna().any() or "height_m" in given or not known.any():
        return rows
    notes.add(
        "structure-height",
        f"No antenna heights are given, so the tower's height stands in for {counted(int(known.sum()), 'sector')}.",
        rows=rows[known],
        keys=["network.defaults.height_m"],
    )
    return rows.assign(height_m=rows.structure_height_m)


def note_fills(rows: pd.DataFrame, fills: list[FilledBlanks], notes: ReadingRecord) -> None:
    """Say which blanks were filled, and with what."""
    if (buried := rows.stated_height_m < 0).any():
        cure = "They are mapped as masts of 1 m in the open."
        notes.suspect("unlikely-value", rows[buried], "a height below the ground", cure)
    ours: dict[str, list[str]] = {}
    defaulted, named = np.zeros((2, len(rows)), bool)
    for column, filled, origin in fills:
        if origin == FROM_NAME:
            named |= filled
            continue
        sectors = counted(int(filled.sum()), "sector")
        notes.add("filled-value", f"{column}: {origin} for {sectors}.")
        if column in _WARNED_DEFAULTS and origin.startswith("the default"):
            ours.setdefault(column, []).append(f"{origin.removeprefix('the default ')} for {sectors}")
            defaulted |= filled
    if named.any():
        notes.add(
            "antenna-from-name",
            f"The gain, beamwidth or tilt of {counted(int(named.sum()), 'sector')} is taken from the antenna's name "
            f"({some(rows.antenna[named].unique(), 3)}). Their pattern files would be more exact.",
            rows=rows[named],
            keys=["network.antenna_dir"],
        )
    if ours:
        listed = "; ".join(f"{column} = {' and '.join(values)}" for column, values in ours.items())
        keys = [f"network.defaults.{column}" for column in ours]
        notes.add("default-values", f"Defaults fill in: {listed}.", rows=rows[defaulted], keys=keys)
