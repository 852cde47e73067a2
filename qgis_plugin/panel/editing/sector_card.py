"""The chosen sector's values, to step or type. They apply to it alone, its antenna, its site or the selection."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QStringListModel, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QCompleter, QGridLayout, QLabel, QLineEdit, QSizePolicy, QWidget

from ...core.text import number, tr
from ..forms.number_box import NumberBox
from ..widgets import NarrowCombo, WrappedLabel, column, row, tool
from .editor import ANTENNA, SECTOR, SELECTION, SITE, PlanEditor
from .feature_layers import SectorFeature

_ANY = 1e6  # the engine knows the limits, and says them
_PER_ROW = 4


class _StepBox(NumberBox):
    """A number box that shows only what the plan holds.

    It signals a step apart from a typed value, since each sector steps from its own.
    """

    stepped = pyqtSignal(float)
    typed = pyqtSignal(float)

    def __init__(self, suffix: str, step: float, decimals: int = 2) -> None:
        super().__init__(suffix, -_ANY, _ANY, step, decimals)
        self.typing: str | None = None
        self._held: float | None = None
        self.lineEdit().textEdited.connect(self._text_edited)
        self.editingFinished.connect(self._finished)

    def stepBy(self, steps: int) -> None:
        self._finished()
        self.stepped.emit(steps * self.singleStep())

    def hold(self, value: float | None) -> None:
        self._held = value
        self.typing = None
        self.setValue(value or 0)
        if value is None:
            self.clear()  # or it would show 0 when it next comes into sight
            self.lineEdit().clear()

    def _text_edited(self, text: str) -> None:
        self.typing = text

    def _finished(self) -> None:
        value = None if self.typing is None else self._read(self.typing)
        self.hold(self._held)
        if value is not None:
            self.typed.emit(value)


class SectorCard(QWidget):
    """The search box and the fields of the chosen sector."""

    found = pyqtSignal(list)  # the sectors that were searched for

    def __init__(self, editor: PlanEditor, plot: Callable[[str], None]) -> None:
        super().__init__()
        self._editor = editor
        self._shown = ""
        self.search = QLineEdit()
        self._names = QStringListModel(self)
        self.search.setPlaceholderText(tr("Find a site or sector"))
        completer = QCompleter(self._names, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.activated[str].connect(self._find)
        self.search.setCompleter(completer)
        self.search.textEdited.connect(self._list_names)
        self.search.returnPressed.connect(lambda: self._find(self.search.text()))
        self.sector = NarrowCombo()
        self.on_air = QCheckBox(tr("On the air"))
        self.sector.activated.connect(lambda _: editor.choose(self.sector.currentData()))
        self.on_air.clicked.connect(self._switch)
        self.scope = NarrowCombo()
        self.whose = WrappedLabel()
        for scope in (SECTOR, ANTENNA, SITE, SELECTION):
            self.scope.addItem("", scope)
        self.scope.setToolTip(
            tr("What these values apply to. The carriers of an antenna keep their own power.")
        )
        self.scope.activated.connect(self._scope_chosen)
        self.antenna = QLineEdit()
        self.antenna.setPlaceholderText(tr("no pattern file"))
        self.antenna.editingFinished.connect(self._antenna_typed)
        self.pattern = tool(tr("Plot an antenna's pattern"), "histogram", lambda: plot(self._shown))
        self.steppers: dict[str, _StepBox] = {}
        self.related = QCheckBox(tr("Neighbours"))
        self.related.setToolTip(
            tr("Show its neighbours and who shares its code, and propose a missing code.")
        )
        about = row(self.whose, self.scope)
        about.layout().setStretch(0, 4)
        about.layout().setStretch(1, 3)
        self._details = column(
            about,
            self._number_grid(),
            row(QLabel(tr("Antenna")), self.antenna, self.pattern, *self._code_field(), self.related),
        )
        first_row = row(self.search, self.sector, self.on_air)
        first_row.layout().setStretch(0, 1)
        first_row.layout().setStretch(1, 1)
        column(first_row, self._details, on=self)
        editor.changed.connect(self._refresh)
        editor.settled.connect(self._refresh)
        self._refresh()

    def is_typed_in(self, field: object) -> bool:
        """Whether a field holds text that is typed but not yet entered."""
        if isinstance(field, _StepBox):
            return field.typing is not None
        return self.antenna.isModified() and field is self.antenna

    def _number_grid(self) -> QWidget:
        entries = {
            "azimuth": (tr("Azimuth"), _StepBox("°", 5), tr("Clockwise from true north.")),
            "etilt_deg": (tr("Tilt"), _StepBox("°", 1), tr("The whole electrical tilt, positive down.")),
            "mtilt_deg": (tr("Mech. tilt"), _StepBox("°", 1), tr("The mechanical tilt, positive down.")),
            "height_m": (tr("Height"), _StepBox(" m", 1), tr("Above the ground.")),
            "power_dbm": (tr("Power"), _StepBox(" dBm", 1, 1), tr("The full power, with the pilot.")),
            "pilot_dbm": (
                tr("Pilot"),
                _StepBox(" dBm", 1, 1),
                tr("It follows the power, unless it is stated."),
            ),
            "lon": (tr("Longitude"), _StepBox("", 0, 6), tr("In degrees of WGS 84. The whole site moves.")),
            "lat": (tr("Latitude"), _StepBox("", 0, 6), tr("In degrees of WGS 84. The whole site moves.")),
        }
        values = QWidget()
        grid = QGridLayout(values)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(4)
        for at, (key, (text, stepper, help_text)) in enumerate(entries.items()):
            line, place = divmod(at, _PER_ROW)
            grid.addWidget(QLabel(text), 2 * line, place)
            grid.addWidget(stepper, 2 * line + 1, place)
            grid.setColumnStretch(place, 1)
            stepper.setToolTip(help_text)
            stepper.typed.connect(functools.partial(self._typed, key))
            if stepper.singleStep():
                stepper.stepped.connect(functools.partial(self._stepped, key))
            else:
                stepper.setButtonSymbols(NumberBox.ButtonSymbols.NoButtons)
            self.steppers[key] = stepper
        return values

    def _code_field(self) -> tuple[QWidget, QWidget]:
        field = _StepBox("", 0, 0)
        self.steppers["code"] = field
        field.setToolTip(tr("The scrambling code or the PN offset."))
        field.setButtonSymbols(NumberBox.ButtonSymbols.NoButtons)
        field.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        field.setFixedWidth(self.fontMetrics().horizontalAdvance("00000"))
        field.typed.connect(functools.partial(self._typed, "code"))
        return QLabel(tr("Code")), field

    def _targets(self) -> tuple[list[str], str]:
        editor = self._editor
        return (editor.selection(), SECTOR) if editor.scope == SELECTION else ([self._shown], editor.scope)

    def _typed(self, key: str, value: Any) -> None:
        if (sector := self._editor.sectors.get(self._shown)) is None:
            return
        if key in ("lon", "lat"):
            place = sector.values | {key: value}
            self._editor.move_site(self._shown, QgsPointXY(place["lon"], place["lat"]))
        else:
            names, scope = self._targets()
            self._editor.change(names, {key: value}, scope)

    def _stepped(self, key: str, by: float) -> None:
        names, scope = self._targets()
        self._editor.nudge(names, key, by, scope)

    def _switch(self, on: bool) -> None:
        if self._editor.scope == SITE:
            self._editor.switch_site(self._editor.sectors[self._shown].site_id, on)
        else:
            self._typed("active", on)

    def _antenna_typed(self) -> None:
        if self.antenna.isModified():
            self.antenna.setModified(False)
            self._typed("antenna", self.antenna.text().strip())

    def _scope_chosen(self) -> None:
        self._editor.scope = self.scope.currentData()

    def _list_names(self) -> None:
        names = list(dict.fromkeys([*self._editor.layers.by_site, *self._editor.sectors]))
        if names != self._names.stringList():
            self._names.setStringList(names)
            self.search.completer().complete()

    def _find(self, text: str) -> None:
        """Signal the sectors that match a name. A whole name comes before a part of one."""
        wanted = text.strip().casefold()
        sectors = self._editor.sectors.values()
        exact = [each for each in sectors if wanted in (each.sector_id.casefold(), each.site_id.casefold())]
        partly = [each for each in sectors if wanted in f"{each.site_id}\n{each.sector_id}".casefold()]
        if wanted:
            self.found.emit([each.sector_id for each in exact or partly])

    def _refresh(self) -> None:
        editor = self._editor
        sector = editor.sectors.get(editor.chosen or "")
        is_same = self._shown == editor.chosen
        self._shown = sector.sector_id if sector else ""
        self._details.setVisible(sector is not None)
        self.sector.setEnabled(sector is not None)
        self.on_air.setEnabled(sector is not None)
        self.on_air.setChecked(bool(sector and sector.on))
        names = (
            [each.sector_id for each in editor.siblings(self._shown)] if sector else [tr("Click a sector")]
        )
        if names != [self.sector.itemData(index) for index in range(self.sector.count())]:
            self.sector.clear()
            for name in names:
                self.sector.addItem(name, name)
        if sector is not None:
            self.sector.setCurrentIndex(names.index(self._shown))
            self._show_details(sector, is_same)

    def _show_details(self, sector: SectorFeature, is_same: bool) -> None:
        """Fill the fields. What is being typed stays, unless another sector was chosen."""
        editor = self._editor
        values = sector.values
        selected = len(self._editor.selection())
        carrier = tr("Carrier {label}").format(label=values["carrier"])
        self.whose.setText(" · ".join(filter(None, [values["operator"], carrier])))
        texts = (
            tr("This sector alone"),
            tr("Its antenna ({count})").format(count=len(editor.stacked(sector.sector_id))),
            tr("Its site ({count})").format(count=len(editor.siblings(sector.sector_id))),
            tr("The selection ({count})").format(count=number(selected)),
        )
        for index, text in enumerate(texts):
            self.scope.setItemText(index, text)
        self.scope.model().item(self.scope.findData(SELECTION)).setEnabled(selected > 0)
        if editor.scope == SELECTION and not selected:
            editor.scope = ANTENNA
        self.scope.setCurrentIndex(self.scope.findData(editor.scope))
        self.pattern.setVisible(bool(values["antenna"]))
        if not (is_same and self.antenna.isModified()):
            self.antenna.setText(values["antenna"])
        for key, stepper in self.steppers.items():
            if not is_same or stepper.typing is None:
                stepper.hold(values.get(key))
