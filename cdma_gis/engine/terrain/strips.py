"""Strips over real ground, a mast at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.earth import describe_extent
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import DB_PER_LOG2, bare_kernel, between, f32, i32, inline, kernel, log2, u32
from cdma_gis.engine.grid.tiles import TILE, Tiles
from cdma_gis.engine.link import (
    BATCH,
    DIFFRACTION,
    HEIGHT,
    IN_RANGE,
    LOSS,
    RISE,
    SQUARED,
    Strips,
    centre_distance_m,
    fill_strip,
    set_direction,
    set_distance,
    set_elevation,
)
from cdma_gis.engine.loss_tables import HEIGHTS_PER_OCTAVE, NO_FLOOR_DB, LossTables, row_at, table_position
from cdma_gis.engine.places import Places
from cdma_gis.engine.terrain import radials, smooth_earth, sweep
from cdma_gis.engine.terrain.radials import MastRadials, read_radials, trace_profiles
from cdma_gis.engine.terrain.windows import UNKNOWN_DB, GroundWindow, GroundWindowCache
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.propagation import models
from cdma_gis.propagation.diffraction import wavelength_m
from cdma_gis.propagation.settings import Propagation, applies
from cdma_gis.rasters.ground import KNOWN_ABOVE_M, Ground, missing_ground

_HEIGHT_FROM = {
    "mast": sweep.MAST_GROUND,
    "mean-ground": sweep.MEAN_GROUND,
    "receiver-ground": sweep.RECEIVER_GROUND,
}
_NO_RADIALS = MastRadials(np.zeros(0, np.int64), np.zeros((0, 0, 0), f32))


class _MastLoss(NamedTuple):
    """One mast's loss: the table at the effective height, no less than the floor, plus weighted diffraction."""

    loss_db: Array  # (environment, height, distance)
    own_row: int
    lowest_m: float
    highest_m: float
    floor_1m_db: float
    weight: float
    top_m: float  # the antenna above sea level


def diffraction_weight(settings: Propagation) -> float:
    """The share of the diffraction loss that counts."""
    if applies(settings, "diffraction_weight"):
        return settings.diffraction_weight
    return 1.0 if settings.model == "delta-bullington" else 0.0


def terrain_strips(
    transmitters: Transmitters,
    places: Places,
    tables: LossTables,
    ground: Ground,
    settings: Propagation,
    path: Array,
) -> Iterator[Strips]:
    """Yield a strip for every sector in range of every tile."""
    tiles = places.tiles
    range_m = tables.range_m
    masts = transmitters.masts
    pilots = np.empty((BATCH, TILE), f32)
    scratch = sweep.new_sweep_scratch(int(range_m / ground.step_m) + 4)
    windows = GroundWindowCache(ground, masts, range_m, places.census)
    in_use = np.flatnonzero(tiles.counts)
    bases_m = ground.heights_m(masts["lon"], masts["lat"], places.census)
    first_sectors = np.searchsorted(transmitters.sectors["mast"], np.arange(len(masts) + 1))
    for index, mast in enumerate(masts):
        distance_m, bearing = radials.tile_distances_and_bearings(tiles, in_use, mast)
        reached = distance_m - tiles.radii_m[in_use] <= range_m
        if not reached.any():
            continue
        chosen = in_use[reached]
        profile, model = _mast_settings(mast, float(bases_m[index]), tables, ground, settings)
        geometry = distance_m[reached], bearing[reached], tiles.radii_m[chosen]
        window = windows.between(index, *geometry)
        swept = _NO_RADIALS
        if places.lattice is not None:
            swept = radials.sweep_radials(window, profile, *geometry, scratch)
        own = np.arange(first_sectors[index], first_sectors[index + 1])
        strip_tiles = np.repeat(chosen, len(own))
        strip_sectors = np.tile(own, len(chosen))
        for first in range(0, len(strip_tiles), BATCH):
            batch = Strips(strip_tiles[first : first + BATCH], strip_sectors[first : first + BATCH], pilots)
            surface = places.active, places.environment, places.ground_m
            failed = _fill(transmitters, tiles, *surface, window, swept, profile, model, scratch, path, batch)
            if failed >= 0:
                raise _missing_ground_error(ground, places, mast, failed)
            yield batch


def _mast_settings(
    mast: Any, base_m: float, tables: LossTables, ground: Ground, settings: Propagation
) -> tuple[sweep.ProfileSettings, _MastLoss]:
    freq_mhz = float(mast["freq_mhz"])
    height_m = float(mast["height_m"])
    receiver_m = settings.receiver_height_m
    excess_db = np.zeros((0, 0, 0), f32)
    clear_m = np.zeros((0, 0), f32)
    if settings.model == "delta-bullington":
        excess_db = smooth_earth.excess_table(freq_mhz, receiver_m, tables.range_m, ground.step_m)
        clear_m = smooth_earth.clear_heights_m(freq_mhz, receiver_m, tables.range_m, ground.step_m, height_m)
    lowest_m, highest_m = map(float, models.effective_height_range_m(settings, freq_mhz, height_m))
    height_from = _HEIGHT_FROM[settings.effective_height] if lowest_m < highest_m else sweep.MAST_GROUND
    profile = sweep.ProfileSettings(
        height_m, receiver_m, wavelength_m(freq_mhz), tables.range_m, height_from, excess_db, clear_m
    )
    table = tables.by_effective_height(freq_mhz, lowest_m, highest_m, height_m)
    floor_1m_db = float(models.floor_db(0.001, 0.0, freq_mhz)) if models.has_floor(settings) else NO_FLOOR_DB
    return profile, _MastLoss(
        *table, lowest_m, highest_m, floor_1m_db, diffraction_weight(settings), base_m + height_m
    )


