"""Finding the columns that hold a table's positions, and reading their numbers."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, some
from cdma_gis.tables import headers
from cdma_gis.tables.cells import BLANKS, factorize_cells, fold, map_distinct, to_numbers, to_text
from cdma_gis.tables.coordinates import parse_degrees, split_pair
from cdma_gis.tables.near_headers import near_meaning
from cdma_gis.tables.position_evidence import (
    first_texts,
    has_hemisphere_letters,
    header_pairs,
    pair_by_values,
    precise_degrees,
)
from cdma_gis.tables.user_table import UserTable

_PARTS = ("min", "sec", "side")
QUANTITIES = ["lon", "lat", "x", "y", "lat_lon", "lon_lat", "wkt", "zone"]
QUANTITIES += [f"{axis}_{part}" for axis in ("lon", "lat") for part in _PARTS]
DISAGREEMENT_DEG = 0.003  # more than datums differ
_DISAGREEMENT_M = 300
_AXES = ("lon", "lat", "x", "y")
_FORMS = (("lon", "lat"), ("x", "y"), ("lon", "y"), ("x", "lat"), ("lon_lat",), ("lat_lon",), ("wkt",))
_DECIMAL_DEGREES = re.compile(r"[+-]?[0-9]*[.,]?[0-9]+(?:[eE][+-][0-9]{1,2})?")
_LARGEST_PROJECTED = 1e8


@dataclass
class CoordinatePair:
    """The cells of a table's x and y, and the columns that they came from."""

    x: pd.Series
    y: pd.Series
    x_column: str
    y_column: str
    columns: dict[str, str]  # by quantity
    lat_first: bool = False  # the order was assumed, which is right only for degrees


def find_columns(
    table: UserTable, given: Mapping[str, str] | None = None, ignore: Collection[str] = ()
) -> dict[str, str]:
    """The column of each position quantity. `given` overrides the aliases, and "" rules a quantity out."""
    given = {quantity: column for quantity, column in (given or {}).items() if quantity in QUANTITIES}
    meanings = [(found, column) for column in table.columns if (found := headers.meaning(column))]
    named: dict[str, list[str]] = {}
    for found, column in sorted(meanings, key=lambda pair: pair[0].rank):
        if found.quantity in QUANTITIES and column not in (*given.values(), *ignore):
            named.setdefault(found.quantity, []).append(column)
    if table.geometry is None and not _is_complete({*named, *given}):
        free = [column for column in table.columns if column not in (*given.values(), *ignore)]
        for column in free:
            if axis := _likely_axis(table, column):
                named.setdefault(axis, []).append(column)
        if not _is_complete({*named, *given}):
            known = {axis: found[0] for axis, found in named.items()} | {a: c for a, c in given.items() if c}
            pairs = sorted(header_pairs(table, free), key=lambda pair: not pair.in_degrees)
            found_pair = pairs[0].columns if pairs else pair_by_values(table, free, known)
            named |= {axis: [column] for axis, column in found_pair.items()}
    columns = {
        quantity: _first_readable(table, candidates, quantity) for quantity, candidates in named.items()
    }
    if any(given.get(axis) for axis in ("x", "y", "lat_lon", "lon_lat")):
        columns = {
            quantity: column for quantity, column in columns.items() if quantity in ("x", "y", "wkt", "zone")
        }
        if given.get("lat_lon") or given.get("lon_lat"):
            columns = {}
    return {quantity: column for quantity, column in (columns | given).items() if column}


def find_pair(table: UserTable, columns: dict[str, str]) -> CoordinatePair | None:
    """Take the x and y cells from the position `columns`, whether two columns hold them or one.

    None if there are none.
    """
    forms = [form for form in _FORMS[:4] if set(form) <= set(columns)]
    if len(forms) > 1:
        forms.sort(key=lambda form: not all(_is_readable(table, columns[axis], axis) for axis in form))
    for x, y in forms:
        if any(map(to_text, table.frame[columns[x]].array)):
            used = {x: columns[x], y: columns[y]}
            cells = [_axis_cells(table, axis, columns, used) for axis in (x, y)]
            return CoordinatePair(cells[0], cells[1], columns[x], columns[y], used)
    for quantity in ("lon_lat", "lat_lon", "x"):
        if (column := columns.get(quantity)) is None:
            continue
        lat_first = quantity == "lat_lon"
        texts = table.texts(column)
        following = [*table.columns, ""][table.columns.index(column) + 1]
        if re.fullmatch(r"column \d+", following):  # one header over two columns
            x, y = (following, column) if lat_first else (column, following)
            pair = CoordinatePair(table.frame[x], table.frame[y], x, y, {"x": x, "y": y}, lat_first)
            if to_numbers(pair.x).values.notna().any() and to_numbers(pair.y).values.notna().any():
                return pair
        if halves := _split_coordinates(texts, lat_first):
            return CoordinatePair(halves[0], halves[1], column, column, {quantity: column}, lat_first)
    return None


