"""Each row's frequency: from its channel, its band, the user's default or its neighbours."""

from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.network import bands, channels
from cdma_gis.network.blank_carriers import take_neighbours_carrier
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.systems import family_of, is_cdma2000
from cdma_gis.tables.cells import map_distinct, to_text


def fill_frequency(
    rows: pd.DataFrame, given: dict[str, Any], notes: ReadingRecord
) -> tuple[pd.DataFrame, pd.Series]:
    """Fill blank frequencies. Return the rows, and a mask of those that have no exact frequency."""
    if rows.channel.notna().any():
        rows = _from_channels(rows, given, notes)
    vague = rows.freq_mhz.isna() | rows.freq_mhz.isin(list(bands.DOWNLINK_MHZ))
    if rows.freq_mhz.notna().all():
        return take_neighbours_carrier(rows, rows.freq_mhz.isna(), notes)[0], vague
    from_band = pd.Series(np.nan, rows.index)
    for column in ("band", "technology", "carrier"):
        texts = rows[column].mask(rows[column].str.isdigit(), "") if column == "carrier" else rows[column]
        from_band = from_band.fillna(map_distinct(texts, bands.band_mhz, float))
    from_band = from_band.where(rows.freq_mhz.isna())
    default_mhz = given.get("freq_mhz", np.nan)
    from_band = from_band.mask((from_band / default_mhz - 1).abs() < 0.04)  # the default is in that band
    rows = rows.assign(freq_mhz=rows.freq_mhz.fillna(from_band))
    blank = rows.freq_mhz.isna() & (rows.fault == "")
    if "freq_mhz" in given and blank.any():
        notes.add(
            "filled-value", f"freq_mhz: your default {default_mhz:g} for {counted(int(blank.sum()), 'row')}."
        )
        rows = rows.assign(freq_mhz=rows.freq_mhz.mask(blank, default_mhz))
    else:
        # A band that is not understood is probably not the neighbours'.
        rows, exact = take_neighbours_carrier(rows, (blank & (rows.band == "")) | from_band.notna(), notes)
        vague &= ~exact | rows.freq_mhz.isin(list(bands.DOWNLINK_MHZ))
        from_band = from_band.mask(exact)
        _warn_of_unknown(rows[blank & rows.freq_mhz.isna()], notes)
    for freq_mhz, count in from_band.value_counts().items():
        notes.add(
            "filled-value", f"freq_mhz: {freq_mhz:g}, the middle of the band, for {counted(count, 'row')}."
        )
    return rows, vague


def tell_1x_from_do(rows: pd.DataFrame, vague: pd.Series) -> pd.Series:
    """The carrier labels, with "-DO" added where EV-DO has the same label as 1X: the two never share a carrier."""
    families = map_distinct(rows.technology, family_of)
    if not (data := families == "EV-DO").any():
        return rows.carrier
    shared = data & vague & rows.carrier.isin(rows.carrier[families == "1X"].unique())
    return rows.carrier.mask(shared, (rows.carrier + "-DO").str.lstrip("-"))


def _from_channels(rows: pd.DataFrame, given: dict[str, Any], notes: ReadingRecord) -> pd.DataFrame:
    """Fill frequencies and carrier labels from cdma2000 channel numbers."""
    nominal = rows.freq_mhz.isin(list(bands.DOWNLINK_MHZ))
    channel = rows.channel.where(rows.freq_mhz.isna() | nominal)
    known = rows.sure_channel | map_distinct(rows.technology, is_cdma2000, bool)
    known |= map_distinct(rows.band, channels.stated_class, float).notna()
    if channels.are_usual_at_800(channel[~known].dropna().unique()):
        known |= map_distinct(rows.technology, family_of) != "WCDMA"
    channel = channel.where(known)
    if channel.isna().all():
        return rows.assign(channel=channel)
    notes.implied_family = notes.implied_family or "cdma2000"
    band_class = pd.Series(np.nan, rows.index)
    for texts in (rows.band, rows.technology, map_distinct(rows.freq_mhz.where(nominal), to_text)):
        band_class = band_class.fillna(map_distinct(texts, channels.class_of, float))
    guessed = band_class.isna() & (rows.band == "") & ("freq_mhz" not in given)
    # One channel off the usual ones shows that the band is another, for them all.
    usual = map_distinct(channel.fillna(-1), channels.usual_class, float)
    guessed &= channel.notna() & usual[guessed & channel.notna()].notna().all()
    band_class = band_class.mask(guessed, usual)
    pairs = pd.Series(channel.fillna(-1).to_numpy() + 1j * band_class.fillna(-1).to_numpy(), rows.index)
    freq_mhz = map_distinct(pairs, lambda pair: channels.channel_mhz(pair.real, pair.imag), float)
    if (done := freq_mhz.notna()).any():
        examples = some(
            f"{pair.real:g} is {channels.channel_mhz(pair.real, pair.imag):g} MHz in band class {pair.imag:g}"
            for pair in pairs[done].unique()
        )
        notes.add(
            "converted",
            f"freq_mhz: from the channel number in {counted(int(done.sum()), 'row')}: {examples}.",
        )
    if guessed.any():
        notes.add(
            "guessed-band",
            f"No band is given for the channels {some(map_distinct(channel[guessed], to_text).unique())}, so they are taken to "
            f"be in the band where they are usual: class {some(map_distinct(band_class[guessed], to_text).unique())}. "
            "If it is another, give it, as in BC5.",
            rows=rows[guessed],
            keys=["network.defaults.band"],
        )
    label = rows.carrier.mask((rows.carrier == "") & channel.notna(), map_distinct(channel, to_text))
    twice = (
        done & (freq_mhz.groupby(label).transform("nunique") > 1) & (label == map_distinct(channel, to_text))
    )
    label = label.mask(twice, "BC" + map_distinct(band_class, to_text) + "-" + label)
    return rows.assign(freq_mhz=freq_mhz.fillna(rows.freq_mhz), carrier=label, channel=channel)


def _warn_of_unknown(blank: pd.DataFrame, notes: ReadingRecord) -> None:
    if len(unread := blank[blank.band != ""]):
        notes.add(
            "unknown-band",
            f"The band of {counted(len(unread), 'row')} is not understood ({some(unread.band.unique())}), "
            "so the system's frequency applies. Add a freq_mhz column, or give a default.",
            rows=unread,
            keys=["network.defaults.freq_mhz"],
        )
    numbered = map_distinct(
        blank.carrier, lambda text: text.replace(".", "").isdigit() and len(text) > 2, bool
    )
    if len(labelled := blank[numbered | blank.channel.notna()]):
        numbers = pd.to_numeric(pd.Series(labelled.carrier.unique()), errors="coerce").dropna()
        in_mhz = all(map(bands.is_downlink, numbers)) and labelled.channel.isna().all()
        notes.add(
            "unknown-band",
            f"Carriers such as {labelled.carrier.iloc[0]} are only labels, so the system's frequency applies. "
            + "If they are frequencies, name their column. " * in_mhz
            + "If they are cdma2000 channels, give their band class, as in BC0 for 800 MHz or BC1 for 1900 MHz.",
            rows=labelled,
            keys=["network.columns.freq_mhz"] * in_mhz + ["network.defaults.band"],
        )
