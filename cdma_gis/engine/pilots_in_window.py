"""The pilots that come within a window of each place's server, kept while `receive` finds that server.

Unlike `strongest.collect_strongest`, this sorts no pilot that is already too weak, which is most of them.
"""

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, kernel, u32
from cdma_gis.engine.flat.far_field import SERVER_MARGIN, FarField
from cdma_gis.engine.grid.tiles import TILE, interpolate
from cdma_gis.engine.link import BATCH, Strips, distances_m, server_rank
from cdma_gis.engine.places import Places
from cdma_gis.engine.strongest import StrongestPilots, by_strength, new_strongest
from cdma_gis.engine.transmitters import Transmitters


class PilotsInWindow:
    """Collects the pilots within `window_db` of each place's server: give it to `receive`, then ask for `strongest`.

    The slots may hold weaker pilots too, and the rest is not added up.
    """

    def __init__(self, transmitters: Transmitters, places: Places, slots: int, window_db: float) -> None:
        sectors = transmitters.sectors
        tiles = places.tiles
        self._rows = sectors["row"].copy()
        self._counts = tiles.counts
        self._window = f32(10 ** (-window_db / 10))
        self._slots = new_strongest(len(tiles.counts), slots)
        # Until a tile has seen all the polygons that may reach it, one could yet force a weaker server.
        shaped = np.flatnonzero(sectors["edge_count"] > 0)
        apart_m = distances_m(
            tiles, np.arange(len(tiles.counts)), transmitters.masts, sectors["mast"][shaped]
        )
        self._may_hold = np.zeros((len(sectors), len(tiles.counts)), bool)
        self._may_hold[shaped] = apart_m - tiles.radii_m <= sectors["polygon_reach_m"][shaped, None]
        self._polygons_to_come = self._may_hold.sum(axis=0)
        self._far: FarField | None = None

    def add(self, batch: Strips | FarField, servers: Array) -> None:
        """Take in one batch.

        `servers` is the pilot of each place's server so far, this batch included, with its sign.
        """
        if isinstance(batch, FarField):
            self._add_far()
            self._far = batch
            return
        np.subtract.at(self._polygons_to_come, batch.tiles[self._may_hold[batch.sectors, batch.tiles]], 1)
        windows = np.where(self._polygons_to_come > 0, f32(0), self._window)
        _keep(self._rows, self._counts, batch, servers, windows, self._slots)

    def strongest(self) -> StrongestPilots:
        """After the last batch: each place's server, and then its other pilots by strength."""
        self._add_far()
        return by_strength(self._slots, in_place=True)

    def _add_far(self) -> None:
        """Take in the far sectors that matter.

        The far field is clear of the strongest pilot's window, but not always of that of a server which a polygon
        forces.
        """
        far = self._far
        self._far = None
        if far is None:
            return
        if not self._may_hold[:, far.tiles].any():
            return
        servers = self._slots.pilots[far.tiles, 0]
        least = np.where(servers < 0, -servers, f32(np.inf)).min(axis=1) * self._window
        peaks = far.pilots.max(axis=1)[:, : len(far.tiles)]
        tile, sector = np.nonzero((far.included & (SERVER_MARGIN * peaks >= least)).T)
        for first in range(0, len(tile), BATCH):
            some_tiles = tile[first : first + BATCH]
            some_sectors = sector[first : first + BATCH]
            pilots = np.zeros((len(some_tiles), TILE), f32)
            interpolate(far.pilots[some_sectors, :, some_tiles], pilots)
            batch = Strips(far.tiles[some_tiles], far.sectors[some_sectors], np.maximum(pilots, 0))
            windows = np.full(len(self._counts), self._window)
            _keep(self._rows, self._counts, batch, self._slots.pilots[:, 0].copy(), windows, self._slots)


@kernel
def _keep(
    rows: Array, counts: Array, batch: Strips, servers: Array, windows: Array, slots: StrongestPilots
) -> None:
    """Sort into the slots each pilot of the batch that is within its tile's window."""
    pilot = np.empty(TILE, f32)
    row = np.empty(TILE, np.int32)
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        given = batch.pilots[strip]
        count = counts[tile]
        server = servers[tile]
        window = windows[tile]
        carried = u32(0)
        for i in range(count):
            pilot[i] = given[i] if abs(given[i]) >= window * abs(server[i]) else f32(0)
            carried = u32(carried | server_rank(pilot[i]))
        if carried == 0:
            continue
        row[:] = rows[batch.sectors[strip]]
        for slot in range(slots.rows.shape[1]):
            held_pilot = slots.pilots[tile, slot]
            held_row = slots.rows[tile, slot]
            carried = u32(0)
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
                carried = u32(carried | server_rank(x if rises else a))
            if carried == 0:
                break
