"""Cells that hold several values, as where a register joins a mast's transmitters: ``LTE|WCDMA``, ``30|50``."""

import re

import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.network import bands
from cdma_gis.network.reading.columns.mapping import MappedTable
from cdma_gis.network.reading.columns.quantities import MEASURES
from cdma_gis.tables.cells import fold, map_distinct, to_numbers, to_text

_NUMBERS = (*MEASURES, "uarfcn", "cdma_channel")
_LABELS = ("band", "carrier", "antenna", "sector_id", "active")
_BETWEEN = re.compile(r"\s*[|;/]\s*")
_BETWEEN_LABELS = re.compile(r"\s*[|;]\s*")  # a name may hold a slash
_NUMBER_LIST = re.compile(r"(?!\d+/\d+/\d+$)[-+]?\d[^|;/]*(?:[|;/]\s*[-+]?\d[^|;/]*)+")  # but no date


def pick_entries(mapped: MappedTable, wanted: list[str]) -> None:
    """Where a row's lists pair up with its list of technologies, keep only the entries of the CDMA one.

    `wanted` are the technologies that the user asks for instead, if any.
    """
    table = mapped.table
    header = mapped.header("technology")
    if header is None:
        return
    texts = table.texts(header)
    texts = texts[map_distinct(texts, lambda text: bool(_BETWEEN.search(text)), bool)]
    if texts.empty:
        return
    counts = map_distinct(texts, lambda text: len(_BETWEEN.split(text)), int)
    places = map_distinct(texts, lambda text: _place_of_wanted(text, wanted), int)
    sizes = _list_sizes(mapped, texts.index)
    fitting = (sizes.eq(counts, axis=0) | (sizes == 1)).all(axis=1)
    paired = places[(sizes > 1).any(axis=1) & fitting & (places >= 0)]
    picks = pd.concat([paired, _places_of_spread_rows(mapped, counts.drop(paired.index))])
    if picks.empty:
        return
    picked = {}
    for quantity in {"technology", *_NUMBERS, *_LABELS} & mapped.columns.keys():
        name = mapped.columns[quantity].header
        between = _BETWEEN_LABELS if quantity in _LABELS else _BETWEEN
        lists = table.texts(name).loc[picks.index].map(between.split)
        lists = lists[lists.map(len) == counts.loc[picks.index]]
        if len(lists):
            picked[name] = table.frame[name].astype(object).copy()
            places_in_lists = zip(lists, picks.loc[lists.index], strict=True)
            picked[name].loc[lists.index] = [entries[place] for entries, place in places_in_lists]
    table.frame = table.frame.assign(**picked)
    table.notes.add(
        "lists-in-cells",
        f"{table.name}: cells hold several values in {counted(len(picks), 'row')} (row {some(picks.index)}). "
        f"The entry that stands in the same place as its technology in '{header}' is read. Check that the lists "
        "are in one order.",
    )


def faults_of_lists(mapped: MappedTable, faulty: list[pd.Series]) -> pd.Series:
    """For those `faulty` rows that have a list in place of a number, a cause that names every such column."""
    rows = pd.Index([row for faults in faulty for row in faults.index]).unique()
    if rows.empty:
        return pd.Series(dtype=object)
    listed = _list_sizes(mapped, rows) > 1
    names = ", ".join(f"'{header}'" for header in listed.columns[listed.any()])
    cause = f"cells hold several values, in one or more of {names} (give each transmitter a row of its own)"
    return pd.Series(cause, rows[listed.any(axis=1).to_numpy(bool)], object)


def _list_sizes(mapped: MappedTable, rows: pd.Index) -> pd.DataFrame:
    """How many values each cell of the number columns holds, in these rows."""

    def size(cell: object) -> int:
        text = to_text(cell)
        return len(_BETWEEN.split(text)) if _NUMBER_LIST.fullmatch(text) else 1

    names = [column.header for quantity, column in mapped.columns.items() if quantity in _NUMBERS]
    sizes = {name: map_distinct(mapped.table.frame[name].loc[rows], size, int) for name in names}
    return pd.DataFrame(sizes, index=rows)


def _place_of_wanted(technologies: str, wanted: list[str]) -> int:
    """The place of the one wanted technology in a list of them, or -1."""
    starts = tuple(map(fold, wanted))
    places = [
        place
        for place, name in enumerate(_BETWEEN.split(technologies))
        if (fold(name).startswith(starts) if wanted else bands.technology_kind(name) == "cdma")
    ]
    return places[0] if len(places) == 1 else -1


def _places_of_spread_rows(mapped: MappedTable, counts: pd.Series) -> pd.Series:
    """For rows that were split from a list of azimuths (7.1, 7.2), each one's index in the list of technologies.

    Only rows that also got a frequency each are returned.
    """
    header = mapped.header("freq")
    if header is None or counts.index.dtype.kind != "f":
        return counts.iloc[:0]
    numbers = counts.index.to_series()
    siblings = to_numbers(mapped.table.frame[header].loc[counts.index]).values.groupby(numbers // 1)
    own = (siblings.transform("size") == counts) & (siblings.transform("nunique") > 1)
    return (numbers[own] % 1 * 10).round().astype(int) - 1
