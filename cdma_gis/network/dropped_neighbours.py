"""Warning of sectors that `network.where` leaves out, although they would interfere on the map."""

import numpy as np
import pandas as pd

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.errors import counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.network.network import Network

_ONE_CARRIER_MHZ = 0.6  # half the narrowest carrier


def note_dropped_neighbours(network: Network, lon: Array, lat: Array, range_m: float, notes: Notes) -> None:
    """Warn if a filtered-out sector is on a carrier of the network, and within range of one of these points of the
    map.
    """
    dropped = network._record.dropped
    if dropped is None or not len(lon):
        return
    shares = pd.Series(False, dropped.index)
    kinds = network.sectors[["carrier", "freq_mhz", "operator"]].drop_duplicates()
    for label, freq_mhz, operator in kinds.itertuples(index=False):
        tuned = (dropped.freq_mhz - freq_mhz).abs() < _ONE_CARRIER_MHZ
        # Without an exact frequency, only the operator's own sectors are known to share a carrier.
        own = dropped.operator.isin([operator, ""]) & (
            (dropped.freq_mhz / freq_mhz - 1).abs().fillna(0) < 0.04
        )
        named = dropped.carrier.isin(
            [name for name in dropped.carrier.unique() if f"-{name}-" in f"-{label}-"]
        )
        shares |= np.where(dropped.vague, own & (named | (dropped.carrier == "")), tuned)
    if not shares.any():
        return
    from scipy.spatial import KDTree

    dropped = dropped[shares]
    places_m = earth_centred_m(dropped.lon.to_numpy(), dropped.lat.to_numpy())
    apart_m = KDTree(earth_centred_m(lon, lat)).query(places_m, distance_upper_bound=range_m)[0]
    if count := int(np.isfinite(apart_m).sum()):
        notes.add(
            "dropped-neighbours",
            f"The filter on {some(dropped.key[np.isfinite(apart_m)].unique())} leaves out "
            f"{counted(count, 'sector')} on the same carriers and within range of the map, the nearest "
            f"{apart_m.min() / 1000:.1f} km from it. Their interference is missing, so coverage may look better "
            "than it is. To map a part of a network, keep every sector and give the area.",
            keys=["grid.area", "network.where"],
        )
