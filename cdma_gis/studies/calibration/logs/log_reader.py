"""A drive-test log, as a phone or a scanner wrote it, as one row for each level of each sector."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.network.bands import technology_kind
from cdma_gis.network.network import Network
from cdma_gis.studies.calibration.logs.log_channels import channel_texts, leave_out_other_channels
from cdma_gis.studies.calibration.logs.log_columns import (
    ALIASES,
    POSITION,
    LevelSlot,
    find_slots,
    position_columns,
)
from cdma_gis.studies.calibration.logs.log_levels import MOST_FAULTY_SHARE, read_levels, without_stuck_values
from cdma_gis.studies.calibration.logs.log_sectors import SectorFinder, leave_out_unknown
from cdma_gis.studies.calibration.logs.nemo import is_nemo_log, read_nemo_log
from cdma_gis.studies.calibration.logs.total_power import pilot_share_db
from cdma_gis.tables.cells import fold, map_distinct
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.positions import POSITION_ADVICE, has_positions, locate
from cdma_gis.tables.user_table import UserTable

_MAST_LATITUDE = re.compile(r"(t|tx|transmitter|bs|bts|site|cell|ant|antenna|mast|tower)lat(itude)?")


class DriveTestLog(NamedTuple):
    """A log's samples, with the table that they were read from."""

    table: UserTable
    kind: str  # rscp_dbm or path_loss_db
    # row, lon, lat, value, channel, at_floor; and sector, a row of the network, if the log says
    samples: pd.DataFrame
    by_site: bool  # a sector stands for all that share its mast


def read_log(
    source: Any, columns: Mapping[str, str], crs: Any, network: Network, range_m: float, cdma2000: bool
) -> DriveTestLog:
    """Read a drive-test log, and note in its table what was assumed or left out.

    `cdma2000` is the scenario's system.
    """
    if is_nemo_log(source):
        table = read_nemo_log(Path(source))
        cdma2000 = False
    else:
        table = read_table(source, aliases=[*columns.values(), *ALIASES])
    kind, slots = find_slots(table, columns, set(network.sectors.sector_id))
    values = [read_levels(table, slot.level, kind, _is_cdma(table, slot)) for slot in slots]
    heard = np.asarray(np.isfinite(values).any(axis=0))
    if (blank := _blank(table, slots)).any():
        table.notes.add(
            "rows-left-out",
            f"{table.name}: {counted(blank.sum(), 'row')} with no '{slots[0].level}' left out.",
        )
    lon, lat = _positions(table, columns, crs, heard)
    finder = SectorFinder(network, kind == "path_loss_db", range_m)
    parts = []
    matches = []
    for slot, value in zip(slots, values, strict=True):
        part = pd.DataFrame({"row": table.frame.index, "lon": lon, "lat": lat, "value": value})
        part["channel"] = channel_texts(table, slot, network, "channel" not in columns).to_numpy()
        part["share_db"] = 0.0
        if kind == "rscp_dbm":
            part["share_db"] = pilot_share_db(
                table, slot, np.isfinite(value), cdma2000, columns.get("ecio_db")
            )
        part = part.dropna()
        if len(part) and (match := finder.find(table, slot, part)):
            matches.append(match)
            part = part.assign(sector=match.rows, name=match.names)
        parts.append(part)
    samples = pd.concat([part for part in parts if len(part)] or parts).sort_values("row", kind="stable")
    samples = without_stuck_values(table, samples.reset_index(drop=True), kind)
    samples["value"] += samples.pop("share_db")
    if matches and len(samples):
        samples = leave_out_unknown(table, samples, network, [match.how for match in matches])
        samples = leave_out_other_channels(table, samples, network)
        # The server is listed in the active set too.
        samples = samples.drop(columns="name").drop_duplicates(["row", "sector"])
    _note_level_columns(table, kind, slots)
    return DriveTestLog(table, kind, samples, any(match.by_site for match in matches))


def no_sectors_error(table: UserTable) -> InputError:
    """Make the error for a log that does not say whose signal each sample is."""
    advice = "Add sector_id, or use --column sector_id=NAME."
    if masts := [name for name in table.columns if _MAST_LATITUDE.fullmatch(fold(name))]:
        advice = (
            f"Each row seems to give its own mast, in '{masts[0]}'. Make a site table from the transmitter's columns, "
            "with one row and one sector_id for each, and give every measurement its sector_id."
        )
    return table.missing_error("column that names each point's sector", advice)


