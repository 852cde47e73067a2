"""What the panel's buttons do: each runs one of the Processing algorithms, and shows what it made."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import qgis.utils
from qgis.core import QgsApplication, QgsProcessingFeatureSourceDefinition
from qgis.PyQt.QtCore import QObject, Qt, QTimer, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices, QImage
from qgis.PyQt.QtWidgets import QCheckBox, QDialogButtonBox, QWidget

from ..algorithms.provider import PROVIDER_ID
from ..core import notes, runs, schema
from ..core.calibration_report import calibration, is_worse, use_text
from ..core.command import unused_path
from ..core.datums import settle_datums
from ..core.errors import Failure
from ..core.text import tr
from .anchor import GridAnchor
from .editing.editor import PlanEditor
from .forms.form import MoreSettings, SectionForm, common_keys
from .forms.picker import SourcePicker
from .jobs import JobRunner
from .messages import PanelMessages
from .preview import NetworkPreview
from .sources import EngineInputs
from .state import PanelSettings
from .view import reveal, style_input
from .widgets import HtmlView, WrappedLabel, dialog

if TYPE_CHECKING:
    from cdma_gis.resident.messages import PatternReply, PatternRequest

_SETTLE_MS = 100
_MAP_SECTIONS = {"coverage": ("grid", "output"), "capacity": ("grid", "output", "traffic", "simulation")}


def open_file(path: Path | str) -> None:
    """Open a file or a folder in the desktop's own program for it."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def open_algorithm(name: str, parameters: dict[str, Any], messages: PanelMessages) -> None:
    """Show an algorithm's own dialog, which has all its options."""
    if "processing" not in qgis.utils.plugins:
        messages.error(tr("Switch on the Processing plugin, in Plugins → Manage and Install Plugins."))
        return
    from qgis import processing

    processing.execAlgorithmDialog(f"{PROVIDER_ID}:{name}", parameters)


