"""Neighbour lists, and scrambling codes or PN offsets."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputFile

from ..core.command import EngineCommand
from ..core.text import tr
from .base import FolderAlgorithm
from .scenario_parameters import MAP_KEYS, ScenarioAlgorithm

_LIST_KEYS = {"MAX_COUNT": "neighbours.max_count", "EXISTING": "neighbours.existing"}


class _RelationsAlgorithm(ScenarioAlgorithm, FolderAlgorithm):
    """What the neighbour and code algorithms share: a scenario in, and a folder of tables out."""

    def tables(self) -> dict[str, tuple[str, str]]:
        """Each output's file and label."""
        raise NotImplementedError

    def define(self) -> None:
        self.add_scenario()
        self.add_optional_run("LIKE", tr("On the pixels of a run"), tr("So that the two can be compared."))
        self.add_folder_output()
        for name, (_, label) in self.tables().items():
            self.addOutput(QgsProcessingOutputFile(name, label))

    def command(self) -> EngineCommand:
        return self.with_output_folder(
            self.scenario_command(self.identifier).option("--like", self.path("LIKE"))
        )

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        files = {name: str(self.folder / file) for name, (file, _) in self.tables().items()}
        return super().outputs(result) | files


class NeighboursAlgorithm(_RelationsAlgorithm):
    """Plans and audits neighbour lists."""

    identifier = "neighbours"
    scenario_keys = MAP_KEYS | _LIST_KEYS | {"AFRESH": "neighbours.afresh"}

    def displayName(self) -> str:
        return tr("Plan neighbour lists")

    def shortHelpString(self) -> str:
        return tr("Ranks each sector's neighbours, and audits your own lists. No input is changed.")

    def tables(self) -> dict[str, tuple[str, str]]:
        return {
            "NEIGHBOURS": ("neighbours.csv", tr("Neighbour lists")),
            "FAULTS": ("audit.csv", tr("Faults")),
        }


class CodesAlgorithm(_RelationsAlgorithm):
    """Plans and audits scrambling codes or PN offsets."""

    identifier = "codes"
    scenario_keys = MAP_KEYS | {
        "ALLOWED": "codes.allowed",
        "PILOT_INC": "codes.pilot_inc",
        "MAX_CHANGES": "codes.max_changes",
        "AFRESH": "codes.afresh",
        **_LIST_KEYS,
    }

    def displayName(self) -> str:
        return tr("Plan scrambling codes or PN offsets")

    def shortHelpString(self) -> str:
        return tr("Audits your codes, fills blanks, and mends faults with few changes. No input is changed.")

    def tables(self) -> dict[str, tuple[str, str]]:
        return {
            "CODES": ("codes.csv", tr("Codes")),
            "CHANGES": ("changes.csv", tr("Proposals")),
            "FAULTS": ("faults.csv", tr("Faults")),
        }
