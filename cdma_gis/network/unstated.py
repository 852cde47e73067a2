"""The values that a sector's row does not state: defaults, and those that follow from its other values.

The reader and every edit call `derive_values`, so a blank means the same by both routes.
"""

import contextlib
import functools
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.antennas.library import AntennaLibrary, PatternChoice
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array

Columns = dict[str, Array]

# For a sector, and for an omni.
DEFAULTS = {
    "height_m": (30, 30),
    "gain_dbi": (17, 0),
    "loss_db": (0, 0),
    "hbw_deg": (65, 360),
    "vbw_deg": (10, np.nan),
    "etilt_deg": (0, 0),
    "mtilt_deg": (0, 0),
    "fb_db": (25, 25),
}
POWER_DBM = 43
PILOT_SHARE_DB = -10
FILLED = (*DEFAULTS, "power_dbm", "pilot_dbm")
STATED = (*FILLED, "eirp_dbm", "pilot_share_db", "etilt_add")
LEVEL_DEG = 0.001  # the tilt of a level beam, where 0 would mean the pattern file's own tilt
FROM_NAME = "the antenna's name"

_NUMBER = r"(?i)(?<![^\s_])(\d{1,3}(?:[.,]\d+)?) ?"
_IN_NAMES = (
    (re.compile(_NUMBER + r"dbi(?![^\s_])"), 0, 30),
    (re.compile(_NUMBER + r"deg(?![^\s_])"), 20, 180),
    (re.compile(_NUMBER + r"tilt(?![^\s_])"), 0, 20),
)


class FilledBlanks(NamedTuple):
    """Blanks that were filled, for the reader's notes."""

    column: str
    rows: Array  # a mask
    origin: str


def derive_values(
    columns: Columns, defaults: Mapping[str, Any], library: AntennaLibrary
) -> tuple[Columns, list[FilledBlanks]]:
    """Compute the values in force, and list the blanks filled.

    The `FILLED` columns and `etilt_add` follow from the `stated_` ones, the antenna, the azimuth and the frequency.

    `defaults` are the user's. `etilt_deg` comes out as the whole tilt, with the part that a pattern file holds.
    """
    filler = _BlankFiller(columns, defaults)
    values = filler.values
    omni = np.isnan(columns["azimuth"])
    values["hbw_deg"][omni] = 360
    filler.fill("height_m", 1, "1 in place of a negative height", instead_of=values["height_m"] < 0)
    if library.root is None:
        _fill_from_names(filler)
    for name in ("power_dbm", "eirp_dbm"):
        filler.fill_as_given(name, np.isnan(values["power_dbm"]) & np.isnan(values["eirp_dbm"]))
    filler.fill_as_given("etilt_deg")
    _settle_tilts(filler, library)

    radiated = np.isnan(values["power_dbm"]) & ~np.isnan(values["eirp_dbm"])
    _fill_gains(filler, radiated, library)
    for name, (for_sector, for_omni) in DEFAULTS.items():
        # A pattern file has its own gain, but a radiated power must be split with a gain that is known here.
        applies = (columns["antenna"] == "") | radiated if name == "gain_dbi" else True
        filler.fill_as_given(name, applies)
        for value, kind in {for_omni: omni, for_sector: ~omni | (for_omni == for_sector)}.items():
            filler.fill(name, value, f"the default {value}", applies & kind)

    sent_dbm = values["eirp_dbm"] - values["gain_dbi"] + values["loss_db"]
    filler.fill("power_dbm", sent_dbm.round(10), "the radiated power less the gain")
    filler.fill("power_dbm", POWER_DBM, f"the default {POWER_DBM}")
    shared_dbm = values["power_dbm"] + values["pilot_share_db"]
    values["pilot_dbm"] = np.where(np.isnan(values["pilot_dbm"]), shared_dbm, values["pilot_dbm"])
    filler.fill_as_given("pilot_dbm")
    share_db = defaults.get("pilot_share_db", PILOT_SHARE_DB)
    filler.fill("pilot_dbm", values["power_dbm"] + share_db, f"{-share_db:.3g} dB under the power")
    return {name: values[name] for name in (*FILLED, "etilt_add")}, filler.fills


@functools.lru_cache(4096)
def figures_in_name(antenna: str) -> tuple[float, ...]:
    """The gain, beamwidth and tilt that a name such as Atoll's ``65deg 18dBi 4Tilt`` gives. NaN for none."""
    name = "" if Path(antenna).is_absolute() else antenna
    figures = []
    for pattern, low, high in _IN_NAMES:
        found = [float(text.replace(",", ".")) for text in pattern.findall(name)]
        figures.append(found[0] if len(found) == 1 and low <= found[0] <= high else math.nan)
    return tuple(figures)


def pattern_choice(
    library: AntennaLibrary, antenna: str, freq_mhz: float, etilt_deg: float, additional: bool = False
) -> PatternChoice | None:
    """The library's pattern for a sector, or None, also where the file is missing or damaged.

    A study reports that, and reading a table need not.
    """
    with contextlib.suppress(InputError):
        return library.choose(antenna, 0.0 if math.isnan(freq_mhz) else freq_mhz, etilt_deg, additional)
    return None


