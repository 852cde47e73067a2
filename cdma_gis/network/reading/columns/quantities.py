"""The numbers that a site table can hold: their keys, units and possible values."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.antennas.pattern import DIPOLE_DBI
from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.tables.headers import aliases, units_of

_FOOT_M = 0.3048


class Measure(NamedTuple):
    """A numeric quantity's column in the sector table, and the range of its possible values."""

    column: str  # where it goes, in the quantity's first unit
    low: float
    high: float
    zero_is_blank: bool = False


MEASURES = {
    "azimuth": Measure("azimuth", -360, 720),
    "height": Measure("height_m", -90, 3000, zero_is_blank=True),
    "structure_height": Measure("structure_height_m", 0, 3000, zero_is_blank=True),
    "power": Measure("power_dbm", -60, 100),
    "eirp": Measure("eirp_dbm", -60, 110),
    "erp": Measure("erp_dbm", -60, 110),
    "pilot": Measure("pilot_dbm", -80, 100),
    "power_used": Measure("power_used_pct", -30, 1e-9),  # in dB, as any share is, until it is extracted
    "gain": Measure("gain_dbi", -30, 60),
    "loss": Measure("loss_db", -30, 100),
    "hbw": Measure("hbw_deg", 0, 360),
    "vbw": Measure("vbw_deg", 0, 360, zero_is_blank=True),
    "etilt": Measure("etilt_deg", -90, 90),
    "added_etilt": Measure("added_etilt_deg", -90, 90),
    "mtilt": Measure("mtilt_deg", -90, 90),
    "tilt": Measure("tilt_deg", -90, 90),
    "total_tilt": Measure("total_tilt_deg", -90, 90),
    "fb": Measure("fb_db", -200, 200, zero_is_blank=True),
    "freq": Measure("freq_mhz", 30, 7000, zero_is_blank=True),
    "dx": Measure("dx_m", -2000, 2000),
    "dy": Measure("dy_m", -2000, 2000),
}
QUANTITY_OF_COLUMN = {measure.column: quantity for quantity, measure in MEASURES.items()}
POWERS = ("power", "eirp", "erp", "pilot")
UNIT_NAMES = {"dbm": "dBm", "dbw": "dBW", "w": "W", "mw": "mW", "kw": "kW", "pct": "%", "db": "dB"}
UNIT_NAMES |= {"dbi": "dBi", "dbd": "dBd", "mhz": "MHz", "ghz": "GHz", "khz": "kHz", "hz": "Hz"}
UNIT_NAMES |= {"dbm10": "0.1 dBm", "deg10": "0.1 deg"}

_SCALES = {
    "dbm10": 0.1,
    "deg10": 0.1,
    "ft": _FOOT_M,
    "cm": 0.01,
    "rad": 180 / np.pi,
    "ghz": 1e3,
    "khz": 1e-3,
    "hz": 1e-6,
}
_OFFSETS_DB = {"dbw": 30, "dbd": DIPOLE_DBI}
_LINEAR_DB = {"w": 30, "mw": 0, "kw": 60, "pct": -20}  # a share of the power stays relative


def converters(unit: str) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """Functions from this unit to ours, and back."""
    if unit in _LINEAR_DB:
        offset = _LINEAR_DB[unit]
        return lambda value: _decibels(value) + offset, lambda value: 10 ** ((value - offset) / 10)
    scale = _SCALES.get(unit, 1)
    shift = _OFFSETS_DB.get(unit, 0)
    return lambda value: value * scale + shift, lambda value: (value - shift) / scale


def key_of(quantity: str, unit: str = "") -> str:
    """The name of a quantity in `columns` and `defaults`."""
    if quantity not in MEASURES or (quantity == "azimuth" and unit != "rad"):
        return quantity
    return f"{quantity}_{units_of(quantity)[0] if unit in ('', 'db') else unit}"


@functools.cache
def column_keys() -> dict[str, tuple[str, str]]:
    """Every key of `columns`, with its quantity and unit."""
    found: dict[str, tuple[str, str]] = {}
    for quantity in aliases()["quantities"]:
        for unit in units_of(quantity) if quantity in MEASURES else [""]:
            found.setdefault(key_of(quantity, unit), (quantity, unit))
    return found


def parse_key(key: str, section: str) -> tuple[str, str]:
    """The quantity and unit of a key such as ``height_ft``. `section` names its setting, for the error."""
    known = column_keys()
    if key not in known:
        near = [name for name, (quantity, _) in known.items() if quantity == key]
        cure = f"Add the unit: {', '.join(near)}." if near else suggestion(key, known)
        raise InputError(f"Unknown key 'network.{section}.{key}'. {cure}")
    return known[key]


def _decibels(value: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(np.maximum(value, 0))
