"""Choosing the columns that hold the ids, and those that join one table to the next."""

import itertools

import numpy as np
import pandas as pd

from cdma_gis.common.earth import WGS84
from cdma_gis.network.reading.columns.mapping import MappedColumn, MappedTable, is_unmapped
from cdma_gis.network.wedge_tips import find_tips
from cdma_gis.tables import headers
from cdma_gis.tables.cells import fold, map_distinct
from cdma_gis.tables.positions import has_positions

_MOST_TRIED = 8
_MOSTLY = 0.8


def choose_id_columns(tables: list[MappedTable]) -> None:
    """Decide what a bare "name" or "id" column names, and which columns join the tables."""
    first = tables[0]
    for parent, child in itertools.pairwise(tables):
        key = "sector_id" if child.role == "cells" else "site_id"
        pairs = [(a, b) for a in _id_columns(parent, key) for b in _id_columns(child, key)]
        shares = [
            loose_ids(child.table.texts(b.header)).isin(loose_ids(parent.table.texts(a.header))).mean()
            for a, b in pairs
        ]
        if pairs and max(shares) > 0.5:
            best = pairs[0] if shares[0] > 0.5 else pairs[int(np.argmax(shares))]
            # Both tables may number their rows from 1, which is no link between them.
            if best[1] != child.columns.get("id") or child.table.texts(best[1].header).duplicated().any():
                parent.columns[key], child.columns[key] = best
        elif not any(shares) and not has_positions(child.table, child.positions):  # else places can join them
            _link_by_values(parent, child, key)
    for mapped in tables:
        taken = {mapped.header("site_id"), mapped.header("sector_id")}
        spare = [q for q in ("name", "id") if q in mapped.columns and mapped.header(q) not in taken]
        if not spare:
            continue
        column = mapped.columns[spare[0]]
        repeats = mapped.table.texts(column.header).duplicated().any()
        of_sites = mapped is first and mapped.role == "sites" and "azimuth" not in mapped.columns
        of_sites = of_sites and not _holds_wedges(mapped)
        key = "site_id" if mapped is first and (of_sites or repeats) else "sector_id"
        # A row counter must not pass for sector ids, or it would hide duplicates.
        if key not in mapped.ruled_out and (key == "site_id" or spare[0] == "name"):
            mapped.columns.setdefault(key, column)


def _link_by_values(parent: MappedTable, child: MappedTable, key: str) -> None:
    """Join on any two columns whose values match, if the parent's tell its rows apart."""
    if key in parent.ruled_out | child.ruled_out or key in parent.named & child.named:
        return
    lower = {header: loose_ids(child.table.texts(header)) for header in _may_link(child, key)}
    found = []
    for header in _may_link(parent, key):
        ids = loose_ids(parent.table.texts(header))
        if not (ids := ids[ids != ""]).is_unique or ids.empty:
            continue
        for other, values in lower.items():
            share = values.isin(ids).mean()
            alike = fold(header) == fold(other)
            # Small numbers match by chance: sectors 1 to 3 are not sites 1 to 3.
            chance = all(value.isdigit() and len(value) < 3 for value in values.unique() if value)
            if (alike and share > 0 and not (chance and values.is_unique)) or (
                share >= _MOSTLY and not chance
            ):
                found.append((alike, share, header, other))
    if found:
        alike, _, header, other = max(found, key=lambda link: link[:2])
        parent.columns[key] = MappedColumn(header)
        child.columns[key] = MappedColumn(other)
        child.table.notes.add(
            "column-use" if alike else "guessed-column",
            f"{child.table.name}: '{other}' is joined to '{header}' of {parent.table.name}, since their values match.",
            keys=[f"network.columns.{key}"],
        )


def _may_link(mapped: MappedTable, key: str) -> list[str]:
    ids = [column.header for column in _id_columns(mapped, key)]
    return [
        h for h in mapped.table.columns if h in ids or (is_unmapped(mapped, h) and not headers.meaning(h))
    ]


def _holds_wedges(mapped: MappedTable) -> bool:
    """Whether its first shapes are wedges, so that its rows are sectors though it has no azimuths."""
    shapes = mapped.table.geometry
    if shapes is None:
        return False
    sample = shapes.head(_MOST_TRIED)
    sample = sample[sample.geom_type.isin(["Polygon", "MultiPolygon"]) & sample.is_valid & ~sample.is_empty]
    if sample.crs is not None and sample.crs.is_projected:
        sample = sample.to_crs(WGS84)
    in_degrees = (sample.bounds.abs() <= np.array([180, 90, 180, 90])).all(axis=1)
    polygons = sample[in_degrees].to_numpy()
    return bool((~np.isnan(find_tips(polygons, np.zeros(len(polygons), complex), 0).place)).any())


def _id_columns(mapped: MappedTable, key: str) -> list[MappedColumn]:
    named = [mapped.columns[key], *mapped.alternatives.get(key, [])] if key in mapped.columns else []
    return named + [
        mapped.columns[q] for q in ("name", "id") if q in mapped.columns and key not in mapped.ruled_out
    ]


def loose_ids(texts: pd.Series) -> pd.Series:
    """Ids without case or leading zeros, which a spreadsheet may have dropped from one of the tables."""
    return map_distinct(
        texts, lambda text: (text.lstrip("0") or text[:1]) if text.isdigit() else text.casefold()
    )
