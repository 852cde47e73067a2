"""The panel's messages in QGIS's message bar."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import Qgis
from qgis.gui import QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QPushButton

from ..core.text import NAME, markup, tr
from .widgets import HtmlView, dialog

_WARNING_S = 12
_NEWS_S = 8
_FITS_CHARACTERS = 70
_BUTTONS_PX = 360


class PanelMessages:
    """Shows errors, warnings and news in QGIS's message bar, and clears its own from it."""

    def __init__(self, bar: QgsMessageBar) -> None:
        self._bar = bar
        self._items: list[Any] = []

    def error(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Critical, 0, self._read_all_button(text))

    def warnings(self, texts: list[str]) -> None:
        text = (
            texts[0] if len(texts) == 1 else tr("{count} warnings.").format(count=len(texts)) + " " + texts[0]
        )
        line = self._bar.fontMetrics().elidedText(
            text, Qt.TextElideMode.ElideRight, max(self._bar.width() - _BUTTONS_PX, 200)
        )
        buttons = self._read_all_button("\n\n".join(texts), always=line != texts[0])
        self._push(line, Qgis.MessageLevel.Warning, _WARNING_S, buttons)

    def news(self, text: str, buttons: dict[str, Callable[[], Any]] | None = None) -> None:
        self._push(text, Qgis.MessageLevel.Success, _NEWS_S, buttons or {})

    def clear(self) -> None:
        for item in self._items:
            if not sip.isdeleted(item):
                self._bar.popWidget(item)
        self._items.clear()

    def _read_all_button(self, text: str, always: bool = False) -> dict[str, Callable[[], Any]]:
        """A button that opens the whole text, if that is too long for the bar's one line."""
        if always or len(text) > _FITS_CHARACTERS:
            return {
                tr("Read all"): lambda: dialog(
                    self._bar.window(), NAME, HtmlView(markup(text)), closing_only=True
                )
            }
        return {}

    def _push(self, text: str, level: Any, seconds: int, buttons: dict[str, Callable[[], Any]]) -> None:
        item = self._bar.createMessage(NAME, markup(text))
        for label, action in buttons.items():
            button = QPushButton(label)
            button.clicked.connect(lambda _=False, action=action: action())
            item.layout().addWidget(button)
        self._bar.pushWidget(item, level, seconds)
        self._items.append(item)
