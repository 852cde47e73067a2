"""Rounding a layer's values for storage. Their last digits mean nothing, and would be half of the file."""

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.radio.rules import Rules
from cdma_gis.results.catalogue import Layer

# Of float32's 23. A ratio moves by at most 1 part in 32,768, and a level by under 0.0003 dB.
_RATIO_BITS = 14
_LEVEL_BITS = 18


def as_stored(layer: Layer, values: Array, rules: Rules) -> Array:
    """Round a layer's values, but never onto or across a threshold that decides coverage or a class."""
    if layer.dtype != "float32" or layer.kind == "rate":  # a rate is one of a table's
        return values
    values = np.asarray(values, np.float32)
    kept_bits = _LEVEL_BITS if layer.unit.startswith("dB") else _RATIO_BITS
    stored = _rounded(values, kept_bits)
    # Rounding keeps order, so only what rounds to the same number as a threshold can change sides.
    for threshold in _rounded(np.array(_thresholds(layer.kind, rules), np.float32), kept_bits):
        np.copyto(stored, values, where=stored == threshold)
    return stored


def _rounded(values: Array, kept_bits: int) -> Array:
    step = 1 << (23 - kept_bits)
    bits = values.view(np.uint32) + np.uint32(step // 2)
    bits &= ~np.uint32(step - 1)
    return bits.view(np.float32)


def _thresholds(kind: str, rules: Rules) -> list[float]:
    system = rules.system
    match kind:
        case "lk":
            return [rules.max_lk(service) for service in rules.services]
        case "rho":
            return [system.rho_max]
        case "rscp":
            pollution_dbm = [rules.handover.pollution_rscp_dbm] if rules.handover else []
            return [system.min_rscp_dbm, *pollution_dbm, *(each.outdoor_rscp_dbm for each in rules.grades)]
        case "ecio":
            return [
                system.min_ecio_db,
                *(each.min_ecio_db for each in rules.grades if each.min_ecio_db > -np.inf),
            ]
        case "uplink":
            return [0.0]
        case "sinr" if rules.packet:
            return list(rules.packet.table.sinr_db)
    return []
