"""Reading a network's own sectors again, from `network.sectors` or from a GeoPackage that holds their table.

They may have been changed, so they are read like any table. What was not changed keeps all that the first reading
knew: the user's rows and columns, the settings, the notes, and which values were only defaults.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading.assembly import with_kept_columns
from cdma_gis.network.reading.columns.mapping import MappedTable
from cdma_gis.network.reading.columns.quantities import QUANTITY_OF_COLUMN
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.restating import table_matching
from cdma_gis.network.sector_table import (
    ATTRS_KEY,
    LISTED_COLUMNS,
    OPTIONAL_COLUMNS,
    SectorTable,
    SectorTableLink,
    differs,
)
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.stored_table import read_sector_table
from cdma_gis.network.unstated import FILLED
from cdma_gis.tables.cells import map_distinct, to_text


def table_in_memory(settings: NetworkSettings) -> SectorTable | None:
    """The sector table behind the source, if the source is a copy of `network.sectors`."""
    link = _table_link(settings)
    return link.table if isinstance(link, SectorTableLink) else None


def earlier_reading(settings: NetworkSettings) -> tuple[NetworkSettings, SectorTable | None]:
    """The settings, with the lasting ones of the first reading where none is given; and that reading's table."""
    source = _only_source(settings)
    table = table_in_memory(settings)
    if isinstance(source, Path) and settings.layer in (None, "sectors"):
        table = read_sector_table(source)
    lasting = (
        table.lasting_settings() if table else json.loads(_table_link(settings) or "{}").get("settings", {})
    )
    inherited = {key: value for key, value in lasting.items() if key not in settings.model_fields_set}
    if isinstance(source, pd.DataFrame) and "keep" in inherited:
        inherited["keep"] = [name for name in inherited["keep"] if table or name in source]
    return settings.replace(**inherited) if inherited else settings, table


def first_notes(settings: NetworkSettings, earlier: SectorTable | None) -> ReadingRecord:
    """The notes that a reading starts from."""
    notes = earlier.record.copy() if earlier else ReadingRecord()
    notes.tables = []
    notes.forget("default-values")  # they are counted afresh
    if _table_link(settings) and not earlier:
        text = "These sectors came through a file that does not say which of their values were defaults."
        notes.add("filled-value", f"{text} All count as stated.")
    return notes


def numeric_defaults(earlier: SectorTable) -> dict[str, Any]:
    """The user's defaults for the values that `blank_derived_values` blanks."""
    names = (*FILLED, "eirp_dbm", "pilot_share_db")
    return {name: value for name, value in earlier.defaults.items() if name in names}


def blank_derived_values(
    rows: pd.DataFrame, earlier: SectorTable, mapped: MappedTable, notes: ReadingRecord
) -> pd.DataFrame:
    """Blank the values that were never stated and are still the same, so that they are worked out again."""
    at = earlier.rows_named(rows.sector_id.to_numpy(object))
    old = earlier.cells(at)
    rows = rows.copy()
    radiated = ~np.isnan(old["stated_eirp_dbm"]) | ("eirp_dbm" in earlier.defaults)
    for name in FILLED:
        blank = (at >= 0) & np.isnan(old[f"stated_{name}"]) & ~differs(rows[name].to_numpy(), old[name], 1e-9)
        blank &= QUANTITY_OF_COLUMN[name] not in mapped.named
        blank &= ~radiated | (name not in ("power_dbm", "gain_dbi"))  # the EIRP is not among these columns
        rows[name] = rows[name].mask(blank)
        if name == "pilot_dbm":
            rows["pilot_share_db"] = rows.pilot_share_db.mask(blank, old["stated_pilot_share_db"])
            is_share = ~np.isnan(old["stated_pilot_share_db"]) | ("pilot_dbm" not in earlier.defaults)
            _note_pilots(
                int((blank & is_share & ((rows.power_dbm - old["power_dbm"]).abs() > 1e-6)).sum()), notes
            )

    was_named_for_it = map_distinct(pd.Series(old["freq_mhz"].round(4)), to_text).to_numpy() == old["carrier"]
    retuned = (at >= 0) & rows.freq_mhz.notna() & (rows.freq_mhz != old["freq_mhz"])
    retuned &= was_named_for_it & (rows.carrier == old["carrier"]) & ("carrier" not in mapped.named)
    if retuned.any():
        notes.add("filled-value", f"carrier: the new frequency for {counted(int(retuned.sum()), 'sector')}.")
    if aimed := int((rows.azimuth.notna() & (rows.hbw_deg == 360) & (rows.antenna == "")).sum()):
        notes.add(
            "idle-azimuth",
            f"The azimuth of {counted(aimed, 'sector')} does nothing while hbw_deg is 360. To turn omnis into "
            "sectors, also set or drop hbw_deg and gain_dbi.",
        )
    return rows.assign(carrier=rows.carrier.mask(retuned, ""))


def as_edits_of(earlier: SectorTable, fresh: SectorTable) -> SectorTable:
    """The first reading's table, with the differences that the fresh one shows as its edits.

    A script that adds columns has made a new table, which is used as it is.
    """
    saved = list(fresh.source.tables.values())[-1]
    known = {*LISTED_COLUMNS, *OPTIONAL_COLUMNS, "drawn", *earlier.settings.keep}
    if added := [header for header in saved.columns if header not in known]:
        text = f"With columns of its own ({some(added)}), {saved.name} takes the place of the table that it came from."
        fresh.record.add("table-layout", text)
        return fresh
    own = [name for name in fresh.settings.keep if name not in LISTED_COLUMNS and saved.find([name])]
    sectors = with_kept_columns(replace(fresh, settings=fresh.settings.replace(keep=own))).frame(fresh.on_air)
    table = replace(fresh, source=earlier.source, columns=earlier.columns)
    names = fresh.columns["stated_sector_id"]
    table = table_matching(table, sectors, names[fresh.on_air])
    elsewhere = earlier.rows_named(names[fresh.columns["active"] & ~fresh.columns["chosen"]])
    return table.with_cells(elsewhere[elsewhere >= 0], {"active": True, "chosen": False})


def _only_source(settings: NetworkSettings) -> Any:
    given = [each for each in (settings.sites, settings.sectors, settings.cells) if each is not None]
    return given[0] if len(given) == 1 else None


def _table_link(settings: NetworkSettings) -> str | None:
    """The `SectorTableLink` in the source frame's `attrs`, if the frame still has its sector ids."""
    source = _only_source(settings)
    return source.attrs.get(ATTRS_KEY) if isinstance(source, pd.DataFrame) and "sector_id" in source else None


def _note_pilots(count: int, notes: ReadingRecord) -> None:
    if count:
        notes.add(
            "pilot-follows-power",
            f"pilot_dbm was only a share of the power, so it follows the new power in {counted(count, 'sector')}. "
            "To hold it, name its column.",
            advice={"network.columns.pilot_dbm": "pilot_dbm"},
        )
