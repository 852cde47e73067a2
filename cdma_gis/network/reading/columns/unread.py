"""Warning of unread columns whose names or values suggest a quantity that would otherwise get a default."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.errors import some
from cdma_gis.network.channels import are_usual_at_800
from cdma_gis.network.reading.columns import usual_values
from cdma_gis.network.reading.columns.indoor import warn_of_placeholder_azimuths
from cdma_gis.network.reading.columns.mapping import MappedTable, hinted_quantities, is_unmapped
from cdma_gis.network.reading.columns.quantities import MEASURES, POWERS, column_keys, key_of
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.tables import headers
from cdma_gis.tables.cells import map_distinct, plain_number, to_text

_FREQUENCY = {"freq", "uarfcn", "cdma_channel", "band"}
# Most sheets lack these, so values alone speak for them only where little else is unread.
_MINOR = {"pilot", "loss", "fb", "vbw"}
_UNMISTAKABLE = {"pilot", "eirp", "erp", "technology", "uarfcn"}  # their hints or values leave little doubt
_FEW_COLUMNS = 5
_MOST_NAMED = 15
_MANY_OTHER_WORDS = 3  # with so many words that say something else, a header's hint is weak


class _HeaderHint(NamedTuple):
    """An unread column whose header suggests a quantity."""

    header: str
    values: usual_values.ColumnSample
    suggested: str  # the key that the header speaks for
    fitting: list[str]  # the keys under which the values make sense
    other_words: int


def note_unread(
    tables: list[MappedTable], rows: pd.DataFrame, settings: NetworkSettings, notes: ReadingRecord
) -> None:
    """Warn of the unread columns that may matter.

    `rows` are the joined rows that stay, with their blanks still blank.
    """
    warn_of_placeholder_azimuths(tables, rows, notes)
    used = {column["source"] for table in notes.tables for column in table["columns"] if column["read_as"]}
    used |= {mapped.table.find([key]) for mapped in tables for key in settings.where}
    used.add("source_id")
    have = _present(tables, rows)
    cautioned = set()
    read = {quantity for mapped in tables for quantity in (*mapped.columns, *mapped.ruled_out)}
    defaulted = {column_keys()[key][0] for key in settings.defaults}
    for mapped in tables:
        table = mapped.table
        unread = [header for header in table.columns if header not in used and is_unmapped(mapped, header)]
        if not unread:
            continue
        own = pd.Index(rows.row) if mapped is tables[-1] else table.frame.index
        at = table.frame.index.get_indexer(usual_values.sample_rows(own))
        places = (
            rows.lon.to_numpy()[usual_values.sample_rows(pd.RangeIndex(len(own)))]
            if mapped is tables[-1]
            else None
        )
        by_value: dict[str, list[str]] = {}
        hints: list[_HeaderHint] = []
        numeric = 0
        for header in unread:
            values = usual_values.sample_column(table, header, at)
            words = [word.rstrip("0123456789") for word in headers.words(header)]
            if not values.texts:
                continue
            if (caution := _caution(words, read)) and caution not in cautioned:
                cautioned.add(caution)
                notes.add("unread-column", f"{table.name}: column '{header}' is not read. It {caution}")
            numeric += bool(values.numbers)
            if set(words) & set(headers.aliases()["not_hints"].split()) or (
                words and words[-1].startswith("unit")
            ):
                continue
            if suggested := [quantity for quantity in hinted_quantities(header) if quantity not in have]:
                hints += _hints(header, values, suggested)
            elif not (_is_about_something_else(header, words) or _is_code(values)):
                found = [
                    key
                    for key in usual_values.usual_keys(values, header)
                    if column_keys()[key][0] not in have | defaulted
                ]
                if found and (found := _by_site(found, table.frame[header].iloc[at], places)):
                    by_value[header] = found
        _note_named(mapped, hints, notes)
        major = any(column_keys()[key][0] not in _MINOR for found in by_value.values() for key in found)
        if by_value and (major or numeric <= _FEW_COLUMNS):
            _note_fitting(mapped, by_value, notes)


def _present(tables: list[MappedTable], rows: pd.DataFrame) -> set[str]:
    """The quantities that a column gives for most rows, or that the user says none gives."""
    have = {quantity for mapped in tables for quantity in mapped.columns}
    for quantity in have & {"height", "hbw", "etilt", "mtilt", "power", "gain"}:
        if rows[MEASURES[quantity].column].isna().mean() > 0.5:
            have.remove(quantity)
    have |= {quantity for mapped in tables for quantity in mapped.ruled_out}
    have |= {"power", "eirp", "erp"} if have & {"power", "eirp", "erp"} else set()
    have |= {"etilt"} if have & {"tilt", "added_etilt", "total_tilt"} else set()
    have |= {"mtilt"} if "total_tilt" in have else set()
    exact = have & {"freq", "uarfcn", "cdma_channel"} or are_usual_at_800(rows.channel.dropna().unique())
    return have | (_FREQUENCY | {"carrier"} if exact else set())


def _hints(header: str, values: usual_values.ColumnSample, suggested: list[str]) -> list[_HeaderHint]:
    """The hint that a header gives and its values bear out.

    The list is empty where no advice is likely to be right.
    """
    words = [headers.unit_named(word) for word in headers.words(header)]
    if "pilot" in hinted_quantities(header):  # its header says power and channel too
        suggested = [quantity for quantity in suggested if quantity == "pilot"]
    elif "pct" in words:  # only the pilot is given as a share
        return []
    if not suggested or set(values.numbers) == {0}:
        return []
    # A beam's header may say H, and a gain's may say power.
    suggested = sorted(suggested, key=lambda quantity: quantity in ("power", "height"))
    tried = [_keys_to_try(header, quantity, "pct" in words) for quantity in suggested]
    possible = [[key for key in group if usual_values.is_possible(values, key)] for group in tried]
    fitting = next(filter(None, possible), [])
    for pair in ({"hbw_deg", "vbw_deg"}, {"etilt_deg", "mtilt_deg"}):
        if pair & set(fitting):
            fitting = [key for group in possible for key in group if key in pair]
    usual = usual_values.usual_keys(values, header)
    if suggested[0] in ("freq", "carrier"):
        exact = [key for key in usual if column_keys()[key][0] in _FREQUENCY]
        fitting = exact or fitting or ["uarfcn"] * usual_values.is_possible(values, "uarfcn")
    fillers = headers.aliases()["fillers"].split()
    other_words = sum(len(word) > 3 and word not in fillers and not hinted_quantities(word) for word in words)
    if other_words >= _MANY_OTHER_WORDS:
        fitting = [key for key in fitting if key in usual or column_keys()[key][0] in _UNMISTAKABLE]
    unfit = values.numbers and suggested[0] in MEASURES.keys() - (_MINOR - {"pilot"}) and other_words < 2
    return [_HeaderHint(header, values, tried[0][0], fitting, other_words)] if fitting or unfit else []


def _keys_to_try(header: str, quantity: str, is_share: bool) -> list[str]:
    unit = "pct" if is_share else headers.stated_unit(header, quantity)
    unitless_power = quantity in POWERS and not unit
    return [key_of(quantity, unit), *([key_of(quantity, "w")] if unitless_power else [])]


def _note_named(mapped: MappedTable, hints: list[_HeaderHint], notes: ReadingRecord) -> None:
    """Warn once for each quantity, of its likeliest unread column: one whose values fit, with the plainest header."""
    by_quantity: dict[str, list[_HeaderHint]] = {}
    for hint in sorted(hints, key=lambda hint: (not hint.fitting, hint.other_words)):
        by_quantity.setdefault(column_keys()[(hint.fitting or [hint.suggested])[0]][0], []).append(hint)
        if hint.fitting:
            _list_candidate(mapped, hint.header, hint.fitting, notes)
    for best, *rest in by_quantity.values():
        start = f"{mapped.table.name}: column '{best.header}' is not read."
        if not best.fitting:
            notes.add(
                "unread-column",
                f"{start} Its name suggests {best.suggested}, but its values "
                f"({some(dict.fromkeys(best.values.texts), 3)}) do not fit that. Convert it, or ignore it.",
                keys=["network.ignore"],
            )
            continue
        others = some((f"'{hint.header}'" for hint in rest if hint.fitting), _MOST_NAMED)
        tied = any(hint.fitting and hint.other_words == best.other_words for hint in rest)
        is_clear = len(best.fitting) == 1 and not tied
        notes.add(
            "unread-column",
            f"{start} If it holds {' or '.join(best.fitting)}, name it; if not, ignore it."
            + f" The same goes for {others}." * bool(others),
            advice={f"network.columns.{best.fitting[0]}": best.header} if is_clear else None,
            keys=[*(f"network.columns.{key}" for key in best.fitting), "network.ignore"],
        )


def _note_fitting(mapped: MappedTable, found: dict[str, list[str]], notes: ReadingRecord) -> None:
    for header, fitting in found.items():
        _list_candidate(mapped, header, fitting, notes)
    every = [key for fitting in found.values() for key in fitting]
    listed = some((f"'{header}' ({' or '.join(fitting)})" for header, fitting in found.items()), _MOST_NAMED)
    notes.add(
        "unread-column",
        f"{mapped.table.name}: defaults are used, although unread columns hold values that would fit: {listed}. "
        "Name those that do hold these, and ignore the rest.",
        keys=[*(f"network.columns.{key}" for key in every), "network.ignore"],
    )


def _list_candidate(mapped: MappedTable, header: str, fitting: list[str], notes: ReadingRecord) -> None:
    """List the column among the record's candidates, with the keys that it may hold."""
    example = next(filter(None, map(to_text, mapped.table.frame[header].array)), "")
    notes.candidates.append(
        {"table": mapped.table.name, "column": header, "keys": fitting, "example": example[:60]}
    )


