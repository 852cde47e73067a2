"""Each place's strongest pilots, and the total of all the rest: the state that handover and planning share."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, kernel, u32
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import TILE, interpolate
from cdma_gis.engine.link import Strips, server_rank
from cdma_gis.engine.running.executors import stop_if_cancelled
from cdma_gis.engine.transmitters import Transmitters


class StrongestPilots(NamedTuple):
    """Each place's strongest pilots, one to a slot.

    The slots are in the order in which servers are chosen, so the first is the server.
    """

    rows: Array  # (tiles, slots, TILE): the row in the network; -1 for an empty slot
    pilots: Array  # (tiles, slots, TILE): as in a strip, negative where the sector's polygon holds the place
    rest: Array  # (tiles, TILE), float64: the total power of the sectors that have no slot


def new_strongest(tiles: int, slots: int) -> StrongestPilots:
    """Empty slots for so many tiles."""
    shape = tiles, slots, TILE
    return StrongestPilots(np.full(shape, -1, np.int32), np.zeros(shape, f32), np.zeros((tiles, TILE)))


def total_over_pilot_by_row(transmitters: Transmitters) -> Array:
    """Each sector's total power over its pilot, indexed by `StrongestPilots.rows`. An empty slot's -1 finds 0."""
    return by_row(transmitters, transmitters.sectors["total_over_pilot"])


def by_row(transmitters: Transmitters, values: Array) -> Array:
    """A value for each of the sectors, to be looked up by its row in the network. Row -1 finds 0."""
    rows = transmitters.sectors["row"]
    table = np.zeros((*values.shape[:-1], rows.max(initial=-1) + 2), values.dtype)
    table[..., rows] = values
    return table


def by_strength(strongest: StrongestPilots, in_place: bool) -> StrongestPilots:
    """Sort the slots after the server's by strength alone, since overlapping polygons put weak pilots first."""
    rows, pilots, rest = strongest
    tile, place = np.divmod(np.flatnonzero(pilots[:, 1] < 0), TILE)
    if len(tile):
        if not in_place:
            rows = rows.copy()
            pilots = pilots.copy()
        others = np.abs(pilots[tile, 1:, place])
        order = np.argsort(-others, axis=1, kind="stable")
        pilots[tile, 1:, place] = np.take_along_axis(others, order, axis=1)
        rows[tile, 1:, place] = np.take_along_axis(rows[tile, 1:, place], order, axis=1)
    return StrongestPilots(rows, pilots, rest)


def collect_strongest(
    transmitters: Transmitters, counts: Array, batches: Iterable[Strips | FarField], slots: int
) -> StrongestPilots:
    """Find each place's strongest pilots from a carrier's strips. The far field gets no slot."""
    strongest = new_strongest(len(counts), slots)
    ratios = total_over_pilot_by_row(transmitters)
    for batch in batches:
        stop_if_cancelled()
        if isinstance(batch, Strips):
            insert_strips(transmitters.sectors["row"].copy(), ratios, counts, batch, strongest)
        else:
            far = np.zeros((len(batch.tiles), TILE), f32)
            interpolate(batch.totals, far)
            strongest.rest[batch.tiles] += np.maximum(far, 0, out=far)
    return strongest


@kernel
def insert_strips(
    row_of_sector: Array, ratios: Array, counts: Array, batch: Strips, strongest: StrongestPilots
) -> None:
    """Sort a batch of strips into the slots. `ratios` is each row's total power over its pilot."""
    pilot = np.empty(TILE, f32)
    row = np.empty(TILE, np.int32)
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        given = batch.pilots[strip]
        for i in range(counts[tile]):
            pilot[i] = given[i]
        insert_pilot(row_of_sector[batch.sectors[strip]], ratios, tile, counts[tile], pilot, row, strongest)


@kernel
def insert_pilot(
    new_row: int, ratios: Array, tile: int, count: int, pilot: Array, row: Array, strongest: StrongestPilots
) -> None:
    """Sort one sector's `pilot` into a tile. It is left holding what fell out, which joins the rest."""
    weakest = strongest.pilots[tile, -1]
    rest = strongest.rest[tile]
    risers = 0
    for i in range(count):
        risers += (server_rank(pilot[i]) >= server_rank(weakest[i])) & (server_rank(pilot[i]) > u32(0))
    if risers == 0:
        ratio = ratios[new_row]
        for i in range(count):
            rest[i] += abs(pilot[i]) * ratio
        return
    row[:] = new_row
    for slot in range(strongest.rows.shape[1]):
        held_pilot = strongest.pilots[tile, slot]
        held_row = strongest.rows[tile, slot]
        for i in range(count):
            a = pilot[i]
            b = row[i]
            x = held_pilot[i]
            y = held_row[i]
            rises = (server_rank(a) > server_rank(x)) | (
                (server_rank(a) == server_rank(x)) & (b < y) & (b >= 0)
            )
            held_pilot[i] = a if rises else x
            held_row[i] = b if rises else y
            pilot[i] = x if rises else a
            row[i] = y if rises else b
    for i in range(count):
        rest[i] += abs(pilot[i]) * ratios[row[i]]
