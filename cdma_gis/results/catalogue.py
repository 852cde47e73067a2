"""Every kind of raster layer: its name, type, unit and classes."""

import colorsys
import itertools
import math
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.errors import InputError, counted, suggestion
from cdma_gis.radio.handover import HANDOVER_LABELS
from cdma_gis.radio.rules import LIMIT_LABELS, MOST_POLLUTERS, UPLINK
from cdma_gis.scenario.scenario import Scenario, services
from cdma_gis.theory import multirate

OUTSIDE = 255
CLEAR = "#ffffff00"
UNSERVED = "#c9302c"
VERDICT_KINDS = ("served", "coverage")  # 1 or 0. The first has no file: it is made from the `limit` layers
_COMBINED_KINDS = (
    "coverage",
    "service",
    "grade",
)  # the kinds that are also made for several carriers together


class LegendClass(NamedTuple):
    """One entry of a legend: a value, or the values up to and including it."""

    value: float
    colour: str  # #rrggbb, or #rrggbbaa
    label: str


@dataclass(frozen=True)
class Layer:
    """One raster of a result. Its file is `name` + `.tif`."""

    name: str
    kind: str
    title: str
    unit: str
    dtype: str
    service: str | None = None
    carrier: str | None = None  # set only when a run has several
    operator: str | None = None  # likewise, on the layers that join one operator's carriers

    @property
    def nodata(self) -> float:
        return {"float32": math.nan, "uint8": OUTSIDE}.get(self.dtype, 0)

    @property
    def full_title(self) -> str:
        whose = f"carrier {self.carrier}" if self.carrier else self.operator
        return self.title + (f", {whose}" if whose else "")

    @property
    def files(self) -> tuple[str, str]:
        return f"{self.name}.tif", f"{self.name}.qml"

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value or key != "operator"}


class LayerKind(NamedTuple):
    """What all the layers of one kind, such as `rscp`, share: title, unit, data type and legend."""

    title: str
    unit: str
    dtype: str
    by_service: bool
    classes: Callable[[Layer, dict[str, Any]], list[LegendClass]]  # from the layer and the run's settings
    needs: str = ""  # the section or key without which there is no such layer


_GOOD_TO_BAD = ("#2166ac", "#67a9cf", "#c7e2ef", "#fee8a8", "#fdb863", "#e8663d", "#a50f26")
_BLUES = ("#eff6fb", "#cfe3f2", "#a3cbe3", "#6baed6", "#3d8dc3", "#1c63a8", "#08306b")
_SERVICE_COLOURS = ("#f2c94c", "#8fcb6b", "#2a9d8f", "#28509c", "#7b3f9d", "#c2497d", "#a8602a", "#555555")
_LIMIT_COLOURS = ("#8fcb9b", "#4d4d4d", UNSERVED, "#7b3f9d", "#f2a23c", "#ee8fc4")
_NO_SERVER = _LIMIT_COLOURS[1]
_SERVED_COLOURS = ("#fbe3a0", "#b9dd9a", "#5fb7a5", "#2f7fb0", "#243f86")  # from the easiest service


def rgba_bytes(colour: str) -> bytes:
    """The red, green, blue and alpha bytes of #rrggbb, which is opaque, or of #rrggbbaa."""
    return bytes.fromhex(f"{colour[1:]}ff"[:8])


def service_colour(index: int) -> str:
    """The colour of the scenario's nth service."""
    return _SERVICE_COLOURS[index % len(_SERVICE_COLOURS)]


