"""What every algorithm does: turn parameters into a command, run it, and load what it wrote."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFields,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread, QVariant
from qgis.PyQt.QtGui import QIcon

from ..core import layers, runs
from ..core.command import EngineCommand
from ..core.errors import Cancelled, Failure, explain
from ..core.text import HOME, page, tr

Flag = QgsProcessingParameterDefinition.Flag
SourceType = QgsProcessing.SourceType
HTML = "HTML (*.html)"


class EngineAlgorithm(QgsProcessingAlgorithm):
    """A Processing algorithm that runs one command of the engine.

    A subclass gives `identifier`, `displayName`, `shortHelpString`, `define`, `command` and `outputs`.
    """

    identifier = ""

    def name(self) -> str:
        return self.identifier

    def createInstance(self) -> EngineAlgorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(str(HOME / "icon.svg"))

    def initAlgorithm(self, config: Any = None) -> None:
        self.define()
        if self.groupId() != "learning":  # theory and samples give no warnings
            strict = QgsProcessingParameterBoolean("STRICT", tr("Fail on any warning"), False, True)
            self.add(strict, advanced=True)

    def define(self) -> None:
        """Add the parameters and the outputs."""
        raise NotImplementedError

    def command(self) -> EngineCommand:
        """Build the engine's command from the parameters. It runs on the main thread, where layers may be read."""
        raise NotImplementedError

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        """Turn the engine's result into the algorithm's outputs."""
        raise NotImplementedError

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self.values = parameters
        self.context = context
        self._prepared: EngineCommand | str
        try:
            self._prepared = self.command()
            if self.given("STRICT") and self.parameterAsBoolean(parameters, "STRICT", context):
                self._prepared.add("--strict")
        except Exception as error:  # reported on running: a task that fails here never says that it has ended
            self._prepared = explain(error)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        self.context = context
        if isinstance(self._prepared, str):
            raise QgsProcessingException(self._prepared)
        try:
            return self.outputs(self._prepared.run(feedback))
        except Cancelled:
            return {}
        except QgsProcessingException:
            raise
        except Exception as error:
            raise QgsProcessingException(explain(error)) from None

    def add(self, parameter: Any, help_text: str = "", advanced: bool = False) -> None:
        parameter.setHelp(help_text)
        if advanced:
            parameter.setFlags(parameter.flags() | Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_text(
        self, name: str, label: str, help_text: str = "", advanced: bool = False, **options: Any
    ) -> None:
        self.add(QgsProcessingParameterString(name, label, optional=True, **options), help_text, advanced)

    def add_number(
        self, name: str, label: str, help_text: str = "", advanced: bool = False, whole: bool = False
    ) -> None:
        kind = (
            QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
        )
        self.add(
            QgsProcessingParameterNumber(name, label, kind, optional=True, minValue=0), help_text, advanced
        )

    def add_choice(
        self, name: str, label: str, choices: list[str], help_text: str = "", advanced: bool = False
    ) -> None:
        """Add a list to choose from. Its value is the choice's name, so that stored models survive a longer list."""
        parameter = QgsProcessingParameterEnum(name, label, choices, optional=True, usesStaticStrings=True)
        self.add(parameter, help_text, advanced)

    def add_layer(
        self,
        name: str,
        label: str,
        help_text: str = "",
        kind: Any = SourceType.TypeVector,
        optional: bool = True,
    ) -> None:
        self.add(QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional), help_text)

    def add_optional_run(self, name: str, label: str, help_text: str) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.add(QgsProcessingParameterFile(name, label, folder, optional=True), help_text, advanced=True)

    def add_file_output(self, label: str, file_filter: str, name: str = "OUTPUT", **options: Any) -> None:
        self.addParameter(QgsProcessingParameterFileDestination(name, label, file_filter, **options))

    def given(self, name: str) -> bool:
        """Whether a parameter has a value that is not blank."""
        value = self.values.get(name)
        return not (
            value is None or isinstance(value, QVariant) or (isinstance(value, (str, list)) and not value)
        )

    def text(self, name: str) -> str | None:
        if not self.given(name):
            return None
        return self.parameterAsString(self.values, name, self.context) or None

    def number(self, name: str) -> float | None:
        if not self.given(name):
            return None
        value = self.parameterAsDouble(self.values, name, self.context)
        return int(value) if value.is_integer() else value

    def choice(self, name: str) -> str | None:
        text = self.text(name)
        choices = self.parameterDefinition(name).options()
        if text and text.lstrip("-").isdigit():  # some of QGIS's widgets give the index
            return dict(enumerate(choices)).get(int(text))
        return text

    def lines(self, name: str) -> list[str]:
        return [line.strip() for line in (self.text(name) or "").splitlines() if line.strip()]

    def path(self, name: str) -> Path | None:
        return (
            Path(self.parameterAsFile(self.values, name, self.context)).absolute()
            if self.given(name)
            else None
        )

    def destination(self, name: str = "OUTPUT") -> Path | None:
        path = self.parameterAsFileOutput(self.values, name, self.context)
        return Path(path).absolute() if path else None

    def source(self, name: str, whole_file: bool = True) -> layers.LayerFile | layers.LayerSnapshot | None:
        """Return a layer parameter as a file or a copy.

        With `whole_file`, one layer of a file's several is copied.
        """
        if not self.given(name):
            return None
        value = self.values[name]
        narrowed = False
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            narrowed = (
                value.selectedFeaturesOnly
                or value.featureLimit != -1
                or getattr(value, "filterExpression", "")
            )
            value = value.source
        layer = self.parameterAsLayer({name: value}, name, self.context)
        project = self.context.project()
        in_project = layer is not None and project is not None and project.mapLayer(layer.id()) is not None
        if (
            isinstance(value, str)
            and not in_project
            and layer is not None
            and layers.path_of(layer) == Path(value).absolute()
        ):
            # The engine reads an operator's file better than GDAL does.
            return layers.LayerFile(Path(value).absolute())
        if layer is None:
            raise Failure(self.invalidSourceError(self.values, name))
        if narrowed:
            features = self.parameterAsSource(self.values, name, self.context)
            return layers.narrowed_snapshot(layer, features)
        source = layers.source_of(layer)
        return (
            layers.snapshot(layer)
            if whole_file and isinstance(source, layers.LayerFile) and source.layer
            else source
        )

    def file(self, command: EngineCommand, name: str) -> Path | None:
        """Return the path at which the engine will find a layer parameter."""
        source = self.source(name)
        return None if source is None else command.file(source)

    def scratch_file(self) -> Path:
        return Path(QgsProcessingUtils.generateTempFilename("cdma_gis.gpkg"))

    def fill_sink(self, path: Path, layer_name: str) -> str:
        """Copy a layer that the engine wrote into OUTPUT, which may be of any format."""
        layer = QgsVectorLayer(f"{path}|layername={layer_name}", layer_name, "ogr")
        kept = [index for index in layer.attributeList() if index not in layer.primaryKeyAttributes()]
        fields = QgsFields()
        for index in kept:
            fields.append(layer.fields()[index])
        sink, target = self.parameterAsSink(
            self.values, "OUTPUT", self.context, fields, layer.wkbType(), layer.crs()
        )
        for feature in layer.getFeatures():
            copy = QgsFeature(fields)
            copy.setGeometry(feature.geometry())
            copy.setAttributes([feature[index] for index in kept])
            if sink is None or not sink.addFeature(copy):
                raise Failure(self.invalidSinkError(self.values, "OUTPUT"))
        return target

    def write_page(self, body: str) -> str:
        """Write an HTML page to OUTPUT, if that is set, and return its path."""
        path = self.destination()
        if path is None:
            return ""
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page(body), encoding="utf-8")
        return str(path)


