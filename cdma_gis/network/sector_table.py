"""The one table behind a network: the user's rows as they were saved, and every sector made of them.

A table is never changed. An edit gives a new one, which shares the columns that stay the same.
"""

import json
import operator
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.common.earth import WGS84
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.strays import find_strays
from cdma_gis.network.unstated import Columns, derive_values
from cdma_gis.tables.user_table import UserTable

COLUMNS = (
    *("site_id", "sector_id", "lon", "lat", "azimuth", "height_m", "power_dbm", "pilot_dbm", "gain_dbi"),
    *("loss_db", "hbw_deg", "vbw_deg", "etilt_deg", "mtilt_deg", "fb_db", "antenna", "etilt_add"),
    *("freq_mhz", "carrier", "operator", "technology"),
)
POWER_USED = "power_used_pct"  # a column of `network.sectors` only where a sector states it
LOSS_RASTER = "loss_raster"  # likewise
CODE = "code"  # likewise: the scrambling code or PN offset. 0 is a code, and NaN is a blank
HIGHEST_CODE = 511
USERS_CODE = "source_code"  # a kept column that is named `code` and holds something else
RASTER_MADE_FOR = ("lon", "lat", "height_m", "freq_mhz")
OPTIONAL_COLUMNS = (POWER_USED, LOSS_RASTER, CODE)
LISTED_COLUMNS = (*COLUMNS, "source_id", "geometry")  # in every `network.sectors`
LASTING_KEYS = ("serving", "antenna_dir", "keep")  # the settings that still matter once a table is read
KEPT_PREFIX = "kept:"  # before the name of one of the user's own columns
ATTRS_KEY = "cdma_gis"
_WGS84 = pyproj.CRS(WGS84)


@dataclass(frozen=True, eq=False)
class NetworkSource:
    """The user's tables and the sectors read from them, before any edit."""

    tables: dict[str, UserTable]  # by role, from the sites down to the cells, with every row and column
    settings: NetworkSettings
    columns: Columns  # the sectors, as `SectorTable` describes them
    left_out: pd.DataFrame  # the rows that gave no sector, each with its `reason`

    @cached_property
    def strays(self) -> tuple[list[str], Notes]:
        """The stray sites in the files, and the warning about them. A site that an edit placed is never a stray."""
        on_air = self.columns["active"] & self.columns["chosen"]
        return find_strays(
            pd.DataFrame(
                {name: self.columns[name][on_air] for name in ("site_id", "sector_id", "lon", "lat")}
            )
        )


