"""A clicked sector's neighbours and code, from a plan of the codes that is kept between clicks."""

from typing import NamedTuple

import pandas as pd

from cdma_gis.api.planning.codes import codes
from cdma_gis.export.relations.codes_folder import CodePlan
from cdma_gis.resident.live import MapInputs, PlanMapper
from cdma_gis.resident.messages import CodeFault, MappedPlan, RelationsReply
from cdma_gis.resident.open_plans import open_plan
from cdma_gis.scenario.neighbour_sections import Codes
from cdma_gis.studies.codes.audit import FAULTS

_ABOUT_MENDING = "code-faults-remain"  # a note that would blame the limit of no changes


class _CachedCodePlan(NamedTuple):
    """A code plan, with what it was computed from."""

    basis: object  # the plan's revision, the settings and the grid
    found: CodePlan
    sectors: pd.DataFrame  # by sector_id: site_id, carrier, and `code` as proposed beside `old_code`


class SectorRelations:
    """Answers the request for a sector's neighbours and code."""

    def __init__(self, live: PlanMapper) -> None:
        self._live = live
        self._cached: _CachedCodePlan | None = None

    def of_sector(self, plan: MappedPlan, sector_id: str) -> RelationsReply:
        """Its neighbours by rank, the sectors of its carrier that have its code, and its faults.

        A sector without a code is described with the one proposed for it. `proposed` holds the codes for all such
        sectors of its site, and `accept` the edits that would give them.
        """
        _, found, sectors = self._plan_codes(MapInputs(**plan))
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

    def _plan_codes(self, inputs: MapInputs) -> _CachedCodePlan:
        """Plan the codes, unless the last result still holds.

        Only blanks are filled, since a click must describe the network as it stands.
        """
        basis = open_plan(inputs.file).revision, inputs.sections, inputs.fixed_grid()
        if self._cached is None or self._cached.basis != basis:
            scenario = inputs.scenario()
            limits = (scenario.codes or Codes()).replace(afresh=False, max_changes=0)
            found = codes(scenario.replace(codes=limits), progress=self._live.progress)
            places = scenario.load_network().sectors.set_index("sector_id")[["site_id", "carrier"]]
            given = found.codes.set_index("sector_id")[["code", "old_code"]].astype(float)
            self._cached = _CachedCodePlan(basis, found, places.join(given))
        return self._cached


def _faults_of(faults: pd.DataFrame, sector_id: str, when: str) -> list[CodeFault]:
    """A sector's code faults, worst first, each with the other sector of its pair, or with itself."""
    is_in_pair = (faults.sector_id == sector_id) | (faults.other_id == sector_id)
    own = faults[is_in_pair & (faults.when == when) & faults.kind.isin(FAULTS)]
    others = own.other_id.where(own.sector_id == sector_id, own.sector_id).fillna(sector_id)
    return [{"kind": kind, "other_id": other} for kind, other in zip(own.kind, others, strict=True)]
