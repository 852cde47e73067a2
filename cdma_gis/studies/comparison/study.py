"""Two runs, pixel by pixel: the ground that each service gained and lost, and the change in L_k and the pilot."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS

from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.results.blockwise import KEEP_LAYERS, BlockwiseRun, blocks_with_areas
from cdma_gis.results.catalogue import CLEAR, OUTSIDE, Layer, LegendClass, range_classes
from cdma_gis.results.served import limit_layers, served_verdict
from cdma_gis.results.summary import describe_grid, rounded

NEITHER, LOST, GAINED, BOTH = range(4)  # 1 for the run before, plus 2 for the run after
LK_STEP = 0.05  # a smaller change in L_k is drawn, and counted, as none
_ALIGNED_PIXELS = 1e-3


class ComparedLevel(NamedTuple):
    """A layer of which more is better. A change of under `step` is drawn, and counted, as none."""

    title: str
    unit: str
    step: float


LEVELS = {
    "rscp": ComparedLevel("RSCP", "dB", 1),
    "ecio": ComparedLevel("Ec/Io", "dB", 0.25),
    "rate": ComparedLevel("packet rate", "kbit/s", 100),
}
_BETTER_TO_WORSE = ("#2166ac", "#67a9cf", "#c7e2ef", CLEAR, "#fdd9a0", "#e8663d", "#a50f26")
_TITLES = {"lk": "Change in L_k"} | {kind: f"Change in {level.title}" for kind, level in LEVELS.items()}


def _verdict_classes(word: str) -> list[LegendClass]:
    return [
        LegendClass(NEITHER, CLEAR, f"{word} in neither"),
        LegendClass(LOST, "#c9302c", "Lost"),
        LegendClass(GAINED, "#2166ac", "Gained"),
        LegendClass(BOTH, "#b9c4bb", f"{word} in both"),
    ]


CHANGE_CLASSES = {
    "change": _verdict_classes("Covered"),
    "served_change": _verdict_classes("Served"),
    "lk_change": range_classes([-1, -0.25, -LK_STEP, LK_STEP, 0.25, 1], _BETTER_TO_WORSE),
    **{
        f"{kind}_change": range_classes(
            [level.step * each for each in (-10, -4, -1, 1, 4, 10)], _BETTER_TO_WORSE[::-1], level.unit
        )
        for kind, level in LEVELS.items()
    },
}


class RunDifference:
    """The difference between two runs' maps. Iterate `blocks` for its rasters, then call `summary`."""

    def __init__(self, before: BlockwiseRun, after: BlockwiseRun) -> None:
        self._runs = (before, after)
        self.notes = Notes()
        self.grid, self._corners = _common_grid(before.grid, after.grid)
        self._sources: dict[str, tuple[list[str], list[str]]] = {}  # the layers that each is made from
        self.layers = [
            *self._service_layers("change", "Gained and lost", "coverage", _coverage_names),
            *self._service_layers("served_change", "Served ground gained and lost", "limit", _limit_names),
            *(layer for kind in _TITLES for layer in self._carrier_layers(kind)),
        ]
        if not self.layers:
            raise InputError(
                "The runs have nothing to compare: no service's coverage, and no carrier's L_k, is in "
                f"both. {KEEP_LAYERS}"
            )
        self._sums = {layer.name: np.zeros(5) for layer in self.layers}

    def blocks(self, progress: Progress) -> Iterator[tuple[Block, dict[str, Array]]]:
        for block, area_km2 in blocks_with_areas(self.grid, progress, "Comparing"):
            rasters = {}
            for layer in self.layers:
                before, after = (self._read(side, layer, block) for side in range(2))
                if layer.service:
                    rasters[layer.name], sums = _compare_verdicts(before, after, area_km2)
                else:
                    rasters[layer.name], sums = _compare_values(before, after, area_km2, layer.kind)
                self._sums[layer.name] += sums
            yield block, rasters

    def summary(self) -> dict[str, Any]:
        verdicts = [layer for layer in self.layers if layer.service]
        area_km2 = next((float(rounded(self._sums[layer.name][:4].sum())) for layer in verdicts), None)
        if area_km2 == 0:
            raise InputError("The runs' mapped areas do not overlap. Give both the same grid.area.")
        self._note_extent(area_km2)
        if any("operators" in run.summary for run in self._runs):
            text = "The ground gained and lost is for any operator, which no subscriber has. Compare runs of one."
            self.notes.add("any-operator", text, keys=["network.where.operator"])
        figures = {
            (each.service, each.kind): _service_figures(self._sums[each.name][:4]) for each in verdicts
        }
        unknown = dict.fromkeys(_service_figures(np.ones(4)))
        return {
            "services": {
                service: figures.get((service, "change"), unknown)
                | {
                    f"served_{key}": value
                    for key, value in figures.get((service, "served_change"), unknown).items()
                }
                for service, _ in figures
            },
            **{
                kind: {
                    layer.name: _value_figures(self._sums[layer.name])
                    for layer in self.layers
                    if layer.kind == f"{kind}_change"
                }
                for kind in _TITLES
            },
            **{
                section: {"before": pair[0], "after": pair[1]}
                for section in ("handover", "packet", "operators")
                if any(pair := [run.summary.get(section) for run in self._runs])
            },
            "grid": describe_grid(self.grid) | {"area_km2": area_km2},
            **self.notes.to_json(),
            "layers": [layer.to_json() for layer in self.layers],
        }

    def _read(self, side: int, layer: Layer, block: Block) -> Array:
        row, col = self._corners[side]
        block = block._replace(row=block.row + row, col=block.col + col)
        values = [self._runs[side].read(name, block) for name in self._sources[layer.name][side]]
        if layer.kind != "served_change":
            return values[0]
        return served_verdict(values)

    def _service_layers(
        self, kind: str, title: str, source: str, names_of: Callable[[BlockwiseRun, str], list[str]]
    ) -> Iterator[Layer]:
        lone = []
        for service in dict.fromkeys(name for run in self._runs for name in run.summary["services"]):
            before, after = (names_of(run, service) for run in self._runs)
            if not before or not after:
                lone.append(service)
            elif kind == "change" or f"change_{service}" in self._sources:
                self._sources[f"{kind}_{service}"] = before, after
                yield Layer(f"{kind}_{service}", kind, f"{title}: {service}", "class", "uint8", service)
        if lone := [name for name in lone if kind == "change" or f"change_{name}" in self._sources]:
            what = "Not compared" if kind == "change" else "The served ground is not compared"
            text = f"{what}, since only one run or neither has their {source}: {some(lone)}."
            self.notes.add("layers-missing", text, keys=["output.layers"])

    def _carrier_layers(self, kind: str) -> Iterator[Layer]:
        before, after = (
            {
                label: f"{carrier['folder']}/{kind}".lstrip("/")
                for label, carrier in run.summary["carriers"].items()
            }
            for run in self._runs
        )
        alone = len(before) == len(after) == 1
        if alone:  # a network moved to another frequency is still the same network
            before = dict(zip(after, before.values(), strict=True))
        lone = []
        unit = "after minus before" + (f", {LEVELS[kind].unit}" if kind in LEVELS else "")
        for label in before | after:
            if before.get(label) in self._runs[0].layers and after.get(label) in self._runs[1].layers:
                name = f"{max(after[label], before[label], key=len)}_change"
                self._sources[name] = [before[label]], [after[label]]
                yield Layer(
                    name, f"{kind}_change", _TITLES[kind], unit, "float32", None, None if alone else label
                )
            else:
                lone.append(label)
        if lone and kind == "lk":
            self.notes.add(
                "layers-missing",
                f"L_k is not compared on these carriers, since only one run or neither has it: {some(lone)}.",
            )

    def _note_extent(self, area_km2: float | None) -> None:
        mapped_km2 = [run.summary["grid"]["area_km2"] for run in self._runs]
        same = all(run.grid.bounds == self.grid.bounds for run in self._runs)
        if same if area_km2 is None else max(mapped_km2) - area_km2 <= 1e-6 * area_km2:
            return
        common = "" if area_km2 is None else f"{area_km2:,.2f} km² "
        self.notes.add(
            "different-ground",
            f"The runs map different ground ({mapped_km2[0]:,.2f} km² before, {mapped_km2[1]:,.2f} km² after), "
            f"and only the {common}part that they share is compared. Give both the same extent to compare it all.",
            keys=["grid.bounds", "grid.area"],
        )


