"""`optimise`: proposing tilts, azimuths, powers and new sites."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.api.compare import compare
from cdma_gis.api.coverage import coverage
from cdma_gis.api.finished_runs import RunLike
from cdma_gis.api.fixed_grid import on_grid, prepare_like
from cdma_gis.api.map_runs import full_summary
from cdma_gis.common.errors import CdmaGisWarning
from cdma_gis.common.notes import Strict, note_kinds, obeys_strict, strictly
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.staging import check_replaceable
from cdma_gis.common.types import ProgressLike, StrPath, no_progress
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.export.optimisation_folder import OPTIMISATION_FILES, Optimisation
from cdma_gis.export.scenario_folder import refuse_in_memory, refuse_own_inputs
from cdma_gis.network.source_keys import source_keys_of, with_keys
from cdma_gis.results.summary import checksums
from cdma_gis.scenario.document import plain_values
from cdma_gis.scenario.sections import Output
from cdma_gis.studies.optimising.assessment import assess
from cdma_gis.studies.optimising.full_runs import FullRuns
from cdma_gis.studies.optimising.proposals import changes_table
from cdma_gis.studies.optimising.study import Optimiser
from cdma_gis.studies.preparation import as_scenario
from cdma_gis.studies.prepared import WarningIssuer
from cdma_gis.studies.workload import Workload


@obeys_strict
@shows_progress
def optimise(
    scenario: ScenarioLike,
    *,
    out: StrPath | None = None,
    overwrite: bool = False,
    like: RunLike | None = None,
    threads: int | None = None,
    progress: ProgressLike = None,
    watch: Callable[[float], bool | None] | None = None,
    strict: Strict = False,
) -> Optimisation:
    """Propose tilts, azimuths, powers and new sites, within the scenario's `optimise` section.

    No input file is changed.

    Parameters
    ----------
    scenario
        A `Scenario`, or a network, a frame or a path to take with every default.
    out
        A folder to write the plan and its report to.
    overwrite
        Whether an earlier result at `out` may be replaced.
    like
        A run whose pixels to use, so that the two can be compared.
    threads
        How many to compute on. Default: one for each core.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    watch
        Called during the search with an estimate of the gain so far, in percentage points. If it returns
        True, the search stops and the best plan found is returned.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    Optimisation
        The ranked `changes`, the `scenario` with them made, their `comparison` with today, and the `summary`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> import pandas as pd
    >>> network = pd.DataFrame({"lon": [5.0, 5.02], "lat": 52.0, "azimuth": [90, 270]})
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=500))
    >>> found = cg.optimise(scenario.replace(optimise=cg.Optimise(max_changes=1)))
    >>> len(found.changes) <= 1
    True
    """
    study = prepare_like(as_scenario(scenario), like)
    progress = progress or no_progress
    workload = Workload(study)
    workload.check()
    fixed = on_grid(study.scenario, workload.grid)
    optimiser = Optimiser(replace(study, scenario=fixed), workload)
    announce = WarningIssuer(study)
    if out is not None:
        refuse_own_inputs(study.notes.sources, Path(out))
        refuse_in_memory(fixed.replace(optimise=None), Path(out))
        check_replaceable(Path(out), overwrite, OPTIMISATION_FILES)
    announce()
    with open_executor(threads, None) as executor:
        runs = FullRuns(optimiser.study, workload, executor, optimiser.services)
        proposals = optimiser.find(executor, runs, progress, watch)
        found = assess(optimiser, proposals, runs, workload.grid, progress)
    networks = optimiser.network_with([]), optimiser.network_with(proposals)
    # This study has given their warnings.
    with warnings.catch_warnings(action="ignore", category=CdmaGisWarning), strictly(note_kinds()):
        lean = fixed.replace(output=Output(layers=["coverage", "limit"]))
        before, after = (
            coverage(lean.replace(network=each), threads=threads, progress=progress) for each in networks
        )
        comparison = compare(before, after)
    announce()
    content = {
        **found,
        "services": comparison.summary["services"],
        "network": after.summary["network"],
        "grid": after.summary["grid"],
        **study.notes.to_json(),
        "settings": after.summary["settings"] | {"optimise": plain_values(optimiser.settings, True)},
        "inputs": checksums(study.notes.sources),
    }
    changes = changes_table(proposals).merge(_gains(found["curve"]), "left", "rank")
    changes = with_keys(changes, source_keys_of(*networks))
    planned = fixed.replace(network=networks[1], optimise=None)
    result = Optimisation(full_summary("optimisation", content), changes, planned, comparison)
    if out is not None:
        result.write(out, overwrite=overwrite)
    return result


def _gains(curve: list[dict[str, Any]]) -> pd.DataFrame:
    """The gain so far after each ranked change, as columns for the table of changes."""
    gains = pd.DataFrame(curve).rename(columns={"gain_points": "gain_so_far"})
    columns = ["rank", "gain_so_far", "served_pct"]
    if gains.growth_factor.notna().any():
        columns.append("growth_factor")
    return gains[columns]
