"""The places at which power is wanted, with the ground and the land cover at each."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.tiles import TileLattice, Tiles
from cdma_gis.rasters.census import RasterCensus


@dataclass
class Places:
    """Pixels or points in tiles, with what the rasters say of each.

    The arrays are (tiles, TILE) unless they say otherwise.
    """

    tiles: Tiles
    active: Array
    environment: Array  # the row of the loss table; between two rows, a blend of them
    census: RasterCensus
    lattice: TileLattice | None = None
    clutter_db: Array | None = None
    ground_m: Array | None = None
    lon_lat: tuple[Array, ...] = ()  # of the active places, where rasters were sampled

    @cached_property
    def groups(self) -> list[tuple[Array, Array, float]]:
        """The tiles in use that lie together, each set with the centre and the radius in metres of a sphere round it."""
        tiles = self.tiles
        group_of_tile = self.lattice.group_of_tile if self.lattice else np.arange(len(tiles.counts))
        groups = []
        for label in np.unique(group_of_tile[tiles.counts > 0]):
            group = np.flatnonzero((group_of_tile == label) & (tiles.counts > 0))
            centre_m = tiles.centres_m[group].mean(axis=0)
            radius_m = (
                np.linalg.norm(tiles.centres_m[group] - centre_m, axis=1) + tiles.radii_m[group]
            ).max()
            groups.append((group, centre_m, radius_m))
        return groups


def only_tiles(places: Places, chosen: Array) -> Places:
    """The same places, with the tiles outside this mask empty."""
    return replace(places, tiles=places.tiles._replace(counts=places.tiles.counts * chosen))
