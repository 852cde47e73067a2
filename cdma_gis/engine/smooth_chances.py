"""The chance of coverage over flat ground: drawn at every pixel where it is rough, and interpolated where it is
smooth.

A tile is cut into square cells, and the chance is drawn at 3 x 3 nodes of each. A cell is quartered until its
corners foretell its other nodes, and until the median map, which is known at every pixel, has nothing there that
the nodes would miss. Each tile is decided alone.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import DB_PER_LOG2, between, f32, inline, kernel, log2
from cdma_gis.engine.fading_draws import DRAWS, DrawLimits
from cdma_gis.engine.grid.tiles import SIDE, TILE, Tiles
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.places import Places
from cdma_gis.engine.reception import Reception
from cdma_gis.engine.shadowing import ShadowingSampler, own_fading_db
from cdma_gis.engine.transmitters import Transmitters

_CELL_SIDES = 16, 8, 4, 2  # pixels; the nodes of the last are all its pixels
_MOST_NODE_ERROR = f32(0.02)  # of a node's chance, beside what the corners foretell
_MOST_BEND = 0.04  # of a median level, in deviations of a site's own fading: up to 1.6 points of chance
_FAINT = f32(1e-30)


class _ChanceGrid(NamedTuple):
    """The chances found so far, and the cells that still need some."""

    chances: Array  # (services, tiles, TILE)
    drawn: Array  # (tiles, TILE)
    rough: Array  # (tiles, SIDE / 2, SIDE / 2): by cell of the least side, whether it is still to be settled


def smooth_chances(
    medium: Medium,
    transmitters: Transmitters,
    places: Places,
    tests: list[DrawLimits],
    median: Reception,
    covered: list[Array],
) -> Array:
    """Find the chance of passing each test at a map's places, shaped as `ShadowingSampler.probability` gives it.

    `covered` is each row's verdict on the median signal.
    """
    no_pilot = median.pilot == 0
    state = _ChanceGrid(
        np.zeros((len(covered), *no_pilot.shape), f32),
        no_pilot,
        np.ones((len(no_pilot), SIDE // 2, SIDE // 2), bool),
    )
    clutter_db = np.zeros(no_pilot.shape, f32) if places.clutter_db is None else places.clutter_db
    levels_db = _levels_db(median, clutter_db)
    verdicts = np.stack([median.in_polygon, *covered]).view(np.uint8)
    most_bend_db = f32(_MOST_BEND * own_fading_db(medium.settings))
    for side in _CELL_SIDES:
        for chosen in _by_group(places, _nodes_to_draw(side, state)):
            some = _gathered(places, chosen)
            shadowing = ShadowingSampler(transmitters, some, medium.settings, tests)
            for batch in medium.strips(transmitters, some, exact=True):
                shadowing.add(batch)
            found = shadowing.probability()
            state.chances.reshape(len(covered), -1)[:, chosen] = found[:, some.active]
        if side > _CELL_SIDES[-1]:
            _fill_smooth_cells(side, levels_db, verdicts, most_bend_db, state)
    return state.chances


def _by_group(places: Places, wanted: Array) -> Iterator[Array]:
    """The wanted places' flat indices. A group is always in one block, so no sum's order depends on the blocks."""
    indices = np.flatnonzero(wanted)
    groups = places.lattice.group_of_tile[indices // TILE] if places.lattice else indices // TILE
    return (indices[groups == group] for group in np.unique(groups))


def _in_tiles(values: Array, chosen: Array) -> Array:
    """The chosen places' values, packed into as few tiles as hold them."""
    packed = np.zeros((-(-len(chosen) // TILE), TILE), values.dtype)
    packed.reshape(-1)[: len(chosen)] = values.take(chosen)
    return packed


def _gathered(places: Places, chosen: Array) -> Places:
    """The chosen places, packed into new tiles."""
    environment = _in_tiles(places.environment, chosen)
    active = np.arange(environment.size).reshape(environment.shape) < len(chosen)
    count = len(active)
    tiles = Tiles(
        np.zeros((count, 3)), np.zeros((count, 3, TILE), f32), np.zeros(count), active.sum(1, np.int32)
    )
    _gather_positions(places.tiles, chosen, tiles)
    clutter_db = None if places.clutter_db is None else _in_tiles(places.clutter_db, chosen)
    return Places(tiles, active, environment, places.census, clutter_db=clutter_db)


@kernel
def _gather_positions(source: Tiles, chosen: Array, tiles: Tiles) -> None:
    for tile in range(len(tiles.counts)):
        own = chosen[tile * TILE : (tile + 1) * TILE]
        centre_m = tiles.centres_m[tile]
        for place in own:
            for axis in range(3):
                centre_m[axis] += source.centres_m[place // TILE, axis] / len(own)
        for i in range(len(own)):
            old = own[i] // TILE
            place = own[i] % TILE
            squared_m2 = 0.0
            for axis in range(3):
                offset_m = source.centres_m[old, axis] - centre_m[axis] + source.offsets_m[old, axis, place]
                tiles.offsets_m[tile, axis, i] = offset_m
                squared_m2 += offset_m * offset_m
            tiles.radii_m[tile] = max(tiles.radii_m[tile], 1.001 * np.sqrt(squared_m2))


@kernel
def _levels_db(median: Reception, clutter_db: Array) -> Array:
    """The two levels by which smoothness is judged, as (2, tiles, TILE).

    They are the server's pilot, and the interference plus a tenth of the signal.
    """
    levels_db = np.empty((2, len(clutter_db), TILE), f32)
    for tile in range(len(clutter_db)):
        pilot = median.pilot[tile]
        signal = median.signal[tile]
        others = median.others[tile]
        for i in range(TILE):
            levels_db[0, tile, i] = DB_PER_LOG2 * log2(pilot[i] + _FAINT) - clutter_db[tile, i]
            matters = others[i] + f32(0.1) * signal[i] + _FAINT
            levels_db[1, tile, i] = DB_PER_LOG2 * log2(matters) - clutter_db[tile, i]
    return levels_db


@inline
def _node(start: Any, side: Any, k: Any) -> Any:
    """The row or the column of a cell's node, from 0 to 2. The last cell ends with its tile."""
    return min(start + k * (side // 2), SIDE - 1)


@kernel
def _nodes_to_draw(side: int, state: _ChanceGrid) -> Array:
    """A mask of the rough cells' nodes that have no chance yet. They count as drawn from here on."""
    wanted = np.zeros(state.drawn.shape, np.bool_)
    for tile in range(len(wanted)):
        for top in range(0, SIDE, side):
            for left in range(0, SIDE, side):
                for k in range(9 if state.rough[tile, top // 2, left // 2] else 0):
                    place = _node(top, side, k // 3) * SIDE + _node(left, side, k % 3)
                    wanted[tile, place] |= not state.drawn[tile, place]
                    state.drawn[tile, place] = True
    return wanted


@inline
def _bilinear(values: Array, box: Any, row: Any, col: Any) -> Any:
    """Interpolate between the values at the corners of `box`, which is (top, bottom, left, right)."""
    top, bottom, left, right = box
    down = f32(row - top) / f32(bottom - top)
    across = f32(col - left) / f32(right - left)
    first = between(values[top * SIDE + left], values[bottom * SIDE + left], down)
    return between(first, between(values[top * SIDE + right], values[bottom * SIDE + right], down), across)


@inline
def _quarter(top: Any, left: Any, side: Any, k: Any) -> Any:
    """The box of the kth quarter of a cell."""
    down = k // 2
    across = k % 2
    return (
        _node(top, side, down),
        _node(top, side, down + 1),
        _node(left, side, across),
        _node(left, side, across + 1),
    )


@inline
def _corners_predict_nodes(chances: Array, top: Any, left: Any, side: Any) -> bool:
    box = (top, _node(top, side, 2), left, _node(left, side, 2))
    error = f32(0)
    for k in range(9):
        row = _node(top, side, k // 3)
        col = _node(left, side, k % 3)
        error = max(error, abs(chances[row * SIDE + col] - _bilinear(chances, box, row, col)))
    return error <= _MOST_NODE_ERROR


@inline
def _bend_db(levels_db: Array, box: Any) -> Any:
    """The most that a level within a box differs from what its corners predict."""
    bend_db = f32(0)
    for row in range(box[0], box[1] + 1):
        for col in range(box[2], box[3] + 1):
            bend_db = max(bend_db, abs(levels_db[row * SIDE + col] - _bilinear(levels_db, box, row, col)))
    return bend_db


@inline
def _hides_a_verdict(verdicts: Array, box: Any) -> bool:
    """Whether the corners agree and some pixel does not, as in a sliver between two sectors or two polygons."""
    top, bottom, left, right = box
    first = verdicts[top * SIDE + left]
    differs = np.uint8(0)
    for place in (top * SIDE + right, bottom * SIDE + left, bottom * SIDE + right):
        if verdicts[place] != first:
            return False
    for row in range(top, bottom + 1):
        for col in range(left, right + 1):
            differs |= verdicts[row * SIDE + col] ^ first
    return differs != 0


@kernel
def _is_smooth(
    tile: int,
    top: int,
    left: int,
    side: int,
    levels_db: Array,
    verdicts: Array,
    most_bend_db: float,
    chances: Array,
) -> bool:
    for service in range(len(chances)):
        if not _corners_predict_nodes(chances[service, tile], top, left, side):
            return False
    for k in range(4):
        box = _quarter(top, left, side, k)
        for level in range(len(levels_db)):
            if _bend_db(levels_db[level, tile], box) >= most_bend_db:
                return False
        for verdict in range(len(verdicts)):
            if _hides_a_verdict(verdicts[verdict, tile], box):
                return False
    return True


@kernel
def _fill(chances: Array, drawn: Array, box: Any) -> None:
    """Interpolate a box's undrawn pixels, rounded to whole draws: more digits would mean nothing, and swell the file."""
    for row in range(box[0], box[1] + 1):
        for col in range(box[2], box[3] + 1):
            if not drawn[row * SIDE + col]:
                chance = _bilinear(chances, box, row, col)
                chances[row * SIDE + col] = np.floor(chance * f32(DRAWS) + f32(0.5)) * f32(1 / DRAWS)


@kernel
def _fill_smooth_cells(
    side: int, levels_db: Array, verdicts: Array, most_bend_db: float, state: _ChanceGrid
) -> None:
    """Interpolate in the rough cells of this side that prove smooth."""
    for tile in range(len(state.rough)):
        for top in range(0, SIDE, side):
            for left in range(0, SIDE, side):
                if not state.rough[tile, top // 2, left // 2]:
                    continue
                if _is_smooth(tile, top, left, side, levels_db, verdicts, most_bend_db, state.chances):
                    state.rough[tile, top // 2 : (top + side) // 2, left // 2 : (left + side) // 2] = False
                    for k in range(4 * len(state.chances)):
                        _fill(
                            state.chances[k // 4, tile], state.drawn[tile], _quarter(top, left, side, k % 4)
                        )
