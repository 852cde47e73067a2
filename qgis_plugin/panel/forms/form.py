"""Forms, built from the engine's schema."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QLabel, QWidget

from ...core import open_data, schema
from ...core.text import tr
from ..state import PanelSettings
from ..widgets import FoldingBox, column
from .editors import ChoiceEditor, LineEditor, ModelEditor, TickEditor
from .picker import SourcePicker
from .row_editors import TableButton
from .values import help_of

_LABEL_CHARACTERS = 17
_PICKER_KINDS = {
    "area": "polygons",
    "source": "any",
    "weights": "any",
    "buildings": "footprints",
    "antenna_dir": "library",
}


class SectionForm(QWidget):
    """A label and an editor for each of some keys of a section.

    `index` picks the entry of a section that is a list, and `own` has editors to use in place of the usual ones.
    """

    def __init__(
        self, state: PanelSettings, section: str, names: Iterable[str], own: dict[str, Any] | None = None
    ) -> None:
        super().__init__()
        self._state = state
        self._section = section
        self.index: int | None = 0 if section == "traffic" else None
        self.hidden_keys: Collection[str] = ()
        self.editors: dict[str, Any] = {}
        self._labels: dict[str, QLabel] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(4)
        self._grid.setColumnStretch(1, 1)
        for name in names:
            key = schema.keys(section)[name]
            editor = own[name] if own and name in own else self._editor(name, key)
            self.editors[name] = editor
            editor.setObjectName(f"{section}.{name}")
            editor.edited.connect(functools.partial(self._edited, name))
            self._labels[name] = self.add_row(schema.label(key), editor, help_of(key, f"{section}.{name}"))
        state.changed.connect(self.refresh)
        self.refresh()

    def add_row(self, text: str, widget: QWidget, help_text: str = "") -> QLabel:
        label = QLabel(text)
        at = self._grid.rowCount()
        label.setWordWrap(True)
        label.setBuddy(widget)
        label.setFixedWidth(_LABEL_CHARACTERS * self.fontMetrics().horizontalAdvance("x"))
        for index, each in enumerate((label, widget)):
            each.setToolTip(help_text)
            self._grid.addWidget(each, at, index)
        return label

    def refresh(self) -> None:
        values = self._state.values(self._section, self.index)
        keys = schema.keys(self._section)
        calibrated = "model" in values and values["model"] not in keys["model"]["choices"]
        for name, editor in self.editors.items():
            editor.show_value(values.get(name))
            if self._section == "system" and isinstance(editor, LineEditor):
                editor.show_default(
                    schema.schema()["system_defaults"].get(self._state.preset(), {}).get(name)
                )
            matters = schema.applies(keys[name], self._section, values) or (calibrated and name in values)
            for each in (editor, self._labels[name]):
                each.setVisible(matters and name not in self.hidden_keys)

    def _edited(self, name: str, value: Any) -> None:
        self._state.update(self._section, {name: value}, self.index)

    def _editor(self, name: str, key: schema.Key) -> Any:
        if "path" in key:
            kind = _PICKER_KINDS.get(name, key["path"].replace("file", "vector"))
            return SourcePicker(self._state.project, kind, open_data.NAME_BY_KEY.get(name))
        if "choices" in key:
            return ModelEditor(key) if name == "model" else ChoiceEditor(key)
        return {"boolean": TickEditor, "table": TableButton}.get(key["type"], LineEditor)(key)


def common_keys(section: str) -> list[str]:
    """The keys of a section that are neither advanced nor hidden."""
    return [
        name
        for name, key in schema.keys(section).items()
        if not key.get("advanced") and not key.get("hidden")
    ]


class MoreSettings(FoldingBox):
    """The folded form "More", with each key of a section that is not shown elsewhere.

    Its heading counts those that are set.
    """

    def __init__(self, state: PanelSettings, section: str, shown: Collection[str], *extra: QWidget) -> None:
        names = [
            name for name, key in schema.keys(section).items() if name not in shown and not key.get("hidden")
        ]
        super().__init__(tr("More"), SectionForm(state, section, names), *extra)
        self._state = state
        self._section = section
        self._names = set(names)
        state.changed.connect(self._count)
        self._count()

    def _count(self) -> None:
        count = len(self._names & set(self._state.in_force(self._section).get(self._section, ())))
        self.remark(tr("{count} set").format(count=count) if count else "")


class SectionSwitch(QWidget):
    """A tick that turns an optional section on, and shows its keys."""

    def __init__(self, state: PanelSettings, section: str) -> None:
        super().__init__()
        self._state = state
        self._section = section
        self.tick = QCheckBox(schema.section_title(section))
        shown = common_keys(section)
        self.tick.setObjectName(section)
        self.tick.clicked.connect(lambda on: state.set_section(section, {} if on else None))
        self._body = column(SectionForm(state, section, shown), MoreSettings(state, section, shown))
        self._body.layout().setContentsMargins(8, 0, 0, 0)
        column(self.tick, self._body, on=self)
        state.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.tick.setChecked(self._section in self._state.document)
        self._body.setVisible(self.tick.isChecked())
