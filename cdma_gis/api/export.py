"""`export_run` and `to_polygons`: a run as polygons, a KMZ or a web map."""

import contextlib
from pathlib import Path
from typing import Any

import geopandas as gpd
from pyproj import CRS
from pyproj.exceptions import CRSError

from cdma_gis.api.finished_runs import RunLike, as_result, target_file
from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.common.notes import Notes, Strict, obeys_strict, warn
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.staging import staged_file, staged_files
from cdma_gis.common.types import ProgressLike, StrPath, no_progress
from cdma_gis.common.vector_layers import ONE_LAYER_FORMATS
from cdma_gis.export.polygons import reprojected, trace_run
from cdma_gis.export.vector_files import styled_layers, write_geopackage, write_layer_files
from cdma_gis.results.catalogue import VERDICT_KINDS
from cdma_gis.results.run import Run
from cdma_gis.results.served import KEEP_SERVED
from cdma_gis.results.views import delivery_view

_FORMATS = ("gpkg", *ONE_LAYER_FORMATS, "kmz", "web")
_WEB_ENDINGS = (".html", ".htm")


def to_polygons(
    run: RunLike, *, min_area_km2: float = 0, simplify_m: float = 0, operator: str | None = None
) -> dict[str, gpd.GeoDataFrame]:
    """Convert a run's served, covered and best-server areas to polygons, in the run's coordinate system.

    Each frame's `attrs` has the `added_km2` and `removed_km2`.

    Parameters
    ----------
    run
        A `Result` or a run's folder.
    min_area_km2
        Patches and holes under this area, in km², join what surrounds them.
    simplify_m
        Steps of about this size, in metres, are smoothed.
    operator
        The one operator whose ground and sectors are wanted. Default: all.

    Returns
    -------
    dict of GeoDataFrame
        The polygons, by layer name.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> run = cg.coverage(scenario)
    >>> "served_voice" in cg.to_polygons(run)
    True
    """
    traced = trace_run(delivery_view(as_result(run), operator), min_area_km2, simplify_m, no_progress)
    for each in traced.values():
        each.frame.attrs = {"added_km2": each.added_km2, "removed_km2": each.removed_km2}
    return {name: each.frame for name, each in traced.items()}


