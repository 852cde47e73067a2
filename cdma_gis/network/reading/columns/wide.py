"""Tables with all of a site's sectors on one row: ``Azimuth 1, Azimuth 2``, or ``0/120/240`` in one cell.

The second sector of row 7 becomes row 7.2.
"""

import re

import pandas as pd

from cdma_gis.network.reading.columns.quantities import MEASURES
from cdma_gis.tables.cells import BLANKS, map_distinct
from cdma_gis.tables.headers import quantity_of
from cdma_gis.tables.user_table import UserTable

_MARK = re.compile(
    r"(?i:(?<![a-z])(?:s|sec|sect)?|(?<=[a-z]))[ _]?(?<![\d#])([1-9])(?!\d)"
    r"|(?<![A-Z\d])([A-F]|(?i:alpha|beta|gamma))(?![^\W_])"
)
_ORDER = {name: n for names in ("abcdef", ("alpha", "beta", "gamma")) for n, name in enumerate(names, 1)}
_LIST = re.compile(r"\d{1,3}(?:[.,]\d+)?°?(?:\s*[/;|]\s*\d{1,3}(?:[.,]\d+)?°?){1,8}")


def spread_to_sector_rows(table: UserTable) -> None:
    """Give each sector of such a table a row of its own, in place. Any other table is left alone."""
    plain = [
        header for header in table.columns if quantity_of(header) == "azimuth" and not _MARK.search(header)
    ]
    alone = plain and f"{plain[0]} #2" not in table.columns
    parts = _from_lists(table, plain[0]) if alone else _from_columns(table)
    if not parts:
        return
    frame = pd.concat(
        [part.set_axis((part.index + n / 10).round(1)) for n, part in parts.items()]
    ).sort_index()
    rows = frame.index.astype(int)
    table.notes.add(
        "wide-table",
        f"{table.name} has several azimuths in a row, and each is taken as a sector: {len(frame):,} in all.",
    )
    table.frame = frame.astype(object).where(frame.notna(), "")
    table.remarks = frame.index[rows.isin(table.remarks)].tolist()
    table.broken = {
        new: table.broken[old] for new, old in zip(frame.index, rows, strict=True) if old in table.broken
    }
    table.keys = None if table.keys is None else table.keys.loc[rows].set_axis(frame.index)
    if table.geometry is not None:
        table.geometry = table.geometry.loc[rows].set_axis(frame.index)


def _from_columns(table: UserTable) -> dict[int, pd.DataFrame]:
    groups: dict[int, dict[str, str]] = {}
    for header in table.columns:
        if mark := _MARK.search(header):
            stem = " ".join(f"{header[: mark.start()]} {header[mark.end() :]}".replace("_", " ").split())
            if (
                quantity_of(stem)
                and quantity_of(header) in ("", quantity_of(stem))
                and stem not in table.columns
            ):
                groups.setdefault(int(mark[1] or _ORDER[mark[2].lower()]), {})[header] = stem
    groups = groups or _repeated_headers(table)
    azimuths = {
        n: h for n, group in groups.items() for h, stem in group.items() if quantity_of(stem) == "azimuth"
    }
    if len(azimuths) < 2:
        return {}
    shared = [header for header in table.columns if not any(header in groups[n] for n in azimuths)]
    given = pd.DataFrame(
        {n: ~map_distinct(table.texts(h), str.lower).isin(BLANKS) for n, h in azimuths.items()}
    )
    given[min(azimuths)] |= ~given.any(axis=1)  # a site without azimuths is still a site
    return {n: table.frame.loc[given[n], [*shared, *groups[n]]].rename(columns=groups[n]) for n in azimuths}


def _repeated_headers(table: UserTable) -> dict[int, dict[str, str]]:
    """Group headers that repeat for each sector, as in Azimuth, Tilt, Azimuth, Tilt."""
    groups: dict[int, dict[str, str]] = {}
    for header in table.columns:
        if again := re.fullmatch(r"(.+) #([2-9])", header):
            groups.setdefault(1, {})[again[1]] = again[1]
            groups.setdefault(int(again[2]), {})[header] = again[1]
    # One header twice is more likely an old and a new value.
    return groups if len(groups) > 2 or len(groups.get(2, ())) > 1 else {}


def _from_lists(table: UserTable, azimuth: str) -> dict[int, pd.DataFrame]:
    def split(header: str) -> pd.Series:
        return table.texts(header).map(lambda text: re.split(r"\s*[/;|]\s*", text))

    def is_list(text: str) -> bool:  # 1/2/24 is a date: sectors are tens of degrees apart
        return bool(_LIST.fullmatch(text)) and max(map(int, re.findall(r"(?<![\d.,])\d+", text))) > 59

    listed = map_distinct(table.texts(azimuth), is_list, bool)
    if not listed.any():
        return {}
    count = split(azimuth).map(len).where(listed, 1)
    parts = {n: table.frame[count >= n].astype(object) for n in range(1, count.max() + 1)}
    for header in table.columns:
        if quantity_of(header) in (*MEASURES, "code"):
            items = split(header)
            items = items[listed & (items.map(len) == count)]
            for n, part in parts.items():
                rows = items.index[count.loc[items.index] >= n]
                part.loc[rows, header] = [item[n - 1] for item in items.loc[rows]]
    return parts
