"""Styled layers of polygons and sites, as a GeoPackage or as a file for each."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring  # to write, not parse  # nosec B405

import geopandas as gpd
import pandas as pd
import pyogrio
from pyproj import CRS
from pyproj.exceptions import ProjError

from cdma_gis.common.csv import write_csv
from cdma_gis.common.earth import WGS84, apart_m, transformer
from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.vector_layers import call_pyogrio, write_layer
from cdma_gis.export import qgis_styles as qgis
from cdma_gis.export.definitions import metadata_of
from cdma_gis.export.pictures.scopes import MapScope, sectors_in
from cdma_gis.export.polygons import CLASSED_KINDS, TracedLayer
from cdma_gis.results.catalogue import CLEAR, VERDICT_KINDS, sector_colour
from cdma_gis.results.run import Run, classes_of

_NAME_BYTES = {"shp": 10, "tab": 31, "mif": 31}  # of a field, in the formats that limit them
_TEXT_BYTES = 254  # in those formats
_SAME_PLACE_M = 5  # two definitions of one datum may differ by this much
_MAPINFO = ("tab", "mif")
_SHORT = {
    "covered_pct_": "cov_",
    "users_": "usr_",
    "erlangs_": "erl_",
    "blocking_": "blk_",
    "uplink_": "ul_",
    "leg_erlangs_": "leg_",
}
_SECTOR_COLOURS = 34
_ALPHA = f"{round(255 * qgis.OPACITY):02x}"


class VectorLayer(NamedTuple):
    """A vector layer to write: its features, QGIS style, geometry type and metadata."""

    frame: gpd.GeoDataFrame
    style: Element
    geometry: str  # stated, since an empty layer cannot show it
    metadata: Mapping[str, str] = MappingProxyType({})


def styled_layers(result: Run, traced: dict[str, TracedLayer]) -> dict[str, VectorLayer]:
    """The polygons in the colours of their rasters, and the sites."""
    layers = {}
    for name, each in traced.items():
        if each.layer.kind in VERDICT_KINDS:
            style = qgis.fill_style(classes_of(result, each.layer)[-1].colour + _ALPHA)
        elif each.layer.kind in CLASSED_KINDS:
            classes = [
                (label, colour if colour == CLEAR else colour + _ALPHA, label)
                for _, colour, label in classes_of(result, each.layer)
            ]
            style = qgis.categorized_style("class", classes, CLEAR)
        else:
            entries = [(index, sector_colour(index) + _ALPHA, "") for index in range(_SECTOR_COLOURS)]
            # As text: QGIS hands a bare number to SQLite, where it equals none of the categories.
            style = qgis.categorized_style(f'to_string("index" % {_SECTOR_COLOURS})', entries, "#555555")
        layers[name] = VectorLayer(each.frame, style, "MultiPolygon", metadata_of(result, each.layer))
    sites = result.network.sites.to_crs(result.crs)
    for name, operator in result.summary.get("operators", {}).items():
        own = sites[sites.site_id.isin(sectors_in(result, MapScope(operator=name)).site_id)].assign(
            operator=name
        )
        layers[f"{operator['folder'].replace('s/', '_', 1)}_sites"] = VectorLayer(
            own, qgis.site_style(), "Point", metadata_of(result, None)
        )
    return layers | {"sites": VectorLayer(sites, qgis.site_style(), "Point", metadata_of(result, None))}


def write_geopackage(layers: dict[str, VectorLayer], path: Path) -> None:
    """Write the layers to a GeoPackage, with the table in which QGIS looks for each one's style."""
    styles = pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": name,
            "styleQML": tostring(qgis.qml(layer.style), encoding="unicode"),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now("UTC").floor("s"),
        }
        for name, layer in layers.items()
    )
    for name, layer in layers.items():
        described = (
            {**layer.metadata, "DESCRIPTION": layer.metadata["definition"]} if layer.metadata else None
        )
        _write(layer, path, layer=name, layer_metadata=described)
    write_layer(styles, path, "layer_styles")


