"""NSMA's antenna data files (.adf and the earlier .nsm), whose vertical angles increase upwards."""

import functools
import re
from dataclasses import dataclass, field

import numpy as np

from cdma_gis.antennas import cuts
from cdma_gis.antennas.cuts import BROKEN_FILE_ADVICE, ListedPattern, NumberedLine
from cdma_gis.antennas.pattern import HORIZONTAL_DEG, AntennaPattern
from cdma_gis.antennas.stored import StoredFile
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array

EARLY_CUT = re.compile(r"(?m)^[ \t]*(EL)?([HV])([HV])[ \t]+(\d+)[ \t\r]*$")
_HORIZONTAL = ("H", "AZ")
_VERTICAL = ("V", "EL")


@dataclass
class _NsmaCut:
    """One cut of a file: its plane, its keys and its lines of numbers."""

    plane: str
    keys: dict[str, str] = field(default_factory=dict)
    lines: list[NumberedLine] = field(default_factory=list)


def list_nsma(file: StoredFile, text: str) -> list[ListedPattern]:
    """List a file's patterns, one for each frequency."""
    header: dict[str, str] = {}
    by_frequency: dict[str, list[_NsmaCut]] = {}
    frequency = ""
    cut = None
    for number, whole in cuts.lines_of(text):
        line = whole.partition("!")[0].strip()
        key, colon, value = line.partition(":")
        key = key.strip().upper()
        value = value.strip(", \t")
        if not colon:
            if cut and line:  # a third number is the phase
                cut.lines.append((number, " ".join(line.replace(",", " ").split()[:2])))
        elif key == "PATFRE":
            frequency = value
            cut = None
        elif key == "PATCUT":
            cut = _NsmaCut(value.upper())
            by_frequency.setdefault(frequency, []).append(cut)
        elif key == "ENDFIL":
            header[key] = value
            cut = None
        else:
            (cut.keys if cut else header)[key] = value
    return [
        ListedPattern(
            file.place.name if len(by_frequency) == 1 else f"{file.place.name} at {frequency} MHz",
            header.get("MODNUM", ""),
            functools.partial(_read, file, header, frequency, found),
        )
        for frequency, found in by_frequency.items()
    ]


def list_early_nsma(file: StoredFile, text: str) -> list[ListedPattern]:
    """The layout of 1989 (.nsm): ten lines of header with no keys, then cuts that each open as `HH 37` does."""
    lines = [line.strip() for line in text.splitlines()]
    found: list[_NsmaCut] = []
    for number, line in cuts.lines_of(text):
        if opening := EARLY_CUT.fullmatch(line):
            keys = {"POLARI": f"{opening[2]}/{opening[3]}", "NUPOIN": opening[4]}
            found.append(_NsmaCut("EL" if opening[1] else "AZ", keys))
            if len(found) == 1 and number != 11:
                raise cuts.line_error(file, number, "the first cut must follow ten lines of header")
        elif found:
            found[-1].lines.append((number, line))
    if not found:
        return []
    header = {"LOWFRQ": lines[7], "MDGAIN": lines[8], "ENDFIL": ""}
    return [ListedPattern(file.place.name, lines[1], functools.partial(_read, file, header, "", found))]


def _read(file: StoredFile, header: dict[str, str], frequency: str, found: list[_NsmaCut]) -> AntennaPattern:
    gain_unit, _, cut_unit = re.sub(r"\W+", "/", header.get("GUNITS", "DBI/DBR").upper()).partition("/")
    middle_mhz, band_mhz = cuts.frequencies_mhz(f"{header.get('LOWFRQ', '')} {header.get('HGHFRQ', '')}")
    planes = {cut.plane for cut in found}
    notes = Notes()
    if not planes & {*_HORIZONTAL, *_VERTICAL}:
        raise InputError(
            f"{file} has only cuts of a sphere, which are not read. Get the pattern with H and V, or AZ and EL, cuts."
        )
    is_whole = "ENDFIL" in header
    if is_whole and planes <= set(_VERTICAL) and cuts.first_number(header.get("AZWIDT")) == 360:
        horizontal_db = np.zeros(len(HORIZONTAL_DEG))
    else:
        angle_deg, loss_db, counted = _cut(file, found, _HORIZONTAL, cut_unit)
        resample = cuts.whole_horizontal_cut if counted else cuts.horizontal_cut
        horizontal_db = resample(file, angle_deg, loss_db)
    if is_whole and planes <= set(_HORIZONTAL):
        vertical_db = cuts.flat_vertical_cut(file, notes)
    else:
        upwards_deg, loss_db, counted = _cut(file, found, _VERTICAL, cut_unit)
        if counted:
            vertical_db = cuts.whole_vertical_cut(file, -upwards_deg, loss_db, notes)
        else:
            vertical_db = cuts.vertical_cut(file, -upwards_deg, loss_db)
    return AntennaPattern(
        horizontal_db,
        vertical_db,
        cuts.gain_in_dbi(file, header.get("MDGAIN", "").partition(",")[0], gain_unit != "DBD"),
        notes=tuple(notes),
        freq_mhz=cuts.first_number(frequency) or middle_mhz,
        band_mhz=band_mhz,
        stated_tilt_deg=cuts.first_number(header.get("ELTILT", "").partition(",")[0]),
    )


def _cut(
    file: StoredFile, found: list[_NsmaCut], planes: tuple[str, str], unit: str
) -> tuple[Array, Array, bool]:
    """The angles and losses of the first co-polar cut in a plane, and whether a count shows that none is missing."""
    fitting = [cut for cut in found if cut.plane in planes and _is_copolar(cut.keys.get("POLARI", ""))]
    if not fitting:
        raise InputError(
            f"{file} has no co-polar cut in the plane {' or '.join(planes)}. {BROKEN_FILE_ADVICE}"
        )
    angle_deg, values = cuts.numbers(file, fitting[0].lines, 2).T
    if (count := cuts.first_number(fitting[0].keys.get("NUPOIN"))) and count != len(values):
        raise cuts.line_error(
            file, fitting[0].lines[0][0], f"{count:g} values are announced and {len(values)} follow"
        )
    if unit == "LIN":
        values = 20 * np.log10(np.maximum(values, 1e-5))
    loss_db = cuts.attenuation_db(file, values) if unit in ("DBR", "") else values.max() - values
    return angle_deg, loss_db, bool(count)


def _is_copolar(polarisations: str) -> bool:
    return len({each.strip() for each in polarisations.upper().split("/")}) == 1
