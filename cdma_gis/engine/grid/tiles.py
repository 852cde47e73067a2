"""Places in tiles of up to 1024, the unit on which kernels work.

A map's tiles are fixed on its grid, so nothing computed for a tile depends on the block that it came in.
"""

from typing import NamedTuple

import numpy as np

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import bare_kernel, f32, multiply_add
from cdma_gis.engine.grid.pixels import Block, MapGrid

SIDE = 32
TILE = SIDE * SIDE
NODES = 16
GROUP_SIDE = (
    256  # pixels; over flat ground a block is whole groups, and the nodes of a group's tiles make one tile
)

# Whatever varies smoothly is computed at 4 x 4 Chebyshev nodes of a tile, and interpolated by a bicubic.
_NODE_SHARES = np.array([0, 0.25, 0.75, 1])
_COEFFICIENTS = np.linalg.inv(np.vander(_NODE_SHARES, increasing=True))
BASIS = np.ascontiguousarray((np.vander(np.linspace(0, 1, SIDE), 4, increasing=True) @ _COEFFICIENTS).T, f32)
_SLOPES = (np.vander(_NODE_SHARES, 3, increasing=True) * [1, 2, 3]) @ _COEFFICIENTS[1:] / (SIDE - 1)

# The points of one tile lie this near each other, so that float32 offsets keep millimetres.
_POINT_CELL_M = 20_000


class Tiles(NamedTuple):
    """Places in tiles. Each earth-centred position is its tile's float64 centre plus a float32 offset."""

    centres_m: Array  # (tiles, 3)
    offsets_m: Array  # (tiles, 3, TILE)
    radii_m: Array
    counts: Array  # how many of a tile's places are in use


@bare_kernel
def interpolate(nodes: Array, out: Array) -> None:
    """Add to each row of `out` (TILE values) the bicubic through that row of `nodes` (NODES values)."""
    for index in range(len(nodes)):
        values = nodes[index]
        result = out[index]
        for row in range(SIDE):
            a = f32(0)
            b = f32(0)
            c = f32(0)
            d = f32(0)
            for k in range(4):
                a = multiply_add(BASIS[k, row], values[4 * k], a)
                b = multiply_add(BASIS[k, row], values[4 * k + 1], b)
                c = multiply_add(BASIS[k, row], values[4 * k + 2], c)
                d = multiply_add(BASIS[k, row], values[4 * k + 3], d)
            line = result[row * SIDE : (row + 1) * SIDE]
            for col in range(SIDE):
                half = multiply_add(a, BASIS[0, col], multiply_add(b, BASIS[1, col], line[col]))
                line[col] = multiply_add(c, BASIS[2, col], multiply_add(d, BASIS[3, col], half))


def _interpolated(nodes: Array) -> Array:
    out = np.zeros((*nodes.shape[:-1], TILE), f32)
    interpolate(np.ascontiguousarray(nodes.reshape(-1, NODES), f32), out.reshape(-1, TILE))
    return out


class TileLattice(NamedTuple):
    """The interpolation nodes and the group of each of a map's tiles. Scattered points have neither."""

    node_offsets_m: Array  # (tiles, 3, NODES)
    group_of_tile: Array


class BlockTiling:
    """A block of pixels cut into tiles. `split` and `join` convert between its rasters and arrays in tiles."""

    def __init__(self, grid: MapGrid, block: Block) -> None:
        self._grid = grid
        self._block = block
        self._shape = -(-block.height // SIDE), -(-block.width // SIDE)
        node_pixels = (SIDE - 1) * _NODE_SHARES
        rows = block.row + SIDE * np.arange(self._shape[0])[:, None, None, None] + node_pixels[:, None]
        cols = block.col + SIDE * np.arange(self._shape[1])[:, None, None] + node_pixels
        nodes_m = earth_centred_m(*grid.lon_lat(rows, cols)).reshape(-1, NODES, 3)
        self._centres_m = nodes_m.mean(axis=1)
        self._nodes_m = nodes_m - self._centres_m[:, None]
        self.inside = grid.inside(block)
        self.is_all_inside = bool(self.inside.all())
        self.active = self.split(self.inside)

    def lattice(self) -> TileLattice:
        down, across = np.indices(self._shape).reshape(2, -1) // (GROUP_SIDE // SIDE)
        return TileLattice(self._nodes_m.transpose(0, 2, 1), down * self._shape[1] + across)

    def tiles(self) -> Tiles:
        """The tiles; those with no active pixel are empty."""
        radii_m = 1.001 * np.linalg.norm(self._nodes_m, axis=2).max(axis=1)
        counts = np.where(self.active.any(axis=1), TILE, 0).astype(np.int32)
        return Tiles(self._centres_m, _interpolated(self._nodes_m.transpose(0, 2, 1)), radii_m, counts)

    def pixel_area_km2(self) -> Array:
        """Each pixel's area on the ground, as a raster."""
        nodes_m = self._nodes_m.reshape(-1, 4, 4, 3)
        down_m = np.einsum("ik,tkjx->tijx", _SLOPES, nodes_m)
        across_m = np.einsum("jk,tikx->tijx", _SLOPES, nodes_m)
        return self.join(
            _interpolated(np.linalg.norm(np.cross(down_m, across_m), axis=3).reshape(-1, NODES) / 1e6)
        )

    def active_lon_lat(self) -> tuple[Array, Array]:
        """The active pixels' centres, in the order in which `active` selects them."""
        tile, place = np.nonzero(self.active)
        rows = self._block.row + tile // self._shape[1] * SIDE + place // SIDE
        return self._grid.lon_lat(rows, self._block.col + tile % self._shape[1] * SIDE + place % SIDE)

    def split(self, raster: Array) -> Array:
        """From (height, width) to (tiles, TILE), padded with zeros."""
        down, across = self._shape
        padded = np.pad(raster, [(0, down * SIDE - raster.shape[0]), (0, across * SIDE - raster.shape[1])])
        return np.ascontiguousarray(padded.reshape(down, SIDE, across, SIDE).swapaxes(1, 2)).reshape(-1, TILE)

    def join(self, tiled: Array) -> Array:
        """From (tiles, TILE) to (height, width)."""
        down, across = self._shape
        raster = tiled.reshape(down, across, SIDE, SIDE).swapaxes(1, 2).reshape(down * SIDE, across * SIDE)
        return np.ascontiguousarray(raster[: self._block.height, : self._block.width])


def group_points(lon: Array, lat: Array) -> list[Array]:
    """Sort points into tiles of neighbours, and return the indices of each tile's points."""
    cells = np.floor(earth_centred_m(lon, lat) / _POINT_CELL_M)
    order = np.lexsort(cells.T)
    by_cell = np.split(order, np.flatnonzero(np.diff(cells[order], axis=0).any(axis=1)) + 1)
    return [points[start : start + TILE] for points in by_cell for start in range(0, len(points), TILE)]


def point_tiles(lon: Array, lat: Array, counts: Array) -> tuple[Tiles, Array]:
    """Tiles of so many consecutive points each, and the mask of the places in use."""
    active = np.arange(TILE) < counts[:, None]
    points_m = earth_centred_m(lon, lat)
    centres_m = np.add.reduceat(points_m, np.cumsum(counts) - counts) / counts[:, None]
    offsets_m = np.zeros((len(counts), 3, TILE), f32)
    offsets_m.transpose(0, 2, 1)[active] = points_m - np.repeat(centres_m, counts, axis=0)
    radii_m = 1.001 * np.linalg.norm(offsets_m, axis=1).max(axis=1).astype(float)
    return Tiles(centres_m, offsets_m, radii_m, counts.astype(np.int32)), active
