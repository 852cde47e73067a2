"""A hexagonal network of the theory, laid on the ground."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from cdma_gis.common.earth import MEAN_RADIUS_M
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Note, warn
from cdma_gis.network.network import Network
from cdma_gis.network.reading.reader import read_network
from cdma_gis.theory import hexagon
from cdma_gis.theory.checks import checked_number
from cdma_gis.theory.hexnetwork import HexNetwork

# A flat layout cannot keep every distance on a globe: at d from its centre, cells narrow by (d / R)^2 / 6.
_WARN_BEYOND_KM = 500.0
_REFUSE_BEYOND_KM = 2000.0


def hexagonal_network(
    layout: HexNetwork,
    *,
    lon: float,
    lat: float,
    radius_m: float,
    power_dbm: float = 43.0,
    defaults: Mapping[str, Any] | None = None,
) -> Network:
    """Lay a hexagonal layout on the ground, as a network of omnidirectional sectors.

    Parameters
    ----------
    layout : theory.HexNetwork
        The cells and their power offsets. Its alpha is not part of a network: give it to the scenario's power law.
    lon, lat : float
        The centre station's position, in degrees of WGS 84.
    radius_m : float
        The ground distance from a station to a vertex of its hexagon, in metres.
    power_dbm : float
        Each station's power before its offset, in dBm.
    defaults : mapping, optional
        Values for other columns, such as ``{"height_m": 25}``.

    Returns
    -------
    Network
        A sector for each cell, in the layout's order, with its hexagon as the polygon.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> network.sectors.sector_id.tolist()
    ['H0', 'H1', 'H2', 'H3', 'H4', 'H5', 'H6']
    """
    if not isinstance(layout, HexNetwork):
        raise InputError(f"layout = {layout!r:.80}: it must be a network such as theory.HexNetwork(rings=4).")
    lon = checked_number("lon", lon)
    lat = checked_number("lat", lat)
    radius_m = checked_number("radius_m", radius_m)
    powers_dbm = checked_number("power_dbm", power_dbm) + layout.power_offset_db
    overruled = sorted({"azimuth", "hbw_deg", "power_dbm", "power_w"}.intersection(defaults or ()))
    if overruled:
        raise InputError(
            f"defaults.{overruled[0]} would have no effect: the stations are omnidirectional, and their "
            "power is the argument power_dbm. Leave it out."
        )

    lattice = hexagon.lattice_stations(layout.rings)
    step_m = hexagon.LATTICE_STEP * radius_m
    vertices_m = (lattice[:, None] + hexagon.LATTICE_VERTICES) * step_m
    warn(_distortion(np.linalg.norm(vertices_m, axis=-1).max() / 1000))

    # Azimuthal equidistant: true distances and bearings from the centre.
    crs = f"+proj=aeqd +lon_0={lon!r} +lat_0={lat!r} +datum=WGS84 +units=m"
    ids = [f"H{cell:0{len(str(len(layout) - 1))}}" for cell in range(len(layout))]
    sites = gpd.GeoDataFrame({"site_id": ids}, geometry=shapely.points(lattice * step_m), crs=crs)
    columns = {"site_id": ids, "sector_id": ids, "hbw_deg": 360.0, "power_dbm": powers_dbm}
    sectors = gpd.GeoDataFrame(columns, geometry=shapely.polygons(vertices_m), crs=crs)
    return read_network(sites, sectors=sectors, defaults=dict(defaults or {}))


def _distortion(extent_km: float) -> list[Note]:
    """The warning that a network of this extent needs, if any."""
    reaches = f"The network reaches {extent_km:,.0f} km from its centre"
    if extent_km > _REFUSE_BEYOND_KM:
        raise InputError(
            f"{reaches}, and hexagons keep their shape on the globe for at most {_REFUSE_BEYOND_KM:,.0f} km. "
            "Use fewer rings or a smaller radius_m."
        )
    narrower = (1000 * extent_km / MEAN_RADIUS_M) ** 2 / 6
    message = f"{reaches}, so the Earth's curve makes its outer cells {narrower:.1%} narrower."
    return [Note("curved-layout", message)] if extent_km > _WARN_BEYOND_KM else []
