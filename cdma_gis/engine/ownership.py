"""Whose each sector is."""

import zlib

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array

_THIN_SHARE = 0.25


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


def thin_carriers(table: pd.DataFrame) -> dict[tuple[int, str], int]:
    """The carriers on which an operator has few sites beside its largest: their sites, by its key and their label."""
    sites = table.site_id.groupby([operator_keys(table), table.carrier.to_numpy()]).nunique()
    return dict(sites[sites <= _THIN_SHARE * sites.groupby(level=0).transform("max")].items())
