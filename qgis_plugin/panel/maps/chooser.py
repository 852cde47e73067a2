"""Choosing one map among a result's layers, by quantity, service and carrier."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QWidget

from ...core import legends
from ...core.text import tr
from ..widgets import NarrowCombo, column, row


class _Facets(NamedTuple):
    """A layer's quantity, service and carrier, as the three lists word them."""

    quantity: str
    service: str
    carrier: str


def _facets(layer: Mapping[str, Any]) -> _Facets:
    if layer.get("carrier"):
        whose = tr("Carrier {label}").format(label=layer["carrier"])
    else:
        whose = layer.get("operator") or tr("Any carrier")
    return _Facets(legends.quantity(layer), legends.service_name(layer.get("service") or ""), whose)


class MapChooser(QWidget):
    """Chooses a map by three lists: quantity, service and carrier.

    Changing one keeps the other two where such a layer exists.
    """

    chosen = pyqtSignal(str)  # a layer's name; only when the user chooses

    def __init__(self) -> None:
        super().__init__()
        self.quantity = NarrowCombo()
        self.service = NarrowCombo()
        self.carrier = NarrowCombo()
        self._lists = (self.quantity, self.service, self.carrier)
        self.current: str | None = None
        self._layers: dict[str, _Facets] = {}
        self._wanted = _Facets("", "", "")
        tips = tr("Quantity"), tr("Service"), tr("Carrier or operator")
        for facet, combo, tip in zip(_Facets._fields, self._lists, tips):
            combo.setToolTip(tip)
            combo.setMaxVisibleItems(24)
            combo.activated.connect(functools.partial(self._choose, facet, combo))
        first_row = row(QLabel(tr("Map")), self.quantity, self.service)
        first_row.layout().setStretch(1, 3)
        first_row.layout().setStretch(2, 1)
        column(first_row, self.carrier, on=self)
        self.offer([], None)

    def offer(self, layers: Sequence[Mapping[str, Any]], current: str | None) -> None:
        """List these layers, described as in a summary. `current` names the one on show, if any."""
        self._layers = {layer["name"]: _facets(layer) for layer in layers}
        self._show(current if current in self._layers else None)

    def _choose(self, facet: str, combo: NarrowCombo, index: int) -> None:
        wanted = self._wanted._replace(**{facet: combo.itemText(index)})

        def likeness(name: str) -> list[bool]:
            return [own == asked for own, asked in zip(self._layers[name], wanted)]

        self._show(max(self._layers, key=likeness))
        self.chosen.emit(self.current)

    def _show(self, name: str | None) -> None:
        self.current = name
        shown = _Facets("", "", "") if name is None else self._layers[name]
        # A quantity that has no service must not make the lists forget the one that was chosen.
        self._wanted = shown._replace(service=shown.service or self._wanted.service)
        every = self._layers.values()
        alike = [each for each in every if each.quantity == shown.quantity]
        _fill(self.quantity, [each.quantity for each in every], shown.quantity)
        _fill(self.service, [each.service for each in alike if each.service], shown.service)
        _fill(self.carrier, [each.carrier for each in alike if each.service == shown.service], shown.carrier)
        self.service.setVisible(self.service.count() > 0)
        self.carrier.setVisible(len({each.carrier for each in every}) > 1 and name is not None)


def _fill(combo: NarrowCombo, texts: list[str], current: str) -> None:
    """Set a list's texts. An unchanged list is left alone, since it may be open."""
    texts = list(dict.fromkeys(texts))
    if texts != [combo.itemText(index) for index in range(combo.count())]:
        combo.clear()
        combo.addItems(texts)
    combo.setCurrentIndex(combo.findText(current))
