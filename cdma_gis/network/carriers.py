"""Which sectors share a carrier, and so interfere."""

import itertools
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.network.bands import DOWNLINK_MHZ
from cdma_gis.network.blank_carriers import take_neighbours_carrier
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.tables.cells import fold, map_distinct, to_text


def carrier_labels(
    rows: pd.DataFrame, vague: pd.Series, settings: NetworkSettings, notes: ReadingRecord
) -> pd.Series:
    """Each row's carrier: "" while its frequency is unknown. `vague` marks rows with a band at most."""
    named = rows.carrier != ""
    frequency = map_distinct(rows.freq_mhz.round(4), to_text)
    labels = rows.carrier.where(named, frequency)
    # Planning tools number the carriers of each band from 0.
    if (banded := vague & named & rows.freq_mhz.notna()).any():
        bands = frequency.where(banded).groupby(labels).transform("nunique")
        labels = labels.mask((bands > 1) & (frequency != ""), frequency + "-" + labels)
    if not vague.any():
        return _merge(labels, settings, notes)

    operator_key = map_distinct(rows.operator, fold)
    unsure = vague & (labels != "") & (operator_key != "")
    shared = unsure & (operator_key.where(unsure).groupby(labels).transform("nunique") > 1)
    if shared.any():
        names = map_distinct(rows.operator.groupby(operator_key).transform("first"), _slug)
        labels = labels.mask(shared, labels + "-" + names)
        notes.add(
            "carrier-by-operator",
            f"{counted(int(shared.sum()), 'row')} of several operators give no exact frequency, so each "
            f"operator is a carrier of its own: {some(labels[shared].unique(), 8)}. If they do share one, merge them.",
            keys=["network.merge_carriers"],
        )
    return _merge(labels, settings, notes)


def select(rows: pd.DataFrame, settings: NetworkSettings, notes: ReadingRecord) -> pd.DataFrame:
    """Apply `carrier` and `where.carrier`. Rows whose carrier depends on the system stay for now."""
    for wanted in _wanted_carriers(settings):
        keep = _is_on(rows, wanted)
        if not (keep & ((rows.carrier != "") | (rows.get("fault", "") == ""))).any():
            found = [f"{name} ({count:,})" for name, count in rows.carrier.value_counts().items() if name]
            raise InputError(
                f"network.carrier = '{some(wanted)}': no sector is on that carrier. Use one of these, "
                f"shown with their rows: {some(found, 40)}."
            )
        notes.leave_out((~keep).sum(), f"not on carrier {some(wanted)}")
        rows = rows[keep]
    return rows


def are_chosen(rows: pd.DataFrame, settings: NetworkSettings) -> Array:
    """A mask of the rows that `select` keeps."""
    return np.all(
        [np.ones(len(rows), bool), *(_is_on(rows, wanted) for wanted in _wanted_carriers(settings))], axis=0
    )


def in_labels_of(few: pd.Series, many: pd.Series) -> pd.Series:
    """The carriers of `many` rows, under the labels that they have among a `few` of them.

    A label is only as long as it must be: 2140 becomes 2140-Red once another operator is counted.
    """
    shorter = dict(zip(many.loc[few.index].tolist(), few.tolist(), strict=True))
    return map_distinct(many, lambda label: shorter.get(label, label))


def fill_from_system(
    sectors: pd.DataFrame, freq_mhz: float, settings: NetworkSettings, notes: ReadingRecord
) -> pd.DataFrame:
    """Give the system's frequency, and then a carrier, to the sectors that have none."""
    blank = sectors.freq_mhz.isna()
    if notes.unplaced != int(blank.sum()):  # a script has added or emptied rows since they were read
        sectors = sectors.assign(carrier=sectors.carrier.fillna(""), operator=sectors.operator.fillna(""))
        sectors, _ = take_neighbours_carrier(sectors, blank, notes)
        blank = sectors.freq_mhz.isna()
    if blank.any():
        notes.system_mhz = freq_mhz
        message = f"freq_mhz: the system's {freq_mhz:g} for {counted(int(blank.sum()), 'sector')}."
        notes.add("filled-value", message)
        named = "" if blank.all() else f": {some(sectors.sector_id[blank])}"
        notes.add(
            "default-frequency",
            f"{counted(int(blank.sum()), 'sector')} without a frequency got the system's {freq_mhz:g} MHz"
            f"{named}.",
            sectors=sectors.sector_id[blank],
            keys=["network.defaults.freq_mhz"],
        )
        sectors = sectors.assign(freq_mhz=sectors.freq_mhz.fillna(float(freq_mhz)))
        unnamed = sectors.carrier == ""
        if unnamed.any():
            labels = carrier_labels(sectors[unnamed], blank[unnamed], settings, notes)
            sectors = sectors.assign(carrier=sectors.carrier.mask(unnamed, labels))
            sectors = select(sectors, settings, notes).reset_index(drop=True)
    return sectors


