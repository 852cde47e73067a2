"""Measuring what a retirement loses: the traffic that a network carries, pixel by pixel, from a full capacity pass."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress, no_progress
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.engine.ownership import operator_keys
from cdma_gis.engine.running.executors import Executor
from cdma_gis.network.network import Network
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import SERVED
from cdma_gis.scenario.sections import Output
from cdma_gis.studies.capacity.demand import BlockDemand, Demand
from cdma_gis.studies.capacity.gather import at_full_power
from cdma_gis.studies.capacity.sharing import CarrierSharing, CarrierSteering
from cdma_gis.studies.capacity.solving import CapacitySolution, solve
from cdma_gis.studies.coverage.study import CoverageStudy
from cdma_gis.studies.optimising.demand_map import assumed_traffic
from cdma_gis.studies.preparation import prepare, with_network, without_stated_load
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import BlockJob, Workload

ASSUMED_LOAD_PCT = 75  # of rho_max, on the busiest sector, where no traffic is given

_NO_TRAFFIC = "Check traffic.source, and grid.area or grid.bounds."


class ServiceRasters(NamedTuple):
    """What a network carries and serves, as rasters of a block or of the whole map."""

    erlangs: Array  # carried, over all services and carriers
    served_by: Array  # a bit for each operator that serves the least demanding service outdoors
    pilot_dbm: Array  # the strongest server's, or NaN
    area_km2: Array


class CarriedTraffic(NamedTuple):
    """One network, with what it carries of the demand."""

    network: Network
    pixels: ServiceRasters
    solution: CapacitySolution


class RetirementLoss(NamedTuple):
    """The traffic and the area that a network loses and gains against today's. Gains offset nothing."""

    lost_pct: float
    lost_erlangs: float
    gained_erlangs: float
    lost_km2: float
    gained_km2: float


def with_traffic(study: Study, grid: MapGrid, executor: Executor) -> Study:
    """Return the study with traffic: its own, or else a demand assumed from today's sites."""
    if study.scenario.traffic:
        return study
    traffic = assumed_traffic(study, grid)
    trial = replace(study, scenario=study.scenario.replace(traffic=[traffic]))
    solution = solve(Workload(trial, grid), Demand(trial, grid, executor), executor, no_progress)
    limit = solution.equations.growth_limit(study.rules.system.rho_max * ASSUMED_LOAD_PCT / 100)
    if limit is None:
        raise InputError(
            "No site serves the map, so there is nothing to lose. Check grid.area or grid.bounds."
        )
    erlangs = float(f"{limit[0]:.3g}")
    study.notes.add(
        "assumed-demand",
        f"No traffic is given, so each of today's sites has {erlangs:g} Erlangs of {traffic.service} spread round "
        f"it. That takes the busiest sector to about {ASSUMED_LOAD_PCT}% of its load limit. The order depends on "
        "the traffic: give your counters or a population before you act on it.",
        keys=["traffic"],
    )
    traffic = traffic.replace(erlangs_per_unit=erlangs)
    return replace(study, scenario=study.scenario.replace(traffic=[traffic]))


