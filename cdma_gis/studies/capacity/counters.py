"""Each sector's Erlangs, from a column of the network's table or from a sheet of counters.

A sheet is joined by whichever column matches most sectors: on `sector_id`, on any key of the user's table, on a site
and a sector together, or on a part of a name such as ``NodeB=12,UtranCell=07001``. Case, punctuation and leading
zeros do not matter.
"""

import itertools
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, counted, some, suggestion
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import Array
from cdma_gis.network import bands, channels
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.tables import headers
from cdma_gis.tables.cells import map_distinct, to_numbers, to_text
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.user_table import UserTable

# As network managers write a missing counter.
_NO_READING = frozenset({"nil", "/0", "#n/a", "#div/0!", "n/d", "?"})
_PARTS = re.compile(r"[^\W_]+")
_UNITS = ("erl", "erlang", "erlangs", "e")
_ID_QUANTITIES = ("site_id", "sector_id", "name", "id", "")
_CARRIER_QUANTITIES = ("carrier", "freq", "uarfcn", "cdma_channel")


def read_counters(table: SectorTable, source: object, field: str, notes: Provenance) -> Array:
    """Read the counter of each sector as it was read, on the air or not. It is NaN where there is none."""
    if source is None:
        return _from_network(table, field)
    sheet = read_table(source, aliases=[field])
    counts = _counter_values(sheet, sheet.require([field], "Name the column that holds the Erlangs."))
    notes.add_read(sheet)
    pairs, names = _join_by_ids(sheet, table, field)
    pairs = _on_own_carriers(pairs, sheet, table, notes)
    if len(lost := np.setdiff1d(np.flatnonzero(counts > 0), pairs.line)):
        named = some((f"'{names[at]}' (row {sheet.frame.index[at]})" for at in lost), 20)
        notes.add(
            "unmatched-counters",
            f"{sheet.name}: {counted(len(lost), 'row')} with {counts[lost].sum():.4g} in '{field}' match no sector, "
            f"and are left out: {named}. Correct their ids, or add the sectors.",
        )
    # A row counts for each sector that bears its id: those on the air, if any is.
    on_air = (table.source.columns["active"])[pairs.row]
    pairs = pairs[on_air | ~pd.Series(on_air, pairs.index).groupby(pairs.line).transform("any")]
    shared_by = pairs.groupby("line").row.transform("size")
    if split := pairs.line[shared_by > 1].nunique():
        text = f"{sheet.name}: {counted(split, 'row')} name a sector that has several carriers, and are split evenly."
        notes.add("filled-value", f"{text} A column of frequencies or channels would tell them apart.")
    by_row = (counts[pairs.line] / shared_by).groupby(pairs.row)
    if repeated := int((by_row.size() > 1).sum()):
        notes.add(
            "repeated-counters",
            f"{sheet.name} has several rows for {counted(repeated, 'sector')}, as for hours or days, and each sector's "
            "highest is used. Those peaks may not fall in one hour. For one busy hour, keep only its rows.",
        )
    return np.asarray(by_row.max().reindex(range(len(table.source.columns["active"]))).to_numpy(float))


def _from_network(table: SectorTable, field: str) -> Array:
    """Read the counters from a column of the network's own table."""
    as_read = table.source.columns
    for role, saved in reversed(table.source.tables.items()):
        if header := saved.find([field]):
            rows = pd.Series(as_read[f"row_{role}"])
            used = UserTable(saved.name, saved.frame.loc[rows.dropna().unique()], delimiter=saved.delimiter)
            counts = pd.Series(_counter_values(used, header), used.frame.index).reindex(rows).to_numpy()
            # A site's row, or a sector's above its cells, counts for all of them together.
            sharing = pd.Series(as_read["active"]).groupby(rows)
            shares = as_read["active"] / sharing.transform("sum")
            return np.asarray(counts * shares.fillna(1 / sharing.transform("size")))
    known = [header for saved in table.source.tables.values() for header in saved.columns]
    raise InputError(
        f"traffic.field = '{field}': the network's table has no such column. {suggestion(field, known)} For a sheet "
        "of counters, give traffic.source too."
    )


