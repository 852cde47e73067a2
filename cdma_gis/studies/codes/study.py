"""The code plan of a study: its limits, its audit before and after, and its notes."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.errors import InputError, counted, some, suggestion
from cdma_gis.common.types import Array, Progress
from cdma_gis.network.edits.antenna_groups import antenna_numbers
from cdma_gis.network.sector_table import CODE
from cdma_gis.scenario.neighbour_sections import CODE_COUNT, Codes
from cdma_gis.studies.codes import offsets
from cdma_gis.studies.codes.assignment import BLANK, CodeAssignment
from cdma_gis.studies.codes.audit import FAULTS, KINDS, NO_SECTOR, findings, shared_codes, worst_first
from cdma_gis.studies.codes.pairs import PairCosts, fault_costs, favouring_matches, pair_costs
from cdma_gis.studies.codes.planner import CodePlanner
from cdma_gis.studies.neighbours.layout import pair_matrix, values_at
from cdma_gis.studies.neighbours.lists import NeighbourLists, known_pairs
from cdma_gis.studies.neighbours.overlap import SectorOverlap
from cdma_gis.studies.prepared import Study

_STAGE = "Planning the codes"
_CDMA2000_PRESETS = ("is95", "evdo")
_RANGE_OVER_ALIAS_PATH = 1.5  # the pilot must also cross the server's own cell


class PlannedCodes(NamedTuple):
    """A code for each sector, with the audit's findings and the summary's figures."""

    codes: Array
    findings: dict[str, pd.DataFrame]  # "before" and "after", worst first
    figures: dict[str, Any]


class CodeStudy:
    """Plans a network's codes. Making one checks the `[codes]` section against the network, before any long work.

    Attributes
    ----------
    old
        Each sector's own code, or BLANK.
    pilot_inc
        None unless the codes are PN offsets.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._sectors = study.network.sectors
        self.settings = study.scenario.codes or Codes()
        stated = self._sectors.get(CODE, pd.Series(np.nan, self._sectors.index))
        self.old = stated.fillna(BLANK).to_numpy(int)
        self._locked = self._find_locked()
        self.pilot_inc = self.settings.pilot_inc or self._infer_pilot_inc()
        ranges = self.settings.allowed or [[0, CODE_COUNT - 1]]
        self._in_ranges = np.unique(np.concatenate([np.arange(low, high + 1) for low, high in ranges]))
        self._allowed = np.intersect1d(self._in_ranges, offsets.legal_offsets(self.pilot_inc or 1))
        if not len(self._allowed):
            raise InputError(
                f"codes.allowed = {ranges} holds no offset that can be given at PILOT_INC {self.pilot_inc}. Widen "
                "it, or change codes.pilot_inc."
            )
        if self.pilot_inc:
            self._note_short_range(self.pilot_inc)

    def plan(
        self, overlap: SectorOverlap, lists: NeighbourLists, delays: pd.DataFrame | None, progress: Progress
    ) -> PlannedCodes:
        """Plan on the new lists and the operator's own. `delays` are needed for PN offsets."""
        progress(_STAGE, 0.0)
        existing = self._on_own_carrier(known_pairs(lists.stated.existing))
        costs = pair_costs(
            [lists.listed, existing], overlap.co_sited, overlap.within_20_db, overlap.distance_ratio
        )
        new = self._choose(costs, progress)
        existing_faults = fault_costs(existing, overlap.co_sited)
        found = {}
        for when, codes in (("before", self.old), ("after", new)):
            shared = shared_codes(codes, costs, overlap.within_20_db)
            if existing.nnz:
                ends = shared.row.to_numpy(), shared.other.to_numpy()
                shared["on_existing_lists"] = values_at(existing_faults, *ends) > 0
            parts = [shared, findings("not_allowed", np.flatnonzero(self._is_outside(codes)))]
            parts.append(findings("illegal_offset", np.flatnonzero(_is_off_pilot_inc(codes, self.pilot_inc))))
            if delays is not None:
                listed = lists.listed + existing
                parts.append(offsets.aliases(codes, delays, listed, self.settings.window_chips))
            found[when] = worst_first(parts)
        figures = self._figures(new, found, delays)
        self._note_what_remains(found["after"], figures)
        progress(_STAGE, 1.0)
        return PlannedCodes(new, found, figures)

    def _choose(self, costs: PairCosts, progress: Progress) -> Array:
        settings = self.settings
        if settings.match_carriers:
            costs = favouring_matches(costs, antenna_numbers(self._sectors))
        # An inferred PILOT_INC may be wrong, so it changes no code.
        unwanted = self._is_outside(self.old) | _is_off_pilot_inc(self.old, settings.pilot_inc)
        plan = CodeAssignment(costs, self.old, self._allowed, unwanted)
        planner = CodePlanner(plan, self._locked, settings.seed, partial(progress, _STAGE))
        if settings.afresh:
            planner.plan_afresh()
            if settings.max_changes is None or plan.changed.sum() <= settings.max_changes:
                return plan.codes
            self._study.notes.add(
                "code-limits",
                f"A fresh plan would change {counted(int(plan.changed.sum()), 'code')}, and the limit is "
                f"{settings.max_changes:,}. Your own plan was mended instead.",
                keys=["codes.afresh", "codes.max_changes"],
            )
        planner.mend(settings.max_changes)
        return plan.codes

    def _is_outside(self, codes: Array) -> Array:
        return np.asarray((codes != BLANK) & ~np.isin(codes, self._in_ranges))

    def _on_own_carrier(self, pairs: pd.DataFrame) -> csr_array:
        carrier = pd.factorize(self._sectors.carrier)[0]
        first = pairs["first"].to_numpy()
        second = pairs["second"].to_numpy()
        kept = (carrier[first] == carrier[second]) & (first != second)
        return pair_matrix(first[kept], second[kept], np.ones(kept.sum(), bool), len(carrier))

    def _find_locked(self) -> Array:
        """Mask the sectors that `codes.locked` names: by site or sector, or else by the id in the user's own table."""
        sectors = self._sectors
        names = set(self.settings.locked)
        ours = dict.fromkeys([*sectors.site_id, *sectors.sector_id])
        theirs = names - ours.keys()
        if unknown := sorted(theirs - set(sectors.source_id)):
            raise InputError(
                f"codes.locked names {some(map(repr, unknown))}, which is no site or sector on the air. "
                f"{suggestion(unknown[0], ours)}"
            )
        locked = sectors.site_id.isin(names) | sectors.sector_id.isin(names) | sectors.source_id.isin(theirs)
        if len(ids := sectors.sector_id[locked & (self.old == BLANK)]):
            text = f"No code to keep was found for {counted(len(ids), 'locked sector')} ({some(ids)}), so each is given one."
            self._study.notes.add("code-limits", text, sectors=ids, keys=["codes.locked"])
        return np.asarray(locked, bool)

    def _infer_pilot_inc(self) -> int | None:
        if self._study.scenario.system.preset not in _CDMA2000_PRESETS:
            return None
        pilot_inc = offsets.infer_pilot_inc(self.old)
        ground = "as the network's own offsets suggest" if (self.old > 0).any() else "a usual value"
        text = f"PILOT_INC is taken to be {pilot_inc}, {ground}. No offset is changed only for being out of that step."
        self._study.notes.add("pilot-inc", text, keys=["codes.pilot_inc"])
        return pilot_inc

    def _note_short_range(self, pilot_inc: int) -> None:
        path_km = offsets.alias_path_km(pilot_inc, self.settings.window_chips)
        masts_m = earth_centred_m(self._sectors.lon.to_numpy(float), self._sectors.lat.to_numpy(float))
        span_km = np.linalg.norm(np.ptp(masts_m, axis=0)) / 1000
        range_km = self._study.medium.range_m / 1000
        needed_km = math.ceil(_RANGE_OVER_ALIAS_PATH * path_km)
        if span_km > path_km and range_km < needed_km:
            self._study.notes.add(
                "aliases-out-of-range",
                f"At PILOT_INC {pilot_inc} an alias takes {path_km:.1f} km of extra path. The network spans about "
                f"{span_km:,.0f} km, but pilots are followed for only {range_km:.0f} km, so aliases may be missed.",
                advice={"propagation.max_distance_km": needed_km},
            )

    def _figures(
        self, new: Array, found: dict[str, pd.DataFrame], delays: pd.DataFrame | None
    ) -> dict[str, Any]:
        window_chips = self.settings.window_chips
        return {
            "sectors": len(new),
            "filled": int((self.old == BLANK).sum()),
            "changed": int(((self.old != BLANK) & (self.old != new)).sum()),
            "codes_allowed": len(self._allowed),
            "codes_used": len(np.unique(new)),
            "pilot_inc": self.pilot_inc,
            "least_safe_pilot_inc": None
            if delays is None
            else offsets.least_safe_pilot_inc(delays, window_chips),
            **{
                when: {kind: int((each.kind == kind).sum()) for kind in KINDS} for when, each in found.items()
            },
            "faults_remaining": int(found["after"].kind.isin(FAULTS).sum()),
        }

    def _note_what_remains(self, after: pd.DataFrame, figures: dict[str, Any]) -> None:
        notes = self._study.notes
        settings = self.settings
        if len(aliases := after[after.kind == "alias"]):
            notes.add(
                "pn-aliases",
                f"In {counted(len(aliases), 'pair')} of sectors, a pilot arrives in another offset's search window, on "
                f"up to {100 * aliases.share.max():.2g}% of the server's ground. No plan would have an alias on this "
                f"map at a PILOT_INC of {figures['least_safe_pilot_inc']} or more.",
                sectors=self._ids_in(aliases),
                keys=["codes.pilot_inc", "codes.window_chips"],
            )
        faults = after[after.kind.isin(FAULTS) & (after.kind != "alias")]
        if faults.empty:
            return
        ids = self._ids_in(faults)
        limits = {}
        if settings.max_changes is not None and figures["changed"] >= settings.max_changes:
            limits["codes.max_changes"] = "allow more changes"
        if self._sectors.sector_id[self._locked].isin(ids).any():
            limits["codes.locked"] = "lock fewer sectors"
        if not settings.pilot_inc and (faults.kind == "illegal_offset").any():
            limits["codes.pilot_inc"] = "state PILOT_INC"
        if not limits:
            limits["codes.allowed"] = f"allow more than {counted(len(self._allowed), 'code')}"
            limits["neighbours.max_count"] = "shorten the lists"
        counts = (
            f"{kind.replace('_', ' ')} ({count:,})"
            for kind, count in faults.groupby("kind", sort=False).size().items()
        )
        notes.add(
            "code-faults-remain",
            f"The plan still has {counted(len(faults), 'fault')}: {', '.join(counts)}; at {some(ids)}. To remove "
            f"more, {' or '.join(limits.values())}.",
            sectors=ids,
            keys=limits,
        )

    def _ids_in(self, found: pd.DataFrame) -> list[str]:
        rows = pd.unique(found[["row", "other"]].to_numpy(int).ravel())
        return list(self._sectors.sector_id.iloc[rows[rows != NO_SECTOR]])


def _is_off_pilot_inc(codes: Array, pilot_inc: int | None) -> Array:
    return np.asarray((codes != BLANK) & (codes % (pilot_inc or 1) != 0))
