"""Where a table's rows are, in WGS 84: from their geometry or from their columns."""

import re
import string
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from numpy.typing import NDArray

from cdma_gis.common.earth import WGS84
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.tables.position_columns import (
    DISAGREEMENT_DEG,
    CoordinatePair,
    conflicting_columns,
    find_columns,
    find_pair,
    note_unknown_headers,
    read_degrees,
    read_projected,
)
from cdma_gis.tables.projection import outside_area_of_use, parse_crs, polygons_to_wgs84, to_wgs84
from cdma_gis.tables.user_table import UserTable

POSITION_ADVICE = "Name two columns lon and lat (or x and y, with a crs), or give a file with geometry."
_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass
class RowPositions:
    """The point and polygon of each of a table's rows, in WGS 84, with the faults found and the columns used."""

    lon: NDArray[np.float64]  # NaN where a row has no point
    lat: NDArray[np.float64]
    shapes: NDArray  # valid polygons, or None
    faults: pd.Series  # indexed by row, for the faulty ones
    columns: dict[str, str] = field(default_factory=dict)  # by quantity
    crs: pyproj.CRS | None = None  # of the points
    shapes_crs: pyproj.CRS | None = None  # of the geometry, or of the column of WKT


def positions(
    table: UserTable, *, crs: Any = None, columns: Mapping[str, str] | None = None
) -> tuple[NDArray, NDArray]:
    """Every row's longitude and latitude. A row without them is an error. `crs` is for files that do not say."""
    found = _locate_all(table, crs, columns)
    table.raise_first_fault(pd.Series("no position", index=table.frame.index)[np.isnan(found.lon)])
    return found.lon, found.lat


def geometries(
    table: UserTable, *, crs: Any = None, columns: Mapping[str, str] | None = None
) -> gpd.GeoSeries:
    """Every row's polygon, repaired, or else its point. A row with neither is an error."""
    found = _locate_all(table, crs, columns)
    bare = shapely.is_missing(found.shapes)
    table.raise_first_fault(
        pd.Series("no point or polygon", index=table.frame.index)[bare & np.isnan(found.lon)]
    )
    found.shapes[bare] = shapely.points(found.lon[bare], found.lat[bare])
    return gpd.GeoSeries(found.shapes, index=table.frame.index, crs=WGS84)


def has_positions(table: UserTable, given: Mapping[str, str] | None = None) -> bool:
    """Whether the table has geometry or position columns. `given` are the columns that the user named."""
    columns = find_columns(table, given)
    return _stored_shapes(table, columns)[0] is not None or find_pair(table, columns) is not None


def locate(
    table: UserTable, crs: Any = None, given: Mapping[str, str] | None = None, ignore: Collection[str] = ()
) -> RowPositions:
    """Find each row's point, polygon and fault. What is assumed on the way is noted in the table."""
    count = len(table.frame)
    columns = find_columns(table, given, ignore)
    stated = None if crs is None else parse_crs(crs)
    found = RowPositions(
        np.full(count, np.nan), np.full(count, np.nan), np.full(count, None), pd.Series(dtype=object)
    )
    shapes, declared = _stored_shapes(table, columns)
    if shapes is not None:
        _from_shapes(table, shapes, declared, stated, found)
        found.columns = {"wkt": columns["wkt"]} if table.geometry is None else {}
    if pair := find_pair(table, columns):
        chosen = any((given or {}).get(quantity) for quantity in pair.columns)
        if chosen or np.isnan(found.lon).all():
            note_unknown_headers(
                table, {a: c for a, c in columns.items() if a in pair.columns and a not in (given or {})}
            )
            projected = declared if declared is not None and declared.is_projected else None
            _from_columns(table, pair, stated or projected, found, columns.get("zone"))
            if not chosen and (
                others := [name for name in conflicting_columns(table, pair) if name not in ignore]
            ):
                table.notes.add(
                    "conflicting-positions",
                    f"{table.name}: {pair.x_column} and {pair.y_column} are used, although {some(others)} say "
                    "otherwise.",
                    keys=[
                        f"network.columns.{axis}"
                        for axis in (("x", "y") if "x" in pair.columns else ("lon", "lat"))
                    ],
                )
        elif "lon" in pair.columns:
            _compare_with_columns(table, pair, found, shapely.is_missing(np.asarray(shapes)))
    found.lon = np.where(np.abs(found.lon) > 180, (found.lon + 180) % 360 - 180, found.lon)
    found.faults = found.faults[~found.faults.index.duplicated()]
    return found


