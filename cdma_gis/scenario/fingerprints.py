"""Checksums of the settings that no file's checksum covers, so that `compare` can tell when they changed."""

import functools
import hashlib
import types
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.scenario.embedded import in_memory_values
from cdma_gis.scenario.scenario import Scenario, to_document

_DEEPEST = 6


def fingerprints(scenario: Scenario) -> dict[str, str]:
    """A checksum of each function and frame among the settings, by its dotted key. The network has none."""
    document = {name: keys for name, keys in to_document(scenario).items() if name != "network"}
    found: dict[str, list[Any]] = {}
    for place, _, _, value in in_memory_values(scenario, document):
        found.setdefault(place, []).append(value)
    return {place: fingerprint(values) for place, values in found.items()}


def fingerprint(value: Any) -> str:
    """A checksum that is the same for equal data, and for functions with the same code and the same numbers."""
    return hashlib.sha256(b"\0".join(_parts(value, _DEEPEST))).hexdigest()[:16]


def _parts(value: Any, depth: int) -> Iterator[bytes]:
    if isinstance(value, pd.DataFrame | pd.Series):
        yield value.to_csv().encode(errors="replace")
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield value.astype("<f8").tobytes()
    elif value is None or isinstance(value, str | bytes | int | float | np.generic):
        yield repr(value).encode()
    else:
        yield getattr(value, "wkb", None) or type(value).__name__.encode()
        for inner in _contents(value) if depth else ():
            yield from _parts(inner, depth - 1)


def _contents(value: Any) -> list[Any]:
    if isinstance(value, types.FunctionType):
        code = value.__code__
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [value.__globals__.get(name) for name in code.co_names]
        return [code, value.__defaults__, value.__kwdefaults__, *closure, *used]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, *value.co_consts]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, dict):
        return [*value, *value.values()]
    if isinstance(value, list | tuple | np.ndarray):
        return list(value)
    if isinstance(value, types.ModuleType | type | np.ufunc):
        return [value.__name__]
    return list(getattr(value, "__dict__", {}).values())
