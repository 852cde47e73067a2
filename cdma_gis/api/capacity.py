"""`capacity`: each sector's load and power under traffic, and the map at those powers."""

from cdma_gis.api.arguments import ScenarioLike, SchedulerLike
from cdma_gis.api.finished_runs import RunLike
from cdma_gis.api.fixed_grid import prepare_like
from cdma_gis.api.map_runs import RunOptions, run_map
from cdma_gis.api.result import Result
from cdma_gis.common.notes import Strict, obeys_strict
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.types import ProgressLike, StrPath
from cdma_gis.studies.capacity.study import CapacityStudy
from cdma_gis.studies.preparation import as_scenario


@obeys_strict
@shows_progress
def capacity(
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
    """Solve every sector's power under the scenario's traffic, and map coverage at those powers.

    Parameters
    ----------
    scenario
        A `Scenario` with traffic, or the path of its file.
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
        Its `sectors` add load, power and blocking, its summary adds `capacity`, and with `simulation.calls`
        its `tables` hold `simulation`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> traffic = cg.Traffic(service="voice", erlangs_per_km2=2)
    >>> run = cg.capacity(scenario.replace(traffic=[traffic]))
    >>> "solved_dbm" in run.sectors
    True
    """
    study = CapacityStudy(prepare_like(as_scenario(scenario), like))
    options = RunOptions(out, overwrite, threads, scheduler, progress)
    return run_map(study.coverage, "capacity", study.blocks, study.conclude, options)
