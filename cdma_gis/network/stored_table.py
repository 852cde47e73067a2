"""Storing a sector table as JSON in an annex of a GeoPackage, for runs, exports and plans."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.common.annexes import read_annex, write_annex
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Note
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.sector_table import (
    CODE,
    KEPT_PREFIX,
    OPTIONAL_COLUMNS,
    RASTER_MADE_FOR,
    USERS_CODE,
    NetworkSource,
    SectorTable,
    blank_columns,
    with_users_code_renamed,
)
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.unstated import Columns
from cdma_gis.tables.stored_cells import (
    array_from_json,
    array_to_json,
    frame_from_json,
    frame_to_json,
    table_from_json,
    table_to_json,
)

FORMAT_VERSION = 3
JOURNAL = "journal"  # the annex of a plan's last steps, until its file is written anew
_ANNEX = "sector table"
_ADDED_LATER = (*OPTIONAL_COLUMNS, *(f"raster_{name}" for name in RASTER_MADE_FOR))  # older files lack them
_STORED_RECORD_FIELDS = (
    "tables",
    "suspicious",
    "left_out",
    "candidates",
    "implied_family",
    "unplaced",
    "system_mhz",
)


def write_sector_table(path: Path, table: SectorTable, home: Path | None = None) -> None:
    """Add the table to a GeoPackage. Files under `home` move with it."""
    content = {"source": source_to_json(table.source), "table": state_to_json(table)}
    write_annex(path, _ANNEX, {"format_version": FORMAT_VERSION, **content}, home)


def read_sector_table(path: Path) -> SectorTable | None:
    """The sector table in a GeoPackage, or None if the file holds none."""
    with stored_annex(path, _ANNEX) as stored:
        return stored and state_from_json(stored["table"], source_from_json(stored["source"]))


@contextlib.contextmanager
def stored_annex(path: Path, name: str) -> Iterator[Any]:
    """Yield an annex to decode, or None. One that is too new or is damaged gets a clear error."""
    stored = read_annex(path, name)
    try:
        if stored and stored["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} is in format {stored['format_version']}, from a newer cdma-gis; this one reads up to "
                f"{FORMAT_VERSION}. Upgrade cdma-gis."
            )
        yield stored
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged: its {name} is not whole ({error!r}). Use an earlier copy."
        ) from None


def source_to_json(source: NetworkSource) -> dict[str, Any]:
    return {
        "tables": {role: table_to_json(table) for role, table in source.tables.items()},
        "settings": _settings_to_json(source.settings),
        "columns": columns_to_json(source.columns),
        "left_out": frame_to_json(source.left_out),
    }


def source_from_json(stored: dict[str, Any]) -> NetworkSource:
    columns = columns_from_json(stored["columns"])
    return NetworkSource(
        {role: table_from_json(table) for role, table in stored["tables"].items()},
        NetworkSettings(**stored["settings"]),
        blank_columns(len(columns["active"]), _ADDED_LATER) | columns,
        frame_from_json(stored["left_out"]),
    )


def state_to_json(table: SectorTable) -> dict[str, Any]:
    """Encode a table without its source, and without the columns that are still the source's."""
    own = {name: each for name, each in table.columns.items() if each is not table.source.columns.get(name)}
    record = {name: getattr(table.record, name) for name in _STORED_RECORD_FIELDS}
    record["notes"] = [note._asdict() for note in table.record]
    record["dropped"] = None if table.record.dropped is None else frame_to_json(table.record.dropped)
    return {
        "columns": columns_to_json(own),
        "settings": _settings_to_json(NetworkSettings(**table.lasting_settings())),
        "defaults": table.defaults,
        "record": record,
        "files": [path.absolute().as_posix() for path in table.files],
    }


def state_from_json(stored: dict[str, Any], source: NetworkSource) -> SectorTable:
    """Decode what `state_to_json` wrote. Columns that older files lack are left blank."""
    record = ReadingRecord()
    vars(record).update({name: stored["record"][name] for name in _STORED_RECORD_FIELDS})
    record.extend(
        Note(**note | {key: tuple(note[key]) for key in ("sectors", "keys")})
        for note in stored["record"]["notes"]
    )
    record.dropped = stored["record"]["dropped"] and frame_from_json(stored["record"]["dropped"])
    settings = NetworkSettings(**stored["settings"])
    columns = source.columns | columns_from_json(stored["columns"])
    if KEPT_PREFIX + CODE in columns:  # from before the network had a code of its own
        columns[KEPT_PREFIX + USERS_CODE] = columns.pop(KEPT_PREFIX + CODE)
        settings = with_users_code_renamed(settings)
    count = len(columns["active"])
    columns |= blank_columns(count, (name for name in _ADDED_LATER if len(columns[name]) < count))
    if len({len(column) for column in columns.values()}) != 1:
        raise ValueError("its columns differ in length")
    files = [Path(name) for name in stored["files"]]
    return SectorTable(
        source, columns, settings, stored["defaults"], record, files, AntennaLibrary(settings.antenna_dir)
    )


def columns_to_json(columns: Columns) -> dict[str, Any]:
    """Encode the columns. An array that stands under several names is stored once."""
    first: dict[int, str] = {}
    return {
        name: array_to_json(column) if first.setdefault(id(column), name) == name else first[id(column)]
        for name, column in columns.items()
    }


def columns_from_json(stored: dict[str, Any]) -> Columns:
    columns: Columns = {}
    for name, column in stored.items():
        columns[name] = columns[column] if isinstance(column, str) else array_from_json(column)
    return columns


def _settings_to_json(settings: NetworkSettings) -> dict[str, Any]:
    """The keys that were set, but for frames."""
    values = {key: getattr(settings, key) for key in sorted(settings.model_fields_set)}
    return {
        key: value.absolute().as_posix() if isinstance(value, Path) else value
        for key, value in values.items()
        if not isinstance(value, pd.DataFrame)
    }
