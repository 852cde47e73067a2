"""Checking that loss rasters still apply.

Each holds only for the position, height and frequency that its sector had when it was given.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.earth import apart_m
from cdma_gis.common.errors import InputError, some
from cdma_gis.common.types import Array
from cdma_gis.network.sector_table import LOSS_RASTER, RASTER_MADE_FOR, SectorTable

_SAME_PLACE_M = 2.0  # what rounding its coordinates may move a mast by
_SAME_HEIGHT_M = 0.05
_SAME_BAND = 0.1  # of the frequency: under 1 dB in free space


def has_moved(now: Mapping[str, Any], given: Mapping[str, Array]) -> Array:
    """A mask of the sectors that have a raster, and stand elsewhere or higher or lower than when it was given."""
    away_m = apart_m(now["lon"], now["lat"], given["raster_lon"], given["raster_lat"])
    raised_m = np.abs(now["height_m"] - given["raster_height_m"])
    return np.asarray((given[LOSS_RASTER] != "") & ((away_m > _SAME_PLACE_M) | (raised_m > _SAME_HEIGHT_M)))


def refuse_moved(before: SectorTable, after: SectorTable, rows: Array) -> None:
    """Refuse an edit that takes any of these rows away from its raster."""
    rows = rows[after.columns[LOSS_RASTER][rows] != ""]
    if not len(rows):
        return
    old = before.cells(rows)
    new = after.cells(rows)
    if (moved := has_moved(new, new) & ~has_moved(old, old)).any():
        raise InputError(
            f"{some(new['sector_id'][moved])}: the loss_raster holds only for the present position and height. "
            "Clear loss_raster first, so that the model applies, and name a new raster afterwards if you have one."
        )


def moved_from_raster(table: SectorTable, sectors: pd.DataFrame) -> list[str]:
    """The ids of those of these sectors that a script or another program has moved, raised or put in another band."""
    rows = table.rows_named(sectors.sector_id.to_numpy(object))
    given = table.cells(rows)
    now = {name: sectors[name].to_numpy(float) for name in RASTER_MADE_FOR}
    retuned = np.abs(now["freq_mhz"] / given["raster_freq_mhz"] - 1) > _SAME_BAND
    same_raster = (rows >= 0) & (given[LOSS_RASTER] == sectors[LOSS_RASTER].to_numpy(object))
    return list(sectors.sector_id[same_raster & (has_moved(now, given) | retuned)])


def copies_without_raster(table: SectorTable) -> list[str]:
    """The ids of the added sectors on the air that have no raster, where the sector that each copies has one."""
    rows = table.on_air
    rasters = table.columns[LOSS_RASTER]
    lacking = (rasters[rows] == "") & (rasters[table.columns["origin"][rows]] != "")
    return list(table.columns["sector_id"][rows[lacking]])
