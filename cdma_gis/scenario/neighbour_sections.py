"""The `[neighbours]` and `[codes]` sections."""

import json
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any, ClassVar

from pydantic import field_validator

from cdma_gis.common.errors import InputError
from cdma_gis.common.section import ADVANCED, Section, path_or_object, setting

CODE_COUNT = 512  # of primary scrambling codes, and of PN offsets
_PAIRS = {"path": "file"}


class Neighbours(Section):
    """How `neighbours` makes each sector's list.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Neighbours(max_count=20).max_count
    20
    """

    section: ClassVar[str] = "neighbours"

    max_count: int = setting(31, "The most neighbours in one sector's list.", ge=1, le=255)
    existing: Any = setting(
        None, "Your own lists, to audit: a table of sector_id and neighbour_id.", ui=_PAIRS
    )
    afresh: bool = setting(False, "Make the lists anew. By default, your own useful entries stay.")
    forced: Any = setting(None, "A table of the pairs that must be neighbours.", ui=_PAIRS | ADVANCED)
    forbidden: Any = setting(None, "A table of the pairs that must not be neighbours.", ui=_PAIRS | ADVANCED)

    _paths = field_validator("existing", "forced", "forbidden", mode="before")(path_or_object)


class Codes(Section):
    """Which scrambling codes or PN offsets `codes` may give, and how much it may change.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Codes(allowed=[[0, 127]], max_changes=20).afresh
    False
    """

    section: ClassVar[str] = "codes"

    allowed: Any = setting(
        None, "Ranges of codes, as [[0, 127]] or 0-63, 128-255. Default: all of the system's."
    )
    pilot_inc: int | None = setting(
        None, "cdma2000: PN offsets are multiples of this. Default: what your own offsets show.", ge=1, le=15
    )
    window_chips: int = setting(
        80,
        "cdma2000: the whole width of the search window, for the audit of aliases.",
        ui=ADVANCED,
        ge=4,
        le=452,
    )
    afresh: bool = setting(
        False, "Plan every code anew. By default yours stay, blanks are filled and faults mended."
    )
    max_changes: int | None = setting(None, "The most codes to change. Blanks do not count.", ge=0)
    locked: list[str] = setting([], "Sites or sectors whose codes must stay.")
    match_carriers: bool = setting(
        False, "Give an antenna one code on all its carriers, where that makes no fault.", ui=ADVANCED
    )
    seed: int = setting(0, "The same seed gives the same plan.", ui=ADVANCED, ge=0)

    @field_validator("allowed", mode="before")
    @classmethod
    def _as_ranges(cls, given: Any) -> list[list[int]] | None:
        if given is None or (isinstance(given, str) and not given.strip()):
            return None
        ranges = _ranges_in(given)
        if not ranges or not all(map(_is_range, ranges)):
            raise InputError(
                f"codes.allowed = {given!r:.80}: give ranges of whole codes from 0 to {CODE_COUNT - 1}, the lower "
                'end first, as [[0, 63], [128, 255]] or "0-63, 128-255".'
            )
        return [[int(ends[0]), int(ends[-1])] for ends in ranges]

    @field_validator("locked", mode="before")
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


def _ranges_in(given: Any) -> list[list[Any]]:
    """Each range as its ends. A lone code is a range, and so is a flat pair of numbers."""
    if isinstance(given, str):
        if "[" in given:
            try:
                return _ranges_in(json.loads(given))
            except ValueError:
                return []
        parts = [re.split(r"-|\u2013|\.\.", part) for part in re.split("[,;]", given) if part.strip()]
        return [[int(end) if end.strip().isdecimal() else None for end in ends] for ends in parts]
    if isinstance(given, range):
        return [[given[0], given[-1]]] if given and given.step == 1 else [[code] for code in given]
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, dict) else [given]
    if len(items) == 2 and all(isinstance(item, Real) for item in items):
        return [items]
    ranges: list[list[Any]] = []
    for item in items:
        if isinstance(item, str | range):
            ranges += _ranges_in(item) or [[]]
        else:
            ranges.append(list(item) if isinstance(item, Iterable) else [item])
    return ranges


def _is_range(ends: list[Any]) -> bool:
    are_codes = all(
        isinstance(end, Real) and not isinstance(end, bool) and end in range(CODE_COUNT) for end in ends
    )
    return len(ends) in (1, 2) and are_codes and ends[0] <= ends[-1]
