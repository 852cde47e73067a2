"""The values that an edit may give a sector: those that a site table could hold."""

import math
import numbers
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import shapely

from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.network.reading.columns.extract import find_antenna, find_raster
from cdma_gis.network.reading.columns.quantities import MEASURES, Measure
from cdma_gis.network.sector_table import (
    CODE,
    COLUMNS,
    HIGHEST_CODE,
    LOSS_RASTER,
    OPTIONAL_COLUMNS,
    POWER_USED,
)
from cdma_gis.network.unstated import FILLED
from cdma_gis.tables.cells import to_text

_RANGES = {each.column: each for each in MEASURES.values() if each.column in COLUMNS}
_RANGES |= {"lon": Measure("lon", -180, 180), "lat": Measure("lat", -90, 90)}
_RANGES[POWER_USED] = Measure(POWER_USED, 0.1, 100)
_LOWEST = {"height_m": 0, "hbw_deg": 1, "fb_db": 0}  # the reader mends what lies below


def checked_values(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check an edit's values, and convert them to the sector table's types.

    None clears a value. `name` is the sector or site, for messages.
    """
    return {
        column: _checked(f"{name}: {column} = {value!r:.60}", column, value)
        for column, value in given.items()
    }


def _checked(place: str, column: str, value: Any) -> Any:
    if column == "geometry":
        shape = shapely.from_wkt(value, on_invalid="ignore") if isinstance(value, str) else value
        is_area = isinstance(shape, shapely.Polygon | shapely.MultiPolygon) and shape.is_valid and shape.area
        if value is not None and not (is_area and shapely.box(-360, -90, 360, 90).contains(shape)):
            raise InputError(f"{place}: give a valid polygon in WGS 84, or None.")
        return shape
    if column not in (*COLUMNS, *OPTIONAL_COLUMNS):
        raise InputError(f"{place}: the network has no such column. {suggestion(column, COLUMNS)}")
    if column == "etilt_add":
        if value not in (True, False):
            raise InputError(f"{place}: give True or False.")
        return bool(value)
    if column == CODE:
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return math.nan
        if (
            isinstance(value, bool)
            or not isinstance(value, numbers.Real)
            or value not in range(HIGHEST_CODE + 1)
        ):
            raise InputError(f"{place}: give a whole number from 0 to {HIGHEST_CODE}, or None.")
        return float(value)
    if column not in _RANGES:
        text = os.fspath(value) if isinstance(value, os.PathLike) else to_text(value)
        if not text and column in ("site_id", "sector_id", "carrier"):
            raise InputError(f"{place}: it cannot be blank.")
        if column == LOSS_RASTER:
            return find_raster(text, Path())
        return find_antenna(text, Path()) if column == "antenna" else text
    is_nan = isinstance(value, float) and math.isnan(value)
    if (value is None and column in (*FILLED, "azimuth", POWER_USED)) or (
        is_nan and column in ("azimuth", "vbw_deg")
    ):
        return math.nan
    _, low, high, zero_is_blank = _RANGES[column]
    low = _LOWEST.get(column, low)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise InputError(f"{place}: give a number from {low:g} to {high:g}.")
    if value == 0 and zero_is_blank:
        raise InputError(
            f"{place}: in a site table 0 stands for a blank. Give more, or None for the default."
        )
    return float(value) % 360 % 360 if column == "azimuth" else float(value)
