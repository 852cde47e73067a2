"""Mutual neighbour lists within a limit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.engine.ownership import operator_keys
from cdma_gis.scenario.neighbour_sections import Neighbours
from cdma_gis.studies.neighbours.layout import co_sited_pairs, keep_where, pair_matrix, values_at
from cdma_gis.studies.neighbours.overlap import SectorOverlap
from cdma_gis.studies.neighbours.pair_tables import UNKNOWN, read_pairs
from cdma_gis.studies.prepared import Study

LEAST_WORTH = 0.002
LEAST_KEPT_WORTH = 0.0005  # an existing entry counts fourfold, so only a much better pair displaces it

_MOST_ON_OTHER_CARRIERS = 32


@dataclass(frozen=True)
class StatedPairs:
    """The pairs that the user states: existing, forced and forbidden. The matrices are symmetric."""

    existing: pd.DataFrame  # as `read_pairs` gives it
    forced: csr_array
    forbidden: csr_array


@dataclass(frozen=True)
class NeighbourLists:
    """The planned neighbour lists.

    Each frame has a row for each direction of a pair: the rows `first` and `second`, `worth` and `reason`.
    """

    listed: csr_array  # bool and symmetric: the row lists the column, on their own carrier
    entries: pd.DataFrame  # the same, with each one's `rank` from 1
    other_carriers: pd.DataFrame  # with `rank`
    cut: pd.DataFrame  # worth listing, but one of the two lists was full
    stated: StatedPairs


def read_stated_pairs(study: Study) -> StatedPairs:
    """Read the tables that `[neighbours]` names, and refuse forced pairs that cannot be listed."""
    sectors = study.network.sectors
    existing, forced, forbidden = (read_pairs(study, key) for key in ("existing", "forced", "forbidden"))
    stated = StatedPairs(existing, _both_ways(forced, len(sectors)), _both_ways(forbidden, len(sectors)))
    forced = known_pairs(forced)
    operator = operator_keys(sectors)
    first = forced["first"].to_numpy()
    second = forced["second"].to_numpy()
    for is_faulty, cause in (
        (first == second, "are one sector"),
        (operator[first] != operator[second], "belong to different operators"),
        (values_at(stated.forbidden, first, second), "are also in neighbours.forbidden"),
    ):
        for pair in forced[is_faulty].head(1).itertuples():
            raise InputError(
                f"neighbours.forced, row {pair.line}: '{pair.first_name}' and '{pair.second_name}' {cause}. "
                "Correct the row or delete it."
            )
    carrier = pd.factorize(sectors.carrier)[0]
    first, second = stated.forced.nonzero()
    on_one = carrier[first] == carrier[second]
    for rows, most, advice in (
        (first[on_one], neighbour_settings(study).max_count, ", or raise neighbours.max_count"),
        (first[~on_one], _MOST_ON_OTHER_CARRIERS, " on other carriers"),
    ):
        if len(ids := sectors.sector_id[np.bincount(rows, minlength=len(sectors)) > most]):
            raise InputError(
                f"neighbours.forced gives {some(ids)} more than the {counted(most, 'neighbour')} that a list "
                f"holds. Force fewer{advice}."
            )
    return stated


def neighbour_settings(study: Study) -> Neighbours:
    """Return the scenario's `[neighbours]` section, or the defaults."""
    return study.scenario.neighbours or Neighbours()


