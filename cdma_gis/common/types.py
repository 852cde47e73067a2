"""The types that several packages' signatures share."""

import os
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import pyproj

Array: TypeAlias = np.ndarray[Any, Any]
StrPath: TypeAlias = str | os.PathLike[str]
TableLike: TypeAlias = StrPath | pd.DataFrame  # a file, a DataFrame or a GeoDataFrame
CrsLike: TypeAlias = str | int | pyproj.CRS
Progress: TypeAlias = Callable[[str, float], None]  # called with a stage's name and its share done
ProgressLike: TypeAlias = Progress | Literal[False] | None  # None for a bar, False for none


def no_progress(stage: str, fraction: float) -> None:
    """The `progress` of a caller who gave none."""