def _blank(table: UserTable, slots: list[LevelSlot]) -> Array:
    return np.all(
        [table.frame[slot.level].isna() | (table.texts(slot.level) == "") for slot in slots], axis=0
    )


def _is_cdma(table: UserTable, slot: LevelSlot) -> Array:
    """Mask the rows whose level is CDMA's.

    A phone writes every technology's level in one column, and the levels of 3G and 4G are not alike.
    """
    if not slot.columns["technology"]:
        return np.ones(len(table.frame), bool)
    texts = table.texts(column := slot.columns["technology"][0])
    names = {name for name in texts.unique() if technology_kind(name) and name not in ("-1", "0")}
    kinds = {name: technology_kind(name) for name in names}
    if len(names) > 1 and all(name.isdigit() for name in names):
        # Generations. In Android's numbers 3 is UMTS too, and so are some over 7.
        if "3" not in names or max(map(int, names)) > 7:
            raise _mixed_technologies_error(table, column, names)
        kinds = {name: "cdma" if name == "3" else "other" for name in names}
    others = sorted(name for name, kind in kinds.items() if kind == "other")
    if not others:
        return np.ones(len(texts), bool)
    if "cdma" not in kinds.values():
        if re.search(r"\d", column):  # a neighbour's slot that holds other technologies throughout
            return np.zeros(len(texts), bool)
        if len(others) > 1:
            raise _mixed_technologies_error(table, column, names)
        table.notes.add(
            "doubtful-technology",
            f"{table.name}: '{column}' says {others[0]}, not CDMA. The fit holds only if the site file gives that "
            "signal's frequency, and its power as pilot_dbm.",
        )
        return np.ones(len(texts), bool)
    kept = map_distinct(texts, lambda name: kinds.get(name) == "cdma", bool).to_numpy()
    table.notes.add(
        "measurements",
        f"{table.name}: {counted((~kept & (texts != '')).sum(), 'row')} whose '{column}' is not CDMA "
        f"({some(sorted(set(texts[~kept]) - {''}))}) left out.",
    )
    return kept


def _mixed_technologies_error(table: UserTable, column: str, names: set[str]) -> InputError:
    return InputError(
        f"{table.name}: '{column}' holds several technologies ({some(sorted(names))}), and none is known to be CDMA. "
        "Keep the rows of one, or pass --column technology= to use them all."
    )


def _positions(table: UserTable, columns: Mapping[str, str], crs: Any, heard: Array) -> tuple[Array, Array]:
    """Return each row's longitude and latitude.

    NaN for a row without a GPS fix, which loggers write as a blank or as (0, 0). A few faulty ones may go too.
    """
    given = {key: table.require([columns[key]], "Check the name.") for key in POSITION if columns.get(key)}
    if not has_positions(table, given):
        given = position_columns(table) | given
    if not has_positions(table, given):
        raise table.missing_error("positions", POSITION_ADVICE)
    found = locate(table, crs, given)
    rows = table.frame.index
    faults = found.faults[found.faults.index.isin(rows[heard])].sort_index()
    cells = table.frame.loc[faults.index, list(found.columns.values())]
    no_fix = cells.map(lambda cell: not re.search("[1-9]", str(cell))).all(axis=1)
    unplaced = (np.isnan(found.lon) | rows.isin(faults.index)) & heard
    if (~no_fix).sum() > MOST_FAULTY_SHARE * heard.sum() or (heard.any() and unplaced[heard].all()):
        table.raise_first_fault(faults if len(faults) else pd.Series("no position", rows))
    if unplaced.any():
        table.notes.add(
            "rows-left-out",
            f"{table.name}: {counted(unplaced.sum(), 'row')} with no usable position left out "
            f"(row {some(rows[unplaced])}).",
        )
    return np.where(unplaced, np.nan, found.lon), found.lat


def _note_level_columns(table: UserTable, kind: str, slots: list[LevelSlot]) -> None:
    what = (
        "the pilot level at an isotropic antenna"
        if kind == "rscp_dbm"
        else "the loss between isotropic antennas"
    )
    names = some(f"'{slot.level}'" for slot in slots)
    table.notes.add("measurements", f"{'Each of ' * (len(slots) > 1)}{names} is {what}.")
    if slots[0].summed:
        table.notes.add(
            "summed-level",
            f"{table.name}: '{slots[0].level}' is an aggregate, which sums the active set. In handover it is up to "
            "5 dB over the server's pilot, so the fit has too little loss. Export each cell's RSCP if you can.",
        )
