"""The report on an order of retirement."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.export.pictures.painting import MapPanel
from cdma_gis.export.report.map_sheets import map_sheet, report_map
from cdma_gis.export.report.optimisation_page import axis_ticks, change_table
from cdma_gis.export.report.page import (
    ReportColumn,
    amount,
    credits_of,
    decimals,
    render,
    report_table,
    without_folders,
)
from cdma_gis.results.run import PICTURE_SIDE, ResultLayers
from cdma_gis.studies.retiring.loss_map import LOSS, LOSS_CLASSES, LOST_ERLANGS, erlang_classes

_NOUNS = {"sites": "site", "site-carriers": "site carrier", "carriers": "carrier"}
_SMALL_LOSS_PCT = 1


def retirement_report(
    summary: dict[str, Any], tables: dict[str, pd.DataFrame], rasters: ResultLayers, sites: pd.DataFrame
) -> str:
    """Return the report's HTML. `sites` are those that are left, with the columns `lon` and `lat`."""
    retired = tables["retired"]
    changes = tables["changes"]
    grid = rasters._grid
    dots, rings = (
        transformer(WGS84, grid.crs).transform(each.lon.to_numpy(float), each.lat.to_numpy(float))
        for each in (sites, changes[changes.action == "retire"])
    )
    sheet = map_sheet("0", grid, dots, rings)._replace(ring_label="Retired")
    maps = [
        report_map(
            sheet,
            MapPanel("", rasters._read(layer.name, None, PICTURE_SIDE), classes, layer.nodata),
            layer.title,
        )
        for layer, classes in (
            (LOSS, LOSS_CLASSES),
            (LOST_ERLANGS, erlang_classes(rasters[LOST_ERLANGS.name])),
        )
    ]
    paths = [each["path"] for each in summary["inputs"]]
    settings = summary["settings"]["retire"]
    return render(
        "retirement.html",
        title="What can be switched off",
        summary=summary,
        settings=settings,
        noun=_NOUNS[settings["what"]],
        credits=credits_of(summary, map(Path, paths)),
        sheets=[sheet],
        maps=maps,
        curve=_curve(retired) if len(retired) else None,
        cheap_steps=int((retired.lost_pct.cummax() < _SMALL_LOSS_PCT).sum()),
        small_loss_pct=_SMALL_LOSS_PCT,
        step_table=_step_table(retired, settings),
        change_table=change_table(changes[changes.action == "change"]),
        **{level: without_folders(summary[level], paths) for level in ("warnings", "assumptions")},
    )


def _step_table(retired: pd.DataFrame, settings: dict[str, Any]) -> Any:
    """The table of the steps and their losses. Empty columns are left out."""
    so_far = "Lost so far"
    columns = [
        ReportColumn("rank", "Step", decimals(0)),
        ReportColumn("site_id", "Site"),
        ReportColumn("carrier", "Carrier"),
        ReportColumn("lost_pct", "Traffic %", decimals(2), so_far),
        ReportColumn("lost_erlangs", "Erlangs", decimals(1), so_far),
        ReportColumn("lost_km2", "km²", decimals(1), so_far),
        ReportColumn("lost_people", "People", decimals(0), so_far),
        ReportColumn("harsher_lost_pct", "Harsher case %", decimals(2), so_far),
        *[ReportColumn("saving", "Saving", amount)] * (settings.get("savings") is not None),
        ReportColumn("takers", "Traffic goes to (Erlangs)"),
        ReportColumn("overloaded", "Newly overloaded"),
    ]
    return report_table(retired.mask(retired == "").dropna(axis=1, how="all"), columns)


def _curve(retired: pd.DataFrame) -> dict[str, Any]:
    """The chart of lost traffic against the steps. Positions are shares of the plot, from its lower left corner."""
    lines = {key: np.append(0, retired[key]) for key in ("lost_pct", "harsher_lost_pct")}
    across = axis_ticks(0, len(retired), whole=True)
    up = axis_ticks(0, max(np.nanmax(list(lines.values())), 1), whole=False)
    return {
        "across": [(each / across[-1], f"{each:g}") for each in across],
        "up": [(each / up[-1], f"{each:g}%") for each in up],
        **{
            key: [(step / across[-1], value / up[-1]) for step, value in enumerate(values) if value == value]
            for key, values in lines.items()
        },
    }