def _counter_values(sheet: UserTable, header: str) -> Array:
    cells = sheet.frame[header]
    blank = map_distinct(cells, lambda cell: to_text(cell).lower() in _NO_READING, bool)
    cleaned = UserTable(
        sheet.name, sheet.frame.assign(**{header: cells.mask(blank)}), delimiter=sheet.delimiter
    )
    return cleaned.numbers(header, low=0, units=_UNITS)


def _join_by_ids(sheet: UserTable, table: SectorTable, field: str) -> tuple[pd.DataFrame, Array]:
    """Pair each `line` of the sheet with a `row` of the sectors, by the ids that match most.

    The sheet's ids come too.
    """
    best: tuple[int, pd.DataFrame, Array] | None = None
    ours = list(network_ids(table))
    tries = itertools.chain(
        ((names, ours) for names in _sheet_ids(sheet, field)), _shared_ids(sheet, table, field)
    )
    for names, options in tries:
        lines = pd.DataFrame({"key": name_keys(names), "line": np.arange(len(names))}).query("key != ''")
        for rows in options:
            matched = int(lines.key.isin(rows.key).sum())
            if matched > (best[0] if best else 0):
                best = matched, lines.merge(rows, on="key"), names.to_numpy()
    if best is None:
        raise InputError(
            f"{sheet.name}: no column holds the network's sector ids, such as {some(table.columns['sector_id'], 3)}. "
            f"Its columns are: {some(sheet.columns, 30)}. Add one, or check that the files belong together."
        )
    return best[1], best[2]


def _sheet_ids(sheet: UserTable, field: str) -> Iterator[pd.Series]:
    """Each column that may name sectors, the likeliest first; then a site's column joined to each."""
    kinds = {header: _quantity(header) for header in sheet.columns if header != sheet.find([field])}
    likely = [header for kind in ("sector_id", "name", "id", "") for header in kinds if kinds[header] == kind]
    # Small numbers match by chance.
    likely = [header for header in likely if kinds[header] or not _are_small_numbers(sheet.texts(header))]
    yield from map(sheet.texts, likely)
    for header in likely:  # as in NodeB=12/UtranCell=07001, or Label=07001, CellID=5
        if (texts := sheet.texts(header)).str.contains("=").any():
            values = texts.str.findall(r"=\s*([^,;/=]+)")
            yield from (values.str[at].fillna("").str.strip() for at in range(min(values.str.len().max(), 6)))
    for site, sector in itertools.product([header for header in kinds if kinds[header] == "site_id"], likely):
        yield sheet.texts(site) + "-" + sheet.texts(sector)


def network_ids(table: SectorTable) -> Iterator[pd.DataFrame]:
    """Yield each way to name the sectors, as a table of `key` and `row`. A name used at several sites is left out."""
    as_read = table.source.columns
    stated = pd.Series(as_read["stated_sector_id"])
    sites = pd.Series(as_read["site_id"])
    options = [pd.Series(as_read["sector_id"]), stated, sites + "-" + stated]
    options += [pd.Series(as_read["source_id"])] * (not _are_small_numbers(pd.Series(as_read["source_id"])))
    role, saved = list(table.source.tables.items())[-1]
    for header in (
        header for header in saved.columns if _quantity(header) in ("sector_id", "name", "id", "")
    ):
        texts = saved.texts(header).reindex(as_read[f"row_{role}"]).reset_index(drop=True)
        options += [texts] * (not _are_small_numbers(texts))
    return (_keyed_rows(names, sites) for names in options)


