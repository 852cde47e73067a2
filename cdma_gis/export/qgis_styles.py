"""QGIS styles (.qml) and layer definitions (.qlr), built as XML trees so that names stay text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent  # to write, not parse  # nosec B405

from pyproj import CRS

from cdma_gis.results.catalogue import LegendClass, rgba_bytes

OPACITY = 0.75
_MOST_IN_A_LEGEND = 16
BY_SECTOR = "A colour for each sector"
LEGEND_FIGURE = (
    r"−?\d[\d.,]*(?: (?:dBm|dB|kbit/s)\b)?"  # the part of a label that the plugin does not translate
)


@dataclass
class QgisLayer:
    """A layer in a QGIS group."""

    title: str
    source: str  # relative to the .qlr; a GeoPackage's ends in |layername=...
    crs: str
    style: Element
    visible: bool = False
    geometry: str | None = None  # Point, Line or Polygon, for a vector layer


@dataclass
class QgisGroup:
    """A group in QGIS's layer tree, which holds layers and other groups."""

    title: str
    members: "list[QgisLayer | QgisGroup]" = field(default_factory=list)
    expanded: bool = False


def xml_node(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    """Add a child to an XML element and return it. Characters that XML forbids are replaced."""
    node = SubElement(parent, tag, {name: _legal(str(value)) for name, value in attributes.items()})
    node.text = None if text is None else _legal(text)
    return node


def _legal(text: str) -> str:
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def _rgba(colour: str) -> str:
    return ",".join(map(str, rgba_bytes(colour)))


def raster_style(classes: Sequence[LegendClass]) -> Element:
    """A raster's style: by ranges if the last class is open-ended, and otherwise by single values."""
    pipe = Element("pipe")
    ranged = math.isinf(classes[-1].value)
    renderer = xml_node(
        pipe,
        "rasterrenderer",
        type="singlebandpseudocolor" if ranged else "paletted",
        band=1,
        opacity=OPACITY,
        alphaBand=-1,
    )
    if ranged:
        renderer.attrib |= {
            "classificationMin": str(classes[0].value),
            "classificationMax": str(classes[-2].value),
        }
        holder = xml_node(
            xml_node(renderer, "rastershader"),
            "colorrampshader",
            colorRampType="DISCRETE",
            classificationMode=1,
            clip=0,
        )
        xml_node(holder, "rampLegendSettings", useContinuousLegend=0)
    else:
        holder = xml_node(renderer, "colorPalette")
    for value, colour, label in classes:
        alpha = _rgba(colour).rpartition(",")[2]
        xml_node(
            holder,
            "item" if ranged else "paletteEntry",
            value=value,
            color=colour[:7],
            alpha=alpha,
            label=label,
        )
    return pipe


def legend_properties(style: Element) -> dict[str, str]:
    """The layer properties that make a raster's legend fit to print.

    QGIS would head it with "Band 1 (Gray)", and list every server.
    """
    count = sum(1 for node in style.iter() if node.tag in ("item", "paletteEntry"))
    if count > _MOST_IN_A_LEGEND and style.find(".//colorPalette") is not None:
        return {"legend/node-order": "0", "legend/label-0": BY_SECTOR}
    return {"legend/node-order": ",".join(map(str, range(1, count + 1)))} if count else {}


def _add_symbol(symbols: Element, name: int, kind: str, /, **options: object) -> None:
    symbol = xml_node(symbols, "symbol", type=kind, name=name, alpha=1)
    layer = xml_node(symbol, "layer", enabled=1, **{"class": f"Simple{kind.title()}"})
    holder = xml_node(layer, "Option", type="Map")
    for key, value in options.items():
        xml_node(holder, "Option", type="QString", name=key, value=value)


def site_style() -> Element:
    """Dark dots with a white edge."""
    renderer = Element("renderer-v2", type="singleSymbol")
    options = {"name": "circle", "color": _rgba("#1a1a1a"), "outline_color": _rgba("#ffffff"), "size": 1.6}
    _add_symbol(xml_node(renderer, "symbols"), 0, "marker", outline_width=0.2, **options)
    return renderer


def outline_style() -> Element:
    """Nearly clear polygons with a dark outline."""
    renderer = Element("renderer-v2", type="singleSymbol")
    _add_symbol(
        xml_node(renderer, "symbols"),
        0,
        "fill",
        color=_rgba("#ffffff33"),
        outline_color=_rgba("#333333"),
        outline_width=0.15,
    )
    return renderer


def graduated_style(column: str, classes: Sequence[LegendClass]) -> Element:
    """Polygons filled by ranges of a column."""
    renderer = Element("renderer-v2", type="graduatedSymbol", attr=column, graduatedMethod="GraduatedColor")
    ranges = xml_node(renderer, "ranges")
    symbols = xml_node(renderer, "symbols")
    lower = -1e30
    for index, (upper, colour, label) in enumerate(classes):
        xml_node(
            ranges, "range", lower=lower, upper=min(upper, 1e30), symbol=index, label=label, render="true"
        )
        _add_symbol(
            symbols, index, "fill", color=_rgba(colour), outline_color=_rgba("#333333"), outline_width=0.15
        )
        lower = upper
    return renderer


def categorized_style(expression: str, entries: Sequence[tuple[object, str, str]], outline: str) -> Element:
    """Polygons filled by the value of a column or an expression. An entry is a value, a colour and a label."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=expression)
    categories = xml_node(renderer, "categories")
    symbols = xml_node(renderer, "symbols")
    for index, (value, colour, label) in enumerate(entries):
        xml_node(categories, "category", value=value, symbol=index, label=label, render="true")
        _add_symbol(
            symbols, index, "fill", color=_rgba(colour), outline_color=_rgba(outline), outline_width=0.15
        )
    return renderer


def line_style(column: str, entries: Sequence[tuple[str, str, str]], width_mm: float) -> Element:
    """Lines coloured by the value of a column. An entry is a value, a colour and a label."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=column)
    categories = xml_node(renderer, "categories")
    symbols = xml_node(renderer, "symbols")
    for index, (value, colour, label) in enumerate(entries):
        xml_node(categories, "category", value=value, symbol=index, label=label, render="true")
        _add_symbol(symbols, index, "line", line_color=_rgba(colour), line_width=width_mm)
    return renderer


def fill_style(colour: str) -> Element:
    """Polygons of one colour, with no outline."""
    renderer = Element("renderer-v2", type="singleSymbol")
    _add_symbol(xml_node(renderer, "symbols"), 0, "fill", color=_rgba(colour), outline_style="no")
    return renderer


def qml(style: Element) -> Element:
    """The root element of a .qml file that holds this style."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    root.append(style)
    return root


def write_qml(path: Path, style: Element) -> None:
    _write(path, qml(style))


def write_qlr(path: Path, group: QgisGroup) -> None:
    """Write a layer definition file for one group. Its paths are relative, so that the folder can move."""
    root = Element("qlr")
    tree = xml_node(root, "layer-tree-group", name="", checked="Qt::Checked", expanded=1)
    layers = xml_node(root, "maplayers")
    _add_group(tree, layers, group, {})
    _write(path, root)


def _add_group(parent: Element, layers: Element, group: QgisGroup, wkt_by_crs: dict[str, str]) -> None:
    branch = xml_node(
        parent, "layer-tree-group", name=group.title, checked="Qt::Checked", expanded=int(group.expanded)
    )
    for member in group.members:
        if isinstance(member, QgisGroup):
            _add_group(branch, layers, member, wkt_by_crs)
            continue
        identity = f"cdma_gis_layer_{len(layers):05}"
        source = f"./{member.source}"
        provider = "ogr" if member.geometry else "gdal"
        checked = "Qt::Checked" if member.visible else "Qt::Unchecked"
        leaf = xml_node(
            branch,
            "layer-tree-layer",
            id=identity,
            name=member.title,
            source=source,
            providerKey=provider,
            checked=checked,
            expanded=int(member.visible),
        )
        properties = xml_node(leaf, "customproperties")
        for key, value in legend_properties(member.style).items():
            xml_node(properties, "property", key=key, value=value)
        layer = xml_node(
            layers,
            "maplayer",
            **({"type": "vector", "geometry": member.geometry} if member.geometry else {"type": "raster"}),
        )
        for tag, text in (
            ("id", identity),
            ("datasource", source),
            ("layername", member.title),
            ("provider", provider),
        ):
            xml_node(layer, tag, text)
        system = xml_node(xml_node(layer, "srs"), "spatialrefsys")
        if member.crs not in wkt_by_crs:
            wkt_by_crs[member.crs] = CRS(member.crs).to_wkt()
        # With a code alone, QGIS shows the right name on an invalid CRS.
        xml_node(system, "wkt", wkt_by_crs[member.crs])
        if member.crs.startswith("EPSG:"):
            xml_node(system, "authid", member.crs)
        layer.append(member.style)


def _write(path: Path, root: Element) -> None:
    indent(root, space=" ")
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
