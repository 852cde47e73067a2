"""The power that a station needs and the users that fit in it: the pole equations of chapter 4."""

import numpy as np
from numpy.typing import ArrayLike

from cdma_gis.common.errors import InputError
from cdma_gis.theory.checks import ROUNDING, Floats, checked_number, checked_together, float_or_array
from cdma_gis.theory.multirate import user_load


def station_power_dbm(
    lk: ArrayLike,
    chi: ArrayLike,
    orthogonality: ArrayLike,
    activity: ArrayLike,
    *,
    path_loss_db: ArrayLike,
    noise_dbm: ArrayLike,
) -> Floats:
    """Compute the power that a station needs to give every user its Eb/Nt [4.10, 4.12].

    `lk` holds the ratios between the stations' powers, so the result is for powers that keep those ratios.

    Parameters
    ----------
    lk
        L_k, linear: the power received from all other stations over that from the server.
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
    activity
        The share of the time that a user transmits, above 0 and at most 1.
    path_loss_db
        Each user's path loss from this station, in dB. The last axis runs over the users.
    noise_dbm
        The noise in each user's receiver, in dBm.

    Returns
    -------
    float or array
        The power in dBm, without overhead channels. It is infinite at a load of 1 (the pole) or more, and
        minus infinity with no users.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> dbm = cg.theory.station_power_dbm(0.25, 1, 0.5, 1, path_loss_db=130, noise_dbm=-100)
    >>> round(dbm, 2)  # 1 W / (1 + 0.5) / (1 - 0.5)
    31.25
    """
    ratio, margin, eps, v, loss_db, floor_dbm = checked_together(
        lk=lk,
        chi=chi,
        orthogonality=orthogonality,
        activity=activity,
        path_loss_db=path_loss_db,
        noise_dbm=noise_dbm,
    )
    return _power_dbm(user_load(ratio, margin, eps, v), v / (margin + eps), floor_dbm + loss_db)


def classical_user_load(
    ik: ArrayLike, chi: ArrayLike, orthogonality: ArrayLike, activity: ArrayLike
) -> Floats:
    """Compute one user's load by the classical pole equation [4.5].

    Unlike `user_load`, it takes equal powers, and counts a user's own signal as interference.

    Parameters
    ----------
    ik
        I_k, linear: L_k as it would be if all stations had the same power [4.6].
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
    activity
        The share of the time that a user transmits, above 0 and at most 1.

    Returns
    -------
    float or array
        The user's load rho_k, where 1 is the pole.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.classical_user_load(ik=0.25, chi=1, orthogonality=0.5, activity=1)  # (0.5 + 0.25) / 1
    0.75
    """
    ratio, margin, eps, v = checked_together(ik=ik, chi=chi, orthogonality=orthogonality, activity=activity)
    return v * (eps + ratio) / margin


def classical_station_power_dbm(
    ik: ArrayLike,
    chi: ArrayLike,
    orthogonality: ArrayLike,
    activity: ArrayLike,
    *,
    path_loss_db: ArrayLike,
    noise_dbm: ArrayLike,
) -> Floats:
    """Compute the power that a station needs by the classical pole equation [4.7, 4.8].

    Parameters
    ----------
    ik
        I_k, linear: L_k as it would be if all stations had the same power [4.6].
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
    activity
        The share of the time that a user transmits, above 0 and at most 1.
    path_loss_db
        Each user's path loss from this station, in dB. The last axis runs over the users.
    noise_dbm
        The noise in each user's receiver, in dBm.

    Returns
    -------
    float or array
        The power in dBm, as in `station_power_dbm`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> dbm = cg.theory.classical_station_power_dbm(0.25, 1, 0.5, 1, path_loss_db=130, noise_dbm=-100)
    >>> round(dbm, 2)  # 1 W / (1 - 0.75)
    36.02
    """
    ratio, margin, eps, v, loss_db, floor_dbm = checked_together(
        ik=ik,
        chi=chi,
        orthogonality=orthogonality,
        activity=activity,
        path_loss_db=path_loss_db,
        noise_dbm=noise_dbm,
    )
    return _power_dbm(classical_user_load(ratio, margin, eps, v), v / margin, floor_dbm + loss_db)


def users_that_fit(loads: ArrayLike, rho_max: float, *, mix: ArrayLike = 1.0) -> Floats:
    """Compute how many users bring a station's load to its limit [4.13].

    Parameters
    ----------
    loads
        The load rho_k of each kind of user. The last axis runs over the kinds.
    rho_max
        The highest load allowed, above 0 and at most 1.
    mix
        The proportions of the kinds, in any unit. By default they are equal.

    Returns
    -------
    float or array
        The number of users of all kinds together, not rounded down.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.users_that_fit([0.01, 0.06], rho_max=0.5, mix=[4, 1])  # the mean load is 0.02
    25.0
    """
    user_loads, weights = np.broadcast_arrays(*map(np.atleast_1d, checked_together(loads=loads, mix=mix)))
    total = weights.sum(axis=-1)
    if np.any(total == 0):
        raise InputError("mix adds up to 0: at least one kind of user must have a share above 0.")
    mean_load = (np.where(weights > 0, user_loads, 0.0) * weights).sum(axis=-1) / total
    with np.errstate(divide="ignore", invalid="ignore"):
        users = checked_number("rho_max", rho_max) / mean_load
        whole = np.round(users)  # so that rounding down agrees with `admits`
        return float_or_array(np.where(np.abs(users - whole) < ROUNDING, whole, users))


def _power_dbm(loads: Floats, noise_weights: Floats, noise_at_station_dbm: Floats) -> Floats:
    """Solve a pole equation: the power needed against noise alone, over 1 minus the load."""
    noise_limited_mw = noise_weights * 10 ** (np.asarray(noise_at_station_dbm, dtype=float) / 10)
    loads, noise_limited_mw = np.broadcast_arrays(np.atleast_1d(loads), noise_limited_mw)
    headroom = 1 - loads.sum(axis=-1)
    with np.errstate(divide="ignore"):
        return float_or_array(
            10 * np.log10(noise_limited_mw.sum(axis=-1) / np.where(headroom < ROUNDING, 0.0, headroom))
        )
