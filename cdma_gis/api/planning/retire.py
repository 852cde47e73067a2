"""`retire`: the order in which to switch off sites or carriers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.api.finished_runs import RunLike
from cdma_gis.api.fixed_grid import on_grid, prepare_like
from cdma_gis.api.map_runs import full_summary
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Strict, obeys_strict
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.staging import check_replaceable
from cdma_gis.common.types import Array, ProgressLike, StrPath, TableLike, no_progress
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.export.relations.neighbours_folder import named_pairs
from cdma_gis.export.retirement_folder import RETIREMENT_FILES, Retirement, check_writable
from cdma_gis.network.edits.edit import Edit, apply_edits
from cdma_gis.network.edits.history import EditHistory
from cdma_gis.network.network import network_of
from cdma_gis.network.reading.reader import sector_table_of
from cdma_gis.network.source_keys import source_keys_of, with_keys
from cdma_gis.rasters.discovery import RasterKeys
from cdma_gis.results.summary import checksums, describe_grid, rounded
from cdma_gis.scenario.document import plain_values
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.capacity.load_checks import note_unowned_traffic
from cdma_gis.studies.optimising.proposals import Proposal, changes_table
from cdma_gis.studies.preparation import as_scenario, without_stated_load
from cdma_gis.studies.prepared import Study, WarningIssuer
from cdma_gis.studies.retiring import aftermath, loss_map
from cdma_gis.studies.retiring.loss_meter import (
    CarriedTraffic,
    LossMeter,
    RetirementLoss,
    served_only_by,
    with_traffic,
)
from cdma_gis.studies.retiring.order import RetirementOrder, RetirementStep, find_order
from cdma_gis.studies.retiring.units import find_candidates, retire_settings
from cdma_gis.studies.workload import Workload

_ROUNDING_PCT = 1e-6
_MOST_TAKERS = 5
_DECIMALS = 7  # the search's estimate of no loss is not exactly 0
# The search's estimate brings no warning if it is within these points, or this share, of the full run's loss.
_CLOSE_POINTS = 0.5
_CLOSE_SHARE = 0.2


@obeys_strict
@shows_progress
def retire(
    scenario: ScenarioLike,
    *,
    out: StrPath | None = None,
    overwrite: bool = False,
    like: RunLike | None = None,
    population: TableLike | Sequence[StrPath] | None = None,
    population_field: str | None = None,
    population_nodata: float | None = None,
    population_crs: str | None = None,
    population_band: int | None = None,
    population_unit: Literal["count", "per-km2", "per-ha"] | None = None,
    threads: int | None = None,
    progress: ProgressLike = None,
    watch: Callable[[Sequence[Any], float], bool | None] | None = None,
    strict: Strict = False,
) -> Retirement:
    """Find the order in which to switch off sites or carriers that loses least, by the scenario's `retire` section.

    The traffic and the grid stay as they are today. No input file is changed.

    Parameters
    ----------
    scenario
        A `Scenario`, or the path of its file.
    out
        A folder to write the order, the network that is left, the map and the report to.
    overwrite
        Whether an earlier result at `out` may be replaced.
    like
        A run whose pixels to use.
    population
        A raster of counts, points or polygons, to count the people on the lost ground. Default: the traffic's
        source, if its column or file is named as a population.
    population_field, population_nodata, population_crs, population_band, population_unit
        How to read it, as for `by_district`.
    threads
        How many to compute on. Default: one for each core.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    watch
        Called during the search with the steps so far and their estimated loss in percent. If it returns True,
        the search stops and the order so far is returned.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    Retirement
        The order in `retired`, the `changes` for a plan, the `scenario` that is left, and the `summary`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250}, retire={"sites": 2})
    >>> cg.retire(scenario).retired["rank"].tolist()
    [1, 2]
    """
    if population is None and population_field is not None:
        raise InputError("population_field names a column, but no population is given. Give its file too.")
    study = without_stated_load(prepare_like(as_scenario(scenario), like))
    progress = progress or no_progress
    settings = retire_settings(study)
    workload = Workload(study)
    workload.check()
    grid = workload.grid
    announce = WarningIssuer(study)
    study = replace(study, scenario=on_grid(study.scenario, grid))
    # This also checks the names before any long work. The search makes its own notes.
    decided = len(find_candidates(replace(study, notes=Provenance()), grid, False).decided)
    keys = RasterKeys("population", population_nodata, population_crs, population_band, population_unit)
    people = loss_map.people_on(study, grid, population, population_field, keys)
    relation_changes = aftermath.SurvivorPlanner(study, grid)
    if out is not None:
        check_writable(study.scenario, study.notes.sources, Path(out))
        check_replaceable(Path(out), overwrite, RETIREMENT_FILES)
    is_assumed = not study.scenario.traffic
    with open_executor(threads, None) as executor:
        study = with_traffic(study, grid, executor)
        workload.study = study
        workload.divide(executor.workers)
        demand = Demand(study, grid, executor)
        note_unowned_traffic(study)
        announce()
        meter = LossMeter(study, grid, demand, executor, progress)
        meter.check()
        order = find_order(study, workload, demand, executor, progress, watch)
        steps, left = _trim_to_loss_limit(meter, order.steps, decided)
        harsher = meter.harsher(settings.harsher_loss_db)
        harsher_left = harsher.carried(left.network)
        loss = meter.loss(left)
        harsher_loss = harsher.loss(harsher_left)
        retired = _retired_table(meter, order, steps, left, people)
        if steps:
            _note_rough_estimate(study, steps[-1].lost_pct, loss.lost_pct)
            last = [loss.lost_pct, loss.lost_erlangs, harsher_loss.lost_pct]
            retired.loc[len(steps) - 1, ["lost_pct", "lost_erlangs", "harsher_lost_pct"]] = rounded(last)
        proposals, final = (
            aftermath.retune(meter, left, progress) if settings.retune and steps else ([], left)
        )
        if proposals:
            harsher_left = harsher.carried(final.network)
        relations = relation_changes.find(final.network, executor, progress)
    table = sector_table_of(study.network)
    history = EditHistory(table, table)
    switch_offs = _switch_offs(study, steps)
    retuning = [edit for each in proposals for edit in each.edits()]
    for edits in filter(None, [switch_offs, retuning]):
        history = history.after(edits)
    left_scenario = aftermath.scenario_after_retiring(study.scenario, final.network)
    announce()
    content = {
        **_today_and_left_figures(meter, final, people),
        "steps": len(steps),
        "stopped": order.stopped,
        "saving": float(retired.saving.sum()),
        "traffic_is_assumed": is_assumed,
        "harsher": {"loss_db": settings.harsher_loss_db, **_loss_figures(harsher, harsher_left, people)},
        "retune": _retune_figures(loss, meter.loss(final), proposals) if settings.retune else None,
        "neighbour_changes": {
            each: int((relations.neighbours.change == each).sum()) for each in ("add", "remove")
        },
        "code_changes": None if relations.codes is None else len(relations.codes),
        "codes": relations.code_figures,
        "grid": describe_grid(grid),
        "layers": [loss_map.LOSS.to_json(), loss_map.LOST_ERLANGS.to_json()],
        **study.notes.to_json(),
        "settings": {"retire": plain_values(settings, True)},
        "inputs": checksums(study.notes.sources),
    }
    changes = _changes_table(study, steps, proposals)
    tables = {
        "retired": retired,
        "changes": changes.assign(lost_pct=changes["rank"].map(retired.set_index("rank").lost_pct)),
        "neighbour_changes": named_pairs(study.network, relations.neighbours),
    }
    if relations.codes is not None:
        tables["code_changes"] = with_keys(relations.codes, source_keys_of(study.network))
    layers = loss_map.loss_layers(meter.today.pixels, final.pixels)
    summary = full_summary("retirement", content)
    result = Retirement(summary, tables, layers, left_scenario, history, study.notes.sources)
    if out is not None:
        result.write(out, overwrite=overwrite)
    return result


def _switch_offs(study: Study, steps: list[RetirementStep]) -> list[Edit]:
    ids = study.network.sectors.sector_id.to_numpy()
    return [{"do": "switch", "sector": ids[row], "on": False} for step in steps for row in step.unit.rows]


def _trim_to_loss_limit(
    meter: LossMeter, steps: list[RetirementStep], decided: int
) -> tuple[list[RetirementStep], CarriedTraffic]:
    """Take back the last steps until a full run is within `max_loss_pct`. The first `decided` stay."""
    study = meter.study
    limit_pct = retire_settings(meter.study).max_loss_pct

    def after(count: int) -> CarriedTraffic:
        edits = _switch_offs(study, steps[:count])
        return (
            meter.carried(network_of(apply_edits(sector_table_of(study.network), edits)))
            if count
            else meter.today
        )

    def is_over(left: CarriedTraffic) -> bool:
        return limit_pct is not None and meter.loss(left).lost_pct > limit_pct + _ROUNDING_PCT

    # Step back in doubling strides until the loss is within the limit, and then bisect.
    count = len(steps)
    left = after(count)
    too_many = count + 1
    stride = 1
    while is_over(left) and count > decided:
        too_many = count
        count = max(count - stride, decided)
        stride *= 2
        left = after(count)
    if is_over(left):
        study.notes.forget("retire-decided-lose-more")  # the search's estimate
        study.notes.add(
            "retire-decided-lose-more",
            f"What is already decided loses {meter.loss(left).lost_pct:.3g}% of the traffic, which is over the "
            f"limit of {limit_pct:g}%. Nothing more is retired.",
            keys=["retire.decided", "retire.max_loss_pct"],
        )
        return steps[:count], left
    while too_many - count > 1:
        middle = (count + too_many) // 2
        if is_over(tried := after(middle)):
            too_many = middle
        else:
            count = middle
            left = tried
    return steps[:count], left


def _note_rough_estimate(study: Study, estimate_pct: float, lost_pct: float) -> None:
    if abs(estimate_pct - lost_pct) > max(_CLOSE_POINTS, _CLOSE_SHARE * lost_pct):
        study.notes.add(
            "rough-retirement-curve",
            f"The search estimated a loss of {estimate_pct:.2f}%, and the full run finds {lost_pct:.2f}%. So the "
            "earlier steps' figures are rough. To stop at one of them, run again with that count.",
            keys=["retire.sites"],
        )


def _retired_table(
    meter: LossMeter,
    order: RetirementOrder,
    steps: list[RetirementStep],
    left: CarriedTraffic,
    people: Array | None,
) -> pd.DataFrame:
    """A row for each step, with what is lost so far."""
    ids = meter.study.network.sectors.sector_id.to_numpy()
    rank_by_row = np.zeros(len(ids), int)
    for rank, step in enumerate(steps, start=1):
        rank_by_row[step.unit.rows] = rank
    ranks = loss_map.rank_of_loss(meter, left, rank_by_row).ravel()

    def so_far(amounts: Array) -> Array:
        return rounded(np.bincount(ranks, amounts.ravel(), len(steps) + 1)[1:].cumsum())

    def takers(step: RetirementStep) -> str:
        return "; ".join(f"{ids[row]} ({erlangs:.3g})" for row, erlangs in step.takers[:_MOST_TAKERS])

    columns = {
        "rank": np.arange(1, len(steps) + 1),
        "site_id": [step.unit.site_id for step in steps],
        "carrier": [step.unit.carrier for step in steps],
        "lost_pct": rounded([step.lost_pct for step in steps]),
        "lost_erlangs": rounded([step.lost_erlangs for step in steps]),
        "lost_km2": so_far(left.pixels.area_km2),
        "lost_people": np.nan if people is None else so_far(people).round(),
        "harsher_lost_pct": rounded(
            pd.Series(order.harsher_lost_pct, dtype=float).reindex(range(len(steps)))
        ),
        "saving": [float(step.unit.saving) for step in steps],
        "takers": [takers(step) for step in steps],
        "overloaded": ["; ".join(ids[step.overloaded]) for step in steps],
    }
    return pd.DataFrame(columns).round(_DECIMALS)


def _changes_table(study: Study, steps: list[RetirementStep], proposals: list[Proposal]) -> pd.DataFrame:
    """List the switch-offs and then the retuning, in the shape of the optimiser's list."""
    sectors = study.network.sectors.set_index("sector_id", drop=False)
    switched = []
    for step in steps:
        old: dict[Any, Any] = sectors.iloc[step.unit.rows].to_dict("index")
        switched.append(Proposal("retire", old, {name: {} for name in old}))
    return with_keys(changes_table([*switched, *proposals]), source_keys_of(study.network))


