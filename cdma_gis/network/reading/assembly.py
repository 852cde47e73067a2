"""Building the `SectorTable` from the reader's finished rows."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.network.reading.columns.extract import ROW_NUMBERS, TEXT_COLUMNS
from cdma_gis.network.reading.columns.mapping import MappedTable, is_own_export
from cdma_gis.network.reading_record import SET_ASIDE_COLUMNS, ReadingRecord
from cdma_gis.network.restating import as_objects
from cdma_gis.network.sector_table import (
    CODE,
    COLUMNS,
    KEPT_PREFIX,
    LISTED_COLUMNS,
    OPTIONAL_COLUMNS,
    RASTER_MADE_FOR,
    USERS_CODE,
    NetworkSource,
    SectorTable,
)
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.unstated import STATED
from cdma_gis.tables.positions import blank_where
from cdma_gis.tables.user_table import UserTable

_TEXTS = (*TEXT_COLUMNS, "source_id", "stated_sector_id", "former_id")
_FLAGS = ("etilt_add", "stated_etilt_add", "active", "chosen")


def build_sector_table(
    rows: pd.DataFrame,
    tables: list[MappedTable],
    settings: NetworkSettings,
    defaults: dict[str, Any],
    notes: ReadingRecord,
    files: list[Path],
    library: AntennaLibrary,
) -> SectorTable:
    """Build the sector table from the finished rows. It takes over the rows that `notes` has set aside."""
    last = tables[-1].table
    if not (is_own_export(last) and "source_id" in last.columns):
        rows = rows.assign(source_id=rows.stated_sector_id.mask(rows.stated_sector_id == "", rows.source_id))
    names = [
        *COLUMNS,
        *OPTIONAL_COLUMNS,
        *(f"stated_{name}" for name in STATED),
        *ROW_NUMBERS,
        "etilt_sign",
        "mtilt_sign",
    ]
    names += ["active", "chosen", "source_id", "stated_sector_id", "former_id"]
    columns = {
        name: rows[name].to_numpy(object if name in _TEXTS else bool if name in _FLAGS else float, copy=True)
        for name in names
    }
    columns["geometry"] = blank_where(rows.polygon.isna().to_numpy(), rows.polygon.to_numpy(object))
    columns["stated_geometry"] = columns["geometry"]
    columns |= {f"drawn_{name}": columns[name] for name in ("lon", "lat", "azimuth")}
    columns |= {f"raster_{name}": columns[name] for name in RASTER_MADE_FOR}
    columns["origin"] = np.arange(len(rows))
    columns["order"] = columns["origin"]
    left_out = [each.reindex(columns=SET_ASIDE_COLUMNS) for each in notes.set_aside_rows if len(each)]
    notes.set_aside_rows = []
    saved = {mapped.role: mapped.as_saved for mapped in tables}
    source = NetworkSource(
        saved, settings, columns, pd.concat(left_out or [pd.DataFrame(columns=SET_ASIDE_COLUMNS)])
    )
    return SectorTable(source, columns, settings, defaults, notes, files, library)


def with_kept_columns(table: SectorTable) -> SectorTable:
    """The table with each column that `network.keep` names. A sector's own row is looked at before its site's."""
    columns = dict(table.columns)
    is_added = np.arange(len(table)) != table.columns["origin"]
    for name in table.settings.keep:
        if name in (*LISTED_COLUMNS, CODE) or KEPT_PREFIX + name in columns:
            continue
        found = [
            as_objects(cells.reindex(columns[f"row_{role}"]))
            for role, saved in table.source.tables.items()
            if (cells := _column(saved, name)) is not None
        ]
        if not found:
            known = [header for saved in table.source.tables.values() for header in saved.columns]
            raise InputError(f"network.keep = '{name}': there is no such column. {suggestion(name, known)}")
        columns[KEPT_PREFIX + name] = np.where(is_added, np.array(None), found[-1])
    return replace(table, columns=columns)


def _column(saved: UserTable, name: str) -> pd.Series | None:
    if header := saved.find([name]) or (name == USERS_CODE and saved.find([CODE])):
        return saved.frame[header].astype(object)
    is_key = saved.keys is not None and str(saved.keys.name).casefold() == name.casefold()
    return saved.keys.astype(object) if saved.keys is not None and is_key else None
