"""Views of a run for delivery: with its served ground as layers, and for one operator alone if asked."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.common.types import Array, no_progress
from cdma_gis.engine.grid.pixels import Block
from cdma_gis.engine.ownership import operators_of
from cdma_gis.network.reading.rows.operators import name_key
from cdma_gis.radio.rules import NO_SERVER, SERVED
from cdma_gis.results.blockwise import blocks_with_areas
from cdma_gis.results.catalogue import Layer
from cdma_gis.results.operator_summary import own_figures, without_others
from cdma_gis.results.run import ResultLayers, Run, grid_of, layers_of, read_layer
from cdma_gis.results.served import limit_layers, served_verdict

BlockReader = Callable[[Block | None, int | None], Array]  # takes the last two arguments of `read_layer`
# The value of a pixel with no server. Other kinds of layer have no data there.
_WITHOUT_SERVER = {"coverage": 0, "service": 0, "grade": 0, "limit": NO_SERVER}


class _DerivedLayers(ResultLayers):
    """Layers that are worked out from a run's own each time that they are read."""

    def __init__(self, summary: dict[str, Any], readers: dict[Layer, BlockReader]) -> None:
        super().__init__(summary, {})
        self._layers = {layer.name: layer for layer in readers}
        self._readers = {layer.name: reader for layer, reader in readers.items()}

    def _read(self, name: str, block: Block | None = None, longest: int | None = None) -> Array:
        return self._readers[name](block, longest)


def delivery_view(result: Run, operator: str | None = None) -> Run:
    """The run, or one operator's part, with a layer `served_<service>` wherever it kept the `limit` layers."""
    whole = result if operator is None else _view_without_others(result, _known_operator(result, operator))
    readers = dict(_served_layers(whole, ""))
    if len(whole.summary["carriers"]) > 1:
        for label, carrier in whole.summary["carriers"].items():
            readers |= _served_layers(whole, f"{carrier['folder']}/", carrier=label)
    for name, figures in whole.summary.get("operators", {}).items():
        readers |= _served_layers(_operator_view(whole, name), f"{figures['folder']}/", operator=name)
    readers |= {layer: functools.partial(read_layer, whole, name) for name, layer in layers_of(whole).items()}
    view = Run(whole.summary, {"sectors": whole.sectors, **whole.tables}, lambda: whole.network, {})
    view.layers = _DerivedLayers(whole.summary, readers)
    return view


def _known_operator(result: Run, given: str) -> str:
    names = list(result.summary.get("operators") or sorted(set(result.network.sectors.operator) - {""}))
    alike = [name for name in names if name_key(name) == name_key(str(given))]
    if given in names or len(alike) == 1:
        return given if given in names else alike[0]
    cure = suggestion(str(given), names) if names else "Its network names none, so leave the operator out."
    raise InputError(f"This run has no operator '{given}'. {cure}")


def _served_layers(
    result: Run, folder: str, carrier: str | None = None, operator: str | None = None
) -> Iterator[tuple[Layer, BlockReader]]:
    """Each service's `served` layer and its reader, if the run kept the `limit` layers that it is made from."""

    def read(names: list[str], block: Block | None, longest: int | None) -> Array:
        return served_verdict([read_layer(result, name, block, longest) for name in names])

    for service in result.summary["services"]:
        names = limit_layers(layers_of(result).values(), service, carrier)
        if len(names) == (1 if carrier else len(result.summary["carriers"])):
            name = f"{folder}served_{service}"
            title = f"Served: {service}"
            layer = Layer(name, "served", title, "1 = served", "uint8", service, carrier, operator)
            yield layer, functools.partial(read, names)


