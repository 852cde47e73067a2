"""Published path-loss formulas, one plain NumPy function each.

Every function takes ground distance, frequency, mast height and receiver height, in that order, and gives
the loss in dB between isotropic antennas. None checks its range or applies the free-space floor.
"""

import numpy as np
from numpy import log10 as lg
from numpy.typing import NDArray

Values = NDArray[np.float64] | float

LIGHT_M_S = 299_792_458.0

# Loss at one mile in dB, and slope in dB a decade: Lee's measured levels less his power and antenna gains.
LEE_AREAS = {
    "open": (99.3, 43.5),
    "suburban": (112.0, 38.4),
    "newark": (114.3, 43.1),
    "philadelphia": (120.3, 36.8),
    "new-york": (127.3, 48.0),
    "tokyo": (134.3, 30.5),
}


def free_space(distance_km: Values, freq_mhz: Values) -> Values:
    """Friis's loss over a straight line of that length."""
    return 20 * lg(4e9 * np.pi / LIGHT_M_S * distance_km * freq_mhz)


def power_law(distance_km: Values, alpha: float, loss_1km_db: float) -> Values:
    """The dissertation's l0 r^alpha."""
    return loss_1km_db + 10 * alpha * lg(distance_km)


def hata_frequency_db(freq_mhz: Values, cost231: bool) -> Values:
    """The constant and frequency terms, in which alone Okumura-Hata and COST-231 Hata differ."""
    return 46.3 + 33.9 * lg(freq_mhz) if cost231 else 69.55 + 26.16 * lg(freq_mhz)


def hata(
    distance_km: Values,
    freq_mhz: float,
    height_m: Values,
    receiver_m: float,
    environment: str = "urban",
    cost231: bool = False,
    large_city: bool = False,
) -> Values:
    """Okumura-Hata, or its COST-231 extension. `urban` is the medium city and `metropolitan` the large one."""
    receiver_db = (1.1 * lg(freq_mhz) - 0.7) * receiver_m - (1.56 * lg(freq_mhz) - 0.8)
    if (large_city or environment == "metropolitan") and not cost231:
        low_band_db = 8.29 * lg(1.54 * receiver_m) ** 2 - 1.1
        receiver_db = low_band_db if freq_mhz <= 200 else _large_city_receiver_db(receiver_m)
    environment_db = {
        "urban": 0.0,
        "metropolitan": 3.0 if cost231 else 0.0,
        "suburban": -2 * lg(freq_mhz / 28) ** 2 - 5.4,
        "open": -4.78 * lg(freq_mhz) ** 2 + 18.33 * lg(freq_mhz) - 40.94,
    }[environment]
    at_1km_db = hata_frequency_db(freq_mhz, cost231) - 13.82 * lg(height_m) - receiver_db + environment_db
    return at_1km_db + (44.9 - 6.55 * lg(height_m)) * lg(distance_km)


def _large_city_receiver_db(receiver_m: float) -> float:
    return 3.2 * lg(11.75 * receiver_m) ** 2 - 4.97


def walfisch_ikegami(
    distance_km: Values,
    freq_mhz: float,
    height_m: Values,
    receiver_m: float,
    *,
    roof_m: float,
    street_m: float,
    spacing_m: float,
    angle_deg: float,
    metropolitan: bool,
    line_of_sight: bool,
) -> Values:
    """COST-231 Walfisch-Ikegami: roof-to-street diffraction plus the rows of buildings before it."""
    if line_of_sight:
        return 42.6 + 26 * lg(distance_km) + 20 * lg(freq_mhz)
    if angle_deg < 35:
        orientation_db = -10 + 0.354 * angle_deg
    elif angle_deg < 55:
        orientation_db = 2.5 + 0.075 * (angle_deg - 35)
    else:
        orientation_db = 4.0 - 0.114 * (angle_deg - 55)
    street_db = -16.9 + 10 * lg(freq_mhz / street_m) + 20 * lg(roof_m - receiver_m) + orientation_db
    above_m = np.maximum(height_m - roof_m, 0)
    below_m = np.maximum(roof_m - height_m, 0)
    rows_db = (
        54
        - 18 * lg(1 + above_m)
        + 0.8 * below_m * np.minimum(distance_km / 0.5, 1)
        + (18 + 15 * below_m / roof_m) * lg(distance_km)
        + (-4 + (1.5 if metropolitan else 0.7) * (freq_mhz / 925 - 1)) * lg(freq_mhz)
        - 9 * lg(spacing_m)
    )
    return 32.4 + 20 * lg(distance_km * freq_mhz) + np.maximum(street_db + rows_db, 0)


