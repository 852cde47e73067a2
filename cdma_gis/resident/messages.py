"""The messages between the QGIS plugin and the engine: one JSON object a line.

The plugin writes a `Request`, and the engine answers with events, the last of which ends the request. A command that
is run with `--progress json` prints the same events. `EXCHANGES` pairs each request's arguments with its reply.

The plugin imports these types only under TYPE_CHECKING. At run time this file needs only Python 3.9's standard library.
Keys end in their unit, `lon` and `lat` are WGS 84 degrees, and a NaN is sent as None.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, TypedDict, Union

if TYPE_CHECKING:  # what the public API returns is defined with it
    from cdma_gis.api.arguments import LinkBudget
    from cdma_gis.results.summary_types import LayerEntry, NoteEntry, OperatorFigures
else:

    class LinkBudget(TypedDict):
        """An empty stand-in for the API's `LinkBudget` at run time. Only type checkers need its keys."""


# The scenario's sections by name. The plugin holds a snapshot of each, and sends it as JSON text (see inputs.py).
Sections = dict[str, Any]

# A request's envelope, and the events that answer it.

Request = TypedDict("Request", {"id": int, "ask": str, "with": dict[str, Any]})  # `ask` is a key of EXCHANGES


class VersionEvent(TypedDict):
    """The engine's first line."""

    type: Literal["version"]
    version: str


class HeartbeatEvent(TypedDict):
    """Sent every second. When it cannot be written, the engine knows that QGIS has gone."""

    type: Literal["heartbeat"]


class _ProgressDetail(TypedDict, total=False):
    detail: str


class ProgressEvent(_ProgressDetail):
    """How much of a stage is done, from 0 to 1."""

    type: Literal["progress"]
    stage: str
    fraction: float
    seconds_left: int | None


class WarningEvent(TypedDict):
    """A warning of a command. Another library's warning has no `note`."""

    type: Literal["warning"]
    message: str
    note: NoteEntry | None


class ResultEvent(TypedDict):
    """The reply to a request, or a command's result."""

    type: Literal["result"]
    result: Any


class ErrorEvent(TypedDict):
    """A fault in the input, in words for the user."""

    type: Literal["error"]
    message: str


class CancelledEvent(TypedDict):
    """The request was cancelled before it was answered."""

    type: Literal["cancelled"]


class BugEvent(TypedDict):
    """An unexpected exception in the resident engine, with its traceback."""

    type: Literal["bug"]
    details: str


EngineEvent = Union[
    VersionEvent,
    HeartbeatEvent,
    ProgressEvent,
    WarningEvent,
    ResultEvent,
    ErrorEvent,
    CancelledEvent,
    BugEvent,
]


class LatestEvents(TypedDict, total=False):
    """What the plugin keeps while it waits: the last event of each type, and the `stage` that it has announced."""

    version: VersionEvent
    progress: ProgressEvent
    warning: WarningEvent
    result: ResultEvent
    error: ErrorEvent
    cancelled: CancelledEvent
    bug: BugEvent
    stage: str


class EmptyMessage(TypedDict):
    """A request without arguments, or a reply that only says that the work is done."""


# Reading the inputs.


class SettingsRequest(TypedDict):
    """A request that needs only the settings."""

    sections: Sections


class CarrierSize(TypedDict):
    """One carrier of a network."""

    carrier: str
    freq_mhz: float
    sites: int
    sectors: int
    operators: list[str]


class OperatorSize(TypedDict):
    """One operator of a network."""

    operator: str
    sites: int
    sectors: int


class _SampledFiles(TypedDict, total=False):
    understood: dict[str, Any]  # what the rasters and pattern files were read as


class CheckReply(_SampledFiles):
    """What was read, assumed and left out, as `cdma-gis check --json` prints it."""

    sites: int
    sectors: int
    omnis: int
    polygons: int
    bounds: list[float]  # west, south, east and north, in degrees
    tables: list[dict[str, Any]]
    column_keys: list[str]
    candidates: Any
    carriers: list[CarrierSize]
    operators: list[OperatorSize]
    left_out: dict[str, int]
    strays: list[str]
    notes: list[NoteEntry]
    warnings: list[str]
    assumptions: list[str]
    suspicious: list[dict[str, Any]]
    exported: str | None


class GridSize(TypedDict):
    """The grid that a run would have. Its width and height are in pixels."""

    crs: str
    width: int
    height: int
    resolution_m: float


