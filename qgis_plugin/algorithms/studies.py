"""The studies that make no map: checking, wedges, places and calibration."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputFolder,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterPoint,
    QgsVectorLayer,
)

from ..core import link_budget, reports
from ..core.command import EngineCommand
from ..core.grid_keys import wgs84
from ..core.text import tr
from .base import HTML, FolderAlgorithm, SourceType
from .scenario_parameters import MAP_KEYS, NETWORK_KEYS, ScenarioAlgorithm

if TYPE_CHECKING:
    from cdma_gis.resident.messages import CheckReply, LinkBudget


class CheckAlgorithm(ScenarioAlgorithm):
    """Reports how a network was read, and may export it clean."""

    identifier = "check"
    scenario_keys = NETWORK_KEYS

    def displayName(self) -> str:
        return tr("Check a network")

    def shortHelpString(self) -> str:
        return tr(
            "Shows which column became what, the carriers and operators, and all that was assumed or left out."
        )

    def define(self) -> None:
        self.add_scenario()
        formats = "GeoPackage (*.gpkg);;CSV (*.csv);;Shapefile (*.shp)"
        self.add_file_output(tr("Clean network"), formats, "EXPORT", optional=True, createByDefault=False)
        self.add_file_output(tr("Report"), HTML)
        self.addOutput(QgsProcessingOutputString("JSON", "JSON"))

    def command(self) -> EngineCommand:
        return (
            self.scenario_command("check").option("--export", self.destination("EXPORT")).add("--overwrite")
        )

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return {
            "OUTPUT": self.write_page(reports.network(cast("CheckReply", result))),
            "EXPORT": result["exported"],
            "JSON": json.dumps(result),
        }


class FetchAlgorithm(ScenarioAlgorithm):
    """Downloads the open data that a map needs."""

    identifier = "fetch"
    scenario_keys = MAP_KEYS
    open_ground_by_default = True

    def displayName(self) -> str:
        return tr("Download open data")

    def shortHelpString(self) -> str:
        return tr(
            "Downloads the open terrain, land cover and population that a network's map needs, or only tells their size."
        )

    def define(self) -> None:
        self.add_scenario()
        self.add(QgsProcessingParameterBoolean("OPEN_POPULATION", tr("Use open population"), False, True))
        self.add(QgsProcessingParameterBoolean("DRY_RUN", tr("Only tell the size"), False, True))
        self.addOutput(QgsProcessingOutputFolder("FOLDER", tr("Folder of the tiles")))
        self.addOutput(QgsProcessingOutputNumber("DOWNLOAD_MB", tr("Download (MB)")))
        self.addOutput(QgsProcessingOutputString("JSON", "JSON"))

    def command(self) -> EngineCommand:
        flags = {"OPEN_POPULATION": "--population", "DRY_RUN": "--dry-run"}
        ticked = [
            flag for name, flag in flags.items() if self.parameterAsBoolean(self.values, name, self.context)
        ]
        return self.scenario_command("fetch").add(*ticked)

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return {"FOLDER": result["folder"], "DOWNLOAD_MB": result["download_mb"], "JSON": json.dumps(result)}


class WedgesAlgorithm(ScenarioAlgorithm):
    """Draws each sector as a wedge."""

    identifier = "wedges"
    scenario_keys = NETWORK_KEYS

    def displayName(self) -> str:
        return tr("Draw sector wedges")

    def shortHelpString(self) -> str:
        return tr(
            "Draws each sector as a wedge as wide as its beam, and each omni as a disc, with the clean columns."
        )

    def define(self) -> None:
        self.add_scenario()
        help_text = tr("Default: a size that suits the spacing. Sectors that have polygons then keep them.")
        self.add_number("RADIUS", tr("Radius (m)"), help_text)
        self.addParameter(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Wedges"), SourceType.TypeVectorPolygon)
        )

    def command(self) -> EngineCommand:
        command = self.scenario_command("check").option("--export", self.scratch_file())
        return command.option("--wedge-radius", self.number("RADIUS") or None)

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return {"OUTPUT": self.fill_sink(Path(result["exported"]), "sectors")}


class PointAlgorithm(ScenarioAlgorithm):
    """Reports the link budget at one place."""

    identifier = "point"

    def displayName(self) -> str:
        return tr("Link budget at a place")

    def shortHelpString(self) -> str:
        return tr("The server, the strongest interferers and each service's verdict at one place.")

    def define(self) -> None:
        self.add(QgsProcessingParameterPoint("POINT", tr("Place")))
        self.add_scenario()
        help_text = tr("A capacity run of this network. Default: every sector at its stated power.")
        self.add_optional_run("POWERS", tr("Powers from a run"), help_text)
        self.add_file_output(tr("Report"), HTML)
        self.addOutput(QgsProcessingOutputString("JSON", "JSON"))

    def command(self) -> EngineCommand:
        place = self.parameterAsPoint(self.values, "POINT", self.context, wgs84())
        command = self.scenario_command("point").option("--powers", self.path("POWERS"))
        return command.option("--lon", place.x()).option("--lat", place.y())

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return {
            "OUTPUT": self.write_page(link_budget.link_budget_html(cast("LinkBudget", result))),
            "JSON": json.dumps(result),
        }


class PointsAlgorithm(ScenarioAlgorithm):
    """Adds the server and each service's verdict to a layer of points."""

    identifier = "points"

    def displayName(self) -> str:
        return tr("Evaluate at points")

    def shortHelpString(self) -> str:
        return tr(
            "Adds the server, the interference ratio, the pilot and each service's verdict to a layer of points."
        )

    def define(self) -> None:
        self.add_layer("POINTS", tr("Points"), optional=False)
        self.add_scenario()
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", tr("Evaluated points")))

    def command(self) -> EngineCommand:
        command = self.scenario_command("point")
        return command.option("--points", self.file(command, "POINTS")).option("--out", self.scratch_file())

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return {"OUTPUT": self.fill_sink(Path(result["file"]), "points")}