def blank_where(unwanted: NDArray, shapes: NDArray) -> NDArray:
    """The shapes, with None wherever `unwanted` is true."""
    return np.where(unwanted, np.array(None), shapes)


def _locate_all(table: UserTable, crs: Any, columns: Mapping[str, str] | None) -> RowPositions:
    """As `locate`, but a table without positions or a faulty row is an error."""
    given = {key: table.require([name], "Check the name.") for key, name in (columns or {}).items() if name}
    if not has_positions(table, given):
        raise table.missing_error("positions", POSITION_ADVICE)
    found = locate(table, crs, given)
    table.raise_first_fault(found.faults.sort_index())
    return found


def _stored_shapes(table: UserTable, columns: dict[str, str]) -> tuple[NDArray | None, pyproj.CRS | None]:
    """The shapes in the table's geometry or WKT column, and the CRS that they declare."""
    shapes = None
    crs = None
    if table.geometry is not None:
        shapes = table.geometry.to_numpy()
        crs = table.geometry.crs
    elif "wkt" in columns:
        cells = table.frame[columns["wkt"]]
        shapes = np.array([_parse_shape(cell) for cell in cells], dtype=object)
        srid = max(shapely.get_srid(shapes), default=0)
        if hasattr(cells.array, "crs"):
            crs = cells.array.crs
        elif srid > 0:
            crs = parse_crs(int(srid))
    if shapes is not None:
        shapes = blank_where(shapely.is_empty(shapes), shapes)
    return (None, None) if shapes is None or shapely.is_missing(shapes).all() else (shapes, crs)


def _parse_shape(cell: Any) -> Any:
    """A shape from WKT or WKB, with or without PostGIS's SRID."""
    if not isinstance(cell, str | bytes):
        return cell if isinstance(cell, shapely.Geometry) else None
    if isinstance(cell, bytes) or cell.startswith(("00", "01")):
        return shapely.from_wkb(cell, on_invalid="ignore")
    srid = re.match(r"SRID=(\d{1,6});", cell)
    shape = shapely.from_wkt(cell[srid.end() :] if srid else cell, on_invalid="fix")
    return shapely.set_srid(shape, int(srid[1])) if srid else shape


def _from_shapes(
    table: UserTable,
    shapes: NDArray,
    declared: pyproj.CRS | None,
    stated: pyproj.CRS | None,
    found: RowPositions,
) -> None:
    """Fill in `found` from stored shapes. `declared` is the file's CRS, and `stated` the user's."""
    rows = table.frame.index
    extent = np.abs(shapely.bounds(shapes))
    x = extent[:, 0::2].max(axis=1)
    y = extent[:, 1::2].max(axis=1)
    if declared is not None and declared.is_geographic and not _are_degrees(x, y):
        declared = None  # GeoJSON claims WGS 84 whatever it holds
    if declared is not None and stated is not None and not declared.equals(stated, ignore_axis_order=True):
        table.notes.add(
            "idle-setting",
            f"{table.name} says that it is in {declared.name}, so the CRS given does not apply to it.",
            keys=["network.crs"],
        )
    crs = declared or _undeclared_crs(table, x, y, stated)
    found.shapes_crs = crs
    out_of_range = ~shapely.is_missing(shapes) & ~(
        (x <= 360) & (y <= 90) if crs.is_geographic else x + y < 2e8
    )
    _add_faults(found, pd.Series(f"its coordinates lie outside {crs.name}", index=rows[out_of_range]))

    parts, owner = shapely.get_parts(blank_where(out_of_range, shapely.force_2d(shapes)), return_index=True)
    kinds = shapely.get_type_id(parts)
    point = (kinds == shapely.GeometryType.POINT) & ~shapely.is_empty(parts)
    several = np.bincount(owner[point], minlength=len(rows)) > 1
    _add_faults(found, pd.Series("it has several points, not one", index=rows[several]))
    x, y = np.full((2, len(rows)), np.nan)
    x[owner[point]] = shapely.get_x(parts[point])
    y[owner[point]] = shapely.get_y(parts[point])
    _store_points(table, np.where(several, np.nan, x), y, crs, found)

    areas = np.full(len(rows), None)
    whole = np.isin(shapely.get_type_id(shapes), _POLYGONS) & ~out_of_range
    areas[whole] = shapely.force_2d(shapes[whole])
    for at in np.unique(owner[np.isin(kinds, _POLYGONS) & ~whole[owner]]):  # polygons inside a collection
        areas[at] = shapely.multipolygons(shapely.get_parts(parts[(owner == at) & np.isin(kinds, _POLYGONS)]))
    areas, repaired = polygons_to_wgs84(areas, crs)
    lost = ~shapely.is_missing(areas) & ~np.isfinite(shapely.bounds(areas)).all(axis=1)
    _add_faults(found, pd.Series(f"its coordinates lie outside {crs.name}", index=rows[lost]))
    found.shapes = blank_where(lost | shapely.is_empty(areas), areas)
    if repaired.any():
        table.notes.add(
            "repaired-polygons",
            f"{table.name}: {counted(int(repaired.sum()), 'invalid polygon')} repaired "
            f"(row {some(rows[repaired])}). Check the shapes.",
        )


