"""Which sectors share an antenna, and so turn, tilt and rise together."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array

_DECIMALS = {"lon": 6, "lat": 6, "height_m": 2, "azimuth": 2}
_LABELS = ("site_id", "operator")


def antenna_numbers(sectors: Mapping[str, Array] | pd.DataFrame) -> Array:
    """A number for each sector's antenna: one site, operator, place, height and azimuth.

    An antenna has one sector on each of its carriers, so two on one carrier are on two antennas.
    """
    keys = pd.DataFrame({name: np.asarray(sectors[name]) for name in (*_LABELS, *_DECIMALS, "carrier")})
    keys = keys.round(_DECIMALS)
    keys["carrier"] = keys.groupby(list(keys), dropna=False).cumcount()
    return np.asarray(keys.groupby(list(keys), dropna=False, sort=False).ngroup())


def on_same_antenna(sectors: Mapping[str, Array], row: int) -> Array:
    """The rows of this sector's antenna, its own among them."""
    at_site = np.flatnonzero(sectors["site_id"] == sectors["site_id"][row])
    at_site = at_site[np.argsort(~sectors["active"][at_site], kind="stable")]
    numbers = antenna_numbers({name: cells[at_site] for name, cells in sectors.items()})
    return np.sort(at_site[numbers == numbers[at_site == row][0]])
