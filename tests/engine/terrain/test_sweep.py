import numpy as np
import pytest

from cdma_gis.engine.terrain import sweep
from cdma_gis.propagation.diffraction import bullington, wavelength_m


@pytest.mark.parametrize("roughness_m", [0.1, 2, 20])
@pytest.mark.parametrize("steps", [1, 3, 15, 17, 70])
def test_every_point_of_every_lane_follows_the_plain_formula(roughness_m, steps):
    work = sweep.new_sweep_scratch(steps + 2)
    fenced = np.append(
        work.weights, np.full(100, -1e20, "float32")
    )  # so that reading past the end would show
    work = work._replace(weights=fenced[: work.weights.size].reshape(work.weights.shape))
    ground_m = (
        np.random.default_rng(3).normal(0, roughness_m, (steps + 1, 16)).cumsum(axis=0).astype("float32")
    )
    work.rows[sweep.GROUND, : steps + 1] = ground_m
    none = np.zeros((0, 0, 0), "float32"), np.zeros((0, 0), "float32")
    sweep.sweep(
        sweep.ProfileSettings(30.0, 1.5, wavelength_m(900), 30e3, sweep.MEAN_GROUND, *none),
        90.0,
        0,
        steps,
        work,
    )
    for end, lane in np.ndindex(steps, 16):
        profile_m = ground_m[: end + 2, lane].astype(float)
        distance_km, top_m = 0.09 * np.arange(end + 2), profile_m[0] + 30
        loss_db = float(bullington(distance_km, profile_m, top_m, profile_m[-1] + 1.5, 900))
        height_m = top_m - np.trapezoid(profile_m) / (end + 1)
        assert work.rows[[sweep.LOSS_DB, sweep.HEIGHT_M], end + 1, lane] == pytest.approx(
            [loss_db, height_m], abs=0.02
        )