def _caution(words: list[str], have: set[str]) -> str:
    for caution in headers.aliases()["cautions"]:
        marks = caution["words"], caution.get("beside", words)
        if all(set(words) & set(mark) for mark in marks) and not have & set(caution["unless"]):
            return caution["text"]
    return ""


def _is_about_something_else(header: str, words: list[str]) -> bool:
    known = headers.meaning(header)
    if known and known.quantity not in POWERS:
        return True
    others = headers.aliases()["other_things"].split()
    return any(word in others or word.removesuffix("s") in others for word in words)


def _is_code(values: usual_values.ColumnSample) -> bool:
    """Whether the values are flags, row counters or numbers with leading zeros, which measure nothing."""
    distinct = set(values.numbers)
    if not distinct:
        return False
    if distinct <= {-1, 0, 1} or any(text[0] == "0" and text[1:2].isdigit() for text in values.texts):
        return True
    steps = np.diff(values.numbers)
    counts = len(steps) > 2 and ((steps == 1) | (steps == 0)).mean() > 0.8 and len(distinct) > 4
    # Measures cluster, while codes use every number from the first.
    dense = len(distinct) > 16 and min(distinct) <= 2 and all(number % 1 == 0 for number in distinct)
    return bool(counts) or (dense and max(distinct) < 200)


def _by_site(found: list[str], cells: pd.Series, places: np.ndarray | None) -> list[str]:
    """Drop the keys that do not fit how the values vary among a site's sectors."""
    if places is None:
        return found
    numbers = map_distinct(cells, lambda cell: plain_number(to_text(cell)), float).to_numpy()
    together = places[1:] == places[:-1]
    steps = np.diff(numbers)[together]
    if together.sum() >= 2 and (steps == 1).mean() > 0.6 and np.nanmin(numbers) <= 1:  # numbers the sectors
        return []
    if together.sum() >= 2 and not np.nan_to_num(steps).any():
        # A mast has one height, but its sectors have their own directions, and somewhere their own tilts.
        tilts = ("etilt_deg", "mtilt_deg") if together.sum() >= 20 and len(set(numbers)) > 1 else ()
        return [key for key in found if key not in ("azimuth", *tilts)]
    return found if together.any() or len(places) > 1 else [key for key in found if key != "azimuth"]
