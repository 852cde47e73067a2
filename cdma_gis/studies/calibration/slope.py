"""Whether a drive test really supports another slope than the model's.

One slope serves a place's server and its far interferers alike, so one that is too flat inflates L_k everywhere, for a
small gain in the level error.

So `auto` takes the points' own slope only if it differs by over two standard errors, lies between free space's 20 dB
a decade and 70, and makes L_k no worse where neighbours were measured. In a log of only the strongest sectors, a
flatter slope must differ by more than that margin and the scatter together.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.types import Array
from cdma_gis.studies.calibration.best_server_check import compare_servers, measured_together
from cdma_gis.studies.calibration.fit import ModelDesign
from cdma_gis.studies.calibration.hold_out import square_numbers

SLOPES = ("auto", "fit", "keep")
FREE_SPACE_DB = 20
_STEEPEST_DB = 70
_STANDARD_ERRORS = 2
_LEAST_CHANGE_DB = 0.5
_SHADOW_M = 500  # points this far apart fade on their own


class SlopeChoice(NamedTuple):
    """The fitted changes to the model's terms, and the reason why the slope was fitted or kept."""

    changes: dict[str, float]
    reason: str
    free_db: float | None = None  # the slope that the points alone would give


def fit_with_slope(design: ModelDesign, points: pd.DataFrame, chosen: Array, slope: str) -> SlopeChoice:
    """Fit the chosen points, with the slope or without."""
    if slope == "keep":
        return SlopeChoice(design.fit(chosen, with_slope=False), "that was asked for")
    free = design.fit(chosen, with_slope=True)
    if "slope" not in free:
        return SlopeChoice(free, "the distances hardly vary")
    free_db = design.slope_db(free)
    if slope == "fit":
        return SlopeChoice(free, "that was asked for", free_db)
    kept = design.fit(chosen, with_slope=False)
    points = points.assign(free_db=design.predict_db(free), kept_db=design.predict_db(kept))[chosen]
    errors_db = (points.free_db - design.completed_db(free, chosen)[chosen]).to_numpy()
    margin_db = _STANDARD_ERRORS * standard_error_db(points, design.own_part("slope", chosen), errors_db)
    change_db = free_db - design.slope_db({})
    found = f"the points give {free_db:.1f} ± {margin_db:.1f} dB a decade"
    if abs(change_db) <= max(margin_db, _LEAST_CHANGE_DB):
        return SlopeChoice(kept, f"{found}, which does not differ from the model's", free_db)
    if -errors_db.std() - margin_db < change_db < 0 and lists_only_strongest(points):
        doubt = "which is no flatter than logging the strongest sectors makes it: a far one is heard only where it is lucky"
        return SlopeChoice(kept, f"{found}, {doubt}", free_db)
    if free_db < FREE_SPACE_DB:
        doubt = "which is flatter than free space"
    elif free_db > _STEEPEST_DB:
        doubt = "which is steeper than real ground gives"
    elif _spoils_lk(points):
        doubt = "which makes L_k worse where neighbours were measured"
    else:
        return SlopeChoice(free, found, free_db)
    return SlopeChoice(kept, f"{found}, {doubt}", free_db)


def standard_error_db(points: pd.DataFrame, own: Array, errors_db: Array) -> float:
    """Return the standard error of the term whose own column is `own`.

    Points of one sector, or of one neighbourhood, err together, so each such group counts once.
    """
    largest = 0.0
    for group in (points.sector.to_numpy(), square_numbers(points, _SHADOW_M)):
        if (count := len(np.unique(group))) >= 3:
            pulls = np.bincount(group, own * errors_db)
            largest = max(largest, np.sqrt((pulls**2).sum() * count / (count - 2)) / (own**2).sum())
    # Within one or two neighbourhoods, all the points are about as good as three.
    return float(largest or errors_db.std() / own.std() / np.sqrt(3))


def lists_only_strongest(points: pd.DataFrame) -> bool:
    """Whether the log seems to list only the strongest sectors.

    The signs are that places have only some of the sectors, or only the nearest though the route ran between masts.
    """
    masts = points.drop_duplicates("site_id")
    heard = points[measured_together(points)]
    if len(masts) < 2:
        return False
    if len(heard):
        return len(heard) < 0.8 * heard.place.nunique() * heard.sector.nunique()
    some = points.iloc[:: 1 + len(points) // 5000]
    tree = KDTree(earth_centred_m(masts.mast_lon.to_numpy(), masts.mast_lat.to_numpy()))
    nearest_m, next_m = tree.query(earth_centred_m(some.lon.to_numpy(), some.lat.to_numpy()), 2)[0].T
    return bool(
        (1000 * some.distance_km < 2 * nearest_m).mean() > 0.8 and (next_m < 2 * nearest_m).mean() > 0.25
    )


def _spoils_lk(points: pd.DataFrame) -> bool:
    heard = points[measured_together(points)]
    if heard.empty:
        return False
    return (
        compare_servers(heard, "free_db")["lk_rms_db"] > compare_servers(heard, "kept_db")["lk_rms_db"] + 0.1
    )
