"""What is wrong with the operator's own neighbour lists."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cdma_gis.engine.ownership import operator_keys
from cdma_gis.studies.neighbours.layout import pair_matrix, values_at
from cdma_gis.studies.neighbours.lists import (
    LEAST_KEPT_WORTH,
    NeighbourLists,
    known_pairs,
    make_lists,
    neighbour_settings,
)
from cdma_gis.studies.neighbours.overlap import SectorOverlap
from cdma_gis.studies.neighbours.pair_tables import UNKNOWN
from cdma_gis.studies.prepared import Study

# How bad each kind is, 0 being the worst. The first two drop calls, and are ranked together by worth.
KINDS = {
    "missing": 0,
    "one_way": 0,
    "overlong": 1,
    "forbidden": 2,
    "other_operator": 3,
    "unknown": 4,
    "self": 5,
    "repeated": 6,
    "useless": 7,
}


def audit_lists(study: Study, overlap: SectorOverlap, lists: NeighbourLists) -> pd.DataFrame:
    """List the faults, worst first: their `kind`, the columns of `read_pairs`, `worth` and `planned`.

    An entry has one fault at most, and `planned` says whether the new lists hold its pair.
    """
    sectors = study.network.sectors
    stated = lists.stated
    entries = known_pairs(stated.existing)
    first = entries["first"].to_numpy()
    second = entries["second"].to_numpy()
    carrier = pd.factorize(sectors.carrier)[0]
    operator = operator_keys(sectors)
    listed = pair_matrix(first, second, np.ones(len(entries), bool), len(sectors))
    worth = values_at(overlap.worth, first, second)
    on_one_carrier = carrier[first] == carrier[second]
    is_needed = values_at(overlap.co_sited + stated.forced, first, second)
    tests = {
        "self": first == second,
        "repeated": entries.duplicated(["first", "second"]).to_numpy(),
        "other_operator": operator[first] != operator[second],
        "forbidden": values_at(stated.forbidden, first, second),
        "useless": on_one_carrier
        & ~is_needed
        & (worth < LEAST_KEPT_WORTH)
        & ~values_at(lists.listed, first, second),
        "one_way": on_one_carrier & ~values_at(listed, second, first),
    }
    entries = entries.assign(kind=np.select(list(tests.values()), list(tests), ""))
    lengths = entries[on_one_carrier].groupby("first")["second"].nunique()
    overlong = pd.DataFrame(
        {"first": lengths.index[lengths > neighbour_settings(study).max_count], "second": UNKNOWN}
    )
    parts = [entries[entries.kind != ""], stated.existing.drop(entries.index).assign(kind="unknown")]
    parts.append(overlong.assign(kind="overlong"))
    if neighbour_settings(study).existing is not None:
        ideal = make_lists(study, overlap, replace(stated, existing=stated.existing.head(0))).entries
        ends = ideal["first"].to_numpy(), ideal["second"].to_numpy()
        # A table for one carrier or operator says nothing of the others.
        group = pd.MultiIndex.from_arrays([carrier, operator]).factorize()[0]
        mentioned = group[first] if len(first) else group
        is_missing = np.isin(group[ends[0]], mentioned) & ~values_at((listed + listed.T).tocsr(), *ends)
        parts.append(ideal.loc[is_missing, ["first", "second"]].assign(kind="missing"))
    return _worst_first(pd.concat(parts, ignore_index=True), overlap, lists)


def _worst_first(faults: pd.DataFrame, overlap: SectorOverlap, lists: NeighbourLists) -> pd.DataFrame:
    pairs = known_pairs(faults)
    ends = pairs["first"].to_numpy(), pairs["second"].to_numpy()
    faults["worth"] = pd.Series(values_at(overlap.worth, *ends), pairs.index, float)
    faults["planned"] = faults.index.isin(pairs.index[values_at(lists.listed, *ends)])
    urgency = faults.worth.where(faults.kind != "useless", -faults.worth).fillna(0)
    return faults.iloc[np.lexsort([-urgency, faults.kind.map(KINDS)])].reset_index(drop=True)
