"""The report on the optimiser's plan."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.export.pictures.painting import MapPanel
from cdma_gis.export.report.map_sheets import map_sheet, report_map
from cdma_gis.export.report.page import (
    ReportColumn,
    credits_of,
    decimals,
    render,
    report_table,
    without_folders,
)
from cdma_gis.results.run import PICTURE_SIDE, ResultLayers
from cdma_gis.studies.comparison.study import CHANGE_CLASSES

_MOST_RINGED = 20
_SETTINGS = {
    "etilt_deg": "Electrical tilt °",
    "azimuth": "Azimuth °",
    "power_dbm": "Power dBm",
    "pilot_dbm": "Pilot dBm",
}


class GainCurve(NamedTuple):
    """The chart of gain against the number of changes.

    Positions are shares of the plot, from its lower left corner.
    """

    points: list[tuple[float, float]]
    across: list[tuple[float, str]]
    up: list[tuple[float, str]]
    label: str


def optimisation_report(
    summary: dict[str, Any], changes: pd.DataFrame, rasters: ResultLayers, sites: pd.DataFrame
) -> str:
    """Return the report's HTML. `sites` has the columns `lon` and `lat`."""
    grid = rasters._grid
    first = changes[changes["rank"] <= _MOST_RINGED]
    dots, rings = (
        transformer(WGS84, grid.crs).transform(each.lon.to_numpy(), each.lat.to_numpy())
        for each in (sites, first)
    )
    sheet = map_sheet("0", grid, dots, rings)
    maps = [
        report_map(
            sheet,
            MapPanel("", rasters._read(name, None, PICTURE_SIDE), CHANGE_CLASSES[layer.kind], layer.nodata),
            str(layer.service),
        )
        for name, layer in rasters._layers.items()
        if layer.kind == "served_change"
    ]
    paths = [each["path"] for each in summary["inputs"]]
    return render(
        "optimisation.html",
        title="Proposed changes to the network",
        summary=summary,
        credits=credits_of(summary, map(Path, paths)),
        limits=summary["settings"]["optimise"],
        sheets=[sheet],
        maps=maps,
        ringed=_MOST_RINGED,
        colours={each.label: each.colour for each in CHANGE_CLASSES["served_change"]},
        curve=_curve(summary) if len(changes) else None,
        halfway=_changes_for_half_the_gain(summary),
        change_table=change_table(changes[changes.action == "change"]),
        site_table=_site_table(changes[changes.action == "add"]),
        **{level: without_folders(summary[level], paths) for level in ("warnings", "assumptions")},
    )


def change_table(changes: pd.DataFrame) -> Any:
    """The table of changed sectors. A new value stands only where it differs, so that the work is plain to see."""
    columns = [
        ReportColumn("rank", "Rank", decimals(0)),
        ReportColumn("site_id", "Site"),
        ReportColumn("sector_id", "Sector"),
    ]
    for key, heading in _SETTINGS.items():
        old = changes[f"old_{key}"]
        new = changes[f"new_{key}"]
        if (differs := (old != new) & new.notna()).any():
            changes = changes.assign(**{f"new_{key}": new.where(differs)})
            columns += [
                ReportColumn(f"{side}_{key}", word, _short, heading)
                for side, word in (("old", "now"), ("new", "set to"))
            ]
    return report_table(changes, [*columns, ReportColumn("gain_so_far", "Gain so far, points", decimals(2))])


def _site_table(added: pd.DataFrame) -> Any:
    columns = [
        ReportColumn("rank", "Rank", decimals(0)),
        ReportColumn("sector_id", "Sector"),
        ReportColumn("carrier", "Carrier"),
    ]
    columns += [ReportColumn("lon", "Longitude", decimals(5)), ReportColumn("lat", "Latitude", decimals(5))]
    columns += [
        ReportColumn("height_m", "Height m", _short),
        *(ReportColumn(f"new_{key}", heading, _short) for key, heading in _SETTINGS.items()),
    ]
    return report_table(added, [*columns, ReportColumn("gain_so_far", "Gain so far, points", decimals(2))])


def _short(value: float) -> str:
    return f"{round(value, 1):g}".replace("-", "−")


def _gains(summary: dict[str, Any]) -> list[tuple[int, float]]:
    """The gain after each change, by its rank, in the objective's own measure."""
    if summary["objective"]["name"] == "served":
        return [(each["rank"], each["gain_points"]) for each in summary["curve"]]
    known = [each for each in summary["curve"] if each["growth_factor"]]
    return [(each["rank"], 100 * (each["growth_factor"] / known[0]["growth_factor"] - 1)) for each in known]


def _changes_for_half_the_gain(summary: dict[str, Any]) -> int | None:
    """How many changes bring half the gain, if that is a small part of them."""
    gains = _gains(summary) or [(0, 0.0)]
    rank = next(rank for rank, gain in gains if gain >= gains[-1][1] / 2)
    return rank if 0 < rank <= gains[-1][0] / 2 else None


def _curve(summary: dict[str, Any]) -> GainCurve:
    ranks, gains = np.array(_gains(summary)).T
    across = axis_ticks(0, ranks.max(), whole=True)
    up = axis_ticks(min(gains.min(), 0), max(gains.max(), 0.01), whole=False)

    def shares(values: Any, ticks: Any) -> list[float]:
        return list(((values - ticks[0]) / (ticks[-1] - ticks[0])).tolist())

    marks = [
        list(zip(shares(ticks, ticks), (f"{each:g}" for each in ticks), strict=True))
        for ticks in (across, up)
    ]
    label = (
        "Served share gained, in points"
        if summary["objective"]["name"] == "served"
        else "More traffic carried, in %"
    )
    return GainCurve(
        list(zip(shares(ranks, across), shares(gains, up), strict=True)), marks[0], marks[1], label
    )


def axis_ticks(low: float, high: float, whole: bool) -> Any:
    """Round values that span an axis in about six steps. With `whole`, the step is at least 1."""
    power = 10 ** math.floor(math.log10((high - low) / 6))
    step = max(next(each * power for each in (1, 2, 5, 10) if (high - low) / (each * power) <= 6), whole)
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
