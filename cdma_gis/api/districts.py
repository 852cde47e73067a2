"""`by_district`."""

from collections.abc import Sequence
from typing import Literal

import geopandas as gpd
import pandas as pd

from cdma_gis.api.finished_runs import RunLike, as_result, maps_of, target_file
from cdma_gis.common.csv import write_csv
from cdma_gis.common.notes import warn
from cdma_gis.common.staging import staged_file
from cdma_gis.common.types import Progress, StrPath, TableLike, no_progress
from cdma_gis.rasters.discovery import RasterKeys
from cdma_gis.results.views import handed_over
from cdma_gis.studies.districts.study import tabulate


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
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The ground and the people that each service serves and covers, in each district. The rows add up to the map.

    `districts` are polygons, as a file or a GeoDataFrame; without them the table has one row, for the whole
    map. `population` is a raster of counts, or a list, a folder or a zip of them, whose nodata, CRS, band and
    unit can be given; or points or polygons with `population_field`. Without `population`, that field is a
    column of the districts. The table's ``attrs["population_outside"]`` counts the
    people beyond the mapped area. `operator` counts that one alone. `out` is a .csv to write as well.
    """
    result = as_result(run)
    path = None if out is None else target_file(out, result, ".csv")
    keys = RasterKeys("population", population_nodata, population_crs, population_band, population_unit)
    found = tabulate(
        maps_of(handed_over(result, operator)),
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