class OperatorOption(TypedDict):
    """An operator that could be chosen."""

    operator: str
    sectors: int
    carriers: list[str]


class TableColumns(TypedDict):
    """The user's tables with their columns, and the keys that a column may be read as."""

    tables: list[dict[str, Any]]
    column_keys: list[str]


class SurveyReply(TableColumns):
    """What a run would read, and its grid. After an `error`, whatever could still be found."""

    carriers: list[CarrierSize]
    network: CheckReply | None
    grid: GridSize | None
    error: str | None
    operators: list[OperatorOption]


class SectorRow(TypedDict):
    """One sector of the panel's layer. The sectors of a site that share an antenna have the same `stack`."""

    values: list[Any]  # in the order of the fields
    shape: str  # hex WKB, in WGS 84
    stack: int


class SiteFeatures(TypedDict):
    """Sectors by site: of the `whole` network, or of the sites that changed. A site that has gone has none."""

    whole: bool
    fields: dict[str, str]  # each column's type: integer, double or string
    sites: dict[str, list[SectorRow]]


class PreviewReply(TypedDict):
    """A network to draw."""

    features: SiteFeatures
    bounds: list[float]  # west, south, east and north, in degrees, without stray sites


# Inspecting a place or a sector.


class PointRequest(SettingsRequest):
    """Asks for the link budget at a place."""

    lon: float
    lat: float
    powers: str | None  # the folder of a capacity run whose powers to use


class PointReply(LinkBudget):
    """The link budget. Each sector in it also has its `azimuth`, `etilt_deg` and `mtilt_deg`."""

    powers: Literal["solved", "full", "outdated"]  # outdated: full, as edits came after the capacity run


class PatternRequest(SettingsRequest):
    """Asks for a plot of a sector's antenna pattern."""

    sector_id: str


class PatternReply(TypedDict):
    """The plot, as a PNG file."""

    file: str
    notes: list[NoteEntry]


# Editing a plan. A gesture is what the planner did; gestures.py turns it into edits.


class _GestureScope(TypedDict, total=False):
    scope: str  # widens each sector to its `antenna` or its `site`


class SetGesture(_GestureScope):
    """Give sectors new values, by column."""

    do: Literal["set"]
    sectors: list[str]
    values: dict[str, Any]


class NudgeGesture(_GestureScope):
    """Add an amount, in the column's unit, to each sector's own value."""

    do: Literal["nudge"]
    sectors: list[str]
    column: str
    by: float


class RedrawGesture(TypedDict):
    """A sector's polygon was moved, turned or reshaped. The shapes are WKT in WGS 84."""

    do: Literal["redraw"]
    sector: str
    old: str
    new: str | None


class SitePosition(TypedDict):
    """Where a site goes. It is None for a feature without a point, which the engine refuses."""

    lon: float | None
    lat: float | None


class _NewSiteNames(TypedDict, total=False):
    site: str | None
    like: str | None


class PlaceSiteGesture(SitePosition, _NewSiteNames):
    """Add a copy of the site `like`, or of the nearest."""

    do: Literal["place_site"]


class PlaceSectorGesture(TypedDict):
    """Add a sector with these values. Its `shape` is WKT in WGS 84."""

    do: Literal["place_sector"]
    values: dict[str, Any]
    shape: str | None


class MoveSiteGesture(SitePosition):
    """Move a site with all its sectors."""

    do: Literal["move_site"]
    site: str


class _SiteOrSector(TypedDict, total=False):
    site: str
    sector: str


class SwitchGesture(_SiteOrSector):
    """Put a site or a sector on or off the air."""

    do: Literal["switch"]
    on: bool


class ChangeGesture(TypedDict):
    """Change one sector's stated values, by column."""

    do: Literal["change"]
    sector: str
    values: dict[str, Any]


Gesture = Union[
    SetGesture,
    NudgeGesture,
    RedrawGesture,
    PlaceSiteGesture,
    PlaceSectorGesture,
    MoveSiteGesture,
    SwitchGesture,
    ChangeGesture,
]
StepKind = Literal["edit", "undo", "redo", "baseline", "rename", "tick", "carrier", "replay", "write_back"]


