"""A rectangle on the map as the keys of `[grid]`."""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsRectangle,
)

from .errors import Failure
from .text import tr


def wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def is_utm_zone(crs: str | None) -> bool:
    """Whether a grid's CRS is of the kind that is chosen automatically."""
    return bool(re.fullmatch(r"EPSG:32[67]\d\d", crs or ""))


def grid_keys(
    extent: QgsRectangle,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    grid: dict[str, Any],
) -> dict[str, Any]:
    """The `crs` and `bounds` of a grid that covers an extent.

    Edges fall on whole pixels, as an automatic grid's do, so that runs can be compared.
    """
    fault = Failure(tr("This extent cannot be placed on the earth. Zoom in, and check the project's CRS."))
    if not crs.isValid() or extent.isEmpty():
        raise fault
    name = grid.get("crs")
    step = grid.get("resolution_m")
    step = step if isinstance(step, (int, float)) and step > 0 else 100
    try:
        if not name or is_utm_zone(name):
            centre = QgsCoordinateTransform(crs, wgs84(), context).transform(extent.center())
            name = f"EPSG:{(32601 if centre.y() >= 0 else 32701) + int((centre.x() + 180) % 360 // 6)}"
        box = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(name), context).transformBoundingBox(
            extent
        )
        low = [math.floor(edge / step + 1e-6) * step for edge in (box.xMinimum(), box.yMinimum())]
        high = [math.ceil(edge / step - 1e-6) * step for edge in (box.xMaximum(), box.yMaximum())]
    except (QgsCsException, ValueError, OverflowError):
        raise fault from None
    return {"crs": name, "bounds": low + high}
