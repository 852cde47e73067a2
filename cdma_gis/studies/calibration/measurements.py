"""Drive-test points: a log's samples averaged over the ground, and turned into path losses."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cdma_gis.common.earth import GEOD, earth_centred_m
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.tiles import group_points
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.reception import receive
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.network.systems import is_cdma2000
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.studies.calibration.logs.log_channels import leave_out_other_channels
from cdma_gis.studies.calibration.logs.log_levels import MOST_FAULTY_SHARE
from cdma_gis.studies.calibration.logs.log_reader import DriveTestLog, no_sectors_error, read_log
from cdma_gis.studies.points.tracing import trace_links
from cdma_gis.studies.prepared import Study
from cdma_gis.tables.user_table import UserTable

FEWEST_POINTS = 20
PLACE_M = 10  # some 60 wavelengths: enough to average out fast fading, and too little to blur a shadow
_SNAP_M = 3
_FEW_REPEATS = 0.02
_LEAST_EVENNESS = 0.5


class DriveTestPoints(NamedTuple):
    """A drive test as measured path losses.

    `points` has a row for each sector at each place: its link as `trace_links` gives it, and `measured_db`.

    `sector` is a row of the network. `at_floor` marks losses that are only known to be at least `measured_db`, and
    `together` the points at which another sector was heard at the same instant.
    """

    points: pd.DataFrame
    kind: str
    by_site: bool


def read_measurements(study: Study, source: Any, columns: Mapping[str, str], crs: Any) -> DriveTestPoints:
    """Read a drive-test log, average its samples by place and sector, and find each point's path loss."""
    cdma2000 = is_cdma2000(study.scenario.system.preset or "")
    log = read_log(source, columns, crs, study.network, study.medium.range_m, cdma2000)
    table = log.table
    samples = log.samples
    _require_enough_points(table, len(samples))
    if "sector" not in samples:
        samples = samples.assign(sector=_assumed_sectors(study, log))
        samples = leave_out_other_channels(table, samples[samples.sector >= 0], study.network)
    study.notes.add_read(table)
    samples = _within_range(study, table, samples)
    points = _averaged(samples)
    if len(points) < len(samples):
        study.notes.add(
            "measurements",
            f"Each sector's samples are averaged over {PLACE_M} m, so that a parked receiver counts once: "
            f"{len(samples):,} samples make {counted(len(points), 'point')}.",
        )
    _require_enough_points(table, len(points.drop_duplicates(["place", "sector"])))
    points = with_links(study, points, study.census)
    if points.value.nunique() == 1 and np.log10(points.distance_km + 0.01).std() > 0.05:
        raise InputError(
            f"{table.name}: every sample is {points.value[0]:g}, near and far. The receiver was stuck: measure again."
        )
    measured_db = points.radiated_dbm - points.value if log.kind == "rscp_dbm" else points.value
    return DriveTestPoints(points.assign(measured_db=measured_db), log.kind, log.by_site)


def with_links(study: Study, points: pd.DataFrame, census: RasterCensus) -> pd.DataFrame:
    """The points that their `sector` reaches, each with its link, its sector's figures and its land cover."""
    links = [
        trace_links(study, row, each.lon.to_numpy(), each.lat.to_numpy(), census).set_axis(each.index)
        for row, each in points.groupby("sector")
    ]
    points = points.join(pd.concat(links)).dropna(subset="path_loss_db").reset_index(drop=True)
    if cover := study.medium.land_cover:
        lon = points.lon.to_numpy()
        lat = points.lat.to_numpy()
        points["clutter_class"] = cover.codes(lon, lat)
        points["environment_mix"] = cover.effects(lon, lat, RasterCensus())[0]
        for code, share in cover.shares(lon, lat).items():
            points[f"share of class {code}"] = share
    sectors = study.network.sectors
    rows = points.sector.to_numpy()
    return points.assign(
        radiated_dbm=(sectors.pilot_dbm - sectors.loss_db).to_numpy()[rows] + points.gain_dbi,
        total_db=(sectors.power_dbm - sectors.pilot_dbm).to_numpy()[rows],
        **{name: sectors[name].to_numpy()[rows] for name in ("sector_id", "site_id", "freq_mhz", "carrier")},
    )


