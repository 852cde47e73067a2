"""The building term, applied to strips as they come: weight x lg(1 + depth / 10 m).

Depth is the length of the straight ray that lies below roofs, within `RANGE_M` of the receiver, where the ray is
low. Roofs are kept in fixed squares, each with a rim that wide, so a place needs only its own square.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import exp2, f32, i32, kernel, log2, u32
from cdma_gis.engine.correction import HORIZON_M, StripSource, tangent_plane
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import TILE, Tiles
from cdma_gis.engine.link import Strips
from cdma_gis.engine.places import Places, only_tiles
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.propagation.settings import Propagation
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.rasters.chunks import ChunkCache, Key
from cdma_gis.rasters.footprints import Footprints
from cdma_gis.rasters.ground import Ground

RANGE_M = 500.0
_STEP_M = 10.0
_UNIT_DEPTH_M = 10.0
_OWN_ROOF_M = 15.0  # an antenna often lies below the roof that it is mapped on
_CELL_M = 4.0
# The sides of a square, in cells: its core, the rim round it, and the two together.
_CORE = 256
_RIM = int(RANGE_M / _CELL_M) + 2
_SIDE = _CORE + 2 * _RIM
_SQUARE_M = _CORE * _CELL_M
# roofs are 16-bit integers
_LEVELS_PER_M = 4
_NO_ROOF = -32768
# a square's number has its row and its column as digits
_ROW = 1 << 16
_MIDDLE = 1 << 15
_SQUARES_AT_ONCE = 64


def depth_term(depth_m: Array) -> Array:
    """The loss that each dB of `building_weight_db` adds at this depth, in dB."""
    return np.log10(1 + depth_m / _UNIT_DEPTH_M)


class _NearbyRoofs(NamedTuple):
    """The roofs round the places of some tiles."""

    origin_m: Array
    axes: Array
    roofs: Array  # (squares, cells)
    highest: Array  # each square's highest roof
    slot_of_tile: Array  # a tile's row in the arrays below
    square: Array  # (slots, TILE): -1 for a place with no building near
    cells: Array  # (slots, 2, TILE): each place's column and row within its square
    receiver_m: Array  # (slots, TILE): its level, counted as the roofs' is


class Roofs:
    """The roof levels of a set of footprints, as a fine raster that is made square by square.

    They are above the sea with a DEM, and above the flat ground without. Threads may share it.
    """

    def __init__(self, footprints: Footprints, ground: Ground | None) -> None:
        self.footprints = footprints
        self.ground = ground
        self.origin_m, self.axes = tangent_plane(footprints.origin)
        self._squares = ChunkCache(self._make_square, _SIDE, 2.0)
        reach_m = shapely.bounds(footprints.shapes) + RANGE_M * np.array([-1, -1, 1, 1])
        spans = np.unique(np.floor(reach_m / _SQUARE_M).astype(np.int64) + _MIDDLE, axis=0)
        numbers = [
            (_ROW * np.arange(south, north + 1)[:, None] + np.arange(west, east + 1)).ravel()
            for west, south, east, north in spans
        ]
        self._built = np.unique(np.concatenate(numbers))

    def locate(self, points_m: Array) -> tuple[Array, Array]:
        """For earth-centred points (3, n): each one's square, or -1 far from buildings, and its cell there."""
        east_m, north_m, up_m = np.einsum("ax,xn->an", self.axes, points_m - self.origin_m[:, None])
        whole, cells = np.divmod(np.array([east_m, north_m]) / _CELL_M, _CORE)
        col, row = whole.astype(np.int64) + _MIDDLE
        number = _ROW * row + col
        nearest = self._built[np.minimum(np.searchsorted(self._built, number), len(self._built) - 1)]
        return np.where((nearest == number) & (up_m > -HORIZON_M), number, -1), cells + _RIM

    def square(self, number: int) -> Array:
        """The levels of one square with its rim, row after row."""
        return self._squares[divmod(number, _ROW)]

    def _make_square(self, key: Key) -> Array:
        south_m, west_m = (np.array(key) - _MIDDLE) * _SQUARE_M - _RIM * _CELL_M
        heights_m = self.footprints.heights_m(west_m, south_m, _CELL_M, _SIDE)
        rows, cols = np.nonzero(heights_m)
        roofs_m = heights_m[rows, cols]
        if self.ground and len(rows):
            centres_m = west_m + (cols + 0.5) * _CELL_M, south_m + (rows + 0.5) * _CELL_M
            lon, lat = transformer(self.footprints.crs, WGS84).transform(*centres_m)
            roofs_m = roofs_m + self.ground.heights_m(lon, lat, RasterCensus())
        levels = np.full((_SIDE, _SIDE), _NO_ROOF, np.int16)
        levels[rows, cols] = np.clip(np.round(roofs_m * _LEVELS_PER_M), _NO_ROOF, -_NO_ROOF - 1)
        return levels.ravel()


