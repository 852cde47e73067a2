"""Reading a frame that takes the place of a plan's table."""

import pandas as pd

from cdma_gis.network.network import Network
from cdma_gis.network.reading.columns.meanings import is_clean
from cdma_gis.network.reading.reader import read
from cdma_gis.network.sector_table import ATTRS_KEY, Mark, SectorTable
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.tables.table import from_frame


def read_in_place_of(table: SectorTable, frame: pd.DataFrame) -> Network:
    """A copy of the network's sectors edits the table. Any other frame is read the way that the table was."""
    new, lasting = from_frame(frame, "the frame"), table.lasting_settings()
    saved, settings = table.source.tables, table.source.settings
    if is_clean(new) and "source_id" in new.columns:
        frame = frame.copy(deep=False)
        frame.attrs = {ATTRS_KEY: Mark.of(table)} | frame.attrs  # joining frames drops theirs
        return read(NetworkSettings(sites=frame, **lasting))
    for role, old in reversed(saved.items()):
        if set(old.columns) <= set(new.columns):
            new.sources = old.sources  # its pattern files are named from there
            return read(settings.replace(**lasting), saved | {role: new})
    others = dict.fromkeys(("sectors", "cells", "layer", "sectors_layer"))
    columns = {key: name for key, name in settings.columns.items() if not name or new.find([name])}
    ignore, keep = (
        [name for name in names if new.find([name])] for names in (settings.ignore, table.settings.keep)
    )
    return read(
        settings.replace(
            **lasting | others | {"sites": frame, "columns": columns, "ignore": ignore, "keep": keep}
        )
    )