def conflicting_columns(table: UserTable, pair: CoordinatePair) -> list[str]:
    """The other position columns whose values disagree with the pair that is used."""
    in_degrees = read_degrees(pair.y.head(1000), "lat")[0].abs().median() <= 90
    others = {
        header: found.quantity
        for header in table.columns
        if (found := headers.meaning(re.sub(r" #\d+$", "", header)))
        and found.quantity in {"lon", "lat"} & set(pair.columns)
    }
    for named in header_pairs(table, table.columns):
        if named.in_degrees == in_degrees:
            others |= {header: axis for axis, header in named.columns.items()}
    differing = []
    for header, axis in others.items():
        if header in pair.columns.values():
            continue
        axis, cells = ("lon", pair.x) if axis in ("lon", "x") else ("lat", pair.y)
        taken, other = (read_degrees(each_cells, axis)[0] for each_cells in (cells, table.frame[header]))
        whole_degrees = in_degrees and (np.trunc(taken.abs()) == other.abs()).mean() > 0.9
        apart = (taken - other).abs() > (DISAGREEMENT_DEG if in_degrees else _DISAGREEMENT_M)
        if apart.any() and not whole_degrees:  # whose minutes are elsewhere
            differing.append(header)
    return differing


def transmitter_columns(table: UserTable, ignore: Collection[str]) -> dict[str, str]:
    """The columns of the masts, by axis, in a table whose plain position is that of something measured.

    Their headers name a site, a cell or an antenna, and each of their places goes with several of the others.
    """
    free = [column for column in table.columns if column not in ignore]
    owned = [
        named
        for named in header_pairs(table, free)
        if (owner := headers.meaning(named.qualifier))
        and owner.quantity in ("site_id", "sector_id", "antenna")
    ]
    pair = find_pair(table, find_columns(table, ignore=ignore)) if owned and table.geometry is None else None
    if pair is None or not set(conflicting_columns(table, pair)) & set(owned[0].columns.values()):
        return {}
    x, y = owned[0].columns.values()
    places = [len(table.frame[both].drop_duplicates()) for both in ([x, y], [pair.x_column, pair.y_column])]
    if 2 * places[0] > places[1] or table.texts(x).eq("").any():
        return {}
    table.notes.add(
        "conflicting-positions",
        f"{table.name} has two positions in a row. '{x}' and '{y}' are used, which give {places[0]:,} places, "
        f"and not '{pair.x_column}' and '{pair.y_column}', which give {places[1]:,}.",
        advice={f"network.columns.{axis}": column for axis, column in owned[0].columns.items()},
    )
    return owned[0].columns


def note_unknown_headers(table: UserTable, columns: Mapping[str, str]) -> None:
    """Note the position columns, by axis, whose headers no alias covers.

    One taken only for standing beside its partner is noted as a guess.
    """
    for axis, column in columns.items():
        if axis not in _AXES or headers.meaning(column):
            continue
        text = f"{table.name}: '{column}' is taken as {axis}"
        paired = any(column in pair.columns.values() for pair in header_pairs(table, table.columns))
        if paired or _likely_axis(table, column) or has_hemisphere_letters(table, column, axis):
            table.notes.add("column-use", f"{text}.")
        else:
            text += (
                ", since it holds degrees and stands beside the other coordinate. Check where the rows lie."
            )
            table.notes.add("guessed-column", text, advice={f"network.columns.{axis}": column})


def read_degrees(cells: pd.Series, axis: str) -> tuple[pd.Series, pd.Series]:
    """Read cells as degrees, and give each cell's fault. Plain numbers pass even if too large for degrees."""
    if cells.dtype.kind in "iuf":
        values, _, faults = to_numbers(cells)
        return values, faults
    codes, distinct = factorize_cells(cells)
    degrees = np.full(len(distinct), math.nan)
    causes = np.full(len(distinct), "", object)
    for at, text in enumerate(map(to_text, distinct)):
        if _DECIMAL_DEGREES.fullmatch(text):
            degrees[at] = float(text.replace(",", "."))
        elif text.lower() not in BLANKS:
            try:
                degrees[at] = parse_degrees(text, axis)
            except InputError as error:
                causes[at] = str(error)
    return pd.Series(degrees[codes], cells.index), pd.Series(causes[codes], cells.index, object)


