"""`by_district`: a run's coverage by district and population."""

from collections.abc import Sequence
from typing import Literal

import geopandas as gpd
import pandas as pd

from cdma_gis.api.finished_runs import RunLike, as_result, maps_of, target_file
from cdma_gis.common.csv import write_csv
from cdma_gis.common.notes import Strict, obeys_strict, warn
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.staging import staged_file
from cdma_gis.common.types import ProgressLike, StrPath, TableLike, no_progress
from cdma_gis.rasters.discovery import RasterKeys
from cdma_gis.results.views import delivery_view
from cdma_gis.studies.districts.study import tabulate_districts


@obeys_strict
@shows_progress
def by_district(
    run: RunLike,
    districts: TableLike | gpd.GeoSeries | None = None,
    *,
    name_field: str | None = None,
    population: TableLike | Sequence[StrPath] | None = None,
    population_field: str | None = None,
    population_nodata: float | None = None,
    population_crs: str | None = None,
    population_band: int | None = None,
    population_unit: Literal["count", "per-km2", "per-ha"] | None = None,
    operator: str | None = None,
    out: StrPath | None = None,
    overwrite: bool = False,
    progress: ProgressLike = None,
    strict: Strict = False,
) -> pd.DataFrame:
    """Count the ground and the people that each service serves and covers, by district.

    The rows add up to the map.

    Parameters
    ----------
    run
        A `Result` or a run's folder.
    districts
        Polygons, as a file or a GeoDataFrame. Without them the table has one row, for the whole map.
    name_field
        The column of the districts' names.
    population
        A raster of counts, or a list, a folder or a zip of them; or points or polygons with
        `population_field`. ``open:ghs-pop`` downloads the counts for the map.
    population_field
        The column that counts people. Without `population`, it is a column of the districts.
    population_nodata
        The raster's value for no data, if it does not say.
    population_crs
        The raster's coordinate system, if it does not say.
    population_band
        The raster's band, counted from 1.
    population_unit
        Whether a pixel holds a count, people per km² or people per hectare.
    operator
        The one operator to count. Default: all.
    out
        A .csv to write as well.
    overwrite
        Whether an earlier result at `out` may be replaced.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    pandas.DataFrame
        A row for each district, with areas in km², people, and shares in percent. Its
        ``attrs["population_outside"]`` counts the people beyond the mapped area.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> run = cg.coverage(scenario)
    >>> districts = network.sectors[["sector_id", "geometry"]]
    >>> table = cg.by_district(run, districts, name_field="sector_id")
    >>> "served_pct_voice" in table
    True
    """
    result = as_result(run)
    path = None if out is None else target_file(out, result, ".csv")
    keys = RasterKeys("population", population_nodata, population_crs, population_band, population_unit)
    found = tabulate_districts(
        maps_of(delivery_view(result, operator)),
        districts,
        name_field,
        population,
        population_field,
        progress or no_progress,
        keys,
    )
    warn(found.notes)
    if path:
        with staged_file(path, overwrite) as stage:
            write_csv(found.rows, stage)
    found.rows.attrs = {
        "population_outside": found.population_outside,
        "assumptions": found.notes.texts("assumption"),
    }
    return found.rows
