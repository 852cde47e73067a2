"""A run for Google Earth: overlays, their legends, and the sites."""

import functools
import html
import io
import itertools
import math
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring  # to write, not parse  # nosec B405

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

from cdma_gis.common.earth import GEOD, WGS84, transformer
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.export.pictures import map_figures, painting, scopes
from cdma_gis.export.polygons import flat_name
from cdma_gis.export.qgis_styles import OPACITY, xml_node
from cdma_gis.results.run import Run, classes_of, grid_of, layers_of, read_layer

_LEFT_OUT = ("rho", "reuse", "served", "service")  # the last is drawn first, with its shares
_TILE = 1024  # within any graphics card's largest texture
# a small map is oversampled up to the first; a large one thinned to the second
_FINE_SIDE = 2048
_MOST_SIDE = 4096
_MOST_FEATURES = 10_000  # that Google Earth on the web takes into a project
_FEATURE_TAGS = ("Placemark", "GroundOverlay", "ScreenOverlay", "Folder")
_SECTOR_COLUMNS = ("sector_id", "carrier", "azimuth", "height_m", "power_dbm", "etilt_deg", "mtilt_deg")


class OverlayTile(NamedTuple):
    """A picture whose pixels are evenly spaced in longitude and latitude, as an overlay's must be."""

    west: float
    south: float
    east: float
    north: float
    height: int
    width: int


def write_kmz(result: Run, path: Path, title: str, progress: Progress, notes: Notes) -> dict[str, Any]:
    """Write a run as a KMZ file, and return each overlay's title. Warnings go to `notes`."""
    grid = grid_of(result)
    files = {"site.png": _site_icon()}
    tiles, pixel_m = _tiles(grid)
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = xml_node(root, "Document")
    xml_node(document, "name", title)
    xml_node(document, "open", "1")
    xml_node(document, "description", html.escape(painting.caption(result).rpartition(" · ")[0]))
    _add_sites(document, result)
    maps = _folder(document, "Maps", True)
    folders = {}
    titles = {}
    xml_node(maps, "open", "1")
    xml_node(xml_node(xml_node(maps, "Style"), "ListStyle"), "listItemType", "radioFolder")
    for done, tile in enumerate(tiles):
        progress("Drawing", done / len(tiles))
        for number, (name, panel) in enumerate(_panels(result, _sampler(result, tile))):
            if name not in folders:
                folders[name] = _folder(maps, panel.title, number == 0)
                titles[name] = {"title": panel.title}
                files[f"{number}_legend.png"] = _legend(panel, name.endswith("best_server"))
                _add_legend(folders[name], f"{number}_legend.png", number == 0)
            rgba = painting.colour_in(panel.values, panel.classes, panel.nodata)
            if rgba[..., 3].any():
                files[f"{number}_{done}.png"] = painting.png_bytes(rgba)
                _add_overlay(folders[name], f"{number}_{done}.png", tile, number == 0)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", tostring(root, encoding="utf-8", xml_declaration=True))  # must come first
        for name, content in files.items():
            archive.writestr(f"files/{name}", content)
    progress("Drawing", 1.0)
    if not titles:
        notes.add(
            "layers-missing",
            "This run kept no layer that a KMZ shows, so it holds the sites alone.",
            keys=["output.layers"],
        )
    if pixel_m:
        notes.add(
            "thinned-overlays",
            f"The overlays are thinned to pixels of {pixel_m:.0f} m, so that Google Earth can hold them. For full "
            "detail, export polygons or map a smaller area.",
        )
    if (features := sum(node.tag in _FEATURE_TAGS for node in root.iter())) > _MOST_FEATURES:
        notes.add(
            "many-features",
            f"The KMZ holds {features:,} features, and Google Earth on the web imports at most {_MOST_FEATURES:,} "
            "into a project. Open it in Google Earth Pro, or map fewer sites with network.where.",
        )
    return titles


