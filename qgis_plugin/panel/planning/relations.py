"""The chosen sector's neighbours and code. They are asked for once the map has caught up, and shown in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import Failure
from ...core.resident import no_reply
from ...core.text import BAD, GAINED, Html, coloured, faint, heading, link, markup, paragraph, tr
from ..editing.editor import PlanEditor
from ..jobs import JobRunner
from ..relation_reports import fault_name
from ..sources import EngineInputs
from .live import LivePlanning

if TYPE_CHECKING:
    from cdma_gis.resident.messages import RelationsReply, RelationsRequest

_TOPIC = "relations"
_OWN_SECTIONS = ("neighbours", "codes")
_MOST_NAMED = 60


class RelationsView(QObject):
    """Asks for the chosen sector's neighbours and code, and gives them as HTML. `found` is the reply, and is empty
    unless that still holds.
    """

    changed = pyqtSignal()

    def __init__(
        self, sources: EngineInputs, jobs: JobRunner, editor: PlanEditor, live: LivePlanning
    ) -> None:
        super().__init__(live)
        self._sources = sources
        self._jobs = jobs
        self._editor = editor
        self._live = live
        self.found: RelationsReply = no_reply()
        self.error = ""
        self._is_on = False
        self._asked_about: object = None
        editor.changed.connect(self._follow)
        live.changed.connect(self._follow)
        sources.changed.connect(self._sources_changed)

    def switch(self, on: bool) -> None:
        self._is_on = on
        self._follow()
        self.changed.emit()

    def accept(self) -> None:
        """Give the proposed codes, as one step of undo."""
        if self.found.get("accept") and not self._editor.busy:
            self._editor.edit(*self.found["accept"])

    def colours(self) -> dict[str, str]:
        """The colour of the line to each related sector. Those with its code come last, to be drawn on top."""
        neighbours = self.found.get("neighbours", [])
        sharing = self.found.get("sharing", [])
        return {name: GAINED for name in neighbours if name not in sharing} | dict.fromkeys(sharing, BAD)

    def html(self) -> str:
        if not self._is_on or self._editor.chosen not in self._editor.sectors:
            return ""
        if self.error:
            return paragraph(coloured(self.error, BAD))
        if not self.found:
            return paragraph(faint(tr("Finding its neighbours…")))
        if not self.found["on_air"]:
            return paragraph(tr("A sector that is off the air has no neighbours."))
        return _in_words(self.found)

    def _sources_changed(self, names: set[str]) -> None:
        if not names.isdisjoint(_OWN_SECTIONS):
            self._follow(again=True)

    def _follow(self, again: bool = False) -> None:
        editor = self._editor
        live = self._live
        is_ready = bool(live.found) and not (live.pending or live.error)
        is_wanted = self._is_on and is_ready and editor.chosen in editor.sectors
        about = (editor.chosen, editor.plan["revision"]) if is_wanted else None
        if about == self._asked_about and not again:
            return
        self._asked_about = about
        self._jobs.drop(_TOPIC)
        self._take(no_reply())
        if is_wanted and editor.chosen is not None:
            self._ask(editor.chosen)

    def _ask(self, sector_id: str) -> None:
        try:
            plan = self._live.mapped_plan(*_OWN_SECTIONS)
        except Failure as error:
            self._take(no_reply(), str(error))
            return
        request: RelationsRequest = {"plan": plan, "sector_id": sector_id}
        work = self._sources.question(_TOPIC, **request)
        self._jobs.ask(_TOPIC, work, self._take, lambda message: self._take(no_reply(), message))

    def _take(self, found: RelationsReply, error: str = "") -> None:
        self.found = found
        self.error = error
        self.changed.emit()


def _in_words(found: RelationsReply) -> str:
    parts = []
    if found["proposed"]:
        codes = ", ".join(f"{name}: {code}" for name, code in found["proposed"].items())
        accept = link(tr("Accept"), "accept-codes", None)
        parts += [heading(Html(f"{markup(tr('Proposed codes'))}: {accept}")), paragraph(codes)]
    title = tr("Proposed neighbours of {name}, best first").format(name=found["sector_id"])
    parts += [heading(title), _names(found["neighbours"], GAINED)]
    title = tr("Other sectors with code {code}").format(code=found["code"])
    parts += [heading(title), _names(found["sharing"], BAD)]
    by_kind: dict[str, list[str]] = {}
    for fault in found["faults"]:
        by_kind.setdefault(fault["kind"], []).append(fault["other_id"])
    for kind, names in by_kind.items():
        parts += [heading(fault_name(kind)), _names(names, BAD)]
    return "".join(parts) + "<hr>"


def _names(names: list[str], colour: str) -> str:
    links: list[str] = [link(name, "sector", name, colour) for name in names[:_MOST_NAMED]]
    links += [f"… ({len(names)})"] * (len(names) > _MOST_NAMED)
    return paragraph(Html(", ".join(links)) if links else tr("none"))
