"""Where a retirement loses ground, traffic and people, and at which step."""

import functools
import re
from pathlib import Path
from typing import Any

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.engine.grid.spread import read_gridded_counts
from cdma_gis.engine.grid.tiles import GROUP_SIDE, BlockTiling
from cdma_gis.engine.link import Strips
from cdma_gis.rasters.discovery import RasterKeys
from cdma_gis.results.catalogue import CLEAR, OUTSIDE, UNSERVED, Layer, LegendClass, range_classes
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.retiring.loss_meter import CarriedTraffic, LossMeter, ServiceRasters, served_only_by
from cdma_gis.studies.workload import BlockJob, Workload

LOSS = Layer("loss", "loss", "What is lost", "class", "uint8")
LOST_ERLANGS = Layer("lost_erlangs", "lost_erlangs", "Traffic lost", "Erlangs in the pixel", "float32")
LOSS_CLASSES = [
    LegendClass(0, CLEAR, "Not served, today or afterwards"),
    LegendClass(1, UNSERVED, "No longer served"),
    LegendClass(2, "#f2a23c", "Served, but loses traffic"),
    LegendClass(3, "#2166ac", "Newly served"),
    LegendClass(4, "#c5dccb", "Still served"),
]

_NOTICED_SHARE = 0.01  # of a pixel's traffic
_WORDS_FOR_PEOPLE = re.compile(
    r"(?i)(?<![a-z])(pop|people|person|pesso|inhab|habit|resident|einwohn)|worldpop"
)


def loss_layers(today: ServiceRasters, now: ServiceRasters) -> dict[str, Array]:
    """Make the rasters of `LOSS` and `LOST_ERLANGS`."""
    lost_erlangs = np.maximum(today.erlangs - now.erlangs, 0)
    is_outside = today.area_km2 == 0
    cases = {
        OUTSIDE: is_outside,
        1: served_only_by(today, now),
        2: lost_erlangs > _NOTICED_SHARE * today.erlangs,
        3: served_only_by(now, today),
        4: now.served_by > 0,
    }
    return {
        LOSS.name: np.select(list(cases.values()), list(cases)).astype(np.uint8),
        LOST_ERLANGS.name: np.where(is_outside, np.float32("nan"), lost_erlangs),
    }


def erlang_classes(lost_erlangs: Array) -> list[LegendClass]:
    """Make the legend of lost traffic: clear where nothing is lost, and darker up to the worst pixel."""
    most = float(f"{np.nanmax(lost_erlangs):.2g}") or 1.0
    edges = [most * share for share in (0.001, 0.03, 0.1, 0.3)]
    return range_classes(edges, (CLEAR, "#fee8a8", "#fdb863", "#e8663d", "#a50f26"), "Erlangs a pixel")


def people_on(study: Study, grid: MapGrid, source: Any, field: str | None, keys: RasterKeys) -> Array | None:
    """People in each pixel: from the source, or else from a traffic source whose name says that it counts them."""
    for traffic in study.scenario.traffic if source is None else ():
        counts = traffic.source
        column = traffic.field
        key = "source"
        if traffic.by == "sector":
            counts = traffic.weights
            column = traffic.weights_field
            key = "weights"
        name = column or (Path(counts).name if isinstance(counts, str | Path) else "")
        if counts is not None and _WORDS_FOR_PEOPLE.search(name):
            options = (getattr(traffic, f"source_{each}", None) for each in RasterKeys._fields[1:])
            source = counts
            field = column
            keys = RasterKeys(f"traffic.{key}", *options)
            study.notes.add("people-from-traffic", f"People are counted from the traffic's '{name}'.")
            break
    if source is None:
        return None
    spread = read_gridded_counts(source, field, grid, keys, study.notes)
    people = np.zeros((grid.height, grid.width), np.float32)
    for block in grid.blocks(GROUP_SIDE):
        people[block.slices] = spread.on(block)
    return people


def rank_of_loss(meter: LossMeter, now: CarriedTraffic, rank_by_row: Array) -> Array:
    """Estimate the step at which each lost pixel was lost. Other pixels have 0.

    It is the step that took the last pilot better than the one that is left. If none was better, the pixel was
    lost to the load, and counts at the last step. `rank_by_row` is 0 for a sector that stays.
    """
    is_lost = served_only_by(meter.today.pixels, now.pixels)
    floor_dbm = np.where(
        is_lost, np.fmax(now.pixels.pilot_dbm, meter.study.rules.system.min_rscp_dbm), np.nan
    )
    ranks = np.zeros(is_lost.shape, np.int32)
    workload = Workload(meter.study, meter.grid)
    workload.divide(meter.executor.workers, GROUP_SIDE)
    jobs = [job for job in workload.jobs(meter.study.carriers) if is_lost[job.block.slices].any()]
    tasks = (
        functools.partial(_last_better_pilot_rank, job, floor_dbm[job.block.slices], rank_by_row)
        for job in jobs
    )
    for job, part in zip(jobs, meter.executor.run(tasks), strict=True):
        ranks[job.block.slices] = part
    return np.where(is_lost & (ranks == 0), rank_by_row.max(), ranks)


def _last_better_pilot_rank(job: BlockJob, floor_dbm: Array, rank_by_row: Array) -> Array:
    """The highest rank among the retired pilots that reach a pixel's floor. No pilot reaches a NaN."""
    tiling = BlockTiling(job.grid, job.block)
    tiling.active = tiling.split(~np.isnan(floor_dbm))
    places = job.medium.pixels(tiling)
    floor_dbm = tiling.split(floor_dbm) + (0 if places.clutter_db is None else places.clutter_db)
    ranks = np.zeros(floor_dbm.shape, np.int32)
    for transmitters in job.carriers.values():
        retired = transmitters.select(rank_by_row[transmitters.sectors["row"]] > 0)
        own_ranks = rank_by_row[retired.sectors["row"]].astype(np.int32)
        floor = 10 ** ((floor_dbm - retired.unit_dbm) / 10)
        for batch in job.medium.strips(retired, places, exact=True):
            if isinstance(batch, Strips):
                reaches = np.abs(batch.pilots[: len(batch.tiles)]) >= floor[batch.tiles]
                np.maximum.at(ranks, batch.tiles, reaches * own_ranks[batch.sectors, None])
    return tiling.join(ranks)
