"""The user's tables with a plan's edits in them.

Some values are read from a whole column: a blank frequency is the neighbours', for one. So the edited tables are read
again, and wherever that differs from the plan, the plan's value is written out too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.network.reading.reader import read_without_warning, sector_table_of
from cdma_gis.network.sector_table import CODE, OPTIONAL_COLUMNS, SectorTable, differs
from cdma_gis.network.unstated import FILLED, Columns
from cdma_gis.network.writing.cell_formatter import Cells, SectorValues, formatters_of, whole_code
from cdma_gis.network.writing.frames import as_frame, with_cells
from cdma_gis.tables.user_table import UserTable

# In the order in which one value depends on another.
_NAMES = (
    "active",
    "site_id",
    "sector_id",
    "position",
    "geometry",
    "azimuth",
    "operator",
    "technology",
    "antenna",
)
_NAMES += ("freq_mhz", "carrier", *FILLED, "eirp_dbm", *OPTIONAL_COLUMNS)  # type: ignore[assignment]
_IN_EVERY_TABLE = ("site_id", "sector_id", "position")
_TOLERANCES = {"lon": 1e-6, "lat": 1e-6, "azimuth": 0.05, "hbw_deg": 0.05}  # as a wedge's shape tells them
_SAME_SHAPE_DEG = 2e-5


@dataclass
class TableEdits:
    """What changes in one of the user's tables."""

    saved: UserTable
    cells: dict[float, Cells] = field(default_factory=dict)  # by row number; new rows follow the last

    def new_row(self, cells: Cells) -> float:
        number = int(max([self.saved.frame.index.max(), *self.cells])) + 1
        self.cells[number] = cells
        return number


def edited_frames(table: SectorTable, notes: Notes, alone: bool = False) -> dict[str, pd.DataFrame]:
    """The user's tables with the edits in them, as frames by role.

    With `alone`, only the last table, with every edit in it.
    """
    ids = {
        column["source"]
        for each in table.record.tables
        for column in each["columns"]
        if column["read_as"] in ("site_id", "sector_id")
    }
    edits = list(edited_cells(table, notes, alone).items())[-1 if alone else 0 :]
    return {role: as_frame(with_cells(each.saved, each.cells), ids) for role, each in edits}


def edited_cells(table: SectorTable, notes: Notes, alone: bool = False) -> dict[str, TableEdits]:
    """The cells that change in each of the user's tables, by role.

    With `alone`, every edit goes into the last table, which has a row for each sector.
    """
    writer = _EditWriter(table, alone)
    for name, rows in changed_values(table.source.columns, table.columns, table.columns["origin"]).items():
        writer.write(name, rows)
    wrong = writer.verify_by_reading() if any(each.cells for each in writer.edits.values()) else ""
    if wrong:
        notes.add(
            "table-differs",
            f"Read afresh, the edited table does not give the plan's network: {wrong} Check those rows and the "
            "settings of [network], or keep the plan itself with Plan.save.",
        )
    if alone and writer.has_new_sites and len(writer.edits) > 1:
        first = next(iter(table.source.tables.values())).name
        notes.add(
            "table-differs", f"The new sites are not in {first}. Take every table from Plan.edited_tables."
        )
    if any(saved.frame.index.dtype.kind == "f" for saved in table.source.tables.values()):
        notes.add("wide-table", "Your table has several sectors in a row. The edited one has a row for each.")
    return writer.edits


def changed_values(old: Columns, new: Columns, old_rows: Array) -> dict[str, Array]:
    """For each value that a table can hold, the rows of `new` that state it otherwise than these rows of `old`."""

    def changed(*names: str) -> Array:
        return np.asarray(np.any([differs(old[name][old_rows], new[name], 1e-9) for name in names], axis=0))

    held_in = {name: [f"stated_{name}"] for name in (*FILLED, "eirp_dbm", "sector_id")}
    held_in |= {"position": ["lon", "lat"], "etilt_deg": ["stated_etilt_deg", "stated_etilt_add"]}
    return {name: np.flatnonzero(changed(*held_in.get(name, [name]))) for name in _NAMES}


