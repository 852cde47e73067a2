"""Putting new cells into a copy of one of the user's files, and leaving the rest of it as it is."""

import codecs
import contextlib
import csv
import io
import re
import sqlite3
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
import shapely

from cdma_gis.common.csv import escape
from cdma_gis.common.decoding import decode
from cdma_gis.common.errors import InputError
from cdma_gis.common.vector_layers import call_pyogrio
from cdma_gis.network.writing.cell_formatter import GEOMETRY
from cdma_gis.network.writing.edited_tables import TableEdits
from cdma_gis.network.writing.frames import with_cells
from cdma_gis.tables.cells import to_text
from cdma_gis.tables.user_table import UserTable, from_frame

_BYTE_ORDERS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def patcher_of(table: UserTable) -> Callable[[Path, TableEdits, str | None], None]:
    """The function that edits this table's file, given a copy of it, the edits and `network.encoding`."""
    suffix = table.sources[0].suffix.lower()
    if table.frame.index.dtype.kind != "f":
        if table.delimiter and table.header_row and suffix not in (".zip", ".gz", ".kmz"):
            return _patch_text
        if suffix in (".gpkg", ".shp", ".geojson"):
            return _patch_geopackage if suffix == ".gpkg" else _patch_layer
    raise InputError(
        f"Cannot write back into {table.name} without losing some of it: that takes a CSV file with a header, a "
        "GeoPackage, a shapefile or GeoJSON, with a row for each sector or site. Save the edited table as a new "
        "file instead, or type in the work order."
    )


def _patch_text(path: Path, edits: TableEdits, encoding: str | None) -> None:
    """Edit a delimited text file. A row without edits keeps its bytes, unless a column is added."""
    table = edits.saved
    data = path.read_bytes()
    guessed = decode(data, table.name, encoding)[1]
    codec = (
        _BYTE_ORDERS.get(data[:2]) or encoding or (guessed if guessed and "mixed" not in guessed else "utf-8")
    )
    lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", data.decode(codec, "surrogateescape"))
    ending = lines[0][len(lines[0].rstrip("\r\n")) :]
    lines[-1] += ending * (not lines[-1].endswith(("\r", "\n")))

    def take(number: int) -> list[str]:
        """A row's cells. It may span lines, which are emptied."""
        reader = csv.reader(lines[number - 1 : number + 99], delimiter=table.delimiter, skipinitialspace=True)
        cells = next(reader)
        lines[number - 1 : number - 1 + reader.line_num] = [""] * reader.line_num
        return cells

    def joined(cells: list[str]) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=table.delimiter, lineterminator="\r\n").writerow(cells)
        return text.getvalue()[:-2] + ending

    added = [
        header
        for header in dict.fromkeys(h for row in edits.cells.values() for h in row)
        if header not in table.places
    ]
    width = table.width + len(added)
    places = table.places | {header: at for at, header in enumerate(added, table.width)}
    if added:
        line = lines[table.header_row - 1].rstrip("\r\n")
        lines[table.header_row - 1] = line + joined(["", *added])
    last = int(table.frame.index.max())
    for number in sorted(
        {*edits.cells, *(table.frame.index.difference(table.remarks) if added else ()), last}
    ):
        cells = take(int(number)) if number <= last else []
        cells += [""] * (width - len(cells))
        for header, value in edits.cells.get(number, {}).items():
            cells[places[header]] = (
                str(escape(value)) if isinstance(value, str) and not _is_number(value) else to_text(value)
            )
        lines[min(int(number), last) - 1] += joined(cells)
    try:
        path.write_bytes("".join(lines).encode(codec, "surrogateescape"))
    except UnicodeEncodeError as error:
        raise InputError(
            f"{table.name} is in {codec}, which cannot hold '{error.object[error.start]}'. Save it as UTF-8 first."
        ) from None


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]+ ?\w*", text))


def _patch_geopackage(path: Path, edits: TableEdits, _encoding: str | None) -> None:
    """Edit a GeoPackage row by row, so that its keys, types, styles and other layers stay."""
    table = edits.saved
    layer = _quoted(edits.saved.layer)
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        _add_spatial_functions(database)
        names = {" ".join(row[1].split()): row[1] for row in database.execute(f"PRAGMA table_info({layer})")}
        query = "SELECT column_name, geometry_type_name, srs_id, z FROM gpkg_geometry_columns WHERE table_name = ?"
        names[GEOMETRY], *kind = database.execute(query, (table.layer,)).fetchone() or [""]
        _widen_columns(database, layer, names, edits)
        for number, cells in sorted(edits.cells.items()):
            values = {}
            for header, value in cells.items():
                if header not in names:
                    names[header] = header
                    sql_type = (
                        "TEXT" if isinstance(value, str) else "INTEGER" if header == "active" else "REAL"
                    )
                    database.execute(f"ALTER TABLE {layer} ADD COLUMN {_quoted(header)} {sql_type}")
                values[_quoted(names[header])] = _blob(value, *kind) if header == GEOMETRY else _plain(value)
            # The names are quoted, and the values are parameters.
            if table.keys is not None and number in table.keys.index:
                settings = ", ".join(f"{name} = ?" for name in values)
                query = f"UPDATE {layer} SET {settings} WHERE rowid = {int(table.keys[number])}"  # nosec B608
            else:
                query = f"INSERT INTO {layer} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"  # nosec B608
            database.execute(query, list(values.values()))
        query = "UPDATE gpkg_contents SET min_x = NULL, min_y = NULL, max_x = NULL, max_y = NULL WHERE table_name = ?"
        database.execute(query, (table.layer,))  # GDAL then measures the extent afresh


