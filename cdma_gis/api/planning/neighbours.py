"""`neighbours`: planning and auditing neighbour lists."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.api.finished_runs import RunLike
from cdma_gis.api.planning.relation_runs import RelationRun
from cdma_gis.common.notes import Strict, obeys_strict
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.types import ProgressLike, StrPath, no_progress
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.export.relations.neighbours_folder import (
    NEIGHBOUR_FILES,
    NeighbourPlan,
    named_pairs,
)
from cdma_gis.studies.neighbours.audit import KINDS, audit_lists
from cdma_gis.studies.neighbours.lists import (
    NeighbourLists,
    known_pairs,
    make_lists,
    neighbour_settings,
    read_stated_pairs,
)
from cdma_gis.studies.neighbours.overlap import find_overlap
from cdma_gis.studies.prepared import Study


@obeys_strict
@shows_progress
def neighbours(
    scenario: ScenarioLike,
    *,
    out: StrPath | None = None,
    overwrite: bool = False,
    like: RunLike | None = None,
    threads: int | None = None,
    progress: ProgressLike = None,
    strict: Strict = False,
) -> NeighbourPlan:
    """Make ranked, mutual neighbour lists, and audit the existing ones, by the scenario's `neighbours` section.

    No input file is changed.

    Parameters
    ----------
    scenario
        A `Scenario`, or a network, a frame or a path to take with every default.
    out
        A folder to write the lists, the audit and their lines to.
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
    NeighbourPlan
        The `neighbours`, those on `other_carriers`, the pairs that were `cut`, the `audit` and the `summary`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250}, neighbours={"max_count": 3})
    >>> int(cg.neighbours(scenario).neighbours["rank"].max())
    3
    """
    run = RelationRun(scenario, like)
    study = run.study
    stated = read_stated_pairs(study)
    if out is not None:
        run.check_folder(Path(out), overwrite, NEIGHBOUR_FILES)
    with open_executor(threads, None) as executor:
        run.start_on(executor)
        overlap = find_overlap(study, run.workload, executor, progress or no_progress)
    lists = make_lists(study, overlap, stated)
    faults = audit_lists(study, overlap, lists)
    run.issue_warnings()
    audit = named_pairs(study.network, faults.rename(columns={"line": "row"}).astype({"row": "Int64"}))
    audit.insert(0, "kind", audit.pop("kind"))
    tables = {
        "neighbours": named_pairs(study.network, lists.entries),
        "other_carriers": named_pairs(study.network, lists.other_carriers.drop(columns="worth")),
        "cut": named_pairs(study.network, lists.cut.sort_values("worth", ascending=False, ignore_index=True)),
        "audit": audit,
    }
    summary = run.summary(
        "neighbours", _figures(study, lists, faults), {"neighbours": neighbour_settings(study)}
    )
    result = NeighbourPlan(summary, tables, study.network, study.notes.sources)
    if out is not None:
        result.write(out, overwrite=overwrite)
    return result


neighbors = neighbours


def _figures(study: Study, lists: NeighbourLists, faults: pd.DataFrame) -> dict[str, Any]:
    settings = neighbour_settings(study)
    lengths = np.diff(lists.listed.indptr)
    audit = None
    changes = None
    if settings.existing is not None:
        audit = {kind: int((faults.kind == kind).sum()) for kind in KINDS}
        old = pd.MultiIndex.from_frame(known_pairs(lists.stated.existing)[["first", "second"]]).unique()
        new = pd.MultiIndex.from_frame(pd.concat([lists.entries, lists.other_carriers])[["first", "second"]])
        kept = int(new.isin(old).sum())
        changes = {"kept": kept, "added": len(new) - kept, "removed": len(old) - kept + audit["unknown"]}
    return {
        "sectors": len(lengths),
        "entries": len(lists.entries),
        "longest_list": int(lengths.max()),
        "full_lists": int((lengths == settings.max_count).sum()),
        "empty_lists": int((lengths == 0).sum()),
        "cut_entries": len(lists.cut),
        "other_carrier_entries": len(lists.other_carriers),
        "audit": audit,
        "changes": changes,
    }
