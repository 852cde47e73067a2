"""Planet's formats: MSI text, and .pafx, a zip of XML."""

import functools
import re
from typing import Any

import numpy as np

from cdma_gis.antennas import cuts
from cdma_gis.antennas.cuts import BROKEN_FILE_ADVICE, ListedPattern, NumberedLine
from cdma_gis.antennas.pattern import AntennaPattern
from cdma_gis.antennas.stored import StoredFile
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array

_KEY_END = re.compile(r"[\s:=;,]")
_WORD = re.compile(r"[A-Z_]{3,}$")


def list_msi(file: StoredFile, text: str) -> list[ListedPattern]:
    """List an MSI file's one pattern."""
    stated = re.search(r"(?im)^\s*NAME[ \t:=;,]+(.*)", text)
    return [
        ListedPattern(
            file.place.name, stated[1].strip() if stated else "", functools.partial(_read_msi, file, text)
        )
    ]


def _read_msi(file: StoredFile, text: str) -> AntennaPattern:
    sections: dict[str, list[NumberedLine]] = {}
    header: dict[str, NumberedLine] = {}
    current = None
    for number, line in cuts.lines_of(text):
        key = _KEY_END.split(line, maxsplit=1)[0].upper()
        if key in ("HORIZONTAL", "VERTICAL"):
            if key in sections:
                raise cuts.line_error(file, number, f"a second {key} cut; keep one pattern in each file")
            current = sections.setdefault(key, [])
            header[key] = (number, line)
        elif current is None or _WORD.match(key):
            header[key] = number, line
        else:
            current.append((number, line))
    resampled = []
    for key, resample in (("HORIZONTAL", cuts.horizontal_cut), ("VERTICAL", cuts.vertical_cut)):
        if key not in sections:
            raise InputError(
                f"{file} has no {key} section, so it is not an MSI/Planet pattern. {BROKEN_FILE_ADVICE}"
            )
        angle_deg, loss_db = cuts.numbers(file, sections[key], 2).T
        count = re.search(r"\d+", header[key][1])
        if count and len(angle_deg) - int(count[0]) not in (0, 1):  # some repeat 0 degrees as 360
            raise cuts.line_error(
                file, header[key][0], f"{count[0]} {key} values are announced and {len(angle_deg)} follow"
            )
        resampled.append(resample(file, angle_deg, cuts.attenuation_db(file, loss_db)))
    freq_mhz, band_mhz = cuts.frequencies_mhz(header.get("FREQUENCY", (0, ""))[1])
    tilts = (
        cuts.first_number(line)
        for key, (_, line) in sorted(header.items())
        if "TILT" in key and "MECH" not in line.upper()
    )
    return AntennaPattern(
        resampled[0],
        resampled[1],
        _msi_gain_dbi(file, *header["GAIN"]) if "GAIN" in header else None,
        freq_mhz=freq_mhz,
        band_mhz=band_mhz,
        stated_tilt_deg=next((tilt for tilt in tilts if tilt is not None), None),
    )


def _msi_gain_dbi(file: StoredFile, number: int, line: str) -> float | None:
    gain_dbi = cuts.gain_in_dbi(f"{file}, line {number}", line, "dbi" in line.lower())
    if gain_dbi is None and re.sub(r"(?i)gain|db[id]?|\W", "", line):
        raise cuts.line_error(file, number, f"'{line}' holds no number")
    return gain_dbi


def list_pafx(file: StoredFile, index: StoredFile) -> list[ListedPattern]:
    """List the co-polar patterns of a .pafx file.

    `index` is the .paf within it, which names a .pap for each frequency and tilt.
    """
    model = _xml(index)
    entries = [
        entry
        for entry in model.iterfind(".//{*}Patterns/{*}Pattern")
        if not _text(entry, "PolarizationType").lower().startswith(("cross", "x"))
    ]
    if not entries:
        raise InputError(f"{file} is a Planet antenna that holds no pattern. {BROKEN_FILE_ADVICE}")
    # Of a steerable antenna's patterns, those that face ahead come first.
    entries.sort(key=lambda entry: abs(cuts.first_number(_text(entry, "ElectricalAzimuthDegrees")) or 0))
    return [
        ListedPattern(_text(entry, "Name"), _text(model, "Name"), functools.partial(_read_pap, file, entry))
        for entry in entries
    ]


def _read_pap(file: StoredFile, entry: Any) -> AntennaPattern:
    name = _text(entry, "AntennaPatternsEntryName")
    member = next((each for each in file.contents() if each.place.name.lower() == name.lower()), None)
    if member is None:
        raise InputError(
            f"{file} lacks '{name}', which holds the pattern {_text(entry, 'Name')}. {BROKEN_FILE_ADVICE}"
        )
    root = _xml(member)
    freq_mhz, band_mhz = cuts.frequencies_mhz(
        f"{_text(entry, 'MinimumFrequencyMHz')} {_text(entry, 'MaximumFrequencyMHz')}"
    )
    in_dbi = "dbd" not in _text(entry, "BoresightGainUnit").lower()
    return AntennaPattern(
        cuts.horizontal_cut(member, *_pap_cut(member, root, "HorizontalPattern", "Inclination")),
        cuts.vertical_cut(member, *_pap_cut(member, root, "VerticalPattern", "Orientation")),
        cuts.gain_in_dbi(member, _text(entry, "BoresightGain"), in_dbi),
        freq_mhz=cuts.first_number(_text(entry, "MeasurementFrequencyMHz")) or freq_mhz,
        band_mhz=band_mhz,
        stated_tilt_deg=cuts.first_number(_text(entry, "ElectricalTiltDegrees")),
    )


def _pap_cut(file: StoredFile, root: Any, tag: str, plane: str) -> tuple[Array, Array]:
    """Read a cut's angles and losses from a .pap file. Of several, take the one nearest the boresight."""
    found = sorted(
        root.iterfind(f".//{{*}}{tag}"), key=lambda cut: abs(cuts.first_number(_text(cut, plane)) or 0)
    )
    if not found:
        raise InputError(f"{file} has no {tag}. {BROKEN_FILE_ADVICE}")
    start, end, step = cuts.number_list(
        file, [_text(found[0], key) for key in ("StartAngle", "EndAngle", "Step")]
    )
    gains_db = cuts.number_list(file, _text(found[0], "Gains").replace(";", " ").split())
    if step <= 0 or len(gains_db) != round((end - start) / step) + 1 or not len(gains_db):
        raise InputError(
            f"{file}: {len(gains_db)} values do not fill its {tag} from {start:g}° to {end:g}°. {BROKEN_FILE_ADVICE}"
        )
    return start + step * np.arange(len(gains_db)), cuts.attenuation_db(file, gains_db)


def _xml(file: StoredFile) -> Any:
    from defusedxml import ElementTree

    content = file.read()
    try:
        return ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file} is not valid XML ({error}). {BROKEN_FILE_ADVICE}") from None


def _text(element: Any, tag: str) -> str:
    return (element.findtext(f"{{*}}{tag}") or "").strip()
