"""Which tiles of open data a scenario needs, and its settings with their files in place of the names."""

from typing import Any

import numpy as np

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.provenance import Provenance
from cdma_gis.engine.grid.extent import choose_grid
from cdma_gis.engine.grid.spread import discs_over
from cdma_gis.network.network import Network
from cdma_gis.propagation.settings import Propagation, applies, clutter_preset
from cdma_gis.rasters.open_data import cache
from cdma_gis.rasters.open_data.data_sets import (
    COPERNICUS,
    WORLDCOVER,
    GroundDiscs,
    OpenDataTile,
    is_sea,
    names_data_set,
    tiles_under,
)
from cdma_gis.scenario.scenario import Scenario

_DATA_SETS = {"dem": COPERNICUS, "clutter": WORLDCOVER}
_SPARE_M = 1000  # for the surroundings that land cover and the DEM's noise are judged by


def ground_tiles(scenario: Scenario, network: Network) -> dict[str, list[OpenDataTile]]:
    """The tiles under the map and in range of its masts, by each key of `[propagation]` that names open data."""
    settings = scenario.propagation
    keys = [
        key
        for key, each in _DATA_SETS.items()
        if names_data_set(getattr(settings, key), each, f"propagation.{key}")
    ]
    if not keys:
        return {}
    for key in keys:
        _refuse_other_reading(settings, key)
    discs = _ground_in_reach(scenario, network)
    return {key: tiles_under(_DATA_SETS[key], discs) for key in keys}


def with_open_ground(scenario: Scenario, network: Network, notes: Notes) -> Propagation:
    """The scenario's `[propagation]` with files in place of `open:` names. Missing tiles are downloaded."""
    settings = scenario.propagation
    if not (needed := ground_tiles(scenario, network)):
        return settings
    cache.download_missing([tile for tiles in needed.values() for tile in tiles])
    files = {key: cache.with_files(getattr(settings, key), tiles, notes) for key, tiles in needed.items()}
    for key, tiles in needed.items():
        _note_masts_at_sea(network, key, tiles, notes)
    if "dem" in needed:
        _note_roofs(settings, notes)
    return settings.model_copy(update=files)


def with_rasters_of(settings: Propagation, other: Propagation) -> Propagation:
    """These settings with the other's terrain and land cover, which differ only as names do from their files."""
    differing = {
        key: getattr(other, key) for key in _DATA_SETS if getattr(other, key) != getattr(settings, key)
    }
    return settings.model_copy(update=differing) if differing else settings


def _refuse_other_reading(settings: Propagation, key: str) -> None:
    """Refuse keys that are left over from another raster, and would misread the tiles."""
    harmless: dict[str, Any] = {"dem_unit": "m", "clutter_preset": "worldcover"}
    for name in (f"{key}_{word}" for word in ("crs", "nodata", "unit", "preset")):
        if (value := getattr(settings, name, None)) not in (None, harmless.get(name)):
            raise InputError(
                f"propagation.{name} = {value!r} would misread open:{_DATA_SETS[key].name}, whose tiles describe "
                "themselves. Leave it out, or name the files that it is meant for."
            )
    if key == "clutter" and settings.calibration and clutter_preset(settings) is None:
        raise InputError(
            f"{settings.calibration} was fitted to land-cover classes of its own, not to those of open:worldcover. "
            "Use that land cover, or calibrate again with this one."
        )


def _ground_in_reach(scenario: Scenario, network: Network) -> GroundDiscs:
    from scipy.spatial import KDTree

    lon, lat = np.unique(network.sectors[["lon", "lat"]].to_numpy(float), axis=0).T
    range_m = 1000 * scenario.propagation.max_distance_km
    masts = GroundDiscs(lon, lat, np.full(len(lon), range_m + _SPARE_M))
    try:
        mapped = discs_over(choose_grid(scenario.grid, network, Provenance()), _SPARE_M)
    except InputError:  # a study of points needs no map, and any other raises this itself
        return masts
    apart_m = KDTree(earth_centred_m(mapped.lon, mapped.lat)).query(earth_centred_m(lon, lat))[0]
    reaching = apart_m <= range_m + mapped.radius_m.max()
    return GroundDiscs(
        *(np.concatenate([ours, theirs[reaching]]) for ours, theirs in zip(mapped, masts, strict=True))
    )


def _note_masts_at_sea(network: Network, key: str, tiles: list[OpenDataTile], notes: Notes) -> None:
    for tile in tiles:
        if not ((path := cache.cached_file(tile)) and is_sea(path)):
            continue
        west, south, east, north = tile.bounds
        table = network.sectors
        there = table[table.lon.between(west, east, "neither") & table.lat.between(south, north, "neither")]
        if len(sites := there.site_id.unique()):
            notes.add(
                "masts-at-sea",
                f"{counted(len(sites), 'site')} ({some(sites)}) stand where the server had no {tile.file_name}, so "
                f"that is taken as open sea. If it is land, delete {path}, and check CDMA_GIS_DATA_MIRROR.",
                sectors=there.sector_id,
                keys=[f"propagation.{key}"],
            )


def _note_roofs(settings: Propagation, notes: Notes) -> None:
    """Warn where the roofs in Copernicus heights would count twice.

    Land cover adds no height to a path, but its loss stands for the shadow of the receiver's own surroundings.
    """
    if settings.buildings:
        notes.add(
            "roofs-twice",
            "Copernicus heights include roofs, and the buildings stand on top of them, so they count twice. Use a "
            "bare-earth DEM with buildings, or leave the buildings out.",
            keys=["propagation.dem", "propagation.buildings"],
        )
    if applies(settings, "dem_noise_m") and settings.dem_noise_m != 0:
        notes.add(
            "open-data",
            "Copernicus heights include roofs and trees. Receivers are lifted clear of those round them, and land "
            "cover adds no height to a path.",
        )
    elif settings.clutter and settings.model != "free-space":
        notes.add(
            "roofs-twice",
            "Copernicus heights include roofs and trees. These settings take every height as exact, so the land "
            "cover's loss counts them a second time. Use an empirical model without dem_noise_m = 0, a bare-earth "
            "DEM, or no land cover.",
            keys=["propagation.model", "propagation.clutter"],
        )
