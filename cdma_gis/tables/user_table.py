"""A table as its owner saved it, and the ways to get values out of it."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.tables import headers
from cdma_gis.tables.cells import map_distinct, to_numbers, to_text

_SAMPLE_ROWS = 1000
_DECIMAL = re.compile(r"\s*[+-]?\d+([.,])(?:\d{1,2}|\d{4,})\s*")


@dataclass(eq=False)
class UserTable:
    """One of the user's tables, as it was saved.

    `frame` holds the cells, under distinct headers. Its index is the row number that the user sees.
    """

    name: str  # for messages: the file, and the layer or sheet if it has several
    frame: pd.DataFrame
    geometry: gpd.GeoSeries | None = None  # as stored, perhaps without a CRS
    layer: str = ""
    sources: list[Path] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)
    remarks: list[int] = field(default_factory=list)  # rows that look like a heading, a note or a subtotal
    broken: dict[int, str] = field(default_factory=dict)  # rows whose cells may have slipped, and why
    delimiter: str = ""  # of a text file
    keys: pd.Series | None = None  # a database layer's own key for each row, under that key's name
    geometry_at: int = -1  # how many columns stand before the geometry; -1 for all
    header_row: int = 0  # of a text file or a sheet; 0 if it has none
    places: dict[str, int] = field(default_factory=dict)  # each header's place in that row
    width: int = 0  # of that row
    other_names: dict[str, str] = field(default_factory=dict)  # the columns, by a second row of headers
    _marks: str | None = None

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def find(self, aliases: Iterable[str]) -> str | None:
        """The column with the first of these names that the table has, whatever its case, accents or spacing."""
        names = self.other_names | {column: column for column in self.columns}
        found = (
            names.get(headers.find(alias, [*self.columns, *self.other_names]) or "") for alias in aliases
        )
        return next((column for column in found if column in self.frame.columns), None)

    def require(self, aliases: Iterable[str], cure: str) -> str:
        """As `find`, but a missing column is an error that ends with `cure`."""
        names = list(aliases)
        if (column := self.find(names)) is None:
            raise self.missing_error(f"column '{names[0]}'", cure)
        return column

    def missing_error(self, what: str, cure: str) -> InputError:
        """The error to raise when the table has no `what`. It lists the columns, and ends with `cure`."""
        if self.columns and all(re.fullmatch(r"column \d+", column) for column in self.columns):
            cure = f"Its header row is missing: add one, or name the columns by number. {cure}"
        return InputError(
            f"{self.name} has no {what}. Its columns are: {some(self.columns, 60) or 'none'}. {cure}"
        )

    def texts(self, column: str) -> pd.Series:
        """The column as trimmed text, "" where blank."""
        return map_distinct(self.frame[column], to_text)

    def is_blank(self, column: str) -> bool:
        """Whether a whole column is blank. The first cells mostly settle it, which spares reading a large one."""
        return not (any(map(to_text, self.frame[column].head(20))) or self.texts(column).any())

    def numbers(
        self, column: str, *, low: float = -math.inf, high: float = math.inf, units: Iterable[str] = ()
    ) -> NDArray[np.float64]:
        """The column as numbers, NaN where blank. A cell may end in one of `units`; any other is an error."""
        values, found, faults = to_numbers(self.frame[column], low, high, self.decimal_marks)
        faults = faults.mask(~found.isin(["", *(unit.lower() for unit in units)]), "is not a number")
        faults = faults.mask((values < low) | (values > high), f"is not between {low:g} and {high:g}")
        self.raise_first_fault(self.describe_faults(column, faults))
        return values.to_numpy(float, copy=True)

    def decimal_marks(self) -> str:
        """The marks that are certainly decimal somewhere in the first rows; both, if either may be."""
        if self._marks is None:
            cells = {
                cell for cell in self.frame.head(_SAMPLE_ROWS).to_numpy().ravel() if isinstance(cell, str)
            }
            self._marks = "".join({found[1] for cell in cells if (found := _DECIMAL.fullmatch(cell))})
        # Semicolons and tabs are also how the countries that write 21.000 for 21000 save a table.
        return self._marks or (".," if self.delimiter in (";", "\t") else "")

    def describe_faults(self, column: str, causes: pd.Series) -> pd.Series:
        """Word a fault for each row that has a cause: the column, the cell and the cause."""
        causes = causes[causes.to_numpy(object) != ""]
        if causes.empty:
            return causes
        cells = map_distinct(
            self.frame[column].loc[causes.index], lambda cell: f"{column} = '{to_text(cell):.40}' "
        )
        return cells + causes

    def raise_first_fault(self, faults: pd.Series) -> None:
        """Raise an `InputError` for the first of these faults, if there is any. They are indexed by row."""
        if len(faults):
            more = f" ({counted(len(faults) - 1, 'more row')} too)" if len(faults) > 1 else ""
            raise InputError(
                f"{self.name}, row {faults.index[0]}: {faults.iloc[0]}{more}. Correct the row or delete it."
            )

    def drop(self, rows: Iterable[int]) -> None:
        if not (rows := list(rows)):  # which spares a copy
            return
        self.frame = self.frame.drop(index=rows)
        if self.geometry is not None:
            self.geometry = self.geometry.loc[self.frame.index]


def from_frame(frame: pd.DataFrame, name: str) -> UserTable:
    """A table from a DataFrame or GeoDataFrame, whose rows are numbered from 1."""
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).set_axis(pd.RangeIndex(1, len(frame) + 1))
    geometry = None
    geometry_at = -1
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame.columns:
        geometry_at = list(frame.columns).index(frame.active_geometry_name)
        geometry = frame.geometry
        frame = frame.drop(columns=frame.active_geometry_name)
    cells = pd.DataFrame(frame).set_axis(distinct_headers(frame.columns), axis=1)
    return UserTable(name, cells, geometry, geometry_at=geometry_at)


def distinct_headers(cells: Iterable[object]) -> list[str]:
    """Headers as text. A blank one becomes ``column 6``, and a repeat of ``Tilt`` becomes ``Tilt #2``."""
    names: list[str] = []
    for at, cell in enumerate(cells, 1):
        text = " ".join(to_text(cell).split())
        first = f"column {at}" if text in ("", f"Unnamed: {at - 1}") else text
        name = first
        copies = 1
        while name in names:
            copies += 1
            name = f"{first} #{copies}"
        names.append(name)
    return names
