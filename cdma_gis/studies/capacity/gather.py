"""The first pass: the coefficients of the equations that the sectors' powers must satisfy."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.coupling import TrafficLinks, coupling_matrices, sparse_entries
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.engine.link import Strips
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.places import Places
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.radio.carrier_pass import evaluate_carrier, find_servers
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import Rules
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.studies.capacity.demand import BlockDemand, OfferedTraffic
from cdma_gis.studies.capacity.legs import HandoverLegs, legs_at, sent_pilots
from cdma_gis.studies.capacity.sharing import CallSample, CarrierSharing, CarrierSteering
from cdma_gis.studies.workload import BlockJob

KEPT_STRIP_BYTES = 384 << 20

# The columns of a sector's sums. OWN is the share of its power that its traffic needs to overcome itself. The
# Erlangs of each service that it serves come last, and then those of all the legs that it carries.
OWN, NOISE, UPLINK_OWN, UPLINK_ALL, FIRST_ERLANGS = range(5)

SparseEntries = tuple[Array, Array, Array]  # of a sparse matrix: rows, columns and values


@dataclass
class BlockCoefficients:
    """One block's part of the equations, in terms of the sectors' full powers. Sectors are rows of the network."""

    erlangs_on_map: Array
    sums: list[tuple[Array, Array]] = field(default_factory=list)
    downlink: list[SparseEntries] = field(default_factory=list)  # the power that one needs against another's
    uplink: list[SparseEntries] = field(default_factory=list)  # the load on one from another's users
    samples: list[CallSample] = field(default_factory=list)  # these two as `CarrierSharing` has them
    fixed_loads: list[tuple[Array, Array]] = field(default_factory=list)


class _StripCache:
    """Keeps a carrier's strips for a second reading, if they fit in memory. The first finds the servers."""

    def __init__(self, job: BlockJob, transmitters: Transmitters, places: Places) -> None:
        self._compute = lambda: job.medium.strips(transmitters, places, window_db=job.rules.pilot_window_db)
        self._free_bytes = KEPT_STRIP_BYTES // len(job.carriers)
        self._kept: list[Strips | FarField] = []

    def first(self) -> Iterator[Strips | FarField]:
        for batch in self._compute():
            pilots = batch.pilots[: len(batch.sectors)]
            self._free_bytes -= pilots.nbytes
            if self._free_bytes >= 0:
                self._kept.append(batch._replace(pilots=pilots.copy()))
            else:
                self._kept.clear()
            yield batch

    def again(self) -> Iterable[Strips | FarField]:
        return self._kept if self._free_bytes >= 0 else self._compute()


def gather_block(job: BlockJob, demand: BlockDemand, steering: CarrierSteering) -> BlockCoefficients:
    """Find one block's coefficients. It is a pure function of its arguments."""
    if demand.is_empty:
        return BlockCoefficients(np.zeros(len(job.rules.services)))
    tiling = BlockTiling(job.grid, job.block)
    offers = [_in_tiles(offer, tiling) for offer in demand.offers(tiling.pixel_area_km2() * tiling.inside)]
    tiling.active = np.any([offer.erlangs.any(axis=0) for offer in offers], axis=0)
    places = job.medium.pixels(tiling)
    strip_caches = {
        label: _StripCache(job, transmitters, places) for label, transmitters in job.carriers.items()
    }
    qualities = {
        label: CarrierQuality(
            job.rules,
            transmitters,
            places,
            *find_servers(job.rules, transmitters, places, strip_caches[label].first()),
        )
        for label, transmitters in job.carriers.items()
    }
    sharing = CarrierSharing(offers, at_full_power(qualities, job.medium), steering)
    on_map = np.sum([offer.erlangs.sum(axis=(1, 2)) for offer in offers], axis=0)
    result = BlockCoefficients(on_map, samples=sharing.samples, fixed_loads=sharing.fixed_loads)
    for label, quality in qualities.items():
        by_loss = {loss_db: erlangs for (own, loss_db), erlangs in sharing.carried.items() if own == label}
        # Without handover a call has the same link indoors, where only the noise weighs more.
        for loss_db, erlangs in by_loss.items() if job.rules.handover else ():
            _gather_carrier(quality.indoors(loss_db), erlangs, erlangs, strip_caches[label], result)
        if by_loss and not job.rules.handover:
            noisy = [
                erlangs * 10 ** (loss_db / 10) if loss_db else erlangs for loss_db, erlangs in by_loss.items()
            ]
            erlangs, noisy_erlangs = (reduce(np.add, each) for each in (by_loss.values(), noisy))
            _gather_carrier(quality, erlangs, noisy_erlangs, strip_caches[label], result)
    return result


