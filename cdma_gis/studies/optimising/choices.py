"""What may be changed: the antennas, and the settings that each may be given."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cdma_gis.common.errors import InputError, counted, some, suggestion
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.network.edits.antenna_groups import antenna_numbers
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.studies.optimising.inventory import CUT, OFF, TILT, TURN, SectorInventory

_TURN_STEP_DEG = 5
_APART_DEG = 60  # a site's sectors stay this far apart, or as far as they are
_SITE_TURNS_DEG = (0, 30, 60, 90)
_ONE_PLACE_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class AdjustableAntenna:
    """Sectors that turn and tilt together: one for each carrier. `axes` are its tilts, turns and cuts."""

    members: Array
    axes: tuple[Array, Array, Array]
    beside: Array  # the other aimed sectors at its place, on its carriers


@dataclass(frozen=True, eq=False)
class CandidateSite:
    """A site that may be added."""

    members: Array
    antennas: list[AdjustableAntenna]


class AllowedChanges:
    """The `antennas` that the search may change and the `candidates` that it may add, with the settings open to each."""

    def __init__(self, inventory: SectorInventory, settings: Optimise, on_map: Array, notes: Notes) -> None:
        self._inventory = inventory
        self._settings = settings
        table = inventory.table
        self._azimuth = table.azimuth.to_numpy(float)
        free = (
            ~_locked(table[~table.is_new], settings.locked).reindex(table.index, fill_value=False).to_numpy()
        )
        if settings.guards and (outside := free & ~on_map & ~table.is_new).any():
            text = f"{counted(int(outside.sum()), 'sector')} outside the mapped area are left as they are."
            notes.add("optimiser-limits", text, keys=["grid.area", "optimise.guards"])
            free = free & ~outside.to_numpy()
        groups = pd.Series(table.index).groupby(antenna_numbers(table))
        places = table.groupby([table.lon.round(_ONE_PLACE_DECIMALS), table.lat.round(_ONE_PLACE_DECIMALS)])
        at_place = {row: rows for rows in places.indices.values() for row in rows}
        self.antennas: list[AdjustableAntenna] = []
        new: dict[str, list[AdjustableAntenna]] = {}
        is_new = table.is_new.to_numpy()
        site_ids = table.site_id.to_numpy()
        for members in groups.indices.values():
            antenna = self._antenna(members, at_place[members[0]])
            if is_new[members[0]]:
                new.setdefault(site_ids[members[0]], []).append(antenna)
            elif free[members].all() and max(map(len, antenna.axes)) > 1:
                self.antennas.append(antenna)
        self.candidates = [
            CandidateSite(np.concatenate([each.members for each in own]), own) for own in new.values()
        ]
        most = len(table) if settings.max_changes is None else settings.max_changes
        self.antennas = [each for each in self.antennas if len(each.members) <= most]
        if not self.antennas and not self.candidates:
            raise InputError(
                "Nothing is left to change: every sector is locked, lies outside the map, or has no setting that the "
                "limits free. Check optimise.locked, max_changes, etilt_deg, azimuth_deg and power_db, or ask for "
                "optimise.new_sites."
            )

    def options(self, antenna: AdjustableAntenna, now: Array, reach: int | None = None) -> Array:
        """The settings to try, as (options, members, 3): those that differ from the present one in two ways at most.

        `now` is every sector's setting, and `reach` the most steps to go along each axis.
        """
        own = now[antenna.members[0]]
        axes = list(antenna.axes)
        axes[TURN] = self._keeping_apart(antenna, axes[TURN], now)
        if reach is not None:
            sizes = self._steps(antenna, np.array(list(itertools.zip_longest(*axes, fillvalue=0))))
            near = np.abs(sizes - self._steps(antenna, own)) <= reach
            axes = [values[near[: len(values), axis]] for axis, values in enumerate(axes)]
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
        grid = grid[(grid != own).sum(axis=1) <= 2]
        return np.repeat(grid[:, None], len(antenna.members), axis=1)

    def site_options(self, candidate: CandidateSite) -> Array:
        """The settings to try for a new site: it is turned as a whole."""
        turns_deg = _SITE_TURNS_DEG if np.isfinite(self._azimuth[candidate.members]).all() else (0,)
        return np.array([[[0, turn_deg, 0]] * len(candidate.members) for turn_deg in turns_deg], float)

    def distance(self, antenna: AdjustableAntenna, settings: Array) -> Array:
        """How many steps each of these settings is from today's."""
        return np.asarray(
            np.abs(self._steps(antenna, settings) - self._steps(antenna, np.zeros(3))).sum(axis=-1)
        )

    def _steps(self, antenna: AdjustableAntenna, settings: Array) -> Array:
        beam_deg = self._inventory.beam_tilts_deg(antenna.members[:1])[0][settings[..., TILT].astype(int)]
        return np.stack([beam_deg, settings[..., TURN] / _TURN_STEP_DEG, settings[..., CUT]], axis=-1)

    def _antenna(self, members: Array, at_place: Array) -> AdjustableAntenna:
        inventory = self._inventory
        settings = self._settings
        records = inventory.sources.transmitters.sectors[members]
        beam_deg = inventory.beam_tilts_deg(members)
        # A tilt of 0 leaves a pattern file as it is, which is not what a crew would set.
        real = (np.abs(beam_deg[:, 1:] - inventory.tilts_deg) <= 0.5).all(axis=0) & (
            records["per_vbw"] > 0
        ).all()
        tilts = np.append(0, 1 + np.flatnonzero(real & (beam_deg[:, 1:] != beam_deg[:, :1]).any(axis=0)))
        most_deg = settings.azimuth_deg * np.isfinite(self._azimuth[members[0]])
        is_new = not inventory.sources.on[members[0]]
        steps = int(most_deg // _TURN_STEP_DEG)
        more = _SITE_TURNS_DEG[-1] // _TURN_STEP_DEG if is_new and steps else 0
        turns_deg = _TURN_STEP_DEG * np.arange(-steps, steps + more + 1)
        carriers = inventory.sources.carrier
        beside = [
            row
            for row in at_place
            if row not in members and carriers[row] in carriers[members] and np.isfinite(self._azimuth[row])
        ]
        cuts_db = np.arange(int(settings.power_db) + 1)
        return AdjustableAntenna(
            members,
            (tilts.astype(float), turns_deg.astype(float), cuts_db.astype(float)),
            np.array(beside, int),
        )

    def _keeping_apart(self, antenna: AdjustableAntenna, turns_deg: Array, now: Array) -> Array:
        """Those of these turns that keep an antenna apart from the others at its place."""
        own = antenna.members[0]
        if len(turns_deg) == 1:  # a new site may have been turned as a whole
            return now[own, TURN : TURN + 1]
        if not self._settings.guards:
            return turns_deg
        others = antenna.beside[now[antenna.beside, CUT] != OFF]
        today_deg = self._azimuth[own] - self._azimuth[others]
        gaps_deg = _angle_deg(today_deg + turns_deg[:, None] - now[others, TURN])
        apart = (gaps_deg >= np.minimum(_angle_deg(today_deg), _APART_DEG) - 1e-6).all(axis=1)
        return np.asarray(turns_deg[apart | (turns_deg == now[own, TURN])])


def _angle_deg(difference_deg: Array) -> Array:
    return np.asarray(np.abs((difference_deg + 180) % 360 - 180))


def _locked(table: pd.DataFrame, names: list[str]) -> pd.Series:
    known = dict.fromkeys([*table.site_id, *table.sector_id])
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"optimise.locked names {some(map(repr, unknown))}, which is no site or sector of the network. "
            f"{suggestion(unknown[0], known)}"
        )
    return table.site_id.isin(names) | table.sector_id.isin(names)