def read_projected(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Read cells as projected coordinates, and give each cell's fault."""
    # No map places a site within a kilometre of its origin to the millimetre: 545,025 has a thousands mark.
    values, units, faults = to_numbers(cells, 1000, _LARGEST_PROJECTED)
    wrong = ~units.isin(["", "m", "e", "n", "me", "mn", "ft"]) | (np.abs(values) > _LARGEST_PROJECTED)
    return values.mask(wrong), faults.mask(wrong, "is not a coordinate")


def likely_positions(table: UserTable) -> str:
    """A sentence for a message, naming the columns whose values look like degrees; "" unless there are two or more."""
    likely = [
        f"'{column}'"
        for column in table.columns
        if (texts := first_texts(table, column))
        and 2 * sum(bool(re.fullmatch(r"-?1?\d?\d[.,]\d{3,}", text)) for text in texts) > len(texts)
    ]
    return f"The values of {some(likely)} look like degrees. " if len(likely) > 1 else ""


def _is_complete(quantities: set[str]) -> bool:
    return any(set(form) <= quantities for form in _FORMS)


def _likely_axis(table: UserTable, column: str) -> str:
    """The axis that a header nearly names, or starts with, if the cells bear that out."""
    if (near := near_meaning(column)) and near.quantity in _AXES:
        return near.quantity if _is_readable(table, column, near.quantity) else ""
    axis = next(
        (word[:3] for word in (fold(column), *headers.words(column)) if word[:3] in ("lon", "lat")), ""
    )
    return axis if axis and not headers.meaning(column) and precise_degrees(table, column, axis) else ""


def _is_readable(table: UserTable, column: str, axis: str) -> bool:
    cells = pd.Series(first_texts(table, column), dtype=object)
    values = read_degrees(cells, "lon" if axis in ("lon", "x") else "lat")[0]
    return bool((values.fillna(read_projected(cells)[0]).fillna(0) != 0).mean() > 0.5)


def _first_readable(table: UserTable, candidates: list[str], quantity: str) -> str:
    if len(candidates) == 1 or quantity not in _AXES:
        return candidates[0]
    return next((column for column in candidates if _is_readable(table, column, quantity)), candidates[0])


def _without_suffix(table: UserTable, column: str) -> pd.Series:
    """The cells without a mark that ends them all, as a degree sign does that a code page has mangled.

    A sign is no such mark: some programs write -47.06 as 47.06-.
    """
    first = first_texts(table, column)
    ending = re.fullmatch(r"[-+]?\d+[.,]\d+\s*([^\d\s°'\"A-Za-z.,+−–—-]{1,3})", first[0]) if first else None
    if ending is None:
        return table.frame[column]
    texts = table.texts(column)
    if not map_distinct(texts, lambda text: not text or text.endswith(ending[1]), bool).all():
        return table.frame[column]
    table.notes.add(
        "converted", f"{table.name}: every cell of '{column}' ends in '{ending[1]}', which is ignored."
    )
    return map_distinct(texts, lambda text: text.removesuffix(ending[1]).strip())


def _axis_cells(table: UserTable, axis: str, columns: dict[str, str], used: dict[str, str]) -> pd.Series:
    """An axis's cells, with any minutes, seconds and hemisphere that other columns or the header hold."""
    cells = _without_suffix(table, columns[axis])
    if axis in ("x", "y"):
        return cells
    side = headers.stated_unit(columns[axis], axis)[:1].upper()
    parts = [f"{axis}_{part}" for part in _PARTS if f"{axis}_{part}" in columns]
    if not parts and side not in ("S", "W"):
        return cells
    texts = map_distinct(cells, to_text)
    whole = map_distinct(texts, lambda text: bool(re.fullmatch(r"[+-]?\d+", text)), bool)
    unlettered = map_distinct(texts, lambda text: bool(text) and not re.search(r"[A-Za-z]", text), bool)
    for part in parts:
        applies = unlettered if part.endswith("side") else whole
        if applies.mean() > 0.5:
            used[part] = columns[part]
            filler = "" if part.endswith("side") else "0"
            texts = texts.mask(applies, texts + " " + table.texts(columns[part]).replace("", filler))
    return (
        texts.mask(unlettered, texts + side) if side in ("S", "W") and f"{axis}_side" not in used else texts
    )


def _split_coordinates(texts: pd.Series, lat_first: bool) -> list[pd.Series]:
    """The x and y of cells that hold both, or nothing if the column holds something else, such as addresses."""
    halves = {text: split_pair(text, lat_first) for text in texts.unique()}
    numeric = map_distinct(
        texts, lambda text: all(re.match(r"\W*[NSEWLO]?\W*\d", half) for half in halves[text]), bool
    )
    if not numeric.any() or numeric[texts != ""].mean() <= 0.5:
        return []
    texts = texts.where(numeric | (texts == ""))  # the others become "?", so that their rows are reported
    return [
        map_distinct(texts, lambda text: halves.get(text, "??")[0]),
        map_distinct(texts, lambda text: halves.get(text, "??")[1]),
    ]
