"""One user of a multi-rate downlink: chapter 3, and the user's load of chapter 4.

`orthogonality` is the dissertation's epsilon: 0 is perfectly orthogonal, 1 is not at all.
NaN in `lk` or `reuse` marks a place with no server, and gives NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from cdma_gis.common.errors import InputError
from cdma_gis.theory.checks import Floats, checked_together, checked_whole, float_or_array

THERMAL_NOISE_DBM_HZ = -174.0
_FLOAT32_ROUNDING = 1e-6


def jamming_margin(bandwidth_hz: ArrayLike, rate_kbps: ArrayLike, eb_nt_db: ArrayLike) -> Floats:
    """Compute chi, the processing gain W / R over the Eb/Nt that a service needs [3.7].

    Parameters
    ----------
    bandwidth_hz
        The spreading bandwidth W, in Hz.
    rate_kbps
        The service's bit rate R, in kbit/s.
    eb_nt_db
        The Eb/Nt that the service needs, in dB.

    Returns
    -------
    float or array
        The jamming margin, linear.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> round(cg.theory.jamming_margin(3.84e6, rate_kbps=12.2, eb_nt_db=7), 1)  # voice in Table 4.1
    62.8
    """
    w, rate, needed_db = checked_together(bandwidth_hz=bandwidth_hz, rate_kbps=rate_kbps, eb_nt_db=eb_nt_db)
    return w / (1000 * rate) / 10 ** (needed_db / 10)


def noise_power_dbm(bandwidth_hz: ArrayLike, noise_figure_db: ArrayLike) -> Floats:
    """Compute a receiver's noise power, N0 W of [2.13], from thermal noise of -174 dBm/Hz.

    Parameters
    ----------
    bandwidth_hz
        The spreading bandwidth W, in Hz.
    noise_figure_db
        The receiver's noise figure, in dB.

    Returns
    -------
    float or array
        The noise over the whole bandwidth, in dBm.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.noise_power_dbm(1e6, noise_figure_db=7)  # -174 + 60 + 7
    -107.0
    """
    w, figure_db = checked_together(bandwidth_hz=bandwidth_hz, noise_figure_db=noise_figure_db)
    return THERMAL_NOISE_DBM_HZ + float_or_array(10 * np.log10(w)) + figure_db


def interference_ratio(
    path_loss_db: ArrayLike, power_dbm: ArrayLike = 0.0, *, server: int | None = None
) -> Floats:
    """Compute L_k, the power received from all other stations over that from the server [3.6].

    Parameters
    ----------
    path_loss_db
        The path loss from each station, in dB, by any model. The last axis runs over the stations.
    power_dbm
        Each station's total power, in dBm. With equal powers the result is the classical I_k [4.6].
    server
        The serving station's index along the last axis. By default the strongest serves.

    Returns
    -------
    float or array
        L_k, linear, without the last axis.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> round(cg.theory.interference_ratio([100, 110, 110]), 3)  # two neighbours, each 10 dB down
    0.2
    """
    loss_db, sent_dbm = checked_together(path_loss_db=path_loss_db, power_dbm=power_dbm)
    received_mw = 10 ** (np.atleast_1d(sent_dbm - loss_db).astype(float) / 10)
    if received_mw.shape[-1] == 0:
        raise InputError("path_loss_db is empty: give the loss to at least one station.")
    if server is None:
        received_mw = np.sort(received_mw)
        server = -1
    else:
        server = checked_whole("server", server, 0, received_mw.shape[-1] - 1)
    return float_or_array(np.delete(received_mw, server, axis=-1).sum(axis=-1) / received_mw[..., server])


def power_share(
    lk: ArrayLike, chi: ArrayLike, orthogonality: ArrayLike, noise_ratio: ArrayLike = 0.0
) -> Floats:
    """Compute delta_k, the share of its station's power that a user needs [3.5].

    Parameters
    ----------
    lk
        L_k, linear: the power received from all other stations over that from the server.
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
    noise_ratio
        The noise over the total power received from the server, linear, as in [4.9].

    Returns
    -------
    float or array
        The share. Above 1, even all of the station's power is too little.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.power_share(lk=0.25, chi=1, orthogonality=0.5)  # (0.25 + 0.5) / (1 + 0.5)
    0.5
    """
    ratio, margin, eps, noise = checked_together(
        lk=lk, chi=chi, orthogonality=orthogonality, noise_ratio=noise_ratio
    )
    return unchecked_power_share(ratio, margin, eps, noise)


def unchecked_power_share(ratio: Floats, margin: Floats, eps: Floats, noise: Floats) -> Floats:
    """`power_share` for a map, which checks its L_k once for all the services."""
    return (ratio + (eps + noise)) / (margin + eps)


def user_load(lk: ArrayLike, chi: ArrayLike, orthogonality: ArrayLike, activity: ArrayLike) -> Floats:
    """Compute rho_k, the load that one user adds to its station [4.14].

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

    Returns
    -------
    float or array
        The user's load. The station's load is the sum over its users [4.13], and 1 is the pole.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.user_load(lk=0.25, chi=1, orthogonality=0.5, activity=0.5)  # 0.5 * 0.75 / 1.5
    0.25
    """
    ratio, margin, eps, v = checked_together(lk=lk, chi=chi, orthogonality=orthogonality, activity=activity)
    return unchecked_user_load(ratio, margin, eps, v)


def unchecked_user_load(ratio: Floats, margin: Floats, eps: Floats, v: Floats) -> Floats:
    """`user_load` for a map, which checks its L_k once for all the services."""
    return v * (eps + ratio) / (margin + eps)


def lk_limit(chi: ArrayLike, orthogonality: ArrayLike, activity: ArrayLike, rho_max: ArrayLike) -> Floats:
    """Compute the largest L_k at which one user fits in an empty cell, from [4.14].

    Parameters
    ----------
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
    activity
        The share of the time that a user transmits, above 0 and at most 1.
    rho_max
        The highest load allowed, above 0 and at most 1.

    Returns
    -------
    float or array
        The limit, linear. It is negative when the service fits nowhere.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.lk_limit(chi=1, orthogonality=0.5, activity=1, rho_max=0.5)  # 0.5 * 1.5 - 0.5
    0.25
    """
    margin, eps, v, max_load = checked_together(
        chi=chi, orthogonality=orthogonality, activity=activity, rho_max=rho_max
    )
    return max_load * (margin + eps) / v - eps


def reuse_efficiency(lk: ArrayLike, chi: ArrayLike, orthogonality: ArrayLike) -> Floats:
    """Compute F_k, the frequency reuse efficiency of one user's downlink [3.8, 3.9].

    It is 1 / (1 + chi) at an orthogonality of 0 [3.10], also where L_k is 0, and 1 / (1 + L_k) at 1 [3.11].

    Parameters
    ----------
    lk
        L_k, linear: the power received from all other stations over that from the server.
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.

    Returns
    -------
    float or array
        F_k, from 0 to 1: the server's part of the power that the user receives.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.reuse_efficiency(lk=0.25, chi=3, orthogonality=1)  # 1 / (1 + 0.25)
    0.8
    """
    ratio, margin, eps = checked_together(lk=lk, chi=chi, orthogonality=orthogonality)
    # [3.9] with L_k in one place. Where eps is 0 this term is 0 whatever L_k, so 0 / 0 is kept out of it.
    own_part = eps / (ratio + (eps + (eps == 0)))
    return float_or_array(np.minimum((1 - eps + (margin + eps) * own_part) / (1 + margin), 1.0))


def lk_from_reuse(reuse: ArrayLike, chi: ArrayLike, orthogonality: ArrayLike) -> Floats:
    """Compute the L_k that gives a reuse efficiency [4.15]: the inverse of `reuse_efficiency`.

    Parameters
    ----------
    reuse
        The reuse efficiency F_k, from (1 - orthogonality) / (1 + chi) to 1.
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        Above 0 (0 is orthogonal) and at most 1, or a name in `ORTHOGONALITIES`.

    Returns
    -------
    float or array
        L_k, linear. It is infinite at the least `reuse`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> round(cg.theory.lk_from_reuse(reuse=0.8, chi=3, orthogonality=1), 3)  # 1 / 0.8 - 1
    0.25
    """
    f, margin, eps = checked_together(reuse=reuse, chi=chi, orthogonality=orthogonality)
    with np.errstate(divide="ignore"):
        return float_or_array(eps * (1 - f) * (1 + margin) / _above_least_reuse(f, margin, eps))


def user_load_from_reuse(
    reuse: ArrayLike, chi: ArrayLike, orthogonality: ArrayLike, activity: ArrayLike
) -> Floats:
    """Compute rho_k, the load that one user adds to its station, from its reuse efficiency [4.17].

    Parameters
    ----------
    reuse
        The reuse efficiency F_k, from (1 - orthogonality) / (1 + chi) to 1.
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        Above 0 (0 is orthogonal) and at most 1, or a name in `ORTHOGONALITIES`.
    activity
        The share of the time that a user transmits, above 0 and at most 1.

    Returns
    -------
    float or array
        The user's load, where 1 is the pole. It is infinite at the least `reuse`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.user_load_from_reuse(reuse=0.5, chi=3, orthogonality=1, activity=1)  # 1 / (0.5 * 4)
    0.5
    """
    f, margin, eps, v = checked_together(reuse=reuse, chi=chi, orthogonality=orthogonality, activity=activity)
    with np.errstate(divide="ignore"):
        return float_or_array(v * eps / _above_least_reuse(f, margin, eps))


def _above_least_reuse(reuse: Floats, chi: Floats, eps: Floats) -> Floats:
    """Compute the denominator of [4.15] and [4.17]."""
    if np.any(eps == 0):
        raise InputError(
            "orthogonality = 0: it must be above 0 and at most 1 here, since at 0 F_k is 1 / (1 + chi) "
            "whatever the load. Work from lk instead."
        )
    excess = reuse * (1 + chi) - (1 - eps)
    too_low = excess < -_FLOAT32_ROUNDING
    if np.any(too_low):
        given = np.broadcast_to(reuse, np.shape(excess))[too_low][0]
        least = np.broadcast_to((1 - eps) / (1 + chi), np.shape(excess))[too_low][0]
        raise InputError(
            f"reuse = {given:g}: it must be from (1 - orthogonality) / (1 + chi) = {least:g} to 1."
        )
    return np.maximum(excess, 0.0)