class BuildingLoss:
    """The loss through buildings, with a scenario's weight and receiver height."""

    def __init__(self, roofs: Roofs, settings: Propagation) -> None:
        self.roofs = roofs
        self.weight_db = settings.building_weight_db
        self._receiver_m = settings.receiver_height_m

    def depth_m(self, transmitters: Transmitters, places: Places) -> Array:
        """The ray's length below roofs, from the first mast to each place of the first tile."""
        depth_m = np.zeros(TILE, f32)
        tiles = places.tiles
        if located := self._locate(tiles, np.array([0])):
            nearby = self._nearby_roofs(places, located)
            mast_m = transmitters.masts["origin_m"][0]
            _set_depths(nearby, tiles, 0, mast_m, self._antennas_m(transmitters)[0], depth_m)
        return depth_m[: tiles.counts[0]].astype(float)

    def strips(
        self, source: StripSource, transmitters: Transmitters, places: Places, short_cut: bool
    ) -> Iterator[Strips | FarField]:
        """Yield the strips of `source`, less the building loss.

        The far field (`short_cut`) is used only in tiles far from any building.
        """
        tiles = places.tiles
        every = np.arange(len(places.tiles.counts))
        located = self._locate(tiles, np.flatnonzero(tiles.counts))
        clear = ~np.isin(every, list(located))
        if tiles.counts[clear].any():
            yield from source(transmitters, only_tiles(places, clear), short_cut)
        for part in _tile_runs(located):
            nearby = self._nearby_roofs(places, part)
            antennas_m = self._antennas_m(transmitters)
            for batch in source(transmitters, only_tiles(places, nearby.slot_of_tile >= 0), False):
                if isinstance(batch, Strips):
                    _apply(nearby, tiles, transmitters, antennas_m, self.weight_db, batch)
                yield batch

    def _locate(self, tiles: Tiles, chosen: Array) -> dict[int, tuple[Array, Array]]:
        """The squares and cells of the places, for each of these tiles that has buildings near."""
        located = {}
        for tile in chosen.tolist():
            squares, cells = self.roofs.locate(tiles.centres_m[tile, :, None] + tiles.offsets_m[tile])
            squares[tiles.counts[tile] :] = -1
            if squares.max() >= 0:
                located[tile] = squares, cells.astype(f32)
        return located

    def _nearby_roofs(self, places: Places, located: dict[int, tuple[Array, Array]]) -> _NearbyRoofs:
        chosen = list(located)
        squares, cells = (np.array(each) for each in zip(*located.values(), strict=True))
        numbers = np.unique(squares[squares >= 0])
        roofs = np.array([self.roofs.square(number) for number in numbers.tolist()])
        slot_of_tile = np.full(len(places.tiles.counts), -1)
        slot_of_tile[chosen] = np.arange(len(chosen))
        ground_m = np.zeros(squares.shape, f32) if places.ground_m is None else places.ground_m[chosen]
        return _NearbyRoofs(
            self.roofs.origin_m,
            self.roofs.axes,
            roofs,
            roofs.max(axis=1),
            slot_of_tile,
            np.where(squares >= 0, np.searchsorted(numbers, squares), -1),
            cells,
            ground_m + f32(self._receiver_m),
        )

    def _antennas_m(self, transmitters: Transmitters) -> Array:
        masts = transmitters.masts
        ground = self.roofs.ground
        return masts["height_m"] + (
            ground.heights_m(masts["lon"], masts["lat"], RasterCensus()) if ground else 0
        )


