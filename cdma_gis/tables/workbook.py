"""Reading spreadsheets: XLSX, XLS, XLSB and ODS."""

import io
import zipfile
import zlib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import pandas as pd

from cdma_gis.common.decoding import read_bytes
from cdma_gis.common.errors import InputError
from cdma_gis.tables.archives import repacked
from cdma_gis.tables.formulas import failed_cells
from cdma_gis.tables.sheet import find_header, to_table
from cdma_gis.tables.user_table import UserTable


def read_workbook(
    path: Path, name: str, pick: Callable[[list[str]], list[str]], known: Collection[str]
) -> list[UserTable]:
    """The picked sheets that hold anything."""
    from python_calamine import CalamineError, CalamineWorkbook

    data = read_bytes(path)
    tables = []
    try:
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except CalamineError:
            if not data.startswith(b"PK"):
                raise
            book = CalamineWorkbook.from_filelike(repacked(data, name))
        for title in pick(book.sheet_names):
            sheet = book.get_sheet_by_name(title)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
            if not rows:
                continue
            for (row, column), text in failed_cells(data, book.sheet_names, title).items():
                if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
                    rows[row][column] = text
            header_at, _ = find_header(rows, known)
            # A site's cells are often merged down over the rows of its sectors.
            for (top, left), (bottom, _right) in sheet.merged_cell_ranges or []:
                for row in range(top + 1, min(bottom + 1, len(rows))):
                    if top > header_at and left < len(rows[top]):
                        rows[row][left] = rows[top][left]
            grid = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), dtype=object)
            table = to_table(f"{name}, sheet {title}" if len(book.sheet_names) > 1 else name, grid, header_at)
            table.layer = title
            tables.append(table)
    except (CalamineError, OSError, KeyError, SyntaxError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"Cannot read the spreadsheet {name} ({error}): it is damaged, cut short or locked by a "
            "password. Save it again."
        ) from None
    return tables
