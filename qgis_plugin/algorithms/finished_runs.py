"""What is made from a finished run: polygons, a report, districts, holes and a comparison."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMapLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ..core import open_data
from ..core.command import EngineCommand
from ..core.errors import Failure
from ..core.grid_keys import wgs84
from ..core.text import tr
from .base import HTML, EngineAlgorithm, FolderAlgorithm, SourceType

EXPORT_FORMATS = {
    "gpkg": "GeoPackage",
    "shp": "Shapefile",
    "geojson": "GeoJSON",
    "tab": "MapInfo TAB",
    "mif": "MapInfo MIF",
    "kmz": "Google Earth",
    "html": "Web",
}


class FinishedRunAlgorithm(EngineAlgorithm):
    """An algorithm that starts from a finished run's folder."""

    def groupId(self) -> str:
        return "results"

    def group(self) -> str:
        return tr("Use a result")

    def add_run(self, name: str = "RUN", label: str = "") -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.add(
            QgsProcessingParameterFile(name, label or tr("Run"), folder), tr("The folder that a run wrote.")
        )

    def add_operator(self) -> None:
        self.add_text("OPERATOR", tr("Operator"), tr("That operator alone. Default: all."))

    def run_command(self) -> EngineCommand:
        """Start this algorithm's command, with the run and the file to write."""
        command = EngineCommand(self.context.project(), self.identifier, self.path("RUN"), "--overwrite")
        return command.option("--out", self.destination())

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return {"OUTPUT": result["path"]}


class ExportAlgorithm(FinishedRunAlgorithm):
    """Writes a run as polygons, a KMZ or a web map."""

    identifier = "export"

    def displayName(self) -> str:
        return tr("Export polygons, KMZ or a web map")

    def shortHelpString(self) -> str:
        return tr(
            "Writes served, graded, covered and best-server areas as polygons, or the maps for Google Earth or a browser. "
            "The file's ending picks the format."
        )

    def define(self) -> None:
        self.add_run()
        self.add_number(
            "MIN_AREA", tr("Smallest patch (km²)"), tr("Remove smaller patches, and fill smaller holes.")
        )
        self.add_number("SIMPLIFY", tr("Simplify (m)"), tr("Smooth steps of about this size."))
        self.add_operator()
        self.add(
            QgsProcessingParameterCrs("CRS", tr("Coordinate system"), optional=True),
            tr("Default: the run's."),
        )
        self.add_text("TITLE", tr("Title"), tr("Of a web map or a KMZ. Default: the file's name."))
        help_text = tr("The tiles that a web map's reader may turn on. Default: OpenStreetMap's.")
        self.add_text("BASE_MAP", tr("Base map"), help_text, advanced=True)
        filters = ";;".join(f"{name} (*.{ending})" for ending, name in EXPORT_FORMATS.items())
        # QGIS would take every export for a web page, since one of the filters is.
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT", tr("Exported file"), filters), False
        )
        self.addOutput(QgsProcessingOutputFile("OUTPUT", tr("Exported file")))

    def command(self) -> EngineCommand:
        crs = self.parameterAsCrs(self.values, "CRS", self.context)
        if self.given("CRS") and not crs.isValid() and isinstance(self.values["CRS"], str):
            system = self.values["CRS"]  # the engine says what is wrong with it
        else:
            system = crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()
        return (
            self.run_command()
            .option("--operator", self.text("OPERATOR"))
            .option("--title", self.text("TITLE"))
            .option("--base-map", self.text("BASE_MAP"))
            .option("--crs", system or None)
            .option("--min-area", self.number("MIN_AREA"))
            .option("--simplify", self.number("SIMPLIFY"))
        )


class DistrictsAlgorithm(FinishedRunAlgorithm):
    """Tabulates a run's coverage by district and population."""

    identifier = "districts"

    def displayName(self) -> str:
        return tr("Coverage by district and population")

    def shortHelpString(self) -> str:
        return tr("A table of each service's coverage in each district, by area and by people.")

    def define(self) -> None:
        self.add_run()
        self.add_districts()
        self.add_operator()
        self.add_file_output(tr("Table"), "CSV (*.csv)")

    def add_districts(self) -> None:
        self.add_layer("DISTRICTS", tr("Districts"), kind=SourceType.TypeVectorPolygon)
        self.add(
            QgsProcessingParameterField(
                "NAME_FIELD", tr("Districts' names"), None, "DISTRICTS", optional=True
            )
        )
        population = QgsProcessingParameterMapLayer("POPULATION", tr("Population"), optional=True)
        self.add(population, tr("A raster, polygons or points."))
        self.add(
            QgsProcessingParameterBoolean("OPEN_POPULATION", tr("Use open population"), False, True),
            tr("GHS-POP. Downloads the tiles that are missing."),
        )
        help_text = tr("A column of the population, or else of the districts.")
        self.add_text("POPULATION_FIELD", tr("Population's column"), help_text)

    def command(self) -> EngineCommand:
        command = self.run_command().option("--operator", self.text("OPERATOR"))
        command.option("--districts", self.file(command, "DISTRICTS")).option(
            "--name-field", self.text("NAME_FIELD")
        )
        is_open = self.parameterAsBoolean(self.values, "OPEN_POPULATION", self.context)
        if is_open and self.given("POPULATION"):
            raise Failure(tr("Choose a layer or open population, not both."))
        command.option("--population", open_data.POPULATION if is_open else self.file(command, "POPULATION"))
        return command.option("--population-field", self.text("POPULATION_FIELD"))


