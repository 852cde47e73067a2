"""A clicked sector's neighbours and code, from a plan of the codes that is kept between clicks."""

from typing import Any, NamedTuple

import pandas as pd

from cdma_gis.api.planning.codes import codes
from cdma_gis.export.relations.codes_folder import CodePlan
from cdma_gis.resident.live import Asked, Live
from cdma_gis.resident.open_plans import open_plan
from cdma_gis.scenario.neighbour_sections import Codes
from cdma_gis.studies.codes.audit import FAULTS

_ABOUT_MENDING = "code-faults-remain"  # a note that would blame the limit of no changes


class _Planned(NamedTuple):
    basis: object  # the plan's revision, the settings and the grid
    found: CodePlan
    sectors: pd.DataFrame  # by sector_id: site_id, carrier, and `code` as proposed beside `old_code`


class Relations:
    def __init__(self, live: Live) -> None:
        self._live = live
        self._planned: _Planned | None = None

    def of_sector(self, plan: dict[str, Any], sector_id: str) -> dict[str, Any]:
        """Its neighbours by rank, the sectors of its carrier that have its code, and its faults.

        A sector without a code is described with the one proposed for it. `proposed` holds the codes for all such
        sectors of its site, and `accept` the edits that would give them.
        """
        _, found, sectors = self._plan_codes(Asked(**plan))
        if sector_id not in sectors.index:
            return {"sector_id": sector_id, "on_air": False}
        own = sectors.loc[sector_id]
        is_blank = pd.isna(own.old_code)
        has_its_code = (sectors.carrier == own.carrier) & (sectors.old_code == own.code)
        blanks = sectors[(sectors.site_id == own.site_id) & sectors.old_code.isna()]
        proposed = {name: int(code) for name, code in blanks.code.items()}
        listed = found.neighbours[found.neighbours.sector_id == sector_id]
        return {
            "sector_id": sector_id,
            "on_air": True,
            "code": int(own.code),
            "neighbours": listed.neighbour_id.tolist(),
            "sharing": [name for name in sectors.index[has_its_code] if name != sector_id],
            "faults": _faults_of(found.faults, sector_id, "after" if is_blank else "before"),
            "proposed": proposed,
            "accept": [
                {"do": "change", "sector": name, "values": {"code": code}} for name, code in proposed.items()
            ],
            "notes": [note for note in found.summary["notes"] if note["code"] != _ABOUT_MENDING],
        }

    def _plan_codes(self, asked: Asked) -> _Planned:
        """Only blanks are filled: a click must describe the network as it stands."""
        basis = open_plan(asked.file).revision, asked.sections, asked.fixed_grid()
        if self._planned is None or self._planned.basis != basis:
            scenario = asked.scenario()
            limits = (scenario.codes or Codes()).replace(afresh=False, max_changes=0)
            found = codes(scenario.replace(codes=limits), progress=self._live.progress)
            places = scenario.load_network().sectors.set_index("sector_id")[["site_id", "carrier"]]
            given = found.codes.set_index("sector_id")[["code", "old_code"]].astype(float)
            self._planned = _Planned(basis, found, places.join(given))
        return self._planned


def _faults_of(faults: pd.DataFrame, sector_id: str, when: str) -> list[dict[str, str]]:
    """Worst first, each with the other sector of its pair, or with itself."""
    is_in_pair = (faults.sector_id == sector_id) | (faults.other_id == sector_id)
    own = faults[is_in_pair & (faults.when == when) & faults.kind.isin(FAULTS)]
    others = own.other_id.where(own.sector_id == sector_id, own.sector_id).fillna(sector_id)
    return [{"kind": kind, "other_id": other} for kind, other in zip(own.kind, others, strict=True)]
