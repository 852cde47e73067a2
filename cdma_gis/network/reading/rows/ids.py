"""Ids for every site and sector, and one row for each antenna."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.earth import apart_m
from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.tables.cells import factorize_cells, fold, map_distinct

_ONE_MAST_DEG = 0.00002  # about 2 m
_ONE_ANTENNA_M = 25  # one position, surveyed twice or rounded in two ways
ONE_SITE_M = 500
_MOST_PLACES_SOUGHT = 20
_RANKED_BY = ("freq_mhz", "carrier", "azimuth", "height_m", "lon", "lat", "stated_azimuth", "operator")
_RADIO = ("power_dbm", "eirp_dbm", "gain_dbi", "hbw_deg", "etilt_deg", "mtilt_deg", "antenna", "loss_raster")


def name_sites(rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
    """Make up missing site ids.

    Rows without a site id share one where they share a mast. Masts are numbered from west to east.
    """
    placed = rows[rows.lon.notna()]
    unnamed = (placed.site_id == "").to_numpy()
    if unnamed.any():
        places, codes = np.unique(placed.lon.to_numpy() + 1j * placed.lat.to_numpy(), return_inverse=True)
        points = shapely.points(places.real, places.imag)
        near, other = shapely.STRtree(points).query(points, "dwithin", _ONE_MAST_DEG)
        masts = pd.Series(other).groupby(near).min().to_numpy()[codes]
        ids = placed.site_id.mask(unnamed).groupby(masts).transform("first").astype(object)
        prefix = "S"
        while rows.site_id.str.fullmatch(rf"{prefix}\d+").any():
            prefix += "S"
        nameless = ids.isna().to_numpy()
        ids[nameless] = [f"{prefix}{number + 1}" for number in pd.factorize(masts[nameless], sort=True)[0]]
        rows = rows.assign(site_id=ids.reindex(rows.index).fillna(rows.site_id))
        notes.add("made-up-ids", f"site_id: by position for {counted(int(unnamed.sum()), 'row')}.")
    return rows


def number_places(rows: pd.DataFrame, groups: pd.Series, within_m: float) -> pd.Series:
    """Number the places in each group from 0. A row is at the place of the first row within `within_m` of it."""
    numbers = np.zeros(len(rows), int)
    lon = rows.lon.to_numpy(float)
    lat = rows.lat.to_numpy(float)
    group = pd.factorize(groups)[0]
    left = np.flatnonzero(~np.isnan(lon + lat))
    for _ in range(_MOST_PLACES_SOUGHT):
        _, firsts, among = np.unique(group[left], return_index=True, return_inverse=True)
        first = left[firsts[among]]
        moved = (lon[left] != lon[first]) | (
            lat[left] != lat[first]
        )  # most rows repeat their mast's position
        left = left[moved]
        first = first[moved]
        left = left[apart_m(lon[left], lat[left], lon[first], lat[first]) > within_m]
        if not len(left):
            break
        numbers[left] += 1
    else:  # a name that thousands share would take as many rounds
        numbers[left] += np.unique(lon[left] + 1j * lat[left], return_inverse=True)[1]
    return pd.Series(numbers, rows.index)


def merge_duplicates(
    rows: pd.DataFrame, height_m: float, merged: Iterable[str], notes: ReadingRecord
) -> pd.DataFrame:
    """Keep the first of the rows that describe one antenna. `height_m` is what a blank height will become."""
    keys = _antenna_keys(rows).assign(
        site=rows.site_id,
        stated=rows.stated_azimuth.where(rows.omni).fillna(0),  # registers tell a site's omnis apart by it
        sector=rows.sector_id,
        freq=rows.freq_mhz.mask(rows.carrier.isin(list(merged))).fillna(0),
        height=rows.height_m.fillna(height_m).round(2),
    )
    alike = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    keys = pd.DataFrame({"alike": alike, "place": number_places(rows, alike, _ONE_ANTENNA_M)})
    notes.suspect(
        "conflicting-positions",
        rows[(keys.place > 0) | (number_places(rows, rows.site_id, ONE_SITE_M) > 0)],
        "a position away from others of the same site id",
        "Each keeps its own, but they count and move as one site. Correct the positions, or give each mast its own "
        'id: name the column that does, or "" to group the rows by position.',
        keys=["network.columns.site_id"],
    )
    twins = keys.duplicated()
    if twins.any():
        differing = twins & ~keys.join(rows[list(_RADIO)]).join(rows[["lon", "lat"]].round(5)).duplicated()
        notes.add(
            "differing-duplicates" if differing.any() else "duplicates-merged",
            f"{counted(int(twins.sum()), 'duplicate row')} merged into an earlier one with the same site, carrier, "
            f"azimuth, height and place (to {_ONE_ANTENNA_M} m), at {some(rows.site_id[twins].unique())}. "
            "A twin would put L_k above 1 everywhere; give real twins their own sector_id.",
        )
        repeats = rows[twins]
        notes.list_rows(repeats, "the same antenna as an earlier row", "merged")
        first_rows = rows.row.groupby(keys.groupby(list(keys), sort=False).ngroup()).transform("first")
        notes.set_aside(repeats.assign(twin_of=first_rows[twins]), "duplicates, merged")
        return rows[~twins]
    return rows


def warn_of_duplicates(rows: pd.DataFrame, notes: ReadingRecord) -> None:
    """Warn of sectors that have the same place, carrier and direction as another."""
    twins = _antenna_keys(rows).assign(lon=rows.lon.round(4), lat=rows.lat.round(4)).duplicated(keep=False)
    notes.suspect(
        "twin-sectors",
        rows[twins],
        "the place, carrier and direction of another",
        "Each such pair interferes fully, so L_k is near 1 or more where it serves. Remove one if they are the same.",
    )


def name_sectors(rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
    """Make up missing sector ids, and lengthen repeated ones until they differ.

    A site's sectors are numbered by frequency and azimuth, inactive ones too, so neither the order of the rows
    nor a sector's status moves an id.
    """
    on_air = rows.active & rows.chosen
    given = rows.sector_id
    unnamed = given == ""
    ids = given
    if given[~unnamed].duplicated().any():
        ids = _lengthened(rows).mask(on_air, _lengthened(rows[on_air]))
    ranked = rows[["site_id", *_RANKED_BY]].assign(other=~rows.chosen)
    ranked = ranked.sort_values(["other", *_RANKED_BY], kind="stable")
    ids = ids.mask(unnamed, _numbered(ranked.site_id).loc[rows.index])
    # A made-up id gives way to a real one, and that of a sector off the air to one that is on it.
    ids = ids.loc[ranked.index]
    ids = ids.iloc[np.lexsort([~on_air.loc[ids.index], unnamed.loc[ids.index]])]
    while (again := ids.duplicated()).any():
        ids = ids.mask(again, _numbered(ids))
    ids = ids.loc[rows.index]
    if count := int((unnamed & on_air).sum()):
        notes.add("made-up-ids", f"sector_id: made up for {counted(count, 'sector')}.")
    if (changed := on_air & ~unnamed & (ids != given)).any():
        notes.add(
            "made-up-ids",
            f"sector_id: lengthened to be unique for {counted(int(changed.sum()), 'sector')}, "
            f"as in {ids[changed].iloc[0]}.",
        )
    former = _numbered(rows.site_id[on_air]).reindex(rows.index, fill_value="")
    return rows.assign(sector_id=ids, stated_sector_id=given, former_id=former.where(unnamed, ""))


def _lengthened(rows: pd.DataFrame) -> pd.Series:
    """The sector ids, with the site or the carrier added where they repeat."""
    ids = rows.sector_id
    named = rows.sector_id != ""
    # Sectors numbered within their site, as 1, 2, 3.
    local = named & (rows.site_id.groupby(ids).transform("nunique") > 1)
    ids = ids.mask(named if local.mean() > 0.5 else local, rows.site_id + "-" + ids)
    on_several = named & (rows.carrier.groupby(ids).transform("nunique") > 1) & (rows.carrier != "")
    return ids.mask(on_several, ids + "-" + rows.carrier)


def _numbered(names: pd.Series) -> pd.Series:
    numbers = names.groupby(factorize_cells(names)[0]).cumcount() + 1
    pairs = zip(names.tolist(), numbers.tolist(), strict=True)
    return pd.Series([f"{name}-{number}" for name, number in pairs], names.index, object)


def _antenna_keys(rows: pd.DataFrame) -> pd.DataFrame:
    # Until the system's frequency gives them a carrier, operators are told apart by name.
    operator = map_distinct(rows.operator, fold).where(rows.carrier == "", "")
    return pd.DataFrame(
        {"carrier": rows.carrier, "operator": operator, "azimuth": rows.azimuth.round(2).fillna(-1)}
    )
