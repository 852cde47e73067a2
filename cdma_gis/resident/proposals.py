"""A plan's proposals, which the planner ticks and unticks. Whether one is ticked is read from the sector table."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.notes import Notes
from cdma_gis.export.plan_file import PlanDocument
from cdma_gis.network.edits.change_lists import LISTED_TOLERANCE, RETIRE, read_change_list
from cdma_gis.network.edits.edit import Edit
from cdma_gis.network.edits.history import EditHistory
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.resident.messages import ProposalEntry
from cdma_gis.studies.optimising.proposals import SETTINGS


class _Proposal:
    """One proposal: the rows of one rank in the optimiser's list."""

    def __init__(self, lines: list[dict[str, Any]]) -> None:
        self.lines = lines
        self.first = lines[0]
        self.is_new_site = self.first["action"] == "add"
        self.sectors = [line["sector_id"] for line in lines]

    def settings(self) -> list[tuple[str, str, float, float]]:
        """Each value that it changes: the sector, the column, and the old and new value."""
        return [
            (line["sector_id"], key, line[f"old_{key}"], line[f"new_{key}"])
            for line in self.lines
            for key in SETTINGS
            if not self.is_new_site and abs(line[f"old_{key}"] - line[f"new_{key}"]) > 0
        ]

    def rows_in(self, table: SectorTable) -> dict[str, int]:
        """The table's row for each of its sectors that the table has."""
        rows = table.rows_named(np.array(self.sectors, object)).tolist()
        return {name: row for name, row in zip(self.sectors, rows, strict=True) if row >= 0}

    def is_applied(self, table: SectorTable) -> bool:
        rows = self.rows_in(table)
        if len(rows) < len(self.sectors):
            return False
        if self.is_new_site:
            return bool(table.columns["active"][list(rows.values())].any())
        return all(_same(table.columns[key][rows[name]], new) for name, key, _, new in self.settings())

    def is_stale(self, table: SectorTable) -> bool:
        """Whether its sectors have changed since the search, so that its gain no longer holds."""
        rows = self.rows_in(table)
        if len(rows) < len(self.sectors):
            return not self.is_new_site
        for line in self.lines:
            now = {key: cells[rows[line["sector_id"]]] for key, cells in table.columns.items()}
            as_placed = all(_same(now[key], line[key], 1e-6) for key in ("lon", "lat", "height_m"))
            as_set = all(
                _same(now[key], line[f"old_{key}"]) or _same(now[key], line[f"new_{key}"]) for key in SETTINGS
            )
            if not (as_placed and as_set and (self.is_new_site or now["active"])):
                return True
        return False

    def tick_edits(self, table: SectorTable) -> list[Edit]:
        if self.is_new_site and self.rows_in(table):
            return [{"do": "switch", "sector": name, "on": True} for name in self.rows_in(table)]
        return read_change_list(pd.DataFrame(self.lines), table, Notes())

    def table_before(self, history: EditHistory) -> SectorTable:
        """The latest table without this proposal; or the first, if it was never without it."""
        while history.steps and self.is_applied(history.table):
            history = history.back()
        return history.table

    def untick_edits(self, history: EditHistory) -> list[Edit]:
        """The edits that restore the values that the tick replaced.

        Those may be later than the ones that the search saw.
        """
        if self.is_new_site:
            return [{"do": "switch", "sector": name, "on": False} for name in self.rows_in(history.table)]
        table = self.table_before(history)
        before = table.columns
        rows = self.rows_in(table)
        is_known = len(rows) == len(self.sectors) and not self.is_applied(table)
        edits = {name: _change(name) for name, *_ in self.settings()}
        for name, key, old, _ in self.settings():
            if is_known and key == "etilt_deg" and np.isnan(before["stated_etilt_deg"][rows[name]]):
                edits[name]["values"][key] = None
            else:
                edits[name]["results"][key] = float(before[key][rows[name]]) if is_known else old
        return list(edits.values())


