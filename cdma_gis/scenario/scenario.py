"""The scenario: every setting of a study."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, field_validator, model_validator

from cdma_gis.common.errors import InputError, some, suggestion
from cdma_gis.common.notes import warn
from cdma_gis.common.section import Section
from cdma_gis.common.types import StrPath
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.propagation.settings import Propagation
from cdma_gis.scenario import presets
from cdma_gis.scenario.changes import document_and_overrides, dropped_keys
from cdma_gis.scenario.document import SECTIONS, SWITCHES, Document, plain_values, save_document
from cdma_gis.scenario.grade_section import MOST_GRADES, Grade, listed_grades
from cdma_gis.scenario.link_sections import Handover, Packet, Uplink
from cdma_gis.scenario.neighbour_sections import Codes, Neighbours
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.scenario.overrides import with_overrides
from cdma_gis.scenario.retire_section import Retire
from cdma_gis.scenario.sections import Grid, Output, Service, Simulation, System, Traffic, preset_services
from cdma_gis.theory.systems import SYSTEMS

if TYPE_CHECKING:
    from cdma_gis.network.network import Network


class Scenario(Section):
    """A network and the settings to study it with. Each section may be given as a dict of its keys.

    Parameters
    ----------
    network
        A `Network`, a path, a data frame, or a dict of the `[network]` keys.
    grid
        A `Grid`: where the map lies, and its pixel size.
    propagation
        A `Propagation`, or its model alone: a name, a calibrated model's file or a function.
    system
        A `System`, or its preset's name alone.
    services
        A list of `Service`. Default: those of the system's preset.
    uplink, handover, packet
        An `Uplink`, a `Handover` and a `Packet`. Each is off until it is given; `{}` takes its defaults.
    grades
        A list of `Grade`, the best first. `"default"` is indoor, in-car and outdoor.
    traffic
        A list of `Traffic`, which `capacity` needs.
    simulation
        A `Simulation`: the call-by-call check that `capacity` can add.
    optimise
        An `Optimise`: what the optimiser may change.
    neighbours, codes, retire
        A `Neighbours`, a `Codes` and a `Retire`, for the studies of those names.
    output
        An `Output`: which layers a run keeps.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> scenario = cg.Scenario(network="sites.csv", grid={"resolution_m": 50}, propagation="hata")
    >>> scenario.propagation.model
    'hata'
    """

    network: Any
    grid: Grid = Field(default_factory=Grid)
    propagation: Propagation = Field(default_factory=Propagation)
    system: System = Field(default_factory=System)
    services: list[Service] | None = None
    uplink: Uplink | None = None
    handover: Handover | None = None
    packet: Packet | None = None
    grades: list[Grade] = Field(default_factory=list)
    traffic: list[Traffic] = Field(default_factory=list)
    simulation: Simulation = Field(default_factory=Simulation)
    optimise: Optimise | None = None
    neighbours: Neighbours | None = None
    codes: Codes | None = None
    retire: Retire | None = None
    output: Output = Field(default_factory=Output)
    _file: Path | None = None

    def update(self, changes: Mapping[str, Any]) -> "Scenario":
        """Return a copy in which only these keys are changed, as `--set` changes them.

        Parameters
        ----------
        changes
            Values by dotted key, such as `"grid.resolution_m"` or `"services.voice.eb_nt_db"`, each in the unit
            that its name ends in. None restores a key's default. A section's name may hold a dict of its keys.

        Returns
        -------
        Scenario
            The validated copy. This scenario stays as it is.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> scenario = cg.Scenario(network="sites.csv", propagation="hata")
        >>> indoors = scenario.update({"propagation.extra_loss_db": 15})
        >>> indoors.propagation.model, indoors.propagation.extra_loss_db
        ('hata', 15.0)
        """
        document, overrides, notes = document_and_overrides(dict(self), changes)
        changed = Scenario(**with_overrides(document, overrides))
        changed._file = self._file
        warn(notes)
        return changed

    def replace(self, **changes: Any) -> Self:
        """Return a copy with whole sections replaced. To change single keys, use `update`.

        Parameters
        ----------
        **changes
            New sections, by name. A dict that leaves out keys which were set resets them, with a warning.

        Returns
        -------
        Scenario
            The validated copy. This scenario stays as it is.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> scenario = cg.Scenario(network="sites.csv", propagation="hata")
        >>> scenario.replace(propagation=cg.PowerLaw(alpha=3.5)).propagation.model
        'power-law'
        """
        changed = super().replace(**changes)
        changed._file = self._file
        warn(dropped_keys(self, changed, changes))
        return changed

    def load_network(self) -> "Network":
        """Read the network, if it is not read yet.

        Returns
        -------
        Network
            The network as studies use it, with this system's default frequency filled in.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> network = cg.read_scenario(cg.example("samples")["hills"]).load_network()
        >>> "sector_id" in network.sectors
        True
        """
        from cdma_gis.network.reading.reader import read_without_warning

        network = (
            read_without_warning(self.network) if isinstance(self.network, NetworkSettings) else self.network
        )
        return network.for_system(
            SYSTEMS[self.system.preset].default_freq_mhz, bandwidth_hz(self), self.system.preset
        )

    def write(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Save as a scenario file, which `read_scenario` and the command line read.

        Parameters
        ----------
        path
            The `.toml` file to write. It names the data files, so it cannot hold a frame or a function.
        overwrite
            Whether to replace a file of that name.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> cg.Scenario(network="sites.csv", system="evdo").write("evdo.toml")
        >>> cg.read_scenario("evdo.toml").system.preset
        'evdo'
        """
        save_document(to_document(self), Path(path), overwrite, self.propagation.local)

    def _repr_html_(self) -> str:
        """The keys that were set, for a notebook. No file is read."""
        from cdma_gis.common.html_view import html_view

        document = to_document(self)
        if not isinstance(self.network, NetworkSettings):
            document["network"] = f"{len(self.network.sectors):,} sectors, in memory"
        document["propagation"] = {"model": self.propagation.model} | document.get("propagation", {})
        document["system"] = {"preset": self.system.preset} | document.get("system", {})
        document["services"] = [service.name for service in services(self)]
        rows = [(name, _in_short(document[name]) or "on") for name in SECTIONS if name in document]
        return html_view("Scenario", rows)

    @field_validator("network", mode="before")
    @classmethod
    def _network_or_its_source(cls, network: Any) -> Any:
        if isinstance(network, NetworkSettings) or hasattr(network, "for_system"):
            return network
        return NetworkSettings(**network) if isinstance(network, dict) else NetworkSettings(sites=network)

    @field_validator("propagation", mode="before")
    @classmethod
    def _model_alone(cls, value: Any) -> Any:
        return Propagation(model=value) if isinstance(value, str | Path) or callable(value) else value

    @field_validator("system", mode="before")
    @classmethod
    def _preset_alone(cls, value: Any) -> Any:
        return System(preset=value) if isinstance(value, str) else value

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, values: Any) -> Any:
        """`--set uplink=true` switches a section on, and false off."""
        if isinstance(values, dict):
            flags = {name: values[name] for name in SWITCHES if isinstance(values.get(name), bool)}
            values = values | {name: {} if on else None for name, on in flags.items()}
            if "grades" in values:
                values["grades"] = listed_grades(values["grades"])
        return super()._check_keys(values)  # type: ignore[operator]

    @field_validator("services", "grades", "traffic", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict | Section) else value

    @model_validator(mode="after")
    def _check_services(self) -> Self:
        if self.services == []:
            raise InputError(
                "services is empty. Give at least one service, or leave it out for the preset's."
            )
        names = [service.name for service in services(self)]
        for service in services(self):
            if [name.casefold() for name in names].count(service.name.casefold()) > 1:
                raise InputError(f"Two services are named '{service.name}'. Give each a name of its own.")
            if 1000 * service.rate_kbps > bandwidth_hz(self):
                raise InputError(
                    f"services.rate_kbps = {service.rate_kbps:g} for '{service.name}' exceeds the bandwidth of "
                    f"{bandwidth_hz(self):g} Hz. Give the rate in kilobits a second."
                )
            if self.uplink and 1000 * (service.uplink_rate_kbps or service.rate_kbps) > chip_rate_hz(self):
                raise InputError(
                    f"The uplink rate of '{service.name}' exceeds the chip rate of {chip_rate_hz(self):g} a "
                    "second. Give services.uplink_rate_kbps, in kilobits a second."
                )
        for traffic in self.traffic:
            if traffic.service not in names:
                raise InputError(
                    f"traffic.service = '{traffic.service}' is not a service. {suggestion(traffic.service, names)}"
                )
        return self

    @model_validator(mode="after")
    def _check_grades(self) -> Self:
        if len(self.grades) > MOST_GRADES:
            raise InputError(f"There are {len(self.grades)} grades. Give at most {MOST_GRADES}.")
        names = [each.name.casefold() for each in self.grades]
        known = [each.name for each in services(self)]
        for grade in self.grades:
            if names.count(grade.name.casefold()) > 1:
                raise InputError(f"Two grades are named '{grade.name}'. Give each a name of its own.")
            if grade.service is not None and grade.service not in known:
                raise InputError(
                    f"grades.service = '{grade.service}' for '{grade.name}' is not a service. "
                    f"{suggestion(grade.service, known)}"
                )
            if grade.probability is not None and self.propagation.shadowing_db is None:
                raise InputError(
                    f"The grade '{grade.name}' has a probability, which needs propagation.shadowing_db. Set that, "
                    "as to 8, or remove the probability."
                )
        return self


