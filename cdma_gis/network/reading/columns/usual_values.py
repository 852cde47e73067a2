"""Which quantities a column's values would be usual for, whatever its header says."""

import math
import statistics
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.network import bands, channels
from cdma_gis.network.reading.columns.quantities import MEASURES, column_keys, converters
from cdma_gis.tables import headers
from cdma_gis.tables.cells import BLANKS, plain_number, to_text
from cdma_gis.tables.user_table import UserTable

SAMPLE_ROWS = 120
_LEAST_SHARE = 0.9
_MOST_CARRIERS = 30


class _UsualRange(NamedTuple):
    """The range in which a quantity's values usually lie, and the range of their median."""

    low: float
    high: float
    least_median: float
    greatest_median: float


# Where nine values in ten lie, and the median. Narrow ranges come first, since they are the better evidence.
_USUAL = {
    "gain_dbi": _UsualRange(2, 22, 11, 21),
    "power_dbm": _UsualRange(30, 50, 36, 49),
    "pilot_dbm": _UsualRange(20, 40, 26, 37),
    "fb_db": _UsualRange(15, 45, 20, 35),
    "hbw_deg": _UsualRange(20, 130, 30, 120),
    "etilt_deg": _UsualRange(-15, 16, -10, 12),
    "mtilt_deg": _UsualRange(-15, 16, -10, 10),
    "vbw_deg": _UsualRange(3, 35, 4, 20),
    "loss_db": _UsualRange(0, 8, 0, 5),
    "height_m": _UsualRange(3, 150, 10, 90),
    "power_w": _UsualRange(4, 120, 10, 80),
    "azimuth": _UsualRange(0, 360, 40, 300),
}
_FREQUENCIES: dict[str, Callable[[float], bool]] = {
    "band": lambda number: number in bands.DOWNLINK_MHZ,
    "uarfcn": lambda number: number > bands.HIGHEST_MHZ and not math.isnan(bands.uarfcn_mhz(number)),
    "freq_mhz": bands.is_downlink,
    "cdma_channel": lambda number: channels.are_usual_at_800([number]),
}


class ColumnSample(NamedTuple):
    """Some of a column's cells, as text and as numbers."""

    texts: list[str]  # of the cells that are not blank
    numbers: list[float]  # the same cells, or none if they are not numbers


def sample_rows(rows: pd.Index) -> pd.Index:
    """Pick rows in short runs spread over the table, so that a site's sectors stay together."""
    if len(rows) <= SAMPLE_ROWS:
        return rows
    starts = np.linspace(0, len(rows) - 6, SAMPLE_ROWS // 6).astype(int)
    return rows[(starts[:, None] + np.arange(6)).ravel()]


def sample_column(table: UserTable, header: str, at: np.ndarray) -> ColumnSample:
    """Sample a column. `at` are places in the table, not row numbers."""
    texts = [text for text in map(to_text, table.frame[header].array[at]) if text.lower() not in BLANKS]
    read = {text: 360 if text.lower().startswith("omni") else plain_number(text) for text in set(texts)}
    numbers = [read[text] for text in texts if not math.isnan(read[text])]
    return ColumnSample(texts, numbers if len(numbers) >= _LEAST_SHARE * len(texts) else [])


def usual_keys(values: ColumnSample, header: str) -> list[str]:
    """The keys of `network.columns` under which these values are usual, in the unit that the header states."""
    if not values.numbers:
        named = [not math.isnan(bands.band_mhz(text)) and len(text) <= 12 for text in set(values.texts)]
        return ["band"] if named and all(named) else []
    numbers = [number for number in values.numbers if number]
    if not numbers:
        return []
    units = {headers.unit_named(word) for word in headers.words(header)[1:]} & _units()
    found = []
    if len(set(numbers)) <= _MOST_CARRIERS and units <= {"mhz"}:
        found = [key for key, test in _FREQUENCIES.items() if _mostly(numbers, test)][:1]
    for key, usual in _USUAL.items():
        quantity, unit = column_keys()[key]
        if units and not (own := units & set(headers.units_of(quantity))):
            continue
        stated = min(own) if units else unit
        if _is_usual(numbers, usual, quantity, unit, stated):
            found.append(key if stated in (unit, "db") else f"{quantity}_{stated}")
    return list(dict.fromkeys(found))


def is_possible(values: ColumnSample, key: str) -> bool:
    """Whether the values could be this key's.

    It is a looser test than `usual_keys`, for a column whose header suggests the key.
    """
    quantity, unit = column_keys()[key]
    numbers = [number for number in values.numbers if number] or values.numbers
    if quantity == "uarfcn":
        return _mostly(numbers, lambda number: not math.isnan(bands.uarfcn_mhz(number, stated=True)))
    if quantity == "technology":
        return bool({"cdma", "other"} & set(map(bands.technology_kind, set(values.texts))))
    if quantity == "carrier":
        return 0 < len(set(values.texts)) <= _MOST_CARRIERS
    if unit == "pct":
        return _mostly(numbers, lambda share: 1 <= share <= 50)
    if quantity not in MEASURES:
        return bool(values.texts)
    ours = [float(converters(unit)[0](number)) for number in numbers]
    if quantity == "freq":
        return _mostly(ours, bands.in_a_band)
    low, high = _POSSIBLE.get(quantity, MEASURES[quantity][1:3])
    return _mostly(ours, lambda value: low <= value <= high or (quantity == "hbw" and value == 360))


_POSSIBLE = {"height": (0, 200), "power": (17, 57), "eirp": (20, 80), "erp": (20, 80), "pilot": (5, 47)}
_POSSIBLE |= {"gain": (0, 26), "loss": (0, 15), "hbw": (15, 180), "vbw": (2, 90), "azimuth": (-180, 360)}
_POSSIBLE |= dict.fromkeys(("etilt", "mtilt", "tilt", "total_tilt"), (-20, 20))


def _is_usual(numbers: list[float], usual: _UsualRange, quantity: str, unit: str, stated: str) -> bool:
    if stated != unit:
        numbers = converters(unit)[1](converters(stated)[0](np.array(numbers))).tolist()
    if quantity == "hbw":
        numbers = [65 if number == 360 else number for number in numbers]
    if quantity == "azimuth" and max(numbers) - min(numbers) < 90:
        return False
    if quantity.endswith("tilt") and not _mostly(
        numbers, lambda number: abs(number - round(number, 1)) < 1e-6
    ):
        return False  # tilts are set in steps
    within = _mostly(numbers, lambda number: usual.low <= number <= usual.high)
    return within and usual.least_median <= statistics.median(numbers) <= usual.greatest_median


def _units() -> set[str]:
    return {unit for _, unit in column_keys().values()} - {""} | {"db"}


def _mostly(numbers: list[float], test: Callable[[float], bool]) -> bool:
    return bool(numbers) and sum(map(test, numbers)) >= _LEAST_SHARE * len(numbers)
