"""`codes`: planning scrambling codes or PN offsets."""

from pathlib import Path

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.api.finished_runs import RunLike
from cdma_gis.api.planning.relation_runs import RelationRun
from cdma_gis.common.notes import Strict, obeys_strict
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.types import ProgressLike, StrPath, no_progress
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.export.relations.codes_folder import CODE_FILES, CodePlan, code_tables
from cdma_gis.export.relations.neighbours_folder import named_pairs
from cdma_gis.studies.codes.delays import find_delays
from cdma_gis.studies.codes.study import CodeStudy
from cdma_gis.studies.neighbours.lists import make_lists, neighbour_settings, read_stated_pairs
from cdma_gis.studies.neighbours.overlap import find_overlap


@obeys_strict
@shows_progress
def codes(
    scenario: ScenarioLike,
    *,
    out: StrPath | None = None,
    overwrite: bool = False,
    like: RunLike | None = None,
    threads: int | None = None,
    progress: ProgressLike = None,
    strict: Strict = False,
) -> CodePlan:
    """Audit the scrambling codes or PN offsets, fill blanks and mend faults, by the scenario's `codes` section.

    No input file is changed.

    Parameters
    ----------
    scenario
        A `Scenario`, or a network, a frame or a path to take with every default.
    out
        A folder to write the codes, the changes and the faults to.
    overwrite
        Whether an earlier result at `out` may be replaced.
    like
        A run whose pixels to use.
    threads
        How many to compute on. Default: one for each core.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    CodePlan
        The `codes`, the `changes`, the `faults` before and after, the `neighbours` and the `summary`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250}, codes={"allowed": "0-6"})
    >>> sorted(cg.codes(scenario).codes.code.tolist())
    [0, 1, 2, 3, 4, 5, 6]
    """
    run = RelationRun(scenario, like)
    study = run.study
    progress = progress or no_progress
    stated = read_stated_pairs(study)
    planner = CodeStudy(study)
    if out is not None:
        run.check_folder(Path(out), overwrite, CODE_FILES)
    with open_executor(threads, None) as executor:
        run.start_on(executor)
        overlap = find_overlap(study, run.workload, executor, progress)
        delays = find_delays(run.workload, executor, progress) if planner.pilot_inc else None
    lists = make_lists(study, overlap, stated)
    planned = planner.plan(overlap, lists, delays, progress)
    run.issue_warnings()
    sections = {"neighbours": neighbour_settings(study), "codes": planner.settings}
    summary = run.summary("codes", planned.figures, sections)
    tables = code_tables(study.network, planner.old, planned)
    tables["neighbours"] = named_pairs(study.network, lists.entries)
    result = CodePlan(summary, tables, study.network, study.notes.sources)
    if out is not None:
        result.write(out, overwrite=overwrite)
    return result
