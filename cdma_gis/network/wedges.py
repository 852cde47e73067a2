"""Wedges that show where sectors point."""

import geopandas as gpd
import numpy as np
import shapely

from cdma_gis.common.earth import GEOD, WGS84
from cdma_gis.common.errors import InputError
from cdma_gis.network.network import Network

_ARC_POINTS = 17
_AT_ONCE = 4096  # sectors, to bound the memory
_OMNI_SCALE = 0.5


def wedges(network: Network, radius_m: float | None = None) -> gpd.GeoSeries:
    """A wedge as wide as each sector's beam, or a disc for an omni. The default radius suits the spacing."""
    if radius_m is not None and not 0 < radius_m <= 100_000:
        raise InputError(f"A wedge's radius of {radius_m} m is out of range. Give up to 100,000 m.")
    sectors = network.sectors
    lon, lat, width = (sectors[name].to_numpy(float)[:, None] for name in ("lon", "lat", "hbw_deg"))
    reach_m = _spaced_radius_m(lon, lat) if radius_m is None else np.full_like(lon, radius_m)
    beams = np.hstack([lon, lat, sectors.azimuth.fillna(0).to_numpy()[:, None], width, reach_m])
    parts = np.split(beams, range(_AT_ONCE, len(beams), _AT_ONCE))
    shapes = np.concatenate([_shapes(*np.hsplit(part, 5)) for part in parts])
    return gpd.GeoSeries(shapes, index=sectors.index, crs=WGS84)


def _shapes(*columns: np.ndarray) -> np.ndarray:
    lon, lat, azimuth, width, reach_m = columns
    disc = width >= 360
    bearing = azimuth + width * np.linspace(-0.5, 0.5, _ARC_POINTS)
    rays = np.array(np.broadcast_arrays(lon, lat, bearing, np.where(disc, _OMNI_SCALE, 1) * reach_m))
    arc_lon, arc_lat, _ = GEOD.fwd(rays[0], rays[1], rays[2], rays[3])
    arc = np.stack([lon + (arc_lon - lon + 180) % 360 - 180, arc_lat], axis=-1)  # whole at the antimeridian
    shapes = shapely.polygons(np.concatenate([np.stack([lon, lat], axis=-1), arc], axis=1))
    shapes[disc[:, 0]] = shapely.polygons(arc[disc[:, 0], :-1])
    return shapes


def _spaced_radius_m(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Each wedge's radius: about a third of the way to the nearest other site, so that wedges seldom overlap."""
    places, which = np.unique(np.round(lon + 1j * lat, 3).ravel(), return_inverse=True)
    points = shapely.points(places.real * np.cos(np.radians(np.median(lat))), places.imag)
    (found, _), degrees = shapely.STRtree(points).query_nearest(
        points, exclusive=True, all_matches=False, return_distance=True
    )
    spacing_m = np.full(len(places), 1000.0)
    spacing_m[found] = degrees * 111_000
    return np.clip(0.35 * spacing_m, 60, 1000)[which, None]