class LossMeter:
    """Measures any part of today's network against the whole, on one grid and under one demand."""

    def __init__(
        self, study: Study, grid: MapGrid, demand: Demand, executor: Executor, progress: Progress
    ) -> None:
        self.study = study
        self.grid = grid
        self.executor = executor
        self._demand = demand
        self._progress = progress
        self._operators = pd.Index(np.unique(operator_keys(study.network.sectors)))
        self._study_without_layers = replace(
            study, scenario=study.scenario.model_copy(update={"output": Output(layers=[])})
        )
        self.today = self.carried(study.network)
        self.today_erlangs = float(self.today.pixels.erlangs.sum(dtype=float))

    def check(self) -> None:
        """Refuse a network that has no traffic to lose."""
        if not self.today_erlangs:
            raise InputError(
                f"Today's network carries none of the traffic, so none can be lost. {_NO_TRAFFIC}"
            )

    def harsher(self, loss_db: float) -> "LossMeter":
        """Return a meter with this much more loss on every path, today as well as afterwards."""
        scenario = self.study.scenario
        settings = scenario.propagation
        settings = settings.replace(extra_loss_db=min(settings.extra_loss_db + loss_db, 100))
        study = prepare(scenario.replace(network=self.study.network, propagation=settings))
        return LossMeter(without_stated_load(study), self.grid, self._demand, self.executor, self._progress)

    def carried(self, network: Network) -> CarriedTraffic:
        """Solve the powers as `capacity` does, and map what is carried at them."""
        study = with_network(self._study_without_layers, network)
        workload = Workload(study, self.grid)
        workload.divide(self.executor.workers)
        solution = solve(workload, self._demand, self.executor, self._progress)
        rho_max = study.rules.system.rho_max
        admitted = rho_max / np.maximum(solution.load, rho_max)
        places = self._operators.get_indexer(pd.Index(operator_keys(network.sectors))) % 64
        bits = np.uint64(1) << np.append(places, 0).astype(np.uint64)
        bits = bits.astype(np.min_scalar_type(1 << min(len(self._operators), 63)))
        shape = self.grid.height, self.grid.width
        whole = ServiceRasters(*(np.zeros(shape, dtype) for dtype in ("f4", bits.dtype, "f4", "f4")))
        for result in CoverageStudy(study, workload).blocks(
            self.executor,
            self._progress,
            solution.solved,
            lambda job: functools.partial(
                _block_rasters, self._demand.on(job.block), solution.steering, admitted, bits
            ),
        ):
            for raster, part in zip(whole, result.observed, strict=True):
                raster[result.block.slices] = part
        return CarriedTraffic(network, whole, solution)

    def loss(self, now: CarriedTraffic) -> RetirementLoss:
        """The traffic and the ground that today's network has and this one has not, and the reverse."""
        before = self.today.pixels
        after = now.pixels
        change = after.erlangs.astype(float) - before.erlangs
        lost_erlangs = float(np.maximum(-change, 0).sum())
        return RetirementLoss(
            100 * lost_erlangs / (self.today_erlangs or 1),
            lost_erlangs,
            float(np.maximum(change, 0).sum()),
            float(before.area_km2[served_only_by(before, after)].sum(dtype=float)),
            float(before.area_km2[served_only_by(after, before)].sum(dtype=float)),
        )


def served_only_by(one: ServiceRasters, other: ServiceRasters) -> Array:
    """A mask of the ground that an operator serves with one network and not with the other."""
    return np.asarray((one.served_by & ~other.served_by) > 0)


def _block_rasters(
    demand: BlockDemand,
    steering: CarrierSteering,
    admitted: Array,
    operator_bits: Array,
    job: BlockJob,
    qualities: dict[str, CarrierQuality],
    area_km2: Array,
) -> ServiceRasters:
    """Make one block's rasters, for `map_block`.

    `admitted` is the share of its calls that each sector has room for.
    """
    services = job.rules.services
    offers = demand.offers(area_km2)
    sharing = CarrierSharing(offers, at_full_power(qualities, job.medium) if offers else qualities, steering)
    erlangs = np.zeros(area_km2.shape)
    for (label, loss_db), offered in sharing.carried.items():
        quality = qualities[label].indoors(loss_db)
        for service, part in zip(services, offered, strict=True):
            erlangs += part * (quality.limit(service) == SERVED) * admitted[quality.server]
    easiest = services[job.rules.easiest_first()[0]]
    served_by: Array = np.zeros(area_km2.shape, operator_bits.dtype)
    pilot_dbm = np.full(area_km2.shape, np.nan, np.float32)
    for quality in qualities.values():
        served_by |= operator_bits[quality.server] * ((quality.limit(easiest) == SERVED) & (area_km2 > 0))
        pilot_dbm = np.fmax(pilot_dbm, np.where(quality.has_server, quality.rscp_dbm, np.nan))
    return ServiceRasters(erlangs, served_by, pilot_dbm, area_km2)
