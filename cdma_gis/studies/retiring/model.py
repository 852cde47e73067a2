"""The traffic that a network carries with some sectors off: a fast twin of `studies/capacity/`, on a sample of the calls.

It solves the powers as `gather.py` and `powers.py` do, and gives the verdicts of `radio/quality.py`. It leaves out soft
handover, takes the uplink at its assumed load, and balances the carriers more roughly than `sharing.py`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cdma_gis.common.types import Array
from cdma_gis.studies.capacity.demand import UserGroup
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.retiring.calls import SampledCalls, SampledPilots
from cdma_gis.studies.retiring.power_kernels import (
    NOISE,
    OTHERS,
    OWN,
    first_slots,
    has_few_on,
    interference,
    raise_powers,
)

_MOST_ITERATIONS = 300
_BALANCING_ROUNDS = 4
_SAME_POWER_RATIO = 1.05  # as in `sharing.py`
_NEAR_SLOTS = 18  # a trial judges the places that have a changed sector among so many pilots on the air
_FEWEST_PILOTS = 6
_THIN_SHARE = 0.002  # of the traffic


class NetworkState(NamedTuple):
    """The fast model's solution with some sectors on. Arrays by row have a spare last entry for "no sector"."""

    is_on: Array
    shares: Array  # by row, of the full power
    needs: Array  # (3, rows): OWN, OTHERS and NOISE
    loads: Array  # by row
    full_loads: Array  # by row, at full power, by which calls choose their carriers
    erlangs: Array  # by row: what it carries
    carried: Array  # by place
    servers: Array  # (carriers, places)
    by_carrier: Array  # (carriers, places): the parts of `carried`

    def without(self, rows: Array) -> Array:
        """Return the mask `is_on` with these rows switched off too."""
        is_on = self.is_on.copy()
        is_on[rows] = False
        return is_on


class _ServerLinks(NamedTuple):
    """Some places' servers, and the calls on each. The arrays are (carriers, places) unless they say otherwise."""

    places: Array  # (places,)
    slots: Array
    servers: Array
    pilot: Array
    rest: Array
    erlangs: Array  # (kinds, carriers, places)
    full_loads: Array  # (rows,)


