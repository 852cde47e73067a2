"""The entry point for tables: it opens any file, archive or data frame as `UserTable` objects.

table = read_table(path_or_frame, aliases=["rscp", "rx level"])
level_dbm = table.numbers(table.require(["rscp", "rx level"], "Name one rscp."), low=-150, high=0)
lon, lat = positions(table)        # or geometries(table); see positions.py
warn(table.notes)
"""

import re
import tempfile
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from cdma_gis.common.decoding import decode, read_bytes
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import TableLike
from cdma_gis.tables import archives
from cdma_gis.tables.cells import fold
from cdma_gis.tables.delimited import read_delimited
from cdma_gis.tables.json_records import read_records
from cdma_gis.tables.positions import has_positions
from cdma_gis.tables.user_table import UserTable, from_frame
from cdma_gis.tables.vectors import UnknownFormatError, file_and_sidecars, read_vectors

_TEXT_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".psv", ".prn"}
_TEXT_SUFFIXES |= {".xls", ".xlsx", ""}  # text files that are misnamed
_TEXT_SUFFIXES |= {".cel", ".nbf", ".clf"}  # the cell files of drive-test tools
_MEMBER_SUFFIXES = {
    ".csv",
    ".tsv",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".shp",
    ".gpkg",
    ".geojson",
    ".kml",
}
_MEMBER_SUFFIXES |= {".kmz", ".tab", ".mif", ".gml", ".fgb", ".sqlite", ".gz", ".zip"}
_MAIN_PARTS = {".dbf": ".shp", ".shx": ".shp", ".prj": ".shp", ".mid": ".mif", ".dat": ".tab", ".map": ".tab"}
_MOST_NESTED_ARCHIVES = 3


@dataclass(frozen=True)
class _ReadRequest:
    """What the caller wants from a file: which layer, in which encoding, and the headers that it hopes for."""

    layer: str | None
    prefer: Collection[str]
    encoding: str | None
    known: Collection[str]
    depth: int = 0

    def pick(self, names: list[str], container: str) -> list[str]:
        """Choose among a file's layers, sheets or members: the one asked for, else the preferred ones, else all."""
        if self.layer is None:
            return [name for name in names if fold(name) in self.prefer] or names
        for spelt in (str, fold, lambda name: fold(Path(name).stem)):
            if found := [name for name in names if spelt(name) == spelt(self.layer)]:
                return found[:1]
        raise InputError(f"{container} has no layer or sheet '{self.layer}'. Use one of: {some(names, 30)}.")


def read_table(
    source: TableLike, *, layer: str | None = None, encoding: str | None = None, aliases: Iterable[str] = ()
) -> UserTable:
    """The one table of a file or frame. `aliases`, the headers hoped for, help to find the header and sheet."""
    aliases = list(aliases)
    tables = read_tables(source, layer=layer, encoding=encoding, aliases=aliases)
    tables = [table for table in tables if has_positions(table)] or tables
    tables = [table for table in tables if table.find(aliases)] or tables
    if len(tables) > 1:
        raise InputError(
            f"{source} holds several tables: {some((table.layer for table in tables), 30)}. "
            "Save the one that you mean as a file of its own."
        )
    table = tables[0]
    table.raise_first_fault(pd.Series(table.broken))
    if table.remarks:
        table.notes.add(
            "rows-left-out",
            f"{table.name}: {counted(len(table.remarks), 'row')} of notes left out (row {some(table.remarks)}).",
        )
        table.drop(table.remarks)
    return table


def read_tables(
    source: TableLike,
    *,
    layer: str | None = None,
    encoding: str | None = None,
    aliases: Iterable[str] = (),
    prefer: Iterable[str] = (),
    frame_name: str = "the data frame",
) -> list[UserTable]:
    """Every layer, sheet or member that has rows: only `layer`, or those named in `prefer` if there are any."""
    if isinstance(source, pd.DataFrame):
        name = frame_name
        tables = [from_frame(source, frame_name)]
    else:
        path = _main_part(Path(source))
        name = str(source)
        request = _ReadRequest(layer, set(map(fold, prefer)), encoding, set(map(fold, aliases)))
        tables = _open(path, name, request)
        files = (
            sorted(filter(Path.is_file, path.iterdir()))
            if path.is_dir()
            else file_and_sidecars(path).values()
        )
        for table in tables:
            table.sources = list(files)
    if not (tables := [table for table in tables if len(table.frame)]):
        raise InputError(f"{name} is empty: it has no rows of data. Check its filter, and export it again.")
    return tables