class StepArguments(TypedDict, total=False):
    """What each kind of step needs."""

    edits: list[Gesture]  # edit
    name: str  # rename
    rank: int | None  # tick: the proposal to tick or untick, or None to tick all
    carrier: str | float | None  # carrier: its label, or its frequency in MHz
    sections: Sections  # replay and write_back


class PlanStep(StepArguments):
    """One change to a plan."""

    do: StepKind


class PlanRequest(TypedDict):
    """A request about the plan in a file."""

    file: str


class NewPlan(SettingsRequest):
    """What a new plan is made of: the settings' network, or the plan or run at `origin`."""

    name: str
    origin: str | None


class CreateRequest(PlanRequest, NewPlan):
    """Asks for a new plan's file."""


class OpenRequest(PlanRequest):
    """Asks for a plan's state."""

    shown: str | None  # the revision that the panel's layers hold, so that only what differs is sent


class StepRequest(OpenRequest):
    """Asks for a step, which is taken once however often its `token` comes."""

    token: str
    step: PlanStep


class CopyRequest(PlanRequest):
    """Asks for a copy of the plan at `path`."""

    path: str


class ProposalEntry(TypedDict):
    """One proposal of a search. It is `stale` when its sectors have changed since."""

    rank: int
    action: str
    site_id: str
    lon: float
    lat: float
    sites: list[str]
    sectors: list[str]
    carriers: list[str]
    changes: list[tuple[str, float | None, float | None]]  # a column, with its old and new value
    applied: bool
    stale: bool
    gain_points: float | None  # in percentage points of served share, given the proposals before it
    lost_pct: float | None  # of a retirement: the traffic lost by this step and those before it


class _SearchKind(TypedDict, total=False):
    kind: str  # which a plan from an earlier release may lack


class SearchRecord(_SearchKind):
    """The search that made a plan's proposals, and the folder of its report."""

    stopped: bool  # whether it was ended early
    notes: list[NoteEntry]
    folder: str


class StepOutcome(TypedDict, total=False):
    """What the last replay or write-back did."""

    refused: list[str]  # replay: why each edit was refused
    copy: str | None  # replay: the file that keeps the plan as it was
    copies: list[str]  # write_back: the files that keep the user's tables as they were


class PlanState(TypedDict):
    """An open plan. `undo` and `redo` name what that step edits, and are None when there is no such step."""

    revision: str
    name: str
    undo: list[str] | None
    redo: list[str] | None
    proposals: list[ProposalEntry]
    search: SearchRecord | None
    outcome: StepOutcome | None


class PlanReply(PlanState):
    """A plan's state, with the sectors that differ from those shown."""

    features: SiteFeatures


# A plan and the user's table.


class SourceRequest(PlanRequest, SettingsRequest):
    """A request about a plan and the table that the settings name now."""


class SourceReply(TypedDict):
    """Whether that table differs from the one that the plan read."""

    changed: bool


class WorkOrderReply(TypedDict):
    """How many sectors writing back would change, the first lines of the work order, and the files to be written."""

    sectors: int
    lines: list[dict[str, Any]]  # with `old_` and `new_` before each of the user's own headers
    files: list[str]


class ExportRequest(PlanRequest):
    """Asks for a new CSV file or GeoPackage at `path`."""

    what: str  # work_order, or table
    path: str


class ExportReply(TypedDict):
    """The warnings of an export."""

    warnings: list[str]


# A plan's map, and the runs and searches that start from it.


class FixedGrid(TypedDict):
    """The keys of `[grid]` that fix a grid exactly."""

    crs: str
    bounds: list[float]  # west, south, east and north, in the CRS's unit
    resolution_m: float


class MappedPlan(TypedDict):
    """A plan with the settings to map it by. The network is the plan's own."""

    file: str
    sections: Sections
    grid: FixedGrid | None  # for a plan that has none yet
    refit: bool  # whether to leave the grid that the plan has


class MapRequest(TypedDict):
    """Asks for one layer of the live map, by name, or for the default one."""

    plan: MappedPlan
    view: str | None


class _GainDetail(TypedDict, total=False):
    before_pct: float  # these two are of covered ground, for the whole map
    after_pct: float
    zone_km2: float  # for a zone


class ServiceGain(_GainDetail):
    """One service's served ground, in the baseline and now."""

    served_before_pct: float
    served_after_pct: float
    served_gained_km2: float
    served_lost_km2: float


