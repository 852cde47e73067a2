"""Converting cells to text and to numbers. Each distinct value is parsed once, which keeps large tables quick."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.csv import unescape

BLANKS = frozenset({"", "-", "--", "–", "—", "na", "n/a", "n.a.", "nan", "null", "<null>", "none", "\\n"})
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060")) | {0xA0: " ", 0x202F: " "}
_NUMBER = re.compile(r"([+-]?) ?([0-9.,][0-9.,' ’]*?)(e[+-]?[0-9]{1,3})? ?([a-z]{1,7}|[°%'])?\.?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,]([0-9]*))?")
# Most cells of a large table look like this, and their point is surely decimal.
_USUAL_DECIMAL = re.compile(r"-?[0-9]{1,12}\.(?:[0-9]{2}|[0-9]{4,20})")
_PLAIN = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
_MANY_CELLS = 2000  # cells
FEW_DISTINCT = 1024  # values to make room for at first; pandas would clear a hash table for every cell


def map_distinct(values: pd.Series, function: Callable[[Any], Any], dtype: Any = object) -> pd.Series:
    """Apply `function` to a column, calling it once for each distinct value. A missing value is passed as None."""
    codes, distinct = factorize_cells(values)
    results = np.empty(len(distinct), dtype)
    results[:] = [function(value) for value in distinct]
    return pd.Series(results[codes], index=values.index, dtype=dtype, copy=False)


def to_text(value: Any) -> str:
    """A cell as trimmed text. A whole number loses its ``.0``, so that ids join whichever way they were stored."""
    if isinstance(value, str):
        if value.isascii() and value.isalnum():  # as most ids are
            return str(value)
        text = value if value.isascii() else unicodedata.normalize("NFC", value.translate(_INVISIBLE))
        text = text.strip().strip("\u200c\u200d")
        if text.startswith('="') and text.endswith('"'):  # how exports keep a spreadsheet off leading zeros
            return text[2:-1]
        return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else unescape(text)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return ""
        return str(int(value)) if float(value).is_integer() else str(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def fold(text: str) -> str:
    """Reduce a text to its letters and digits, without case or accents, so that spellings can be compared."""
    if text.isascii() and text.isalnum():  # as most names are
        return text.lower()
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.replace("ł", "l")).casefold()))


class ParsedNumbers(NamedTuple):
    """A column read as numbers, with each cell's unit and fault."""

    values: pd.Series  # NaN where blank or faulty
    units: pd.Series  # what follows the number in the cell, in lower case
    faults: pd.Series  # "" or the cause


def to_numbers(
    cells: pd.Series, low: float = -math.inf, high: float = math.inf, marks: Callable[[], str] = str
) -> ParsedNumbers:
    """Read decimal points and commas, thousands separators and trailing units.

    ``1,234`` is settled by which reading lies between `low` and `high`, then by the rest of the column, then by
    the decimal `marks` that its table uses. If none of those settles it, it is a fault.
    """
    empty = pd.Series("", index=cells.index, dtype=object)
    if cells.dtype.kind in "iuf":
        numbers = pd.Series(cells.to_numpy(float, na_value=np.nan), index=cells.index)
        endless = np.isinf(numbers)
        return ParsedNumbers(numbers.mask(endless), empty, empty.mask(endless, "is not a number"))
    codes, distinct = factorize_cells(cells)
    readings = [_parse_cell(value) for value in distinct]
    decimal = {reading.decimal for reading in readings}
    grouping = {reading.grouping for reading in readings if not reading.doubtful}
    values = np.array([r.value for r in readings])
    faults = np.array([r.fault for r in readings], object)
    for at, reading in enumerate(readings):
        if not reading.doubtful:
            continue
        mark = reading.grouping
        grouped = round(reading.value * 1000)
        fits = low <= reading.value <= high
        fits_grouped = low <= grouped <= high
        if not fits_grouped or (fits and mark in decimal):
            continue
        elsewhere = set(marks())
        if not fits or mark in grouping or elsewhere == set(".,") - {mark}:
            values[at] = grouped
        elif elsewhere != {mark} and (elsewhere or mark == ","):
            values[at] = math.nan
            faults[at] = f"may be {reading.value:g} or {grouped}"
    units = np.array([reading.unit for reading in readings], object)
    return ParsedNumbers(
        *(pd.Series(a[codes], index=cells.index, dtype=a.dtype) for a in (values, units, faults))
    )


def plain_number(text: str) -> float:
    """A cell's number without its unit, or NaN: for judging a column, not for reading it."""
    return _parse_cell(text).value


class _ParsedCell(NamedTuple):
    """One cell read as a number, with what it shows about the decimal and thousands marks."""

    value: float = math.nan
    unit: str = ""
    fault: str = ""
    decimal: str = ""  # the mark that is certainly decimal
    grouping: str = ""  # the mark that separates thousands, or may do so
    doubtful: bool = False


def _parse_cell(cell: Any) -> _ParsedCell:
    if isinstance(cell, float) and math.isfinite(cell):
        return _ParsedCell(cell)
    if isinstance(cell, str) and _USUAL_DECIMAL.fullmatch(cell):
        return _ParsedCell(float(cell), "", "", ".")
    text = to_text(cell).lower()
    if text in BLANKS:
        return _ParsedCell()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").replace("–", "-")
    if match := _NUMBER.fullmatch(text.removeprefix("'")[:80]):
        sign, digits, exponent, unit = match.groups("")
        plain = _PLAIN.fullmatch(digits)
        grouped = _GROUPED.fullmatch(digits)
        mark = next((letter for letter in reversed(digits) if letter in ".,"), "")
        if plain and math.isfinite(value := float(sign + digits.replace(",", ".") + exponent)):
            doubtful = bool(grouped) and not exponent
            return _ParsedCell(value, unit, "", "" if doubtful else mark, mark if doubtful else "", doubtful)
        if grouped and not exponent:
            value = float(sign + digits.replace(grouped[1], "").replace(",", "."))
            return _ParsedCell(value, unit, "", mark if mark != grouped[1] else "", grouped[1])
    return _ParsedCell(fault="is not a number")


def factorize_by_identity(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's index among the distinct objects of an array, and those objects in order of appearance.

    The cells of a large column mostly share a few objects, and addresses compare ten times as fast as text.
    """
    codes, addresses = pd.factorize(np.frombuffer(cells.tobytes(), np.uintp), size_hint=FEW_DISTINCT)
    places = np.empty(len(addresses), np.intp)
    places[codes] = np.arange(len(cells))
    return codes, cells[places]


def factorize_cells(values: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Return each cell's index into a list of the distinct values, and that list.

    It ends in None if any is missing.
    """
    if len(values) < _MANY_CELLS or values.dtype != object:
        return _factorized(values)
    object_codes, objects = factorize_by_identity(values.to_numpy())
    codes, distinct = _factorized(pd.Series(objects, dtype=object, copy=False))
    return codes[object_codes], distinct


def _factorized(values: pd.Series) -> tuple[np.ndarray, list[Any]]:
    try:
        codes, distinct = pd.factorize(values.to_numpy() if values.dtype == object else values)
    except TypeError:  # lists, as GeoJSON may hold
        codes, distinct = pd.factorize(values.map(str))
    return codes, distinct.tolist() + [None] * bool((codes < 0).any())