def _in_short(value: Any) -> str:
    """A section's keys on one line, with long lists cut."""
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_in_short(item)}" for key, item in value.items())
    if isinstance(value, list):
        return some((f"({_in_short(item)})" if isinstance(item, dict) else item for item in value), 6)
    return str(value)


def bandwidth_hz(scenario: Scenario) -> float:
    """The spreading bandwidth in force."""
    return scenario.system.bandwidth_hz or SYSTEMS[scenario.system.preset].bandwidth_hz


def chip_rate_hz(scenario: Scenario) -> float:
    """The uplink's bandwidth. The `evdo` preset doubles its downlink's, for two bits a symbol."""
    doubled = scenario.system.preset == "evdo" and bandwidth_hz(scenario) == SYSTEMS["evdo"].bandwidth_hz
    return presets.NARROW_CHIP_RATE_HZ if doubled else bandwidth_hz(scenario)


def packet_technology(scenario: Scenario) -> str | None:
    """The packet downlink's technology in force, or None without `[packet]`."""
    wide = presets.PRESETS[scenario.system.preset].code_tree == 256
    usual = "hsdpa" if wide else "evdo-rev0"
    return (scenario.packet.technology or usual) if scenario.packet else None


def traffic_codes(scenario: Scenario) -> int | None:
    """The code limit in force. The dissertation's presets have none until handover or HSDPA takes codes."""
    system = scenario.system
    counted = system.preset == "umts" or scenario.handover or packet_technology(scenario) == "hsdpa"
    return system.traffic_codes or (presets.PRESETS[system.preset].traffic_codes if counted else None)


