"""Putting new values into a sector table. Every edit ends here, whichever route it came by."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.types import Array
from cdma_gis.network.sector_table import (
    CODE,
    KEPT_PREFIX,
    LISTED_COLUMNS,
    LOSS_RASTER,
    RASTER_MADE_FOR,
    SectorTable,
    differs,
    values_in,
)
from cdma_gis.network.stale_wedges import follow_sectors
from cdma_gis.network.unstated import DEFAULTS, FILLED, LEVEL_DEG, Columns
from cdma_gis.tables.headers import find

_AIM = ("lon", "lat", "azimuth")
_SAME = 1e-9
# Each may depend on those before it. The gain and the power may depend on each other, through the EIRP.
_IN_ORDER = (*DEFAULTS, "power_dbm", "gain_dbi", "pilot_dbm")


def with_stated_values(
    table: SectorTable, rows: Array, values: Mapping[str, Any], results: Mapping[str, Any] | None = None
) -> SectorTable:
    """The table with these `values` stated in these rows, and all that follows from them worked out again.

    `results` are values that the rows must end up with. Each is stated only where it would not follow anyway.
    """
    old = table.cells(rows)
    results = dict(results or {})
    new = dict(old)
    values = {name: each for name, each in results.items() if name not in FILLED} | dict(values)
    added = np.broadcast_to(values.pop("etilt_add", False), len(rows))
    for name, value in values.items():
        _state(new, name, value, np.ones(len(rows), bool))
    if added.any():  # to the pattern file's own tilt
        tilt_deg = results.get("etilt_deg", new["stated_etilt_deg"])
        anew = added & (differs(old["etilt_deg"], tilt_deg) | ~old["etilt_add"])
        _state(new, "etilt_deg", tilt_deg, anew)
        new["stated_etilt_add"] = new["stated_etilt_add"] | anew
    # A transmitter keeps its power when its antenna or feeder changes, and an antenna its gain when the power
    # does. Where the table states an EIRP, that changes instead.
    has_eirp = ~np.isnan(old["stated_eirp_dbm"])
    radiated = has_eirp & np.isnan(old["stated_power_dbm"])
    new["stated_power_dbm"] = np.where(radiated, np.nan, new["stated_power_dbm"])
    held = {
        "power_dbm": old["power_dbm"],
        "gain_dbi": np.where(has_eirp & ~radiated, old["gain_dbi"], np.nan),
    }
    held |= {name: values[name] for name in ("power_dbm", "gain_dbi", "etilt_deg") if name in values}
    held |= results
    held["etilt_deg"] = np.where(added, np.nan, held.get("etilt_deg", np.nan))
    new = _state_to_reach(table, new, held)

    if LOSS_RASTER in values:
        is_new = new[LOSS_RASTER] != old[LOSS_RASTER]
        for name in RASTER_MADE_FOR:
            _state(new, f"raster_{name}", new[name], is_new)
    if CODE in values:
        for name in _kept_codes(table):
            as_kept = str if any(isinstance(cell, str) for cell in table.columns[name]) else int
            codes = np.array([None if np.isnan(code) else as_kept(int(code)) for code in new[CODE]], object)
            _state(new, name, codes, differs(old[CODE], new[CODE]))
    if "geometry" in values:
        new["stated_geometry"] = new["geometry"]
        new |= {f"drawn_{name}": new[name] for name in _AIM}
    elif values.keys() & _AIM:
        drawn = [new[f"drawn_{name}"] for name in _AIM]
        new["geometry"] = follow_sectors(new["stated_geometry"], drawn, [new[name] for name in _AIM])
    return table.with_cells(rows, new)


def table_matching(table: SectorTable, sectors: pd.DataFrame, names: Array | None = None) -> SectorTable:
    """The table whose sectors on the air are exactly these, which a script may have changed in any way.

    They are known by their ids, or by `names`. One that is missing is switched off, and a new one is added.
    """
    names = sectors.sector_id.to_numpy(object) if names is None else names
    known = table.rows_named(names)
    is_new = (known < 0) | ((known >= 0) & pd.Index(known).duplicated())
    rows = np.where(is_new, len(table) + np.cumsum(is_new) - 1, known)
    if is_new.any():
        table = table.with_copies(np.where(known < 0, table.on_air[0], known)[is_new])
        ids = sectors.sector_id.to_numpy(object)[is_new]
        table = table.with_cells(rows[is_new], {"source_id": ids, "stated_sector_id": ids})
    table = table.with_cells(np.setdiff1d(table.on_air, rows), {"active": False})
    table = table.with_cells(rows, {"active": True, "chosen": True})
    if not np.array_equal(table.on_air, rows):
        table = table.with_cells(rows, {"order": np.sort(table.columns["order"][rows])})

    wanted = {name: cells.astype(table.columns[name].dtype) for name, cells in values_in(sectors).items()}
    wanted["geometry"] = _unless_same(wanted["geometry"], table.columns["geometry"][rows])
    changed = np.any([differs(table.columns[name][rows], wanted[name], _SAME) for name in wanted], axis=0)
    if changed.any():
        wanted = {name: column[changed] for name, column in wanted.items()}
        table = with_stated_values(table, rows[changed], {}, wanted).with_cells(rows[changed], wanted)
    names_kept = [
        name for name in table.settings.keep if name in sectors and name not in (*LISTED_COLUMNS, CODE)
    ]
    kept = {KEPT_PREFIX + name: as_objects(sectors[name]) for name in names_kept}
    blank = {name: np.full(len(table), None) for name in kept}
    return replace(table, columns=blank | table.columns).with_cells(rows, kept)


def as_objects(cells: pd.Series) -> Array:
    """One of the user's own columns as an object array, with None for every kind of blank."""
    return np.where(cells.isna() | cells.isin([""]), np.array(None), cells.to_numpy(object))