class FolderAlgorithm(EngineAlgorithm):
    """An algorithm that writes a folder, and may load it as a styled group."""

    _written: Path | None = None

    def add_folder_output(self, with_layers: bool = True) -> None:
        self.add(
            QgsProcessingParameterBoolean("OVERWRITE", tr("Replace an earlier result"), False, True),
            advanced=True,
        )
        if with_layers:
            self.add(QgsProcessingParameterBoolean("LOAD", tr("Add the layers to the project"), True, True))
            self.add(
                QgsProcessingParameterBoolean(
                    "LOAD_EACH", tr("Add them in a model or a batch too"), False, True
                ),
                advanced=True,
            )
            self.addOutput(QgsProcessingOutputFile("LAYERS", tr("Styled layer group")))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", tr("Output folder")))

    def with_output_folder(self, command: EngineCommand, flag: str = "--out=") -> EngineCommand:
        """Add the output folder to a command. Refuse to replace a result whose layers are open."""
        self.folder = self.destination() or Path(QgsProcessingUtils.generateTempFilename("OUTPUT"))
        if self.parameterAsBoolean(self.values, "OVERWRITE", self.context):
            project = self.context.project()
            paths = filter(None, map(layers.path_of, project.mapLayers().values() if project else ()))
            if any(
                self.folder.resolve() in path.resolve().parents
                and path.with_name("summary.json").exists()
                and path.suffix == ".tif"
                for path in paths
            ):
                text = tr(
                    "Layers from {folder} are open, and would keep their old values. Remove them, or choose another folder."
                )
                raise Failure(text.format(folder=self.folder))
            command.add("--overwrite")
        return command.add(f"{flag}{self.folder}")

    def outputs(self, result: dict[str, Any]) -> dict[str, Any]:
        found = {"OUTPUT": str(self.folder)}
        if self.outputDefinition("LAYERS"):
            self._written = self.folder
            found["LAYERS"] = str(self.folder / "layers.qlr")
        return found

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        # Within a model, older QGIS calls this from a worker thread, which must leave the project alone.
        on_main_thread = QThread.currentThread() == QgsApplication.instance().thread()
        # Models and batches hand each of their steps a feedback of this class.
        is_step = feedback is not None and feedback.inherits("QgsProcessingMultiStepFeedback")
        if (
            self._written
            and context.project()
            and on_main_thread
            and self.parameterAsBoolean(self.values, "LOAD", context)
            and (not is_step or self.parameterAsBoolean(self.values, "LOAD_EACH", context))
        ):
            try:
                unnamed = self._written.name == "OUTPUT"  # a temporary folder
                runs.load(
                    context.project(),
                    self._written,
                    title=runs.with_time(self.displayName()) if unnamed else "",
                )
            except Failure as error:
                feedback.reportError(str(error))
        return {}
