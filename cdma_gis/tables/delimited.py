"""Reading CSV and other delimited text.

The standard library's parser is used because it tells how many cells each row had. pandas' own is three times as
fast, and reads the files in which every line is one whole row.
"""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cdma_gis.common.decoding import decode
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.tables.headers import aliases
from cdma_gis.tables.sheet import HEAD_ROWS, find_header, to_table
from cdma_gis.tables.user_table import UserTable

_DELIMITERS = ",;\t| "
_TRIAL_LINES = 1000
_ROW_END = "\x1e"
_LONGEST_CELL = 2**30  # a polygon written as text outgrows the parser's usual limit


def read_delimited(text: str, name: str, known: Collection[str]) -> list[UserTable]:
    """Read delimited text as one table, or as several where a new header row starts another."""
    if not text.strip():
        raise InputError(f"{name} is empty. Export it again.")
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text[:200], re.IGNORECASE):
        raise InputError(f"{name} is a web page or XML, not a table. Save it as CSV or XLSX.")
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    header = _missing_header(text)
    text = header + text
    delimiter = _delimiter(text, known)
    if delimiter == " ":
        text = re.sub(r" +$", "", text, flags=re.MULTILINE)
    elif table := _even_table(text, name, delimiter, known, first_line=0 if header else 1):
        return [table]
    try:
        lines, widths, cells = _parse(text, name, delimiter, strict=True)
    except InputError:  # text after a closing quote is harmless, as long as no quote swallows a line
        lines, widths, cells = _parse(text, name, delimiter, strict=False)

    lines -= bool(header)
    starts = np.cumsum(widths) - widths
    head = [
        list(cells[start : start + width]) for start, width in zip(starts[:HEAD_ROWS], widths, strict=False)
    ]
    header_at, _ = find_header(head, known)
    tops = [header_at, *_later_headers(cells, starts, widths, header_at)]
    _refuse_cut_short(text, name, lines, widths[tops[-1] :], cells[starts[-1] :])
    if len(tops) == 1:
        return [_rows_to_table(name, lines, starts, widths, cells, header_at, delimiter)]
    tables = []
    for number, part in enumerate(map(slice, tops, [*tops[1:], None]), 1):
        title = f"{name}, table {number}"
        tables.append(_rows_to_table(title, lines[part], starts[part], widths[part], cells, 0, delimiter))
        tables[-1].layer = f"table {number}"
    return tables


def sample_of_long_file(path: Path, limit: int) -> tuple[UserTable, int] | None:
    """For a CSV file of over `limit` rows: its first rows and the count of the rest, found without parsing it.

    None for any other file, and for one whose lines may not be its rows.
    """
    try:
        if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
            return None
        with path.open("rb") as file:
            if sum(chunk.count(b"\n") for chunk in iter(lambda: file.read(2**20), b"")) <= limit:
                return None
            file.seek(0)
            lines = list(itertools.islice(file, _TRIAL_LINES))
            rest = sum(1 for line in file if line.strip(b',;|"\t \r\n'))
        head, *others = read_delimited(decode(b"".join(lines), str(path), None)[0], str(path), ())
    except (OSError, InputError):  # reading the whole file will tell
        return None
    line_a_row = not others and not head.remarks and len(head.frame) == len(lines) - head.header_row
    return (head, rest) if line_a_row and len(head.frame) + rest > limit else None


