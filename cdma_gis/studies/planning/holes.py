"""The patches of ground where a service is not served: those inside the network first, and the largest first.

A hole is at the edge if unserved ground joins it to the map's border, and under a quarter of it lies within the
convex hull of the sites. Such holes keep up to a quarter of the list.
"""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from affine import Affine

from cdma_gis.common.accents import compose_accents
from cdma_gis.common.earth import WGS84, apart_m, transformer
from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.common.types import Array
from cdma_gis.radio.rules import LIMIT_LABELS, LIMIT_NAMES, SERVED
from cdma_gis.results.catalogue import OUTSIDE
from cdma_gis.results.run import Run, grid_of, layers_of, read_layer, services_easiest_first
from cdma_gis.results.served import KEEP_LIMITS, limit_layers, overall_limit

_COLUMNS = ("service", "area_km2", "cause", "verdict", "sectors", "lon", "lat", "bounds", "at_edge")
_LONGEST = 3000  # pixels; a larger map is thinned
_MOST_SECTORS = 5
_LEAST_SHARE = 0.05
_AMONG_SITES_SHARE = 0.25  # a hole with this much of its area among the sites is an inner one


def find_holes(run: Run, service: str | None, carrier: str | None, most: int) -> gpd.GeoDataFrame:
    """List at most so many of a service's coverage holes.

    A hole is a connected patch of unserved ground with one cause.
    """
    from scipy import ndimage

    service = services_easiest_first(run)[0] if service is None else compose_accents(service)
    for key, name, known in (("service", service, "services"), ("carrier", carrier, "carriers")):
        if name is not None and name not in run.summary[known]:
            raise InputError(f"This run has no {key} '{name}'. {suggestion(str(name), run.summary[known])}")
    if isinstance(most, bool) or not isinstance(most, int) or most < 1:
        raise InputError(f"most = {most!r}: give a whole number, 1 or more.")
    if not (names := limit_layers(layers_of(run).values(), service, carrier)):
        raise InputError(
            f"This run kept no limit layer for '{service}', so its holes are not known. {KEEP_LIMITS}"
        )
    limits = [read_layer(run, name, longest=_LONGEST) for name in names]
    limit = overall_limit(limits)
    grid = grid_of(run)
    servers = _servers(run, names, limits, limit)
    pixel_km2 = run.summary["grid"]["area_km2"] / max(np.count_nonzero(limit != OUTSIDE), 1)
    labels = np.zeros(limit.shape, np.int32)
    count = 0
    for cause in np.flatnonzero(np.bincount(limit.ravel())):
        if cause not in (SERVED, OUTSIDE):
            found, number = ndimage.label(limit == cause, np.ones((3, 3)))
            labels = np.where(found > 0, found + count, labels)
            count = count + number
    sizes = np.bincount(labels.ravel())[1:]
    windows = ndimage.find_objects(labels)
    scale = np.array([grid.height, grid.width]) / limit.shape
    holes = []
    at_edge = _at_edge(labels, limit, _among_sites(run, carrier, limit.shape))
    ranked = np.lexsort((-sizes, at_edge))
    inner = ranked[~at_edge[ranked]]
    outer = ranked[at_edge[ranked]]
    # A quarter of the list is kept for the edge, or specks would push its large holes out of sight.
    inner = inner[: most - min(most // 4, len(outer))]
    for index in np.append(inner, outer)[:most]:
        rows, cols = (slice(max(each.start - 1, 0), each.stop + 1) for each in windows[index])
        inside = labels[rows, cols] == index + 1
        depth = ndimage.distance_transform_cdt(np.pad(inside, 1), "taxicab")[1:-1, 1:-1]
        deepest = np.add(np.unravel_index(depth.argmax(), depth.shape), [rows.start, cols.start])
        lon, lat = map(float, grid.lon_lat(*((deepest + 0.5) * scale - 0.5)))
        edges = [
            np.array([each.start, each.stop]) * size - 0.5
            for each, size in zip(windows[index], scale, strict=True)
        ]
        corners = grid.lon_lat(edges[0][:, None], edges[1])
        bounds = tuple(float(end(each)) for end in (np.min, np.max) for each in corners)
        sectors = _sectors_at_hole(run, servers[rows, cols], inside, (lon, lat), carrier)
        cause = limit[tuple(deepest)]
        area_km2 = round(float(sizes[index] * pixel_km2), 6)
        verdict = LIMIT_NAMES[cause], LIMIT_LABELS[cause]
        holes.append((service, area_km2, *verdict, sectors, lon, lat, bounds, bool(at_edge[index])))
    table = pd.DataFrame(holes, columns=_COLUMNS)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=WGS84)


def _at_edge(labels: Array, limit: Array, among_sites: Array) -> Array:
    """For each hole: whether it lies beyond the sites, in unserved ground that reaches the edge of the map."""
    from scipy import ndimage

    unserved, _ = ndimage.label(np.pad(limit != SERVED, 1, constant_values=True), np.ones((3, 3)))
    open_to_edge = unserved[1:-1, 1:-1] == unserved[0, 0]
    sizes = np.bincount(labels.ravel())
    reaching, inner = (
        np.bincount(labels[where], minlength=len(sizes)) for where in (open_to_edge, among_sites)
    )
    return ((reaching > 0) & (inner < _AMONG_SITES_SHARE * sizes))[1:]


def _among_sites(run: Run, carrier: str | None, shape: tuple[int, ...]) -> Array:
    """The pixels within the convex hull of the sites, strays apart. `shape` is that of the thinned map."""
    from rasterio.features import geometry_mask

    grid = grid_of(run)
    table = run.network.sectors
    table = table[~table.site_id.isin(run.network.strays)]
    table = table if carrier is None else table[table.carrier == carrier]
    places = np.column_stack(
        transformer(WGS84, grid.crs).transform(table.lon.to_numpy(), table.lat.to_numpy())
    )
    hull = shapely.MultiPoint(places[np.isfinite(places).all(axis=1)]).convex_hull
    if hull.area == 0:
        return np.zeros(shape, bool)
    whole = grid.transform
    thinned = Affine(
        whole.a * grid.width / shape[1], 0, whole.c, 0, whole.e * grid.height / shape[0], whole.f
    )
    return np.asarray(geometry_mask([hull], shape, thinned, invert=True))


def _servers(run: Run, names: list[str], limits: list[Array], limit: Array) -> Array:
    """Each place's server, as its index, on the carrier that sets the limit. 0 where the run does not tell."""
    servers = np.zeros(limit.shape, np.uint32)
    by_carrier = {each.carrier: each.name for each in layers_of(run).values() if each.kind == "best_server"}
    for name, own in zip(names, limits, strict=True):
        if layer := by_carrier.get(layers_of(run)[name].carrier):
            np.copyto(
                servers, read_layer(run, layer, longest=_LONGEST), where=(own == limit) & (servers == 0)
            )
    return servers


def _sectors_at_hole(
    run: Run, servers: Array, inside: Array, place: tuple[float, float], carrier: str | None
) -> list[Any]:
    """The sectors that contend for the hole; if none serves it, those round it; or else the nearest."""
    from scipy import ndimage

    table = run.network.sectors
    for ground in (inside, ndimage.binary_dilation(inside)):
        if (pixels := np.bincount(servers[ground], minlength=1)[1:]).any():
            rows = np.argsort(-pixels, kind="stable")[:_MOST_SECTORS]
            return list(table.sector_id.iloc[rows[pixels[rows] >= _LEAST_SHARE * pixels.max()]])
    table = table if carrier is None else table[table.carrier == carrier]
    return list(table.sector_id.iloc[np.argsort(apart_m(table.lon, table.lat, *place), kind="stable")[:3]])
