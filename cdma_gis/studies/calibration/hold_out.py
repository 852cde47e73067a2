"""Cross-validation of a fit: which points are held out, and the errors in level.

Neighbouring points share their shadowing, so a random split would flatter the fit. Whole squares, sites, sectors or
areas are held out instead, and each fit to the rest chooses its own slope and variances.
"""

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array

HOLD_OUTS = ("auto", "sector", "area", "blocks")
_MOST_FOLDS = 10
_AREAS = 5


def square_numbers(points: pd.DataFrame, side_m: float) -> Array:
    """A number from 0 for the square that each point's place lies in."""
    return points.groupby([points.east_m // side_m, points.north_m // side_m]).ngroup().to_numpy()


def assign_folds(points: pd.DataFrame, hold_out: str, block_m: float) -> tuple[str, Array]:
    """Return the unit that is held out, and each point's fold.

    Neighbouring points share their shadowing, so a random split would flatter the fit.
    """
    if hold_out == "blocks":
        block = square_numbers(points, block_m)
        if block.max() < 2:
            raise InputError(
                f"The points lie within {block.max() + 1} of the {block_m:g} m blocks, too few to hold any out. "
                "Measure a wider area, or pass a smaller --block-m."
            )
        return "blocks", np.random.default_rng(0).permutation(block.max() + 1)[block] % _AREAS
    sectors = points.sector_id.nunique()
    if hold_out == "sector" and sectors < 2:
        raise InputError("Sectors cannot be held out: the points come from only one. Hold out areas instead.")
    if hold_out == "sector" or (hold_out == "auto" and sectors >= 3):
        unit = "site" if points.site_id.nunique() >= 5 else "sector"
        return unit, pd.factorize(points[f"{unit}_id"], sort=True)[0] % _MOST_FOLDS
    bearing = np.arctan2(points.east_m - points.east_m.median(), points.north_m - points.north_m.median())
    return "area", (bearing.rank(method="first").to_numpy(int) - 1) * _AREAS // len(points)


def level_errors(points: pd.DataFrame, stage: str) -> dict[str, float]:
    """Return the mean and RMS of predicted less measured loss.

    Points at the receiver's floor are left out, unless there are no others.
    """
    errors_db = points[f"{stage}_db"] - points.measured_db
    errors_db = errors_db.clip(upper=0) if points.at_floor.all() else errors_db[~points.at_floor]
    return {
        "mean_db": round(float(errors_db.mean()), 3) + 0.0,
        "rms_db": round(float(np.sqrt((errors_db**2).mean())), 3),
    }