def carrier_at(freq_mhz: float, operator: str, sectors: Mapping[str, Array]) -> str:
    """The carrier of a sector that is tuned to this frequency among these others."""
    tuned = sectors["freq_mhz"] == freq_mhz
    own = tuned & ((sectors["operator"] == operator) | (sectors["operator"] == "") | (not operator))
    if own.any():
        return str(pd.Series(sectors["carrier"][own]).mode()[0])
    frequency = to_text(round(freq_mhz, 4))
    # The middle of a band is no exact frequency, and different operators share no carrier there.
    return (
        f"{frequency}-{_slug(operator)}" if tuned.any() and freq_mhz in DOWNLINK_MHZ.values() else frequency
    )


def warn_of_overlap(sectors: pd.DataFrame, bandwidth_mhz: float, notes: ReadingRecord) -> None:
    """Warn of carriers so close that they would interfere, which the maps take no account of."""
    # Carriers told apart by name alone, on one nominal frequency, are meant to be separate.
    centres = sectors.groupby("carrier").freq_mhz.median().sort_values(kind="stable")
    close = [
        (low, high)
        for (low, low_mhz), (high, high_mhz) in itertools.pairwise(centres.items())
        if 0 < high_mhz - low_mhz < bandwidth_mhz and not np.isclose(high_mhz - low_mhz, bandwidth_mhz)
    ]
    if close:
        notes.add(
            "overlapping-carriers",
            f"Carriers closer than the bandwidth of {bandwidth_mhz:g} MHz are mapped as if they did not "
            f"interfere: {some((f'{low} and {high}' for low, high in close), 8)}. Merge those that are one carrier.",
            advice={"network.merge_carriers": {close[0][1]: close[0][0]}},
        )


def _wanted_carriers(settings: NetworkSettings) -> list[list[str]]:
    by_filter = [values for key, values in settings.where.items() if key == "carrier"]
    return by_filter + ([[settings.carrier]] if settings.carrier is not None else [])


def _is_on(rows: pd.DataFrame, wanted: list[str]) -> pd.Series:
    keep = rows.carrier == ""
    for name in wanted:
        named = map_distinct(rows.carrier, lambda text: to_text(text).casefold()) == to_text(name).casefold()
        keep |= named if named.any() else map_distinct(rows.freq_mhz, to_text) == to_text(name)
    return keep


def _merge(labels: pd.Series, settings: NetworkSettings, notes: ReadingRecord) -> pd.Series:
    """Apply `network.merge_carriers` to the labels."""
    present = set(labels.unique() if settings.merge_carriers else ())
    targets = {}
    for old in settings.merge_carriers:
        chain = [old]
        while (new := settings.merge_carriers.get(chain[-1])) is not None and new not in chain:
            chain.append(new)
        if old in present:
            targets[old] = min(chain[chain.index(new) :]) if new is not None else chain[-1]
            notes.add(
                "carriers-merged",
                f"Carrier {old} counts as {targets[old]}: {counted(int((labels == old).sum()), 'row')}.",
            )
        elif "" not in present:
            notes.add(
                "idle-setting",
                f"The carrier '{old}' cannot be merged, since it is none of: {some(sorted(present), 20)}.",
                keys=["network.merge_carriers"],
            )
    return map_distinct(labels, lambda name: targets.get(name, name)) if targets else labels


def _slug(operator: str) -> str:
    return re.sub(r"\W+", "-", operator).strip("-")