def _even_table(
    text: str, name: str, delimiter: str, known: Collection[str], first_line: int
) -> UserTable | None:
    """Read text that has one header, and as many cells on every line. None for any other text.

    This is the quick twin of `_parse` and `_rows_to_table`. pandas pads a short row without a word, so each line
    is given a last cell, which must end up in the last column.
    """
    end = len(text) - text.endswith("\n")
    if delimiter not in _DELIMITERS or _ROW_END in text or text.count('"', text.rfind("\n", 0, end) + 1) % 2:
        return None
    ending = f"{delimiter}{_ROW_END}\n".encode()
    try:
        grid = pd.read_csv(
            io.BytesIO(text.encode().replace(b"\n", ending) + ending * (end == len(text))),
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    except ValueError:
        return None
    ends = grid.pop(grid.columns[-1]).to_numpy()
    if len(grid.columns) < 2 or np.count_nonzero(ends == _ROW_END) != text.count("\n", 0, end) + 1:
        return None
    header_at, _ = find_header(grid.head(HEAD_ROWS).to_numpy().tolist(), known)
    leading = grid[0].to_numpy()
    if leading[header_at] in leading[header_at + 1 :]:  # another table may start there
        return None
    table = to_table(name, grid.set_axis(first_line + np.arange(len(grid))), header_at)
    table.delimiter = delimiter
    return table


def _later_headers(cells: np.ndarray, starts: np.ndarray, widths: np.ndarray, header_at: int) -> list[int]:
    """Find further header rows: known names and no numbers, where the width changes or the first header comes again."""

    def row(at: int) -> list[str]:
        return [cell.strip() for cell in cells[starts[at] : starts[at] + widths[at]]]

    def is_header(texts: list[str]) -> bool:
        numbered = any(re.fullmatch(r"[-+]?[\d.,]+", text) for text in texts)
        return not numbered and texts != row(header_at) and find_header([texts], ())[1] > 1

    changed = (np.diff(widths, prepend=0) != 0) | (cells[starts] == cells[starts[header_at]])
    later = np.flatnonzero(changed & (np.arange(len(widths)) > header_at + 1))
    return [int(at) for at in later[:HEAD_ROWS] if is_header(row(at))]


def _rows_to_table(
    name: str,
    lines: np.ndarray,
    starts: np.ndarray,
    widths: np.ndarray,
    cells: np.ndarray,
    header_at: int,
    delimiter: str,
) -> UserTable:
    width = int(widths[header_at])
    if (widths == width).all():  # which spares a copy
        grid = cells[starts[0] : starts[-1] + width].reshape(-1, width)
    else:
        grid = cells.take(starts + np.arange(width)[:, None], mode="clip").T
        grid[np.arange(width) >= widths[:, None]] = ""
    table = to_table(name, pd.DataFrame(grid, index=lines, dtype=object, copy=False), header_at)
    table.delimiter = delimiter

    data_rows = np.isin(lines, table.frame.index) & ~np.isin(lines, table.remarks)
    usual = Counter(widths[data_rows].tolist()).most_common(1)[0][0] if data_rows.any() else width
    for at in np.flatnonzero(data_rows & (widths != width)):
        spilt = any(cell.strip() for cell in cells[starts[at] + width : starts[at] + widths[at]])
        if spilt or widths[at] > max(usual, width) or (delimiter == " " and widths[at] < width):
            table.broken[int(lines[at])] = (
                f"has {widths[at]} cells under {width} headers (put quotes round cells that hold a "
                f"{delimiter!r}, and give every column a header)"
            )
    if len(short := lines[data_rows & (widths < width)]):
        table.notes.add(
            "short-rows",
            f"{name}: {counted(len(short), 'row')} with fewer cells than the header (row {some(short)}). "
            "The last cells are taken to be blank: check that none is missing in the middle.",
        )
    return table


def _missing_header(text: str) -> str:
    """The header line of a dialect whose files come without one, or else ""."""
    first = text[:1000].partition("\n")[0]
    forms = (dialect["headless"] for dialect in aliases()["dialects"].values() if "headless" in dialect)
    return next((form["header"] + "\n" for form in forms if re.fullmatch(form["row"], first)), "")


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _delimiter(text: str, known: Collection[str]) -> str:
    """The delimiter that a ``sep=`` line states, or else the one that gives the best header and the most even rows."""
    if stated := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return stated[1]
    head = list(itertools.islice(_lines(text), HEAD_ROWS))

    def merit(delimiter: str) -> tuple[bool, int, int, int]:
        rows = [row for row in csv.reader(head, delimiter=delimiter, skipinitialspace=True) if row]
        at, score = find_header(rows, known)
        alike = sum(len(row) == len(rows[at]) for row in rows[at:]) if len(rows[at]) > 1 else 0
        return delimiter != " " and len(rows[at]) > 1, score, alike, len(rows[at])

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=lambda delimiter: merits[delimiter])
    # Spaces part the columns only where nothing else does; a title or a decimal comma does not count.
    return " " if not merits[best][1] and merits[" "][1] and merits[best][2] < merits[" "][2] else best


def _parse(text: str, name: str, delimiter: str, strict: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's line number and number of cells, and all the cells end to end."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    lines = []
    widths = []
    line = 1
    pool: dict[str, str] = {}  # one copy of each value, which most rows repeat

    def pooled_rows() -> Iterator[Iterator[str]]:
        nonlocal line
        for row in reader:
            if reader.line_num > line and (not strict or _swallows_rows(row, delimiter)):
                raise csv.Error
            if row:
                lines.append(line)
                widths.append(len(row))
                yield map(pool.setdefault, row, row)
            line = reader.line_num + 1
        if not strict and row and text.rstrip("\n").rpartition("\n")[2].count('"') % 2:
            line -= 1
            raise csv.Error

    try:
        cells = np.fromiter(itertools.chain.from_iterable(pooled_rows()), object)
    except csv.Error:
        raise InputError(
            f"{name}, row {line}: a quotation mark opens a cell and never closes it, so the file is cut "
            "short or that cell is mistyped. Correct it, or export the file again."
        ) from None
    return np.array(lines), np.array(widths), cells


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell that spans lines holds what looks like whole rows of the table."""
    return any("\n" in cell and cell.count(delimiter) >= max(len(row) - 1, 3) for cell in row)


def _refuse_cut_short(text: str, name: str, lines: np.ndarray, widths: np.ndarray, last: np.ndarray) -> None:
    if text.endswith("\n") or len(widths) < 2 or widths[-1] >= np.median(widths[:-1]):
        return
    if re.match(r"#|\s*$|(?i:(grand )?total)", last[0]) or (len(last) == 1 and len(last[0].split()) > 2):
        return  # a footnote
    raise InputError(
        f"{name} is cut short: it ends in the middle of row {lines[-1]}, after {widths[-1]} of "
        f"{widths[0]} cells. Download or export it again."
    )
