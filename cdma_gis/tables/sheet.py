"""From a grid of cells to a table: finding the header, and setting aside what is not data."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.errors import some
from cdma_gis.tables import headers
from cdma_gis.tables.cells import fold, map_distinct, to_text
from cdma_gis.tables.coordinates import has_hemisphere_letter
from cdma_gis.tables.user_table import UserTable, distinct_headers

HEAD_ROWS = 100
# Neither a number, nor several headers that were split at the wrong mark.
_PLAIN = re.compile(r"(?![-+]?[\d.,]+$)[^;|\t]{1,80}")
_MEASURED = re.compile(r"-?\d+[.,]\d{3,}|-?\d{6,7}(?:[.,]\d+)?")
_REMARK = re.compile(r"^#|:|\s[^\W\d]{2}")  # words, and not an id such as "Site 3"
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totais|totales|totaux|sum|soma|suma|somme|count|average|合计|总计)"
    r"( geral| general| général| rows| sites| sectors)?\s*:?[\s\d()]*",
    re.IGNORECASE,
)


def find_header(rows: Sequence[Sequence[Any]], known: Collection[str]) -> tuple[int, int]:
    """The place of the header among the first rows, and how many of its names are known."""
    texts = [[text for text in map(to_text, row[:500]) if text] for row in rows[:HEAD_ROWS]]
    known = set(known)
    widest = max(map(len, texts), default=0)
    best = 0, 0
    for at, row in enumerate(texts):
        meanings = {
            found.quantity for text in row if _PLAIN.fullmatch(text) and (found := headers.meaning(text))
        }
        score = len(meanings) + ({"lon", "lat"} <= meanings)
        score += len(known.intersection(map(fold, row))) if known else 0
        if score > max(best[1], 1):
            best = at, score
    if best[1]:
        return best
    return next((at for at, row in enumerate(texts) if 2 * len(row) > widest), 0), 0


def to_table(name: str, grid: pd.DataFrame, header_at: int) -> UserTable:
    """Make a table from a grid, without its titles, repeated headers and totals.

    `grid` holds every row of the sheet, indexed by row number, with "" for an empty cell.
    """
    titles = [to_text(cell) for cell in grid.iloc[header_at]]
    above = [to_text(cell) for cell in grid.iloc[max(header_at - 1, 0)]]
    if sum(map(bool, above)) > 1:  # a header two rows deep, whose plain names stand in the upper one
        titles = [
            title or (upper if headers.meaning(upper) else "")
            for title, upper in zip(titles, above, strict=True)
        ]
    # No header is a coordinate, but a row with a position holds two.
    headless = sum(map(_is_coordinate, titles)) > 1 and not any(map(headers.meaning, titles))
    twin_at = _second_header(grid, header_at)
    titles = [""] * len(titles) if headless else titles
    body = grid.iloc[header_at + (not headless) :]
    if len(empty := _empty_rows(body)):
        body = body.drop(index=empty)
    filled = [at for at, title in enumerate(titles) if not title and any(map(_is_filled, body[at]))]
    table = UserTable(name, body)
    if headless:
        table.notes.add("table-layout", f"{name} has no header row, so its columns are named by number.")
    elif any(map(_is_filled, grid.iloc[: min(header_at, twin_at)].to_numpy().ravel())):
        table.notes.add(
            "table-layout", f"{name}: the header is row {grid.index[header_at]}; rows above it are titles."
        )

    first = next((at for at, title in enumerate(titles) if title), 0)
    again = body.index[map_distinct(body[first], to_text) == titles[first]]
    extra = [row for row in again if [to_text(cell) for cell in body.loc[row]] == titles]
    other_titles = titles
    if twin_at != header_at:
        titles, other_titles = _better_titles(titles, [to_text(cell) for cell in grid.iloc[twin_at]])
        extra.append(grid.index[twin_at])
        body = body.drop(index=grid.index[twin_at], errors="ignore")
    if len(body) and _holds_units(units := [to_text(cell) for cell in body.iloc[0]]):
        titles = [
            f"{title} {unit.strip('-')}" if title else "" for title, unit in zip(titles, units, strict=True)
        ]
        extra.append(body.index[0])
    totals = [row for row in body.index[-3:] if _TOTAL.fullmatch(_first_text(body.loc[row]))]
    if extra:
        table.notes.add("table-layout", f"{name}: row {some(sorted(extra))} belongs to the header.")
    if totals:
        table.notes.add("rows-left-out", f"{name}: row {some(totals)} holds totals, and is left out.")
    table.drop(table.frame.index.intersection(extra + totals))

    used = [at for at, title in enumerate(titles) if title or at in filled]
    names = distinct_headers(titles)
    table.frame = table.frame[used].set_axis([names[at] for at in used], axis=1)
    table.header_row = 0 if headless else int(grid.index[header_at])
    table.places = {names[at]: at for at in used}
    table.width = len(titles)
    if twin_at != header_at:
        table.other_names = {other_titles[at]: names[at] for at in used if other_titles[at]}
    if len(used) > 2:
        table.remarks = _remarks(table.frame)
    return table


def _is_coordinate(text: str) -> bool:
    return (
        bool(_MEASURED.fullmatch(text))
        or has_hemisphere_letter(text, "lon")
        or has_hemisphere_letter(text, "lat")
    )


def _second_header(grid: pd.DataFrame, header_at: int) -> int:
    """The place of a row next to the header that names its columns again, as in another language; else its own."""
    titles = [to_text(cell) for cell in grid.iloc[header_at]]
    for at in (header_at - 1, header_at + 1):
        if 0 <= at < len(grid):
            pairs = zip(titles, map(to_text, grid.iloc[at]), strict=True)
            if (
                sum(
                    one != other and headers.quantity_of(one) == headers.quantity_of(other) != ""
                    for one, other in pairs
                )
                > 1
            ):
                return at
    return header_at


def _better_titles(titles: list[str], others: list[str]) -> tuple[list[str], list[str]]:
    """Of each column's two names, the one that says more, and the one that is left."""
    named = set(map(headers.quantity_of, titles)) | {""}
    better = []
    left = []
    for title, other in zip(titles, others, strict=True):
        own = headers.meaning(title)
        second = headers.meaning(other)
        adds_unit = own and second and own.quantity == second.quantity and second.unit and not own.unit
        swap = not title or adds_unit or (not own and headers.quantity_of(other) not in named)
        better.append(other if swap else title)
        left.append(title if swap else other)
    return better, left


