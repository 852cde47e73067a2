"""Which operator owns each sector, and on which carriers an operator has few sites."""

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
    """A number for an operator's name; 0 for a blank.

    It needs no list of the others, so blocks and edits agree on it.
    """
    return zlib.crc32(name.encode("utf-8", "replace"))


def operator_keys(table: pd.DataFrame) -> Array:
    """The `operator_key` of each sector's operator."""
    which, names = pd.factorize(operators_of(table))
    return np.array([operator_key(name) for name in names], np.uint32)[which]


def thin_carriers(table: pd.DataFrame) -> dict[tuple[int, str], int]:
    """The thin carriers: those on which an operator has few sites beside its largest.

    Gives the number of sites, by the operator's key and the carrier's label.
    """
    sites = table.site_id.groupby([operator_keys(table), table.carrier.to_numpy()]).nunique()
    return dict(sites[sites <= _THIN_SHARE * sites.groupby(level=0).transform("max")].items())
