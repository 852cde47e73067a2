"""A calibration's local correction of the path loss, applied to strips as they come.

A surface is a sum of quadratic B-splines on a few square lattices. Only nodes beside a measurement have a value, so
it is exactly 0 farther than three of the widest spacings from any. What a link gets depends on its place, and on its
sector's id and position: never on the antenna, the tile, or the other sectors.
"""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.earth import earth_centred_m, east_and_north, up_vectors
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import LOG2_PER_DB, exp2, f32, inline, kernel
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.grid.tiles import TILE, Tiles
from cdma_gis.engine.link import Strips
from cdma_gis.engine.places import Places, only_tiles
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.propagation.calibrated import LocalPart, id_keys, read_local

# A node's key is its surface, lattice, row and column, as the digits of one integer.
ROW = 1 << 20
LATTICE = 1 << 40
SURFACE = 1 << 43
MIDDLE = ROW // 2  # the row and the column at the origin
SAME_PLACE_M = 2.0  # what rounding its coordinates may move a mast by
HORIZON_M = 3e6  # a place this far under the tangent plane is on the far side of the earth, and is ignored
_KEPT_TILES = 8192

# Yields the strips of some transmitters at some places. The flag says whether a far field may be used.
StripSource = Callable[[Transmitters, Places, bool], Iterator[Strips | FarField]]


class _SplineSurfaces(NamedTuple):
    """The nodes of all the surfaces, on the plane that is tangent at `origin_m`."""

    origin_m: Array
    axes: Array  # east, north and up
    spacings_m: Array
    keys: Array
    values_db: Array


def tangent_plane(origin: Array) -> tuple[Array, Array]:
    """The plane tangent at a longitude and latitude: its earth-centred origin, and the unit vectors east, north and
    up.
    """
    lon, lat = origin
    return earth_centred_m(lon, lat), np.array([*east_and_north(lon, lat), up_vectors(lon, lat)])


class LocalCorrection:
    """The loss that a calibration adds to a link: a surface that all sectors share, the site's and the sector's own,
    and the sector's offset. Threads may share it.
    """

    def __init__(self, local: Path | LocalPart) -> None:
        part = local if isinstance(local, LocalPart) else read_local(Path(str(local)))
        self.part = part
        self.set_sector_ids(part.sector_ids)
        self._surfaces = _SplineSurfaces(
            *tangent_plane(part.origin),
            part.spacings_m.astype(float),
            part.node_keys.astype(np.int64, copy=False),
            part.node_db.astype(f32, copy=False),
        )
        self._masts_m = earth_centred_m(*part.sector_lon_lat.T)
        # The last row serves the sectors that are new or have moved.
        self._offsets_db = np.append(part.sector_db, 0).astype(f32)
        self._own_surfaces = np.vstack([part.sector_surfaces, [-1, -1]]).astype(np.int64)
        self._kept: dict[bytes, Array] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    def set_sector_ids(self, sector_ids: Array) -> None:
        """Give the calibrated sectors the ids that they have in this network.

        Call it before any thread uses the correction.
        """
        self.sector_ids = sector_ids
        keys = id_keys(sector_ids)
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def sector_indices(self, transmitters: Transmitters) -> Array:
        """Each sector's index in `sector_ids`; -1 if it is new or has moved."""
        sectors = transmitters.sectors
        at = np.minimum(np.searchsorted(self._keys, sectors["id_key"]), len(self._keys) - 1)
        moved_m = transmitters.masts["origin_m"][sectors["mast"]] - self._masts_m[self._order[at]]
        same = (self._keys[at] == sectors["id_key"]) & (np.linalg.norm(moved_m, axis=1) <= SAME_PLACE_M)
        return np.where(same, self._order[at], -1)

    def loss_db(self, transmitters: Transmitters, places: Places) -> Array:
        """All that is added to the first sector's loss, at the places of the first tile."""
        return self.tile_db(transmitters, places.tiles)

    def tile_db(self, transmitters: Transmitters, tiles: Tiles) -> Array:
        """As `loss_db`, from the tiles alone."""
        indices = self.sector_indices(transmitters)[0]
        out = np.zeros(TILE, f32)
        for surface in (0, *self._own_surfaces[indices]):
            _add_surface(self._surfaces, int(surface), tiles, 0, out)
        return out[: tiles.counts[0]] + self._offsets_db[indices]

    def strips(
        self, source: StripSource, transmitters: Transmitters, places: Places, short_cut: bool
    ) -> Iterator[Strips | FarField]:
        """Yield the strips of `source`, corrected.

        The far field (`short_cut`) is used only in tiles that no surface reaches.
        """
        indices = self.sector_indices(transmitters)
        sectors = transmitters.sectors.copy()
        tiles = places.tiles
        sectors["pilot_db"] -= self._offsets_db[indices]
        transmitters = transmitters._replace(sectors=sectors)
        own_surfaces = self._own_surfaces[indices]
        reached = _reached_tiles(self._surfaces, tiles)
        if short_cut and not reached[tiles.counts > 0].all():
            yield from source(transmitters, only_tiles(places, ~reached), True)
            places = only_tiles(places, reached)
        shared_db = np.zeros((len(reached), TILE), f32)
        done = ~reached
        for batch in source(transmitters, places, False):
            if isinstance(batch, Strips):
                for tile in pd.unique(batch.tiles[~done[batch.tiles]]):
                    shared_db[tile] = self._shared_db(tiles, int(tile))
                    done[tile] = True
                _apply(self._surfaces, tiles, reached, shared_db, own_surfaces, batch)
            yield batch

    def _shared_db(self, tiles: Tiles, tile: int) -> Array:
        """The shared surface over one tile. It is cached, since planning asks for the same tiles again and again."""
        where = tiles.centres_m[tile].tobytes() + tiles.offsets_m[tile, :, : tiles.counts[tile]].tobytes()
        key = hashlib.sha256(where).digest()
        if (values_db := self._kept.get(key)) is None:
            values_db = np.zeros(TILE, f32)
            _add_surface(self._surfaces, 0, tiles, tile, values_db)
            if len(self._kept) >= _KEPT_TILES:
                self._kept = {}
            self._kept[key] = values_db
        return values_db