class _RetirementProposal(_Proposal):
    """One step of a retirement: a site, or a carrier, that goes off the air."""

    def settings(self) -> list[tuple[str, str, float, float]]:
        return []

    def is_applied(self, table: SectorTable) -> bool:
        rows = list(self.rows_in(table).values())
        return len(rows) == len(self.sectors) and not table.columns["active"][rows].any()

    def is_stale(self, table: SectorTable) -> bool:
        """Whether its sectors have changed since the search. That no longer matters once they are off the air."""
        return not self.is_applied(table) and super().is_stale(table)

    def untick_edits(self, history: EditHistory) -> list[Edit]:
        """The edits that switch its sectors on again. One that was off before the tick stays off."""
        before = self.table_before(history)
        was_on = [name for name, row in self.rows_in(before).items() if before.columns["active"][row]]
        return [{"do": "switch", "sector": name, "on": True} for name in was_on or self.sectors]


def describe_proposals(document: PlanDocument) -> list[ProposalEntry]:
    """A plan's proposals for the panel, in the search's order. `gain_points` is None where it was not measured.

    A step of a retirement has `lost_pct` instead: the traffic lost by it and those before it.
    """
    table = document.history.table
    described: list[ProposalEntry] = []
    so_far = 0.0
    for rank, proposal in _proposals(document).items():
        rows = proposal.rows_in(table)
        total = proposal.first.get("gain_so_far", math.nan)
        is_applied = proposal.is_applied(table)
        lost_pct = proposal.first.get("lost_pct")
        changes: list[tuple[str, float | None, float | None]] = [
            (key, old if is_applied or name not in rows else table.columns[key][rows[name]], new)
            for name, key, old, new in proposal.settings()
            if name == proposal.sectors[0]
        ]
        described.append(
            {
                "action": proposal.first["action"],
                "site_id": proposal.first["site_id"],
                "lon": proposal.first["lon"],
                "lat": proposal.first["lat"],
                "rank": rank,
                "sectors": proposal.sectors,
                "changes": changes,
                "applied": is_applied,
                "stale": proposal.is_stale(table),
                "gain_points": None if pd.isna(total - so_far) else total - so_far,
                "lost_pct": None if pd.isna(lost_pct) else lost_pct,
                "sites": _distinct(proposal, "site_id"),
                "carriers": _distinct(proposal, "carrier"),
            }
        )
        so_far = total
    return described


def toggle_edits(document: PlanDocument, rank: int | None) -> list[Edit]:
    """The edits that tick or untick one proposal. With None, those that tick all the rest."""
    history = document.history
    proposals = _proposals(document)
    if rank is not None and proposals[rank].is_applied(history.table):
        return proposals[rank].untick_edits(history)
    wanted = proposals.values() if rank is None else [proposals[rank]]
    return [
        edit
        for each in wanted
        if not each.is_applied(history.table)
        for edit in each.tick_edits(history.table)
    ]


def _proposals(document: PlanDocument) -> dict[int, _Proposal]:
    """A plan's proposals by rank.

    There are none if a script saved a list with other columns, which the panel leaves alone.
    """
    listed = document.proposals
    lines = dict[int, list[dict[str, Any]]]()
    needed = {"rank", "action", "sector_id", "site_id", "lon", "lat", "height_m"}
    needed |= {f"{side}_{key}" for side in ("old", "new") for key in SETTINGS}
    for line in listed.to_dict("records") if listed is not None and needed <= set(listed) else ():
        lines.setdefault(int(line["rank"]), []).append(line)
    return {
        rank: (_RetirementProposal if each[0]["action"] == RETIRE else _Proposal)(each)
        for rank, each in lines.items()
    }


def _distinct(proposal: _Proposal, column: str) -> list[str]:
    return list(dict.fromkeys(str(line.get(column, "")) for line in proposal.lines))


def _change(sector: str) -> Edit:
    return {"do": "change", "sector": sector, "values": {}, "results": {}}


def _same(first: float, second: float, tolerance: float = LISTED_TOLERANCE) -> bool:
    return bool(abs(first - second) <= tolerance or (pd.isna(first) and pd.isna(second)))
