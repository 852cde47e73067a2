"""One layer of a plan as a file that QGIS can draw at once."""

from pathlib import Path

import numpy as np
import rasterio

from cdma_gis.common.types import Array
from cdma_gis.engine.ownership import operators_of
from cdma_gis.export import qgis_styles
from cdma_gis.radio.rules import SERVED
from cdma_gis.resident.messages import ViewFile
from cdma_gis.results.catalogue import CLEAR, OUTSIDE, Layer, plan_layers
from cdma_gis.results.geotiff import write_crs_sidecar
from cdma_gis.results.run import Run, classes_of, grid_of, layers_of
from cdma_gis.results.served import limit_layers, overall_limit
from cdma_gis.scenario.scenario import Scenario, services
from cdma_gis.studies.comparison.study import BOTH, CHANGE_CLASSES

FIRST_VIEW = "service"
CHANGE = "served_change"
CHANGE_TITLE = "Served ground gained and lost"


def available_views(scenario: Scenario) -> dict[str, Layer]:
    """Every layer that a run of the scenario could have, and the change in each service's served ground, by name."""
    sectors = scenario.load_network().sectors
    operators = sorted(set(operators_of(sectors)) - {""})
    scope = sorted(set(sectors.carrier)), operators if len(operators) > 1 else [], len(sectors)
    first, others = (
        plan_layers(scenario.replace(output={"layers": wanted}), *scope) for wanted in ([FIRST_VIEW], None)
    )
    changes = [
        Layer(f"{CHANGE}_{each.name}", CHANGE, f"{CHANGE_TITLE}: {each.name}", "class", "uint8", each.name)
        for each in services(scenario)
    ]
    return {layer.name: layer for layer in (*first, *changes, *others)}


def with_every_layer(scenario: Scenario) -> Scenario:
    """The scenario with every layer asked for, unless its layers are chosen.

    A run would otherwise leave the first view out.
    """
    if scenario.output.layers is not None:
        return scenario
    kinds = dict.fromkeys(layer.kind for layer in available_views(scenario).values() if layer.kind != CHANGE)
    return scenario.replace(output=scenario.output.replace(layers=list(kinds)))


def layer_kinds_for(layer: Layer) -> list[str]:
    """The layers to compute in order to show this one.

    The baseline must keep its limits, for any view of change that may follow.
    """
    return ["limit"] if layer.kind in (CHANGE, "limit") else [layer.name.rpartition("/")[2], "limit"]


def write_view(path: Path, layer: Layer, now: Run, baseline: Run) -> ViewFile:
    """Write one layer as a GeoTIFF, with its style in a .qml beside it.

    It is uncompressed, since it lasts only until the next edit.
    """
    if layer.kind == CHANGE:
        values = _change(baseline, now, str(layer.service))
        classes = [
            each._replace(colour=CLEAR) if each.value == BOTH else each for each in CHANGE_CLASSES[CHANGE]
        ]
    else:
        values = now[layer.name]
        classes = classes_of(now, layer)
    grid = grid_of(now)
    shape = {"width": grid.width, "height": grid.height, "count": 1, "dtype": values.dtype}
    with rasterio.open(
        path, "w", "GTiff", crs=grid.crs, transform=grid.transform, nodata=layer.nodata, **shape
    ) as raster:
        raster.write(values[None])
    # GDAL writes one too, unless told not to. The plugin clears away whatever is older than the raster.
    write_crs_sidecar(path, grid.crs)
    style = qgis_styles.raster_style(classes)
    qgis_styles.write_qml(path.with_suffix(".qml"), style)
    return {"file": str(path), "legend": qgis_styles.legend_properties(style)}


def _change(before: Run, after: Run, service: str) -> Array:
    was, now = (
        overall_limit([run[name] for name in limit_layers(layers_of(run).values(), service)])
        for run in (before, after)
    )
    return np.where(now == OUTSIDE, OUTSIDE, (was == SERVED) + 2 * (now == SERVED)).astype(np.uint8)
