"""Reading JSON that holds a list of records, as web services and scripts save it."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError
from cdma_gis.tables import headers
from cdma_gis.tables.cells import to_numbers
from cdma_gis.tables.position_columns import find_columns, find_pair
from cdma_gis.tables.user_table import UserTable, from_frame

_LEAST_APART_DEG = 50


def read_records(text: str, name: str) -> UserTable:
    """Read the longest list of records as a table.

    A record that lists others, as a site does its sectors, gives a row for each.
    """
    try:
        found = _longest_record_list(_parse(text, name))
        rows = [row for record in found for row in _rows(record, ())]
    except RecursionError:
        raise InputError(f"{name} is JSON nested too deeply to be a table. Save it as CSV.") from None
    if not rows:
        raise InputError(f"{name} is JSON, but holds no list of records. Save it as CSV or GeoJSON.")
    frame = pd.DataFrame(
        [{"\n".join(path): value for path, value in row.items()} for row in rows], dtype=object
    )
    paths = [column.split("\n") for column in frame.columns]
    leaves = Counter(path[-1] for path in paths)
    names = [_header(path, leaves[path[-1]] > 1) for path in paths]
    table = from_frame(frame.set_axis(names, axis=1), name)
    _name_azimuths(table, paths)
    if (pair := find_pair(table, find_columns(table))) and pair.lat_first:
        table.notes.add(
            "guessed-column",
            f"{name}: '{pair.x_column}' is taken as latitude and then longitude, but JSON has both orders. "
            "Check where the sites lie.",
            keys=["network.columns.lon_lat"],
        )
    return table


def _header(path: list[str], shared: bool) -> str:
    """The header for a path of keys: the id of one of the ``sectors`` is a ``sector id``, and ``location.lat`` is
    ``lat``.
    """
    whole = " ".join([*(part.removesuffix("s") for part in path[-2:-1]), path[-1]])
    return whole if shared or headers.meaning(whole) else path[-1]


def _name_azimuths(table: UserTable, paths: list[list[str]]) -> None:
    """Where no key is known as the azimuth, take the only one in which a site's antennas go round the compass."""
    path_of = dict(zip(table.columns, paths, strict=True))
    own = [column for column, path in path_of.items() if len(path) == 1]
    if not own or any(headers.quantity_of(column) == "azimuth" for column in path_of):
        return
    labels = set(headers.aliases()["other_things"].split())
    candidates = [
        column
        for column, path in path_of.items()
        if len(path) > 1
        and {headers.quantity_of(path[-2][:-1]), headers.quantity_of(path[-2][:-2])}
        & {"antenna", "sector_id"}  # without the plural
        and not headers.quantity_of(column)
        and not labels & set(headers.words(path[-1]))
    ]
    sites = [table.texts(column) for column in own] if candidates else []
    found = [
        column for column in candidates if _look_like_azimuths(to_numbers(table.frame[column]).values, sites)
    ]
    if len(found) == 1:
        table.frame = table.frame.rename(columns={found[0]: "azimuth"})
        table.other_names[found[0]] = "azimuth"
        table.notes.add(
            "guessed-column",
            f"{table.name}: '{found[0]}' is taken as azimuth, since it spreads each site's antennas round the "
            "compass. If it is not, ignore that column.",
            keys=["network.ignore"],
        )


def _look_like_azimuths(values: pd.Series, sites: list[pd.Series]) -> bool:
    """Whether the values spread round the compass at most sites, as azimuths do."""
    if not values.dropna().between(0, 360).all():
        return False
    distinct = [np.unique(part.dropna()) for _, part in values.groupby(sites)]
    apart = [np.diff(part).min() >= _LEAST_APART_DEG for part in distinct if len(part) > 1]
    return 2 * sum(apart) > len(apart) and values.max() > 180


def _parse(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        try:
            return [json.loads(line) for line in text.splitlines() if line.strip()]
        except ValueError:
            raise InputError(
                f"{name} is not valid JSON ({error}): it is cut short or mistyped. Correct it, or export it again."
            ) from None


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _numbered_as_list(value: Any) -> Any:
    """Records under keys that only count them (``0, 1``, ``A, B`` or ``ant1, ant2``), as a list."""
    if not isinstance(value, dict) or not _are_records(list(value.values())):
        return value
    stems = {re.sub(r"^\d+$|^[A-Fa-f]$|(?<=\D)\d\d?$", "#", key) for key in value}
    if len(stems) > 1 or not stems.pop().endswith("#"):
        return value
    return [{"id": key, **record} for key, record in value.items()]


def _longest_record_list(value: Any) -> list[dict[str, Any]]:
    if _are_records(value):
        return value
    if isinstance(value, list) and len(value) > 1 and all(isinstance(row, list) for row in value):
        return [dict(zip(map(str, value[0]), row, strict=False)) for row in value[1:]]
    if not isinstance(value, dict) or not value:
        return []
    parts = list(value.values())
    if len(parts) > 1 and _are_records(parts) and len(set.intersection(*map(set, parts))) > 1:
        if all(key.isdigit() for key in parts[0]):  # column by column, as pandas writes
            return [{name: column.get(key) for name, column in value.items()} for key in parts[0]]
        return [{"id": key, **record} for key, record in value.items()]
    if all(
        isinstance(part, list) and len(part) == len(parts[0]) and not _are_records(part) for part in parts
    ):
        return (
            [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)] if len(parts) > 1 else []
        )
    return max(map(_longest_record_list, parts), key=len)


def _rows(record: dict[str, Any], path: tuple[str, ...]) -> list[dict[tuple[str, ...], Any]]:
    """Flatten a record into rows, whose keys are paths."""
    if record.get("type") == "Point" and isinstance(record.get("coordinates"), list):  # as GeoJSON has it
        return [{(*path, "lon lat"): "; ".join(map(str, record["coordinates"][:2]))}]
    own: dict[tuple[str, ...], Any] = {}
    nested: list[list[dict[tuple[str, ...], Any]]] = []
    for key, value in zip(record, map(_numbered_as_list, record.values()), strict=True):
        if isinstance(value, dict) or _are_records(value):
            parts = [
                row
                for item in (value if isinstance(value, list) else [value])
                for row in _rows(item, (*path, key))
            ]
            if len(parts) == 1:
                own |= parts[0]
            elif parts:
                nested.append(parts)
        elif value != []:
            own[(*path, key)] = "; ".join(map(str, value)) if isinstance(value, list) else value
    # Of several lists, only the one with azimuths is sure to be sectors.
    aimed = [parts for parts in nested if any(headers.quantity_of(key[-1]) == "azimuth" for key in parts[0])]
    return [own | row for row in (aimed or nested or [[{}]])[0]]
