"""Reading a plan's table anew: from a frame that takes its place, or for another carrier."""

import functools
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from cdma_gis.common.errors import InputError, some
from cdma_gis.network.carriers import are_chosen
from cdma_gis.network.network import Network
from cdma_gis.network.reading.columns.mapping import is_own_export
from cdma_gis.network.reading.reader import read_without_warning
from cdma_gis.network.sector_table import ATTRS_KEY, NetworkSource, SectorTable, SectorTableLink
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.unstated import Columns
from cdma_gis.tables.user_table import from_frame


def read_in_place_of(table: SectorTable, frame: pd.DataFrame) -> Network:
    """Read a frame that replaces the table.

    A copy of the network's sectors edits the table, and any other frame is read the way that the table was.
    """
    new = from_frame(frame, "the frame")
    lasting = table.lasting_settings()
    saved = table.source.tables
    settings = table.source.settings
    if is_own_export(new) and "source_id" in new.columns:
        frame = frame.copy(deep=False)
        frame.attrs = {ATTRS_KEY: SectorTableLink.of(table)} | frame.attrs  # joining frames drops theirs
        return read_without_warning(NetworkSettings(sites=frame, **lasting))
    for role, old in reversed(saved.items()):
        if set(old.columns) <= set(new.columns):
            new.sources = old.sources  # its pattern files are named from there
            return read_without_warning(settings.replace(**lasting), saved | {role: new})
    others = dict.fromkeys(("sectors", "cells", "layer", "sectors_layer"))
    columns = {key: name for key, name in settings.columns.items() if not name or new.find([name])}
    ignore, keep = (
        [name for name in names if new.find([name])] for names in (settings.ignore, table.settings.keep)
    )
    return read_without_warning(
        settings.replace(
            **lasting | others | {"sites": frame, "columns": columns, "ignore": ignore, "keep": keep}
        )
    )


def carrier_selector(table: SectorTable, carrier: str | float | None) -> Callable[[SectorTable], SectorTable]:
    """A function that gives this table, or another state of it, with only that carrier chosen; with None, all."""
    choice = NetworkSettings(carrier=carrier)

    def chosen(columns: Columns) -> Columns:
        sectors = pd.DataFrame({name: columns[name] for name in ("carrier", "freq_mhz")})
        return columns | {"chosen": are_chosen(sectors, choice)}

    @functools.cache
    def read_anew(source: NetworkSource) -> tuple[NetworkSource, Network]:
        where = {key: values for key, values in source.settings.where.items() if key != "carrier"}
        settings = source.settings.replace(carrier=choice.carrier, where=where)
        known = chosen(source.columns)["chosen"].any()  # else an edit made that carrier
        network = read_without_warning(settings if known else settings.replace(carrier=None), source.tables)
        return replace(source, settings=settings, columns=chosen(source.columns)), network

    def change(old: SectorTable) -> SectorTable:
        source, network = read_anew(old.source)
        network._record.system_mhz = old.record.system_mhz
        new = replace(old, source=source, columns=chosen(old.columns), record=network._record)
        if not len(new.on_air):
            found = some(dict.fromkeys(table.columns["carrier"]), 40)
            raise InputError(
                f"No sector of the plan, or of its baseline, is on the carrier '{carrier}'. Use one of: {found}."
            )
        return new

    return change
