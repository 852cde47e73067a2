"""A widget for each type of key. It has `show_value`, and emits `edited` with a value, or None for the default."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QLineEdit

from ...core.schema import Key
from ...core.text import BAD, tr
from ..widgets import NarrowCombo
from .values import from_text, is_valid, to_text


class LineEditor(QLineEdit):
    """Edits a text, a number or a list as one line of text."""

    edited = pyqtSignal(object)

    def __init__(self, key: Key) -> None:
        super().__init__()
        self._key = key
        self.show_default(None)
        self.textEdited.connect(lambda text: self.edited.emit(from_text(text, key)))
        self.editingFinished.connect(self._show_as_read)

    def _show_as_read(self) -> None:
        """Show the value as it was read, so that 1.500 shows whether it became 1500 or 1,5."""
        self.setText(to_text(from_text(self.text(), self._key)))

    def show_default(self, default: Any) -> None:
        """Show a default as the placeholder. None stands for the key's own."""
        text = to_text(self._key["default"] if default is None else default)
        self.setPlaceholderText(text or (tr("default") if "Default:" in self._key["help"] else tr("none")))

    def show_value(self, value: Any) -> None:
        if value != from_text(self.text(), self._key):  # "0." is on its way to "0.5"
            self.setText(to_text(value))
        self.setStyleSheet("" if is_valid(value, self._key) else f"QLineEdit {{ border: 2px solid {BAD} }}")


class TickEditor(QCheckBox):
    """Edits a true-or-false key."""

    edited = pyqtSignal(object)

    def __init__(self, key: Key) -> None:
        super().__init__()
        self._default = key["default"]
        self.clicked.connect(lambda ticked: self.edited.emit(ticked))

    def show_value(self, value: Any) -> None:
        self.setChecked(self._default if value is None else value)


class ChoiceEditor(NarrowCombo):
    """Edits a key by a drop-down list. A value that is not among the choices is listed too."""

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
        """Set the values to choose from, with their texts."""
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


class ModelEditor(ChoiceEditor):
    """Chooses a path-loss model by its name, or a calibrated model's file."""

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
