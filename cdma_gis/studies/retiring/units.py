"""What one step can switch off, what must stay, and what has been decided."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import InputError, counted, some, suggestion
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.scenario.retire_section import Retire
from cdma_gis.studies.prepared import Study
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.user_table import from_frame

_NOUNS = {"sites": "site", "site-carriers": "site-carrier", "carriers": "carrier"}
_ONE_PLACE_M = 200  # nearer sites share their ground
_WIDEST_MARGIN_M = 2000


class RetirementUnit(NamedTuple):
    """The sectors that one step switches off."""

    site_id: str  # "" for a whole carrier
    carrier: str  # "" for a whole site
    rows: Array  # of the network's sectors
    saving: float

    @property
    def name(self) -> str:
        return " on ".join(filter(None, (self.site_id, self.carrier)))


class RetirementCandidates(NamedTuple):
    """The units that may be retired."""

    decided: list[RetirementUnit]  # in the order in which they were named
    free: list[RetirementUnit]
    most: int  # how many go at most, with the decided ones


def retire_settings(study: Study) -> Retire:
    """Return the `[retire]` section, which must say where to stop."""
    settings = study.scenario.retire
    if settings is None or (settings.sites is None and settings.max_loss_pct is None):
        raise InputError(
            "retire needs to know where to stop. In [retire], give sites = 10 for a count, or max_loss_pct = 2 for "
            "a tolerated loss; or pass --set retire.sites=10."
        )
    return settings


def find_candidates(study: Study, grid: MapGrid, traffic_goes_on: bool) -> RetirementCandidates:
    """Sort the network into units. `traffic_goes_on` says whether there is traffic beyond the map's edge."""
    settings = retire_settings(study)
    table = study.network.sectors
    units = _units(table, settings.what)
    noun = _NOUNS[settings.what]
    is_locked = np.zeros(len(table), bool)
    for name in settings.locked:
        is_locked |= _named_rows(table, name, "locked")
    decided = _decided(table, units, settings, is_locked)
    taken = {unit[:2] for unit in decided}
    free = [unit for unit in units if unit[:2] not in taken and not is_locked[unit.rows].any()]
    possible = min(len(decided) + len(free), len(units) - 1)
    if max(settings.sites or 1, len(decided)) > possible:
        raise InputError(
            f"The network has {counted(len(units), noun)}, and at most {possible} can go: the locked ones stay, and "
            "at least one must. Lower retire.sites, shorten retire.locked or retire.decided, or change retire.what."
        )
    if settings.sites is not None and settings.sites < len(decided):
        raise InputError(
            f"retire.decided names {counted(len(decided), noun)}, but retire.sites = {settings.sites}, which "
            "includes them. Raise the count."
        )
    if settings.lock_edge and settings.what != "carriers":
        free = _without_edge(study, free, _at_edge(table, grid, traffic_goes_on))
    most = min(settings.sites or possible, len(decided) + len(free))
    if most < (settings.sites or 1):
        text = (
            f"Only {counted(most, noun)} can go, because the others are locked or lie at the map's edge. Map a "
            "larger area, or set retire.lock_edge = false."
        )
        if not most:
            raise InputError(text)
        study.notes.add("retire-fewer", text, keys=["retire.sites", "retire.lock_edge"])
    if settings.savings is not None:
        savings = _savings_by_row(table, settings.savings, [*decided, *free])
        decided, free = (
            [unit._replace(saving=float(savings[unit.rows].sum())) for unit in each]
            for each in (decided, free)
        )
    return RetirementCandidates(decided, free, most)


def _units(table: pd.DataFrame, what: str) -> list[RetirementUnit]:
    """Group the sectors into sites, carriers or site-carriers, in the order of their first rows."""
    blank = [""] * len(table)
    sites = blank if what == "carriers" else table.site_id
    carriers = blank if what == "sites" else table.carrier
    rows: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(sites, carriers, strict=True)):
        rows.setdefault(key, []).append(row)
    return [RetirementUnit(*key, np.array(each), 1.0) for key, each in rows.items()]


def _named_rows(table: pd.DataFrame, name: str, key: str) -> Array:
    """A mask of the site of that name, or else of the sector, the carrier, or a site's carrier as "S1 on 850"."""
    for names in (table.site_id, table.sector_id, table.carrier, table.site_id + " on " + table.carrier):
        if (found := (names == name).to_numpy(bool)).any():
            return np.asarray(found)
    known = dict.fromkeys([*table.carrier, *table.site_id, *table.sector_id])
    raise InputError(
        f"retire.{key} names '{name}', which is no site, sector or carrier on the air. {suggestion(name, known)}"
    )


