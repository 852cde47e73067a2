"""`coverage`: the maps at the sectors' stated powers."""

from cdma_gis.api.arguments import ScenarioLike, SchedulerLike
from cdma_gis.api.finished_runs import RunLike
from cdma_gis.api.fixed_grid import prepare_like
from cdma_gis.api.map_runs import RunOptions, run_map
from cdma_gis.api.result import Result
from cdma_gis.common.notes import Strict, obeys_strict
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.types import ProgressLike, StrPath
from cdma_gis.studies.coverage.study import CoverageStudy
from cdma_gis.studies.preparation import as_scenario


@obeys_strict
@shows_progress
def coverage(
    scenario: ScenarioLike,
    *,
    out: StrPath | None = None,
    overwrite: bool = False,
    like: RunLike | None = None,
    threads: int | None = None,
    scheduler: SchedulerLike | None = None,
    progress: ProgressLike = None,
    strict: Strict = False,
) -> Result:
    """Map each service's coverage and load, and the interference ratio L_k.

    Parameters
    ----------
    scenario
        A `Scenario`, or a network, a frame or a path to take with every default.
    out
        The folder to stream the layers into. By default they are held in memory.
    overwrite
        Whether an earlier result at `out` may be replaced.
    like
        A run whose pixels to use, so that the two can be compared.
    threads
        How many to compute on. Default: one for each core.
    scheduler
        A Dask `Client` or its address, to compute on its workers.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    Result
        The layers, the table of sectors and the summary.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> run = cg.coverage(scenario)
    >>> len(run.sectors), "lk" in run.layers
    (7, True)
    """
    study = CoverageStudy(prepare_like(as_scenario(scenario), like))
    options = RunOptions(out, overwrite, threads, scheduler, progress)
    return run_map(
        study, "coverage", study.blocks, lambda: ({"sectors": study.sectors()}, study.summary()), options
    )