class FastCapacityModel:
    """A capacity model that solves the whole sample, or tries a change on the places near it.

    `further_loss_db` weakens every call.
    """

    def __init__(
        self, study: Study, calls: SampledCalls, pilots: SampledPilots, further_loss_db: float = 0.0
    ) -> None:
        rules = study.rules
        self._system = rules.system
        self._labels = list(study.carriers)
        self._rules = replace(rules, system=rules.system.model_copy(update={"criterion": "link"}))
        self._idle = max(rules.system.overhead, 1e-9) + (rules.packet.power_share if rules.packet else 0.0)
        self._size = len(study.network.sectors) + 1
        self._further_loss_db = further_loss_db
        self._read_sectors(study)
        self._read_calls(calls)
        is_on = np.arange(self._size) < self._size - 1
        self.use_pilots(pilots, is_on)
        self.today = self.solve(is_on)
        if len(np.unique(self._owners[self._owners > 0])) > 1:
            self._read_calls(self._with_operators(calls))
            self.today = self.solve(is_on)

    def use_pilots(self, pilots: SampledPilots, is_on: Array) -> None:
        """Go by these pilots, which were found with these rows on. No other row can be put back."""
        self._pilots = pilots
        self.known_rows = is_on
        self._everywhere = np.arange(pilots.rows.shape[1])
        self._near_places: tuple[Array, sparse.csc_array] | None = None

    def is_short_of_pilots(self, is_on: Array) -> bool:
        """Whether so many of the kept pilots have gone that those with no slot begin to matter."""
        is_thin = has_few_on(self._pilots.rows, is_on, _FEWEST_PILOTS) & (self._pilots.rest > 0)
        is_thin &= np.bincount(self._carrier_of, is_on)[: len(is_thin), None] > 0
        return bool(self.today.carried[is_thin.any(axis=0)].sum() > _THIN_SHARE * self.today.carried.sum())

    def lost_erlangs(self, state: NetworkState) -> float:
        """Return the Erlangs that the places carry less than today. A gain elsewhere offsets nothing."""
        return float(np.maximum(self.today.carried - state.carried, 0).sum())

    def solve(self, is_on: Array, start: NetworkState | None = None) -> NetworkState:
        """Find the servers and the powers everywhere, from those of `start`."""
        shares = np.full(self._size, min(self._idle, 1.0)) if start is None else start.shares.copy()
        links = self._links(self._everywhere, is_on, np.zeros(self._size))
        needs, others = self._solve_powers(links, is_on, shares, np.zeros((3, self._size)))
        loads = needs[OWN] + needs[OTHERS] / shares
        carried = self._carried(links, shares, loads, others)
        erlangs = self._by_server(links.servers, carried)
        by_place = carried.sum(axis=0)
        return NetworkState(
            is_on, shares, needs, loads, links.full_loads, erlangs, by_place, links.servers, carried
        )

    def taken_erlangs(self, before: NetworkState, after: NetworkState, rows: Array) -> Array:
        """The traffic that each sector takes over from `rows`, which were switched off between the two states."""
        left = before.by_carrier * np.isin(before.servers, rows)
        places = np.flatnonzero(left.any(axis=0))
        kept = (before.by_carrier - left)[:, places]
        left = left[:, places]
        gains = np.maximum(after.by_carrier[:, places] - kept, 0)
        gains *= left.sum(axis=0) / np.maximum(gains.sum(axis=0), left.sum(axis=0))
        return self._by_server(after.servers[:, places], gains)

    def added_loss(self, state: NetworkState, rows: Array) -> float:
        """The further Erlangs lost if these rows go too. Calls far from them are taken to stay as they are."""
        places = self._places_near(rows, state.is_on)
        if not len(places):
            return 0.0
        is_on = state.without(rows)
        before = self._links(places, state.is_on, state.full_loads, is_settled=True)
        near_needs = self._needs(before, self._interference(before, state.is_on, state.shares))
        links = self._links(places, is_on, np.maximum(state.full_loads - before.full_loads, 0))
        shares = state.shares.copy()
        needs, others = self._solve_powers(links, is_on, shares, np.maximum(state.needs - near_needs, 0))
        carried = self._carried(links, shares, needs[OWN] + needs[OTHERS] / shares, others).sum(axis=0)
        today = self.today.carried[places]
        return float((np.maximum(today - carried, 0) - np.maximum(today - state.carried[places], 0)).sum())

    def _read_sectors(self, study: Study) -> None:
        """Tabulate the rules' thresholds by row, with levels as multiples of the noise."""
        services = len(self._rules.services)
        self._full_over_pilot = np.ones(self._size)
        self._owners = np.zeros(self._size, np.int64)
        self._carrier_of = np.full(self._size, len(study.carriers))
        self._most_need = np.zeros((services, self._size))
        self._min_uplink = np.zeros((services, self._size))
        for carrier, transmitters in enumerate(study.carriers.values()):
            limits = self._rules.limits(transmitters)
            rows = transmitters.sectors["row"]
            self._full_over_pilot[rows] = transmitters.sectors["total_over_pilot"]
            self._owners[rows] = transmitters.sectors["operator"]
            self._carrier_of[rows] = carrier
            self._most_need[:, rows] = limits.max_lk_with_noise + self._system.orthogonality
            self._min_uplink[:, rows] = limits.min_uplink[:, None] / limits.uplink_weights / limits.noise
        self._min_pilot = limits.min_pilot / limits.noise
        self._min_ecio = limits.min_ecio
        self._max_lk = limits.max_lk

    def _read_calls(self, calls: SampledCalls) -> None:
        """Tabulate the calls' noise, operators and carriers.

        The arrays by kind of call are shaped to broadcast over carriers and places.
        """
        self._calls = calls
        users = [each for each, _ in calls.kinds]
        self._services = np.array([service for _, service in calls.kinds])
        loss_db = np.array([each.indoor_loss_db for each in users]) + self._further_loss_db
        self._noise = 10 ** (loss_db[:, None, None] / 10)
        self._operators = np.array([each.operator for each in users])[:, None, None]
        is_home = np.array([[each.carrier == label for label in self._labels] for each in users])
        self._is_home = is_home[..., None]
        self._loads_per_lk = self._rules.loads_per_lk()[self._services]

    def _with_operators(self, calls: SampledCalls) -> SampledCalls:
        """Give the calls that name no operator to the one that takes them today, so that none changes networks."""
        links = self._links(self._everywhere, self.today.is_on, np.zeros(self._size))
        owners = self._owners[links.servers]
        parts = list[tuple[tuple[UserGroup, int], Array, Array]]()
        for kind, (users, service) in enumerate(calls.kinds):
            unserved = calls.unserved_today[kind]
            if users.operator:
                parts.append(((users, service), calls.erlangs[kind], unserved))
                continue
            for owner in np.unique(owners).tolist():
                erlangs = (links.erlangs[kind] * (owners == owner)).sum(axis=0)
                parts.append(((users._replace(operator=owner), service), erlangs, unserved))
        kinds, offered, failing = zip(*parts, strict=True)
        return calls._replace(kinds=list(kinds), erlangs=np.array(offered), unserved_today=np.array(failing))

    def _places_near(self, rows: Array, is_on: Array) -> Array:
        """Find the places that have one of these rows among their strongest pilots.

        The table of them is made again as the network thins, or for a row that it lacks.
        """
        if (
            not self._near_places
            or is_on.sum() < 0.8 * self._near_places[0].sum()
            or not self._near_places[0][rows].all()
        ):
            is_live = is_on[self._pilots.rows]
            is_near = is_live & (np.cumsum(is_live, axis=2, dtype=np.int8) <= _NEAR_SLOTS)
            places = np.flatnonzero(is_near) // is_near.shape[2] % len(self._everywhere)
            entries = np.ones(len(places), bool), (places, self._pilots.rows[is_near])
            self._near_places = is_on, sparse.csc_array(entries, (len(self._everywhere), self._size))
        near_places = self._near_places[1]
        is_near_rows = np.zeros(len(self._everywhere), bool)
        for row in rows:
            is_near_rows[near_places.indices[near_places.indptr[row] : near_places.indptr[row + 1]]] = True
        return np.flatnonzero(is_near_rows)

    def _links(
        self, places: Array, is_on: Array, other_loads: Array, is_settled: bool = False
    ) -> _ServerLinks:
        """Choose servers and carriers. `other_loads` are those of all other places, or if `is_settled` of all."""
        slots = first_slots(self._pilots.rows, places, is_on)
        flat_places = np.arange(len(slots))[:, None] * len(self._everywhere) + places
        at = flat_places * self._pilots.rows.shape[2] + slots
        servers = self._pilots.rows.take(at).astype(np.intp)
        pilot = np.maximum(self._pilots.levels.take(at) * is_on[servers], 1e-30, dtype=float)
        usable = pilot >= self._min_pilot * self._noise
        if self._operators.any():
            owners = self._owners[servers]
            usable &= (owners == self._operators) | (owners == 0) | (self._operators == 0)
        erlangs = self._calls.erlangs.take(places, axis=1)[:, None] * usable
        rest = self._pilots.rest.take(places, axis=1)
        links = _ServerLinks(places, slots, servers, pilot, rest, erlangs, np.zeros(self._size))
        return links if len(slots) == 1 else self._shared_out(links, usable, is_on, other_loads, is_settled)

    def _shared_out(
        self, links: _ServerLinks, usable: Array, is_on: Array, other_loads: Array, is_settled: bool
    ) -> _ServerLinks:
        """Split each call among the carriers that serve it at full power, in favour of the less loaded."""
        full = np.ones(self._size)
        others = self._interference(links, is_on, full)
        eligible = usable & self._is_served(links, full, others)
        fails_everywhere = ~eligible.any(axis=1, keepdims=True)
        if self._is_home.any():  # counted calls stay on their carrier unless it has come to fail them
            is_home = self._is_home & usable
            stays_home = eligible | fails_everywhere | self._calls.unserved_today[:, None, links.places]
            eligible = np.where((is_home & stays_home).any(axis=1, keepdims=True), is_home, eligible)
            fails_everywhere = ~eligible.any(axis=1, keepdims=True)
        signal = links.pilot * self._full_over_pilot[links.servers]
        needed = np.where(usable, self._system.orthogonality + (others + self._noise) / signal, np.inf)
        eligible |= (
            fails_everywhere & usable & (needed <= _SAME_POWER_RATIO * needed.min(axis=1, keepdims=True))
        )
        per_lk = np.maximum(self._system.orthogonality + others / signal, 1e-3)
        steering_loads = other_loads if is_settled else np.full(self._size, self._system.rho_max / 2)
        for _ in range(1 if is_settled else _BALANCING_ROUNDS):
            weights = eligible / (per_lk * (steering_loads[links.servers] + self._system.rho_max / 10) ** 2)
            erlangs = links.erlangs * weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
            loads = self._by_server(
                links.servers, np.einsum("k,kcp->cp", self._loads_per_lk, erlangs) * per_lk
            )
            steering_loads = (steering_loads + other_loads + loads) / 2
        return links._replace(erlangs=erlangs, full_loads=loads)

    def _interference(self, links: _ServerLinks, is_on: Array, shares: Array) -> Array:
        """Return the interference at the links.

        The sectors with no slot are taken to send their carrier's mean share.
        """
        sent = shares * is_on
        mean = np.bincount(self._carrier_of, sent) / np.maximum(
            np.bincount(self._carrier_of, self.known_rows), 1
        )
        ratios = (sent * self._full_over_pilot).astype(np.float32)
        near = interference(self._pilots.rows, self._pilots.levels, links.places, links.slots, ratios)
        return np.asarray(near + links.rest * mean[:-1, None])

    def _weights(self, links: _ServerLinks) -> tuple[Array, Array]:
        """Return the parts of each sector's needed power that are fixed, and the share needed for each unit of
        interference at each place.
        """
        weights = np.einsum("k,kcp->cp", self._loads_per_lk, links.erlangs)
        noisy = np.einsum("k,kcp->cp", self._loads_per_lk * self._noise.ravel(), links.erlangs)
        full_signal = links.pilot * self._full_over_pilot[links.servers]
        needs = np.zeros((3, self._size))
        needs[OWN] = self._system.orthogonality * self._by_server(links.servers, weights)
        needs[NOISE] = self._by_server(links.servers, noisy / full_signal)
        return needs, weights / full_signal

    def _needs(self, links: _ServerLinks, others: Array) -> Array:
        """Return each row's OWN, OTHERS and NOISE parts of its power, at this interference."""
        needs, per_other = self._weights(links)
        needs[OTHERS] = self._by_server(links.servers, per_other * others)
        return needs

    def _solve_powers(
        self, links: _ServerLinks, is_on: Array, shares: Array, other_needs: Array
    ) -> tuple[Array, Array]:
        """Iterate `shares` in place. Returns the needs, with those of the other places, and the interference."""
        needs, per_other = self._weights(links)
        needs += other_needs
        for _ in range(_MOST_ITERATIONS):
            others = self._interference(links, is_on, shares)
            needs[OTHERS] = other_needs[OTHERS] + self._by_server(links.servers, per_other * others)
            if raise_powers(needs, self._idle, shares):
                break
        return needs, others

    def _is_served(self, links: _ServerLinks, shares: Array, others: Array) -> Array:
        """(kinds, carriers, places): whether a call that has a server passes the other tests."""
        share = shares[links.servers]
        signal = links.pilot * self._full_over_pilot[links.servers] * share
        need = (self._system.orthogonality + (others + self._noise) / signal) * share
        served = others <= self._max_lk[self._services, None, None] * signal
        served &= links.pilot >= self._min_ecio * (signal + others + self._noise)
        served &= need <= self._most_need[self._services].take(links.servers, axis=1)
        if self._rules.uplink:
            served &= (
                links.pilot >= self._min_uplink[self._services].take(links.servers, axis=1) * self._noise
            )
        return np.asarray(served)

    def _carried(self, links: _ServerLinks, shares: Array, loads: Array, others: Array) -> Array:
        """(carriers, places): the Erlangs that are served, less the share by which their server is overloaded."""
        admitted = self._system.rho_max / np.maximum(loads, self._system.rho_max)
        served = (links.erlangs * self._is_served(links, shares, others)).sum(axis=0)
        return np.asarray(served * admitted[links.servers])

    def _by_server(self, servers: Array, values: Array) -> Array:
        return np.bincount(servers.ravel(), values.ravel(), self._size)
