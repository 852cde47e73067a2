"""One carrier's strongest pilots over one block, kept right as sectors leave and join."""

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import bits_of, f32, kernel, u32
from cdma_gis.engine.grid.tiles import TILE
from cdma_gis.engine.link import Strips, server_rank
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.places import Places, only_tiles
from cdma_gis.engine.running.executors import stop_if_cancelled
from cdma_gis.engine.strongest import StrongestPilots, collect_strongest, insert_pilot
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.radio.rules import Rules

_SPARE_SLOTS = 4  # so that a site can leave without uncovering a pilot that has no slot
# The share of the interference by which it may drift before a block's layers are made again: a tenth of the accuracy.
_MOST_DRIFT = f32(0.001)
_POLYGON = u32(0x80000000)


def bytes_per_pixel(rules: Rules) -> int:
    """The memory that one carrier's `LivePilots` take."""
    return 8 * (rules.pilot_slots + _SPARE_SLOTS) + 20


class Renumbering:
    """The new row of each old one, after rows were added to the network or removed; -1 for one that is gone."""

    def __init__(self, new_row: Array) -> None:
        self._new_row = np.append(new_row, -1).astype(np.int32)  # an empty slot's -1 stays -1
        self._combined: dict[
            int, tuple[Array, Array]
        ] = {}  # the first array is held so that its id stays its own

    def after(self, earlier: Array | None) -> Array:
        """The new rows for a block that has yet to apply `earlier` ones. Blocks with the same past share the result."""
        if earlier is None:
            return self._new_row
        if id(earlier) not in self._combined:
            self._combined[id(earlier)] = earlier, self._new_row[earlier]
        return self._combined[id(earlier)][1]


class LivePilots:
    """One carrier's strongest pilots over one block.

    Strips are exact here, with no far field, so that what an edit subtracts is what was once added.
    """

    def __init__(self, medium: Medium, rules: Rules, places: Places, transmitters: Transmitters) -> None:
        self._medium = medium
        self._rules = rules
        self._places = places
        self.unit_dbm = transmitters.unit_dbm
        self._strongest = self._collect(transmitters, places)
        self._new_row: Array | None = None  # yet to be applied
        self._unlisted = _most_unlisted(self.strongest)  # the highest rank that a sector in the rest can have
        self.reset_drift()

    @property
    def strongest(self) -> StrongestPilots:
        """The pilots, with the rows that their sectors have now."""
        if self._new_row is not None:
            self._strongest.rows[:] = self._new_row.take(self._strongest.rows)
            self._new_row = None
        return self._strongest

    def reset_drift(self) -> None:
        """Measure the drift from now on."""
        self._reference_rest = self.strongest.rest.astype(f32)
        self._slots_changed = False

    @property
    def has_drifted(self) -> bool:
        """Whether the pilots have changed enough since `reset_drift` for the layers to be made again."""
        return self._slots_changed or _has_drifted(self.strongest, self._reference_rest)

    def renumber(self, renumbering: Renumbering) -> None:
        """Give the slots their new rows when they are next read, since most blocks are far from any one edit.

        Sectors that are gone must have left.
        """
        self._new_row = renumbering.after(self._new_row)

    def remove(self, leaving: Transmitters) -> None:
        for batch in self._medium.strips(leaving, self._places, exact=True):
            self._slots_changed |= _remove(leaving.sectors, self._places.tiles.counts, batch, self.strongest)

    def add(self, joining: Transmitters, ratios: Array) -> None:
        """Add these sectors' strips. `ratios` is each row's total power over its pilot."""
        counts = self._places.tiles.counts
        for batch in self._medium.strips(joining, self._places, exact=True):
            stop_if_cancelled()
            self._slots_changed |= _add(
                joining.sectors, ratios, counts, batch, self.strongest, self._unlisted
            )

    def unsure_tiles(self) -> Array:
        """A mask of the tiles where a pilot that matters may be among those with no slot."""
        unsure = np.zeros(len(self._unlisted), bool)
        window = f32(10 ** (-self._rules.pilot_window_db / 10))
        if self._slots_changed:
            _find_unsure(self.strongest.pilots, self._unlisted, self._rules.pilot_slots - 1, window, unsure)
        return unsure

    def refill(self, chosen: Array, transmitters: Transmitters) -> None:
        """Compute these tiles afresh."""
        fresh = self._collect(transmitters, only_tiles(self._places, chosen))
        for kept, new in zip((*self.strongest, self._unlisted), (*fresh, _most_unlisted(fresh)), strict=True):
            kept[chosen] = new[chosen]

    def _collect(self, transmitters: Transmitters, places: Places) -> StrongestPilots:
        batches = self._medium.strips(transmitters, places, exact=True)
        return collect_strongest(
            transmitters, places.tiles.counts, batches, self._rules.pilot_slots + _SPARE_SLOTS
        )


