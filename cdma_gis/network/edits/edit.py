"""What each kind of edit does to a sector table. `Plan`, the optimiser and the panel all come through here.

An edit is a dict of plain values. Its key `do` names one of the functions in `_EDIT_FUNCTIONS`, and the others are that
function's arguments, as in ``{"do": "change", "sector": "A-1", "values": {"etilt_deg": 6}}``.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, some, suggestion
from cdma_gis.common.types import Array
from cdma_gis.network.carriers import carrier_at
from cdma_gis.network.edits.antenna_groups import on_same_antenna
from cdma_gis.network.edits.loss_raster_checks import has_moved, refuse_moved
from cdma_gis.network.edits.values import checked_values
from cdma_gis.network.restating import with_stated_values
from cdma_gis.network.sector_table import LOSS_RASTER, SectorTable
from cdma_gis.network.stale_wedges import are_wedges, carry_points

Edit = dict[str, Any]
Values = Mapping[str, Any]
_PLACE = ("lon", "lat", "height_m")


def apply_edits(table: SectorTable, edits: Iterable[Edit]) -> SectorTable:
    """The table after these edits. If one is refused, none is made."""
    for edit in edits:
        table = _EDIT_FUNCTIONS[edit["do"]](
            table, **{key: value for key, value in edit.items() if key != "do"}
        )
    if not len(table.on_air):
        raise InputError("That would leave no sector on the air. Add or switch on another first.")
    return table


def rows_of(table: SectorTable, key: str, name: object) -> Array:
    """The rows with this `site_id` or `sector_id`. A sector may also go by its `source_id`, if that is its alone."""
    columns = table.columns
    name = str(name)
    if len(rows := np.flatnonzero(columns[key] == name)):
        return rows
    namesakes = np.flatnonzero((columns["stated_sector_id"] == name) & (key == "sector_id"))
    if len(namesakes) == 1:
        return np.asarray(namesakes)
    members = columns["sector_id"][columns["site_id"] == name]
    left_out = table.source.left_out[table.source.left_out[key] == name]
    if len(namesakes):
        cure = f"Several have that id in the table: name one of {some(columns['sector_id'][namesakes], 12)}."
    elif len(members):
        cure = f"That is a site: name one of its sectors, {some(members, 12)}."
    elif len(left_out):
        cure = f"Row {left_out.row.iloc[0]} was left out when the table was read: {left_out.reason.iloc[0]}."
    else:
        cure = suggestion(name, dict.fromkeys(columns[key]))
    raise InputError(f"The network has no {key.removesuffix('_id')} '{name}'. {cure}")


def _change(
    table: SectorTable, sector: str, values: Values, results: Values | None = None, antenna: bool = False
) -> SectorTable:
    """Set values of a sector.

    `results` are stated only where they would not follow anyway. With `antenna`, all its sectors change.
    """
    row = rows_of(table, "sector_id", sector)[0]
    for each in on_same_antenna(table.columns, row) if antenna else [row]:
        table = _set_values(
            table, each, checked_values(sector, values), checked_values(sector, results or {})
        )
    return table


def _move_site(table: SectorTable, site: str, lon: float, lat: float) -> SectorTable:
    return _moved(table, rows_of(table, "site_id", site), checked_values(site, {"lon": lon, "lat": lat}))


def _add_site(
    table: SectorTable, site: str, lon: float, lat: float, like: str, values: Values
) -> SectorTable:
    """Add a site with copies of the sectors of the site `like`, and set any `values` in all of them."""
    given = checked_values(site, {"lon": lon, "lat": lat, "site_id": site, **values})
    site = given.pop("site_id")
    template = rows_of(table, "site_id", like)
    if site in table.columns["site_id"]:
        raise InputError(f"There is already a site '{site}'. Give the new one a name of its own.")
    template = _in_service(table, _preferring(template, table.columns["chosen"][template]))
    ids = _ids_at(
        site, str(like), table.columns["sector_id"][template].tolist(), set(table.columns["sector_id"])
    )
    table, rows = _with_new_sectors(table, template, site, ids)
    table = table.with_cells(rows, {LOSS_RASTER: ""})
    table = _moved(table, rows, {name: given.pop(name) for name in ("lon", "lat")})
    for row in rows if given else ():
        table = _set_values(table, row, given)
    return table


def _add_sector(table: SectorTable, sector: str, like: str, results: Values) -> SectorTable:
    """Add a copy of the sector `like`, and edit it so that its values in force are `results`."""
    template = rows_of(table, "sector_id", like)
    given = checked_values(
        sector, {"site_id": table.columns["site_id"][template[0]], "sector_id": sector, **results}
    )
    _refuse_taken(table, given["sector_id"])
    table, (row,) = _with_new_sectors(
        table, template, given.pop("site_id"), [given.pop("sector_id")], own_ids=True
    )
    copied = table.cells(np.array([row]))
    if has_moved(copied | {name: np.array([given[name]]) for name in given.keys() & _PLACE}, copied)[0]:
        table = table.with_cells(np.array([row]), {LOSS_RASTER: ""})
    return _set_values(table, row, {}, given)


def _switch(table: SectorTable, on: bool, site: str | None = None, sector: str | None = None) -> SectorTable:
    """Switch a site or a sector on or off.

    A site comes back with the sectors that its table has on the air; if there are none, with all.
    """
    if on not in (True, False):
        raise InputError(f"{site or sector}: on = {on!r}: give True or False.")
    rows = rows_of(table, "sector_id", sector) if site is None else rows_of(table, "site_id", site)
    if on and not table.columns["chosen"][rows].any():
        raise InputError(
            f"'{site or sector}' is on the carrier {table.columns['carrier'][rows[0]]}, which this network leaves "
            "out. Read it without network.carrier."
        )
    return table.with_cells(_in_service(table, rows) if on else rows, {"active": on})


_EDIT_FUNCTIONS: dict[str, Callable[..., SectorTable]] = {
    "change": _change,
    "move_site": _move_site,
    "add_site": _add_site,
    "add_sector": _add_sector,
    "switch": _switch,
}


def _set_values(table: SectorTable, row: int, values: Values, results: Values | None = None) -> SectorTable:
    """Set values in one row, and refuse those that contradict each other."""
    given = {**(results or {}), **values}
    values = dict(values)
    name = table.columns["sector_id"][row]
    if given.get("sector_id", name) != name:
        _refuse_taken(table, given["sector_id"])
        values["stated_sector_id"] = given["sector_id"]
    before = table
    table = with_stated_values(table, np.array([row]), _retuned(table, row, given) | values, results)
    refuse_moved(before, table, np.array([row]))

    new = {column: cells[row] for column, cells in table.columns.items()}
    if new["pilot_dbm"] > new["power_dbm"] + 1e-6:
        raise InputError(
            f"{name}: pilot_dbm = {new['pilot_dbm']:g} is above power_dbm = {new['power_dbm']:g}, which includes "
            "it. Change both."
        )
    at_odds = given.get("hbw_deg", 360) < 360 if np.isnan(new["azimuth"]) else new["hbw_deg"] == 360
    if at_odds and given.keys() & {"azimuth", "hbw_deg"} and not new["antenna"]:
        raise InputError(
            f"{name}: a sector has an azimuth and a beam under 360°, and an omni has neither. Give both azimuth "
            "and hbw_deg, or azimuth=None for an omni."
        )
    return table


def _retuned(table: SectorTable, row: int, given: Values) -> dict[str, Any]:
    """The carrier that goes with a new frequency, or the frequency with a new carrier."""
    columns = table.columns
    new = {name: given[name] for name in ("freq_mhz", "carrier") if name in given}
    if len(new) != 1 or all(value == columns[name][row] for name, value in new.items()):
        return {}
    # A carrier that an edit has emptied keeps its name.
    known = {
        name: np.append(columns[name], table.source.columns[name])
        for name in ("freq_mhz", "carrier", "operator")
    }
    if "freq_mhz" in new:
        return {
            "carrier": carrier_at(new["freq_mhz"], given.get("operator", columns["operator"][row]), known)
        }
    if not (sharing := known["carrier"] == new["carrier"]).any():
        raise InputError(
            f"{columns['sector_id'][row]}: no sector is on the carrier '{new['carrier']}'. Give freq_mhz too."
        )
    return {"freq_mhz": float(pd.Series(known["freq_mhz"][sharing]).mode()[0])}


def _moved(table: SectorTable, rows: Array, place: Values) -> SectorTable:
    """Move a site's rows.

    The first sector on the air goes to `place`, and any other keeps its offset from that one.
    """
    places = table.columns["lon"][rows] + 1j * table.columns["lat"][rows]
    mast = table.first_on_air(rows)
    first = table.columns["lon"][mast] + 1j * table.columns["lat"][mast]
    start = np.full(len(rows), first)
    end = np.full(len(rows), place["lon"] + 1j * place["lat"])
    moved = np.where(places == first, end, carry_points(places, start, end))
    after = with_stated_values(table, rows, {"lon": moved.real, "lat": moved.imag})
    refuse_moved(table, after, rows)
    return after


def _with_new_sectors(
    table: SectorTable, template: Array, site: str, ids: list[str], own_ids: bool = False
) -> tuple[SectorTable, Array]:
    """Add copies of the `template` rows, and return the table and the new rows.

    Wedges are copied, but service areas are not.
    """
    old = table.cells(template)
    rows = len(table) + np.arange(len(template))
    like = old["site_id"][0]
    stated = old["stated_sector_id"].tolist()
    # The carriers of a sector share an id in the user's table, and so do their copies. So may the sites' first.
    is_local = all(
        name.startswith(f"{like}-{own}") for name, own in zip(old["sector_id"], stated, strict=True)
    )
    distinct = list(dict.fromkeys(stated))
    renamed = dict(zip(distinct, _ids_at(site, like, distinct, set()), strict=True))
    new_ids = ids if own_ids else stated if is_local else [renamed[own] for own in stated]
    cells: dict[str, Any] = {
        "site_id": site,
        "sector_id": ids,
        "source_id": [new if own else name for new, own, name in zip(new_ids, stated, ids, strict=True)],
        "stated_sector_id": [new if own else "" for new, own in zip(new_ids, stated, strict=True)],
    }
    is_wedge = are_wedges(old["stated_geometry"], old["drawn_lon"], old["drawn_lat"])
    cells |= {name: np.where(is_wedge, old[name], np.array(None)) for name in ("geometry", "stated_geometry")}
    return table.with_copies(template).with_cells(rows, cells), rows


def _ids_at(site: str, like: str, template_ids: list[str], taken: set[str]) -> list[str]:
    """Sector ids for a new site: with the template's endings, as in S1-A to N1-A, if those are free; else N1-1, N1-2."""
    ids = [site + each.removeprefix(like) for each in template_ids]
    if all(each.startswith(like) for each in template_ids) and taken.isdisjoint(ids):
        return ids
    numbered = (f"{site}-{number}" for number in range(1, len(taken) + len(ids) + 1))
    return [each for each in numbered if each not in taken][: len(ids)]


def _in_service(table: SectorTable, rows: Array) -> Array:
    """These rows without the sectors that are inactive both in the user's table and now, unless those are all."""
    origin = table.columns["origin"][rows]
    return _preferring(
        rows, table.columns["active"][rows] | table.source.columns["active"][origin] | (origin != rows)
    )


def _preferring(rows: Array, mask: Array) -> Array:
    return rows[mask] if mask.any() else rows


def _refuse_taken(table: SectorTable, sector: str) -> None:
    if sector in table.columns["sector_id"]:
        raise InputError(f"There is already a sector '{sector}'. Give each a name of its own.")
