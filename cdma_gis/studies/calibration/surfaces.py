"""Fitting the local part: what the plain model leaves, as an offset for each sector and surfaces over the ground.

It is kriging with a covariance built from splines, which keeps it sparse: each node's value is normal with the variance
of its kind, and the best values solve a ridge regression. The variances are learnt from the points being fitted.
A sector that was not heard gives only a bound, with the same noise as a measurement: that is Tobit regression.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import erfcx

from cdma_gis.common.types import Array
from cdma_gis.engine.correction import LATTICE, MIDDLE, ROW, SURFACE, spline_weights
from cdma_gis.propagation.calibrated import LocalPart

SPACINGS_M = (500.0, 180.0, 65.0)
REACH_M = 3 * SPACINGS_M[0]
PARTS = ("shared", "site", "sector")
CELL_M = 50  # a sector's points within one share too much to count apart
_SPLINE_VARIANCE = 0.55**2  # of a lattice whose nodes have variance 1
_KINDS = len(PARTS) * len(SPACINGS_M) + 1  # the last is the sectors' offsets
_LEAST_OFFSET_SHARE = 0.02  # a few faulty sectors among many sound ones must still get theirs
_ROUNDS = 7
_DRAWS = 3
_ROUND_STEPS = 25
_MOST_LEARNT_CELLS = 6000
# A large survey stops short of the tolerance: the last steps refine what is far smaller than its error.
_TOLERANCE = 1e-3
_STEPS = (25, 200)
_MOST_PRODUCTS = 8e8
_BOUND_ROUNDS = 6
_LEAST_BOUND_STEPS = 6
_SAFE_DEVIATIONS = 4  # a bound kept by more than this pulls on nothing
_NODES = (np.arange(3)[:, None] * ROW + np.arange(3)).ravel()


class SurfaceVariances(NamedTuple):
    """The variances of each kind of node and of the noise, in dB squared."""

    kinds: Array
    noise: float

    def deviations_db(self) -> dict[str, float]:
        """Return the standard deviation of each part of the correction, and of the noise."""
        parts = _SPLINE_VARIANCE * self.kinds[:-1].reshape(len(PARTS), -1).sum(axis=1)
        named = zip((*PARTS, "offset", "noise"), (*parts, self.kinds[-1], self.noise), strict=True)
        return {name: round(float(np.sqrt(variance)), 2) for name, variance in named}


class SurfaceSolution(NamedTuple):
    """The fitted values of the surfaces' nodes and of the sectors' offsets."""

    values_db: Array  # of the nodes, and then the offsets
    variances: SurfaceVariances
    touched: Array  # in the same order: those that a measurement bears on


class CorrectionSurfaces:
    """The spline surfaces under a drive test's points. No cell mixes folds, so that any fold can be left out."""

    def __init__(self, points: pd.DataFrame, unheard: pd.DataFrame) -> None:
        keys = [points.sector, points.fold, points.east_m // CELL_M, points.north_m // CELL_M]
        self._cell = points.groupby(keys).ngroup().to_numpy()
        self._site_ids = np.unique(points.site_id.to_numpy(object))
        self._rows = np.unique(points.sector)
        self._cells = (
            self._placed(points)
            .groupby(self._cell)
            .agg({"east_m": "mean", "north_m": "mean", "site": "first", "sector": "first"})
        )
        rows = pd.concat([self._cells, self._placed(unheard)]) if len(unheard) else self._cells
        self._matrix, self._keys, self._kind = self._design(rows)

    def fit(self, residual_db: Array, chosen: Array, least_db: Array) -> SurfaceSolution:
        """Fit the residuals of the chosen points.

        `least_db` is the least residual that each unheard link can have.
        """
        counts = np.bincount(self._cell, chosen)
        means_db = np.bincount(self._cell, np.where(chosen, residual_db, 0)) / np.maximum(counts, 1)
        learnt = self._to_learn_from(np.flatnonzero(counts))
        matrix, _, kind = self._design(self._cells.iloc[learnt])
        variances = _learn_variances(matrix, kind, means_db[learnt])
        ridge = (variances.noise / variances.kinds)[self._kind]
        cells = len(counts)
        weights = np.append(counts > 0, np.zeros(len(least_db))).astype(np.float32)
        targets_db = np.append(means_db, np.zeros(len(least_db)))[:, None]
        steps = int(np.clip(_MOST_PRODUCTS / self._matrix.nnz, *_STEPS))
        rounds = 1
        if len(least_db):
            steps = max(steps // _BOUND_ROUNDS, _LEAST_BOUND_STEPS)
            rounds = _BOUND_ROUNDS
        values = np.zeros((len(ridge), 1), np.float32)
        ever = weights > 0
        for _ in range(rounds):
            now_db = (self._matrix @ values)[cells:, 0]
            weights[cells:], targets_db[cells:, 0] = _bounds_as_measurements(
                now_db, least_db, np.sqrt(variances.noise)
            )
            values = _solve_ridge(self._matrix, weights, ridge, targets_db, values, steps)
            ever |= weights > 0
        return SurfaceSolution(values[:, 0], variances, self._matrix.T @ ever.astype(np.float32) > 0)

    def local_part(
        self, solution: SurfaceSolution, origin: Array, sectors: pd.DataFrame, by_site: bool
    ) -> LocalPart:
        """Pack a solution as a model's local part, for every sector of the measured sites in `network.sectors`."""
        site = pd.Index(self._site_ids).get_indexer(sectors.site_id)
        own = pd.Series(pd.Index(self._rows).get_indexer(np.arange(len(sectors))), sectors.index)
        if by_site:  # the loss that was measured for one is that of all on its mast
            own = own.mask(own < 0, own.groupby([site, sectors.height_m, sectors.freq_mhz]).transform("max"))
        sectors = sectors[site >= 0]
        own = own.to_numpy()[site >= 0]
        site = site[site >= 0]
        nodes = len(self._keys)
        kept = np.flatnonzero(solution.touched[: len(self._keys)])
        values_db = np.round(solution.values_db, 3)
        surface = 1 + len(self._site_ids) + own
        return LocalPart(
            origin,
            np.array(SPACINGS_M),
            self._keys[kept],
            values_db[kept].astype(np.float32),
            sectors.sector_id.to_numpy(str),
            sectors[["lon", "lat"]].to_numpy(float),
            np.column_stack([1 + site, np.where(own >= 0, surface, -1)]),
            np.where(own >= 0, values_db[nodes:][own], 0),
            sectors[["azimuth", "freq_mhz"]].to_numpy(float),
        )

    def _placed(self, links: pd.DataFrame) -> pd.DataFrame:
        return links[["east_m", "north_m"]].assign(
            site=pd.Index(self._site_ids).get_indexer(links.site_id),
            sector=np.searchsorted(self._rows, links.sector),
        )

    def _design(self, cells: pd.DataFrame) -> tuple[sparse.csr_array, Array, Array]:
        """A row of weights for each cell; the nodes' keys, rising; and each column's kind."""
        site = cells.site.to_numpy()
        sector = cells.sector.to_numpy()
        shape = len(cells), len(_NODES) * (_KINDS - 1) + 1
        weights = np.ones(shape, np.float32)
        columns = np.empty(shape, np.int32)
        found: list[Array] = []
        for surface in (0 * site, 1 + site, 1 + len(self._site_ids) + sector):
            for lattice, spacing_m in enumerate(SPACINGS_M):
                (col, row), shares = np.divmod(cells[["east_m", "north_m"]].to_numpy().T / spacing_m + 0.5, 1)
                corner = ((row + MIDDLE - 1) * ROW + col + MIDDLE - 1).astype(np.int64)
                corners, at = np.unique(surface * SURFACE + lattice * LATTICE + corner, return_inverse=True)
                keys, nodes = np.unique(corners[:, None] + _NODES, return_inverse=True)
                across, down = (np.column_stack(spline_weights.py_func(each)) for each in shares)  # type: ignore[attr-defined]
                span = slice(len(_NODES) * len(found), len(_NODES) * (len(found) + 1))
                weights[:, span] = (down[:, :, None] * across[:, None]).reshape(len(cells), -1)
                columns[:, span] = sum(map(len, found)) + nodes.reshape(len(corners), -1)[at]
                found.append(keys)
        keys = np.concatenate(found)
        sizes = [*map(len, found), len(self._rows)]
        columns[:, -1] = len(keys) + sector
        order = np.append(np.argsort(keys), len(keys) + np.arange(len(self._rows)))
        rank = np.argsort(order).astype(np.int32)
        starts = np.arange(len(cells) + 1) * shape[1]
        starts = starts.astype(np.int32) if starts[-1] < 2**31 else starts
        for piece in np.array_split(columns, 16):  # in place, to spare memory
            piece[:] = rank[piece]
        matrix = sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(cells), len(order)))
        return matrix, keys[order[: len(keys)]], np.repeat(np.arange(_KINDS), sizes)[order]

    def _to_learn_from(self, cells: Array) -> Array:
        """Choose the cells from which to learn the variances: of a large survey, a few clusters of sites, thinned."""
        if len(cells) <= _MOST_LEARNT_CELLS:
            return cells
        rng = np.random.default_rng(0)
        table = self._cells.iloc[cells]
        middles = table.groupby("site")[["east_m", "north_m"]].median()
        count = int(np.clip(_MOST_LEARNT_CELLS * len(middles) / len(cells) / 4, 3, len(middles)))
        seeds = middles.to_numpy()[rng.permutation(len(middles))[:count]]
        near = KDTree(middles).query(seeds, min(4, len(middles)))[1]
        cells = cells[table.site.isin(middles.index[np.unique(near)])]
        return np.sort(rng.permutation(cells)[:_MOST_LEARNT_CELLS])


