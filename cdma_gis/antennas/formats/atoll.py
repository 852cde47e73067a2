"""Atoll's table of antennas, as text or a workbook: a row for each pattern, with both cuts in one cell."""

import csv
import functools
import io
import re

from cdma_gis.antennas import cuts
from cdma_gis.antennas.cuts import BROKEN_FILE_ADVICE, ListedPattern
from cdma_gis.antennas.pattern import AntennaPattern
from cdma_gis.antennas.stored import StoredFile
from cdma_gis.common.errors import InputError

# Two cuts; the first is horizontal, in the plane 0, with so many pairs of an angle and a loss.
PATTERN_CELL = re.compile(r"(?<![\d.])2 +0 +0 +\d{1,4}(?: +[-\d.,eE]+){16}")


def list_text_table(file: StoredFile, text: str) -> list[ListedPattern]:
    """List the patterns of a table that was exported as delimited text."""
    *above, first = PATTERN_CELL.split(text, maxsplit=1)[0].split("\n")
    delimiter = max("\t;,", key=lambda mark: max(line.count(mark) for line in above or [first]))
    try:
        return _list_rows(file, list(csv.reader(io.StringIO(text), delimiter=delimiter)))
    except csv.Error as error:
        raise InputError(f"{file} cannot be read as a table ({error}). Export it again.") from None


def list_workbook(file: StoredFile) -> list[ListedPattern]:
    """List the patterns on every sheet of a workbook."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
        sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
    except CalamineError as error:
        raise InputError(f"{file} cannot be read as a workbook ({error}). Export it again.") from None
    return [
        listed
        for rows in sheets
        for listed in _list_rows(file, [[str(cell).removesuffix(".0") for cell in row] for row in rows])
    ]


def _list_rows(file: StoredFile, rows: list[list[str]]) -> list[ListedPattern]:
    """List a pattern for each row that has one.

    The header is the fullest row above the first pattern, since titles may stand over it.
    """
    listed = list[ListedPattern]()
    header = list[str]()
    for row in rows:
        cell = next((cell for cell in row if PATTERN_CELL.match(cell.strip())), None)
        if cell is None and not listed:
            header = max(header, row, key=lambda cells: sum(bool(each.strip()) for each in cells))
        elif cell is not None:
            cells = {
                heading.strip().casefold(): value.strip() for heading, value in zip(header, row, strict=False)
            }
            name = _under(cells, r"(name|nom|nome|nombre)$")[1] or row[0].strip()
            read = functools.partial(_read_row, f"{file}, antenna '{name}'", cells, cell)
            listed.append(ListedPattern(name, _under(cells, r".*ph[yi]si")[1], read))
    return listed


def _under(cells: dict[str, str], heading: str) -> tuple[str, str]:
    """The first filled cell whose heading fits, with that heading."""
    return next(((key, value) for key, value in cells.items() if value and re.match(heading, key)), ("", ""))


def _read_row(where: str, cells: dict[str, str], pattern: str) -> AntennaPattern:
    values = cuts.number_list(where, pattern.split())[1:]
    resampled = []
    for kind, resample in enumerate((cuts.horizontal_cut, cuts.vertical_cut)):
        end = 3 + 2 * int(values[2]) if len(values) > 3 else 0
        if not 3 < end <= len(values) or values[0] != kind:
            raise InputError(
                f"{where}: its pattern is cut short, or lacks the vertical cut. {BROKEN_FILE_ADVICE}"
            )
        resampled.append(resample(where, values[3:end:2], cuts.attenuation_db(where, values[4:end:2])))
        values = values[end:]
    gain_heading, gain = _under(cells, r"gain|ganho|ganancia")
    edges = (_under(cells, rf"f ?{edge}|{edge}.* freq|freq.* {edge}")[1] for edge in ("min", "max"))
    middle_mhz, band_mhz = cuts.frequencies_mhz(" ".join(edges))
    return AntennaPattern(
        resampled[0],
        resampled[1],
        cuts.gain_in_dbi(where, gain, "dbd" not in gain_heading),
        freq_mhz=cuts.frequencies_mhz(_under(cells, r"fr[eé]qu\w*( \(.*)?$")[1])[0] or middle_mhz,
        band_mhz=band_mhz,
        stated_tilt_deg=cuts.first_number(_under(cells, r"(?=.*[eé]lec?tri).*tilt")[1]),
    )
