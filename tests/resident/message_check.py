"""Checks a message against its type in `cdma_gis/resident/messages.py`."""

import functools
import json
import types
import typing

from cdma_gis.api.arguments import LinkBudget, SectorLink
from cdma_gis.cli.console import _json_safe
from cdma_gis.resident import messages
from cdma_gis.results import summary_types

_OPEN_TO_MORE_KEYS = (SectorLink,)  # the user's own columns follow


def as_sent(message):
    return json.loads(json.dumps(_json_safe(message)))


@functools.cache
def keys_of(kind):
    """A TypedDict's types by key, and its required keys."""
    hints = typing.get_type_hints(kind, localns=vars(summary_types))
    if kind is messages.PointReply:  # its base is only a stand-in at run time
        return typing.get_type_hints(
            LinkBudget
        ) | hints, LinkBudget.__required_keys__ | kind.__required_keys__
    return hints, kind.__required_keys__


def mismatches(value, kind, where=""):
    """Each place where a JSON value has a key or a kind that its type does not allow, or lacks a key."""
    origin = typing.get_origin(kind)
    parts = typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return min((mismatches(value, part, where) for part in parts), key=len)
    if typing.is_typeddict(kind) and isinstance(value, dict):
        hints, required = keys_of(kind)
        found = [f"{where}.{key} is missing" for key in required - value.keys()]
        if kind not in _OPEN_TO_MORE_KEYS:
            found += [f"{where}.{key} is not declared" for key in value.keys() - hints.keys()]
        items = [(key, value[key], hints[key]) for key in value.keys() & hints.keys()]
        return found + _among(items, where)
    if origin is dict and isinstance(value, dict):
        return _among([(key, item, parts[1]) for key, item in value.items()], where)
    if origin is list and isinstance(value, list):
        return _among([(at, item, parts[0]) for at, item in enumerate(value)], where)
    if origin is tuple and isinstance(value, list) and len(value) == len(parts):
        return _among(zip(range(len(parts)), value, parts, strict=True), where)
    if origin is typing.Literal:
        fits = value in parts
    else:
        fits = kind in (typing.Any, type(value)) or (kind is float and type(value) is int)
    return [] if fits else [f"{where} is {value!r:.60}, not {kind}"]


def _among(items, where):
    return [fault for key, item, kind in items for fault in mismatches(item, kind, f"{where}.{key}")]
