"""Each sector's traffic, sorted into classes of like load as the map at the solved powers is drawn."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import Block
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import LIMIT_NAMES, SERVED, Rules
from cdma_gis.studies.capacity.demand import BlockDemand
from cdma_gis.studies.capacity.gather import at_full_power
from cdma_gis.studies.capacity.legs import equivalent_lk, legs_at
from cdma_gis.studies.capacity.sharing import CarrierSharing, CarrierSteering
from cdma_gis.studies.coverage.tallies import class_tally
from cdma_gis.studies.workload import BlockJob

MOST_SERVICES = 26  # a class's key has a bit for each
_CLASSES_PER_OCTAVE = 24  # of eps + L_k, so a class is 3% wide
_BINS = 512
_LEAST_EPS_PLUS_LK = 1 / 256


class BlockLoadClasses(NamedTuple):
    """One block's load classes, and the sectors that serve the map's edge."""

    keys: Array
    erlangs: Array
    erlangs_times_lk: Array
    edge_rows: Array
    rates: list[tuple[Array, Array]]  # rows, and their Erlangs at each step of the packet rate table
    by_limit: Array  # (services, limits): the Erlangs that have a server, by the map's verdict
    no_server: dict[int, Array]  # Erlangs by service, under the key of the users' operator


def classify_block(
    demand: BlockDemand,
    steering: CarrierSteering,
    job: BlockJob,
    qualities: dict[str, CarrierQuality],
    area_km2: Array,
) -> BlockLoadClasses:
    """Sort a block's traffic into load classes. `map_block` calls it with the block's qualities."""
    rules = job.rules
    on_edge = _edge_pixels(job)
    edge_rows = np.unique(np.concatenate([quality.server[on_edge] for quality in qualities.values()]))
    parts = [(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))]
    rates = []
    by_limit = np.zeros((len(rules.services), len(LIMIT_NAMES)))
    offers = demand.offers(area_km2)
    sharing = CarrierSharing(offers, at_full_power(qualities, job.medium) if offers else qualities, steering)
    for (label, loss_db), erlangs in sharing.carried.items():
        quality = qualities[label].indoors(loss_db)
        loaded = erlangs.any(axis=0) & quality.has_server
        carried = erlangs[:, loaded]
        failing = np.zeros(loaded.sum(), np.int64)
        for index, service in enumerate(rules.services):
            limits = quality.limit(service)[loaded]
            failing |= (limits != SERVED).astype(np.int64) << index
            if carried[index].any():
                by_limit[index] += np.bincount(limits, carried[index], len(LIMIT_NAMES))
        legs = legs_at(quality, loaded)
        rows = quality.transmitters.sectors["row"]
        lk = equivalent_lk(quality, loaded, legs)
        parts += _classify(rules, rows[legs.sector[0]], lk[0], failing, carried, False)
        leg, at = np.nonzero(legs.gain[1:])
        parts += _classify(
            rules, rows[legs.sector[leg + 1, at]], lk[leg + 1, at], failing[at], carried[:, at], True
        )
        if rules.packet:
            servers = quality.server[loaded]
            steps = len(rules.packet.table.rate_of_step)
            rows = np.unique(servers)
            rates.append(
                (rows, class_tally(rows, servers, quality.rate_step[loaded], steps, carried.sum(axis=0)))
            )
    keys, erlangs, weighted = (np.concatenate(each) for each in zip(*parts, strict=True))
    return BlockLoadClasses(
        keys, erlangs, weighted, edge_rows[edge_rows >= 0], rates, by_limit, sharing.no_server
    )


def _classify(
    rules: Rules, rows: Array, lk: Array, failing: Array, erlangs: Array, is_extra_leg: bool
) -> list[tuple[Array, Array, Array]]:
    """Return the classes' keys, Erlangs and Erlangs times L_k, for each service that has traffic.

    `failing` has a bit for each service that the map does not serve at that place.
    """
    octaves = np.log2(np.maximum(rules.system.orthogonality + lk, _LEAST_EPS_PLUS_LK) / _LEAST_EPS_PLUS_LK)
    # No class may straddle the L_k past which a service never fits.
    bins = (_CLASSES_PER_OCTAVE * octaves).astype(np.int64) + np.searchsorted(
        np.sort([rules.max_lk(s) for s in rules.services]), lk
    )
    which, places = pd.factorize(
        (rows.astype(np.int64) * _BINS + np.minimum(bins, _BINS - 1)) << len(erlangs) | failing
    )
    return [
        (
            (places * len(erlangs) + index) * 2 + is_extra_leg,
            np.bincount(which, each),
            np.bincount(which, each * lk),
        )
        for index, each in enumerate(erlangs)
        if each.any()
    ]


def _edge_pixels(job: BlockJob) -> Array:
    """Mask the block's mapped pixels that touch an unmapped one."""
    row, col, height, width = job.block
    rows, cols = np.ogrid[row - 1 : row + height + 1, col - 1 : col + width + 1]
    mapped = job.grid.inside(Block(row - 1, col - 1, height + 2, width + 2))
    mapped &= (rows >= 0) & (rows < job.grid.height) & (cols >= 0) & (cols < job.grid.width)
    return mapped[1:-1, 1:-1] & ~(mapped[:-2, 1:-1] & mapped[2:, 1:-1] & mapped[1:-1, :-2] & mapped[1:-1, 2:])


class LoadClasses(NamedTuple):
    """The whole network's load classes, in order of sector."""

    row: Array
    service: Array
    is_extra_leg: Array  # whether these are further legs of other sectors' calls
    is_served: Array  # whether the map serves such a call
    erlangs: Array
    lk: Array
    loads: Array  # (classes, services): a user's rho_k there, at each service's rate; endless if it is never admitted
    first_of_row: Array


def merge_blocks(observations: list[BlockLoadClasses], rules: Rules, sector_count: int) -> LoadClasses:
    """Add up the blocks' load classes."""
    keys, erlangs, weighted = (np.concatenate([each[field] for each in observations]) for field in range(3))
    keys, which = np.unique(keys[erlangs > 0], return_inverse=True)
    total = np.bincount(which, erlangs[erlangs > 0]).astype(float)
    lk = np.bincount(which, weighted[erlangs > 0]) / total
    places, service = np.divmod(keys // 2, len(rules.services))
    places, failing = np.divmod(places, 1 << len(rules.services))
    fails = (failing[:, None] >> np.arange(len(rules.services)) & 1).astype(bool)
    loads = np.column_stack([rules.load(np.maximum(lk, 0), each) for each in rules.services])
    loads += np.minimum(lk, 0)[:, None] * rules.loads_per_lk()
    if rules.system.criterion == "link":
        loads[fails] = np.inf
    return LoadClasses(
        places // _BINS,
        service,
        keys % 2 == 1,
        ~fails[np.arange(len(service)), service],
        total,
        lk,
        loads,
        np.searchsorted(places // _BINS, np.arange(sector_count + 1)),
    )
