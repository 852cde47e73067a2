"""`Result` and `open_run`: a finished run, with its pictures and conversions."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from cdma_gis.common.errors import InputError, counted, some, suggestion
from cdma_gis.common.extras import import_extra
from cdma_gis.common.html_view import html_view
from cdma_gis.common.types import StrPath
from cdma_gis.export.run_folder import write_run
from cdma_gis.results.run import Run, grid_of, layers_of
from cdma_gis.results.served import KEEP_SERVED
from cdma_gis.results.stored_runs import read_run
from cdma_gis.results.summary_types import RunSummary
from cdma_gis.results.views import delivery_view

if TYPE_CHECKING:
    import folium
    import xarray
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A switch for type checkers alone. Users' editors read it as true, and so see `Result.summary` as a `RunSummary` whose
# keys they can complete. The package itself builds and passes summaries as plain dicts, so `always_false` in
# pyproject.toml makes our own mypy run skip that annotation.
TYPED_SUMMARY = True


class Result(Run):
    """The maps and figures that `coverage`, `capacity` and `open_run` return.

    Parameters
    ----------
    source
        The run's folder, or its arrays by name. Those functions give it, with the attributes below.

    Attributes
    ----------
    layers : mapping of str to numpy.ndarray
        The rasters by name, such as ``lk``, ``rscp`` (dBm) and ``coverage_voice``. ``result[name]`` gives one too.
    transform : affine.Affine
        From a pixel's column and row to coordinates in `crs`.
    crs : pyproj.CRS
        The grid's coordinate system.
    summary : dict
        The content of ``summary.json``. Each key ends in its unit.
    sectors : pandas.DataFrame
        The content of ``sectors.csv``: a row for each sector.
    tables : dict of str to pandas.DataFrame
        The content of any other CSV file.
    network : Network
        The sites and sectors as they were used.
    folder : pathlib.Path or None
        Where the result is stored.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250})
    >>> result = cg.coverage(scenario)
    >>> 0 < result.summary["services"]["voice"]["served_pct"] <= 100
    True
    >>> len(result.sectors)
    7
    """

    if TYPED_SUMMARY:
        summary: RunSummary

    @overload
    def plot(self, layer: str | None = None, *, ax: None = None) -> "Figure": ...
    @overload
    def plot(self, layer: str | None = None, *, ax: "Axes") -> "Axes": ...
    def plot(self, layer: str | None = None, *, ax: "Axes | None" = None) -> "Figure | Axes":
        """Draw one layer, or the overview, with Matplotlib.

        Parameters
        ----------
        layer : str, optional
            A name in `layers`, or ``served_<service>``. By default, the overview; on `ax`, its first map.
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
        >>> figure = result.plot("served_voice")
        >>> figure.texts[0].get_text()
        'Served: voice'
        """
        from cdma_gis.export.pictures import map_figures, painting

        view = self if layer is None else self._with_served([layer])
        panels = painting.overview_panels(view) if layer is None else [painting.layer_panel(view, layer)]
        grid = grid_of(self)
        sites = painting.site_positions(self)
        if ax is not None:
            return map_figures.draw_on(ax, panels[0], grid, sites)
        return map_figures.draw(panels, grid, sites, painting.caption(self))

    def explore(
        self, layer: str | None = None, *, m: "folium.Map | None" = None, **options: Any
    ) -> "folium.Map":
        """Show one layer on an interactive map, with its legend and the sites.

        It needs the extra ``explore``. A layer over 2,048 pixels a side is thinned.

        Parameters
        ----------
        layer : str, optional
            A name in `layers`, or ``served_<service>``. By default, the first map of the overview.
        m : folium.Map, optional
            A map to add to, such as one from ``GeoDataFrame.explore``.
        **options
            Arguments of a new `folium.Map`. The browser fetches its base map from OpenStreetMap, unless ``tiles``
            names another or is None.

        Returns
        -------
        folium.Map
            A notebook shows it, and its ``save`` writes a web page.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
        >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250})
        >>> result = cg.coverage(scenario)
        >>> result.explore("rscp").save("rscp.html")
        """
        library = import_extra("folium", "explore", "explore()")
        from cdma_gis.export.pictures import folium_map, painting, scopes

        if m is not None and options:
            raise InputError(
                f"{some(options)} would have no effect on the existing map m. Set it on that map."
            )
        if layer is None:
            panel = painting.overview_panels(self)[0]
            scope = next(iter(scopes.operator_scopes(self)), scopes.WHOLE_RUN)
        else:
            view = self._with_served([layer])
            panel = painting.layer_panel(view, layer, folium_map.LONGEST_SIDE)
            scope = scopes.MapScope(layers_of(view)[layer].carrier, layers_of(view)[layer].operator)
        web_map = library.Map(**{"control_scale": True} | options) if m is None else m
        folium_map.add_panel(
            web_map, panel, grid_of(self), scopes.sectors_in(self, scope).drop_duplicates("site_id")
        )
        return web_map

    @overload
    def to_xarray(self, layers: str) -> "xarray.DataArray": ...  # type: ignore[overload-overlap]
    @overload
    def to_xarray(self, layers: Sequence[str] | None = None) -> "xarray.Dataset": ...
    def to_xarray(self, layers: str | Sequence[str] | None = None) -> "xarray.DataArray | xarray.Dataset":
        """Return layers as xarray objects, with rioxarray's ``.rio.crs``, ``.rio.transform()`` and ``.rio.nodata``.

        It needs the extra ``xarray``, and reads the layers into memory. Pixels without data hold ``.rio.nodata``: NaN
        in measures, 255 in classes and 0 in ``best_server``. Mask those before taking a mean of classes.

        Parameters
        ----------
        layers : str or sequence of str, optional
            Names in `layers`, or ``served_<service>``. By default, all of both.

        Returns
        -------
        xarray.Dataset or xarray.DataArray
            A data array for a single name. `x` and `y` are the pixels' centres in `crs`.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
        >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250})
        >>> result = cg.coverage(scenario)
        >>> result.to_xarray("rscp").attrs["units"]
        'dBm'
        """
        import_extra("rioxarray", "xarray", "to_xarray()")
        from cdma_gis.results.labelled_arrays import to_dataset

        if isinstance(layers, str):
            return self.to_xarray([layers])[layers]
        names = list(delivery_view(self).layers if layers is None else layers)
        return to_dataset(self._with_served(names), names)

    def write(self, folder: StrPath, *, overwrite: bool = False) -> None:
        """Write the result to a folder, as the command line would.

        Parameters
        ----------
        folder : str or path
            Where to write.
        overwrite : bool
            Whether an earlier result in that folder may be replaced.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
        >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250}, output={"layers": ["lk"]})
        >>> cg.coverage(scenario).write("run")
        """
        write_run(self, Path(folder), overwrite)

    def _with_served(self, names: Sequence[str]) -> Run:
        """Return this run with its `served_<service>` layers, once it is certain to have these names."""
        view = delivery_view(self)
        for name in names:
            if name not in view.layers:
                is_served = name in [f"served_{service}" for service in self.summary["services"]]
                cure = KEEP_SERVED if is_served else suggestion(str(name), view.layers)
                raise InputError(f"This result has no layer '{name}'. {cure}")
        return view

    def __repr__(self) -> str:
        services = self.summary["services"].items()
        served = ", ".join(f"{name} {each['served_pct']:.1f}%" for name, each in services)
        whose = " by any operator" * ("operators" in self.summary)
        return f"<Result: served{whose}: {served}; {counted(len(self.layers), 'layer')}>"

    def _repr_html_(self) -> str:
        summary = self.summary
        grid = summary["grid"]
        operators = summary.get("operators", {})
        rows = [
            (
                f"Served by {name}",
                ", ".join(f"{key} {each['served_pct']:.1f}%" for key, each in own["services"].items()),
            )
            for name, own in operators.items()
        ]
        for name, each in summary["services"].items():
            shares = f"{each['served_pct']:.1f}% served ({each['served_km2']:,.1f} km²), {each['covered_pct']:.1f}% covered"
            rows.append((name + ", any operator" * bool(operators), shares))
        unserved_pct = summary["capacity"].get("unserved_pct") if "capacity" in summary else None
        if unserved_pct is not None:
            rows.append(("Traffic", f"{unserved_pct:.1f}% unserved"))
        size = summary["network"]
        rows += [
            ("Network", f"{counted(size['sites'], 'site')}, {counted(size['sectors'], 'sector')}"),
            ("Grid", f"{grid['area_km2']:,.1f} km² in {grid['resolution_m']:g} m pixels, {self.crs.name}"),
            ("Layers", some(self.layers, 10)),
        ]
        return html_view(f"{summary['kind'].capitalize()} result", rows, summary["warnings"])


def open_run(folder: StrPath) -> Result:
    """Open the folder that `coverage` or `capacity` wrote, wherever it now is.

    Parameters
    ----------
    folder : str or path
        The run's folder, or its ``summary.json``.

    Returns
    -------
    Result
        Its layers are read from the folder each time that they are asked for.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid={"resolution_m": 250}, output={"layers": ["lk"]})
    >>> cg.coverage(scenario).write("run")
    >>> cg.open_run("run").layers
    <layers: lk>
    """
    return read_run(folder, Result)