@inline
def spline_weights(share: Any) -> Any:
    """The weights of the nodes before, at and after the nearest, for a place `share` (0 to 1) of the way across its
    cell.
    """
    return 0.5 * (1 - share) ** 2, 0.75 - (share - 0.5) ** 2, 0.5 * share**2


@inline
def _tile_coordinate_m(surfaces: _SplineSurfaces, axis: int, tiles: Tiles, tile: int) -> float:
    """How far a tile's centre lies east (axis 0), north (1) or up (2) from the origin."""
    total_m = 0.0
    for k in range(3):
        total_m += surfaces.axes[axis, k] * (tiles.centres_m[tile, k] - surfaces.origin_m[k])
    return total_m


@kernel
def _may_reach(surfaces: _SplineSurfaces, surface: int, tiles: Tiles, tile: int) -> bool:
    """Whether a node of the widest lattice lies in or beside the square round the tile."""
    if surface < 0 or tiles.counts[tile] == 0 or _tile_coordinate_m(surfaces, 2, tiles, tile) < -HORIZON_M:
        return False
    keys = surfaces.keys
    spacing_m = surfaces.spacings_m[0]
    col = _tile_coordinate_m(surfaces, 0, tiles, tile) / spacing_m
    row = _tile_coordinate_m(surfaces, 1, tiles, tile) / spacing_m
    reach = tiles.radii_m[tile] / spacing_m + 1.5
    for each in range(int(np.ceil(row - reach)), int(np.floor(row + reach)) + 1):
        middle = surface * SURFACE + (each + MIDDLE) * ROW + MIDDLE
        at = np.searchsorted(keys, middle + int(np.ceil(col - reach)))
        if at < len(keys) and keys[at] <= middle + int(np.floor(col + reach)):
            return True
    return False


