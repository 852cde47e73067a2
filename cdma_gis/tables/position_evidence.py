"""Finding position columns whose headers no alias covers, from matching pairs of headers and from their values."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cdma_gis.common.errors import InputError
from cdma_gis.tables import headers
from cdma_gis.tables.cells import BLANKS, plain_number, to_text
from cdma_gis.tables.coordinates import has_hemisphere_letter, parse_degrees
from cdma_gis.tables.user_table import UserTable

_SAMPLE_CELLS = 20
_PARTNERS = {"lon": "lat", "lat": "lon", "x": "y", "y": "x"}
_PRECISE = re.compile(r"[NSEW°]|[.,]\d{3}")
_LEAST_PROJECTED = 10_000  # smaller numbers are offsets or pixels
_SPREAD_RATIO = 10
_LEAST_SPREAD_DEG = 0.5


class HeaderPair(NamedTuple):
    """Two headers that differ only in their axis, such as ``Cell X`` and ``Cell Y``."""

    columns: dict[str, str]  # by axis
    qualifier: str  # the words that they share
    in_degrees: bool


def first_texts(table: UserTable, column: str) -> list[str]:
    """The first cells of a column that are not blank."""
    texts = (text for text in map(to_text, table.frame[column].array) if text.lower() not in BLANKS)
    return list(itertools.islice(texts, _SAMPLE_CELLS))


def precise_degrees(table: UserTable, column: str, axis: str) -> list[float]:
    """The first values, if most are degrees of this axis and fine enough to place a mast. Otherwise none."""
    texts = first_texts(table, column)
    values = []
    for text in filter(_PRECISE.search, texts):
        try:
            values.append(parse_degrees(text, axis))
        except InputError:
            continue
    values = [value for value in values if abs(value) <= 180]
    return values if 2 * len(values) > len(texts) else []


def header_pairs(table: UserTable, columns: Sequence[str]) -> list[HeaderPair]:
    """The pairs among these columns whose headers match, and whose values are coordinates."""
    by_qualifier: dict[tuple[str, ...], dict[str, str]] = {}
    for column in columns:
        if (whole := headers.meaning(column)) and whole.quantity not in _PARTNERS:
            continue
        words = headers.words(column)
        for at, word in enumerate(words):
            if (found := headers.meaning(word)) and found.quantity in _PARTNERS:
                by_qualifier.setdefault(words[:at] + words[at + 1 :], {}).setdefault(found.quantity, column)
    pairs = []
    for (words, axes), (x, y) in itertools.product(by_qualifier.items(), (("lon", "lat"), ("x", "y"))):
        if x in axes and y in axes:
            in_degrees = bool(
                precise_degrees(table, axes[x], "lon") and precise_degrees(table, axes[y], "lat")
            )
            if in_degrees or (x == "x" and _is_projected(table, axes[x]) and _is_projected(table, axes[y])):
                pairs.append(HeaderPair({x: axes[x], y: axes[y]}, " ".join(words), in_degrees))
    return pairs


def pair_by_values(table: UserTable, columns: Sequence[str], known: dict[str, str]) -> dict[str, str]:
    """A longitude and a latitude among unknown headers, if only one pair fits. Otherwise nothing.

    One of the two is `known`, or its cells carry the letter of a hemisphere. The other has such letters too,
    or stands next to it and holds degrees that are spread about as widely.
    """
    unknown = [column for column in columns if not headers.meaning(column)]
    sure = {
        axis: [known[axis]]
        if axis in known
        else [c for c in unknown if has_hemisphere_letters(table, c, axis)]
        for axis in ("lon", "lat")
    }
    if len(sure["lon"]) == len(sure["lat"]) == 1:
        return {axis: found[0] for axis, found in sure.items()}
    pairs = [
        {axis: column, _PARTNERS[axis]: other}
        for axis, found in sure.items()
        for column, other in itertools.product(found, unknown)
        if abs(table.columns.index(column) - table.columns.index(other)) == 1
        and _spread_alike(
            precise_degrees(table, column, axis), precise_degrees(table, other, _PARTNERS[axis])
        )
    ]
    return pairs[0] if len(pairs) == 1 else {}


def has_hemisphere_letters(table: UserTable, column: str, axis: str) -> bool:
    """Whether most of the first cells are degrees with a hemisphere of this axis."""
    texts = first_texts(table, column)
    return 2 * sum(has_hemisphere_letter(text, axis) for text in texts) > len(texts)


def _is_projected(table: UserTable, column: str) -> bool:
    texts = first_texts(table, column)
    return 2 * sum(abs(plain_number(text)) >= _LEAST_PROJECTED for text in texts) > len(texts)


def _spread_alike(sure_deg: list[float], other_deg: list[float]) -> bool:
    if not sure_deg or not other_deg:
        return False
    return bool(np.ptp(other_deg) <= _SPREAD_RATIO * np.ptp(sure_deg) + _LEAST_SPREAD_DEG)