class PanelActions(QObject):
    """Runs the studies behind the panel's buttons and menus, and loads their results into the project."""

    loaded = pyqtSignal(object)  # a result's folder

    def __init__(
        self,
        panel: QWidget,
        state: PanelSettings,
        sources: EngineInputs,
        anchor: GridAnchor,
        jobs: JobRunner,
        editor: PlanEditor,
        preview: NetworkPreview,
        messages: PanelMessages,
        canvas: Any,
    ) -> None:
        super().__init__(panel)
        self._panel = panel
        self._state = state
        self._jobs = jobs
        self._canvas = canvas
        self._project = state.project
        self.messages = messages
        self._sources = sources
        self._anchor = anchor
        self._editor = editor
        self._preview = preview

    def run_map(self, kind: str) -> None:
        """Run `coverage` or `capacity`, on the grid of the first run of this network and area, or else of the live
        map.
        """
        title = runs.with_time(tr("Coverage") if kind == "coverage" else tr("Capacity"))
        names = (*schema.link_sections(), *_MAP_SECTIONS[kind])
        folder = runs.new_folder(self._project, kind)
        settings = self._sections_in_force(*names)
        key = self._anchor.key()
        first = self._anchor.run()
        if first is None and (grid := self._anchor.grid()):
            settings["grid"] = settings.get("grid", {}) | grid
        parameters = {
            "PANEL": json.dumps(schema.with_every_layer(settings)),
            "LIKE": first and str(first),
            "OUTPUT": str(folder),
            "LOAD": False,
        }
        self._run_study(kind, parameters, lambda _: self.show_run(folder, title, key), warn=False)

    def show_run(self, folder: Path, title: str, anchor_key: str) -> None:
        """Load a run, and mark it so that reruns of the same settings keep to its grid."""
        self.show(folder, title)
        self._anchor.mark(folder, anchor_key)

    def compare(self, before: Path, after: Path, title: str) -> None:
        self._run_into_group("compare", {"BEFORE": str(before), "AFTER": str(after)}, title)

    def report(self, run: Path, title: str = "") -> None:
        parameters = {"RUN": str(run), "TITLE": title, "OUTPUT": str(unused_path(run / "report.html"))}
        self._jobs.run_algorithm("report", parameters, lambda found: open_file(found["OUTPUT"]))

    def export(self, run: Path, target: Path) -> None:
        def done(_: object) -> None:
            text = tr("Exported to {path}").format(path=target if target.exists() else target.parent)
            self.messages.news(text, {tr("Open the folder"): lambda: open_file(target.parent)})

        self._jobs.run_algorithm("export", {"RUN": str(run), "OUTPUT": str(target)}, done)

    def wedges(self) -> None:
        self._run_into_layer("wedges", self._panel_parameter("network", "system"), tr("Wedges"))

    def pattern(self, sector_id: str) -> None:
        def done(found: PatternReply) -> None:
            page = HtmlView()
            picture = QImage(found["file"])
            page.document().addResource(2, QUrl("pattern.png"), picture)
            page.setHtml('<img src="pattern.png">' + notes.notes(found, links=False))
            dialog(self._panel, sector_id, page, closing_only=True).resize(
                picture.width() + 60, picture.height() + 90
            )

        try:
            sections = self._sources.planned(*schema.link_sections())
        except Failure as error:
            self.messages.error(str(error))
        else:
            request: PatternRequest = {"sections": sections, "sector_id": sector_id}
            self._jobs.run(self._sources.question("pattern", **request), done)

    def points(self) -> None:
        def run(source: Any) -> None:
            self._run_into_layer(
                "points",
                self._panel_parameter(*schema.link_sections()) | {"POINTS": source},
                tr("Evaluated points"),
            )

        self._ask_for_layer(tr("Evaluate at points"), tr("Customers, complaints, or any other places."), run)

    def calibrate(self) -> None:
        def run(source: Any) -> None:
            parameters = {
                "MEASUREMENTS": source,
                "LOCAL": local.isChecked(),
                "OUTPUT": str(runs.new_folder(self._project, "calibration")),
            }
            self._run_study(
                "calibrate",
                self._panel_parameter(*schema.link_sections()) | parameters,
                self._offer_model,
                warn=False,
            )

        local = QCheckBox(tr("Add a local correction along the roads driven"))
        hint = tr("A phone's or a scanner's log, or points with sector_id, and rscp_dbm or path_loss_db.")
        self._ask_for_layer(tr("Calibrate the model"), hint, run, local)

    def plan_relations(self, kind: str) -> None:
        """Ask for the settings of `neighbours` or `codes`, and run it."""

        def run() -> None:
            folder = runs.new_folder(self._project, kind)
            title = runs.with_time(schema.section_title(kind))
            parameters = self._panel_parameter(*schema.link_sections(), "grid", "neighbours", kind)
            parameters |= {"OUTPUT": str(folder), "LOAD": False}
            self._run_study(kind, parameters, lambda _: self.show(folder, title), warn=False)

        algorithm = QgsApplication.processingRegistry().algorithmById(f"{PROVIDER_ID}:{kind}")
        shown = common_keys(kind)
        forms = SectionForm(self._state, kind, shown), MoreSettings(self._state, kind, shown)
        hint = WrappedLabel(algorithm.shortHelpString())
        dialog(self._panel, algorithm.displayName(), hint, *forms, None).accepted.connect(run)

    def show(self, folder: Path, title: str = "") -> None:
        """Load a result's folder as a group of layers, and move the map to it."""

        def move_map() -> None:
            for run in runs.loaded(self._project):
                if run.folder.resolve() == folder.resolve():
                    reveal(self._canvas, run.group, alone)
            settle_datums(self._project, list(self._project.mapLayers().values()))

        alone = not self._project.count()
        inputs = [each["layer"] for each in self._state.references("network")]
        inputs += [each.id() for shown in (self._editor, self._preview) for each in shown.layers.both()]
        runs.load(self._project, folder, inputs, title)
        self.loaded.emit(folder)
        later = QTimer(self)  # QGIS is about to choose a CRS and a view for a project's first layers
        later.setSingleShot(True)
        later.timeout.connect(move_map)
        later.timeout.connect(later.deleteLater)
        later.start(_SETTLE_MS)

    def _panel_parameter(self, *sections: str) -> dict[str, Any]:
        return {"PANEL": json.dumps(self._sections_in_force(*sections))}

    def _sections_in_force(self, *sections: str) -> dict[str, Any]:
        """These sections of the settings, with an open plan as the network."""
        plan = {"network": {"sites": self._editor.file.as_posix()}} if self._editor.file else {}
        return self._state.in_force(*sections) | plan

    def _run_study(
        self, name: str, parameters: dict[str, Any], done: Callable[[Any], None], warn: bool = True
    ) -> None:
        """Run an algorithm once the open plan, if there is one, has been saved."""
        self._editor.when_saved(lambda: self._jobs.run_algorithm(name, parameters, done, warn))

    def _run_into_group(self, name: str, parameters: dict[str, Any], title: str) -> None:
        folder = runs.new_folder(self._project, name)
        self._jobs.run_algorithm(
            name,
            parameters | {"OUTPUT": str(folder), "LOAD": False},
            lambda _: self.show(folder, title),
            warn=False,
        )

    def _run_into_layer(self, name: str, parameters: dict[str, Any], title: str) -> None:
        def done(found: dict[str, Any]) -> None:
            layer = self._jobs.context.takeResultLayer(found["OUTPUT"])
            layer.setName(title)
            if name == "wedges":
                style_input(layer)
            self._project.addMapLayer(layer)

        self._run_study(name, parameters | {"OUTPUT": "memory:"}, done)

    def _ask_for_layer(self, title: str, hint: str, run: Any, *more: QWidget) -> None:
        def accept() -> None:
            if isinstance(picker.value, dict):
                run(
                    QgsProcessingFeatureSourceDefinition(
                        picker.value["layer"], picker.value.get("selected", False)
                    )
                )
            elif picker.value:
                run(picker.value)

        picker = SourcePicker(self._project, "vector")
        dialog(self._panel, title, WrappedLabel(hint), picker, *more, None).accepted.connect(accept)

    def _offer_model(self, found: dict[str, Any]) -> None:
        """Show a calibration's fit, and ask whether to use the calibrated model."""
        folder = Path(found["OUTPUT"])
        if (folder / "layers.qlr").is_file():
            self.show(folder, runs.with_time(tr("Calibration")))
        picture = QImage(str(folder / "fit.png"))
        page = HtmlView()
        picture = picture.scaledToWidth(740, Qt.TransformationMode.SmoothTransformation)
        page.document().addResource(2, QUrl("fit.png"), picture)  # 2 is an image, in Qt 5 and 6 alike
        summary = runs.summary_of(folder)
        page.setHtml(calibration(summary, "fit.png"))
        window = dialog(self._panel, tr("Calibrated model"), page)
        window.resize(800, 600)
        buttons = window.findChild(QDialogButtonBox)
        use = buttons.button(QDialogButtonBox.StandardButton.Ok)
        keep = buttons.button(QDialogButtonBox.StandardButton.Cancel)
        use.setText(use_text(summary))
        keep.setText(tr("Keep the present model"))
        advised = keep if is_worse(summary) else use
        advised.setDefault(True)
        advised.setFocus()
        window.accepted.connect(
            lambda: self._state.update("propagation", {"model": Path(found["MODEL_FILE"]).as_posix()})
        )
