"""The places where a site may be added, and the sectors that it would have."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.earth import WGS84, earth_centred_m, transformer
from cdma_gis.common.errors import InputError, counted, some, suggestion
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.network.reading.columns.quantities import converters
from cdma_gis.network.sector_table import CODE, LOSS_RASTER, POWER_USED, value_columns
from cdma_gis.network.stale_wedges import are_wedges, follow_sectors
from cdma_gis.network.unstated import DEFAULTS
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.studies.optimising.demand_map import mapped_shape
from cdma_gis.studies.prepared import Study
from cdma_gis.tables import headers
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.positions import positions
from cdma_gis.tables.user_table import UserTable

_LATTICE_POINTS = 300
_LATTICE_POINTS_PER_SITE = 10
_MOST_CANDIDATES = 5000
_OF_A_BEAM = ("gain_dbi", "hbw_deg", "vbw_deg")
_AIM = ("lon", "lat", "azimuth")
_TAKEN_M = 30  # a place this near a mast is that mast


def candidate_sectors(study: Study, grid: MapGrid, settings: Optimise) -> pd.DataFrame:
    """The sectors of every candidate site, in the network's columns, with each site's rows together.

    `like` is the sector that each copies.
    """
    from scipy.spatial import KDTree

    network = study.network.sectors
    places = (
        _lattice(study, grid, settings) if settings.candidates is None else _read(study, settings.candidates)
    )
    masts = KDTree(earth_centred_m(network.lon.to_numpy(), network.lat.to_numpy()))
    taken = masts.query(earth_centred_m(places.lon.to_numpy(), places.lat.to_numpy()))[0] < _TAKEN_M
    taken |= places.duplicated(["lon", "lat"]).to_numpy()
    if taken.any():
        text = f"Left out {counted(int(taken.sum()), 'candidate')} where a site or another candidate stands."
        study.notes.add("candidates", text)
    places = places[~taken]
    if not settings.new_sites <= len(places) <= _MOST_CANDIDATES:
        raise InputError(
            f"optimise.new_sites = {settings.new_sites}, and there is room for one at {counted(len(places), 'place')}. "
            f"Give optimise.candidates at least that many places, and at most {_MOST_CANDIDATES:,}."
        )
    names = places.site_id.tolist()
    used = {*network.site_id, *network.sector_id.str.rpartition("-")[0]}
    while not used.isdisjoint(names):
        names = [f"N{name}" for name in names]
    template = _template(study, settings.new_sites_like)
    rows = places.assign(site_id=names).merge(template, how="cross", suffixes=("", "_typical"))
    ids = rows.site_id + "-" + (rows.groupby("site_id").cumcount() + 1).astype(str)
    rows = rows.assign(sector_id=ids, height_m=rows.height_m.fillna(template.height_m.median()))
    if study.medium.imported:
        study.notes.add(
            "mixed-losses",
            "A new site has no loss_raster, so the model applies to it. Part of its gain may come from the "
            "difference between the model and its neighbours' rasters.",
        )
    # A loss raster and a code belong to their mast, and are not copied.
    names = [name for name in value_columns(network) if name not in (LOSS_RASTER, CODE)]
    return rows[[*names, "like"]].assign(geometry=_wedges(study, rows))


def _wedges(study: Study, rows: pd.DataFrame) -> Array:
    """The new sectors' wedges, moved and turned from those of the sectors that they copy.

    A service area belongs to its own ground, and is not copied.
    """
    network = study.network.sectors.set_index("sector_id")
    polygons = network.geometry.to_numpy()
    if study.network.settings.serving != "polygons" or shapely.is_missing(polygons).all():
        return np.full(len(rows), None)
    is_wedge = are_wedges(polygons, network.lon.to_numpy(), network.lat.to_numpy())
    at = network.index.get_indexer(rows["like"])
    if not is_wedge[at].all():
        study.notes.add(
            "no-polygon",
            "New sites have no wedges to copy, so they cannot serve inside the polygons of other sectors, where "
            "they only interfere. Copy a site that has wedges, or let the strongest sector serve.",
            keys=["optimise.new_sites_like"],
            advice={"network.serving": "strongest"},
        )
    old = [network[name].to_numpy()[at] for name in _AIM]
    new = [rows[name].to_numpy() for name in _AIM]
    return follow_sectors(np.where(is_wedge, polygons, np.array(None))[at], old, new)


def _lattice(study: Study, grid: MapGrid, settings: Optimise) -> pd.DataFrame:
    shape = mapped_shape(grid)
    count = min(max(_LATTICE_POINTS, _LATTICE_POINTS_PER_SITE * settings.new_sites), 0.8 * _MOST_CANDIDATES)
    step = math.sqrt(shape.area / count)
    west, south, east, north = shape.bounds
    x, y = np.meshgrid(np.arange(west + step / 2, east, step), np.arange(north - step / 2, south, -step))
    inside = shapely.contains_xy(shape, x, y)
    lon, lat = transformer(grid.crs, WGS84).transform(x[inside], y[inside])
    study.notes.add(
        "candidates",
        f"New sites are chosen from a lattice of {len(lon):,} places, {step * grid.resolution_m / grid.transform.a:,.0f} m "
        "apart, with no regard to what stands there.",
        keys=["optimise.candidates"],
    )
    return pd.DataFrame(
        {"site_id": _numbered(len(lon)), "lon": lon.round(6), "lat": lat.round(6), "height_m": np.nan}
    )


def _read(study: Study, source: Any) -> pd.DataFrame:
    table = read_table(source)
    lon, lat = positions(table)
    places = pd.DataFrame({"site_id": _numbered(len(lon)), "lon": lon, "lat": lat, "height_m": np.nan})
    named = _column(table, "site_id") or _column(table, "name") or _column(table, "id")
    if named and (names := table.texts(named[0])).is_unique and (names != "").all():
        places["site_id"] = names.to_numpy()
    if height := _column(table, "height") or _column(table, "structure_height"):
        header, unit = height
        heights = table.numbers(header, low=0, high=3000, units=[unit or "m"])
        places["height_m"] = np.where(heights > 0, converters(unit)[0](heights), np.nan)
        table.notes.add("candidates", f"{table.name}: '{header}' is the height of a new site's antennas.")
    study.notes.add_read(table)
    return places


def _column(table: UserTable, quantity: str) -> tuple[str, str] | None:
    meanings = ((header, headers.meaning(header)) for header in table.columns)
    return next(
        ((header, each.unit) for header, each in meanings if each and each.quantity == quantity), None
    )


def _numbered(count: int) -> list[str]:
    return [f"NEW{number:0{len(str(count))}}" for number in range(1, count + 1)]


def _template(study: Study, like: str | None) -> pd.DataFrame:
    """The sectors that every new site has: those of the site `like`, or three typical ones on each main carrier."""
    sectors = study.network.sectors
    network = pd.DataFrame(sectors[value_columns(sectors)]).assign(like=sectors.sector_id)
    if like is not None:
        if (own := network[network.site_id == like]).empty:
            cure = suggestion(like, network.site_id.unique())
            raise InputError(f"optimise.new_sites_like = '{like}' is no site of the network. {cure}")
        return own
    sites = network.groupby("carrier").site_id.nunique()
    network["area"] = shapely.area(sectors.geometry.to_numpy())
    typical = [_typical(network[network.carrier == label]) for label in sites.index[2 * sites > sites.max()]]
    first = typical[0]
    study.notes.add(
        "candidates",
        f"A new site has three sectors on carrier {some(each['carrier'] for each in typical)}, with the network's "
        f"median values: {first['power_dbm']:.3g} dBm, a {first['hbw_deg']:.3g}° beam and, unless its place has a "
        f"height, {first['height_m']:.3g} m.",
        keys=["optimise.new_sites_like"],
    )
    return pd.DataFrame([each | {"azimuth": azimuth} for each in typical for azimuth in (0.0, 120.0, 240.0)])


def _typical(rows: pd.DataFrame) -> dict[str, Any]:
    """Each column's middle value, among the sectors with the commonest antenna. Omnis count only if all are."""
    aimed = rows[rows.azimuth.notna()]
    rows = (
        aimed if len(aimed) else rows.assign(antenna="", **{name: DEFAULTS[name][0] for name in _OF_A_BEAM})
    )
    rows = rows[rows.antenna == rows.antenna.mode()[0]]
    middle = {
        name: values.quantile(0.5, interpolation="lower") if values.dtype.kind == "f" else values.mode()[0]
        for name, values in rows.items()
    }
    pilot_dbm = middle["power_dbm"] + (rows.pilot_dbm - rows.power_dbm).median()
    like = rows["like"].iloc[(rows.area - middle["area"]).abs().fillna(np.inf).argmin()]  # for its wedge
    if POWER_USED in rows:
        middle[POWER_USED] = rows[POWER_USED][rows["like"] == like].iloc[0]
    return {str(name): value for name, value in middle.items()} | {"pilot_dbm": pilot_dbm, "like": like}
