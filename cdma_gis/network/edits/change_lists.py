"""A list of changes, as `optimise` and `retire` write it, turned into edits."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.decoding import read_bytes
from cdma_gis.common.errors import InputError, counted, some, suggestion
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import TableLike
from cdma_gis.network.edits.edit import Edit, rows_of
from cdma_gis.network.reading.columns.extract import TEXT_COLUMNS, find_antenna, find_raster
from cdma_gis.network.sector_table import COLUMNS, LOSS_RASTER, OPTIONAL_COLUMNS, SectorTable
from cdma_gis.tables.cells import fold
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.user_table import UserTable

LISTED_TOLERANCE = 0.051  # a list shows a pattern file's tilt to a tenth of a degree
RETIRE = "retire"  # the action that takes a sector off the air


def read_change_list(source: TableLike, table: SectorTable, notes: Notes) -> list[Edit]:
    """Read a list of changes as edits, one for each row. A blank cell leaves its value alone.

    A row names its sector by `sector_id`, or else by `source_id`. Its values are in the columns `new_etilt_deg` and
    the like; a list without any such column may use the plain names. The action `retire` switches a sector off.
    """
    if _is_empty(source):  # the optimiser may find nothing worth changing
        return []
    changes = read_table(source, aliases=["sector_id", "source_id"])
    key = changes.require(["sector_id", "source_id"], "Name each sector in a column sector_id.")
    settable = [name for name in (*COLUMNS, *OPTIONAL_COLUMNS) if name not in ("sector_id", "etilt_add")]
    plain, old, new = (_columns(changes, settable, prefix) for prefix in ("", "old_", "new_"))
    actions, likes = (
        changes.texts(header) if header else None for header in map(changes.find, (["action"], ["like"]))
    )
    only_retires = actions is not None and (actions == RETIRE).all()
    if not (only_retires or new or plain.keys() - {"site_id"}):
        raise changes.missing_error(
            "column of new values", "Name one as new_etilt_deg, new_azimuth or the like."
        )
    read = {fold(prefix + name) for prefix in ("", "old_", "new_") for name in settable}
    if unknown := [
        header for header in changes.columns if fold(header)[:3] == "new" and fold(header) not in read
    ]:
        raise InputError(
            f"{changes.name}: '{unknown[0]}' is none of the network's columns. "
            + suggestion(unknown[0], [f"new_{name}" for name in settable])
        )
    edits = []
    stale = []
    for at, (number, name) in enumerate(changes.texts(key).items()):
        try:
            action = "change" if actions is None else actions[number] or "change"
            if action == "add" and likes is not None and likes[number]:
                results = dict.fromkeys(plain.keys() & {"antenna"}, "") | _row(plain, at) | _row(new, at)
                edits.append({"do": "add_sector", "sector": name, "like": likes[number], "results": results})
                continue
            if action == RETIRE:
                sectors = table.columns["sector_id"][_rows_named(table, key, name)]
                edits += [{"do": "switch", "sector": sector, "on": False} for sector in sectors]
                continue
            if action != "change":
                raise InputError(
                    f"action = '{action}'. Use change or retire; or add, with the sector to copy under like."
                )
            was = _row(old, at)
            now = _row(new or plain, at)
            now = {column: value for column, value in now.items() if was.get(column) != value}
            for row in _rows_named(table, key, name):
                sector = table.columns["sector_id"][row]
                edits.append({"do": "change", "sector": sector, "values": {}, "results": now})
                stale += [sector] * any(
                    _is_neither(table.columns[each][row], was.get(each), now[each]) for each in now
                )
        except InputError as error:
            raise InputError(f"{changes.name}, row {number}: {error}") from None
    if stale:
        notes.add(
            "stale-changes",
            f"{changes.name} was made for other values than {counted(len(stale), 'sector')} had ({some(stale)}). Its "
            "new values are set all the same, and the gain may differ from the one that it lists.",
            sectors=stale,
        )
    return edits


def _is_empty(source: TableLike) -> bool:
    if isinstance(source, pd.DataFrame):
        return bool(source.empty)
    lines = read_bytes(Path(source), 4096).split()
    return len(lines) == 1 and b"sector_id" in lines[0]


def _columns(changes: UserTable, names: list[str], prefix: str) -> dict[str, list[Any]]:
    found = {
        name: (changes.texts if name in TEXT_COLUMNS else changes.numbers)(header).tolist()
        for name in names
        if (header := changes.find([prefix + name]))
    }
    folder = changes.sources[0].parent if changes.sources else Path()
    return found | {
        name: [find(each, folder) for each in found[name]]
        for name, find in (("antenna", find_antenna), (LOSS_RASTER, find_raster))
        if name in found
    }


def _row(columns: dict[str, list[Any]], at: int) -> dict[str, Any]:
    return {name: cells[at] for name, cells in columns.items() if cells[at] == cells[at] and cells[at] != ""}


def _rows_named(table: SectorTable, key: str, name: str) -> Any:
    """The rows that a `sector_id` or `source_id` names. A `source_id` names a sector on each of its carriers."""
    rows = np.flatnonzero((table.columns["source_id"] == name) & (fold(key) == "sourceid"))
    if len(sites := set(table.columns["site_id"][rows])) > 1:
        raise InputError(
            f"source_id '{name}' is at several sites ({some(sorted(sites))}). Give the sector_id."
        )
    return rows if len(rows) else rows_of(table, "sector_id", name)


def _is_neither(present: Any, old: Any, new: Any) -> bool:
    if old is None or isinstance(old, str):
        return old is not None and present not in (old, new)
    return not any(math.isclose(present, each, abs_tol=LISTED_TOLERANCE) for each in (old, new))