def _from_columns(
    table: UserTable, pair: CoordinatePair, crs: pyproj.CRS | None, found: RowPositions, zone: str | None
) -> None:
    """Fill in `found` from columns of degrees or of projected coordinates."""
    x, x_faults = read_degrees(pair.x, "lon")
    y, y_faults = read_degrees(pair.y, "lat")
    named_degrees = not {"x", "y"} <= set(pair.columns)
    if _are_degrees(x, y) or ((crs is None or crs.is_geographic) and x.isna().all() | y.isna().all()):
        # Columns named lon and lat that hold degrees do so whatever the other files are in.
        stated = None if named_degrees and crs is not None and crs.is_projected else crs
        crs = _undeclared_crs(table, x, y, stated) if (x + y).notna().any() else parse_crs(WGS84)
        if stated is None and not named_degrees:
            _warn_if_local_metres(table, pair, x, y)
        x_faults = x_faults.mask(x.abs() > 360, "is beyond 360°")
        y_faults = y_faults.mask(y.abs() > 90, "is beyond 90° (are latitude and longitude swapped?)")
    else:
        zones = sorted(set(table.texts(zone)) - {""}) if zone else []
        if len({text.lstrip("0").rstrip(string.ascii_letters + " ") for text in zones}) > 1:
            raise InputError(
                f"{table.name}: '{zone}' says that x and y are in several systems ({some(zones)}), and one crs "
                "cannot serve them all. Convert them to longitude and latitude, or keep one zone."
            )
        crs = _undeclared_crs(table, *((y, x) if pair.lat_first and not _are_degrees(y, x) else (x, y)), crs)
        if pair.lat_first:
            swapped = {"x": pair.y_column, "y": pair.x_column} if len(pair.columns) > 1 else pair.columns
            pair = CoordinatePair(pair.y, pair.x, pair.y_column, pair.x_column, swapped)
        x, x_faults = read_projected(pair.x)
        y, y_faults = read_projected(pair.y)
    x_faults = x_faults.mask((x_faults == "") & x.isna() & y.notna(), "is blank")
    y_faults = y_faults.mask((y_faults == "") & y.isna() & x.notna(), "is blank")
    _add_faults(found, table.describe_faults(pair.x_column, x_faults))
    _add_faults(found, table.describe_faults(pair.y_column, y_faults))
    _store_points(
        table, x.where((x_faults == "") & (y_faults == "")).to_numpy(float), y.to_numpy(float), crs, found
    )
    found.columns |= pair.columns


def _warn_if_local_metres(table: UserTable, pair: CoordinatePair, x: pd.Series, y: pd.Series) -> None:
    """Warn if x and y may be metres from a local origin.

    Those pass for degrees, but are coarse and scatter the rows widely.
    """
    spread_deg = max(axis.quantile(0.9) - axis.quantile(0.1) for axis in (x, y))
    coarse = ((x - x.round(2)).abs() + (y - y.round(2)).abs()).max() < 1e-9
    if spread_deg > (5 if coarse else 40):
        table.notes.add(
            "doubtful-degrees",
            f"{table.name}: '{pair.x_column}' and '{pair.y_column}' are taken as degrees, which spreads "
            f"{counted(len(x), 'row')} over {111 * spread_deg:,.0f} km. If they are metres from a local origin, add "
            "the sites' real positions.",
            keys=["network.crs"],
        )