def tr25942(distance_km: Values, freq_mhz: float, above_roofs_m: Values) -> Values:
    """The macro cell of 3GPP TR 25.942. The height counts from the mean roof level."""
    slope_db = 40 * (1 - 0.004 * above_roofs_m)
    return slope_db * lg(distance_km) - 18 * lg(above_roofs_m) + 21 * lg(freq_mhz) + 80


def tr38901_urban(
    distance_km: Values,
    freq_mhz: float,
    height_m: Values,
    receiver_m: float,
    micro: bool,
    line_of_sight: bool,
) -> Values:
    """3GPP TR 38.901 UMa, or the UMi street canyon, with an effective environment height of 1 m."""
    ground_m = 1000 * distance_km
    rise_m = height_m - receiver_m
    ghz = freq_mhz / 1000
    lg_slant = lg(np.hypot(ground_m, rise_m))
    # An antenna at or under the environment height has no breakpoint; 1 cm keeps the formula finite.
    break_m = 4 * np.maximum(height_m - 1, 0.01) * max(receiver_m - 1, 0.01) * freq_mhz / 300
    constant_db, near_slope_db, break_db = (32.4, 21, 9.5) if micro else (28.0, 22, 9.0)
    far_db = 40 * lg_slant - break_db * lg(break_m**2 + rise_m**2)
    clear_db = constant_db + 20 * lg(ghz) + np.where(ground_m <= break_m, near_slope_db * lg_slant, far_db)
    if line_of_sight:
        return clear_db
    if micro:
        return np.maximum(clear_db, 22.4 + 35.3 * lg_slant + 21.3 * lg(ghz) - 0.3 * (receiver_m - 1.5))
    return np.maximum(clear_db, 13.54 + 39.08 * lg_slant + 20 * lg(ghz) - 0.6 * (receiver_m - 1.5))


def tr38901_rural(
    distance_km: Values,
    freq_mhz: float,
    height_m: Values,
    receiver_m: float,
    line_of_sight: bool,
    roof_m: float = 5.0,
    street_m: float = 20.0,
) -> Values:
    """3GPP TR 38.901 RMa."""
    ground_m = 1000 * distance_km
    ghz = freq_mhz / 1000
    slant_m = np.hypot(ground_m, height_m - receiver_m)
    break_m = 2 * np.pi * height_m * receiver_m * freq_mhz / 300

    def near_db(length_m: Values) -> Values:
        buildings_db = min(0.03 * roof_m**1.72, 10) * lg(length_m) - min(0.044 * roof_m**1.72, 14.77)
        return 20 * lg(40 * np.pi * length_m * ghz / 3) + buildings_db + 0.002 * length_m * lg(roof_m)

    clear_db = np.where(ground_m <= break_m, near_db(slant_m), near_db(break_m) + 40 * lg(slant_m / break_m))
    if line_of_sight:
        return clear_db
    blocked_db = (
        161.04
        - 7.1 * lg(street_m)
        + 7.5 * lg(roof_m)
        - (24.37 - 3.7 * (roof_m / height_m) ** 2) * lg(height_m)
        + (43.42 - 3.1 * lg(height_m)) * (lg(slant_m) - 3)
        + 20 * lg(ghz)
        - _large_city_receiver_db(receiver_m)
    )
    return np.maximum(clear_db, blocked_db)


def lee(distance_km: Values, freq_mhz: float, height_m: Values, receiver_m: float, area: str) -> Values:
    """Lee's area-to-area model, at 30 dB a decade of frequency and 10 dB a decade of receiver height."""
    at_1mile_db, slope_db = LEE_AREAS[area]
    set_up_db = 30 * lg(freq_mhz / 900) - 20 * lg(height_m / 30.48) - 10 * lg(receiver_m / 3)
    return at_1mile_db + slope_db * lg(distance_km / 1.609) + set_up_db


def spm_k1(freq_mhz: float) -> float:
    """The K1 that makes the Standard Propagation Model equal Hata's medium city."""
    return float(hata_frequency_db(freq_mhz, freq_mhz > 1500)) - 3 * 44.9


def spm(
    distance_km: Values,
    height_m: Values,
    receiver_m: float,
    *,
    k1: float,
    k2: float,
    k3: float,
    k5: float,
    k6: float,
    k7: float,
) -> Values:
    """The Standard Propagation Model, whose coefficients are for distances in metres. K4 weighs diffraction."""
    lg_distance = lg(1000 * distance_km)
    return (
        k1
        + (k2 + k5 * lg(height_m)) * lg_distance
        + k3 * lg(height_m)
        + k6 * receiver_m
        + k7 * lg(receiver_m)
    )
