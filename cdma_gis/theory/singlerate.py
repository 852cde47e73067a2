"""Reuse efficiency and capacity of both links when every user has the same rate: chapter 2."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cdma_gis.theory.checks import Floats, checked, checked_number, checked_together, float_or_array


def uplink_interference(loss_ratio: ArrayLike, *, shadowing_db: float = 0.0) -> Floats:
    """Compute the mean power that a station receives from one user of another cell.

    This is the integrand of [2.5] and [2.6]. Shadowing is independent on the two paths. A user is not counted
    while shadowing makes its path to this station the better one.

    Parameters
    ----------
    loss_ratio
        A user's path loss to its own station over that to this one, linear, such as (r_i / r_s)^alpha.
    shadowing_db
        The standard deviation of log-normal shadowing, in dB.

    Returns
    -------
    float or array
        The power, as a multiple of that received from one of the station's own users.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.uplink_interference((1 / 2) ** 4)  # twice as far from this station, at alpha 4
    0.0625
    """
    ratio = checked("loss_ratio", loss_ratio)
    sigma_ln = checked_number("shadowing_db", shadowing_db) * math.log(10) / 10
    if sigma_ln == 0:
        return ratio
    from scipy.special import ndtr

    with np.errstate(divide="ignore", over="ignore"):
        stays_in_own_cell = ndtr(-np.log(ratio) / (math.sqrt(2) * sigma_ln) - math.sqrt(2) * sigma_ln)
    return float_or_array(ratio * math.exp(sigma_ln**2) * stays_in_own_cell)


def uplink_reuse(
    own_users: ArrayLike, other_users: ArrayLike, loss_ratio: ArrayLike, *, shadowing_db: float = 0.0
) -> Floats:
    """Compute a station's uplink reuse efficiency F, for any layout and any traffic [2.5, 2.6].

    Parameters
    ----------
    own_users
        The number of users in the station's own cell.
    other_users
        The number of users at each place in the other cells. The last axis runs over the places.
    loss_ratio
        Each place's path loss to its own station over that to this one, linear.
    shadowing_db
        The standard deviation of log-normal shadowing, in dB.

    Returns
    -------
    float or array
        The share of the received power, 0 to 1, that comes from the station's own users.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.uplink_reuse(20, other_users=[40, 10], loss_ratio=[0.1, 0.1])  # 20 / (20 + 4 + 1)
    0.8
    """
    users, ratio = checked_together(other_users=other_users, loss_ratio=loss_ratio)
    others = np.atleast_1d(users * uplink_interference(ratio, shadowing_db=shadowing_db)).sum(axis=-1)
    own, others = checked_together(own_users=own_users, other_users=others)
    return own / (own + others)


def downlink_reuse(
    lk: ArrayLike,
    orthogonality: ArrayLike,
    activity: ArrayLike,
    *,
    users: ArrayLike,
    max_users: ArrayLike,
    overhead: ArrayLike,
) -> Floats:
    """Compute the downlink reuse efficiency F at a place, when all users have the same rate [2.11].

    Parameters
    ----------
    lk
        L_k, linear: the power received from all other stations over that from the server.
    orthogonality
        From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
    activity
        The share of the time that a user transmits, above 0 and at most 1.
    users
        The number of users in every cell.
    max_users
        The number of traffic channels that a station has power for.
    overhead
        The share of a station's power spent on the pilot, paging and sync channels, from 0 to below 1.

    Returns
    -------
    float or array
        F, from 0 to 1.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> reuse = cg.theory.downlink_reuse(0.5, 0.5, 0.5, users=9, max_users=20, overhead=0.2)
    >>> round(reuse, 3)  # the overhead equals 10 users, so 20 / (20 + 19)
    0.513
    """
    ratio, eps, v, count, channels, beta = checked_together(
        lk=lk,
        orthogonality=orthogonality,
        activity=activity,
        users=users,
        max_users=max_users,
        overhead=overhead,
    )
    power_in_users = _overhead_in_users(channels, beta, v) + count
    own = eps * power_in_users + 1 - eps  # [2.11] times eps, which makes it hold at 0
    return own / (own + power_in_users * ratio)


def uplink_capacity(
    chi: ArrayLike, activity: ArrayLike, *, reuse: ArrayLike = 1.0, noise_ratio: ArrayLike = 0.0
) -> Floats:
    """Compute how many users of one service a cell's uplink carries [2.20].

    Parameters
    ----------
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    activity
        The share of the time that a user transmits, above 0 and at most 1.
    reuse
        The cell's reuse efficiency F, from 0 to 1. A cell alone has 1 [2.16].
    noise_ratio
        The station's noise over the power that it receives from a mobile at full power at the cell's edge,
        linear: N0 W l0 r^alpha / P_max.

    Returns
    -------
    float or array
        The number of users, not rounded. It is 0 where the equation is negative.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> round(cg.theory.uplink_capacity(chi=62.8, activity=0.5, reuse=0.7), 1)  # 0.7 * (1 + 62.8 / 0.5)
    88.6
    """
    margin, v, f, noise = checked_together(chi=chi, activity=activity, reuse=reuse, noise_ratio=noise_ratio)
    return float_or_array(f * np.maximum(1 + (margin - noise) / v, 0.0))


def downlink_capacity(
    chi: ArrayLike,
    orthogonality: ArrayLike,
    activity: ArrayLike,
    *,
    max_users: ArrayLike,
    overhead: ArrayLike,
    reuse: ArrayLike = 1.0,
    noise_ratio: ArrayLike = 0.0,
) -> Floats:
    """Compute how many users of one service interference and noise allow on a cell's downlink [2.27].

    The station has power for only `max_users`, so the lesser of that and the result holds.

    Parameters
    ----------
    chi
        The service's jamming margin, linear; see `jamming_margin`.
    orthogonality
        From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
    activity
        The share of the time that a user transmits, above 0 and at most 1.
    max_users
        The number of traffic channels that a station has power for.
    overhead
        The share of a station's power spent on the pilot, paging and sync channels, from 0 to below 1.
    reuse
        The cell's reuse efficiency F, from 0 to 1. A cell alone has 1 [2.23].
    noise_ratio
        The mobile's noise over the station's total power as received at the cell's edge, linear: N0 W l0
        r^alpha / P_T.

    Returns
    -------
    float or array
        The number of users, not rounded. It is 0 where the equation is negative, and infinite for an
        orthogonal cell alone.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> users = cg.theory.downlink_capacity(62.8, 0.5, 0.5, max_users=60, overhead=0.2, reuse=0.5)
    >>> round(users, 1)  # 0.5 / 0.75 * (0.5 + 62.8 / 0.5) - 30
    54.1
    """
    margin, eps, v, channels, beta, f, noise = checked_together(
        chi=chi,
        orthogonality=orthogonality,
        activity=activity,
        max_users=max_users,
        overhead=overhead,
        reuse=reuse,
        noise_ratio=noise_ratio,
    )
    headroom = eps + (margin - noise * channels / (1 - beta)) / v
    interference = (1 - f) + f * eps
    with np.errstate(divide="ignore", invalid="ignore"):
        users = np.divide(f * np.maximum(headroom, 0.0), interference) - _overhead_in_users(channels, beta, v)
    unlimited = np.where(headroom >= 0, np.inf, np.maximum(headroom, 0.0))
    return float_or_array(np.where(interference == 0, unlimited, np.maximum(users, 0.0)))


def _overhead_in_users(max_users: Floats, overhead: Floats, activity: Floats) -> Floats:
    """Express the overhead channels' power as a number of users."""
    return overhead * max_users / ((1 - overhead) * activity)
