"""Writing a table of the user's own, such as a plan's edited table or its work order."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.common.errors import InputError
from cdma_gis.common.vector_layers import write_layer


def write_user_table(frame: pd.DataFrame, path: Path) -> None:
    """Write a table as .gpkg, or as .csv, where a geometry becomes a column `wkt`."""
    if path.suffix.lower() == ".gpkg":
        key = frame.index.name
        write_layer(
            frame.reset_index() if key else frame, path, path.stem, layer_options={"FID": key or "fid"}
        )
        return
    if path.suffix.lower() != ".csv":
        raise InputError(f"Cannot write a table as '{path.name}'. End the name in .csv or .gpkg.")
    if isinstance(frame, gpd.GeoDataFrame):
        code = frame.crs and frame.crs.to_epsg()
        outlines = frame.geometry.to_wkt(rounding_precision=-1)
        frame = pd.DataFrame(frame.drop(columns=frame.geometry.name))
        frame["wkt"] = f"SRID={code};" + outlines if code else outlines
    write_csv((frame.reset_index() if frame.index.name else frame).convert_dtypes(), path)
