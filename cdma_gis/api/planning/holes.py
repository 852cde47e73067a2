"""`holes`: listing a run's coverage holes."""

import geopandas as gpd

from cdma_gis.api.finished_runs import RunLike, as_result
from cdma_gis.studies.planning.holes import find_holes


def holes(
    run: RunLike, service: str | None = None, *, carrier: str | None = None, most: int = 50
) -> gpd.GeoDataFrame:
    """List the coverage holes: the patches where a service is not served.

    Holes inside the network come first, from the largest. Then come those with `at_edge`: they lie beyond the
    outer sites, in unserved ground that reaches the edge of the map.

    Parameters
    ----------
    run
        A `Result` or a run's folder.
    service
        Its name. Default: the least demanding service.
    carrier
        The one carrier to look at. By default a hole is where no carrier or operator serves.
    most
        The most patches to return.

    Returns
    -------
    GeoDataFrame
        Each row has `area_km2`, the `cause` and its `verdict` in words, the `sectors` that contend for the
        patch or border it, and its deepest point and `bounds` in WGS 84.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> run = cg.coverage(scenario)
    >>> len(cg.holes(run, most=3)) <= 3
    True
    """
    return find_holes(as_result(run), service, None if carrier is None else str(carrier), most)
