"""Filtering the rows by technology, status, `network.where` and faults."""

import re

import pandas as pd

from cdma_gis.common.errors import InputError, counted, some, suggestion
from cdma_gis.network import bands
from cdma_gis.network.reading.columns.mapping import MappedTable, is_own_export
from cdma_gis.network.reading.columns.technologies import ABOVE_BANDS
from cdma_gis.network.reading.rows.frequencies import fill_frequency
from cdma_gis.network.reading.rows.operators import name_key
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.sector_table import COLUMNS
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.tables.cells import fold, map_distinct, to_numbers, to_text

MOST_FAULTY = 0.05


def keep_wanted(
    rows: pd.DataFrame, tables: list[MappedTable], settings: NetworkSettings, notes: ReadingRecord
) -> pd.DataFrame:
    """Drop notes, other technologies and what `network.where` excludes.

    Inactive rows stay, with `active` False, since an edit may switch them on.
    """
    of_technology = where_keys_for("technology", tables, settings)
    of_status = where_keys_for("active", tables, settings)
    notes_only = rows.remark & (rows.lon.isna() | (rows.fault != ""))
    if notes_only.any() and not notes_only.all():
        notes.add(
            "rows-left-out",
            f"{rows.table.iloc[0]}: row {some(rows.row[notes_only])} left out as a heading, note or subtotal.",
        )
        rows = _without(rows, notes_only, "headings, notes or subtotals", notes)
    dropped = []
    for key, wanted in settings.where.items():
        if key not in ("carrier", *of_status):
            unwanted = ~_matches(rows, key, wanted, tables)
            if key not in of_technology:
                dropped.append(_on_the_air(rows, unwanted).assign(key=key))
            rows = _without(rows, unwanted, f"{key} is not {some(wanted)}", notes)
    if dropped:
        notes.dropped = pd.concat(dropped, ignore_index=True)
    if not of_technology:
        rows = _keep_cdma(rows, any(is_own_export(mapped.table) for mapped in tables), notes)
    active = pd.Series(True, rows.index) if of_status else rows.active != 0
    notes.leave_out(int((~active).sum()), "inactive")
    for key in of_status:
        unwanted = active & ~_matches(rows, key, settings.where[key], tables)
        notes.leave_out(int(unwanted.sum()), f"{key} is not {some(settings.where[key])}")
        active &= ~unwanted
    if not active.any():
        raise InputError(
            f"{rows.table.iloc[0]}: every sector is inactive. Mark some active, or set "
            'network.columns.active = "" to map them all.'
        )
    return rows.assign(active=active)


def where_keys_for(quantity: str, tables: list[MappedTable], settings: NetworkSettings) -> list[str]:
    """The keys of `network.where` that choose by this quantity, under our name for it or the user's."""
    headers = {mapped.header(quantity) for mapped in tables} - {None}
    return [
        key
        for key in settings.where
        if key == quantity or {mapped.table.find([key]) for mapped in tables} & headers
    ]


def drop_faulty(rows: pd.DataFrame, faults: pd.Series, total: float, notes: ReadingRecord) -> pd.DataFrame:
    """Leave the faulty rows out by name, or stop if they are over 5% of `total`."""
    bad = faults != ""
    if not bad.any():
        return rows
    first, *others = faults[bad].unique()
    table = first.partition(", row ")[0]
    count = int(bad.sum()) + notes.left_out.get("faulty", 0)
    # A misjudged column fails in every row, and three examples tell as much as ten.
    shown = 2 if len(others) >= total / 2 else 9
    listed = "; ".join([first, *(fault.removeprefix(f"{table}, ") for fault in others[:shown])])
    listed += f"; and {len(others) - shown:,} more" * (len(others) > shown)
    if count > MOST_FAULTY * total:
        raise InputError(
            f"{count:,} of {counted(int(total), 'row')} cannot be used, which is over {MOST_FAULTY:.0%}. {listed}. "
            "Correct or delete these rows; if a column was misjudged, set network.columns or network.ignore."
        )
    notes.add("faulty-rows", f"{counted(int(bad.sum()), 'faulty row')} left out. {listed}.")
    notes.list_rows(
        rows[bad], faults[bad].map(lambda fault: re.sub(r"^.*?, row [\d.]+: ", "", fault)), "left out"
    )
    return _without(rows, bad, "faulty", notes)


def with_fault(rows: pd.DataFrame, faulty: pd.Series, cause: str | pd.Series) -> pd.Series:
    """Each row's fault. A `faulty` row that has none yet gets `cause`, with its table and row number."""
    if not faulty.any():
        return rows.fault
    new = rows[faulty & (rows.fault == "")]
    cause = cause if isinstance(cause, str) else cause.loc[new.index]
    if new.empty:
        return rows.fault
    return rows.fault.mask(
        rows.index.isin(new.index), new.table + ", row " + new.row.astype(str) + ": " + cause
    )


def _on_the_air(rows: pd.DataFrame, among: pd.Series) -> pd.DataFrame:
    """The places and carriers of those of these rows that would have been mapped."""
    rows = rows[among & (rows.active != 0) & (rows.fault == "") & rows.lon.notna()]
    rows, vague = fill_frequency(rows[_kinds(rows)[0] != "other"], {}, ReadingRecord())
    return rows[["lon", "lat", "carrier", "freq_mhz", "operator"]].assign(vague=vague)


