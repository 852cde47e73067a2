"""The places at which power is wanted, with the ground and the land cover at each."""

from dataclasses import dataclass, replace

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


def only_tiles(places: Places, chosen: Array) -> Places:
    """The same places, with the tiles outside this mask empty."""
    return replace(places, tiles=places.tiles._replace(counts=places.tiles.counts * chosen))
