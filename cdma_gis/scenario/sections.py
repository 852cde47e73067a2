"""The sections of a scenario, other than `[network]` and `[propagation]`."""

import functools
import re
from typing import Any, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from cdma_gis.common.accents import compose_accents, without_marks
from cdma_gis.common.errors import InputError
from cdma_gis.common.section import ADVANCED, Section, path_or_object, setting
from cdma_gis.scenario.presets import PRESETS
from cdma_gis.theory.systems import SYSTEMS


class Grid(Section):
    """Where the map lies, and how fine it is.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Grid(resolution_m=50, margin_km=2).resolution_m
    50.0
    """

    section: ClassVar[str] = "grid"

    crs: str | None = setting(
        None, "A projected coordinate system. Default: the centre's UTM zone.", ui=ADVANCED
    )
    resolution_m: float | None = setting(
        None,
        "The pixel size. Default: a round size, 10 m or more, for at most about 4 million pixels.",
        gt=0,
        le=50_000,
    )
    bounds: tuple[float, float, float, float] | None = setting(
        None, "xmin, ymin, xmax, ymax in the grid's coordinate system.", ui=ADVANCED
    )
    area: Any = setting(
        None, "Polygons to map and to count over. Sectors outside them still interfere.", ui={"path": "file"}
    )
    margin_km: float = setting(3.0, "Round the sites, when neither bounds nor area is given.", ge=0, le=2000)

    _area_path = field_validator("area", mode="before")(path_or_object)

    @field_validator("crs", mode="before")
    @classmethod
    def _crs_as_text(cls, crs: Any) -> Any:
        return crs.to_string() if hasattr(crs, "to_wkt") else crs

    @field_validator("bounds", mode="before")
    @classmethod
    def _four_numbers(cls, bounds: Any) -> Any:
        if bounds is not None and (not hasattr(bounds, "__len__") or len(bounds) != 4):
            raise InputError(f"grid.bounds = {bounds!r}: give four numbers, as [xmin, ymin, xmax, ymax].")
        return bounds if bounds is None else tuple(bounds)

    @model_validator(mode="after")
    def _check_bounds_order(self) -> Self:
        if self.bounds and not (self.bounds[0] < self.bounds[2] and self.bounds[1] < self.bounds[3]):
            raise InputError(
                f"grid.bounds = {list(self.bounds)} is empty. The order is xmin, ymin, xmax, ymax."
            )
        return self


class System(Section):
    """The radio system, and what counts as covered.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.System(preset="evdo", rho_max=0.6).rho_max
    0.6
    """

    section: ClassVar[str] = "system"

    preset: Literal["wcdma", "evdo", "is95", "umts"] = setting(
        "wcdma", "Sets the bandwidth and the services."
    )
    bandwidth_hz: float | None = setting(
        None, "The spreading bandwidth W. Default: the preset's.", ui=ADVANCED, ge=1e4, le=1e9
    )
    orthogonality: float = setting(0.5, "Epsilon: 0 is perfectly orthogonal, 1 is not at all.", ge=0, le=1)
    rho_max: float = setting(
        0.5, "The highest load. A service covers where one user's load is within it.", gt=0, le=1
    )
    power_used_pct: float = setting(
        100.0,
        "The share of its power that each sector sends, pilot included. A network column of that name wins.",
        gt=0,
        le=100,
    )
    overhead: float = setting(
        0.2, "Beta: the share of the power spent on common channels.", ui=ADVANCED, ge=0, lt=1
    )
    noise_figure_db: float = setting(7.0, "The receiver's noise figure.", ui=ADVANCED, ge=-200, le=60)
    min_rscp_dbm: float = setting(-115.0, "Below this pilot level a place has no server.", ui=ADVANCED, le=0)
    min_ecio_db: float = setting(-18.0, "Below this Ec/Io the pilot limits service.", ui=ADVANCED, le=0)
    criterion: Literal["load", "link"] = setting(
        "load", "load: covered where the load allows. link: the pilot and the power must suffice too."
    )
    max_link_dbm: float | None = setting(
        None,
        "The most power that one link may take. Default: all but the overhead.",
        ui=ADVANCED,
        ge=-30,
        le=80,
    )
    traffic_codes: int | None = setting(
        None,
        "The codes that calls may take, counted at the longest spreading factor: of 256, or 64 in IS-95.",
        ui=ADVANCED,
        ge=1,
        le=4096,
    )

    @model_validator(mode="after")
    def _apply_preset_defaults(self) -> Self:
        # Not marked as set, so they are not saved, and go when the preset does.
        own = PRESETS[self.preset].system
        self.__dict__.update({key: own[key] for key in own.keys() - self.model_fields_set})
        return self


