"""A raster of path loss that another tool computed for one antenna position.

It is refused if it has no CRS, lies out of its mast's range, or holds mostly negative or very small values, as levels
and gains are. It draws a warning if its values fall with distance, as field strengths do, or lie well under the loss
of free space.
"""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rasterio.windows import Window

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.rasters.discovery import describe_file
from cdma_gis.rasters.sources import RasterFile, apply_affine

KEY = "loss_raster"
MOST_LOSS_DB = 500  # more than this, like 0 or less, can only be a mark for no value
_CHUNK = 256
_KEPT_CHUNKS = 1024  # of all the rasters together
_OVERVIEW_SIDE = 128


class LossRasterSample(NamedTuple):
    """Evenly spread pixels that have a value, whether it could be a loss or not."""

    lon: Array
    lat: Array
    values_db: Array
    spacing_m: float


@dataclass(frozen=True)
class LossRaster:
    """The first band of one file. `modified_ns` keeps a rewritten file apart from what was read of it before."""

    source: RasterFile
    modified_ns: int

    def loss_db(self, x: Array, y: Array) -> Array:
        """The loss at points in the raster's CRS, interpolated. NaN where the pixel under a point has none."""
        source = self.source
        with np.errstate(invalid="ignore"):
            if source.geographic:
                middle_x = apply_affine(source.transform, source.width / 2, source.height / 2)[0]
                x = x + 360 * np.round((middle_x - x) / 360)
            cols, rows = apply_affine(~source.transform, x, y)
        inside = (rows >= 0) & (rows < source.height) & (cols >= 0) & (cols < source.width)
        rows = rows[inside]
        cols = cols[inside]
        chunks = rows.astype(np.int32) // _CHUNK * source.width + cols.astype(np.int32) // _CHUNK
        inside_db = np.empty(len(rows), np.float32)
        for number in np.unique(chunks).tolist():
            row, col = (_CHUNK * each for each in divmod(number, source.width))
            chosen = chunks == number
            inside_db[chosen] = _interpolated(_chunk(self, row, col), rows[chosen] - row, cols[chosen] - col)
        loss_db = np.full(x.shape, np.nan, np.float32)
        loss_db[inside] = inside_db
        return loss_db

    def overview(self) -> LossRasterSample:
        """Read the whole raster, thinned."""
        source = self.source
        shape = min(source.height, _OVERVIEW_SIDE), min(source.width, _OVERVIEW_SIDE)
        values_db = self.read_db(Window(0, 0, source.width, source.height), shape)
        rows, cols = np.nonzero(np.isfinite(values_db))
        down = source.height / shape[0]
        across = source.width / shape[1]
        x, y = apply_affine(source.transform, (cols + 0.5) * across, (rows + 0.5) * down)
        lon, lat = transformer(source.crs, WGS84).transform(x, y)
        return LossRasterSample(lon, lat, values_db[rows, cols], source.pixel_m() * max(down, across))

    def read_db(self, window: Window, shape: tuple[int, int] | None = None) -> Array:
        """A window's values, with the file's scale and offset applied."""
        return self.source.read(KEY, window, shape) * self.source.scale + self.source.offset


def open_loss_raster(path: Path) -> LossRaster:
    """Open a loss raster. Refuse a file that is missing, or that does not say where it lies."""
    if not path.exists():
        raise InputError(f"{KEY}: {path} does not exist. Put it there, or correct or clear the cell.")
    source = describe_file(path, KEY)
    if source is None or not source.crs:
        raise InputError(f"{KEY}: {path} does not say where it lies. Save it as a GeoTIFF with a CRS.")
    return LossRaster(source, path.stat().st_mtime_ns)


def are_losses(values_db: Array) -> Array:
    """A mask of the values that a path loss can have."""
    return (values_db > 0) & (values_db <= MOST_LOSS_DB)


@functools.lru_cache(_KEPT_CHUNKS)
def _chunk(raster: LossRaster, row: int, col: int) -> Array:
    """Read the chunk of losses that starts at this row and column, with a rim of one pixel."""
    top = max(row - 1, 0)
    left = max(col - 1, 0)
    height = min(row + _CHUNK + 1, raster.source.height) - top
    width = min(col + _CHUNK + 1, raster.source.width) - left
    values_db = raster.read_db(Window(left, top, width, height))
    chunk_db = np.full((_CHUNK + 2, _CHUNK + 2), np.nan, np.float32)
    known_db = np.where(are_losses(values_db), values_db, np.nan)
    chunk_db[top - row + 1 :, left - col + 1 :][:height, :width] = known_db
    return chunk_db


def _interpolated(chunk_db: Array, rows: Array, cols: Array) -> Array:
    """Interpolate a chunk's losses bilinearly. A neighbour with no value counts as the pixel under the point."""
    side = chunk_db.shape[1]
    flat_db = chunk_db.ravel()
    own_db = flat_db[(rows.astype(int) + 1) * side + cols.astype(int) + 1]
    top = (rows + 0.5).astype(int)
    left = (cols + 0.5).astype(int)
    down = (rows + 0.5 - top).astype(np.float32)
    across = (cols + 0.5 - left).astype(np.float32)
    corners_db = flat_db[top * side + left + np.array([[0], [1], [side], [side + 1]])]
    a, b, c, d = np.where(np.isnan(corners_db), own_db, corners_db)
    upper = a + (b - a) * across
    lower = c + (d - c) * across
    return np.asarray(upper + (lower - upper) * down)
