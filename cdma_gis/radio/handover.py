"""The active set: which sectors a mobile is linked to, and which pilots are left over to pollute."""

from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, kernel
from cdma_gis.engine.grid.tiles import TILE
from cdma_gis.engine.strongest import StrongestPilots, by_strength
from cdma_gis.radio.rules import MOST_POLLUTERS, Rules

NO_SERVER, ALONE, SOFTER, SOFT, BOTH = range(5)
HANDOVER_NAMES = ("no_server", "none", "softer", "soft", "both")
HANDOVER_LABELS = ("No server", "No handover", "Softer: one site", "Soft: between sites", "Softer and soft")


class ActiveSet(NamedTuple):
    """Each place's active set, in tiles.

    The slots hold the server and then the other pilots, strongest first; `legs` of them are linked.

    The counts take no notice of whether the server is strong enough to be one.
    """

    rows: Array  # (tiles, slots, TILE)
    pilots: Array  # the same; a sign may be set
    legs: Array  # (tiles, TILE), as the rest are
    kind: Array
    excess: Array  # pilots in the window beyond `max_legs`


def active_set(rules: Rules, strongest: StrongestPilots, received: Array, site_of_row: Array) -> ActiveSet:
    """Find each place's legs, kind of handover and polluting pilots.

    `received` is all the power at each place, noise included.
    """
    strongest = by_strength(strongest, in_place=False)
    found = ActiveSet(strongest.rows, strongest.pilots, *np.zeros((3, *received.shape), np.uint8))
    window = 10 ** (-rules.pilot_window_db / 10)
    least_ecio = 10 ** (rules.system.min_ecio_db / 10)
    _count(found, received, site_of_row, f32(window), f32(least_ecio), rules.pilot_slots - MOST_POLLUTERS)
    return found


def best_leg(found: ActiveSet, weight_of_row: Array) -> Array:
    """The greatest of the legs' pilots, each times its sector's weight."""
    best = np.zeros(found.legs.shape, f32)
    _best_leg(found, weight_of_row, best)
    return best


@kernel
def _count(
    found: ActiveSet, received: Array, site_of_row: Array, window: float, least_ecio: float, max_legs: int
) -> None:
    sites = np.zeros(max_legs, np.int32)
    for tile in range(len(received)):
        server = found.pilots[tile, 0]
        total = received[tile]
        legs = found.legs[tile]
        kind = found.kind[tile]
        excess = found.excess[tile]
        legs[:] = 1
        kind[:] = ALONE
        for slot in range(1, min(found.pilots.shape[1], max_legs + MOST_POLLUTERS)):
            pilot = found.pilots[tile, slot]
            counts = legs if slot < max_legs else excess
            members = 0
            least = least_ecio if slot < max_legs else f32(0)
            for i in range(TILE):
                near = (abs(pilot[i]) >= window * abs(server[i])) & (abs(pilot[i]) > 0)
                counts[i] += np.uint8(near & (abs(pilot[i]) >= least * total[i]))
                members += near
            if members == 0:
                break
        for i in range(TILE):
            if legs[i] > 1:
                distinct = 0
                for leg in range(legs[i]):
                    sites[leg] = site_of_row[found.rows[tile, leg, i]]
                    is_new = True
                    for earlier in range(leg):
                        is_new &= sites[earlier] != sites[leg]
                    distinct += is_new
                kind[i] = SOFTER if distinct == 1 else SOFT if distinct == legs[i] else BOTH


@kernel
def _best_leg(found: ActiveSet, weight_of_row: Array, best: Array) -> None:
    for tile in range(len(best)):
        legs = found.legs[tile]
        out = best[tile]
        for leg in range(legs.max()):
            pilot = found.pilots[tile, leg]
            row = found.rows[tile, leg]
            for i in range(TILE):
                out[i] = max(out[i], abs(pilot[i]) * weight_of_row[row[i]] * f32(leg < legs[i]))