def _common_grid(before: MapGrid, after: MapGrid) -> tuple[MapGrid, list[tuple[int, int]]]:
    """The pixels that both grids have, and the row and column at which they start in each.

    Resampling would show ground gained and lost along every edge, so pixels that do not coincide are refused.
    """
    size = before.transform.a
    down = (before.transform.f - after.transform.f) / size
    across = (after.transform.c - before.transform.c) / size
    row = round(down)
    col = round(across)
    reason = None
    if not CRS(before.crs).equals(after.crs, ignore_axis_order=True):
        reason = f"they are in {CRS(before.crs).name} and {CRS(after.crs).name}"
    elif abs(after.transform.a / size - 1) * max(after.height, after.width) > _ALIGNED_PIXELS:
        reason = f"they are {before.resolution_m:g} m and {after.resolution_m:g} m wide"
    elif max(abs(down - row), abs(across - col)) > _ALIGNED_PIXELS:
        reason = "one grid is shifted by part of a pixel"
    top = max(row, 0)
    left = max(col, 0)
    height = min(before.height, row + after.height) - top
    width = min(before.width, col + after.width) - left
    if reason or height <= 0 or width <= 0:
        cause = (
            f"The runs' pixels do not coincide: {reason}. Resampling would show changes that are not there."
            if reason
            else "The runs' maps do not overlap."
        )
        raise InputError(
            f"{cause} Run the second again with --like and the first one's folder, or like= in Python."
        )
    corner = before.block_transform(Block(top, left, height, width))
    starts = [(top, left), (top - row, left - col)]
    return replace(before, transform=corner, height=height, width=width), starts


