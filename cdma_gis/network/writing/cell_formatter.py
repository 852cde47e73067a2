"""Formatting a sector's values as cells of the user's table: the reader's conversions, the other way round."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyproj
import shapely

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.antennas.pattern import DIPOLE_DBI
from cdma_gis.common.earth import GEOD
from cdma_gis.network import bands
from cdma_gis.network.reading import roles
from cdma_gis.network.reading.columns.extract import TEXT_COLUMNS, YES_NO_WORDS, extract_rows
from cdma_gis.network.reading.columns.mapping import MappedTable
from cdma_gis.network.reading.columns.measures import frequency_unit, unit_column
from cdma_gis.network.reading.columns.quantities import QUANTITY_OF_COLUMN, converters
from cdma_gis.network.reading.id_columns import choose_id_columns
from cdma_gis.network.reading.rows.filters import where_keys_for
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.sector_table import CODE, SectorTable
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.unstated import figures_in_name, pattern_choice
from cdma_gis.tables import headers
from cdma_gis.tables.cells import fold, to_numbers, to_text
from cdma_gis.tables.position_columns import find_columns, find_pair
from cdma_gis.tables.positions import locate
from cdma_gis.tables.projection import to_wgs84

GEOMETRY = ""  # stands for a layer's geometry among the headers, of which none is blank
SectorValues = Mapping[str, Any]  # a row of the sector table
Cells = dict[str, Any]  # by header

_ON_AND_OFF = "1:0 true:false t:f yes:no y:n on:off active:inactive activated:deactivated enabled:disabled "
_ON_AND_OFF += (
    "unlocked:locked sim:não s:n ativo:inativo ativa:inativa verdadeiro:falso si:no activo:inactivo "
)
_ON_AND_OFF += "activa:inactiva verdadero:falso oui:non vrai:faux actif:inactif wahr:falsch"


def formatters_of(table: SectorTable) -> dict[str, "CellFormatter"]:
    """A formatter for each of the user's tables, by role."""
    settings = table.source.settings
    tables = roles.map_saved_tables(table.source.tables, settings)
    choose_id_columns(tables)
    return {mapped.role: CellFormatter(mapped, settings, table.library) for mapped in tables}


def whole_code(sector: SectorValues) -> int | None:
    """The sector's scrambling code or PN offset as an integer, or None."""
    return None if math.isnan(sector[CODE]) else int(sector[CODE])


