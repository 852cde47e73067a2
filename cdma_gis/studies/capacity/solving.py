"""Solving for each sector's power, uplink noise rise and spare power for packets, from the traffic."""

import copy
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.tiles import GROUP_SIDE
from cdma_gis.engine.running.executors import Executor
from cdma_gis.radio.packet import spare_codes
from cdma_gis.radio.rules import Rules, SolvedLoad
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.capacity.gather import (
    FIRST_ERLANGS,
    NOISE,
    OWN,
    UPLINK_ALL,
    UPLINK_OWN,
    SparseEntries,
    gather_block,
)
from cdma_gis.studies.capacity.noise_rise import solve_noise_rise
from cdma_gis.studies.capacity.powers import PowerEquations
from cdma_gis.studies.capacity.sharing import CarrierBalance, CarrierSteering
from cdma_gis.studies.coverage.study import jobs_at
from cdma_gis.studies.workload import Workload

_ENTRIES_AT_ONCE = 1 << 22
_MOST_PASSES = 5
_SAMPLE_SIZE = 30_000  # of the calls that have a choice of carrier
_SETTLED_SHARE = 0.02  # of the highest load
_SETTLED_DB = 0.1  # a pass leaves an error far smaller than the change that it made


class CapacitySolution(NamedTuple):
    """The sectors' powers, loads and traffic. The arrays are by row of the network, unless they say otherwise."""

    solved: SolvedLoad
    load: Array
    saturated: Array
    uplink_load: Array
    uplink_reuse: Array
    erlangs: Array  # (rows, services), of the calls that each sector serves
    leg_erlangs: Array  # the same, with the further legs of other sectors' calls
    erlangs_on_map: Array  # by service
    equations: PowerEquations
    steering: CarrierSteering


class _SparseSum:
    """A sparse matrix, added up from the blocks' entries."""

    def __init__(self, count: int) -> None:
        self._sum = sparse.csr_array((count, count))
        self._pending = list[SparseEntries]()

    def add(self, entries: list[SparseEntries]) -> None:
        self._pending += entries
        if sum(len(each[0]) for each in self._pending) > _ENTRIES_AT_ONCE:
            self.total()

    def total(self) -> sparse.csr_array:
        if self._pending:
            rows, columns, values = (np.concatenate(each) for each in zip(*self._pending, strict=True))
            self._pending = []
            self._sum = self._sum + sparse.csr_array((values, (rows, columns)), self._sum.shape)
        return self._sum


