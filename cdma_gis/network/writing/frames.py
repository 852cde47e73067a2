"""One of the user's tables with new cells in it, and as a data frame."""

import contextlib
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from cdma_gis.network.writing.cell_formatter import GEOMETRY, Cells
from cdma_gis.tables.cells import map_distinct, to_text
from cdma_gis.tables.user_table import UserTable

_PLAIN_NUMBER = re.compile(r"(-?(0|[1-9]\d{0,14})(\.\d+)?(e-\d+)?)?")  # a leading zero makes it an id


def with_cells(saved: UserTable, cells: Mapping[float, Cells]) -> UserTable:
    """A copy of the table with new `cells`, given by row number.

    Rows and columns that it lacks are added at its end.
    """
    new_rows = sorted(cells.keys() - set(saved.frame.index))
    index = saved.frame.index.append(pd.Index(new_rows, saved.frame.index.dtype))
    by_header: dict[str, dict[float, Any]] = {header: {} for header in saved.columns}
    for number, row in cells.items():
        for header, value in row.items():
            by_header.setdefault(header, {})[number] = value
    shapes = by_header.pop(GEOMETRY, {})
    columns = {header: _column(saved.frame.get(header), index, new) for header, new in by_header.items()}
    table = replace(saved, frame=pd.DataFrame(columns, index))
    if saved.geometry is not None:
        outlines = _objects(saved.geometry, index, shapes).to_numpy()
        table.geometry = gpd.GeoSeries(outlines, index, saved.geometry.crs, name=saved.geometry.name)
    if saved.keys is not None:
        keys = np.append(saved.keys.loc[saved.frame.index], saved.keys.max() + 1 + np.arange(len(new_rows)))
        table.keys = pd.Series(keys, index, name=saved.keys.name)
    return table


def as_frame(table: UserTable, ids: Collection[str]) -> pd.DataFrame:
    """The table as a data frame. A text file's columns of plain numbers become numbers, except the `ids`.

    A layer's key becomes the index, unless it only counts the rows.
    """
    frame = table.frame.copy()
    for header in (header for header in table.columns if frame[header].dtype == object and header not in ids):
        texts = table.texts(header)
        if table.sources and texts.any() and map_distinct(texts, _PLAIN_NUMBER.fullmatch).notna().all():
            frame[header] = pd.to_numeric(texts.mask(texts == ""))
    if table.geometry is not None:
        name = table.geometry.name or "geometry"
        frame.insert(frame.shape[1] if table.geometry_at < 0 else table.geometry_at, name, table.geometry)
        frame = gpd.GeoDataFrame(frame, geometry=name)
    keys = table.keys
    if keys is None or keys.name in frame or keys.tolist() == list(range(1, len(keys) + 1)):
        return frame.reset_index(drop=True)
    return frame.set_axis(pd.Index(keys))


def _objects(old: pd.Series | None, index: pd.Index, new: Mapping[float, Any]) -> pd.Series:
    cells = np.full(len(index), None)
    if old is not None:
        cells[: len(old)] = old.to_numpy(object)
    for at, value in zip(index.get_indexer(list(new)), new.values(), strict=True):
        cells[at] = value
    return pd.Series(cells, index, object)


def _column(old: pd.Series | None, index: pd.Index, new: Mapping[float, Any]) -> pd.Series:
    """A column with the new values in it. It keeps its type, if that holds them."""
    if old is not None and not new and len(old) == len(index):
        return old
    cells = _objects(old, index, new)
    if old is None or (old.dtype == object and not old.map(type).eq(str).all()):
        return cells.infer_objects() if old is None else cells
    texts = map_distinct(cells, to_text)
    if old.dtype.kind not in "biufmM":
        as_text = cells.where(cells.map(type).eq(str) | cells.isna(), texts)
        return as_text.fillna("") if old.dtype == object else as_text.astype("string").astype(_like(old))
    if old.dtype.kind in "iuf" and map_distinct(texts, _PLAIN_NUMBER.fullmatch).loc[list(new)].isna().any():
        return texts  # an id among numbers
    for dtype in (old.dtype, "boolean" if old.dtype.kind == "b" else "Int64", float):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            numbers = pd.to_numeric(cells.mask(texts == "")) if old.dtype.kind in "iuf" else cells
            typed = numbers.astype(dtype)
            if (typed.isna() == numbers.isna()).all() and (typed == numbers)[numbers.notna()].all():
                return typed
    return cells


def _like(texts: pd.Series) -> Any:
    return "category" if isinstance(texts.dtype, pd.CategoricalDtype) else texts.dtype
