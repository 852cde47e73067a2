"""One carrier's sectors as the arrays that kernels read."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.antennas.pattern import HORIZONTAL_DEG, VERTICAL_DEG, AntennaPattern
from cdma_gis.common.earth import earth_centred_m, east_and_north
from cdma_gis.common.errors import InputError, some
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32
from cdma_gis.engine.ownership import operator_keys
from cdma_gis.network.sector_table import LOSS_RASTER, POWER_USED
from cdma_gis.network.unstated import DEFAULTS
from cdma_gis.propagation.calibrated import id_keys
from cdma_gis.propagation.models import MIN_HEIGHT_M

# Sectors with one position, height and frequency are one mast, and share distance, bearing and path loss.
MAST = np.dtype(
    [("origin_m", "f8", 3), ("east", "f8", 3), ("north", "f8", 3)]
    + [(name, "f8") for name in ("lon", "lat", "height_m", "freq_mhz")],
    align=True,
)
SECTOR = np.dtype(
    [
        ("mast", "i4"),
        ("row", "i4"),  # in the network
        ("site", "i4"),
        ("pattern", "i4"),  # -1 for the parametric one
        ("first_edge", "i4"),
        ("edge_count", "i4"),
        ("polygon_reach_m", "f4"),
        ("pilot_db", "f4"),  # radiated along the boresight, over `Transmitters.unit_dbm`
        ("sent_db", "f4"),  # the pilot at the transmitter, over the strongest one
        ("sent_dbm", "f4"),  # the same pilot, as the network gives it
        ("operator", "u4"),  # the `operator_key` of its operator
        ("total_over_pilot", "f4"),
        ("azimuth_deg", "f4"),
        ("etilt_deg", "f4"),
        ("mtilt_deg", "f4"),
        ("per_hbw", "f4"),  # 1 / beamwidth in degrees; 0 for no pattern in that plane
        ("per_vbw", "f4"),
        ("floor_db", "f4"),
        ("id_key", "u8"),  # by which a local correction knows the sector
        ("raster_key", "u8"),  # the `id_keys` of its loss raster's path; 0 for none
    ],
    align=True,
)
PATTERN_WIDTH = len(HORIZONTAL_DEG) + len(VERTICAL_DEG) + 2  # each cut ends in a spare value
VERTICAL_START = len(HORIZONTAL_DEG) + 1

_HEADROOM_DB = 100  # centres the received powers in float32's range
_FILE_DETAIL_DEG = 20.0, 3.0  # the beamwidths to which a measured pattern's finest lobes are taken to compare
_MAST_KEY = ("site", "lon", "lat", "height_m", "freq_mhz")
_NEEDED = (*_MAST_KEY[1:], "power_dbm", "pilot_dbm", "loss_db", "hbw_deg", "etilt_deg", "mtilt_deg", "fb_db")

SectorColumns = dict[str, Array]


class Transmitters(NamedTuple):
    """One carrier's masts, sectors, patterns and polygons.

    Each site's and each mast's sectors are together, in an order that does not depend on the file's.
    """

    masts: Array
    sectors: Array
    patterns: Array  # (patterns, PATTERN_WIDTH)
    edges_m: Array  # (edges, 4): east and north of both ends of each polygon edge, from its sector's mast
    unit_dbm: float  # the power that kernels call 1

    def select(self, chosen: Array) -> "Transmitters":
        """These sectors, given by a mask or by rising indices, with only what they need."""
        sectors = self.sectors[chosen]
        masts, sectors["mast"] = np.unique(sectors["mast"], return_inverse=True)
        measured = sectors["pattern"] >= 0
        patterns, sectors["pattern"][measured] = np.unique(sectors["pattern"][measured], return_inverse=True)
        counts = sectors["edge_count"]
        starts = np.cumsum(counts) - counts
        edges = np.repeat(sectors["first_edge"] - starts, counts) + np.arange(counts.sum())
        sectors["first_edge"] = starts
        return Transmitters(
            self.masts[masts], sectors, self.patterns[patterns], self.edges_m[edges], self.unit_dbm
        )

    def masts_within(self, centre_m: Array, distance_m: float) -> Array:
        """A mask of the masts within this distance of an earth-centred point."""
        offsets_m = self.masts["origin_m"] - centre_m
        return np.einsum("mx,mx->m", offsets_m, offsets_m) <= distance_m**2

    def within(self, centre_m: Array, distance_m: float) -> "Transmitters":
        return self.select(self.masts_within(centre_m, distance_m)[self.sectors["mast"]])

    def at_powers(self, share_by_row: Array) -> "Transmitters":
        """With each sector's total power scaled, and its pilot as it was."""
        sectors = self.sectors.copy()
        sectors["total_over_pilot"] *= share_by_row[sectors["row"]]
        return self._replace(sectors=sectors)


class CarrierScale(NamedTuple):
    """A carrier's reference powers and site numbers. Transmitters on one scale can be mixed."""

    unit_dbm: float
    top_pilot_dbm: float
    sites: dict[str, int]
    sole_operator: int = 0  # whose its sectors with a blank operator are