def _decided(
    table: pd.DataFrame, units: list[RetirementUnit], settings: Retire, is_locked: Array
) -> list[RetirementUnit]:
    """Find the units that `retire.decided` names."""
    decided: dict[tuple[str, str], RetirementUnit] = {}
    for name in settings.decided:
        is_named = _named_rows(table, name, "decided")
        if (both := is_named & is_locked).any():
            raise InputError(
                f"retire.decided names '{name}', but retire.locked keeps {some(table.sector_id[both])} on the air. "
                "Take it out of one of the two."
            )
        touched = [unit for unit in units if is_named[unit.rows].any()]
        if partly := [unit.name for unit in touched if not is_named[unit.rows].all()]:
            raise InputError(
                f"retire.decided names '{name}', which is only a part of {some(partly)}. With retire.what = "
                f"'{settings.what}', each step is a whole {_NOUNS[settings.what]}: name one, or change retire.what."
            )
        decided |= {unit[:2]: unit for unit in touched}
    return list(decided.values())


def _at_edge(table: pd.DataFrame, grid: MapGrid, traffic_goes_on: bool) -> Array:
    """By row: whether the mast is off the map, or so near its edge that a good part of its cell is.

    That is within a quarter of the way to the next site, and counts only if there is traffic beyond the edge.
    """
    mapped = shapely.box(*grid.bounds)
    if grid.area is not None:
        mapped = mapped.intersection(grid.area)
    xy = np.column_stack(transformer(WGS84, grid.crs).transform(table.lon.tolist(), table.lat.tolist()))
    xy, place_of_row = np.unique(xy, axis=0, return_inverse=True)
    at_edge = ~shapely.intersects_xy(mapped, *xy.T)
    units_per_m = grid.transform.a / grid.resolution_m
    for place in np.flatnonzero(~at_edge) if traffic_goes_on else ():
        to_edge_m = mapped.boundary.distance(shapely.Point(xy[place])) / units_per_m
        if to_edge_m < _WIDEST_MARGIN_M:
            apart_m = np.hypot(*(xy - xy[place]).T) / units_per_m
            at_edge[place] = 4 * to_edge_m < apart_m[apart_m > _ONE_PLACE_M].min(initial=np.inf) < np.inf
    return np.asarray(at_edge[place_of_row.ravel()])


def _without_edge(study: Study, units: list[RetirementUnit], at_edge: Array) -> list[RetirementUnit]:
    """Leave out the units at the map's edge, and note them."""
    if staying := [unit for unit in units if at_edge[unit.rows].any()]:
        sites = dict.fromkeys(unit.site_id for unit in staying)
        study.notes.add(
            "retire-edge",
            f"The search keeps {counted(len(sites), 'site')} at or beyond the map's edge ({some(sites)}). The map "
            "shows only a part of such a site's traffic, so it would look cheap to retire.",
            sectors=study.network.sectors.sector_id.iloc[np.concatenate([unit.rows for unit in staying])],
            keys=["retire.lock_edge", "grid.bounds", "grid.area"],
        )
    return [unit for unit in units if not at_edge[unit.rows].any()]


def _savings_by_row(table: pd.DataFrame, given: object, units: list[RetirementUnit]) -> Array:
    """Each site's saving, shared equally among its sectors."""
    if isinstance(given, Mapping):
        given = pd.DataFrame({"site_id": list(given), "saving": list(given.values())})
    if isinstance(given, Path) and not given.exists():
        if given.name not in table:
            raise InputError(
                f"retire.savings = '{given}' is neither a file nor a column of the network. Give a table of site_id "
                "and saving, or add the column to network.keep."
            )
        frame = pd.DataFrame({"site_id": table.site_id, "saving": table[given.name]})
        source = from_frame(frame, f"The network's column '{given.name}'")
    else:
        source = read_table(given, aliases=["site_id", "saving"])
    cure = "retire.savings needs the columns site_id and saving."
    sites = source.texts(source.require(["site_id", "site"], cure)).to_numpy()
    values = pd.Series(source.numbers(source.require(["saving", "savings"], cure), low=0), sites).dropna()
    by_site = values.groupby(level=0)
    if len(differing := by_site.nunique().loc[lambda counts: counts > 1]):
        raise InputError(
            f"{source.name} gives several savings for {some(differing.index)}. Give each site one."
        )
    savings = table.site_id.map(by_site.first()) / table.site_id.map(table.site_id.value_counts())
    needed = np.concatenate([unit.rows for unit in units])
    if len(lacking := table.site_id.iloc[needed][savings.iloc[needed].isna()].unique()):
        raise InputError(
            f"{source.name} has no saving for {some(lacking)}. Add them, or put them in retire.locked."
        )
    return np.asarray(savings, float)
