"""The short cut over flat ground: sectors that vary slowly across a tile are summed at its nodes alone.

A sector stays exact in a tile if it could be the server there, if a lobe could hide between the nodes, or if
its power varies by enough, beside all the interference, for interpolation to matter. One whose range ends within the
tile is interpolated too, but as a strip of its own, which is cut off there.
"""

from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import bare_kernel, f32, kernel
from cdma_gis.engine.grid.tiles import NODES, TILE, Tiles
from cdma_gis.engine.link import Strips
from cdma_gis.engine.transmitters import Transmitters

GROUP = TILE // NODES  # the nodes of this many tiles make one tile
MOST_SECTORS = 40_000

# The first two are shares of (interference + signal / 10), of which L_k may err by 1%.
_MOST_VARIATION = 0.02  # of one sector; a bicubic errs by about a tenth of it, at a pattern's kink
_EDGE_BUDGET = 0.002  # for all the sectors that are counted over a whole tile though their range ends in it
SERVER_MARGIN = 1.5  # between a pilot's peak at the nodes and the least that the server's can be
_NEAREST_RADII = 3.0

# How a sector stands to a tile. At the edge of its range, the tile's centre is either within it or beyond it.
_OUT_OF_RANGE, _NEAR, _JUST_WITHIN, _JUST_BEYOND, _SMOOTH = range(5)


class FarField(NamedTuple):
    """What a group of tiles receives from the sectors that have no strips there."""

    tiles: Array
    totals: Array  # (tiles, NODES): the total power of them all
    sectors: Array
    included: Array  # (sectors, tiles)
    pilots: Array  # (sectors, NODES, GROUP), as if the range had no end
    at_edge: Array  # (sectors, tiles): those that do have a strip, but one that may be interpolated


def lattice_tile(tiles: Tiles, node_offsets_m: Array, group: Array) -> Tiles:
    """The group's nodes as one tile, node by node."""
    padded = np.resize(group, GROUP)
    centre_m = tiles.centres_m[group].mean(axis=0, keepdims=True)
    offsets_m = (tiles.centres_m[padded] - centre_m)[:, :, None] + node_offsets_m[padded]
    in_order = np.ascontiguousarray(offsets_m.transpose(1, 2, 0), f32).reshape(1, 3, TILE)
    return Tiles(centre_m, in_order, np.array([-1e12]), np.array([TILE], np.int32))  # no polygon reaches it


def split_far_field(
    transmitters: Transmitters,
    lattice: Strips,
    group: Array,
    distance_m: Array,
    radii_m: Array,
    receiver_m: float,
    range_m: float,
    window_db: float = 0.0,
) -> FarField:
    """Choose the far sectors of each tile. None comes within `window_db` of the strongest pilot."""
    pilots = lattice.pilots.reshape(-1, NODES, GROUP)
    kinds = np.zeros((len(lattice.sectors), len(group)), np.uint8)
    _classify(transmitters, lattice.sectors, distance_m, radii_m, receiver_m, range_m, kinds)
    total_over_pilot = transmitters.sectors["total_over_pilot"][lattice.sectors]
    peak, least = np.empty((2, len(pilots), GROUP), f32)
    _find_extremes(pilots, peak, least)
    included = np.zeros(kinds.shape, bool)
    at_edge = np.zeros(kinds.shape, bool)
    totals = np.zeros((NODES, GROUP), f32)
    margin = SERVER_MARGIN * 10 ** (window_db / 10)
    _choose(pilots, peak, least, total_over_pilot, kinds, margin, included, at_edge, totals)
    return FarField(
        group, np.ascontiguousarray(totals.T[: len(group)]), lattice.sectors, included, pilots, at_edge
    )


@bare_kernel
def _find_extremes(pilots: Array, peak: Array, least: Array) -> None:
    """Find each sector's highest and lowest pilot among each tile's nodes. NumPy takes several times as long."""
    for sector in range(len(pilots)):
        for tile in range(GROUP):
            high = pilots[sector, 0, tile]
            low = high
            for node in range(1, NODES):
                high = max(high, pilots[sector, node, tile])
                low = min(low, pilots[sector, node, tile])
            peak[sector, tile] = high
            least[sector, tile] = low


@bare_kernel
def _classify(
    transmitters: Transmitters,
    in_range: Array,
    distance_m: Array,
    radii_m: Array,
    receiver_m: float,
    range_m: float,
    kinds: Array,
) -> None:
    """Fill `kinds` with how each sector lies to each tile: out of range, near, at the edge of its range, or smooth."""
    for index in range(len(in_range)):
        sector = transmitters.sectors[in_range[index]]
        rise_m = abs(transmitters.masts[sector.mast].height_m - receiver_m)
        for tile in range(len(radii_m)):
            centre_m = distance_m[index, tile]
            radius_m = radii_m[tile]
            nearest_m = centre_m - radius_m
            if nearest_m > range_m:
                kinds[index, tile] = _OUT_OF_RANGE
            elif centre_m < _NEAREST_RADII * radius_m or nearest_m <= sector.polygon_reach_m:
                kinds[index, tile] = _NEAR
            else:
                across_deg = np.degrees(2 * radius_m / centre_m)
                down_deg = across_deg * (rise_m / nearest_m + abs(np.radians(sector.mtilt_deg)))
                if across_deg * sector.per_hbw > 1 or down_deg * sector.per_vbw > 1:
                    kinds[index, tile] = _NEAR
                elif centre_m + radius_m > range_m:
                    kinds[index, tile] = _JUST_BEYOND if centre_m > range_m else _JUST_WITHIN
                else:
                    kinds[index, tile] = _SMOOTH


@kernel
def _choose(
    pilots: Array,
    peak: Array,
    least: Array,
    total_over_pilot: Array,
    kinds: Array,
    margin: float,
    included: Array,
    at_edge: Array,
    totals: Array,
) -> None:
    """Fill a `FarField`'s `included`, `at_edge` and `totals`."""
    sectors, tiles = kinds.shape
    # From the smooth sectors alone, so that both are lower bounds everywhere in the tile.
    least_sum = np.zeros(tiles)
    least_top = np.zeros(tiles)
    least_server = np.zeros(tiles)
    for sector in range(sectors):
        for tile in range(tiles):
            pilot = least[sector, tile] if kinds[sector, tile] == _SMOOTH else 0.0
            least_sum[tile] += pilot * total_over_pilot[sector]
            least_top[tile] = max(least_top[tile], pilot * total_over_pilot[sector])
            least_server[tile] = max(least_server[tile], pilot)
    spent = np.zeros(tiles)
    weights = np.zeros(GROUP, f32)
    for sector in range(sectors):
        for tile in range(tiles):
            scale = (least_sum[tile] - 0.9 * least_top[tile]) / total_over_pilot[sector]
            kind = kinds[sector, tile]
            is_weak = margin * peak[sector, tile] < least_server[tile]
            is_even = is_weak & (peak[sector, tile] - least[sector, tile] <= _MOST_VARIATION * scale)
            far = is_even & (kind == _SMOOTH)
            if is_weak and kind == _JUST_WITHIN and spent[tile] + peak[sector, tile] / scale <= _EDGE_BUDGET:
                far = True
                spent[tile] += peak[sector, tile] / scale
            at_edge[sector, tile] = is_even & (kind > _NEAR) & (not far)
            included[sector, tile] = far
            weights[tile] = total_over_pilot[sector] if far else f32(0)
        for node in range(NODES):
            for tile in range(GROUP):
                totals[node, tile] += weights[tile] * pilots[sector, node, tile]