class CellFormatter:
    """Formats a sector's values for one of the user's tables: under its headers, and in its units, CRS and words."""

    def __init__(self, mapped: MappedTable, settings: NetworkSettings, library: AntennaLibrary) -> None:
        self._mapped = mapped
        self._table = mapped.table
        self._library = library
        self._as_read = extract_rows(mapped, settings, ReadingRecord()).set_index(
            "row"
        )  # which settles the last columns
        self._located = locate(mapped.table, settings.crs, mapped.positions, ignore=mapped.ignored)
        pair = find_pair(mapped.table, find_columns(mapped.table, mapped.positions, mapped.ignored))
        self._pair = pair.columns if pair else {}
        self._wanted = [
            settings.where[key] for key in where_keys_for("active", [mapped], settings) if key != "active"
        ]
        self.has_positions = bool(self._as_read.lon.notna().any())
        self._has_polygons = bool(self._as_read.polygon.notna().any())
        self.read_headers = self._headers_that_are_read(settings)

    def cells(self, name: str, sector: SectorValues, row: float) -> Cells:
        """The cells of this row that hold one of a sector's values. Empty if the table has no column for it.

        `name` is one of the network's columns, `position`, `geometry`, `active` or `eirp_dbm`.
        """
        if name == "position":
            return self._position(sector, row)
        if name == "geometry":
            return self._shape(sector["geometry"]) if self._has_polygons else {}
        if name == "active":
            return {header: self._status(header, sector[name])} if (header := self._header(name)) else {}
        if name == CODE:
            return {header: whole_code(sector)} if (header := self._header(name)) else {}
        if name in TEXT_COLUMNS:
            value = sector["stated_sector_id" if name == "sector_id" else name]
            return {header: value} if (header := self._header(name)) else {}
        found = {
            header: self._number(quantity, value, row)
            for quantity, value in self._quantities(name, sector).items()
            if (header := self._header(quantity))
        }
        return found if name != "mtilt_deg" or self._header("mtilt") else {}

    def made_column(self, name: str) -> pd.Series | None:
        """A column that reading made out of several, such as an id in parts. A new column starts from it."""
        header = self._mapped.header(QUANTITY_OF_COLUMN.get(name, name))
        return self._table.frame[header] if header and header not in self._mapped.as_saved.columns else None

    def new_code_header(self) -> str:
        """The header for a new column of codes: plain `code`, unless that would be read as something else."""
        has_ids = self._header("site_id") and self._header("sector_id")
        return CODE if has_ids and not self._table.find([CODE]) else "pilot_code"

    def shape_at(self, row: float) -> Cells:
        """A row's point or polygon, as it was saved."""
        if self._table.geometry is not None:
            return {GEOMETRY: self._table.geometry[row]}
        header = self._located.columns.get("wkt")
        return {header: self._table.frame[header][row]} if header else {}

    def offset_m(self, row: float) -> complex:
        """The antenna's offset from its site, as east + 1j * north."""
        return complex(*self._as_read.loc[row, ["dx_m", "dy_m"]].astype(float).fillna(0))

    def _header(self, quantity: str) -> str | None:
        header = self._mapped.header(quantity)
        return header if header in self._mapped.as_saved.columns else None

    def _headers_that_are_read(self, settings: NetworkSettings) -> set[str]:
        """The headers that the reader uses, except ids and names, which are each row's own."""
        columns = self._mapped.columns
        read = {column.header for quantity, column in columns.items() if quantity not in ("id", "name")}
        units = {unit_column(self._table, header) for header in read}
        filtered = {self._table.find([key]) for key in settings.where}
        zone = find_columns(self._table).get("zone")
        return {header for header in (*read, *units, *filtered, *self._pair.values(), zone) if header}

    def _quantities(self, name: str, sector: SectorValues) -> dict[str, float]:
        """Each way in which a table may hold this value, in our units."""
        value = sector[name]
        total_deg = sector["etilt_sign"] * sector["etilt_deg"] + sector["mtilt_sign"] * sector["mtilt_deg"]
        match name:
            case "etilt_deg":
                sign = sector["etilt_sign"]
                added = {} if self._header("etilt") else {"added_etilt": sign * self._added_deg(sector)}
                return {"etilt": sign * value, "total_tilt": total_deg, **added}
            case "mtilt_deg":
                return {"mtilt": sector["mtilt_sign"] * value, "total_tilt": total_deg}
            case "power_used_pct":
                return {"power_used": 10 * math.log10(value / 100)}
            case "eirp_dbm":
                return {"eirp": value, "erp": value - DIPOLE_DBI}
            case "pilot_dbm" if self._header("pilot") and self._mapped.columns["pilot"].unit == "pct":
                return {"pilot": value - sector["power_dbm"]}
            case "height_m" if (
                self._as_read.height_m.isna().all() and self._as_read.structure_height_m.notna().any()
            ):
                return {"height" if self._header("height") else "structure_height": value}
            case "freq_mhz" if channel := bands.uarfcn_of(value):
                return {"freq": value, "uarfcn": channel}
        return {QUANTITY_OF_COLUMN[name]: value}

    def _added_deg(self, sector: SectorValues) -> float:
        """The part of the tilt that is not the antenna's own."""
        whole_deg = sector["etilt_deg"]
        asked = (self._library, sector["antenna"], sector["freq_mhz"])
        if sector["etilt_add"] or math.isnan(whole_deg):
            return float(whole_deg)
        if not (choice := pattern_choice(*asked, whole_deg)):
            named_deg = figures_in_name(sector["antenna"])[2] if self._library.root is None else math.nan
            return float(whole_deg if math.isnan(named_deg) else whole_deg - named_deg)
        # Where the tilt picks the file, an additional tilt is taken as the whole.
        return float(
            whole_deg if pattern_choice(*asked, whole_deg, True) == choice else choice.extra_tilt_deg
        )

    def _number(self, quantity: str, value: float, row: float) -> Any:
        header, unit = self._mapped.columns[quantity]
        if quantity == "uarfcn" or math.isnan(value):
            return value if quantity == "uarfcn" else None
        texts = self._table.texts(header)
        example = texts[row] or next(filter(None, texts), "")
        suffix = to_numbers(pd.Series([example], dtype=object)).units[0]
        beside = unit_column(self._table, header)
        own = [suffix, to_text(self._table.frame[beside][row]).lower() if beside else ""]
        usual = frequency_unit(self._table, header) if quantity == "freq" else headers.units_of(quantity)[0]
        unit = next(filter(None, map(headers.unit_named, own)), unit or usual)
        number = float(f"{converters(unit)[1](value):.10g}") + 0.0
        if not suffix and not re.fullmatch(r"-?\d+,\d+", example):
            return number
        text = to_text(number).replace(".", "," if "," in example else ".")
        return text + re.sub(r"^.*?\d(?=\s*[^\d\s.,]|$)", "", example)

    def _status(self, header: str, on: bool) -> Any:
        """The cell for on or off: a word that the column uses already, or else the opposite of one."""
        cells = self._table.frame[header].dropna()
        used = [cell for cell in cells.value_counts().index.tolist() if to_text(cell)]
        for cell in used:
            word = fold(to_text(cell))
            is_on = word in map(fold, self._wanted[0]) if self._wanted else YES_NO_WORDS.get(word)
            if is_on == on and (on or YES_NO_WORDS.get(word) != 1):
                return cell
        if not used or not isinstance(used[0], str):
            return on if used and isinstance(used[0], bool) else int(on)
        pairs = [pair.split(":") for pair in _ON_AND_OFF.split()]
        word = next((pair[not on] for pair in pairs if fold(used[0]) in map(fold, pair)), pairs[5][not on])
        return word.upper() if used[0].isupper() else word.title() if used[0][0].isupper() else word

    def _position(self, sector: SectorValues, row: float) -> Cells:
        offset_m = sector.get("offset_m", 0j)
        located = self._located
        bearing_deg = math.degrees(math.atan2(-offset_m.real, -offset_m.imag))
        place = GEOD.fwd(sector["lon"], sector["lat"], bearing_deg, abs(offset_m))[:2]
        place = place if offset_m else (sector["lon"], sector["lat"])
        by_columns = bool(self._pair) and self._pair.keys() <= located.columns.keys()
        is_point = located.shapes_crs and not by_columns and self.has_positions
        cells = self._shape(shapely.Point(place)) if is_point else {}
        if not self._pair or (not by_columns and "lon" not in self._pair):
            return cells
        x, y = _projected(place, located.crs) if by_columns and located.crs else place
        decimals = 3 if abs(x) > 360 else 9
        x = round(x, decimals)
        y = round(y, decimals)
        for quantity, header in self._pair.items():
            value = {"lon": x, "x": x, "lat": y, "y": y, "lon_lat": f"{x}, {y}", "lat_lon": f"{y}, {x}"}.get(
                quantity
            )
            is_reversed = quantity in ("lon", "lat") and headers.stated_unit(header, quantity)[:1] in (
                "s",
                "w",
            )
            cells[header] = -value if is_reversed and isinstance(value, float) else value
        return cells

    def _shape(self, shape: Any) -> Cells:
        if shape is not None and (crs := self._located.shapes_crs):
            shape = shapely.transform(shape, lambda *place: _projected(place, crs), interleaved=False)
        if self._table.geometry is not None:
            return {GEOMETRY: shape}
        return {self._located.columns["wkt"]: shape and shapely.to_wkt(shape, rounding_precision=-1)}


def _projected(place: Any, crs: pyproj.CRS) -> Any:
    x, y = (each.tolist() if hasattr(each, "tolist") else each for each in place)
    return to_wgs84(crs).transform(x, y, direction="INVERSE")
