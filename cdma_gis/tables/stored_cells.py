"""Columns and tables as JSON that reads back with the same values and types."""

import base64
import contextlib
import datetime
import decimal
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pandas.api.types import infer_dtype

from cdma_gis.common.types import Array
from cdma_gis.tables.cells import FEW_DISTINCT, factorize_by_identity
from cdma_gis.tables.user_table import UserTable

_FEW = 64
_PLAIN = {str, int, float, bool, type(None)}
_READERS: dict[str, Any] = {
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "decimal": decimal.Decimal,
    "bytes": bytes.fromhex,
    "wkb": shapely.from_wkb,
}


def array_to_json(array: Array) -> dict[str, Any]:
    """Encode an array.

    Numbers are packed, which is exact and quick. Other cells are listed. Values that repeat are stored once.
    """
    is_numbers = array.dtype.kind in "biuf"
    if len(array) > _FEW and array.itemsize > 2 and (coded := _coded(array)):
        codes, distinct = coded
        if len(distinct) <= min(len(array) / 2, 2**16):
            codes = codes.astype(np.min_scalar_type(len(distinct) - 1))
            return {"codes": array_to_json(codes), "distinct": array_to_json(distinct)}
    if is_numbers:
        packed = array.astype(array.dtype.newbyteorder("<"))
        return {"dtype": packed.dtype.str, "base64": base64.b64encode(packed.tobytes()).decode()}
    cells = array.tolist()
    return {"cells": cells if set(map(type, cells)) <= _PLAIN else list(map(_cell_to_json, cells))}


def _coded(array: Array) -> tuple[Array, Array] | None:
    """Encode an array as indices and its distinct values. None unless all are numbers, or all are text."""
    if array.dtype.kind in "iuf":  # by their bits, or -0.0 would come back as 0.0
        codes, bits = pd.factorize(array.view(f"u{array.itemsize}"), size_hint=FEW_DISTINCT)
        return codes, bits.view(array.dtype)
    object_codes, objects = factorize_by_identity(array.astype(object, copy=False))
    if infer_dtype(objects, skipna=False) != "string":
        return None
    codes, distinct = pd.factorize(objects)
    return codes[object_codes], distinct


def array_from_json(stored: dict[str, Any]) -> Array:
    if "codes" in stored:
        return np.asarray(array_from_json(stored["distinct"])[array_from_json(stored["codes"])])
    if "base64" in stored:
        return np.frombuffer(base64.b64decode(stored["base64"]), stored["dtype"]).copy()
    return np.fromiter(map(_cell_from_json, stored["cells"]), object, len(stored["cells"]))


def frame_to_json(frame: pd.DataFrame) -> dict[str, Any]:
    """Encode a data frame with its index and its columns' types."""
    columns = {}
    for name, cells in frame.items():
        is_packed = isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf"
        columns[name] = array_to_json(cells.to_numpy(None if is_packed else object)) | {
            "as": str(cells.dtype)
        }
    return {"index": array_to_json(frame.index.to_numpy()), "columns": columns}


def frame_from_json(stored: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(index=array_from_json(stored["index"]))
    columns = {}
    for name, column in stored["columns"].items():
        cells = array_from_json(column)
        columns[name] = pd.Series(cells, frame.index, cells.dtype)
        # Another release of pandas may not know the type, or may spell out the blanks of text.
        with contextlib.suppress(TypeError, ValueError, ImportError):
            typed = columns[name].astype(column["as"])
            columns[name] = typed if typed.isna().equals(columns[name].isna()) else columns[name]
    return pd.DataFrame(columns, frame.index)


def table_to_json(table: UserTable) -> dict[str, Any]:
    """Encode a table, without its notes and the layout of its file. The keys are part of the stored formats."""
    stored = {name: getattr(table, name) for name in ("name", "layer", "delimiter", "geometry_at")}
    stored["frame"] = frame_to_json(table.frame)
    stored["sources"] = [path.absolute().as_posix() for path in table.sources]
    stored["remarks"] = np.asarray(table.remarks).tolist()
    stored["broken"] = [[np.asarray(row).item(), cause] for row, cause in table.broken.items()]
    if table.other_names:
        stored["other_names"] = table.other_names
    if table.keys is not None:
        stored["keys"] = frame_to_json(table.keys.to_frame())
    if (shapes := table.geometry) is not None:
        outlines = shapely.to_wkb(shapes.to_numpy(), hex=True).tolist()
        stored["geometry"] = {"name": shapes.name, "crs": shapes.crs and shapes.crs.to_wkt(), "wkb": outlines}
    return stored


def table_from_json(stored: dict[str, Any]) -> UserTable:
    table = UserTable(
        stored["name"],
        frame_from_json(stored["frame"]),
        layer=stored["layer"],
        sources=[Path(name) for name in stored["sources"]],
        remarks=stored["remarks"],
        broken=dict(stored["broken"]),
        delimiter=stored["delimiter"],
        geometry_at=stored["geometry_at"],
        other_names=stored.get("other_names", {}),
    )
    if "keys" in stored:
        table.keys = frame_from_json(stored["keys"]).iloc[:, 0]
    if shapes := stored.get("geometry"):
        outlines = shapely.from_wkb(np.array(shapes["wkb"], object), on_invalid="ignore")
        table.geometry = gpd.GeoSeries(outlines, table.frame.index, shapes["crs"], name=shapes["name"])
    return table


def _cell_to_json(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.number | np.bool_ | np.str_) else cell
    if cell is pd.NA or cell is pd.NaT:
        return None
    if type(cell) in _PLAIN:
        return cell
    for kind in (datetime.datetime, datetime.date, datetime.time):
        if isinstance(cell, kind):
            return {kind.__name__: cell.isoformat()}
    if isinstance(cell, shapely.Geometry):
        return {"wkb": shapely.to_wkb(cell, hex=True, include_srid=True)}
    if isinstance(cell, bytes | memoryview):
        return {"bytes": cell.hex()}
    return {"decimal": str(cell)} if isinstance(cell, decimal.Decimal) else str(cell)


def _cell_from_json(cell: Any) -> Any:
    if not isinstance(cell, dict):
        return cell
    ((kind, text),) = cell.items()
    return _READERS[kind](text)