def servers_at(medium: Medium, transmitters: Transmitters, lon: Array, lat: Array) -> tuple[Array, Array]:
    """Find each point's server, however weak, and its L_k.

    A server is a row of the network, or -1 for none in range.
    """
    rows = np.full(len(lon), -1)
    lk = np.zeros(len(lon))
    for chosen in group_points(lon, lat):
        places = medium.points(lon[chosen], lat[chosen], np.array([len(chosen)]))
        near = transmitters.within(places.tiles.centres_m[0], places.tiles.radii_m[0] + medium.range_m)
        reception = receive(near, places, medium.strips(near, places))
        rows[chosen] = np.where(reception.pilot > 0, reception.server, -1)[places.active]
        signal = np.where(reception.signal > 0, reception.signal, np.nan)
        lk[chosen] = (reception.others / signal)[places.active]
    return rows, lk


def _require_enough_points(table: UserTable, count: int) -> None:
    if count < FEWEST_POINTS:
        raise InputError(
            f"{table.name} has {counted(count, 'usable point')}; a fit needs {FEWEST_POINTS} or more, over "
            f"{PLACE_M} m apart. {' '.join(note.text for note in table.notes if note.text.startswith(table.name))}".strip()
        )


def _assumed_sectors(study: Study, log: DriveTestLog) -> Array:
    """Take the predicted server as each sample's sector, for a log that names none."""
    table = log.table
    samples = log.samples
    if len(study.network.sectors) == 1:
        return np.zeros(len(samples), int)
    if log.kind != "rscp_dbm" or len(study.carriers) > 1:
        raise no_sectors_error(table)
    table.notes.add(
        "assumed-server",
        f"{table.name} names no sector, so each level is taken to be from the server that the unfitted model "
        "predicts. That biases the fit toward less loss: add a sector_id column if you can.",
    )
    (transmitters,) = study.carriers.values()
    rows, _ = servers_at(study.medium, transmitters, samples.lon.to_numpy(), samples.lat.to_numpy())
    if (far := rows < 0).any():
        message = f"{table.name}: {counted(far.sum(), 'point')} of {len(rows):,} have no sector in range."
        if far.all():
            raise InputError(f"{message} Check the positions, or raise propagation.max_distance_km.")
        table.notes.add("rows-left-out", f"{message} They are left out.")
    return rows


def _averaged(samples: pd.DataFrame) -> pd.DataFrame:
    """One point for each sector at each place, in the log's order. Without stops, each sample stays a point."""
    samples = samples.assign(
        place=_places(samples.lon.to_numpy(), samples.lat.to_numpy()),
        together=samples.groupby(["lon", "lat"]).sector.transform("nunique") > 1,
    )
    keys = ["place", "sector"]
    if not _has_stops(samples):
        keys.append("each")
        samples["each"] = np.arange(len(samples))
    groups = samples.groupby(keys, sort=False)
    # A mean of longitudes would fail across the antimeridian.
    samples["east"] = (samples.lon - groups.lon.transform("first") + 180) % 360 - 180
    points = samples.groupby(keys, sort=False).agg(
        row=("row", "first"),
        lon=("lon", "first"),
        east=("east", "mean"),
        lat=("lat", "mean"),
        value=("value", "mean"),
        at_floor=("at_floor", "all"),
        together=("together", "any"),
        samples=("row", "size"),
    )
    return points.assign(lon=points.lon + points.pop("east")).reset_index()


