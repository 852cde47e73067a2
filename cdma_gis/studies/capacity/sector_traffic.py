"""Traffic from counters: each sector's Erlangs, spread over the pixels that it serves today.

Today is the network as its table was read, before any edit. So an edit moves the traffic to other sectors.
"""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdma_gis.common.errors import counted, some
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.engine.grid.spread import GriddedCounts
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.engine.ownership import operator_keys
from cdma_gis.engine.running.executors import Executor
from cdma_gis.network.network import Network, network_of
from cdma_gis.network.reading.reader import sector_table_of
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.radio.carrier_pass import evaluate_carrier
from cdma_gis.radio.rules import SERVED
from cdma_gis.scenario.sections import Traffic
from cdma_gis.studies.capacity.counters import read_counters
from cdma_gis.studies.preparation import with_network
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import BlockJob, Workload

# By carrier and indoor loss: the server of each pixel, and where each service fails.
ServingAreas = dict[tuple[str, float], tuple[Array, Array]]


class _CounterEntry(NamedTuple):
    """One `[[traffic]]` entry that is given by sector."""

    service: int
    erlangs: Array  # by row of the table as read
    shares: dict[float, float]  # by indoor loss
    weights: GriddedCounts | None


class _TrafficDensity(NamedTuple):
    """Erlangs for each unit of weight, and for each km², by row of today's network."""

    service: int
    indoor_loss_db: float
    weights: GriddedCounts | None
    by_weight: Array
    by_area: Array