def _main_part(path: Path) -> Path:
    """The .shp, .mif or .tab file to which a sidecar belongs; any other path as it is."""
    suffix = _MAIN_PARTS.get(path.suffix.lower())
    mains = [path.with_suffix(spelt) for spelt in (suffix, suffix.upper())] if suffix else []
    return next((main for main in mains if main.is_file() and path.is_file()), path)


def _open(path: Path, name: str, request: _ReadRequest) -> list[UserTable]:
    def pick(names: list[str]) -> list[str]:
        return request.pick(names, name)

    suffix = path.suffix.lower()
    if suffix == ".gdb" and path.is_dir():
        return read_vectors(path, name, pick, request.encoding)
    head = read_bytes(path, 64)
    zipped = head.startswith(b"PK\x03\x04") or suffix in (".zip", ".kmz")
    if head.startswith(b"\xd0\xcf\x11\xe0") or (zipped and _is_workbook(path, name)):
        from cdma_gis.tables.workbook import read_workbook

        return read_workbook(path, name, pick, request.known)
    if zipped or head.startswith(b"\x1f\x8b"):
        if request.depth == _MOST_NESTED_ARCHIVES:
            raise InputError(f"{name} is an archive inside archives. Unpack it yourself.")
        inner = replace(request, depth=request.depth + 1)
        with tempfile.TemporaryDirectory() as folder:
            if zipped:
                return _open_members(archives.unzip(path, name, Path(folder)), name, inner)
            return _open(archives.gunzip(path, name, Path(folder)), name, inner)
    if not head or (suffix in _TEXT_SUFFIXES and not head.lstrip().lower().startswith(b"!table")):
        return _open_text(path, name, request)
    try:
        return read_vectors(path, name, pick, request.encoding)
    except UnknownFormatError:
        # Every tool has a suffix of its own for a table in plain text.
        if head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") or not _is_text(read_bytes(path, 4096)):
            raise
    return _open_text(path, name, request)


def _is_text(head: bytes) -> bool:
    return head.startswith((b"\xff\xfe", b"\xfe\xff")) or not re.search(rb"[\x00-\x08\x0e-\x19]", head)


def _open_text(path: Path, name: str, request: _ReadRequest) -> list[UserTable]:
    text, guessed = decode(read_bytes(path), name, request.encoding)
    is_json = re.match(r'\s*(\[\s*[\[{\]]|\{\s*["}])', text[:1000])
    tables = [read_records(text, name)] if is_json else read_delimited(text, name, request.known)
    for table in tables:
        table.layer = table.layer or path.stem
        if guessed:
            table.notes.add(
                "table-layout", f"{name} is not UTF-8, and is read as {guessed}.", keys=["network.encoding"]
            )
    picked = request.pick([table.layer for table in tables], name) if len(tables) > 1 else [tables[0].layer]
    return [table for table in tables if table.layer in picked]


def _is_workbook(path: Path, name: str) -> bool:
    return bool({"[Content_Types].xml", "content.xml"} & set(archives.zip_members(path, name)))


def _open_members(files: list[Path], name: str, request: _ReadRequest) -> list[UserTable]:
    members = [file for file in files if file.suffix.lower() in _MEMBER_SUFFIXES]
    texts = [file for file in files if file.suffix.lower() in (".txt", ".json", ".dat", ".dbf")]
    asked = {*request.prefer, fold(Path(request.layer or "?").stem)}
    members += [f for f in texts if _main_part(f) == f and (not members or fold(f.stem) in asked)]
    if not members:
        found = some(file.name for file in files) or "nothing"
        raise InputError(f"{name} holds no table or layer, only {found}. Give a shapefile, CSV or the like.")
    if len(members) > 1:
        picked = request.pick([member.stem for member in members], name)
        members = [member for member in members if member.stem in picked]
        request = replace(request, layer=None)
    elif fold(Path(request.layer or "?").stem) == fold(members[0].stem):
        request = replace(request, layer=None)
    return [table for member in members for table in _open(member, f"{name}/{member.name}", request)]