def _tiles(grid: MapGrid) -> tuple[list[OverlayTile], float | None]:
    """Tiles round the whole grid, none across the antimeridian, and their pixel size if it is coarser than the grid's."""
    lon, lat = painting.outline_lon_lat(grid, "a KMZ overlay")
    centre_lon, centre_lat = grid.lon_lat(grid.height / 2, grid.width / 2 + np.array([0, 1]))
    pixel_m = GEOD.inv(centre_lon[0], centre_lat[0], centre_lon[1], centre_lat[1])[2]
    degree_m = math.radians(GEOD.a)
    pixels = np.array([np.ptp(lon) * math.cos(math.radians(centre_lat[0])), np.ptp(lat)]) * degree_m / pixel_m
    zoom = min(max(min(4, _FINE_SIDE / pixels.max()), 1), _MOST_SIDE / pixels.max())
    lon_edges = [lon.min(), 180, lon.max()] if lon.max() > 180 else [lon.min(), lon.max()]
    columns = [
        (west - turn, east - turn, width)
        for turn, (start, stop) in zip((0, 360), itertools.pairwise(lon_edges), strict=False)
        for west, east, width in _split_span(start, stop, zoom * pixels[0] * (stop - start) / np.ptp(lon))
    ]
    tiles = [
        OverlayTile(west, south, east, north, height, width)
        for south, north, height in _split_span(lat.min(), lat.max(), zoom * pixels[1])
        for west, east, width in columns
    ]
    return tiles, pixel_m / zoom if zoom < 1 else None


def _split_span(start: float, stop: float, pixels: float) -> list[tuple[float, float, int]]:
    count = math.ceil(pixels / _TILE - 1e-6) or 1
    edges = np.linspace(start, stop, count + 1).tolist()
    return [(low, high, max(round(pixels / count), 1)) for low, high in itertools.pairwise(edges)]


def _sampler(result: Run, tile: OverlayTile) -> Callable[[str], Array]:
    """A function that gives a layer's value under the centre of each of the tile's pixels."""
    grid = grid_of(result)
    lon = tile.west + (np.arange(tile.width) + 0.5) * (tile.east - tile.west) / tile.width
    lat = tile.north - (np.arange(tile.height) + 0.5) * (tile.north - tile.south) / tile.height
    x, y = transformer(WGS84, grid.crs).transform(*np.meshgrid(lon, lat))
    rows = (y - grid.transform.f) / grid.transform.e
    cols = (x - grid.transform.c) / grid.transform.a
    on_map = (rows >= 0) & (rows < grid.height) & (cols >= 0) & (cols < grid.width)
    rows = rows[on_map].astype(np.int64)
    cols = cols[on_map].astype(np.int64)
    top, left, bottom, right = (rows.min(), cols.min(), rows.max(), cols.max()) if len(rows) else (0, 0, 0, 0)
    block = Block(int(top), int(left), int(bottom - top + 1), int(right - left + 1))

    @functools.cache
    def places(height: int, width: int) -> Array:
        return (rows - top) * height // block.height * width + (cols - left) * width // block.width

    def sample(name: str) -> Array:
        layer = layers_of(result)[name]
        values = read_layer(result, name, block, _MOST_SIDE)
        sampled = np.full(on_map.shape, layer.nodata, values.dtype)
        sampled[on_map] = values.ravel()[places(*values.shape)]
        return sampled

    return sample


def _panels(result: Run, sample: Callable[[str], Array]) -> Iterator[tuple[str, painting.MapPanel]]:
    for number, scope in enumerate([*scopes.operator_scopes(result), scopes.WHOLE_RUN], start=1):
        if services := painting.services_panel(result, scope, sample):
            yield f"services_{number}" if scope.operator else "services", services
    for layer in layers_of(result).values():
        if layer.kind not in _LEFT_OUT:
            title = layer.full_title
            yield (
                flat_name(layer),
                painting.MapPanel(title, sample(layer.name), classes_of(result, layer), layer.nodata),
            )


def _legend(panel: painting.MapPanel, by_sector: bool) -> bytes:
    classes = [panel.classes[0]._replace(label="Each colour is a sector")] if by_sector else panel.classes
    file = io.BytesIO()
    map_figures.save_png(map_figures.legend_figure(panel.title, classes), file)
    return file.getvalue()


def _feature(parent: Element, tag: str, name: str, visible: bool) -> Element:
    feature = xml_node(parent, tag)
    xml_node(feature, "name", name)
    xml_node(feature, "visibility", str(int(visible)))
    return feature


