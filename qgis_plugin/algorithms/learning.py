"""The samples, and the model on ideal hexagonal networks."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProcessingOutputString

from ..core import reports, schema
from ..core.command import EngineCommand
from ..core.text import tr
from .base import HTML, EngineAlgorithm, FolderAlgorithm


class LearningAlgorithm(EngineAlgorithm):
    """An algorithm of the group "Theory and samples", which needs no network."""

    def groupId(self) -> str:
        return "learning"

    def group(self) -> str:
        return tr("Theory and samples")


class HexagonsAlgorithm(LearningAlgorithm):
    """Reports on one cell of an ideal hexagonal network."""

    identifier = "hex"

    def displayName(self) -> str:
        return tr("Hexagonal network")

    def shortHelpString(self) -> str:
        return tr(
            "Interference, reuse efficiency and each service's reach in one cell of an ideal hexagonal network."
        )

    def define(self) -> None:
        system = schema.keys("system")
        self.add_number("RINGS", tr("Rings of cells"), whole=True)
        self.add_choice("SYSTEM", schema.label(system["preset"]), system["preset"]["choices"])
        for name, key in self._numbers().items():
            self.add_number(name, schema.label(key), tr(key["help"]))
        self.add_number("SHADOWING_DB", schema.label(schema.keys("propagation")["shadowing_db"]))
        self.add_number("CELL", tr("Cell"), tr("0 is the centre."), advanced=True, whole=True)
        help_text = tr("A cell and its decibels on each line, as in 0=3")
        self.add_text("POWER_OFFSETS", tr("Power offsets"), help_text, advanced=True, multiLine=True)
        self.add_file_output(tr("Report"), HTML)
        self.addOutput(QgsProcessingOutputString("JSON", "JSON"))

    def _numbers(self) -> dict[str, schema.Key]:
        system = schema.keys("system")
        return {
            "ALPHA": schema.keys("propagation")["alpha"],
            "ORTHOGONALITY": system["orthogonality"],
            "RHO_MAX": system["rho_max"],
        }

    def command(self) -> EngineCommand:
        command = EngineCommand(None, "theory", "hex").option("--system", self.choice("SYSTEM"))
        for name in ("RINGS", *self._numbers(), "SHADOWING_DB", "CELL"):
            command.option("--" + name.lower().replace("_", "-"), self.number(name))
        for line in self.lines("POWER_OFFSETS"):
            command.option("--power-offset", line)
        return command

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return {"OUTPUT": self.write_page(reports.hexagons(result)), "JSON": json.dumps(result)}


class ReproduceAlgorithm(LearningAlgorithm, FolderAlgorithm):
    """Writes the dissertation's figures and tables."""

    identifier = "reproduce"

    def displayName(self) -> str:
        return tr("Reproduce the dissertation")

    def shortHelpString(self) -> str:
        return tr("Draws the dissertation's figures, and sets its printed tables beside computed ones.")

    def define(self) -> None:
        self.add_folder_output(with_layers=False)

    def command(self) -> EngineCommand:
        return self.with_output_folder(EngineCommand(None, "theory", "reproduce"))


class ExampleAlgorithm(LearningAlgorithm, FolderAlgorithm):
    """Copies the synthetic samples into a folder."""

    identifier = "example"

    def displayName(self) -> str:
        return tr("Copy the samples")

    def shortHelpString(self) -> str:
        return tr("Copies the synthetic samples, each with its scenario file, into a folder.")

    def define(self) -> None:
        self.add_folder_output(with_layers=False)

    def command(self) -> EngineCommand:
        return self.with_output_folder(EngineCommand(None, "example"), flag="")
