"""The page for planning: the tools, the chosen sector, the view, and what the edits gain and lose."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import qgis.utils
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QWidget

from ...core import notes, open_data, runs, schema
from ...core.text import BAD, DOUBTFUL, Html, coloured, link, paragraph, tr
from ..actions import open_file
from ..editing.antenna_marks import AntennaMarks
from ..editing.editor import PlanEditor
from ..editing.feature_layers import SectorFeature
from ..editing.map_tools import AddSiteTool, EditTool
from ..editing.sector_card import SectorCard
from ..forms.form import MoreSettings, SectionForm, common_keys
from ..links import LinkHandler
from ..maps.chooser import MapChooser
from ..maps.print_layout import open_layout
from ..messages import PanelMessages
from ..state import PanelSettings
from ..view import zoom_to_grid
from ..widgets import HtmlView, NarrowCombo, WrappedLabel, ask_name, column, dialog, icon, row, timer, tool
from . import figures
from .live import LivePlanning
from .plan_bar import PlanBar
from .plans import PlanManager
from .proposals import is_retirement, proposals
from .relations import RelationsView
from .write_back import WriteBack

if TYPE_CHECKING:
    from cdma_gis.resident.messages import NoteEntry

_PROGRESS_DELAY_MS = 1200  # a quicker answer needs no progress bar
_NOTES_OF_A_COPY = "cdma_gis/reading_notes"  # on the layers of a working copy, which the first release made


class PlanPage(QWidget):
    """The Plan page, which offers to start or resume a plan until one is open."""

    def __init__(
        self,
        state: PanelSettings,
        plans: PlanManager,
        live: LivePlanning,
        relations: RelationsView,
        editor: PlanEditor,
        links: LinkHandler,
        messages: PanelMessages,
        canvas: Any,
    ) -> None:
        super().__init__()
        self._state = state
        self._plans = plans
        self._live = live
        self._editor = editor
        self._canvas = canvas
        self._relations = relations
        self.marks = AntennaMarks(canvas, editor)
        self.marks.hide()
        self.edit_tool = EditTool(canvas, editor, self.marks)
        self.add_tool = AddSiteTool(canvas, editor, self.marks, lambda: self.template.currentData())
        self.write_back = WriteBack(self, state, editor, plans, messages)
        self.bar = PlanBar(plans, editor, live, self.write_back)
        self._welcome = self._welcome_column()
        self.card = SectorCard(editor, lambda name: links.handlers["pattern"](name))
        self.card.found.connect(
            lambda names: (
                links.select(names) if names else messages.news(tr("No site or sector has that name."))
            )
        )
        self.card.related.toggled.connect(relations.switch)
        self.maps = MapChooser()
        self.page = HtmlView(follow=links.follow)
        self.maps.chosen.connect(live.show_view)
        self._tools = column(self.bar, self._tool_row(), self.card, self.maps)
        self.progress = QProgressBar()
        self.cancel = QPushButton(tr("Cancel"))
        self.cancel.clicked.connect(live.cancel)
        self._waiting = row(self.progress, self.cancel)
        self._progress_delay = timer(self, self._show_progress)
        self._working = column(self._tools, self.page, self._waiting, self._last_row())
        column(self._welcome, self._working, margin=4, on=self)
        links.handlers |= {
            "holes": live.show_holes,
            "accept-codes": lambda _: relations.accept(),
            "again": lambda _: live.refresh(),
            "replay": lambda _: plans.replay(),
            "tick": lambda rank: editor.step("tick", rank=rank),
            "loss-in": live.show_loss,
            "report-in": lambda folder: open_file(Path(folder, "report.html")),
        }
        for signal in (live.changed, plans.changed, relations.changed):
            signal.connect(self._refresh)
        for signal in (plans.list.changed, editor.switched, state.changed):
            signal.connect(self._offer_plans)
        live.began.connect(self._began)
        live.progressed.connect(self._progressed)
        editor.changed.connect(self._refresh_tools)
        self.add_tool.added.connect(self._site_added)
        for each in (canvas, self, *self.card.steppers.values(), self.card.antenna, self.card.search):
            each.installEventFilter(self)
        self._offer_plans()
        self._refresh()

    def eventFilter(self, watched: QObject, event: Any) -> bool:
        """Send the Undo and Redo keys to the plan, also from a field of the card, unless that holds half-typed text."""
        if event.type() != QEvent.Type.KeyPress or not self._live.active or self.card.is_typed_in(watched):
            return False
        for keys, back in ((QKeySequence.StandardKey.Undo, True), (QKeySequence.StandardKey.Redo, False)):
            if event.matches(keys):
                self._editor.undo_or_redo(back)
                return True
        return False

    def resume(self) -> None:
        self._plans.check_source()
        if self._live.found:
            self._live.bring_forward()
            self._canvas.setMapTool(self.edit_tool)

    def deactivate(self) -> None:
        for each in (self.edit_tool, self.add_tool):
            self._canvas.unsetMapTool(each)

    def shut_down(self) -> None:
        self.deactivate()
        self._canvas.removeEventFilter(self)
        self._plans.changed.disconnect(self._refresh)
        self._editor.changed.disconnect(self._refresh_tools)
        self._live.changed.disconnect(self._refresh)
        self._relations.changed.disconnect(self._refresh)
        self._canvas.scene().removeItem(self.marks)
        for each in (self.marks, self.edit_tool.menu, self.edit_tool, self.add_tool):
            sip.delete(each)

    def _welcome_column(self) -> QWidget:
        self.choice = NarrowCombo()
        self.start = QPushButton(icon("mActionToggleEditing"), "")
        self.choice.currentIndexChanged.connect(self._name_start)
        self.start.clicked.connect(self._start)
        other = tool(tr("Open a plan") + "…", "mActionFileOpen", self.bar.ask_to_open)
        welcome = tr(
            "Drag a site, turn a sector or add a site, and the map follows. Each edit is saved at once, in the "
            "plan's own file. Your files change only if you write the plan back."
        )
        return column(WrappedLabel(welcome), row(self.choice, other), self.start, None, margin=8)

    def _offer_plans(self) -> None:
        self.choice.clear()
        self.choice.addItem(tr("New plan"), None)
        for file, name in self._plans.list.names().items():
            self.choice.addItem(name, str(file))
        self.choice.setCurrentIndex(max(self.choice.findData(str(self._plans.list.latest())), 0))

    def _name_start(self) -> None:
        self.start.setText(tr("Resume planning") if self.choice.currentData() else tr("Start planning"))

    def _start(self) -> None:
        file = self.choice.currentData()
        if file:
            self._plans.resume(Path(file))
        else:
            self._plans.start()

    def _tool_row(self) -> QWidget:
        self.edit = tool(tr("Edit"), "mActionMoveFeaturePoint", labelled=True)
        self.edit.setToolTip(
            tr(
                "Drag a site to move it, or an arrow's tip to turn its antenna: with Shift by single degrees, and with Ctrl "
                "one carrier alone. Right-click for more."
            )
        )
        self.add = tool(tr("Add site"), "mActionCapturePoint", labelled=True)
        self.add.setToolTip(tr("Click the map to add a copy of the site named beside this button."))
        for button, map_tool in ((self.edit, self.edit_tool), (self.add, self.add_tool)):
            button.setCheckable(True)
            map_tool.setButton(button)
            button.clicked.connect(
                lambda on, each=map_tool: (
                    self._canvas.setMapTool(each) if on else self._canvas.unsetMapTool(each)
                )
            )
        self.template = NarrowCombo()
        self.template.setToolTip(tr("The site that a new one is a copy of"))
        self.template.setStyleSheet("QComboBox { combobox-popup: 0 }")
        self._templates: dict[str, str] | None = None
        self._templates_of: object = None
        self.undo = tool(tr("Undo"), "mActionUndo", lambda: self._editor.undo_or_redo(back=True))
        self.redo = tool(tr("Redo"), "mActionRedo", lambda: self._editor.undo_or_redo(back=False))
        return row(self.edit, self.add, self.template, self.undo, self.redo)

    def _last_row(self) -> QWidget:
        self.keep = QPushButton(tr("Keep") + "…")
        self.optimise = QPushButton(tr("Optimise") + "…")
        self.retire = QPushButton(tr("Retire") + "…")
        self.stop = QPushButton(tr("Stop"))
        self.print_layout = tool(tr("Print layout"), "mActionNewLayout", self._print)
        self.keep.setStyleSheet("font-weight: bold")
        for button, action, help_text in (
            (
                self.keep,
                self._ask_to_keep,
                tr("Make an ordinary run of the plan, to compare, report and export."),
            ),
            (self.stop, self._editor.close, tr("Close the plan. It is saved, and can be resumed.")),
            (
                self.optimise,
                self._ask_for_limits,
                tr("Proposes tilts, azimuths, powers and new sites. No input is changed."),
            ),
            (
                self.retire,
                self._ask_what_to_retire,
                tr("Proposes sites or carriers to switch off, in the order that loses the least traffic."),
            ),
        ):
            button.clicked.connect(lambda _, action=action: action())
            button.setToolTip(help_text)
        return row(self.keep, self.optimise, self.retire, self.stop, self.print_layout)

    def _ask_to_keep(self) -> None:
        name = self._editor.plan["name"]
        taken = [run.group.name() for run in runs.loaded(self._state.project)]
        ask_name(
            self, tr("Name this result"), runs.with_time(name) if name in taken else name, self._live.keep
        )

    def _print(self) -> None:
        self._live.bring_forward()
        lines = figures.printed(self._live.found)
        open_layout(self._state.project, self._live.layer.layer, self._editor.plan["name"], lines)

    def _ask_for_limits(self) -> None:
        limits = tr(
            "The fields are limits: the least and the most tilt, the largest turn, and the largest cut in power."
        )
        self._ask_to_search("optimise", f"{self.optimise.toolTip()} {limits}", self._live.optimise)

    def _ask_what_to_retire(self) -> None:
        limits = tr("Give a count, or the loss that you can bear. The traffic is that of the Settings page.")
        self._ask_to_search("retire", f"{self.retire.toolTip()} {limits}", self._live.retire)

    def _ask_to_search(self, section: str, hint: str, search: Callable[[], None]) -> None:
        shown = common_keys(section)
        forms = SectionForm(self._state, section, shown), MoreSettings(self._state, section, shown)
        dialog(self, schema.section_title(section), WrappedLabel(hint), *forms, None).accepted.connect(search)

    def _began(self, layer: Any) -> None:
        self._canvas.setMapTool(self.edit_tool)
        zoom_to_grid(self._canvas, layer)
        if qgis.utils.iface is not None:  # or QGIS's pencil would edit the user's own layer
            qgis.utils.iface.setActiveLayer(self._editor.layers.sectors)

    def _site_added(self) -> None:
        """Go back to the edit tool. Where the planner keeps codes, the new site's are proposed unasked."""
        self._canvas.setMapTool(self.edit_tool)
        if any(each.values.get("code") is not None for each in self._editor.sectors.values()):
            self.card.related.setChecked(True)

    def _show_progress(self) -> None:
        self._waiting.setVisible(self._live.pending)

    def _progressed(self, done_pct: float) -> None:
        self.progress.setRange(0, 100)
        self.progress.setValue(int(done_pct))

    def _refresh(self) -> None:
        live = self._live
        found = self._live.found
        self._welcome.setVisible(not live.active)
        self._working.setVisible(live.active)
        if not live.active:
            self.deactivate()
        if not live.pending or not found:
            self.progress.setRange(0, 0)
            self._show_progress()
        else:
            self._progress_delay.start(_PROGRESS_DELAY_MS)
        for button in (
            self.keep,
            self.optimise,
            self.retire,
            self.print_layout,
            self.bar.compare.menuAction(),
        ):
            button.setEnabled(bool(found) and not live.pending and not live.error)
        if not (live.pending and found):
            self.maps.offer(found.get("views", ()), live.view)
            self.page.show_html(self._html())
        self._refresh_tools()

    def _html(self) -> str:
        live = self._live
        found = self._live.found
        if open_data.lacks_tiles(live.error):
            cure = link(tr("Download what this area lacks") + "…", "download", None)
            return paragraph(cure) + paragraph(coloured(live.error, BAD))
        if live.error:
            return paragraph(coloured(live.error, BAD)) + paragraph(link(tr("Try again"), "again", None))
        if not found:
            return paragraph(tr("Calculating…"))
        codes = {note["code"] for note in found["notes"]}
        more = [*self._notes_of_a_copy(), *self._relations.found.get("notes", ())]
        every = {"notes": found["notes"] + [each for each in more if each["code"] not in codes]}
        outdated = coloured(tr("The source has changed since this plan read it."), DOUBTFUL)
        replay = link(tr("Replay the edits on it"), "replay", None)
        listed = proposals(self._editor.plan, found["notes"])
        leads = is_retirement(self._editor.plan)  # the served share may rise as sites go, so it must not lead
        return (
            paragraph(Html(f"{outdated} {replay}")) * self._plans.source_changed
            + self._relations.html()
            + listed * leads
            + figures.gains(found)
            + notes.count_line(every)
            + figures.zone(live.zone)
            + figures.operators(found)
            + listed * (not leads)
            + figures.changes(found)
            + figures.holes(live.holes, found["easiest_first"], live.hole_service)
            + notes.notes(every)
        )

    def _notes_of_a_copy(self) -> list[NoteEntry]:
        layers = (self._state.project.mapLayer(each["layer"]) for each in self._state.references("network"))
        stored = (layer.customProperty(_NOTES_OF_A_COPY) for layer in layers if layer is not None)
        return json.loads(next(filter(None, stored), "[]"))

    def _refresh_tools(self) -> None:
        editor = self._editor
        self._tools.setEnabled(bool(editor.plan))
        self.marks.related = self._relations.colours()
        self.marks.update()
        for button, names, text in (
            (self.undo, editor.plan.get("undo"), tr("Undo")),
            (self.redo, editor.plan.get("redo"), tr("Redo")),
        ):
            button.setEnabled(names is not None)
            button.setToolTip(f"{text}: {', '.join(names)}" if names else text)
        if self._templates_of is not editor.sectors:
            self._templates_of = editor.sectors
            self._offer_templates({site: _template(each) for site, each in editor.layers.by_site.items()})

    def _offer_templates(self, sites: dict[str, str]) -> None:
        if sites != self._templates:
            self._templates = sites
            current = self.template.currentData()
            self.template.clear()
            self.template.addItem(tr("like the nearest"), None)
            for site, words in sorted(sites.items(), key=lambda item: item[::-1]):
                self.template.addItem(f"{tr('like {name}').format(name=site)} · {words}", site)
            self.template.setCurrentIndex(max(self.template.findData(current), 0))


def _template(sectors: list[SectorFeature]) -> str:
    """A site's operators and frequencies."""
    operators = sorted({each.values["operator"] for each in sectors} - {"", None})
    frequencies = sorted({round(each.values["freq_mhz"] or 0) for each in sectors})
    return " · ".join([*operators, f"{'/'.join(map(str, frequencies))} MHz"])
