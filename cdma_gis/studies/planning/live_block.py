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
from cdma_gis.network.edits.changes import SectorChanges
from cdma_gis.results.catalogue import Layer
from cdma_gis.studies.coverage.block import BlockMap, map_tiled_block
from cdma_gis.studies.planning.live_pilots import LivePilots, Renumbering
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.workload import BlockJob


class StudyChange:
    """The step from one state of the network to another, as each carrier's sectors that leave and join."""

    def __init__(self, old: Study, new: Study) -> None:
        self.old = old
        self.new = new
        self.changes = SectorChanges(old.network, new.network)
        self.sector_ids = new.network.sectors.sector_id.to_numpy(object)
        self.keeps_rows = bool((self.changes.new_row == np.arange(len(self.changes.new_row))).all())
        self.renumbering = Renumbering(self.changes.new_row)
        # Equal pilots, as behind a site, go to the earlier row.
        self.keeps_order = bool((np.diff(self.changes.new_row[self.changes.new_row >= 0]) > 0).all())

    @cached_property
    def leaving(self) -> dict[str, Transmitters]:
        return _sectors_by_carrier(self.old, self.changes.rows[0])

    @cached_property
    def joining(self) -> dict[str, Transmitters]:
        return _sectors_by_carrier(self.new, self.changes.rows[1])

    def reaches(self, label: str, centre_m: Array, distance_m: float) -> bool:
        """Whether a sector of this carrier that leaves or joins is within this distance of an earth-centred point."""
        return any(
            each[label].masts_within(centre_m, distance_m).any() for each in (self.leaving, self.joining)
        )

    @cached_property
    def ratios(self) -> dict[str, Array]:
        return {label: total_over_pilot_by_row(each) for label, each in self.new.carriers.items()}


def _sectors_by_carrier(study: Study, rows: Array) -> dict[str, Transmitters]:
    return {label: each.select(rows[each.sectors["row"]]) for label, each in study.carriers.items()}


class BlockLayers(NamedTuple):
    """A block's layers and tallies. They never change, so results can share them."""

    block_map: BlockMap
    layers: Sequence[Layer]
    sector_ids: Array  # of the rows that they count in


class TiledBlock:
    """A block's tiles and places, and the updating of a carrier's pilots over them."""

    def __init__(self, job: BlockJob) -> None:
        self.tiling = BlockTiling(job.grid, job.block)
        self.places = job.medium.pixels(self.tiling)
        tiles = self.places.tiles
        self._centre_m = tiles.centres_m.mean(axis=0)
        radius_m = (np.linalg.norm(tiles.centres_m - self._centre_m, axis=1) + tiles.radii_m).max()
        self._reach_m = radius_m + job.medium.range_m

    @cached_property
    def area_km2(self) -> Array:
        return self.tiling.pixel_area_km2() * self.tiling.inside

    def updated_pilots(
        self, pilots: LivePilots | None, label: str, edit: StudyChange
    ) -> tuple[LivePilots, bool]:
        """One carrier's pilots after an edit, and whether the layers made from them are out of date."""
        study = edit.new
        everyone = edit.new.carriers[label]
        is_large = len(edit.joining[label].sectors) > max(len(everyone.sectors) / 3, 12)
        if pilots is None or is_large or not edit.keeps_order:
            return LivePilots(study.medium, study.rules, self.places, self.in_range(everyone)), True
        if not edit.reaches(label, self._centre_m, self._reach_m):
            if not edit.keeps_rows:
                pilots.renumber(edit.renumbering)
            return pilots, False
        pilots.remove(in_unit(edit.leaving[label], pilots.unit_dbm))
        if not edit.keeps_rows:
            pilots.renumber(edit.renumbering)
        pilots.add(in_unit(edit.joining[label], pilots.unit_dbm), edit.ratios[label])
        if (unsure := pilots.unsure_tiles()).any():
            pilots.refill(unsure, in_unit(self.in_range(everyone), pilots.unit_dbm))
        # Under shadowing a sector may serve from far down the order, so the drift is no guide.
        return pilots, pilots.has_drifted or study.medium.settings.shadowing_db is not None

    def in_range(self, transmitters: Transmitters) -> Transmitters:
        return transmitters.within(self._centre_m, self._reach_m)


class LiveBlock:
    """One block of a plan's map, which follows edits. `study` is the state of the network that its pilots are for."""

    def __init__(self, study: Study, job: BlockJob) -> None:
        self.tiled = TiledBlock(job)
        self.study = study
        self.mapped: BlockLayers | None = None
        self._pilots: dict[str, LivePilots] = {}

    def follow(
        self, edit: StudyChange, layers: Sequence[Layer], make_job: Callable[[], BlockJob]
    ) -> BlockLayers:
        """Bring the pilots up to date, and the layers too if that would show."""
        # Until all is done the block holds nothing, so that after an error or a cancel it starts afresh.
        mapped = self.mapped
        old = self._pilots
        self.mapped = None
        self._pilots = {}
        pilots = {}
        stale = mapped is None or mapped.layers != layers
        stale |= edit.old.thin_carriers.keys() != edit.new.thin_carriers.keys()
        for label in edit.new.carriers:
            pilots[label], touched = self.tiled.updated_pilots(old.get(label), label, edit)
            stale |= touched
        if mapped is None or stale:
            job = make_job()
            units = {label: in_unit(each, pilots[label].unit_dbm) for label, each in job.carriers.items()}
            known = {label: each.strongest for label, each in pilots.items()}
            block_map = map_tiled_block(
                replace(job, carriers=units), layers, self.tiled.tiling, self.tiled.places, known
            )
            mapped = BlockLayers(block_map, layers, edit.sector_ids)
            for each in pilots.values():
                each.reset_drift()
        self.study = edit.new
        self.mapped = mapped
        self._pilots = pilots
        return mapped


def in_unit(transmitters: Transmitters, unit_dbm: float) -> Transmitters:
    """The same transmitters, with powers counted from `unit_dbm`.

    A carrier's unit follows its strongest sector, which an edit may change, but the kept pilots stay in theirs.
    """
    if transmitters.unit_dbm == unit_dbm:
        return transmitters
    sectors = transmitters.sectors.copy()
    sectors["pilot_db"] += transmitters.unit_dbm - unit_dbm
    return transmitters._replace(sectors=sectors, unit_dbm=unit_dbm)
