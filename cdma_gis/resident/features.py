"""A sector table as the features of the panel's two layers."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.types import Array
from cdma_gis.network.edits.antenna_groups import antenna_numbers
from cdma_gis.network.network import Network
from cdma_gis.network.sector_table import CODE, COLUMNS, KEPT_PREFIX, SectorTable, differs
from cdma_gis.network.wedges import wedges
from cdma_gis.resident.messages import SectorRow, SiteFeatures

_FIRST = ("site_id", "sector_id", "active")
_NAMES = (*_FIRST, *(name for name in COLUMNS if name not in (*_FIRST, "etilt_add")), CODE, "source_id")
_TYPES = {"b": "integer", "f": "double"}


def describe_features(table: SectorTable, shown: SectorTable | None = None) -> SiteFeatures:
    """The sectors of the sites that differ from those `shown`, by site; with nothing shown, of all sites.

    A site that has gone has no sectors. `stack` is the same for the sectors of a site that share an antenna.
    """
    columns = table.columns
    listed = _listed(table)
    names = {name: name for name in _NAMES}
    names |= {
        name: KEPT_PREFIX + name
        for name in table.settings.keep
        if KEPT_PREFIX + name in columns and name not in names
    }
    is_whole = shown is None or shown.source is not table.source or shown.columns.keys() != columns.keys()
    sites = set(columns["site_id"][listed]) if shown is None or is_whole else _changed_sites(shown, table)
    wanted = pd.Index(columns["site_id"][listed], object).isin(sites)
    rows = listed[wanted]
    by_site: dict[str, list[SectorRow]] = {site: [] for site in sorted(sites)}
    if len(rows):
        shapes = columns["geometry"][rows]
        if (undrawn := shapely.is_missing(shapes)).any():  # a wedge's size depends on all the sites
            drawn = wedges(Network(table.frame(listed), table.settings)).to_numpy()[wanted]
            shapes = np.where(undrawn, drawn, shapes)
        cells = zip(*(_plain(columns[key][rows]) for key in names.values()), strict=True)
        stacks = antenna_numbers(table.cells(rows)).tolist()
        for values, shape, stack in zip(cells, shapely.to_wkb(shapes, hex=True), stacks, strict=True):
            by_site[values[0]].append({"values": list(values), "shape": shape, "stack": stack})
    fields = {name: _TYPES.get(columns[key].dtype.kind, "string") for name, key in names.items()}
    return {"whole": is_whole, "fields": fields, "sites": by_site}


def _listed(table: SectorTable) -> Array:
    """The rows to show: those of the chosen carrier, without any new site that was switched off again."""
    columns = table.columns
    is_added = np.arange(len(table)) >= len(table.source.columns["active"])
    lasting = pd.Index(columns["site_id"], object).isin(columns["site_id"][columns["active"] | ~is_added])
    return np.flatnonzero(columns["chosen"] & lasting)


def _changed_sites(old: SectorTable, new: SectorTable) -> set[str]:
    shared = min(len(old), len(new))
    changed = np.zeros(shared, bool)
    for name, column in new.columns.items():
        if column is not old.columns[name]:
            changed |= differs(old.columns[name][:shared], column[:shared])
    ids = [table.columns["site_id"] for table in (old, new)]
    return {site for each in ids for site in (*each[:shared][changed], *each[shared:])}


def _plain(cells: Array) -> list[Any]:
    if cells.dtype.kind == "b":
        return list(map(int, cells))
    convert = float if cells.dtype.kind == "f" else str
    return [None if blank else convert(cell) for cell, blank in zip(cells, pd.isna(cells), strict=True)]