def columns_of(
    table: pd.DataFrame,
    patterns: AntennaLibrary,
    serve_by_polygon: bool = False,
    used_pct: float | None = None,
) -> SectorColumns:
    """A sector table as plain arrays, which cost far less than a frame's, with each row's `choice` of pattern and
    `peak_dbi`.

    With `used_pct`, `power_dbm` is the part in use: that share of it, or the row's own, but at least the pilot.
    """
    columns = {name: _numbers(table[name]) for name in (*_NEEDED, "azimuth", "vbw_deg", "gain_dbi")}
    columns |= {name: table[name].to_numpy(object) for name in ("site_id", "sector_id", "antenna")}
    _refuse_blanks(columns)
    if used_pct is not None:
        own_pct = _numbers(table[POWER_USED]) if POWER_USED in table else np.nan
        columns["asked_dbm"] = columns["power_dbm"] + 10 * np.log10(
            np.where(np.isnan(own_pct), used_pct, own_pct) / 100
        )
        columns["power_dbm"] = np.maximum(
            columns["asked_dbm"], np.minimum(columns["pilot_dbm"], columns["power_dbm"])
        )
    columns["row"] = table.index.to_numpy()
    columns["etilt_add"] = table["etilt_add"].to_numpy(bool)
    columns["polygon"] = table["geometry"].to_numpy() if serve_by_polygon else np.full(len(table), None)
    columns["operator"] = operator_keys(table)
    columns["id_key"] = id_keys(table["sector_id"])
    columns["raster_key"] = np.zeros(len(table), np.uint64)
    if LOSS_RASTER in table:
        has_raster = (table[LOSS_RASTER].fillna("") != "").to_numpy()
        columns["raster_key"][has_raster] = id_keys(table[LOSS_RASTER][has_raster])
    choices = np.full(len(table), None)
    file_dbi = np.full(len(table), np.nan)
    named = np.flatnonzero(columns["antenna"] != "")
    wanted = (columns[name][named].tolist() for name in ("antenna", "freq_mhz", "etilt_deg", "etilt_add"))
    for index, choice in zip(named.tolist(), map(patterns.choose, *wanted), strict=True):
        if choice:
            choices[index] = choice
            file_dbi[index] = choice.pattern.gain_dbi
    sector_dbi, omni_dbi = DEFAULTS["gain_dbi"]
    known_dbi = np.where(np.isnan(columns["gain_dbi"]), file_dbi, columns["gain_dbi"])
    default_dbi = np.where(np.isnan(columns["azimuth"]), omni_dbi, sector_dbi)
    peak_dbi = np.where(np.isnan(known_dbi), default_dbi, known_dbi)
    return columns | {"choice": choices, "gainless": np.isnan(known_dbi), "peak_dbi": peak_dbi}


def from_columns(
    columns: SectorColumns,
    extra_loss_db: float,
    scale: CarrierScale | None = None,
    unit_dbm: float | None = None,
) -> tuple[Transmitters, CarrierScale]:
    """Build one carrier's transmitters, on a scale of their own or on that of the carrier which they are to be mixed
    with.
    """
    radiated_dbm = columns["pilot_dbm"] + columns["peak_dbi"] - columns["loss_db"] - extra_loss_db
    if scale is None:
        operators = np.unique(columns["operator"])
        scale = CarrierScale(
            float(radiated_dbm.max()) - _HEADROOM_DB if unit_dbm is None else unit_dbm,
            float(columns["pilot_dbm"].max()),
            {},
            int(operators[0]) if len(operators) == 1 else 0,
        )
    names = columns["site_id"].tolist()
    if new := sorted({name for name in names if name not in scale.sites}):
        scale = scale._replace(sites=scale.sites | {name: n for n, name in enumerate(new, len(scale.sites))})
    columns = columns | {
        "site": np.array([scale.sites[name] for name in names], int),
        "height_m": np.maximum(columns["height_m"], MIN_HEIGHT_M),
        "radiated_dbm": radiated_dbm,
    }
    order = _order(columns)
    columns = {name: values[order] for name, values in columns.items()}
    starts_mast = np.ones(len(order), bool)
    starts_mast[1:] = np.any([np.diff(columns[name]) != 0 for name in _MAST_KEY], axis=0)

    masts = np.zeros(starts_mast.sum(), MAST)
    for name in _MAST_KEY[1:]:
        masts[name] = columns[name][starts_mast]
    masts["origin_m"] = earth_centred_m(masts["lon"], masts["lat"])
    masts["east"], masts["north"] = east_and_north(masts["lon"], masts["lat"])

    sectors = np.zeros(len(order), SECTOR)
    sectors["mast"] = np.cumsum(starts_mast) - 1
    sectors["row"] = columns["row"]
    sectors["site"] = columns["site"]
    sectors["total_over_pilot"] = 10 ** ((columns["power_dbm"] - columns["pilot_dbm"]) / 10)
    sectors["pilot_db"] = columns["radiated_dbm"] - scale.unit_dbm
    sectors["sent_db"] = columns["pilot_dbm"] - scale.top_pilot_dbm
    sectors["sent_dbm"] = columns["pilot_dbm"]
    sectors["id_key"] = columns["id_key"]
    sectors["raster_key"] = columns["raster_key"]
    sectors["operator"] = np.where(columns["operator"] == 0, scale.sole_operator, columns["operator"])
    cuts = _set_antennas(sectors, columns)
    edges_m = _set_polygons(sectors, masts, columns["polygon"])
    return Transmitters(masts, sectors, cuts, edges_m, scale.unit_dbm), scale


