"""Parts of a summary: the grid's description, rounded figures and the inputs' checksums."""

import functools
import hashlib
from pathlib import Path
from typing import Any

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid

_MOST_HASHED_BYTES = 1 << 30


def describe_grid(grid: MapGrid) -> dict[str, Any]:
    """The grid as the plain values of a summary's `grid`."""
    return {
        "crs": grid.crs,
        "bounds": list(grid.bounds),
        "transform": list(grid.transform[:6]),
        "resolution_m": grid.resolution_m,
        "width": grid.width,
        "height": grid.height,
    }


def rounded(values: Any) -> Array:
    """Round to seven digits. The rest would depend on the order in which blocks were added."""
    values = np.asarray(values, float)
    size = np.where(np.isfinite(values) & (values != 0), np.abs(values), 1.0)
    decimals = np.clip(6 - np.floor(np.log10(size)), -300, 300)
    # Multiply or divide by a whole power of ten, which is exact, as 0.001 is not.
    up = 10.0 ** np.maximum(decimals, 0)
    down = 10.0 ** np.maximum(-decimals, 0)
    return np.asarray(np.round(values * up / down) / up * down)


def checksums(paths: list[Path]) -> list[dict[str, Any]]:
    """Each input's size and SHA-256. After the first gigabyte, which only rasters reach, sizes alone."""
    inputs = []
    hashed_bytes = 0
    for path in dict.fromkeys(path.resolve() for path in paths if path.is_file()):
        size = path.stat().st_size
        digest = None
        if hashed_bytes + size <= _MOST_HASHED_BYTES:
            hashed_bytes += size
            digest = _sha256(path, size, path.stat().st_mtime_ns)
        inputs.append({"path": path.as_posix(), "bytes": size, "sha256": digest})
    return inputs


@functools.lru_cache(maxsize=4096)
def _sha256(path: Path, *stamp: int) -> str:
    """A file's SHA-256. It is cached by size and time, since a plan makes a summary for each edit."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
