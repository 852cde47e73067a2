"""From one carrier's received powers to L_k, each service's load, and the verdict."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import DB_PER_LOG2, f32, kernel, log2
from cdma_gis.engine.places import Places
from cdma_gis.engine.reception import Reception
from cdma_gis.engine.strongest import StrongestPilots, by_row
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.radio.handover import ActiveSet, active_set, best_leg
from cdma_gis.radio.packet import PacketRule
from cdma_gis.radio.rules import LOAD, NO_SERVER, PILOT, POWER, SERVED, UPLINK, GradeRule, Rules, ServiceRule
from cdma_gis.theory import multirate
from cdma_gis.theory.checks import checked

_ATTRIBUTES = {
    "rscp": "rscp_dbm",
    "ecio": "ecio_db",
    "sinr": "sinr_db",
    "rate": "rate_kbps",
    "coverage": "covered",
    "rho": "load",
    "delta": "power_share",
    "uplink": "headroom_db",
}
# These two keep a SINR finite.
_LEAST_SHARE = f32(1e-9)
_TINY = f32(1e-37)
_DB_PER_LN = f32(10 / np.log(10))  # NumPy puts `log` on vector units, and `log10` on few processors


class CarrierQuality:
    """One carrier's RSCP, Ec/Io, L_k, loads, verdicts and rates at some places, each computed when first asked for.

    The arguments are in tiles, and `arrange` gives them the shape in which results are wanted. Only handover
    needs `strongest`.
    """

    def __init__(
        self,
        rules: Rules,
        transmitters: Transmitters,
        places: Places,
        reception: Reception,
        strongest: StrongestPilots | None = None,
        arrange: Callable[[Array], Array] = lambda tiled: tiled,
    ) -> None:
        self.rules = rules
        self.transmitters = transmitters
        self.arrange = arrange
        self._tiled = reception
        self._strongest = strongest
        self._clutter_db = places.clutter_db
        reception.pilot[~places.active] = 0
        reception = Reception(*map(arrange, reception))
        self._reception = reception
        unit_dbm = f32(transmitters.unit_dbm)
        self._unit_dbm = unit_dbm if places.clutter_db is None else unit_dbm - arrange(places.clutter_db)
        self._noise = _linear(f32(rules.noise_dbm) - self._unit_dbm)
        self.pilot = np.where(reception.pilot > 0, reception.pilot, f32(np.nan))
        self.places = places
        self._indoors = dict[float, "CarrierQuality"]()
        self._loads: dict[str, Array] = {}
        self._limits: dict[str, Array] = {}
        # of the grades that state a probability; `evaluate_carrier` draws them
        self.grade_chances: dict[str, Array] = {}

    def indoors(self, loss_db: float) -> "CarrierQuality":
        """The quality at the same places behind walls, which weaken every signal alike."""
        if loss_db and loss_db not in self._indoors:
            outside_db = np.zeros_like(self._tiled.pilot) if self._clutter_db is None else self._clutter_db
            places = replace(self.places, clutter_db=outside_db + f32(loss_db))
            arguments = self.rules, self.transmitters, places, self._tiled, self._strongest, self.arrange
            self._indoors[loss_db] = CarrierQuality(*arguments)
        return self._indoors.get(loss_db, self)

    @cached_property
    def rscp_dbm(self) -> Array:
        return _DB_PER_LN * np.log(self.pilot) + self._unit_dbm

    @cached_property
    def ecio_db(self) -> Array:
        return _DB_PER_LN * np.log(
            self.pilot / (self._reception.signal + self._reception.others + self._noise)
        )

    @cached_property
    def has_server(self) -> Array:
        return self.rscp_dbm >= self.rules.system.min_rscp_dbm

    @cached_property
    def server(self) -> Array:
        """The best server's row in the network, or -1."""
        return np.where(self.has_server, self._reception.server, -1)

    @cached_property
    def signal(self) -> Array:
        """The server's total power in the transmitters' unit; NaN where there is no server."""
        return np.where(self.has_server, self._reception.signal, f32(np.nan))

    @cached_property
    def lk(self) -> Array:
        """L_k: the power from all the other sectors over the server's."""
        return np.asarray(checked("lk", self._reception.others / self.signal))

    @cached_property
    def noise_ratio(self) -> Array:
        return self._noise / self.signal

    def load(self, service: ServiceRule) -> Array:
        if service.name not in self._loads:
            factors = map(float, (service.chi, self.rules.system.orthogonality, service.activity))
            self._loads[service.name] = np.asarray(multirate.unchecked_user_load(self.lk, *factors))
        return self._loads[service.name]

    def reuse(self, service: ServiceRule) -> Array:
        return np.asarray(multirate.reuse_efficiency(self.lk, service.chi, self.rules.system.orthogonality))

    def power_share(self, service: ServiceRule) -> Array:
        orthogonality = float(self.rules.system.orthogonality)
        return np.asarray(
            multirate.unchecked_power_share(self.lk, float(service.chi), orthogonality, self.noise_ratio)
        )

    def limit(self, service: ServiceRule) -> Array:
        """The first test that each place fails."""
        if not self._has_any_server:
            return np.full(self.has_server.shape, NO_SERVER, np.uint8)
        if service.name not in self._limits:
            system = self.rules.system
            most: Array | float = 1 - system.overhead
            if service.max_link_dbm < np.inf or self.rules.solved:
                most = self._of_server(self.rules.most_power_share(service, self.transmitters))
            failing = {LOAD: self.load(service) > system.rho_max, POWER: self.power_share(service) > most}
            if self.rules.uplink:
                failing[UPLINK] = self.headroom_db(service) < 0
            self._limits[service.name] = np.negative(_first_failed(failing, self._failed_for_all))
        return self._limits[service.name]

    @cached_property
    def _has_any_server(self) -> bool:
        """Much of a region's map has none."""
        return bool(self.has_server.any())

    @cached_property
    def _failed_for_all(self) -> Array:
        """`_first_failed` of the tests that are the same for every service."""
        return _first_failed(
            {NO_SERVER: ~self.has_server, PILOT: self.ecio_db < self.rules.system.min_ecio_db}
        )

    def covered(self, service: ServiceRule) -> Array:
        if self.rules.system.criterion == "link" or not self._has_any_server:
            return self.limit(service) == SERVED
        return self.load(service) <= self.rules.system.rho_max

    def meets(self, grade: GradeRule) -> Array:
        """Where the median signal meets a grade's conditions."""
        passes = self.has_server & (self.rscp_dbm >= grade.outdoor_rscp_dbm)
        if grade.min_ecio_db > -np.inf:
            passes &= self.indoors(grade.loss_db).ecio_db >= grade.min_ecio_db
        if grade.service:
            passes &= self.indoors(grade.loss_db).limit(grade.service) == SERVED
        return passes

    @cached_property
    def grade(self) -> Array:
        """The number of the first grade that each place meets, from 1; or 0."""
        numbers = np.zeros(self.has_server.shape, np.uint8)
        for number, grade in reversed(list(enumerate(self.rules.grades, start=1))):
            if grade.probability is None:
                numbers[self.meets(grade)] = number
            else:
                numbers[self.has_server & (self.grade_chances[grade.name] >= grade.probability)] = number
        return numbers

    def values(self, kind: str, service: str | None = None) -> Array:
        """One quantity, by the name that its layer or its column of points has."""
        found = getattr(self, _ATTRIBUTES.get(kind, kind))
        return found(next(each for each in self.rules.services if each.name == service)) if service else found

    def headroom_db(self, service: ServiceRule) -> Array:
        """The mobile's highest power, less what it needs on the leg that needs least."""
        return self._uplink_db + f32(service.max_coupling_db)

    @cached_property
    def _uplink_db(self) -> Array:
        handicap_db = self.rules.uplink_handicap_db(self.transmitters)
        if self.rules.handover:
            weights = by_row(self.transmitters, _linear(-handicap_db))
            best = self.arrange(best_leg(self.active_set, weights))
            return self._in_db(best) + self._unit_dbm
        return self.rscp_dbm - self._of_server(handicap_db) + self._nan_without_server

    @cached_property
    def active_set(self) -> ActiveSet:
        """The active set. It stays in tiles, unlike all else here."""
        if self._strongest is None:
            raise TypeError("Handover needs the strongest pilots.")
        clutter_db = f32(0) if self._clutter_db is None else self._clutter_db
        noise = _linear(f32(self.rules.noise_dbm - self.transmitters.unit_dbm) + clutter_db)
        sites = by_row(self.transmitters, self.transmitters.sectors["site"])
        return active_set(self.rules, self._strongest, self._tiled.signal + self._tiled.others + noise, sites)

    @cached_property
    def legs(self) -> Array:
        return self.arrange(self.active_set.legs) * self.has_server

    @cached_property
    def handover(self) -> Array:
        return self.arrange(self.active_set.kind) * self.has_server

    @cached_property
    def pollution(self) -> Array:
        least_dbm = self.rules.handover.pollution_rscp_dbm if self.rules.handover else 0
        return self.arrange(self.active_set.excess) * (self.has_server & (self.rscp_dbm >= least_dbm))

    @cached_property
    def sinr_db(self) -> Array:
        packet = self._packet
        solved = self.rules.solved
        share: Array | float = packet.power_share
        if solved and solved.packet_share is not None:
            share = np.maximum(solved.packet_share, _LEAST_SHARE).astype(f32)[self.server]
        signal = self._reception.signal
        noise = self._noise * f32(10 ** ((packet.noise_dbm - self.rules.noise_dbm) / 10))
        against = self._reception.others + noise + f32(packet.orthogonality) * signal
        return self._in_db(share * signal / np.maximum(against, _LEAST_SHARE * signal + _TINY))

    @cached_property
    def rate_step(self) -> Array:
        """The row of the rate table, from 1; 0 for no rate."""
        steps = self._packet.table.step_at(self.sinr_db)
        solved = self.rules.solved
        return (
            np.minimum(steps, solved.top_step[self.server])
            if solved and solved.top_step is not None
            else steps
        )

    @cached_property
    def rate_kbps(self) -> Array:
        return self._packet.table.rate_of_step.astype(f32).take(self.rate_step)

    @property
    def _packet(self) -> PacketRule:
        if self.rules.packet is None:
            raise TypeError("A rate needs [packet].")
        return self.rules.packet

    def _in_db(self, ratios: Array) -> Array:
        """Ratios in dB, and NaN where there is no server. Several times as quick as NumPy's logarithm."""
        levels_db = np.empty(ratios.shape, f32)
        _to_db(ratios.ravel(), levels_db.ravel())
        return levels_db + self._nan_without_server

    @cached_property
    def _nan_without_server(self) -> Array:
        return 0 * self.signal

    def _of_server(self, values: Array) -> Array:
        """Each place's server's value, from one for each of the transmitters' sectors."""
        return by_row(self.transmitters, values).take(self._reception.server)


@kernel
def _to_db(ratios: Array, levels_db: Array) -> None:
    for i in range(len(ratios)):
        levels_db[i] = DB_PER_LOG2 * log2(ratios[i])


def _first_failed(failing: dict[int, Array], *earlier: Array) -> Array:
    """The lowest code that fails at each place, or 0, negated as a byte. That is a maximum, which needs no branch.

    `earlier` are results of this function for other tests.
    """
    negatives = [fails.view(np.uint8) * np.uint8(256 - code) for code, fails in failing.items()]
    return np.asarray(reduce(np.maximum, [*negatives, *earlier]))


def _linear(level_db: Array) -> Array:
    return f32(10) ** (level_db / f32(10))
