"""Any rasters as one seamless grid."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from rasterio.enums import Resampling

from cdma_gis.common.earth import GEOD, WGS84, describe_extent, transformer
from cdma_gis.common.types import Array
from cdma_gis.rasters.sources import RasterFile, SquareGrid, apply_affine, read_onto, window_transform

CHUNK = 512
Clean = Callable[[Array, RasterFile], Array]


def as_stored(values: Array, source: RasterFile) -> Array:
    return values


class Mosaic:
    """Several rasters as float32 values on the first one's grid, or on a whole multiple of its pixel.

    NaN where there are none.

    `clean` turns a file's values into ours. Where files overlap, the earlier is used.
    """

    def __init__(
        self,
        sources: list[RasterFile],
        key: str,
        resampling: Resampling = Resampling.nearest,
        clean: Clean = as_stored,
        coarsening: int = 1,
    ) -> None:
        self.sources = sources
        self.key = key
        self._resampling = resampling
        self._clean = clean
        first = sources[0]
        self._transform = window_transform(first.transform, 0, 0, coarsening, coarsening)
        self._middle_x = apply_affine(first.transform, first.width / 2, first.height / 2)[0]
        outlines = [self.pixels_from(source.crs, *source.outline()) for source in sources]
        self.boxes = (
            np.array([[np.nanmin(r), np.nanmin(c), np.nanmax(r), np.nanmax(c)] for r, c in outlines]) + 0.5
        )

    def pixels(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """Fractional rows and columns, whole at the pixels' centres."""
        rows, cols = self.pixels_from(WGS84, lon, lat)
        return np.nan_to_num(rows, nan=-1e8), np.nan_to_num(cols, nan=-1e8)

    def pixels_from(self, crs: str, x: Array, y: Array) -> tuple[Array, Array]:
        if crs != self.sources[0].crs:
            x, y = (
                np.where(np.isfinite(v), v, np.nan)
                for v in transformer(crs, self.sources[0].crs).transform(x, y)
            )
        if self.sources[0].geographic:
            x = x + 360 * np.round((self._middle_x - x) / 360.001)
        cols, rows = apply_affine(~self._transform, x, y)
        return rows - 0.5, cols - 0.5

    def sides_m(self, row: float, col: float) -> Array:
        """A pixel's height and width on the ground there."""
        x, y = apply_affine(self._transform, col + np.array([0, 0, 1]), row + np.array([0, 1, 0]))
        lon, lat = transformer(self.sources[0].crs, WGS84).transform(x, y)
        return np.array([GEOD.inv(lon[0], lat[0], lon[k], lat[k])[2] for k in (1, 2)])

    def covers(self, lon: Array, lat: Array) -> Array:
        """Whether each place is within some file's extent."""
        rows, cols = self.pixels(lon, lat)
        covered = np.zeros(rows.shape, bool)
        for top, left, bottom, right in self.boxes:
            covered |= (
                (rows >= top - 1.5) & (rows <= bottom + 0.5) & (cols >= left - 1.5) & (cols <= right + 0.5)
            )
        return covered

    def extent(self) -> str:
        """Where the files lie, for a message."""
        outlines = np.array(
            [transformer(source.crs, WGS84).transform(*source.outline()) for source in self.sources]
        )
        return describe_extent(outlines[:, 0], outlines[:, 1])

    def touching(self, top: float, left: float, bottom: float, right: float) -> Array:
        """A mask of the sources that reach into these rows and columns."""
        boxes = self.boxes.T
        return (boxes[0] < bottom + 1) & (boxes[2] > top - 1) & (boxes[1] < right + 1) & (boxes[3] > left - 1)

    def read(
        self,
        row: int,
        col: int,
        side: int,
        step: int = 1,
        only: RasterFile | None = None,
        resampling: Any = None,
    ) -> Array:
        """Read a square of `side` by `side` cells, each `step` pixels wide, from this row and column on."""
        values = np.full((side, side), np.nan, np.float32)
        touched = self.touching(row, col, row + side * step, col + side * step)
        target = SquareGrid(
            self.sources[0].crs, window_transform(self._transform, row, col, step, step), side
        )
        resampling = self._resampling if resampling is None else resampling
        for source in [only] if only else itertools.compress(self.sources, touched):
            if (lacking := np.isnan(values)).any():
                np.copyto(values, read_onto(source, self.key, target, resampling, self._clean), where=lacking)
        return values

    def describe(self, used: Array) -> dict[str, Any]:
        """The names of the files that the mask `used` picks, with the band and the pixel size, for a summary."""
        return {
            "files": [source.name for source in itertools.compress(self.sources, used)],
            "band": self.sources[0].band,
            "pixel_m": float(f"{self.sources[0].pixel_m():.3g}"),
        }