def _kinds(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each row's kind of technology and its name: as stated, else by its band, else by other signs."""
    kinds = map_distinct(rows.technology, bands.technology_kind)
    names = rows.technology
    by_band = map_distinct(rows.band, bands.technology_kind)
    if (banded := kinds.isin(["", "unknown"]) & by_band.isin(["cdma", "other"])).any():
        kinds = kinds.mask(banded, by_band)
        names = names.mask(banded, rows.band)
    if (signed := kinds.isin(["", "unknown"]) & (rows.other_signs != "")).any():
        kinds = kinds.mask(signed, "other")
        names = names.mask(signed, rows.other_signs)
    return kinds, names


def _without(rows: pd.DataFrame, unwanted: pd.Series, reason: str, notes: ReadingRecord) -> pd.DataFrame:
    if not unwanted.any():
        return rows
    notes.set_aside(rows[unwanted], reason)
    return rows[~unwanted]


def _keep_cdma(rows: pd.DataFrame, chosen_already: bool, notes: ReadingRecord) -> pd.DataFrame:
    """Drop the rows of other technologies.

    Those of a network's own table, or of its export, were `chosen_already`.
    """
    kinds, names = _kinds(rows)
    foreign = (kinds == "other") | ((kinds == "unknown") & (kinds == "cdma").any())
    tally = some((f"{name} ({count:,})" for name, count in names[foreign].value_counts().items()), 12)
    if chosen_already:
        if (kinds == "other").any():
            text = f"A clean network's table is used whole, also its sectors that are not CDMA: {tally}."
            notes.add("not-cdma", text, rows=rows[kinds == "other"], keys=["network.where.technology"])
        return rows
    if foreign.all() and (map_distinct(rows.technology, bands.technology_kind) == "other").all():
        raise InputError(
            f"{rows.table.iloc[0]} has no CDMA or UMTS rows, only {tally}. To use them all the same, set "
            f'network.where.technology = "{names.iloc[0]}".'
        )
    if foreign.all():
        notes.add(
            "not-cdma",
            f"The bands or folders are not CDMA's, but the sectors are used as if they were: {tally}.",
        )
        return rows
    if foreign.any():
        notes.add(
            "other-technologies",
            f"{counted(int(foreign.sum()), 'row')} of other technologies left out: {tally}.",
            keys=["network.where.technology"],
        )
    if (high := foreign & (names == ABOVE_BANDS)).any():  # a slip of the pen looks the same
        notes.add(
            "rows-left-out",
            f"{rows.table.iloc[0]}: row {some(rows.row[high])} left out as microwave or the like, for a frequency "
            f"{ABOVE_BANDS}.",
        )
    stated = (foreign & (names != rows.other_signs)).any()
    doubtful = ~foreign & ((kinds == "unknown") | ((kinds == "") & stated)) & (rows.fault == "")
    if doubtful.any():
        notes.add(
            "doubtful-technology",
            f"{counted(int(doubtful.sum()), 'row')} of blank or unknown technology taken as CDMA "
            f"(row {some(rows.row[doubtful])}). Filter the rows to choose among them.",
            rows=rows[doubtful],
            keys=["network.where"],
        )
    return _without(rows, foreign, "other technologies", notes)


def _matches(rows: pd.DataFrame, key: str, wanted: list[str], tables: list[MappedTable]) -> pd.Series:
    ours = key in (*COLUMNS, "band", "active") and key in rows
    if not ours and f"where:{key}" not in rows:
        known = [*COLUMNS, *(column for mapped in tables for column in mapped.table.columns)]
        raise InputError(
            f"network.where.{key}: there is no such column. {suggestion(key, dict.fromkeys(known))}"
        )
    texts = map_distinct(rows[key] if ours else rows[f"where:{key}"], to_text)
    if key == "active":
        texts = map_distinct(rows.active, lambda flag: "false" if flag == 0 else "true")
        wanted = [{"0": "false", "no": "false", "1": "true", "yes": "true"}.get(w.lower(), w) for w in wanted]
    keep = pd.Series(False, rows.index)
    for value in wanted:
        keep |= _equal(texts, value, key)
    if not keep.any():
        raise InputError(
            f"network.where.{key} = '{some(wanted)}': no row has that value. Use one of: "
            f"{some(texts.value_counts().index, 30)}."
        )
    return keep


def _equal(texts: pd.Series, value: str, key: str) -> pd.Series:
    """Mask the cells that equal a filter's value, as text or as numbers.

    Names may differ in case, accents and punctuation.
    """
    if key == "technology":  # LTE asks for LTE 800 and LTE 1800
        return map_distinct(
            texts, lambda text: fold(text).startswith(fold(value)) if value else not text, bool
        )
    if key == "operator" and re.search(r"[^\W\d_]", value):
        return map_distinct(texts, name_key) == name_key(value)
    if re.search(r"[^\W\d_]", value) and not key.endswith("_id"):
        return map_distinct(texts, fold) == fold(value)
    same = texts == value
    if same.any() and key.endswith("_id"):
        return same
    number = to_numbers(pd.Series([value], dtype=object))
    found = to_numbers(texts)
    return same | ((found.values == number.values.iloc[0]) & (found.units == number.units.iloc[0]))
