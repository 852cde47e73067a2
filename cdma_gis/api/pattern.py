"""`antenna_pattern`: the pattern that a sector gets, as figures and as a plot."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.antennas.pattern import HORIZONTAL_DEG, VERTICAL_DEG, describe_pattern
from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Notes, Strict, obeys_strict, warn
from cdma_gis.common.staging import staged_file
from cdma_gis.common.types import StrPath
from cdma_gis.export import pattern_plot
from cdma_gis.propagation.settings import Propagation


@obeys_strict
def antenna_pattern(
    antenna: StrPath,
    *,
    antenna_dir: StrPath | None = None,
    freq_mhz: float | None = None,
    etilt_deg: float = 0.0,
    mirror: bool = False,
    splat_ratio: str | None = None,
    out: StrPath | None = None,
    overwrite: bool = False,
    strict: Strict = False,
) -> dict[str, Any]:
    """Describe the pattern that a sector with this `antenna`, frequency and tilt gets: its figures, and both cuts.

    Parameters
    ----------
    antenna
        A pattern file, or a name in the library `antenna_dir`.
    antenna_dir
        The folder of pattern files.
    freq_mhz
        The sector's frequency, in MHz.
    etilt_deg
        Its electrical tilt, in degrees downwards.
    mirror
        Whether the files' horizontal angles run anticlockwise.
    splat_ratio
        How to read a SPLAT! pattern's values, as for `propagation.splat_ratio`.
    out
        A .png, .svg or .pdf to plot the cuts in.
    overwrite
        Whether an earlier result at `out` may be replaced.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    dict
        The figures, and the cuts `horizontal`, clockwise, and `vertical`, downwards, each with `angle_deg`
        and `attenuation_db`. `available` lists all the patterns that the name stands for.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> from pathlib import Path
    >>> cut = [f"{deg} {min(12 * (min(deg, 360 - deg) / 65) ** 2, 25):.2f}" for deg in range(360)]
    >>> lines = ["NAME synthetic", "GAIN 15 dBi", "HORIZONTAL 360", *cut, "VERTICAL 360", *cut]
    >>> _ = Path("panel.msi").write_text("\\n".join(lines))
    >>> max(cg.antenna_pattern("panel.msi")["horizontal"]["attenuation_db"])
    25.0
    """
    if out is not None and Path(out).suffix.lower() not in pattern_plot.SUFFIXES:
        raise InputError(f"Cannot plot to {out}. End its name in one of {some(pattern_plot.SUFFIXES)}.")
    if not (abs(etilt_deg) <= 90 and (freq_mhz is None or 0 < freq_mhz < math.inf)):
        raise InputError("The tilt must be from -90 to 90 degrees, and the frequency above 0 MHz.")
    ratio = Propagation(splat_ratio=splat_ratio).splat_ratio
    library = AntennaLibrary(None if antenna_dir is None else Path(antenna_dir), mirror, ratio)
    name = str(Path(antenna).absolute() if antenna_dir is None else antenna)
    if (choice := library.choose(name, freq_mhz or 0, etilt_deg)) is None:
        raise InputError(
            f"'{antenna}' is not a pattern file. If it is a model, give its library (--antenna-dir)."
        )
    pattern = choice.pattern
    notes = Notes(choice.notes)
    vertical_db = np.interp(VERTICAL_DEG - choice.extra_tilt_deg, VERTICAL_DEG, pattern.vertical_db)
    described = describe_pattern(pattern) | {
        "tilt_deg": etilt_deg if choice.extra_tilt_deg else pattern.nominal_tilt_deg + 0.0,
        "files": [str(path) for path in choice.sources],
        "horizontal": {
            "angle_deg": HORIZONTAL_DEG.tolist(),
            "attenuation_db": pattern.horizontal_db.round(3).tolist(),
        },
        "vertical": {"angle_deg": VERTICAL_DEG.tolist(), "attenuation_db": vertical_db.round(3).tolist()},
        "available": [describe_pattern(each) for each in library.patterns(name)],
        **notes.to_json(),
    }
    warn(notes)
    if out is not None:
        with staged_file(Path(out), overwrite) as stage:
            pattern_plot.draw_pattern(described, stage)
    return described
