"""The served ground after each of a series of edits. One block goes through them all before the next is begun."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.running.executors import Executor
from cdma_gis.radio.carrier_pass import evaluate_carrier
from cdma_gis.radio.rules import SERVED, ServiceRule
from cdma_gis.studies.planning.live_block import StudyChange, TiledBlock, in_unit
from cdma_gis.studies.planning.live_pilots import LivePilots
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import Workload, small_block_side


def served_pct_by_step(
    studies: Sequence[Study],
    workload: Workload,
    names: list[str],
    executor: Executor,
    progress: Callable[[float], None],
) -> Array:
    """The served share, as (studies, services).

    Each study is the one before it with a few sectors changed or added.
    """
    first = studies[0]
    workload.divide(1, small_block_side(first.medium))
    edits = [StudyChange(old, new) for old, new in itertools.pairwise([first, *studies])]
    services = [service for service in first.rules.services if service.name in names]

    def follow(index: int) -> tuple[Array, float]:
        block = TiledBlock(workload.job(index, first.carriers))
        return np.array(list(_served_km2_by_step(block, edits, services))), block.area_km2.sum(dtype=float)

    served_km2 = np.zeros((len(studies), len(services)))
    area_km2 = 0.0
    count = len(workload.blocks)
    tasks = (functools.partial(follow, index) for index in range(count))
    for done, (own_served_km2, own_km2) in enumerate(executor.run(tasks), start=1):
        served_km2 += own_served_km2
        area_km2 += own_km2
        progress(done / count)
    return 100 * served_km2 / area_km2


def _served_km2_by_step(
    block: TiledBlock, edits: Sequence[StudyChange], services: Sequence[ServiceRule]
) -> Iterator[Array]:
    """Yield each service's served ground in one block after each edit. Unlike a plan, it makes no layers."""
    area_km2 = block.tiling.split(block.area_km2)
    by_carrier: dict[str, LivePilots] = {}
    served_km2 = np.zeros(len(services))
    for edit in edits:
        study = edit.new
        updates = {
            label: block.updated_pilots(by_carrier.get(label), label, edit) for label in study.carriers
        }
        by_carrier = {label: pilots for label, (pilots, _) in updates.items()}
        if any(is_stale for _, is_stale in updates.values()):
            served = np.zeros((len(services), *area_km2.shape), bool)
            for label, pilots in by_carrier.items():
                near = in_unit(block.in_range(study.carriers[label]), pilots.unit_dbm)
                quality, _ = evaluate_carrier(
                    study.rules, study.medium, near, block.places, np.asarray, False, pilots.strongest
                )
                served |= [quality.limit(service) == SERVED for service in services]
                pilots.reset_drift()
            served_km2 = (served * area_km2).sum(axis=2).sum(axis=1, dtype=float)
        yield served_km2
