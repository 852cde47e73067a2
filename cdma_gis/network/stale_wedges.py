"""Keeping wedges with their sectors. A wedge only pictures its antenna, so it turns and moves with that."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from cdma_gis.common.earth import GEOD
from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.wedge_tips import find_tips, on_ground

_AT_SITE_DEG = 25 / 111_000  # 25 m: site coordinates are often rounded to whole seconds
_ASKEW_DEG = 2.5  # a wedge drawn to a grid's north is off by less
_FAR_ASKEW_DEG = 15
_TRUE_DEG = 0.2  # how well a wedge's middle tells its direction
_CENTRAL = 0.2  # of the root of the area


def are_wedges(polygons: NDArray, lon: NDArray, lat: NDArray) -> NDArray:
    """Which polygons are wedges with their tips on these sites."""
    sites = lon + 1j * lat
    return np.asarray(
        np.abs(on_ground(find_tips(polygons, sites, _AT_SITE_DEG).place - sites, lat)) <= _AT_SITE_DEG
    )


def follow_sectors(polygons: NDArray, old: Sequence[NDArray], new: Sequence[NDArray]) -> NDArray:
    """The polygons, once their sectors have gone from the `old` lon, lat and azimuth to the `new`.

    A wedge goes along, or is dropped if its sector becomes an omni. A service area stays on its own ground.
    """
    old_site = old[0] + 1j * old[1]
    new_site = new[0] + 1j * new[1]
    stayed = (old_site == new_site) & ((old[2] == new[2]) | (np.isnan(old[2]) & np.isnan(new[2])))
    rows = np.flatnonzero(~stayed & ~shapely.is_missing(polygons))
    if not len(rows):
        return polygons
    rows = rows[are_wedges(polygons[rows], old[0][rows], old[1][rows])]
    tips = find_tips(polygons[rows], old_site[rows], _AT_SITE_DEG)
    # The reader aims an askew wedge at its azimuth. So does a turn, so that both routes give one shape.
    short_deg = _turn_to_azimuth_deg(
        on_ground(_middles(polygons[rows]) - tips.place, old[1][rows]), old[2][rows]
    )
    turn_deg = np.nan_to_num(new[2][rows] - old[2][rows])
    turn_deg += np.where((turn_deg != 0) & ~tips.lopsided & (np.abs(short_deg) > _TRUE_DEG), short_deg, 0)
    followed = polygons.copy()
    followed[rows] = _carried(polygons[rows], old_site[rows], new_site[rows], turn_deg)
    followed[rows[np.isnan(old[2][rows]) != np.isnan(new[2][rows])]] = None
    return followed


def carry_points(points: NDArray, start: NDArray, end: NDArray, turn_deg: NDArray | float = 0) -> NDArray:
    """Move points along with a place that goes from `start` to `end`, and turn them round it.

    Each is lon + 1j * lat.
    """
    # As lists, since pyproj takes an array of one value for a scalar.
    bearing_deg, _, distance_m = GEOD.inv(
        start.real.tolist(), start.imag.tolist(), points.real.tolist(), points.imag.tolist()
    )
    lon, lat, _ = GEOD.fwd(
        end.real.tolist(), end.imag.tolist(), np.add(bearing_deg, turn_deg).tolist(), distance_m
    )
    return np.asarray(end.real + (lon - end.real + 180) % 360 - 180 + 1j * np.array(lat))  # whole at 180°


def find_stale_wedges(polygons: NDArray, sectors: pd.DataFrame) -> tuple[NDArray, NDArray]:
    """Find the wedges that disagree with their sectors.

    Return the tips of those that are off their sites, NaN for the rest; and the turn that aims each wedge at its
    azimuth, in degrees, 0 for one that needs none.
    """
    adrift = np.full(len(polygons), np.nan, complex)
    askew = np.zeros(len(polygons))
    rows = np.flatnonzero(shapely.area(polygons) > 0)
    if not len(rows):
        return adrift, askew
    lon, lat, azimuth = (sectors[name].to_numpy(float)[rows] for name in ("lon", "lat", "azimuth"))
    site = lon + 1j * lat
    middle = _middles(polygons[rows])

    # Most polygons start at their site and face their azimuth, which settles it whatever they are.
    points, owner = shapely.get_coordinates(polygons[rows], return_index=True)
    away = np.abs(on_ground(points[:, 0] + 1j * points[:, 1] - site[owner], lat[owner]))
    touches = np.bincount(owner[away <= _AT_SITE_DEG / 10], minlength=len(rows)) > 0
    doubt = ~touches | (np.abs(_turn_to_azimuth_deg(on_ground(middle - site, lat), azimuth)) > _ASKEW_DEG)
    if not doubt.any():
        return adrift, askew
    rows, site, lat, azimuth, middle = (values[doubt] for values in (rows, site, lat, azimuth, middle))

    tips = find_tips(polygons[rows], site, _AT_SITE_DEG)
    gap = np.abs(on_ground(tips.place - site, lat))
    central = np.abs(middle - site) < _CENTRAL * np.sqrt(shapely.area(polygons[rows]))
    moved = (gap > _AT_SITE_DEG) & ~(tips.triangle & central & np.isnan(azimuth))  # an omni's own triangle
    adrift[rows[moved]] = tips.place[moved]
    heading = on_ground(middle - tips.place, lat)
    as_drawn = np.where(tips.in_degrees, middle - tips.place, heading)
    limit_deg = np.where(tips.lopsided, 2 * _FAR_ASKEW_DEG, _ASKEW_DEG)
    turned = (gap <= _AT_SITE_DEG) & (np.abs(_turn_to_azimuth_deg(as_drawn, azimuth)) > limit_deg)
    askew[rows[turned]] = _turn_to_azimuth_deg(heading, azimuth)[turned]
    return adrift, askew


def corrected_wedges(
    polygons: NDArray, sectors: pd.DataFrame, adrift: NDArray, askew_deg: NDArray
) -> NDArray:
    """The polygons without the wedges that are adrift, and with the askew ones turned to their azimuths."""
    polygons = np.where(adrift, np.array(None), polygons)
    rows = np.flatnonzero(askew_deg)
    sites = (sectors.lon + 1j * sectors.lat).to_numpy()[rows]
    polygons[rows] = _carried(polygons[rows], sites, sites, askew_deg[rows])
    return polygons


def note_stale(sectors: pd.DataFrame, adrift: NDArray, askew_deg: NDArray, notes: ReadingRecord) -> None:
    """Note the wedges that are dropped for being off their sites, and those that are turned to their azimuths."""
    far = np.abs(askew_deg) > _FAR_ASKEW_DEG
    for code, stale, problem, action, cure in (
        ("wedge-adrift", adrift, "whose tip is not at the site", "dropped",
         "If the site has not moved, check the CRS and site ids."),
        ("wedge-askew", far, "that points away from the azimuth", "turned to the azimuth",
         "If the wedge was right, correct the azimuth."),
    ):  # fmt: skip
        if stale.any():
            ids = sectors.sector_id[stale]
            notes.add(
                code,
                f"{counted(len(ids), 'sector')} with a wedge {problem}: {some(ids)}. Such a wedge is {action}. {cure}",
                sectors=ids,
            )
            if "row" in sectors:
                notes.list_rows(sectors[stale], f"a wedge {problem}", f"wedge {action}")
    if len(ids := sectors.sector_id[(askew_deg != 0) & ~far]):
        text = f"The wedges of {counted(len(ids), 'sector')} are turned a little, to their azimuths: {some(ids)}."
        notes.add("converted", text, sectors=ids)


def without_stale(sectors: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
    """The sectors with their stale wedges turned or dropped.

    A script may have changed them in place since they were read.
    """
    if notes.wedge_fingerprint is not None and notes.wedge_fingerprint.equals(wedge_fingerprint(sectors)):
        return sectors
    tips, askew_deg = find_stale_wedges(sectors.geometry.to_numpy(), sectors)
    adrift = ~np.isnan(tips)
    note_stale(sectors, adrift, askew_deg, notes)
    if adrift.any() or askew_deg.any():
        polygons = corrected_wedges(sectors.geometry.to_numpy(), sectors, adrift, askew_deg)
        sectors = sectors.set_geometry(polygons, crs=sectors.crs)
    return sectors


def wedge_fingerprint(sectors: pd.DataFrame) -> pd.DataFrame:
    """Each sector's place, azimuth and polygon bounds. While these stay the same, the wedges need no new check."""
    places = sectors[["lon", "lat", "azimuth"]].to_numpy(float)
    return pd.DataFrame(np.hstack([places, shapely.bounds(sectors.geometry.to_numpy())]))


def _turn_to_azimuth_deg(heading: NDArray, azimuth: NDArray) -> NDArray:
    """How far clockwise a heading must turn to reach the azimuth."""
    return np.asarray((azimuth - 90 + np.angle(heading, deg=True) + 180) % 360 - 180)


def _middles(polygons: NDArray) -> NDArray:
    centroids = shapely.centroid(polygons)
    return np.asarray(shapely.get_x(centroids) + 1j * shapely.get_y(centroids))


def _carried(polygons: NDArray, start: NDArray, end: NDArray, turn_deg: NDArray) -> NDArray:
    corners, owner = shapely.get_coordinates(polygons, return_index=True)
    corners = carry_points(corners[:, 0] + 1j * corners[:, 1], start[owner], end[owner], turn_deg[owner])
    return np.asarray(shapely.set_coordinates(polygons.copy(), np.column_stack([corners.real, corners.imag])))
