"""The offered traffic on the map's grid."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.engine.grid.spread import GriddedCounts, read_gridded_counts
from cdma_gis.engine.ownership import operator_key, operators_of
from cdma_gis.engine.running.executors import Executor
from cdma_gis.network.reading.rows.operators import name_key
from cdma_gis.rasters.discovery import RasterKeys
from cdma_gis.scenario.sections import Traffic
from cdma_gis.studies.capacity.sector_traffic import SectorTraffic
from cdma_gis.studies.prepared import Study

_ON_A_MAST_M = 30


class UserGroup(NamedTuple):
    """Whose calls these are, and where they are made."""

    indoor_loss_db: float = 0.0
    operator: int = 0  # the `operator_key` of the one that must carry them; 0 for any
    carrier: str = ""  # the one on which counters found them


class OfferedTraffic(NamedTuple):
    """The traffic of one user group in a block. The arrays are (services, height, width)."""

    users: UserGroup
    erlangs: Array
    # For counters: where their carrier did not serve them when they were counted.
    unserved_today: Array | None = None


@dataclass(frozen=True)
class BlockDemand:
    """One block's traffic, in a form that is cheap to send to a worker."""

    erlangs_per_km2: dict[UserGroup, Array]  # by service
    spreads: list[tuple[UserGroup, Array, Array]]  # counts by pixel, and Erlangs a count by service
    unserved_today: dict[UserGroup, Array] = field(default_factory=dict)

    @property
    def is_empty(self) -> bool:
        return not self.spreads and not self.erlangs_per_km2

    def offers(self, area_km2: Array) -> list[OfferedTraffic]:
        """Return each user group's Erlangs by pixel. Pixels outside the map's area have no area, and no traffic."""
        erlangs = {users: each[:, None, None] * area_km2 for users, each in self.erlangs_per_km2.items()}
        for users, counts, rates in self.spreads:
            erlangs[users] = erlangs.get(users, 0) + rates[:, None, None] * (counts * (area_km2 > 0))
        return [
            OfferedTraffic(users, each, self.unserved_today.get(users)) for users, each in erlangs.items()
        ]


