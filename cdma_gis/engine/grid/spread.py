"""Counts, of people or of calls, carried from points, polygons or a raster onto a grid with their total kept.

A polygon or a raster's cell is shared among the pixels by exact overlap, however small it is.
"""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import shapely

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import kernel
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.rasters.counts import CountRasters, Span
from cdma_gis.rasters.discovery import RasterKeys, holds_rasters
from cdma_gis.rasters.open_data import cache
from cdma_gis.rasters.open_data.data_sets import (
    GHS_POP,
    GroundDiscs,
    OpenDataTile,
    is_sea,
    names_data_set,
    tiles_under,
)
from cdma_gis.rasters.sources import RasterFile, apply_affine
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.positions import geometries

_FAR_PIXELS = 1e9  # where a place that the projection cannot hold is put
_DISCS_ACROSS = 65


class GriddedCounts(Protocol):
    """A source's counts on a map's grid. `total` is that of the whole source, on the grid or off it."""

    total: float
    files: list[str]

    def on(self, block: Block) -> Array:
        """The count in each of a block's pixels, whatever the grid's area."""

    def count_near(self, x: list[float], y: list[float], pixels: float) -> float:
        """The count in the source's points that lie so many pixels from one of these places on the grid, or nearer."""


def read_gridded_counts(
    source: Any, field: str | None, grid: MapGrid, key: str | RasterKeys, notes: Provenance
) -> GriddedCounts:
    """Read counts from files or a frame.

    `field` is the column of counts, and `key` the setting that gave the source.
    """
    keys = RasterKeys(key) if isinstance(key, str) else key
    key = keys.key
    if names_data_set(source, GHS_POP, key):
        source = _open_population(source, field, grid, keys, notes)
    if holds_rasters(source):
        if field is not None:
            raise InputError(
                f"{key}: {source} is a raster, which has no field '{field}'. Leave the field out."
            )
        cells = CountRasters(
            source, keys, functools.partial(_spans, grid, Block(0, 0, grid.height, grid.width)), notes
        )
        notes.sources += [each.path for each in cells.sources]
        return _RasterCounts(cells, grid)
    if idle := [f"{key}_{name}" for name in keys._fields[1:] if getattr(keys, name) is not None]:
        raise InputError(f"{some(idle)}: this is for a raster, and {key} is a table. Leave it out.")
    table = read_table(source, aliases=[field] if field else [])
    shapes = geometries(table).to_numpy()
    if field is None:
        counts = np.ones(len(shapes))
        notes.add(
            "features-as-counts",
            f"{key}: each feature of {table.name} counts as one, since no field is named. Its columns "
            f"are: {some(table.columns, 20)}.",
        )
    else:
        counts = table.numbers(table.require([field], "Name the column that holds the counts."), low=0)
        if blanks := int(np.isnan(counts).sum()):
            notes.add(
                "blank-counts", f"{table.name}: '{field}' is blank in {counted(blanks, 'row')}, taken as 0."
            )
    notes.add_read(table)
    return _FeatureCounts(shapes, np.nan_to_num(counts), grid, [str(path) for path in table.sources])


def discs_over(grid: MapGrid, spare_m: float = 0) -> GroundDiscs:
    """Discs that together hold all the mapped ground, and `spare_m` round it."""
    sizes = grid.height, grid.width
    rows, cols = (
        each.ravel() for each in np.meshgrid(*(np.linspace(0, n - 1, _DISCS_ACROSS) for n in sizes))
    )
    radius = max(sizes) / (_DISCS_ACROSS - 1) + 1  # in pixels
    if grid.area is not None:
        near = shapely.dwithin(grid.area, shapely.points(*grid.xy(rows, cols)), radius * grid.transform.a)
        if near.any():
            rows = rows[near]
            cols = cols[near]
    return GroundDiscs(*grid.lon_lat(rows, cols), np.full(len(rows), radius * grid.resolution_m + spare_m))


def population_tiles(grid: MapGrid) -> list[OpenDataTile]:
    """The tiles of `open:ghs-pop` under a map."""
    return tiles_under(GHS_POP, discs_over(grid))


