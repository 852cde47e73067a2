"""The engine's sectors as two ordinary layers in memory. No file is held open, and only the engine fills them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from qgis.core import (
    NULL,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QVariant, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument

from ...core.text import tr
from ..transient import make_lasting, mark_as_transient
from ..view import style_input

if TYPE_CHECKING:
    from cdma_gis.resident.messages import SectorRow, SiteFeatures

_TYPES = {"integer": QVariant.Int, "double": QVariant.Double, "string": QVariant.String}
_SITE_FIELDS = {"site_id": "string", "operator": "string", "active": "integer"}
_SHAPES = {"sites": "Point", "sectors": "MultiPolygon"}
_LOOK = QgsMapLayer.StyleCategory.Symbology | QgsMapLayer.StyleCategory.Labeling

_FeatureContent = tuple[list[Any], QgsGeometry]  # its cells and its shape


class SectorFeature(NamedTuple):
    """One sector as the panel shows it. Its place and shape are in WGS 84."""

    sector_id: str
    site_id: str
    place: QgsPointXY
    azimuth: float | None  # None for an omni
    on: bool
    stack: int  # the same for the sectors of a site that share an antenna
    values: dict[str, Any]
    shape: QgsGeometry


class FeatureLayers(QObject):
    """A network's layer of sites and layer of sectors.

    With `looks_key`, the project keeps the planner's symbols and labels under that name.
    """

    added = pyqtSignal(object)  # a layer
    removed = pyqtSignal()  # by the planner

    def __init__(self, project: QgsProject, parent: QObject, looks_key: str = "") -> None:
        super().__init__(parent)
        self._project = project
        self._looks_key = looks_key
        self._ids: dict[str, str] = {}
        self._fields: dict[str, str] = {}
        self._fids: dict[str, dict[str, int]] = {}
        self._name = ""
        self.by_site: dict[str, list[SectorFeature]] = {}
        self.by_id: dict[str, SectorFeature] = {}  # a new dict after each change
        project.layersRemoved.connect(self._layers_removed)
        project.writeProject.connect(self._store_looks)

    @property
    def sites(self) -> Any:
        return self._project.mapLayer(self._ids.get("sites", ""))

    @property
    def sectors(self) -> Any:
        return self._project.mapLayer(self._ids.get("sectors", ""))

    def both(self) -> list[Any]:
        return [layer for layer in (self.sites, self.sectors) if layer is not None]

    def names_by_fid(self, role: str) -> dict[int, str]:
        return {fid: name for name, fid in self._fids.get(role, {}).items()}

    def mast_of(self, site_id: str) -> SectorFeature:
        """The sector whose place is the site's."""
        return max(self.by_site[site_id], key=lambda each: each.on)

    def show(self, features: SiteFeatures, name: str) -> None:
        """Take the sites that have changed. A feature that stays keeps its id, and so stays selected."""
        if not self._ids or features["fields"] != self._fields:
            self._create(features["fields"])
        if name != self._name:
            self._name = name
            self.sites.setName(tr("Sites of {name}").format(name=name))
            self.sectors.setName(tr("Sectors of {name}").format(name=name))
        sites: dict[str, list[SectorRow]] = {site: [] for site in self.by_site if features["whole"]}
        sites |= features["sites"]
        if not sites:
            return
        old = [each.sector_id for site in sites for each in self.by_site.pop(site, ())]
        self.by_site |= {site: list(map(self._sector, rows)) for site, rows in sites.items() if rows}
        self.by_id = {each.sector_id: each for members in self.by_site.values() for each in members}
        new = [each for site in sites for each in self.by_site.get(site, ())]
        self._write(
            "sectors", old, {each.sector_id: (list(each.values.values()), each.shape) for each in new}
        )
        self._write("sites", list(sites), {site: self._site(site) for site in sites if site in self.by_site})

    def remove(self) -> None:
        self._store_looks()
        ids = [layer.id() for layer in self.both()]
        self._ids = {}
        self.by_site = {}
        self.by_id = {}
        self._fids = {}
        self._name = ""
        self._project.removeMapLayers(ids)

    def _sector(self, row: SectorRow) -> SectorFeature:
        values = dict(zip(self._fields, row["values"]))
        shape = QgsGeometry()
        shape.fromWkb(bytes.fromhex(row["shape"]))
        shape.convertToMultiType()
        return SectorFeature(
            values["sector_id"],
            values["site_id"],
            QgsPointXY(values["lon"], values["lat"]),
            values["azimuth"],
            bool(values["active"]),
            row["stack"],
            values,
            shape,
        )

    def _site(self, site_id: str) -> _FeatureContent:
        mast = self.mast_of(site_id)
        return [mast.values[name] for name in _SITE_FIELDS], QgsGeometry.fromPointXY(mast.place)

    def _write(self, role: str, old: list[str], new: dict[str, _FeatureContent]) -> None:
        """Replace features through the provider, so that the edit buffer stays empty."""
        layer = self._project.mapLayer(self._ids[role])
        fids = self._fids[role]
        provider = layer.dataProvider()
        fresh = []
        gone = [fids.pop(name) for name in old if name in fids and name not in new]
        if gone:
            provider.deleteFeatures(gone)
            layer.deselect(gone)
        kept = {fids[name]: content for name, content in new.items() if name in fids}
        provider.changeAttributeValues({fid: _by_index(cells) for fid, (cells, _) in kept.items()})
        provider.changeGeometryValues({fid: shape for fid, (_, shape) in kept.items()})
        names = [name for name in new if name not in fids]
        for name in names:
            fresh.append(QgsFeature(provider.fields()))
            fresh[-1].setAttributes(new[name][0])
            fresh[-1].setGeometry(new[name][1])
        fids.update(zip(names, (each.id() for each in provider.addFeatures(fresh)[1])))
        if role == "sites" and names and len(names) == len(fids):
            self._style()  # which depends on how many there are
        layer.updateExtents()
        layer.dataChanged.emit()  # for the attribute table. The provider's own signal would clear the selection
        layer.triggerRepaint()

    def _create(self, fields: dict[str, str]) -> None:
        self.remove()
        self._fields = fields
        for role, columns in (("sectors", fields), ("sites", _SITE_FIELDS)):
            layer = QgsVectorLayer(f"{_SHAPES[role]}?crs=EPSG:4326", role, "memory")
            layer.dataProvider().addAttributes(
                [QgsField(name, _TYPES[kind]) for name, kind in columns.items()]
            )
            layer.updateFields()
            mark_as_transient(layer)
            self._ids[role] = self._project.addMapLayer(layer, False).id()
            self._fids[role] = {}
            self._project.layerTreeRoot().insertLayer(0, layer)
            layer.dataSourceChanged.connect(self._let_go_of_files)
            self.added.emit(layer)

    def _style(self) -> None:
        for role, layer_id in self._ids.items():
            layer = self._project.mapLayer(layer_id)
            look = QDomDocument()
            stored = self._looks_key and self._project.readEntry("cdma_gis", f"{self._looks_key}_{role}")[0]
            if stored and look.setContent(stored)[0]:
                layer.importNamedStyle(look, _LOOK)
            else:
                style_input(layer)
                layer.setRenderer(layer.renderer().clone())  # or the layer tree keeps the first symbol

    def _store_looks(self, *_: object) -> None:
        for role, layer_id in self._ids.items() if self._looks_key else ():
            if (layer := self._project.mapLayer(layer_id)) is not None:
                look = QDomDocument()
                layer.exportNamedStyle(look, categories=_LOOK)
                self._project.writeEntry("cdma_gis", f"{self._looks_key}_{role}", look.toString(-1))

    def _let_go_of_files(self) -> None:
        """Give up a layer that QGIS's Make Permanent has turned into the planner's own file, which must not be
        written to.
        """
        for role, layer_id in list(self._ids.items()):
            if (layer := self._project.mapLayer(layer_id)) is not None and layer.providerType() != "memory":
                make_lasting(layer)
                del self._ids[role]
                self.remove()
                self.removed.emit()

    def _layers_removed(self, ids: list[str]) -> None:
        if set(ids) & set(self._ids.values()):
            self.remove()
            self.removed.emit()


def _by_index(cells: list[Any]) -> dict[int, Any]:
    """A feature's cells by field index. A blank is NULL, as in a feature that was added."""
    return {index: NULL if cell is None else cell for index, cell in enumerate(cells)}