def sector_colour(index: int) -> str:
    """The colour of a sector on the best-server map.

    Consecutive sectors, which are often neighbours, get hues far apart.
    """
    rgb = colorsys.hls_to_rgb(index * 0.381966 % 1, (0.55, 0.68, 0.78)[index // 3 % 3], 0.6)
    return "#" + "".join(f"{round(255 * part):02x}" for part in rgb)


def range_classes(edges: Sequence[float], colours: Sequence[str], unit: str = "") -> list[LegendClass]:
    """Labelled classes between rising edges, open at both ends."""
    texts = [(f"{edge:.3g}" if abs(edge) < 1000 else f"{edge:,.0f}").replace("-", "−") for edge in edges]
    labels = [
        f"up to {texts[0]}",
        *(f"{a} to {b}" for a, b in itertools.pairwise(texts)),
        f"over {texts[-1]}",
    ]
    entries = zip([*edges, math.inf], colours, labels, strict=True)
    return [LegendClass(edge, colour, f"{label} {unit}".strip()) for edge, colour, label in entries]


def verdict_classes(layer: Layer, settings: dict[str, Any]) -> list[LegendClass]:
    """The legend of the ground that one service covers, or on which it is served."""
    index = [service["name"] for service in settings["services"]].index(layer.service)
    word = "served" if layer.kind == "served" else "covered"
    return [LegendClass(0, CLEAR, f"Not {word}"), LegendClass(1, service_colour(index), word.capitalize())]


def load_classes(rho_max: float) -> list[LegendClass]:
    """The legend of a load: blue within rho_max, and warm beyond it."""
    return range_classes(
        [rho_max * share for share in (0.02, 0.1, 0.5, 0.75, 1, 2)],
        (*_BLUES[5:1:-1], "#fee8a8", *_GOOD_TO_BAD[5:]),
    )


def _rscp_classes(layer: Layer, settings: dict[str, Any]) -> list[LegendClass]:
    """The legend of RSCP, which is clear where the pilot is too weak to serve."""
    least_dbm = settings["system"]["min_rscp_dbm"]
    edges = [least_dbm, *(edge for edge in (-115, -105, -95, -85, -75, -65) if edge > least_dbm)]
    return range_classes(edges, (CLEAR, *_GOOD_TO_BAD[: len(edges)][::-1]), "dBm")


def _numbered_classes(colours: Sequence[str], labels: Sequence[str]) -> list[LegendClass]:
    return [LegendClass(value, colours[value], label) for value, label in enumerate(labels)]


def served_classes(labels: Sequence[str]) -> list[LegendClass]:
    """The legend of unserved ground, and then of the services from the easiest, pale to dark."""
    steps = np.linspace(0, 4 if len(labels) > 3 else 3, len(labels))
    ramp = range(len(_SERVED_COLOURS))
    parts = np.array([list(rgba_bytes(colour)[:3]) for colour in _SERVED_COLOURS]).T
    at = steps if len(labels) > 1 else [2]
    colours = ["#" + "".join(f"{round(np.interp(step, ramp, part)):02x}" for part in parts) for step in at]
    return _numbered_classes([UNSERVED, *colours], ["Not served", *labels])


def _service_classes(layer: Layer, settings: dict[str, Any]) -> list[LegendClass]:
    system = settings["system"]

    def max_lk(service: dict[str, Any]) -> float:
        chi = multirate.jamming_margin(system["bandwidth_hz"], service["rate_kbps"], service["eb_nt_db"])
        return float(multirate.lk_limit(chi, system["orthogonality"], service["activity"], system["rho_max"]))

    return served_classes([each["name"] for each in sorted(settings["services"], key=max_lk, reverse=True)])


def _grade_classes(layer: Layer, settings: dict[str, Any]) -> list[LegendClass]:
    """The legend of the signal grades. The best is the darkest."""
    names = [each["name"] for each in settings["grades"]]
    colours = [each.colour for each in served_classes(names)]
    return _numbered_classes([colours[0], *colours[:0:-1]], ["No grade", *names])


def _active_set_classes(layer: Layer, settings: dict[str, Any]) -> list[LegendClass]:
    labels = [counted(count, "sector") for count in range(1, settings["handover"]["max_legs"] + 1)]
    return _numbered_classes(
        (_NO_SERVER, _BLUES[0], _BLUES[2], *_BLUES[4:], "#3f007d"), ["No server", *labels]
    )


def _pollution_classes(layer: Layer, settings: dict[str, Any]) -> list[LegendClass]:
    labels = [f"{counted(count, 'pilot')} too many" for count in range(1, MOST_POLLUTERS)]
    colours = CLEAR, "#fdb863", "#e8663d", "#c9302c", "#8c0d25", "#4a0512"
    return _numbered_classes(colours, ["Not polluted", *labels, f"{MOST_POLLUTERS} or more"])


def _rate_classes(layer: Layer, settings: dict[str, Any]) -> list[LegendClass]:
    packet = settings["packet"]
    edges = [0, 320, 640, 1000, 1500, 2000]
    if packet["technology"] == "hsdpa":
        equalised = packet.get("orthogonality", settings["system"]["orthogonality"]) < 0.3
        edges = [0, 500, 1000, 2000, 3500, 5000] if equalised else edges
    first, *others = range_classes(edges, (_NO_SERVER, *_GOOD_TO_BAD[5::-1]), "kbit/s")
    return [first._replace(label="None"), *others]


KINDS = {
    "service": LayerKind("Most demanding service served", "class", "uint8", False, _service_classes),
    "grade": LayerKind("Signal grade", "class", "uint8", False, _grade_classes, "grades"),
    "coverage": LayerKind("Coverage", "1 = covered", "uint8", True, verdict_classes),
    "probability": LayerKind(
        "Chance of coverage",
        "0 to 1",
        "float32",
        True,
        lambda *_: range_classes([0.05, 0.25, 0.5, 0.75, 0.9, 0.95], (CLEAR, *_BLUES[1:])),
        "propagation.shadowing_db",
    ),
    "limit": LayerKind(
        "What limits service",
        "class",
        "uint8",
        True,
        lambda _, settings: _numbered_classes(
            _LIMIT_COLOURS, LIMIT_LABELS[: UPLINK + ("uplink" in settings)]
        ),
    ),
    "lk": LayerKind(
        "Interference ratio L_k",
        "linear ratio",
        "float32",
        False,
        lambda *_: range_classes([0.1, 0.25, 0.5, 1, 2, 4], _GOOD_TO_BAD),
    ),
    "rho": LayerKind(
        "Load of one user rho_k",
        "linear ratio",
        "float32",
        True,
        lambda _, settings: load_classes(settings["system"]["rho_max"]),
    ),
    "reuse": LayerKind(
        "Reuse efficiency F_k",
        "linear ratio",
        "float32",
        True,
        lambda *_: range_classes([0.2, 0.35, 0.5, 0.65, 0.8, 0.9], _GOOD_TO_BAD[::-1]),
    ),
    "best_server": LayerKind("Best server", "index in sectors.csv", "uint16", False, lambda *_: []),
    "rscp": LayerKind("Pilot level RSCP", "dBm", "float32", False, _rscp_classes),
    "ecio": LayerKind(
        "Pilot quality Ec/Io",
        "dB",
        "float32",
        False,
        lambda *_: range_classes([-18, -16, -14, -13, -12, -11], _GOOD_TO_BAD[::-1], "dB"),
    ),
    "uplink": LayerKind(
        "Uplink headroom",
        "dB",
        "float32",
        True,
        lambda *_: range_classes([-5, 0, 5, 10, 20], (*_GOOD_TO_BAD[:4:-1], *_GOOD_TO_BAD[3::-1]), "dB"),
        "uplink",
    ),
    "legs": LayerKind("Active set", "sectors", "uint8", False, _active_set_classes, "handover"),
    "handover": LayerKind(
        "Handover",
        "class",
        "uint8",
        False,
        lambda *_: _numbered_classes(
            (_NO_SERVER, _BLUES[0], "#8fcb6b", "#3d8dc3", "#7b3f9d"), HANDOVER_LABELS
        ),
        "handover",
    ),
    "pollution": LayerKind("Pilot pollution", "pilots", "uint8", False, _pollution_classes, "handover"),
    "sinr": LayerKind(
        "Packet SINR",
        "dB",
        "float32",
        False,
        lambda _, settings: range_classes(
            [-12, -9, -6, -4, -2, 0]
            if settings["packet"]["technology"] == "hsdpa"
            else [-11.5, -6, -3, 0, 4, 8],
            _GOOD_TO_BAD[::-1],
            "dB",
        ),
        "packet",
    ),
    "rate": LayerKind("Packet rate for one user", "kbit/s", "float32", False, _rate_classes, "packet"),
}


def legend_of(layer: Layer, settings: dict[str, Any]) -> list[LegendClass]:
    """A layer's classes under a run's settings. The best server's depend on the sectors, and are left empty."""
    return (
        verdict_classes(layer, settings)
        if layer.kind == "served"
        else KINDS[layer.kind].classes(layer, settings)
    )


def pictured_layers(layers: Sequence[Layer]) -> list[Layer]:
    """The layers that the overview picture may draw."""
    kinds = {"limit", "service", "grade", "lk", "best_server"}
    return [
        layer
        for layer in layers
        if layer.kind in kinds or (layer.kind == "coverage" and layer.carrier is None) or layer is layers[0]
    ]


def carrier_folders(labels: Sequence[str]) -> dict[str, str]:
    """A folder name for each carrier, or operator, that every system accepts, and that no other has."""
    folders: dict[str, str] = {}
    for label in labels:
        stem = re.sub(r"[^\w.+\- ]", "_", label)[:80].strip(". ") or "carrier"
        if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", stem):
            stem = f"_{stem}"
        taken = {folder.casefold() for folder in folders.values()}
        name = stem
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}_{copy}"
        folders[label] = name
    return folders


def plan_layers(
    scenario: Scenario, carriers: Sequence[str], operators: Sequence[str], sector_count: int
) -> list[Layer]:
    """List the layers that a run will make. With several carriers, the top level holds coverage on any of them."""
    wanted = scenario.output.layers
    names = [service.name for service in services(scenario)]

    def layers_in(folder: str, kinds: Iterable[str], **scope: str) -> list[Layer]:
        whose = ", any operator" if operators and not scope else ""
        return [
            Layer(
                folder + kind + (f"_{service}" if service else ""),
                kind,
                KINDS[kind].title
                + (f": {service}" if service else "")
                + (whose if kind in _COMBINED_KINDS else ""),
                KINDS[kind].unit,
                "uint32" if kind == "best_server" and sector_count > 65535 else KINDS[kind].dtype,
                service,
                **scope,
            )
            for kind in kinds
            for service in (names if KINDS[kind].by_service else [None])
        ]

    lacking = {
        kind: f"It needs {each.needs if '.' in each.needs else f'the section [{each.needs}]'}."
        for kind, each in KINDS.items()
        if each.needs and operator.attrgetter(each.needs)(scenario) in (None, [])
    }
    kinds = [kind for kind in KINDS if kind not in lacking]
    combined = [kind for kind in _COMBINED_KINDS if kind not in lacking]
    layers = layers_in("", kinds)
    choices = [*kinds, *(layer.name for layer in layers)]
    for name in wanted or ():
        if name not in choices:
            cure = lacking.get(name.partition("_")[0]) or suggestion(name, choices)
            raise InputError(f"output.layers: '{name}' is not a layer of this run. {cure}")
    if len(carriers) > 1:
        layers = layers_in("", combined)
        for carrier, folder in carrier_folders(carriers).items():
            layers += layers_in(f"carriers/{folder}/", kinds, carrier=carrier)
    for name, folder in carrier_folders(operators).items():
        layers += layers_in(f"operators/{folder}/", combined, operator=name)
    if wanted is None:
        return [layer for layer in layers if layer.kind != "service"]
    return [layer for layer in layers if layer.kind in wanted or layer.name.split("/")[-1] in wanted]