def _folder(parent: Element, name: str, visible: bool) -> Element:
    return _feature(parent, "Folder", name, visible)


def _add_overlay(folder: Element, file: str, tile: OverlayTile, visible: bool) -> None:
    overlay = _feature(folder, "GroundOverlay", "Map", visible)
    xml_node(overlay, "color", f"{round(255 * OPACITY):02x}ffffff")
    xml_node(xml_node(overlay, "Icon"), "href", f"files/{file}")
    box = xml_node(overlay, "LatLonBox")
    for side in ("north", "south", "east", "west"):
        xml_node(box, side, f"{getattr(tile, side):.9f}")


def _add_legend(folder: Element, file: str, visible: bool) -> None:
    overlay = _feature(folder, "ScreenOverlay", "Legend", visible)
    xml_node(xml_node(overlay, "Icon"), "href", f"files/{file}")
    for tag, x, y in (("overlayXY", 0, 1), ("screenXY", 0.01, 0.98), ("size", -1, -1)):
        xml_node(overlay, tag, x=x, y=y, xunits="fraction", yunits="fraction")


def _add_sites(document: Element, result: Run) -> None:
    """Add the sites, in a folder for each operator.

    Names show under the pointer. A balloon is HTML, so its text is escaped for that as well as for XML.
    """
    for name, label_scale in (("normal", "0"), ("highlight", "0.9")):
        style = xml_node(document, "Style", id=name)
        icon = xml_node(style, "IconStyle")
        xml_node(icon, "scale", "0.45")
        xml_node(xml_node(icon, "Icon"), "href", "files/site.png")
        xml_node(xml_node(style, "LabelStyle"), "scale", label_scale)
        xml_node(xml_node(style, "BalloonStyle"), "text", "$[description]")
    styles = xml_node(document, "StyleMap", id="site")
    for name in ("normal", "highlight"):
        pair = xml_node(styles, "Pair")
        xml_node(pair, "key", name)
        xml_node(pair, "styleUrl", f"#{name}")
    operators = scopes.operator_scopes(result)
    table = result.network.sectors
    if not operators:
        _add_placemarks(document, "Sites", table, True)
        return
    unowned = table.reset_index(drop=True)
    for scope in operators:  # only the first is shown, as is its map
        owned = scopes.sectors_in(result, scope)
        _add_placemarks(document, f"Sites, {scope.operator}", owned, scope == operators[0])
        unowned = unowned.drop(index=owned.index)
    if len(unowned):
        _add_placemarks(document, "Sites with no operator", unowned, False)


def _add_placemarks(document: Element, title: str, sectors: pd.DataFrame, visible: bool) -> None:
    rows: dict[str, list[str]] = {}
    for site_id, *cells in sectors[["site_id", *_SECTOR_COLUMNS]].itertuples(index=False):
        texts = (html.escape(cell) if isinstance(cell, str) else _number(cell) for cell in cells)
        rows.setdefault(site_id, []).append("".join(f"<td>{text}</td>" for text in texts))
    folder = _folder(document, title, visible)
    header = "".join(f"<th>{name}</th>" for name in _SECTOR_COLUMNS)
    for site_id, lon, lat in sectors.drop_duplicates("site_id")[["site_id", "lon", "lat"]].itertuples(
        index=False
    ):
        placemark = _feature(folder, "Placemark", site_id, visible)
        table = "".join(f"<tr>{row}</tr>" for row in (header, *rows[site_id]))
        xml_node(placemark, "Snippet", maxLines=0)
        xml_node(placemark, "description", f"<h3>{html.escape(site_id)}</h3><table>{table}</table>")
        xml_node(placemark, "styleUrl", "#site")
        xml_node(xml_node(placemark, "Point"), "coordinates", f"{lon:.7f},{lat:.7f}")


def _number(value: float | None) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:.4g}"


def _site_icon() -> bytes:
    image = Image.new("RGBA", (128, 128), "#ffffff00")
    file = io.BytesIO()
    ImageDraw.Draw(image).ellipse((4, 4, 123, 123), fill="#111111", outline="white", width=16)
    image.resize((32, 32)).save(file, "png")
    return file.getvalue()
