"""The user's tables of pairs, joined to the network on the ids that they use."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import TableLike
from cdma_gis.network.reading.reader import sector_table_of
from cdma_gis.studies.capacity.counters import name_keys, network_ids
from cdma_gis.studies.prepared import Study
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.user_table import UserTable

UNKNOWN = -1

_SECTOR = (
    "sector_id",
    "sector",
    "cell_id",
    "cell",
    "cell_name",
    "source_cell",
    "source",
    "transmitter",
    "from",
)
_NEIGHBOUR = (
    *("neighbour_id", "neighbor_id", "neighbour", "neighbor", "neighbour_cell", "neighbor_cell"),
    *("ncell_id", "ncell", "target_cell", "target", "to"),
)


def read_pairs(study: Study, key: str) -> pd.DataFrame:
    """Read the table that a key of `[neighbours]` names. It is empty if none is named.

    The columns are the table's `line`, the `first_name` and `second_name` written there, and the rows `first`
    and `second` in the network, or UNKNOWN. Ids that stand for several carriers give a pair on each.
    """
    source: TableLike | None = getattr(study.scenario.neighbours, key, None)
    if source is None:
        no_rows = np.zeros(0, int)
        no_names = np.zeros(0, object)
        return pd.DataFrame(
            {
                "line": no_rows,
                "first_name": no_names,
                "second_name": no_names,
                "first": no_rows,
                "second": no_rows,
            }
        )
    table = read_table(source, aliases=[*_SECTOR, *_NEIGHBOUR])
    study.notes.add_read(table)
    first, second = _id_columns(study, table, key)
    pairs = pd.DataFrame(
        {"line": table.frame.index, "first_name": table.texts(first), "second_name": table.texts(second)}
    )
    pairs = pairs[pairs.second_name != ""]  # a sector with an empty list
    names = pd.Series(pd.concat([pairs.first_name, pairs.second_name]).unique())
    rows = _rows_named(study, names)
    if len(names) and rows.empty:
        raise InputError(
            f"neighbours.{key}: no id in {table.name} ({some(names, 3)}) is one of the network's, such as "
            f"{some(study.network.sectors.sector_id, 3)}. Check that the files belong together."
        )
    for end in ("first", "second"):
        pairs = pairs.merge(rows.set_axis([f"{end}_name", end], axis=1), "left", f"{end}_name")
        pairs[end] = pairs[end].astype(float).fillna(UNKNOWN).astype(int)
    if len(unknown := names[~names.isin(rows.name)]):
        study.notes.add(
            "unknown-neighbours",
            f"{table.name} names {counted(len(unknown), 'sector')} that the network does not have on the air: "
            f"{some(map(repr, unknown))}. Their pairs are in no list. Correct the ids, or add the sectors.",
            keys=[f"neighbours.{key}"],
        )
    carrier = pd.factorize(study.network.sectors.carrier)[0]
    is_known = (pairs["first"] != UNKNOWN) & (pairs["second"] != UNKNOWN)
    on_one_carrier = is_known & (carrier[pairs["first"]] == carrier[pairs["second"]])
    return pairs[on_one_carrier | ~on_one_carrier.groupby(pairs.line).transform("any")].reset_index(drop=True)


def _id_columns(study: Study, table: UserTable, key: str) -> tuple[str, str]:
    """Find the columns of the sector and its neighbour, by their headers.

    Of only two, the sector's comes first unless a header says otherwise.
    """
    first = table.find(_SECTOR)
    second = table.find(_NEIGHBOUR)
    if len(table.columns) == 2 and _rows_named(study, pd.Series(table.columns)).empty:
        left, right = table.columns
        return (right, left) if first == right or second == left else (left, right)
    if first is None or second is None:
        raise table.missing_error(
            f"column '{'neighbour_id' if first else 'sector_id'}'",
            f"For neighbours.{key}, give a row for each pair, under the headers sector_id and neighbour_id.",
        )
    return first, second


def _rows_named(study: Study, names: pd.Series) -> pd.DataFrame:
    """Match names to the network's rows, as a table of `name` and `row`, by the kind of id that fits most names."""
    ways = list(_ways_to_match(study, names))
    best = max(ways, key=lambda way: (way.name.nunique(), len(way)))
    # A sector that a plan has added has only our id.
    added = ways[0][~ways[0].name.isin(best.name) & ~ways[0].row.isin(best.row)]
    return pd.concat([best, added]) if len(added) else best


def _ways_to_match(study: Study, names: pd.Series) -> Iterator[pd.DataFrame]:
    sectors = study.network.sectors.reset_index(drop=True)
    table = sector_table_of(study.network)
    for column in ("sector_id", "source_id"):
        ids = sectors[column].fillna("").astype(str)
        fits = ids.isin(names) & (ids != "") & (sectors.site_id.groupby(ids).transform("nunique") == 1)
        yield pd.DataFrame({"name": ids[fits], "row": np.flatnonzero(fits)})
    row_now = pd.Index(sectors.sector_id).get_indexer(pd.Index(table.source.columns["sector_id"]))
    keyed = pd.DataFrame({"name": names, "key": name_keys(names)})
    for as_read in network_ids(table):
        found = keyed.merge(as_read, on="key")
        found["row"] = row_now[found.row.to_numpy(int)]
        yield found.loc[found.row >= 0, ["name", "row"]]
