"""What a place must meet to be covered, and to be served."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.fading_draws import DrawLimits
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.radio.packet import PacketRule, packet_rule
from cdma_gis.scenario.grade_section import Grade
from cdma_gis.scenario.link_sections import Handover, Uplink
from cdma_gis.scenario.presets import PRESETS
from cdma_gis.scenario.scenario import Scenario, bandwidth_hz, chip_rate_hz, completed_services, traffic_codes
from cdma_gis.scenario.sections import Service, System
from cdma_gis.theory import multirate

SERVED, NO_SERVER, LOAD, PILOT, POWER, UPLINK = range(6)
LIMIT_NAMES = ("served", "no_server", "load", "pilot", "power", "uplink")
LIMIT_LABELS = (
    "Served",
    "No server",
    "Load too high",
    "Pilot Ec/Io too low",
    "Not enough power",
    "Uplink too weak",
)
MOST_POLLUTERS = 5  # pilots beyond the active set are counted up to this
_NO_LIMIT = 1e12  # on L_k. Infinity times a draw with no signal would be NaN


class ServiceRule(NamedTuple):
    """One service, as the equations take it. `chi` is its jamming margin."""

    name: str
    rate_kbps: float
    activity: float
    chi: float
    uplink_chi: float  # without [uplink], the downlink's
    max_link_dbm: float = math.inf
    max_coupling_db: float = math.inf  # the coupling loss that the uplink bears at `Rules.noise_rise_db`
    code_units: int = 0  # what one leg takes of `Rules.code_units`


class GradeRule(NamedTuple):
    """A grade's conditions, which hold behind `loss_db`."""

    name: str
    outdoor_rscp_dbm: float  # the least, before the loss
    loss_db: float
    min_ecio_db: float  # minus infinity for no such condition
    service: ServiceRule | None
    probability: float | None


class SolvedLoad(NamedTuple):
    """What `capacity` found for each row of the network, to use instead of the scenario's assumptions."""

    power_share: Array  # of the sector's full power
    noise_rise_db: Array | None = None
    packet_share: Array | None = None  # of the power that it sends
    top_step: Array | None = None  # of the rate table, with the codes that its calls leave


