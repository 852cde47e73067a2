"""Joining sites, sectors and cells into one row for each sector."""

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.earth import apart_m
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.network.reading.columns.extract import ROW_NUMBERS
from cdma_gis.network.reading.columns.mapping import MappedTable
from cdma_gis.network.reading.id_columns import loose_ids
from cdma_gis.network.reading.rows.repeated_sites import tell_sites_apart
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.shapes import find_sites, fit_wedge, has_arc

_OWN = ("table", "row", "fault", "remark", "source_id")
# A row that gives one of a group inherits none of it.
_GROUPS = (
    ("lon", "lat"),
    ("power_dbm", "eirp_dbm"),
    ("pilot_dbm", "pilot_share_db"),
    ("etilt_deg", "etilt_add"),
    ("azimuth", "omni"),
)
_SAME_PLACE_M = 100
_MOST_TRIED = 8
_NEAR_DEG = 0.0002  # about 20 m


def join_tables(
    tables: list[MappedTable], frames: list[pd.DataFrame], keep_orphans: bool, notes: ReadingRecord
) -> pd.DataFrame:
    """Join the tables' extracted `frames`, from the sites down, and place the sectors that have only a polygon."""
    rows = frames[0]
    for at in range(1, len(tables)):
        rows = _join_pair(tables[at - 1], rows, tables[at], frames[at], keep_orphans, notes)
    rows = place_by_polygon(rows, notes)
    return tell_sites_apart(tables[0], rows, notes) if len(tables) == 1 else rows


