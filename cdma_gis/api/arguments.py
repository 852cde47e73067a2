"""What the public functions take and return."""

from typing import TYPE_CHECKING, Any, NotRequired, TypeAlias, TypedDict, Union

from cdma_gis.common.types import TableLike
from cdma_gis.network.network import Network
from cdma_gis.scenario.scenario import Scenario

if TYPE_CHECKING:
    from distributed import Client

# A path is that of a scenario file or of a site file. Anything but a scenario takes every default.
ScenarioLike: TypeAlias = Scenario | Network | TableLike
SchedulerLike: TypeAlias = Union[str, "Client"]  # a Dask scheduler's address, or a client of it


class ServiceVerdict(TypedDict):
    """One service at one place. The figures are None where there is no server."""

    covered: bool
    verdict: str
    limit: int
    rho: float | None
    reuse: float | None
    delta: float | None
    probability: NotRequired[float]
    uplink_db: NotRequired[float | None]  # the mobile's headroom


class CarrierBudget(TypedDict):
    """One place on one carrier."""

    carrier: str
    server: dict[str, Any] | None
    interferers: list[dict[str, Any]]
    sectors_in_range: int
    lk: float | None
    rscp_dbm: float | None
    ecio_db: float | None
    noise_dbm: float
    extra_loss_db: float
    rho_max: float
    services: dict[str, ServiceVerdict]
    profile: dict[str, Any] | None
    grade: NotRequired[str | None]  # where the scenario has grades
    uplink: NotRequired[dict[str, Any]]  # each of these three where the scenario has that section
    handover: NotRequired[dict[str, Any]]
    packet: NotRequired[dict[str, Any]]


class LinkBudget(CarrierBudget):
    """What `point` returns: the carrier that serves best, and the others."""

    lon: float
    lat: float
    other_carriers: list[CarrierBudget]
    notes: list[dict[str, Any]]
    warnings: list[str]
    assumptions: list[str]
