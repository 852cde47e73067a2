"""The list that a crew gets: a row for each changed sector, in the words of the user's own table."""

from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.network.restating import table_matching
from cdma_gis.network.sector_table import CODE, KEPT_PREFIX, SectorTable, differs
from cdma_gis.network.unstated import FILLED
from cdma_gis.network.writing.cell_formatter import (
    GEOMETRY,
    CellFormatter,
    Cells,
    SectorValues,
    formatters_of,
)
from cdma_gis.network.writing.edited_tables import changed_values, own_cells, sector_in

_OF_A_NEW_SECTOR = ("position", "azimuth", "antenna", "freq_mhz", "carrier", *FILLED)


def work_order(baseline: SectorTable, table: SectorTable) -> pd.DataFrame:
    """List the sectors that differ from the baseline.

    `change` says what happens to each, and the `old_` and `new_` columns are blank where its value stays.
    """
    if table.source is not baseline.source or len(table) < len(baseline):
        table = table_matching(baseline, table.frame(table.on_air))
    old = baseline.columns
    new = table.columns
    formatters = formatters_of(table)
    is_added = np.arange(len(table)) >= len(baseline)
    changed = changed_values(old, new, np.where(is_added, new["origin"], np.arange(len(table))))
    names_by_row: dict[int, list[str]] = {
        row: [*_OF_A_NEW_SECTOR, *[CODE] * (not np.isnan(new[CODE][row]))]
        for row in np.flatnonzero(is_added & new["active"]).tolist()
    }
    for name, rows in changed.items():
        for row in rows[~is_added[rows]].tolist():
            if name not in FILLED or differs(old[name][[row]], new[name][[row]], 1e-9)[0]:
                names_by_row.setdefault(row, []).append(name)

    kept = {name: KEPT_PREFIX + name for name in table.settings.keep if KEPT_PREFIX + name in new}
    keys = {name: name for name in ("sector_id", "source_id", "site_id", "carrier")} | kept
    lines = []
    for row, names in sorted(names_by_row.items()):
        before = None if is_added[row] else sector_in(old, row)
        after = sector_in(new, row)
        line: dict[str, Any] = {name: after[key] for name, key in keys.items()}
        line["change"] = "added" if before is None else _kind_of_change(before, after, names)
        for name in (name for name in names if name != "geometry"):
            was = _formatted(formatters, name, before) if before else {}
            now = _formatted(
                formatters,
                name,
                after,
                with_own=bool(before) or name == "position" or _is_stated(name, after),
            )
            for header, value in now.items():
                line |= {f"old_{header}": was.get(header), f"new_{header}": value}
        lines.append(line)
    return pd.DataFrame(lines) if lines else pd.DataFrame(columns=[*keys, "change"])


def _kind_of_change(before: SectorValues, after: SectorValues, names: list[str]) -> str:
    if before["active"] != after["active"]:
        return "switched on" if after["active"] else "switched off"
    return "reshaped" if names == ["geometry"] else "changed"


def _is_stated(name: str, sector: SectorValues) -> bool:
    value = sector.get(f"stated_{name}", sector[name])
    return bool(value == value and value != "" and name != "carrier")


def _formatted(
    formatters: dict[str, CellFormatter], name: str, sector: SectorValues, with_own: bool = True
) -> Cells:
    """A value's cells in the first table that has a column for it, from the sectors' own upwards; else under our own
    header.
    """
    for role, formatter in reversed(formatters.items()):
        row = sector[f"row_{role}"]
        cells = {} if np.isnan(row) else formatter.cells(name, sector, row)
        if cells := {header: value for header, value in cells.items() if header != GEOMETRY}:
            return cells
    return own_cells(name, sector) if with_own else {}
