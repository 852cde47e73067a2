"""Calling pyogrio on a file of any name, and writing a layer with it.

pyogrio is imported late, since it loads a GDAL of its own, which takes 30 MB that reading a CSV file does not need.
"""

import contextlib
import functools
import re
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

_URL_MARKS = re.compile(r"[!;?\t\r\n]|^//")
_WRAPPING_LOCK = threading.RLock()
_MAPINFO = {"driver": "MapInfo File", "encoding": "UTF-8", "layer_options": {"ENCODING": "UTF-8"}}
ONE_LAYER_FORMATS: dict[str, dict[str, Any]] = {
    "shp": {"driver": "ESRI Shapefile", "encoding": "UTF-8"},
    "geojson": {"driver": "GeoJSON"},
    "tab": _MAPINFO,
    "mif": _MAPINFO,
}


def call_pyogrio(function: Callable[..., Any], path: Path, /, *arguments: Any, **options: Any) -> Any:
    """Call one of pyogrio's functions with a local file as its first argument.

    pyogrio reads a path as a URL, and would cut `new!/a.gpkg` or `a;b.gpkg` at the mark.
    """
    name = str(path.absolute())
    with _passed_verbatim(name) if _URL_MARKS.search(name) else contextlib.nullcontext():
        return function(name, *arguments, **options)


@contextlib.contextmanager
def _passed_verbatim(name: str) -> Iterator[None]:
    """Within the block, pyogrio hands this name to GDAL unchanged. Other names and threads see no difference.

    It has no switch for this, so its private `vsi_path` is wrapped. pyproject.toml caps its version for that.
    """
    import pyogrio

    thread = threading.get_ident()
    with _WRAPPING_LOCK:
        as_url = pyogrio.util.vsi_path

        def vsi_path(given: Any) -> Any:
            return given if given == name and threading.get_ident() == thread else as_url(given)

        try:
            pyogrio.util.vsi_path = vsi_path
            pyogrio.raw.vsi_path = vsi_path
            yield
        finally:
            pyogrio.util.vsi_path = as_url
            pyogrio.raw.vsi_path = as_url


def write_layer(frame: pd.DataFrame, path: Path, layer: str | None = None, **options: Any) -> None:
    """Add a layer to a .gpkg, or write a file of one layer. `options` go to pyogrio. A failure is an `OSError`."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    if (ending := path.suffix.lower()[1:]) in ONE_LAYER_FORMATS:
        options |= ONE_LAYER_FORMATS[ending]
    else:  # version 1.2 opens in older QGIS without a warning
        options |= {"driver": "GPKG", "layer": layer, "dataset_options": {"VERSION": "1.2"}}
    try:
        call_pyogrio(functools.partial(pyogrio.write_dataframe, frame), path, **options)
    except (DataLayerError, DataSourceError) as error:
        raise OSError(str(error)) from error
