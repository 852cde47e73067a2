"""Which carrier takes a call: of those that can serve it at full power, the one whose server has most headroom.

A server's headroom is what its load and the call would leave of rho_max, in standard deviations of that load. So
the carriers of a place fill up together, and a call shuns one on which it is large. The loads that calls go by
depend on those choices in turn, and `CarrierBalance` finds them on a sample of the places.

Light traffic is shared as it would be when the first sector is full, so the shares do not change as traffic grows. A
call that no carrier serves loads the one on which it would need the least share of the power.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.strongest import by_row
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import SERVED, ServiceRule
from cdma_gis.studies.capacity.demand import OfferedTraffic

_SOFTNESS = 0.12  # a carrier with this much less room gets 1 / e of the share
_FULL_DEVIATION = 0.15  # of the load of a sector that is full of voice calls, over that load
_SAME_POWER_RATIO = 1.05  # powers that differ by less, as on neighbouring channels
_LEAST_LOAD = 1e-6
_ROUNDS = 6
_STEPS = 25

ErlangsByCarrier = dict[
    tuple[str, float], Array
]  # Erlangs by service and place, for each carrier and indoor loss


class CarrierSteering(NamedTuple):
    """What steers calls to their carriers. The arrays are by row of the network."""

    loads: Array  # those that calls go by
    is_new: Array  # whether a sector was not on its carrier when the counters were read
    sample_size: int = 0  # for each block, if a sample is wanted


class CallSample(NamedTuple):
    """Calls that have a choice of carrier. The arrays are (carriers, calls), but for `erlangs`."""

    servers: Array
    call_loads: Array
    eligible: Array
    erlangs: Array


class CarrierSharing:
    """One block's traffic, shared among the carriers.

    `qualities` are at full power, and in the shape of the offers.
    """

    def __init__(
        self, offers: list[OfferedTraffic], qualities: Mapping[str, CarrierQuality], steering: CarrierSteering
    ) -> None:
        self._qualities = qualities
        self._steering = steering
        self._rules = next(iter(qualities.values())).rules
        self.carried: ErlangsByCarrier = {}
        self.no_server: dict[int, Array] = {}  # Erlangs by service, under the key of the users' operator
        self.samples: list[CallSample] = []
        # Rows, and the loads of the calls that have no choice.
        self.fixed_loads: list[tuple[Array, Array]] = []
        for offer in offers:
            self._share_out(offer)

    def _share_out(self, offer: OfferedTraffic) -> None:
        users = offer.users
        at_users = [quality.indoors(users.indoor_loss_db) for quality in self._qualities.values()]
        usable = np.stack([_has_own_server(quality, users.operator) for quality in at_users])
        lost = offer.erlangs[:, ~usable.any(axis=0)].sum(axis=1)
        self.no_server[users.operator] = self.no_server.get(users.operator, 0) + lost
        if len(at_users) == 1:
            carried = [offer.erlangs * usable[0]]
        else:
            carried = list(np.zeros((len(at_users), *offer.erlangs.shape)))
            for index, service in enumerate(self._rules.services):
                if (calling := (offer.erlangs[index] > 0) & usable.any(axis=0)).any():
                    shares = self._shares(offer, index, service, at_users, usable, calling)
                    for erlangs, share in zip(carried, shares, strict=True):
                        erlangs[index][calling] = offer.erlangs[index][calling] * share
        for label, erlangs in zip(self._qualities, carried, strict=True):
            if erlangs.any():
                key = label, users.indoor_loss_db
                self.carried[key] = self.carried[key] + erlangs if key in self.carried else erlangs

    def _shares(
        self,
        offer: OfferedTraffic,
        index: int,
        service: ServiceRule,
        at_users: list[CarrierQuality],
        usable: Array,
        calling: Array,
    ) -> Array:
        """Return each carrier's share of one service's calls, as (carriers, calling places)."""
        usable = usable[:, calling]
        servers = np.stack([quality.server[calling] for quality in at_users])
        eligible = usable & np.stack([quality.limit(service)[calling] == SERVED for quality in at_users])
        if offer.unserved_today is not None:
            # Counted calls stay on their carrier unless it has come to fail them. A new sector may draw them too.
            is_home = np.array([label == offer.users.carrier for label in self._qualities])[:, None] & usable
            stays = (is_home & (eligible | offer.unserved_today[index][calling] | ~eligible.any(axis=0))).any(
                axis=0
            )
            drawn = eligible & self._steering.is_new[servers]
            eligible = np.where(stays, drawn | (is_home & (eligible | ~drawn.any(axis=0))), eligible)
        if (
            fails_everywhere := ~eligible.any(axis=0)
        ).any():  # such a call loads the carrier that comes nearest
            needed = np.where(usable, [quality.power_share(service)[calling] for quality in at_users], np.inf)
            eligible |= fails_everywhere & usable & (needed <= _SAME_POWER_RATIO * needed.min(axis=0))
        call_loads = np.where(eligible, [quality.load(service)[calling] for quality in at_users], 1.0)
        calls = CallSample(
            servers, np.maximum(call_loads, _LEAST_LOAD), eligible, offer.erlangs[index][calling]
        )
        if self._steering.sample_size:
            self._take_sample(calls)
        return _shares_by_headroom(calls, self._steering.loads, self._rules.system.rho_max)

    def _take_sample(self, calls: CallSample) -> None:
        """Sample the calls that have a choice, in proportion to their Erlangs, and add up the others' loads."""
        has_choice = calls.eligible.sum(axis=0) > 1
        carrier, at = np.nonzero(calls.eligible & ~has_choice)
        rows, which = np.unique(calls.servers[carrier, at], return_inverse=True)
        self.fixed_loads.append((rows, np.bincount(which, calls.erlangs[at] * calls.call_loads[carrier, at])))
        if has_choice.any():
            picks = np.flatnonzero(has_choice)
            erlangs = calls.erlangs[has_choice]
            if len(picks) > (size := self._steering.sample_size):
                marks = (np.arange(size) + np.random.default_rng(0).random(size)) * erlangs.sum() / size
                picks = picks[np.minimum(np.searchsorted(np.cumsum(erlangs), marks), len(picks) - 1)]
                erlangs = np.full(size, erlangs.sum() / size)
            self.samples.append(CallSample._make([*(each[:, picks] for each in calls[:3]), erlangs]))


