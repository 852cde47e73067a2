"""Annexes: named JSON documents inside a GeoPackage, in a table that GIS programs do not list."""

import contextlib
import json
import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from isal import isal_zlib

from cdma_gis.common.errors import InputError

_HOME = json.dumps("\0home\0")[1:-1]


def write_annex(path: Path, name: str, content: Any, home: Path | None = None) -> None:
    """Add or replace an annex, whole or not at all. Paths under `home` will follow the file when its folder moves."""
    spellings = {str(home), home.as_posix()} if home and home.name else ()
    starts = ['"' + json.dumps(spelt + slash)[1:-1] for spelt in spellings for slash in "/\\"]
    packer = isal_zlib.compressobj(1)
    packed = bytearray()
    for text in _json_pieces(content):
        for start in starts:
            text = text.replace(start, f'"{_HOME}')
        packed += packer.compress(text.encode())
    packed += packer.flush()
    try:
        with contextlib.closing(sqlite3.connect(path)) as database, database:
            database.execute(
                "CREATE TABLE IF NOT EXISTS gpkgext_cdma_gis (name TEXT PRIMARY KEY, content BLOB)"
            )
            database.execute("REPLACE INTO gpkgext_cdma_gis VALUES (?, ?)", (name, packed))
    except sqlite3.Error as error:
        raise OSError(str(error)) from error


def _json_pieces(content: Any) -> Iterator[str]:
    """JSON a piece at a time, since a large register's takes several times its own size to build at once."""
    if not (isinstance(content, dict) and content and all(isinstance(key, str) for key in content)):
        yield json.dumps(content, separators=(",", ":"))
        return
    for at, (key, value) in enumerate(content.items()):
        yield f"{',' if at else '{'}{json.dumps(key)}:"
        yield from _json_pieces(value)
    yield "}"


def read_annex(path: Path, name: str) -> Any:
    """Read an annex's content. None if the file has no such annex, or is no GeoPackage."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    try:
        with contextlib.closing(sqlite3.connect(path)) as database:
            if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkgext_cdma_gis'").fetchone():
                return None
            found = database.execute(
                "SELECT content FROM gpkgext_cdma_gis WHERE name = ?", (name,)
            ).fetchone()
    except sqlite3.Error:  # whoever reads its layers says what is wrong with it
        return None
    if found is None:
        return None
    home = json.dumps(path.resolve().parent.as_posix().rstrip("/") + "/")[1:-1]
    try:
        return json.loads(zlib.decompress(found[0]).decode().replace(_HOME, home))
    except (zlib.error, ValueError, TypeError):
        raise InputError(f"{path} is damaged: its {name} cannot be read. Use an earlier copy.") from None
