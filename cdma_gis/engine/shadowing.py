"""The chance of coverage under log-normal shadowing, by a fixed quasi-random sample.

Each place keeps its strongest sites apart; the rest become two log-normals, one for whichever of them is
strongest and one for the others. In each draw every site fades on its own, its sectors together, and the server is
chosen afresh. Where the sectors' limits differ, each place also keeps its strongest sectors, to tell which of them
serves a draw and which are its legs.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, i32, kernel
from cdma_gis.engine.drawn_links import CONTENDER, Contenders, find_contenders
from cdma_gis.engine.fading_draws import DRAWS, PILOT, SIGNAL, TOTAL, DrawLimits, count_passes, fading_draws
from cdma_gis.engine.grid.tiles import TILE
from cdma_gis.engine.link import Strips, server_rank
from cdma_gis.engine.places import Places
from cdma_gis.engine.running.executors import stop_if_cancelled
from cdma_gis.engine.strongest import insert_strips, new_strongest
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.propagation.settings import Propagation

_SAMPLED = 67  # places from one that is looked at to the next, to guess which sites are strong
_SECTORS_PER_SITE = 2  # how many sectors a place keeps, for each site that it keeps


class _SitePowers(NamedTuple):
    """The power of each site at each place, as its strips are added up."""

    current: Array  # by tile: the site being added up
    closed: Array  # by tile: how many sites came before it
    adding: Array  # (tiles, 3, TILE)
    kept: Array  # (tiles, sites, 3, TILE), strongest first
    rest: Array  # (tiles, 2, TILE): the sum of the other sites' powers, and of their squares


def own_fading_db(settings: Propagation) -> float:
    """The deviation of the part of its fading that a site shares with no other."""
    return (settings.shadowing_db or 0) * math.sqrt(1 - settings.shadowing_correlation)


class ShadowingSampler:
    """Collects a carrier's strips by site, then gives the probability of passing each of several tests under
    shadowing.
    """

    def __init__(
        self, transmitters: Transmitters, places: Places, settings: Propagation, tests: Sequence[DrawLimits]
    ) -> None:
        self._tests = tests
        self._sectors = transmitters.sectors
        self._places = places
        # The part of the fading that all sites share moves only the levels. The more that each fades on its
        # own, the weaker a site may be and still take over.
        own_db = own_fading_db(settings)
        shared_db = (settings.shadowing_db or 0) * math.sqrt(settings.shadowing_correlation)
        sites = 16 if own_db <= 6 else 32 if own_db <= 8 else 64
        self._draws = fading_draws(own_db, shared_db, sites)
        self._over_terrain = bool(settings.dem)
        tiles = len(places.active)
        shapes = (tiles, 3, TILE), (tiles, sites, 3, TILE), (tiles, 2, TILE)
        self._sites = _SitePowers(
            np.full(tiles, -1, np.int32),
            np.zeros(tiles, np.int32),
            *(np.zeros(shape, f32) for shape in shapes),
        )
        slots = min(_SECTORS_PER_SITE * sites, len(self._sectors))
        needs_sectors = any(map(self._needs_sectors, tests))
        self._strongest = new_strongest(tiles, slots) if needs_sectors else None

    def _needs_sectors(self, limits: DrawLimits) -> bool:
        """Whether a test depends on which sector serves a draw.

        Among equal limits, another leg does better only where a polygon forces a weaker server.
        """
        return not _are_alike(limits) or (limits.max_legs > 1 and bool(self._sectors["edge_count"].any()))

    def add(self, batch: Any) -> None:
        """Take in a batch of exact strips."""
        stop_if_cancelled()
        sectors = self._sectors
        counts = self._places.tiles.counts
        # Over terrain the batches depend on the block, and so would the order of the sums.
        order = (
            np.arange(len(batch.tiles)) if self._over_terrain else _strongest_first(sectors, counts, batch)
        )
        _add_strips(sectors, counts, batch, order, self._sites)
        if self._strongest:
            # Its rows are indices of the sectors here, as the limits' are, and its rest is not used.
            indices = np.arange(len(sectors), dtype=np.int32)
            insert_strips(indices, np.zeros(len(sectors), f32), counts, batch, self._strongest)

    def watch(self, batches: Iterable[Any]) -> Iterator[Strips]:
        """Pass the batches on, taking in each."""
        for batch in batches:
            self.add(batch)
            yield batch

    def probability(self) -> Array:
        """The chance of passing, as (rows, tiles, TILE): each test in turn has a row for each of its services."""
        clutter_db = self._places.clutter_db
        clutter = np.ones(self._places.active.shape, f32) if clutter_db is None else 10 ** (clutter_db / 10)
        passes = [np.zeros((len(clutter), len(limits.max_lk), TILE), f32) for limits in self._tests]
        counts = self._places.tiles.counts
        for tile in np.flatnonzero(self._sites.current >= 0).tolist():
            kept = _by_place(self._sites, tile, counts[tile])
            for limits, passed in zip(self._tests, passes, strict=True):
                stop_if_cancelled()
                rest = self._sites.rest[tile]
                contenders = self._contenders(tile, kept, limits)
                count_passes(kept, rest, clutter[tile], self._draws, limits, contenders, passed[tile])
        return np.concatenate(passes, axis=1).swapaxes(0, 1) / f32(DRAWS)

    def _contenders(self, tile: int, kept: Array, limits: DrawLimits) -> Contenders | None:
        if self._strongest is None or not self._needs_sectors(limits):
            return None
        sectors = self._strongest.rows[tile]
        pilots = self._strongest.pilots[tile]
        found = Contenders(np.empty((len(kept), len(sectors)), CONTENDER), np.zeros(len(kept), np.int32))
        site_pilots = np.ascontiguousarray(kept[:, PILOT])
        sites = self._sectors["site"].copy()
        find_contenders(sectors, pilots, sites, site_pilots, limits.window, _are_alike(limits), found)
        return found


def _are_alike(limits: DrawLimits) -> bool:
    """Whether every sector has the same limits."""
    by_sector = np.vstack([limits.max_lk_with_noise, limits.uplink_weights])
    return bool((by_sector == by_sector[:, :1]).all())


def _strongest_first(sectors: Array, counts: Array, batch: Strips) -> Array:
    """An order of the strips in which few sites must be sorted past others. Each site's strips stay together."""
    keys = np.zeros((2, len(batch.tiles)))
    _sort_keys(sectors, counts, batch, keys[0], keys[1])
    return np.lexsort(keys)


