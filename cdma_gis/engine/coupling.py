"""The coupling matrices of a capacity run: how much each sector's power interferes with each other sector's traffic.

Where a sector hears over 1,000 others, those that each weigh under 0.03% of its interference are lumped, keeping
their total. On a synthetic network of 7,500 sectors, that moved the loads by 0.04% at the median and 0.3% at most.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import bare_kernel, f32, kernel
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import BASIS, NODES, SIDE, TILE
from cdma_gis.engine.link import Strips
from cdma_gis.engine.running.executors import stop_if_cancelled

_MOST_EXACT = 1000  # entries in a line of a matrix
_LUMP = 3e-4  # of a longer line's total
_SECTORS_AT_ONCE = 128  # of the far field, whose nodes then stay in the cache from one tile to the next


class _TrafficPatches(NamedTuple):
    """The places with traffic, in runs that share a tile and a server."""

    first_of_tile: Array
    first_place: Array
    line: Array  # each patch's row in the matrix
    places: Array
    downlink: Array
    uplink: Array


class TrafficLinks(NamedTuple):
    """Each link between a place and a sector that carries its traffic, with its two weights."""

    place: Array  # tile * TILE + the place in it
    sector: Array
    downlink: Array
    uplink: Array


def coupling_matrices(
    sector_count: int,
    tiles: int,
    links: TrafficLinks,
    batches: Iterable[Strips | FarField],
    uplink_by_line: bool,
) -> tuple[Array, Array, Array]:
    """Add up every sector's pilot over the links, with the links' weights.

    Returns the sectors that have links, and two matrices (those, sectors): the sums over each one's links by
    `downlink`, and by `uplink`. Unless `uplink_by_line`, the second has one line for all the links.
    """
    in_use = np.bincount(links.sector, minlength=sector_count) > 0
    servers = np.flatnonzero(in_use)
    tile, place = np.divmod(links.place, TILE)
    line = (np.cumsum(in_use) - 1)[links.sector]
    order = np.argsort(tile * len(servers) + line, kind="stable")
    tile = tile[order]
    place = place[order]
    line = line[order]
    firsts = np.flatnonzero(np.diff(tile, prepend=-1) | np.diff(line, prepend=-1))
    patches = _TrafficPatches(
        np.searchsorted(tile[firsts], np.arange(tiles + 1)),
        np.append(firsts, len(tile)),
        line[firsts],
        place.astype(np.uint16),
        links.downlink[order],
        links.uplink[order],
    )
    matrix = np.zeros((len(servers), sector_count))
    uplink = np.zeros((len(servers) if uplink_by_line else 1, sector_count))
    for batch in batches:
        stop_if_cancelled()
        (_add_strips if isinstance(batch, Strips) else _add_far_field)(batch, patches, matrix, uplink)
    return servers, np.maximum(matrix, 0, out=matrix), np.maximum(uplink, 0, out=uplink)


def sparse_entries(matrix: Array) -> tuple[Array, Array, Array]:
    """The lines, columns and values of a matrix's entries above 0.

    In a line of very many entries, the weak ones are added up in lumps, each charged to the sector that fills it.
    So the line's total is kept, and each sector is charged as often as its own weight deserves.
    """
    most = len(matrix) * min(matrix.shape[1], max(_MOST_EXACT, int(1 / _LUMP) + 2))
    entries = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most)
    count = _list_entries(matrix, _MOST_EXACT, _LUMP, *entries)
    lines, columns, values = (each[:count].copy() for each in entries)
    return lines, columns, values


@kernel
def _list_entries(
    matrix: Array, most_exact: int, lump_share: float, lines: Array, columns: Array, values: Array
) -> int:
    count = 0
    for line in range(len(matrix)):
        total = 0.0
        present = 0
        last = -1
        for column, value in enumerate(matrix[line]):
            if value > 0:
                total = total + value
                present = present + 1
                last = column
        lump = total * lump_share if present > most_exact else 0.0
        waiting = 0.0
        for column in range(last + 1):
            value = matrix[line, column]
            if value <= 0:
                continue
            if value < lump or column == last:
                waiting += value
                if waiting < lump and column < last:
                    continue
                value = waiting
                waiting = 0.0
            lines[count] = line
            columns[count] = column
            values[count] = value
            count += 1
    return count


@kernel
def _add_strips(batch: Strips, patches: _TrafficPatches, matrix: Array, uplink: Array) -> None:
    for strip in range(len(batch.tiles)):
        tile = batch.tiles[strip]
        sector = batch.sectors[strip]
        pilots = batch.pilots[strip]
        for patch in range(patches.first_of_tile[tile], patches.first_of_tile[tile + 1]):
            down = 0.0
            up = 0.0
            for i in range(np.uint64(patches.first_place[patch]), np.uint64(patches.first_place[patch + 1])):
                pilot = abs(pilots[patches.places[i]])
                down += patches.downlink[i] * pilot
                up += patches.uplink[i] * pilot
            matrix[patches.line[patch], sector] += down
            uplink[min(patches.line[patch], len(uplink) - 1), sector] += up


@kernel
def _add_far_field(far: FarField, patches: _TrafficPatches, matrix: Array, uplink: Array) -> None:
    """Add a far field's pilots to both matrices.

    Interpolation is linear, so the weights can be carried to the nodes instead of the powers to the places.
    """
    weights = _node_weights(far.tiles, patches, len(uplink) == 1)
    pilots = np.zeros((NODES, _SECTORS_AT_ONCE))
    sums = np.zeros(_SECTORS_AT_ONCE)
    for start in range(0, len(far.sectors), _SECTORS_AT_ONCE):
        sectors = far.sectors[start : start + _SECTORS_AT_ONCE]
        for index, tile in enumerate(far.tiles):
            for k in range(len(sectors)):
                included = f32(far.included[start + k, index])
                for node in range(NODES):
                    pilots[node, k] = far.pilots[start + k, node, index] * included
            first = patches.first_of_tile[tile]
            for patch in range(first, patches.first_of_tile[tile + 1]):
                line = patches.line[patch]
                _add_weighted(weights[patch, 0], pilots, sectors, sums, matrix[line])
                if len(uplink) > 1 or patch == first:
                    _add_weighted(
                        weights[patch, 1], pilots, sectors, sums, uplink[min(line, len(uplink) - 1)]
                    )


@kernel
def _node_weights(tiles: Array, patches: _TrafficPatches, one_uplink_line: bool) -> Array:
    """The links' weights carried to the nodes, as (patches, 2, NODES): downlink and uplink.

    With one uplink line, a tile's first patch has all its uplink.
    """
    weights = np.zeros((len(patches.line), 2, NODES))
    for tile in tiles:
        first = patches.first_of_tile[tile]
        for patch in range(first, patches.first_of_tile[tile + 1]):
            down = weights[patch, 0]
            up = weights[first if one_uplink_line else patch, 1]
            for i in range(patches.first_place[patch], patches.first_place[patch + 1]):
                row, col = divmod(np.int64(patches.places[i]), SIDE)
                for node in range(NODES):
                    basis = BASIS[node // 4, row] * BASIS[node % 4, col]
                    down[node] += basis * patches.downlink[i]
                    up[node] += basis * patches.uplink[i]
    return weights


@bare_kernel
def _add_weighted(weights: Array, pilots: Array, sectors: Array, sums: Array, out: Array) -> None:
    for k in range(_SECTORS_AT_ONCE):
        total = 0.0
        for node in range(NODES):
            total += weights[node] * pilots[node, k]
        sums[k] = total
    for k in range(len(sectors)):
        out[np.uint64(sectors[k])] += sums[k]
