"""One block of a live map: its pilots, and the layers last made from them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.engine.strongest import total_over_pilot_by_row
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.network.edits.changes import Changes
from cdma_gis.results.catalogue import Layer
from cdma_gis.studies.coverage.block import BlockMap, judge_block
from cdma_gis.studies.planning.live_pilots import LivePilots
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import Job


class Edit:
    """The step from one state of the network to another, as each carrier's sectors that leave and join."""

    def __init__(self, old: Study, new: Study) -> None:
        self.old = old
        self.new = new
        self.changes = Changes(old.network, new.network)
        self.sector_ids = new.network.sectors.sector_id.to_numpy(object)
        self.keeps_rows = bool((self.changes.new_row == np.arange(len(self.changes.new_row))).all())
        # Equal pilots, as behind a site, go to the earlier row.
        self.keeps_order = bool((np.diff(self.changes.new_row[self.changes.new_row >= 0]) > 0).all())

    @cached_property
    def leaving(self) -> dict[str, Transmitters]:
        return _chosen(self.old, self.changes.rows[0])

    @cached_property
    def joining(self) -> dict[str, Transmitters]:
        return _chosen(self.new, self.changes.rows[1])

    def reaches(self, label: str, centre_m: Array, distance_m: float) -> bool:
        return any(
            each[label].masts_within(centre_m, distance_m).any() for each in (self.leaving, self.joining)
        )

    @cached_property
    def ratios(self) -> dict[str, Array]:
        return {label: total_over_pilot_by_row(each) for label, each in self.new.carriers.items()}


def _chosen(study: Study, rows: Array) -> dict[str, Transmitters]:
    return {label: each.select(rows[each.sectors["row"]]) for label, each in study.carriers.items()}


class Judged(NamedTuple):
    """A block's layers and tallies. They never change, so results can share them."""

    block_map: BlockMap
    layers: Sequence[Layer]
    sector_ids: Array  # of the rows that they count in


class LiveBlock:
    """`study` is the state of the network that the pilots are for."""

    def __init__(self, study: Study, job: Job) -> None:
        self._tiling = BlockTiling(job.grid, job.block)
        self._places = job.medium.pixels(self._tiling)
        tiles = self._places.tiles
        self._centre_m = tiles.centres_m.mean(axis=0)
        radius_m = (np.linalg.norm(tiles.centres_m - self._centre_m, axis=1) + tiles.radii_m).max()
        self._reach_m = radius_m + job.medium.range_m
        self.study = study
        self.judged: Judged | None = None
        self._pilots: dict[str, LivePilots] = {}

    @cached_property
    def area_km2(self) -> Array:
        return self._tiling.pixel_area_km2() * self._tiling.inside

    def follow(self, edit: Edit, layers: Sequence[Layer], make_job: Callable[[], Job]) -> Judged:
        """Bring the pilots up to date, and the layers too if that would show."""
        # Until all is done the block holds nothing, so that after an error or a cancel it starts afresh.
        judged = self.judged
        old = self._pilots
        self.judged = None
        self._pilots = {}
        pilots = {}
        stale = judged is None or judged.layers != layers
        stale |= edit.old.thin_carriers.keys() != edit.new.thin_carriers.keys()
        for label in edit.new.carriers:
            pilots[label], touched = self._updated(old.get(label), label, edit)
            stale |= touched
        if judged is None or stale:
            job = make_job()
            units = {label: in_unit(each, pilots[label].unit_dbm) for label, each in job.carriers.items()}
            known = {label: each.strongest for label, each in pilots.items()}
            block_map = judge_block(replace(job, carriers=units), layers, self._tiling, self._places, known)
            judged = Judged(block_map, layers, edit.sector_ids)
            for each in pilots.values():
                each.mark_judged()
        self.study = edit.new
        self.judged = judged
        self._pilots = pilots
        return judged

    def _updated(self, pilots: LivePilots | None, label: str, edit: Edit) -> tuple[LivePilots, bool]:
        """And whether its layers are out of date."""
        study = edit.new
        everyone = edit.new.carriers[label]
        is_large = len(edit.joining[label].sectors) > max(len(everyone.sectors) / 3, 12)
        if pilots is None or is_large or not edit.keeps_order:
            return LivePilots(study.medium, study.rules, self._places, self._near(everyone)), True
        if not edit.reaches(label, self._centre_m, self._reach_m):
            if not edit.keeps_rows:
                pilots.renumber(edit.changes.new_row)
            return pilots, False
        pilots.remove(in_unit(edit.leaving[label], pilots.unit_dbm))
        if not edit.keeps_rows:
            pilots.renumber(edit.changes.new_row)
        pilots.add(in_unit(edit.joining[label], pilots.unit_dbm), edit.ratios[label])
        if (unsure := pilots.unsure_tiles()).any():
            pilots.refill(unsure, in_unit(self._near(everyone), pilots.unit_dbm))
        # Under shadowing a sector may serve from far down the order, so the drift is no guide.
        return pilots, pilots.has_drifted or study.medium.settings.shadowing_db is not None

    def _near(self, transmitters: Transmitters) -> Transmitters:
        return transmitters.within(self._centre_m, self._reach_m)


def in_unit(transmitters: Transmitters, unit_dbm: float) -> Transmitters:
    """The unit follows the strongest sector, which an edit may change; the kept pilots stay in theirs."""
    if transmitters.unit_dbm == unit_dbm:
        return transmitters
    sectors = transmitters.sectors.copy()
    sectors["pilot_db"] += transmitters.unit_dbm - unit_dbm
    return transmitters._replace(sectors=sectors, unit_dbm=unit_dbm)
