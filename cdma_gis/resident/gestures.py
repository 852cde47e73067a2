"""Turning what the planner did in the panel or in a layer (a gesture) into the engine's edits.

A gesture is a dict like an edit, and any edit is one too. All those of a step are read against the table before it.
"""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely

from cdma_gis.common.earth import GEOD
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.network.edits.antenna_groups import on_same_antenna
from cdma_gis.network.edits.edit import Edit, rows_of
from cdma_gis.network.reading.columns.extract import find_antenna, find_raster
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.network.stale_wedges import are_wedges, carry_points
from cdma_gis.resident.messages import Gesture

_OF_A_TRANSMITTER = ("power_dbm", "pilot_dbm", "active")  # which the carriers of one antenna do not share
_RIGID = 0.2  # of a shape's size: turning it on a map in degrees also shears it
_LEAST_TURN_DEG = 0.5


def gestures_to_edits(gestures: Iterable[Gesture], table: SectorTable) -> list[Edit]:
    """The edits that make these gestures. A gesture that is an edit already is passed on."""
    reader = _GestureReader(table)
    kinds = {
        "set": reader.set,
        "nudge": reader.nudge,
        "redraw": reader.redraw,
        "place_site": reader.place_site,
        "place_sector": reader.place_sector,
    }
    edits: list[Edit] = []
    for gesture in gestures:
        arguments = {key: value for key, value in gesture.items() if key != "do"}
        edits += kinds[gesture["do"]](**arguments) if gesture["do"] in kinds else [dict(gesture)]  # type: ignore[operator]
    return edits


