"""Strips over flat ground."""

from collections.abc import Iterator

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine import link
from cdma_gis.engine.compiled import bare_kernel, between, f32, i32, u32
from cdma_gis.engine.flat import far_field
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import NODES, TILE, Tiles, interpolate
from cdma_gis.engine.link import (
    BATCH,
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
from cdma_gis.engine.loss_tables import LossTables, row_at, table_position
from cdma_gis.engine.places import Places
from cdma_gis.engine.transmitters import Transmitters

_NO_NODES = np.zeros((0, NODES), f32)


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

    def fill(where: Tiles, limit_m: float, batch: Strips, at_nodes: Array) -> None:
        losses = places.environment, loss_db, table_of_mast
        _fill(transmitters, where, *losses, receiver_m, limit_m, at_nodes, path, batch)

    for group, in_range in _groups(transmitters, places, range_m):
        distance_m = link.distances_m(
            tiles, group, transmitters.masts, transmitters.sectors["mast"][in_range]
        )
        has_strip = distance_m - tiles.radii_m[group] <= range_m
        if short_cut and places.lattice and len(in_range) <= far_field.MOST_SECTORS:
            nodes = Strips(np.zeros_like(in_range), in_range, np.empty((len(in_range), TILE), f32))
            fill(
                far_field.lattice_tile(tiles, places.lattice.node_offsets_m, group),
                2 * range_m,
                nodes,
                _NO_NODES,
            )
            far = far_field.split_far_field(
                transmitters, nodes, group, distance_m, tiles.radii_m[group], receiver_m, range_m, window_db
            )
            place_in_group, index = np.nonzero((has_strip & ~far.included).T)
            at_nodes = far.pilots[index, :, place_in_group] * far.at_edge[index, place_in_group, None]
            yield far
            del far, nodes  # tens of megabytes in a city, which must go before the next group's come
        else:
            place_in_group, index = np.nonzero(has_strip.T)
            at_nodes = _NO_NODES
        for first in range(0, len(index), BATCH):
            part = slice(first, first + BATCH)
            batch = Strips(group[place_in_group[part]], in_range[index[part]], pilots)
            fill(tiles, range_m, batch, at_nodes[part])
            yield batch


def _groups(transmitters: Transmitters, places: Places, range_m: float) -> Iterator[tuple[Array, Array]]:
    """Tiles in use that lie together, with the sectors that may reach them."""
    for group, centre_m, radius_m in places.groups:
        in_range = np.flatnonzero(
            transmitters.masts_within(centre_m, radius_m + range_m)[transmitters.sectors["mast"]]
        )
        if len(in_range):  # among very many sectors, one tile at a time bounds the memory
            yield from (
                (part, in_range)
                for part in np.split(group, 1 if len(in_range) <= far_field.MOST_SECTORS else len(group))
            )


@bare_kernel
def _fill(
    transmitters: Transmitters,
    tiles: Tiles,
    environment: Array,
    loss_db: Array,
    table_of_mast: Array,
    receiver_m: float,
    range_m: float,
    at_nodes: Array,
    path: Array,
    batch: Strips,
) -> None:
    """Compute the pilots of a batch of strips. One whose row of `at_nodes` is not zero is interpolated from it."""
    rise = path[RISE]
    in_range = path[IN_RANGE]
    last_tile = -1
    last_mast = -1
    has_path = False
    nearest_m = 0.0
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        sector = transmitters.sectors[batch.sectors[strip]]
        mast = transmitters.masts[sector.mast]
        count = np.int64(tiles.counts[tile])
        pilots = batch.pilots[strip]
        if tile != last_tile or sector.mast != last_mast:
            last_tile = tile
            last_mast = sector.mast
            has_path = False
            set_distance(tiles, tile, mast, range_m, path)
        if len(at_nodes) and at_nodes[strip, 0] > 0:
            for i in range(count):
                pilots[i] = 0
            interpolate(at_nodes[strip : strip + 1], batch.pilots[strip : strip + 1])
            for i in range(count):
                pilots[i] = max(pilots[i], f32(0)) * in_range[i]
            continue
        if not has_path:
            has_path = True
            nearest_m = centre_distance_m(tiles, tile, mast) - tiles.radii_m[tile]
            set_direction(tiles, tile, mast, path)
            _set_loss(count, loss_db[table_of_mast[sector.mast]], environment[tile], path)
            rise_m = f32(mast.height_m - receiver_m)
            for i in range(count):
                rise[i] = rise_m
            set_elevation(count, path)
        fill_strip(count, sector, transmitters.patterns, transmitters.edges_m, nearest_m, path, pilots)


@bare_kernel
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
