"""The environment and the extra loss at each place, from the land cover round it."""

import math
from collections import Counter
from typing import Any

import numpy as np

from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.propagation.clutter import OPENNESS
from cdma_gis.propagation.models import environments
from cdma_gis.propagation.settings import Propagation, clutter_classes, clutter_preset
from cdma_gis.rasters import legends
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.rasters.chunks import ChunkCache, Key, known_part
from cdma_gis.rasters.discovery import RasterKeys, open_sources
from cdma_gis.rasters.mosaic import CHUNK, Mosaic
from cdma_gis.rasters.open_data.data_sets import WORLDCOVER, is_sea, is_tile_of
from cdma_gis.rasters.overlaps import OverlapRules, SitePositions, settle_overlaps, within_reach
from cdma_gis.rasters.sources import RasterFile

_KEY = "propagation.clutter"
_RADIUS_M = 360  # three deviations of the bell that weighs the surroundings
_LEAST_DEVIATION = 1.5  # in pixels; then no one pixel weighs more than 7%
_FINEST_M = 10
_LEAST_KNOWN = 0.1  # well under what is known at a raster's corner
_CHUNKS_EXAMINED = 9


class LandCover:
    """A land-cover raster, as each place's environment and clutter loss.

    A place's surroundings decide for every link that ends there, interferers' too.
    """

    def __init__(self, settings: Propagation, sites: SitePositions | None = None) -> None:
        self.notes = Notes()
        reach_m = 1000 * settings.max_distance_km
        keys = RasterKeys(_KEY, settings.clutter_nodata, settings.clutter_crs, settings.clutter_band)
        sources = open_sources(settings.clutter, keys, self.notes, classes=True)
        if len(sources) > 1:
            every = Mosaic(sources, _KEY)
            rules = OverlapRules(_disagreement, _is_not_classes)
            sources = settle_overlaps(every, within_reach(every, sites, reach_m), rules, self.notes)
        self.mosaic = Mosaic(
            sources, _KEY, clean=_with_sea, coarsening=max(math.floor(_FINEST_M / sources[0].pixel_m()), 1)
        )
        self._codes = ChunkCache(self._load, CHUNK)
        settings = self._with_legend(settings, sites)
        self.settings = settings
        self.classes = clutter_classes(settings)
        self._radius_m = settings.clutter_radius_m
        self._scale = [OPENNESS[name] for name in environments(settings)]
        self._sides_m = self.mosaic.sides_m(*self.mosaic.boxes[0].reshape(2, 2).mean(axis=0))
        # The surroundings change slowly, so they are kept on cells of several pixels.
        radius_m = _RADIUS_M if self._radius_m is None else self._radius_m
        self._cell = max(math.floor(radius_m / 6 / self._sides_m.max()), 1)
        own = OPENNESS[settings.environment]
        effects: dict[int, tuple[float, ...]] = {
            code: (OPENNESS[each.environment or settings.environment], each.loss_db)
            for code, each in self.classes.items()
        }
        self._effects = _SurroundingsAverage(self, effects, (own, 0.0))
        self.description: dict[str, Any] = self.mosaic.describe(within_reach(self.mosaic, sites, reach_m))
        self.description["legend"] = clutter_preset(settings)

    def codes(self, lon: Array, lat: Array) -> Array:
        """The raster's value at each place; NaN where it has none."""
        return self._codes.nearest(*self.mosaic.pixels(lon, lat))

    def count(self, lon: Array, lat: Array, census: RasterCensus) -> None:
        """Add the classes under these places to the census."""
        _count(self.codes(lon, lat), census)

    def effects(self, lon: Array, lat: Array, census: RasterCensus) -> tuple[Array, Array]:
        """Each place's position among the environments in use, and its loss in dB."""
        pixels = self.mosaic.pixels(lon, lat)
        _count(self._codes.nearest(*pixels), census)
        openness, loss_db = self._effects.at(*pixels)
        # Rounded, so that deep in one class they are exactly its own.
        return np.interp(openness, self._scale, range(len(self._scale))).round(4), loss_db.round(4)

    def shares(self, lon: Array, lat: Array) -> dict[int, Array]:
        """For each class that some place stands on, the weight of its `loss_db` in each place's loss."""
        codes = [code for code in _pixels_by_class(self.codes(lon, lat)) if code in self.classes]
        ones = {code: tuple(float(code == each) for each in codes) for code in self.classes}
        blend = _SurroundingsAverage(self, ones, (0.0,) * len(codes))
        return dict(
            zip(codes, blend.at(*self.mosaic.pixels(lon, lat)).round(4) if codes else [], strict=True)
        )

    def _load(self, key: Key) -> Array:
        return np.round(self.mosaic.read(CHUNK * key[0], CHUNK * key[1], CHUNK))

    def _with_legend(self, settings: Propagation, sites: SitePositions | None) -> Propagation:
        if clutter_preset(settings) is None:
            return settings
        paths = [source.path for source in self.mosaic.sources]
        if settings.clutter_preset is None and all(
            is_tile_of(WORLDCOVER, path) or is_sea(path) for path in paths
        ):
            self.notes.add(
                "ground", "The land cover is read with ESA WorldCover's legend.", keys=[legends.KEY]
            )
            return settings
        evidence = self._examine(sites)
        legend = settings.clutter_preset or legends.choose_legend(evidence, self.notes)
        if not settings.clutter_classes or settings.calibration:
            legends.note_misfit(evidence, legend, settings.clutter_preset is not None, self.notes)
        return settings if legend == clutter_preset(settings) else settings.replace(clutter_preset=legend)

    def _examine(self, sites: SitePositions | None) -> legends.LegendEvidence:
        """Count the classes in the chunks that hold the most sites; failing those, at the middles of the files."""
        evidence = legends.LegendEvidence(Counter(), Counter())
        masts = np.unique(np.array(sites or ([], [])), axis=1)
        middles = self.mosaic.boxes.reshape(-1, 2, 2).mean(axis=1).T
        for places, are_masts in ((self.mosaic.pixels(*masts), True), (middles, False)):
            rows, cols = (np.floor(values + 0.5).astype(np.int64) for values in places)
            groups = sorted(self._codes.groups(rows, cols), key=lambda group: -len(group[1]))
            for key, chosen in groups[:_CHUNKS_EXAMINED]:
                evidence.around.update(_pixels_by_class(self._codes[key]))
                if are_masts:
                    evidence.under_masts.update(
                        _pixels_by_class(self._codes[key][rows[chosen] % CHUNK, cols[chosen] % CHUNK])
                    )
            if evidence.around:
                break
        return evidence