def at_full_power(qualities: dict[str, CarrierQuality], medium: Medium) -> dict[str, CarrierQuality]:
    """Return the qualities as they are with every sector at full power.

    Calls choose their carriers by these, so that the choice does not depend on the powers that it leads to.
    """
    found = dict(qualities)
    for label, quality in qualities.items() if len(qualities) > 1 else ():
        if solved := quality.rules.solved:
            rules = replace(quality.rules, solved=None)
            full = quality.transmitters.at_powers(1 / solved.power_share)
            places = replace(quality.places, census=RasterCensus())  # they are counted once
            found[label] = evaluate_carrier(rules, medium, full, places, quality.arrange, False)[0]
    return found


def _in_tiles(offer: OfferedTraffic, tiling: BlockTiling) -> OfferedTraffic:
    arrays = (
        each if each is None else np.stack([tiling.split(raster) for raster in each]) for each in offer[1:]
    )
    return OfferedTraffic(offer.users, *arrays)  # type: ignore[arg-type]


def uplink_load_per_user(rules: Rules) -> Array:
    """The uplink load that one user of each service adds: 1 over the single-cell pole 1 + chi / v of [2.16]."""
    return np.array(
        [service.activity / (service.activity + service.uplink_chi) for service in rules.services]
    )


def _gather_carrier(
    quality: CarrierQuality,
    erlangs: Array,
    noisy_erlangs: Array,
    strip_cache: _StripCache,
    result: BlockCoefficients,
) -> None:
    """Add one carrier's coefficients to `result`.

    `noisy_erlangs` are `erlangs`, each times the loss of its walls, unless `quality` has that loss.
    """
    rules = quality.rules
    sectors = quality.transmitters.sectors
    loaded = erlangs.sum(axis=0) > 0
    is_indoors = noisy_erlangs is not erlangs
    rows = sectors["row"]
    count = len(sectors)
    eps = rules.system.orthogonality
    erlangs = erlangs[:, loaded]
    legs = legs_at(quality, loaded)
    sent = sent_pilots(quality)
    weight, uplink = (
        np.einsum("s,sp->p", each, erlangs) for each in (rules.loads_per_lk(), uplink_load_per_user(rules))
    )
    full_over_pilot = sectors["total_over_pilot"].astype(float)
    if rules.solved:
        full_over_pilot /= rules.solved.power_share[rows]
    full = sent * full_over_pilot

    leg, at = np.nonzero(legs.gain)
    sector = legs.sector[leg, at]
    gain = legs.gain[leg, at]
    per_received = (weight * legs.per_gain)[at] / full[sector]
    own_uplink = uplink[at] * (leg == _controlling_leg(rules, rows, legs)[at])
    links = TrafficLinks(np.flatnonzero(loaded)[at], sector, per_received, own_uplink / gain)
    servers, matrix, uplink_matrix = coupling_matrices(
        count, len(loaded), links, strip_cache.again(), rules.uplink is not None
    )
    matrix *= full_over_pilot
    uplink_matrix /= sent
    line = np.searchsorted(servers, sector)
    for other in range(len(legs.sector)) if rules.handover else ():  # a leg's own signal is partly orthogonal
        spared = (1 - eps) * (weight * legs.weight[other] * full[legs.sector[other]])[at] / full[sector]
        np.subtract.at(matrix, (line, legs.sector[other, at]), spared)
    result.downlink.append(_off_diagonal(matrix, servers, rows))

    noise = quality.noise_ratio[loaded].astype(float) * quality.signal[loaded]
    if is_indoors:
        noise *= np.einsum("s,sp->p", rules.loads_per_lk(), noisy_erlangs[:, loaded]) / weight
    own = weight[at] * np.maximum(legs.per_gain[at] * gain - (1 - eps) * legs.weight[leg, at], 0)
    sums = [np.bincount(sector, each, count) for each in (own, per_received * noise[at], own_uplink)]
    sums += [uplink_matrix.sum(axis=0), *(np.bincount(legs.sector[0], each, count) for each in erlangs)]
    sums += (
        [np.bincount(sector, each[at], count) for each in erlangs] if rules.handover else sums[FIRST_ERLANGS:]
    )
    result.sums.append((rows, np.column_stack(sums)))
    if rules.uplink:
        senders, receivers, loads = _off_diagonal(uplink_matrix, servers, rows)
        result.uplink.append((receivers, senders, loads))


def _controlling_leg(rules: Rules, rows: Array, legs: HandoverLegs) -> Array:
    """Find the leg that controls each mobile's power: the one that needs least of it."""
    if rules.solved is None or rules.solved.noise_rise_db is None:
        return legs.gain.argmax(axis=0)
    return (legs.gain / (10 ** (rules.solved.noise_rise_db[rows] / 10))[legs.sector]).argmax(axis=0)


def _off_diagonal(matrix: Array, servers: Array, rows: Array) -> SparseEntries:
    matrix[np.arange(len(servers)), servers] = 0
    line, column, values = sparse_entries(matrix)
    return rows[servers][line], rows[column], values
