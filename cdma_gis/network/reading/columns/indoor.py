"""Recognising indoor cells, which tables list among the masts with zeros for their azimuth and height."""

import re

import numpy as np
import pandas as pd

from cdma_gis.common.errors import some
from cdma_gis.network.reading.columns.mapping import MappedTable, is_unmapped
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.tables import headers
from cdma_gis.tables.cells import factorize_cells, fold, to_text

_MOST_KINDS = 12
_FIRST_ROWS = 200
_LEAST_SHARE = 0.8
_JUDGED_BY = ["table", "row", "site_id", "lon", "lat", "azimuth", "omni", "hbw_deg", "height_m"]


def says_indoor(text: str) -> bool:
    """Whether a cell or header calls something indoor, and not outdoor as well."""
    if not any(map(str.isalpha, text)):  # which spares splitting every azimuth into words
        return False
    marks = headers.aliases()["values"]
    plain = " ".join(headers.words(text))
    return bool(re.search(marks["indoor"], plain)) and not re.search(marks["outdoor"], plain)


def called_indoor_by(mapped: MappedTable, truths: dict[str, float]) -> pd.Series:
    """For each row, the header of a column that calls it indoor, or "". `truths` has 1 for each word for yes."""
    found = pd.Series("", mapped.table.frame.index, object)
    for header, (codes, kinds) in _columns_of_kinds(mapped).items():
        is_flag = says_indoor(header)
        indoor = [bool(says_indoor(kind) or (is_flag and truths.get(fold(kind)))) for kind in kinds]
        if any(indoor):
            found = found.mask(np.array(indoor)[codes], header)
    return found


def are_indoor(rows: pd.DataFrame) -> pd.Series:
    """The rows that are called indoor and whose azimuth of 0 only fills the cell.

    A mast's cabinet may be called indoor too, but its sectors have several azimuths, or a height and a beam.
    """
    called = rows.indoor_by != ""
    if not called.any():
        return called
    is_mast = rows.height_m.notna() & (rows.hbw_deg.between(1, 359) | (rows.gain_dbi > 13))
    return called & ~is_mast & _only_north(rows[_JUDGED_BY][called]).reindex(rows.index, fill_value=False)


def warn_of_placeholder_azimuths(tables: list[MappedTable], rows: pd.DataFrame, notes: ReadingRecord) -> None:
    """Warn of rows whose azimuth of 0 may be a placeholder, and name the column that tells them from the real
    sectors.
    """
    if not (rows.azimuth % 360 == 0).any():
        return
    aimed = ~rows.omni & (rows.hbw_deg != 360) & ~are_indoor(rows)
    numbers = [f"row_{mapped.role}" for mapped in tables]
    rows = rows[[*_JUDGED_BY, *numbers]][aimed]
    signs = {
        "azimuth 0 and no height": (rows.azimuth % 360 == 0)
        & rows.height_m.isna()
        & rows.height_m.notna().any(),
        "azimuth 0 and no other at their place": _only_north(rows),
    }
    for problem, suspicious in signs.items():
        places = rows.loc[suspicious, ["lon", "lat"]].drop_duplicates()  # any column may set one place apart
        if len(places) >= 2 and (apart := _distinguishing_column(tables, rows, suspicious)):
            cure = (
                f"They stand apart in column {apart}, and are mapped as masts that face north. If they are "
                "indoor cells or omnis, leave their azimuth blank, or filter them out by that column."
            )
            notes.suspect("unlikely-value", rows[suspicious], problem, cure, keys=["network.where"])
            return


def _only_north(rows: pd.DataFrame) -> pd.Series:
    """Whether a row has azimuth 0, and no row at its place has another."""
    turn_deg = rows.azimuth % 360
    aimed = (turn_deg > 0).groupby([rows.lon, rows.lat], dropna=False).transform("any")
    return (turn_deg == 0) & ~aimed & ~rows.omni & (rows.hbw_deg != 360)


def _distinguishing_column(tables: list[MappedTable], rows: pd.DataFrame, suspicious: pd.Series) -> str:
    """The column, with its values, that most of the suspicious rows have and few of the others; or ""."""
    found = []
    for mapped in tables:
        places = mapped.table.frame.index.get_indexer(rows[f"row_{mapped.role}"])
        for header, (codes, kinds) in _columns_of_kinds(mapped).items():
            names, name_of_kind = np.unique(np.array([*kinds, ""], object), return_inverse=True)
            named = name_of_kind[np.append(codes, -1)[places]]  # a row that is not in this table is blank
            counts = np.bincount(named)
            hits = np.bincount(named, suspicious.to_numpy())
            is_theirs = hits / np.maximum(counts, 1) >= _LEAST_SHARE
            theirs = names[np.flatnonzero(is_theirs)]
            caught = hits[is_theirs].sum() / hits.sum()
            if caught >= _LEAST_SHARE and len(theirs) < np.count_nonzero(counts) <= max(2, len(rows) / 2):
                in_words = any(letter.isalpha() for kind in theirs for letter in kind)
                found.append((in_words, caught, f"'{header}' ({some(kind or 'blank' for kind in theirs)})"))
    return max(found)[2] if found else ""


def _columns_of_kinds(mapped: MappedTable) -> dict[str, tuple[np.ndarray, list[str]]]:
    """The columns that give nothing else and have few distinct texts, as codes into a list of texts."""
    found = {}
    for header in mapped.table.columns:
        if is_unmapped(mapped, header) or header == mapped.header("antenna_kind"):
            cells = mapped.table.frame[header]
            if len(set(map(to_text, factorize_cells(cells.head(_FIRST_ROWS))[1]))) > _MOST_KINDS:
                continue  # which spares reading most large columns
            codes, values = factorize_cells(cells)
            if len(set(kinds := list(map(to_text, values)))) <= _MOST_KINDS:
                found[header] = codes, kinds
    return found