def place_by_polygon(rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
    """Put the sectors that have only a polygon at its tip or middle, where it has one."""
    if rows.lon.notna().all():
        return rows
    lost = rows[rows.lon.isna() & rows.polygon.notna() & (rows.fault == "")]
    if lost.empty:
        return rows
    places, central = find_sites(
        lost.polygon.to_numpy(), lost.site_id.to_numpy(), lost.azimuth.notna().to_numpy()
    )
    rows.loc[lost.index, ["lon", "lat"]] = places
    if tips := int((~np.isnan(places[:, 0]) & ~central).sum()):
        notes.add("filled-value", f"lon, lat: the polygon's tip for {counted(tips, 'sector')}.")
    if central.any():
        notes.add(
            "rough-positions",
            f"{counted(int(central.sum()), 'site')} placed in the middle of a regular polygon, for want of a "
            "position. If they stand elsewhere, give the sites too.",
            rows=lost[central],
        )
    return rows


def _join_pair(
    upper: MappedTable,
    parents: pd.DataFrame,
    lower: MappedTable,
    rows: pd.DataFrame,
    keep_orphans: bool,
    notes: ReadingRecord,
) -> pd.DataFrame:
    """Join each of `rows` to its parent, by id or else by position, and note the rows that have no partner."""
    key, noun = ("sector_id", "sector") if lower.role == "cells" else ("site_id", "site")
    parents = parents[~(parents.remark & parents.lon.isna() & ~parents[key].isin(rows[key]))]
    if key == "site_id" and _are_sectors(parents, rows):
        key = "sector_id"
    by_id = key in upper.columns and key in lower.columns
    # A pin may bear the site's name, and its wedges its code.
    if by_id and key == "site_id" and not rows[key].isin(parents[key]).any():
        by_id = (
            loose_ids(rows[key]).isin(loose_ids(parents[key])).any()
            or not (_match_places(rows, parents) >= 0).any()
        )
    if by_id:
        parents = _one_for_each_id(parents[parents[key] != ""], key, upper, rows, notes)
        at = _match_ids(rows[key], parents[key], notes)
        if len(rows) > 1 and (at < 0).all() and (rows[key] != "").all():
            raise InputError(
                f"No {key} of {lower.table.name} ({some(rows[key].unique(), 3)}) is in {upper.table.name} "
                f"({some(parents[key], 3)}). Check that the files belong together, or set network.columns.{key}."
            )
        missing = f"its {noun} '" + rows[key] + f"' is not in {upper.table.name}"
    else:
        if lower.role == "cells" or (rows.lon.isna() & rows.polygon.isna()).all():
            lacking = lower if key not in lower.columns else upper
            raise lacking.table.missing_error(
                f"{key} to join the tables on", f"Name it with network.columns.{key}."
            )
        at = _match_places(rows, parents)
        missing = pd.Series(f"no single site of {upper.table.name} lies at it", rows.index)
        notes.add("filled-value", f"{counted(int((at >= 0).sum()), 'sector')} joined to a site by position.")

    joined = _inherit(rows, parents.reset_index(drop=True).reindex(at).set_axis(rows.index), at >= 0)
    renamed = (at >= 0) & (key in upper.columns) & (by_id | (rows[key] == ""))
    joined[key] = joined[key].mask(renamed, parents[key].to_numpy()[at])
    # A row that names no parent, in a table whose rows do, is not one whose parent was taken away.
    nameless = (rows[key] == "") & by_id
    off = (at < 0) & ~nameless & ~rows.remark & (not keep_orphans)
    if off.any():
        _note_orphans(rows[off], noun, upper, lower, len(rows), notes)
    orphans = (at < 0) & (joined.fault == "") & ~off
    if orphans.any():
        # Only a wedge's tip is sure enough to stand in for a missing site.
        shaped = joined[orphans & joined.lon.isna() & joined.polygon.notna()]
        places, central = find_sites(
            shaped.polygon.to_numpy(), shaped.site_id.to_numpy(), np.ones(len(shaped), bool)
        )
        joined.loc[shaped.index[~central], ["lon", "lat"]] = places[~central]
        lost = orphans & joined.lon.isna()
        kept = orphans & joined.lon.notna()
        joined["fault"] = joined.fault.mask(
            lost, joined.table + ", row " + joined.row.astype(str) + ": " + missing
        )
        notes.suspect(
            "orphan-sectors",
            joined[kept],
            f"no {noun} in {upper.table.name}",
            "They keep their own positions.",
        )
    moved = (at >= 0) & (
        apart_m(rows.lon, rows.lat, parents.lon.to_numpy()[at], parents.lat.to_numpy()[at]) > _SAME_PLACE_M
    )
    notes.suspect(
        "conflicting-positions",
        joined[moved],
        "a position of their own, away from their site's",
        "Their own is used. If the site stands there, correct its position; if not, clear theirs.",
    )

    childless = parents[~np.isin(np.arange(len(parents)), at)]
    if len(childless):
        names = childless[key].mask(childless[key] == "", "row " + childless.row.astype(str))
        notes.leave_out(len(childless), f"{noun}s that have no {lower.role}")
        notes.add(
            "childless-rows",
            f"{counted(len(childless), noun)} left out for having no row in {lower.table.name}: {some(names)}.",
        )
    return joined[~off].reset_index(drop=True) if off.any() else joined


def _note_orphans(
    rows: pd.DataFrame, noun: str, upper: MappedTable, lower: MappedTable, total: int, notes: ReadingRecord
) -> None:
    parents = rows[f"{noun}_id"].mask(rows[f"{noun}_id"] == "", "row " + rows.row.astype(str)).unique()
    if len(rows) == total:
        raise InputError(
            f"No row of {lower.table.name} ({some(parents, 3)}) has its {noun} in {upper.table.name}. Check that "
            'the files belong together, or set network.orphans = "keep".'
        )
    notes.set_aside(rows, f"their {noun} is not in {upper.table.name}")
    notes.list_rows(rows, f"no {noun} in {upper.table.name}", "left out")
    placed = (rows.lon.notna() | rows.polygon.notna()).any()
    notes.add(
        "sectors-without-site",
        f"{counted(len(rows), lower.role[:-1])} of {total:,} left off the air, with no {noun} in {upper.table.name}: "
        f"{some(parents)}. They neither serve nor interfere.",
        sectors=rows.sector_id[rows.sector_id != ""],
        advice={"network.orphans": "keep"} if placed else None,
    )


def _are_sectors(parents: pd.DataFrame, rows: pd.DataFrame) -> bool:
    """Whether the site table has a row for each sector, which the sector table only adds to."""
    named = (parents.sector_id != "").all() and parents.sector_id.is_unique
    by_site = (rows.site_id != "").any() and parents.site_id.is_unique
    return bool(named and not by_site and rows.sector_id.isin(parents.sector_id).any())


def _one_for_each_id(
    parents: pd.DataFrame, key: str, upper: MappedTable, rows: pd.DataFrame, notes: ReadingRecord
) -> pd.DataFrame:
    if parents.empty:
        raise upper.table.missing_error(
            f"values in its {key} column", f"Name another with network.columns.{key}."
        )
    if parents[key].is_unique:
        return parents
    parents = parents.assign(code=parents.code.where(parents.groupby(key).code.transform("nunique") == 1))
    inherited = [
        c
        for c in parents.columns
        if c not in (*_OWN, "polygon", "code", *ROW_NUMBERS) and (c not in rows or _blank(rows[c]).any())
    ]
    distinct = parents.drop_duplicates([key, *inherited])
    clashing = distinct[distinct[key].duplicated(keep=False)]
    if len(clashing):
        first = clashing[clashing[key] == clashing[key].iloc[0]]
        differing = [column for column in inherited if first[column].nunique(dropna=False) > 1]
        raise InputError(
            f"{upper.table.name}: {key} '{first[key].iloc[0]}' is on rows {some(first.row)} with different "
            f"{some(differing)}, so it is unclear which is meant. Keep one row for each {key}."
        )
    notes.leave_out(len(parents) - len(distinct), f"repeats in {upper.table.name}")
    return distinct


def _match_ids(ids: pd.Series, parent_ids: pd.Series, notes: ReadingRecord) -> np.ndarray:
    """The index of each id among the parents', or -1. Case and leading zeros may differ."""
    at = pd.Index(parent_ids).get_indexer(ids)
    loose = loose_ids(parent_ids).reset_index(drop=True)
    loose = loose[~loose.duplicated(keep=False)]
    second = np.append(loose.index, -1)[pd.Index(loose).get_indexer(loose_ids(ids))]
    if (mended := (at < 0) & (second >= 0)).any():
        notes.add(
            "loose-join",
            f"{counted(int(mended.sum()), 'row')} joined on an id that differs in case or leading zeros: "
            f"{some(ids[mended].unique())}.",
        )
    return np.where(at < 0, second, at)


def _match_places(rows: pd.DataFrame, parents: pd.DataFrame) -> np.ndarray:
    """The site at each sector's point or tip, or else the only site in or on its polygon."""
    tree = shapely.STRtree(np.where(parents.lon.isna(), None, shapely.points(parents.lon, parents.lat)))
    places = rows[["lon", "lat"]].to_numpy(copy=True)
    shaped = (rows.lon.isna() & rows.polygon.notna()).to_numpy()
    polygons = rows.polygon.to_numpy()
    places[shaped] = find_sites(
        polygons[shaped], rows.site_id.to_numpy()[shaped], np.ones(shaped.sum(), bool)
    )[0]
    points = np.where(np.isnan(places[:, 0]), None, shapely.points(places))
    at = np.full(len(rows), -1)
    found, sites = tree.query_nearest(points, max_distance=_NEAR_DEG, all_matches=False)
    at[found] = sites
    for row in np.flatnonzero(shaped & (at < 0)):  # slices of a ring, which do not touch their site
        if has_arc(polygons[row]):
            near = tree.query(polygons[row], "dwithin", polygons[row].length)
            near = near[np.argsort(shapely.distance(tree.geometries[near], polygons[row]))[:_MOST_TRIED]]
            fits = [
                site
                for site in near
                if fit_wedge(polygons[row], (parents.lon.iloc[site], parents.lat.iloc[site]))
            ]
            at[row] = fits[0] if len(fits) == 1 else -1
    for reach_deg in (_NEAR_DEG / 20, _NEAR_DEG):
        found, sites = tree.query(np.where(at < 0, polygons, None), "dwithin", reach_deg)
        only = np.bincount(found, minlength=len(rows))[found] == 1
        at[found[only]] = sites[only]
    return at


def _blank(values: pd.Series) -> pd.Series:
    return ~values if values.dtype == bool else values.isna() | (values == "")


def _inherit(rows: pd.DataFrame, parents: pd.DataFrame, found: np.ndarray) -> pd.DataFrame:
    """Fill the blanks of each row from its parent."""
    joined = rows.copy()
    for column in parents.columns.difference(_OWN):
        if column not in rows:
            joined[column] = parents[column].fillna("")
            continue
        group = next((group for group in _GROUPS if column in group), (column,))
        take = found & np.all([_blank(rows[member]) for member in group], axis=0)
        joined[column] = np.where(take, parents[column], rows[column]).astype(rows[column].to_numpy().dtype)
    joined["active"] = joined.active.mask(parents.active == 0, 0)  # a sector is off when its site is
    joined["fault"] = rows.fault.mask((rows.fault == "") & found, parents.fault)
    return joined
