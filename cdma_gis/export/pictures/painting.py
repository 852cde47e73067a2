"""What every picture of a map is made from: coloured pixels, legend, scale and sites."""

import functools
import io
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from PIL import Image

from cdma_gis.common.earth import GEOD, WGS84, transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.pictures import scopes
from cdma_gis.export.pictures.scopes import WHOLE_RUN, MapScope, Reader
from cdma_gis.results.catalogue import CLEAR, OUTSIDE, LegendClass, rgba_bytes, served_classes, service_colour
from cdma_gis.results.run import (
    PICTURE_SIDE,
    Run,
    classes_of,
    grid_of,
    layers_of,
    read_layer,
    services_easiest_first,
)

BARE_GROUND = "#e9e9e6"  # mapped ground with nothing to show
_MOST_OPERATORS = 6  # in one overview
MOST_LEGEND_ENTRIES = 16  # entries; a map of sectors has no legend


class MapPanel(NamedTuple):
    """One map of a figure."""

    title: str
    values: Array
    classes: list[LegendClass]
    nodata: float
    sites: tuple[Array, Array] | None = None  # those to draw on it, if not all


def colour_in(values: Array, classes: Sequence[LegendClass], nodata: float, clear: str = CLEAR) -> Array:
    """Colour the values by their classes, as RGBA bytes.

    No data is transparent, and so is a clear class unless `clear` is another colour.
    """
    colours = [clear if each.colour == CLEAR else each.colour for each in classes] + [CLEAR]
    palette = np.array([list(rgba_bytes(colour)) for colour in colours], np.uint8)
    edges = np.array([each.value for each in classes], values.dtype if values.dtype.kind == "f" else float)
    index = np.searchsorted(edges, values)  # NaN sorts past the end
    index[values == nodata] = len(classes)
    return palette.view(np.uint32)[:, 0][index].view(np.uint8).reshape(*values.shape, 4)


def layer_panel(result: Run, name: str, longest: int = PICTURE_SIDE) -> MapPanel:
    """One layer as a map, thinned so that neither side is over `longest`."""
    layer = layers_of(result)[name]
    values = read_layer(result, name, longest=longest)
    sites = site_positions(result, layer.carrier, layer.operator)
    return MapPanel(layer.full_title, values, classes_of(result, layer), layer.nodata, sites)


def services_panel(result: Run, scope: MapScope = WHOLE_RUN, read: Reader | None = None) -> MapPanel | None:
    """The most demanding service that is served at each pixel, with each one's share of the area.

    If the run kept no `limit` layers it is the one that covers, and None if it kept no coverage either. By
    default the layers are read whole, thinned for a picture.
    """
    read = read or functools.partial(read_layer, result, longest=PICTURE_SIDE)
    services = scopes.figures_of(result, scope)["services"]
    whose = scopes.name_of(result, scope)
    end = f", {whose}" if whose else ""
    sites = site_positions(result, *scope)
    if (ranks := scopes.served_ranks(result, scope, read)) is not None:
        labels = [f"{name}: {services[name]['served_pct']:.1f}%" for name in services_easiest_first(result)]
        return MapPanel(f"Most demanding service served{end}", ranks, served_classes(labels), OUTSIDE, sites)
    classes = [LegendClass(0, CLEAR, "None")]
    best = np.zeros((), np.uint8)
    for name in services_easiest_first(result):
        if layer := scopes.layer_name(result, scope, "coverage", name):
            rank = len(classes)
            covered = read(layer)
            best = np.where(covered == 1, np.uint8(rank), covered if rank == 1 else best)
            colour = service_colour(list(services).index(name))
            classes.append(LegendClass(rank, colour, f"{name}: {services[name]['covered_pct']:.1f}%"))
    return (
        MapPanel(f"Most demanding service covered{end}", best, classes, OUTSIDE, sites) if best.ndim else None
    )


def grade_panel(result: Run, scope: MapScope = WHOLE_RUN, read: Reader | None = None) -> MapPanel | None:
    """The signal grade, with each one's share of the area in its label. None if the run has no such layer."""
    if (name := scopes.layer_name(result, scope, "grade")) is None:
        return None
    layer = layers_of(result)[name]
    figures = scopes.figures_of(result, scope)["grades"]
    none, *classes = classes_of(result, layer)
    labelled = [
        each._replace(
            label=f"{each.label}{' or better' * (each.value > 1)}: {figures[each.label]['pct']:.1f}%"
        )
        for each in classes
    ]
    sites = site_positions(result, *scope)
    return MapPanel(
        layer.full_title,
        read(name) if read else read_layer(result, name, longest=PICTURE_SIDE),
        [none, *labelled],
        layer.nodata,
        sites,
    )


