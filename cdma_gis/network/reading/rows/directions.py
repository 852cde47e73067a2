"""Which way each sector points: as stated, as its polygon shows, or all round."""

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.earth import apart_m
from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading.columns.indoor import are_indoor
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.shapes import find_sites, fit_wedge, service_area_bearing
from cdma_gis.network.stale_wedges import corrected_wedges, find_stale_wedges

_ICON_M = 120
_NARROWEST_BEAM_DEG = 31
_OMNI_BELOW_DBI = 6
_LOPSIDED = 0.3  # how far off a service area's middle its site must be, over its radius, for it to face a way


def settle_directions(
    rows: pd.DataFrame, defaults: dict, settings: NetworkSettings, notes: ReadingRecord
) -> pd.DataFrame:
    """Give each row its azimuth, or make it an omni, which has none. Wedges that disagree are turned or dropped."""
    rows = _indoor_as_omnis(rows, notes)
    width = rows.hbw_deg.fillna(defaults.get("hbw_deg", np.nan))
    weak = (rows.hbw_deg == 0) & (rows.gain_dbi < _OMNI_BELOW_DBI)
    parametric = rows.antenna == ""
    if count := int((weak & parametric & ~rows.omni).sum()):
        notes.add(
            "filled-value", f"{counted(count, 'sector')} with beamwidth 0 and under 6 dBi taken as omnis."
        )
    rows = rows.assign(
        omni=rows.omni | (parametric & (weak | (width == 360))), hbw_deg=rows.hbw_deg.replace(0, np.nan)
    )
    if count := int(((rows.azimuth < 0) | (rows.azimuth >= 360)).sum()):
        notes.add("converted", f"azimuth: brought into 0° to 360° for {counted(count, 'sector')}.")
    rows["stated_azimuth"] = rows.azimuth % 360 % 360  # twice, since -1e-20 % 360 is 360
    rows["azimuth"] = rows.stated_azimuth.mask(rows.omni)
    tips, rows["askew"] = find_stale_wedges(rows.polygon.to_numpy(), rows)
    rows["adrift"] = ~np.isnan(tips)
    _from_polygons(rows, tips, "hbw_deg" in defaults, notes)
    rows["polygon"] = corrected_wedges(
        rows.polygon.to_numpy(), rows, rows.adrift.to_numpy(), rows.askew.to_numpy()
    )
    if "azimuth" in defaults:
        rows["azimuth"] = rows.azimuth.fillna(defaults["azimuth"] % 360).mask(rows.omni)
    if settings.assume_sectors:
        rows = _assume_sectors(rows, settings.assume_sectors, notes)

    unaimed = rows.azimuth.isna() & ~rows.omni & ~(rows.hbw_deg == 360)
    beamed = unaimed & (rows.hbw_deg.notna() | (rows.gain_dbi > 13))
    if unaimed.any():
        notes.add(
            "filled-value", f"azimuth: none for {counted(int(unaimed.sum()), 'sector')}, taken as omnis."
        )
    if rows.azimuth.isna().all() and (unaimed & rows.polygon.isna() & (rows.antenna == "")).any():
        notes.add(
            "no-azimuths",
            "No sector has an azimuth, so all are omnis. If a column or a table of sectors holds them, name it; "
            "or assume evenly spaced sectors.",
            keys=["network.columns.azimuth", "network.sectors", "network.assume_sectors"],
        )
    elif beamed.any():
        notes.suspect(
            "aimless-sectors",
            rows[beamed],
            "a sector's beam or gain but no azimuth",
            "They are taken as omnis.",
        )
    return rows.assign(omni=rows.azimuth.isna())