class CarrierBalance:
    """The loads that the calls' choices lead to, at full power and on a sample of those that have a choice."""

    def __init__(self, samples: list[CallSample], fixed_loads: Array, rho_max: float) -> None:
        self._sample = CallSample(*(np.concatenate(each, axis=-1) for each in zip(*samples, strict=True)))
        self._fixed_loads = fixed_loads
        self._rho_max = rho_max

    def loads(self, steering_loads: Array) -> Array:
        """Return each sector's load when calls choose their carriers by `steering_loads`."""
        calls = self._sample
        chosen = _shares_by_headroom(calls, steering_loads, self._rho_max) * calls.erlangs * calls.call_loads
        return self._fixed_loads + np.bincount(
            calls.servers[calls.eligible], chosen[calls.eligible], len(self._fixed_loads)
        )

    def settle(self, start: Array, scales: Array) -> tuple[Array, float]:
        """Find the steering loads, and the multiple of the traffic that they are for. `scales` correct `loads`.

        Light traffic is shared as it would be when the first sector is full. So the shares do not change as it
        grows, and the growth factor is one that the network reaches.
        """
        steering_loads = start.copy()
        rates = np.full(len(start), 0.2)
        last = np.zeros(len(start))
        for _ in range(_ROUNDS):
            growth = max(self._rho_max / (scales * self.loads(steering_loads)).max(), 1.0)
            for _ in range(_STEPS):
                gaps = growth * scales * self.loads(steering_loads) - steering_loads
                # A sector's steps lengthen while they go one way, and halve when they overshoot.
                rates = np.minimum(rates * np.where(gaps * last < 0, 0.5, 1.1), 0.5)
                most = 0.1 * np.maximum(steering_loads, self._rho_max)
                last = np.clip(rates * gaps, -most, most)
                steering_loads += last
        return steering_loads, growth


def _shares_by_headroom(calls: CallSample, loads: Array, rho_max: float) -> Array:
    """Split each call among its eligible carriers, in favour of the server with most headroom."""
    after = loads[calls.servers] + calls.call_loads
    # Where the room has run out, a large call is no better off than a small one.
    deviations = np.where(after < rho_max, np.sqrt(calls.call_loads * after), _FULL_DEVIATION * rho_max)
    headroom = np.where(calls.eligible, (rho_max - after) / deviations, -np.inf)
    weights = np.exp((headroom - headroom.max(axis=0)) / _SOFTNESS)
    return np.asarray(weights / weights.sum(axis=0))


def _has_own_server(quality: CarrierQuality, operator: int) -> Array:
    """Mask the places whose server belongs to this operator. A sector whose operator is not known may be anyone's."""
    owners = quality.transmitters.sectors["operator"]
    is_own = (owners == operator) | (owners == 0) | (not operator)
    if is_own.all():
        return quality.has_server
    return np.asarray(quality.has_server & (by_row(quality.transmitters, is_own).take(quality.server) > 0))
