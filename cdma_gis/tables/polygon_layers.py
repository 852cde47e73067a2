"""Reading polygons from any file or data frame, and projecting them for a map."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.errors import InputError
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.positions import geometries
from cdma_gis.tables.user_table import UserTable


def read_polygons(source: Any, key: str) -> tuple[UserTable, gpd.GeoSeries]:
    """Read a layer of polygons as its table and its valid shapes in WGS 84. `key` names the setting, for errors."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if (
        not isinstance(source, pd.DataFrame)
        and not hasattr(source, "__fspath__")
        and not isinstance(source, str)
    ):
        raise InputError(
            f"{key} = {source!r:.60}: give a file of polygons, or a GeoDataFrame, which knows its CRS."
        )
    table = read_table(source)
    shapes = geometries(table)
    if not (shapely.get_dimensions(shapes.array) == 2).all():
        raise InputError(f"{key}: {table.name} holds points or lines. Give a layer of polygons.")
    return table, shapes


def project(shapes: gpd.GeoSeries, crs: Any, key: str) -> gpd.GeoSeries:
    """The shapes in a map's coordinate system, still valid."""
    projected = shapes.to_crs(crs)
    if not np.isfinite(projected.total_bounds).all():
        raise InputError(
            f"{key} reaches beyond where the grid's coordinate system is defined. Clip it to the region."
        )
    return (
        projected
        if projected.is_valid.all()
        else projected.make_valid(method="structure", keep_collapsed=False)
    )
