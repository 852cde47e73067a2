"""Finding stray sites: those far from the rest, whose coordinates are nearly always mistyped."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdma_gis.common.earth import apart_m, median_place
from cdma_gis.common.errors import counted, some
from cdma_gis.common.notes import Notes

_WORLDWIDE_KM = 2500
_REGIONS = 4  # slips of the pen send sites to a few far places, not to this many


def find_strays(sectors: pd.DataFrame) -> tuple[list[str], Notes]:
    """The stray sites' ids, and a warning that names them if there are any."""
    notes = Notes()
    sites = sectors[["site_id", "lon", "lat"]].drop_duplicates()
    # Places are counted, not rows: a register may put many stations at its office.
    sites = sites.assign(place=pd.factorize(sites.lon.round(4) + 1j * sites.lat.round(4))[0])
    places = sites.drop_duplicates("place")
    centre = median_place(places.lon, places.lat)
    places = places.assign(km=apart_m(places.lon, places.lat, *centre) / 1000).sort_values(
        "km", kind="stable"
    )
    inside = _count_inside(places.km.to_numpy())
    strays = places.iloc[inside:]
    if strays.empty:
        return [], notes
    reach_km = 1.5 * places.km.iloc[(inside - 1) * 9 // 10] + 25
    lon = strays.lon.to_numpy()
    lat = strays.lat.to_numpy()
    slips = {
        ", latitude and longitude swapped?": (lat, lon),
        ", sign of the latitude?": (lon, -lat),
        ", sign of the longitude?": (-lon, lat),
        ", both signs?": (-lon, -lat),
    }
    mended = [apart_m(*place, *centre) / 1000 < reach_km for place in slips.values()]
    causes = np.select(mended, list(slips), "")
    abroad = strays[(strays.km > _WORLDWIDE_KM) & (causes == "")]
    if len(set(zip(abroad.lon // 10, abroad.lat // 10, strict=True))) >= _REGIONS:
        notes.add(
            "worldwide-sites",
            "The sites are spread over the world. Map a part.",
            keys=["grid.bounds", "network.where"],
        )
        return [], notes
    far = sites[sites.place.isin(strays.place)]
    ids_at = far.groupby("place").site_id.unique()[strays.place]
    stray_ids = ids_at.explode().unique().tolist()
    named = [
        f"{_name_place(ids, place.lon, place.lat)} ({place.km:,.0f} km{why})"
        for ids, place, why in zip(ids_at, strays.itertuples(), causes, strict=True)
    ]
    notes.add(
        "stray-sites",
        f"{counted(len(stray_ids), 'stray site')}, far from the rest: {some(named, 20)}. Check the coordinates. "
        "The automatic grid leaves strays out.",
        sectors=sectors.sector_id[sectors.site_id.isin(stray_ids)],
        keys=["grid.bounds", "grid.area"],
    )
    return stray_ids, notes


def _name_place(site_ids: Sequence[str], lon: float, lat: float) -> str:
    if len(site_ids) == 1:
        return site_ids[0]
    return f"{some(site_ids, 2)} at longitude {lon:.4f}, latitude {lat:.4f}"


def _count_inside(sorted_km: NDArray[np.float64]) -> int:
    """How many places lie within the first wide, empty ring that has only a few beyond it."""
    total = len(sorted_km)
    if total < 3:
        return total
    inner_km = sorted_km[:-1]
    outer_km = sorted_km[1:]
    beyond = np.arange(total - 1, 0, -1)
    gap_km = outer_km - inner_km
    wide = (gap_km > np.maximum(25, inner_km / 2)) & (outer_km > max(50, 3 * sorted_km[(total - 1) * 3 // 4]))
    few = (beyond <= 0.15 * total) & ((beyond <= 25) | (gap_km > 500))  # more than that is another town
    glaring = (gap_km > np.maximum(100, 10 * inner_km)) & (beyond <= min(total / 3, 5))
    rings = np.flatnonzero(((wide & few) | glaring) & (inner_km < _WORLDWIDE_KM))
    return int(rings[0]) + 1 if len(rings) else total
