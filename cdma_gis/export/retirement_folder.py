"""An order of retirement, in memory or as a folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.common.earth import WGS84
from cdma_gis.common.staging import staged_folder, write_summary
from cdma_gis.common.types import Array, StrPath, no_progress
from cdma_gis.common.vector_layers import write_layer
from cdma_gis.engine.grid.tiles import GROUP_SIDE
from cdma_gis.export import qgis_styles as qgis
from cdma_gis.export.plan_file import PlanDocument, write_plan
from cdma_gis.export.scenario_folder import (
    SCENARIO_FILES,
    refuse_in_memory,
    refuse_own_inputs,
    write_scenario_files,
)
from cdma_gis.export.vector_files import VectorLayer, write_geopackage
from cdma_gis.network.edits.history import EditHistory
from cdma_gis.network.network import network_of
from cdma_gis.network.wedges import wedges
from cdma_gis.results.geotiff import RasterWriter
from cdma_gis.results.run import RasterResult
from cdma_gis.scenario.scenario import Scenario
from cdma_gis.studies.retiring.loss_map import LOSS, LOSS_CLASSES, LOST_ERLANGS, erlang_classes

_PLAN = "retirement.plan.gpkg"
_DEMAND = "demand.gpkg"
_WEDGES = "retired.gpkg"
RETIREMENT_FILES = (
    *SCENARIO_FILES,
    *LOSS.files,
    *LOST_ERLANGS.files,
    *("retired.csv", "changes.csv", "neighbour_changes.csv", "code_changes.csv", "layers.qlr", "report.html"),
    *(_PLAN, _DEMAND, _WEDGES),
)


class Retirement(RasterResult):
    """The order that `retire` proposes, and what follows from it.

    Parameters
    ----------
    summary, tables, layers, scenario, history, inputs
        What `retire` found, its edits, and the files that it read. Call `retire` to get one.

    Attributes
    ----------
    retired : pandas.DataFrame
        A row for each step, with what is lost so far: the content of ``retired.csv``. The last row is from full
        capacity runs, before any retuning. The others are estimates.
    changes : pandas.DataFrame
        The switch-offs and then any retuning, by `rank`. `Plan.apply` takes its rows.
    neighbour_changes : pandas.DataFrame
        The entries to add to the surviving sectors' neighbour lists, and to remove from them.
    code_changes : pandas.DataFrame or None
        The codes to change, if the network has codes. `Plan.apply` takes its rows.
    scenario : Scenario
        The network that is left, with today's grid and traffic.
    layers : mapping of str to numpy.ndarray
        ``loss`` is 0 where no service was or is, 1 where it is lost, 2 where only traffic is lost, 3 where service
        is gained, 4 where it stays, and 255 outside the map. ``lost_erlangs`` is each pixel's lost traffic.
    summary : dict
        The content of ``summary.json``. Its figures are from full capacity runs, after any retuning.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250}, retire={"sites": 2})
    >>> cg.retire(scenario).summary["left"]["sites"]
    5
    """

    def __init__(
        self,
        summary: dict[str, Any],
        tables: dict[str, pd.DataFrame],
        layers: dict[str, Array],
        scenario: Scenario,
        history: EditHistory,
        inputs: Sequence[Path],
    ) -> None:
        super().__init__(summary, layers)
        self.scenario = scenario
        self.retired = tables["retired"]
        self.changes = tables["changes"]
        self.neighbour_changes = tables["neighbour_changes"]
        self.code_changes = tables.get("code_changes")
        self._tables = tables
        self._history = history
        self._inputs = list(inputs)

    def write(self, folder: StrPath, *, overwrite: bool = False) -> None:
        """Write the folder that the command line would.

        Parameters
        ----------
        folder : str or path
            Where to write.
        overwrite : bool
            Whether an earlier result in that folder may be replaced.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
        >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250}, retire={"sites": 2})
        >>> cg.retire(scenario).write("retirement")
        """
        from cdma_gis.export.report.retirement_page import retirement_report

        scenario = self.scenario
        is_assumed = self.summary["traffic_is_assumed"]
        check_writable(scenario.replace(traffic=[]) if is_assumed else scenario, self._inputs, Path(folder))
        with staged_folder(Path(folder), overwrite, RETIREMENT_FILES) as stage:
            if is_assumed:  # built again from the sites that are left, it would have no lost users
                write_layer(scenario.traffic[0].source, stage / _DEMAND, "demand")
                scenario = scenario.replace(traffic=[scenario.traffic[0].replace(source=stage / _DEMAND)])
            write_scenario_files(scenario, stage)
            write_plan(
                PlanDocument(scenario, self._history, "Retirement", self.changes), stage / _PLAN, False
            )
            for name, table in self._tables.items():
                write_csv(table, stage / f"{name}.csv")
            self._write_map(stage)
            page = retirement_report(self.summary, self._tables, self.layers, scenario.load_network().sites)
            (stage / "report.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")
            write_summary(stage, "retirement", self.summary)

    def __repr__(self) -> str:
        return (
            f"<Retirement: {len(self.retired):,} steps lose {self.summary['lost_pct']:.2f}% of the traffic>"
        )

    def _write_map(self, stage: Path) -> None:
        grid = self.layers._grid
        legends = {LOSS: LOSS_CLASSES, LOST_ERLANGS: erlang_classes(self[LOST_ERLANGS.name])}
        with RasterWriter(stage, grid, list(legends), 1, legends.__getitem__) as writer:
            for block in grid.blocks(GROUP_SIDE):
                writer.write(block, {name: values[block.slices] for name, values in self.layers.items()})
            writer.finish(no_progress)
        today = network_of(self._history.baseline)
        shapes = pd.Series(wedges(today).to_numpy(), today.sectors.sector_id.to_numpy())
        gone = self.changes.loc[self.changes.action == "retire", ["rank", "site_id", "sector_id", "carrier"]]
        gone = gpd.GeoDataFrame(gone, geometry=shapes[gone.sector_id].to_numpy(), crs=WGS84)
        style = qgis.fill_style("#33333399")
        write_geopackage({"retired": VectorLayer(gone, style, "Polygon")}, stage / _WEDGES)
        group = qgis.QgisGroup("Retirement", expanded=True)
        group.members += [
            qgis.QgisLayer("Sites", "network.gpkg|layername=sites", WGS84, qgis.site_style(), True, "Point"),
            qgis.QgisLayer("Retired sectors", f"{_WEDGES}|layername=retired", WGS84, style, True, "Polygon"),
        ]
        for layer, classes in legends.items():
            style = qgis.raster_style(classes)
            qgis.write_qml(stage / f"{layer.name}.qml", style)
            group.members.append(
                qgis.QgisLayer(layer.title, f"{layer.name}.tif", grid.crs, style, layer is LOSS)
            )
        qgis.write_qlr(stage / "layers.qlr", group)


def check_writable(scenario: Scenario, inputs: Sequence[Path], folder: Path) -> None:
    """Refuse to replace an input, or to write a scenario whose parts are only in memory."""
    refuse_own_inputs(inputs, folder, RETIREMENT_FILES)
    refuse_in_memory(scenario.replace(retire=None), folder)
