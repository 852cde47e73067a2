"""Which of the layers, sheets and members in the user's files are the sites, the sectors and the cells."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.network.bands import technology_kind
from cdma_gis.network.reading.columns.guesses import guess_columns
from cdma_gis.network.reading.columns.mapping import MappedTable, check_names, map_columns
from cdma_gis.network.reading.columns.wide import spread_to_sector_rows
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.tables.cells import fold
from cdma_gis.tables.containers import read_tables
from cdma_gis.tables.position_columns import find_columns, find_pair, transmitter_columns
from cdma_gis.tables.positions import has_positions
from cdma_gis.tables.user_table import UserTable

_NAMES = {
    "sites": ("sites", "site", "stations", "estacoes", "sitios", "estaciones", "points"),
    "sectors": (
        "sectors",
        "sector",
        "transmitters",
        "setores",
        "sectores",
        "secteurs",
        "emetteurs",
        "polygons",
    ),
    "cells": ("cells", "umtscells", "cdmacells", "celulas", "celdas", "cellules"),
}
_LAYER_KEYS = {"sites": "layer", "sectors": "sectors_layer"}


def load_tables(settings: NetworkSettings) -> list[MappedTable]:
    """Open the user's files and map their columns. Return the tables to join, from the sites down to the cells."""
    sources = {role: getattr(settings, role) for role in _NAMES if getattr(settings, role) is not None}
    if not sources.keys() & {"sites", "sectors"}:
        raise InputError(
            "network.sites is missing: give the site file, or sector polygons as network.sectors."
        )
    if settings.sectors_layer and "sectors" not in sources:
        sources["sectors"] = sources["sites"]
    opened = {
        role: _open(role, source, settings, alone=len(sources) == 1) for role, source in sources.items()
    }
    if any(name for name in settings.columns.values()) or settings.ignore:
        check_names([mapped.table for tables in opened.values() for mapped in tables], settings)
    if len(opened) == 1:
        chosen = _roles_in_one_file(*next(iter(opened.items())), settings)
    else:
        chosen = {role: _choose(role, tables, settings) for role, tables in opened.items()}
    for role, mapped in chosen.items():
        mapped.role = role
    if unread := [m.table.name for tables in opened.values() for m in tables if _is_unread(m, chosen)]:
        next(iter(chosen.values())).table.notes.add(
            "table-layout", f"Not read: {some(dict.fromkeys(unread))}."
        )
    return [chosen[role] for role in _NAMES if role in chosen]


def map_saved_tables(tables: Mapping[str, UserTable], settings: NetworkSettings) -> list[MappedTable]:
    """Map the columns of tables that are already in memory and have their roles, as `load_tables` does for files."""
    found = []
    for role, table in tables.items():
        found.append(_mapped(replace(table, notes=Notes(table.notes)), settings))
        found[-1].role = role
    return found


def _mapped(table: UserTable, settings: NetworkSettings) -> MappedTable:
    mapped = map_columns(table, settings)
    if not mapped.positions:
        mapped.positions = transmitter_columns(table, mapped.ignored)
    return guess_columns(mapped)


def _is_unread(mapped: MappedTable, chosen: dict[str, MappedTable]) -> bool:
    return all(mapped.table.name != other.table.name for other in chosen.values())


def _open(role: str, source: Any, settings: NetworkSettings, alone: bool) -> list[MappedTable]:
    layer = settings.sectors_layer if role == "sectors" else settings.layer if role == "sites" else None
    tables = read_tables(
        source,
        layer=layer or (settings.layer if alone else None),
        encoding=settings.encoding,
        aliases=settings.columns.values(),
        prefer=() if alone else _NAMES[role],
        frame_name=f"the {role} frame",
    )
    tables = [part for table in tables for part in _by_geometry(table)]
    for table in tables:
        spread_to_sector_rows(table)
    return [_mapped(table, settings) for table in tables]


