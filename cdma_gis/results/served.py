"""Where a service is served, on any carrier, as a run's `limit` layers tell."""

from collections.abc import Iterable, Sequence

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.radio.rules import SERVED
from cdma_gis.results.catalogue import OUTSIDE, Layer

KEEP_LIMITS = "Run it again without output.layers, or with 'limit' among them."
KEEP_SERVED = (
    "Served ground takes 'limit' among output.layers, and 'best_server' if operators share a carrier."
)


def limit_layers(layers: Iterable[Layer], service: str, carrier: str | None = None) -> list[str]:
    """The names of a service's `limit` layers, on each carrier or on the one given. Empty if the run kept none."""
    chosen = [layer for layer in layers if (layer.kind, layer.service) == ("limit", service)]
    return [layer.name for layer in chosen if carrier is None or layer.carrier in (carrier, None)]


def overall_limit(limits: Sequence[Array]) -> Array:
    """What limits a service over all carriers: nothing if one serves, else the limit of the one that passes most
    tests.
    """
    return limits[0] if len(limits) == 1 else np.max(limits, axis=0) * (np.min(limits, axis=0) != SERVED)


def served_verdict(limits: Sequence[Array]) -> Array:
    """1 where any of these carriers serves and 0 where none does, as a coverage layer has it."""
    limit = overall_limit(limits)
    return np.where(limit == OUTSIDE, limit, limit == SERVED).astype(np.uint8)
