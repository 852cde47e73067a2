"""Calling a user's own path-loss function, with the quantities that its arguments ask for."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes

# In the order in which they are given by position.
_QUANTITIES = {
    "distance_km": "the distance in km",
    "freq_mhz": "the frequency in MHz",
    "height_m": "the mast's height in metres",
    "receiver_height_m": "the receiver's height in metres",
}
_USAGE = (
    "It may take distance_km, freq_mhz, height_m and receiver_height_m, by those names or in that order, and "
    "must return the loss in dB."
)
_UNITS = {"km", "m", "hz", "khz", "mhz", "ghz", "ft"}
# Words in an argument's name, and the quantities that they fit. The first that matches decides. They only
# draw a warning, and never change what the function gets.
_HINTS: dict[str, tuple[str, ...]] = {
    r"dist.*|dkm": ("distance_km",),
    r"fre[qc].*|f?mhz": ("freq_mhz",),
    r".*tilt|azim.*|angle|gain|power|env.*|clutter|wavelength|lambda|alpha|exponent|deg|db[im]?": (),
    r"h(m|r|rx|re|ms|ue|ut)|rx.*|ms|ue|ut|mobile.*|receiver.*": ("receiver_height_m",),
    r"h(b|t|tx|te|bs|eff)|tx.*|bs|bts|base.*|mast.*|tower.*|site.*|transmitter.*": ("height_m",),
    r"h|hgt|.*height|alt.*|agl|elev.*": ("height_m", "receiver_height_m"),
    r"d|r|km|range|radius": ("distance_km",),
    r"f|fc|band|carrier": ("freq_mhz",),
}


def own_loss_db(
    function: Callable[..., Any], distance_km: NDArray[np.float64], *others: float
) -> NDArray[np.float64]:
    """Call the function and check its loss. `others` are the frequency, and the mast's and receiver's heights."""
    values = dict(zip(_QUANTITIES, (distance_km.copy(), *others), strict=True))
    call = _signature(function).bind_partial()
    for parameter, quantity in _arguments(function):
        starred = parameter.kind == parameter.VAR_POSITIONAL
        call.arguments[parameter.name] = (values[quantity],) if starred else values[quantity]
    try:
        given = function(*call.args, **call.kwargs)
        loss_db = np.broadcast_to(np.asarray(given, dtype=float), distance_km.shape)
    except Exception as error:
        raise InputError(f"{_title(function)} failed on an array of distances: {error}. {_USAGE}") from error
    if not np.isfinite(loss_db).all() or np.median(loss_db) < 0:
        worst = np.argmin(np.where(np.isfinite(loss_db), loss_db, -np.inf))
        raise InputError(
            f"{_title(function)} gives {loss_db[worst]:g} at {distance_km[worst]:.3g} km. "
            "It must give a finite loss, positive in dB, from 10 m to max_distance_km."
        )
    return loss_db


def note_arguments(function: Callable[..., Any], notes: Notes) -> None:
    """Warn of each argument that may not get what its author meant."""
    for parameter, quantity in _arguments(function):
        given = f"{_title(function)} gets {_QUANTITIES[quantity]} as '{parameter.name}'"
        if parameter.default is not parameter.empty:
            text = f"{given}, in place of its default. Remove the default, or fix the value with functools.partial."
        elif parameter.name != quantity and quantity not in _suggested_by(parameter.name):
            text = f"{given}, by its position, and that name suggests another quantity. {_USAGE}"
        else:
            continue
        notes.add("model-arguments", text, keys=["propagation.model"])


def _arguments(function: Callable[..., Any]) -> list[tuple[inspect.Parameter, str]]:
    """Each argument that we supply, with its quantity: by name if the name is ours, else by position."""
    fixed = function.keywords if isinstance(function, functools.partial) else {}
    parameters = [each for each in _signature(function).parameters.values() if each.name not in fixed]
    names = {each.name for each in parameters}
    arguments = []
    for position, parameter in enumerate(parameters):
        if parameter.name in _QUANTITIES:
            arguments.append((parameter, parameter.name))
            continue
        by_keyword = parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD)
        if by_keyword or parameter.default is not parameter.empty or position >= len(_QUANTITIES):
            continue
        quantity = list(_QUANTITIES)[position]
        if quantity in names and parameter.kind == parameter.VAR_POSITIONAL:
            continue
        if quantity in names:
            raise InputError(
                f"{_title(function)} takes '{parameter.name}' in the place of {quantity}, which it also takes by "
                f"name. Rename '{parameter.name}'. {_USAGE}"
            )
        stem, _, unit = parameter.name.lower().rpartition("_")
        if stem and unit in _UNITS and not quantity.endswith(f"_{unit}"):
            raise InputError(
                f"{_title(function)} takes '{parameter.name}' in the wrong unit or place. {_USAGE}"
            )
        arguments.append((parameter, quantity))
    return arguments


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except ValueError:  # a compiled function may not say what it takes
        return inspect.signature(lambda distance_km, /: None)


def _suggested_by(name: str) -> tuple[str, ...]:
    """The quantities that a name could stand for; all of them if it says nothing."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    words.append("".join(words))  # h_b is hb
    for pattern, quantities in _HINTS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return quantities
    return tuple(_QUANTITIES)


def _title(function: Callable[..., Any]) -> str:
    return f"The path-loss function {getattr(function, '__name__', 'given')}"