def _today_and_left_figures(meter: LossMeter, final: CarriedTraffic, people: Array | None) -> dict[str, Any]:
    rules = meter.study.rules
    sides = {}
    for side, each in (("today", meter.today), ("left", final)):
        sectors = each.network.sectors
        loads = each.solution.load
        sides[side] = {
            "sites": int(sectors.site_id.nunique()),
            "sectors": len(sectors),
            "carriers": int(sectors.carrier.nunique()),
            "carried_erlangs": float(rounded(each.pixels.erlangs.sum(dtype=float))),
            "max_load": float(rounded(loads.max())),
            "overloaded_sectors": sectors.sector_id[loads > rules.system.rho_max].tolist(),
        }
    return {
        **_loss_figures(meter, final, people),
        "ground_service": rules.services[rules.easiest_first()[0]].name,
        "offered_erlangs": float(rounded(meter.today.solution.erlangs_on_map.sum())),
        **sides,
    }


def _retune_figures(
    before: RetirementLoss, after: RetirementLoss, proposals: list[Proposal]
) -> dict[str, Any]:
    return {
        "changed_sectors": sum(len(each.new) for each in proposals),
        "lost_before_pct": float(rounded(before.lost_pct)),
        "won_back_points": float(rounded(before.lost_pct - after.lost_pct)),
        "won_back_erlangs": float(rounded(before.lost_erlangs - after.lost_erlangs)),
    }


def _loss_figures(meter: LossMeter, left: CarriedTraffic, people: Array | None) -> dict[str, Any]:
    is_lost = served_only_by(meter.today.pixels, left.pixels)
    return {
        **dict(zip(RetirementLoss._fields, rounded(meter.loss(left)).tolist(), strict=True)),
        "lost_people": None if people is None else round(float(people[is_lost].sum(dtype=float))),
    }
