"""The served ground after each of a row of edits. One block goes through them all before the next is begun."""

import functools
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.tiles import GROUP_SIDE
from cdma_gis.engine.running.executors import Executor
from cdma_gis.radio.hearing import evaluate
from cdma_gis.radio.rules import SERVED, ServiceRule
from cdma_gis.studies.planning.live_block import Edit, LiveBlock, in_unit
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import Workload


def served_pct_by_step(
    studies: Sequence[Study],
    workload: Workload,
    names: list[str],
    executor: Executor,
    progress: Callable[[float], None],
) -> Array:
    """(studies, services). Each study is the one before it with a few sectors changed or added."""
    first = studies[0]
    # Each block sweeps its own part of a mast's radials, so small blocks would repeat much of them.
    workload.divide(1, GROUP_SIDE * (2 if first.medium.ground else 1))
    edits = [Edit(old, new) for old, new in itertools.pairwise([first, *studies])]
    services = [service for service in first.rules.services if service.name in names]

    def follow(index: int) -> tuple[Array, float]:
        block = _CountedBlock(first, workload.job(index, first.carriers))
        return np.array([block.served_km2(edit, services) for edit in edits]), block.area_km2.sum(dtype=float)

    served_km2 = np.zeros((len(studies), len(services)))
    area_km2 = 0.0
    count = len(workload.blocks)
    tasks = (functools.partial(follow, index) for index in range(count))
    for done, (own_served_km2, own_km2) in enumerate(executor.run(tasks), start=1):
        served_km2 += own_served_km2
        area_km2 += own_km2
        progress(done / count)
    return 100 * served_km2 / area_km2


class _CountedBlock(LiveBlock):
    """A plan's block that makes no layers, and only adds up its served ground."""

    _served_km2: Array

    def served_km2(self, edit: Edit, services: Sequence[ServiceRule]) -> Array:
        updates = {label: self._updated(self._pilots.get(label), label, edit) for label in edit.new.carriers}
        self._pilots = {label: pilots for label, (pilots, _) in updates.items()}
        if any(is_stale for _, is_stale in updates.values()):
            study = edit.new
            served = np.zeros((len(services), *self._tiled_km2.shape), bool)
            for label, pilots in self._pilots.items():
                near = in_unit(self._near(study.carriers[label]), pilots.unit_dbm)
                quality, _ = evaluate(
                    study.rules, study.medium, near, self._places, np.asarray, False, pilots.strongest
                )
                served |= [quality.limit(service) == SERVED for service in services]
                pilots.mark_judged()
            self._served_km2 = (served * self._tiled_km2).sum(axis=2).sum(axis=1, dtype=float)
        return self._served_km2

    @functools.cached_property
    def _tiled_km2(self) -> Array:
        return self._tiling.split(self.area_km2)
