"""Describing the panel's inputs before any run: the network as it would be read, and its grid."""

from collections.abc import Callable
from typing import cast

from cdma_gis.api.check import check
from cdma_gis.common.errors import InputError
from cdma_gis.common.provenance import Provenance
from cdma_gis.engine.grid.extent import choose_grid
from cdma_gis.network.network import Network
from cdma_gis.network.reading.check_report import NetworkReport
from cdma_gis.network.reading.columns.quantities import column_keys
from cdma_gis.network.reading.reader import read_without_warning, sector_table_of
from cdma_gis.network.reading.roles import load_tables
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.resident.features import describe_features
from cdma_gis.resident.inputs import network_settings, scenario_of
from cdma_gis.resident.messages import (
    CarrierSize,
    CheckReply,
    GridSize,
    OperatorOption,
    PreviewReply,
    Sections,
    SurveyReply,
    TableColumns,
)
from cdma_gis.scenario.scenario import Scenario


def survey(settings: NetworkSettings, scenario: Callable[[bool], Scenario]) -> SurveyReply:
    """What a run would read, and its grid.

    After a fault, as much as the user needs to mend it. `scenario(True)` gives the scenario with every carrier, and
    `scenario(False)` with the chosen one.
    """
    carriers: list[CarrierSize] = []
    chosen: CheckReply | None = None
    grid: GridSize | None = None
    fault: str | None = None
    try:
        try:
            network = scenario(True).load_network()
            report = cast(CheckReply, NetworkReport(network).to_dict())
            carriers = report["carriers"]
        except InputError:  # the fault may lie on another carrier than the chosen one
            if settings.carrier is None:
                raise
        if settings.carrier is not None:
            network = scenario(False).load_network()
            report = cast(CheckReply, NetworkReport(network).to_dict())
        chosen = report
        grid = _grid(scenario(False), network)
    except InputError as error:
        fault = str(error)
    return {
        "carriers": carriers,
        "network": chosen,
        "grid": grid,
        "error": fault,
        **_columns(settings, chosen),
        "operators": _operators(settings, scenario),
    }


def _operators(settings: NetworkSettings, scenario: Callable[[bool], Scenario]) -> list[OperatorOption]:
    """Every operator that could be chosen, also when one is."""
    others = {key: values for key, values in settings.where.items() if key != "operator"}
    try:
        if "operator" in settings.where:
            sectors = read_without_warning(settings.replace(carrier=None, where=others)).sectors
        else:
            sectors = scenario(True).load_network().sectors
    except InputError:  # the survey itself tells of any fault in what was chosen
        return []
    return [
        {"operator": name, "sectors": len(rows), "carriers": sorted(set(rows.carrier))}
        for name, rows in sectors[sectors.operator != ""].groupby("operator")
    ]


def survey_inputs(sections: Sections) -> SurveyReply:
    """The survey of the panel's settings."""
    return survey(network_settings(sections["network"]), lambda every: scenario_of(sections, every))


def check_inputs(sections: Sections) -> CheckReply:
    """The report of `check`. Unlike a survey, it samples the rasters and pattern files."""
    return cast(CheckReply, check(scenario_of(sections)).to_dict())


def preview_network(sections: Sections) -> PreviewReply:
    """The sectors to draw for a table that is no layer of the project. `bounds` leave stray sites out."""
    network = scenario_of(sections).load_network()
    sites = network.sites[~network.sites.site_id.isin(network.strays)]
    return {"features": describe_features(sector_table_of(network)), "bounds": sites.total_bounds.tolist()}


def _grid(scenario: Scenario, network: Network) -> GridSize:
    grid = choose_grid(scenario.grid, network, Provenance())
    return {"crs": grid.crs, "width": grid.width, "height": grid.height, "resolution_m": grid.resolution_m}


def _columns(settings: NetworkSettings, report: CheckReply | None) -> TableColumns:
    """The tables' columns and what each may be read as, also when the network cannot be read."""
    if report:
        return {"tables": report["tables"], "column_keys": report["column_keys"]}
    try:
        opened = load_tables(settings.replace(columns={}, ignore=[]))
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
    return {
        "tables": tables,
        "column_keys": [key for key in column_keys() if key not in ("name", "id", "drawn")],
    }