@dataclass(frozen=True)
class Rules:
    """A scenario's system and services, as the equations take them.

    With S the server's total power as received, N the noise and delta = (eps + L_k + N / S) / (chi + eps), a
    place is served where all of these hold. An infinite threshold is one that the scenario does not set.

        server   RSCP >= system.min_rscp_dbm
        load     L_k <= max_lk(service)
        pilot    Ec/Io >= system.min_ecio_db
        power    delta <= 1 - system.overhead, and 10 lg delta + the server's power_dbm <= service.max_link_dbm
        uplink   the server's pilot_dbm - RSCP <= service.max_coupling_db; with handover, that of any leg
    """

    system: System
    services: tuple[ServiceRule, ...]
    noise_dbm: float
    uplink: Uplink | None = None
    handover: Handover | None = None
    packet: PacketRule | None = None
    code_units: int | None = None  # what a sector's calls share; None for no code limit
    solved: SolvedLoad | None = None
    grades: tuple[GradeRule, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        packet = packet_rule(scenario)
        units = traffic_codes(scenario)
        services = {each.name: _service_rule(scenario, each) for each in completed_services(scenario)}
        return cls(
            scenario.system,
            tuple(services.values()),
            float(multirate.noise_power_dbm(bandwidth_hz(scenario), 0)) + scenario.system.noise_figure_db,
            scenario.uplink,
            scenario.handover,
            packet,
            None if units is None else max(units - (packet.reserved_units if packet else 0), 0),
            grades=tuple(_grade_rule(scenario, each, services) for each in scenario.grades),
        )

    @property
    def pilot_window_db(self) -> float:
        """How far under the server's a pilot may be and still count on its own, apart from its interference."""
        return self.handover.window_db if self.handover else 0.0

    @property
    def pilot_slots(self) -> int:
        """How many of the pilots in that window the verdicts tell apart."""
        return self.handover.max_legs + MOST_POLLUTERS if self.handover else 1

    @property
    def noise_rise_db(self) -> float:
        """The uplink's noise rise at the load that `[uplink]` assumes; 0 without that section."""
        return _noise_rise_db(self.uplink.load) if self.uplink else 0.0

    @property
    def limit_names(self) -> tuple[str, ...]:
        """The verdicts that this scenario can give."""
        return LIMIT_NAMES if self.uplink else LIMIT_NAMES[:UPLINK]

    def easiest_first(self) -> list[int]:
        """The services' indices, from the one that covers most."""
        return sorted(range(len(self.services)), key=lambda index: -self.max_lk(self.services[index]))

    def load(self, lk: Array, service: ServiceRule) -> Array:
        return np.asarray(multirate.user_load(lk, service.chi, self.system.orthogonality, service.activity))

    def loads_per_lk(self) -> Array:
        """By service: one user's load for each unit of eps + L_k."""
        return np.array([np.diff(self.load(np.array([0.0, 1.0]), service))[0] for service in self.services])

    def max_lk(self, service: ServiceRule) -> float:
        """The largest L_k at which the service covers."""
        return float(
            multirate.lk_limit(service.chi, self.system.orthogonality, service.activity, self.system.rho_max)
        )

    def most_power_share(self, service: ServiceRule, transmitters: Transmitters) -> Array:
        """The largest delta_k that each of these sectors can give one link, as a share of the power that it sends.

        A sector that `capacity` has turned down can still give a link all but the overhead of its full power.
        """
        sectors = transmitters.sectors
        capped = 10 ** ((service.max_link_dbm - sectors["sent_dbm"]) / 10) / sectors["total_over_pilot"]
        sent_share = 1.0 if self.solved is None else self.solved.power_share[sectors["row"]]
        return np.minimum(capped, (1 - self.system.overhead) / sent_share)

    def uplink_handicap_db(self, transmitters: Transmitters) -> Array:
        """Each sector's pilot in dBm, plus any noise rise beyond the assumed one.

        A service's headroom is `max_coupling_db` + the sector's RSCP, less this.
        """
        sectors = transmitters.sectors
        if self.solved is None or self.solved.noise_rise_db is None:
            return sectors["sent_dbm"]
        further_db = self.solved.noise_rise_db[sectors["row"]] - self.noise_rise_db
        return sectors["sent_dbm"] + further_db.astype(np.float32)

    def limits(self, transmitters: Transmitters) -> DrawLimits:
        """The criterion for coverage, as the thresholds that each draw of shadowing must meet."""
        return self._limits(transmitters, self.services, self.system.criterion == "link")

    def grade_limits(self, grade: GradeRule, transmitters: Transmitters) -> DrawLimits:
        """A grade's conditions, for draws of shadowing. A loss on every link is the same as higher thresholds."""
        loss = 10 ** (grade.loss_db / 10)
        unit_dbm = transmitters.unit_dbm
        limits = self._limits(transmitters, [grade.service or self.services[0]], grade.service is not None)
        if grade.service:
            limits = limits._replace(
                min_pilot=limits.min_pilot * loss, min_uplink=limits.min_uplink * np.float32(loss)
            )
        else:
            limits = limits._replace(
                max_lk=np.full(1, _NO_LIMIT),
                max_lk_with_noise=limits.max_lk_with_noise + np.float32(_NO_LIMIT),
            )
        min_ecio = max(limits.min_ecio, 10 ** (grade.min_ecio_db / 10))
        return limits._replace(
            min_pilot=max(limits.min_pilot, 10 ** ((grade.outdoor_rscp_dbm - unit_dbm) / 10)),
            noise=loss * 10 ** ((self.noise_dbm - unit_dbm) / 10) if min_ecio else 0.0,
            min_ecio=min_ecio,
        )

    def _limits(
        self, transmitters: Transmitters, services: Sequence[ServiceRule], whole_link: bool
    ) -> DrawLimits:
        system = self.system
        unit_dbm = transmitters.unit_dbm
        eps = self.system.orthogonality
        min_pilot = 10 ** ((system.min_rscp_dbm - unit_dbm) / 10)
        max_lk = np.array([self.max_lk(service) for service in services])
        zeros = np.zeros((len(max_lk), len(transmitters.sectors)), np.float32)
        weights = np.ones(len(transmitters.sectors), np.float32)
        if not whole_link:
            return DrawLimits(min_pilot, 0.0, 0.0, max_lk, zeros, np.zeros(len(max_lk), np.float32), weights)
        by_power = [self.most_power_share(s, transmitters) * (s.chi + eps) - eps for s in services]
        least_db = np.array([-service.max_coupling_db - unit_dbm for service in services])
        if self.uplink:
            weights = (10 ** (-self.uplink_handicap_db(transmitters) / 10)).astype(np.float32)
        return DrawLimits(
            min_pilot,
            10 ** ((self.noise_dbm - unit_dbm) / 10),
            10 ** (system.min_ecio_db / 10),
            max_lk,
            (zeros + by_power).astype(np.float32),
            (10 ** (np.minimum(least_db, 150) / 10)).astype(np.float32),
            weights,
            self.handover.max_legs if self.handover and self.uplink else 1,
            10 ** (-self.pilot_window_db / 10),
            10 ** (system.min_ecio_db / 10),
        )


def _noise_rise_db(load: float) -> float:
    return -10 * math.log10(1 - load)


def _grade_rule(scenario: Scenario, grade: Grade, services: dict[str, ServiceRule]) -> GradeRule:
    least_dbm = scenario.system.min_rscp_dbm if grade.min_rscp_dbm is None else grade.min_rscp_dbm
    return GradeRule(
        grade.name,
        least_dbm + grade.loss_db,
        grade.loss_db,
        -math.inf if grade.min_ecio_db is None else grade.min_ecio_db,
        services[grade.service] if grade.service else None,
        grade.probability,
    )


def _service_rule(scenario: Scenario, service: Service) -> ServiceRule:
    chi = float(multirate.jamming_margin(bandwidth_hz(scenario), service.rate_kbps, service.eb_nt_db))
    tree = PRESETS[scenario.system.preset].code_tree
    factor = service.spreading_factor
    rule = ServiceRule(
        service.name,
        service.rate_kbps,
        service.activity,
        chi,
        uplink_chi=chi,
        max_link_dbm=math.inf if service.max_link_dbm is None else service.max_link_dbm,
        code_units=max(tree // factor, 1) if factor else 0,
    )
    if (uplink := scenario.uplink) is None:
        return rule
    width_hz = chip_rate_hz(scenario)
    given = service.model_dump()
    chi = float(multirate.jamming_margin(width_hz, given["uplink_rate_kbps"], given["uplink_eb_nt_db"]))
    noise_dbm = float(multirate.noise_power_dbm(width_hz, 0)) + uplink.noise_figure_db
    sensitivity_dbm = noise_dbm + _noise_rise_db(uplink.load) - 10 * math.log10(1 + chi)
    budget_db = given["mobile_dbm"] - sensitivity_dbm - given["uplink_margin_db"] + uplink.path_gain_db
    return rule._replace(uplink_chi=chi, max_coupling_db=budget_db)
