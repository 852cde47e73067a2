"""What the readers of all pattern formats share: numbers, signs and resampling."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cdma_gis.antennas.pattern import DIPOLE_DBI, HORIZONTAL_DEG, VERTICAL_DEG, AntennaPattern
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array

BROKEN_FILE_ADVICE = (
    "Get a whole copy of the file from its maker, or clear the antenna column to use the parametric pattern."
)
NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_CELL = re.compile(NUMBER + r"(?:[eE][-+]?\d{1,2})?")
_BETWEEN_CELLS = re.compile(r"\s*;\s*|,?\s+")

NumberedLine = tuple[int, str]


class ListedPattern(NamedTuple):
    """One pattern of a file, whose cuts are read only when it is wanted."""

    name: str
    model: str
    read: Callable[[], AntennaPattern]


def lines_of(text: str) -> list[NumberedLine]:
    """Number the lines, and leave out blank ones and comments."""
    lines = enumerate((line.strip().strip("\x1a") for line in text.splitlines()), start=1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def numbers(where: object, lines: list[NumberedLine], width: int) -> Array:
    """Read lines of `width` numbers each. Here and below, `where` names the file in an error."""
    if not lines:
        raise InputError(f"{where} has a section with no values. {BROKEN_FILE_ADVICE}")
    rows = []
    for number, line in lines:
        cells = _BETWEEN_CELLS.split(line.rstrip(";"))
        if len(cells) < width:
            cells = line.split(",")
        if len(cells) != width or not all(map(_CELL.fullmatch, cells)):
            raise line_error(
                where, number, f"'{line[:40]}' is not {'one number' if width == 1 else 'two numbers'}"
            )
        rows.append([float(cell.replace(",", ".")) for cell in cells])
    return np.array(rows)


def number_list(where: object, cells: list[str]) -> Array:
    """Read cells that each hold one number."""
    if wrong := [cell for cell in cells if not _CELL.fullmatch(cell)]:
        raise InputError(f"{where}: '{wrong[0][:40]}' is not a number. {BROKEN_FILE_ADVICE}")
    return np.array([float(cell.replace(",", ".")) for cell in cells])


def first_number(text: str | None) -> float | None:
    return next(iter(_numbers_in(text)), None)


def _numbers_in(text: str | None) -> list[float]:
    """Find the numbers in a text. A spreadsheet's error, such as ``#DIV/0!``, has none."""
    plain = unicodedata.normalize("NFKC", text or "").replace("−", "-").strip()
    return [] if plain.startswith("#") else [float(each.replace(",", ".")) for each in _CELL.findall(plain)]


def gain_in_dbi(where: object, text: str, in_dbi: bool) -> float | None:
    """Read the gain in a text, which is in dBd unless `in_dbi`. None if it holds no number."""
    if (gain := first_number(text)) is None:
        return None
    gain_dbi = gain + (0 if in_dbi else DIPOLE_DBI)
    if not -30 <= gain_dbi <= 60:
        raise InputError(f"{where}: '{text}' is no antenna's gain. {BROKEN_FILE_ADVICE}")
    return gain_dbi


def frequencies_mhz(text: str | None) -> tuple[float | None, tuple[float, float] | None]:
    """The frequency and the band in a text such as ``2140``, ``2.14 GHz`` or ``1710-2170``."""
    values = [abs(value) for value in _numbers_in(text)]
    values = [
        value * 1000 if value < 20 else value / 1e6 if value > 1e7 else value for value in values if value
    ]
    if not values:
        return None, None
    low = min(values)
    high = max(values)
    return (low + high) / 2, (low, high) if high > low else None


def attenuation_db(where: object, values_db: Array) -> Array:
    """Losses below the peak, whichever sign the file writes them with."""
    if values_db.min() < -0.5 and values_db.max() > 0.5:
        raise InputError(
            f"{where} has values from {values_db.min():g} to {values_db.max():g} dB. They must be relative to the "
            "peak, all of one sign: subtract the antenna's gain from them."
        )
    return np.maximum(values_db if values_db.sum() >= 0 else -values_db, 0)


def horizontal_cut(where: object, clockwise_deg: Array, loss_db: Array) -> Array:
    """Resample a horizontal cut at `HORIZONTAL_DEG`, and refuse one with a gap."""
    return _round_cut(where, clockwise_deg, loss_db, HORIZONTAL_DEG)


