"""Giving a sector that states no carrier that of its neighbours. Alone on another, it would meet no interference."""

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.tables.cells import map_distinct, to_text

_SAME_BAND_RATIO = 0.04


def take_neighbours_carrier(
    rows: pd.DataFrame, open_ended: pd.Series, notes: ReadingRecord
) -> tuple[pd.DataFrame, pd.Series]:
    """Fill blank carriers and frequencies from the nearest mast.

    Return the rows, and a mask of those that took an exact frequency. `open_ended` marks the rows with none, or only
    their band's.
    """
    named = rows.carrier != ""
    if (open_ended | named).sum() == 0 or (open_ended.all() and not named.any()):
        return rows, open_ended & False
    usable = rows.lon.notna() & (rows.get("fault", "") == "")
    usable &= open_ended | rows.freq_mhz.notna()
    source = pd.Series(-1, rows.index)
    lacking = usable & (open_ended | (~named & rows.freq_mhz.isin(rows.freq_mhz[named].unique())))
    donors = rows.assign(at=np.arange(len(rows)), exact=~open_ended)[usable & (~open_ended | named)]
    keys = [rows.operator, rows.carrier, rows.freq_mhz.fillna(0), open_ended]
    for (operator, label, freq_mhz, is_open), group in rows[lacking].groupby([key[lacking] for key in keys]):
        # Different operators share no carrier.
        pool = donors[donors.operator.isin([operator, ""])] if operator else donors
        if label:
            pool = pool[(pool.carrier == label) & pool.exact]
        if not is_open:
            pool = pool[(pool.freq_mhz == freq_mhz) & (pool.carrier != "")]
        elif freq_mhz:
            pool = pool[(pool.freq_mhz / freq_mhz - 1).abs() < _SAME_BAND_RATIO]
        if len(pool):
            source[group.index] = _choose(group, pool)
    taken = source >= 0
    if not taken.any():
        return rows, taken
    given = rows.iloc[source[taken]].set_axis(rows.index[taken])
    guessed = taken & ~named & open_ended
    rows = rows.assign(
        freq_mhz=rows.freq_mhz.mask(taken, given.freq_mhz), carrier=rows.carrier.mask(taken, given.carrier)
    )
    if count := int((taken & ~guessed).sum()):
        notes.add(
            "filled-value",
            f"carrier, freq_mhz: as in the other rows of that carrier for {counted(count, 'row')}.",
        )
    if guessed.any():
        joined = rows[guessed]
        labels = joined.carrier.mask(joined.carrier == "", map_distinct(joined.freq_mhz, to_text))
        notes.add(
            "carrier-from-neighbours",
            f"{counted(len(joined), 'sector')} without a frequency joined the carrier of the same or the nearest "
            f"site: {some(labels.unique())}. Fill in the frequency if it is another.",
            keys=["network.defaults.freq_mhz"],
            **({"rows": joined} if "row" in rows else {"sectors": joined.sector_id}),
        )
    return rows, taken & ~open_ended.to_numpy()[source]


def _choose(rows: pd.DataFrame, pool: pd.DataFrame) -> np.ndarray:
    """For each row, choose the sector of the nearest mast whose carrier it takes.

    A carrier with no sector of that azimuth there comes first, and then the commonest.
    """
    kind = pool.groupby([pool.carrier, pool.freq_mhz.fillna(0)]).ngroup()
    mast, places = pd.factorize(pool.lon.round(4).to_numpy() + 1j * pool.lat.round(4).to_numpy())
    lon_scale = np.cos(np.radians(pool.lat.median()))
    tree = shapely.STRtree(shapely.points(places.real * lon_scale, places.imag))
    nearest = tree.nearest(shapely.points(rows.lon * lon_scale, rows.lat))
    recipients = pd.DataFrame({"ask": np.arange(len(rows)), "mast": nearest, "aim": rows.azimuth.to_numpy()})
    donors = pool[["at", "azimuth"]].assign(mast=mast, kind=kind, rarity=-kind.map(kind.value_counts()))
    pairs = recipients.merge(donors, on="mast")
    pairs["twin"] = (pairs.aim == pairs.azimuth).groupby([pairs.ask, pairs.kind]).transform("any")
    return pairs.sort_values(["ask", "twin", "rarity", "at"]).drop_duplicates("ask")["at"].to_numpy()