def _bounds_as_measurements(now_db: Array, least_db: Array, noise_db: float) -> tuple[Array, Array]:
    """Replace each lower bound on a loss by the weight and value of a measurement that pulls the fit alike.

    This is a step of Newton's method, from `now_db`.
    """
    kept_by = np.clip((now_db - least_db) / noise_db, -40, _SAFE_DEVIATIONS)
    pull = np.sqrt(2 / np.pi) / erfcx(-kept_by / np.sqrt(2))
    return (kept_by < _SAFE_DEVIATIONS) * pull * (kept_by + pull), now_db + noise_db / (kept_by + pull)


def _learn_variances(matrix: sparse.csr_array, kind: Array, residual_db: Array) -> SurfaceVariances:
    """The likeliest variances: those under which drawn residuals give nodes as large as the real ones do."""
    rng = np.random.default_rng(0)
    total = max(float(np.mean(residual_db**2)), 1e-6)
    scale = np.append(np.full(_KINDS - 1, 1 / _SPLINE_VARIANCE), 1)
    kinds = 0.8 * total / _KINDS * scale
    noise = 0.2 * total
    nodes = rng.normal(size=(len(kind), _DRAWS))
    noises = rng.normal(size=(len(residual_db), _DRAWS))
    values = np.zeros((len(kind), 1 + _DRAWS), np.float32)
    every = np.ones(len(residual_db), bool)
    for _ in range(_ROUNDS):
        drawn_db = matrix @ (nodes * np.sqrt(kinds[kind, None])).astype(np.float32) + noises * np.sqrt(noise)
        targets = np.column_stack([residual_db, drawn_db])
        values = _solve_ridge(matrix, every, noise / kinds[kind], targets, values, _ROUND_STEPS)
        real, drawn = (np.bincount(kind, (each**2).mean(axis=1)) for each in np.split(values, [1], axis=1))
        kinds = kinds * np.clip((real + kinds) / (drawn + kinds), 0.3, 3)  # one more node each, for the few
        kinds[-1] = max(kinds[-1], _LEAST_OFFSET_SHARE * total)
        left = ((targets - matrix @ values) ** 2).sum(axis=0)
        noise = max(noise * float(np.clip(left[0] / left[1:].mean(), 0.3, 3)), 0.02 * total)
    return SurfaceVariances(kinds, noise)


