"""One layer on an interactive Folium map, with its legend and the sites."""

import base64
import html
from typing import Any

import folium
import numpy as np
import pandas as pd
from folium.template import Template

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.pictures import painting
from cdma_gis.results.catalogue import CLEAR

LONGEST_SIDE = 2048  # of the overlay, in pixels
_OVERSAMPLING = 8  # so that a small map's pixels keep their edges
_MERCATOR_LIMIT_DEG = 85.0511
# Folium passes text through templates and JavaScript, in which these would be code.
_AS_ENTITIES = {ord(sign): f"&#{ord(sign)};" for sign in "{}`$\\"}


class _FoliumLegend(folium.MacroElement):
    _template = Template("""
        {% macro script(this, kwargs) %}
        var {{ this.get_name() }} = L.control({position: "bottomright"});
        {{ this.get_name() }}.onAdd = function () {
            var box = L.DomUtil.create("div");
            box.style.cssText = "background: white; padding: 6px 10px; font: 12px sans-serif";
            box.innerHTML = {{ this.content|tojson }};
            return box;
        };
        {{ this.get_name() }}.addTo({{ this._parent.get_name() }});
        {% endmacro %}
    """)

    def __init__(self, panel: painting.MapPanel) -> None:
        super().__init__()
        classes = panel.classes if len(panel.classes) <= painting.MOST_LEGEND_ENTRIES else []
        entries = [
            f'<span style="color: {each.colour}">&#9632;</span> {_as_text(each.label)}'
            for each in classes
            if each.colour != CLEAR
        ]
        self.content = "<br>".join([f"<b>{_as_text(panel.title)}</b>", *entries])


def add_panel(web_map: folium.Map, panel: painting.MapPanel, grid: MapGrid, sites: pd.DataFrame) -> None:
    """Add the panel's picture, its legend and the sites to a map, and bring them into view."""
    lon, lat = painting.outline_lon_lat(grid, "a web map")
    lat = lat.clip(-_MERCATOR_LIMIT_DEG, _MERCATOR_LIMIT_DEG)
    west, south, east, north = (float(edge) for edge in (lon.min(), lat.min(), lon.max(), lat.max()))
    values = _in_mercator(panel, grid, west, south, east, north)
    picture = painting.png_bytes(painting.colour_in(values, panel.classes, panel.nodata))
    address = f"data:image/png;base64,{base64.b64encode(picture).decode('ascii')}"
    corners = [[south, west], [north, east]]
    folium.raster_layers.ImageOverlay(address, corners, name=_as_text(panel.title), opacity=0.7).add_to(
        web_map
    )
    if len(sites):
        _site_dots(sites, (west + east) / 2).add_to(web_map)
    _FoliumLegend(panel).add_to(web_map)
    web_map.fit_bounds(corners)


def _in_mercator(
    panel: painting.MapPanel, grid: MapGrid, west: float, south: float, east: float, north: float
) -> Array:
    """Resample the values so that their rows are evenly spaced in Web Mercator, as Leaflet stretches them."""
    side = min(_OVERSAMPLING * max(grid.height, grid.width), LONGEST_SIDE)
    shares = (np.arange(side) + 0.5) / side
    top, bottom = np.arcsinh(np.tan(np.radians([north, south])))
    lat = np.degrees(np.arctan(np.sinh(top + shares * (bottom - top))))
    x, y = transformer(WGS84, grid.crs).transform(*np.meshgrid(west + shares * (east - west), lat))
    down = (y - grid.transform.f) / grid.transform.e / grid.height
    across = (x - grid.transform.c) / grid.transform.a / grid.width
    on_map = (down >= 0) & (down < 1) & (across >= 0) & (across < 1)
    height, width = panel.values.shape
    values = np.full(on_map.shape, panel.nodata, panel.values.dtype)
    values[on_map] = panel.values[(down[on_map] * height).astype(int), (across[on_map] * width).astype(int)]
    return values


def _site_dots(sites: pd.DataFrame, centre_lon: float) -> folium.GeoJson:
    lons = sites.lon + 360 * np.round((centre_lon - sites.lon) / 360)  # on the map's side of the antimeridian
    features: list[dict[str, Any]] = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"site": _as_text(name)},
        }
        for name, lon, lat in zip(sites.site_id, lons, sites.lat, strict=True)
    ]
    return folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        name="Sites",
        marker=folium.CircleMarker(radius=4, color="white", weight=1, fill_color="#111111", fill_opacity=1),
        tooltip=folium.GeoJsonTooltip(["site"], labels=False),
    )


def _as_text(text: str) -> str:
    return html.escape(text).translate(_AS_ENTITIES)