def _open_population(
    given: Any, field: str | None, grid: MapGrid, keys: RasterKeys, notes: Provenance
) -> list[Any]:
    if field is not None or keys.crs or keys.unit not in (None, "count"):
        raise InputError(
            f"{keys.key}: open:ghs-pop is a raster that counts the people in each cell. Give it no field, unit or "
            "coordinate system."
        )
    tiles = population_tiles(grid)
    cache.download_missing(tiles)
    files = cache.with_files(given, tiles, notes)
    return [path for path in files if not is_sea(Path(path))] or files


def _to_pixels(grid: MapGrid, crs: str, x: Array, y: Array) -> tuple[Array, Array]:
    """Coordinates as the grid's columns and rows, which are whole at the pixels' corners."""
    with np.errstate(invalid="ignore"):
        cols, rows = apply_affine(~grid.transform, *transformer(crs, grid.crs).transform(x, y))
    lost = ~(np.isfinite(cols) & np.isfinite(rows))
    return np.where(lost, _FAR_PIXELS, cols), np.where(lost, _FAR_PIXELS, rows)


def in_pixels(shapes: Array, grid: MapGrid) -> Array:
    """Shapes in WGS 84 as shapes in columns and rows."""
    return shapely.transform(shapes, lambda lon, lat: _to_pixels(grid, WGS84, lon, lat), interleaved=False)


