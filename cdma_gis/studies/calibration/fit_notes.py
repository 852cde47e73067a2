"""The notes and warnings of a finished fit."""

from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.propagation.settings import Propagation
from cdma_gis.studies.calibration.slope import FREE_SPACE_DB

_LEAST_PATTERN_SHARE = 0.7
_WILD_DB = 35
_POOR_DB = 15
# Smaller differences come and go with the choice of the points held out.
_LEVEL_DB = 0.05
_SERVER_PCT = 2
_LK_DB = 0.3


def note_fit(notes: Notes, fitted: Propagation, points: pd.DataFrame, summary: dict[str, Any]) -> None:
    """Note what became of the slope, and warn of a poor fit, outlying points and a weak antenna pattern."""
    _note_slope(notes, summary)
    _note_worse(notes, summary)
    if (rms_db := summary["held_out"]["rms_db"]) > _POOR_DB:
        notes.add(
            "fit-poor",
            f"Held-out points lie {rms_db:.1f} dB RMS from the fit, where a sound drive test gives 6 to 12. Look for "
            "indoor samples, a mix of technologies, and sectors with a wrong id, position or power.",
        )
    off_db = (points.plain_db - points.measured_db).abs().mask(points.at_floor, 0)
    if (wild := off_db > max(_WILD_DB, 8 * np.median(off_db[~points.at_floor]))).any():
        notes.add(
            "outlying-points",
            f"{counted(wild.sum(), 'point')} (rows {some(points.row[wild])}) lie up to {off_db.max():.0f} dB from the "
            "fit, and bend it. If they are not real readings, delete them and fit again.",
        )
    if (pattern := summary.get("pattern")) and pattern["share"] + pattern["margin"] < _LEAST_PATTERN_SHARE:
        notes.add(
            "weak-pattern",
            f"The levels bear out {pattern['share']:.0%} ± {pattern['margin']:.0%} of the antennas' attenuation away "
            "from the beam. Check the azimuths, tilts and patterns. Reflections, and a log of the server alone, also "
            "lower this figure. The fitted model keeps the whole pattern.",
        )
    if summary.get("local", {}).get("unheard_links"):
        notes.add(
            "local-part",
            "Where the log leaves out a sector that it names elsewhere, that sector is taken to be weaker than those "
            "listed. This keeps L_k true. A sector is listed where it is lucky, so held-out losses lie below the "
            "prediction on average.",
        )
    if fitted.extra_loss_db:
        notes.add("measurements", "The measurements are taken to be outdoors, without the extra loss.")


def _note_slope(notes: Notes, summary: dict[str, Any]) -> None:
    slope = summary["slope"]
    near_km, far_km = summary["distance_km"]
    done = "is replaced" if slope["fitted"] else "is kept"
    notes.add(
        "slope-choice", f"The model's slope, {slope['before_db']:.1f} dB a decade, {done}: {slope['reason']}."
    )
    if slope["fitted"] and slope["after_db"] < FREE_SPACE_DB - 0.5:
        notes.add(
            "flat-slope",
            f"The fitted loss grows by {slope['after_db']:.1f} dB a decade, less than in free space. It holds from "
            f"{near_km:g} to {far_km:g} km; farther out it overstates signal and interference. Keep the slope, or "
            "measure farther from the masts.",
        )


def _note_worse(notes: Notes, summary: dict[str, Any]) -> None:
    worse = []
    if (after_db := summary["held_out"]["rms_db"]) > (before_db := summary["before"]["rms_db"]) + _LEVEL_DB:
        worse.append(f"the level is {after_db:.1f} dB RMS off, against {before_db:.1f}")
    if neighbours := summary.get("neighbours"):
        before = neighbours["before"]
        after = neighbours["held_out"]
        if after["best_server_pct"] < before["best_server_pct"] - _SERVER_PCT:
            worse.append(
                f"the best server is right at {after['best_server_pct']:.0f}% of places, against "
                f"{before['best_server_pct']:.0f}%"
            )
        if after["lk_rms_db"] > before["lk_rms_db"] + _LK_DB:
            worse.append(f"L_k is {after['lk_rms_db']:.1f} dB RMS off, against {before['lk_rms_db']:.1f}")
    if worse:
        advice = "Keep the slope, or the whole model" if summary["slope"]["fitted"] else "Keep the model"
        notes.add(
            "fit-worse",
            f"On held-out points the fit is worse than the model was: {'; '.join(worse)}. {advice}, or measure more "
            "sectors.",
        )
