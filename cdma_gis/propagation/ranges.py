"""Notes on where a path-loss model is used outside the ranges that it was fitted to."""

from collections.abc import Mapping

import numpy as np

from cdma_gis.common.errors import counted
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.propagation.models import formula, validity
from cdma_gis.propagation.own_function import note_arguments
from cdma_gis.propagation.settings import Propagation

# Planners stretch a model by these factors as a matter of course: COST-231 to 2170 MHz, Hata to 15 m masts.
_USUAL_STRETCH = {"frequency": 1.1, "mast height": 2.0, "receiver height": 1.0}


def note_ranges(settings: Propagation, sectors: Mapping[str, Array], notes: Notes) -> None:
    """Add one note for all the formulas in use: how far outside their ranges they are, and for how many sectors."""
    if callable(settings.model):
        note_arguments(settings.model, notes)
    frequencies, which = np.unique(sectors["freq_mhz"], return_inverse=True)
    names = np.array([formula(settings, mhz, settings.environment) for mhz in frequencies])
    sentences = []
    far = np.zeros(len(which), bool)
    for name in np.unique(names):
        users = np.flatnonzero((names == name)[which])
        ranges = validity(settings, sectors["freq_mhz"][users[0]])
        faults = []
        for what, unit, values, (low, high) in (
            ("frequency", "MHz", sectors["freq_mhz"][users], ranges.freq_mhz),
            ("mast height", "m", sectors["height_m"][users], ranges.height_m),
            ("receiver height", "m", np.full(len(users), settings.receiver_height_m), ranges.receiver_m),
        ):
            stretch = _USUAL_STRETCH[what]
            far[users] |= (values < low / stretch) | (values > high * stretch)
            if len(outside := values[(values < low) | (values > high)]):
                extremes = [f"down to {outside.min():g}"] * bool(outside.min() < low)
                extremes += [f"up to {outside.max():g}"] * bool(outside.max() > high)
                fitted = f"{low:g}" if low == high else f"{low:g} to {high:g}"
                faults.append(
                    f"{what} {' and '.join(extremes)} {unit} for {counted(len(outside), 'sector')} (range {fitted})"
                )
        if faults:
            sentences.append(f"The model {name} is used outside its range: {'; '.join(faults)}.")
        if np.isfinite(ranges.distance_km[1]):  # nearly every map goes beyond a model's distances
            notes.add(
                "model-use",
                f"The model {name} is fitted from {ranges.distance_km[0]:g} to {ranges.distance_km[1]:g} km, and is "
                f"used from 10 m to {settings.max_distance_km:g} km, never below free space.",
            )
    if sentences:
        code = "model-range" if far.any() else "model-stretched"
        notes.add(code, " ".join(sentences), sectors=sectors["sector_id"][far], keys=["propagation.model"])
