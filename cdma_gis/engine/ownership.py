"""Whose each sector is."""

import zlib

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array


def operators_of(table: pd.DataFrame) -> pd.Series:
    """Each sector's operator. A blank one takes its carrier's, where that has only one, and else stays blank."""
    names = table.operator.fillna("") if table.operator.hasnans else table.operator
    if (is_blank := names.to_numpy() == "").all() or not is_blank.any():
        return names
    by_carrier = names.where(names != "").groupby(table.carrier)
    sole = by_carrier.transform("first").where(by_carrier.transform("nunique") == 1, "")
    return names.where(names != "", sole)


def operator_key(name: str) -> int:
    """A number for the name that needs no list of the others, so blocks and edits agree on it. Blank is 0."""
    return zlib.crc32(name.encode("utf-8", "replace"))


def operator_keys(table: pd.DataFrame) -> Array:
    which, names = pd.factorize(operators_of(table))
    return np.array([operator_key(name) for name in names], np.uint32)[which]
