"""What the functions that start from a finished run share."""

import functools
import os
from pathlib import Path
from typing import TypeAlias

from cdma_gis.api.result import Result, open_run
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import StrPath
from cdma_gis.results.blockwise import BlockwiseRun
from cdma_gis.results.run import Run, grid_of, layers_of, read_layer

RunLike: TypeAlias = Result | StrPath


def as_result(run: RunLike) -> Result:
    """Take a `Result` as it is, or open a run's folder."""
    if isinstance(run, Result):
        return run
    if not isinstance(run, str | os.PathLike):
        raise InputError(
            f"A {type(run).__name__} is not a run. Give what coverage() or capacity() returned, or its folder."
        )
    return open_run(run)


def maps_of(result: Run) -> BlockwiseRun:
    """Wrap a run so that its layers can be read block by block."""
    return BlockwiseRun(
        result.summary, grid_of(result), layers_of(result), functools.partial(read_layer, result)
    )


def target_file(out: StrPath, result: Result, *suffixes: str) -> Path:
    """Resolve the path to write to. Refuse a wrong ending, or a file that is part of the run itself."""
    path = Path(out).resolve()
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write '{out}'. End the name in {' or '.join(suffixes)}.")
    if result.folder and any(path == result.folder / name for name in result.summary["files"]):
        raise InputError(f"{path} is part of the run itself. Choose another name.")
    return path
