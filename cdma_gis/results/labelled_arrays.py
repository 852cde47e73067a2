"""A run's layers as xarray objects, placed on the map as rioxarray expects."""

from collections.abc import Iterable

import numpy as np
import rioxarray  # noqa: F401  # adds the `.rio` accessor
import xarray as xr

from cdma_gis.results.run import Run, grid_of, layers_of


def to_dataset(result: Run, names: Iterable[str]) -> xr.Dataset:
    """Return these layers as the variables of a data set, whose `x` and `y` are the pixels' centres."""
    grid = grid_of(result)
    variables = {}
    for name in names:
        layer = layers_of(result)[name]
        nodata = np.dtype(layer.dtype).type(layer.nodata)
        attributes = {"long_name": layer.full_title, "units": layer.unit, "_FillValue": nodata}
        variables[name] = (("y", "x"), result[name], attributes)
    centres = {
        "x": grid.transform.c + (np.arange(grid.width) + 0.5) * grid.transform.a,
        "y": grid.transform.f + (np.arange(grid.height) + 0.5) * grid.transform.e,
    }
    dataset = xr.Dataset(variables, centres)
    dataset.rio.write_crs(result.crs, inplace=True)
    dataset.rio.write_transform(grid.transform, inplace=True)
    return dataset.rio.write_coordinate_system(inplace=True)
