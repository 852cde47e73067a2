"""What a preset brings beside its bandwidth and services, and the field values that follow from a rate."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

NARROW_CHIP_RATE_HZ = 1.2288e6


class PresetDetails(NamedTuple):
    """What a system's preset sets beside its bandwidth and services: title, code tree and defaults."""

    title: str
    origin: str  # whose values it holds, as the end of a sentence
    code_tree: int  # the longest spreading factor
    traffic_codes: int | None  # what the common channels leave of the tree
    system: Mapping[str, Any] = {}  # defaults of its own for keys of [system]
    services: Mapping[str, Mapping[str, Any]] = {}  # further keys of its services


_DISSERTATION = "the dissertation's values, which ask more of data than real networks do"
PRESETS = {
    "wcdma": PresetDetails("WCDMA", _DISSERTATION, 256, 248),
    "evdo": PresetDetails(
        "1xEV-DO", "the dissertation's power-sharing model, not a time-shared downlink", 64, None
    ),
    "is95": PresetDetails("IS-95", "the dissertation's values", 64, 61),
    "umts": PresetDetails(
        "WCDMA",
        "usual planning values from the field, not those of any one vendor or network",
        256,
        248,
        {"rho_max": 0.73},
        {"data": {"uplink_rate_kbps": 64.0}},
    ),
}

_UPLINK_EB_NT_DB = {12.2: 5.0, 64.0: 2.0, 144.0: 1.5, 384.0: 1.0}  # by kbit/s
_IS95_UPLINK_EB_NT_DB = 7.0  # its uplink has no pilot to demodulate by
_FASTEST_KBPS = {256: 6.0, 128: 14.4, 64: 32.0, 32: 64.0, 16: 144.0, 8: 384.0}  # by WCDMA's spreading factor


def uplink_eb_nt_db(preset: str, rate_kbps: float) -> float:
    """The uplink's default Eb/Nt for a rate, interpolated between field values for the usual bearers."""
    if preset == "is95":
        return _IS95_UPLINK_EB_NT_DB
    rates, needed_db = zip(*_UPLINK_EB_NT_DB.items(), strict=True)
    return round(float(np.interp(math.log(rate_kbps), np.log(rates), needed_db)), 2)


def spreading_factor(preset: str, rate_kbps: float) -> int:
    """The spreading factor of the usual downlink bearer for this rate."""
    if PRESETS[preset].code_tree == 256:
        return next((factor for factor, most in _FASTEST_KBPS.items() if rate_kbps <= most), 4)
    return max(64 >> max(math.ceil(math.log2(rate_kbps / 14.4)), 0), 2)
