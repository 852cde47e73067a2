"""Which sectors are on the channel that a log states.

The number may be a frequency, a UARFCN or a cdma2000 channel of any band class. The network's frequencies settle which.
"""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.network import bands, channels
from cdma_gis.network.network import Network
from cdma_gis.studies.calibration.logs.log_columns import LevelSlot, distinct_texts, read_header
from cdma_gis.tables import headers
from cdma_gis.tables.cells import map_distinct, to_text
from cdma_gis.tables.user_table import UserTable

OFF = 0
POSSIBLE = 1
ON = 2
# cdma2000's carriers are 1.23 MHz apart
_EXACT_MHZ = 0.011
_ROUNDED_MHZ = 0.6
_ONE_BAND = 0.04
_NO_CHANNEL = (0, 65535, 2147483647)  # what phones write when they do not know


def channel_texts(table: UserTable, slot: LevelSlot, network: Network, search: bool) -> pd.Series:
    """Each row's channel, or "". With `search`, a column under any header will do if it holds the network's UARFCNs."""
    names = [name for name in slot.columns["channel"] if not table.is_blank(name)]
    if search and not names:
        names = [name for name in table.columns if _holds_channels(table, name, network)]
    return table.texts(names[0]) if names else pd.Series("", table.frame.index, object)


def _holds_channels(table: UserTable, column: str, network: Network) -> bool:
    if read_header(column):
        return False
    if (meant := headers.meaning(column)) and meant.quantity in ("uarfcn", "cdma_channel"):
        return True
    numbers = np.array([_number(text) for text in distinct_texts(table, column)[:50]])
    freq_mhz = np.array([bands.uarfcn_mhz(number) for number in numbers[numbers > bands.HIGHEST_MHZ]])
    mostly = 2 * np.isfinite(freq_mhz).sum() >= len(numbers)
    return bool(mostly and np.isin(freq_mhz, network.sectors.freq_mhz).any())


def channel_agreement(network: Network, texts: Iterable[str]) -> dict[str, Array]:
    """For each of a log's channels, whether each sector is `ON` it, `OFF` it, or `POSSIBLE` for want of knowing."""
    freq_mhz = network.sectors.freq_mhz.to_numpy()
    labels = network.sectors.carrier.to_numpy()
    tuned_mhz = np.unique(freq_mhz)
    meant = {text: _readings_mhz(text, tuned_mhz) for text in set(texts)}
    on = {
        text: (np.abs(freq_mhz[:, None] - readings) <= _ROUNDED_MHZ).any(axis=1)
        | ((labels == text) & bool(text))
        for text, readings in meant.items()
    }
    # A band's name or middle, or the system's default, stands for any channel of the band, unless the log names it.
    defaulted = [name for n in network.notes if n["code"] == "default-frequency" for name in n["sectors"]]
    vague = np.isin(freq_mhz, [*bands.DOWNLINK_MHZ, *bands.DOWNLINK_MHZ.values()])
    vague |= network.sectors.sector_id.isin(defaulted).to_numpy()
    vague &= ~np.any(list(on.values()), axis=0)
    found = {}
    for text, readings in meant.items():
        possible = np.full(len(freq_mhz), not readings and not on[text].any())
        for mhz in readings:
            possible |= _share_a_band(mhz, freq_mhz) & (vague | (mhz in bands.DOWNLINK_MHZ))
        found[text] = np.where(on[text], ON, np.where(possible, POSSIBLE, OFF))
    return found


def leave_out_other_channels(table: UserTable, samples: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Keep the samples whose `sector` may be on their `channel`, and note the others."""
    off = np.zeros(len(samples), bool)
    by_channel = samples.groupby("channel").indices
    for text, agrees in channel_agreement(network, map(str, by_channel)).items():
        off[by_channel[text]] = agrees[samples.sector.to_numpy()[by_channel[text]]] == OFF
        if len(readings := _readings_mhz(text, np.unique(network.sectors.freq_mhz))) > 1:
            table.notes.add(
                "assumed-server",
                f"{table.name}: channel {text} may be any of {some(map(to_text, readings))} MHz, and sectors on each "
                f"may take its levels. Write its band class, as in BC1 {text}, or keep one carrier.",
                keys=["network.carrier"],
            )
    if off.any():
        tuned = map_distinct(network.sectors.freq_mhz.iloc[samples.sector[off].unique()], to_text).unique()
        message = (
            f"{table.name}: {counted(off.sum(), 'point')} of {len(samples):,} are on another channel "
            f"({some(samples.channel[off].unique())}) than any sector that could be theirs ({some(tuned)} MHz)."
        )
        advice = (
            "Check the site file's frequencies, or pass --column channel= if the log's channels are wrong."
        )
        if off.all():
            raise InputError(f"{message} {advice}")
        table.notes.add("rows-left-out", f"{message} They are left out. {advice}")
    return samples[~off]


def _number(text: str) -> float:
    """The one number in `10612`, `2122,4 MHz`, `10,612` or `BC0 283`."""
    text = re.sub(r"(?i)\b(bc|band[ _]?class)[ _-]?\d+", "", text)
    text = re.sub(r"(?<!\d)([1-9]\d?)[,.\s'](?=\d{3}(?!\d))", r"\1", text)
    numbers = re.findall(r"-?\d+(?:[.,]\d+)?", text)
    return float(numbers[0].replace(",", ".")) if len(numbers) == 1 else np.nan


def _readings_mhz(text: str, tuned_mhz: Array) -> list[float]:
    """List the frequencies that a channel's text may mean: the network's own, else the likeliest in its bands.

    A label has none.
    """
    number = _number(text)
    if not number >= channels.LEAST_CHANNEL or number in _NO_CHANNEL:
        return []
    if not np.isnan(stated := channels.stated_class(text)):
        return [channels.channel_mhz(number, stated)]
    plain = [mhz for mhz in (number, number / 1e3, number / 1e6) if bands.in_a_band(mhz)]
    named_band = [mhz for mhz in plain if mhz in bands.DOWNLINK_MHZ]
    usual = [channels.channel_mhz(number, band_class) for band_class in channels.usual_classes(number)]
    others = [*filter(bands.is_downlink, plain), bands.uarfcn_mhz(number, stated=True), *plain]
    others += [channels.channel_mhz(number, band_class) for band_class in channels.BAND_CLASSES]
    others = [mhz for mhz in others if not np.isnan(mhz)]
    if exact := {mhz for mhz in others if np.abs(tuned_mhz - mhz).min() <= _EXACT_MHZ}:
        return sorted(exact)

    def in_use(readings: list[float]) -> list[float]:
        return [mhz for mhz in readings if _share_a_band(mhz, tuned_mhz).any()]

    # A channel that is usual in one band is not moved to another merely because the network is there.
    return in_use(named_band) or in_use(usual) or usual or in_use(others)[:1] or others[:1]


def _share_a_band(mhz: float, others_mhz: Array) -> Array:
    """Mask the frequencies that are in the band of `mhz`.

    A band's name, such as 1900, stands for the middle of its downlink.
    """
    middles_mhz = pd.Series(others_mhz).replace(bands.DOWNLINK_MHZ).to_numpy()
    return np.abs(middles_mhz / bands.DOWNLINK_MHZ.get(mhz, mhz) - 1) < _ONE_BAND  # type: ignore[call-overload]
