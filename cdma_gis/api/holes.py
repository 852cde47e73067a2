"""`holes`."""

import geopandas as gpd

from cdma_gis.api.finished_runs import RunLike, as_result
from cdma_gis.studies.planning.holes import find_holes


def holes(
    run: RunLike, service: str | None = None, *, carrier: str | None = None, most: int = 50
) -> gpd.GeoDataFrame:
    """Up to `most` patches where a service is not served; by default, the least demanding service.

    Each row has `area_km2`, the `cause` and its `verdict` in words, the `sectors` that contend for the patch or
    border it, and its deepest point and `bounds` in WGS 84. With several carriers or operators, a hole is where none serves,
    unless `carrier` names one.

    Holes inside the network come first, from the largest. Then come those with `at_edge`: they lie beyond the outer
    sites, in unserved ground that reaches the edge of the map.
    """
    return find_holes(as_result(run), service, None if carrier is None else str(carrier), most)
