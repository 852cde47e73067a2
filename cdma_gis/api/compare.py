"""`compare`: the difference between two runs."""

from pathlib import Path
from typing import Any

import numpy as np
import psutil

from cdma_gis.api.finished_runs import RunLike, as_result, maps_of
from cdma_gis.api.result import Result
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Strict, obeys_strict, warn
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.staging import SUMMARY, staged_folder, write_summary
from cdma_gis.common.types import Array, Progress, ProgressLike, StrPath, no_progress
from cdma_gis.engine.running.executors import thread_count
from cdma_gis.export.comparison_folder import Comparison, expected_files, with_wedges, write_companions
from cdma_gis.results.geotiff import RasterWriter, raw_bytes
from cdma_gis.studies.comparison.differences import CHANGES, changed_sectors, changed_settings
from cdma_gis.studies.comparison.load import load_figures, note_load_not_counted
from cdma_gis.studies.comparison.study import CHANGE_CLASSES, RunDifference


@obeys_strict
@shows_progress
def compare(
    before: RunLike,
    after: RunLike,
    *,
    out: StrPath | None = None,
    overwrite: bool = False,
    progress: ProgressLike = None,
    strict: Strict = False,
) -> Comparison:
    """Compare two runs: the ground that each service gained and lost, the change in L_k, and the changed sectors.

    The runs are compared where their maps overlap, and refused if their pixels do not coincide.

    Parameters
    ----------
    before
        A `Result` or a run's folder.
    after
        The same, for the run with the change.
    out
        A folder for the layers and a report. By default the layers are held in memory.
    overwrite
        Whether an earlier result at `out` may be replaced.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    Comparison
        The layers of change, the changed `sectors`, and each service's gain and loss in km² in `summary`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> run = cg.coverage(scenario)
    >>> cg.compare(run, run).summary["sectors"]["removed"]
    0
    """
    old = as_result(before)
    new = as_result(after)
    progress = progress or no_progress
    difference = RunDifference(maps_of(old), maps_of(new))
    sectors = with_wedges(changed_sectors(old, new), old, new)
    if old.summary["kind"] != new.summary["kind"]:
        difference.notes.add(
            "different-powers",
            "One run is at stated powers and the other at the powers that traffic needs, which alone changes the map.",
        )

    def conclude(source: Path | dict[str, Array]) -> Comparison:
        summary = {
            "before": _describe_run(old, "before", new),
            "after": _describe_run(new, "after", old),
            "sectors": {change: int((sectors.change == change).sum()) for change in CHANGES},
            "settings": changed_settings(old.summary, new.summary),
        }
        if load := load_figures(old.summary, new.summary):
            summary["capacity"] = load
        elif (sectors.change == "removed").any():
            note_load_not_counted(difference.summary()["services"], difference.notes)
        summary |= difference.summary()
        warn(difference.notes)
        return Comparison(summary, sectors, new.network.sites, source)

    if out is None:
        comparison = conclude(_layers_in_memory(difference, progress))
    else:
        folder = Path(out).resolve()
        if (folder / "network.gpkg").exists() and (folder / SUMMARY).exists():
            raise InputError(f"{folder} holds a run. Write the comparison to another folder.")
        with staged_folder(folder, overwrite, expected_files(difference.layers)) as stage:
            with RasterWriter(
                stage,
                difference.grid,
                difference.layers,
                thread_count(None),
                lambda layer: CHANGE_CLASSES[layer.kind],
            ) as writer:
                for block, rasters in difference.blocks(progress):
                    writer.write(block, rasters)
                writer.finish(progress)
            staged = conclude(stage)
            write_companions(staged, stage)
            summary = write_summary(stage, "comparison", staged.summary)
        comparison = Comparison(summary, sectors, new.network.sites, folder)
    return comparison


def _describe_run(run: Result, role: str, other: Result) -> dict[str, Any]:
    """A run's name and size. `role` stands in for the name unless its folder's name tells it from `other`."""
    distinct = run.folder and not (other.folder and other.folder.name == run.folder.name)
    return {"name": run.folder.name if run.folder and distinct else role, **run.summary["network"]}


def _layers_in_memory(difference: RunDifference, progress: Progress) -> dict[str, Array]:
    grid = difference.grid
    if (size_bytes := raw_bytes(grid, difference.layers)) > 0.8 * psutil.virtual_memory().available:
        raise InputError(
            f"The layers need {size_bytes / 1e9:.3g} GB of memory. Pass out= to stream them to a folder."
        )
    arrays = {layer.name: np.empty((grid.height, grid.width), layer.dtype) for layer in difference.layers}
    for block, rasters in difference.blocks(progress):
        for name, values in rasters.items():
            arrays[name][block.slices] = values
    return arrays
