"""Reading scrambling codes and PN offsets. No map depends on them, so a bad one is only left blank."""

import numpy as np
import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading.columns.mapping import MappedColumn, MappedTable, is_own_export
from cdma_gis.network.sector_table import CODE, HIGHEST_CODE
from cdma_gis.tables.cells import BLANKS, map_distinct, to_numbers


def read_codes(mapped: MappedTable) -> pd.Series | float:
    """Each row's code, or NaN. It also settles which column holds them, so the ids must be settled first."""
    table = mapped.table
    if header := _plain_header(mapped):
        mapped.columns[CODE] = MappedColumn(header)
        if mapped.header("id") == header:
            del mapped.columns["id"]
    if (header := mapped.header(CODE)) is None:
        return np.nan
    codes, wrong = _parsed(mapped, header)
    if wrong.any():
        table.notes.add(
            "bad-codes",
            f"{table.name}: '{header}' is no whole number from 0 to {HIGHEST_CODE} in "
            f"{counted(int(wrong.sum()), 'row')} (row {some(codes.index[wrong])}), so those have no code. Correct "
            'them, or name the column of scrambling codes or PN offsets, or "" for none.',
            keys=["network.columns.code"],
        )
    if codes.isna().all() and wrong.any() and CODE not in mapped.named:  # a part number, or the like
        del mapped.columns[CODE]
    return codes


def _parsed(mapped: MappedTable, header: str) -> tuple[pd.Series, pd.Series]:
    """The codes, and a mask of the cells that hold something else."""
    numbers = to_numbers(mapped.table.frame[header])
    is_code = numbers.values.between(0, HIGHEST_CODE) & (numbers.values % 1 == 0) & (numbers.units == "")
    is_blank = map_distinct(mapped.table.texts(header), str.lower).isin(BLANKS)
    return numbers.values.where(is_code), ~is_code & ~is_blank


def _plain_header(mapped: MappedTable) -> str | None:
    """A column named just `code`, unless it is an id, belongs to sites, or mostly holds something else."""
    header = mapped.table.find([CODE])
    if not header or header in mapped.ignored or CODE in (*mapped.ruled_out, *mapped.named):
        return None
    if CODE in mapped.columns and not is_own_export(mapped.table):
        return None
    if any(column.header == header for quantity, column in mapped.columns.items() if quantity != "id"):
        return None
    codes, wrong = _parsed(mapped, header)
    tells_rows_apart = codes.notna().all() and codes.is_unique
    of_sectors = "sector_id" in mapped.columns or ("azimuth" in mapped.columns and not tells_rows_apart)
    return header if of_sectors and codes.count() > wrong.sum() else None