def _compare_with_columns(
    table: UserTable, pair: CoordinatePair, found: RowPositions, shapeless: NDArray
) -> None:
    """Check the points against columns of degrees, which also stand in for missing points."""
    lon = read_degrees(pair.x, "lon")[0]
    lat = read_degrees(pair.y, "lat")[0]
    if _are_degrees(lon, lat):
        apart = np.hypot((lon - found.lon + 180) % 360 - 180, lat - found.lat) > DISAGREEMENT_DEG
        if apart.any():
            table.notes.add(
                "conflicting-positions",
                f"{table.name}: the point is not where {pair.x_column} and {pair.y_column} say in "
                f"{counted(int(apart.sum()), 'row')} (row {some(apart.index[apart])}). The point is used.",
            )
        spare = shapeless & ((lon.abs() <= 360) & (lat.abs() <= 90) & ((lon != 0) | (lat != 0))).to_numpy()
        if spare.any():
            found.lon[spare] = lon[spare]
            found.lat[spare] = lat[spare]
            table.notes.add(
                "filled-value",
                f"{table.name}: {pair.x_column} and {pair.y_column}, taken as WGS 84, place "
                f"{counted(int(spare.sum()), 'row')} without a point.",
            )


def _store_points(table: UserTable, x: NDArray, y: NDArray, crs: pyproj.CRS, found: RowPositions) -> None:
    """Store the points in WGS 84, but for those at (0, 0), which programs write for "unknown"."""
    known = ~np.isnan(x + y)
    rows = table.frame.index
    zero = (x == 0) & (y == 0)
    reach = np.hypot(x, y)
    near_origin = (known & ~zero).any() and np.median(reach[known & ~zero]) < (
        1 if crs.is_geographic else 5e4
    )
    if near_origin or (crs.is_projected and crs.area_of_use is None):  # a local grid starts at a real place
        zero[:] = False
    lon, lat = (np.asarray(axis, float) for axis in to_wgs84(crs).transform(x.tolist(), y.tolist()))
    lost = known & ~np.isfinite(lon + lat)
    _add_faults(found, pd.Series("its position is (0, 0)", index=rows[zero]))
    _add_faults(found, pd.Series(f"its coordinates lie outside {crs.name}", index=rows[lost]))
    good = known & ~zero & ~lost
    found.lon = np.where(good, lon, np.nan)
    found.lat = np.where(good, lat, np.nan)
    found.crs = crs
    if outside_area_of_use(lon[good], lat[good], crs):
        table.notes.add(
            "outside-crs-area",
            f"{table.name}: the positions lie far outside the area that {crs.name} is meant for, near longitude "
            f"{np.median(lon[good]):.1f}, latitude {np.median(lat[good]):.1f}. Check the CRS, and that x and y "
            "are not swapped.",
            keys=["network.crs"],
        )


def _are_degrees(x: Any, y: Any) -> bool:
    x = np.abs(np.asarray(x, float))
    y = np.abs(np.asarray(y, float))
    known = (x + y > 0) if (x + y > 0).any() else (x + y == 0)
    return bool(known.any() and np.mean((x[known] <= 360) & (y[known] <= 90)) >= 0.5)


def _undeclared_crs(table: UserTable, x: Any, y: Any, stated: pyproj.CRS | None) -> pyproj.CRS:
    """The CRS of coordinates whose file declares none: the user's if it fits, or WGS 84 for degrees."""
    degrees = _are_degrees(x, y)
    if stated is not None and degrees == stated.is_geographic:
        return stated
    if degrees and stated is not None:
        raise InputError(
            f"{table.name} holds degrees, but crs is the projected {stated.name}. Remove crs, or name the "
            "geographic system."
        )
    if degrees:
        table.notes.add(
            "assumed-crs",
            f"{table.name} names no CRS: its degrees are taken as WGS 84.",
            keys=["network.crs"],
        )
        return parse_crs(WGS84)
    if _are_degrees(y, x):
        raise InputError(
            f"{table.name}: the latitudes are beyond 90°, so latitude and longitude are probably swapped. "
            "Swap them, or their headers."
        )
    pairs = np.column_stack([x, y])
    example = next((f", such as {a:.10g}, {b:.10g}," for a, b in pairs if abs(a) > 360 or abs(b) > 90), "")
    raise InputError(
        f"{table.name}: its coordinates{example} are not degrees, and nothing says what they are. "
        'Set crs to their projected system, as in crs = "EPSG:28992", or restore the .prj file.'
    )


def _add_faults(found: RowPositions, faults: pd.Series) -> None:
    if len(faults):
        found.faults = pd.concat([found.faults, faults.astype(object)])
