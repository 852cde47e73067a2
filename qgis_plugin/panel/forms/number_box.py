"""A spin box that takes a point or a comma as the decimal mark, in any locale."""

from __future__ import annotations

import re
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QValidator
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QSizePolicy


class NumberBox(QDoubleSpinBox):
    """A spin box in which a point and a comma are both the decimal mark.

    Neither groups digits, so -15.352 is a latitude in Portuguese too. A number out of range is not taken.
    """

    def __init__(self, suffix: str, low: float, high: float, step: float, decimals: int = 2) -> None:
        super().__init__()
        self.setDecimals(decimals)
        self.setSuffix(suffix)
        self.setRange(low, high)
        self.setSingleStep(step)
        self.setKeyboardTracking(False)  # or each digit would be an edit
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def validate(self, text: str, position: int) -> tuple[Any, str, int]:
        """Let any digit or mark be typed: without it, the rest would read as another number."""
        if not re.fullmatch(r"[-+]?[\d.,]*", self._bare(text)):
            return QValidator.State.Invalid, text, position
        value = self._read(text)
        fits = value is not None and self.minimum() <= value <= self.maximum()
        return QValidator.State.Acceptable if fits else QValidator.State.Intermediate, text, position

    def fixup(self, text: str) -> str:
        """Leave the text as it is. Qt's own method would drop the locale's group mark."""
        return text

    def valueFromText(self, text: str) -> float:
        value = self._read(text)
        return self.value() if value is None else round(value, self.decimals())

    def textFromValue(self, value: float) -> str:
        whole, _, fraction = f"{value:.{self.decimals()}f}".partition(".")
        fraction = fraction.rstrip("0")
        return whole + self.locale().decimalPoint() + fraction if fraction else whole

    def wheelEvent(self, event: Any) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def _bare(self, text: str) -> str:
        return text.strip().removesuffix(self.suffix().strip()).strip().replace("−", "-")

    def _read(self, text: str) -> float | None:
        try:
            return float(self._bare(text).replace(",", "."))
        except ValueError:
            return None
