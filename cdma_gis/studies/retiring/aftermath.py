"""What the surviving sectors need: new azimuths and tilts, new neighbours and new codes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.engine.running.executors import Executor
from cdma_gis.network.network import Network
from cdma_gis.network.sector_table import CODE
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.scenario.scenario import Scenario
from cdma_gis.studies.codes.assignment import BLANK
from cdma_gis.studies.codes.delays import find_delays
from cdma_gis.studies.codes.study import CodeStudy
from cdma_gis.studies.neighbours.lists import (
    NeighbourLists,
    StatedPairs,
    known_pairs,
    make_lists,
    neighbour_settings,
    read_stated_pairs,
)
from cdma_gis.studies.neighbours.overlap import find_overlap
from cdma_gis.studies.optimising.full_runs import FullRuns
from cdma_gis.studies.optimising.proposals import Proposal
from cdma_gis.studies.optimising.study import Optimiser
from cdma_gis.studies.preparation import with_network
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.retiring.loss_meter import CarriedTraffic, LossMeter
from cdma_gis.studies.workload import Workload

_TAKER_GROWTH = 1.01  # a sector whose traffic grows by more has taken some over
_NEAREST_SITES = 6  # a ring of neighbours
_ENDS = ["first", "second"]


class SurvivorChanges(NamedTuple):
    """The changes to the surviving sectors' neighbour lists and codes."""

    neighbours: pd.DataFrame  # `change`, `reason`, and the rows `first` and `second` of today's network
    codes: pd.DataFrame | None  # `sector_id`, `old_code` and `new_code`; None if the network has no codes
    code_figures: dict[str, Any] | None


def scenario_after_retiring(scenario: Scenario, network: Network) -> Scenario:
    """Return the scenario of the surviving network, whose locks no longer name what has gone."""
    names = {*network.sectors.site_id, *network.sectors.sector_id, *network.sectors.source_id}
    sections = {
        key: section.replace(locked=[name for name in section.locked if name in names])
        for key in ("optimise", "codes")
        if (section := getattr(scenario, key)) is not None and section.locked
    }
    return scenario.replace(network=network, retire=None, **sections)


