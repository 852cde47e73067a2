"""Handover, pollution and packet rates: by block, by sector, and over the map."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.tiles import BlockTiling
from cdma_gis.radio.handover import HANDOVER_NAMES, SOFTER
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import MOST_POLLUTERS, Rules
from cdma_gis.results.summary import rounded
from cdma_gis.studies.coverage.tallies import class_tally

_NAMED_POLLUTERS = 3


class LinkTally(NamedTuple):
    """The areas of handover, pollution and packet rate, by sector, for one block on one carrier."""

    rows: Array
    areas_km2: dict[str, Array]  # by what is counted: (rows, classes)
    pairs: Array  # (2, pairs): the rows of a server, and of a sector whose pilot its active set leaves out
    pair_km2: Array

    def in_rows(self, new_row: Array) -> Self:
        return self._replace(rows=new_row[self.rows], pairs=new_row[self.pairs])


def _class_counts(rules: Rules) -> dict[str, int]:
    """The number of classes of each thing counted, by the attribute of `CarrierQuality` that holds each place's
    class.
    """
    counts = {}
    if rules.handover:
        counts = {
            "legs": rules.handover.max_legs + 1,
            "handover": len(HANDOVER_NAMES),
            "pollution": MOST_POLLUTERS + 1,
        }
    return counts | ({"rate_step": len(rules.packet.table.rate_of_step)} if rules.packet else {})


def link_tally(rows: Array, quality: CarrierQuality, area_km2: Array, tiling: BlockTiling) -> LinkTally:
    """Tally one block on one carrier. `rows` are those of the sectors that serve some of the block."""
    areas_km2 = {
        name: class_tally(rows, quality.server, getattr(quality, name), count, area_km2)
        for name, count in _class_counts(quality.rules).items()
    }
    if not quality.rules.handover or not areas_km2["pollution"][:, 1:].any():
        return LinkTally(rows, areas_km2, np.zeros((2, 0), int), np.zeros(0))
    excess = tiling.split(quality.pollution)
    slots = quality.active_set.rows
    tile, place = np.divmod(np.flatnonzero(excess > 0), excess.shape[1])
    which, beyond = np.nonzero(np.arange(MOST_POLLUTERS) < excess[tile, place][:, None])
    tile = tile[which]
    place = place[which]
    pairs = np.stack([slots[tile, 0, place], slots[tile, quality.rules.handover.max_legs + beyond, place]])
    return LinkTally(rows, areas_km2, *_merged(pairs, tiling.split(area_km2)[tile, place]))


def _merged(pairs: Array, area_km2: Array) -> tuple[Array, Array]:
    """Add up the areas of equal pairs."""
    which, keys = pd.factorize((pairs[0].astype(np.int64) << 32) + pairs[1])
    return np.stack(np.divmod(keys, 1 << 32)), np.bincount(which, area_km2)


def throughputs_kbps(rules: Rules, weights: Array) -> tuple[Array, Array]:
    """The mean rate, and the harmonic mean of the rates that are not 0, from weights (..., steps) over the rate
    table.
    """
    rates_kbps = rules.packet.table.rate_of_step if rules.packet else np.zeros(1)
    with np.errstate(invalid="ignore"):
        harmonic = weights[..., 1:].sum(axis=-1) / (weights[..., 1:] @ (1 / rates_kbps[1:]))
        return weights @ rates_kbps / weights.sum(axis=-1), harmonic


class LinkFigures:
    """The handover, pollution and packet figures of a map, added up from its blocks.

    Every share is of the ground that has a server.
    """

    def __init__(self, rules: Rules, sector_count: int) -> None:
        self._rules = rules
        self._km2 = {name: np.zeros((sector_count, count)) for name, count in _class_counts(rules).items()}
        self._pairs = [(np.zeros((2, 0), int), np.zeros(0))]

    def add(self, tally: LinkTally) -> None:
        for name, area_km2 in tally.areas_km2.items():
            self._km2[name][tally.rows] += area_km2
        self._pairs.append((tally.pairs, tally.pair_km2))

    def columns(self, sector_ids: pd.Series) -> dict[str, Any]:
        """The figures as columns of the sectors' table."""
        figures = self._figures(self._km2)
        columns: dict[str, Any] = {name: rounded(each) for name, each in figures.get("handover", {}).items()}
        if self._rules.handover:
            columns["polluters"] = self._polluters(sector_ids.tolist())
        return columns | {name: rounded(each) for name, each in figures.get("packet", {}).items()}

    def summary(self, rows: Any = slice(None)) -> dict[str, Any]:
        """The figures over the ground that these sectors serve."""
        km2 = {name: each[rows].sum(axis=0) for name, each in self._km2.items()}
        figures = self._figures(km2)
        if self._rules.handover:
            figures["handover"]["legs_pct"] = 100 * _shares(km2["legs"])[1:]
        return {
            topic: {
                name: None if np.isnan(each).any() else rounded(each).tolist() for name, each in part.items()
            }
            for topic, part in figures.items()
        }

    def _figures(self, km2: dict[str, Array]) -> dict[str, dict[str, Array]]:
        figures = {}
        if self._rules.handover:
            kinds = 100 * _shares(km2["handover"])
            figures["handover"] = {
                "legs_mean": _shares(km2["legs"]) @ np.arange(km2["legs"].shape[-1]),
                **{
                    f"{HANDOVER_NAMES[kind]}_pct": kinds[..., kind]
                    for kind in range(SOFTER, len(HANDOVER_NAMES))
                },
                "polluted_pct": 100 * _shares(km2["pollution"])[..., 1:].sum(axis=-1),
            }
        if self._rules.packet:
            mean_kbps, harmonic_kbps = throughputs_kbps(self._rules, km2["rate_step"])
            figures["packet"] = {
                "throughput_kbps": mean_kbps,
                "harmonic_kbps": harmonic_kbps,
                "no_rate_pct": 100 * _shares(km2["rate_step"])[..., 0],
            }
        return figures

    def _polluters(self, sector_ids: list[str]) -> list[str]:
        pairs, km2 = _merged(*(np.concatenate(each, axis=-1) for each in zip(*self._pairs, strict=True)))
        pct = rounded(100 * km2 / self._km2["legs"].sum(axis=1)[pairs[0]])
        named: list[list[str]] = [[] for _ in sector_ids]
        order = np.lexsort((pairs[1], -pct))
        for row, other, share in zip(*pairs[:, order].tolist(), pct[order].tolist(), strict=True):
            if len(named[row]) < _NAMED_POLLUTERS:
                named[row].append(f"{sector_ids[other]} ({share:.{1 if share >= 0.1 else 2}f}%)")
        return ["; ".join(each) for each in named]


def _shares(km2: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return km2 / km2.sum(axis=-1, keepdims=True)
