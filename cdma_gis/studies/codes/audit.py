"""The faults of a code plan, worst first."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from cdma_gis.common.types import Array
from cdma_gis.studies.codes.assignment import BLANK
from cdma_gis.studies.codes.pairs import COLLISION, CONFUSION, PairCosts

NO_SECTOR = -1
FAULTS = ("collision", "confusion", "alias", "illegal_offset", "not_allowed")
ADVICE = ("close_reuse", "merged_confusion")
KINDS = (*FAULTS, *ADVICE)  # worst first


def findings(
    kind: str | Array, rows: Array, others: int | Array = NO_SECTOR, shares: float | Array = np.nan
) -> pd.DataFrame:
    """Make a table of audit findings, of one kind or several. `rows` and `others` are rows of the network."""
    return pd.DataFrame({"row": rows, "other": others, "kind": kind, "share": shares})


def shared_codes(codes: Array, costs: PairCosts, within_20_db: sparse.csr_array) -> pd.DataFrame:
    """List each pair of sectors that shares a code and should not, once, under its worst kind of fault.

    `share` is the larger of the parts of their grounds where the other is within 20 dB.
    """
    overlap = within_20_db.maximum(within_20_db.T)
    faults, merged, heard = (
        _entries_sharing_code(each, codes) for each in (costs.faults, costs.merged, overlap)
    )
    pairs = pd.concat({"cost": faults, "merged": merged.astype(float), "share": heard}, axis=1).fillna(0)
    classes = [pairs.cost == COLLISION, pairs.cost == CONFUSION, pairs.share > 0]
    kinds = np.select(classes, ["collision", "confusion", "close_reuse"], "merged_confusion")
    rows, others = np.divmod(pairs.index.to_numpy(np.int64), len(codes))
    return findings(kinds, rows, others, pairs.share.to_numpy(float))


def _entries_sharing_code(matrix: sparse.csr_array, codes: Array) -> pd.Series:
    """The entries above the diagonal whose sectors share a code, by their place in the flattened matrix."""
    entries = matrix.tocoo()
    rows = entries.row
    others = entries.col
    found = (rows < others) & (codes[rows] == codes[others]) & (codes[rows] != BLANK) & (entries.data != 0)
    return pd.Series(entries.data[found], rows[found].astype(np.int64) * len(codes) + others[found])


def worst_first(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join tables of findings, and sort them by kind and then by share."""
    found = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    found["order"] = found.kind.map({kind: order for order, kind in enumerate(KINDS)})
    found = found.sort_values(["order", "share", "row", "other"], ascending=[True, False, True, True])
    return found.drop(columns="order")