def _widen_columns(
    database: sqlite3.Connection, layer: str, names: dict[str, str], edits: TableEdits
) -> None:
    """Replace each integer column that cannot hold its new values: it would cut 6.5 to 6."""
    types = {row[1]: row[2].upper() for row in database.execute(f"PRAGMA table_info({layer})")}
    for header, name in names.items():
        texts = [to_text(cells[header]) for cells in edits.cells.values() if header in cells]
        numbers = pd.to_numeric(pd.Series([text for text in texts if text], dtype=object), errors="coerce")
        if header != GEOMETRY and "INT" in types[name] and not (numbers % 1 == 0).all():
            old = _quoted(name)
            new = _quoted(f"{name} widened")
            database.execute(
                f"ALTER TABLE {layer} ADD COLUMN {new} {'TEXT' if numbers.isna().any() else 'REAL'}"
            )
            database.execute(f"UPDATE {layer} SET {new} = {old}")  # nosec B608
            database.execute(f"ALTER TABLE {layer} DROP COLUMN {old}")
            database.execute(f"ALTER TABLE {layer} RENAME COLUMN {new} TO {old}")


def _add_spatial_functions(database: sqlite3.Connection) -> None:
    """Define the SQL functions that the triggers of a GeoPackage's spatial index call."""

    def shape_of(blob: bytes) -> Any:
        return shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])

    database.create_function("ST_IsEmpty", 1, lambda blob: blob is None or shape_of(blob).is_empty)
    for at, name in enumerate(("ST_MinX", "ST_MinY", "ST_MaxX", "ST_MaxY")):
        database.create_function(name, 1, lambda blob, at=at: blob and shape_of(blob).bounds[at])


def _blob(shape: Any, kind: str, srs_id: int, has_z: int) -> bytes | None:
    if shape is None:
        return None
    if kind.upper().startswith("MULTI") and not shape.geom_type.startswith("Multi"):
        shape = (shapely.MultiPoint if shape.geom_type == "Point" else shapely.MultiPolygon)([shape])
    shape = shapely.force_3d(shape) if has_z == 1 else shape
    return b"GP\0\1" + struct.pack("<i", srs_id) + bytes(shapely.to_wkb(shape, flavor="iso"))


def _plain(value: Any) -> Any:
    return None if pd.isna(value) else value.item() if hasattr(value, "item") else value


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _patch_layer(path: Path, edits: TableEdits, encoding: str | None) -> None:
    """Edit a shapefile or GeoJSON file, by writing it whole."""
    info = call_pyogrio(pyogrio.read_info, path, encoding=encoding)
    frame = call_pyogrio(pyogrio.read_dataframe, path, encoding=encoding, datetime_as_string=True)
    whole = {
        name: "Int64"
        for name, kind in zip(info["fields"], info["dtypes"], strict=True)
        if kind.startswith("int")
    }
    table = from_frame(frame.astype(whole), edits.saved.name)
    if table.columns != edits.saved.columns or len(table.frame) != len(edits.saved.frame):
        raise InputError(
            f"Cannot write back into {table.name}: it holds more than one table. Save the edited table as a "
            "new file."
        )
    table = with_cells(table, edits.cells)
    fields = [*info["fields"], *table.columns[len(info["fields"]) :]]
    cells = [table.frame[header] for header in table.columns]
    dates = [
        name for name, kind in zip(info["fields"], info["dtypes"], strict=True) if kind == "datetime64[D]"
    ]
    call_pyogrio(
        pyogrio.raw.write,
        path,
        None if table.geometry is None else shapely.to_wkb(table.geometry.to_numpy()),
        [_field(each, name in dates) for name, each in zip(fields, cells, strict=True)],
        fields,
        field_mask=[each.isna().to_numpy() for each in cells],
        layer=info["layer_name"],
        driver=info["driver"],
        geometry_type=info["geometry_type"],
        crs=info["crs"],
        encoding=encoding or "UTF-8",
    )


def _field(cells: pd.Series, is_date: bool) -> Any:
    if is_date:
        return pd.to_datetime(cells).to_numpy("datetime64[D]")
    if cells.dtype.kind in "biuf":
        return cells.fillna(cells.dtype.type(0)).to_numpy(cells.dtype.type)
    return cells.to_numpy(object)
