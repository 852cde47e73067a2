"""From strips to what each place receives: its best server, and the power of all the other sectors."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, kernel, u32
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import TILE, interpolate
from cdma_gis.engine.link import Strips, server_rank
from cdma_gis.engine.pilots_in_window import PilotsInWindow
from cdma_gis.engine.places import Places
from cdma_gis.engine.running.executors import stop_if_cancelled
from cdma_gis.engine.strongest import StrongestPilots, total_over_pilot_by_row
from cdma_gis.engine.transmitters import Transmitters


class Reception(NamedTuple):
    """Each place's best server and interference.

    Powers are linear, in units of the transmitters' `unit_dbm`, before any clutter loss.
    """

    server: Array  # the row in the network; -1 where no sector is in range
    pilot: Array
    signal: Array  # the server's total power
    others: Array
    in_polygon: Array  # whether the server's polygon holds the place


def receive(
    transmitters: Transmitters,
    places: Places,
    batches: Iterable[Strips | FarField],
    in_window: PilotsInWindow | None = None,
) -> Reception:
    """Find each place's server and interference from a carrier's strips. `in_window` is given each batch too."""
    shape = places.active.shape
    server = np.full(shape, -1, np.int32)
    pilot, signal, others = np.zeros((3, *shape), f32)
    for batch in batches:
        stop_if_cancelled()
        if isinstance(batch, Strips):
            _gather(transmitters.sectors, places.tiles.counts, batch, server, pilot.view(u32), signal, others)
        else:
            far = np.zeros((len(batch.tiles), TILE), f32)
            interpolate(batch.totals, far)
            others[batch.tiles] += np.maximum(far, 0, out=far)
        if in_window:
            in_window.add(batch, pilot)
    return Reception(server, np.abs(pilot), signal, others, np.signbit(pilot))


def reception_of(transmitters: Transmitters, strongest: StrongestPilots) -> Reception:
    """Find each place's server and interference from its strongest pilots. The result shares no array with them."""
    signal, others = (np.empty(strongest.rest.shape, f32) for _ in range(2))
    _add_slots(total_over_pilot_by_row(transmitters), strongest, signal, others)
    pilot = strongest.pilots[:, 0]
    return Reception(strongest.rows[:, 0].copy(), np.abs(pilot), signal, others, np.signbit(pilot))


@kernel
def _add_slots(ratios: Array, strongest: StrongestPilots, signals: Array, others: Array) -> None:
    for tile in range(len(signals)):
        signal = signals[tile]
        other = others[tile]
        rest = strongest.rest[tile]
        for i in range(TILE):
            other[i] = max(rest[i], 0.0)
            signal[i] = 0
        for slot in range(strongest.rows.shape[1]):
            pilot = strongest.pilots[tile, slot]
            row = strongest.rows[tile, slot]
            out = other if slot else signal
            for i in range(TILE):
                out[i] += abs(pilot[i]) * ratios[row[i]]


@kernel
def _gather(
    sectors: Array, counts: Array, batch: Strips, servers: Array, ranks: Array, signals: Array, others: Array
) -> None:
    """Add a batch of strips to each place's server and interference so far."""
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        sector = sectors[batch.sectors[strip]]
        row = sector.row
        total_over_pilot = sector.total_over_pilot
        pilot = batch.pilots[strip]
        server = servers[tile]
        best = ranks[tile]
        signal = signals[tile]
        other = others[tile]
        for i in range(counts[tile]):
            rank = server_rank(pilot[i])
            power = abs(pilot[i]) * total_over_pilot
            held_rank = best[i]
            held_row = server[i]
            held_power = signal[i]
            wins = (rank > held_rank) | ((rank == held_rank) & (row < held_row))
            # Kept apart from the signal, so that a small L_k is not lost in a subtraction.
            other[i] += held_power if wins else power
            signal[i] = power if wins else held_power
            best[i] = rank if wins else held_rank
            server[i] = row if wins else held_row
