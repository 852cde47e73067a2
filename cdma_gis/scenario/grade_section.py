"""`[[grades]]`: classes of signal, such as indoor and outdoor."""

from typing import Any, ClassVar

from pydantic import field_validator

from cdma_gis.common.accents import compose_accents
from cdma_gis.common.errors import InputError
from cdma_gis.common.section import Section, setting

# docs/how-to/map-signal-grades.md says where these values come from.
DEFAULT_GRADES = (
    {"name": "indoor", "min_rscp_dbm": -100.0, "loss_db": 15.0},
    {"name": "in-car", "min_rscp_dbm": -100.0, "loss_db": 8.0},
    {"name": "outdoor", "min_rscp_dbm": -100.0},
)
MOST_GRADES = 40


class Grade(Section):
    """A class of signal. List the best first: a place takes the first grade whose conditions it meets.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Grade(name="indoor", min_rscp_dbm=-100, loss_db=15).loss_db
    15.0
    """

    section: ClassVar[str] = "grades"

    name: str = setting(..., "As legends and columns show it.")
    min_rscp_dbm: float | None = setting(
        None, "The least pilot level, behind the loss. Default: the system's.", ge=-200, le=0
    )
    loss_db: float = setting(0.0, "The loss of walls or of a car, on every link.", ge=0, le=100)
    min_ecio_db: float | None = setting(None, "The least Ec/Io, behind the loss.", ge=-100, le=0)
    service: str | None = setting(None, "A service that must be served too.")
    probability: float | None = setting(
        None, "The least chance, from 0 to 1, that all of this holds. It needs shadowing.", gt=0, lt=1
    )

    _composed = field_validator("service")(compose_accents)

    @field_validator("name")
    @classmethod
    def _one_short_line(cls, name: str) -> str:
        name = compose_accents(name).strip()
        if not 0 < len(name) <= 60 or not name.isprintable():
            raise InputError(f"grades.name = {name!r}: give one line of 1 to 60 characters.")
        return name


def listed_grades(value: Any) -> Any:
    """Expand `grades = "default"`, or true, to the default set. Any other value passes unchanged."""
    if value is True or (isinstance(value, str) and value.strip().lower() == "default"):
        return [dict(each) for each in DEFAULT_GRADES]
    if value is None or value is False or (isinstance(value, str) and not value):
        return []
    if isinstance(value, str):
        raise InputError(
            f"grades = '{value}' is not a set of grades. Give \"default\", or list them as [[grades]]."
        )
    return value
