"""Ground heights: a DEM with its voids filled and its gaps bridged."""

import functools
from typing import Any

import numpy as np

from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.propagation.settings import Propagation, applies
from cdma_gis.rasters import dem_faults
from cdma_gis.rasters.census import ChunkFindings, RasterCensus
from cdma_gis.rasters.chunks import Box, ChunkCache, Key
from cdma_gis.rasters.dem_files import LOWEST_M, open_dem, unit_of
from cdma_gis.rasters.gaps import GapBridge, fill_voids
from cdma_gis.rasters.mosaic import CHUNK
from cdma_gis.rasters.open_data.data_sets import COPERNICUS, is_tile_of
from cdma_gis.rasters.overlaps import SitePositions, within_reach

# Kernels cannot test for NaN. Any interpolation that touches this stays below KNOWN_ABOVE_M.
MISSING_M = np.float32(-1e30)
KNOWN_ABOVE_M = np.float32(-1e5)

_HALO = 128  # pixels round a chunk in which a void must be enclosed
_NO_LIFTS = np.zeros((0, 0), np.uint8)


class Ground:
    """Heights above sea level in metres, and the step at which profiles sample them."""

    def __init__(self, settings: Propagation, sites: SitePositions | None = None) -> None:
        self.notes = Notes()
        self.mosaic, self.step_m = open_dem(settings, sites, self.notes)
        self._assumed_m = settings.missing_ground_m
        self._noise_m = settings.dem_noise_m
        self._lifted = applies(settings, "dem_noise_m") and settings.dem_noise_m != 0
        self.mends_paths = self._assumed_m is not None or settings.bridge_ground != "nowhere"
        self.mends_map = self._assumed_m is not None or settings.bridge_ground == "everywhere"
        range_m = 1000 * settings.max_distance_km
        middle = self.mosaic.boxes[0].reshape(2, 2).mean(axis=0)
        self._sides_m = self.mosaic.sides_m(*middle)
        self._pixel_m = float(self._sides_m.max())
        self._bridge = GapBridge(self.mosaic, range_m / self._sides_m.min())
        self._findings: dict[Key, ChunkFindings] = {}
        self._known = ChunkCache(self._load, CHUNK)
        self._mended = ChunkCache(self._mend, CHUNK, 0.5)
        self._lifts = ChunkCache(self._find_lifts, CHUNK)
        self.description: dict[str, Any] = self.mosaic.describe(within_reach(self.mosaic, sites, range_m))
        self.description["unit"] = unit_of(self.mosaic.sources[0], settings.dem_unit)

    def heights_m(self, lon: Array, lat: Array, census: RasterCensus) -> Array:
        """Bilinear heights for masts and paths; MISSING_M where there are none, even after mending."""
        return self._bilinear(
            *self.mosaic.pixels(lon, lat), functools.partial(self.heights_in, census=census)
        )

    def under_places_m(self, lon: Array, lat: Array, census: RasterCensus) -> Array:
        """Heights for receivers, which are counted. Their ground is mended only if the user asked for that."""
        rows, cols = self.mosaic.pixels(lon, lat)
        heights_m = self._bilinear(rows, cols, functools.partial(self._known_in, census=census))
        lacking = heights_m < KNOWN_ABOVE_M
        census.places += len(lacking)
        census.places_without_ground += int(lacking.sum())
        census.add_to_sample(lon + 1j * lat)
        if self.mends_map and lacking.any():
            mended = functools.partial(self.heights_in, census=census)
            heights_m[lacking] = self._bilinear(rows[lacking], cols[lacking], mended)
        if len(known_m := heights_m[heights_m > KNOWN_ABOVE_M]):
            census.lowest_ground_m = min(census.lowest_ground_m, float(known_m.min()))
            census.highest_ground_m = max(census.highest_ground_m, float(known_m.max()))
        return heights_m

    def lacks(self, rows: Array, cols: Array) -> Array:
        """Whether the DEM has no ground of its own at these of the mosaic's pixels."""
        return self._known.nearest(rows, cols) < KNOWN_ABOVE_M

    def heights_in(self, box: Box, census: RasterCensus) -> Array:
        """A window of the mosaic, mended."""
        heights_m = self._known_in(box, census)
        if self.mends_paths and heights_m.min() < KNOWN_ABOVE_M:
            census.met_gaps = True
            return self._mended.window(box)
        return heights_m

    def lifts_in(self, box: Box) -> Array:
        """How far receivers are raised to clear the DEM's noise, in decimetres, over a window.

        Empty if none is raised.
        """
        if not self._lifted:
            return _NO_LIFTS
        if self._noise_m is not None:
            return np.full(box[2:], round(10 * dem_faults.LIFT_PER_NOISE * self._noise_m), np.uint8)
        return self._lifts.window(box)

    def _bilinear(self, rows: Array, cols: Array, window: Any) -> Array:
        heights_m = self._known.bilinear(rows, cols, window)
        return np.where(heights_m > KNOWN_ABOVE_M, heights_m, MISSING_M).astype(np.float32)

    def _known_in(self, box: Box, census: RasterCensus) -> Array:
        heights_m = self._known.window(box)
        census.chunks |= {key: self._findings[key] for key in self._known.keys_in(box)}
        return heights_m

    def _around(self, key: Key, halo: int) -> Array:
        box = CHUNK * key[0] - halo, CHUNK * key[1] - halo, CHUNK + 2 * halo, CHUNK + 2 * halo
        heights_m = self._known.window(box)
        return np.where(heights_m < KNOWN_ABOVE_M, np.nan, heights_m)

    def _load(self, key: Key) -> Array:
        heights_m = self.mosaic.read(CHUNK * key[0] - _HALO, CHUNK * key[1] - _HALO, CHUNK + 2 * _HALO)
        core = np.s_[_HALO:-_HALO, _HALO:-_HALO]
        rimmed = np.s_[_HALO - 2 : 2 - _HALO, _HALO - 2 : 2 - _HALO]
        lacking = np.isnan(heights_m)
        voids = 0
        borders = dem_faults.flat_borders(heights_m[rimmed], self._pixel_m)
        if is_tile_of(COPERNICUS, self.mosaic.sources[0].path):
            borders.pop(0, None)  # there, 0 is always the sea
        if lacking[core].any() and not lacking.all():
            voids = int(fill_voids(heights_m)[core].sum())
            if self._assumed_m is not None:
                borders[None] = dem_faults.missing_ground_border(
                    heights_m[rimmed], self._assumed_m, self._pixel_m
                )
        self._findings[key] = ChunkFindings(voids, borders)
        return np.nan_to_num(heights_m[core], nan=float(MISSING_M))

    def _mend(self, key: Key) -> Array:
        heights_m = self._known[key]
        if heights_m.min() > KNOWN_ABOVE_M:
            return heights_m
        if self._assumed_m is not None:
            return np.where(heights_m < KNOWN_ABOVE_M, np.float32(self._assumed_m), heights_m)
        return np.nan_to_num(
            self._bridge.across(key, self._around(key, self._bridge.halo)), nan=float(MISSING_M)
        )

    def _find_lifts(self, key: Key) -> Array:
        halo = dem_faults.NOISE_HALO
        heights_m = self.mosaic.read(CHUNK * key[0] - halo, CHUNK * key[1] - halo, CHUNK + 2 * halo)
        return np.round(10 * dem_faults.lift_m(heights_m, self._sides_m)[halo:-halo, halo:-halo]).astype(
            np.uint8
        )


def missing_ground(ground: Ground, where: str) -> InputError:
    """The error for ground that the DEM lacks."""
    bridge = (
        ""
        if ground.mends_map
        else ', or propagation.bridge_ground = "everywhere" to carry the nearest ground on'
    )
    return InputError(
        f"propagation.dem has no ground {where}. Its files span {ground.mosaic.extent()}. Add the missing tiles, or "
        f"map only what they cover with grid.area or grid.bounds. For the sea, set propagation.missing_ground_m = 0"
        f"{bridge}. Values under {LOWEST_M} m count as missing, unless propagation.sea_level_m is set."
    )
