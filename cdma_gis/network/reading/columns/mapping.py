"""Mapping a table's columns to quantities: by the user's settings, then the table's dialect, then the aliases."""

import functools
import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Notes
from cdma_gis.network.reading.columns.quantities import MEASURES, POWERS, UNIT_NAMES, key_of, parse_key
from cdma_gis.network.sector_table import CODE, COLUMNS
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.tables import headers
from cdma_gis.tables.cells import to_numbers
from cdma_gis.tables.near_headers import near_meaning
from cdma_gis.tables.position_columns import QUANTITIES as POSITIONS
from cdma_gis.tables.user_table import UserTable


class MappedColumn(NamedTuple):
    """The header of the column that holds a quantity, and its unit."""

    header: str
    unit: str = ""  # "" where nothing states it


@dataclass(eq=False)
class MappedTable:
    """One of the user's tables, with its role and the quantity that each column holds."""

    table: UserTable
    as_saved: UserTable  # without the columns that reading adds
    role: str = "sites"
    columns: dict[str, MappedColumn] = field(default_factory=dict)  # by quantity
    alternatives: dict[str, list[MappedColumn]] = field(
        default_factory=dict
    )  # other columns that could have been taken
    positions: dict[str, str] = field(default_factory=dict)  # position columns that the user named
    ruled_out: set[str] = field(default_factory=set)  # quantities that the user says no column holds
    named: set[str] = field(default_factory=set)  # quantities whose column the user or the dialect names
    ignored: set[str] = field(default_factory=set)
    dialect: dict[str, Any] = field(default_factory=dict)

    def header(self, quantity: str) -> str | None:
        return self.columns[quantity].header if quantity in self.columns else None


def map_columns(table: UserTable, settings: NetworkSettings) -> MappedTable:
    """Find which of the table's columns holds each quantity, and in which unit."""
    mapped = MappedTable(table, replace(table, notes=Notes()))
    for name, dialect in headers.aliases()["dialects"].items():
        present = {table.find([header]) for header in dialect["signature"]} - {None}
        if not mapped.dialect and len(present) >= dialect.get("enough", len(dialect["signature"])):
            mapped.dialect = {"name": name, **dialect}
    mapped.ignored = {
        table.find([name]) or "" for name in (*settings.ignore, *mapped.dialect.get("ignore", ()))
    }
    if is_own_export(table):  # its other columns are only carried along
        mapped.ignored |= {"source_id", *settings.keep} - {*COLUMNS, CODE}
    for key, name in settings.columns.items():
        _take_named(mapped, key, name)
    for key, names in mapped.dialect.get("columns", {}).items():
        quantity, unit = parse_key(key, "columns")
        header = table.find([names]) if isinstance(names, str) else _join(table, names)
        if header and unit == "dbm10" and not in_tenths(table, header):  # someone has converted it
            continue
        # A column that has our own name was added by the user, and wins.
        if header and is_unmapped(mapped, header) and not {quantity} & {*mapped.columns, *mapped.ruled_out}:
            mapped.columns[quantity] = MappedColumn(key if key in table.columns else header, unit)
    _take_by_alias(mapped)
    return mapped


def is_own_export(table: UserTable) -> bool:
    """Whether it is a network's own table of sectors, or an export of one."""
    return set(COLUMNS) <= set(table.columns)


def in_tenths(table: UserTable, header: str) -> bool:
    """Whether a power column's values are of the size of tenths of a dBm."""
    return 100 < to_numbers(table.frame[header]).values.dropna().max() <= 600


def check_names(tables: list[UserTable], settings: NetworkSettings) -> None:
    """Raise an `InputError` if the settings name a column that no table has."""
    named = [(f"columns.{key}", name) for key, name in settings.columns.items() if name]
    for key, name in named + [("ignore", name) for name in settings.ignore]:
        if not any(table.find([name]) for table in tables):
            found = dict.fromkeys(column for table in tables for column in table.columns)
            raise InputError(
                f"network.{key} = '{name}': {' and '.join(table.name for table in tables)} has no such column. "
                f"Use one of: {some(found, 60)}."
            )


@functools.lru_cache(maxsize=4096)
def hinted_quantities(header: str) -> tuple[str, ...]:
    """The quantities that a header's words, or parts of them, suggest."""
    words = [word.rstrip("0123456789") for word in headers.words(header)]
    whole = "".join(words)
    near = near_meaning(header)
    found = [
        quantity
        for quantity, entry in headers.aliases()["quantities"].items()
        if any(h in words or ((len(h) > 3 or not h.isascii()) and h in whole) for h in entry.get("hints", ()))
    ]
    # A misspelt power that says no unit is not read, so it is pointed out.
    return tuple(found or ([near.quantity] if near and near.quantity in POWERS else []))


def is_unmapped(mapped: MappedTable, header: str) -> bool:
    """Whether a column is neither mapped to a quantity nor ignored."""
    taken = {column.header for column in mapped.columns.values()} | set(mapped.positions.values())
    return header not in taken and header not in mapped.ignored


def _take_named(mapped: MappedTable, key: str, name: str) -> None:
    quantity, unit = parse_key(key, "columns")
    header = mapped.table.find([name]) if name else ""
    if header is None:
        return
    if quantity in POSITIONS:
        mapped.positions[quantity] = header
    elif not header:
        mapped.ruled_out.add(quantity)
    elif quantity in mapped.columns:
        raise InputError(f"network.columns names two columns for {quantity}. Keep one of them.")
    else:
        stated = headers.stated_unit(header, quantity) if quantity in MEASURES else ""
        # height_m = "Height (ft)" says where the height is; height_ft = "Height" also says its unit.
        if stated not in ("", "db", unit) and key == key_of(quantity):
            unit = stated
            mapped.table.notes.add(
                "header-unit",
                f"{mapped.table.name}: '{header}' is read in {UNIT_NAMES.get(unit, unit)}, as its header says, "
                f"and converted to {key}.",
            )
        mapped.columns[quantity] = MappedColumn(header, unit)


def _take_by_alias(mapped: MappedTable) -> None:
    found = []
    for header in mapped.table.columns:
        meaning = headers.meaning(re.sub(r" #\d+$", "", header))
        if (
            meaning
            and is_unmapped(mapped, header)
            and meaning.quantity not in (*POSITIONS, *mapped.ruled_out)
        ):
            blank = mapped.table.is_blank(header)
            unitless_power = meaning.quantity in POWERS and not meaning.unit
            if unitless_power and not blank and to_numbers(mapped.table.frame[header]).values.isna().all():
                continue  # a class such as "medium", or the source of electricity
            found.append(((blank, unitless_power, meaning.rank), meaning, header))
    mapped.named = set(mapped.columns)
    for (blank, _, _), meaning, header in sorted(found, key=lambda entry: entry[0]):
        column = MappedColumn(header, meaning.unit)
        if meaning.quantity not in mapped.columns:
            mapped.columns[meaning.quantity] = column
        elif meaning.quantity not in mapped.named and not blank:
            mapped.alternatives.setdefault(meaning.quantity, []).append(column)


def _join(table: UserTable, names: list[str]) -> str:
    """Add a column that joins the text of several."""
    first, *others = (table.texts(table.require([name], "")) for name in names)
    for other in others:
        first = first + "-" + other
    table.frame = table.frame.assign(**{"-".join(names): first})
    return "-".join(names)
