"""Small widgets that the pages share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QSizePolicy,
    QTextBrowser,
    QToolButton,
    QVBoxLayout,
    QWidget,
)


def icon(name: str) -> QIcon:
    return QgsApplication.getThemeIcon(f"/{name}.svg")


def timer(parent: QObject, action: Callable[[], Any]) -> QTimer:
    """Make a timer that calls `action` once each time that it is started."""
    made = QTimer(parent)
    made.setSingleShot(True)
    made.timeout.connect(action)
    return made


def _fill(layout: Any, widgets: Sequence[QWidget | None], margin: int) -> Any:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(4)
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    return layout


def row(*widgets: QWidget | None, margin: int = 0, on: QWidget | None = None) -> QWidget:
    """Lay widgets out side by side, `on` a given widget or a new one. None is a stretch."""
    on = QWidget() if on is None else on
    _fill(QHBoxLayout(on), widgets, margin)
    return on


def column(*widgets: QWidget | None, margin: int = 0, on: QWidget | None = None) -> QWidget:
    """Lay widgets out from top to bottom, `on` a given widget or a new one. None is a stretch."""
    on = QWidget() if on is None else on
    _fill(QVBoxLayout(on), widgets, margin)
    return on


def tool(
    text: str, icon_name: str, action: Callable[[], Any] | None = None, labelled: bool = False
) -> QToolButton:
    """Make a flat button with one of QGIS's icons. `text` is its tooltip, and with `labelled` its label too."""
    button = QToolButton()
    button.setText(text)
    button.setToolTip(text)
    button.setIcon(icon(icon_name))
    button.setAutoRaise(True)
    if labelled:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    if action is not None:
        button.clicked.connect(lambda *_: action())
    return button


def add_item(menu: QMenu, text: str, action: Callable[[], Any]) -> None:
    menu.addAction(text).triggered.connect(lambda *_: action())


def with_menu(button: QToolButton, items: dict[str, Callable[[], Any]], split: bool = False) -> QToolButton:
    """Give a button a menu. With `split` the button keeps its own action, and an arrow opens the menu."""
    menu = QMenu(button)
    modes = QToolButton.ToolButtonPopupMode
    for text, action in items.items():
        add_item(menu, text, action)
    button.setMenu(menu)
    button.setPopupMode(modes.MenuButtonPopup if split else modes.InstantPopup)
    return button


def dialog(parent: QWidget, title: str, *widgets: QWidget | None, closing_only: bool = False) -> QDialog:
    """Show a dialog over `parent`. It emits `accepted`, and deletes itself."""
    window = QDialog(parent)
    standard = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(standard.Close if closing_only else standard.Ok | standard.Cancel)
    buttons.accepted.connect(window.accept)
    buttons.rejected.connect(window.reject)
    column(*widgets, buttons, margin=10, on=window)
    window.setWindowTitle(title)
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.resize(560, max(window.heightForWidth(560), 0) if None in widgets else 480)
    window.open()
    return window


def ask_name(parent: QWidget, title: str, name: str, named: Callable[[str], None]) -> QDialog:
    """Ask for a name, starting from `name`, which a blank also gives."""
    line = QLineEdit(name)
    line.selectAll()
    window = dialog(parent, title, line, None)
    window.accepted.connect(lambda: named(line.text().strip() or name))
    line.setFocus()
    return window


class WrappedLabel(QLabel):
    """A label of wrapped plain text. `say` hides it while it is empty, and a long path never widens the panel."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumWidth(40)

    def say(self, text: str, colour: str = "") -> None:
        self.setText(text)
        self.setStyleSheet(f"color: {colour}" if colour else "")
        self.setVisible(bool(text))


class HtmlView(QTextBrowser):
    """A view of HTML. `follow` is called with the address of a clicked link."""

    def __init__(self, html: str = "", follow: Callable[[str], None] | None = None) -> None:
        super().__init__()
        self._follow = follow
        self.setOpenLinks(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHtml(html)
        self.anchorClicked.connect(self._clicked)

    def show_html(self, html: str) -> None:
        """Replace the content, without losing the reader's place."""
        place = self.verticalScrollBar().value()
        self.setHtml(html)
        self.verticalScrollBar().setValue(place)

    def _clicked(self, address: QUrl) -> None:
        if address.hasFragment():
            self.scrollToAnchor(address.fragment())
        elif self._follow is not None:
            self._follow(address.toString())


class NarrowCombo(QComboBox):
    """A drop-down list that keeps the panel narrow, and lets the wheel scroll the page rather than change a setting."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()


class FoldingBox(QWidget):
    """A heading that folds its content away."""

    def __init__(self, title: str, *content: QWidget, opened: bool = False, major: bool = False) -> None:
        super().__init__()
        self._title = title
        self.heading = QToolButton()
        self._body = column(*content)
        self.heading.setCheckable(True)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        look = (
            "font-weight: bold; padding: 3px; background: rgba(128,128,128,50)" if major else "padding: 1px"
        )
        self.heading.setStyleSheet(f"QToolButton {{ border: none; border-radius: 3px; {look} }}")
        self.heading.toggled.connect(self._show)
        if major:
            self._body.layout().setContentsMargins(4, 0, 2, 2)
        column(self.heading, self._body, on=self)
        self.heading.setChecked(opened)
        self._show(opened)
        self.remark("")

    def remark(self, text: str) -> None:
        """Show a remark in brackets after the title."""
        self.heading.setText(f"{self._title}  ({text})" if text else self._title)

    def _show(self, opened: bool) -> None:
        self.heading.setIcon(icon("mIconCollapse" if opened else "mIconExpand"))
        self._body.setVisible(opened)