def _view_without_others(result: Run, name: str) -> Run:
    """As `_operator_view`, with nothing of the other operators in its summary or its tables either."""
    if "operators" not in result.summary:
        if result.network.sectors.operator[result.network.sectors.operator != ""].nunique() > 1:
            raise InputError("This run is from a release that did not map each operator. Run it again.")
        return result
    view = _operator_view(result, name)
    others = result.sectors.drop(index=view.sectors.index)
    view.summary |= without_others(result.summary, name, view.sectors, others)
    if "simulation" in result.tables:
        calls = result.tables["simulation"]
        view.tables["simulation"] = calls[calls["index"].isin(view.sectors["index"])]
    for label in set(view.summary["carriers"]) & set(others.carrier):
        view.summary["carriers"][label] = _recount_carrier(view, label)
    return view


def _recount_carrier(view: Run, label: str) -> dict[str, Any]:
    """A shared carrier's figures, for the ground of the view's own sectors."""
    sectors = view.sectors[view.sectors.carrier == label]
    summary = view.summary
    figures = {"sectors": len(sectors), "folder": summary["carriers"][label]["folder"]}
    if len(summary["carriers"]) == 1:
        return figures | {"services": summary["services"]}
    services = {}
    map_km2 = summary["grid"]["area_km2"]
    for service in summary["services"]:
        covered_km2 = (sectors.area_km2 * sectors[f"covered_pct_{service}"]).sum() / 100
        services[service] = {"covered_pct": 100 * covered_km2 / map_km2, "served_pct": math.nan}
        for name in limit_layers(layers_of(view).values(), service, label):
            blocks = blocks_with_areas(grid_of(view), no_progress, "")
            served_km2 = sum(km2[read_layer(view, name, block) == SERVED].sum() for block, km2 in blocks)
            services[service]["served_pct"] = 100 * served_km2 / map_km2
    return figures | {"services": services}


def _operator_view(result: Run, name: str) -> Run:
    """The run laid out as that operator's alone. The others still interfere on a carrier that they share."""
    figures = result.summary["operators"][name]
    network = result.network
    is_own = (operators_of(network.sectors) == name).to_numpy()
    shared = set(network.sectors.carrier[~is_own]) & set(figures["carriers"])
    readers: dict[Layer, BlockReader] = {}
    for label in figures["carriers"]:
        readers |= _carrier_readers(result, label, np.flatnonzero(is_own) + 1 if label in shared else None)
    if len(figures["carriers"]) == 1:
        readers = {_as_top_level(layer): reader for layer, reader in readers.items()}
    for layer in layers_of(result).values():
        if layer.operator == name:
            readers[_as_top_level(layer)] = functools.partial(read_layer, result, layer.name)
    summary = own_figures(result.summary, name)
    # A polluter on a shared carrier may be another operator's sector.
    sectors = result.sectors[is_own].drop(columns=["polluters"] if shared else [], errors="ignore")
    view = Run(summary, {"sectors": sectors}, lambda: replace(network, sectors=network.sectors[is_own]), {})
    view.layers = _DerivedLayers(summary, readers)
    return view


def _as_top_level(layer: Layer) -> Layer:
    """A carrier's or an operator's layer, named as it would be in a run that had no other."""
    title = layer.title.removesuffix(", any operator")
    return replace(layer, name=layer.name.rpartition("/")[2], title=title, carrier=None, operator=None)


def _carrier_readers(result: Run, label: str, servers: Array | None) -> dict[Layer, BlockReader]:
    """A carrier's layers, kept to the ground of the sectors whose `index` is in `servers`, if that is given."""
    carrier = label if len(result.summary["carriers"]) > 1 else None
    layers = [each for each in layers_of(result).values() if (each.carrier, each.operator) == (carrier, None)]
    if servers is None:
        return {layer: functools.partial(read_layer, result, layer.name) for layer in layers}
    best_server = next((layer.name for layer in layers if layer.kind == "best_server"), None)
    if best_server is None:
        return {}

    def read(layer: Layer, block: Block | None, longest: int | None) -> Array:
        values = read_layer(result, layer.name, block, longest)
        kept = np.isin(read_layer(result, best_server, block, longest), servers) | (values == layer.nodata)
        return np.where(kept, values, _WITHOUT_SERVER.get(layer.kind, layer.nodata)).astype(values.dtype)

    return {layer: functools.partial(read, layer) for layer in layers}
