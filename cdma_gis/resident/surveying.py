"""What a run would read, and its grid. After a fault, as much as the user needs to mend it."""

from collections.abc import Callable
from typing import Any

from cdma_gis.api.check import check
from cdma_gis.common.errors import InputError
from cdma_gis.common.provenance import Provenance
from cdma_gis.engine.grid.extent import choose_grid
from cdma_gis.network.network import Network
from cdma_gis.network.reading.check_report import NetworkReport
from cdma_gis.network.reading.columns.quantities import keys
from cdma_gis.network.reading.reader import read, table_of
from cdma_gis.network.reading.roles import load
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.resident.features import describe_features
from cdma_gis.resident.inputs import Sections, network_settings, scenario_of
from cdma_gis.scenario.scenario import Scenario


def survey(settings: NetworkSettings, scenario: Callable[[bool], Scenario]) -> dict[str, Any]:
    """`scenario` gives it with every carrier, or with the chosen one."""
    found: dict[str, Any] = {"carriers": [], "network": None, "grid": None, "error": None}
    try:
        try:
            network = scenario(True).load_network()
            report = NetworkReport(network).to_dict()
            found["carriers"] = report["carriers"]
        except InputError:  # the fault may lie on another carrier than the chosen one
            if settings.carrier is None:
                raise
        if settings.carrier is not None:
            network = scenario(False).load_network()
            report = NetworkReport(network).to_dict()
        found["network"] = report
        found["grid"] = _grid(scenario(False), network)
    except InputError as error:
        found["error"] = str(error)
    return found | _columns(settings, found["network"]) | {"operators": _operators(settings, scenario)}


def _operators(settings: NetworkSettings, scenario: Callable[[bool], Scenario]) -> list[dict[str, Any]]:
    """Every operator that could be chosen, also when one is."""
    others = {key: values for key, values in settings.where.items() if key != "operator"}
    try:
        if "operator" in settings.where:
            sectors = read(settings.replace(carrier=None, where=others)).sectors
        else:
            sectors = scenario(True).load_network().sectors
    except InputError:  # the survey itself tells of any fault in what was chosen
        return []
    return [
        {"operator": name, "sectors": len(rows), "carriers": sorted(set(rows.carrier))}
        for name, rows in sectors[sectors.operator != ""].groupby("operator")
    ]


def survey_inputs(sections: Sections) -> dict[str, Any]:
    return survey(network_settings(sections["network"]), lambda every: scenario_of(sections, every))


def check_inputs(sections: Sections) -> dict[str, Any]:
    """Unlike a survey, it samples the rasters and pattern files."""
    return check(scenario_of(sections)).to_dict()


def preview_network(sections: Sections) -> dict[str, Any]:
    """For a table that is no layer of the project. `bounds` leave stray sites out."""
    network = scenario_of(sections).load_network()
    sites = network.sites[~network.sites.site_id.isin(network.strays)]
    return {"features": describe_features(table_of(network)), "bounds": sites.total_bounds.tolist()}


def _grid(scenario: Scenario, network: Network) -> dict[str, Any]:
    grid = choose_grid(scenario.grid, network, Provenance())
    return {key: getattr(grid, key) for key in ("crs", "width", "height", "resolution_m")}


def _columns(settings: NetworkSettings, report: dict[str, Any] | None) -> dict[str, Any]:
    """The tables' columns and what each may be read as, also when the network cannot be read."""
    if report:
        return {key: report[key] for key in ("tables", "column_keys")}
    try:
        opened = load(settings.replace(columns={}, ignore=[]))
    except InputError:
        opened = []
    tables = [
        {
            "role": mapped.role,
            "columns": [
                {"source": name, "read_as": None, "example": mapped.table.texts(name).iloc[0][:60]}
                for name in mapped.table.columns
            ],
        }
        for mapped in opened
    ]
    return {"tables": tables, "column_keys": [key for key in keys() if key not in ("name", "id", "drawn")]}
