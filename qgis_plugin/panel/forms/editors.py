"""A widget for each type of key. It has `show_value`, and emits `edited` with a value, or None for the default."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QLineEdit

from ...core.schema import Key
from ...core.text import BAD, tr
from ..widgets import Combo
from .values import from_text, is_valid, to_text


class Line(QLineEdit):
    edited = pyqtSignal(object)

    def __init__(self, key: Key) -> None:
        super().__init__()
        self._key = key
        self.show_default(None)
        self.textEdited.connect(lambda text: self.edited.emit(from_text(text, key)))
        self.editingFinished.connect(self._show_as_read)

    def _show_as_read(self) -> None:
        """So that 1.500 shows whether it became 1500 or 1,5."""
        self.setText(to_text(from_text(self.text(), self._key)))

    def show_default(self, default: Any) -> None:
        """None for the key's own."""
        text = to_text(self._key["default"] if default is None else default)
        self.setPlaceholderText(text or (tr("default") if "Default:" in self._key["help"] else tr("none")))

    def show_value(self, value: Any) -> None:
        if value != from_text(self.text(), self._key):  # "0." is on its way to "0.5"
            self.setText(to_text(value))
        self.setStyleSheet("" if is_valid(value, self._key) else f"QLineEdit {{ border: 2px solid {BAD} }}")


class Tick(QCheckBox):
    edited = pyqtSignal(object)

    def __init__(self, key: Key) -> None:
        super().__init__()
        self._default = key["default"]
        self.clicked.connect(lambda ticked: self.edited.emit(ticked))

    def show_value(self, value: Any) -> None:
        self.setChecked(self._default if value is None else value)


class Choice(Combo):
    edited = pyqtSignal(object)

    def __init__(self, key: Key) -> None:
        super().__init__()
        self._default = key["default"]
        self._value = None
        self._choices: dict[Any, str] = {}
        self.activated.connect(self._chosen)
        choices = {each: tr(each) for each in key.get("choices", ())}
        self.offer(({None: tr("default")} if key["default"] is None else {}) | choices)

    def offer(self, choices: dict[Any, str]) -> None:
        """The values, with their texts."""
        self._choices = choices
        self.show_value(self._value)

    def show_value(self, value: Any) -> None:
        self._value = value
        current = self._default if value is None else value
        shown = self._choices | ({} if current in self._choices else {current: self._text_of(current)})
        self._values = list(shown)
        if [self.itemText(index) for index in range(self.count())] != list(shown.values()):
            self.clear()
            self.addItems(shown.values())
        self.setCurrentIndex(self._values.index(current))

    def _text_of(self, value: Any) -> str:
        return to_text(value)

    def _chosen(self, index: int) -> None:
        self.edited.emit(self._values[index])


class ModelChoice(Choice):
    """A model's name, or a calibrated model's file."""

    def __init__(self, key: Key) -> None:
        super().__init__(key)
        self.offer(self._choices | {...: tr("Calibrated model…")})

    def _text_of(self, value: Any) -> str:
        return "/".join(Path(value).parts[-2:])

    def _chosen(self, index: int) -> None:
        if self._values[index] is not ...:
            super()._chosen(index)
            return
        path, _ = QFileDialog.getOpenFileName(self, tr("Calibrated model"), "", "TOML (*.toml)")
        self.edited.emit(path or self._value)
