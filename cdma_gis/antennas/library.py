"""An antenna library, in which a name, a frequency and a tilt pick one pattern."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.antennas.finding import PatternFinder
from cdma_gis.antennas.pattern import AntennaPattern
from cdma_gis.antennas.pattern_files import pattern_sources, read_listed
from cdma_gis.antennas.plausibility import is_for_another_band
from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Note

_SAME_BAND = 0.06  # a file this much farther in frequency than the nearest may be taken for its tilt
_FREQUENCY_IN_NAME = re.compile(r"(?i)[_\s-](\d{3,4})(?:MHz)?(?![a-z\d])")


class PatternChoice(NamedTuple):
    """A sector's pattern, and how much further it must be tilted."""

    pattern: AntennaPattern
    extra_tilt_deg: float
    notes: tuple[Note, ...]
    sources: list[Path]
    among: int  # the patterns that the name stands for


class AntennaLibrary:
    """The antenna patterns that sectors can name.

    `root` is a folder, a zip, or a file of many patterns. Without one, names are paths.
    """

    def __init__(self, root: Path | None, mirror: bool = False, splat_ratio: str | None = None) -> None:
        self.root = root
        self._arguments = root, mirror, splat_ratio
        self._finder = PatternFinder(root, splat_ratio)
        self._mirror = mirror
        self._patterns: dict[Any, AntennaPattern] = {}
        self._models: dict[str, tuple[dict[AntennaPattern, list[Path]], list[Note]]] = {"": ({}, [])}
        self._choices: dict[tuple[str, float, float, bool], PatternChoice | None] = {}

    def __getstate__(self) -> Any:
        """Pickle only the arguments and the choices made so far, so that a worker is not sent every file's text."""
        return self._arguments, self._choices

    def __setstate__(self, state: Any) -> None:
        vars(self).update(vars(AntennaLibrary(*state[0])), _choices=state[1])

    def patterns(self, name: str) -> list[AntennaPattern]:
        """Return all the patterns that a name stands for."""
        return list(self._model(name)[0])

    def choose(
        self, name: str, freq_mhz: float, etilt_deg: float, additional: bool = False
    ) -> PatternChoice | None:
        """Choose a name's pattern for a frequency, which is 0 if unknown, and a tilt.

        None for a blank, and for a model's name where there is no library.
        """
        key = name, freq_mhz, etilt_deg, additional
        if key not in self._choices:
            self._choices[key] = self._choose(*key)
        return self._choices[key]

    def _model(self, name: str) -> tuple[dict[AntennaPattern, list[Path]], list[Note]]:
        if name not in self._models:
            found = self._finder.find(name)
            patterns = {}
            faults = []
            for file, listed in found:
                try:
                    if listed.read not in self._patterns:
                        self._patterns[listed.read] = read_listed(listed, self._mirror)
                except InputError as error:
                    faults.append(str(error))
                    continue
                pattern = self._patterns[listed.read]
                if len(found) > 1 and pattern.freq_mhz is None:
                    pattern = replace(pattern, freq_mhz=_named_mhz(listed.name, name))
                patterns[pattern] = pattern_sources(file)
            if faults and not patterns:
                raise InputError(faults[0])
            faults += self._finder.damaged(name) if len(found) > 1 else []
            notes = [
                Note("doubtful-pattern", f"A pattern of {name} is left out. {text}") for text in faults[:3]
            ]
            self._models[name] = patterns, notes
        return self._models[name]

    def _choose(self, name: str, freq_mhz: float, etilt_deg: float, additional: bool) -> PatternChoice | None:
        patterns, faults = self._model(name)
        if not patterns:
            return None

        def off_band(pattern: AntennaPattern) -> float:
            return abs(math.log(pattern.freq_mhz / freq_mhz)) if pattern.freq_mhz and freq_mhz > 0 else 0.1

        def misfit(pattern: AntennaPattern) -> tuple[float, float]:
            return abs(pattern.nominal_tilt_deg - etilt_deg), off_band(pattern)

        nearest = min(map(off_band, patterns))
        in_band = [pattern for pattern in patterns if off_band(pattern) <= nearest + _SAME_BAND]
        tilts_deg = [pattern.nominal_tilt_deg for pattern in in_band]
        # Peaks that wander with the frequency are not the settings of an adjustable antenna.
        adjustable = len({each.stated_tilt_deg for each in in_band}) > 1 or np.ptp(tilts_deg) > 1
        best = min(in_band, key=misfit if adjustable else off_band)
        notes = [*faults, *best.notes]
        if freq_mhz > 0 and is_for_another_band(best, freq_mhz):
            notes.append(
                Note(
                    "pattern-band",
                    f"The pattern {best.name} is for {best.freq_mhz:g} MHz, and is used at {freq_mhz:g} MHz, where "
                    "the antenna has another gain and beam. Get the file for that band.",
                )
            )
        if adjustable and etilt_deg and not min(tilts_deg) - 1 <= etilt_deg <= max(tilts_deg) + 1:
            notes.append(
                Note(
                    "pattern-tilt",
                    f"The patterns of {name} are tilted by {min(tilts_deg):g}° to {max(tilts_deg):g}°. For an "
                    f"electrical tilt of {etilt_deg:g}° the nearest is turned, though the antenna may not reach it.",
                )
            )
        alike = [
            each
            for each in in_band
            if each.nominal_tilt_deg == best.nominal_tilt_deg and off_band(each) == off_band(best)
        ]
        if differing := [each.name for each in alike if _differ(each, best)]:
            notes.append(
                Note(
                    "pattern-choice",
                    f"{name} has different patterns for one frequency and tilt. {best.name} is used, and not "
                    f"{some(differing, 3)}. Name the file in the antenna column.",
                )
            )
        # Where the tilt picks the file, there is no file's tilt to add it to.
        extra_deg = best.extra_tilt_deg(etilt_deg, additional and not adjustable)
        return PatternChoice(best, extra_deg, tuple(notes), patterns[best], len(patterns))


def _named_mhz(file_name: str, model: str) -> float | None:
    numbers = [float(each) for each in _FREQUENCY_IN_NAME.findall(file_name) if each not in model]
    return next((number for number in numbers if 380 <= number <= 6000), None)


def _differ(one: AntennaPattern, other: AntennaPattern) -> bool:
    """Whether two patterns differ by more, in the main beam, than the ports of one antenna do."""
    gain_db = (one.gain_dbi or 0) - (other.gain_dbi or 0)
    pairs = (one.horizontal_db, other.horizontal_db), (one.vertical_db, other.vertical_db)
    return any(
        np.abs(first - second - gain_db)[np.minimum(first, second) <= 3].max(initial=0) > 2.5
        for first, second in pairs
    )
