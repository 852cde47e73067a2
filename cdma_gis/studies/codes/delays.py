"""How much later than the server's each audible pilot arrives."""

import math
from functools import partial

import numpy as np
import pandas as pd

from cdma_gis.common.types import Progress
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.engine.running.executors import Executor
from cdma_gis.engine.strongest import by_row
from cdma_gis.studies.codes.offsets import CHIP_M
from cdma_gis.studies.neighbours.pilots import strongest_pilots, without_polygons
from cdma_gis.studies.workload import BlockJob, Workload

_STAGE = "Timing the pilots"
_WINDOW_DB = 20.0
_SAMPLED_PIXELS = 500_000
_KEYS = ["row", "other", "chips"]


def find_delays(workload: Workload, executor: Executor, progress: Progress) -> pd.DataFrame:
    """Tabulate how late other pilots arrive on each server's ground.

    A line has the server's `row`, an `other` sector within 20 dB, a delay in whole `chips`, and its `share` of that
    ground.

    A large map is sampled. The workload must have been divided.
    """
    # An odd stride does not fall in step with a tile's rows.
    stride = math.ceil(workload.grid.width * workload.grid.height / _SAMPLED_PIXELS) | 1
    carriers = {label: without_polygons(each) for label, each in workload.study.carriers.items()}
    parts = [pd.DataFrame(columns=[*_KEYS, "size"], dtype=int)]
    blocks = executor.run(partial(_block_delays, job, stride) for job in workload.jobs(carriers))
    for done, found in enumerate(blocks, 1):
        parts += found
        progress(_STAGE, done / len(workload.blocks))
    delays = pd.concat(parts).groupby(_KEYS, as_index=False)[["size"]].sum()
    served = delays[delays.row == delays.other].set_index("row")["size"]
    delays["share"] = delays.pop("size") / delays.row.map(served)
    return pd.DataFrame(delays[delays.row != delays.other])


def _block_delays(job: BlockJob, stride: int) -> list[pd.DataFrame]:
    """Count the sampled pixels by server, other and delay, on each carrier. A server is paired with itself too."""
    places = job.medium.pixels(BlockTiling(job.grid, job.block))
    parts = []
    for transmitters in job.carriers.values():
        if not len(transmitters.sectors):
            continue
        strongest, served = strongest_pilots(job, transmitters, places)
        tile, place = np.nonzero(served[:, ::stride])
        place *= stride
        rows = strongest.rows[tile, :, place]
        pilots = strongest.pilots[tile, :, place]
        pixel, slot = np.nonzero((rows >= 0) & (pilots >= 10 ** (-_WINDOW_DB / 10) * pilots[:, :1]))
        pixels_m = places.tiles.centres_m[tile] + places.tiles.offsets_m[tile, :, place]
        masts_m = by_row(transmitters, transmitters.masts["origin_m"][transmitters.sectors["mast"]].T).T
        paths_m = np.linalg.norm(masts_m[rows[pixel, slot]] - pixels_m[pixel], axis=1)
        chips = np.rint((paths_m - paths_m[slot == 0][pixel]) / CHIP_M).astype(int)
        heard = pd.DataFrame({"row": rows[pixel, 0], "other": rows[pixel, slot], "chips": chips})
        parts.append(heard.groupby(_KEYS).size().reset_index(name="size"))
    return parts
