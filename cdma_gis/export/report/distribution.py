"""How L_k is distributed over the ground, as a chart."""

from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array, Progress
from cdma_gis.results.blockwise import blocks_with_areas
from cdma_gis.results.run import Run, classes_of, grid_of, layers_of, read_layer

# Ground is counted in fine steps of log2 L_k, which give the percentiles, and drawn in coarser bars.
_LOW = -20
_HIGH = 20
_STEPS_AN_OCTAVE = 300
_SHOWN_LOW = -7
_SHOWN_HIGH = 5
_BARS_AN_OCTAVE = 3
_PERCENTILES = (10, 50, 90, 99)


class LkHistogram(NamedTuple):
    """The histogram of L_k over the ground. Positions along it run from 0 to 1, and so do the bars' heights."""

    bars: list[tuple[float, str, float]]  # height, colour, percent of the ground
    levels: list[tuple[float, str]]
    ticks: list[tuple[float, str]]
    limits: list[tuple[float, str]]
    percentiles: list[tuple[int, float]]


def lk_histograms(result: Run, progress: Progress) -> dict[str, LkHistogram]:
    """A histogram for each layer of L_k in which some pixel has a server, by the layer's name."""
    names = [layer.name for layer in layers_of(result).values() if layer.kind == "lk"]
    ground_km2 = {name: np.zeros((_HIGH - _LOW) * _STEPS_AN_OCTAVE) for name in names}
    for block, area_km2 in blocks_with_areas(grid_of(result), progress, "Reading L_k") if names else ():
        for name, sums in ground_km2.items():
            lk = read_layer(result, name, block)
            served = ~np.isnan(lk)
            steps = (np.log2(np.clip(lk[served], 2.0**_LOW, 2.0**_HIGH)) - _LOW) * _STEPS_AN_OCTAVE
            sums += np.bincount(np.minimum(steps.astype(int), len(sums) - 1), area_km2[served], len(sums))
    return {name: _chart(result, name, sums) for name, sums in ground_km2.items() if sums.any()}


def _chart(result: Run, name: str, ground_km2: Array) -> LkHistogram:
    shares = 100 * ground_km2 / ground_km2.sum()
    starts = np.arange(_SHOWN_LOW * _BARS_AN_OCTAVE, _SHOWN_HIGH * _BARS_AN_OCTAVE) / _BARS_AN_OCTAVE
    bars = np.add.reduceat(shares, [0, *np.round((starts[1:] - _LOW) * _STEPS_AN_OCTAVE).astype(int)])
    classes = classes_of(result, layers_of(result)[name])
    colours = [next(each.colour for each in classes if 2 ** (start + 0.1) <= each.value) for start in starts]
    step = next(step for step in (1, 2, 5, 10, 25) if bars.max() <= 4.001 * step)
    top = step * np.ceil(bars.max() / step - 1e-6)
    found = np.searchsorted(np.cumsum(shares), _PERCENTILES)
    values = np.where(found > 0, 2 ** (_LOW + (found + 0.5) / _STEPS_AN_OCTAVE), 0)
    return LkHistogram(
        [(bar / top, colour, bar) for bar, colour in zip(bars, colours, strict=True)],
        [(level / top, f"{level:g}%") for level in np.arange(0, top + 1, step)],
        [(_chart_position(value), f"{value:g}") for value in (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)],
        _limits(result.summary["services"]),
        list(zip(_PERCENTILES, values.tolist(), strict=True)),
    )


def _limits(services: dict[str, Any]) -> list[tuple[float, str]]:
    """The L_k up to which each service covers, where that is on the chart."""
    limits = sorted((each["max_lk"], name) for name, each in services.items())
    return [
        (_chart_position(lk), f"{name} {lk:.3g}")
        for lk, name in limits
        if 2.0**_SHOWN_LOW < lk < 2.0**_SHOWN_HIGH
    ]


def _chart_position(lk: float) -> float:
    return float((np.log2(lk) - _SHOWN_LOW) / (_SHOWN_HIGH - _SHOWN_LOW))
