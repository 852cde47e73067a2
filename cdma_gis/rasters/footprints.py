"""Buildings, from footprints or from rasters of heights, as heights above the ground on one plane."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from affine import Affine
from rasterio.enums import Resampling
from rasterio.windows import Window

from cdma_gis.common.earth import WGS84, centre_of, describe_extent, transformer
from cdma_gis.common.errors import InputError, counted
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.rasters.dem_files import unit_of
from cdma_gis.rasters.discovery import RasterKeys, holds_rasters, open_sources
from cdma_gis.rasters.sources import GDAL_MEMORY_LOCK, RasterFile, SquareGrid, read_onto

KEY = "propagation.buildings"
DEFAULT_HEIGHT_M = 15.0
WIDEST_M = 2e6  # from the middle of the buildings; farther out, their plane no longer follows the earth
_TALLEST_M = 1000
_UNLIKELY_MEDIAN_M = 80
_METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "ft": 0.3048}
_HEIGHT_COLUMNS = ("height_m", "height", "building_height", "height_ft", "altura", "hauteur", "hoehe")
_SAMPLED_SIDE = 256


class Footprints:
    """Where buildings stand, and how high.

    `crs` is the plane that touches the earth at `origin`, seen from straight above, so that a straight ray is
    straight on it. `shapes` are the footprints on it, or the rasters' outlines.
    """

    def __init__(self, given: Path | list[Path]) -> None:
        self.notes = Notes()
        self._rasters: list[RasterFile] = []
        self._heights_m = np.zeros(0)
        self.paths: list[Path] = []
        shapes = self._open_rasters(given) if holds_rasters(given) else self._read_polygons(given)
        lon, lat = shapely.get_coordinates(shapes).T
        self.origin = np.round(centre_of(lon, lat), 2)
        self.extent = describe_extent(lon, lat)
        self.crs = f"+proj=ortho +lon_0={self.origin[0]} +lat_0={self.origin[1]} +datum=WGS84 +type=crs"
        on_plane_m = np.column_stack(transformer(WGS84, self.crs).transform(lon, lat))
        if not (np.abs(on_plane_m) < WIDEST_M).all():
            raise InputError(f"{KEY} spans {self.extent}, which is too wide. Clip it to the region.")
        self.shapes = shapely.set_coordinates(shapes, on_plane_m)
        self._tree = shapely.STRtree(self.shapes)

    def heights_m(self, west_m: float, south_m: float, cell_m: float, side: int) -> Array:
        """A square of heights whose rows run north from this corner. It is 0 where nothing stands."""
        from rasterio.features import rasterize

        east_m = west_m + side * cell_m
        north_m = south_m + side * cell_m
        transform = Affine(cell_m, 0, west_m, 0, -cell_m, north_m)
        near = np.sort(self._tree.query(shapely.box(west_m, south_m, east_m, north_m)))
        heights_m = np.zeros((side, side), np.float32)
        if self._rasters:
            target = SquareGrid(self.crs, transform, side)
            for index in near[::-1]:  # the finest comes last, and wins
                own_m = read_onto(self._rasters[index], KEY, target, Resampling.nearest, _in_metres)
                np.copyto(heights_m, own_m, where=~np.isnan(own_m))
        elif len(near):
            near = near[np.argsort(self._heights_m[near])]  # the tallest comes last, and wins
            burnt = zip(self.shapes[near], self._heights_m[near], strict=True)
            with GDAL_MEMORY_LOCK:
                rasterize(burnt, out=heights_m, transform=transform)
        return heights_m[::-1]

    def _read_polygons(self, given: Any) -> Array:
        from cdma_gis.tables.polygon_layers import read_polygons

        table, shapes = read_polygons(given, KEY)
        if shapes.empty:
            raise InputError(f"{KEY}: {table.name} holds no footprints. Give a layer of polygons.")
        self.paths = table.sources
        self.notes.extend(table.notes)
        heights_m = np.zeros(len(shapes))
        text = f"{table.name} has {counted(len(shapes), 'footprint')}"
        if column := table.find(_HEIGHT_COLUMNS):
            unit = "ft" if "ft" in column.lower() else "m"
            heights_m = _METRES[unit] * table.numbers(column, high=_TALLEST_M / _METRES[unit], units=[unit])
            text += f", with heights in {unit} from the column '{column}'."
        else:
            text += ", and no column height_m."
        known = heights_m > 0  # publishers write 0 or -1 for a height that they do not know
        if not known.all():
            text += f" The {(~known).sum():,} without a height count as {DEFAULT_HEIGHT_M:g} m high."
        self._heights_m = np.where(known, heights_m, DEFAULT_HEIGHT_M)
        self.notes.add("buildings", text)
        if (median_m := np.median(self._heights_m)) > _UNLIKELY_MEDIAN_M:
            self._doubt_heights(f"Half of the buildings in {table.name} are over {median_m:.0f} m high.")
        return np.array(shapes.array)

    def _open_rasters(self, given: Any) -> Array:
        self._rasters = open_sources(given, RasterKeys(KEY), self.notes)
        self.paths = [source.path for source in self._rasters]
        first = self._rasters[0]
        shape = min(first.height, _SAMPLED_SIDE), min(first.width, _SAMPLED_SIDE)
        sample_m = _in_metres(first.read(KEY, Window(0, 0, first.width, first.height), shape), first)
        sample_m = np.nan_to_num(sample_m)
        name = Path(first.name).name
        self.notes.add("buildings", f"{name} is read as heights above the ground, in {unit_of(first, None)}.")
        if (sample_m > 0).mean() > 0.9:
            self._doubt_heights(f"{name} has a building nearly everywhere, with no streets between.")
        elif sample_m.any() and (median_m := np.median(sample_m[sample_m > 0])) > _UNLIKELY_MEDIAN_M:
            self._doubt_heights(f"Half of the buildings in {name} are over {median_m:.0f} m high.")
        outlines = (transformer(each.crs, WGS84).transform(*each.outline()) for each in self._rasters)
        return np.array([shapely.multipoints(np.reshape(each, (2, -1)).T) for each in outlines])

    def _doubt_heights(self, evidence: str) -> None:
        cure = "Give each building's height in metres above the ground, not above the sea."
        self.notes.add("building-heights", f"{evidence} {cure}", keys=[KEY])


def _in_metres(values: Array, source: RasterFile) -> Array:
    """A raster's building heights in metres. Values that no building has are markers, declared or not."""
    heights_m = (values * source.scale + source.offset) * _METRES[unit_of(source, None)]
    return np.where((heights_m >= 0) & (heights_m <= _TALLEST_M), heights_m, np.nan)