class Demand:
    """The scenario's traffic. It stays on its ground, whatever edits are made to the network.

    By service, `erlangs_per_km2` is the uniform traffic, and `source_erlangs` all other, on the map or off it.
    """

    def __init__(self, study: Study, grid: MapGrid, executor: Executor | None = None) -> None:
        if not study.scenario.traffic:
            raise InputError(
                'capacity needs traffic. Add [[traffic]] with service = "voice" and erlangs_per_km2 = 5 to the '
                "scenario, or pass --set traffic.voice.erlangs_per_km2=5."
            )
        self._study = study
        self._grid = grid
        self._names = [service.name for service in study.rules.services]
        self._uniform: dict[UserGroup, Array] = {}
        self._sources: dict[object, GriddedCounts] = {}
        self._spread: list[tuple[UserGroup, GriddedCounts, Array]] = []
        self.by_sector = SectorTraffic(study, grid)
        self.erlangs_per_km2 = np.zeros(len(self._names))
        self.source_erlangs = np.zeros(len(self._names))
        for traffic in study.scenario.traffic:
            self._add(traffic)
        if executor:
            self.place(executor)

    def place(self, executor: Executor) -> None:
        """Find the ground that each sector serves, if counters need it. Call it before `on`."""
        self.by_sector.place(executor)

    def on(self, block: Block) -> BlockDemand:
        """Return the traffic on one block."""
        distinct = {id(spread): spread for _, spread, _ in self._spread}
        counts = {key: spread.on(block) for key, spread in distinct.items()}
        spreads = [(users, counts[id(spread)], rates) for users, spread, rates in self._spread]
        unserved = {}
        for key, service, erlangs, failing in self.by_sector.on(block):
            spreads.append((UserGroup(*key), erlangs, np.eye(len(self._names))[service]))
            unserved[UserGroup(*key)] = failing
        return BlockDemand(self._uniform, [each for each in spreads if each[1].any()], unserved)

    def _add(self, traffic: Traffic) -> None:
        service = self._names.index(traffic.service)
        operator = self._operator(traffic)
        shares = {0.0: 1 - traffic.indoor_pct / 100}
        shares[traffic.indoor_loss_db] = shares.get(traffic.indoor_loss_db, 0) + traffic.indoor_pct / 100
        shares = {loss_db: share for loss_db, share in shares.items() if share}
        one = np.eye(len(self._names))[service]
        if traffic.by == "sector":
            weights = None if traffic.weights is None else self._source(traffic, "weights")
            self.source_erlangs += one * self.by_sector.add(traffic, service, shares, operator, weights)
        elif traffic.source is None:
            self.erlangs_per_km2 += one * traffic.erlangs_per_km2
            for loss_db, share in shares.items() if traffic.erlangs_per_km2 else ():
                users = UserGroup(loss_db, operator)
                self._uniform[users] = self._uniform.get(users, 0) + one * share * traffic.erlangs_per_km2
        else:
            spread = self._source(traffic, "source")
            self._note_source(traffic, spread)
            rates = one * traffic.erlangs_per_unit
            self.source_erlangs += spread.total * rates
            self._spread += [
                (UserGroup(loss_db, operator), spread, share * rates) for loss_db, share in shares.items()
            ]

    def _operator(self, traffic: Traffic) -> int:
        """Return the `operator_key` of the operator that the entry names, or 0 for any."""
        if traffic.operator is None:
            return 0
        names = sorted(set(operators_of(self._study.network.sectors)) - {""})
        if not (found := [name for name in names if name_key(name) == name_key(traffic.operator)]):
            raise InputError(
                f"traffic.operator = '{traffic.operator}' has no sector on the air. "
                + (
                    f"Use one of: {', '.join(names)}."
                    if names
                    else "The network names no operator: leave it out."
                )
            )
        return operator_key(found[0])

    def _source(self, traffic: Traffic, key: str) -> GriddedCounts:
        """Read the entry's `source` or `weights`, as `key` says. A file that several entries name is read once."""
        source, column = (
            (traffic.source, traffic.field) if key == "source" else (traffic.weights, traffic.weights_field)
        )
        options = (getattr(traffic, f"source_{name}", None) for name in RasterKeys._fields[1:])
        keys = RasterKeys(f"traffic.{key}", *options)
        known_as = id(source) if hasattr(source, "columns") else str(source), column, keys[1:]
        if known_as not in self._sources:
            spread = read_gridded_counts(source, column, self._grid, keys, self._study.notes)
            self._sources[known_as] = spread
            described = {"files": spread.files, "total": round(spread.total, 3)}
            self._study.understood["population"] = [*self._study.understood.get("population", []), described]
        return self._sources[known_as]

    def _note_source(self, traffic: Traffic, spread: GriddedCounts) -> None:
        notes = self._study.notes
        sectors = self._study.network.sectors
        if "erlangs_per_unit" not in traffic.model_fields_set:
            notes.add(
                "traffic-unit",
                f"Each unit of the traffic source for '{traffic.service}' is taken as one Erlang. If "
                "it counts people, give the Erlangs for each.",
                keys=[f"traffic.{traffic.service}.erlangs_per_unit"],
            )
        aimed = sectors[sectors.azimuth.notna()]
        masts = transformer(WGS84, self._grid.crs).transform(aimed.lon.tolist(), aimed.lat.tolist())
        if (
            len(aimed)
            and 2 * spread.count_near(*masts, _ON_A_MAST_M / self._grid.resolution_m) > spread.total
        ):
            notes.add(
                "traffic-on-masts",
                f"Most of the traffic for '{traffic.service}' lies in points on the masts, so one sector of each site "
                "gets it all, at the least load. If these are counters, give each row its sector's id, and they are "
                "spread over that sector's ground.",
                advice={f"traffic.{traffic.service}.by": "sector"},
            )
