"""The report on two runs."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.export.pictures.painting import MapPanel
from cdma_gis.export.report.map_sheets import ReportMap, map_sheet, report_map
from cdma_gis.export.report.page import ReportColumn, decimals, render, report_table
from cdma_gis.export.report.table_rows import setting_text
from cdma_gis.results.run import PICTURE_SIDE, ResultLayers
from cdma_gis.studies.comparison.study import CHANGE_CLASSES, LEVELS, LK_STEP

_MOST_RINGED = 100
_LEAST_REACH_PIXELS = 25
_LINK_FIGURES = {
    ("handover", "legs_mean"): "Legs for each user",
    ("handover", "polluted_pct"): "Polluted ground, %",
    ("packet", "throughput_kbps"): "A sector's mean throughput, kbit/s",
    ("packet", "no_rate_pct"): "Ground with no packet rate, %",
}
_COLUMNS = [
    ReportColumn("sector_id", "Sector"),
    ReportColumn("change", "Change"),
    ReportColumn("what", "What"),
    *(
        ReportColumn(f"{key}_{side}", side, decimals(digits), group)
        for key, group, digits in (
            ("area_km2", "Serves km²", 2),
            ("lk_mean", "Mean L_k", 2),
            ("load", "Load", 3),
        )
        for side in ("before", "after")
    ),
]


def comparison_report(
    summary: dict[str, Any], rasters: ResultLayers, sectors: gpd.GeoDataFrame, sites: pd.DataFrame
) -> str:
    """Return the report's HTML. `sectors` and `sites` have the columns `lon` and `lat`."""
    grid = rasters._grid
    edited = sectors[sectors.change != "affected"]
    dots, rings = (
        transformer(WGS84, grid.crs).transform(table.lon.to_numpy(), table.lat.to_numpy())
        for table in (sites, edited)
    )
    windows = {"": Block(0, 0, grid.height, grid.width)}
    if close := _window_on_edits(
        grid, *rings, edited[["area_km2_before", "area_km2_after"]].max(axis=1).to_numpy()
    ):
        windows[", round the edits"] = close
    sheets = []
    maps = {name: list[ReportMap]() for name in rasters}
    for number, (where, window) in enumerate(windows.items()):
        part = replace(grid, transform=grid.block_transform(window), height=window.height, width=window.width)
        sheets.append(map_sheet(str(number), part, dots, rings if len(edited) <= _MOST_RINGED else None))
        for name, layer in rasters._layers.items():
            panel = MapPanel(
                "", rasters._read(name, window, PICTURE_SIDE), CHANGE_CLASSES[layer.kind], layer.nodata
            )
            verdict = "served" if layer.kind == "served_change" else "covered"
            title = f"{layer.service}, {verdict}" if layer.service else layer.full_title
            blank = "Not in both maps" if layer.service else "No server in one run or both"
            maps[name].append(report_map(sheets[-1], panel, title + where, blank=blank))
    return render(
        "comparison.html",
        title=f"{summary['after']['name']} against {summary['before']['name']}",
        summary=summary,
        sheets=sheets,
        maps=maps,
        colours={each.label: each.colour for each in CHANGE_CLASSES["change"]},
        lk_step=LK_STEP,
        levels=LEVELS,
        link_figures=_link_figures(summary),
        verdicts=_verdicts(summary["services"]),
        edited=edited.to_dict("records"),
        sector_table=report_table(sectors, _COLUMNS),
        settings={
            key: [setting_text(value) for value in pair.values()] for key, pair in summary["settings"].items()
        },
    )


def _verdicts(services: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Each service's figures for served ground, where the runs tell it, and then for covered ground."""
    served = {
        name: {key.removeprefix("served_"): value for key, value in each.items() if key.startswith("served_")}
        for name, each in services.items()
        if each["served_gained_km2"] is not None
    }
    return {word: figures for word, figures in (("served", served), ("covered", services)) if figures}


def _link_figures(summary: dict[str, Any]) -> list[tuple[str, float, float]]:
    """The label, and the values before and after, of each handover and packet figure that both runs have."""
    return [
        (label, pair["before"][key], pair["after"][key])
        for (section, key), label in _LINK_FIGURES.items()
        if (pair := summary.get(section))
        and all(each and each.get(key) is not None for each in pair.values())
    ]


def _window_on_edits(grid: MapGrid, x: Array, y: Array, served_km2: Array) -> Block | None:
    """A window of the grid's own shape on the edited sectors and their neighbours, if that is a small part of it."""
    places = np.column_stack(
        [(y - grid.transform.f) / grid.transform.e, (x - grid.transform.c) / grid.transform.a]
    )
    size = np.array([grid.height, grid.width])
    if not (on_map := ((places >= 0) & (places < size)).all(axis=1)).any():
        return None
    reach = np.maximum(2000 * np.sqrt(served_km2[on_map, None]) / grid.resolution_m, _LEAST_REACH_PIXELS)
    low = (places[on_map] - reach).min(axis=0)
    high = (places[on_map] + reach).max(axis=0)
    if (share := ((high - low) / size).max()) > 0.6:
        return None
    shape = np.ceil(share * size)
    corner = np.clip((low + high - shape) / 2, 0, size - shape)
    return Block(*map(int, corner), *map(int, shape))
