"""Diffraction over one terrain profile, after ITU-R P.526, in plain float64.

The engine's sweep is a compiled form of these, and is tested against them.
"""

import numpy as np
from numpy import log10 as lg
from numpy.typing import NDArray

from cdma_gis.propagation.empirical import Values

Profile = NDArray[np.float64]

EARTH_RADIUS_KM = 6371 * 157 / (157 - 45)  # effective, for a refractivity lapse of 45 N-units a km
# relative permittivity; conductivity in S/m
_LAND = (22.0, 0.003)
_SEA = (80.0, 5.0)


def wavelength_m(freq_mhz: float) -> float:
    """The wavelength, with the speed of light rounded as the recommendation rounds it."""
    return 299.8 / freq_mhz


def knife_edge(nu: Values, exact: bool = False) -> Values:
    """The loss in dB behind one edge, for the diffraction parameter `nu`."""
    if exact:
        from scipy.special import fresnel

        sine, cosine = fresnel(nu)
        return -20 * lg(np.hypot(1 - cosine - sine, cosine - sine) / 2)
    shifted = np.maximum(nu, -0.78) - 0.1
    return np.where(nu > -0.78, 6.9 + 20 * lg(np.hypot(shifted, 1) + shifted), 0.0)


def bullington(
    distance_km: Profile,
    surface_m: Profile,
    mast_top_m: Values,
    receiver_top_m: Values,
    freq_mhz: float,
    earth_km: float = EARTH_RADIUS_KM,
) -> Values:
    """The loss of one equivalent edge. The antennas' heights are above sea level, and may be arrays."""
    length_km = distance_km[-1]
    inner_km = distance_km[1:-1]
    start_m = np.expand_dims(mast_top_m, -1)
    end_m = np.expand_dims(receiver_top_m, -1)
    if inner_km.size == 0:
        return np.zeros(np.broadcast(mast_top_m, receiver_top_m).shape)
    rest_km = length_km - inner_km
    ray_m = start_m + (end_m - start_m) * (inner_km / length_km)
    above_ray_m = surface_m[1:-1] + 500 * inner_km * rest_km / earth_km - ray_m
    scale = 0.002 * length_km / wavelength_m(freq_mhz)
    clear_nu = (above_ray_m * np.sqrt(scale / (inner_km * rest_km))).max(axis=-1)
    # The edge stands where the two horizon rays cross; its nu reduces to the product of their slopes.
    slopes = (above_ray_m / inner_km).max(axis=-1) * (above_ray_m / rest_km).max(axis=-1)
    edge_db = knife_edge(np.where(clear_nu < 0, clear_nu, np.sqrt(scale * np.abs(slopes))))
    return edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 0.02 * length_km)


def smooth_ground_m(
    distance_km: Profile, ground_m: Profile, mast_top_m: float, receiver_top_m: float
) -> tuple[float, float]:
    """The heights, at the mast and at the receiver, of the smooth surface fitted under a profile."""
    length_km = distance_km[-1]
    inner_km = distance_km[1:-1]
    near_km = distance_km[:-1]
    far_km = distance_km[1:]
    near_m = ground_m[:-1]
    far_m = ground_m[1:]
    area = np.sum((far_km - near_km) * (far_m + near_m))
    moment = np.sum((far_km - near_km) * (far_m * (2 * far_km + near_km) + near_m * (far_km + 2 * near_km)))
    start_m = (2 * area * length_km - moment) / length_km**2
    end_m = (moment - area * length_km) / length_km**2
    above_ray_m = ground_m[1:-1] - mast_top_m - (receiver_top_m - mast_top_m) * inner_km / length_km
    if inner_km.size and (highest_m := above_ray_m.max()) > 0:
        from_mast = (above_ray_m / inner_km).max()
        from_receiver = (above_ray_m / (length_km - inner_km)).max()
        start_m -= highest_m * from_mast / (from_mast + from_receiver)
        end_m -= highest_m * from_receiver / (from_mast + from_receiver)
    return min(start_m, ground_m[0]), min(end_m, ground_m[-1])