@kernel
def _reached_tiles(surfaces: _SplineSurfaces, tiles: Tiles) -> Array:
    """A mask of the tiles that any surface may reach. The shared surface has a node wherever another has."""
    reached = np.zeros(len(tiles.counts), np.bool_)
    for tile in range(len(reached)):
        reached[tile] = _may_reach(surfaces, np.int64(0), tiles, tile)
    return reached


@inline
def _read_nodes(keys: Array, values_db: Array, corner: int, out: Array) -> bool:
    """Fill the 3 x 3 values from this key on, and say whether any is there."""
    found = False
    for row in range(3):
        first = corner + row * ROW
        out[row, 0] = 0
        out[row, 1] = 0
        out[row, 2] = 0
        at = np.searchsorted(keys, first)
        while at < len(keys) and keys[at] < first + 3:
            out[row, keys[at] - first] = values_db[at]
            found = True
            at += 1
    return found


@kernel
def _add_surface(surfaces: _SplineSurfaces, surface: int, tiles: Tiles, tile: int, out: Array) -> None:
    """Add one surface's value at each place of a tile to `out`, in dB."""
    if not _may_reach(surfaces, surface, tiles, tile):
        return
    count = tiles.counts[tile]
    axes = surfaces.axes
    offsets_m = tiles.offsets_m[tile]
    east_m = np.full(count, _tile_coordinate_m(surfaces, 0, tiles, tile))
    north_m = np.full(count, _tile_coordinate_m(surfaces, 1, tiles, tile))
    for k in range(3):
        for i in range(count):
            east_m[i] += axes[0, k] * offsets_m[k, i]
            north_m[i] += axes[1, k] * offsets_m[k, i]
    near = np.ones(count, np.bool_)
    nodes_db = np.zeros((3, 3))
    for lattice in range(len(surfaces.spacings_m)):
        base = surface * SURFACE + lattice * LATTICE
        per_m = 1 / surfaces.spacings_m[lattice]
        first = np.searchsorted(surfaces.keys, base + (int(north_m.min() * per_m) + MIDDLE - 3) * ROW)
        last = np.searchsorted(surfaces.keys, base + (int(north_m.max() * per_m) + MIDDLE + 4) * ROW)
        if first == last:
            break
        keys = surfaces.keys[first:last]
        values_db = surfaces.values_db[first:last]
        held = -1
        found = False
        for i in range(count):
            if not near[i]:  # where a lattice has no node, the finer ones have none
                continue
            x = east_m[i] * per_m + 0.5
            y = north_m[i] * per_m + 0.5
            col = np.floor(x)
            row = np.floor(y)
            corner = base + (int(row) + MIDDLE - 1) * ROW + int(col) + MIDDLE - 1
            if corner != held:
                held = corner
                found = _read_nodes(keys, values_db, corner, nodes_db)
            near[i] = found
            a, b, c = spline_weights(x - col)
            down = spline_weights(y - row)
            for k in range(3):
                out[i] += down[k] * (a * nodes_db[k, 0] + b * nodes_db[k, 1] + c * nodes_db[k, 2])


@kernel
def _apply(
    surfaces: _SplineSurfaces,
    tiles: Tiles,
    reached: Array,
    shared_db: Array,
    own_surfaces: Array,
    batch: Strips,
) -> None:
    """Weaken each strip of the batch by its three surfaces, in place."""
    parts_db = np.zeros((2, TILE), f32)  # the site's and the sector's, kept while the next strip has the same
    held = np.full((2, 2), -1)
    for strip in range(len(batch.tiles)):
        tile = np.int64(batch.tiles[strip])
        sector = batch.sectors[strip]
        if not reached[tile]:
            continue
        for k in range(2):
            surface = own_surfaces[sector, k]
            if held[k, 0] != tile or held[k, 1] != surface:
                held[k, 0] = tile
                held[k, 1] = surface
                parts_db[k] = 0
                _add_surface(surfaces, surface, tiles, tile, parts_db[k])
        pilots = batch.pilots[strip]
        shared = shared_db[tile]
        site = parts_db[0]
        own = parts_db[1]
        for i in range(tiles.counts[tile]):
            pilots[i] *= exp2(-LOG2_PER_DB * (shared[i] + site[i] + own[i]))
