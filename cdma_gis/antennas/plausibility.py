"""Faults that a pattern shows by itself: linear units, upside down, or facing backwards."""

from dataclasses import replace
from typing import Any

import numpy as np

from cdma_gis.antennas.pattern import HORIZONTAL_DEG, AntennaPattern
from cdma_gis.common.notes import Note

_OTHER_BAND = 1.15  # more than between a band's uplink and downlink


def check_pattern(pattern: AntennaPattern) -> AntennaPattern:
    """Return the pattern with a warning for each fault, put right where the file itself shows how."""
    if _is_linear(pattern):
        pattern = _noted(
            pattern,
            "holds values from 0 to 1 that peak ahead, so they are read as field ratios and not as dB. If they "
            "are power ratios, the beam is wider than is mapped: convert the file to dB.",
            horizontal_db=-20 * np.log10(np.clip(pattern.horizontal_db, 1e-3, 1)),
            vertical_db=-20 * np.log10(np.clip(pattern.vertical_db, 1e-3, 1)),
        )
    stated_deg = pattern.stated_tilt_deg or 0
    up_deg = -pattern.tilt_deg
    if (
        stated_deg > 0
        and up_deg >= 1
        and pattern.peaks_near(-stated_deg)
        and not pattern.peaks_near(stated_deg)
    ):
        pattern = _noted(
            pattern,
            f"states a tilt of {stated_deg:g}° down, but its vertical cut peaks {up_deg:g}° up. The cut is taken "
            "to be upside down, and is turned over.",
            vertical_db=pattern.vertical_db[::-1],
        )
    elif up_deg > 0 and not pattern.peaks_near(0):
        pattern = _noted(
            pattern,
            f"peaks {up_deg:g}° above the horizon, and is used so. Its vertical cut may be upside down.",
        )
    ahead_db = pattern.horizontal_db[HORIZONTAL_DEG == 0][0] - pattern.horizontal_db.min()
    if abs(pattern.azimuth_deg) > 60 and ahead_db > 6:
        pattern = _noted(
            pattern,
            f"peaks at {pattern.azimuth_deg % 360:g}° and is {ahead_db:.0f} dB weaker ahead, so its sectors face "
            f"{'backwards' if abs(pattern.azimuth_deg) > 135 else 'sideways'}. Turn the file, or their azimuths.",
        )
    return pattern


def is_for_another_band(pattern: AntennaPattern, freq_mhz: float) -> bool:
    if pattern.freq_mhz is None:
        return False
    low_mhz, high_mhz = pattern.band_mhz or (pattern.freq_mhz, pattern.freq_mhz)
    return freq_mhz < low_mhz / _OTHER_BAND or freq_mhz > high_mhz * _OTHER_BAND


def _is_linear(pattern: AntennaPattern) -> bool:
    """Whether the cuts hold ratios rather than dB. No real antenna is within 1 dB of isotropic, and weakest ahead."""
    both = pattern.horizontal_db, pattern.vertical_db
    return bool(
        all(0.7 <= cut.max() <= 1.01 for cut in both)
        and max(np.ptp(cut) for cut in both) > 0.3
        and pattern.horizontal_db[HORIZONTAL_DEG == 0][0] >= 0.3
    )


def _noted(pattern: AntennaPattern, text: str, **changes: Any) -> AntennaPattern:
    note = Note("doubtful-pattern", f"The pattern {pattern.name} {text}")
    return replace(pattern, notes=(*pattern.notes, note), **changes)
