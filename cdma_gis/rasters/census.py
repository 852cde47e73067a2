"""The counts that blocks keep as they read terrain and land cover, from which a study warns of faulty rasters."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array

_SAMPLED = 256


class FlatBorder(NamedTuple):
    """The border between ground of one flat height and the ground beside it, in pixels.

    A high one suggests undeclared nodata.
    """

    length: int
    high: int  # where the ground beside it differs as no coast does all along
    sheer: int  # where it differs as a coast hardly ever does
    beside_m: float  # the sum of the heights beside the high part


class ChunkFindings(NamedTuple):
    """The voids and the flat borders that were found in one chunk of a DEM."""

    voids: int
    # By the flat height. The key is None for missing ground that a height is assumed for.
    flat_borders: dict[float | None, FlatBorder]


@dataclass
class RasterCensus:
    """What was found in the terrain and the land cover under a map's places.

    Each block has its own, and the study adds them up.
    """

    chunks: dict[tuple[int, int], ChunkFindings] = field(
        default_factory=dict
    )  # by key, so that none counts twice
    classes: Counter[int | None] = field(default_factory=Counter)  # places by land cover; None for no data
    lowest_ground_m: float = math.inf
    highest_ground_m: float = -math.inf
    places: int = 0  # over a DEM
    places_without_ground: int = 0
    met_gaps: bool = False
    # Some of the places, as longitude + i latitude.
    sample: Array = field(default_factory=lambda: np.zeros(0, complex))

    def add(self, other: "RasterCensus") -> None:
        self.lowest_ground_m = min(self.lowest_ground_m, other.lowest_ground_m)
        self.highest_ground_m = max(self.highest_ground_m, other.highest_ground_m)
        self.chunks |= other.chunks
        self.classes += other.classes
        self.places += other.places
        self.places_without_ground += other.places_without_ground
        self.met_gaps |= other.met_gaps
        self.add_to_sample(other.sample)

    def add_to_sample(self, places: Array) -> None:
        """Add places to a sample of limited size. A hash chooses which stay, so their order does not matter."""
        places = np.concatenate([self.sample, places])
        if len(places) > _SAMPLED:
            bits = places.view(np.uint64)
            ranks = (bits[::2] * np.uint64(0x9E3779B97F4A7C15) ^ bits[1::2]) * np.uint64(0xBF58476D1CE4E5B9)
            places = places[np.argpartition(ranks, _SAMPLED)[:_SAMPLED]]
        self.sample = np.unique(places)