def _missing_ground_error(ground: Ground, places: Places, mast: Any, failed: int) -> InputError:
    lon, lat = places.lon_lat
    ground_m = np.asarray(places.ground_m)
    if ground_m.flat[failed] < KNOWN_ABOVE_M:
        lacking = ground_m[places.active] < KNOWN_ABOVE_M
        return missing_ground(ground, f"at {describe_extent(lon[lacking], lat[lacking])}, and perhaps beyond")
    place = places.active.ravel()[:failed].sum()
    return missing_ground(
        ground,
        f"on part of the path from the mast at longitude {mast['lon']:.4f}, latitude {mast['lat']:.4f} to "
        f"longitude {lon[place]:.4f}, latitude {lat[place]:.4f}",
    )


@kernel
def _fill(
    transmitters: Transmitters,
    tiles: Tiles,
    active: Array,
    environment: Array,
    ground_m: Array,
    window: GroundWindow,
    swept: MastRadials,
    profile: sweep.ProfileSettings,
    model: _MastLoss,
    scratch: sweep.SweepScratch,
    path: Array,
    batch: Strips,
) -> int:
    """Compute the pilots of a batch of one mast's strips. Returns the first place whose link lacks ground, or -1."""
    last_tile = -1
    nearest_m = 0.0
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        sector = transmitters.sectors[batch.sectors[strip]]
        count = np.int64(tiles.counts[tile])
        if tile != last_tile:
            last_tile = tile
            mast = transmitters.masts[sector.mast]
            nearest_m = centre_distance_m(tiles, tile, mast) - tiles.radii_m[tile]
            set_distance(tiles, tile, mast, window.range_m, path)
            set_direction(tiles, tile, mast, path)
            if len(swept.starts):
                read_radials(count, swept, window.step_m, path)
            else:
                trace_profiles(count, window, profile, scratch, path)
            place = _set_rise(count, active[tile], ground_m[tile], model.top_m - profile.receiver_m, path)
            if place >= 0:
                return tile * TILE + place
            set_elevation(count, path)
            _set_loss(count, environment[tile], model, profile.height_m, path)
        fill_strip(
            count, sector, transmitters.patterns, transmitters.edges_m, nearest_m, path, batch.pilots[strip]
        )
    return -1


@bare_kernel
def _set_rise(count: int, active: Array, ground_m: Array, top_m: float, path: Array) -> int:
    """Fill RISE, the antenna's height over each receiver. Returns the first place whose link lacks ground, or -1."""
    rise = path[RISE]
    diffraction = path[DIFFRACTION]
    in_range = path[IN_RANGE]
    faults = 0
    for i in range(count):
        rise[i] = f32(top_m) - ground_m[i]
        faults += (diffraction[i] >= UNKNOWN_DB) | (abs(rise[i]) > -KNOWN_ABOVE_M)
    for i in range(count if faults or top_m < KNOWN_ABOVE_M else 0):
        if diffraction[i] >= UNKNOWN_DB or rise[i] > -KNOWN_ABOVE_M or top_m < KNOWN_ABOVE_M:
            if active[i] and in_range[i] > 0:
                return i
            rise[i] = 0
            diffraction[i] = 0
    return -1


@inline
def _loss_at(table: Array, kind: Any, row: Any, up: Any, entry: Any, share: Any) -> Any:
    above = row + u32(1)
    after = entry + u32(1)
    lower_db = between(table[kind, row, entry], table[kind, row, after], share)
    return between(lower_db, between(table[kind, above, entry], table[kind, above, after], share), up)


@bare_kernel
def _set_loss(count: int, environment: Array, model: _MastLoss, height_m: float, path: Array) -> None:
    loss = path[LOSS]
    squared = path[SQUARED]
    rise = path[RISE]
    diffraction = path[DIFFRACTION]
    height = path[HEIGHT]
    table = model.loss_db
    lowest_m = f32(model.lowest_m)
    highest_m = f32(model.highest_m)
    for i in range(count):
        height[i] = min(max(height[i], lowest_m), highest_m)
    if lowest_m == highest_m and len(table) == 1:
        own = table[0]
        for i in range(count):
            entry, share = table_position(squared[i])
            loss[i] = row_at(own, u32(model.own_row), entry, share)
    else:
        for i in range(count):  # LOSS first holds the table's row
            loss[i] = max(
                f32(model.own_row) + f32(HEIGHTS_PER_OCTAVE) * log2(height[i] / f32(height_m)), f32(0)
            )
        _look_up(count, environment, table, path)
    floor_1m_db = f32(model.floor_1m_db)
    weight = f32(model.weight)
    for i in range(count):
        floor_db = floor_1m_db + DB_PER_LOG2 * log2(squared[i] + rise[i] * rise[i])
        loss[i] = max(loss[i], floor_db) + weight * diffraction[i]


@bare_kernel
def _look_up(count: int, environment: Array, table: Array, path: Array) -> None:
    """Replace the row of each place's effective height, in LOSS, by its loss."""
    loss = path[LOSS]
    squared = path[SQUARED]
    for i in range(count):
        entry, share = table_position(squared[i])
        kind = u32(i32(environment[i]))
        blend = environment[i] - np.floor(environment[i])
        row = u32(i32(loss[i]))
        up = loss[i] - np.floor(loss[i])
        loss[i] = _loss_at(table, kind, row, up, entry, share)
        if blend > 0:
            loss[i] = between(loss[i], _loss_at(table, kind + u32(1), row, up, entry, share), blend)
