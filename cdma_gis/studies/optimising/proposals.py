"""The search's settings as edits of the network, and as the table that a crew gets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array
from cdma_gis.network.edits.edit import Edit, apply_edits
from cdma_gis.network.edits.values import checked_values
from cdma_gis.network.network import COLUMNS
from cdma_gis.network.restating import with_stated_values
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.studies.optimising.choices import CandidateSite
from cdma_gis.studies.optimising.inventory import CUT, TILT, TURN, SectorInventory
from cdma_gis.studies.optimising.search import Changeable

SETTINGS = ("etilt_deg", "azimuth", "power_dbm", "pilot_dbm")
_WHERE = ("site_id", "sector_id", "carrier", "lon", "lat", "height_m")
_OF_A_NEW_SECTOR = ("like", *(name for name in COLUMNS if name not in (*SETTINGS, *_WHERE, "etilt_add")))


class Proposal(NamedTuple):
    """One visit to an antenna, or one new site. The values are by sector id, in the network's columns."""

    action: str  # change or add
    # every column; for a new site no settings, and `like`, the sector that it copies
    old: dict[str, dict[str, Any]]
    new: dict[str, dict[str, Any]]  # the columns that change; for a new site, all

    def edits(self) -> list[Edit]:
        """The proposal as edits: the same that `Plan.apply` makes of its rows in the list of changes."""
        edits = []
        for name, new in self.new.items():
            results = {key: value for key, value in new.items() if value == value and key != "etilt_add"}
            how = {"do": "change", "values": {}}
            if self.action == "add":
                how = {"do": "add_sector", "like": self.old[name]["like"]}
            edits.append({**how, "sector": name, "results": results})
        return edits

    def to_json(self) -> dict[str, Any]:
        first = next(iter(self.old.values()))
        sectors = {
            name: {key: _plain(value) for key, value in each.items()} for name, each in self.new.items()
        }
        return {
            "action": self.action,
            **{key: first[key] for key in ("site_id", "lon", "lat")},
            "sectors": sectors,
        }


def propose(inventory: SectorInventory, unit: Changeable, settings: Array) -> Proposal:
    """Turn the search's settings for one antenna or new site into values of the network's columns."""
    old = {}
    new = {}
    is_new = isinstance(unit, CandidateSite)
    beams_deg = inventory.beam_tilts_deg(unit.members)[:, 0]
    for at, member in enumerate(unit.members):
        row = inventory.rows[member]
        setting = settings[at]
        values = dict[str, Any]()
        if setting[TILT]:
            values["etilt_deg"] = float(inventory.tilts_deg[int(setting[TILT]) - 1])
        if setting[TURN]:
            values["azimuth"] = round(float(row["azimuth"] + setting[TURN]), 6) % 360
        if setting[CUT]:
            values |= {key: float(row[key] - setting[CUT]) for key in ("power_dbm", "pilot_dbm")}
        # A crew reads the whole tilt off the antenna, also where the network has it as an additional one.
        shown = {"etilt_deg": round(float(beams_deg[at]), 1)} if row["etilt_add"] else {}
        if is_new:
            shown = dict.fromkeys(SETTINGS, np.nan) | {"like": inventory.table["like"].iloc[member]}
        old[row["sector_id"]] = row | shown
        new[row["sector_id"]] = row | values if is_new else values
    return Proposal("add" if is_new else "change", old, new)


def carried_out(table: SectorTable, proposals: Sequence[Proposal]) -> SectorTable:
    """The sector table after these proposals. Sectors that change in the same columns are worked out together."""
    edits = [edit for each in proposals for edit in each.edits()]
    alike: dict[tuple[str, ...], dict[str, dict[str, Any]]] = {}
    for edit in edits:
        if edit["do"] == "change":
            results = checked_values(edit["sector"], edit["results"])
            alike.setdefault(tuple(results), {})[edit["sector"]] = results
    for columns, sectors in alike.items():
        rows = table.rows_named(np.array(list(sectors), object))
        results = {column: np.array([each[column] for each in sectors.values()]) for column in columns}
        table = with_stated_values(table, rows, {}, results)
    return apply_edits(table, [edit for edit in edits if edit["do"] != "change"])


def changes_table(proposals: Sequence[Proposal]) -> pd.DataFrame:
    """The list of changes, with a row for each sector. Those of one antenna, or of one new site, share a rank.

    With new sites, the last columns say all else about their sectors, so that the list alone can add them.
    """
    rows = []
    for rank, proposal in enumerate(proposals, start=1):
        for name, old in proposal.old.items():
            row = {"rank": rank, "action": proposal.action} | {key: old[key] for key in _WHERE}
            for key in SETTINGS:
                row |= {f"old_{key}": old[key], f"new_{key}": proposal.new[name].get(key, old[key])}
            rows.append(row | {key: old[key] for key in _OF_A_NEW_SECTOR if proposal.action == "add"})
    names = [f"{side}_{key}" for key in SETTINGS for side in ("old", "new")]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["rank", "action", *_WHERE, *names])


def _plain(value: Any) -> Any:
    return None if value != value else value