def _solve_ridge(
    matrix: sparse.csr_array, weights: Array, ridge: Array, targets: Array, start: Array, steps: int
) -> Array:
    """Ridge regression on weighted rows for each column of `targets` at once, by conjugate gradients."""
    weights = weights.astype(np.float32)[:, None]
    ridge = ridge.astype(np.float32)[:, None]

    def normal(values: Array) -> Array:
        return matrix.T @ (weights * (matrix @ values)) + ridge * values

    def dot(first: Array, second: Array) -> Array:
        return np.einsum("nk,nk->k", first, second, dtype=float) + 1e-30

    # A row's weights on one lattice add up to 1, so a column's sum bounds its part of the normal matrix.
    inverse = 1 / (matrix.T @ weights + ridge)
    values = start.copy()
    right = matrix.T @ (weights * targets.astype(np.float32))
    left = right - normal(values)
    enough = _TOLERANCE**2 * dot(right, inverse * right)
    direction = inverse * left
    size = dot(left, direction)
    for _ in range(steps):
        if (size <= enough + 1e-20).all():
            break
        pushed = normal(direction)
        step = (size / dot(direction, pushed)).astype(np.float32)
        values += step * direction
        left -= step * pushed
        scaled = inverse * left
        last = size
        size = dot(left, scaled)
        direction = scaled + (size / last).astype(np.float32) * direction
    return values
