"""Which pairs of sectors should not share a code, and what it costs if they do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from cdma_gis.common.types import Array

COLLISION = 10_000
CONFUSION = 1_000
_MERGED_CONFUSION = 1.0
_OVERLAP_COST = 10.0
_MATCH_REWARD = 30.0  # outweighs the small costs, and never a fault


@dataclass(frozen=True)
class PairCosts:
    """What it costs if two sectors share a code: symmetric matrices of sectors by sectors, with an empty diagonal."""

    faults: sparse.csr_array  # COLLISION or CONFUSION, whichever comes first
    merged: sparse.csr_array  # bool: in the lists of two neighbours
    reuse: sparse.csr_array  # the small costs, which choose among codes that are free of faults


def fault_costs(listed: sparse.csr_array, co_sited: sparse.csr_array) -> sparse.csr_array:
    """The cost to each pair of sectors of sharing a code.

    It is COLLISION if they are co-sited or one lists the other, and else CONFUSION if a third lists both.
    """
    collisions = _pairs(listed + co_sited) * COLLISION
    return sparse.csr_array(collisions.maximum(_pairs(listed.T @ listed) * CONFUSION))


def pair_costs(
    lists: Sequence[sparse.csr_array],
    co_sited: sparse.csr_array,
    within_20_db: sparse.csr_array,
    distance_ratio: sparse.csr_array,
) -> PairCosts:
    """The costs under every one of the sets of `lists`. Each set is a network's whole, so they are not mixed."""
    faults = sparse.csr_array(co_sited.shape, dtype="int32")
    merged = sparse.csr_array(co_sited.shape, dtype=bool)
    for listed in lists:
        faults = faults.maximum(fault_costs(listed, co_sited))
        merged = merged + _pairs(listed.T @ (listed @ listed)).astype(bool)
    nearness = sparse.csr_array(distance_ratio, dtype="float32", copy=True)
    nearness.data = 1 / (1 + nearness.data**2)
    reuse = _OVERLAP_COST * (within_20_db + within_20_db.T) + nearness.maximum(nearness.T)
    reuse = _off_diagonal(reuse).astype("float32") + merged.astype("float32") * _MERGED_CONFUSION
    return PairCosts(faults, merged, reuse)


def favouring_matches(costs: PairCosts, antennas: Array) -> PairCosts:
    """Add a reward for sharing a code between sectors that have one number in `antennas`."""
    on_antenna = sparse.csr_array((np.ones(len(antennas), bool), (np.arange(len(antennas)), antennas)))
    return replace(
        costs, reuse=costs.reuse - _MATCH_REWARD * _pairs(on_antenna @ on_antenna.T).astype("float32")
    )


def _pairs(relation: sparse.csr_array) -> sparse.csr_array:
    """1 for each pair of different sectors that is related either way."""
    return _off_diagonal((relation + relation.T).astype(bool)).astype("int32")


def _off_diagonal(matrix: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal(), dtype=matrix.dtype))
