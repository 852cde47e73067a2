"""The one way to name a file to pyogrio, and to write a layer with it."""

import functools
import re
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

_MAPINFO = {"driver": "MapInfo File", "encoding": "UTF-8", "layer_options": {"ENCODING": "UTF-8"}}
ONE_LAYER_FORMATS: dict[str, dict[str, Any]] = {
    "shp": {"driver": "ESRI Shapefile", "encoding": "UTF-8"},
    "geojson": {"driver": "GeoJSON"},
    "tab": _MAPINFO,
    "mif": _MAPINFO,
}


@functools.cache
def _verbatim_names() -> set[str]:
    """Names that pyogrio hands to GDAL unchanged. It has no switch for this; others are treated as before."""
    names: set[str] = set()
    as_url = pyogrio.util.vsi_path
    pyogrio.util.vsi_path = pyogrio.raw.vsi_path = lambda name: name if name in names else as_url(name)
    return names


def dataset_name(path: Path) -> str:
    """For pyogrio, which reads a path as a URL: it would cut `new!/a.gpkg` or `a;b.gpkg` at the mark."""
    name = str(path.absolute())
    if re.search(r"[!;?\t\r\n]|^//", name):
        _verbatim_names().add(name)
    return name


def write_layer(frame: pd.DataFrame, path: Path, layer: str | None = None, **options: Any) -> None:
    """Add a layer to a .gpkg, or write a file of one layer. `options` go to pyogrio. A failure is an `OSError`."""
    if (ending := path.suffix.lower()[1:]) in ONE_LAYER_FORMATS:
        options |= ONE_LAYER_FORMATS[ending]
    else:  # version 1.2 opens in older QGIS without a warning
        options |= {"driver": "GPKG", "layer": layer, "dataset_options": {"VERSION": "1.2"}}
    try:
        pyogrio.write_dataframe(frame, dataset_name(path), **options)
    except (DataLayerError, DataSourceError) as error:
        raise OSError(str(error)) from error
