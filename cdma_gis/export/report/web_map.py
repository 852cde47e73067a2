"""The web map's page, and the data that its script draws.

The layers stay on the run's own pixels, as compressed class numbers. The script finds a place's pixel through a
lattice of projected positions, so nothing is resampled and a click gives the raster's own value.
"""

import base64
import functools
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import Any

import numpy as np

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.definitions import cautions, grade_in_words, metadata_of
from cdma_gis.export.pictures import painting, scopes
from cdma_gis.export.pictures.scopes import WHOLE_RUN, MapScope, Reader
from cdma_gis.export.report.page import credits_of, render
from cdma_gis.results.catalogue import OUTSIDE, VERDICT_KINDS, LegendClass
from cdma_gis.results.run import Run, classes_of, grid_of, layers_of, read_layer, services_easiest_first

OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_MOST_SIDE = 4096  # pixels. A phone holds a byte for each, in every layer that it has shown
_LATTICE_CELLS = 64
_BEST_OF_CARRIERS = ("rscp", "rate")


def web_map(
    result: Run, title: str, base_map: str | None, progress: Progress, notes: Notes
) -> tuple[str, dict[str, Any]]:
    """Return the page, and each layer's title. `result` is as `delivery_view` gives it."""
    grid = grid_of(result)
    base = _base_map(base_map or OPEN_STREET_MAP)
    lon, lat = painting.outline_lon_lat(grid, "a web map")
    stride = math.ceil(max(grid.height, grid.width) / _MOST_SIDE)
    if stride > 1:
        notes.add(
            "thinned-overlays",
            f"The web map is thinned to pixels of {stride * grid.resolution_m:g} m, so that a phone can hold it. For "
            "full detail, export polygons or map a smaller area.",
        )

    def read(name: str) -> Array:
        return read_layer(result, name)[::stride, ::stride].copy()

    views: list[dict[str, Any]] = []
    every_scope = [*scopes.operator_scopes(result), WHOLE_RUN]
    for done, scope in enumerate(every_scope):
        progress("Drawing", done / len(every_scope))
        sites = scopes.sectors_in(result, scope).drop_duplicates("site_id")
        # On the map's side of the antimeridian.
        site_lon = (sites.lon - lon.mean() + 180) % 360 - 180 + lon.mean()
        views.append(
            {
                "name": scope.operator or ("Any operator" if len(every_scope) > 1 else ""),
                "layers": list(_layers(result, scope, read)),
                "sites": list(zip(sites.site_id, sites.lat.round(6), site_lon.round(6), strict=True)),
            }
        )
    if not views[-1]["layers"]:
        raise InputError("This run kept no layer that a web map shows. Run it again without output.layers.")
    leaflet = resources.files("xstatic.pkg.leaflet") / "data"
    page = render(
        "web_map.html",
        scripts=[
            (leaflet / "leaflet.js").read_text(encoding="utf-8").rpartition("//# sourceMappingURL")[0],
            "web_map.js",
        ],
        styles=[(leaflet / "leaflet.css").read_text(encoding="utf-8"), "web_map.css"],
        title=title,
        about=metadata_of(result, None),
        cautions=cautions(result),
        credits=credits_of(result.summary),
        grades={
            each["name"]: grade_in_words(result, each)
            for each in result.summary["settings"].get("grades", ())
        },
        base_map=base,
        thinned_m=stride * grid.resolution_m if stride > 1 else None,
        data={
            "views": views,
            "baseMap": base,
            "size": [grid.width, grid.height],
            "stride": stride,
            "lattice": _lattice(grid, lon, lat),
        },
    )
    progress("Drawing", 1.0)
    titles = [
        ", ".join(filter(None, [each["title"], view["name"]])) for view in views for each in view["layers"]
    ]
    return page, {title: {"title": title} for title in titles}