def retune(
    meter: LossMeter, left: CarriedTraffic, progress: Progress
) -> tuple[list[Proposal], CarriedTraffic]:
    """Turn and tilt the retired sites' neighbours. Of the optimiser's best changes, keep those that lose least."""
    scenario = scenario_after_retiring(meter.study.scenario, left.network)
    settings = scenario.optimise or Optimise()
    locked = [
        *settings.locked,
        *sorted(set(left.network.sectors.site_id) - _sites_affected(meter.today, left)),
    ]
    settings = settings.replace(locked=locked, new_sites=0, candidates=None, new_sites_like=None)
    if "services" not in settings.model_fields_set:
        settings = settings.replace(services=[each.service for each in scenario.traffic])
    # The guards forbid a higher load, which taking back lost users brings. The loss counts overload in their place.
    is_stated = "guards" in settings.model_fields_set
    kept = list[Proposal]()
    best = left
    for each in [settings] if is_stated else [settings, settings.replace(guards=False)]:
        study = replace(with_network(meter.study, left.network), scenario=scenario.replace(optimise=each))
        workload = Workload(study, meter.grid)
        try:
            optimiser = Optimiser(study, workload)
        except InputError as error:  # the order is worth keeping all the same
            meter.study.notes.add("no-retuning", f"No antenna was retuned. {error}", keys=["retire.retune"])
            break
        runs = FullRuns(optimiser.study, workload, meter.executor, optimiser.services)
        proposals = optimiser.find(meter.executor, runs, progress, None)
        # The optimiser counts gains, which offset no loss here. So a part of its list may do better than all.
        for count in sorted({len(proposals) * quarters // 4 for quarters in range(1, 5)} - {0}):
            tried = meter.carried(optimiser.network_with(proposals[:count]))
            if meter.loss(tried).lost_pct < meter.loss(best).lost_pct:
                kept = proposals[:count]
                best = tried
    return kept, best


class SurvivorPlanner:
    """Plans the surviving sectors' neighbours and codes.

    Making one checks `[neighbours]` and `[codes]`, before any long work.
    """

    def __init__(self, study: Study, grid: MapGrid) -> None:
        self._study = study
        self._grid = grid
        self._stated = read_stated_pairs(study)
        sectors = study.network.sectors
        self._has_codes = CODE in sectors and bool(sectors[CODE].notna().any())
        if self._has_codes:
            CodeStudy(study)

    def find(self, network: Network, executor: Executor, progress: Progress) -> SurvivorChanges:
        """Compare the lists that this network needs with the user's own, or else with those that today's needs."""
        today = self._study
        stated = self._stated
        old = known_pairs(stated.existing)
        if neighbour_settings(today).existing is None:
            overlap = find_overlap(today, self._workload(today, executor), executor, progress)
            old = _pairs(make_lists(today, overlap, stated))
        old = old[_ENDS].drop_duplicates()
        stays = _surviving_rows(today.network, network)
        rows = np.flatnonzero(stays)
        new_row = np.cumsum(stays) - 1
        old = old[stays[old["first"]]]
        kept = old[stays[old["second"]]]
        left = replace(
            with_network(today, network), scenario=scenario_after_retiring(today.scenario, network)
        )
        workload = self._workload(left, executor)
        overlap = find_overlap(left, workload, executor, progress)
        carried_over = StatedPairs(
            pd.DataFrame(new_row[kept.to_numpy(int)], columns=_ENDS),
            stated.forced[rows][:, rows],
            stated.forbidden[rows][:, rows],
        )
        lists = make_lists(left, overlap, carried_over)
        new = pd.DataFrame(rows[_pairs(lists).to_numpy(int)], columns=_ENDS)
        pairs = old.merge(new, "outer", _ENDS, indicator=True, sort=True)
        pairs = pairs[pairs._merge != "both"]
        is_new = (pairs.pop("_merge") == "right_only").to_numpy()
        neighbours = pairs.assign(
            change=np.where(is_new, "add", "remove"),
            reason=np.select([is_new, stays[pairs["second"]]], ["needed", "not_needed"], "retired"),
        ).reset_index(drop=True)
        if not self._has_codes:
            return SurvivorChanges(neighbours, None, None)
        planner = CodeStudy(left)
        delays = find_delays(workload, executor, progress) if planner.pilot_inc else None
        planned = planner.plan(overlap, lists, delays, progress)
        today.notes.extend(note for note in left.notes if note.code == "code-faults-remain")
        codes = pd.DataFrame(
            {
                "sector_id": network.sectors.sector_id.to_numpy(),
                "old_code": pd.Series(planner.old, dtype="Int64").mask(planner.old == BLANK),
                "new_code": planned.codes,
            }
        )
        return SurvivorChanges(
            neighbours, codes[planned.codes != planner.old].reset_index(drop=True), planned.figures
        )

    def _workload(self, study: Study, executor: Executor) -> Workload:
        workload = Workload(study, self._grid)
        workload.divide(executor.workers)
        return workload


def _sites_affected(today: CarriedTraffic, left: CarriedTraffic) -> set[str]:
    """Find the sites that took traffic over, and those nearest to a retired sector, which may yet reach its ground."""
    from scipy.spatial import KDTree

    stays = _surviving_rows(today.network, left.network)
    sectors = left.network.sectors
    has_taken = left.solution.erlangs.sum(axis=1) > _TAKER_GROWTH * today.solution.erlangs.sum(axis=1)[stays]
    sites = sectors.drop_duplicates("site_id")
    gone = today.network.sectors[~stays]
    sites_m, gone_m = (earth_centred_m(each.lon.to_numpy(), each.lat.to_numpy()) for each in (sites, gone))
    nearest = KDTree(sites_m).query(gone_m, min(_NEAREST_SITES, len(sites)))[1]
    return {*sectors.site_id[has_taken], *sites.site_id.iloc[np.unique(nearest)]}


def _surviving_rows(today: Network, left: Network) -> Array:
    """Mask today's rows that survive. They keep their order."""
    return today.sectors.sector_id.isin(left.sectors.sector_id).to_numpy()


def _pairs(lists: NeighbourLists) -> pd.DataFrame:
    return pd.concat([lists.entries[_ENDS], lists.other_carriers[_ENDS]])
