"""What QGIS's own tools do to a plan's layers, taken out of the edit buffer and handed to the plan.

The buffer is emptied at once, so QGIS's Save and Discard have nothing to keep or to lose. The layers change when the
engine answers, and a refused value never arrives.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QObject

from ...core.layers import plain
from ...core.text import tr
from ..widgets import timer
from .feature_layers import FeatureLayers

if TYPE_CHECKING:
    from cdma_gis.resident.messages import Gesture, SitePosition


class LayerEdits(QObject):
    """Watches the layers' edit buffers, and turns what it finds there into gestures."""

    def __init__(
        self, layers: FeatureLayers, edit: Callable[..., None], complain: Callable[[str], None]
    ) -> None:
        super().__init__(layers)
        self._layers = layers
        self._edit = edit
        self._complain = complain
        self._taking = False
        self._timer = timer(self, self.take)
        layers.added.connect(self._watch)

    def take(self, *_: object) -> None:
        """Empty the buffers, and send all that they held as one step. A tool that is still at work is waited for."""
        modified = [layer for layer in self._layers.both() if layer.isModified()]
        if self._taking or not modified or any(layer.isEditCommandActive() for layer in modified):
            return
        self._taking = True
        gestures = []
        try:
            for layer in modified:
                gestures += (
                    self._site_gestures(layer)
                    if layer is self._layers.sites
                    else self._sector_gestures(layer)
                )
                self._refuse_other_columns(layer)
                layer.undoStack().setIndex(0)
                layer.undoStack().clear()
        finally:
            self._taking = False
        if gestures:
            self._edit(*gestures)

    def _watch(self, layer: Any) -> None:
        for signal in (layer.layerModified, layer.editCommandEnded):
            signal.connect(self._soon)
        for signal in (layer.beforeCommitChanges, layer.beforeRollBack):
            signal.connect(self.take)

    def _soon(self) -> None:
        self._timer.start(0)

    def _site_gestures(self, layer: Any) -> list[Gesture]:
        buffer = layer.editBuffer()
        names = self._layers.names_by_fid("sites")
        gestures: list[Gesture] = []
        for fid, shape in buffer.changedGeometries().items():
            gestures.append({"do": "move_site", "site": names[fid], **_place(shape)})
        for fid in buffer.deletedFeatureIds():
            gestures.append({"do": "switch", "site": names[fid], "on": False})
        for feature in buffer.addedFeatures().values():
            gestures.append(
                {"do": "place_site", "site": plain(feature["site_id"]), **_place(feature.geometry())}
            )
        for fid, cells in buffer.changedAttributeValues().items():
            values = _values(layer, cells)
            mast = self._layers.mast_of(names[fid])
            if "active" in values:
                gestures.append({"do": "switch", "site": names[fid], "on": values.pop("active")})
            values = {name: value for name, value in values.items() if value != mast.values[name]}
            gestures.append({"do": "set", "sectors": [mast.sector_id], "values": values, "scope": "site"})
        return gestures

    def _sector_gestures(self, layer: Any) -> list[Gesture]:
        buffer = layer.editBuffer()
        names = self._layers.names_by_fid("sectors")
        gestures: list[Gesture] = []
        for fid, shape in buffer.changedGeometries().items():
            old = self._layers.by_id[names[fid]].shape.asWkt()
            gestures.append({"do": "redraw", "sector": names[fid], "old": old, "new": shape.asWkt() or None})
        for fid in buffer.deletedFeatureIds():
            gestures.append({"do": "switch", "sector": names[fid], "on": False})
        for feature in buffer.addedFeatures().values():
            given = _values(layer, dict(enumerate(feature.attributes())))
            values = {
                name: each for name, each in given.items() if each not in (None, "") and name != "source_id"
            }
            gestures.append(
                {"do": "place_sector", "values": values, "shape": feature.geometry().asWkt() or None}
            )
        for fid, cells in buffer.changedAttributeValues().items():
            shown = self._layers.by_id[names[fid]].values
            values = {name: value for name, value in _values(layer, cells).items() if value != shown[name]}
            gestures.append({"do": "set", "sectors": [names[fid]], "values": values})
        return gestures

    def _refuse_other_columns(self, layer: Any) -> None:
        fields = layer.fields()
        stored = [fields[at].name() for at in range(len(fields)) if _is_stored(fields, at)]
        if stored != layer.dataProvider().fields().names():
            self._complain(tr("A plan's columns cannot be added, renamed or removed. Use a virtual field."))


def _is_stored(fields: Any, index: int) -> bool:
    return fields.fieldOrigin(index) in (fields.FieldOrigin.OriginProvider, fields.FieldOrigin.OriginEdit)


def _values(layer: Any, cells: dict[int, Any]) -> dict[str, Any]:
    """The cells of the plan's own columns, by name."""
    names = layer.fields().names()
    own = layer.dataProvider().fields().names()
    return {names[index]: plain(cell) for index, cell in cells.items() if names[index] in own}


def _place(shape: Any) -> SitePosition:
    """A feature's longitude and latitude. They are None if it has no point, which the engine refuses."""
    point = None if shape.isEmpty() else shape.centroid().asPoint()
    return {"lon": None, "lat": None} if point is None else {"lon": point.x(), "lat": point.y()}