class SectorTraffic:
    """The traffic that is given by sector. `add` each entry of the scenario, then `place` them."""

    def __init__(self, study: Study, grid: MapGrid) -> None:
        self._study = study
        self._grid = grid
        self._entries: list[_CounterEntry] = []
        self._densities: list[_TrafficDensity] = []
        self._serving_areas: ServingAreas = {}

    @functools.cached_property
    def _table(self) -> SectorTable:
        return sector_table_of(self._study.network)

    def add(
        self,
        traffic: Traffic,
        service: int,
        shares: dict[float, float],
        operator: int,
        weights: GriddedCounts | None,
    ) -> float:
        """Read one entry's counters, and return their total Erlangs."""
        as_read = self._table.source.columns
        notes = self._study.notes
        counts = read_counters(self._table, traffic.source, str(traffic.field), notes)
        wanted = as_read["chosen"].copy()
        if operator:
            wanted &= (
                operator_keys(replace(self._table, columns=as_read).frame(np.arange(len(wanted)))) == operator
            )
        if len(ids := as_read["sector_id"][wanted & as_read["active"] & np.isnan(counts)]):
            notes.add(
                "missing-counters",
                f"{counted(len(ids), 'sector')} without a value in '{traffic.field}' count as idle: {some(ids, 20)}.",
                sectors=ids,
            )
        erlangs = np.nan_to_num(counts) * wanted * traffic.erlangs_per_unit
        self._entries.append(_CounterEntry(service, erlangs, shares, weights))
        return float(erlangs.sum())

    def new_sectors(self, network: Network) -> Array:
        """A mask of this network's sectors that are not on their carrier today."""
        if not self._entries:
            return np.zeros(len(network.sectors), bool)
        table = sector_table_of(network)
        today = np.zeros(len(self._table.source.columns["active"]), bool)
        today[self._rows_today] = True
        rows = table.on_air
        origin = table.columns["origin"][table.on_air]
        retuned = table.columns["carrier"][rows] != table.source.columns["carrier"][origin]
        return np.asarray((rows != origin) | ~today[origin] | retuned)

    def place(self, executor: Executor) -> None:
        """Map today's serving areas, and spread each sector's Erlangs over its own."""
        if not self._entries:
            return
        today = self._today()
        self._owners = operator_keys(today.network.sectors)
        workload = Workload(today, self._grid)
        workload.divide(executor.workers)
        losses_db = sorted({0.0, *(loss_db for entry in self._entries for loss_db in entry.shares)})
        shape = (self._grid.height, self._grid.width)
        count = len(self._owners)
        for key in ((label, loss_db) for label in today.carriers for loss_db in losses_db):
            failing = np.zeros((len(today.rules.services), *shape), bool)
            self._serving_areas[key] = np.full(shape, -1, np.min_scalar_type(-count)), failing
        sources = {id(entry.weights): entry.weights for entry in self._entries} | {id(None): None}
        totals = {(key, loss_db): np.zeros(count + 1) for key in sources for loss_db in losses_db}
        tasks = (functools.partial(_serving_areas, job, losses_db) for job in workload.jobs(today.carriers))
        for block, (area_km2, ground) in zip(workload.blocks, executor.run(tasks), strict=True):
            weights = {
                key: each.on(block) * (area_km2 > 0) if each else area_km2 for key, each in sources.items()
            }
            for (label, loss_db), (server, failing) in ground.items():
                self._serving_areas[label, loss_db][0][block.slices] = server
                self._serving_areas[label, loss_db][1][:, *block.slices] = failing
                for source, weight in weights.items():
                    totals[source, loss_db] += np.bincount(server.ravel() + 1, weight.ravel(), count + 1)
        for entry in self._entries:
            self._spread(entry, {key: total[1:] for key, total in totals.items()})

    def on(self, block: Block) -> Iterator[tuple[tuple[float, int, str], int, Array, Array]]:
        """Yield a `UserGroup`'s fields, a service, its Erlangs by pixel, and where each service fails today."""
        if not self._densities:
            return
        area_km2 = BlockTiling(self._grid, block).pixel_area_km2()
        spreads = {id(each.weights): each.weights for each in self._densities}
        weights = {key: spread.on(block) if spread else 0 for key, spread in spreads.items()}
        for each in self._densities:
            for (label, loss_db), (servers, failing) in self._serving_areas.items():
                server = servers[block.slices]
                if loss_db != each.indoor_loss_db or not (server >= 0).any():
                    continue
                erlangs = each.by_weight[server] * weights[id(each.weights)] + each.by_area[server] * area_km2
                owners = np.where(server >= 0, self._owners[server], -1)
                for owner in np.unique(self._owners[np.unique(server[server >= 0])]).tolist():
                    yield (
                        (loss_db, owner, label),
                        each.service,
                        erlangs * (owners == owner),
                        failing[:, *block.slices],
                    )

    @functools.cached_property
    def _rows_today(self) -> Array:
        """The rows that count as on the air today.

        An inactive sector that has Erlangs was on the air when they were counted.
        """
        as_read = self._table.source.columns
        carried = np.sum([entry.erlangs for entry in self._entries], axis=0) > 0
        return np.flatnonzero(as_read["chosen"] & (as_read["active"] | carried))

    def _today(self) -> Study:
        """Return the study of the network before any edit."""
        as_read = self._table.source.columns
        reactivated = self._rows_today[~as_read["active"][self._rows_today]]
        if len(ids := as_read["sector_id"][reactivated]):
            text = f"The Erlangs of {counted(len(ids), 'inactive sector')} ({some(ids)}) lie on the ground that each"
            self._study.notes.add("filled-value", f"{text} would serve, and go to others.", sectors=ids)
        table = replace(self._table, columns=as_read).with_cells(reactivated, {"active": True})
        return with_network(self._study, network_of(table))

    def _spread(self, entry: _CounterEntry, totals: dict[tuple[int, float], Array]) -> None:
        """Turn an entry's Erlangs into densities.

        Counted calls were carried. So if a sector reaches no one indoors, its users are all outdoors.
        """
        erlangs = entry.erlangs[self._rows_today]
        notes = self._study.notes
        ids = self._table.source.columns["sector_id"][self._rows_today]
        outdoors = np.zeros(len(self._rows_today))
        for loss_db, share in sorted(({0.0: 0.0} | entry.shares).items(), reverse=True):
            area_km2 = totals[id(None), loss_db]
            weight = totals[id(entry.weights), loss_db] * bool(entry.weights)
            amount = erlangs * share + (0 if loss_db else outdoors)
            outdoors = outdoors + amount * (area_km2 == 0)
            by_weight = np.divide(amount, weight, out=np.zeros(len(ids)), where=weight > 0)
            by_area = np.divide(
                amount, area_km2, out=np.zeros(len(ids)), where=(area_km2 > 0) & (weight == 0)
            )
            self._densities.append(_TrafficDensity(entry.service, loss_db, entry.weights, by_weight, by_area))
            if entry.weights and by_area.any():
                text = f"The weights are 0 on the ground of {some(ids[by_area > 0])}, whose Erlangs are spread evenly."
                notes.add("filled-value", text, sectors=ids[by_area > 0])
        if (nowhere := (erlangs > 0) & (totals[id(None), 0.0] == 0)).any():
            notes.add(
                "lost-traffic",
                f"{counted(int(nowhere.sum()), 'sector')} with counters serve no pixel of the map, so their "
                f"{erlangs[nowhere].sum():.4g} Erlangs count as outside it: {some(ids[nowhere], 20)}.",
                sectors=ids[nowhere],
                keys=["grid.area", "grid.resolution_m"],
            )


def _serving_areas(job: BlockJob, losses_db: list[float]) -> tuple[Array, ServingAreas]:
    """Return a block's pixel areas, and its part of the serving areas. It is a pure function of its arguments."""
    tiling = BlockTiling(job.grid, job.block)
    ground = {}
    places = job.medium.pixels(tiling)
    for label, transmitters in job.carriers.items():
        outdoors = evaluate_carrier(job.rules, job.medium, transmitters, places, tiling.join, False)[0]
        for loss_db in losses_db:
            quality = outdoors.indoors(loss_db)
            failing = np.stack([quality.limit(service) != SERVED for service in job.rules.services])
            ground[label, loss_db] = quality.server, failing
    return tiling.pixel_area_km2() * tiling.inside, ground