def sector_in(columns: Columns, row: int) -> dict[str, Any]:
    """One row of the sector table as a dict, with its stated EIRP under `eirp_dbm`."""
    return {name: cells[row] for name, cells in columns.items()} | {
        "eirp_dbm": columns["stated_eirp_dbm"][row]
    }


def own_cells(name: str, sector: SectorValues) -> Cells:
    """A sector's value under our own headers, for a table that has no column for it."""
    if name == "position":
        return {"lon": sector["lon"], "lat": sector["lat"]}
    if name == "geometry":
        return {"wkt": sector[name] and shapely.to_wkt(sector[name], rounding_precision=-1)}
    if name == CODE:
        return {name: whole_code(sector)}
    if name in ("etilt_deg", "mtilt_deg"):
        return {name: sector[name] * sector[name.replace("_deg", "_sign")] + 0.0}
    return {name: int(sector[name]) if name == "active" else sector[name]}


class _EditWriter:
    """Turns a sector table's edits into cells of the user's tables, which it collects in `edits`."""

    def __init__(self, table: SectorTable, alone: bool) -> None:
        self._table = table
        self._formatters = formatters_of(table)
        self.edits = {role: TableEdits(saved) for role, saved in table.source.tables.items()}
        self._roles = list(self.edits)[::-1][: 1 if alone else None]  # the sectors' own first
        self._last = self._roles[0]
        self._rows = {role: table.columns[f"row_{role}"].copy() for role in self.edits}
        self._written: set[tuple[str, int]] = set()
        self.has_new_sites = False
        self._give_rows_to_new_sectors()

    def write(self, name: str, rows: Array, forced: bool = False) -> None:
        """Write a value of these sectors into the first table that has a column for it, if all the sectors of that
        row agree; else into a new column.

        Unless `forced`, a value that may follow from another edit gets no new column.
        """
        waiting = set(rows.tolist())
        sectors = {row: self._sector(row, name, forced) for row in waiting}
        for role in self._roles:
            of_role = self._rows[role]
            formatted = {
                row: self._formatters[role].cells(name, sectors[row], self._table.columns[f"row_{role}"][row])
                for row in (sectors if name in _IN_EVERY_TABLE or name == "active" else waiting)
                if not np.isnan(of_role[row])
            }
            for row, cells in formatted.items():
                agree = all(
                    formatted.get(other) == cells
                    for other in np.flatnonzero(of_role == of_role[row]).tolist()
                )
                # A sector is off when its site is, so a site comes on with any of its sectors.
                wakes = name == "active" and sectors[row][name]
                if cells and (
                    role == self._last or wakes or (agree and (row in waiting or name != "active"))
                ):
                    self._put(role, row, cells)
                    waiting.discard(row)
        for row in sorted(waiting):
            if forced or not self._may_follow(name, row):
                self._add_columns(name, row, own_cells(name, sectors[row]))
        if name == "geometry":
            self._place([row for row, sector in sectors.items() if sector[name] is None])

    def verify_by_reading(self) -> str:
        """Read the edited tables back, and write each value that comes out wrong.

        Return what is still wrong, or "".
        """
        while True:
            try:
                wrong = list(self._differences())
            except InputError as error:
                return str(error)
            firsts: dict[int, str] = {}
            for name, row in wrong:
                if (name, row) not in self._written and row >= 0:
                    firsts.setdefault(row, name)
            if not firsts:
                ids = self._table.columns["sector_id"]
                named = [f"{ids[row]} ({name})" if row >= 0 else name for name, row in wrong]
                return f"{counted(len(named), 'difference')}, in {some(named)}." if named else ""
            for name in dict.fromkeys(firsts.values()):
                rows = [row for row, first in firsts.items() if first == name]
                self.write(name, np.array(rows), forced=True)
                self._written.update((name, row) for row in rows)

    def _place(self, rows: list[int]) -> None:
        """Write the positions of sectors that have lost their wedges, where only those said where they stand."""
        if rows and not any(each.has_positions for each in self._formatters.values()):
            self.write("position", np.array(rows), forced=True)

    def _sector(self, row: int, name: str, forced: bool) -> SectorValues:
        columns = self._table.columns
        sector = sector_in(columns, row)
        if name in FILLED and not forced:
            sector[name] = np.nan if np.isnan(sector[f"stated_{name}"]) else sector[name]
        elif name == "sector_id" and forced:
            sector["stated_sector_id"] = sector["sector_id"]
        elif name == "position":
            rows = {role: columns[f"row_{role}"][row] for role in self.edits}
            offsets_m = [self._formatters[role].offset_m(at) for role, at in rows.items() if not np.isnan(at)]
            sector["offset_m"] = next(filter(None, offsets_m[::-1]), 0j)
        return sector

    def _may_follow(self, name: str, row: int) -> bool:
        """Whether the value may need no column of its own.

        A carrier follows its frequency, a wedge tells a place and a direction, and a blank needs no column.
        """
        columns = self._table.columns
        as_read = self._table.source.columns
        if name == "carrier":
            return bool(columns["freq_mhz"][row] != as_read["freq_mhz"][columns["origin"][row]])
        if name in FILLED:
            return bool(np.isnan(columns[f"stated_{name}"][row]))
        return name in ("position", "azimuth", "geometry")

    def _put(self, role: str, row: int, cells: Cells) -> None:
        number = self._rows[role][row]
        left_out = self._table.source.left_out
        twins = left_out.row[left_out.twin_of == number] if role == self._last else ()
        for each in (number, *twins):  # a merged duplicate would otherwise come to life
            self.edits[role].cells.setdefault(each, {}).update(cells)

    def _add_columns(self, name: str, row: int, cells: Cells) -> None:
        edits = self.edits[self._last]
        if name == CODE:
            cells = {self._formatters[self._last].new_code_header(): cells[CODE]}
        # A column of that name that is not read belongs to the user.
        cells = {f"{key}_new" if key in edits.saved.columns else key: value for key, value in cells.items()}
        start = self._formatters[self._last].made_column(name)
        if name == "active":
            start = pd.Series(
                1, list({*edits.saved.frame.index.difference(edits.saved.remarks), *edits.cells})
            )
        if start is not None and not any(name in each for each in edits.cells.values()):
            for number, value in start.items():
                edits.cells.setdefault(number, {})[next(iter(cells))] = value
        self._put(self._last, row, cells)

    def _give_rows_to_new_sectors(self) -> None:
        """Add rows for the new sectors.

        Each starts with the cells that are read in the row of the sector that it copies.
        """
        columns = self._table.columns
        count = len(self._table.source.columns["origin"])
        own = pd.Series(self._rows[self._last][:count])
        edited = np.concatenate(
            list(changed_values(self._table.source.columns, columns, columns["origin"]).values())
        )
        # Sectors that were assumed share a row, until one of them is edited.
        shared = own.duplicated(keep=False) & own.isin(own[edited[edited < count]])
        for row in np.flatnonzero(shared & own.duplicated()).tolist():
            self._rows[self._last][row] = self._copy_row(self._last, row)
        self.write("azimuth", np.flatnonzero(shared), forced=True)

        sites = dict(zip(columns["site_id"][:count].tolist(), range(count), strict=True))
        self.has_new_sites = not set(columns["site_id"][count:]) <= sites.keys()
        parents: dict[tuple[str, ...], float] = {}
        for row in range(count, len(self._table)):
            site = columns["site_id"][row]
            sector = sector_in(columns, row)
            self._rows[self._last][row] = self._copy_row(self._last, row)
            for role in (role for role in self._roles[1:] if not np.isnan(self._rows[role][row])):
                of_sectors = self._formatters[role].cells("sector_id", sector, 0)
                key = role, site, sector["stated_sector_id"] if of_sectors else ""
                if key not in parents:
                    is_old = site in sites and not of_sectors
                    parents[key] = self._rows[role][sites[site]] if is_old else self._copy_row(role, row)
                self._rows[role][row] = parents[key]
        for name in ("position", "geometry"):
            self.write(name, np.arange(count, len(self._table)))

    def _copy_row(self, role: str, row: int) -> float:
        edits = self.edits[role]
        formatter = self._formatters[role]
        cells = edits.saved.frame.loc[self._table.columns[f"row_{role}"][row]]
        copied = {header: cells[header] for header in edits.saved.columns if header in formatter.read_headers}
        return edits.new_row(copied | formatter.shape_at(cells.name))

    def _differences(self) -> Iterator[tuple[str, int]]:
        """Each value that differs, with its sector's row; -1 for a sector that should not be there."""
        source = self._table.source
        plan = self._table.columns
        settings = source.settings.replace(keep=[], antenna_dir=self._table.settings.antenna_dir)
        if self.has_new_sites and len(self._roles) < len(self.edits):
            settings = settings.replace(orphans="keep")
        network = read_without_warning(
            settings, {role: with_cells(each.saved, each.cells) for role, each in self.edits.items()}
        )
        if np.isnan(network.sectors.freq_mhz).any():
            network = network.for_system(self._table.record.system_mhz, 0)
        fresh = sector_table_of(network).columns
        at = _numbered(fresh[f"row_{self._last}"]).get_indexer(_numbered(self._rows[self._last]))
        for row in np.setdiff1d(np.flatnonzero(fresh["active"] & fresh["chosen"]), at):
            yield f"a further sector, {fresh['sector_id'][row]}", -1
        on_air = plan["active"] & plan["chosen"]
        for row in np.flatnonzero((at < 0) & (on_air | plan["active"])).tolist():
            yield from ((name, row) for name in ("position", "active", "sector_id"))
        rows = np.flatnonzero(at >= 0)
        was = self._table.cells(rows)
        now = {name: cells[at[rows]] for name, cells in fresh.items()}
        for name in _NAMES:
            yield from ((name, row) for row in rows[_differing(name, was, now, on_air[rows])].tolist())


