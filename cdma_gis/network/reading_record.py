"""The record that reading leaves behind: its notes, its tables, and the rows that it doubts or left out."""

import copy
import math
from typing import Any, Self

import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.common.notes import Notes

MOST_LISTED = 200
_ORIGIN = ["table", "row"]
SET_ASIDE_COLUMNS = [
    "row",
    "site_id",
    "sector_id",
    "lon",
    "lat",
    "azimuth",
    "technology",
    "twin_of",
    "reason",
]


class ReadingRecord(Notes):
    """The notes of a network's reading, with the tables read and the rows doubted or left out.

    Sectors get their ids last, so until `name_sectors` a note keeps the rows that it concerns.
    """

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[dict[str, Any]] = []
        self.suspicious: list[dict[str, Any]] = []
        self.left_out: dict[str, int] = {}
        self.candidates: list[dict[str, Any]] = []  # unread columns, with the keys that their values fit
        self.dropped: pd.DataFrame | None = None  # the sectors on the air that `where` left out
        self.implied_family = ""  # the technology that the channel numbers belong to
        self.wedge_fingerprint: pd.DataFrame | None = None  # as they were when the wedges were checked
        self.unplaced = 0  # sectors that were left without a frequency
        self.system_mhz = math.nan  # the frequency that those were given
        self.set_aside_rows: list[pd.DataFrame] = []  # until the sector table takes them over
        self._origins: dict[tuple[str, str], pd.MultiIndex] = {}

    def copy(self) -> Self:
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        return twin

    def add(self, code: str, text: str, *, rows: pd.DataFrame | None = None, **details: Any) -> None:
        """As `Notes.add`. `rows` become the note's sectors."""
        super().add(code, text, **details)
        if rows is not None:
            self._origins[code, text] = pd.MultiIndex.from_frame(rows[_ORIGIN])

    def name_sectors(self, rows: pd.DataFrame) -> None:
        """Give each note the ids of its sectors, from the final rows."""
        origins = pd.MultiIndex.from_frame(rows[_ORIGIN])
        for key, concerned in self._origins.items():
            self._notes[key] = self._notes[key]._replace(
                sectors=tuple(rows.sector_id[origins.isin(concerned)])
            )
        self._origins = {}

    def leave_out(self, count: int, reason: str) -> None:
        """Count and note rows that are left out for this reason."""
        if count:
            self.left_out[reason] = self.left_out.get(reason, 0) + int(count)
            self.add("left-out", f"Left out {counted(int(count), 'row')}: {reason}.")

    def set_aside(self, rows: pd.DataFrame, reason: str) -> None:
        """Leave out these rows of the sector table, and remember why. Their index stays as it is."""
        self.leave_out(len(rows), reason)
        if len(rows):
            self.set_aside_rows.append(rows.reindex(columns=SET_ASIDE_COLUMNS).assign(reason=reason))

    def list_rows(self, rows: pd.DataFrame, problems: Any, action: str) -> None:
        """Add the first of these rows to the suspicious ones. `problems` is one text, or one for each row."""
        listed = rows[[*_ORIGIN, "site_id"]].assign(problem=problems, action=action)
        self.suspicious += listed.head(MOST_LISTED).to_dict("records")

    def suspect(self, code: str, rows: pd.DataFrame, problem: str, cure: str, **details: Any) -> None:
        """Note rows that are kept although they look wrong."""
        if len(rows):
            text = f"{counted(len(rows), 'sector')} with {problem}, at {some(rows.site_id.unique())}. {cure}"
            self.add(code, text, rows=rows, **details)
            self.list_rows(rows, problem, "kept")