def _tile_runs(located: dict[int, tuple[Array, Array]]) -> Iterator[dict[int, tuple[Array, Array]]]:
    """Split the tiles into runs that each need few enough squares to bound the memory."""
    part = dict[int, tuple[Array, Array]]()
    needed = set[int]()
    for tile, found in located.items():
        own = set(np.unique(found[0]).tolist())
        if part and len(needed | own) > _SQUARES_AT_ONCE:
            yield part
            part = {}
            needed = set()
        part[tile] = found
        needed |= own
    if part:
        yield part


@kernel
def _set_depths(
    nearby: _NearbyRoofs, tiles: Tiles, tile: int, mast_m: Array, antenna_m: float, out: Array
) -> None:
    """Fill `out` with each place's depth, by walking toward the mast and testing the middle of each step."""
    slot = nearby.slot_of_tile[tile]
    axes = nearby.axes
    centre_m = tiles.centres_m[tile]
    offsets_m = tiles.offsets_m[tile]
    for i in range(tiles.counts[tile]):
        out[i] = 0
        square = nearby.square[slot, i]
        x = mast_m[0] - centre_m[0] - offsets_m[0, i]
        y = mast_m[1] - centre_m[1] - offsets_m[1, i]
        z = mast_m[2] - centre_m[2] - offsets_m[2, i]
        distance_m = np.sqrt(x * x + y * y + z * z)
        if square < 0 or distance_m <= _OWN_ROOF_M:
            continue
        share = _STEP_M / distance_m
        east = f32((axes[0, 0] * x + axes[0, 1] * y + axes[0, 2] * z) * share / _CELL_M)
        north = f32((axes[1, 0] * x + axes[1, 1] * y + axes[1, 2] * z) * share / _CELL_M)
        level = f32(nearby.receiver_m[slot, i] * _LEVELS_PER_M)
        climb = f32((antenna_m * _LEVELS_PER_M - level) * share)
        steps = min(distance_m - _OWN_ROOF_M, RANGE_M) / _STEP_M
        if climb > 0:  # above the highest roof there is nothing more to meet
            steps = min(steps, max((nearby.highest[square] - level) / climb + 1, 0))
        col = nearby.cells[slot, 0, i]
        row = nearby.cells[slot, 1, i]
        roofs = nearby.roofs[square]
        whole = i32(steps)
        under = i32(0)
        for step in range(whole):
            along = f32(step) + f32(0.5)
            cell = u32(i32(row + north * along) * _SIDE + i32(col + east * along))
            under += f32(roofs[cell]) > level + climb * along
        rest = f32(steps - whole)
        along = f32(whole) + rest / f32(2)
        cell = u32(i32(row + north * along) * _SIDE + i32(col + east * along))
        out[i] = _STEP_M * (under + rest * (f32(roofs[cell]) > level + climb * along))


@kernel
def _apply(
    nearby: _NearbyRoofs,
    tiles: Tiles,
    transmitters: Transmitters,
    antennas_m: Array,
    weight_db: float,
    batch: Strips,
) -> None:
    """Weaken each strip of the batch by its building loss, in place."""
    factors = np.empty(TILE, f32)
    power = f32(-weight_db / 10)
    last_tile = np.int64(-1)
    last_mast = -1
    for strip in range(len(batch.tiles)):
        tile = np.int64(batch.tiles[strip])
        mast = transmitters.sectors[batch.sectors[strip]].mast
        if tile != last_tile or mast != last_mast:
            last_tile = tile
            last_mast = mast
            _set_depths(nearby, tiles, tile, transmitters.masts[mast].origin_m, antennas_m[mast], factors)
            for i in range(tiles.counts[tile]):
                factors[i] = exp2(power * log2(f32(1) + factors[i] / f32(_UNIT_DEPTH_M)))
        pilots = batch.pilots[strip]
        for i in range(tiles.counts[tile]):
            pilots[i] *= factors[i]
