"""`report`: a run's report for the engineer or the customer."""

from pathlib import Path
from typing import Literal

import geopandas as gpd

from cdma_gis.api.finished_runs import RunLike, as_result, maps_of, target_file
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Strict, obeys_strict, warn
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.staging import staged_file
from cdma_gis.common.types import ProgressLike, StrPath, TableLike, no_progress
from cdma_gis.export.report.customer_page import customer_report
from cdma_gis.export.report.run_page import run_report
from cdma_gis.rasters.discovery import RasterKeys
from cdma_gis.results.views import delivery_view
from cdma_gis.studies.districts.study import tabulate_districts


@obeys_strict
@shows_progress
def report(
    run: RunLike,
    out: StrPath | None = None,
    *,
    title: str | None = None,
    author: str | None = None,
    customer: bool = False,
    logo: StrPath | None = None,
    operator: str | None = None,
    districts: TableLike | gpd.GeoSeries | None = None,
    name_field: str | None = None,
    population: TableLike | None = None,
    population_field: str | None = None,
    population_nodata: float | None = None,
    population_crs: str | None = None,
    population_band: int | None = None,
    population_unit: Literal["count", "per-km2", "per-ha"] | None = None,
    overwrite: bool = False,
    progress: ProgressLike = None,
    strict: Strict = False,
) -> str:
    """Return a run's report as one self-contained HTML page.

    Parameters
    ----------
    run
        A `Result` or a run's folder.
    out
        An .html file to write the page to as well.
    title
        Default: the name of the run's folder.
    author
        The name to print beside the date.
    customer
        True for the customer's report, of two to four printed pages. By default it is the engineer's.
    logo
        A PNG, JPEG or SVG file for the head of the customer's report.
    operator
        The one operator to report on. Default: all.
    districts, name_field, population, population_field
        As for `by_district`. They add its table.
    population_nodata, population_crs, population_band, population_unit
        As for `by_district`.
    overwrite
        Whether `out` may be replaced.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    str
        The page.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> run = cg.coverage(scenario)
    >>> page = cg.report(run, "report.html", title="Seven cells")
    >>> "Seven cells" in page
    True
    """
    if logo is not None and not customer:
        raise InputError("A logo is for the customer's report. Ask for that with customer=True (--customer).")
    result = as_result(run)
    progress = progress or no_progress
    view = delivery_view(result, operator)
    path = None if out is None else target_file(out, result, ".html", ".htm")
    counted = None
    if any(given is not None for given in (districts, name_field, population, population_field)):
        keys = RasterKeys("population", population_nodata, population_crs, population_band, population_unit)
        counted = tabulate_districts(
            maps_of(view), districts, name_field, population, population_field, progress, keys
        )
        warn(counted.notes)
    title = title or (result.folder.name if result.folder else "Network plan")
    if customer:
        page = customer_report(view, title, author, None if logo is None else Path(logo), counted)
    else:
        page = run_report(view, title, author, counted, progress)
    if path:
        with staged_file(path, overwrite) as stage:
            stage.write_text(page, encoding="utf-8", errors="replace", newline="\n")
    return page