def pixel_shares(polygon: Any, block: Block) -> Array:
    """How much of each of a block's pixels a polygon in columns and rows covers, from 0 to 1."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(polygon)))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    starts = np.flatnonzero(ring[:-1] == ring[1:])
    return _rasterise(block, iter([(vertices[starts], vertices[starts + 1], np.ones(len(starts)))]))


class _FeatureCounts:
    """Counts at points, or spread evenly over polygons."""

    def __init__(self, shapes: Array, counts: Array, grid: MapGrid, files: list[str]) -> None:
        self.total = float(counts.sum())
        self.files = files
        shapes = in_pixels(shapes, grid)
        areas = shapely.area(shapes)
        is_point = (areas < 1e-6) | (shapely.bounds(shapes)[:, 2] >= _FAR_PIXELS)
        self._points = shapely.centroid(shapes[is_point])
        self._grid = grid
        self._places = np.floor(shapely.get_coordinates(self._points)).astype(np.int64)
        self._counts = counts[is_point]
        self._polygons = shapely.orient_polygons(shapes[~is_point])
        self._densities = counts[~is_point] / areas[~is_point]
        self._tree = shapely.STRtree(self._polygons)

    def on(self, block: Block) -> Array:
        near = np.sort(
            self._tree.query(
                shapely.box(block.col, block.row, block.col + block.width, block.row + block.height)
            )
        )
        parts, part_owner = shapely.get_parts(self._polygons[near], return_index=True)
        rings, ring_part = shapely.get_rings(parts, return_index=True)
        vertices, ring = shapely.get_coordinates(rings, return_index=True)
        starts = np.flatnonzero(ring[:-1] == ring[1:])
        densities = self._densities[near][part_owner][ring_part][ring[starts]]
        counts = _rasterise(block, iter([(vertices[starts], vertices[starts + 1], densities)]))
        cols, rows = (self._places - [block.col, block.row]).T
        within = (rows >= 0) & (rows < block.height) & (cols >= 0) & (cols < block.width)
        np.add.at(counts, (rows[within], cols[within]), self._counts[within])
        return counts

    def count_near(self, x: list[float], y: list[float], pixels: float) -> float:
        places = shapely.points(*apply_affine(~self._grid.transform, np.array(x), np.array(y)))
        return float(
            self._counts[np.unique(shapely.STRtree(self._points).query(places, "dwithin", pixels)[1])].sum()
        )


class _RasterCounts:
    """Counts in the cells of a raster."""

    def __init__(self, cells: CountRasters, grid: MapGrid) -> None:
        self._cells = cells
        self._grid = grid
        self.total = cells.total
        self.files = [source.name for source in cells.sources]

    def on(self, block: Block) -> Array:
        return _rasterise(
            block, (edges for source in self._cells.sources for edges in self._edges(source, block))
        )

    def count_near(self, x: list[float], y: list[float], pixels: float) -> float:
        return 0.0  # a raster has no points

    def _edges(self, source: RasterFile, block: Block) -> Iterator[tuple[Array, Array, Array]]:
        for span in _spans(self._grid, block, source):
            for window, counts in self._cells.read(source, span):
                corners = np.meshgrid(
                    window.col_off + np.arange(window.width + 1),
                    window.row_off + np.arange(window.height + 1),
                )
                at = np.stack(
                    _to_pixels(self._grid, source.crs, *apply_affine(source.transform, *corners)), axis=-1
                )
                one = at[1:, 1:] - at[:-1, :-1]
                other = at[1:, :-1] - at[:-1, 1:]
                signed_area = (one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]) / 2
                density = np.pad(
                    np.divide(counts, signed_area, out=np.zeros_like(counts), where=signed_area != 0), 1
                )
                # An edge between two cells carries the difference of their densities.
                yield (
                    at[:, :-1].reshape(-1, 2),
                    at[:, 1:].reshape(-1, 2),
                    np.diff(density[:, 1:-1], axis=0).ravel(),
                )
                yield at[1:].reshape(-1, 2), at[:-1].reshape(-1, 2), np.diff(density[1:-1], axis=1).ravel()


def _spans(grid: MapGrid, block: Block, source: RasterFile) -> list[Span]:
    """The parts of a raster that lie on a block; two, if its edge is the antimeridian."""
    shares = np.linspace(0, 1, 33)
    spans = []
    x, y = grid.xy(block.row - 0.5 + block.height * shares[:, None], block.col - 0.5 + block.width * shares)
    x, y = transformer(grid.crs, source.crs).transform(x, y)
    if source.geographic:
        x = x[16, 16] + (x - x[16, 16] + 180) % 360 - 180
    for turn in (-360, 0, 360) if source.geographic else (0,):
        cols, rows = apply_affine(~source.transform, x + turn, y)
        if (known := np.isfinite(cols + rows)).any():
            (top, bottom), (left, right) = (
                np.clip([np.floor(at[known].min()) - 2, np.ceil(at[known].max()) + 2], 0, size)
                .astype(int)
                .tolist()
                for at, size in ((rows, source.height), (cols, source.width))
            )
            spans.append((top, bottom, left, right))
    return spans


def _rasterise(block: Block, edges: Iterator[tuple[Array, Array, Array]]) -> Array:
    """Each pixel's share of what anticlockwise rings of edges enclose, at each edge's density."""
    steps = np.zeros((block.height, block.width + 1))
    corner = np.array([block.col, block.row], float)
    for starts, ends, densities in edges:
        _add_edges(starts - corner, ends - corner, np.ascontiguousarray(densities), steps)
    counts = np.cumsum(steps, axis=1)[:, :-1]
    rounding = 1e-11 * np.abs(steps).sum(axis=1, keepdims=True)
    return np.where(counts > rounding, counts, 0.0)


@kernel
def _add_edges(starts: Array, ends: Array, densities: Array, steps: Array) -> None:
    """Record by how much each edge changes the count from one pixel to the next along each row."""
    height = steps.shape[0]
    width = steps.shape[1] - 1
    for edge in range(len(densities)):
        x0 = starts[edge, 0]
        y0 = starts[edge, 1]
        x1 = ends[edge, 0]
        y1 = ends[edge, 1]
        if y0 == y1 or densities[edge] == 0:
            continue
        density = densities[edge] if y1 < y0 else -densities[edge]
        slope = (x1 - x0) / (y1 - y0)
        for row in range(max(int(np.floor(min(y0, y1))), 0), min(int(np.ceil(max(y0, y1))), height)):
            top = max(min(y0, y1), row)
            bottom = min(max(y0, y1), row + 1)
            xa = x0 + (top - y0) * slope
            xb = x0 + (bottom - y0) * slope
            left = min(xa, xb)
            right = max(xa, xb)
            amount = density * (bottom - top)
            right = max(right, left + 1e-7)
            steps[row, 0] += amount * (min(right, 0.0) - min(left, 0.0)) / (right - left)
            for col in range(max(int(np.floor(left)), 0), min(int(np.ceil(right)), width)):
                a = max(left, col)
                b = min(right, col + 1)
                piece = amount * (b - a) / (right - left)
                middle = (a + b) / 2 - col
                steps[row, col] += piece * (1 - middle)
                steps[row, col + 1] += piece * middle
