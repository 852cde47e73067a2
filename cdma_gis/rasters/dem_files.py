"""A DEM's files as one mosaic of heights in metres."""

import functools
import math
import re
from pathlib import Path

import numpy as np
from pyproj import CRS
from rasterio.enums import Resampling

from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.propagation.settings import Propagation
from cdma_gis.rasters.discovery import RasterKeys, open_sources
from cdma_gis.rasters.mosaic import Mosaic
from cdma_gis.rasters.overlaps import OverlapRules, SitePositions, settle_overlaps, within_reach
from cdma_gis.rasters.sources import RasterFile

KEY = "propagation.dem"
# beyond these a value is a marker such as -32768, declared or not
LOWEST_M = -500
_HIGHEST_M = 9000
_DEEPEST_SEA_M = -11_100
_MOST_STEPS = 2000
_METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "ft": 0.3048}
_SPELLINGS = {"ft": "ft|foot|feet", "cm": "^c(m|entim)", "dm": "^d(m|ecim)"}


def open_dem(settings: Propagation, sites: SitePositions | None, notes: Notes) -> tuple[Mosaic, float]:
    """Open the DEM's files. Return their mosaic, and the step in metres at which profiles sample it."""
    keys = RasterKeys(KEY, settings.dem_nodata, settings.dem_crs, settings.dem_band)
    clean = functools.partial(_in_metres, settings.dem_unit, settings.sea_level_m)
    sources = open_sources(settings.dem, keys, notes)
    if len(sources) > 1:
        every = Mosaic(sources, KEY, Resampling.bilinear, clean)
        needed = within_reach(every, sites, 1000 * settings.max_distance_km)
        sources = settle_overlaps(every, needed, OverlapRules(_disagreement, _is_mask), notes)
    _note_unit(sources[0], settings, notes)
    pixel_m = sources[0].pixel_m()
    least_m = 1000 * settings.max_distance_km / _MOST_STEPS
    step_m = settings.profile_step_m or max(round(min(pixel_m, 250), -1), 30.0, least_m)
    if step_m < least_m / 4:
        raise InputError(
            f"propagation.profile_step_m = {step_m:g} gives more than {4 * _MOST_STEPS} points a profile. "
            f"Raise it to {least_m / 4:g}, or lower propagation.max_distance_km."
        )
    return Mosaic(sources, KEY, Resampling.bilinear, clean, max(math.floor(step_m / pixel_m), 1)), step_m


def unit_of(source: RasterFile, given: str | None) -> str:
    """The unit of a file's heights: the one given, or else the one declared, or else metres."""
    declared = (unit for unit, spelling in _SPELLINGS.items() if re.search(spelling, source.unit.lower()))
    return given or next(declared, "m")


def _in_metres(unit: str | None, sea_level_m: float | None, values: Array, source: RasterFile) -> Array:
    marker = np.isin(values, (-32768, -32767, -9999, 32767, 65535))
    heights_m = (values * source.scale + source.offset) * _METRES[unit_of(source, unit)]
    lowest_m = LOWEST_M if sea_level_m is None else _DEEPEST_SEA_M
    heights_m = np.where(marker | (heights_m < lowest_m) | (heights_m > _HIGHEST_M), np.nan, heights_m)
    return heights_m if sea_level_m is None else np.maximum(heights_m, sea_level_m)


def _note_unit(source: RasterFile, settings: Propagation, notes: Notes) -> None:
    name = Path(source.name).name
    unit = unit_of(source, settings.dem_unit)
    if unit != "m":
        notes.add("raster-read", f"The heights of {name} are converted from {unit} to metres.")
    elif not (settings.dem_unit or source.unit) and "foot" in CRS(source.crs).axis_info[0].unit_name.lower():
        notes.add(
            "dem-unit",
            f"{name} has its positions in feet and declares no unit for its heights, which are read as metres.",
            advice={"propagation.dem_unit": "ft"},
        )


def _disagreement(one_m: Array, other_m: Array) -> str:
    """How two files' heights differ; blank if they agree.

    Surface and terrain models, and coarse and fine ones, differ by less.
    """
    apart_m = float(np.median(np.abs(one_m - other_m)))
    allowed_m = 20 + 0.1 * min(one_m.std(), other_m.std())
    return f"their heights are typically {apart_m:,.0f} m apart" if apart_m > allowed_m else ""


def _is_mask(source: RasterFile, values: Array, other: RasterFile, heights_m: Array) -> bool:
    """Whether a file is a mask that came with the other, and no DEM. Flags, counts and shading come as bytes, and
    error estimates as small numbers.
    """
    if source.dtype == "uint8" != other.dtype:
        has_few_values = len(np.unique(values.round())) <= 8 < np.ptp(heights_m)
        return bool(_disagreement(values, heights_m)) or has_few_values
    small = values.min() >= 0 and np.quantile(values, 0.95) < 10
    return bool(small and not source.listed and np.ptp(heights_m) > 0 and np.median(heights_m) > 30)