class Service(Section):
    """Something that a user does: a call, or data at some rate.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Service(name="voice", rate_kbps=12.2, activity=0.5, eb_nt_db=7).rate_kbps
    12.2
    """

    section: ClassVar[str] = "services"

    name: str = setting(..., "It becomes part of the layers' file names.")
    rate_kbps: float = setting(..., "The bit rate R.", gt=0)
    activity: float = setting(1.0, "The share of the time that it transmits.", gt=0, le=1)
    eb_nt_db: float = setting(..., "The Eb/Nt that it needs.", ge=-30, le=50)
    uplink_rate_kbps: float | None = setting(
        None, "The uplink's bit rate. Default: the downlink's.", ui=ADVANCED, gt=0
    )
    uplink_eb_nt_db: float | None = setting(
        None, "The uplink's Eb/Nt. Default: a field value for its rate.", ui=ADVANCED, ge=-30, le=50
    )
    mobile_dbm: float | None = setting(
        None, "The mobile's highest power. Default: the uplink section's.", ui=ADVANCED, ge=-50, le=60
    )
    uplink_margin_db: float | None = setting(
        None, "The uplink's margin. Default: the uplink section's.", ui=ADVANCED, ge=-50, le=100
    )
    max_link_dbm: float | None = setting(
        None, "The most power that one link may take. Default: the system's.", ui=ADVANCED, ge=-30, le=80
    )
    spreading_factor: int | None = setting(
        None, "Of its downlink code. Default: the usual one for its rate.", ui=ADVANCED, ge=1, le=256
    )

    @field_validator("spreading_factor")
    @classmethod
    def _a_power_of_two(cls, factor: int | None) -> int | None:
        if factor and factor & (factor - 1):
            raise InputError(f"services.spreading_factor = {factor}: give a power of two, as 8, 32 or 128.")
        return factor

    @field_validator("name")
    @classmethod
    def _fit_for_a_file_name(cls, name: str) -> str:
        name = compose_accents(name)
        if len(name) > 60 or not re.fullmatch(r"\w([\w.+\- ]*[\w+])?", without_marks(name)):
            raise InputError(
                f"services.name = {name!r} cannot be part of a file name. Use up to 60 letters, digits, "
                "spaces and _ - + ."
            )
        return name


def preset_services(preset: str) -> list[Service]:
    """A system's own services."""
    return list(_preset_services(preset))


@functools.cache
def _preset_services(preset: str) -> tuple[Service, ...]:
    further = PRESETS[preset].services
    return tuple(Service(**each._asdict(), **further.get(each.name, {})) for each in SYSTEMS[preset].services)