@obeys_strict
@shows_progress
def export_run(
    run: RunLike,
    out: StrPath,
    *,
    format: str | None = None,
    min_area_km2: float = 0,
    simplify_m: float = 0,
    operator: str | None = None,
    crs: str | int | CRS | None = None,
    title: str | None = None,
    base_map: str | None = None,
    overwrite: bool = False,
    progress: ProgressLike = None,
    strict: Strict = False,
) -> dict[str, Any]:
    """Write a run as polygons, a KMZ or a web map, and return the files and each layer's figures.

    Parameters
    ----------
    run
        A `Result` or a run's folder.
    out
        The file to write. Formats that hold one layer in a file go into the folder `out`, or, if that is
        NAME.shp or the like, beside it as NAME_LAYER.shp.
    format
        gpkg, shp, geojson, tab, mif, kmz, or web for one HTML file. Default: the ending of `out`.
    min_area_km2
        Patches and holes under this area, in km², join what surrounds them.
    simplify_m
        Steps of about this size, in metres, are smoothed.
    operator
        The one operator whose ground and sectors the files hold. Default: all.
    crs
        The polygons' coordinate system. Default: the run's, and for GeoJSON longitude and latitude.
    title
        Of a web map or a KMZ. Default: the name of `out`.
    base_map
        The address of the tiles that a web map's reader may turn on, with {z}, {x} and {y}. Default: OpenStreetMap's.
    overwrite
        Whether files that exist may be replaced.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    dict
        The `format`, the `path`, the `files` written, the figures of the `layers`, and the notes.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> run = cg.coverage(scenario)
    >>> cg.export_run(run, "areas.gpkg")["format"]
    'gpkg'
    """
    whole = as_result(run)
    progress = progress or no_progress
    kind = _format_of(Path(out), format)
    path = target_file(out, whole, *_endings_of(kind))
    result = delivery_view(whole, operator)
    system = None if crs is None else _parse_crs(crs)
    files = [path]
    notes = _missing_layer_notes(result)
    if kind in ("kmz", "web") and (min_area_km2 or simplify_m or system):
        raise InputError(
            f"--min-area, --simplify and --crs apply to polygons, and a {'KMZ' if kind == 'kmz' else 'web map'} holds "
            "pictures. Leave them out."
        )
    if (base_map and kind != "web") or (title and kind not in ("kmz", "web")):
        raise InputError("--base-map is for a web map, and --title for that or a KMZ. Leave it out.")
    if kind == "kmz":
        from cdma_gis.export.kmz import write_kmz

        with staged_file(path, overwrite) as stage:
            figures = write_kmz(result, stage, title or path.stem, progress, notes)
            warn(notes)
    elif kind == "web":
        from cdma_gis.export.report.web_map import web_map

        with staged_file(path, overwrite) as stage:
            page, figures = web_map(result, title or path.stem, base_map, progress, notes)
            warn(notes)
            stage.write_text(page, encoding="utf-8", errors="replace", newline="\n")
    else:
        folder, prefix = (path.parent, f"{path.stem}_") if path.suffix.lower() == f".{kind}" else (path, "")
        with staged_file(path, overwrite) if kind == "gpkg" else staged_files(folder, overwrite) as stage:
            traced = trace_run(result, min_area_km2, simplify_m, progress)
            layers = {
                name: layer._replace(frame=reprojected(layer.frame, system)) if system else layer
                for name, layer in styled_layers(result, traced).items()
            }
            if kind == "gpkg":
                write_geopackage(layers, stage)
            else:
                write_layer_files(layers, stage, prefix, kind, system, notes)
                files = [folder / file.name for file in sorted(stage.iterdir())]
            warn(notes)
        figures = {name: each.figures() for name, each in traced.items()}
    return {"format": kind, "path": path, "files": files, "layers": figures, **notes.to_json()}


def _endings_of(kind: str) -> tuple[str, ...]:
    """The endings that a format's `out` must have. There are none where it may be a folder."""
    if kind == "web":
        return _WEB_ENDINGS
    return () if kind in ONE_LAYER_FORMATS else (f".{kind}",)


def _parse_crs(given: str | int | CRS) -> CRS:
    with contextlib.suppress(CRSError):
        if (crs := CRS.from_user_input(given)).is_projected or crs.is_geographic:
            return crs
    raise InputError(
        f"crs (--crs) = '{given}' is no coordinate system of a map. Give a code such as EPSG:4326."
    )


def _format_of(out: Path, given: str | None) -> str:
    ending = "web" if out.suffix.lower() in _WEB_ENDINGS else out.suffix.lower().lstrip(".")
    if given is None and ending not in _FORMATS:
        raise InputError(
            f"Cannot tell the format of '{out}'. End the name in .{', .'.join(_FORMATS[:-1])} or .html, or give --format."
        )
    if given is not None and given not in _FORMATS:
        raise InputError(f"'{given}' is not a format. {suggestion(str(given), _FORMATS)}")
    if given is not None and ending in (*_FORMATS, "zip") and ending != given:
        raise InputError(
            f"The format is {given}, but '{out}' ends in {out.suffix}. "
            f"End the name in .{'html' if given == 'web' else given}."
        )
    return given or ending


def _missing_layer_notes(result: Run) -> Notes:
    names = (f"{kind}_{name}" for kind in VERDICT_KINDS for name in result.summary["services"])
    notes = Notes()
    lacking = [name for name in names if name not in result.layers]
    if not any(name.endswith("best_server") for name in result.layers):
        lacking.append("best_server")
    if "grades" in result.summary and "grade" not in result.layers:
        lacking.append("grade")
    if lacking:
        text = f"Not exported, since the run did not keep them: {', '.join(lacking)}."
        if any(name.startswith("served_") for name in lacking):
            text += f" {KEEP_SERVED}"
        notes.add("layers-missing", text, keys=["output.layers"])
    return notes
