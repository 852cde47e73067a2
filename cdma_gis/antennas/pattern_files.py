"""Reading vendors' pattern files, whose format is recognised by their content."""

import functools
import re
from dataclasses import replace
from pathlib import Path

from cdma_gis.antennas import cuts
from cdma_gis.antennas.cuts import ListedPattern
from cdma_gis.antennas.formats import amateur, atoll, edx, nsma, planet
from cdma_gis.antennas.pattern import AntennaPattern
from cdma_gis.antennas.plausibility import check_pattern
from cdma_gis.antennas.stored import StoredFile
from cdma_gis.common.decoding import decode
from cdma_gis.common.errors import InputError

# Where files differ only in their suffix, the earlier is used.
SUFFIXES = (".msi", ".pln", ".prn", ".pafx", ".adf", ".nsm", ".pat", ".ant", ".az", ".el", ".txt")
_SPLAT = (".az", ".el")
_TILT_IN_NAME = re.compile(r"(?i)[_\s-](?:(\d{1,2}(?:\.\d)?) ?[DE]?T(?:ilt)?|[DE]?T(\d{1,2}))(?![a-z\d])")


class NoPatternError(InputError):
    """The file is of another kind, as a library's data sheets are."""


def list_patterns(file: StoredFile, splat_ratio: str | None = None) -> list[ListedPattern]:
    """The patterns that a file holds."""
    content = file.read()
    name = file.place.name
    suffix = file.place.suffix.lower()
    listed = []
    if content.startswith(b"PK"):
        members = file.contents()
        if index := next((each for each in members if each.place.suffix.lower() == ".paf"), None):
            return planet.list_pafx(file, index)
        if any(each.members[-1] == "xl/workbook.xml" for each in members):
            listed = atoll.list_workbook(file)
    elif text := _as_text(content, file):
        if re.search(r"(?im)^\s*PATCUT\s*:", text):
            return nsma.list_nsma(file, text)
        if re.search(r"(?im)^\s*(HORIZONTAL|VERTICAL)[ \t:=;,]*\d*[ \t;,]*$", text):
            return planet.list_msi(file, text)
        if nsma.EARLY_CUT.search(text[:2000]) and (listed := nsma.list_early_nsma(file, text)):
            return listed
        if listed := edx.list_edx(file, text):
            return listed
        if suffix in _SPLAT:
            return [ListedPattern(name, "", functools.partial(amateur.read_splat, file, splat_ratio))]
        if re.match(rf"(\s*{cuts.NUMBER}[ \t]*\n){{20}}", text[:1000]):
            return [ListedPattern(name, "", functools.partial(amateur.read_radio_mobile, file))]
        if atoll.PATTERN_CELL.search(text):
            listed = atoll.list_text_table(file, text)
        elif re.search(r"(?im)^\s*HORIZONTAL\b.*\n\s*[-\d]", text):
            return planet.list_msi(file, text)
    if not listed:
        raise NoPatternError(
            f"{file} is empty, or in no format of antenna pattern that is read: MSI/Planet, Planet .pafx, NSMA, "
            "EDX, Atoll's antenna table, Radio Mobile or SPLAT!. Get the pattern from its maker in one of these."
        )
    return listed


def _as_text(content: bytes, file: StoredFile) -> str:
    try:
        return decode(content, str(file))[0]
    except InputError:
        if file.place.suffix.lower() in SUFFIXES:
            raise
        return ""


def read_listed(listed: ListedPattern, mirror: bool = False) -> AntennaPattern:
    """Read a listed pattern, with the faults that it shows put right or noted."""
    pattern = replace(listed.read(), name=listed.name)
    if pattern.stated_tilt_deg is None and (named := _TILT_IN_NAME.search(listed.name)):
        pattern = replace(pattern, stated_tilt_deg=float(named[1] or named[2]))
    return check_pattern(replace(pattern, horizontal_db=pattern.horizontal_db[::-1]) if mirror else pattern)


def read_pattern(path: Path, mirror: bool = False, splat_ratio: str | None = None) -> AntennaPattern:
    """A file's first pattern."""
    return read_listed(list_patterns(StoredFile(path), splat_ratio)[0], mirror)


def pattern_sources(file: StoredFile) -> list[Path]:
    """The files on disk that make up a pattern."""
    parts = map(file.beside, _SPLAT) if file.place.suffix.lower() in _SPLAT else [file]
    return [part.path for part in parts if part]