class Traffic(Section):
    """The demand for one service: uniform, spread as a raster, polygons or points say, or counted by sector.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Traffic(service="voice", erlangs_per_km2=5, indoor_pct=60).by
    'area'
    """

    section: ClassVar[str] = "traffic"

    service: str = setting(..., "The name of one of the services.")
    by: Literal["area", "sector"] = setting(
        "area", "sector: counters. Each sector's Erlangs lie on the ground that it serves today."
    )
    erlangs_per_km2: float | None = setting(None, "Uniform traffic over the map's area.", ge=0)
    source: Any = setting(
        None,
        "Rasters (a file, a list, a folder or a zip), polygons or points that count people or calls. By sector, a "
        "sheet of counters.",
        ui={"path": "file"},
    )
    field: str | None = setting(
        None,
        "The source's column of counts; without one, each feature counts as one. By sector, it may be the network's.",
    )
    erlangs_per_unit: float = setting(1.0, "Erlangs for each unit that the source counts.", ge=0)
    weights: Any = setting(
        None,
        "By sector: a raster, polygons or points that say how the Erlangs spread over its ground. Default: evenly.",
        ui={"path": "file", **ADVANCED},
    )
    weights_field: str | None = setting(None, "The column of counts in the weights.", ui=ADVANCED)
    indoor_pct: float = setting(0.0, "The share of this traffic that is indoors.", ge=0, le=100)
    indoor_loss_db: float = setting(15.0, "The loss of the walls, for that share.", ui=ADVANCED, ge=0, le=100)
    operator: str | None = setting(
        None, "The operator whose subscribers these are. Default: any may carry them.", ui=ADVANCED
    )
    source_nodata: float | None = setting(
        None, "What marks a raster's missing cells, if undeclared.", ui=ADVANCED
    )
    source_crs: str | None = setting(
        None, "The coordinate system of a raster that does not say.", ui=ADVANCED
    )
    source_band: int | None = setting(None, "The raster's band. Default: the first.", ui=ADVANCED, ge=1)
    source_unit: Literal["count", "per-km2", "per-ha"] | None = setting(
        None, "What a raster's cells hold. Default: count.", ui=ADVANCED
    )

    _source_path = field_validator("source", "weights", mode="before")(path_or_object)

    _composed = field_validator("service")(compose_accents)

    @model_validator(mode="after")
    def _check_one_kind_of_demand(self) -> Self:
        if self.by == "sector":
            if self.field is None or self.erlangs_per_km2 is not None:
                raise InputError(
                    f"The traffic for '{self.service}' is by sector, so it needs field, the column of Erlangs, and "
                    "takes no erlangs_per_km2."
                )
            return self
        if self.weights is not None or self.weights_field is not None:
            raise InputError(f"The traffic for '{self.service}' has weights, which go with by = \"sector\".")
        if (self.erlangs_per_km2 is None) == (self.source is None):
            raise InputError(
                f"The traffic for '{self.service}' needs either erlangs_per_km2 or source, and not both. For a "
                'column of the network, set by = "sector".'
            )
        if self.source is None and (self.field is not None or self.erlangs_per_unit != 1):
            raise InputError(
                f"The traffic for '{self.service}' has field or erlangs_per_unit, which go with source. "
                "Remove them."
            )
        return self


class Simulation(Section):
    """The call-by-call simulation that `capacity` can add."""

    section: ClassVar[str] = "simulation"

    calls: int = setting(
        0, "Calls to simulate in each sector; 0 for no simulation. 20000 is a good start.", ge=0, le=10**8
    )
    renegotiation: bool = setting(True, "Offer a refused call the lower rates before it is blocked.")
    seed: int = setting(0, "The same seed gives the same calls.", ge=0)

    @field_validator("calls")
    @classmethod
    def _check_enough_calls(cls, calls: int) -> int:
        if 0 < calls < 1000:
            raise InputError(
                f"simulation.calls = {calls} is too few for a confidence interval. Give 1000 or more."
            )
        return calls


class Output(Section):
    """Which layers a run keeps."""

    section: ClassVar[str] = "output"

    layers: list[str] | None = setting(
        None,
        "Kinds of layer, as lk or coverage, or single layers, as rho_voice. Default: all that apply.",
        ui=ADVANCED,
    )

    _composed = field_validator("layers")(compose_accents)

    @field_validator("layers", mode="before")
    @classmethod
    def _one_or_many(cls, layers: Any) -> Any:
        return [name.strip() for name in layers.split(",")] if isinstance(layers, str) else layers
