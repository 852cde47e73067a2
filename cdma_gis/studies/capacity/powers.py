"""All the sectors' powers, solved together [4.9, 4.10]."""

import numpy as np
from scipy import sparse

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array

_LEAST_SHARE = 1e-9  # with no overhead and no traffic, a sector still has a power in dBm
_TOLERANCE = 1e-10
_MOST_ITERATIONS = 20_000


class PowerEquations:
    """The downlink power equations of all the sectors.

    With x a sector's share of its full power: x = overhead + own x + coupling @ x + noise, capped at 1.

    A packet downlink adds its `packet_share`, or as much of that as the cap leaves.
    """

    def __init__(
        self,
        overhead: float,
        own: Array,
        coupling: sparse.csr_array,
        noise: Array,
        has_traffic: Array,
        packet_share: float = 0.0,
    ) -> None:
        self._overhead = max(overhead, _LEAST_SHARE)
        self._packet_share = packet_share
        self._idle = min(self._overhead + packet_share, 1.0)
        self._busy = np.flatnonzero(has_traffic)
        self._count = len(own)
        self._own = own[self._busy]
        self._noise = noise[self._busy]
        # Sectors without traffic stay at the overhead, so they leave the iteration.
        lines = coupling[self._busy]
        self._from_idle = lines @ np.where(has_traffic, 0.0, self._idle)
        self._coupling = lines[:, self._busy]

    def solve(self, growth: float = 1.0) -> tuple[Array, Array, Array]:
        """Each sector's share of its power, its load, and whether it is capped, at this multiple of the traffic."""
        own = growth * self._own
        share = np.full(len(self._busy), self._idle)
        # From below, every step raises the powers, so this ends at the least solution, also in overload.
        for _ in range(_MOST_ITERATIONS):
            from_others = growth * (self._coupling @ share + self._from_idle)
            fixed = self._overhead + from_others + growth * self._noise
            previous = share
            share = np.minimum((fixed + self._packet_share) / np.maximum(1 - own, 1e-300), 1.0)
            if (share - previous <= _TOLERANCE * share).all():
                break
        else:
            raise InputError(
                "The powers do not settle: the network is at its pole with almost no overhead. Raise "
                "system.overhead."
            )
        shares = np.full(self._count, self._idle)
        loads = np.zeros(self._count)
        capped = np.zeros(self._count, bool)
        shares[self._busy] = share
        loads[self._busy] = own + from_others / share
        capped[self._busy] = fixed + own > 1 + 1e-9
        return shares, loads, capped

    def left_for_packets(self, shares: Array, loads: Array) -> Array:
        """Of each sector's solved power, the share that neither calls nor the overhead take."""
        fixed = np.full(self._count, self._overhead)
        fixed[self._busy] += self._noise
        return np.maximum(1 - loads - fixed / shares, 0)

    def growth_limit(self, rho_max: float) -> tuple[float, Array] | None:
        """The multiple of the traffic at which the first sector reaches rho_max, and the loads there."""
        steepest = (
            self._own + (self._coupling @ np.ones(len(self._busy))) + self._from_idle / self._idle
        ).max(initial=0)
        if steepest == 0:
            return None

        def excess(growth: float) -> float:
            return float(self.solve(growth)[1].max() - rho_max)

        low = 0.0
        low_excess = -rho_max
        high = rho_max / steepest
        while (high_excess := excess(high)) < 0:
            low = high
            low_excess = high_excess
            high = 1.3 * high
        for _ in range(60):  # false position: the load is nearly linear in the traffic
            growth = (low * high_excess - high * low_excess) / (high_excess - low_excess)
            loads = self.solve(growth)[1]
            if abs(found := loads.max() - rho_max) < 1e-7 * rho_max:
                break
            if found < 0:
                low = growth
                low_excess = found
            else:
                high = growth
                high_excess = found
        return growth, loads
