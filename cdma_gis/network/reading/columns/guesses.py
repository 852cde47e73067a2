"""Guessing columns that no alias names, where the header and the values together leave little doubt."""

import re
from collections.abc import Set

import numpy as np

from cdma_gis.network import bands
from cdma_gis.network.reading.columns import usual_values
from cdma_gis.network.reading.columns.mapping import (
    MappedColumn,
    MappedTable,
    hinted_quantities,
    is_unmapped,
)
from cdma_gis.network.reading.columns.measures import unit_column
from cdma_gis.network.reading.columns.quantities import MEASURES, POWERS, key_of
from cdma_gis.tables import headers
from cdma_gis.tables.cells import map_distinct, to_numbers
from cdma_gis.tables.kml import FOLDER
from cdma_gis.tables.near_headers import near_meaning

_MOST_TECHNOLOGIES = 30
_EDGES = frozenset(("inicial", "initial", "inicio", "start", "begin", "debut", "from", "low", "lower", "min"))
_WIDEST_CARRIER_MHZ = 6
_WIDEST_BLOCK_MHZ = 25


def guess_columns(mapped: MappedTable) -> MappedTable:
    """Add the guessed columns to `mapped`, note each guess, and return it."""
    if any(is_unmapped(mapped, header) for header in mapped.table.columns):
        _take_technology(mapped)
    _take_band_edges(mapped)
    _take_channels(mapped)
    _take_near_names(mapped)
    _take_pilot_unit(mapped)
    return mapped


def _lacks(mapped: MappedTable, *quantities: str) -> bool:
    return not set(quantities) & {*mapped.columns, *mapped.ruled_out}


def _take(mapped: MappedTable, quantity: str, column: MappedColumn, why: str) -> None:
    mapped.columns[quantity] = column
    mapped.table.notes.add(
        "guessed-column",
        f"{mapped.table.name}: '{column.header}' is taken as {key_of(quantity, column.unit)}, for {why}. "
        "If it is not, ignore that column.",
        keys=["network.ignore"],
    )


def _cdma_sample_indices(mapped: MappedTable) -> np.ndarray:
    """A sample of the rows, but for those that say that they are of another technology."""
    frame = mapped.table.frame
    rows = frame.index
    if header := mapped.header("technology"):
        rows = rows[map_distinct(mapped.table.texts(header), bands.technology_kind) != "other"]
    return frame.index.get_indexer(usual_values.sample_rows(rows))


def _take_near_names(mapped: MappedTable) -> None:
    for header in mapped.table.columns:
        near = near_meaning(header) if is_unmapped(mapped, header) and not headers.meaning(header) else None
        if not near or near.quantity not in MEASURES or not _lacks(mapped, near.quantity):
            continue
        if near.quantity in ("dx", "dy") or (near.quantity in POWERS and not near.unit):
            continue
        values = usual_values.sample_column(mapped.table, header, _cdma_sample_indices(mapped))
        if usual_values.is_possible(values, key_of(near.quantity, near.unit)):
            _take(mapped, near.quantity, MappedColumn(header, near.unit), "its name and values")


def _take_pilot_unit(mapped: MappedTable) -> None:
    """Read a pilot column of about 30 as dBm: as watts it would exceed a usual total power, and as a share be too
    large.
    """
    column = mapped.columns.get("pilot")
    if column is None or column.unit or unit_column(mapped.table, column.header):
        return
    if (to_numbers(mapped.table.frame[column.header]).units != "").any():
        return
    values = usual_values.sample_column(mapped.table, column.header, _cdma_sample_indices(mapped))
    if "pilot_dbm" in usual_values.usual_keys(values, ""):
        mapped.columns["pilot"] = MappedColumn(column.header, "dbm")
        mapped.table.notes.add(
            "column-use",
            f"{mapped.table.name}: '{column.header}' does not say its unit. It is read in dBm, since its values "
            "are too large for a pilot in watts.",
            keys=["network.columns.pilot_w", "network.columns.pilot_pct"],
        )


