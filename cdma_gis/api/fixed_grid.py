"""Putting a study on the pixels of another."""

from cdma_gis.api.finished_runs import RunLike, as_result
from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import counted, some
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.network.network import Network
from cdma_gis.results.mapped_area import area_of
from cdma_gis.results.run import grid_of
from cdma_gis.scenario.scenario import Scenario
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.prepared import Study


def on_grid(scenario: Scenario, grid: MapGrid) -> Scenario:
    """Return the scenario with this grid's CRS, bounds and resolution. Its own `grid.area` still applies."""
    return scenario.replace(
        grid=scenario.grid.replace(crs=grid.crs, bounds=grid.bounds, resolution_m=grid.resolution_m)
    )


def prepare_like(scenario: Scenario, like: RunLike | None) -> Study:
    """Prepare a study. With `like`, it takes that run's pixels, and its area unless the scenario has its own."""
    if like is None:
        return prepare(scenario)
    run = as_result(like)
    takes_area = "area" in run.summary["settings"]["grid"] and scenario.grid.area is None
    if takes_area:
        scenario = scenario.replace(grid=scenario.grid.replace(area=area_of(run)))
    study = prepare(on_grid(scenario, grid_of(run)))
    note_sites_outside(study, grid_of(run), run.network)
    if takes_area and scenario.grid.area is None:
        study.notes.add(
            "different-ground",
            "The other run is cut to an area that neither its layers nor an unchanged file can give. This one maps "
            "the whole of its grid, so their shares differ.",
            keys=["grid.area"],
        )
    return study


def note_sites_outside(study: Study, grid: MapGrid, earlier: Network) -> None:
    """Warn of new or moved sites outside the grid. Others may have been left outside on purpose, to interfere."""
    table = study.network.sectors
    old = earlier.sectors
    known = set(zip(old.lon.to_numpy().round(6).tolist(), old.lat.to_numpy().round(6).tolist(), strict=True))
    lon = table.lon.to_numpy()
    lat = table.lat.to_numpy()
    x, y = transformer(WGS84, grid.crs).transform(lon, lat)
    west, south, east, north = grid.bounds
    (beyond,) = (~((x >= west) & (x <= east) & (y >= south) & (y <= north))).nonzero()
    if rows := [row for row in beyond if (float(lon[row].round(6)), float(lat[row].round(6))) not in known]:
        sites = table.site_id.iloc[rows].unique()
        study.notes.add(
            "sites-outside-grid",
            f"Outside the baseline's grid: {counted(len(sites), 'new or moved site')} ({some(sites)}). The ground "
            "gained or lost beyond its edge is not counted. To count it, start from a wider baseline.",
            sectors=table.sector_id.iloc[rows],
            keys=["grid.margin_km", "grid.bounds"],
        )
