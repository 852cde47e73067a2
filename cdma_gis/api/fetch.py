"""Downloading the open data that a scenario needs."""

from typing import Any

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import ProgressLike
from cdma_gis.engine.grid.extent import choose_grid
from cdma_gis.engine.grid.spread import population_tiles
from cdma_gis.rasters.open_data import cache
from cdma_gis.rasters.open_data.data_sets import GHS_POP, credits_for, is_sea, names_data_set
from cdma_gis.studies.open_ground import ground_tiles
from cdma_gis.studies.preparation import as_scenario


@shows_progress
def fetch(
    scenario: ScenarioLike, *, population: bool = False, dry_run: bool = False, progress: ProgressLike = None
) -> dict[str, Any]:
    """Download the tiles of the open data that a scenario names, so that its runs need no network.

    The names are ``open:copernicus``, ``open:worldcover`` and ``open:ghs-pop``. Tiles that are already in the
    cache are not downloaded again. The environment variable CDMA_GIS_DATA names the cache's folder.

    Parameters
    ----------
    scenario
        A `Scenario`, or the path of a scenario file or a plan's file.
    population
        Whether to get ``open:ghs-pop`` for the map too, for `by_district` and `report`.
    dry_run
        Whether only to find what is missing, and its size.
    progress
        A function of a stage's name and its share done, None for a bar, or False for none.

    Returns
    -------
    dict
        `folder` is the cache, `files` the paths of the scenario's tiles in it, and `missing` the names of
        those that it still lacks. `download_mb` is the megabytes that were downloaded, or that would be.
        `credits` are the texts that the licences ask for.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, propagation=cg.Propagation(dem="open:copernicus"))
    >>> cg.fetch(scenario, dry_run=True)["missing"]  # doctest: +SKIP
    """
    scenario = as_scenario(scenario)
    network = scenario.load_network()
    tiles = [tile for each in ground_tiles(scenario, network).values() for tile in each]
    in_traffic = [
        names_data_set(getattr(traffic, key), GHS_POP, f"traffic.{key}")
        for traffic in scenario.traffic
        for key in ("source", "weights")
    ]
    if population or any(in_traffic):
        tiles += population_tiles(choose_grid(scenario.grid, network, Provenance()))
    missing = cache.sizes_mb(tiles) if dry_run else {}
    download_mb = sum(missing.values()) if dry_run else cache.download_missing(tiles)
    files = [path for tile in tiles if (path := cache.cached_file(tile)) and not is_sea(path)]
    folder = cache.cache_folder()
    return {
        "folder": str(folder),
        "files": [str(path) for path in files],
        "missing": [tile.file_name for tile in missing],
        "download_mb": float(download_mb),
        "credits": credits_for([*files, *(folder / tile.file_name for tile in missing)]),
    }
