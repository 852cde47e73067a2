"""The parameters of every algorithm that studies a network."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ..core import grid_keys, open_data, schema
from ..core.command import EngineCommand
from ..core.errors import Failure
from ..core.schema import Document
from ..core.text import tr
from .base import EngineAlgorithm, Flag, SourceType

# The keys that have a parameter of their own. SET reaches all the others.
NETWORK_KEYS = {"SITES": "network.sites", "SECTORS": "network.sectors", "CARRIER": "network.carrier"}
LINK_KEYS = NETWORK_KEYS | {
    "SYSTEM": "system.preset",
    "MODEL": "propagation.model",
    "ENVIRONMENT": "propagation.environment",
    "DEM": "propagation.dem",
    "CLUTTER": "propagation.clutter",
    "SHADOWING": "propagation.shadowing_db",
}
MAP_KEYS = LINK_KEYS | {"RESOLUTION": "grid.resolution_m", "AREA": "grid.area"}


class ScenarioAlgorithm(EngineAlgorithm):
    """An algorithm that takes a scenario, as a file, as parameters, or both.

    Parameters that are set win over the file; those that are not leave it, or the default, alone.
    """

    scenario_keys = LINK_KEYS
    open_ground_by_default = False

    def groupId(self) -> str:
        return "studies"

    def group(self) -> str:
        return tr("Study a network")

    def add_scenario(self) -> None:
        for name, dotted in self.scenario_keys.items():
            self.add_key_parameter(name, dotted)
        if "DEM" in self.scenario_keys:
            label = tr("Use open terrain and land cover")
            self.add(
                QgsProcessingParameterBoolean("OPEN_GROUND", label, self.open_ground_by_default, True),
                tr(
                    "Downloads the tiles that are missing. It replaces a scenario file's rasters, but none chosen here."
                ),
            )
        if "AREA" in self.scenario_keys:
            self.add(QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True))
        # Processing refuses a name that no filter fits, and minds its case.
        file = QgsProcessingParameterFile(
            "SCENARIO",
            tr("Scenario or plan file"),
            optional=True,
            fileFilter="TOML (*.toml);;GeoPackage (*.gpkg);;* (*)",
        )
        self.add(file, tr("Parameters that are set win over the file."))
        help_text = tr("Any scenario key, one on each line, as in system.rho_max=0.6")
        self.add_text("SET", tr("Other settings"), help_text, advanced=True, multiLine=True)
        from_panel = QgsProcessingParameterString("PANEL", "PANEL", optional=True)
        from_panel.setFlags(from_panel.flags() | Flag.FlagHidden)
        self.addParameter(from_panel)

    def add_key_parameter(self, name: str, dotted: str) -> None:
        """Add the parameter `name` for a scenario key, such as `grid.area`, with the type and help of the schema."""
        key = _key(dotted)
        label = schema.label(key)
        help_text = tr(key["help"])
        if key.get("path") == "raster":
            self.add(QgsProcessingParameterRasterLayer(name, label, optional=True), help_text)
        elif "path" in key:
            kind = SourceType.TypeVectorPolygon if name == "AREA" else SourceType.TypeVector
            self.add_layer(name, label, help_text, kind)
        elif "choices" in key:
            self.add_choice(name, label, key["choices"], help_text)
        elif key["type"] in ("number", "integer"):
            self.add_number(name, label, help_text, whole=key["type"] == "integer")
        elif key["type"] == "boolean":
            self.add(QgsProcessingParameterBoolean(name, label, False, True), help_text)
        else:
            self.add_text(name, label, help_text)

    def key_value(self, name: str, dotted: str) -> Any:
        """Return the value that a parameter gives its scenario key, or None if it is not set."""
        key = _key(dotted)
        if "path" in key:
            return self.source(name, whole_file=name not in ("SITES", "SECTORS"))
        if "choices" in key:
            return self.choice(name)
        if key["type"] == "boolean":  # a box that is not ticked leaves the scenario file alone
            return self.parameterAsBoolean(self.values, name, self.context) or None
        return self.number(name) if key["type"] in ("number", "integer") else self.text(name)

    def document(self) -> Document:
        """Collect the scenario keys that the panel and the parameters set."""
        document = json.loads(self.text("PANEL") or "{}")
        for name, dotted in self.scenario_keys.items():
            section, key = dotted.split(".")
            if (value := self.key_value(name, dotted)) is not None:
                document.setdefault(section, {})[key] = value
        if "DEM" in self.scenario_keys and self.parameterAsBoolean(self.values, "OPEN_GROUND", self.context):
            chosen = document.get("propagation", {})
            outdated = open_data.outdated_keys(
                {}, {key: name for key, name in open_data.GROUND.items() if key not in chosen}
            )
            cleared = dict.fromkeys(outdated, "") if self.given("SCENARIO") else {}
            document["propagation"] = cleared | open_data.GROUND | chosen
        if "AREA" in self.scenario_keys and self.given("EXTENT"):
            crs = self.parameterAsExtentCrs(self.values, "EXTENT", self.context)
            box = self.parameterAsExtent(self.values, "EXTENT", self.context)
            grid = document.setdefault("grid", {})
            grid |= grid_keys.grid_keys(box, crs, self.context.transformContext(), grid)
        return document

    def scenario_command(self, name: str) -> EngineCommand:
        """Start the command of this name, with the scenario as its INPUT."""
        command = EngineCommand(self.context.project(), name)
        document = self.document()
        command.offline = self.given("PANEL")  # the panel asks before it downloads
        if file := self.path("SCENARIO"):
            if self.given("AREA") and not self.given("EXTENT"):
                document["grid"]["bounds"] = ""  # the file's would cut the area
            command.scenario_file(str(file), document)
        elif {"sites", "sectors"} & set(document.get("network", ())):
            command.scenario(document)
        else:
            raise Failure(tr("Choose a layer of sites or of sectors, or a scenario file."))
        for line in self.lines("SET"):
            command.option("--set", line)
        return command


def _key(dotted: str) -> schema.Key:
    section, name = dotted.split(".")
    return schema.keys(section)[name]