class _BlankFiller:
    """Copies of the stated values, whose blanks are filled one rule after another."""

    def __init__(self, columns: Columns, defaults: Mapping[str, Any]) -> None:
        self.values = {name: columns[f"stated_{name}"].copy() for name in STATED}
        self.antenna = columns["antenna"]
        self.freq_mhz = columns["freq_mhz"]
        self.defaults = defaults
        self.fills: list[FilledBlanks] = []

    def fill(self, name: str, value: Any, origin: str, among: Any = True, instead_of: Any = None) -> None:
        column = self.values[name]
        rows = np.isnan(column) & among & ~np.isnan(value) if instead_of is None else instead_of
        if rows.any():
            np.copyto(column, value, where=rows)
            self.fills.append(FilledBlanks(name, rows, origin))

    def fill_as_given(self, name: str, among: Any = True) -> None:
        if name in self.defaults:
            self.fill(name, self.defaults[name], f"your default {self.defaults[name]:g}", among)


def _fill_from_names(filler: _BlankFiller) -> None:
    if not (filler.antenna != "").any():
        return
    values = filler.values
    gain_dbi, hbw_deg, tilt_deg = np.array([figures_in_name(name) for name in filler.antenna.tolist()]).T
    filler.fill("gain_dbi", gain_dbi, FROM_NAME)
    filler.fill("hbw_deg", hbw_deg, FROM_NAME)
    tilted = ~np.isnan(tilt_deg) & (np.isnan(values["etilt_deg"]) | values["etilt_add"])
    filler.fill("etilt_deg", np.nan_to_num(values["etilt_deg"]) + tilt_deg, FROM_NAME, instead_of=tilted)
    values["etilt_add"] &= ~tilted


def _settle_tilts(filler: _BlankFiller, library: AntennaLibrary) -> None:
    """Count the pattern file's own tilt into each electrical tilt that is blank, 0 or additional."""
    values = filler.values
    values["etilt_add"] = (filler.antenna != "") & (values["etilt_add"] | np.isnan(values["etilt_deg"]))
    partial = values["etilt_add"] | ((filler.antenna != "") & (values["etilt_deg"] == 0))
    rows = np.flatnonzero(partial)
    asked = filler.antenna, np.nan_to_num(filler.freq_mhz), np.nan_to_num(values["etilt_deg"])
    whole_of = functools.cache(functools.partial(_whole_tilt_deg, library))
    whole_deg = np.full(len(partial), np.nan)
    whole_deg[rows] = list(map(whole_of, *(column[rows].tolist() for column in asked)))
    values["etilt_add"] &= np.isnan(whole_deg)
    built_in = ~np.isnan(whole_deg) & (whole_deg != asked[2])
    filler.fill("etilt_deg", whole_deg, "the pattern file's own tilt is counted in", instead_of=built_in)


def _whole_tilt_deg(library: AntennaLibrary, antenna: str, freq_mhz: float, added_deg: float) -> float:
    """Convert a tilt that is added to the pattern file's own into the total tilt that gives the same beam.

    NaN if there is none, so that the tilt must stay an additional one.
    """
    choice = pattern_choice(library, antenna, freq_mhz, added_deg, additional=True)
    if choice is None or (choice.among > 1 and not freq_mhz):  # the system's frequency may pick another file
        return math.nan
    pattern = choice.pattern
    turned_deg = pattern.tilt_deg + choice.extra_tilt_deg
    whole_deg = (turned_deg or LEVEL_DEG) if choice.extra_tilt_deg else pattern.nominal_tilt_deg + 0.0
    again = pattern_choice(library, antenna, freq_mhz, whole_deg)
    same = again and again.pattern is pattern and abs(again.extra_tilt_deg - choice.extra_tilt_deg) < 0.01
    return whole_deg if same else math.nan


def _fill_gains(filler: _BlankFiller, radiated: Array, library: AntennaLibrary) -> None:
    """Fill blank gains from the EIRP less the power, or from the pattern file where only a radiated power is stated."""
    values = filler.values
    loss_db = np.nan_to_num(values["loss_db"], nan=filler.defaults.get("loss_db", 0))
    implied_dbi = values["eirp_dbm"] - values["power_dbm"] + loss_db
    filler.fill("gain_dbi", implied_dbi.round(10), "the EIRP less the power")
    file_dbi = np.full(len(radiated), np.nan)
    for row in np.flatnonzero(radiated & np.isnan(values["gain_dbi"]) & (filler.antenna != "")):
        freq_mhz, tilt_deg = np.nan_to_num([filler.freq_mhz[row], values["etilt_deg"][row]]).tolist()
        if choice := library.choose(filler.antenna[row], freq_mhz, tilt_deg):
            file_dbi[row] = choice.pattern.gain_dbi
    filler.fill("gain_dbi", file_dbi, "the pattern file's")