def _by_geometry(table: UserTable) -> list[UserTable]:
    """Split a layer that holds both the sites' points and the sectors' polygons, as KML and GeoJSON may.

    Lines are dropped.
    """
    if table.geometry is None:
        return [table]
    dimension = shapely.get_dimensions(table.geometry.to_numpy())
    lines = dimension == 1
    if lines.any() and (dimension[~lines] >= 0).any() and find_pair(table, find_columns(table)) is None:
        table.notes.add(
            "lines-ignored",
            f"{table.name}: {counted(int(lines.sum()), 'line')} left out, since a site is a point and a sector a "
            f"polygon (row {some(table.frame.index[lines])}).",
        )
        table.drop(table.frame.index[lines])
        dimension = dimension[~lines]
    if not ((dimension == 0).any() and (dimension == 2).any()):
        return [table]
    parts = []
    for layer, keep in (("points", dimension == 0), ("polygons", dimension != 0)):
        part = replace(table, name=f"{table.name}, {layer}", layer=layer, notes=Notes(table.notes))
        part.geometry_at = -1
        part.drop(table.frame.index[~keep])
        part.frame = part.frame[[header for header in part.columns if part.texts(header).any()]]
        parts.append(part)
    return parts


def _named(role: str, tables: list[MappedTable]) -> list[MappedTable]:
    return [mapped for mapped in tables if fold(Path(mapped.table.layer).name) in _NAMES[role]]


def _with_positions(tables: list[MappedTable]) -> list[MappedTable]:
    return [mapped for mapped in tables if has_positions(mapped.table, mapped.positions)]


def _choose(role: str, tables: list[MappedTable], settings: NetworkSettings) -> MappedTable:
    """The one table among these that fits the role. Several that fit are an error."""
    tables = _named(role, tables) or tables
    if len(tables) > 1:
        tables = (
            _with_positions(tables) if role == "sites" else [m for m in tables if "azimuth" in m.columns]
        ) or tables
    if len(tables) > 1:
        tables = [mapped for mapped in tables if mapped.columns.keys() - {"id", "name"}] or tables
    kinds = [technology_kind(mapped.table.layer) for mapped in tables]
    if len(tables) > 1 and kinds.count("cdma") == 1 and "other" in kinds:  # sheets named 2G, 3G and 4G
        tables = [tables[kinds.index("cdma")]]
    if len(tables) > 1:
        cure = f"Choose one with network.{_LAYER_KEYS[role]}" if role in _LAYER_KEYS else "Save it on its own"
        layers = some((f"'{mapped.table.layer}'" for mapped in tables), 30)
        source = getattr(settings, role) or settings.sites or settings.sectors
        raise InputError(f"{source} holds several tables that could be the {role}: {layers}. {cure}.")
    return tables[0]


def _roles_in_one_file(
    role: str, tables: list[MappedTable], settings: NetworkSettings
) -> dict[str, MappedTable]:
    """The roles of the tables in a single file."""
    if len(tables) == 1:
        return {role: tables[0]}
    chosen = {role: _choose(role, named, settings) for role in _NAMES if (named := _named(role, tables))}
    others = [mapped for mapped in tables if mapped not in chosen.values()]
    if "sectors" not in chosen and "cells" in chosen:
        chosen["sectors"] = chosen.pop("cells")
    if "sites" not in chosen and not _with_positions(list(chosen.values())):
        bare = [mapped for mapped in _with_positions(others) if "azimuth" not in mapped.columns]
        paired = len(bare) == 1 and "site_id" in bare[0].columns and len(_with_positions(others)) == 2
        chosen["sites"] = bare[0] if paired else _choose("sites", others or tables, settings)
    if "sectors" not in chosen and "azimuth" not in chosen["sites"].columns:
        linked = [
            m for m in others if m is not chosen["sites"] and m.columns.keys() & {"azimuth", "sector_id"}
        ]
        if linked:
            chosen["sectors"] = _choose("sectors", linked, settings)
    return chosen