@dataclass(frozen=True, eq=False)
class SectorTable:
    """A row for each sector, on the air or not: those of the source first, then those that edits added.

    `columns` holds the network's columns, the `OPTIONAL_COLUMNS` ones and `geometry`, and also:

    - `stated_` and each name in `STATED`: what the user gave, NaN for a blank. The values follow from these.
    - `stated_geometry`, and the `drawn_lon`, `drawn_lat` and `drawn_azimuth` for which it was given.
    - `raster_` and each name in `RASTER_MADE_FOR`: its value when the sector's `LOSS_RASTER` was given.
    - `active`, and `chosen`, which is False for a sector that `network.carrier` leaves out.
    - `source_id`; `stated_sector_id`, blank for an id that was made up; and `former_id`, that id by row order.
    - `row_` and each role: its row in that table of the user's. An added sector has those of the one it copies.
    - `origin`: its row in the source's columns, or that of the sector that it copies.
    - `etilt_sign` and `mtilt_sign`: -1 where the user's table writes a downward tilt as negative.
    - `order`: its place in `network.sectors`.
    - `KEPT_PREFIX` and each name in `network.keep`.
    """

    source: NetworkSource
    columns: Columns
    settings: NetworkSettings  # only the `LASTING_KEYS` count
    defaults: dict[str, Any]  # `network.defaults`, in our units
    record: ReadingRecord
    files: list[Path]
    library: AntennaLibrary = field(repr=False)

    def __len__(self) -> int:
        return len(self.columns["active"])

    @cached_property
    def on_air(self) -> Array:
        """The rows of `network.sectors`, in its order."""
        rows = np.flatnonzero(self.columns["active"] & self.columns["chosen"])
        return rows[np.argsort(self.columns["order"][rows], kind="stable")]

    def first_on_air(self, rows: Array) -> int:
        """The first of these rows that is on the air, or else the first. A site stands where that sector does."""
        return int(rows[np.argmax(self.columns["active"][rows] & self.columns["chosen"][rows])])

    def rows_named(self, sector_ids: Array) -> Array:
        """The row of each of these sectors; -1 for one that is not here."""
        own = self.columns["sector_id"]
        if np.array_equal(own[self.on_air], sector_ids):
            return self.on_air
        first = np.flatnonzero(~pd.Index(own, object).duplicated())
        return np.append(first, -1)[pd.Index(own[first], object).get_indexer(pd.Index(sector_ids, object))]

    def cells(self, rows: Array) -> Columns:
        """A copy of some rows."""
        return {name: column[rows] for name, column in self.columns.items()}

    def with_cells(self, rows: Array, cells: Mapping[str, Any]) -> Self:
        """A new table with these values in these rows."""
        columns = dict(self.columns)
        for name, values in cells.items():
            new = np.empty(len(rows), columns[name].dtype)
            new[:] = values
            if differs(columns[name][rows], new).any():
                columns[name] = columns[name].copy()
                columns[name][rows] = new
        return replace(self, columns=columns)

    def with_copies(self, rows: Array) -> Self:
        """A new table with copies of these rows at the end. They are on the air, with no code and no kept cells."""
        added = self.cells(rows)
        added["active"][:] = True
        added["chosen"][:] = True
        added["order"] = self.columns["order"].max() + 1 + np.arange(len(rows))
        added["former_id"][:] = ""
        added[CODE][:] = np.nan
        for name in added:
            if name.startswith(KEPT_PREFIX):
                added[name][:] = None
        return replace(self, columns={name: np.append(self.columns[name], added[name]) for name in added})

    def with_derived_values(self, cells: Columns) -> Columns:
        """These rows, with the values that follow from what they state."""
        return cells | derive_values(cells, self.defaults, self.library)[0]

    def frame(self, rows: Array) -> gpd.GeoDataFrame:
        """Some rows, as `network.sectors` lists them."""
        columns: dict[str, Any] = {name: self.columns[name][rows] for name in (*COLUMNS, "source_id")}
        if not np.isnan(self.columns[POWER_USED]).all():
            columns[POWER_USED] = self.columns[POWER_USED][rows]
        if (self.columns[LOSS_RASTER] != "").any():
            columns[LOSS_RASTER] = self.columns[LOSS_RASTER][rows]
        if not np.isnan(self.columns[CODE]).all():
            columns[CODE] = self.columns[CODE][rows]
        for name in self.settings.keep:
            if KEPT_PREFIX + name in self.columns:
                columns[name] = pd.Series(self.columns[KEPT_PREFIX + name][rows]).infer_objects()
        columns["geometry"] = gpd.array.GeometryArray(self.columns["geometry"][rows], _WGS84)
        frame = gpd.GeoDataFrame(columns)
        frame.attrs[ATTRS_KEY] = SectorTableLink.of(self)
        return frame

    def lasting_settings(self) -> dict[str, Any]:
        """Those of the `LASTING_KEYS` that are not at their defaults."""
        values = {key: getattr(self.settings, key) for key in LASTING_KEYS}
        return {
            key: value for key, value in values.items() if value != NetworkSettings.model_fields[key].default
        }


class SectorTableLink(str):
    """The entry in a frame's `attrs` that ties the frame of sectors to its table.

    It is text, since pandas copies and compares `attrs` at every step, and writes them into Parquet files. There
    only the text survives, which holds the lasting settings.
    """

    table: SectorTable

    @classmethod
    def of(cls, table: SectorTable) -> Self:
        link = cls(json.dumps({"settings": table.lasting_settings(), "table": uuid.uuid4().hex}, default=str))
        link.table = table
        return link

    def __deepcopy__(self, _memo: object) -> Self:
        return self


def with_users_code_renamed(settings: NetworkSettings) -> NetworkSettings:
    """The settings with the kept column `code` renamed to `USERS_CODE`, since the network has a `code` of its own."""
    return settings.replace(keep=[USERS_CODE if name == CODE else name for name in settings.keep])


def value_columns(sectors: pd.DataFrame) -> list[str]:
    """The network's columns that these sectors have."""
    return [*COLUMNS, *(name for name in OPTIONAL_COLUMNS if name in sectors)]


def values_in(sectors: pd.DataFrame) -> Columns:
    """The network's columns and the polygons, as arrays."""
    values = {name: sectors[name].to_numpy() for name in (*value_columns(sectors), "geometry")}
    if LOSS_RASTER in values:
        values[LOSS_RASTER] = sectors[LOSS_RASTER].astype(object).fillna("").map(str).to_numpy(object)
    if CODE in values:
        values[CODE] = pd.to_numeric(sectors[CODE], errors="coerce").to_numpy(float, na_value=np.nan)
    return blank_columns(len(sectors), OPTIONAL_COLUMNS) | values


def blank_columns(count: int, names: Iterable[str]) -> Columns:
    """Columns that no sector states."""
    return {
        name: np.full(count, "", object) if name == LOSS_RASTER else np.full(count, np.nan) for name in names
    }


def differs(old: Array, new: Array, tolerance: float = 0) -> Array:
    """A mask of the cells that differ. Two blanks are the same."""
    if old.dtype == object or new.dtype == object:
        found = np.fromiter(map(operator.is_not, old, new), bool, len(old))
        was = old[found]
        now = new[found]
        found[found] = (was != now) & ~(pd.isna(was) & pd.isna(now))
        return found
    if old.dtype.kind != "f":
        return np.asarray(old != new)
    return np.asarray(~(np.abs(old - new) <= tolerance) & ~(np.isnan(old) & np.isnan(new)))