def _kept_codes(table: SectorTable) -> list[str]:
    """The kept column from which the codes were read, which must not go on showing an old one."""
    read = [each for saved in table.record.tables for each in saved["columns"] if each["read_as"] == CODE]
    sources = [each["source"] for each in read]
    return [
        KEPT_PREFIX + name
        for name in table.settings.keep
        if KEPT_PREFIX + name in table.columns and find(name, sources)
    ]


def _unless_same(new: Array, old: Array) -> Array:
    """The new polygons, but the old ones where the shape is the same.

    Reading again may add corners along the edges.
    """
    redrawn = np.flatnonzero(differs(old, new))
    same = redrawn[shapely.hausdorff_distance(old[redrawn], new[redrawn]) < _SAME]
    return np.where(np.isin(np.arange(len(new)), same), old, new)


def _state(cells: Columns, name: str, value: Any, rows: Array) -> None:
    """Store a value as stated by the user, in the rows of a mask. The arrays are replaced, and never written to."""
    key = f"stated_{name}" if name in FILLED else name
    cells[key] = cells[key].copy()
    cells[key][rows] = value[rows] if isinstance(value, np.ndarray) else value
    if name == "etilt_deg":
        cells["stated_etilt_add"] = cells["stated_etilt_add"] & ~rows
    elif name == "pilot_dbm":
        cells["stated_pilot_share_db"] = np.where(rows, np.nan, cells["stated_pilot_share_db"])


def _state_to_reach(table: SectorTable, cells: Columns, wanted: Mapping[str, Any]) -> Columns:
    """State as few values as will give the `wanted` ones, and return the rows with their derived values.

    A NaN in `wanted` leaves that value alone.
    """
    cells = table.with_derived_values(cells)
    for name in (name for name in _IN_ORDER if name in wanted):
        value = np.broadcast_to(wanted[name], len(cells[name]))
        off = ~np.isnan(value) & differs(cells[name], value, _SAME)
        if not off.any():
            continue
        if name == "etilt_deg":
            value = np.where(value == 0, _level_deg(table, cells), value)
        by_eirp = off & _follows_eirp(cells, name)
        cells["stated_eirp_dbm"] = cells["stated_eirp_dbm"] + np.where(by_eirp, value - cells[name], 0)
        _state(cells, name, value, off & ~by_eirp)
        cells = table.with_derived_values(cells)
    return cells


def _level_deg(table: SectorTable, cells: Columns) -> Array:
    """What to state for a level beam: 0, unless that would leave a pattern file's own tilt in force."""
    zeros = np.zeros(len(cells["active"]))
    untilted = table.with_derived_values(cells | {"stated_etilt_deg": zeros, "stated_etilt_add": zeros > 0})
    return np.where(untilted["etilt_deg"] == 0, 0, LEVEL_DEG)


def _follows_eirp(cells: Columns, name: str) -> Array:
    follows = ~np.isnan(cells["stated_eirp_dbm"]) & np.isnan(cells[f"stated_{name}"])
    if name == "gain_dbi":
        return np.asarray(follows & ~np.isnan(cells["stated_power_dbm"]))
    return np.asarray(follows & (name == "power_dbm"))