def _coverage_names(run: BlockwiseRun, service: str) -> list[str]:
    return [name for each, name in run.verdict_layers("coverage").items() if each == service]


def _limit_names(run: BlockwiseRun, service: str) -> list[str]:
    return limit_layers(run.layers.values(), service)


def _compare_verdicts(before: Array, after: Array, area_km2: Array) -> tuple[Array, Array]:
    change = np.where((before == OUTSIDE) | (after == OUTSIDE), np.uint8(OUTSIDE), before + 2 * after)
    return change, np.bincount(change.ravel(), area_km2.ravel(), 5)[:5]


def _compare_values(before: Array, after: Array, area_km2: Array, kind: str) -> tuple[Array, Array]:
    change = after - before
    both = ~np.isnan(change)
    area = area_km2[both]
    step = np.float32(LK_STEP if kind == "lk_change" else LEVELS[kind.removesuffix("_change")].step)
    fell = area @ (change[both] <= -step)
    rose = area @ (change[both] > step)
    better_and_worse = (fell, rose) if kind == "lk_change" else (rose, fell)
    return change, np.array([area.sum(), area @ before[both], area @ after[both], *better_and_worse])


def _service_figures(sums: Array) -> dict[str, float]:
    before = sums[BOTH] + sums[LOST]
    after = sums[BOTH] + sums[GAINED]
    figures = {"before_km2": before, "after_km2": after, "gained_km2": sums[GAINED], "lost_km2": sums[LOST]}
    figures |= {"before_pct": 100 * before / sums.sum(), "after_pct": 100 * after / sums.sum()}
    return {name: float(rounded(value)) for name, value in figures.items()}


def _value_figures(sums: Array) -> dict[str, float | None]:
    """Summarise a level's change over the ground that has a value in both runs."""
    area_km2, before, after, better_km2, worse_km2 = sums
    means = rounded([before / area_km2, after / area_km2]).tolist() if area_km2 else [None, None]
    areas = rounded([area_km2, better_km2, worse_km2]).tolist()
    return dict(
        zip(("mean_before", "mean_after", "area_km2", "better_km2", "worse_km2"), means + areas, strict=True)
    )
