"""Step 5: the traffic that `capacity` needs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QListWidget, QWidget

from ...core import legends, open_data, schema
from ...core.text import tr
from ..forms.editors import ChoiceEditor
from ..forms.form import SectionForm
from ..forms.values import to_text
from ..state import PanelSettings
from ..widgets import FoldingBox, WrappedLabel, column, row, tool

_TRAFFIC_MAP_KEYS = [name for name in schema.keys("traffic") if name.startswith("source_")]
_COUNTER_KEYS = ["weights", "weights_field"]
_ROWS_SHOWN = 4


class TrafficStep(QWidget):
    """Lists the scenario's traffic entries, with a form for the chosen one."""

    def __init__(self, state: PanelSettings) -> None:
        super().__init__()
        self._state = state
        self.entries = QListWidget()
        self.entries.setFixedHeight(_ROWS_SHOWN * (self.fontMetrics().height() + 2) + 6)
        self.entries.currentRowChanged.connect(self._show_entry)
        self._service = ChoiceEditor(schema.keys("traffic")["service"])
        self._form = SectionForm(state, "traffic", schema.keys("traffic"), {"service": self._service})
        self.add = tool(tr("Add"), "symbologyAdd", self._add_entry)
        self._remove = tool(tr("Remove"), "symbologyRemove", self._remove_entry)
        buttons = column(self.add, self._remove, None)
        self._hint = WrappedLabel(tr("Add each service's traffic, then click Capacity."))
        simulation = FoldingBox(
            tr("Simulate calls"), SectionForm(state, "simulation", schema.keys("simulation"))
        )
        column(self._hint, row(self.entries, buttons), self._form, simulation, on=self)
        state.changed.connect(self._refresh)
        self._refresh()

    def _add_entry(self) -> None:
        names = [service.get("name", "") for service in self._state.services()]
        taken = {each.get("service") for each in self._traffic()}
        name = next((name for name in names if name not in taken), names[0])
        self._state.set_section("traffic", [*self._traffic(), {"service": name}])
        self.entries.setCurrentRow(self.entries.count() - 1)

    def _traffic(self) -> list[dict[str, Any]]:
        return self._state.document.get("traffic", [])

    def _remove_entry(self) -> None:
        self._state.set_section(
            "traffic", [each for at, each in enumerate(self._traffic()) if at != self.entries.currentRow()]
        )

    def _describe(self, entry: dict[str, Any]) -> str:
        source = entry.get("source")
        if isinstance(source, dict):
            layer = self._state.project.mapLayer(source["layer"])
            source = tr("a removed layer") if layer is None else layer.name()
        elif open_data.is_name(source):
            source = open_data.title(str(source))
        elif source:
            source = Path(source).name
        if entry.get("by") == "sector":
            source = tr("{column}, by sector").format(column=entry.get("field", "…"))
        uniform = f"{to_text(entry['erlangs_per_km2'])} Erl/km²" if "erlangs_per_km2" in entry else "…"
        return f"{legends.service_name(entry.get('service', ''))}: {source or uniform}"

    def _refresh(self) -> None:
        current = self.entries.currentRow()
        traffic = self._traffic()
        names = [each["name"] for each in self._state.services() if "name" in each]
        self._service.offer({name: legends.service_name(name) for name in names})
        self.entries.blockSignals(True)
        self.entries.clear()
        self.entries.addItems(map(self._describe, traffic))
        self.entries.setCurrentRow(min(max(current, 0), len(traffic) - 1))
        self.entries.blockSignals(False)
        self._hint.setVisible(not traffic)
        self._remove.setEnabled(bool(traffic))
        self._show_entry()

    def _show_entry(self, *_: object) -> None:
        self._form.index = self.entries.currentRow()
        keys = self._state.values("traffic", self._form.index)
        if keys.get("by") == "sector":
            unused = ["erlangs_per_km2", *([] if "weights" in keys else _TRAFFIC_MAP_KEYS)]
        elif "source" in keys:
            unused = ["erlangs_per_km2", *_COUNTER_KEYS]
        else:
            unused = ["field", "erlangs_per_unit", *_TRAFFIC_MAP_KEYS, *_COUNTER_KEYS]
            unused += ["source"] * ("erlangs_per_km2" in keys)
        self._form.hidden_keys = [name for name in unused if name not in keys]
        self._form.setVisible(self._form.index >= 0)
        self._form.refresh()
