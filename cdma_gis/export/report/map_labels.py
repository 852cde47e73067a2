"""District outlines, names and a north arrow for a printed map, in the units of its `Sheet`."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from cdma_gis.common.earth import GEOD
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.report.map_sheets import WIDTH

_LETTER_WIDTH = 0.62  # of the font's size; a wide script's letter is as wide as it is tall
_FIRST_WIDE = 0x2E80
_LONGEST = 28  # letters
_MOST_HIDDEN = 0.055  # of the map, by one kind of name


class MapLabel(NamedTuple):
    """A name on a map. `x` and `y` are its centre."""

    text: str
    x: float
    y: float


class LabelPlacer:
    """Places names one after another, but none that would leave the map, hide too much of it or cover another."""

    def __init__(self, grid: MapGrid) -> None:
        self._scale = WIDTH / grid.width
        self._height = grid.height * self._scale
        self._taken = np.zeros((0, 4))

    def reserve_dots(self, cols: Array, rows: Array, radius: float) -> None:
        """Keep the dots at these columns and rows free of names."""
        x = cols * self._scale
        y = rows * self._scale
        self._taken = np.vstack([self._taken, np.c_[x - radius, y - radius, x + radius, y + radius]])

    def reserve(self, left: float, top: float, right: float, bottom: float) -> None:
        """Keep this box free of names."""
        self._taken = np.vstack([self._taken, [left, top, right, bottom]])

    def place(
        self, names: Iterable[str], cols: Array, rows: Array, size: float, beside: bool
    ) -> list[MapLabel]:
        """Name the places at these columns and rows. With `beside`, the place itself stays in sight."""
        labels: list[MapLabel] = []
        room = _MOST_HIDDEN * WIDTH * self._height
        for name, x, y in zip(names, cols * self._scale, rows * self._scale, strict=True):
            text = name if len(name) <= _LONGEST else f"{name[: _LONGEST - 1]}…"
            half_width = size * sum(1 if ord(each) >= _FIRST_WIDE else _LETTER_WIDTH for each in text) / 2
            if 2 * half_width * size > room and labels:
                continue
            aside = half_width + size / 2
            shifts = (
                [(aside, 0), (-aside, 0), (0, -size), (0, size)]
                if beside
                else [(0, 0), (0, -1.3 * size), (0, 1.3 * size)]
            )
            for across, down in shifts:
                box = (
                    x + across - half_width,
                    y + down - 0.55 * size,
                    x + across + half_width,
                    y + down + 0.55 * size,
                )
                if self._is_free(*box):
                    self.reserve(box[0] - size / 2, box[1], box[2] + size / 2, box[3])
                    room -= 2 * half_width * size
                    labels.append(MapLabel(text, round(x + across, 1), round(y + down, 1)))
                    break
        return labels

    def _is_free(self, left: float, top: float, right: float, bottom: float) -> bool:
        if left < 0 or top < 0 or right > WIDTH or bottom > self._height:
            return False
        taken = self._taken.T
        return not ((taken[0] < right) & (taken[2] > left) & (taken[1] < bottom) & (taken[3] > top)).any()


def outline_path(shapes: Array, grid: MapGrid) -> str:
    """An SVG path of the boundaries of shapes that are in columns and rows."""
    scale = WIDTH / grid.width
    lines = shapely.clip_by_rect(shapely.boundary(shapes), 0, 0, grid.width, grid.height)
    parts = shapely.get_parts(shapely.simplify(lines, 0.4 / scale))
    vertices = (scale * shapely.get_coordinates(part) for part in parts)
    return "".join("M" + " ".join(f"{value:.1f}" for value in each.ravel()) for each in vertices if len(each))


def north_deg(grid: MapGrid) -> float:
    """How far true north is turned clockwise from the map's top, at its centre."""
    lon, lat = grid.lon_lat(grid.height / 2 - np.array([0, 1]), np.full(2, grid.width / 2))
    bearing_deg = GEOD.inv(lon[0], lat[0], lon[1], lat[1])[0]
    return -bearing_deg if math.isfinite(bearing_deg) else 0.0
