"""Pairs of sectors as lines on a map."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from cdma_gis.common.earth import WGS84
from cdma_gis.network.network import Network

_ALONG_AZIMUTH_M = 60.0


def pair_lines(network: Network, frame: pd.DataFrame, first: str, second: str) -> gpd.GeoDataFrame:
    """Give each row a line between the sectors whose ids are in the columns `first` and `second`.

    The ends lie a little along each azimuth, which tells a site's sectors apart. A row with an id that the
    network lacks has no geometry.
    """
    sectors = network.sectors
    azimuth = sectors.azimuth.to_numpy(float)
    along_m = np.where(np.isnan(azimuth), 0, _ALONG_AZIMUTH_M)
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        sectors.lon.tolist(), sectors.lat.tolist(), np.nan_to_num(azimuth).tolist(), along_m.tolist()
    )
    ids = pd.Index(sectors.sector_id)
    rows = np.column_stack([ids.get_indexer(pd.Index(frame[name])) for name in (first, second)])
    is_known = (rows >= 0).all(axis=1)
    ends = np.column_stack([lon, lat])[rows[is_known]]
    # Take the short way over the antimeridian.
    ends[:, 1, 0] += 360 * np.round((ends[:, 0, 0] - ends[:, 1, 0]) / 360)
    lines = np.full(len(frame), None)
    lines[is_known] = shapely.linestrings(ends)
    return gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries(lines, frame.index, WGS84))