def _most_unlisted(strongest: StrongestPilots) -> Array:
    return np.where(strongest.rest > 0, strongest.pilots[:, -1].view(u32), u32(0))


@kernel
def _remove(sectors: Array, counts: Array, batch: Strips, strongest: StrongestPilots) -> bool:
    """Subtract a batch of strips, and return whether any of them had a slot."""
    passed = np.empty(TILE, np.int32)
    slots = strongest.rows.shape[1]
    had_slot = False
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        sector = sectors[batch.sectors[strip]]
        count = counts[tile]
        leaving = sector.row
        found = 0
        passed[:] = 0
        for slot in range(slots):  # from the sector's own slot on, each takes the content of the next
            row = strongest.rows[tile, slot]
            pilot = strongest.pilots[tile, slot]
            for i in range(count):
                passed[i] |= row[i] == leaving
                found += row[i] == leaving
            if found and slot + 1 < slots:
                next_row = strongest.rows[tile, slot + 1]
                next_pilot = strongest.pilots[tile, slot + 1]
                for i in range(count):
                    row[i] = next_row[i] if passed[i] else row[i]
                    pilot[i] = next_pilot[i] if passed[i] else pilot[i]
            elif found:
                for i in range(count):
                    row[i] = -1 if passed[i] else row[i]
                    pilot[i] = f32(0) if passed[i] else pilot[i]
        rest = strongest.rest[tile]
        given = batch.pilots[strip]
        ratio = sector.total_over_pilot
        for i in range(count):
            rest[i] -= f32(0) if passed[i] else abs(given[i]) * ratio
        had_slot |= found > 0
    return had_slot


@kernel
def _add(
    sectors: Array, ratios: Array, counts: Array, batch: Strips, strongest: StrongestPilots, unlisted: Array
) -> bool:
    """Sort in a batch of strips, and return whether any of them took a slot."""
    pilot = np.empty(TILE, f32)
    row = np.empty(TILE, np.int32)
    moved = 0
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        given = batch.pilots[strip]
        count = counts[tile]
        most = unlisted[tile]
        for i in range(count):
            pilot[i] = given[i]
        insert_pilot(sectors[batch.sectors[strip]].row, ratios, tile, count, pilot, row, strongest)
        for i in range(count):
            most[i] = max(most[i], server_rank(pilot[i]))
            moved += server_rank(pilot[i]) != server_rank(given[i])
    return moved > 0


@kernel
def _find_unsure(pilots: Array, unlisted: Array, last_needed: int, window: float, unsure: Array) -> None:
    for tile in range(len(unsure)):
        server = pilots[tile, 0]
        last = pilots[tile, last_needed]
        most = unlisted[tile]
        doubts = 0
        for i in range(TILE):
            matters = (most[i] >= bits_of(abs(server[i]) * window)) | (most[i] >= _POLYGON)
            doubts += (server_rank(last[i]) < most[i]) & matters
        unsure[tile] = doubts > 0


@kernel
def _has_drifted(strongest: StrongestPilots, reference_rest: Array) -> bool:
    for tile in range(len(reference_rest)):
        rest = strongest.rest[tile]
        reference = reference_rest[tile]
        moved = 0
        server = strongest.pilots[tile, 0]
        second = strongest.pilots[tile, 1]
        for i in range(TILE):  # a pilot is less than its sector's power, so the scale errs on the safe side
            scale = reference[i] + abs(second[i]) + f32(0.1) * abs(server[i])
            moved += abs(f32(rest[i]) - reference[i]) > _MOST_DRIFT * scale
        if moved:
            return True
    return False
