"""What the public functions take and return."""

from typing import TYPE_CHECKING, NotRequired, TypeAlias, TypedDict, Union

from cdma_gis.common.types import TableLike
from cdma_gis.network.network import Network
from cdma_gis.results.summary_types import NoteEntry
from cdma_gis.scenario.scenario import Scenario

if TYPE_CHECKING:
    from distributed import Client

# A path is that of a scenario file or of a site file. Anything but a scenario takes every default.
ScenarioLike: TypeAlias = Scenario | Network | TableLike
SchedulerLike: TypeAlias = Union[str, "Client"]  # a Dask scheduler's address, or a client of it


class ServiceVerdict(TypedDict):
    """Whether one service is covered at one place, and why. The figures are None where there is no server."""

    covered: bool
    verdict: str
    limit: int
    rho: float | None
    reuse: float | None
    delta: float | None
    probability: NotRequired[float]
    uplink_db: NotRequired[float | None]  # the mobile's headroom


class SectorLink(TypedDict):
    """The path from one sector to the place. The columns in `network.keep` follow these keys."""

    index: int
    sector_id: str
    source_id: str
    site_id: str
    lon: float
    lat: float
    height_m: float
    power_dbm: float
    loss_db: float
    distance_km: float
    bearing_deg: float
    elevation_deg: float
    gain_dbi: float
    effective_height_m: float
    diffraction_db: float
    path_loss_db: float
    clutter_db: float
    building_depth_m: NotRequired[float]
    building_db: NotRequired[float]
    pilot_dbm: float
    received_dbm: float
    environment: str
    lk_part: float | None  # an interferer's share of L_k


class TerrainProfile(TypedDict):
    """The ground and the direct ray, from the server to the place."""

    distance_km: list[float]
    ground_m: list[float]
    ray_m: list[float]
    line_of_sight: bool


class UplinkBudget(TypedDict):
    """The uplink's noise rise at the serving sector."""

    noise_rise_db: float


class HandoverState(TypedDict):
    """The ids of the sectors in the active set, and of those that pollute it."""

    kind: str
    active_set: list[str]
    polluters: list[str]


class PacketBudget(TypedDict):
    """The SINR and the rate that one user gets from the packet downlink."""

    technology: str
    sinr_db: float | None
    rate_kbps: float | None


class CarrierBudget(TypedDict):
    """The link budget of one place on one carrier."""

    carrier: str
    server: SectorLink | None
    interferers: list[SectorLink]
    sectors_in_range: int
    lk: float | None
    rscp_dbm: float | None
    ecio_db: float | None
    noise_dbm: float
    extra_loss_db: float
    rho_max: float
    services: dict[str, ServiceVerdict]
    profile: TerrainProfile | None
    grade: NotRequired[str | None]  # where the scenario has grades
    uplink: NotRequired[UplinkBudget]  # each of these three where the scenario has that section
    handover: NotRequired[HandoverState]
    packet: NotRequired[PacketBudget]


class LinkBudget(CarrierBudget):
    """The link budget that `point` returns: that of the carrier that serves best, and those of the others."""

    lon: float
    lat: float
    other_carriers: list[CarrierBudget]
    notes: list[NoteEntry]
    warnings: list[str]
    assumptions: list[str]
