"""The formats of Radio Mobile (.ant) and SPLAT! (.az and .el), which hold no gain."""

import numpy as np

from cdma_gis.antennas import cuts
from cdma_gis.antennas.cuts import BROKEN_FILE_ADVICE
from cdma_gis.antennas.pattern import HORIZONTAL_DEG, VERTICAL_DEG, AntennaPattern
from cdma_gis.antennas.stored import StoredFile
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array


def read_radio_mobile(file: StoredFile) -> AntennaPattern:
    level_db = cuts.numbers(file, cuts.lines_of(file.text()), 1)[:, 0]
    if len(level_db) not in (360, 540, 541, 720):
        raise InputError(
            f"{file} has {len(level_db)} values; a Radio Mobile pattern has 360, 541 or 720. {BROKEN_FILE_ADVICE}"
        )
    loss_db = cuts.attenuation_db(file, level_db)
    front_db = loss_db[360:541] if len(loss_db) > 360 else np.zeros(181)
    return AntennaPattern(
        cuts.horizontal_cut(file, np.arange(360.0), loss_db[:360]),
        np.interp(VERTICAL_DEG, np.arange(len(front_db)) - 90.0, front_db),
    )


def read_splat(file: StoredFile, ratio: str | None) -> AntennaPattern:
    """Read SPLAT!'s pair of files. `ratio` says whether they hold "power" or "field" ratios; None infers it."""
    azimuth_file = file.beside(".az")
    elevation_file = file.beside(".el")
    horizontal_db = 0 * HORIZONTAL_DEG
    vertical_db = 0 * VERTICAL_DEG
    notes = Notes()
    rotation_deg = 0.0
    if azimuth_file:
        (rotation_deg,), angle_deg, loss_db = _splat_cut(azimuth_file, 1)
        horizontal_db = cuts.horizontal_cut(azimuth_file, angle_deg, loss_db)
    if elevation_file:
        (tilt_deg, _), angle_deg, loss_db = _splat_cut(elevation_file, 2)
        if (np.diff(angle_deg) <= 0).any() or angle_deg[0] > 0 or angle_deg[-1] < 80:
            raise InputError(
                f"{elevation_file}: the angles must rise from -10 to 90 degrees. {BROKEN_FILE_ADVICE}"
            )
        vertical_db = np.interp(VERTICAL_DEG, angle_deg, loss_db)
        if tilt_deg:
            notes.add(
                "doubtful-pattern",
                f"{elevation_file.place.name} holds a mechanical tilt of {tilt_deg:g}°, which is not used: put "
                "it in mtilt_deg.",
            )
    if rotation_deg % 360:
        notes.add(
            "doubtful-pattern",
            f"{file.place.stem}.az holds a rotation of {rotation_deg:g}°, which is not used: the sector's "
            "azimuth aims the pattern.",
        )
    if not (azimuth_file and elevation_file):
        notes.add(
            "doubtful-pattern",
            f"{file.place.name} has no {'.el' if azimuth_file else '.az'} file beside it, so that cut is flat.",
        )
    if ratio is None and _converted_as_power(file, horizontal_db):
        ratio = "power"
        notes.add(
            "doubtful-pattern",
            f"{file.place.name} is read as power ratios, not SPLAT!'s field ratios, because only then does it agree with "
            f"{file.place.stem}.ant.",
            keys=["propagation.splat_ratio"],
        )
    scale = 0.5 if ratio == "power" else 1.0
    return AntennaPattern(scale * horizontal_db, scale * vertical_db, notes=tuple(notes))


def _converted_as_power(file: StoredFile, field_db: Array) -> bool:
    """Whether the file was converted from a .ant beside it as power ratios.

    Conversions from Radio Mobile's format circulate with every loss doubled; their original shows it.
    """
    original = file.beside(".ant")
    if original is None or field_db.max() < 1:
        return False
    try:
        return bool(np.allclose(field_db / 2, read_radio_mobile(original).horizontal_db, rtol=0.02, atol=0.1))
    except InputError:  # other formats use that suffix too
        return False


def _splat_cut(file: StoredFile, header_width: int) -> tuple[Array, Array, Array]:
    lines = [
        (number, text)
        for number, line in cuts.lines_of(file.text())
        if (text := line.partition(";")[0].strip())
    ]
    header = cuts.numbers(file, lines[:1], header_width)[0]
    angle_deg, field = cuts.numbers(file, lines[1:], 2).T
    if (outside := np.flatnonzero((field < 0) | (field > 1.001))).size:
        raise cuts.line_error(
            file, lines[1 + outside[0]][0], f"{field[outside[0]]:g} is not a ratio from 0 to 1"
        )
    return header, angle_deg, -20 * np.log10(np.clip(field, 1e-5, 1))