def _empty_rows(grid: pd.DataFrame) -> pd.Index:
    """The rows in which no cell is filled."""
    places = np.arange(len(grid))
    for at in grid.columns:
        if len(places):
            places = places[~map_distinct(grid[at].iloc[places], _is_filled, bool).to_numpy()]
    return grid.index[places]


def _remarks(frame: pd.DataFrame) -> list[int]:
    """The rows that look like a heading, a note or a subtotal."""
    leading = map_distinct(frame.iloc[:, 0], to_text)
    worded = map_distinct(leading, lambda text: bool(_REMARK.search(text)), bool)
    subtotal = map_distinct(leading, lambda text: text.startswith("#") or "total" in text.lower(), bool)
    if not (worded | subtotal).any():
        return []
    count = pd.concat([map_distinct(cells, _is_filled, bool) for _, cells in frame.items()], axis=1).sum(
        axis=1
    )
    return frame.index[(worded & (count == 1)) | (subtotal & (count < count.median()))].tolist()


def _is_filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def _first_text(row: pd.Series) -> str:
    return next(filter(None, map(to_text, row)), "")


def _holds_units(cells: list[str]) -> bool:
    units = {unit for quantity in headers.aliases()["quantities"] for unit in headers.units_of(quantity)}
    stated = [headers.unit_named(cell.strip("()[] ").lower().replace("º", "°")) for cell in cells]
    stated = [unit for unit in stated if unit not in ("", "-")]
    return bool(stated) and bool(np.isin(stated, list(units - set("nesw") | {"w"})).all())