class SectorChange(TypedDict):
    """A value that differs from the baseline's, or a sector that was added or removed."""

    sector_id: str
    site_id: str
    change: Literal["changed", "added", "removed"]
    column: str
    old: Any
    new: Any


class ViewFile(TypedDict):
    """One layer as a GeoTIFF, with its style in a .qml beside it."""

    file: str
    legend: dict[str, str]  # custom properties for its node in the layer tree


class MapReply(ViewFile):
    """The layer `view`, the `views` that could be asked for instead, and the plan's figures."""

    view: str
    views: list[LayerEntry]
    grid: FixedGrid
    gains: dict[str, ServiceGain]
    easiest_first: list[str]  # the services, from the least demanding
    operators: dict[str, OperatorFigures]
    baseline_operators: dict[str, OperatorFigures]
    changes: list[SectorChange]
    changed_sectors: int
    notes: list[NoteEntry]


class HolesRequest(TypedDict):
    """Asks where a service is not served, on one carrier or on any."""

    plan: MappedPlan
    service: str | None
    carrier: str | None


class CoverageHole(TypedDict):
    """A patch of unserved ground, with its deepest point and the sectors that contend for it or border it."""

    service: str
    area_km2: float
    cause: str
    verdict: str
    sectors: list[str]
    lon: float
    lat: float
    bounds: list[float]  # west, south, east and north, in degrees
    at_edge: bool


class ZoneGains(TypedDict):
    """The gains on the ground near the edited sectors."""

    within_m: float
    gains: dict[str, ServiceGain]


class HolesReply(TypedDict):
    """The largest holes. `zone` is None while nothing is edited."""

    holes: list[CoverageHole]
    zone: ZoneGains | None


class KeepRequest(TypedDict):
    """Asks for a run of the plan, and for one of its baseline unless that is among the loaded `runs`."""

    plan: MappedPlan
    folder: str
    baseline_folder: str
    runs: list[str]


class KeepReply(TypedDict):
    """Whether a run of the baseline was written too."""

    baseline: bool


class VariantsRequest(TypedDict):
    """Asks for runs of several plans, with one plan's settings and grid."""

    plan: MappedPlan
    folders: dict[str, str]  # each run's, by its plan's file


class SearchRequest(TypedDict):
    """Asks for an optimisation or a retirement, written to `folder`. The plan gets its proposals."""

    plan: MappedPlan
    folder: str


class RelationsRequest(TypedDict):
    """Asks for a sector's neighbours and code."""

    plan: MappedPlan
    sector_id: str


class CodeFault(TypedDict):
    """A fault of a sector's code, with the other sector of its pair, or with itself."""

    kind: str
    other_id: str


class _RelationsOnAir(TypedDict, total=False):
    code: int  # its own, or the proposed one if it has none
    neighbours: list[str]  # best first
    sharing: list[str]  # the other sectors of its carrier that have its code
    faults: list[CodeFault]
    proposed: dict[str, int]  # codes for the sectors of its site that have none
    accept: list[ChangeGesture]  # the edits that would give those
    notes: list[NoteEntry]


class RelationsReply(_RelationsOnAir):
    """A sector's neighbours and code. One that is off the air has only these two keys."""

    sector_id: str
    on_air: bool


# Each request by name: the type of its arguments, and that of its reply.
EXCHANGES: dict[str, tuple[type, type]] = {
    "survey": (SettingsRequest, SurveyReply),
    "check": (SettingsRequest, CheckReply),
    "preview": (SettingsRequest, PreviewReply),
    "point": (PointRequest, PointReply),
    "pattern": (PatternRequest, PatternReply),
    "create": (CreateRequest, EmptyMessage),
    "open": (OpenRequest, PlanReply),
    "step": (StepRequest, PlanReply),
    "save": (PlanRequest, EmptyMessage),
    "copy": (CopyRequest, EmptyMessage),
    "source": (SourceRequest, SourceReply),
    "work_order": (SourceRequest, WorkOrderReply),
    "export": (ExportRequest, ExportReply),
    "map": (MapRequest, MapReply),
    "holes": (HolesRequest, HolesReply),
    "keep": (KeepRequest, KeepReply),
    "variants": (VariantsRequest, EmptyMessage),
    "optimise": (SearchRequest, EmptyMessage),
    "retire": (SearchRequest, EmptyMessage),
    "relations": (RelationsRequest, RelationsReply),
    "forget": (EmptyMessage, EmptyMessage),
}