def _shared_ids(
    sheet: UserTable, table: SectorTable, field: str
) -> Iterator[tuple[pd.Series, list[pd.DataFrame]]]:
    """The id columns that both tables have, taken together, as for a controller, a site's number and a cell's."""
    as_read = table.source.columns
    role, saved = list(table.source.tables.items())[-1]
    shared = {
        header: own
        for header in sheet.columns
        if header != sheet.find([field])
        and _quantity(header) in _ID_QUANTITIES
        and (own := saved.find([header]))
    }
    if len(shared) > 1:
        theirs = pd.concat(map(sheet.texts, shared), axis=1).agg("-".join, axis=1)
        ours = pd.concat(map(saved.texts, shared.values()), axis=1).agg("-".join, axis=1)
        ours = ours.reindex(as_read[f"row_{role}"], fill_value="")
        yield theirs, [_keyed_rows(ours, pd.Series(as_read["site_id"]))]


def _keyed_rows(names: pd.Series, sites: pd.Series) -> pd.DataFrame:
    keys = pd.Series(name_keys(names))
    sound = (keys != "") & (sites.groupby(keys).transform("nunique") == 1)
    return pd.DataFrame({"key": keys[sound], "row": np.flatnonzero(sound)})


def _on_own_carriers(
    pairs: pd.DataFrame, sheet: UserTable, table: SectorTable, notes: Provenance
) -> pd.DataFrame:
    """Keep the pairs on each line's own carrier, where an id names several and a column tells which."""
    labels, freq_mhz = (table.source.columns[name][pairs.row] for name in ("carrier", "freq_mhz"))
    tuning = [
        header
        for header in sheet.columns
        if _quantity(header) in _CARRIER_QUANTITIES and not sheet.is_blank(header)
    ]
    for header in tuning:
        texts = sheet.texts(header).iloc[pairs.line]
        # No carrier lies under 100 MHz, so the mark in 10,738 or 10.738 groups the thousands.
        numbers = to_numbers(texts.str.replace(r"^(\d\d?)[.,](\d{3})$", r"\1\2", regex=True)).values
        is_uarfcn = (numbers > bands.HIGHEST_MHZ) | (_quantity(header) == "uarfcn")
        tuned_mhz = map_distinct(numbers, bands.uarfcn_mhz, float).where(is_uarfcn, numbers).to_numpy()
        if _quantity(header) == "cdma_channel":
            tuned_mhz = map_distinct(
                numbers, lambda at: channels.channel_mhz(at, channels.usual_class(at)), float
            ).to_numpy()
        agrees = pd.Series((texts.to_numpy() == labels) | (np.abs(tuned_mhz - freq_mhz) < 0.1), pairs.index)
        if agrees.any():
            return pairs[agrees | (texts == "").to_numpy()]
    # A carrier's mere label may be the sheet's own, which matters only where there is a choice.
    if doubtful := [
        header for header in tuning if _quantity(header) == "uarfcn" or pairs.line.duplicated().any()
    ]:
        notes.add(
            "unmatched-counters",
            f"{sheet.name}: '{doubtful[0]}' ({some(sheet.texts(doubtful[0]).unique(), 3)}) names none of its sectors' "
            f"carriers ({some(dict.fromkeys(labels), 3)}), so the rows are joined by id alone. Give those labels, "
            "or the frequencies in MHz.",
        )
    return pairs


def name_keys(names: pd.Series) -> Array:
    """Reduce ids to keys that match across programs.

    Spreadsheets drop leading zeros, and programs differ in case and in the mark between an id's parts.
    """
    parts = map_distinct(
        names, lambda name: "-".join(part.lstrip("0") or "0" for part in _PARTS.findall(name or ""))
    )
    return np.asarray(map_distinct(parts, str.casefold).to_numpy())


def _quantity(header: str) -> str:
    return meaning.quantity if (meaning := headers.meaning(header)) else ""


def _are_small_numbers(texts: pd.Series) -> bool:
    return bool(texts.str.fullmatch(r"|\d{1,3}|-?\d*[.,]\d+").all())
