"""One block of a coverage map: its rasters, and its part of the statistics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32
from cdma_gis.engine.grid.pixels import Block
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.engine.ownership import operator_key
from cdma_gis.engine.places import Places
from cdma_gis.engine.strongest import StrongestPilots, by_row
from cdma_gis.radio.carrier_pass import evaluate_carrier
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import NO_SERVER, SERVED, Rules
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.results.catalogue import OUTSIDE, Layer
from cdma_gis.results.precision import as_stored
from cdma_gis.results.served import overall_limit
from cdma_gis.studies.coverage.grade_figures import best_grade, grade_tally
from cdma_gis.studies.coverage.link_figures import LinkTally, link_tally
from cdma_gis.studies.coverage.tallies import sector_tally, service_tally
from cdma_gis.studies.workload import BlockJob

Observer = Callable[[BlockJob, dict[str, CarrierQuality], Array], Any]


@dataclass
class BlockMap:
    """One block's rasters and tallies. Areas are in km²."""

    block: Block
    census: RasterCensus
    rasters: dict[str, Array] = field(default_factory=dict)
    # a `service_tally` by carrier, with None for any carrier
    services: dict[str | None, Array] = field(default_factory=dict)
    operators: dict[int, Array] = field(default_factory=dict)  # the same, by each near operator's key
    # a `grade_tally` by each key of `services` and of `operators`
    grades: dict[str | int | None, Array] = field(default_factory=dict)
    without_thin: dict[int, Array] = field(default_factory=dict)  # by operator: each service's served ground
    sectors: list[tuple[Array, Array]] = field(default_factory=list)  # rows in the network, and their tallies
    links: list[LinkTally] = field(default_factory=list)
    observed: Any = None

    def in_rows(self, new_row: Array) -> Self:
        """A copy with the tallies renumbered to another network's rows. The rasters are as they were."""
        return replace(
            self,
            sectors=[(new_row[rows], tally) for rows, tally in self.sectors],
            links=[each.in_rows(new_row) for each in self.links],
        )


class _CoverageVerdicts(NamedTuple):
    """Each pixel's limit and coverage, as (services, height, width), and its grade."""

    limits: Array
    covered: Array
    grade: Array  # (height, width); a single 0 if the scenario has no grades


def map_block(job: BlockJob, layers: Sequence[Layer], observer: Observer | None = None) -> BlockMap:
    """Compute one block of the map, as a pure function of the arguments.

    `observer` sees each carrier's quality, and the pixels' areas.
    """
    tiling = BlockTiling(job.grid, job.block)
    return map_tiled_block(job, layers, tiling, job.medium.pixels(tiling), {}, observer)


def map_tiled_block(
    job: BlockJob,
    layers: Sequence[Layer],
    tiling: BlockTiling,
    places: Places,
    known: Mapping[str, StrongestPilots],
    observer: Observer | None = None,
) -> BlockMap:
    """As `map_block`, for a block whose tiles and places are ready.

    A carrier whose pilots are `known`, as a plan's are, needs strips only for shadowing.
    """
    area_km2 = tiling.pixel_area_km2() * tiling.inside
    rules = job.rules
    several = len(job.carriers) > 1
    result = BlockMap(job.block, places.census)
    qualities = {}
    verdicts = []
    by_operator: dict[int, dict[str, _CoverageVerdicts]] = {}

    def tally(found: _CoverageVerdicts, key: str | int | None) -> Array:
        if rules.grades:
            result.grades[key] = grade_tally(found.grade, len(rules.grades), area_km2)
        return service_tally(found.limits, found.covered, area_km2)

    def combine(parts: list[_CoverageVerdicts], operator: int | None) -> _CoverageVerdicts:
        found = _on_any_carrier(parts) if parts else _no_service(len(rules.services), area_km2.shape)
        for layer in layers:
            if layer.carrier is None and operator == (layer.operator and operator_key(layer.operator)):
                result.rasters[layer.name] = _masked(_verdict_raster(layer, rules, found), tiling)
        return found

    for label, transmitters in job.carriers.items():
        own = [each for each in layers if (each.carrier, each.operator) == (label if several else None, None)]
        with_chances = any(layer.kind == "probability" for layer in own)
        quality, chances = evaluate_carrier(
            rules,
            job.medium,
            transmitters,
            places,
            tiling.join,
            with_chances,
            known.get(label),
            with_grades=True,
        )
        found = _CoverageVerdicts(
            np.stack([quality.limit(service) for service in rules.services]),
            np.stack([quality.covered(service) for service in rules.services]),
            quality.grade if rules.grades else np.zeros((1, 1), np.uint8),
        )
        for each in own:
            values = _raster(each, quality, found, chances, tiling)
            result.rasters[each.name] = as_stored(each, values, rules)
        result.services[label] = tally(found, label)
        result.sectors.append(
            sector_tally(np.sort(transmitters.sectors["row"]), quality, found.covered, area_km2)
        )
        if rules.handover or rules.packet:
            result.links.append(link_tally(result.sectors[-1][0], quality, area_km2, tiling))
        verdicts.append(found)
        for key, part in _by_operator(quality, found).items():
            by_operator.setdefault(key, {})[label] = part
        if observer:
            qualities[label] = quality

    def same_as(source: str | None, key: int | None) -> Array:
        if rules.grades:
            result.grades[key] = result.grades[source]
        return result.services[source]

    result.services[None] = tally(combine(verdicts, None), None) if several else same_as(label, None)
    for key in {*by_operator, *(operator_key(each.operator) for each in layers if each.operator)}:
        parts = list(by_operator.get(key, {}).values())
        is_all = len(parts) == len(verdicts) and all(a is b for a, b in zip(parts, verdicts, strict=True))
        found = combine(parts, key)
        if parts:  # one with no tally has no server anywhere in the block
            result.operators[key] = same_as(None, key) if is_all else tally(found, key)
    for key in {key for key, _ in job.thin_carriers}:
        parts = [
            part for label, part in by_operator.get(key, {}).items() if (key, label) not in job.thin_carriers
        ]
        if parts:
            result.without_thin[key] = service_tally(*_on_any_carrier(parts)[:2], area_km2)[:, SERVED]
    result.observed = observer(job, qualities, area_km2) if observer else None
    return result


