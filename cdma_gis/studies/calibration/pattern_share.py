"""How much of the antennas' patterns the measurements bear out. It is a diagnosis, and changes no model."""

from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array
from cdma_gis.engine.transmitters import peak_gain_dbi
from cdma_gis.studies.calibration.fit import ModelDesign
from cdma_gis.studies.calibration.slope import standard_error_db
from cdma_gis.studies.prepared import Study

_LEAST_SPREAD_DB = 1.0


def pattern_share(
    study: Study, design: ModelDesign, changes: dict[str, float], points: pd.DataFrame
) -> dict[str, Any] | None:
    """The factor on the patterns' attenuation that fits best, with two standard errors.

    Each sector gets a level of its own, so that a wrong power does not pass for a wrong pattern. None if the
    attenuation hardly varies beyond what those levels and the model's terms explain.
    """
    every = np.ones(len(points), bool)
    peak_dbi = peak_gain_dbi(study.network.sectors, study.patterns).to_numpy()[points.sector]
    terms = [term.column for term in design.determined(every, with_slope=True)]
    both_db = peak_dbi - points.gain_dbi, design.completed_db(changes, every) - design.predict_db(changes)
    explaining = _within_sectors(points, np.column_stack(terms))
    values_db = _within_sectors(points, np.column_stack(both_db))
    attenuation_db, excess_db = (
        values_db - explaining @ np.linalg.lstsq(explaining, values_db, rcond=None)[0]
    ).T
    if attenuation_db.std() < _LEAST_SPREAD_DB:
        return None
    change = float(attenuation_db @ excess_db / (attenuation_db @ attenuation_db))
    margin = 2 * standard_error_db(points, attenuation_db, excess_db - change * attenuation_db)
    return {"share": round(1 + change, 2), "margin": round(margin, 2)}


def _within_sectors(points: pd.DataFrame, columns: Array) -> Array:
    """Each column less its sector's mean."""
    return columns - pd.DataFrame(columns).groupby(points.sector.to_numpy()).transform("mean").to_numpy()
