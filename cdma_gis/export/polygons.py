"""Served and covered ground, best-server areas and the classes of the link's layers, as polygons."""

import math
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import psutil
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio import features
from rasterio.env import GDALVersion

from cdma_gis.common.earth import transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.rasters.sources import GDAL_MEMORY_LOCK
from cdma_gis.results.blockwise import KEEP_LAYERS
from cdma_gis.results.catalogue import OUTSIDE, VERDICT_KINDS, Layer
from cdma_gis.results.run import Run, classes_of, grid_of, layers_of, read_layer
from cdma_gis.results.summary import rounded

_WORKING_BYTES_PER_PIXEL = 12
# These kinds of layer are traced by the classes of their legends.
CLASSED_KINDS = ("grade", "service", "uplink", "handover", "pollution", "rate")
_STRAIGHT_M = 1000  # an edge this short stays straight in any other projection


@dataclass
class TracedLayer:
    """One layer of polygons, with the ground that tidying gave them and took from them."""

    layer: Layer
    frame: gpd.GeoDataFrame
    added_km2: float
    removed_km2: float

    def figures(self) -> dict[str, Any]:
        areas_km2 = rounded([self.frame.area_km2.sum(), self.added_km2, self.removed_km2]).tolist()
        return {"features": len(self.frame)} | dict(
            zip(("area_km2", "added_km2", "removed_km2"), areas_km2, strict=True)
        )


def flat_name(layer: Layer) -> str:
    """A layer's name without folders: `carriers/2160/lk` becomes `carrier_2160_lk`, and likewise an operator's."""
    return layer.name.replace("s/", "_", 1).replace("/", "_")


def trace_run(
    result: Run, min_area_km2: float, simplify_m: float, progress: Progress
) -> dict[str, TracedLayer]:
    """Trace every layer that can be polygons, in the run's coordinate system."""
    for name, value in (("min_area_km2 (--min-area)", min_area_km2), ("simplify_m (--simplify)", simplify_m)):
        if not (isinstance(value, int | float | np.number) and 0 <= value < math.inf):
            raise InputError(f"{name} = {value}: give a number, 0 or more.")
    grid = grid_of(result)
    layers = [
        layer
        for layer in layers_of(result).values()
        if layer.kind in (*VERDICT_KINDS, "best_server", *CLASSED_KINDS)
    ]
    if not layers:
        raise InputError(f"This run kept no coverage or best-server layer to make polygons of. {KEEP_LAYERS}")
    if (need := grid.height * grid.width * _WORKING_BYTES_PER_PIXEL) > psutil.virtual_memory().available:
        raise InputError(
            f"Tracing {grid.width:,} x {grid.height:,} pixels needs about {need / 1e9:.3g} GB of free memory. "
            "Run again with a larger grid.resolution_m or a smaller area."
        )
    traced = {}
    for done, layer in enumerate(layers):
        progress("Tracing", done / len(layers))
        traced[flat_name(layer)] = _trace_layer(result, layer, min_area_km2, simplify_m)
    progress("Tracing", 1.0)
    return traced


def reprojected(frame: gpd.GeoDataFrame, crs: CRS) -> gpd.GeoDataFrame:
    """The polygons in another coordinate system. One in which they would be lost or torn is refused."""
    try:
        moved = frame.to_crs(crs)
    except ProjError:
        moved = None
    if moved is None or not np.isfinite(xy := shapely.get_coordinates(moved.geometry)).all():
        raise InputError(f"The map lies outside what {crs.name} can hold. Choose a system for its region.")
    if crs.is_geographic and len(xy) and np.ptp(xy[:, 0]) > 180:
        raise InputError(
            f"The map crosses the 180th meridian, where {crs.name} would tear it. Choose a projected system, or "
            "GeoJSON with no --crs."
        )
    return moved.assign(geometry=gpd.GeoSeries(_valid(moved.geometry.to_numpy().copy()), moved.index, crs))


def _trace_layer(result: Run, layer: Layer, min_area_km2: float, simplify_m: float) -> TracedLayer:
    grid = grid_of(result)
    pixels = read_layer(result, layer.name)
    classes = classes_of(result, layer) if layer.kind in CLASSED_KINDS else []
    if layer.kind == "grade":
        # Its pixels are the classes' numbers already, and ground with no grade gets no polygon.
        classes = classes[1:]
    elif classes:
        has_data = ~np.isnan(pixels) if pixels.dtype.kind == "f" else pixels != OUTSIDE
        edges = np.array([each.value for each in classes], np.float32)
        pixels = (np.searchsorted(edges, pixels).astype(np.uint8) + np.uint8(1)) * has_data
    pixels = pixels.astype(np.int32) if pixels.dtype == np.uint32 else pixels  # GDAL traces no uint32
    # Ground without a server has the same code as ground outside the area, and neither may gain one.
    mapped = pixels != (OUTSIDE if layer.kind in (*VERDICT_KINDS, "grade") else 0)
    exact = _outlines(pixels, mapped)
    shapes, values = exact
    centre = shapely.box(grid.width / 2, grid.height / 2, grid.width / 2 + 1, grid.height / 2 + 1)
    pixel_km2 = float(_ground_km2(np.array([centre]), grid)[0])
    added_km2 = 0.0
    removed_km2 = 0.0
    if (least := min(math.ceil(min_area_km2 / pixel_km2), pixels.size - 1)) > 1:
        with GDAL_MEMORY_LOCK:
            shapes, values = _outlines(features.sieve(pixels, least, mask=mapped), mapped)
    if simplify_m and len(shapes):
        shapes = _simplified(shapes, simplify_m / math.sqrt(1e6 * pixel_km2))
    if shapes is not exact[0]:
        added_km2, removed_km2 = _change_km2(_by_value(*exact), _by_value(shapes, values), grid)
    if layer.kind in VERDICT_KINDS:
        table = gpd.GeoDataFrame({"service": np.full(len(shapes), layer.service)}).astype(str)
    elif classes:
        by_class = _by_value(shapes, values)
        shapes = np.array(list(by_class.values()), object)
        table = gpd.GeoDataFrame({"class": [classes[value - 1].label for value in by_class]}).astype(str)
    else:
        by_sector = _by_value(shapes, values)
        shapes = np.array(list(by_sector.values()), object)
        table = result.sectors.set_index("index", drop=False).loc[list(by_sector)].reset_index(drop=True)
    if (
        "operators" in result.summary
        and layer.kind in (*VERDICT_KINDS, "service", "grade")
        and layer.carrier is None
    ):
        table["operator"] = layer.operator or "any operator"
    placed = _on_map(shapes, grid)
    frame = gpd.GeoDataFrame(
        table.assign(area_km2=rounded(_ground_km2(shapes, grid))),
        geometry=_valid(placed) if simplify_m else placed,
        crs=grid.crs,
    )
    return TracedLayer(layer, frame, added_km2, removed_km2)


