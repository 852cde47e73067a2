"""Admission control and load shedding: section 4.3.4. These take plain numbers, and are cheap per call."""

from collections.abc import Sequence

from cdma_gis.common.errors import InputError
from cdma_gis.theory.checks import ROUNDING, checked_number


def admits(load: float, new_load: float, rho_max: float) -> bool:
    """Say whether a station has room for one more user [4.18].

    Parameters
    ----------
    load
        The station's present load, where 1 is the pole.
    new_load
        The load rho_k that the user would add; see `user_load`.
    rho_max
        The highest load allowed, above 0 and at most 1.

    Returns
    -------
    bool
        True unless the two loads together exceed `rho_max`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.admits(load=0.4, new_load=0.2, rho_max=0.5)
    False
    """
    try:
        # A running total can end a hair below 0 when the last user leaves.
        if load >= -ROUNDING and new_load >= 0 and 0 < rho_max <= 1:
            return bool(load + new_load <= rho_max + ROUNDING)
    except (TypeError, ValueError):
        pass  # the checks below name the argument
    total = checked_number("load", load) + checked_number("new_load", new_load)
    return total <= checked_number("rho_max", rho_max) + ROUNDING


def negotiate_rate(load: float, offers: Sequence[float], rho_max: float) -> int | None:
    """Choose the first of a new user's bit rates that the station has room for [4.18].

    Parameters
    ----------
    load
        The station's present load, where 1 is the pole.
    offers
        The user's load rho_k at each rate that it accepts, the preferred one first.
    rho_max
        The highest load allowed, above 0 and at most 1.

    Returns
    -------
    int or None
        The index of that offer, or None when the call is blocked.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.negotiate_rate(load=0.4, offers=[0.3, 0.15, 0.05], rho_max=0.5)
    2
    """
    for index, offer in enumerate(_checked_offers("offers", offers)):
        if admits(load, offer, rho_max):
            return index
    return None


def shed_load(offers: Sequence[Sequence[float]], rho_max: float) -> list[int | None]:
    """Bring a station's load back within its limit by lowering rates or ending calls (section 4.3.4).

    The dissertation does not say who yields. Here calls end only while the lowest rates do not fit, the
    heaviest first, which ends the fewest. The others then keep the best rate that fits, the lightest first.

    Parameters
    ----------
    offers
        For each user, its load rho_k at its present rate and then at each lower one that it accepts.
    rho_max
        The highest load allowed, above 0 and at most 1.

    Returns
    -------
    list of int or None
        For each user, the index of its rate, or None when its call ends.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.theory.shed_load([[0.1], [0.45, 0.2], [0.6]], rho_max=0.5)
    [0, 1, None]
    """
    checked_number("rho_max", rho_max)
    user_offers = [_checked_offers(f"offers[{user}]", loads) for user, loads in enumerate(offers)]
    lowest_loads = [min(loads) for loads in user_offers]
    kept: list[int] = []
    load = 0.0
    for user in sorted(range(len(user_offers)), key=lowest_loads.__getitem__):
        if admits(load, lowest_loads[user], rho_max):
            kept.append(user)
            load += lowest_loads[user]
    chosen: list[int | None] = [None] * len(user_offers)
    for user in sorted(kept, key=lambda user: user_offers[user][0]):
        load -= lowest_loads[user]
        index = negotiate_rate(load, user_offers[user], rho_max)
        if index is None:
            index = user_offers[user].index(lowest_loads[user])
        chosen[user] = index
        load += user_offers[user][index]
    return chosen


def _checked_offers(place: str, loads: Sequence[float]) -> list[float]:
    """Check that a user offers at least one load, and none below 0."""
    try:
        checked_loads = [x if isinstance(x, float) and x >= 0 else checked_number("offers", x) for x in loads]
    except TypeError:
        checked_loads = []
    if not checked_loads:
        raise InputError(f"{place} = {loads!r}: it must be a list of the user's loads, one for each rate.")
    return checked_loads
