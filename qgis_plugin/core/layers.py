"""A vector layer as the engine needs it: its own file when that says the same, and otherwise a copy."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from .errors import Cancelled, Failure
from .schema import schema
from .text import tr

_KEPT_TYPES = (QVariant.Int, QVariant.LongLong, QVariant.Double, QVariant.Bool, QVariant.String)


class LayerFile(NamedTuple):
    """A layer's own file, which the engine can read as it is."""

    path: Path
    layer: str | None = None  # named only where the file holds several


@dataclass
class LayerSnapshot:
    """A layer's features with its filter and unsaved edits. Take it on the main thread; write it on any."""

    name: str
    fields: QgsFields
    crs: Any
    spatial: bool
    features: Any
    request: QgsFeatureRequest
    folder: Path | None

    @property
    def crs_text(self) -> str | None:
        code = self.crs.authid()
        return code if code.startswith("EPSG:") else self.crs.toWkt() or None

    def write(self, path: Path, feedback: Any) -> None:
        """Write the features as a GeoPackage."""
        fields = QgsFields()
        for field in self.fields:
            fields.append(
                QgsField(field.name(), field.type() if field.type() in _KEPT_TYPES else QVariant.String)
            )
        foreign = [field.type() not in _KEPT_TYPES for field in self.fields]
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        options.fileEncoding = "UTF-8"
        # The layer may have columns named fid or geom.
        options.layerOptions = ["FID=cdma_gis_row", "GEOMETRY_NAME=cdma_gis_shape", "SPATIAL_INDEX=NO"]
        options.layerName = "layer"
        kind = QgsWkbTypes.Type.Unknown if self.spatial else QgsWkbTypes.Type.NoGeometry
        writer = QgsVectorFileWriter.create(
            str(path), fields, kind, self.crs, QgsCoordinateTransformContext(), options
        )
        anchored = functools.cache(self._anchored)
        try:
            for feature in self.features.getFeatures(self.request):
                if feedback.isCanceled():
                    raise Cancelled
                copy = QgsFeature(fields)
                copy.setGeometry(feature.geometry())
                values = (_as_text(v) if odd else v for v, odd in zip(feature.attributes(), foreign))
                copy.setAttributes([anchored(v) if isinstance(v, str) else v for v in values])
                if writer.hasError() or not writer.addFeature(copy):
                    text = tr("The layer “{name}” could not be copied for the engine: {cause}")
                    raise Failure(text.format(name=self.name, cause=writer.errorMessage()))
        finally:
            del writer  # which closes the file

    def table(self) -> dict[str, Any]:
        """The features as plain values, for the resident engine."""
        anchored = functools.cache(self._anchored)
        rows = []
        shapes = []
        for feature in self.features.getFeatures(self.request):
            values = map(plain, feature.attributes())
            rows.append([anchored(value) if isinstance(value, str) else value for value in values])
            geometry = feature.geometry()
            if QgsWkbTypes.isCurvedType(geometry.wkbType()):
                geometry.convertToStraightSegment()
            shapes.append(None if geometry.isNull() else bytes(geometry.asWkb()).hex())
        return {
            "columns": {name: [row[at] for row in rows] for at, name in enumerate(self.fields.names())},
            "shapes": shapes if self.spatial else None,
            "crs": self.crs_text,
        }

    def _anchored(self, text: str) -> str:
        """A cell that names an antenna file, as a full path.

        It is named relative to the table, and the copy lies elsewhere.
        """
        if self.folder and text.strip().lower().endswith(tuple(schema()["antenna_suffixes"])):
            path = self.folder / text.strip().replace("\\", "/")
            return str(path) if path.is_file() else text
        return text


def plain(value: Any) -> Any:
    """A cell as JSON can hold it. NULL becomes None."""
    return value if isinstance(value, (bool, int, float, str)) else _as_text(value)


def _as_text(value: Any) -> str | None:
    if value is None or isinstance(value, QVariant):  # NULL
        return None
    return value.toString("yyyy-MM-dd") if hasattr(value, "addDays") else str(value)


def _uri(layer: Any) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def path_of(layer: Any) -> Path | None:
    """The file behind a layer, if any."""
    path = Path(_uri(layer).get("path") or "")
    return path.absolute() if path.is_file() else None


def own_file(layer: QgsVectorLayer) -> LayerFile | None:
    """The layer's file, if reading it gives what QGIS shows."""
    provider = layer.dataProvider()
    path = path_of(layer)
    uri = _uri(layer)
    if (
        layer.providerType() != "ogr"
        or path is None
        or any(value for key, value in uri.items() if key not in ("path", "layerName"))
        or layer.isModified()
        or layer.subsetString()
        or layer.fields().names() != provider.fields().names()  # joins and virtual fields
        or layer.crs() != provider.crs()
    ):
        return None
    return LayerFile(path, uri.get("layerName") or None if provider.subLayerCount() > 1 else None)


def snapshot(layer: QgsVectorLayer, selected: bool = False) -> LayerSnapshot:
    """A snapshot of all of a layer's features, or of the selected ones."""
    if not layer.isValid():
        raise Failure(
            tr("The layer “{name}” cannot be read. Repair its data source.").format(name=layer.name())
        )
    request = QgsFeatureRequest()
    if selected:
        if not layer.selectedFeatureCount():
            text = tr(
                "Nothing is selected in “{name}”. Select features, or switch off “Selected features only”."
            )
            raise Failure(text.format(name=layer.name()))
        request.setFilterFids(layer.selectedFeatureIds())
    path = path_of(layer)
    features = QgsVectorLayerFeatureSource(layer)
    return LayerSnapshot(
        layer.name(), layer.fields(), layer.crs(), layer.isSpatial(), features, request, path and path.parent
    )


def narrowed_snapshot(layer: QgsVectorLayer, source: QgsProcessingFeatureSource) -> LayerSnapshot:
    """A snapshot of the features that a Processing source lets through. The engine repairs faulty polygons itself."""
    taken = snapshot(layer)
    request = QgsFeatureRequest().setNoAttributes().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    features = source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    taken.request.setFilterFids([feature.id() for feature in features])
    return taken


def source_of(layer: Any, selected: bool = False) -> LayerFile | LayerSnapshot:
    """A layer's own file where the engine can use that, and otherwise a snapshot."""
    if isinstance(layer, QgsVectorLayer):
        return (None if selected or not layer.isValid() else own_file(layer)) or snapshot(layer, selected)
    if layer.providerType() != "gdal" or not (path := path_of(layer)):
        text = tr("The layer “{name}” is not a file on this computer. Export it as a GeoTIFF, and use that.")
        raise Failure(text.format(name=layer.name()))
    return LayerFile(path)
