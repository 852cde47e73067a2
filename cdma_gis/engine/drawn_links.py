"""Which sector serves a place in each draw of shadowing, and which leg carries its uplink.

The rule for the legs is that of `radio/handover.py`. This is its twin, written for many draws of one place.
"""

from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, i32, kernel, larger

CONTENDER = np.dtype(
    [
        ("sector", "i4"),  # among the transmitters
        ("site_slot", "i4"),  # among the place's kept sites, whose fades it shares
        ("pilot", "f4"),
        ("can_serve", "?"),  # otherwise it can only be a further leg
    ],
    align=True,
)


class Contenders(NamedTuple):
    """The sectors that may serve each place of a tile in some draw, or join its active set."""

    sectors: Array  # (places, slots) of CONTENDER, in the order in which servers are chosen
    counts: Array  # by place


@kernel
def find_contenders(
    sectors: Array,
    pilots: Array,
    site_of_sector: Array,
    site_pilots: Array,
    window: float,
    only_in_polygons: bool,
    found: Contenders,
) -> None:
    """Fill `found` from a tile's strongest `sectors` and `pilots`, which are (slots, TILE).

    `site_pilots` is (places, sites), and 0 for a site that may not serve. The sites are in order of their best
    sectors, so the nth site to appear among the sectors is the nth of them.
    """
    seen = np.empty(site_pilots.shape[1], np.int32)
    for i in range(len(site_pilots)):
        if only_in_polygons and pilots[0, i] >= 0:
            continue
        site_count = 0
        for slot in range(len(sectors)):
            sector = sectors[slot, i]
            pilot = abs(pilots[slot, i])
            if sector < 0:
                break
            site_slot = 0
            while site_slot < site_count and seen[site_slot] != site_of_sector[sector]:
                site_slot += 1
            if site_slot == len(seen):
                continue
            is_best = site_slot == site_count
            if is_best:
                seen[site_slot] = site_of_sector[sector]
                site_count += 1
            # A site's sectors fade together, so one outside the window of its site's best is never a leg.
            if is_best or pilot >= window * site_pilots[i, site_slot]:
                contender = found.sectors[i, found.counts[i]]
                contender.sector = sector
                contender.site_slot = site_slot
                contender.pilot = pilot
                contender.can_serve = is_best and site_pilots[i, site_slot] > 0
                found.counts[i] += 1


@kernel
def find_draw_servers(contenders: Array, fades: Array, pilot: Array, servers: Array) -> None:
    """Fill `servers` with the sector whose faded pilot is each draw's `pilot`.

    The weakest that can serve stands for all those unlisted.
    """
    weakest = 0
    for contender in contenders:
        weakest = contender.sector if contender.can_serve else weakest
    servers[:] = weakest
    for contender in contenders:
        if contender.can_serve:
            sector = contender.sector
            median = contender.pilot
            fade = fades[contender.site_slot]
            for draw in range(len(pilot)):
                held = servers[draw]
                servers[draw] = sector if median * fade[draw] >= pilot[draw] else held


@kernel
def add_legs(
    contenders: Array, fades: Array, servers: Array, least: Array, weights: Array, top: Array, uplink: Array
) -> None:
    """Raise each draw's `uplink` to its best leg's pilot times that sector's weight.

    `least` is the weakest pilot that may be a leg. `top` is working space: a row for each leg but the server's,
    and one more.
    """
    further_legs = len(top) - 1
    carried = top[-1]
    for leg in range(further_legs):
        held = top[leg]
        for draw in range(len(least)):
            held[draw] = least[draw]
    for contender in contenders:
        sector = contender.sector
        median = contender.pilot
        fade = fades[contender.site_slot]
        for draw in range(len(least)):
            carried[draw] = median * fade[draw] * f32(i32(servers[draw] != sector))
        for leg in range(further_legs):
            held = top[leg]
            for draw in range(len(least)):
                first = held[draw]
                second = carried[draw]
                held[draw] = larger(first, second)
                carried[draw] = -larger(-first, -second)
    last_leg = top[further_legs - 1]
    for contender in contenders:
        weight = weights[contender.sector]
        median = contender.pilot
        fade = fades[contender.site_slot]
        for draw in range(len(least)):
            pilot = median * fade[draw]
            uplink[draw] = larger(uplink[draw], pilot * weight if pilot >= last_leg[draw] else f32(0))
