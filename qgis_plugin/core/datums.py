"""Settling the datum transformations that a result brings, so that QGIS does not ask for them on reopening."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsDatumTransform, QgsProject

from .grid_keys import wgs84


def settle_datums(project: QgsProject, layers: Sequence[Any]) -> None:
    """Record, from each layer's CRS to the project's, the transformation that PROJ prefers where the layer lies.

    That is the one that the engine used. A choice that the project already holds stays.
    """
    context = project.transformContext()
    target = project.crs()
    for layer in {each.crs().toWkt(): each for each in layers if each.crs().isValid()}.values():
        if not target.isValid() or context.hasTransform(layer.crs(), target):
            continue
        operations = QgsDatumTransform.operations(layer.crs(), target)
        with contextlib.suppress(QgsCsException):
            centre = QgsCoordinateTransform(layer.crs(), wgs84(), context).transform(layer.extent().center())
            usable = [each for each in operations if each.isAvailable and each.bounds.contains(centre)]
            if usable and len(operations) > 1:
                context.addCoordinateOperation(layer.crs(), target, usable[0].proj)
    if context != project.transformContext():
        project.setTransformContext(context)
