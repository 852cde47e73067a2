"""EDX's pattern files (.pat): a horizontal cut, the line 999, and vertical slices whose angles increase upwards."""

import functools
import re

import numpy as np

from cdma_gis.antennas import cuts
from cdma_gis.antennas.cuts import BROKEN_FILE_ADVICE, ListedPattern, NumberedLine
from cdma_gis.antennas.pattern import AntennaPattern
from cdma_gis.antennas.stored import StoredFile
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array

# A name, the gain in dBi, and 1 for field ratios or 2 for dB.
_HEADER = re.compile(r"(.*[^,\s])[,\s]+([-+]?[\d.]+)[,\s]+([12])(?:\.0*)?[,\s]*")
_END_OF_HORIZONTAL = re.compile(r"999(?:\.0*)?(?: |$)")


def list_edx(file: StoredFile, text: str) -> list[ListedPattern]:
    """The file's one pattern, or none if it is not EDX's."""
    lines = cuts.lines_of(text)
    header = _HEADER.fullmatch(lines[0][1][:200]) if lines else None
    if header is None:
        return []
    # Commas or spaces part the numbers, and a spreadsheet pads its rows with commas.
    rows = [(number, row) for number, line in lines[1:] if (row := " ".join(line.replace(",", " ").split()))]
    end = next((index for index, (_, row) in enumerate(rows) if _END_OF_HORIZONTAL.match(row)), None)
    if end is None:
        if file.place.suffix.lower() == ".pat":
            raise InputError(
                f"{file} lacks the line 999, which ends an EDX pattern's horizontal cut. {BROKEN_FILE_ADVICE}"
            )
        return []
    read = functools.partial(_read, file, header[2], header[3] == "1", rows[:end], rows[end + 1 :])
    return [ListedPattern(file.place.name, header[1].strip("'\"‘’ "), read)]


def _read(
    file: StoredFile, gain: str, in_ratios: bool, horizontal: list[NumberedLine], slices: list[NumberedLine]
) -> AntennaPattern:
    notes = Notes()
    horizontal_db = cuts.whole_horizontal_cut(file, *_cut(file, horizontal, in_ratios))
    if front := _front_slice(file, slices):
        upwards_deg, loss_db = _cut(file, front, in_ratios)
        vertical_db = cuts.whole_vertical_cut(file, -upwards_deg, loss_db, notes)
    else:
        vertical_db = cuts.flat_vertical_cut(file, notes)
    # EDX itself does not use the gain, so 0 may be no more than a filler.
    gain_dbi = cuts.gain_in_dbi(file, gain, in_dbi=True) or None
    return AntennaPattern(horizontal_db, vertical_db, gain_dbi, notes=tuple(notes))


def _front_slice(file: StoredFile, lines: list[NumberedLine]) -> list[NumberedLine]:
    """The lines of the slice at azimuth 0; none if the file has no slices."""
    if not lines:
        return []
    count, length = (int(each) for each in cuts.numbers(file, lines[:1], 2)[0])
    if count < 1 or length < 1:
        return []
    if len(lines) - 1 != count * (length + 1):
        cause = f"{count} slices of {length} values are announced, and {len(lines) - 1} lines follow"
        raise cuts.line_error(file, lines[0][0], cause)
    for start in range(1, len(lines), length + 1):
        if cuts.numbers(file, [lines[start]], 1)[0, 0] % 360 == 0:
            return lines[start + 1 : start + 1 + length]
    raise InputError(f"{file} has no vertical slice at azimuth 0. {BROKEN_FILE_ADVICE}")


def _cut(file: StoredFile, lines: list[NumberedLine], in_ratios: bool) -> tuple[Array, Array]:
    """Angles, and losses below the cut's peak: the file's gains may be absolute or relative."""
    angle_deg, gains = cuts.numbers(file, lines, 2).T
    if in_ratios and gains.min() < 0:
        cause = f"{gains.min():g} is negative, though the first line announces field ratios"
        raise cuts.line_error(file, lines[gains.argmin()][0], cause)
    gains_db = 20 * np.log10(np.maximum(gains, 1e-5)) if in_ratios else gains
    return angle_deg, gains_db.max() - gains_db