def _base_map(url: str) -> dict[str, str]:
    origin = re.match(r"https?://[A-Za-z0-9.-]+(:\d+)?(?=/)", url)
    if origin is None or sorted(re.findall(r"\{(.*?)\}", url)) != ["x", "y", "z"]:
        raise InputError(
            f"base_map (--base-map) = '{url}' is no address of map tiles. Give one like {OPEN_STREET_MAP}"
        )
    credit = "© OpenStreetMap contributors" if url == OPEN_STREET_MAP else origin[0].partition("//")[2]
    return {"url": url, "origin": origin[0], "credit": credit}


def _layers(result: Run, scope: MapScope, read: Reader) -> Iterator[dict[str, Any]]:
    """The scope's layers, packed for the page's script."""
    if name := scopes.layer_name(result, scope, "grade"):
        panel = painting.grade_panel(result, scope, read)
        answers = [each.label for each in classes_of(result, layers_of(result)[name])]
        yield from (
            [_packed_layer("Signal grade", panel.values, panel.classes, "Signal grade", answers)]
            if panel
            else []
        )
    if panel := painting.services_panel(result, scope, read):
        yield _packed_layer(panel.title.partition(",")[0], panel.values, panel.classes)
    for service in services_easiest_first(result):
        names = (scopes.layer_name(result, scope, kind, service) for kind in VERDICT_KINDS)
        if name := next(filter(None, names), None):
            layer = layers_of(result)[name]
            yield _packed_layer(
                layer.title.removesuffix(", any operator"), read(name), classes_of(result, layer), service
            )
    owned = scopes.sectors_in(result, scope)
    for kind in _BEST_OF_CARRIERS:
        carriers = scopes.carriers_in(result, scope)
        found = [scopes.layer_name(result, each, kind) for each in carriers]
        # On a shared carrier the strongest pilot may be another operator's.
        if all(found) and not any(scopes.is_shared(result, each, owned) for each in carriers):
            layer = layers_of(result)[str(found[0])]
            values = functools.reduce(np.fmax, (read(str(name)) for name in found))
            yield _packed_layer(layer.title, values, classes_of(result, layer), layer.title)


def _packed_layer(
    title: str,
    values: Array,
    classes: Sequence[LegendClass],
    popup_heading: str = "",
    answers: Sequence[str] = (),
) -> dict[str, Any]:
    """A layer as compressed class numbers. A click on the map lists it under `popup_heading`, if it has one."""
    has_data = ~np.isnan(values) if values.dtype.kind == "f" else values != OUTSIDE
    edges = np.array([each.value for each in classes], np.float32)
    numbers = np.where(has_data, np.searchsorted(edges, values).astype(np.uint8), np.uint8(OUTSIDE))
    return {
        "title": title,
        "popupHeading": popup_heading,
        "answers": list(answers) or [each.label for each in classes],
        "classes": [{"colour": each.colour, "label": each.label} for each in classes],
        "pixels": base64.b64encode(zlib.compress(numbers.tobytes())).decode(),
    }


def _lattice(grid: MapGrid, lon: Array, lat: Array) -> dict[str, Any]:
    """The column and the row at evenly spaced longitudes and latitudes round the map, from the south-west."""
    nodes = np.meshgrid(*(np.linspace(each.min(), each.max(), _LATTICE_CELLS + 1) for each in (lon, lat)))
    x, y = transformer(WGS84, grid.crs).transform(nodes[0], nodes[1])
    cols = (x - grid.transform.c) / grid.transform.a
    rows = (y - grid.transform.f) / grid.transform.e
    return {
        "cells": _LATTICE_CELLS,
        "west": lon.min(),
        "south": lat.min(),
        "east": lon.max(),
        "north": lat.max(),
        "cols": np.nan_to_num(cols, nan=-1e9, posinf=-1e9, neginf=-1e9).round(3).ravel().tolist(),
        "rows": np.nan_to_num(rows, nan=-1e9, posinf=-1e9, neginf=-1e9).round(3).ravel().tolist(),
    }
