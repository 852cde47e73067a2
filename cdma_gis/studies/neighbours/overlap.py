"""How much each pair of sectors overlaps, from their pilots and their layout."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.running.executors import Executor
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.studies.neighbours.layout import (
    closeness,
    co_sited_pairs,
    distance_ratios,
    keep_where,
    pair_matrix,
    rows_of,
)
from cdma_gis.studies.neighbours.pilots import WEAKEST_SERVER_DBM, sum_block_overlaps, without_polygons
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.setting_checks import note_counts
from cdma_gis.studies.workload import Workload

_STAGE = "Finding overlaps"
_NEGLIGIBLE_WORTH = 1e-5
_MOST_UNMAPPED_SHARE = 0.1


@dataclass(frozen=True)
class SectorOverlap:
    """How much each pair of sectors overlaps.

    Sparse matrices over the rows of `network.sectors`. None pairs two carriers, or a sector with itself.

    Only `worth` is confined to one operator: those that share a carrier hear each other's codes.
    """

    worth: csr_array  # symmetric: about the share of either's handovers that go to the other
    within_20_db: csr_array  # the share of the row's pixels where the column's pilot is that near its own
    distance_ratio: csr_array  # symmetric: distance over the masts' spacing; 1e-6 on one mast, absent past 8
    co_sited: csr_array  # symmetric, bool: on one site or within 50 m


def find_overlap(study: Study, workload: Workload, executor: Executor, progress: Progress) -> SectorOverlap:
    """Find the `SectorOverlap` on the workload's grid, which is divided here unless it has been.

    The strongest pilot serves, whatever the polygons. The worth is the mean of four shares: of each sector's
    overlap by pilots, and of its closeness by layout, which catches the handovers that a model misses.
    """
    sectors = study.network.sectors
    count = len(sectors)
    groups, whole_carriers, one_operators = _groups(study)
    pixels, weights = _sum_overlaps(study, workload, groups, executor, progress)
    worth, within, ratios = (csr_array((count, count), dtype=np.float32) for _ in range(3))
    served = np.zeros(count)
    for label, transmitters in groups.items():
        rows = np.sort(transmitters.sectors["row"])
        own_ratios = distance_ratios(sectors.iloc[rows])
        if label in whole_carriers:
            ratios += _in_network(own_ratios, rows, count)
            within += _divided(_off_diagonal(pixels[label]), pixels[label].diagonal())
        if label in one_operators:
            near = _in_network(closeness(sectors.iloc[rows], own_ratios), rows, count)
            shares = _shares(near) + _shares(_off_diagonal(weights[label]))
            shares = (shares + shares.T) / np.float32(4)
            worth += keep_where(shares, shares.data >= _NEGLIGIBLE_WORTH)
            served += pixels[label].diagonal()
    _note_unmapped(study, sectors.sector_id[served == 0])
    carrier = pd.factorize(sectors.carrier)[0]
    co_sited = co_sited_pairs(sectors)
    co_sited = keep_where(co_sited, carrier[rows_of(co_sited)] == carrier[co_sited.indices])
    progress(_STAGE, 1.0)
    return SectorOverlap(worth, within, ratios, co_sited)


def _groups(study: Study) -> tuple[dict[str, Transmitters], set[str], set[str]]:
    """Split the transmitters into labelled groups: each carrier, and each operator's part of a shared one.

    Also return the labels of the whole carriers, and those of the groups that have one operator.
    """
    groups: dict[str, Transmitters] = {}
    whole_carriers = set()
    one_operators = set()
    for number, transmitters in enumerate(map(without_polygons, study.carriers.values())):
        groups[str(number)] = transmitters
        whole_carriers.add(str(number))
        owners = transmitters.sectors["operator"]
        for owner in np.unique(owners):
            label = str(number) if (owners == owner).all() else f"{number} {owner}"
            groups[label] = transmitters.select(owners == owner)
            one_operators.add(label)
    return groups, whole_carriers, one_operators


def _sum_overlaps(
    study: Study, workload: Workload, groups: dict[str, Transmitters], executor: Executor, progress: Progress
) -> tuple[dict[str, csr_array], dict[str, csr_array]]:
    """The `pixels` and the `weight` of `OverlapSums` over the whole map, for each group."""
    if not hasattr(workload, "blocks"):
        workload.divide(executor.workers)
    count = len(study.network.sectors)
    pixels = {label: csr_array((count, count), dtype=np.int64) for label in groups}
    weights = {label: csr_array((count, count), dtype=np.int64) for label in groups}
    progress(_STAGE, 0.0)
    blocks = executor.run(partial(sum_block_overlaps, job) for job in workload.jobs(groups))
    for (found, census), done_s in zip(blocks, np.cumsum(workload.cost_s), strict=True):
        study.census.add(census)
        for label, sums in found.items():
            pixels[label] += pair_matrix(sums.server, sums.other, sums.pixels, count)
            weights[label] += pair_matrix(sums.server, sums.other, sums.weight, count)
        progress(_STAGE, 0.9 * float(done_s / workload.cost_s.sum()))
    if not any(each.nnz for each in pixels.values()):
        raise InputError(
            f"No pixel of the map has a pilot of {WEAKEST_SERVER_DBM:g} dBm or more, so no overlap can be found. "
            "Check the powers, grid.area and grid.resolution_m."
        )
    note_counts(study, "pixel")
    return pixels, weights


def _note_unmapped(study: Study, ids: pd.Series) -> None:
    if len(ids):
        many = len(ids) > _MOST_UNMAPPED_SHARE * len(study.network.sectors)
        study.notes.add(
            "neighbours-by-layout" if many else "filled-value",
            f"No pixel of the map is served by {counted(len(ids), 'sector')} ({some(ids)}), whose neighbours "
            "rest mostly on distances and azimuths. Smaller pixels or a wider map may give them ground.",
            sectors=ids,
            keys=["grid.resolution_m"],
        )


def _in_network(matrix: csr_array, rows: Array, count: int) -> csr_array:
    """Spread a matrix over some rising `rows` to one over all the sectors."""
    ends = np.zeros(count + 1, matrix.indptr.dtype)
    ends[rows + 1] = np.diff(matrix.indptr)
    return csr_array((matrix.data, rows[matrix.indices], ends.cumsum(dtype=ends.dtype)), shape=(count, count))


def _off_diagonal(matrix: csr_array) -> csr_array:
    return keep_where(matrix, rows_of(matrix) != matrix.indices)


def _shares(matrix: csr_array) -> csr_array:
    return _divided(matrix, matrix.astype(float).sum(axis=1))


def _divided(matrix: csr_array, by_row: Array) -> csr_array:
    values = (matrix.data / np.repeat(by_row, np.diff(matrix.indptr))).astype(np.float32)
    return csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
