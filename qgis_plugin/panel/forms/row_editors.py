"""Editing rows: the services, the grades, and the keys whose value is a table."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QCheckBox,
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
from ..state import PanelSettings
from ..widgets import WrappedLabel, column, dialog, row, tool
from .values import from_text, help_of, is_valid, to_text


class RecordTable(QTableWidget):
    """An editable table with a column for each key, and a record in each row."""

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
                item = self.item(at, index)
                value = record.get(name)
                item.setText(to_text(value))
                item.setData(Qt.ItemDataRole.ForegroundRole, None if is_valid(value, key) else QColor(BAD))
                if key["type"] == "number":
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        self.blockSignals(False)

    def fit_height(self) -> None:
        header_px = self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(header_px + self.verticalHeader().length() + 2 * self.frameWidth())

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


class _EntriesEditor(QWidget):
    """Edits a section that is a list of named entries. A table shows their main keys, and a dialog all of them."""

    def __init__(
        self, state: PanelSettings, section: str, shown: Collection[str], tips: tuple[str, str, str]
    ) -> None:
        super().__init__()
        self._state = state
        self._section = section
        keys = schema.keys(section)
        self.rows = RecordTable(keys)
        self.rows.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for index, (name, key) in enumerate(keys.items()):
            self.rows.horizontalHeaderItem(index).setToolTip(help_of(key, f"{section}.{name}"))
            self.rows.setColumnHidden(index, name not in shown)
        self.setObjectName(section)
        self.rows.edited.connect(lambda: state.set_section(section, self.rows.records()))
        self.add = tool(tips[0], "symbologyAdd", self._add)
        self.remove = tool(tips[1], "symbologyRemove", self.rows.remove_current)
        self.more = tool(tips[2], "mActionOpenTable", self._open)
        state.changed.connect(self._refresh)

    def _entries(self) -> list[dict[str, Any]]:
        return self._state.document.get(self._section, [])

    def _open(self) -> None:
        rows = RecordTable(schema.keys(self._section))
        rows.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        rows.show_records(self._entries())
        window = dialog(self, self.more.text(), WrappedLabel(tr("A blank takes its default.")), rows)
        window.resize(1000, 300)
        window.accepted.connect(lambda: self._state.set_section(self._section, rows.records()))

    def _add(self) -> None:
        entries = self._entries()
        taken = {entry.get("name") for entry in entries}
        names = (f"{self._section[:-1]}{number}" for number in range(1, len(taken) + 2))
        self.rows.append(entries[-1] | {"name": next(name for name in names if name not in taken)})

    def _refresh(self) -> None:
        self.rows.show_records(self._entries())
        self.rows.fit_height()
        self.remove.setEnabled(len(self._entries()) > 1)


class ServicesEditor(_EntriesEditor):
    """Edits the services. It shows the preset's, until the first edit makes them the user's own."""

    def __init__(self, state: PanelSettings) -> None:
        keys = schema.keys("services")
        tips = tr("Add a service"), tr("Remove the service"), tr("Every setting of the services")
        super().__init__(
            state, "services", [name for name, key in keys.items() if not key.get("advanced")], tips
        )
        self.rows.setItemDelegateForColumn(list(keys).index("name"), _ServiceNames(self))
        self.reset = tool(
            tr("Back to the system's services"), "mActionUndo", lambda: state.set_section("services", None)
        )
        row(self.rows, column(self.add, self.remove, self.reset, self.more, None), on=self)
        self._refresh()

    def _entries(self) -> list[dict[str, Any]]:
        return self._state.services()

    def _refresh(self) -> None:
        super()._refresh()
        self.reset.setEnabled("services" in self._state.document)


class GradesEditor(_EntriesEditor):
    """Edits the signal grades. They are off until ticked, which brings the default set."""

    def __init__(self, state: PanelSettings) -> None:
        tips = tr("Add a grade"), tr("Remove the grade"), tr("Every setting of the grades")
        super().__init__(state, "grades", ("name", "min_rscp_dbm", "loss_db"), tips)
        self.tick = QCheckBox(tr("Signal grades"))
        self.tick.setToolTip(tr("Best first. A place takes the first grade that it meets."))
        self.tick.clicked.connect(
            lambda on: state.set_section("grades", schema.schema()["default_grades"] if on else None)
        )
        self._body = row(self.rows, column(self.add, self.remove, self.more, None))
        column(self.tick, self._body, on=self)
        self._refresh()

    def _refresh(self) -> None:
        super()._refresh()
        self.tick.setChecked(bool(self._entries()))
        self._body.setVisible(bool(self._entries()))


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
        item = self._key["item"]
        plain = {"unit": "", "type": "text"}
        is_record = item["type"] == "record"
        keys = item["keys"] if is_record else {"value": plain | item | {"label": "Value"}}
        rows = RecordTable({"": plain | {"label": "Name"}} | keys)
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
            self,
            schema.label(self._key),
            WrappedLabel(tr(self._key["help"]) + hint),
            rows,
            row(add, remove, None),
        )
        window.accepted.connect(accept)