class ReportAlgorithm(DistrictsAlgorithm):
    """Writes a run's HTML report, which may include the table by district."""

    identifier = "report"

    def displayName(self) -> str:
        return tr("Write a report")

    def shortHelpString(self) -> str:
        return tr(
            "One HTML file that opens offline. The engineer's has every map, sector and assumption. "
            "The customer's has two to four printed pages."
        )

    def define(self) -> None:
        self.add_run()
        self.add_text("TITLE", tr("Title"))
        self.add_text("AUTHOR", tr("Author"))
        self.add(QgsProcessingParameterBoolean("CUSTOMER", tr("The customer's report"), False, True))
        self.add(
            QgsProcessingParameterFile("LOGO", tr("Logo"), optional=True),
            tr("A PNG, JPEG or SVG file, for the customer's report."),
        )
        self.add_operator()
        self.add_districts()
        self.add_file_output(tr("Report"), HTML)

    def command(self) -> EngineCommand:
        command = (
            super().command().option("--title", self.text("TITLE")).option("--author", self.text("AUTHOR"))
        )
        if self.parameterAsBoolean(self.values, "CUSTOMER", self.context):
            command.add("--customer")
        return command.option("--logo", self.path("LOGO"))


class HolesAlgorithm(FinishedRunAlgorithm):
    """Makes a layer with a point in each coverage hole."""

    identifier = "holes"

    def displayName(self) -> str:
        return tr("List holes")

    def shortHelpString(self) -> str:
        return tr(
            "A point in each patch where a service is not served, with its cause and sectors. "
            "The largest come first, and those at the map's empty edge last."
        )

    def define(self) -> None:
        self.add_run()
        self.add_text("SERVICE", tr("Service"), tr("Default: the least demanding."))
        self.add_text("CARRIER", tr("Carrier"), advanced=True)
        self.add_number("MOST", tr("How many"), whole=True)
        self.addParameter(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Holes"), SourceType.TypeVectorPoint)
        )

    def command(self) -> EngineCommand:
        command = EngineCommand(self.context.project(), "holes", self.path("RUN")).option(
            "--most", self.number("MOST") or None
        )
        return command.option("--service", self.text("SERVICE")).option("--carrier", self.text("CARRIER"))

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        fields = QgsFields()
        for name in ("service", "area_km2", "cause", "sectors"):
            fields.append(QgsField(name, QVariant.Double if name == "area_km2" else QVariant.String))
        fields.append(QgsField("at_edge", QVariant.Bool))
        sink, target = self.parameterAsSink(
            self.values, "OUTPUT", self.context, fields, QgsWkbTypes.Type.Point, wgs84()
        )
        for hole in result["holes"]:
            feature = QgsFeature(fields)
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(hole["lon"], hole["lat"])))
            feature.setAttributes(
                [
                    hole["service"],
                    hole["area_km2"],
                    hole["cause"],
                    "; ".join(hole["sectors"]),
                    hole["at_edge"],
                ]
            )
            if sink is None or not sink.addFeature(feature):
                raise Failure(self.invalidSinkError(self.values, "OUTPUT"))
        return {"OUTPUT": target}


class CompareAlgorithm(FolderAlgorithm, FinishedRunAlgorithm):
    """Maps the difference between two runs."""

    identifier = "compare"

    def displayName(self) -> str:
        return tr("Compare two runs")

    def shortHelpString(self) -> str:
        return tr("Maps the ground that each service gained and lost, and lists the sectors that changed.")

    def define(self) -> None:
        self.add_run("BEFORE", tr("Before"))
        self.add_run("AFTER", tr("After"))
        self.add_folder_output()
        self.addOutput(QgsProcessingOutputHtml("REPORT", tr("Report")))

    def command(self) -> EngineCommand:
        return self.with_output_folder(
            EngineCommand(self.context.project(), "compare", self.path("BEFORE"), self.path("AFTER"))
        )

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        return super().outputs(result) | {"REPORT": str(self.folder / "report.html")}
