"""What a plan gains, step by step and when the world is not as the scenario says."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from cdma_gis.common.errors import counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Progress
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.network.edits.antenna_groups import on_same_antenna
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.studies.optimising.demand_map import on_map
from cdma_gis.studies.optimising.full_runs import FullRuns
from cdma_gis.studies.optimising.proposals import Proposal
from cdma_gis.studies.optimising.study import Optimiser

_EVERY_STEP_UP_TO = 50  # beyond, the curve has a point for each half more
_GROWTH_STEPS = (3, 10, 30, 100, 300, 1000)  # each takes a capacity run
_EDGE_SHARE = 0.1  # of the map's shorter side


def assess(
    optimiser: Optimiser, proposals: list[Proposal], runs: FullRuns, grid: MapGrid, progress: Progress
) -> dict[str, Any]:
    """Measure a plan by full runs, and return the keys of its summary."""
    settings = optimiser.settings
    before = optimiser.network_with([])
    after = optimiser.network_with(proposals)
    was, now = (runs.objective_pct(runs.served_pct(each)) for each in (before, after))
    found: dict[str, Any] = {
        "objective": {
            "name": settings.objective,
            "services": optimiser.services,
            "before_pct": was,
            "after_pct": now,
            "gain_points": round(now - was, 5),
        },
        "changed_sectors": sum(len(each.new) for each in proposals if each.action == "change"),
        "new_sites": sum(each.action == "add" for each in proposals),
        "stopped": optimiser.was_stopped,
        "curve": _curve(optimiser, proposals, runs, progress),
        "growth_factor": None,
        "surroundings": None,
        "robustness": [],
    }
    if optimiser.has_loads:
        factors = {"before": runs.growth_factor(before), "after": runs.growth_factor(after)}
        found["growth_factor"] = factors | {"traffic_is_assumed": optimiser.traffic_is_assumed}
    if proposals:
        progress("Trying other conditions", 0.0)
        found["robustness"] = list(runs.robustness(before, after, settings.indoor_loss_db, settings.seed))
        if optimiser.has_ring:
            ring_km2 = [runs.ring_km2(each, optimiser.protected) for each in (before, after)]
            found["surroundings"] = {
                "service": optimiser.protected,
                "before_km2": ring_km2[0],
                "after_km2": ring_km2[1],
            }
    _note(optimiser, proposals, found, grid)
    return found | {"proposals": [{"rank": rank, **each.to_json()} for rank, each in enumerate(proposals, 1)]}


def _curve(
    optimiser: Optimiser, proposals: list[Proposal], runs: FullRuns, progress: Progress
) -> list[dict[str, Any]]:
    """The served share, and at some ranks the growth factor, as the proposals are carried out in turn."""
    count = len(proposals)
    for_capacity = optimiser.settings.objective == "capacity"
    if for_capacity:
        every_up_to = _GROWTH_STEPS[1]
        steps = list(_GROWTH_STEPS)
    else:
        every_up_to = _EVERY_STEP_UP_TO
        steps = [round(_EVERY_STEP_UP_TO * 1.5**power) for power in range(30)]
    shares = {0: runs.objective_pct(runs.served_pct(optimiser.network_with([])))}
    if count > 1:
        first = proposals[: min(every_up_to, count - 1)]
        show = functools.partial(progress, "Measuring each change")
        shares.update(enumerate(runs.step_by_step(optimiser.table, first, show), start=1))
    # Past a few changes at a time, a fresh map is quicker than mending the last one.
    for rank in (*(step for step in steps if step < count), count):
        if rank not in shares:
            shares[rank] = runs.objective_pct(runs.served_pct(optimiser.network_with(proposals[:rank])))
            progress("Measuring each change", 1.0)
    with_growth = [0, count, *(step for step in steps if for_capacity and step < count)]
    growth = {
        rank: runs.growth_factor(optimiser.network_with(proposals[:rank]))
        for rank in with_growth
        if optimiser.has_loads
    }
    return [
        {
            "rank": rank,
            "served_pct": share,
            "gain_points": round(share - shares[0], 5),
            "growth_factor": growth.get(rank),
        }
        for rank, share in shares.items()
    ]


def _note(optimiser: Optimiser, proposals: Sequence[Proposal], found: dict[str, Any], grid: MapGrid) -> None:
    notes = optimiser.study.notes
    settings = optimiser.settings
    if not settings.guards:
        notes.add(
            "unguarded-plan",
            "This plan is for outdoor area alone. Such plans tend to lose indoor service and capacity.",
            advice={"optimise.guards": True},
        )
    if harmed := [
        each["text"]
        for each in found["robustness"]
        if each["gain_points"] < 0 < found["objective"]["gain_points"]
    ]:
        notes.add("fragile-plan", f"The plan loses served ground with {', and with '.join(harmed)}.")
    _note_shared_antennas(optimiser.table, proposals, notes)
    if optimiser.was_stopped:
        notes.add("optimiser-limits", "The search was stopped early, and this is the best that it had found.")
    if found["new_sites"] < settings.new_sites and not optimiser.was_stopped:
        notes.add(
            "optimiser-limits",
            f"Only {found['new_sites']} of {settings.new_sites} new sites are worth adding.",
        )
    added = [each.to_json() for each in proposals if each.action == "add"]
    if added and grid.area is None and not (settings.guards and not optimiser.traffic_is_assumed):
        lon, lat = (np.array([each[key] for each in added]) for key in ("lon", "lat"))
        inner = on_map(grid, lon, lat, -_EDGE_SHARE * min(grid.height, grid.width) * grid.resolution_m)
        if at_edge := [each["site_id"] for each, within in zip(added, inner, strict=True) if not within]:
            notes.add(
                "new-sites-at-edge",
                f"Near the map's edge: {counted(len(at_edge), 'new site')} ({some(at_edge)}). That ground may be "
                "empty, or served by sites that are not in the file. Give the area to serve, or its population.",
                keys=["grid.area", "traffic"],
            )


def _note_shared_antennas(table: SectorTable, proposals: Sequence[Proposal], notes: Notes) -> None:
    """Warn of unmapped carriers and other technologies, which turn and tilt with the antennas that carry them."""
    columns = table.columns
    left_out = table.source.left_out
    moved = [
        name
        for each in proposals
        for name, new in each.new.items()
        if each.action == "change" and new.keys() & {"azimuth", "etilt_deg"}
    ]
    elsewhere = columns["active"] & ~columns["chosen"]
    unmapped = left_out[left_out.twin_of.isna() & left_out.site_id.isin(columns["site_id"])]
    shared: dict[str, list[str]] = {}
    for row in table.rows_named(np.array(moved, object)) if elsewhere.any() or len(unmapped) else ():
        others = [each for each in on_same_antenna(columns, row) if elsewhere[each]]
        alike = unmapped[
            (unmapped.site_id == columns["site_id"][row]) & (unmapped.azimuth == columns["azimuth"][row])
        ]
        names = [f"carrier {label}" for label in columns["carrier"][others]]
        names += [technology or "rows that were left out" for technology in alike.technology]
        if names:
            shared[columns["sector_id"][row]] = names
    if shared:
        carried = some(dict.fromkeys(name for names in shared.values() for name in names))
        notes.add(
            "shared-antennas",
            f"The antennas of {counted(len(shared), 'changed sector')} ({some(shared)}) are shared with {carried}. "
            "Those would turn and tilt too, and what that does to them is not counted. To count it, optimise every "
            "carrier together.",
            sectors=shared,
            keys=["network.carrier"],
        )