def _by_operator(quality: CarrierQuality, found: _CoverageVerdicts) -> dict[int, _CoverageVerdicts]:
    """Split a carrier's verdicts by operator: each has the ground that its own sectors serve."""
    owners = quality.transmitters.sectors["operator"]
    keys = np.unique(owners).tolist()
    if len(keys) < 2:
        return dict.fromkeys(keys, found)
    owner = by_row(quality.transmitters, owners).take(quality.server)
    return {
        key: _CoverageVerdicts(
            np.where(owner == key, found.limits, np.uint8(NO_SERVER)),
            found.covered & (owner == key),
            found.grade * (owner == key),
        )
        for key in keys
    }


def _on_any_carrier(parts: list[_CoverageVerdicts]) -> _CoverageVerdicts:
    if len(parts) == 1:
        return parts[0]
    return _CoverageVerdicts(
        overall_limit([each.limits for each in parts]),
        np.max([each.covered for each in parts], 0),
        best_grade([each.grade for each in parts]),
    )


def _no_service(services: int, shape: tuple[int, ...]) -> _CoverageVerdicts:
    return _CoverageVerdicts(
        np.full((services, *shape), NO_SERVER, np.uint8),
        np.zeros((services, *shape), bool),
        np.zeros(shape, np.uint8),
    )


def _verdict_raster(layer: Layer, rules: Rules, found: _CoverageVerdicts) -> Array:
    if layer.kind == "grade":
        return found.grade
    if layer.kind == "coverage":
        return found.covered[[service.name for service in rules.services].index(str(layer.service))]
    best = np.zeros(found.limits.shape[1:], np.uint8)
    for rank, index in enumerate(rules.easiest_first(), start=1):
        np.maximum(best, (found.limits[index] == SERVED).view(np.uint8) * np.uint8(rank), out=best)
    return best


def _raster(
    layer: Layer,
    quality: CarrierQuality,
    found: _CoverageVerdicts,
    chances: dict[str, Array],
    tiling: BlockTiling,
) -> Array:
    match layer.kind:
        case "best_server":
            return (quality.server + 1).astype(layer.dtype)
        case "coverage" | "service":
            return _masked(_verdict_raster(layer, quality.rules, found), tiling)
        case "probability" | "rate":
            return np.where(
                tiling.inside, chances[layer.service] if layer.service else quality.rate_kbps, f32(np.nan)
            )
    values = quality.values(layer.kind, layer.service)
    return _masked(values, tiling) if layer.dtype == "uint8" else values


def _masked(values: Array, tiling: BlockTiling) -> Array:
    """A layer of classes, with OUTSIDE beyond the mapped area. Every bit of OUTSIDE is set."""
    if tiling.is_all_inside:
        return values.view(np.uint8)
    return values.view(np.uint8) | (~tiling.inside).view(np.uint8) * np.uint8(OUTSIDE)
