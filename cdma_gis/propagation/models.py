"""From the settings to a loss: which formula, within which range, and with which floor."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cdma_gis.propagation import empirical
from cdma_gis.propagation.clutter import OPENNESS
from cdma_gis.propagation.empirical import Values
from cdma_gis.propagation.own_function import own_loss_db
from cdma_gis.propagation.settings import Propagation, applies, clutter_classes, model_name

MinMax = tuple[float, float]
_ANY: MinMax = (0, np.inf)

MIN_DISTANCE_M = 10.0
MIN_HEIGHT_M = 1.0


@dataclass(frozen=True)
class ValidityRanges:
    """The ranges over which a model was fitted."""

    freq_mhz: MinMax = _ANY
    height_m: MinMax = _ANY
    receiver_m: MinMax = _ANY
    distance_km: MinMax = _ANY


VALIDITY = {
    "hata": ValidityRanges((150, 1500), (30, 200), (1, 10), (1, 20)),
    "cost231-hata": ValidityRanges((1500, 2000), (30, 200), (1, 10), (1, 20)),
    "walfisch-ikegami": ValidityRanges((800, 2000), (4, 50), (1, 3), (0.02, 5)),
    "tr38901 uma": ValidityRanges((500, 100_000), (25, 25), (1.5, 22.5), (0.01, 5)),
    "tr38901 umi": ValidityRanges((500, 100_000), (10, 10), (1.5, 22.5), (0.01, 5)),
    "tr38901 rma": ValidityRanges((500, 30_000), (10, 150), (1, 10), (0.01, 5)),
    "lee": ValidityRanges(distance_km=(1.6, 16)),
    "spm": ValidityRanges(freq_mhz=(150, 3500), distance_km=(1, 20)),
    "delta-bullington": ValidityRanges(freq_mhz=(30, 6000)),
}


def formula(settings: Propagation, freq_mhz: float, environment: str) -> str:
    """The formula that the settings choose at this frequency and in this environment."""
    name = model_name(settings)
    if name == "auto":
        return "hata" if freq_mhz <= 1500 else "cost231-hata"
    if name == "tr38901":
        return f"tr38901 {settings.deployment or ('rma' if environment in ('suburban', 'open') else 'uma')}"
    return name


def validity(settings: Propagation, freq_mhz: float) -> ValidityRanges:
    """The ranges of the formula in force."""
    if settings.model == "tr25942":
        return ValidityRanges(height_m=(settings._city_roof_m + MIN_HEIGHT_M, settings._city_roof_m + 50))
    return VALIDITY.get(formula(settings, freq_mhz, settings.environment), ValidityRanges())


def effective_height_range_m(settings: Propagation, freq_mhz: float, height_m: float) -> MinMax:
    """The lowest and highest effective height of a mast.

    Terrain may not take a mast's height further outside the model's range than the mast itself is.
    """
    if not applies(settings, "effective_height") or settings.effective_height == "mast":
        return height_m, height_m
    low_m, high_m = validity(settings, freq_mhz).height_m
    return min(height_m, max(low_m, 10.0)), max(height_m, min(high_m, 200.0))


def has_floor(settings: Propagation) -> bool:
    """Whether the loss is kept at or above free space over the slant distance."""
    return model_name(settings) not in ("power-law", "function")


def floor_db(distance_km: Values, rise_m: Values, freq_mhz: Values) -> Values:
    """The least loss that a link can have: free space over the slant distance."""
    return empirical.free_space(np.hypot(distance_km, rise_m / 1000), freq_mhz)


def model_loss_db(
    settings: Propagation,
    distance_km: NDArray[np.float64],
    freq_mhz: float,
    height_m: float,
    environment: str,
) -> NDArray[np.float64]:
    """The formula's loss with the settings' corrections, before the floor and before any diffraction."""
    loss_db: Values
    if not isinstance(settings.model, str):
        loss_db = own_loss_db(settings.model, distance_km, freq_mhz, height_m, settings.receiver_height_m)
    else:
        loss_db = _published_loss_db(settings, distance_km, freq_mhz, height_m, environment)
    return np.asarray(loss_db + settings.offset_db + settings.slope_db * np.log10(distance_km))


def mixed_loss_db(
    settings: Propagation,
    distance_km: NDArray[np.float64],
    freq_mhz: float,
    height_m: float,
    mix: NDArray[np.float64],
) -> NDArray[np.float64]:
    """The model's loss in mixed surroundings. `mix` is each link's fractional index into `environments`."""
    names = environments(settings)
    return np.sum(
        [
            np.interp(mix, range(len(names)), own)
            * model_loss_db(settings, distance_km, freq_mhz, height_m, name)
            for name, own in zip(names, np.eye(len(names)), strict=True)
        ],
        axis=0,
    )


def environments(settings: Propagation) -> tuple[str, ...]:
    """The environments that the scenario and its land-cover classes use, from the most built-up."""
    classes = clutter_classes(settings) if settings.clutter and applies(settings, "environment") else {}
    names = {settings.environment, *(each.environment or settings.environment for each in classes.values())}
    return tuple(sorted(names, key=OPENNESS.__getitem__))


def _published_loss_db(
    settings: Propagation, distance_km: Values, freq_mhz: float, height_m: float, environment: str
) -> Values:
    link = (distance_km, freq_mhz, height_m, settings.receiver_height_m)
    match name := formula(settings, freq_mhz, environment):
        case "power-law":
            return empirical.power_law(distance_km, settings.alpha, settings.loss_1km_db)
        case "hata" | "cost231-hata":
            return empirical.hata(*link, environment, name == "cost231-hata", settings.large_city)
        case "walfisch-ikegami":
            return empirical.walfisch_ikegami(
                *link,
                roof_m=settings._city_roof_m,
                street_m=settings.street_width_m or settings.building_spacing_m / 2,
                spacing_m=settings.building_spacing_m,
                angle_deg=settings.street_angle_deg,
                metropolitan=environment == "metropolitan",
                line_of_sight=settings.line_of_sight,
            )
        case "tr25942":
            return empirical.tr25942(
                distance_km, freq_mhz, max(height_m - settings._city_roof_m, MIN_HEIGHT_M)
            )
        case "tr38901 uma" | "tr38901 umi":
            return empirical.tr38901_urban(*link, name.endswith("umi"), settings.line_of_sight)
        case "tr38901 rma":
            roof_m = settings.roof_height_m or 5.0
            street_m = settings.street_width_m or 20.0
            return empirical.tr38901_rural(*link, settings.line_of_sight, roof_m, street_m)
        case "lee":
            usual = {"urban": "philadelphia", "metropolitan": "tokyo"}.get(environment, environment)
            return empirical.lee(*link, settings.lee_area or usual)
        case "spm":
            k1 = empirical.spm_k1(freq_mhz) if settings.k1 is None else settings.k1
            others = {key: getattr(settings, key) for key in ("k2", "k3", "k5", "k6", "k7")}
            return empirical.spm(distance_km, height_m, settings.receiver_height_m, k1=k1, **others)
        case _:
            # free-space, and delta-bullington before its diffraction. The floor makes it the slant distance.
            return empirical.free_space(distance_km, freq_mhz)