def overview_panels(result: Run) -> list[MapPanel]:
    """The overview's maps: each operator's service, or else the service, the grade and the largest carrier's L_k."""
    operators = scopes.operator_scopes(result)[:_MOST_OPERATORS]
    panels = [panel for scope in operators if (panel := services_panel(result, scope))]
    if not panels:
        folder = max(result.summary["carriers"].values(), key=lambda carrier: carrier["sectors"])["folder"]
        second = next((name for name in (f"{folder}/lk", "lk") if name in result.layers), None)
        panels = [
            each
            for each in (services_panel(result), grade_panel(result), second and layer_panel(result, second))
            if each
        ]
    if not panels and result.layers:
        panels = [layer_panel(result, next(iter(result.layers)))]
    if not panels:
        panels = [MapPanel("Sites", np.zeros((1, 1)), [LegendClass(0, CLEAR, "Mapped area")], OUTSIDE)]
    return panels


def site_positions(
    result: Run, carrier: str | None = None, operator: str | None = None
) -> tuple[Array, Array]:
    """The x and y, on the grid, of every site, or of those that have this carrier or this operator."""
    sites = scopes.sectors_in(result, MapScope(carrier, operator)).drop_duplicates("site_id")
    return transformer(WGS84, grid_of(result).crs).transform(sites.lon.to_numpy(), sites.lat.to_numpy())


def caption(result: Run) -> str:
    """One line under a map, on the network, the model and the grid."""
    summary = result.summary
    settings = result.summary["settings"]
    count = len(summary.get("operators", ()))
    operators = (
        f"{count} operators{' (overview: the largest)' * (count > _MOST_OPERATORS)} · " if count else ""
    )
    return (
        f"{operators}{summary['network']['sites']:,} sites, {summary['network']['sectors']:,} sectors · "
        f"{settings['system']['preset']} · "
        f"model {settings['propagation']['model']} · rho_max {settings['system']['rho_max']:g} · "
        f"{summary['grid']['resolution_m']:g} m pixels · {result.crs.name} · grid north is up"
    )


def png_bytes(rgba: Array) -> bytes:
    """Coloured pixels as a PNG, with a palette if they have few colours, as classes do."""
    packed = np.ascontiguousarray(rgba).view(np.uint32)[..., 0]
    file = io.BytesIO()
    index, colours = pd.factorize(packed.ravel())
    if len(colours) > 256:
        Image.fromarray(rgba).save(file, "png")
    else:
        image = Image.fromarray(index.astype(np.uint8).reshape(packed.shape))
        image.putpalette(colours.tobytes(), "RGBA")
        image.save(file, "png")
    return file.getvalue()


def scale_bar(grid: MapGrid) -> tuple[float, str]:
    """A scale bar's share of the map's width, and its label. It is true at the centre, in any projection."""
    lon, lat = grid.lon_lat(grid.height / 2, grid.width / 2 + np.array([0, 1]))
    map_width_m = GEOD.inv(lon[0], lat[0], lon[1], lat[1])[2] * grid.width
    power_m = 10 ** math.floor(math.log10(map_width_m / 4))
    length_m = max(step * power_m for step in (1, 2, 5) if step * power_m <= map_width_m / 3.999)
    return length_m / map_width_m, f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"


def outline_lon_lat(grid: MapGrid, shown_by: str) -> tuple[Array, Array]:
    """Points round the grid's edge. Past the antimeridian, their longitudes go on beyond 180°."""
    steps = np.linspace(0, 1, 200)
    down = np.r_[0 * steps, steps, 0 * steps + 1, 1 - steps]
    across = np.r_[steps, 0 * steps + 1, 1 - steps, 0 * steps]
    lon, lat = grid.lon_lat(grid.height * down - 0.5, grid.width * across - 0.5)
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:
        raise InputError(f"This map holds a pole, which {shown_by} cannot show. Use --format gpkg.")
    return lon - 360 * math.floor((lon.min() + 180) / 360), lat
