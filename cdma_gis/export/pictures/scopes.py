"""The parts of a run that have maps of their own: all of it, one operator, or one carrier."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array
from cdma_gis.engine.ownership import operators_of
from cdma_gis.radio.rules import SERVED
from cdma_gis.results.catalogue import OUTSIDE
from cdma_gis.results.run import Run, layers_of, services_easiest_first

Reader = Callable[[str], Array]  # gives a layer's pixels by its name


class MapScope(NamedTuple):
    """The part of a run that a map shows: one carrier, one operator, or with neither, all of it."""

    carrier: str | None = None  # set only when the run has several, as on a layer
    operator: str | None = None


WHOLE_RUN = MapScope()


def operator_scopes(result: Run) -> list[MapScope]:
    """A scope for each operator, the largest first. There are none unless the run has several."""
    return [MapScope(operator=name) for name in result.summary.get("operators", ())]


def figures_of(result: Run, scope: MapScope) -> dict[str, Any]:
    """The part of the summary that describes this scope."""
    if scope.operator:
        return result.summary["operators"][scope.operator]
    return result.summary["carriers"][scope.carrier] if scope.carrier else result.summary


def name_of(result: Run, scope: MapScope) -> str:
    """The scope as a title names it. It is empty for the whole of one operator's network."""
    if scope.carrier:
        operators = figures_of(result, scope).get("operators")
        return f"carrier {scope.carrier}" + (f" ({', '.join(operators)})" if operators else "")
    return scope.operator or ("any operator" if "operators" in result.summary else "")


def sectors_in(result: Run, scope: MapScope) -> pd.DataFrame:
    """The network's sectors that are in this scope, indexed by their rows."""
    table = result.network.sectors.reset_index(drop=True)
    if scope.operator:
        return table[operators_of(table) == scope.operator]
    return table[table.carrier == scope.carrier] if scope.carrier else table


def layer_name(result: Run, scope: MapScope, kind: str, service: str | None = None) -> str | None:
    """The name of the scope's layer of this kind, or None if the run did not keep it."""
    wanted = (*scope, kind, service)
    layers = layers_of(result).values()
    return next(
        (each.name for each in layers if (each.carrier, each.operator, each.kind, each.service) == wanted),
        None,
    )


def carriers_in(result: Run, scope: MapScope) -> list[MapScope]:
    """A scope for each of this scope's carriers."""
    if len(result.summary["carriers"]) == 1 or scope.carrier:
        return [MapScope(scope.carrier)]
    return [MapScope(label) for label in figures_of(result, scope)["carriers"]]


def is_shared(result: Run, carrier: MapScope, owned: pd.DataFrame) -> bool:
    """Whether the carrier has sectors other than those in `owned`."""
    return not sectors_in(result, carrier).index.isin(owned.index).all()


def served_ranks(result: Run, scope: MapScope, read: Reader) -> Array | None:
    """The `service` layer, made from the `limit` layers if need be. None if the run kept too few of them.

    On a shared carrier it keeps to the operator's own servers, as `results.views._carrier_readers` does.
    """
    if name := layer_name(result, scope, "service"):
        return read(name)
    best = np.zeros((), np.uint8)
    owned = sectors_in(result, scope)
    for carrier in carriers_in(result, scope):
        ranks = np.zeros((), np.uint8)
        for rank, service in enumerate(services_easiest_first(result), start=1):
            if (name := layer_name(result, carrier, "limit", service)) is None:
                return None
            limit = read(name)
            ranks = np.maximum(ranks, (limit == SERVED).view(np.uint8) * np.uint8(rank))
        if scope.operator and is_shared(result, carrier, owned):
            if (name := layer_name(result, carrier, "best_server")) is None:
                return None
            ranks = ranks * np.isin(read(name), owned.index + 1)
        best = np.maximum(best, ranks)
    return np.where(limit == OUTSIDE, np.uint8(OUTSIDE), best)
