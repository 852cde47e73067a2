"""Checking raster files that cover the same ground: masks are skipped, and files that disagree are reported."""

import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.rasters.mosaic import Mosaic
from cdma_gis.rasters.open_data.data_sets import is_sea
from cdma_gis.rasters.sources import RasterFile

_PROBE = 24  # cells along the side of each of the nine windows in which two files are compared
_MOST_PAIRS = 24  # of files that look like neighbouring or nested tiles
# What publishers ship beside their data.
_COMPANION = re.compile(
    r"(?i)(?<![a-z])(EDM|FLM|HEM|WBM|MSK|STK|NUM|mask|(input)?quality|hillshade|slope|aspect)$"
)


class SitePositions(NamedTuple):
    """Where a network lies, which tells what part of a raster matters."""

    lon: Array
    lat: Array


class OverlapRules(NamedTuple):
    """How to compare two files' values at the same places."""

    disagreement: Callable[[Array, Array], str]  # blank if they agree
    # Whether the first file only describes the second, as a mask does.
    is_companion: Callable[[RasterFile, Array, RasterFile, Array], bool]
    order_settles: bool = True


def within_reach(mosaic: Mosaic, sites: SitePositions | None, reach_m: float) -> Array:
    """A mask of the sources that may be needed."""
    if sites is None:
        return np.ones(len(mosaic.sources), bool)
    rows, cols = mosaic.pixels(*sites)
    spare = np.nan_to_num(1.2 * reach_m / mosaic.sides_m(rows[0], cols[0]), nan=np.inf)
    return mosaic.touching(
        rows.min() - spare[0], cols.min() - spare[1], rows.max() + spare[0], cols.max() + spare[1]
    )


def settle_overlaps(mosaic: Mosaic, needed: Array, rules: OverlapRules, notes: Notes) -> list[RasterFile]:
    """The sources without the masks among them. Others that disagree are refused, unless one clearly comes first."""
    sources = mosaic.sources
    skipped = set[RasterFile]()
    disputes = []
    agreed = []
    is_land = np.array([not is_sea(source.path) for source in sources])
    for first, second, box in _pairs(mosaic, needed & is_land):
        pair = sources[first], sources[second]
        if skipped.intersection(pair):
            continue
        named = [source for source in pair if not source.listed and _COMPANION.search(Path(source.name).stem)]
        if len(named) == 1:
            skipped.add(named[0])
            continue
        one, other = _probe(mosaic, pair, box)
        if len(one) == 0:
            continue
        if rules.is_companion(pair[0], one, pair[1], other):
            skipped.add(pair[0])
        elif rules.is_companion(pair[1], other, pair[0], one):
            skipped.add(pair[1])
        elif how := rules.disagreement(one, other):
            disputes.append((pair, how))
        else:
            agreed.append(pair)
    if skipped:
        names = some(Path(source.name).name for source in sources if source in skipped)
        notes.add("raster-skipped", f"Skipped as masks of another file on the same ground: {names}.")
    for pair, how in [each for each in disputes if not skipped.intersection(each[0])][:3]:
        text = f"{pair[0].name} and {pair[1].name} cover the same ground, and {how}."
        finer = pair[0].pixel_m() < pair[1].pixel_m() / 1.2
        if not (rules.order_settles and (finer or pair[0].listed or pair[1].listed)):
            raise InputError(f"{mosaic.key}: {text} Name only the files to use, or move the others away.")
        notes.add("rasters-disagree", f"{text} The former is used where it has values.", keys=[mosaic.key])
    for pair in [each for each in agreed if not skipped.intersection(each)][:1]:
        names = " and ".join(Path(source.name).name for source in pair)
        notes.add(
            "raster-read", f"Where files overlap and agree, as {names} do, the finest or the first is used."
        )
    return [source for source in sources if source not in skipped]


def _pairs(mosaic: Mosaic, needed: Array) -> list[tuple[int, int, Array]]:
    """The pairs of files to compare: those with one footprint or different types, and the most overlapping of the
    rest.
    """
    boxes = mosaic.boxes
    suspects: list[tuple[float, int, int, Array]] = []
    others: list[tuple[float, int, int, Array]] = []
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
    for first in np.flatnonzero(needed).tolist():
        common = np.hstack(
            [np.maximum(boxes[first, :2], boxes[:, :2]), np.minimum(boxes[first, 2:], boxes[:, 2:])]
        )
        sides = common[:, 2:] - common[:, :2]
        overlapping = needed & (sides > np.minimum(3, (boxes[first, 2:] - boxes[first, :2]) / 2)).all(axis=1)
        for second in (first + 1 + np.flatnonzero(overlapping[first + 1 :])).tolist():
            share = sides[second].prod() / max(areas[first], areas[second])
            kinds = {mosaic.sources[index].dtype == "uint8" for index in (first, second)}
            (suspects if share > 0.9 or len(kinds) > 1 else others).append(
                (share, first, second, common[second])
            )
    others.sort(key=lambda pair: -pair[0])
    return [pair[1:] for pair in (*suspects, *others[:_MOST_PAIRS])]


def _probe(mosaic: Mosaic, pair: tuple[RasterFile, RasterFile], box: Array) -> tuple[Array, Array]:
    """Both files' values wherever both have one, in windows spread over their common ground."""
    step = max(round(pair[1].pixel_m() / mosaic.sources[0].pixel_m()), 1)
    rows, cols = (
        np.unique(np.round(np.maximum(low, low + (high - low) * np.array([1, 3, 5]) / 6 - _PROBE * step / 2)))
        for low, high in (box[::2], box[1::2])
    )
    corners = list(itertools.product(rows.astype(int).tolist(), cols.astype(int).tolist()))
    one, other = (
        np.ravel([mosaic.read(*corner, _PROBE, step, source) for corner in corners]) for source in pair
    )
    both = ~np.isnan(one + other)
    return one[both], other[both]
