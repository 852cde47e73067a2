"""Ground that a DEM lacks: voids are filled, and wider gaps bridged from the nearest known ground."""

import math

import numpy as np
from rasterio.enums import Resampling

from cdma_gis.common.types import Array
from cdma_gis.rasters.chunks import ChunkCache, Key, known_part
from cdma_gis.rasters.mosaic import CHUNK, Mosaic
from cdma_gis.rasters.sources import GDAL_MEMORY_LOCK

_FRINGE = 4  # pixels by which the edge is carried outwards, for the radials that pass just beside the map
_COARSE_SIDE = 64
_CELLS_IN_RANGE = 48


def fill_voids(heights_m: Array) -> Array:
    """Fill the holes and a fringe in place, and return the holes. Wider gaps are missing ground, not voids."""
    from rasterio.fill import fillnodata
    from scipy import ndimage

    every_hole = np.zeros(heights_m.shape, bool)
    part = known_part(heights_m, _FRINGE + 1)
    heights_m = heights_m[part]
    lacking = np.isnan(heights_m)
    gaps = ndimage.label(lacking)[0]
    holes = lacking & ~np.isin(gaps, np.concatenate([gaps[0], gaps[-1], gaps[:, 0], gaps[:, -1]]))
    distance, filled_m = nearest_known(heights_m)
    if holes.any():
        with GDAL_MEMORY_LOCK:
            filled_m = fillnodata(filled_m, (~holes).astype(np.uint8), 2 * distance[holes].max() + 2)
    heights_m[:] = np.where(lacking & ~holes & (distance > _FRINGE), np.nan, filled_m)
    every_hole[part] = holes
    return every_hole


def nearest_known(heights_m: Array) -> tuple[Array, Array]:
    """The distance in pixels to the nearest known ground, and its height."""
    from scipy import ndimage

    lacking = np.isnan(heights_m)
    if lacking.all():
        return np.full(lacking.shape, np.inf), heights_m
    distance, nearest = ndimage.distance_transform_edt(lacking, return_indices=True)
    return distance, heights_m[nearest[0], nearest[1]]


class GapBridge:
    """Makes up ground beyond a DEM. Beside the DEM its edge is carried on; that fades into a coarse copy, whose edge
    is carried much farther.

    So there is no step at the edge, and the DEM's detail is not drawn out into ridges that would cast shadows.
    """

    def __init__(self, mosaic: Mosaic, range_pixels: float) -> None:
        self._mosaic = mosaic
        self._step = min(max(math.ceil(range_pixels / _CELLS_IN_RANGE), 2), 48)
        self._reach = math.ceil(1.2 * range_pixels / self._step) + 8  # in coarse cells
        self._coarse = ChunkCache(self._average, _COARSE_SIDE, 0.05)
        self._carried = ChunkCache(self._carry, _COARSE_SIDE, 0.05)
        self.halo = 2 * self._step + 8

    def across(self, key: Key, heights_m: Array) -> Array:
        """Fill the gaps in a chunk, whose heights come with a margin of `halo` pixels.

        Far from the DEM they stay NaN.
        """
        from scipy import ndimage

        core = (slice(self.halo, -self.halo),) * 2
        rows, cols = ((CHUNK * index + np.arange(CHUNK) + 0.5) / self._step - 0.5 for index in key)
        top = math.floor(rows[0])
        left = math.floor(cols[0])
        far_m = self._carried.window(
            (top, left, math.floor(rows[-1]) - top + 2, math.floor(cols[-1]) - left + 2)
        )
        for at in (rows - top, cols - left):  # bilinear, an axis at a time
            below = at.astype(int)
            share = (at % 1).astype(np.float32)[:, None]
            far_m = (far_m[below] + (far_m[below + 1] - far_m[below]) * share).T
        bridged_m = np.pad(far_m, self.halo)
        part = known_part(heights_m, self.halo)
        if heights_m[part].size:
            distance, edge_m = nearest_known(heights_m[part])
            near_m = edge_m + (ndimage.gaussian_filter(edge_m, 2) - edge_m) * np.minimum(
                distance / _FRINGE, 1
            )
            share = np.minimum(distance / (2 * self._step), 1)
            between_m = np.where(share < 1, near_m + (bridged_m[part] - near_m) * share, bridged_m[part])
            bridged_m[part] = np.where(distance == 0, edge_m, between_m)
        return bridged_m[core]

    def _average(self, key: Key) -> Array:
        row, col = (index * _COARSE_SIDE * self._step for index in key)
        return self._mosaic.read(row, col, _COARSE_SIDE, self._step, resampling=Resampling.average)

    def _carry(self, key: Key) -> Array:
        from scipy import ndimage

        halo = self._reach + 6
        side = _COARSE_SIDE
        box = side * key[0] - halo, side * key[1] - halo, side + 2 * halo, side + 2 * halo
        distance, heights_m = nearest_known(self._coarse.window(box))
        carried_m = np.where(distance <= self._reach, ndimage.gaussian_filter(heights_m, 1.5), np.nan)
        return carried_m[halo:-halo, halo:-halo]
