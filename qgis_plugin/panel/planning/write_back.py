"""Handing a plan over: its work order, and its edits in the user's own files or in a new one."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsDataProvider
from qgis.PyQt.QtWidgets import QDialogButtonBox, QFileDialog, QPushButton, QWidget

from ...core.command import unused_path
from ...core.text import number, tr
from ..editing.editor import PlanEditor
from ..messages import PanelMessages
from ..state import PanelSettings
from ..widgets import HtmlView, WrappedLabel, dialog, row
from . import figures
from .plans import PlanManager

if TYPE_CHECKING:
    from cdma_gis.resident.messages import (
        ExportReply,
        ExportRequest,
        PlanState,
        SourceRequest,
        WorkOrderReply,
    )


class WriteBack:
    """The work order's dialog, and the writing and saving that it offers."""

    def __init__(
        self,
        parent: QWidget,
        state: PanelSettings,
        editor: PlanEditor,
        plans: PlanManager,
        messages: PanelMessages,
    ) -> None:
        self._parent = parent
        self._state = state
        self._editor = editor
        self._plans = plans
        self._messages = messages

    def offer(self) -> None:
        """Show the work order. Nothing is written until the planner has seen it."""
        if (sections := self._plans.sections()) is not None:
            self._plans.check_source()
            request: SourceRequest = {"file": str(self._editor.file), "sections": sections}
            self._editor.ask("work_order", self._show, **request)

    def export(self, what: str, path: Path) -> None:
        """Save the `work_order`, or the edited `table`, as a new file."""

        def done(found: ExportReply) -> None:
            self._messages.news(tr("Saved {path}").format(path=path))
            if found["warnings"]:
                self._messages.warnings(found["warnings"])

        request: ExportRequest = {"file": str(self._editor.file), "what": what, "path": str(path)}
        self._editor.ask("export", done, **request)

    def _show(self, work: WorkOrderReply) -> None:
        if self._plans.source_changed:
            text = tr("The source has changed since the plan read it. Replay the edits on it first.")
        elif not work["sectors"]:
            text = tr("The plan does not differ from its source.")
        elif work["files"]:
            text = tr("Sectors to write: {count}, into {files}. A copy of each file is kept beside it.")
        else:
            text = tr(
                "The source is no plain file, or has a filter, a selection or unsaved edits. Save a new file instead."
            )
        files = ", ".join(Path(each).name for each in work["files"])
        savers = {
            "work_order": QPushButton(tr("Save the work order") + "…"),
            "table": QPushButton(tr("Save as a new file") + "…"),
        }
        for what, button in savers.items():
            button.setAutoDefault(False)
            button.clicked.connect(functools.partial(self._ask_for_file, what))
        note = WrappedLabel(text.format(count=number(work["sectors"]), files=files))
        window = dialog(
            self._parent, tr("Work order"), note, HtmlView(figures.work_order(work)), row(*savers.values())
        )
        buttons = window.findChild(QDialogButtonBox)
        write = buttons.button(QDialogButtonBox.StandardButton.Ok)
        write.setText(tr("Write back"))
        write.setEnabled(bool(work["sectors"] and work["files"]) and not self._plans.source_changed)
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setDefault(True)
        window.accepted.connect(self._write)

    def _ask_for_file(self, what: str, *_: object) -> None:
        kinds = {"CSV (*.csv)": ".csv"} | ({"GeoPackage (*.gpkg)": ".gpkg"} if what == "table" else {})
        home = self._state.project.homePath()
        typed, kind = QFileDialog.getSaveFileName(self._parent, "", home, ";;".join(reversed(kinds)))
        if typed:  # the dialog asked before replacing only the name as it was typed
            is_whole = Path(typed).suffix.lower() in kinds.values()
            self.export(what, Path(typed) if is_whole else unused_path(Path(typed + kinds.get(kind, ".csv"))))

    def _write(self) -> None:
        def written(plan: PlanState) -> None:
            outcome = plan["outcome"] or {}
            names = ", ".join(Path(each).name for each in outcome["copies"])
            self._messages.news(
                tr("The edits were written. The earlier files are kept as {names}.").format(names=names)
            )

        def reopen(*_: object) -> None:
            for each in reopeners:
                each()
            self._plans.check_source(again=True)

        if (sections := self._plans.sections()) is not None:
            layers = (
                self._state.project.mapLayer(each["layer"]) for each in self._state.references("network")
            )
            reopeners = [
                self._release_file(layer) for layer in dict.fromkeys(layers) if not layer.isModified()
            ]
            self._editor.step("write_back", written, sections=sections)
            self._editor.afterwards(reopen)

    def _release_file(self, layer: Any) -> Callable[[], None]:
        """Close a layer's file, which Windows would not let the engine replace. Returns what opens it again."""
        layer_id = layer.id()
        source = layer.source()
        provider = layer.providerType()

        def point_at(uri: str) -> None:
            if (same := self._state.project.mapLayer(layer_id)) is not None:
                same.setDataSource(uri, same.name(), provider, QgsDataProvider.ProviderOptions(), False)

        layer.rollBack()  # it has no edits, and only leaves the editing mode
        point_at("")
        return functools.partial(point_at, source)
