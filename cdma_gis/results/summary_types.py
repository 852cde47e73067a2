"""The keys of a run's summary, so that an editor completes them. The summary itself is a plain dict."""

from typing import Any, Literal, NotRequired, TypedDict


class NoteEntry(TypedDict):
    """A warning or an assumption, with the sectors that it concerns and the settings that cure it."""

    code: str
    level: Literal["warning", "assumption"]
    text: str
    sectors: list[str]
    keys: list[str]
    advice: NotRequired[dict[str, Any]]


class LimitShares(TypedDict):
    """The percentage of the map on which each cause denies a service."""

    no_server: float
    load: float
    pilot: float
    power: float
    uplink: NotRequired[float]


class ServiceFigures(TypedDict):
    """The ground on which one service is covered and served."""

    covered_km2: float
    covered_pct: float
    served_km2: float
    served_pct: float
    limited_pct: LimitShares
    max_lk: float


class HandoverFigures(TypedDict):
    """Handover, over the ground that has a server."""

    legs_mean: float | None
    softer_pct: float | None
    soft_pct: float | None
    both_pct: float | None
    polluted_pct: float | None
    legs_pct: list[float]


class MapFigures(TypedDict):
    """What the whole run, each carrier and each operator have. Each optional key needs that section."""

    services: dict[str, ServiceFigures]
    grades: NotRequired[dict[str, dict[str, Any]]]
    few_sites: NotRequired[str]  # where a served share rests on a carrier with few sites
    handover: NotRequired[HandoverFigures]
    packet: NotRequired[dict[str, Any]]


class CarrierFigures(MapFigures):
    """One carrier."""

    sectors: int
    folder: str
    operators: NotRequired[list[str]]


class OperatorFigures(MapFigures):
    """One operator, where there are several."""

    sites: int
    sectors: int
    carriers: list[str]
    folder: str
    capacity: NotRequired[dict[str, Any]]


class TrafficFigures(TypedDict):
    """One service's traffic in a capacity run."""

    unserved_pct: float | None
    unserved_pct_by_cause: dict[str, float | None]
    offered_erlangs: float
    outside_erlangs: float
    no_server_erlangs: float
    with_server_erlangs: float
    blocking: float | None


class CapacityFigures(TypedDict):
    """What a capacity run adds."""

    unserved_pct: float | None
    growth_factor: float | None
    limiting_sectors: list[dict[str, Any]]
    max_load: float
    overloaded_sectors: list[str]
    saturated_sectors: list[str]
    edge_sectors: list[str]
    services: dict[str, TrafficFigures]
    max_noise_rise_db: NotRequired[float]
    uplink_overloaded_sectors: NotRequired[list[str]]
    legs_per_call: NotRequired[float]
    codes: NotRequired[int]
    max_codes_used: NotRequired[float]


class NetworkSize(TypedDict):
    """How many sites and sectors were on the air."""

    sites: int
    sectors: int


class GridFigures(TypedDict):
    """The mapped grid. Its bounds are west, south, east and north."""

    crs: str
    bounds: list[float]
    transform: list[float]
    resolution_m: float
    width: int
    height: int
    area_km2: float


class LayerEntry(TypedDict):
    """One raster layer."""

    name: str
    kind: str
    title: str
    unit: str
    dtype: str
    service: str | None
    carrier: str | None
    operator: NotRequired[str]


class InputFile(TypedDict):
    """A file that the run read."""

    path: str
    bytes: int
    sha256: str | None


class RunSummary(MapFigures):
    """The content of a run's `summary.json`."""

    format_version: int
    program_version: str
    kind: Literal["coverage", "capacity"]
    carriers: dict[str, CarrierFigures]
    operators: NotRequired[dict[str, OperatorFigures]]
    capacity: NotRequired[CapacityFigures]
    simulation: NotRequired[dict[str, Any]]
    network: NetworkSize
    grid: GridFigures
    understood: NotRequired[dict[str, Any]]
    credits: NotRequired[list[str]]  # that the licences of open data ask for
    notes: list[NoteEntry]
    warnings: list[str]
    assumptions: list[str]
    settings: dict[str, Any]
    inputs: list[InputFile]
    fingerprints: NotRequired[dict[str, Any]]
    layers: list[LayerEntry]
    files: NotRequired[list[str]]  # this and the next only in a folder
    kept_as_text: NotRequired[list[str]]
