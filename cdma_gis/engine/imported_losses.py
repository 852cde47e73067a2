"""Strips from path losses that another tool computed, in place of the model's."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from cdma_gis.common.earth import GEOD, WGS84, transformer
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, kernel
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import TILE, Tiles
from cdma_gis.engine.link import (
    LOSS,
    RISE,
    Strips,
    centre_distance_m,
    fill_strip,
    set_direction,
    set_distance,
    set_elevation,
)
from cdma_gis.engine.places import Places
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.rasters.ground import Ground
from cdma_gis.rasters.loss_rasters import LossRaster

# Yields the model's strips. The flag asks for exact ones, with no far field.
ModelledStrips = Callable[[Transmitters, Places, bool], Iterator[Strips | FarField]]
_KEPT_TILES = 1024


class ImportedLosses:
    """The sectors' loss rasters. Threads may share it."""

    def __init__(self, ground: Ground | None, receiver_m: float, range_m: float) -> None:
        """Start with no rasters. The ground only sets the angle at which an antenna sees a place."""
        # By `raster_key`. None is ever removed, since a plan subtracts the strips that it once added.
        self.rasters: dict[int, LossRaster] = {}
        self.findings: dict[tuple[object, ...], list[tuple[str, str]]] = {}  # of checks, by raster and mast
        self._ground = ground
        self._receiver_m = receiver_m
        self._range_m = float(range_m)

    def strips(
        self, modelled: ModelledStrips, transmitters: Transmitters, places: Places, exact: bool, path: Array
    ) -> Iterator[Strips | FarField]:
        """Yield the strips of `modelled`, in its order, with a sector's raster in force where it has a value."""
        if not transmitters.sectors["raster_key"].any():
            return modelled(transmitters, places, exact)
        # A raster need not be smooth, so there is no far field.
        return self._replaced(modelled(transmitters, places, True), transmitters, places, path)

    def loss_db(self, raster_key: int, lon: Array, lat: Array) -> Array:
        """One raster's loss at some places; NaN where it has none."""
        raster = self.rasters[raster_key]
        x, y = transformer(WGS84, raster.source.crs).transform(lon.tolist(), lat.tolist())
        return raster.loss_db(np.array(x), np.array(y))

    def _replaced(
        self, batches: Iterator[Strips | FarField], transmitters: Transmitters, places: Places, path: Array
    ) -> Iterator[Strips | FarField]:
        masts = transmitters.masts
        tiles = places.tiles
        tops_m = masts["height_m"] - self._receiver_m
        if self._ground:
            tops_m = tops_m + self._ground.heights_m(masts["lon"], masts["lat"], RasterCensus())
        ground_m = np.zeros(places.active.shape, f32) if places.ground_m is None else places.ground_m
        positions = functools.lru_cache(_KEPT_TILES)(functools.partial(_positions, tiles))
        for batch in batches:
            if isinstance(batch, Strips):
                loss_db = self._batch_loss_db(transmitters, batch, positions)
                if places.clutter_db is not None:  # it is added to every strip of a place later
                    loss_db -= places.clutter_db[batch.tiles]
                known = ~np.isnan(loss_db)
                loss_db[~known] = 0
                _replace(transmitters, tiles, tops_m, ground_m, self._range_m, loss_db, known, path, batch)
            yield batch

    def _batch_loss_db(
        self, transmitters: Transmitters, batch: Strips, positions: Callable[[str, int], Array]
    ) -> Array:
        keys = transmitters.sectors["raster_key"][batch.sectors]
        loss_db = np.full((len(keys), TILE), np.nan, f32)
        for key in np.unique(keys[keys != 0]):
            raster = self.rasters[int(key)]
            strips = np.flatnonzero(keys == key)
            own_tiles, tile_of_strip = np.unique(batch.tiles[strips], return_inverse=True)
            x, y = np.stack([positions(raster.source.crs, tile) for tile in own_tiles.tolist()], axis=1)
            loss_db[strips] = raster.loss_db(x, y)[tile_of_strip]
        return loss_db


def _positions(tiles: Tiles, crs: str, tile: int) -> Array:
    """The x and y of a tile's places, which lie on the ellipsoid."""
    x, y, z = tiles.centres_m[tile][:, None] + tiles.offsets_m[tile]
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, (1 - GEOD.es) * np.hypot(x, y))])
    return np.array(transformer(WGS84, crs).transform(lon, lat))


@kernel
def _replace(
    transmitters: Transmitters,
    tiles: Tiles,
    tops_m: Array,
    ground_m: Array,
    range_m: float,
    loss_db: Array,
    known: Array,
    path: Array,
    batch: Strips,
) -> None:
    """Overwrite the batch's pilots with those from `loss_db`, where it is `known`."""
    rise = path[RISE]
    loss = path[LOSS]
    imported = np.empty(TILE, f32)
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        sector = transmitters.sectors[batch.sectors[strip]]
        if sector.raster_key == 0:
            continue
        count = np.int64(tiles.counts[tile])
        mast = transmitters.masts[sector.mast]
        set_distance(tiles, tile, mast, range_m, path)
        set_direction(tiles, tile, mast, path)
        for i in range(count):
            rise[i] = f32(tops_m[sector.mast]) - ground_m[tile, i]
            loss[i] = loss_db[strip, i] if known[strip, i] else loss[i]
        set_elevation(count, path)
        nearest_m = centre_distance_m(tiles, tile, mast) - tiles.radii_m[tile]
        fill_strip(count, sector, transmitters.patterns, transmitters.edges_m, nearest_m, path, imported)
        for i in range(count):
            if known[strip, i]:
                batch.pilots[strip, i] = imported[i]
