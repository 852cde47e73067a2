"""The Results page: the figures of each result in the project, and what can be made of it."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..algorithms.finished_runs import EXPORT_FORMATS
from ..core import reports, runs
from ..core.calibration_report import calibration
from ..core.errors import Failure
from ..core.text import paragraph, tr
from .actions import PanelActions, open_algorithm, open_file
from .links import LinkHandler
from .maps.chooser import MapChooser
from .maps.one_raster import RasterSwitcher
from .maps.print_layout import open_layout
from .relation_reports import relations_html
from .widgets import HtmlView, NarrowCombo, add_item, ask_name, column, row, tool, with_menu


class ResultsPage(QWidget):
    """Shows the chosen result's figures, with buttons to compare, report, export and print it."""

    planned = pyqtSignal(str, object)  # the name and the folder of a run to plan from

    def __init__(self, project: QgsProject, actions: PanelActions, links: LinkHandler) -> None:
        super().__init__()
        self._project = project
        self._actions = actions
        self._titles: dict[Path, str] = {}
        self.choice = NarrowCombo()
        self.page = HtmlView(follow=links.follow)
        self.choice.activated.connect(self._chosen)
        self.compare = with_menu(
            tool(tr("Compare"), "mActionAllEdits", self._compare_with_previous, True), {}, split=True
        )
        self.compare.setToolTip(tr("Show the difference from the previous run"))
        self.compare.menu().aboutToShow.connect(self._list_others)
        by_district = {
            tr("With districts and population…"): lambda: self._in_dialog("report"),
            tr("For a customer…"): lambda: self._in_dialog(
                "report", CUSTOMER=True, TITLE=self.choice.currentText()
            ),
        }
        self.report = with_menu(
            tool(tr("Report"), "mActionNewReport", self._report, True), by_district, split=True
        )
        exports: dict[str, Any] = {
            f"{name}…": functools.partial(self._export, kind) for kind, name in EXPORT_FORMATS.items()
        }
        exports[tr("With options…")] = lambda: self._in_dialog("export")
        exports[tr("Table by district…")] = lambda: self._in_dialog("districts")
        self.export = with_menu(tool(tr("Export"), "mActionSharingExport", labelled=True), exports)
        self._folder = tool(tr("Open the folder"), "mIconFolderOpen", lambda: open_file(self.folder()))
        self.rename = tool(tr("Name this result"), "mActionEditTable", self._ask_name)
        self.print_layout = tool(tr("Print layout"), "mActionNewLayout", self._print)
        self.plan = tool(
            tr("Make this run the plan"),
            "mActionToggleEditing",
            lambda: self.planned.emit(self.choice.currentText(), self.folder()),
        )
        self.maps = MapChooser()
        self.maps.chosen.connect(self._show_map)
        RasterSwitcher(project, self).changed.connect(self._offer_maps)
        self.buttons = row(self.compare, self.report, self.export, self.print_layout, None)
        heading = row(self.choice, self.rename, self.plan, self._folder)
        column(heading, self.maps, self.buttons, self.page, margin=4, on=self)
        self._timer = QTimer(self)  # a group of many layers brings as many signals
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh)
        root = project.layerTreeRoot()
        for signal in (root.addedChildren, root.removedChildren, root.nameChanged, project.readProject):
            signal.connect(self._tree_changed)
        self.refresh()

    def folder(self) -> Path:
        return list(self._titles)[self.choice.currentIndex()]

    def refresh(self, chosen: Path | None = None) -> None:
        chosen = chosen or (self.folder() if self._titles else None)
        self._titles = {run.folder.resolve(): run.group.name() for run in runs.loaded(self._project)}
        self.choice.clear()
        self.choice.addItems(self._titles.values())
        if chosen and chosen.resolve() in self._titles:
            self.choice.setCurrentIndex(list(self._titles).index(chosen.resolve()))
        self._show()

    def _tree_changed(self, *_: object) -> None:
        self._timer.start(0)

    def _chosen(self) -> None:
        runs.show_only(self._project, self.folder())
        self._actions.loaded.emit(self.folder())
        self._show()

    def _run(self) -> runs.LoadedRun | None:
        chosen = self.folder() if self._titles else None
        return next((run for run in runs.loaded(self._project) if run.folder.resolve() == chosen), None)

    def _maps(self) -> dict[str, runs.RunMap]:
        run = self._run()
        return {} if run is None else runs.maps_of(run)

    def _offer_maps(self) -> None:
        maps = self._maps()
        shown = next((name for name, each in maps.items() if each.node.itemVisibilityChecked()), None)
        self.maps.offer([each.description for each in maps.values()], shown)
        self.maps.setVisible(bool(maps))
        self.print_layout.setEnabled(bool(maps))

    def _show_map(self, name: str) -> None:
        if found := self._maps().get(name):
            runs.show_only(self._project, self.folder())
            found.node.setItemVisibilityCheckedParentRecursive(True)
            self._actions.loaded.emit(self.folder())

    def _ask_name(self) -> None:
        def rename(name: str) -> None:
            if run := self._run():
                run.group.setName(name)

        ask_name(self, self.rename.text(), self.choice.currentText(), rename)

    def _print(self) -> None:
        """Open a print layout of the raster on show, or else of the sectors' loads, with which a capacity run opens."""
        run = self._run()
        shown = self._maps().get(self.maps.current or "")
        if run is None:
            return
        polygons = [
            node.layer()
            for node in run.group.findLayers()
            if node.itemVisibilityChecked()
            and isinstance(node.layer(), QgsVectorLayer)
            and node.layer().geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
        ]
        if shown is None and not polygons:
            self._actions.messages.error(tr("Choose the map to print."))
            return
        runs.show_only(self._project, run.folder)
        figures = reports.printed_figures(runs.summary_of(run.folder), shown.description if shown else {})
        grid = runs.raster_nodes(run.group)[0].layer()
        layer = shown.node.layer() if shown else polygons[0]
        open_layout(self._project, layer, run.group.name(), figures, grid)

    def _show(self) -> None:
        self._offer_maps()
        kind = ""
        html = paragraph(tr("Each run's figures appear here."))
        if self._titles:
            try:
                summary = runs.summary_of(self.folder())
                kind = summary["kind"]
                model_file = (self.folder() / "model.toml").as_posix()
                if kind == "calibration":
                    html = calibration(summary, model_file=model_file)
                elif kind in ("neighbours", "codes"):
                    html = relations_html(summary, self.folder())
                else:
                    html = reports.run(summary)
            except Failure as error:
                html = paragraph(str(error))
        self.page.setHtml(html)
        self._is_map = kind in runs.MAP_KINDS
        self.compare.setEnabled(self._is_map and bool(self._other_maps()))
        self.export.setEnabled(self._is_map)
        self.plan.setEnabled(self._is_map)
        for each in (self._folder, self.rename, self.choice):
            each.setEnabled(bool(kind) or (each is self.choice and bool(self._titles)))
        self.report.setEnabled(kind not in ("", "calibration", "neighbours", "codes"))
        self.report.menu().setEnabled(self._is_map)

    def _other_maps(self) -> list[Path]:
        """List the runs to compare with, the previous one of the same kind first.

        Runs get older down the layer tree.
        """
        folders = list(self._titles)
        at = self.choice.currentIndex()
        kinds = {folder: runs.kind_of(folder) for folder in folders}
        others = [
            folder for folder in folders[at + 1 :] + folders[:at][::-1] if kinds[folder] in runs.MAP_KINDS
        ]
        return sorted(others, key=lambda folder: kinds[folder] != kinds[folders[at]])

    def _list_others(self) -> None:
        self.compare.menu().clear()
        for folder in self._other_maps():
            add_item(self.compare.menu(), self._titles[folder], functools.partial(self._compare_with, folder))

    def _compare_with_previous(self) -> None:
        self._compare_with(self._other_maps()[0])

    def _compare_with(self, other: Path) -> None:
        after, before = (folder for folder in self._titles if folder in (other, self.folder()))
        self._actions.compare(before, after, f"{self._titles[before]} → {self._titles[after]}")

    def _report(self) -> None:
        if self._is_map:
            self._actions.report(self.folder(), self.choice.currentText())
        else:
            open_file(self.folder() / "report.html")

    def _export(self, kind: str) -> None:
        suggested = f"{self.folder()}.{kind}"
        if path := QFileDialog.getSaveFileName(
            self, tr("Export"), suggested, f"{EXPORT_FORMATS[kind]} (*.{kind})"
        )[0]:
            self._actions.export(
                self.folder(), Path(path if path.lower().endswith(f".{kind}") else f"{path}.{kind}")
            )

    def _in_dialog(self, name: str, **parameters: Any) -> None:
        open_algorithm(name, {"RUN": str(self.folder()), **parameters}, self._actions.messages)