class _SurroundingsAverage:
    """Some values for each class, averaged over each place's surroundings.

    Unknown ground has no say beside known ground. Farther from any, the values fade to `otherwise`.
    """

    def __init__(
        self, cover: LandCover, by_class: dict[int, tuple[float, ...]], otherwise: tuple[float, ...]
    ) -> None:
        self._cover = cover
        self._otherwise = np.array(otherwise, np.float32)[:, None, None]
        self._known = np.array(sorted(by_class), np.float32)
        # A row for each value, and one that counts the known ground. The last column is for unknown ground.
        columns = [(*by_class[code], 1) for code in sorted(by_class)]
        self._table = np.array([*columns, (0,) * (len(otherwise) + 1)], np.float32).T.copy()
        self._chunks = ChunkCache(self._make, max(CHUNK // cover._cell, 32), 0.25)

    def at(self, rows: Array, cols: Array) -> Array:
        cover = self._cover
        if cover._radius_m == 0 or len(rows) == 0:
            return self._normalised(self._table[:, self._columns(cover._codes.nearest(rows, cols)), None])[
                ..., 0
            ]
        return self._chunks.bilinear((rows + 0.5) / cover._cell - 0.5, (cols + 0.5) / cover._cell - 0.5)

    def _columns(self, codes: Array) -> Array:
        at = np.minimum(np.searchsorted(self._known, codes), len(self._known) - 1)
        return np.where(self._known[at] == codes, at, len(self._known))

    def _normalised(self, sums: Array) -> Array:
        known = sums[-1]
        return (sums[:-1] + np.maximum(_LEAST_KNOWN - known, 0) * self._otherwise) / np.maximum(
            known, _LEAST_KNOWN
        )

    def _make(self, key: Key) -> Array:
        from scipy import ndimage

        cover = self._cover
        side = self._chunks.side
        cell = cover._cell
        radius_m = cover._radius_m
        deviations = (radius_m or _RADIUS_M) / 3 / (cell * cover._sides_m)
        if radius_m is None:
            deviations = np.maximum(deviations, _LEAST_DEVIATION / cell)
        halo = math.ceil(3 * deviations.max()) + 1
        whole = side + 2 * halo
        codes = cover._codes.window(
            (cell * (side * key[0] - halo), cell * (side * key[1] - halo), *[cell * whole] * 2)
        )
        sums = np.zeros((len(self._table), whole, whole), np.float32)
        rows, cols = (
            slice(each.start // cell, -(-each.stop // cell)) for each in known_part(codes, cell * halo)
        )
        columns = self._columns(
            codes[cell * rows.start : cell * rows.stop, cell * cols.start : cell * cols.stop]
        )
        for total, values in zip(sums, self._table, strict=True):
            if columns.size:
                by_row = values.take(columns).reshape(-1, cell, columns.shape[1]).mean(axis=1)
                by_cell = by_row.reshape(len(by_row), -1, cell).mean(axis=-1) if cell > 1 else by_row
                total[rows, cols] = ndimage.gaussian_filter(by_cell, deviations, truncate=3)
        return self._normalised(sums[:, halo:-halo, halo:-halo])


def _with_sea(codes: Array, source: RasterFile) -> Array:
    """Give open sea the class of water in WorldCover's own tiles, where it has none."""
    if not is_tile_of(WORLDCOVER, source.path):
        return codes
    return np.where(codes > 0, codes, WORLDCOVER.sea_value)


def _count(codes: Array, census: RasterCensus) -> None:
    census.classes.update(_pixels_by_class(codes))
    if blanks := int(np.isnan(codes).sum()):
        census.classes[None] += blanks


def _pixels_by_class(codes: Array) -> dict[int, int]:
    values, counts = np.unique(codes[np.isfinite(codes)], return_counts=True)
    return dict(zip(map(int, values.tolist()), counts.tolist(), strict=True))


def _disagreement(one: Array, other: Array) -> str:
    share = float(np.mean(one != other))
    return f"their classes differ on {share:.0%} of it" if share > 0.3 else ""


def _is_not_classes(source: RasterFile, values: Array, other: RasterFile, classes: Array) -> bool:
    fits, other_fits = (
        legends.fitting_legends(Counter(_pixels_by_class(each))) for each in (values, classes)
    )
    return bool(other_fits and not fits and not source.listed and _disagreement(values, classes))
