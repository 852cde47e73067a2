"""The `[neighbours]` and `[codes]` sections."""

from typing import Any, ClassVar

from pydantic import field_validator

from cdma_gis.common.section import ADVANCED, Section, path_or_object, setting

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
    pilot_inc: int | None = setting(None, "cdma2000: PN offsets are multiples of this.", ge=1, le=15)
    afresh: bool = setting(
        False, "Plan every code anew. By default yours stay, blanks are filled and faults mended."
    )
    max_changes: int | None = setting(None, "The most codes to change. Blanks do not count.", ge=0)
    locked: list[str] = setting([], "Sites or sectors whose codes must stay.")
    seed: int = setting(0, "The same seed gives the same plan.", ui=ADVANCED, ge=0)
