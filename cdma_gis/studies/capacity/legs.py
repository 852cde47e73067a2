"""The soft-handover legs that carry each place's calls, and how they share the power.

Every leg sends the same power p, and the mobile adds them: 1 / p is the sum of 1 / p_i, where p_i is what leg i
would need alone. Near the present powers that is p = sum of w_i² p_i, with w_i = p / p_i, which is linear in them.
"""

from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.strongest import by_row
from cdma_gis.radio.quality import CarrierQuality


class HandoverLegs(NamedTuple):
    """The links that carry some places' calls.

    The arrays are (legs, places), the server first. A leg that a place lacks has no gain and no weight.
    """

    sector: Array  # the index among the transmitters' sectors
    gain: Array  # the pilot received, over the pilot sent
    weight: Array  # w², less the gain against fading
    per_gain: Array  # (places): the sum of weight / gain


def sent_pilots(quality: CarrierQuality) -> Array:
    """Return the pilot power that each of the transmitters' sectors sends, in the transmitters' own unit."""
    return 10 ** (quality.transmitters.sectors["sent_db"].astype(float) / 10)


def legs_at(quality: CarrierQuality, chosen: Array) -> HandoverLegs:
    """Find the legs of the calls at the places that `chosen` masks, all of which must have a server."""
    transmitters = quality.transmitters
    handover = quality.rules.handover
    index_of_row = by_row(transmitters, np.arange(len(transmitters.sectors)))
    sent = sent_pilots(quality)
    if handover is None:
        sector = index_of_row[quality.server[chosen]][None]
        gain = quality.pilot[chosen] / sent[sector]
        return HandoverLegs(sector, gain, np.ones(gain.shape), 1 / gain[0])
    slots = range(handover.max_legs)
    found = quality.active_set
    count = quality.legs[chosen]
    rows, pilots = (
        np.stack([quality.arrange(each[:, slot])[chosen] for slot in slots])
        for each in (found.rows, found.pilots)
    )
    sector = index_of_row[rows]
    gain = np.abs(pilots) / sent[sector] * (np.array(slots)[:, None] < count)
    noise = quality.noise_ratio[chosen].astype(float) * quality.signal[chosen]
    signal_quality = gain / (_interference(quality, chosen, sector, gain) + noise)
    weight = (signal_quality / signal_quality.sum(axis=0)) ** 2 * np.where(
        count > 1, 10 ** (-handover.gain_db / 10), 1
    )
    return HandoverLegs(sector, gain, weight, _sum_over_gain(weight, gain))


def equivalent_lk(quality: CarrierQuality, chosen: Array, legs: HandoverLegs) -> Array:
    """(legs, places): the L_k at which a lone link would load that sector as much. It can be down to -eps."""
    if quality.rules.handover is None:
        return quality.lk[chosen].astype(float)[None]
    power = _sum_over_gain(legs.weight * _interference(quality, chosen, legs.sector, legs.gain), legs.gain)
    return power / _sent_totals(quality)[legs.sector] - quality.rules.system.orthogonality


def _sent_totals(quality: CarrierQuality) -> Array:
    return sent_pilots(quality) * quality.transmitters.sectors["total_over_pilot"]


def _interference(quality: CarrierQuality, chosen: Array, sector: Array, gain: Array) -> Array:
    """Return the interference on each leg, without the noise."""
    own = gain * _sent_totals(quality)[sector]
    others = own[0] * quality.lk[chosen]
    return quality.rules.system.orthogonality * own + np.maximum(others + (own[0] - own), 0)


def _sum_over_gain(values: Array, gain: Array) -> Array:
    return np.divide(values, gain, out=np.zeros(gain.shape), where=gain > 0).sum(axis=0)
