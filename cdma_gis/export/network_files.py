"""A clean network as a file that reads back as the same network."""

import os
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from cdma_gis.common.csv import write_csv
from cdma_gis.common.errors import InputError
from cdma_gis.common.vector_layers import write_layer
from cdma_gis.network.network import Network
from cdma_gis.network.reading.reader import sector_table_of
from cdma_gis.network.sector_table import CODE, LOSS_RASTER, value_columns
from cdma_gis.network.source_keys import free_name, kept_names
from cdma_gis.network.stored_table import write_sector_table
from cdma_gis.network.wedges import wedges
from cdma_gis.tables.cells import map_distinct

_DBF_TEXT_BYTES = 254


def write_network(
    network: Network, path: str | os.PathLike[str], radius_m: float | None = None, home: Path | None = None
) -> None:
    """Write .csv, .gpkg (layers `sites` and `sectors`) or .shp (the sectors, with NAME_sites.shp beside them).

    A sector without a polygon gets a wedge, and ``drawn`` = 1 tells the reader that it is only for show.
    With `radius_m`, every sector gets a wedge of that size. A GeoPackage also keeps the network's sector table.
    Files under the folder `home` are named relative to it.
    """
    path = Path(path)
    kind = check_format(path)
    names = [*value_columns(network.sectors), "source_id"]
    for name in kept_names(network) if kind != ".shp" else ():
        # A name that a GeoPackage cannot take is still in the sector table.
        names += [name] * (free_name(name, [*names, "drawn", "wkt"]) == name)
    table = pd.DataFrame(network.sectors[names])
    shapes = network.sectors.geometry
    if CODE in table and table[CODE].dtype.kind == "f":
        table[CODE] = table[CODE].astype("Int64")
    if home:
        for column in table.columns.intersection(["antenna", LOSS_RASTER]):
            table[column] = map_distinct(table[column], lambda name: _relative(name, home))
    drawn = shapes.isna() | (radius_m is not None)
    if kind == ".csv":
        if shapes.notna().any():
            table["wkt"] = shapely.to_wkt(shapes.to_numpy(), rounding_precision=-1)
        write_csv(table, path)
        return
    if drawn.any():
        shapes = shapes.mask(drawn, wedges(network, radius_m))
    sectors = gpd.GeoDataFrame(table.assign(drawn=drawn.astype("int16")), geometry=shapes)
    if kind == ".gpkg":
        write_layer(network.sites, path, "sites")
        write_layer(sectors, path, "sectors")
        write_sector_table(path, sector_table_of(network), home)
        return
    for name in table.columns:
        if table[name].dtype.kind == "O" and max(len(t.encode()) for t in table[name]) > _DBF_TEXT_BYTES:
            raise InputError(f"{path.name}: a shapefile would cut the text in '{name}' short. Export .gpkg.")
    write_layer(sectors.rename(columns={"power_used_pct": "power_used", LOSS_RASTER: "lossraster"}), path)
    write_layer(network.sites, path.with_name(f"{path.stem}_sites.shp"))


def _relative(name: str, home: Path) -> str:
    return Path(name).relative_to(home).as_posix() if Path(name).is_relative_to(home) else name


def check_format(path: Path) -> str:
    """Return the file's suffix, or refuse one that a network cannot be exported as."""
    kind = path.suffix.lower()
    if kind not in (".csv", ".gpkg", ".shp"):
        raise InputError(f"Cannot export a network as '{path.name}'. End the name in .csv, .gpkg or .shp.")
    return kind
