"""Editing rows: the services, and the keys whose value is a table."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QHeaderView,
    QPushButton,
    QSizePolicy,
    QStyledItemDelegate,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...core import legends, schema
from ...core.schema import Key
from ...core.text import BAD, tr
from ..state import State
from ..widgets import Note, column, dialog, row, tool
from .values import from_text, help_of, is_valid, to_text


class Rows(QTableWidget):
    """Records with the given keys, one in each row."""

    edited = pyqtSignal()

    def __init__(self, keys: dict[str, Key]) -> None:
        super().__init__(0, len(keys))
        self._keys = keys
        self.setHorizontalHeaderLabels(
            [key["unit"] if name == "rate_kbps" else schema.label(key) for name, key in keys.items()]
        )
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.itemChanged.connect(self.edited)

    def records(self) -> list[dict[str, Any]]:
        found = (
            {
                name: from_text(self.item(at, index).text(), key)
                for index, (name, key) in enumerate(self._keys.items())
            }
            for at in range(self.rowCount())
        )
        return [{name: value for name, value in record.items() if value is not None} for record in found]

    def show_records(self, records: list[dict[str, Any]]) -> None:
        self.blockSignals(True)
        self.setRowCount(len(records))
        for at, record in enumerate(records):
            for index, (name, key) in enumerate(self._keys.items()):
                if self.item(at, index) is None:
                    self.setItem(at, index, QTableWidgetItem())
                item, value = self.item(at, index), record.get(name)
                item.setText(to_text(value))
                item.setData(Qt.ItemDataRole.ForegroundRole, None if is_valid(value, key) else QColor(BAD))
                if key["type"] == "number":
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        self.blockSignals(False)

    def append(self, record: dict[str, Any]) -> None:
        self.show_records([*self.records(), record])
        self.edited.emit()
        self.setCurrentCell(self.rowCount() - 1, 0)
        self.editItem(self.currentItem())

    def remove_current(self) -> None:
        self.removeRow(self.currentRow() if self.currentRow() >= 0 else self.rowCount() - 1)
        self.edited.emit()


class _ServiceNames(QStyledItemDelegate):
    """Shows a preset's service in the panel's language. The name that is edited and saved stays the engine's."""

    def displayText(self, value: Any, locale: Any) -> str:
        return legends.service_name(value)


class Services(QWidget):
    """The preset's services, until the first edit makes them the user's own."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        keys = schema.keys("services")
        self.rows = Rows(keys)
        self.rows.setItemDelegateForColumn(list(keys).index("name"), _ServiceNames(self))
        self.rows.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for index, (name, key) in enumerate(keys.items()):
            self.rows.horizontalHeaderItem(index).setToolTip(help_of(key, f"services.{name}"))
        for index, key in enumerate(keys.values()):
            self.rows.setColumnHidden(index, bool(key.get("advanced")))
        self.setObjectName("services")
        self.rows.edited.connect(lambda: state.set_section("services", self.rows.records()))
        self.add = tool(tr("Add a service"), "symbologyAdd", self._add)
        self.remove = tool(tr("Remove the service"), "symbologyRemove", self.rows.remove_current)
        self.reset = tool(
            tr("Back to the system's services"), "mActionUndo", lambda: state.set_section("services", None)
        )
        self.more = tool(tr("Every setting of the services"), "mActionOpenTable", self._open)
        row(self.rows, column(self.add, self.remove, self.reset, self.more, None), on=self)
        state.changed.connect(self._refresh)
        self._refresh()

    def _open(self) -> None:
        rows = Rows(schema.keys("services"))
        rows.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        rows.show_records(self._state.services())
        window = dialog(self, self.more.text(), Note(tr("A blank takes its default.")), rows)
        window.resize(1000, 300)
        window.accepted.connect(lambda: self._state.set_section("services", rows.records()))

    def _add(self) -> None:
        services = self._state.services()
        names = {service.get("name") for service in services}
        name = next(name for name in (f"service{n}" for n in range(1, len(names) + 2)) if name not in names)
        self.rows.append(services[-1] | {"name": name})

    def _refresh(self) -> None:
        services = self._state.services()
        self.rows.show_records(services)
        header_px = self.rows.horizontalHeader().sizeHint().height()
        self.rows.setFixedHeight(header_px + self.rows.verticalHeader().length() + 2 * self.rows.frameWidth())
        self.remove.setEnabled(len(services) > 1)
        self.reset.setEnabled("services" in self._state.document)


class TableButton(QPushButton):
    """The editor of a key whose value is a table: it shows the names, and opens the rows."""

    edited = pyqtSignal(object)

    def __init__(self, key: Key) -> None:
        super().__init__()
        self._key = key
        self._value: dict[str, Any] = {}
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.clicked.connect(self._open)

    def show_value(self, value: Any) -> None:
        self._value = value or {}
        self.setText(", ".join(self._value).replace("&", "&&") or tr("Edit…"))

    def _open(self) -> None:
        item, plain = self._key["item"], {"unit": "", "type": "text"}
        is_record = item["type"] == "record"
        keys = item["keys"] if is_record else {"value": plain | item | {"label": "Value"}}
        rows = Rows({"": plain | {"label": "Name"}} | keys)
        rows.show_records(
            [{"": name} | (value if is_record else {"value": value}) for name, value in self._value.items()]
            or [{}]
        )
        blank = [] if item["type"] == "list" else ""

        def accept() -> None:
            named = {record.pop(""): record for record in rows.records() if "" in record}
            self.edited.emit(
                {name: r if is_record else r.get("value", blank) for name, r in named.items()} or None
            )

        add = tool(tr("Add"), "symbologyAdd", lambda: rows.append({}), labelled=True)
        remove = tool(tr("Remove"), "symbologyRemove", rows.remove_current, labelled=True)
        hint = " " + tr("Separate the values with semicolons.") if item["type"] == "list" else ""
        window = dialog(
            self, schema.label(self._key), Note(tr(self._key["help"]) + hint), rows, row(add, remove, None)
        )
        window.accepted.connect(accept)
