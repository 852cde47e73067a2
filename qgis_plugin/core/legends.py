"""The engine's layer names and class labels in the panel's language. Its files stay in English."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGraduatedSymbolRenderer,
    QgsPalettedRasterRenderer,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QLocale

from .schema import schema
from .text import tr


def service_name(name: str) -> str:
    """A preset's service in the panel's language. The user's own keep their names."""
    presets = schema()["services"].values()
    return tr(name) if any(each["name"] == name for services in presets for each in services) else name


def quantity(layer: Mapping[str, Any]) -> str:
    """What a layer shows, such as “Coverage”. `layer` is the engine's description of it."""
    return tr(layer["title"].removesuffix(", any operator").partition(":")[0])


def layer_title(layer: Mapping[str, Any]) -> str:
    """A layer's translated name, as in “Coverage: voice, any operator”. A change leads with its service, or a narrow
    list would cut that off.
    """
    parts = [quantity(layer), *([service_name(layer["service"])] if layer.get("service") else [])]
    title = ": ".join(reversed(parts) if layer["kind"].endswith("change") else parts)
    if layer.get("carrier"):
        return f"{title}, " + tr("carrier {label}").format(label=layer["carrier"])
    whose = tr("any operator") if layer["title"].endswith(", any operator") else layer.get("operator")
    return f"{title}, {whose}" if whose else title


def title(text: str) -> str:
    """The name of a subgroup or of a vector layer, as in “Carrier 875” or “Sites, any operator”."""
    if text.startswith("Carrier "):
        return tr("Carrier {label}").format(label=text.removeprefix("Carrier "))
    if text.startswith("Sites, "):
        whose = text.removeprefix("Sites, ")
        return f"{tr('Sites')}, {tr('any operator') if whose == 'any operator' else whose}"
    return tr(text)


def label(text: str) -> str:
    """A legend's label, translated with `{}` for each figure. What the catalogue lacks stays as it is."""
    figure = schema()["legend_figure"]
    locale = QLocale()
    pattern = re.sub(figure, "{}", text)
    if tr(pattern) == pattern:
        return text
    marks = str.maketrans({".": locale.decimalPoint(), ",": locale.groupSeparator()})
    return tr(pattern).format(*(each.translate(marks) for each in re.findall(figure, text)))


def translate(layer: Any, node: Any) -> None:
    """Translate the legend of a layer that has just been given the engine's style."""
    renderer = layer.renderer()
    if isinstance(renderer, QgsPalettedRasterRenderer):
        for each in renderer.classes():
            renderer.setLabel(each.value, label(each.label))
    elif isinstance(renderer, QgsSingleBandPseudoColorRenderer):
        shader = renderer.shader().rasterShaderFunction()
        items = shader.colorRampItemList()
        for each in items:
            each.label = label(each.label)
        shader.setColorRampItemList(items)
    elif isinstance(renderer, QgsGraduatedSymbolRenderer):
        for index, text in enumerate([each.label() for each in renderer.ranges()]):
            renderer.updateRangeLabel(index, label(text))
    elif isinstance(renderer, QgsCategorizedSymbolRenderer):
        for index, text in enumerate([each.label() for each in renderer.categories()]):
            renderer.updateCategoryLabel(index, label(text))
    if node is not None and (only := node.customProperty("legend/label-0")):
        node.setCustomProperty("legend/label-0", label(only))
    layer.legendChanged.emit()