def _has_stops(samples: pd.DataFrame) -> bool:
    """Whether positions repeat, or crowded places would leave the survey worth under half as many evenly weighted."""
    counts = samples.groupby(["place", "sector"]).size().to_numpy(float)
    evenness = counts.mean() ** 2 / (counts**2).mean()
    return bool(
        evenness < _LEAST_EVENNESS or samples.duplicated(["lon", "lat", "sector"]).mean() >= _FEW_REPEATS
    )


def _places(lon: Array, lat: Array) -> Array:
    """A number for each sample's place. A place takes in what lies round it: a grid would cut a parked car in four."""
    nodes = pd.DataFrame(np.round(earth_centred_m(lon, lat) / _SNAP_M) * _SNAP_M)
    node = nodes.groupby([0, 1, 2]).ngroup().to_numpy()
    nodes_m = nodes.groupby(node).first().to_numpy()
    pairs = KDTree(nodes_m).query_pairs(PLACE_M, output_type="ndarray")
    pairs = np.vstack([pairs, pairs[:, ::-1]])
    pairs = pairs[np.argsort(pairs[:, 0])]
    starts = np.searchsorted(pairs[:, 0], np.arange(len(nodes_m) + 1))
    place = np.arange(len(nodes_m))
    free = np.diff(starts) > 0
    for leader in np.argsort(-np.bincount(node), kind="stable"):  # the longest stops first
        if free[leader]:
            near = pairs[starts[leader] : starts[leader + 1], 1]
            place[near[free[near]]] = leader
            free[near] = False
            free[leader] = False
    return place[node]


def _within_range(study: Study, table: UserTable, points: pd.DataFrame) -> pd.DataFrame:
    """Leave out the points beyond their sector's range, and refuse a sector that is far from most of its own.

    Its position is wrong, which would bend the whole fit.
    """
    sectors = study.network.sectors[["lon", "lat"]].iloc[points.sector]
    most_km = study.scenario.propagation.max_distance_km
    distance_km = (
        GEOD.inv(
            sectors.lon.to_numpy(), sectors.lat.to_numpy(), points.lon.to_numpy(), points.lat.to_numpy()
        )[2]
        / 1000
    )
    medians = points.assign(km=distance_km).groupby("sector")[["lon", "lat", "km"]].median()
    faults = []
    for row, middle in medians[medians.km > most_km].iterrows():
        sector = study.network.sectors.iloc[row]
        faults.append(
            f"{sector.sector_id} at longitude {sector.lon:.6f}, latitude {sector.lat:.6f} is "
            f"{middle.km:,.0f} km from its "
            f"points{_likely_typo(sector.lon, sector.lat, middle.lon, middle.lat, most_km)}"
        )
    advice = "Correct the positions, or raise propagation.max_distance_km."
    if len(faults) == len(medians):
        advice = f"Since every sector is off, the fault may as well be in {table.name}. {advice}"
    if faults:
        raise InputError(
            f"{counted(len(faults), 'sector')} cannot be where the site file says: {'; '.join(faults[:10])}. {advice}"
        )
    if (far := distance_km > most_km).any():
        which = f"{counted(far.sum(), 'point')} (rows {some(points.row[far])})"
        message = f"{table.name}: {which} lie over {most_km:g} km from their sector."
        if far.mean() > MOST_FAULTY_SHARE:
            raise InputError(f"{message} {advice}")
        study.notes.add("rows-left-out", f"{message} They are left out.")
    return points[~far]


def _likely_typo(lon: float, lat: float, near_lon: float, near_lat: float, within_km: float) -> str:
    """Name a slip of the decimal mark, the sign or the order that would put a sector among its points, or give ""."""
    guesses = [(f"the longitude {lon * by:.6f}", lon * by, lat) for by in (10, 0.1, -1)]
    guesses += [(f"the latitude {lat * by:.6f}", lon, lat * by) for by in (10, 0.1, -1)]
    for text, other_lon, other_lat in (*guesses, ("swapping the two", lat, lon)):
        if GEOD.inv(other_lon, other_lat, near_lon, near_lat)[2] < 1000 * within_km:
            return f" ({text} would put it among them)"
    return ""