def _outlines(pixels: Array, mapped: Array) -> tuple[Array, Array]:
    """Each patch of one value other than 0, in columns and rows, where every vertex is exact."""
    rings = []
    ring_counts = []
    values = []
    with GDAL_MEMORY_LOCK:
        for patch, value in features.shapes(pixels, mask=mapped & (pixels != 0)):
            rings += [np.array(ring) for ring in patch["coordinates"]]
            ring_counts.append(len(patch["coordinates"]))
            values.append(int(value))
    if not rings:
        return np.array([], object), np.array([], int)
    offsets = np.cumsum([0, *map(len, rings)]), np.cumsum([0, *ring_counts])
    shapes = shapely.from_ragged_array(shapely.GeometryType.POLYGON, np.concatenate(rings), offsets)
    # Checking takes longer than tracing, and a recent GDAL draws no ring that touches itself.
    return shapes if GDALVersion.runtime().at_least("3.10") else _valid(shapes), np.array(values)


def _valid(shapes: Array) -> Array:
    faulty = ~shapely.is_valid(shapes)
    shapes[faulty] = shapely.make_valid(shapes[faulty], method="structure", keep_collapsed=False)
    return shapes


def _simplified(shapes: Array, tolerance_pixels: float) -> Array:
    """Simplify the shapes so that neighbours keep their common edge. That needs a vertex at each pixel's corner."""
    noded = shapely.transform(_densified(shapes, 1), np.round)
    return _valid(shapely.coverage_simplify(noded, tolerance_pixels))


def _by_value(shapes: Array, values: Array) -> dict[int, Any]:
    """Merge the shapes of each pixel value into one multipolygon."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    distinct, groups = np.unique(values[owners], return_inverse=True)
    order = np.argsort(groups, kind="stable")
    merged = shapely.multipolygons(parts[order], indices=groups[order]) if len(parts) else []
    return dict(zip(distinct.tolist(), merged, strict=True))


def _change_km2(before: dict[int, Any], after: dict[int, Any], grid: MapGrid) -> tuple[float, float]:
    """The ground that the values gained, and that they lost."""
    old, new = (
        _valid(np.array([side.get(value, shapely.MultiPolygon()) for value in before | after], object))
        for side in (before, after)
    )
    added, removed = (
        _ground_km2(_polygons(shapely.difference(*pair)), grid).sum() for pair in ((new, old), (old, new))
    )
    return float(added), float(removed)


def _polygons(shapes: Array) -> Array:
    parts = shapely.get_parts(shapes)
    return parts[shapely.area(parts) > 0]


def _densified(shapes: Array, step: float) -> Array:
    """Add vertices until no edge is longer than `step`.

    `shapely.segmentize` also validates, which is slow with many holes.
    """
    if shapely.is_empty(shapes).all():
        return shapes
    kind, vertices, (ring_starts, *nesting) = shapely.to_ragged_array(shapes)
    edges = np.diff(vertices, axis=0, append=vertices[-1:])
    pieces = np.maximum(np.ceil(np.hypot(*edges.T) / step), 1).astype(int)
    pieces[ring_starts[1:] - 1] = 1  # no edge leaves a ring's last vertex
    starts = np.r_[0, np.cumsum(pieces)]
    edge = np.repeat(np.arange(len(pieces)), pieces)
    along = (np.arange(len(edge)) - starts[edge]) / pieces[edge]
    return shapely.from_ragged_array(
        kind, vertices[edge] + along[:, None] * edges[edge], (starts[ring_starts], *nesting)
    )


def _on_map(shapes: Array, grid: MapGrid) -> Array:
    """Move shapes from columns and rows to the grid's coordinates.

    Long edges get vertices, so that a GIS can reproject them.
    """
    size = grid.transform.a
    west = grid.transform.c
    north = grid.transform.f
    dense = _densified(shapes, max(_STRAIGHT_M / grid.resolution_m, 1))
    return shapely.transform(dense, lambda xy: xy * (size, -size) + (west, north))


def _ground_km2(shapes: Array, grid: MapGrid) -> Array:
    """The areas of shapes in columns and rows, measured in an equal-area projection."""
    lon, lat = grid.lon_lat(grid.height / 2, grid.width / 2)
    equal_area = transformer(grid.crs, f"+proj=laea +lon_0={lon} +lat_0={lat} +datum=WGS84")
    dense = _densified(shapes, max(_STRAIGHT_M / grid.resolution_m, 1))
    flat = shapely.transform(
        dense, lambda cols, rows: equal_area.transform(*grid.xy(rows - 0.5, cols - 0.5)), interleaved=False
    )
    return shapely.area(flat) / 1e6
