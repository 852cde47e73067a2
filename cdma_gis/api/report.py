"""`report`."""

from typing import Literal

import geopandas as gpd

from cdma_gis.api.finished_runs import RunLike, as_result, maps_of, target_file
from cdma_gis.common.notes import warn
from cdma_gis.common.staging import staged_file
from cdma_gis.common.types import Progress, StrPath, TableLike, no_progress
from cdma_gis.export.report.run_page import run_report
from cdma_gis.rasters.discovery import RasterKeys
from cdma_gis.results.views import handed_over
from cdma_gis.studies.districts.study import tabulate


def report(
    run: RunLike,
    out: StrPath | None = None,
    *,
    title: str | None = None,
    districts: TableLike | gpd.GeoSeries | None = None,
    name_field: str | None = None,
    population: TableLike | None = None,
    population_field: str | None = None,
    population_nodata: float | None = None,
    population_crs: str | None = None,
    population_band: int | None = None,
    population_unit: Literal["count", "per-km2", "per-ha"] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> str:
    """A run's report as one self-contained HTML page, which is also written to `out` if that is given.

    `run` is a `Result` or a run's folder, whose name is the default title. Districts and a population, given as
    for `by_district`, add their table.
    """
    result, progress = as_result(run), progress or no_progress
    path = None if out is None else target_file(out, result, ".html", ".htm")
    counted = None
    if any(given is not None for given in (districts, name_field, population, population_field)):
        keys = RasterKeys("population", population_nodata, population_crs, population_band, population_unit)
        counted = tabulate(
            maps_of(handed_over(result)), districts, name_field, population, population_field, progress, keys
        )
        warn(counted.notes)
    page = run_report(
        result, title or (result.folder.name if result.folder else "Network plan"), counted, progress
    )
    if path:
        with staged_file(path, overwrite) as stage:
            stage.write_text(page, encoding="utf-8", errors="replace", newline="\n")
    return page
