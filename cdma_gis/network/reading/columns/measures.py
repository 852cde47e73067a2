"""Reading one column of numbers, and converting it to our unit."""

import re

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, counted
from cdma_gis.network.reading.columns.mapping import MappedColumn, in_tenths
from cdma_gis.network.reading.columns.quantities import MEASURES, POWERS, UNIT_NAMES, converters, key_of
from cdma_gis.tables import headers
from cdma_gis.tables.cells import factorize_cells, fold, map_distinct, to_numbers
from cdma_gis.tables.user_table import UserTable

_OMNI = re.compile(r"omn[iy].*|nd|nondirectional|naodiretiva|全向")


def says_omni(table: UserTable, header: str) -> pd.Series:
    """A mask of the cells in this column that call the antenna omnidirectional."""
    return map_distinct(table.texts(header), lambda text: bool(_OMNI.fullmatch(fold(text))), bool)


def unit_column(table: UserTable, header: str) -> str | None:
    """The column that gives another's unit row by row, as Height Unit does for Height."""
    names = {fold(header) + word for word in ("unit", "units", "uom", "unidade", "unidad", "unite")}
    return next((other for other in table.columns if fold(other) in names), None)


def read_measure(table: UserTable, quantity: str, column: MappedColumn) -> tuple[pd.Series, pd.Series]:
    """The values in our unit, NaN where blank or faulty, and each cell's fault."""
    measure = MEASURES[quantity]
    units = headers.units_of(quantity)
    unit = column.unit or (frequency_unit(table, column.header) if quantity == "freq" else units[0])
    low, high = (0.1, 100) if unit == "pct" else map(converters(unit)[1], (measure.low, measure.high))
    cells = table.frame[column.header]
    if quantity == "fb":  # data sheets promise "> 25"
        cells = map_distinct(cells, lambda cell: cell.lstrip(" >=≥") if isinstance(cell, str) else cell)
    numbers, cell_units, faults = to_numbers(
        cells, low, min(high, _plausible_maximum(quantity, unit)), table.decimal_marks
    )
    cell_units = map_distinct(cell_units, headers.unit_named)
    faults = faults.mask(~cell_units.isin(["", *units]), "is not a number")
    if beside := unit_column(table, column.header):
        cell_units = cell_units.mask(
            cell_units == "", map_distinct(table.texts(beside), lambda t: headers.unit_named(t.lower()))
        )
        faults = faults.mask(
            (faults == "") & ~cell_units.isin(["", *units]), f"has an unknown unit in '{beside}'"
        )
    if quantity in POWERS and not column.unit and (numbers.notna() & (cell_units == "")).any():
        raise _ask_for_unit(table, quantity, column.header, numbers)
    if measure.zero_is_blank:
        numbers = numbers.mask(numbers == 0)

    values = np.full(len(numbers), np.nan)
    sound = numbers.notna().to_numpy() & (faults.to_numpy() == "")
    codes, stated = factorize_cells(cell_units)
    names = np.array([name or unit for name in stated], object)
    for name in sorted(set(names[pd.unique(codes[sound])]) - {""}):
        rows = sound & (names == name)[codes]
        values[rows] = converters(name)[0](numbers[rows])
        if name not in (units[0], "db"):
            table.notes.add(
                "converted",
                f"{table.name}: '{column.header}' is converted from {UNIT_NAMES.get(name, name)} "
                f"in {counted(int(rows.sum()), 'row')}.",
            )
    if quantity == "pilot" and unit != "pct":
        shares = sound & (names == "pct")[codes]
        faults = faults.mask(shares, "is a share: set network.columns.pilot_pct")
        sound = sound & ~shares
    if (beyond := (values < measure.low) | (values > measure.high)).any():
        faults = faults.mask(beyond, f"is not between {low:.3g} and {high:g} {UNIT_NAMES.get(unit, unit)}")
    return pd.Series(np.where(sound & ~beyond, values, np.nan), numbers.index), faults


def frequency_unit(table: UserTable, header: str) -> str:
    """The unit of a frequency column that states none.

    Mobile bands span less than a factor of ten, so the size tells.
    """
    numbers = to_numbers(table.frame[header], 30).values.dropna()
    typical = numbers.median() if len(numbers) else 0
    return "hz" if 4e8 <= typical <= 3e9 else "khz" if 4e5 <= typical <= 3e6 else "mhz"


def _plausible_maximum(quantity: str, unit: str) -> float:
    """The largest likely value, used only to tell whether 2,140 has a thousands separator or a decimal comma.

    No transmitter has a thousand watts, though its EIRP may.
    """
    return 999 if (quantity, unit) in (("power", "w"), ("pilot", "w"), ("height", "m")) else np.inf


def _ask_for_unit(table: UserTable, quantity: str, header: str, numbers: pd.Series) -> InputError:
    watts, dbm = (f'network.columns.{key_of(quantity, unit)} = "{header}"' for unit in ("w", "dbm"))
    other = "dBm"
    if quantity in ("power", "pilot") and in_tenths(table, header) and numbers.min() > 100:
        other = "tenths of a dBm"
        dbm = f'network.columns.{quantity}_dbm10 = "{header}"'
    return InputError(
        f"{table.name}: column '{header}' does not say its unit, and {numbers.dropna().iloc[0]:g} may be "
        f"watts or {other}. Set {watts} or {dbm}, or put the unit in the header."
    )
