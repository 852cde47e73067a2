"""Showing which column became what, and correcting it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ...core.text import tr
from ..widgets import NarrowCombo

if TYPE_CHECKING:
    from cdma_gis.resident.messages import SurveyReply


class ColumnChooser(QTableWidget):
    """A table of the network's columns, in which the user corrects what each is read as.

    The engine's settings go by name, so a name that is in both tables is listed once.
    """

    def __init__(self, survey: SurveyReply, network: dict[str, Any]) -> None:
        found: dict[str, dict[str, Any]] = {}
        for table in survey["tables"]:
            for column in table["columns"]:
                if not found.get(column["source"], {}).get("read_as"):
                    found[column["source"]] = column
        super().__init__(len(found), 3)
        self._network = network
        self._unread = tr("not read") if survey["network"] else tr("automatic")
        self.setHorizontalHeaderLabels([tr("Column"), tr("Example"), tr("Read as")])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        named = {name: key for key, name in network.get("columns", {}).items()}
        self.choices: dict[str, NarrowCombo] = {}
        self._before: dict[str, str] = {}
        for at, (name, column) in enumerate(found.items()):
            self._before[name] = column["read_as"] or named.get(name) or self._unread
            combo = NarrowCombo()
            self.choices[name] = combo
            combo.addItems(
                dict.fromkeys(
                    [self._unread, *sorted({*survey["column_keys"], self._before[name]} - {self._unread})]
                )
            )
            combo.setCurrentText(self._before[name])
            combo.setStyleSheet("QComboBox { combobox-popup: 0 }")
            self.setItem(at, 0, QTableWidgetItem(name))
            self.setItem(at, 1, QTableWidgetItem(column["example"]))
            self.setCellWidget(at, 2, combo)

    def corrections(self) -> dict[str, Any]:
        """Return the network's keys `columns` and `ignore`, with the user's changes."""
        changed = {
            name: combo.currentText()
            for name, combo in self.choices.items()
            if combo.currentText() != self._before[name]
        }
        columns = {key: name for key, name in self._network.get("columns", {}).items() if name not in changed}
        ignore = [name for name in self._network.get("ignore", []) if name not in changed]
        for name, key in changed.items():
            if key != self._unread:
                columns[key] = name
            elif key == tr("not read"):
                ignore.append(name)
        return {"columns": columns or None, "ignore": ignore or None}
