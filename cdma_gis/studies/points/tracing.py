"""Single links taken apart: geometry, antenna, path loss and level."""

import numpy as np
import pandas as pd

from cdma_gis.common.earth import GEOD
from cdma_gis.common.types import Array
from cdma_gis.engine import link
from cdma_gis.engine.buildings import depth_term
from cdma_gis.engine.grid.tiles import group_points
from cdma_gis.engine.transmitters import Transmitters, peak_gain_dbi
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.studies.prepared import Study, check_ground_under


def trace_links(study: Study, row: int, lon: Array, lat: Array, census: RasterCensus) -> pd.DataFrame:
    """Take apart the link from the sector in this row of the network to each point, by the kernels that draw the map.

    `path_loss_db` includes the weighted diffraction, and leaves out `clutter_db` and the scenario's extra loss.
    `diffraction_db` is before its weight. Beyond `max_distance_km`, levels and losses are NaN. A model with a
    local part adds `local_db`, a further loss that `pilot_dbm` includes. Buildings add another,
    `building_db`, and its `building_depth_m`. Where a loss raster has a value, that is the whole loss.
    """
    sector = study.network.sectors.iloc[[row]]
    transmitters = study.carriers[sector.carrier.iloc[0]]
    transmitters = transmitters.select(transmitters.sectors["row"] == row)
    mast = transmitters.masts[0]
    check_ground_under(study, transmitters.masts)
    bearing_deg, _, distance_m = GEOD.inv(
        np.full(len(lon), mast["lon"]), np.full(len(lon), mast["lat"]), lon, lat
    )
    names = (
        "elevation_deg",
        "gain_dbi",
        "effective_height_m",
        "diffraction_db",
        "path_loss_db",
        "clutter_db",
        "pilot_dbm",
        *(["building_depth_m", "building_db"] if study.medium.buildings else []),
        *(["local_db"] if study.medium.correction else []),
    )
    values = np.full((len(names), len(lon)), np.nan)
    environment = np.zeros(len(lon), int)
    for points in group_points(lon, lat):
        values[:, points], environment[points] = _trace_tile(
            study, transmitters, lon[points], lat[points], census
        )
    table = pd.DataFrame(
        {
            "distance_km": distance_m / 1000,
            "bearing_deg": bearing_deg % 360,
            **dict(zip(names, values, strict=True)),
        }
    )
    table["gain_dbi"] += peak_gain_dbi(sector, study.patterns).iloc[0]
    return table.assign(environment=np.array(study.medium.environments)[environment])


def _trace_tile(
    study: Study, transmitters: Transmitters, lon: Array, lat: Array, census: RasterCensus
) -> tuple[Array, Array]:
    count = len(lon)
    path = link.new_path()
    places = study.medium.points(lon, lat, np.array([count]))
    path[link.HEIGHT] = transmitters.masts["height_m"][0]
    for _ in study.medium.strips(transmitters, places, path=path):
        pass  # the one strip leaves its parts in `path`
    census.add(places.census)
    parts = path[:, :count].astype(float)
    clutter_db = np.zeros(count) if places.clutter_db is None else places.clutter_db[0, :count]
    modelled = np.ones(count, bool)
    if study.medium.imported and (raster_key := int(transmitters.sectors["raster_key"][0])):
        modelled = np.isnan(study.medium.imported.loss_db(raster_key, lon, lat))
        parts[link.LOSS] += clutter_db * ~modelled  # the strip had it taken off
        parts[link.DIFFRACTION] *= modelled
        clutter_db = clutter_db * modelled
    pilot_dbm = (
        transmitters.unit_dbm
        + transmitters.sectors["pilot_db"][0]
        - parts[link.ANTENNA_LOSS]
        - parts[link.LOSS]
        - clutter_db
    )
    values = [
        parts[link.ELEVATION],
        -parts[link.ANTENNA_LOSS],
        parts[link.HEIGHT],
        parts[link.DIFFRACTION],
        parts[link.LOSS],
        clutter_db,
        pilot_dbm,
    ]
    if buildings := study.medium.buildings:
        depth_m = buildings.depth_m(transmitters, places) * modelled
        building_db = buildings.weight_db * depth_term(depth_m)
        pilot_dbm -= building_db
        values += [depth_m, building_db]
    if study.medium.correction:
        local_db = study.medium.correction.loss_db(transmitters, places) * modelled
        pilot_dbm -= local_db
        values.append(local_db)
    return np.where(parts[link.IN_RANGE] > 0, values, np.nan), places.environment[0, :count].round()