def _indoor_as_omnis(rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
    """Take the azimuth of 0 from the cells that a column calls indoor, and say what becomes of all such cells."""
    indoor = are_indoor(rows)
    columns = some(f"'{header}'" for header in rows.indoor_by.unique() if header)
    aimed = (rows.indoor_by != "") & ~indoor & ~rows.omni & rows.azimuth.notna() & (rows.hbw_deg != 360)
    low = rows.height_m.isna()
    for code, among, having, mapped_as in (
        ("filled-value", indoor, "azimuth 0", "omnis in the open"),
        ("column-use", aimed & ~low, "a direction and a height", "sectors in the open"),
        ("indoor-cells", aimed & low, "a direction but no height", "sectors on masts"),
    ):
        if among.any():
            notes.add(
                code,
                f"{counted(int(among.sum()), 'sector')} with {having} that {columns} calls indoor: mapped as "
                f"{mapped_as}. To leave them out, filter by that column; if only their equipment is indoors, ignore it.",
                rows=rows[among],
                keys=["network.where", "network.ignore"],
            )
    return rows.assign(omni=rows.omni | indoor, azimuth=rows.azimuth.mask(indoor))


def _from_polygons(
    rows: pd.DataFrame, tips: np.ndarray, width_has_default: bool, notes: ReadingRecord
) -> None:
    """Fill blank azimuths and beamwidths from the polygons.

    `tips` are those of the wedges that are off their sites, which still tell a direction and a width.
    """
    shaped = rows.polygon.notna() & ~rows.omni
    if not shaped.any():
        return
    needs_width = rows.hbw_deg.isna() & (not width_has_default)
    siblings = shaped.groupby([rows.site_id, rows.carrier]).transform("sum")
    azimuths = {}
    widths = {}
    rough = {}
    plotted = 0
    lacking = rows[["polygon", "lon", "lat", "azimuth"]].assign(
        lon=np.where(rows.adrift, tips.real, rows.lon), lat=np.where(rows.adrift, tips.imag, rows.lat)
    )[shaped & (rows.azimuth.isna() | needs_width)]
    if len(loose := rows.loc[lacking.index].query("adrift")):  # its neighbours tell an even triangle's tip
        places, central = find_sites(
            loose.polygon.to_numpy(), loose.site_id.to_numpy(), np.ones(len(loose), bool)
        )
        sure = ~central & ~np.isnan(places[:, 0])
        lacking.loc[loose.index[sure], ["lon", "lat"]] = places[sure]
    for at, polygon, lon, lat, azimuth in lacking.itertuples():
        wedge = fit_wedge(polygon, (lon, lat))
        if wedge:
            plotted += wedge.in_degrees
            if np.isnan(azimuth):
                azimuths[at] = wedge.azimuth
            if needs_width[at]:
                widths[at] = wedge.width_deg
        elif np.isnan(azimuth):
            bearing, offset, at_corner = service_area_bearing(polygon, (lon, lat))
            if offset > _LOPSIDED and (at_corner or siblings[at] > 1):
                rough[at] = bearing
    if _are_icons(lacking.loc[list(widths)], list(widths.values())):
        notes.add(
            "icon-wedges",
            f"The wedges of {counted(len(widths), 'sector')} are small and alike, or narrow (about "
            f"{np.median(list(widths.values())):.0f}°), so they are taken as map icons: they give a position and "
            "a direction, and the beamwidth is the default.",
            rows=rows.loc[list(widths)],
            keys=["network.defaults.hbw_deg"],
        )
        widths = {}
    rows["azimuth"] = rows.azimuth.fillna(pd.Series(azimuths | rough, dtype=float))
    rows["hbw_deg"] = rows.hbw_deg.fillna(pd.Series(widths, dtype=float))
    for column, taken in (("azimuth", azimuths), ("hbw_deg", widths)):
        if taken:
            notes.add("filled-value", f"{column}: the wedge's for {counted(len(taken), 'sector')}.")
    if plotted:
        notes.add(
            "converted", f"{counted(plotted, 'wedge')} drawn in degrees, not metres, measured as drawn."
        )
    if rough:
        notes.add(
            "rough-azimuths",
            f"{counted(len(rough), 'sector')} without an azimuth aimed at the middle of their service areas, "
            "which is rough. Add an azimuth column if you have one.",
            rows=rows.loc[list(rough)],
        )


def _are_icons(wedges: pd.DataFrame, widths_deg: list[float]) -> bool:
    """Whether the wedges are only map icons.

    Wedges of one width tell nothing of each antenna, and small or narrow ones were not drawn as beams.
    """
    if len(widths_deg) < 2:
        return False
    width_deg = np.median(widths_deg)
    middles = shapely.get_coordinates(shapely.centroid(wedges.polygon.to_numpy()))
    radius_m = 1.5 * np.median(apart_m(wedges.lon, wedges.lat, *middles.T))
    alike = np.mean(np.abs(np.array(widths_deg) / width_deg - 1) < 0.1) >= 0.9
    # Makers of such layers draw each band narrower than the last, so that all show.
    return bool((alike and radius_m < _ICON_M) or np.quantile(widths_deg, 0.9) < _NARROWEST_BEAM_DEG)


def _assume_sectors(rows: pd.DataFrame, count: int, notes: ReadingRecord) -> pd.DataFrame:
    """Give `count` sectors to each site and carrier that has no azimuth: its own rows, if it has that many."""
    keys = [rows.site_id, rows.carrier, rows.operator]
    bare = (rows.azimuth.isna() & ~rows.omni).groupby(keys).transform("all")
    size = bare.groupby(keys).transform("size")
    place = bare.groupby(keys).cumcount()
    enough = bare & (size >= count)
    copies = np.where(~bare, 1, np.where(enough, place < count, (place == 0) * count))
    notes.leave_out(int((copies == 0).sum()), "replaced by the assumed sectors")
    if bare.any():
        sites = counted(rows.site_id[bare].nunique(), "site")
        notes.add("filled-value", f"azimuth: {count} evenly spaced sectors assumed at {sites}.")
    source = rows.index.repeat(copies)
    rows = rows.loc[source]
    turn = np.where(enough.loc[source], place.loc[source], rows.groupby(level=0).cumcount())
    return rows.assign(azimuth=np.where(bare.loc[source], turn * 360 / count, rows.azimuth)).reset_index(
        drop=True
    )
