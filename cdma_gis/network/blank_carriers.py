"""A sector that does not say its carrier joins its neighbours': alone on another, it would meet no interference."""

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.errors import counted, some
from cdma_gis.network.record import Record
from cdma_gis.tables.cells import map_distinct, to_text

_ONE_BAND = 0.04


def join_neighbours(
    rows: pd.DataFrame, open_ended: pd.Series, notes: Record
) -> tuple[pd.DataFrame, pd.Series]:
    """The rows, and which of them took a frequency. `open_ended` marks those with none, or only their band's."""
    named = rows.carrier != ""
    if (open_ended | named).sum() == 0 or (open_ended.all() and not named.any()):
        return rows, open_ended & False
    sound = rows.lon.notna() & (rows.get("fault", "") == "")
    sound &= open_ended | rows.freq_mhz.notna()
    source = pd.Series(-1, rows.index)
    needy = sound & (open_ended | (~named & rows.freq_mhz.isin(rows.freq_mhz[named].unique())))
    givers = rows.assign(at=np.arange(len(rows)), exact=~open_ended)[sound & (~open_ended | named)]
    keys = [rows.operator, rows.carrier, rows.freq_mhz.fillna(0), open_ended]
    for (operator, label, freq_mhz, is_open), group in rows[needy].groupby([key[needy] for key in keys]):
        # Rivals share no carrier.
        pool = givers[givers.operator.isin([operator, ""])] if operator else givers
        if label:
            pool = pool[(pool.carrier == label) & pool.exact]
        if not is_open:
            pool = pool[(pool.freq_mhz == freq_mhz) & (pool.carrier != "")]
        elif freq_mhz:
            pool = pool[(pool.freq_mhz / freq_mhz - 1).abs() < _ONE_BAND]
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
    """For each row, a sector of the nearest mast: on a carrier that lacks its direction there, and a common one."""
    kind = pool.groupby([pool.carrier, pool.freq_mhz.fillna(0)]).ngroup()
    mast, places = pd.factorize(pool.lon.round(4).to_numpy() + 1j * pool.lat.round(4).to_numpy())
    squeeze = np.cos(np.radians(pool.lat.median()))
    tree = shapely.STRtree(shapely.points(places.real * squeeze, places.imag))
    nearest = tree.nearest(shapely.points(rows.lon * squeeze, rows.lat))
    asks = pd.DataFrame({"ask": np.arange(len(rows)), "mast": nearest, "aim": rows.azimuth.to_numpy()})
    offers = pool[["at", "azimuth"]].assign(mast=mast, kind=kind, rarity=-kind.map(kind.value_counts()))
    pairs = asks.merge(offers, on="mast")
    pairs["twin"] = (pairs.aim == pairs.azimuth).groupby([pairs.ask, pairs.kind]).transform("any")
    return pairs.sort_values(["ask", "twin", "rarity", "at"]).drop_duplicates("ask")["at"].to_numpy()