@kernel
def _sort_keys(sectors: Array, counts: Array, batch: Strips, weakness: Array, tile_number: Array) -> None:
    first = 0
    strength = 0.0
    last = len(batch.tiles) - 1
    for strip in range(last + 1):
        tile = batch.tiles[strip]
        for i in range(0, counts[tile], _SAMPLED):
            strength += abs(batch.pilots[strip, i])
        if strip > 0:
            tile_number[strip] = tile_number[strip - 1] + (tile != batch.tiles[strip - 1])
        if (
            strip == last
            or batch.tiles[strip + 1] != tile
            or sectors[batch.sectors[strip + 1]].site != sectors[batch.sectors[strip]].site
        ):
            # The batch may begin or end within a site, which must then keep its place.
            weakness[first : strip + 1] = -1e30 if first == 0 else 1e30 if strip == last else -strength
            first = strip + 1
            strength = 0.0


@kernel
def _add_strips(sectors: Array, counts: Array, batch: Strips, order: Array, sites: _SitePowers) -> None:
    for strip in order:
        tile = batch.tiles[strip]
        sector = sectors[batch.sectors[strip]]
        if sites.current[tile] != sector.site:
            _close_site(sites, tile, counts[tile])
            sites.current[tile] = sector.site
        total = sites.adding[tile, TOTAL]
        best = sites.adding[tile, PILOT]
        signal = sites.adding[tile, SIGNAL]
        pilot = batch.pilots[strip]
        total_over_pilot = sector.total_over_pilot
        for i in range(counts[tile]):
            power = abs(pilot[i]) * total_over_pilot
            wins = server_rank(pilot[i]) > server_rank(best[i])
            total[i] += power
            best[i] = pilot[i] if wins else best[i]
            signal[i] = power if wins else signal[i]


@kernel
def _any_stronger(pilot: Array, held: Array, count: int) -> bool:
    risers = i32(0)
    for i in range(count):
        risers = i32(risers | i32(server_rank(pilot[i]) > server_rank(held[i])))
    return risers != 0


@kernel
def _close_site(sites: _SitePowers, tile: int, count: int) -> None:
    """Sort the site that was being added up into the kept ones; whichever falls out joins the rest."""
    total = sites.adding[tile, TOTAL]
    pilot = sites.adding[tile, PILOT]
    signal = sites.adding[tile, SIGNAL]
    slots = sites.kept.shape[1]
    first = slots
    while first > 0 and _any_stronger(pilot, sites.kept[tile, first - 1, PILOT], count):
        first -= 1
    for slot in range(first, slots):
        if slot > first and sites.closed[tile] < slot:
            break  # what is carried now came from an empty slot
        kept_total = sites.kept[tile, slot, TOTAL]
        kept_pilot = sites.kept[tile, slot, PILOT]
        kept_signal = sites.kept[tile, slot, SIGNAL]
        for i in range(count):
            a = total[i]
            b = pilot[i]
            c = signal[i]
            x = kept_total[i]
            y = kept_pilot[i]
            z = kept_signal[i]
            rises = server_rank(b) > server_rank(y)
            kept_total[i] = a if rises else x
            kept_pilot[i] = b if rises else y
            kept_signal[i] = c if rises else z
            total[i] = x if rises else a
            pilot[i] = y if rises else b
            signal[i] = z if rises else c
    sites.closed[tile] += sites.current[tile] >= 0
    sums = sites.rest[tile, 0]
    squares = sites.rest[tile, 1]
    for i in range(count):
        sums[i] += total[i]
        squares[i] += total[i] * total[i]
        total[i] = 0
        pilot[i] = 0
        signal[i] = 0


@kernel
def _by_place(sites: _SitePowers, tile: int, count: int) -> Array:
    """The tile's kept sites as (places, 3, sites). Within a polygon, only its owners compete."""
    _close_site(sites, tile, count)
    kept = sites.kept[tile]
    out = np.empty((count, 3, len(kept)), f32)
    for slot in range(len(kept)):
        for i in range(count):
            competes = kept[0, PILOT, i] >= 0 or kept[slot, PILOT, i] < 0
            out[i, PILOT, slot] = abs(kept[slot, PILOT, i]) if competes else f32(0)
            out[i, TOTAL, slot] = kept[slot, TOTAL, i]
            out[i, SIGNAL, slot] = kept[slot, SIGNAL, i]
    return out
