"""Step 3's tick for open terrain and land cover, and the question that comes before any download."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QDialogButtonBox, QWidget

from ...core import open_data, schema
from ...core.command import EngineCommand
from ...core.errors import Failure
from ...core.text import number, tr
from ..anchor import GridAnchor
from ..editing.editor import PlanEditor
from ..jobs import JobRunner
from ..messages import PanelMessages
from ..state import PanelSettings
from ..widgets import WrappedLabel, dialog, row, tool


class OpenDataSwitch(QWidget):
    """Turns open terrain and land cover on, and downloads their tiles once the user agrees.

    The panel's engines are all kept offline, so every download passes through `ask`.
    """

    downloaded = pyqtSignal()

    def __init__(
        self,
        state: PanelSettings,
        jobs: JobRunner,
        anchor: GridAnchor,
        editor: PlanEditor,
        messages: PanelMessages,
    ) -> None:
        super().__init__()
        self._state = state
        self._jobs = jobs
        self._anchor = anchor
        self._editor = editor
        self._messages = messages
        self.tick = QCheckBox(tr("Use open terrain and land cover"))
        self.tick.setToolTip(tr("Copernicus heights and ESA WorldCover. You are told the size first."))
        self.tick.clicked.connect(self._ticked)
        self.download = tool(tr("Download what this area lacks"), "downloading_svg", self.offer_missing_tiles)
        row(self.tick, None, self.download, on=self)
        for signal in (state.changed, jobs.began, jobs.ended):
            signal.connect(self._refresh)
        jobs.failed.connect(self._job_failed)
        self._refresh()

    def use(self, names: dict[str, str]) -> None:
        """Set these keys of `[propagation]`, once their tiles are here."""

        def apply() -> None:
            earlier = self._state.document
            self._state.update("propagation", names)
            text = tr("Changed: {names}").format(names=", ".join(map(open_data.title, names.values())))
            self._messages.news(text, {tr("Undo"): lambda: self._state.replace(earlier)})

        self.ask(names, apply, apply)

    def offer_missing_tiles(self) -> None:
        """Offer the tiles that the present settings lack."""

        def tell() -> None:
            self._messages.news(tr("This area's open data is all here."))

        self.ask({}, tell, tell)

    def ask(self, names: dict[str, str], fetched: Callable[[], Any], none_missing: Callable[[], Any]) -> None:
        """Find what the settings lack, with these `names` among them. Download it if the user agrees."""

        def sized(found: dict[str, Any]) -> None:
            if found["missing"]:
                self._download_dialog(found).accepted.connect(lambda: self._fetch(names, done))
            else:
                none_missing()

        def done(_: object) -> None:
            fetched()
            self.downloaded.emit()

        self._fetch(names, sized, "--dry-run")

    def _fetch(self, names: dict[str, str], done: Callable[[Any], None], *flags: str) -> None:
        def start() -> None:
            try:
                if self._jobs.busy:
                    raise Failure(tr("Wait for the work in hand to end, or cancel it."))
                command = (
                    EngineCommand(self._state.project, "fetch").scenario(self._document(names)).add(*flags)
                )
            except Failure as error:
                self._messages.error(str(error))
            else:
                self._jobs.run(command.run, done, self._messages.error)

        if self._state.has_network():
            self._editor.when_saved(start)
        else:
            self._messages.error(tr("Choose the sites."))

    def _document(self, names: dict[str, str]) -> schema.Document:
        """The settings as a run would take them: on the grid that reruns keep to, and with the open plan."""
        document = self._state.in_force(*schema.link_sections(), "grid")
        propagation = document.get("propagation", {})
        outdated = open_data.outdated_keys(propagation, names)
        document["propagation"] = {
            key: each for key, each in propagation.items() if key not in outdated
        } | names
        document["grid"] = document.get("grid", {}) | (self._anchor.grid() or {})
        if self._editor.file:
            document["network"] = {"sites": self._editor.file.as_posix()}
        if traffic := [each for each in self._state.document.get("traffic", ()) if _names_open_data(each)]:
            document["traffic"] = traffic
        return document

    def _download_dialog(self, found: dict[str, Any]) -> Any:
        size = tr("Files to download: {count}, of about {size} MB in all.").format(
            count=number(len(found["missing"])), size=number(found["download_mb"], 1)
        )
        kept = tr("They are kept in {folder}, for every project. The publishers learn only the tiles' names.")
        lines = size, kept.format(folder=found["folder"]), "\n".join(found["credits"])
        window = dialog(self, tr("Download open data"), *map(WrappedLabel, lines), None)
        window.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).setText(tr("Download"))
        self._state.project.cleared.connect(window.reject)
        return window

    def _job_failed(self, message: str) -> None:
        """Offer the tiles that a run lacked, and then run it again."""
        outside = tr("Some places lie outside the map's area. Widen it in step 4, to download their tiles.")
        if open_data.lacks_tiles(message):
            self.ask({}, self._jobs.repeat, lambda: self._messages.error(f"{outside}\n\n{message}"))

    def _ticked(self, on: bool) -> None:
        self._refresh()  # the tick shows the settings, which change only after the download
        if on:
            self.use(open_data.GROUND)
        else:
            self._state.update("propagation", dict.fromkeys(open_data.GROUND))

    def _refresh(self) -> None:
        values = self._state.values("propagation")
        self.tick.setChecked(all(values.get(key) == name for key, name in open_data.GROUND.items()))
        self.download.setVisible(
            any(map(_names_open_data, (values, *self._state.document.get("traffic", ()))))
        )
        for each in (self.tick, self.download):
            each.setEnabled(not self._jobs.busy)


def _names_open_data(values: dict[str, Any]) -> bool:
    return any(map(open_data.is_name, values.values()))