def _nemo_log(parameters: dict[str, Any]) -> Path | None:
    """The measurements' file, if it is a Nemo log."""
    value = parameters.get("MEASUREMENTS")
    is_log = isinstance(value, str) and value.lower().endswith(".nmf") and Path(value).is_file()
    return Path(str(value)).absolute() if is_log else None


class CalibrateAlgorithm(ScenarioAlgorithm, FolderAlgorithm):
    """Fits the path-loss model to a drive test."""

    identifier = "calibrate"

    def displayName(self) -> str:
        return tr("Calibrate the model")

    def shortHelpString(self) -> str:
        return tr("Fits the path-loss model to a drive test, and writes a model that a scenario can name.")

    def define(self) -> None:
        help_text = tr(
            "A phone's or a scanner's log, or points with sector_id, and rscp_dbm or path_loss_db."
        )
        self.add_layer("MEASUREMENTS", tr("Measurements"), help_text, optional=False)
        self.add_scenario()
        help_text = tr("One on each line, as in rscp_dbm=Level")
        self.add_text("COLUMNS", tr("Measurements' columns"), help_text, advanced=True, multiLine=True)
        self.add_text(
            "CRS",
            tr("Measurements' CRS"),
            tr("For a table that does not say, as in EPSG:31983."),
            advanced=True,
        )
        self.add_choice("HOLD_OUT", tr("Hold out by"), ["auto", "sector", "area", "blocks"], advanced=True)
        self.add_number("BLOCK_M", tr("Side of a held-out block (m)"), advanced=True)
        help_text = tr("auto keeps the model's slope unless the points support another.")
        self.add_choice("SLOPE", tr("Slope"), ["auto", "fit", "keep"], help_text, advanced=True)
        self.add(
            QgsProcessingParameterBoolean(
                "LOCAL", tr("Add a local correction along the roads driven"), False, True
            )
        )
        self.add_folder_output(with_layers=False)
        self.addOutput(QgsProcessingOutputFile("MODEL_FILE", tr("Calibrated model")))
        self.addOutput(QgsProcessingOutputNumber("RMS_DB", tr("RMS error on held-out points (dB)")))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        if _nemo_log(parameters):  # QGIS would refuse a file that it cannot open as a layer
            parameters = {**parameters, "MEASUREMENTS": QgsVectorLayer("Point?crs=EPSG:4326", "", "memory")}
        return super().checkParameterValues(parameters, context)

    def command(self) -> EngineCommand:
        command = self.scenario_command("calibrate")
        command.add(_nemo_log(self.values) or self.file(command, "MEASUREMENTS"))
        command.option("--hold-out", self.choice("HOLD_OUT"))
        command.option("--block-m", self.number("BLOCK_M") or None).option("--slope", self.choice("SLOPE"))
        if self.parameterAsBoolean(self.values, "LOCAL", self.context):
            command.add("--local")
        for line in self.lines("COLUMNS"):
            command.option("--column", line)
        return self.with_output_folder(command.option("--crs", self.text("CRS")))

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return super().outputs(result) | {
            "MODEL_FILE": result["model_file"],
            "RMS_DB": result["held_out"]["rms_db"],
        }
