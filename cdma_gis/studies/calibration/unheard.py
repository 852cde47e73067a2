"""What a log says by leaving a sector out: that it was weaker than those that it lists.

A phone lists its strongest few sectors, so each is measured only where it is lucky. Interpolating those levels alone
would carry the luck to where the sector was not heard, and make it a false server or interferer there.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.studies.calibration.best_server_check import measured_together
from cdma_gis.studies.calibration.measurements import with_links
from cdma_gis.studies.calibration.slope import lists_only_strongest
from cdma_gis.studies.calibration.surfaces import CELL_M
from cdma_gis.studies.prepared import Study

# These bound the work on a large survey: it keeps the nearest sectors, and then only some of the cells.
_MOST_LINKS = 150_000
_FEWEST_SECTORS = 18
_GROUND = ["east_m", "north_m"]


def unheard_links(study: Study, points: pd.DataFrame) -> pd.DataFrame:
    """A link to each cell driven, from each sector of its carrier that was heard only elsewhere.

    `measured_db` is the least loss that would keep it off the list. A sector that the log never names may be off the
    air or unknown to the phone, and single levels that are not the servers' may have been picked: neither says anything.
    """
    listed = measured_together(points)
    if not listed.any():
        listed = np.full(len(points), lists_only_strongest(points))
    cell = points.groupby([points.carrier, points.fold, *(points[_GROUND].T.to_numpy() // CELL_M)]).ngroup()
    points = points[["place", "sector", "carrier", "fold", "lon", "lat", "value", *_GROUND]].assign(
        cell=cell, listed=listed
    )
    weakest = points[points.listed].sort_values("value", kind="stable").drop_duplicates(["cell", "place"])
    by_cell = weakest.groupby("cell")
    typical = weakest[by_cell.cumcount() == by_cell.place.transform("size") // 2].sort_values("cell")
    typical = typical.iloc[:: 1 + len(typical) * _FEWEST_SECTORS // _MOST_LINKS]
    pairs = [
        _with_nearest(study, each, points.sector[points.carrier == carrier], _MOST_LINKS // len(typical))
        for carrier, each in typical.groupby("carrier")
    ]
    links = pd.concat(pairs or [typical], ignore_index=True)
    for keys in (["cell", "sector"], ["place", "sector"]):  # a place may straddle two cells
        links = links[~pd.MultiIndex.from_frame(links[keys]).isin(pd.MultiIndex.from_frame(points[keys]))]
    if links.empty:
        return links
    links = with_links(study, links, RasterCensus())
    return links.assign(measured_db=links.radiated_dbm - links.value, at_floor=True)


def _with_nearest(study: Study, cells: pd.DataFrame, logged: pd.Series, count: int) -> pd.DataFrame:
    """Pair each cell with its `count` nearest logged sectors, in a row for each pair."""
    rows = np.unique(logged)
    masts_m, cells_m = (
        earth_centred_m(each.lon.to_numpy(), each.lat.to_numpy())
        for each in (study.network.sectors.iloc[rows], cells)
    )
    count = min(count, len(rows))
    nearest = KDTree(masts_m).query(cells_m, count)[1]
    return cells.iloc[np.arange(len(cells)).repeat(count)].assign(sector=rows[nearest.ravel()])