def _numbered(rows: Array) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([rows, pd.Series(rows).groupby(rows).cumcount()])


def _differing(name: str, plan: Columns, fresh: Columns, on_air: Array) -> Array:
    """A mask of the sectors whose value differs enough to change the map.

    Ids and labels may differ, as long as they group the sectors alike.
    """
    if name in ("sector_id", "eirp_dbm"):
        return np.zeros(len(on_air), bool)
    if name == "active":
        return np.asarray((plan["active"] != fresh["active"]) | (on_air & ~fresh["chosen"]))
    if name == "position":
        return np.asarray(_differing("lon", plan, fresh, on_air) | _differing("lat", plan, fresh, on_air))
    found = differs(plan[name], fresh[name], _TOLERANCES.get(name, 1e-4)) & on_air
    if name == "azimuth":
        found &= ~(np.abs(plan[name] - fresh[name]) > 360 - _TOLERANCES[name])
    elif name == "geometry":
        found[found] = ~(shapely.hausdorff_distance(plan[name][found], fresh[name][found]) < _SAME_SHAPE_DEG)
    elif name in ("site_id", "carrier"):
        labels = pd.DataFrame({"plan": plan[name], "fresh": fresh[name]})[on_air]
        mixed = labels.groupby("plan").fresh.transform("nunique") + labels.groupby("fresh").plan.transform(
            "nunique"
        )
        found[on_air] &= (mixed > 2).to_numpy()
    return found
