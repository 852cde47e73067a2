"""Maps for a page: the pixels as a picture, and the legend, scale and sites as text and vectors."""

import math
from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.pictures.painting import BARE_GROUND, MapPanel, colour_in, png_bytes, scale_bar
from cdma_gis.export.report.page import data_url
from cdma_gis.results.catalogue import CLEAR

WIDTH = 1000  # of a map's drawing, in its own units
_BLOCKY_UNDER = 400  # pixels across; a coarser map shows its pixels rather than a blur


class MapSheet(NamedTuple):
    """What the maps of one piece of ground share: their shape, site dots, rings round marked sites, and scale bar."""

    name: str
    height: float
    sites: str  # an SVG path, as `rings` is
    dot_px: float
    rings: str
    scale_share: float
    scale_label: str
    ring_label: str = "Edited"


class ReportMap(NamedTuple):
    """One map of a report: its picture as a data URL, its legend, and the sheet that is drawn over it."""

    sheet: MapSheet
    title: str
    note: str
    picture: str
    blocky: bool
    legend: list[tuple[str, str]]


def map_sheet(
    name: str, grid: MapGrid, sites: tuple[Array, Array], ringed: tuple[Array, Array] | None = None
) -> MapSheet:
    """Make the sheet for a grid. The sites, and the places to ring, are in the grid's coordinates."""
    places = _places(grid, *sites)
    circle = "m-16 0a16 16 0 1 0 32 0a16 16 0 1 0-32 0"
    dots = "".join(f"M{place}h.01" for place in places)
    rings = "".join(f"M{place}{circle}" for place in _places(grid, *ringed)) if ringed else ""
    dot_px = min(max(50 / math.sqrt(len(places) or 1), 1.2), 6)
    return MapSheet(name, WIDTH * grid.height / grid.width, dots, dot_px, rings, *scale_bar(grid))


def report_map(
    sheet: MapSheet, panel: MapPanel, title: str, note: str = "", *, blank: str = "", legend: bool = True
) -> ReportMap:
    """Paint a panel as a report's map. `blank` is the legend's label for the pixels without data."""
    rgba = colour_in(panel.values, panel.classes, panel.nodata, BARE_GROUND)
    entries = [
        (BARE_GROUND if each.colour == CLEAR else each.colour, each.label) for each in panel.classes if legend
    ]
    if not rgba[..., 3].all():
        entries.append(("#ffffff", blank or "Not mapped"))
    return ReportMap(
        sheet, title, note, data_url(png_bytes(rgba), "image/png"), rgba.shape[1] < _BLOCKY_UNDER, entries
    )


def _places(grid: MapGrid, x: Array, y: Array) -> list[str]:
    west, south, east, north = grid.bounds
    on_map = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    places = np.column_stack([x - west, north - y])[on_map] * WIDTH / (east - west)
    return list(dict.fromkeys(f"{across:.1f} {down:.1f}" for across, down in places.tolist()))