def write_layer_files(
    layers: dict[str, VectorLayer], folder: Path, prefix: str, ending: str, crs: CRS | None, notes: Notes
) -> None:
    """Write a file for each layer, their metadata in `layers.csv`, and any shortened names in `fields.csv`.

    `crs` is the system that the user asked for, which the layers are in.
    """
    columns = dict.fromkeys(column for layer in layers.values() for column in layer.frame)
    short = short_names(columns, _NAME_BYTES[ending]) if ending in _NAME_BYTES else {}
    # The sites come first, so that a coordinate system is refused early.
    for name, layer in sorted(layers.items(), key=lambda each: each[0] != "sites"):
        options: dict[str, Any] = {}
        if ending == "geojson":  # the standard has longitude and latitude alone, and GDAL converts to them
            options = {"RFC7946": "NO" if crs else "YES", "DESCRIPTION": layer.metadata["definition"]}
        else:
            _check_cells(name, layer.frame, ending, notes)
        path = folder / f"{prefix}{name}.{ending}"
        _write(layer._replace(frame=layer.frame.rename(columns=short)), path, **options)
        qgis.write_qml(folder / f"{prefix}{name}.qml", layer.style)
        if name == "sites" and (crs or ending != "geojson"):
            _check_system(layer.frame, path)
    described = pd.DataFrame({"layer": name, **layer.metadata} for name, layer in layers.items())
    write_csv(described, folder / f"{prefix}layers.csv")
    if short:
        changed = [(field, column) for column, field in short.items() if field != column]
        write_csv(pd.DataFrame(changed, columns=["field", "column"]), folder / f"{prefix}fields.csv")


def _check_cells(name: str, frame: gpd.GeoDataFrame, ending: str, notes: Notes) -> None:
    """Refuse text that the format would cut short, and note blank numbers that MapInfo turns into 0."""
    for column in frame.columns:
        if any(isinstance(cell, str) and len(cell.encode()) > _TEXT_BYTES for cell in frame[column]):
            raise InputError(f"A .{ending} file would cut the text in '{column}' short. Use --format gpkg.")
    blank = [column for column, cells in frame.select_dtypes("number").items() if cells.isna().any()]
    if blank and ending in _MAPINFO:
        notes.add(
            "blanks-as-zero", f"MapInfo has no blank number, so {name} has 0 for those in {some(blank)}."
        )


def _check_system(sites: gpd.GeoDataFrame, path: Path) -> None:
    """Refuse a file that lost its coordinate system. A format that lacks one stores another, and says nothing."""
    stored = call_pyogrio(pyogrio.read_info, path)["crs"]
    first = sites.geometry.iloc[0]
    with contextlib.suppress(ProjError):
        meant, read = (
            transformer(str(each), WGS84).transform(first.x, first.y) for each in (sites.crs, stored)
        )
        if apart_m(*meant, *read) < _SAME_PLACE_M:
            return
    raise InputError(
        f"A {path.suffix} file cannot state the coordinate system {sites.crs.name}. Give another with --crs, or use "
        "--format gpkg."
    )


def short_names(columns: Iterable[str], most: int = _NAME_BYTES["shp"]) -> dict[str, str]:
    """For each column, a name of up to `most` ASCII characters that differs from the others in more than case."""
    names: dict[str, str] = {}
    for column in columns:
        start = next(
            (start for start in _SHORT if column.startswith(start) and most == _NAME_BYTES["shp"]), ""
        )
        plain = unicodedata.normalize("NFKD", _SHORT.get(start, "") + column.removeprefix(start))
        stem = re.sub(r"\W", "_", plain.encode("ascii", "ignore").decode())
        taken = {name.lower() for name in names.values()}
        name = stem[:most]
        copy = 1
        while name.lower() in taken:
            copy += 1
            name = f"{stem[: most - len(str(copy))]}{copy}"
        names[column] = name
    return names


def _write(content: VectorLayer, path: Path, **options: Any) -> None:
    multi = content.geometry.startswith("Multi")
    write_layer(content.frame, path, geometry_type=content.geometry, promote_to_multi=multi, **options)
