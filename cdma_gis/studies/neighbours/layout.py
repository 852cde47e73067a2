"""What the positions and azimuths alone say about pairs of sectors."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cdma_gis.common.earth import earth_centred_m, east_and_north
from cdma_gis.common.types import Array

_CO_SITED_M = 50.0
_FARTHEST_RATIO = 8.0
_LEAST_RATIO = 1e-6  # a sparse matrix would lose a 0
_PAIRS_AT_ONCE = 500_000


def pair_matrix(first: Array, second: Array, values: Array, size: int) -> csr_array:
    """A square matrix of these entries, with repeats added up."""
    return csr_array((values, (first.astype(np.int32), second.astype(np.int32))), shape=(size, size))


def keep_where(matrix: csr_array, kept: Array) -> csr_array:
    """A copy with only some entries, given by a mask over the matrix's `data`."""
    matrix = matrix.copy()
    matrix.data[~kept] = 0
    matrix.eliminate_zeros()
    return matrix


def rows_of(matrix: csr_array) -> Array:
    """The row of each entry, as `indices` gives its column."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def values_at(matrix: csr_array, first: Array, second: Array) -> Array:
    """The entries at these rows and columns."""
    return np.asarray(matrix[first, second]).ravel() if len(first) else np.zeros(0, matrix.dtype)


def co_sited_pairs(sectors: pd.DataFrame) -> csr_array:
    """The pairs on one site or within 50 m, whatever their carriers and operators."""
    count = len(sectors)
    near = KDTree(_positions_m(sectors)).query_pairs(_CO_SITED_M, output_type="ndarray")
    close = pair_matrix(near[:, 0], near[:, 1], np.ones(len(near), bool), count)
    on_site = _membership(pd.factorize(sectors.site_id)[0])
    pairs = (close + close.T + on_site @ on_site.T).tocsr()
    return keep_where(pairs, rows_of(pairs) != pairs.indices)


def distance_ratios(sectors: pd.DataFrame) -> csr_array:
    """The distance between masts over the geometric mean of their spacings, for pairs where that is at most 8.

    A mast's spacing is the distance to its third nearest other.
    """
    _, mast = connected_components(co_sited_pairs(sectors), directed=False)
    on_mast = _membership(mast).astype(np.float32)
    masts_m = (on_mast.T @ _positions_m(sectors)) / np.bincount(mast)[:, None]
    spacing_m = KDTree(masts_m).query(masts_m, [min(4, len(masts_m))])[0][:, 0].clip(_CO_SITED_M)
    # Masts of like spacing are searched together, or a rural mast's radius would take in every city.
    octave = np.floor(np.log2(spacing_m))
    members = [np.flatnonzero(octave == each) for each in np.unique(octave)]
    trees = [(rows, KDTree(masts_m[rows])) for rows in members]
    parts = []
    for (rows, tree), (other_rows, other_tree) in product(trees, repeat=2):
        reach_m = _FARTHEST_RATIO * np.sqrt(spacing_m[rows].max() * spacing_m[other_rows].max())
        near = tree.sparse_distance_matrix(other_tree, 1.001 * reach_m, output_type="ndarray")
        first = rows[near["i"]]
        second = other_rows[near["j"]]
        ratio = (near["v"] / np.sqrt(spacing_m[first] * spacing_m[second])).astype(np.float32)
        kept = ratio <= _FARTHEST_RATIO
        parts.append((first[kept], second[kept], ratio[kept].clip(_LEAST_RATIO)))
    first, second, ratio = map(np.concatenate, zip(*parts, strict=True))
    ratios = (on_mast @ pair_matrix(first, second, ratio, len(masts_m)) @ on_mast.T).tocsr()
    ratios.sort_indices()
    return keep_where(ratios, rows_of(ratios) != ratios.indices)


def closeness(sectors: pd.DataFrame, ratios: csr_array) -> csr_array:
    """Return how close each pair is: exp(-ratio), scaled down to a quarter by each of the two that faces away from
    the other.
    """
    positions_m = _positions_m(sectors)
    east, north = east_and_north(sectors.lon.to_numpy(float), sectors.lat.to_numpy(float))
    azimuth_rad = np.radians(sectors.azimuth.to_numpy(float))[:, None]
    boresight = east * np.sin(azimuth_rad) + north * np.cos(azimuth_rad)  # NaN for an omni
    found = ratios.copy()
    rows = rows_of(ratios)
    for start in range(0, ratios.nnz, _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        first = rows[part]
        second = ratios.indices[part]
        offset_m = positions_m.take(second, 0) - positions_m.take(first, 0)
        apart_m = np.sqrt(np.einsum("px,px->p", offset_m, offset_m))
        apart_m[apart_m <= _CO_SITED_M] = np.nan
        found.data[part] = np.exp(-ratios.data[part])
        for end, sign in ((first, 1), (second, -1)):
            cosine = sign * np.einsum("px,px->p", boresight.take(end, 0), offset_m) / apart_m
            found.data[part] *= np.fmin((5 + 3 * cosine) / 8, 1)  # which is 1 for NaN
    return found


def _positions_m(sectors: pd.DataFrame) -> Array:
    return earth_centred_m(sectors.lon.to_numpy(float), sectors.lat.to_numpy(float))


def _membership(group: Array) -> csr_array:
    """(sectors, groups): whether a sector is in a group."""
    ends = np.arange(len(group) + 1, dtype=np.int32)
    return csr_array((np.ones(len(group), bool), group.astype(np.int32), ends))