class _GestureReader:
    """Has a method for each kind of gesture, which returns its edits of one sector table."""

    def __init__(self, table: SectorTable) -> None:
        self._table = table
        self._columns = table.columns
        self._new_names: set[str] = set()

    def set(self, sectors: list[str], values: Mapping[str, Any], scope: str = "sector") -> list[Edit]:
        """Give sectors new values.

        `scope` widens each to its `antenna` or its `site`, and the value `active` switches them.
        """
        for column, find in (("antenna", find_antenna), ("loss_raster", find_raster)):
            if isinstance(values.get(column), str) and self._table.files:  # named as in the user's table
                values = {**values, column: find(values[column], self._table.files[0].parent)}
        by_sector: dict[str, dict[str, Any]] = {}
        for column, value in values.items():
            for row in self._rows(sectors, scope, column):
                by_sector.setdefault(self._columns["sector_id"][row], {})[column] = value
        edits = []
        for sector, own in by_sector.items():
            if "active" in own:
                edits.append({"do": "switch", "sector": sector, "on": own.pop("active")})
            edits += [{"do": "change", "sector": sector, "values": own}] * bool(own)
        return edits

    def nudge(self, sectors: list[str], column: str, by: float, scope: str = "sector") -> list[Edit]:
        """Add `by` to each sector's own value. An omni has no azimuth to add to."""
        edits = []
        for row in self._rows(sectors, scope, column):
            value = round(float(self._columns[column][row]) + by, 4)
            if not np.isnan(value):
                values = {column: value % 360 if column == "azimuth" else value}
                edits.append({"do": "change", "sector": self._columns["sector_id"][row], "values": values})
        return edits

    def redraw(self, sector: str, old: str, new: str | None) -> list[Edit]:
        """Read a changed polygon, as WKT. A rotated wedge turns its sector, a moved one moves its site, and any other
        change replaces the polygon.
        """
        row = rows_of(self._table, "sector_id", sector)[:1]
        lon, lat, azimuth, stated = (
            self._columns[name][row] for name in ("lon", "lat", "azimuth", "geometry")
        )
        follows_site = stated[0] is None or are_wedges(stated, lon, lat)[0]
        was, now = shapely.from_wkt([old, new], on_invalid="ignore")
        turn_deg = _rigid_turn_deg(was, now, lat[0]) if follows_site else None
        if turn_deg is None:
            return [{"do": "change", "sector": sector, "values": {"geometry": new}}]
        if abs(turn_deg) > _LEAST_TURN_DEG:
            return self.nudge([sector], "azimuth", round(turn_deg, 1)) if not np.isnan(azimuth[0]) else []
        site = self._columns["site_id"][row[0]]
        (place,) = carry_points(self._place_of(site), _corners(was)[:1], _corners(now)[:1])
        return [{"do": "move_site", "site": site, "lon": place.real, "lat": place.imag}]

    def place_site(
        self, lon: float, lat: float, like: str | None = None, site: str | None = None
    ) -> list[Edit]:
        """Add a copy of the site `like`, or of the nearest. Without a name it is N1, N2 and so on."""
        like = like or self._columns["site_id"][self._nearest(lon, lat)]
        site = site or self._free_name("N", "site_id")
        return [{"do": "add_site", "site": site, "lon": lon, "lat": lat, "like": like, "values": {}}]

    def place_sector(self, values: Mapping[str, Any], shape: str | None) -> list[Edit]:
        """Add a copy of a sector of the site that `values` name, or else of the site nearest to its polygon."""
        given = dict(values)
        outline = shapely.from_wkt(shape, on_invalid="ignore")
        if given.get("site_id"):
            row = self._table.first_on_air(rows_of(self._table, "site_id", given["site_id"]))
        elif outline is not None and not outline.is_empty:
            row = self._nearest(outline.centroid.x, outline.centroid.y)
        else:
            raise InputError("A new sector needs a site. Give its site_id, or draw its polygon.")
        name = given.pop("sector_id", None) or self._free_name(
            f"{self._columns['site_id'][row]}-", "sector_id"
        )
        on = given.pop("active", True)
        like = self._columns["sector_id"][row]
        results = given | ({"geometry": shape} if shape else {})
        edits = [{"do": "add_sector", "sector": name, "like": like, "results": results}]
        return edits + [{"do": "switch", "sector": name, "on": False}] * (not on)

    def _rows(self, sectors: list[str], scope: str, column: str) -> list[int]:
        rows = [int(rows_of(self._table, "sector_id", name)[0]) for name in sectors]
        if scope == "site":
            at_sites = np.isin(self._columns["site_id"], self._columns["site_id"][rows])
            return np.flatnonzero(at_sites).tolist()
        if scope == "antenna" and column not in _OF_A_TRANSMITTER:
            rows = [each for row in rows for each in on_same_antenna(self._columns, row).tolist()]
        return list(dict.fromkeys(rows))

    def _place_of(self, site: str) -> Array:
        """A site's position as lon + j lat: that of its first sector on the air, as in `move_site`."""
        row = [self._table.first_on_air(rows_of(self._table, "site_id", site))]
        return np.asarray(self._columns["lon"][row] + 1j * self._columns["lat"][row])

    def _nearest(self, lon: float, lat: float) -> int:
        rows = self._table.on_air
        places = [self._columns[name][rows].tolist() for name in ("lon", "lat")]
        return int(rows[np.argmin(GEOD.inv([lon] * len(rows), [lat] * len(rows), *places)[2])])

    def _free_name(self, prefix: str, column: str) -> str:
        taken = {*self._columns[column], *self._new_names}
        name = next(each for number in itertools.count(1) if (each := f"{prefix}{number}") not in taken)
        self._new_names.add(name)
        return name


def _corners(shape: shapely.Geometry) -> Array:
    return np.asarray(shapely.get_coordinates(shape) @ [1, 1j])


def _rigid_turn_deg(old: shapely.Geometry, new: shapely.Geometry | None, lat: float) -> float | None:
    """How far clockwise a shape was turned as a whole. None if it was reshaped."""
    was, now = (each.real * np.cos(np.radians(lat)) + 1j * each.imag for each in map(_corners, (old, new)))
    if len(was) != len(now) or np.count_nonzero(np.abs(was - now) < 1e-9) > 2:  # a ring has its tip twice
        return None
    was = was - was.mean()
    now = now - now.mean()
    turn = np.angle(np.vdot(was, now))
    if np.abs(was * np.exp(1j * turn) - now).max() > _RIGID * np.abs(was).max():
        return None
    return float(-np.degrees(turn))