def vertical_cut(where: object, downwards_deg: Array, loss_db: Array) -> Array:
    """Resample a vertical cut at `VERTICAL_DEG`. Only the front half is used, so it may be all that there is."""
    signed_deg = (downwards_deg + 180) % 360 - 180
    if len(signed_deg) > 4 and signed_deg.min() == -90 and signed_deg.max() == 90:
        inner = np.abs(signed_deg) < 90
        downwards_deg = np.concatenate([signed_deg, 180 - signed_deg[inner]])
        loss_db = np.concatenate([loss_db, loss_db[inner]])
    return _round_cut(where, downwards_deg, loss_db, VERTICAL_DEG)


def _round_cut(where: object, angle_deg: Array, loss_db: Array, wanted_deg: Array) -> Array:
    distinct_deg, first = np.unique(angle_deg % 360, return_index=True)
    gaps_deg = np.diff(distinct_deg, append=distinct_deg[0] + 360)
    if len(angle_deg) - len(distinct_deg) > 1:
        raise InputError(f"{where} gives the same angle more than once in a cut. {BROKEN_FILE_ADVICE}")
    if gaps_deg.max() > min(45, 10 * np.median(gaps_deg)):
        raise InputError(
            f"{where} has no values for the {gaps_deg.max():g}° after {distinct_deg[gaps_deg.argmax()]:g}°. {BROKEN_FILE_ADVICE}"
        )
    return np.interp(wanted_deg, distinct_deg, loss_db[first], period=360)


def whole_horizontal_cut(where: object, clockwise_deg: Array, loss_db: Array) -> Array:
    """Resample a cut that is known to lack no line. Its steps may be uneven, as an envelope's are."""
    angle_deg, loss_db = _rising(where, clockwise_deg, loss_db)
    closed_deg = np.append(angle_deg, angle_deg[0] + 360)
    steps_deg = np.diff(closed_deg)
    # From its last angle round to its first must be a step like the others.
    if steps_deg[-1] > np.clip(steps_deg[:-1].max(), 10, 90) or steps_deg.max() >= 180:
        raise InputError(
            f"{where}: the horizontal cut does not go all round, in its angles from {angle_deg[0]:g}° to "
            f"{angle_deg[-1]:g}°. {BROKEN_FILE_ADVICE}"
        )
    within_deg = (HORIZONTAL_DEG - angle_deg[0]) % 360 + angle_deg[0]
    return np.interp(within_deg, closed_deg, np.append(loss_db, loss_db[0]))


def whole_vertical_cut(where: object, downwards_deg: Array, loss_db: Array, notes: Notes) -> Array:
    """Resample a cut that is known to lack no line. It may cover only the angles near the horizon."""
    angle_deg, loss_db = _rising(where, downwards_deg, loss_db)
    signed_deg = np.where(np.abs(angle_deg) > 180, (angle_deg + 180) % 360 - 180, angle_deg)
    order = np.argsort(signed_deg, kind="stable")
    angle_deg = signed_deg[order]
    loss_db = loss_db[order]
    if not angle_deg[0] < 0 < angle_deg[-1]:
        raise InputError(
            f"{where}: the vertical cut does not cross the horizon, which must be at 0°. {BROKEN_FILE_ADVICE}"
        )
    if angle_deg[0] > -80 or angle_deg[-1] < 80:
        notes.add(
            "doubtful-pattern",
            f"{where} has a vertical cut only from {-angle_deg[0]:g}° above the horizon to {angle_deg[-1]:g}° "
            "below it. Steeper angles take its last value, so levels near the mast are uncertain.",
        )
    return np.interp(VERTICAL_DEG, angle_deg, loss_db)


def flat_vertical_cut(where: object, notes: Notes) -> Array:
    """The cut of a file that has none, with a warning."""
    notes.add(
        "doubtful-pattern",
        f"{where} has no vertical cut, so that cut is flat: tilt has no effect, and levels near the mast are too "
        "high. Get a file with both cuts, or clear the antenna column to use the parametric pattern.",
    )
    return np.zeros(len(VERTICAL_DEG))


def _rising(where: object, angle_deg: Array, loss_db: Array) -> tuple[Array, Array]:
    """The cut in order of angle. An envelope gives an angle twice where it steps."""
    if len(angle_deg) < 3 or np.ptp(angle_deg) > 360:
        raise InputError(f"{where} has a cut of under three angles, or of over 360°. {BROKEN_FILE_ADVICE}")
    if angle_deg[0] > angle_deg[-1]:
        angle_deg = angle_deg[::-1]
        loss_db = loss_db[::-1]
    order = np.argsort(angle_deg, kind="stable")
    return angle_deg[order], loss_db[order]


def line_error(where: object, number: int, cause: str) -> InputError:
    """Make the error for a faulty line of a pattern file."""
    return InputError(f"{where}, line {number}: {cause}. {BROKEN_FILE_ADVICE}")
