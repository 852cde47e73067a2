"""Rasters of counts, such as population. Nodata markers are left out, and ground that two files share counts once."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.windows import Window

from cdma_gis.common.earth import WGS84, earth_centred_m, transformer
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.rasters.discovery import RasterKeys, open_sources
from cdma_gis.rasters.mosaic import Mosaic
from cdma_gis.rasters.overlaps import OverlapRules, settle_overlaps
from cdma_gis.rasters.sources import RasterFile, apply_affine

UNITS = {"count": None, "per-km2": 1e6, "per-ha": 1e4}  # with the square metres that a density is for
_CELLS_AT_ONCE = 1 << 19
_MOST_CELLS = 3e8  # a continent's raster is read only round the map
_HUGE = 1e9  # more than any cell holds
_MARKERS = (255, 999, 9999, 32767, 65535, 99999, 999999)

Span = tuple[int, int, int, int]  # top, bottom, left and right


class CountRasters:
    """The rasters of counts that one setting names.

    `total` is that of all the files; of a very large one, only of the part in `near`.
    """

    def __init__(self, given: Any, keys: RasterKeys, near: Any, notes: Notes) -> None:
        """Open the rasters and add up their total. `near` gives the spans of a source that the map needs."""
        if keys.unit not in (None, *UNITS):
            raise InputError(f"{keys.key}_unit = '{keys.unit}' is not known. Use one of: {some(UNITS)}.")
        self._keys = keys
        self._per_m2 = UNITS[keys.unit or "count"]
        self.sources = open_sources(given, keys, notes)
        self._every = Mosaic(
            self.sources, keys.key, clean=functools.partial(_densities, self._per_m2 is None)
        )
        if len(self.sources) > 1:
            rules = OverlapRules(_disagreement, lambda *_: False, order_settles=False)
            self.sources = settle_overlaps(self._every, np.ones(len(self.sources), bool), rules, notes)
            self._every = Mosaic(self.sources, keys.key)
        self._markers: dict[RasterFile, list[float]] = {}
        whole = sum(source.height * source.width for source in self.sources) <= _MOST_CELLS
        spans = {each: [(0, each.height, 0, each.width)] if whole else near(each) for each in self.sources}
        for source in self.sources:
            self._markers[source] = self._find_markers(source, spans[source], notes)
        self.total = sum(
            float(counts.sum())
            for each in self.sources
            for span in spans[each]
            for _, counts in self.read(each, span)
        )
        names = some((Path(source.name).name for source in self.sources), 3)
        how = f"a density ({keys.unit})" if self._per_m2 else "a count, not a density"
        notes.add(
            "counts",
            f"Each cell of {names} is taken to hold {how}. They add up to {self.total:,.0f}"
            f"{'' if whole else ' round the map, which is all that is read'}.",
        )

    def read(self, source: RasterFile, span: Span) -> Iterator[tuple[Window, Array]]:
        """The counts in a span, in strips."""
        for window, values in self._stored(source, span):
            counts = self._counts(source, values)
            if self._per_m2:
                counts *= _areas_m2(source, window) / self._per_m2
            index = self.sources.index(source)
            box = self._every.boxes[index] + [1.01, 1.01, -1.01, -1.01]
            for earlier in np.flatnonzero(self._every.touching(*box)[:index]):
                counts[self._is_counted_in(self.sources[earlier], source, window)] = 0
            yield window, counts

    def _counts(self, source: RasterFile, values: Array) -> Array:
        absent = ~((values >= 0) & (values < _HUGE)) | np.isin(values, self._markers[source])
        return np.where(absent, 0, values * source.scale + source.offset)

    def _is_counted_in(self, earlier: RasterFile, source: RasterFile, window: Window) -> Array:
        """Whether the earlier file has a count at the centre of each cell."""
        rows, cols = np.mgrid[window.toslices()] + 0.5
        x, y = transformer(source.crs, earlier.crs).transform(*apply_affine(source.transform, cols, rows))
        cols, rows = np.floor(apply_affine(~earlier.transform, x, y))
        inside = (rows >= 0) & (rows < earlier.height) & (cols >= 0) & (cols < earlier.width)
        if inside.any():
            rows = rows[inside].astype(int)
            cols = cols[inside].astype(int)
            common = Window(cols.min(), rows.min(), np.ptp(cols) + 1, np.ptp(rows) + 1)
            counts = self._counts(earlier, earlier.read(self._keys.key, common))
            inside[inside] = counts[rows - rows.min(), cols - cols.min()] > 0
        return inside

    def _stored(self, source: RasterFile, span: Span) -> Iterator[tuple[Window, Array]]:
        top, bottom, left, right = span
        step = max(_CELLS_AT_ONCE // max(right - left, 1), 1)
        for row in range(top, bottom if right > left else top, step):
            window = Window(left, row, right - left, min(step, bottom - row))
            yield window, source.read(self._keys.key, window).astype(float)

    def _find_markers(self, source: RasterFile, spans: list[Span], notes: Notes) -> list[float]:
        """Values that mark missing data undeclared: the negative, and round ones far above all others."""
        found: dict[float, int] = {}
        highest = 0.0
        key = self._keys.key
        for window, values in (each for span in spans for each in self._stored(source, span)):
            odd = (values < 0) | (values >= _HUGE) | np.isin(values, _MARKERS)
            highest = float(values.max(initial=highest, where=~odd & ~np.isnan(values)))
            for value, count in zip(*np.unique(values[odd], return_counts=True), strict=True):
                found[float(value)] = found.get(float(value), 0) + int(count)
            if sum(value < 0 for value in found) > 3:
                row, col = np.unravel_index(np.nanargmin(values), values.shape)
                raise InputError(
                    f"{key}: {source.name} holds {np.nanmin(values):g} at row {window.row_off + row}, column "
                    f"{window.col_off + col}, and other negative values, so it holds no counts. Use the raster of "
                    "counts; if it was resampled, use the original."
                )
        top = np.iinfo(source.dtype).max if source.dtype in ("uint16", "int16") else _HUGE
        markers = [value for value in found if not 0 <= value < min(top, 10 * highest if highest else np.inf)]
        for value in markers:
            notes.add(
                "counts" if value < 0 or value >= _HUGE else "undeclared-nodata",
                f"{Path(source.name).name} holds {value:g} in {counted(found[value], 'cell')}, which is taken to "
                "mark missing data.",
                keys=[f"{key}_nodata"],
            )
        return markers


def _areas_m2(source: RasterFile, window: Window) -> Array:
    """Each cell's area on the ground, from those of the middle column."""
    rows = window.row_off + np.arange(window.height) + np.array([[0], [1], [0]])
    cols = window.col_off + window.width // 2 + np.array([[0], [0], [1]]) + 0 * rows
    at_m = earth_centred_m(
        *transformer(source.crs, WGS84).transform(*apply_affine(source.transform, cols, rows))
    )
    return np.nan_to_num(np.linalg.norm(np.cross(at_m[1] - at_m[0], at_m[2] - at_m[0]), axis=-1))[:, None]


def _densities(are_counts: bool, values: Array, source: RasterFile) -> Array:
    """A file's values as densities, by which files of any pixel size can be compared.

    For comparing files of any pixel. A 0 may only mean that the place is in another country's file.
    """
    present = (values > 0) & (values < _HUGE) & ~np.isin(values, _MARKERS)
    return np.where(present, values * source.scale / (source.pixel_m() ** 2 if are_counts else 1), np.nan)


def _disagreement(one: Array, other: Array) -> str:
    """How two files' counts differ; blank if they agree.

    Years, sexes and ages differ by little, and must not be taken for copies.
    """
    apart = float(np.abs(one - other).sum() / np.maximum(one, other).sum())
    return f"their counts there differ by {apart:.0%}" if apart > 0.01 else ""
