"""Choosing the grid that a scenario asks for."""

import itertools
import math

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from pyproj.exceptions import CRSError

from cdma_gis.common.earth import GEOD, WGS84, centre_of, describe_extent, transformer, up_vectors
from cdma_gis.common.errors import InputError
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid, pixels_across
from cdma_gis.network.network import Network
from cdma_gis.scenario.sections import Grid
from cdma_gis.tables.polygon_layers import project, read_polygons

MAX_PIXELS = 4e9
_AUTOMATIC_PIXELS = 4e6
# Each carrier has layers of its own, so many carriers share a number of pixels.
_FEW_CARRIERS = 3
_SHARED_PIXELS = 8e6
_FEWEST_PIXELS = 2.5e5
_COARSE_M = 250
_WIDEST_ARC_DEG = 25  # from the centre; no single projection serves much more

Bounds = tuple[float, float, float, float]


def choose_grid(settings: Grid, network: Network, notes: Provenance) -> MapGrid:
    """Fill in the coordinate system, bounds and pixel size that the settings leave open."""
    area = None
    if settings.area is None:
        sites = network.sectors[~network.sectors.site_id.isin(network.strays)]
        lon = sites.lon.to_numpy()
        lat = sites.lat.to_numpy()
    else:
        table, area = read_polygons(settings.area, "grid.area")
        notes.add_read(table)
        lon, lat = shapely.get_coordinates(area.array).T
    if settings.bounds is None or settings.crs is None:
        _refuse_half_the_world(lon, lat)
    crs = _projected(settings.crs or _utm_zone(*centre_of(lon, lat)))
    crs_text = crs.to_string()
    outline = None if area is None else project(area, crs_text, "grid.area").union_all()
    bounds = settings.bounds or (outline and outline.bounds)
    bounds = bounds or _bounds_around_sites(lon, lat, 1000 * settings.margin_km, crs_text)
    if not np.isfinite(bounds).all():
        raise InputError(
            f"grid.crs = '{settings.crs}' is not defined at {describe_extent(lon, lat)}. Leave it out."
        )
    unit_m = crs.axis_info[0].unit_conversion_factor
    area_m2 = (bounds[2] - bounds[0]) * (bounds[3] - bounds[1]) * unit_m**2
    carriers = network.sectors.carrier.nunique()
    resolution_m = settings.resolution_m or _automatic_resolution_m(area_m2, carriers)
    pixel = resolution_m / unit_m
    west, south, east, north = bounds
    if not settings.bounds:
        west = math.floor(west / pixel + 1e-6) * pixel
        north = math.ceil(north / pixel - 1e-6) * pixel
    height = pixels_across(north - south, pixel)
    width = pixels_across(east - west, pixel)
    if height * width > MAX_PIXELS:
        raise InputError(
            f"The grid would have {width:,} x {height:,} pixels, and the limit is 4e9. Set grid.resolution_m to "
            f"{_round_resolution_m(area_m2, MAX_PIXELS):g} or more, or map less with grid.bounds or grid.area."
        )
    if settings.crs is None:
        notes.add("chosen-grid", f"The grid is in {crs_text} ({crs.name}).", keys=["grid.crs"])
    if settings.resolution_m is None:
        _note_resolution(resolution_m, _automatic_resolution_m(area_m2, 1), carriers, notes)
    return MapGrid(crs_text, Affine(pixel, 0, west, 0, -pixel, north), height, width, resolution_m, outline)


def _automatic_resolution_m(area_m2: float, carriers: int) -> float:
    shared_pixels = max(_SHARED_PIXELS / max(carriers, 1), _FEWEST_PIXELS)
    return _round_resolution_m(area_m2, shared_pixels if carriers > _FEW_CARRIERS else _AUTOMATIC_PIXELS)


def _note_resolution(resolution_m: float, alone_m: float, carriers: int, notes: Provenance) -> None:
    code = "coarse-pixels" if resolution_m > _COARSE_M else "chosen-grid"
    if resolution_m == alone_m:
        notes.add(
            code, f"Pixels are {resolution_m:g} m, for at most about 4 million.", keys=["grid.resolution_m"]
        )
        return
    notes.add(
        code,
        f"Pixels are {resolution_m:g} m, because each of {carriers} carriers has layers of its own. One carrier "
        f"would be mapped at {alone_m:g} m; for all of them, that takes about "
        f"{(resolution_m / alone_m) ** 2:.0f} times the disk.",
        keys=["grid.resolution_m", "network.carrier"],
        advice={"grid.resolution_m": alone_m},
    )


def _refuse_half_the_world(lon: Array, lat: Array) -> None:
    centre = up_vectors(*map(np.array, centre_of(lon, lat)))
    if (up_vectors(lon, lat) @ centre).min() < math.cos(math.radians(_WIDEST_ARC_DEG)):
        raise InputError(
            f"The sites or the area span {describe_extent(lon, lat)}: too much of the world for one grid. Map one "
            "region with grid.area, or grid.bounds and grid.crs, or keep one region's rows with network.where."
        )


def _utm_zone(lon: float, lat: float) -> str:
    zone = 61 if not -80 <= lat <= 84 else int((lon + 180) // 6) + 1  # 61 is the polar stereographic
    return f"EPSG:{(32600 if lat >= 0 else 32700) + zone}"


def _projected(name: str) -> CRS:
    try:
        crs = CRS.from_user_input(name)
    except CRSError:
        raise InputError(
            f"grid.crs = '{name}' is not a coordinate system. Give a code such as EPSG:31983."
        ) from None
    if not crs.is_projected:
        raise InputError(
            f"grid.crs = '{name}' is not projected. Leave it out for the local UTM zone, or name a projected one."
        )
    return crs


def _bounds_around_sites(lon: Array, lat: Array, margin_m: float, crs: str) -> Bounds:
    """The bounds that hold every site with a margin."""
    forward = transformer(WGS84, crs)
    x, y = forward.transform(lon, lat)
    outermost = np.repeat([x.argmin(), x.argmax(), y.argmin(), y.argmax()], 72)
    bearings_deg = np.tile(np.arange(0, 360, 5.0), 4)
    x, y = forward.transform(
        *GEOD.fwd(lon[outermost], lat[outermost], bearings_deg, 0 * bearings_deg + margin_m)[:2]
    )
    return x.min(), y.min(), x.max(), y.max()


def _round_resolution_m(area_m2: float, most_pixels: float) -> float:
    """The finest round pixel size at which an area has at most about so many pixels."""
    sizes_m = (step * 10.0**power for power in itertools.count() for step in (10, 15, 20, 25, 30, 40, 50, 75))
    return next(size_m for size_m in sizes_m if area_m2 / size_m**2 <= 1.02 * most_pixels)