def spherical_earth(
    length_km: float,
    mast_m: Values,
    receiver_m: Values,
    freq_mhz: float,
    earth_km: float = EARTH_RADIUS_KM,
    vertical: bool = True,
    sea_fraction: float = 0.0,
) -> Values:
    """The loss over a smooth sphere, for antennas at these heights above it."""

    def first_term_db(radius_km: Values) -> Values:
        path = (length_km, mast_m, receiver_m, freq_mhz / 1000, radius_km, vertical)
        land_db = _first_term_db(*path, *_LAND)
        sea_db = _first_term_db(*path, *_SEA)
        return (1 - sea_fraction) * land_db + sea_fraction * sea_db

    roots = np.sqrt(mast_m) + np.sqrt(receiver_m)
    skew = (mast_m - receiver_m) / (mast_m + receiver_m)
    bulge = 250 * length_km**2 / (earth_km * (mast_m + receiver_m))
    angle = np.pi / 3 + np.arccos(1.5 * skew * np.sqrt(3 * bulge / (bulge + 1) ** 3)) / 3
    before_km = length_km * (1 + 2 * np.sqrt((bulge + 1) / (3 * bulge)) * np.cos(angle)) / 2
    after_km = length_km - before_km
    clearance_m = (
        (mast_m - 500 * before_km**2 / earth_km) * after_km
        + (receiver_m - 500 * after_km**2 / earth_km) * before_km
    ) / length_km
    needed_m = 17.456 * np.sqrt(before_km * after_km * wavelength_m(freq_mhz) / length_km)
    grazing_db = np.maximum(first_term_db(500 * (length_km / roots) ** 2), 0)
    within_db = np.maximum(1 - clearance_m / needed_m, 0) * grazing_db
    return np.where(length_km >= np.sqrt(0.002 * earth_km) * roots, first_term_db(earth_km), within_db)


def _first_term_db(
    length_km: float,
    mast_m: Values,
    receiver_m: Values,
    ghz: float,
    radius_km: Values,
    vertical: bool,
    permittivity: float,
    conductivity: float,
) -> Values:
    conduction = (18 * conductivity / ghz) ** 2
    admittance = 0.036 * (radius_km * ghz) ** (-1 / 3) * ((permittivity - 1) ** 2 + conduction) ** -0.25
    if vertical:
        admittance = admittance * np.sqrt(permittivity**2 + conduction)
    beta = (1 + 1.6 * admittance**2 + 0.67 * admittance**4) / (1 + 4.5 * admittance**2 + 1.53 * admittance**4)
    span = 21.88 * beta * (ghz / radius_km**2) ** (1 / 3) * length_km
    span_db = np.where(span >= 1.6, 11 + 10 * lg(span) - 17.6 * span, -20 * lg(span) - 5.6488 * span**1.425)

    def height_gain_db(height_m: Values) -> Values:
        scaled = 0.9575 * beta**2 * (ghz**2 / radius_km) ** (1 / 3) * height_m
        excess = np.maximum(scaled, 2) - 1.1
        gain_db = np.where(
            scaled > 2, 17.6 * np.sqrt(excess) - 5 * lg(excess) - 8, 20 * lg(scaled + 0.1 * scaled**3)
        )
        return np.maximum(gain_db, 2 + 20 * lg(admittance))

    return -span_db - height_gain_db(mast_m) - height_gain_db(receiver_m)


def smooth_earth_excess(
    distance_km: Profile,
    mast_m: Values,
    receiver_m: Values,
    freq_mhz: float,
    earth_km: float = EARTH_RADIUS_KM,
    vertical: bool = True,
    sea_fraction: float = 0.0,
) -> Values:
    """By how much Bullington's edge falls short of the true loss over a smooth sphere; negative if not."""
    sphere_db = spherical_earth(
        distance_km[-1], mast_m, receiver_m, freq_mhz, earth_km, vertical, sea_fraction
    )
    return sphere_db - bullington(distance_km, 0 * distance_km, mast_m, receiver_m, freq_mhz, earth_km)


def delta_bullington(
    distance_km: Profile,
    ground_m: Profile,
    height_m: float,
    receiver_m: float,
    freq_mhz: float,
    *,
    clutter_m: Values = 0.0,
    earth_km: float = EARTH_RADIUS_KM,
    vertical: bool = True,
    sea_fraction: float = 0.0,
) -> float:
    """The diffraction loss in dB over a profile, for antennas at these heights above the ground."""
    mast_top_m = ground_m[0] + height_m
    receiver_top_m = ground_m[-1] + receiver_m
    start_m, end_m = smooth_ground_m(distance_km, ground_m, mast_top_m, receiver_top_m)
    excess_db = smooth_earth_excess(
        distance_km, mast_top_m - start_m, receiver_top_m - end_m, freq_mhz, earth_km, vertical, sea_fraction
    )
    edge_db = bullington(distance_km, ground_m + clutter_m, mast_top_m, receiver_top_m, freq_mhz, earth_km)
    return float(edge_db + np.maximum(excess_db, 0))
