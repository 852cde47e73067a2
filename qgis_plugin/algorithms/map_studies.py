"""Coverage and capacity."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterMapLayer,
)

from ..core import open_data, schema
from ..core.command import EngineCommand
from ..core.errors import Failure
from ..core.schema import Document
from ..core.text import tr
from .base import FolderAlgorithm
from .scenario_parameters import MAP_KEYS, ScenarioAlgorithm

_TRAFFIC_KEYS = {
    "SERVICE": "service",
    "ERLANGS_PER_KM2": "erlangs_per_km2",
    "TRAFFIC": "source",
    "TRAFFIC_FIELD": "field",
    "ERLANGS_PER_UNIT": "erlangs_per_unit",
    "TRAFFIC_BY": "by",
    "TRAFFIC_WEIGHTS": "weights",
    "INDOOR_PCT": "indoor_pct",
    "OPERATOR": "operator",
}


class CoverageAlgorithm(ScenarioAlgorithm, FolderAlgorithm):
    """Maps coverage at the sectors' stated powers."""

    identifier = "coverage"
    scenario_keys = MAP_KEYS | {"POWER_USED": "system.power_used_pct"}

    def displayName(self) -> str:
        return tr("Map coverage")

    def shortHelpString(self) -> str:
        return tr(
            "Maps each service's coverage, the interference ratio, the pilot and the best server. "
            "Only the sites are needed: all else has a default."
        )

    def define(self) -> None:
        self.add_scenario()
        self.add_extra_parameters()
        self.add(
            QgsProcessingParameterBoolean("GRADES", tr("Signal grades"), False, True),
            tr("Adds the grades indoor, in-car and outdoor. A scenario file can list others."),
        )
        self.add_number(
            "THREADS", tr("Threads"), tr("Default: one for each core."), advanced=True, whole=True
        )
        help_text = tr("The address of a Dask scheduler. The engine needs its dask extra.")
        self.add_text("SCHEDULER", tr("Scheduler"), help_text, advanced=True)
        self.add_optional_run("LIKE", tr("On the pixels of a run"), tr("So that the two can be compared."))
        self.add_folder_output()
        self.addOutput(QgsProcessingOutputMultipleLayers("COVERAGE", tr("Coverage by service")))
        self.addOutput(QgsProcessingOutputRasterLayer("LK", tr("Interference ratio")))
        self.addOutput(QgsProcessingOutputFile("SECTOR_TABLE", tr("Table of sectors")))

    def add_extra_parameters(self) -> None:
        """Add the parameters that a subclass puts after the scenario's."""

    def document(self) -> Document:
        document = super().document()
        if self.parameterAsBoolean(self.values, "GRADES", self.context):
            document["grades"] = schema.schema()["default_grades"]
        return document

    def command(self) -> EngineCommand:
        command = self.scenario_command(self.identifier).option("--threads", self.number("THREADS") or None)
        command.option("--like", self.path("LIKE"))
        return self.with_output_folder(command.option("--scheduler", self.text("SCHEDULER")))

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        files = {layer["name"]: str(self.folder / f"{layer['name']}.tif") for layer in result["layers"]}
        return super().outputs(result) | {
            "COVERAGE": [path for name, path in files.items() if name.startswith("coverage_")],
            "LK": files.get("lk"),
            "SECTOR_TABLE": str(self.folder / "sectors.csv"),
        }


class CapacityAlgorithm(CoverageAlgorithm):
    """Solves the sectors' powers under traffic, and maps coverage at those powers."""

    identifier = "capacity"
    scenario_keys = MAP_KEYS

    def displayName(self) -> str:
        return tr("Solve capacity")

    def shortHelpString(self) -> str:
        return tr(
            "Solves each sector's load, power and blocking under a traffic map or counters, and maps coverage at those powers. "
            "Give one service's traffic here, or any number in a scenario file."
        )

    def add_extra_parameters(self) -> None:
        for name, key in _TRAFFIC_KEYS.items():
            if key in ("source", "weights"):
                label = tr("Traffic map") if key == "source" else schema.label(schema.keys("traffic")[key])
                parameter = QgsProcessingParameterMapLayer(name, label, optional=True)
                self.add(parameter, tr(schema.keys("traffic")[key]["help"]))
            else:
                self.add_key_parameter(name, f"traffic.{key}")
        self.add(
            QgsProcessingParameterBoolean("OPEN_POPULATION", tr("Use open population"), False, True),
            tr(
                "GHS-POP as the traffic map, or as the weights of counters. Downloads the tiles that are missing."
            ),
        )
        self.add_key_parameter("CALLS", "simulation.calls")

    def document(self) -> Document:
        document = super().document()
        values = {key: self.key_value(name, f"traffic.{key}") for name, key in _TRAFFIC_KEYS.items()}
        if self.parameterAsBoolean(self.values, "OPEN_POPULATION", self.context):
            key = "weights" if values["by"] == "sector" else "source"
            if values[key] is not None:
                raise Failure(tr("Choose a layer or open population, not both."))
            values[key] = open_data.POPULATION
        if entry := {key: value for key, value in values.items() if value is not None}:
            if "service" not in entry:
                raise Failure(tr("Name the service that the traffic is for, such as voice."))
            document["traffic"] = [entry]
        if self.given("CALLS"):
            document.setdefault("simulation", {})["calls"] = self.number("CALLS")
        return document