def _take_channels(mapped: MappedTable) -> None:
    """Take a column as UARFCNs by its values.

    Few numbers are downlink UARFCNs, so any header that speaks of a channel or frequency will do.
    """
    if not _lacks(mapped, "uarfcn", "cdma_channel") or "freq" in {*mapped.named, *mapped.ruled_out}:
        return
    if "freq" in mapped.columns:
        return
    for header in mapped.table.columns:
        labels = header == mapped.header("carrier")
        if labels or (is_unmapped(mapped, header) and {"freq", "carrier"} & set(hinted_quantities(header))):
            values = usual_values.sample_column(mapped.table, header, _cdma_sample_indices(mapped))
            if "uarfcn" in usual_values.usual_keys(values, header):
                return _take(mapped, "uarfcn", MappedColumn(header), "what it holds")


def _take_band_edges(mapped: MappedTable) -> None:
    """Where a register gives a carrier's two edges, take their middle as its frequency."""
    table = mapped.table
    taken = mapped.header("freq")
    if "freq" in {*mapped.named, *mapped.ruled_out}:
        return
    named = [
        h for h in table.columns if "freq" in hinted_quantities(h) and (h == taken or is_unmapped(mapped, h))
    ]
    for low, high in ((a, b) for a in named for b in named if a != b and taken in (None, a, b)):
        at = _cdma_sample_indices(mapped)
        lows, highs = (to_numbers(table.frame[header].iloc[at], 400).values for header in (low, high))
        widths = (highs - lows)[map_distinct(lows.fillna(0), bands.in_a_band, bool)].dropna()
        widest = _WIDEST_BLOCK_MHZ if _EDGES & set(headers.words(low)) else _WIDEST_CARRIER_MHZ
        # Two carriers side by side are 5 MHz apart too, but are numbered.
        if len(widths) and widths.between(1, widest).mean() > 0.9 and not re.search(r"\d", low + high):
            middle = sum(to_numbers(table.frame[header], 400).values for header in (low, high)) / 2
            table.frame = table.frame.assign(**{f"{low} to {high}": middle})
            mapped.columns["freq"] = MappedColumn(f"{low} to {high}", "mhz")
            mapped.ignored |= {low, high}
            mapped.alternatives.pop("freq", None)
            table.notes.add("column-use", f"{table.name}: the frequency is halfway from '{low}' to '{high}'.")
            return


def _take_technology(mapped: MappedTable) -> None:
    """Take a column of UMTS, GSM and LTE, or of 1X and DO, as the technology, whatever it is called."""
    if "technology" in {*mapped.ruled_out, *mapped.named} or _names_technologies(mapped, "technology"):
        return
    in_band = _names_technologies(mapped, "band")
    at = mapped.table.frame.index.get_indexer(usual_values.sample_rows(mapped.table.frame.index))
    for header in mapped.table.columns:
        if (
            header == FOLDER
            or not is_unmapped(mapped, header)
            or mapped.table.frame[header].dtype.kind in "iufb"
        ):
            continue
        some = {cell for cell in mapped.table.frame[header].array[at] if isinstance(cell, str)}
        if len(some) > _MOST_TECHNOLOGIES or (
            some - {""} and not {"cdma", "other"} & set(map(bands.technology_kind, some))
        ):
            continue
        values = set(mapped.table.texts(header)) - {""}
        plain = values and all(map(bands.is_cdma_name, values)) and "technology" not in mapped.columns
        # With a header that says so, even a table without CDMA rows is believed.
        headed = (
            "technology" in hinted_quantities(header)
            and "technology" not in mapped.columns
            and _are_technologies(values)
        )
        if plain or headed or (not in_band and _are_technologies(values, {"cdma", "other"})):
            mapped.columns["technology"] = MappedColumn(header)
            mapped.table.notes.add(
                "column-use" if plain else "guessed-column",
                f"{mapped.table.name}: '{header}' is taken as the technology, for what it holds. "
                "If it is not, ignore that column.",
                keys=["network.ignore"],
            )
            return


def _names_technologies(mapped: MappedTable, quantity: str) -> bool:
    if (header := mapped.header(quantity)) is None:
        return False
    values = set(mapped.table.texts(header).unique()) - {""}
    return len(values) > _MOST_TECHNOLOGIES or _are_technologies(values)


def _are_technologies(values: Set[str], all_of: Set[str] = frozenset()) -> bool:
    kinds = [bands.technology_kind(value) for value in values] if len(values) <= _MOST_TECHNOLOGIES else []
    return all_of <= set(kinds) and 2 * kinds.count("unknown") < len(kinds)
