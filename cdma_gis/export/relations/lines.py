"""Pairs of sectors as lines on a map."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element  # to write, not parse  # nosec B405

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from cdma_gis.common.earth import WGS84
from cdma_gis.export import qgis_styles as qgis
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
    ends[:, 1, 0] += 360 * np.round(
        (ends[:, 0, 0] - ends[:, 1, 0]) / 360
    )  # the short way over the antimeridian
    lines = np.full(len(frame), None)
    lines[is_known] = shapely.linestrings(ends)
    return gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries(lines, frame.index, WGS84))


def line_style(column: str, entries: Sequence[tuple[str, str, str]], width_mm: float) -> Element:
    """Lines coloured by the value of a column. An entry is a value, a colour and a label."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=column)
    categories = qgis.xml_node(renderer, "categories")
    symbols = qgis.xml_node(renderer, "symbols")
    for index, (value, colour, label) in enumerate(entries):
        qgis.xml_node(categories, "category", value=value, symbol=index, label=label, render="true")
        qgis._symbol(symbols, index, "line", line_color=qgis._rgba(colour), line_width=width_mm)
    return renderer
