"""Nemo's own log format (.nmf): the UMTS cells of its CELLMEAS records, placed by its GPS records.

A record is a line of its name, its time, a count of context ids, those ids, and then its own fields.

A level is placed by its time between the two fixes round it. Where those are over 10 s and 30 m apart, only the
levels within 1.5 s of a fix are kept. A scanner's records and cdma2000 are not read.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.decoding import decode, read_bytes
from cdma_gis.common.earth import GEOD
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.studies.calibration.logs.log_levels import MOST_FAULTY_SHARE
from cdma_gis.tables.user_table import UserTable

_UMTS_FDD = "5"
_UNDETECTED = "3"
_CELL_FIELDS = {"UARFCN": 2, "PSC": 3, "RSCP": 6}  # counted from the cell's type
_DAY_S = 86_400
_NEAR_FIX_S = 1.5
_LONGEST_GAP_S = 10
_LONGEST_GAP_M = 30


def is_nemo_log(source: Any) -> bool:
    """Whether the source is a file that starts with Nemo's header records, whatever its suffix."""
    if isinstance(source, pd.DataFrame) or not Path(source).is_file():
        return False
    head = read_bytes(Path(source), 4096).replace(b"\0", b"")  # UTF-16 too
    return Path(source).suffix.lower() == ".nmf" or bool(re.search(rb"(?m)^#(FF|START),", head))


def read_nemo_log(path: Path) -> UserTable:
    """A row for each UMTS measurement, numbered as its line, with each cell's UARFCN, PSC and RSCP."""
    fixes = []
    rows = {}
    times_s = []
    damaged = []
    others = 0
    day_s = 0
    last_s = 0.0
    for number, record in _records(decode(read_bytes(path), str(path))[0]):
        try:
            hours, minutes, seconds = map(float, record[1].split(":"))
            clock_s = 3600 * hours + 60 * minutes + seconds
            day_s += _DAY_S * round((last_s - clock_s) / _DAY_S)  # past midnight
            last_s = clock_s
            fields = record[3 + int(record[2] or 0) :]
            if record[0] == "GPS":
                if _has_fix(fields):
                    fixes.append((day_s + clock_s, float(fields[0]), float(fields[1])))
            elif fields[0] != _UMTS_FDD:
                others += 1
            elif cells := _cells(fields):
                rows[number] = cells
                times_s.append(day_s + clock_s)
        except (ValueError, IndexError):
            damaged.append(number)
    if len(damaged) > max(1, MOST_FAULTY_SHARE * (len(rows) + len(fixes))):
        raise InputError(
            f"{path}, line {some(damaged)}: these GPS or CELLMEAS records are cut short or not as Nemo writes them. "
            "Copy the log again, or export it from Nemo as a table."
        )
    if not rows or not fixes:
        lacking = "GPS record with a fix" if rows else "CELLMEAS record with a UMTS cell's RSCP"
        raise InputError(
            f"{path} is a Nemo log with no {lacking}. Only a phone's UMTS levels are read from one. For a scanner "
            "or cdma2000, export a table of positions, codes and levels from Nemo."
        )
    lon, lat = _places(np.array(times_s), np.array(sorted(fixes)))
    frame = pd.DataFrame(list(rows.values()), index=list(rows)).assign(lon=lon, lat=lat)
    table = UserTable(str(path), frame, sources=[path])
    table.notes.add(
        "measurements",
        f"{path} is a Nemo log. Its {counted(len(rows), 'UMTS measurement')} are placed by time between its GPS fixes."
        + f" {counted(others, 'measurement')} of other systems left out." * bool(others),
    )
    if damaged:
        table.notes.add(
            "rows-left-out",
            f"{path}: {counted(len(damaged), 'damaged record')} left out (line {some(damaged)}).",
        )
    return table


def _records(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the fields of each GPS and CELLMEAS line."""
    for number, line in enumerate(text.splitlines(), 1):
        if line.startswith(("GPS,", "CELLMEAS,")):
            yield number, line.rstrip().split(",")


def _has_fix(fields: list[str]) -> bool:
    """Whether a GPS record has a fix. A receiver that has lost its fix may go on writing its last position."""
    lon, lat, _height, _distance, fix = fields[:5]
    return fix != "0" and bool(float(lon or 0) or float(lat or 0))


def _cells(fields: list[str]) -> dict[str, float]:
    """The cells heard. A header and a list of channels come first; the record states the size of each part."""
    at = 2 + int(fields[1] or 0)
    at += 2 + int(fields[at] or 0) * int(fields[at + 1] or 0)
    count = int(fields[at] or 0)
    width = int(fields[at + 1]) if count else 0
    cells = [fields[at + 2 + width * each :][:width] for each in range(count)]
    if cells and len(cells[-1]) < width:
        raise ValueError("cut short")
    heard = [cell for cell in cells if cell[0] != _UNDETECTED and cell[_CELL_FIELDS["RSCP"]]]
    return {
        f"{name} {slot}": float(cell[place] or "nan")
        for slot, cell in enumerate(heard, 1)
        for name, place in _CELL_FIELDS.items()
    }


def _places(times_s: Array, fixes: Array) -> tuple[Array, Array]:
    """Longitude and latitude at each time; NaN in a gap between fixes, where the route is unknown."""
    fix_s, lon, lat = fixes.T
    after = np.searchsorted(fix_s, times_s)
    before = np.maximum(after - 1, 0)
    after = np.minimum(after, len(fix_s) - 1)
    gap_m = GEOD.inv(lon[before], lat[before], lon[after], lat[after])[2]
    known = (before < after) & ((fix_s[after] - fix_s[before] <= _LONGEST_GAP_S) | (gap_m <= _LONGEST_GAP_M))
    nearest_s = np.where(times_s - fix_s[before] < fix_s[after] - times_s, fix_s[before], fix_s[after])
    at_s = np.where(known, times_s, np.where(np.abs(nearest_s - times_s) <= _NEAR_FIX_S, nearest_s, np.nan))
    east = np.interp(at_s, fix_s, np.unwrap(lon, period=360))
    lost = np.isnan(at_s)
    north = np.interp(at_s, fix_s, lat)
    return np.where(lost, np.nan, (east + 180) % 360 - 180), np.where(lost, np.nan, north)