def services(scenario: Scenario) -> list[Service]:
    """The services in force."""
    return scenario.services or preset_services(scenario.system.preset)


def completed_services(scenario: Scenario) -> list[Service]:
    """The services in force, with a value for each further key that has an effect."""
    preset = scenario.system.preset
    uplink = scenario.uplink
    completed = []
    for service in services(scenario):
        defaults: dict[str, Any] = {"max_link_dbm": scenario.system.max_link_dbm}
        if traffic_codes(scenario):
            defaults["spreading_factor"] = presets.spreading_factor(preset, service.rate_kbps)
        if uplink:
            rate_kbps = service.uplink_rate_kbps or service.rate_kbps
            defaults |= {
                "uplink_rate_kbps": rate_kbps,
                "uplink_eb_nt_db": presets.uplink_eb_nt_db(preset, rate_kbps),
                "mobile_dbm": uplink.mobile_dbm,
                "uplink_margin_db": uplink.margin_db,
            }
        blank = {key: value for key, value in defaults.items() if getattr(service, key) is None}
        completed.append(service.model_copy(update=blank))
    return completed


def to_document(scenario: Scenario, in_force: bool = False) -> Document:
    """A scenario as plain values: the keys that were set, or with `in_force`, every key that has an effect."""
    network = scenario.network if isinstance(scenario.network, NetworkSettings) else scenario.network.settings
    sections = {name: getattr(scenario, name) for name in SECTIONS} | {"network": network}
    if in_force:
        sections["services"] = completed_services(scenario)
        sections["system"] = scenario.system.replace(
            bandwidth_hz=bandwidth_hz(scenario), traffic_codes=traffic_codes(scenario)
        )
        if scenario.packet:
            sections["packet"] = scenario.packet.replace(technology=packet_technology(scenario))
    document = {name: plain_values(content, in_force) for name, content in sections.items()}
    return {
        name: content for name, content in document.items() if content or (name in SWITCHES and content == {})
    }
