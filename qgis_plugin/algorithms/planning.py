"""The optimiser, the order of retirement, and an antenna's pattern."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputFile, QgsProcessingOutputHtml, QgsProcessingParameterString

from ..core.command import EngineCommand
from ..core.text import tr
from .base import EngineAlgorithm, FolderAlgorithm
from .scenario_parameters import MAP_KEYS, ScenarioAlgorithm

_OPTIMISE_KEYS = {
    "OBJECTIVE": "optimise.objective",
    "MAX_CHANGES": "optimise.max_changes",
    "NEW_SITES": "optimise.new_sites",
    "CANDIDATES": "optimise.candidates",
}
_RETIRE_KEYS = {
    "WHAT": "retire.what",
    "COUNT": "retire.sites",
    "MAX_LOSS_PCT": "retire.max_loss_pct",
    "LOCKED": "retire.locked",
    "DECIDED": "retire.decided",
    "RETUNE": "retire.retune",
}


class OptimiseAlgorithm(ScenarioAlgorithm, FolderAlgorithm):
    """Proposes tilts, azimuths, powers and new sites."""

    identifier = "optimise"
    scenario_keys = MAP_KEYS | _OPTIMISE_KEYS

    def displayName(self) -> str:
        return tr("Optimise a network")

    def shortHelpString(self) -> str:
        return tr("Proposes tilts, azimuths, powers and new sites, best first. No input is changed.")

    def define(self) -> None:
        self.add_search_parameters(with_layers=False)

    def add_search_parameters(self, with_layers: bool) -> None:
        self.add_scenario()
        self.add_optional_run("LIKE", tr("On the pixels of a run"), tr("So that the two can be compared."))
        self.add_folder_output(with_layers)
        self.addOutput(QgsProcessingOutputFile("CHANGES", tr("Proposals")))
        self.addOutput(QgsProcessingOutputFile("SCENARIO_FILE", tr("Scenario file")))
        self.addOutput(QgsProcessingOutputHtml("REPORT", tr("Report")))

    def command(self) -> EngineCommand:
        return self.with_output_folder(
            self.scenario_command(self.identifier).option("--like", self.path("LIKE"))
        )

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        files = {"CHANGES": "changes.csv", "SCENARIO_FILE": "scenario.toml", "REPORT": "report.html"}
        return super().outputs(result) | {name: str(self.folder / file) for name, file in files.items()}


class RetireAlgorithm(OptimiseAlgorithm):
    """Finds the order in which to switch off sites or carriers."""

    identifier = "retire"
    scenario_keys = MAP_KEYS | _RETIRE_KEYS

    def displayName(self) -> str:
        return tr("Retire sites and carriers")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the order of switching off that loses the least traffic. Give a count, or the loss that you "
            "can bear. Separate names with semicolons. No input is changed."
        )

    def define(self) -> None:
        self.add_search_parameters(with_layers=True)
        self.addOutput(QgsProcessingOutputFile("RETIRED", tr("Order of retirement")))

    def key_value(self, name: str, dotted: str) -> Any:
        value = super().key_value(name, dotted)
        if value and name in ("LOCKED", "DECIDED"):
            return [each.strip() for each in value.split(";") if each.strip()]
        return value

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return super().outputs(result) | {"RETIRED": str(self.folder / "retired.csv")}


class PatternAlgorithm(EngineAlgorithm):
    """Plots an antenna's pattern."""

    identifier = "pattern"
    groupId = ScenarioAlgorithm.groupId
    group = ScenarioAlgorithm.group

    def displayName(self) -> str:
        return tr("Plot an antenna's pattern")

    def shortHelpString(self) -> str:
        return tr("The pattern that a sector with this antenna, frequency and tilt gets.")

    def define(self) -> None:
        self.add(QgsProcessingParameterString("ANTENNA", tr("A pattern file, or a model's name")))
        self.add_text("LIBRARY", tr("Antenna library"))
        self.add_number("FREQUENCY", tr("Frequency (MHz)"))
        self.add_number("TILT", tr("Tilt"))
        self.add_file_output(tr("Plot"), "PNG (*.png);;SVG (*.svg);;PDF (*.pdf)")

    def command(self) -> EngineCommand:
        command = EngineCommand(self.context.project(), "pattern", self.text("ANTENNA"), "--overwrite")
        command.option("--antenna-dir", self.text("LIBRARY")).option(
            "--freq", self.number("FREQUENCY") or None
        )
        return command.option("--tilt", self.number("TILT")).option("--out", self.destination())

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return {"OUTPUT": result["path"]}
