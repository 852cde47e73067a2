"""Whether the panel's tools can write into the user's own layers, and in which columns.

They can where a value written is the value read. Any other network is edited as a clean copy.
"""

import functools
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cdma_gis.network.network import COLUMNS, Network
from cdma_gis.network.reading.columns.quantities import converters, keys
from cdma_gis.network.stale_wedges import are_wedges
from cdma_gis.tables.cells import to_text

_WRITTEN = ("azimuth", "etilt_deg", "mtilt_deg", "height_m", "power_dbm", "pilot_dbm", "lon", "lat")
_SHOWN = [name for name in COLUMNS if name not in ("site_id", "sector_id", "lon", "lat")]
_ALSO_WRITTEN = {"power_w": "power_dbm", "pilot_w": "pilot_dbm"}
# With one of these, a value in `_WRITTEN` is worked out from several columns.
_INDIRECT = ("eirp", "erp", "total_tilt", "added_etilt", "dx", "dy", "x", "y", "omni")
_MOST_SECTORS = 50_000


def describe_editing(network: Network, tables: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Each table's columns by their keys, and what the engine made of each sector. None if it needs a copy."""
    settings, sectors = network.settings, network.sectors
    frames = {table["role"]: getattr(settings, table["role"]) for table in tables}
    fields = {
        table["role"]: {each["read_as"]: each["source"] for each in table["columns"] if each["read_as"]}
        for table in tables
    }
    if len(sectors) > _MOST_SECTORS or not _has_plain_layout(frames, fields):
        return None
    if any(not name for name in settings.columns.values()) or {*_WRITTEN, "active"} & set(settings.ignore):
        return None  # a column that a tool adds might not be read
    if settings.tilt_sign not in ("auto", "as-written") or any(table["dialect"] for table in tables):
        return None  # a tilt written might be read with the other sign
    role = list(frames)[-1]
    rows = frames[role].set_axis(frames[role][fields[role]["sector_id"]].map(to_text).to_numpy())
    if not rows.index.is_unique or not sectors.sector_id.isin(rows.index).all():
        return None
    by_id = sectors.set_index("sector_id")
    if not all(_reads_as_written(key, rows[name], by_id) for key, name in fields[role].items()):
        return None
    shaped = by_id[by_id.geometry.notna()]
    outlines = zip(
        shaped.index, shapely.to_wkb(shaped.geometry.to_numpy()), shaped.lon, shaped.lat, strict=True
    )
    return {
        "fields": fields,
        "sectors": by_id[_SHOWN].to_dict("index"),
        "service_areas": [name for name, *outline in outlines if not _is_wedge(*outline)],
    }


def _has_plain_layout(frames: dict[str, Any], fields: dict[str, dict[str, str]]) -> bool:
    """Points for the sites and a row for each sector, in one layer or two, each with its ids."""
    if "cells" in frames or not all(isinstance(frame, pd.DataFrame) for frame in frames.values()):
        return False
    first, last = next(iter(frames)), list(frames)[-1]
    quantities = {keys().get(key, (key,))[0] for columns in fields.values() for key in columns}
    return bool(
        getattr(frames[first], "crs", None)
        and frames[first].geom_type.dropna().isin(["Point", "MultiPoint"]).all()
        and all(name in frames[role] for role in frames for name in fields[role].values())
        and all("site_id" in columns for columns in fields.values())
        and "sector_id" in fields[last]
        and (first == last or frames[first][fields[first]["site_id"]].is_unique)
        and quantities.isdisjoint(_INDIRECT)
    )


def _reads_as_written(key: str, cells: pd.Series, sectors: pd.DataFrame) -> bool:
    column = _ALSO_WRITTEN.get(key, key)
    if column not in _WRITTEN:  # it may still be one of them in another unit; a share of the power follows it
        return key == "pilot_pct" or keys().get(key, (key,))[0] not in {
            name.split("_")[0] for name in _WRITTEN
        }
    cells = cells.loc[sectors.index]
    numbers = pd.to_numeric(cells, errors="coerce")
    if (numbers.isna() & (cells.map(to_text) != "") & sectors[column].notna()).any():
        return False
    written = converters("w")[0](numbers) if key in _ALSO_WRITTEN else numbers
    gap = written - sectors[column]
    gap = (gap + 180) % 360 - 180 if key == "azimuth" else gap
    return not (np.abs(gap[(numbers != 0)]) > 1e-3).any()  # 0 may stand for a blank


@functools.lru_cache(_MOST_SECTORS)
def _is_wedge(outline: bytes, lon: float, lat: float) -> bool:
    return bool(are_wedges(shapely.from_wkb([outline]), np.array([lon]), np.array([lat]))[0])
