"""One raster file, and reading it onto another grid."""

import math
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from affine import Affine
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.windows import Window

from cdma_gis.common.earth import GEOD, WGS84, transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array

# rasterio changes the warning filters round its in-memory datasets, which is not safe on two threads at once.
GDAL_MEMORY_LOCK = threading.RLock()
_FINEST = 5  # a file with more pixels than this along each of the target's is thinned as it is read


@dataclass(frozen=True)
class RasterFile:
    """One raster file."""

    path: Path
    crs: str
    geographic: bool
    transform: Affine
    height: int
    width: int
    dataset: str  # what GDAL opens, which may lie within the zip at `path`
    dtype: str
    band: int = 1
    bands: int = 1
    nodata: float | None = None  # beside the file's own
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""  # as the file declares it
    listed: bool = True  # named by the user, and not found in a folder or a zip

    @property
    def name(self) -> str:
        """Its path, as if a zip were a folder."""
        return re.sub(r"/vsizip/\{|\}(?=/)", "", self.dataset)

    def read(self, key: str, window: Window, shape: tuple[int, int] | None = None) -> Array:
        """The values as stored, in floats, with NaN where there are none."""
        kind = np.float64 if self.dtype in ("float64", "int32", "uint32") else np.float32
        try:
            with rasterio.open(self.dataset) as raster:
                values = raster.read(self.band, window=window, out_shape=shape, masked=True)
        except RasterioError as error:
            raise InputError(
                f"{key}: cannot read {self.name} ({error.__cause__ or error}). It may be damaged or cut short; on "
                "a cluster, every worker needs it at this path."
            ) from None
        values = values.astype(kind).filled(np.nan)
        if self.nodata is not None:
            values[np.isclose(values, self.nodata, rtol=1e-6 * (abs(self.nodata) > 1e30), atol=1e-6)] = np.nan
        return values

    def outline(self) -> tuple[Array, Array]:
        """Points all over it, in its own coordinates."""
        return apply_affine(
            self.transform, *np.meshgrid(np.linspace(0, self.width, 21), np.linspace(0, self.height, 21))
        )

    def pixel_m(self) -> float:
        """The longer side of its central pixel, on the ground."""
        x, y = apply_affine(
            self.transform, self.width / 2 + np.array([0, 1, 0]), self.height / 2 + np.array([0, 0, 1])
        )
        lon, lat = transformer(self.crs, WGS84).transform(x, y)
        return max(GEOD.inv(lon[0], lat[0], lon[k], lat[k])[2] for k in (1, 2))


def apply_affine(transform: Affine, x: Any, y: Any) -> tuple[Any, Any]:
    """The affine transform of points."""
    return transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f


class SquareGrid(NamedTuple):
    """A grid to read onto."""

    crs: str
    transform: Affine
    side: int


def read_onto(
    source: RasterFile,
    key: str,
    target: SquareGrid,
    resampling: Resampling,
    clean: Callable[[Array, RasterFile], Array],
) -> Array:
    """Resample a file onto a grid, as float32 with NaN where it has no value.

    `clean` sees the values before they are resampled.
    """
    from rasterio.warp import reproject

    values = np.full((target.side,) * 2, np.nan, np.float32)
    steps = np.linspace(0, target.side, 9)
    x, y = apply_affine(target.transform, *np.meshgrid(steps, steps))
    if source.crs != target.crs:
        x, y = transformer(target.crs, source.crs).transform(x, y)
    if not np.isfinite([x, y]).all():
        return values
    middle_x = apply_affine(source.transform, source.width / 2, 0)[0]
    turn_deg = 360 * round((middle_x - x[4, 4]) / 360) if source.geographic else 0
    cols, rows = apply_affine(~source.transform, x + turn_deg, y)
    top = round(rows[0, 0])
    left = round(cols[0, 0])
    aligned = max(abs(rows - top - steps[:, None]).max(), abs(cols - left - steps).max()) < 1e-3
    spare = 0 if aligned else 2 + math.ceil(np.ptp(rows) / target.side)
    row, height = _span(rows, spare, source.height)
    col, width = _span(cols, spare, source.width)
    if height == 0 or width == 0:
        return values
    shape = min(height, _FINEST * target.side), min(width, _FINEST * target.side)
    with np.errstate(over="ignore"):
        read = clean(source.read(key, Window(col, row, width, height), shape), source).astype(np.float32)
    if aligned:
        values[row - top :, col - left :][:height, :width] = read
        return values
    placed = window_transform(source.transform, row, col, height / shape[0], width / shape[1])
    if source.crs == target.crs:
        placed = Affine(placed.a, placed.b, placed.c - turn_deg, placed.d, placed.e, placed.f)
    with GDAL_MEMORY_LOCK:
        reproject(
            read,
            values,
            src_transform=placed,
            src_crs=source.crs,
            dst_transform=target.transform,
            dst_crs=target.crs,
            src_nodata=np.nan,
            dst_nodata=np.nan,
            resampling=resampling,
        )
    return values


def window_transform(transform: Affine, row: int, col: int, down: float = 1, across: float = 1) -> Affine:
    """The transform of a window from this corner, whose pixels are so many of the raster's."""
    x, y = apply_affine(transform, col, row)
    return Affine(transform.a * across, transform.b * down, x, transform.d * across, transform.e * down, y)


def _span(positions: Array, spare: int, size: int) -> tuple[int, int]:
    first, last = np.clip([round(positions.min()) - spare, round(positions.max()) + spare], 0, size).tolist()
    return first, last - first
