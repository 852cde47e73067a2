"""A comparison of two runs, in memory or as a folder of styled layers."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import geopandas as gpd
import numpy as np
import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.common.types import Array
from cdma_gis.export import qgis_styles as qgis
from cdma_gis.export.vector_files import VectorLayer, write_geopackage
from cdma_gis.network.wedges import wedges
from cdma_gis.results.catalogue import Layer
from cdma_gis.results.run import PICTURE_SIDE, RasterResult, Run
from cdma_gis.studies.comparison.differences import CHANGES
from cdma_gis.studies.comparison.study import CHANGE_CLASSES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CHANGE_COLOURS = ("#2166ace0", "#c9302ce0", "#ffe34de0", "#ffffff40")


class Comparison(RasterResult):
    """The difference between two runs, as `compare` returns it.

    Parameters
    ----------
    sites, source
        The later run's sites, and the comparison's folder or its arrays by name. `compare` gives them.

    Attributes
    ----------
    layers : mapping of str to numpy.ndarray
        ``change_<service>`` is 0 where neither run covers, 1 where coverage is lost, 2 where it is gained, 3 where
        both cover, and 255 outside either map. ``served_change_<service>`` is the same for served ground.
        ``lk_change``, ``rscp_change`` (dB) and ``ecio_change`` (dB) are after minus before.
    transform : affine.Affine
        From a pixel's column and row to coordinates in `crs`.
    crs : pyproj.CRS
        The grid's coordinate system.
    summary : dict
        The ground that each service gained and lost, in km².
    sectors : geopandas.GeoDataFrame
        The sectors that changed.
    folder : pathlib.Path or None
        Where the comparison is stored.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250})
    >>> result = cg.coverage(scenario)
    >>> weaker = cg.coverage(scenario.replace(propagation={"extra_loss_db": 30}), like=result)
    >>> comparison = cg.compare(result, weaker)
    >>> comparison.summary["services"]["voice"]["served_lost_km2"] > 0
    True
    """

    def __init__(
        self,
        summary: dict[str, Any],
        sectors: gpd.GeoDataFrame,
        sites: gpd.GeoDataFrame,
        source: Path | dict[str, Array],
    ) -> None:
        super().__init__(summary, source)
        self.sectors = sectors
        self._sites = sites

    @overload
    def plot(self, layer: str, *, ax: None = None) -> "Figure": ...
    @overload
    def plot(self, layer: str, *, ax: "Axes") -> "Axes": ...
    def plot(self, layer: str, *, ax: "Axes | None" = None) -> "Figure | Axes":
        """Draw one layer with Matplotlib.

        Parameters
        ----------
        layer : str
            A name in `layers`.
        ax : matplotlib.axes.Axes, optional
            Axes to draw on, in the coordinates of `crs`.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            A new figure, which a notebook shows once, or `ax` if it was given.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
        >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250})
        >>> result = cg.coverage(scenario)
        >>> weaker = cg.coverage(scenario.replace(propagation={"extra_loss_db": 30}), like=result)
        >>> comparison = cg.compare(result, weaker)
        >>> figure = comparison.plot("served_change_voice")
        """
        from cdma_gis.export.pictures.map_figures import draw, draw_on
        from cdma_gis.export.pictures.painting import MapPanel

        if layer not in self.layers:
            raise InputError(f"This comparison has no layer '{layer}'. {suggestion(layer, self.layers)}")
        chosen = self.layers._layers[layer]
        grid = self.layers._grid
        values = self.layers._read(layer, longest=PICTURE_SIDE)
        sites = transformer(WGS84, grid.crs).transform(self._sites.lon.to_numpy(), self._sites.lat.to_numpy())
        panel = MapPanel(chosen.title, values, CHANGE_CLASSES[chosen.kind], chosen.nodata)
        return draw([panel], grid, sites) if ax is None else draw_on(ax, panel, grid, sites)

    def __repr__(self) -> str:
        services = self.summary["services"].items()
        changes = (f"{name} +{each['gained_km2']:.2f} -{each['lost_km2']:.2f} km2" for name, each in services)
        return f"<Comparison: {', '.join(changes) or 'L_k only'}>"


def with_wedges(changed: pd.DataFrame, before: Run, after: Run) -> gpd.GeoDataFrame:
    """The changed sectors where they now stand, or where they stood if they were removed."""
    places = {name: np.full(len(changed), np.nan) for name in ("lon", "lat")}
    shapes = np.full(len(changed), None)
    for run, rows in ((before, changed.row_before), (after, changed.row_after)):
        present = rows.notna().to_numpy()
        known = rows.dropna().to_numpy(int)
        shapes[present] = wedges(run.network).to_numpy()[known]
        for name, values in places.items():
            values[present] = run.network.sectors[name].to_numpy()[known]
    table = changed.drop(columns=["row_before", "row_after"]).assign(**places)
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, crs=WGS84))


def expected_files(layers: Sequence[Layer]) -> list[str]:
    """The names of the files in a comparison's folder."""
    rasters = [name for layer in layers for name in layer.files]
    return [*rasters, "sectors.csv", "sectors.gpkg", "sectors.qml", "layers.qlr", "report.html"]


def write_companions(comparison: Comparison, stage: Path) -> None:
    """Write a comparison's tables, styles and report: everything but the rasters and the summary."""
    from cdma_gis.export.report.comparison_page import comparison_report

    summary = comparison.summary
    sectors = comparison.sectors
    write_csv(sectors.drop(columns="geometry"), stage / "sectors.csv")
    style = qgis.categorized_style(
        "change", list(zip(CHANGES, _CHANGE_COLOURS, CHANGES, strict=True)), "#333333"
    )
    write_geopackage({"sectors": VectorLayer(sectors, style, "Polygon")}, stage / "sectors.gpkg")
    qgis.write_qml(stage / "sectors.qml", style)
    group = qgis.QgisGroup(f"{summary['after']['name']} against {summary['before']['name']}", expanded=True)
    group.members.append(
        qgis.QgisLayer(
            "Sectors that changed", "sectors.gpkg|layername=sectors", WGS84, style, True, "Polygon"
        )
    )
    layers = list(comparison.layers._layers.values())
    shown = max(layers, key=lambda layer: _precedence(summary, layer))
    for layer in layers:
        style = qgis.raster_style(CHANGE_CLASSES[layer.kind])
        qgis.write_qml(stage / f"{layer.name}.qml", style)
        # The service comes first, or a narrow list of layers would cut it off.
        title = ": ".join(reversed(layer.title.split(": ", 1))) if layer.service else layer.full_title
        group.members.append(
            qgis.QgisLayer(title, f"{layer.name}.tif", summary["grid"]["crs"], style, layer is shown)
        )
    qgis.write_qlr(stage / "layers.qlr", group)
    page = comparison_report(summary, comparison.layers, sectors, comparison._sites)
    (stage / "report.html").write_text(page, encoding="utf-8", newline="\n")


def _precedence(summary: dict[str, Any], layer: Layer) -> tuple[bool, float]:
    """A key that is highest for the layer that QGIS shows first: the served ground of the service that covers most."""
    if layer.service is None:
        return False, -1
    figures = summary["services"][layer.service]
    return layer.kind == "served_change", figures["before_km2"] + figures["after_km2"]
