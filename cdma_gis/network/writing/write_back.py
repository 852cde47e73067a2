"""Writing a plan's edits into the user's own files, and telling whether those have changed since they were read."""

import contextlib
import datetime
import shutil
import sqlite3
from dataclasses import replace
from pathlib import Path

import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.staging import staged_files
from cdma_gis.network.reading import roles
from cdma_gis.network.reading.reader import read_without_warning
from cdma_gis.network.sector_table import COLUMNS, NetworkSource, SectorTable, differs
from cdma_gis.network.writing.edited_tables import TableEdits, edited_cells
from cdma_gis.network.writing.file_patches import patcher_of
from cdma_gis.network.writing.frames import with_cells
from cdma_gis.tables.user_table import UserTable
from cdma_gis.tables.vectors import file_and_sidecars


def has_files(source: NetworkSource) -> bool:
    """Whether every table came from a file, and none from a data frame."""
    return all(table.sources for table in source.tables.values())


def changed_files(source: NetworkSource) -> list[Path]:
    """The files that no longer hold the tables that were read from them, or are gone."""
    now = _read_again(source) if has_files(source) else source.tables
    return list(
        dict.fromkeys(old.sources[0] for role, old in source.tables.items() if not _same(old, now.get(role)))
    )


def write_back(table: SectorTable) -> dict[Path, Path]:
    """Write the edits into the user's files: all of them, or none. Return each edited file with its backup copy."""
    source = table.source
    notes = Notes()
    if not has_files(source):
        raise InputError(
            "This network came from a data frame, and has no file to write into. Take the edited table."
        )
    if changed := changed_files(source):
        raise InputError(
            f"{some(changed)} has changed since the plan read it, or is gone, so nothing was written. Replay the "
            "plan's edits on it first."
        )
    # Read just now, the tables also say where their cells stand in their files.
    edits = edited_cells(replace(table, source=replace(source, tables=_read_again(source))), notes)
    edits = {role: each for role, each in edits.items() if each.cells}
    patchers = {role: patcher_of(each.saved) for role, each in edits.items()}
    if wrong := [note.text for note in notes if note.code == "table-differs"]:
        raise InputError(f"Nothing was written. {wrong[0]}")

    files = list(dict.fromkeys(each.saved.sources[0] for each in edits.values()))
    copies = {path: _free_name(path) for path in files}
    with contextlib.ExitStack() as stack:
        stages = {
            folder: stack.enter_context(staged_files(folder, True))
            for folder in {path.parent for path in files}
        }
        for path in files:
            _copy(path, stages[path.parent] / copies[path].name)
            _copy(path, stages[path.parent] / path.name)
        try:
            for role, each in edits.items():
                path = each.saved.sources[0]
                patchers[role](stages[path.parent] / path.name, each, source.settings.encoding)
            _check(source, edits, {path: stages[path.parent] / path.name for path in files})
            _drop_indexes(files)
            for path in (path for path in files if path.suffix.lower() == ".gpkg"):
                # A program that has the database open would go on writing to the file that was replaced.
                (stages[path.parent] / copies[path].name).rename(copies[path])
                _copy(stages[path.parent] / path.name, path)
                (stages[path.parent] / path.name).unlink()
        except (sqlite3.Error, DataLayerError, DataSourceError) as error:
            raise InputError(
                f"Cannot write back into {path} ({error}). Close it in other programs, or save the edited table as a "
                "new file."
            ) from None
    return copies


def _check(source: NetworkSource, edits: dict[str, TableEdits], staged: dict[Path, Path]) -> None:
    """Refuse unless the staged files read as the edited tables do: a format may round a number or cut a text."""
    paths = {
        role: staged[path] for role in source.tables if (path := getattr(source.settings, role)) in staged
    }
    written = _read_again(replace(source, settings=source.settings.replace(**paths)))
    expected = source.tables | {role: with_cells(each.saved, each.cells) for role, each in edits.items()}
    if written.keys() == expected.keys():
        written = {role: replace(each, sources=expected[role].sources) for role, each in written.items()}
        old, new = (read_without_warning(source.settings, tables).sectors for tables in (expected, written))
        if len(old) == len(new) and not any(
            differs(old[name].to_numpy(), new[name].to_numpy(), 1e-6).any() for name in COLUMNS
        ):
            return
    raise InputError(
        f"{some(staged)} would not hold the edits as they are, so nothing was written. Save the edited table as a "
        "new file."
    )


def _drop_indexes(files: list[Path]) -> None:
    """Delete the shapefiles' spatial indexes, which would hide the features that have moved.

    Programs do without one.
    """
    for path in (path for path in files if path.suffix.lower() == ".shp"):
        for suffix in (".qix", ".sbn", ".sbx"):
            path.with_suffix(suffix).unlink(missing_ok=True)


def _read_again(source: NetworkSource) -> dict[str, UserTable]:
    try:
        return {mapped.role: mapped.as_saved for mapped in roles.load_tables(source.settings)}
    except InputError:
        return {}


def _same(old: UserTable, new: UserTable | None) -> bool:
    if new is None or old.columns != new.columns or not old.frame.index.equals(new.frame.index):
        return False
    shapes = [
        () if each.geometry is None else shapely.to_wkb(each.geometry.to_numpy()).tolist()
        for each in (old, new)
    ]
    return shapes[0] == shapes[1] and all(
        old.texts(header).equals(new.texts(header)) for header in old.columns
    )


def _free_name(path: Path) -> Path:
    stamp = datetime.datetime.now().strftime("%Y-%m-%d %Hh%M")
    names = (path.with_stem(f"{path.stem} before {stamp}{f' ({n})' * (n > 1)}") for n in range(1, 1000))
    return next(name for name in names if not name.exists())


def _copy(path: Path, target: Path) -> None:
    """Copy a file with its sidecars.

    A database is copied through SQLite, which takes in what its journal still holds.
    """
    if path.suffix.lower() == ".gpkg":
        with (
            contextlib.closing(sqlite3.connect(path)) as old,
            contextlib.closing(sqlite3.connect(target)) as new,
        ):
            new.execute("BEGIN IMMEDIATE")  # which fails if it is locked, where the copy would wait for ever
            new.rollback()
            old.backup(new)
        return
    for part in file_and_sidecars(path).values():
        shutil.copy2(part, target.with_suffix(part.suffix))
