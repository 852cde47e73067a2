"""Strips over flat ground."""

from collections.abc import Iterator

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine import link
from cdma_gis.engine.compiled import between, f32, i32, kernel, u32
from cdma_gis.engine.flat import far_field
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import TILE, Tiles
from cdma_gis.engine.link import (
    BATCH,
    LOSS,
    RISE,
    SQUARED,
    Strips,
    centre_distance_m,
    fill_strip,
    set_elevation,
    set_geometry,
)
from cdma_gis.engine.loss_tables import LossTables, row_at, table_position
from cdma_gis.engine.places import Places
from cdma_gis.engine.transmitters import Transmitters


def flat_strips(
    transmitters: Transmitters,
    places: Places,
    tables: LossTables,
    receiver_m: float,
    short_cut: bool,
    path: Array,
    window_db: float = 0.0,
) -> Iterator[Strips | FarField]:
    """Yield a strip for every sector in range of every tile.

    With `short_cut`, those that vary slowly come as a `FarField`.
    """
    tiles = places.tiles
    range_m = tables.range_m
    loss_db, table_of_mast = tables.over_flat_ground(transmitters.masts)
    pilots = np.empty((BATCH, TILE), f32)

    def fill(where: Tiles, batch: Strips) -> None:
        _fill(
            transmitters, where, places.environment, loss_db, table_of_mast, receiver_m, range_m, path, batch
        )

    for group, in_range in _groups(transmitters, places, range_m):
        distance_m = link.distances_m(
            tiles, group, transmitters.masts, transmitters.sectors["mast"][in_range]
        )
        exact = distance_m - tiles.radii_m[group] <= range_m
        if short_cut and places.lattice and len(in_range) <= far_field.MOST_SECTORS:
            nodes = Strips(np.zeros_like(in_range), in_range, np.empty((len(in_range), TILE), f32))
            fill(far_field.lattice_tile(tiles, places.lattice.node_offsets_m, group), nodes)
            far = far_field.split_far_field(
                transmitters, nodes, group, distance_m, tiles.radii_m[group], receiver_m, range_m, window_db
            )
            exact &= ~far.included
            yield far
            del far, nodes  # tens of megabytes in a city, which must go before the next group's come
        place_in_group, index = np.nonzero(exact.T)
        for first in range(0, len(index), BATCH):
            batch = Strips(
                group[place_in_group[first : first + BATCH]], in_range[index[first : first + BATCH]], pilots
            )
            fill(tiles, batch)
            yield batch


def _groups(transmitters: Transmitters, places: Places, range_m: float) -> Iterator[tuple[Array, Array]]:
    """Tiles in use that lie together, with the sectors that may reach them."""
    tiles = places.tiles
    group_of_tile = places.lattice.group_of_tile if places.lattice else np.arange(len(tiles.counts))
    for label in np.unique(group_of_tile[tiles.counts > 0]):
        group = np.flatnonzero((group_of_tile == label) & (tiles.counts > 0))
        centre_m = tiles.centres_m[group].mean(axis=0)
        radius_m = (np.linalg.norm(tiles.centres_m[group] - centre_m, axis=1) + tiles.radii_m[group]).max()
        in_range = np.flatnonzero(
            transmitters.masts_within(centre_m, radius_m + range_m)[transmitters.sectors["mast"]]
        )
        if len(in_range):  # among very many sectors, one tile at a time bounds the memory
            yield from (
                (part, in_range)
                for part in np.split(group, 1 if len(in_range) <= far_field.MOST_SECTORS else len(group))
            )


@kernel
def _fill(
    transmitters: Transmitters,
    tiles: Tiles,
    environment: Array,
    loss_db: Array,
    table_of_mast: Array,
    receiver_m: float,
    range_m: float,
    path: Array,
    batch: Strips,
) -> None:
    """Compute the pilots of a batch of strips."""
    rise = path[RISE]
    last_tile = -1
    last_mast = -1
    nearest_m = 0.0
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        sector = transmitters.sectors[batch.sectors[strip]]
        count = np.int64(tiles.counts[tile])
        if tile != last_tile or sector.mast != last_mast:
            last_tile = tile
            last_mast = sector.mast
            mast = transmitters.masts[sector.mast]
            nearest_m = centre_distance_m(tiles, tile, mast) - tiles.radii_m[tile]
            set_geometry(tiles, tile, mast, range_m, path)
            _set_loss(count, loss_db[table_of_mast[sector.mast]], environment[tile], path)
            rise_m = f32(mast.height_m - receiver_m)
            for i in range(count):
                rise[i] = rise_m
            set_elevation(count, path)
        fill_strip(
            count, sector, transmitters.patterns, transmitters.edges_m, nearest_m, path, batch.pilots[strip]
        )


@kernel
def _set_loss(count: int, table: Array, environment: Array, path: Array) -> None:
    """Fill LOSS from a mast's table, blending two environments where a place lies between them."""
    squared = path[SQUARED]
    loss = path[LOSS]
    floor_row = u32(len(table) - 1)
    if len(table) == 1:
        for i in range(count):
            entry, share = table_position(squared[i])
            loss[i] = row_at(table, u32(0), entry, share)
        return
    for i in range(count):
        entry, share = table_position(squared[i])
        row = u32(i32(environment[i]))
        blend = environment[i] - np.floor(environment[i])
        both_db = between(row_at(table, row, entry, share), row_at(table, row + u32(1), entry, share), blend)
        loss[i] = max(both_db, row_at(table, floor_row, entry, share))
