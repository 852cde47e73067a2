"""Carrying a map from the engine into memory, or into a folder."""

import contextlib
from collections.abc import Callable, Generator, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil

from cdma_gis._version import __version__
from cdma_gis.api.arguments import SchedulerLike
from cdma_gis.api.result import Result
from cdma_gis.common.errors import InputError
from cdma_gis.common.memory import release_freed_memory
from cdma_gis.common.staging import FORMAT_VERSION, staged_folder
from cdma_gis.common.types import Array, Progress, ProgressLike, StrPath, no_progress
from cdma_gis.engine.running.executors import Executor, open_executor, thread_count
from cdma_gis.export.run_folder import expected_files, write_companions, write_run_summary
from cdma_gis.results.catalogue import legend_of, pictured_layers
from cdma_gis.results.geotiff import RasterWriter, raw_bytes
from cdma_gis.results.run import PICTURE_SIDE
from cdma_gis.scenario.scenario import to_document
from cdma_gis.studies.coverage.block import BlockMap
from cdma_gis.studies.coverage.study import CoverageStudy
from cdma_gis.studies.prepared import WarningIssuer

Tables = dict[str, pd.DataFrame]


class RunOptions(NamedTuple):
    """Where a map goes, and what computes it."""

    out: StrPath | None
    overwrite: bool
    threads: int | None
    scheduler: SchedulerLike | None
    progress: ProgressLike


def run_map(
    coverage: CoverageStudy,
    kind: str,
    blocks: Callable[[Executor, Progress], Iterable[BlockMap]],
    conclude: Callable[[], tuple[Tables, dict[str, Any]]],
    options: RunOptions,
) -> Result:
    """Compute a map from `blocks`, into memory or a folder. `conclude` then gives its tables and summary."""
    study = coverage.study
    grid = coverage.workload.grid
    layers = coverage.layers
    out, overwrite, threads, scheduler, _ = options
    progress = options.progress or no_progress
    announce = WarningIssuer(study)

    def compute() -> Generator[BlockMap, None, None]:
        with open_executor(threads, scheduler) as executor:
            coverage.workload.divide(executor.workers)
            coverage.workload.warn_if_long(executor.workers)
            announce()
            yield from blocks(executor, progress)

    def result_of(arrays: dict[str, Array]) -> tuple[Result, Tables]:
        tables, summary = conclude()
        announce()
        return Result(full_summary(kind, summary), tables, lambda: study.network, arrays), tables

    coverage.workload.check()
    if out is None:
        arrays = _allocate(coverage)
        with contextlib.closing(compute()) as results:
            for each in results:
                for name, values in each.rasters.items():
                    arrays[name][each.block.slices] = values
        return result_of(arrays)[0]

    folder = Path(out).resolve()
    stride = -(-max(grid.height, grid.width) // PICTURE_SIDE)
    pictured = pictured_layers(layers)
    settings = to_document(study.scenario, in_force=True)
    previews = {
        layer.name: np.empty((-(-grid.height // stride), -(-grid.width // stride)), layer.dtype)
        for layer in pictured
    }
    with staged_folder(folder, overwrite, expected_files(layers)) as stage:
        with (
            RasterWriter(
                stage, grid, layers, thread_count(threads), lambda layer: legend_of(layer, settings)
            ) as writer,
            contextlib.closing(compute()) as results,
        ):
            for each in results:
                writer.write(each.block, each.rasters)
                _add_preview(previews, each, stride)
            preview, tables = result_of(previews)
            writer.finish(progress)
        release_freed_memory()
        write_companions(preview, stage, folder.name)
        summary = write_run_summary(preview, stage)
    return Result(summary, tables, lambda: study.network, folder)


def full_summary(kind: str, content: dict[str, Any]) -> dict[str, Any]:
    """Put the versions and the kind of result at the head of a summary."""
    return {"format_version": FORMAT_VERSION, "program_version": __version__, "kind": kind, **content}


def _allocate(coverage: CoverageStudy) -> dict[str, Array]:
    """Make an empty array for each layer, or refuse if they would not fit in memory."""
    grid = coverage.workload.grid
    size_bytes = raw_bytes(grid, coverage.layers)
    free_bytes = psutil.virtual_memory().available
    if size_bytes > 0.8 * free_bytes:
        raise InputError(
            f"The layers need {size_bytes / 1e9:.3g} GB of memory, and {free_bytes / 1e9:.3g} GB is free. Pass out= "
            "to stream them to a folder, keep fewer with output.layers, or raise grid.resolution_m."
        )
    return {layer.name: np.empty((grid.height, grid.width), layer.dtype) for layer in coverage.layers}


def _add_preview(previews: dict[str, Array], result: BlockMap, stride: int) -> None:
    """Copy every `stride`-th pixel of a block into the small rasters that the pictures are drawn from."""
    row = -(-result.block.row // stride)
    col = -(-result.block.col // stride)
    for name, preview in previews.items():
        part = result.rasters[name][
            -result.block.row % stride :: stride, -result.block.col % stride :: stride
        ]
        preview[row : row + part.shape[0], col : col + part.shape[1]] = part