def solve(workload: Workload, demand: Demand, executor: Executor, progress: Progress) -> CapacitySolution:
    """Solve the powers and loads that the demand leads to.

    It takes one pass over the map, and more while the carriers' shares or, with handover, the active sets change.
    """
    workload = copy.copy(workload)
    workload.divide(executor.workers, GROUP_SIDE)  # a block's matrix and strips are held whole
    study = workload.study
    sample_size = max(_SAMPLE_SIZE // len(workload.blocks), 50) * (len(study.carriers) > 1)
    is_new = demand.by_sector.new_sectors(study.network)
    steering = CarrierSteering(np.full(len(is_new), study.rules.system.rho_max / 2), is_new, sample_size)
    one_pass = functools.partial(_one_pass, workload, demand, executor, progress)
    solution, balance = one_pass(None, steering)
    solution = solution._replace(steering=steering._replace(sample_size=0))
    if balance:
        solution = _balance_carriers(solution, balance, one_pass)
    for _ in range(_MOST_PASSES - 1 if study.rules.handover else 0):
        earlier = solution.solved
        solution = one_pass(solution.solved, solution.steering)[0]
        if np.abs(_levels_db(solution.solved) - _levels_db(earlier)).max() < _SETTLED_DB:
            break
    return solution


def _balance_carriers(
    solution: CapacitySolution,
    balance: CarrierBalance,
    one_pass: Callable[[SolvedLoad | None, CarrierSteering], tuple[CapacitySolution, CarrierBalance | None]],
) -> CapacitySolution:
    """Share the calls among the carriers until the loads settle.

    The balance goes by a sample and by full powers, and each pass corrects it for both.
    """
    steering = solution.steering
    scales = np.ones(len(solution.load))
    for _ in range(_MOST_PASSES - 2):
        steering_loads, growth = balance.settle(steering.loads, scales)
        before = balance.loads(steering.loads)
        loads = balance.loads(steering_loads)
        if np.abs(loads - before).max() < _SETTLED_SHARE * loads.max():
            break
        steering = steering._replace(loads=steering_loads)
        solution = one_pass(None, steering)[0]
        found = solution.equations.solve(growth)[1] / growth
        scales = np.clip(np.divide(found, loads, out=np.ones(len(loads)), where=loads > 0), 1 / 3, 3)
    return solution


def code_units_offered(rules: Rules, leg_erlangs: Array) -> Array:
    """Return the mean number of code units that each sector's legs ask for."""
    return leg_erlangs @ [service.code_units for service in rules.services]


def _levels_db(solved: SolvedLoad) -> Array:
    return np.append(
        10 * np.log10(solved.power_share), 0 if solved.noise_rise_db is None else solved.noise_rise_db
    )


def _one_pass(
    workload: Workload,
    demand: Demand,
    executor: Executor,
    progress: Progress,
    start: SolvedLoad | None,
    steering: CarrierSteering,
) -> tuple[CapacitySolution, CarrierBalance | None]:
    """Gather the equations over the whole map, and solve them.

    A balance comes too, if a sample was asked for and any call has a choice of carrier.
    """
    rules = workload.study.rules
    count = len(workload.study.network.sectors)
    sums = np.zeros((count, FIRST_ERLANGS + 2 * len(rules.services)))
    on_map = np.zeros(len(rules.services))
    downlink = _SparseSum(count)
    uplink = _SparseSum(count)
    samples = []
    fixed_loads = np.zeros(count)
    jobs = jobs_at(workload, start)
    tasks = (functools.partial(gather_block, job, demand.on(job.block), steering) for job in jobs)
    progress("Gathering traffic", 0.0)
    for index, part in enumerate(executor.run(tasks), start=1):
        on_map += part.erlangs_on_map
        for rows, block_sums in part.sums:
            sums[rows] += block_sums
        samples += part.samples
        for rows, loads in part.fixed_loads:
            fixed_loads[rows] += loads
        downlink.add(part.downlink)
        uplink.add(part.uplink)
        progress("Gathering traffic", float(workload.cost_s[:index].sum() / workload.cost_s.sum()))
    erlangs, leg_erlangs = np.split(sums[:, FIRST_ERLANGS:], 2, axis=1)
    if not erlangs.any() and demand.source_erlangs.any() and not on_map.any():
        raise InputError(
            "None of the traffic lies on the map. Check the position of traffic.source, and "
            "grid.area or grid.bounds."
        )
    equations = PowerEquations(
        rules.system.overhead,
        sums[:, OWN],
        downlink.total(),
        sums[:, NOISE],
        leg_erlangs.sum(axis=1) > 0,
        rules.packet.power_share if rules.packet else 0.0,
    )
    shares, loads, saturated = equations.solve()
    solved = SolvedLoad(shares)
    uplink_load = sums[:, UPLINK_ALL]
    if rules.uplink:
        # Lumping keeps what each sector sends out. This restores what each one receives.
        from_others = uplink.total()
        exact = np.maximum(sums[:, UPLINK_ALL] - sums[:, UPLINK_OWN], 0)
        lumped = from_others.sum(axis=1)
        scales = np.divide(exact, lumped, out=np.ones(count), where=lumped > 0)
        from_others.data *= np.repeat(scales, np.diff(from_others.indptr))
        rise = solve_noise_rise(sums[:, UPLINK_OWN], from_others)
        solved = solved._replace(noise_rise_db=10 * np.log10(rise))
        uplink_load = sums[:, UPLINK_OWN] + from_others @ rise / rise
    if rules.packet and rules.packet.technology == "hsdpa":
        solved = solved._replace(packet_share=equations.left_for_packets(shares, loads))
        solved = solved._replace(top_step=_top_step(rules, code_units_offered(rules, leg_erlangs)))
    with np.errstate(invalid="ignore", divide="ignore"):
        reuse = np.minimum(sums[:, UPLINK_OWN] / uplink_load, 1)
    solution = CapacitySolution(
        solved, loads, saturated, uplink_load, reuse, erlangs, leg_erlangs, on_map, equations, steering
    )
    return solution, CarrierBalance(samples, fixed_loads, rules.system.rho_max) if samples else None


def solved_in(rules: Rules, table: pd.DataFrame, power_dbm: Array) -> SolvedLoad:
    """Rebuild the state in which a capacity run drew its map, from its sectors' table and their full powers."""
    solved = SolvedLoad(10 ** ((table.solved_dbm.to_numpy(float) - power_dbm) / 10))
    if rules.uplink and "noise_rise_db" in table:
        solved = solved._replace(noise_rise_db=table.noise_rise_db.to_numpy(float))
    if "packet_share" in table:
        solved = solved._replace(packet_share=table.packet_share.to_numpy(float) / solved.power_share)
    if "codes_used" in table:
        solved = solved._replace(top_step=_top_step(rules, table.codes_used.to_numpy(float)))
    return solved


def _top_step(rules: Rules, codes_used: Array) -> Array | None:
    """Find each sector's highest step of the packet rate table.

    HSDPA has the codes that are set aside for it, and those that the calls leave on average.
    """
    if rules.packet is None or rules.code_units is None:
        return None
    free = np.maximum(rules.code_units - codes_used, 0) + rules.packet.reserved_units
    return rules.packet.table.top_step(spare_codes(free))
