"""How strongly each sector is heard on the ground that another serves."""

from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, kernel
from cdma_gis.engine.grid.tiles import TILE, BlockTiling
from cdma_gis.engine.pilots_in_window import PilotsInWindow
from cdma_gis.engine.places import Places
from cdma_gis.engine.reception import receive
from cdma_gis.engine.strongest import StrongestPilots
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.studies.workload import BlockJob

WEAKEST_SERVER_DBM = -115.0  # the lowest level at which a UMTS cell can let a handset camp

_SLOTS = 12
_WINDOW_DB = 20.0
_WINDOW = 10 ** (-_WINDOW_DB / 10)
_EXPONENT = 10 / (6 * np.log(10))  # a ratio of pilots to this power is exp(-margin / 6 dB)
_WEIGHT_SCALE = 1 << 20  # weights are whole numbers, so that their sum does not depend on the blocks


class OverlapSums(NamedTuple):
    """Sums over pixels, for pairs of rows that may repeat. A server paired with itself counts its own pixels."""

    server: Array
    other: Array
    pixels: Array  # where the other is within 20 dB
    weight: Array  # the sum of exp(-margin / 6 dB), in an arbitrary unit


def without_polygons(transmitters: Transmitters) -> Transmitters:
    """Let the strongest pilot serve. A handset knows nothing of service areas."""
    sectors = transmitters.sectors.copy()
    for name in ("first_edge", "edge_count", "polygon_reach_m"):
        sectors[name] = 0
    return transmitters._replace(sectors=sectors, edges_m=transmitters.edges_m[:0])


def strongest_pilots(
    job: BlockJob, transmitters: Transmitters, places: Places
) -> tuple[StrongestPilots, Array]:
    """Each place's strongest pilots, and whether the first is strong enough to serve it."""
    in_window = PilotsInWindow(transmitters, places, _SLOTS, _WINDOW_DB)
    strips = job.medium.strips(transmitters, places, window_db=_WINDOW_DB)
    reception = receive(transmitters, places, strips, in_window)
    loss_db = 0.0 if places.clutter_db is None else places.clutter_db
    weakest = 10 ** ((WEAKEST_SERVER_DBM - transmitters.unit_dbm + loss_db) / 10)
    return in_window.strongest(), places.active & (reception.server >= 0) & (reception.pilot >= weakest)


def sum_block_overlaps(job: BlockJob) -> tuple[dict[str, OverlapSums], RasterCensus]:
    """Sum up one block, for each of the job's sets of transmitters."""
    places = job.medium.pixels(BlockTiling(job.grid, job.block))
    found = {}
    for label, transmitters in job.carriers.items():
        if not len(transmitters.sectors):
            continue
        strongest, served = strongest_pilots(job, transmitters, places)
        sums = np.empty((int(served.sum()) * _SLOTS, 4), np.int64)
        count = _sum_pairs(strongest, served, int(transmitters.sectors["row"].max()) + 1, sums)
        found[label] = OverlapSums(*sums[:count].T.copy())
    return found, places.census


@kernel
def _sum_pairs(strongest: StrongestPilots, served: Array, row_count: int, sums: Array) -> int:
    """Write a line of `sums` for each tile, server and other sector. Clears `served`, and returns the count."""
    line_of = np.full(row_count, -1, np.int64)
    count = 0
    for tile in range(len(served)):
        rows = strongest.rows[tile]
        pilots = strongest.pilots[tile]
        waiting = served[tile]
        for start in range(TILE):
            if not waiting[start]:
                continue
            server = rows[0, start]
            first_line = count
            for place in range(start, TILE):
                if not waiting[place] or rows[0, place] != server:
                    continue
                waiting[place] = False
                for slot in range(len(rows)):
                    other = rows[slot, place]
                    ratio = pilots[slot, place] / pilots[0, place]
                    if other < 0 or ratio < _WINDOW:
                        break
                    if line_of[other] < first_line:
                        line_of[other] = count
                        sums[count, 0] = server
                        sums[count, 1] = other
                        sums[count, 2] = 0
                        sums[count, 3] = 0
                        count += 1
                    sums[line_of[other], 2] += 1
                    sums[line_of[other], 3] += np.int64(f32(_WEIGHT_SCALE) * ratio ** f32(_EXPONENT))
    return count
