"""Maps for a page: the pixels as a picture, and the legend, scale and sites as text and vectors."""

import math
from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.pictures.painting import BARE, Panel, colour_in, png_bytes, scale_of
from cdma_gis.export.report.page import data_url
from cdma_gis.results.catalogue import CLEAR

WIDTH = 1000  # of a map's drawing, in its own units
_BLOCKY_UNDER = 400  # pixels across; a coarser map shows its pixels rather than a blur


class Sheet(NamedTuple):
    """What the maps of one piece of ground share."""

    name: str
    height: float
    sites: str  # an SVG path, as `rings` is
    dot_px: float
    rings: str
    scale_share: float
    scale_label: str
    ring_label: str = "Edited"


class Map(NamedTuple):
    sheet: Sheet
    title: str
    note: str
    picture: str
    blocky: bool
    legend: list[tuple[str, str]]


def sheet_of(
    name: str, grid: MapGrid, sites: tuple[Array, Array], ringed: tuple[Array, Array] | None = None
) -> Sheet:
    """Positions are in the grid's coordinates."""
    places = _places(grid, *sites)
    circle = "m-16 0a16 16 0 1 0 32 0a16 16 0 1 0-32 0"
    dots = "".join(f"M{place}h.01" for place in places)
    rings = "".join(f"M{place}{circle}" for place in _places(grid, *ringed)) if ringed else ""
    dot_px = min(max(50 / math.sqrt(len(places) or 1), 1.2), 6)
    return Sheet(name, WIDTH * grid.height / grid.width, dots, dot_px, rings, *scale_of(grid))


def map_of(
    sheet: Sheet, panel: Panel, title: str, note: str = "", *, blank: str = "", legend: bool = True
) -> Map:
    """`blank` says what the pixels without data are."""
    rgba = colour_in(panel.values, panel.classes, panel.nodata, BARE)
    entries = [
        (BARE if each.colour == CLEAR else each.colour, each.label) for each in panel.classes if legend
    ]
    if not rgba[..., 3].all():
        entries.append(("#ffffff", blank or "Not mapped"))
    return Map(
        sheet, title, note, data_url(png_bytes(rgba), "image/png"), rgba.shape[1] < _BLOCKY_UNDER, entries
    )


def _places(grid: MapGrid, x: Array, y: Array) -> list[str]:
    west, south, east, north = grid.bounds
    on_map = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    places = np.column_stack([x - west, north - y])[on_map] * WIDTH / (east - west)
    return list(dict.fromkeys(f"{across:.1f} {down:.1f}" for across, down in places.tolist()))