def known_pairs(pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs of `read_pairs` with both sectors on the air."""
    return pairs[(pairs["first"] != UNKNOWN) & (pairs["second"] != UNKNOWN)]


def make_lists(study: Study, overlap: SectorOverlap, stated: StatedPairs | None = None) -> NeighbourLists:
    """Make the lists: take forced pairs, then co-sited ones, then the rest by worth, each if both lists have room."""
    settings = neighbour_settings(study)
    sectors = study.network.sectors
    stated = stated or read_stated_pairs(study)
    pairs = _candidates(sectors, overlap, stated, keep_existing=not settings.afresh)
    own = pairs[pairs.on_one_carrier]
    other = pairs[~pairs.on_one_carrier]
    fits = _fits(own, len(sectors), settings.max_count)
    entries = _ranked(own[fits])
    other_carriers = _ranked(other[_fits(other, len(sectors), _MOST_ON_OTHER_CARRIERS)])
    cut = _ranked(own[~fits]).drop(columns="rank")
    if len(ids := sectors.sector_id.iloc[cut["first"][cut.reason == "co_sited"].unique()]):
        study.notes.add(
            "short-neighbour-lists",
            f"The lists of {counted(len(ids), 'sector')} ({some(ids)}) have no room for all the sectors on "
            "their own site.",
            sectors=ids,
            keys=["neighbours.max_count"],
        )
    return NeighbourLists(_both_ways(entries, len(sectors)), entries, other_carriers, cut, stated)


def _candidates(
    sectors: pd.DataFrame, overlap: SectorOverlap, stated: StatedPairs, keep_existing: bool
) -> pd.DataFrame:
    """Each pair that deserves a place, once, in the order in which places are given."""
    co_sited = co_sited_pairs(sectors)
    existing = _both_ways(stated.existing if keep_existing else stated.existing.head(0), len(sectors))
    worthy = keep_where(overlap.worth, overlap.worth.data >= LEAST_WORTH).astype(bool)
    first, second = (worthy + co_sited + existing + stated.forced).nonzero()
    # Ties go by id, so the order of the network's rows does not matter.
    by_id = pd.factorize(sectors.sector_id, sort=True)[0]
    operator = operator_keys(sectors)
    allowed = (by_id[first] < by_id[second]) & (operator[first] == operator[second])
    allowed &= ~values_at(stated.forbidden, first, second)
    first = first[allowed]
    second = second[allowed]
    is_forced, is_co_sited, is_existing = (
        values_at(each, first, second) for each in (stated.forced, co_sited, existing)
    )
    carrier = pd.factorize(sectors.carrier)[0]
    azimuth = sectors.azimuth.to_numpy(float)
    worth = values_at(overlap.worth, first, second).astype(float)
    pairs = pd.DataFrame(
        {
            "first": first,
            "second": second,
            "worth": worth,
            "reason": np.select(
                [is_forced, is_co_sited, is_existing], ["forced", "co_sited", "existing"], "overlap"
            ),
            "on_one_carrier": carrier[first] == carrier[second],
            "tier": np.select([is_forced, is_co_sited], [0, 1], 2),
            "turn_deg": np.nan_to_num(np.abs((azimuth[first] - azimuth[second] + 180) % 360 - 180)),
        }
    )
    claim = worth * np.where(is_existing, LEAST_WORTH / LEAST_KEPT_WORTH, 1)
    order = np.lexsort([by_id[second], by_id[first], pairs.turn_deg, -claim, pairs.tier])
    deserving = is_forced | is_co_sited | (claim >= LEAST_WORTH) | ~pairs.on_one_carrier.to_numpy()
    return pairs.iloc[order[deserving[order]]]


def _fits(pairs: pd.DataFrame, count: int, most: int) -> Array:
    """Go through the pairs in order, and mark those for which both lists still have room."""
    free_places = [most] * count
    fits = np.zeros(len(pairs), bool)
    for index, (first, second) in enumerate(
        zip(pairs["first"].tolist(), pairs["second"].tolist(), strict=True)
    ):
        if free_places[first] and free_places[second]:
            free_places[first] -= 1
            free_places[second] -= 1
            fits[index] = True
    return fits


def _ranked(pairs: pd.DataFrame) -> pd.DataFrame:
    """Both directions of each pair, list by list."""
    pairs = pairs.assign(order=np.arange(len(pairs)))
    entries = pd.concat(
        [pairs, pairs.rename(columns={"first": "second", "second": "first"})], ignore_index=True
    )
    entries = entries.iloc[np.lexsort([entries.order, -entries.worth, entries.tier, entries["first"]])]
    entries = entries.assign(rank=entries.groupby("first").cumcount() + 1)
    return entries[["first", "second", "rank", "worth", "reason"]].reset_index(drop=True)


def _both_ways(pairs: pd.DataFrame, count: int) -> csr_array:
    pairs = known_pairs(pairs)
    matrix = pair_matrix(
        pairs["first"].to_numpy(), pairs["second"].to_numpy(), np.ones(len(pairs), bool), count
    )
    return (matrix + matrix.T).tocsr()