def peak_gain_dbi(table: pd.DataFrame, patterns: AntennaLibrary) -> pd.Series:
    """Each sector's peak antenna gain: as its row states it, else its pattern file's, else the default."""
    return pd.Series(columns_of(table, patterns)["peak_dbi"], table.index)


def _numbers(column: pd.Series) -> Array:
    return (column if column.dtype == float else pd.to_numeric(column, errors="coerce")).to_numpy(float)


def _refuse_blanks(columns: SectorColumns) -> None:
    # A network's table can be edited in place, past the reader's checks.
    for name in _NEEDED:
        bad = ~np.isfinite(columns[name]) | ((columns[name] <= 0) & (name in ("hbw_deg", "freq_mhz")))
        if bad.any():
            raise InputError(
                f"The sectors {some(columns['sector_id'][bad])} have no valid {name}. After editing a network's "
                "table, pass it through read_network again."
            )


def _order(columns: SectorColumns) -> Array:
    """The sectors' order: by each site's south-west corner, then by mast."""
    site = columns["site"]
    corners = np.full((2, columns["site"].max(initial=0) + 1), np.inf)
    for corner, name in zip(corners, ("lon", "lat"), strict=True):
        np.minimum.at(corner, site, columns[name])
    within = (columns[name] for name in (*_MAST_KEY, "azimuth", "pilot_dbm", "etilt_deg", "mtilt_deg"))
    return np.lexsort([*corners[:, site], *within][::-1])


def _set_antennas(sectors: Array, columns: SectorColumns) -> Array:
    """Fill the sectors' antenna fields, and return the cuts of the measured patterns."""
    omni = np.isnan(columns["azimuth"])
    hbw_deg = columns["hbw_deg"]
    vbw_deg = columns["vbw_deg"]
    sectors["azimuth_deg"] = (np.where(omni, 0, columns["azimuth"]) + 180) % 360 - 180
    sectors["per_hbw"] = np.where(omni | (hbw_deg >= 360), 0, 1 / hbw_deg)
    sectors["per_vbw"] = 1 / np.where(vbw_deg > 0, vbw_deg, np.inf)
    sectors["etilt_deg"] = columns["etilt_deg"]
    sectors["mtilt_deg"] = columns["mtilt_deg"]
    sectors["floor_db"] = columns["fb_db"]
    sectors["pattern"] = -1
    users = np.flatnonzero(columns["choice"].astype(bool))
    choices = columns["choice"][users].tolist()
    numbers = dict[AntennaPattern, int]()
    sectors["pattern"][users] = [numbers.setdefault(each.pattern, len(numbers)) for each in choices]
    sectors["etilt_deg"][users] = [each.extra_tilt_deg for each in choices]
    sectors["floor_db"][users] = [each.pattern.floor_db for each in choices]
    sectors["per_hbw"][users] = 1 / _FILE_DETAIL_DEG[0]
    sectors["per_vbw"][users] = 1 / _FILE_DETAIL_DEG[1]
    cuts = np.zeros((len(numbers), PATTERN_WIDTH), f32)
    for pattern, index in numbers.items():
        cuts[index, : VERTICAL_START - 1] = pattern.horizontal_db - pattern.overlap_db
        cuts[index, VERTICAL_START:-1] = pattern.vertical_db
    return cuts


def _set_polygons(sectors: Array, masts: Array, polygons: Array) -> Array:
    """Fill the sectors' polygon fields, and return the polygons' edges."""
    if not shapely.is_geometry(polygons).any():
        return np.zeros((0, 4), f32)
    parts, part_owner = shapely.get_parts(polygons, return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    lon_lat, vertex_ring = shapely.get_coordinates(rings, return_index=True)
    owner = part_owner[ring_part][vertex_ring]
    mast = sectors["mast"][owner]
    offsets_m = earth_centred_m(*lon_lat.T) - masts["origin_m"][mast]
    vertices_m = np.column_stack(
        [np.einsum("vx,vx->v", offsets_m, masts[axis][mast]) for axis in ("east", "north")]
    )
    starts = np.flatnonzero(vertex_ring[:-1] == vertex_ring[1:])
    sectors["edge_count"] = np.bincount(owner[starts], minlength=len(sectors))
    sectors["first_edge"] = np.cumsum(sectors["edge_count"]) - sectors["edge_count"]
    np.maximum.at(sectors["polygon_reach_m"], owner, np.linalg.norm(offsets_m, axis=1).astype(f32))
    return np.hstack([vertices_m[starts], vertices_m[starts + 1]]).astype(f32)
