"""The objective on the sample: what a setting would gain, and the network as the search has changed it."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine import link
from cdma_gis.engine.compiled import f32
from cdma_gis.engine.grid.tiles import TILE
from cdma_gis.engine.running.executors import Executor
from cdma_gis.radio.rules import Rules
from cdma_gis.studies.optimising import trial_kernels
from cdma_gis.studies.optimising.inventory import CUT, OFF, TILT, TURN, SectorInventory
from cdma_gis.studies.optimising.sample import POINTS, LossSample
from cdma_gis.studies.optimising.trial_kernels import SampledNetwork, TrialScratch, TrialSettings
from cdma_gis.studies.optimising.verdicts import (
    PILOT,
    SERVER,
    SIGNAL,
    STATE_ROWS,
    linear_thresholds,
    ramp_slope,
)

_WIDTH = TILE + 16
_PARTS = 2  # of an antenna's tiles, for as many threads; fixed, so that no sum depends on the machine
_NEAR_LIMIT_SHARE = 0.8  # of its knee, from where a sector's load is followed closely


class Objective:
    """The weighted services served, less a penalty on each load over its sector's `knees`. `now` is the settings."""

    def __init__(
        self,
        sample: LossSample,
        inventory: SectorInventory,
        rules: Rules,
        services: list[int],
        has_loads: bool,
        executor: Executor,
    ) -> None:
        self._sample = sample
        self._inventory = inventory
        self._system = rules.system
        sources = inventory.sources
        count = len(inventory.table)
        self._limits = linear_thresholds(rules, services, sources.transmitters.unit_dbm, has_loads)
        self.now = inventory.as_it_is()
        carriers = sample.background.shape[1]
        records, turn_deg = inventory.records(np.arange(count), self.now)
        self._network = SampledNetwork(
            sources.transmitters.masts,
            sources.rise_m,
            records,
            turn_deg,
            sources.carrier,
            np.ones((2, count + 1), f32),  # the last is for the background
            np.zeros(count, bool),
            inventory.patterns,
            sources.transmitters.edges_m,
            np.zeros((len(sample.link_sector), POINTS), f32),
            np.zeros((len(sample.weights), carriers, STATE_ROWS, POINTS), f32),
            np.zeros(sample.background.shape, f32),
        )
        most_members = int(inventory.table.groupby("site_id").size().max())
        self._scratches = [self._new_scratch(most_members) for _ in range(2 * _PARTS)]
        self._executor = executor
        by_sector = np.argsort(sample.link_sector, kind="stable")
        tile_of_link = np.repeat(np.arange(len(sample.weights)), np.diff(sample.first_link))[by_sector]
        self._tiles_of = np.split(
            tile_of_link, np.searchsorted(sample.link_sector[by_sector], np.arange(1, count))
        )
        self._tried: dict[bytes, tuple[Array, ...]] = {}  # the last outcomes, until anything changes
        self._nearest_first: dict[bytes, Array] = {}
        # While focused, an antenna is weighed only on the tiles where it made a difference when last not.
        self.is_focused = False
        self._affected_tiles = dict[bytes, Array]()
        self.loads = np.zeros(count)
        self.knees = np.full(count, np.inf)
        self.load_weight = 0.0
        self.whole = float(sample.weights[sample.weights > 0].sum())
        trial_kernels.fill_all_pilots(sample, self._network, self._scratches[0])
        self.total()
        if has_loads:
            serves = (
                np.abs(self._network.states[:, :, PILOT]) * self._limits.per_min_pilot >= self._outdoor_loss()
            )
            self._network.traffic[:] = (
                sample.traffic[:, None] * serves / np.maximum(serves.sum(axis=1, keepdims=True), 1)
            )

    def soften(self, half_width_db: float) -> None:
        """Set the width of the ramp that stands in for each verdict.

        A wide ramp lets a change be felt before it tips a verdict; a narrow one is the verdict itself.
        """
        self._limits = self._limits._replace(slope=ramp_slope(half_width_db))
        self._tried = {}

    def forget_loads(self) -> None:
        self._limits = self._limits._replace(has_loads=False)
        self.load_weight = 0.0

    def margins(self) -> Array:
        """Each point's margin, as (tiles, services, POINTS): 1 or more where a service is served."""
        margins = np.zeros(self._sample.weights.shape, f32)
        trial_kernels.find_margins(self._sample, self._network, self._limits, self._scratches[0], margins)
        return margins

    def total(self) -> float:
        """The objective's value. Everything is added up afresh, which also clears the rounding that changes leave."""
        self._tried = {}
        loads = np.zeros((_PARTS, len(self.loads)))
        tiles = np.arange(len(self._sample.weights))
        state = self._sample, self._network, self._limits
        tasks = (
            functools.partial(trial_kernels.score_network, *state, own, scratch, own_loads)
            for own, scratch, own_loads in zip(
                np.array_split(tiles, _PARTS), self._scratches, loads, strict=False
            )
        )
        score = sum(self._executor.run_together(list(tasks)))
        self.loads = loads.sum(axis=0)
        self._network.near_limit[:] = self.loads > _NEAR_LIMIT_SHARE * self.knees
        return float(score - self._penalty(self.loads, self.knees))

    def gains(self, members: Array, options: Array) -> Array:
        """What each of these settings would add to the total."""
        scores, touched, loads = self._outcomes(members, options)
        scores = scores - self._penalty(loads, self.knees[touched])
        return np.asarray(scores[1:] - scores[0])

    def adopt(self, members: Array, setting: Array) -> None:
        """Give these sectors a setting."""
        if self._limits.has_loads:
            _, touched, loads = self._outcomes(members, setting[None])
            self.loads[touched] = loads[1]
            self._network.near_limit[:] = self.loads > _NEAR_LIMIT_SHARE * self.knees
        trials = self._trials(members, setting[None])
        adopt = functools.partial(trial_kernels.adopt, self._sample, self._network, self._limits)
        self._in_parts(lambda part, scratch, _: adopt(part, scratch), trials)
        self._network.sectors[members] = trials.sectors[0]
        self._network.turn_deg[members] = trials.turn_deg[0]
        self.now[members] = setting
        self._tried = {}

    def reset(self, settings: Array) -> float:
        """Give every sector its setting at once, and return the total."""
        self.now = settings.copy()
        self._network.sectors[:], self._network.turn_deg[:] = self._inventory.records(
            np.arange(len(settings)), settings
        )
        trial_kernels.fill_all_pilots(self._sample, self._network, self._scratches[0])
        return self.total()

    def settle_powers(self, steps: int) -> None:
        """Move the powers towards those at which the first sector reaches rho_max, as `capacity` solves them."""
        system = self._system
        network = self._network
        count = len(self.loads)
        for _ in range(steps if self._limits.has_loads else 0):
            self.total()
            signal = network.states[:, :, SIGNAL]
            server = network.states[:, :, SERVER].astype(np.int64).ravel()
            matters = np.abs(network.states[:, :, PILOT]) * self._limits.per_min_pilot >= self._outdoor_loss()
            by_noise = (
                network.traffic
                * matters
                * self._limits.noise
                * self._outdoor_loss()
                / np.maximum(signal, 1e-20)
            )
            growth = system.rho_max / max(self.loads.max(), 1e-30)
            own = growth * system.orthogonality * np.bincount(server, network.traffic.ravel(), count)
            fixed = max(system.overhead, 0.01) + growth * np.bincount(server, by_noise.ravel(), count)
            from_others = np.maximum(growth * self.loads - own, 0) * network.shares[1, :-1]
            network.shares[0, :-1] = np.minimum((fixed + from_others) / np.maximum(1 - own, 0.01), 1)
            network.shares[1, :-1] = np.minimum(fixed / max(1 - system.rho_max, 0.01), 1)
            network.shares[0, -1] = network.shares[0, :-1][self.now[:, CUT] != OFF].mean()
        self.total()

    def _outcomes(self, members: Array, options: Array) -> tuple[Array, Array, Array]:
        """Score the present setting and then each option.

        Return the scores, the sectors whose loads are affected, and those loads.
        """
        known = self._tried.get(members.tobytes())
        if (
            known
            and len(options) == 1
            and (found := np.flatnonzero((known[0] == options).all(axis=(1, 2)))).size
        ):
            return known[1][[0, 1 + found[0]]], known[2], known[3][[0, 1 + found[0]]]
        trials = self._trials(members, np.concatenate([self.now[None, members], options]))
        if self.is_focused:
            trials = trials._replace(tiles=self._affected_tiles.get(members.tobytes(), trials.tiles))
        has_affected = np.zeros(len(self._sample.weights), bool)
        parts = self._in_parts(functools.partial(self._score_trials, has_affected), trials)
        scores, loads = (functools.reduce(np.add, each) for each in zip(*parts, strict=True))
        if not self.is_focused:
            self._affected_tiles[members.tobytes()] = trials.tiles[has_affected[trials.tiles]]
        touched = np.flatnonzero(loads.any(axis=0))
        outcomes = scores, touched, self.loads[touched] + loads[:, touched] - loads[0, touched]
        self._tried = {members.tobytes(): (options, *outcomes)}
        return outcomes

    def _in_parts(
        self, work: Callable[[TrialSettings, TrialScratch, TrialScratch], Any], trials: TrialSettings
    ) -> list[Any]:
        """Run `work` in parts, each with some of the tiles and two scratch spaces of its own."""
        tasks = (
            functools.partial(
                work,
                trials._replace(tiles=trials.tiles[part::_PARTS].copy()),
                *self._scratches[2 * part : 2 * part + 2],
            )
            for part in range(_PARTS)
        )
        return self._executor.run_together(list(tasks))

    def _score_trials(
        self, has_affected: Array, trials: TrialSettings, per_tile: TrialScratch, gathered: TrialScratch
    ) -> tuple[Array, Array]:
        count = len(trials.sectors)
        scores = np.zeros(count)
        loads = np.zeros((count, len(self.loads) * self._limits.has_loads))
        trial_kernels.score_trials(
            self._sample, self._network, self._limits, trials, per_tile, gathered, scores, loads, has_affected
        )
        return scores, loads

    def _outdoor_loss(self) -> Array:
        return np.asarray(self._sample.place_loss / self._sample.wall_loss)[:, None]

    def _penalty(self, loads: Array, knees: Array) -> Array:
        return np.asarray(self.load_weight * (np.maximum(loads / knees - 1, 0) ** 2).sum(axis=-1))

    def _trials(self, members: Array, settings: Array) -> TrialSettings:
        if (tiles := self._nearest_first.get(members.tobytes())) is None:
            tiles = np.unique(np.concatenate([self._tiles_of[member] for member in members]))
            mast_m = self._network.masts["origin_m"][self._network.sectors["mast"][members[0]]]
            tiles = tiles[np.argsort(np.linalg.norm(self._sample.tiles.centres_m[tiles] - mast_m, axis=1))]
            self._nearest_first[members.tobytes()] = tiles
        return TrialSettings(
            members, tiles, *self._inventory.records(members, settings), _probes(settings[:, 0])
        )

    def _new_scratch(self, members: int) -> TrialScratch:
        def rows(*shape: int) -> Array:
            return np.zeros((*shape, _WIDTH), f32)

        path = link.new_path()
        _, carriers, *_ = self._network.states.shape
        services = len(self._limits.by_load)
        path[link.IN_RANGE] = 1
        states = (rows(carriers, STATE_ROWS) for _ in range(2))
        floats = rows(), rows(services), rows(carriers), rows(services + 4), rows(4)
        indices = np.zeros(POINTS, np.uint8), np.zeros(_WIDTH, np.uint32), np.zeros(0, np.int64)
        return TrialScratch(
            path, rows(members), next(states), next(states), *floats, *indices, self._network.edges_m.copy()
        )


def _probes(settings: Array) -> Array:
    """Choose a few settings whose beams together reach as far as any: the ends and middles of the ranges."""
    if len(settings) <= 10:
        return np.arange(len(settings))
    chosen = settings[:, CUT] == settings[:, CUT].min()
    for axis in (TILT, TURN):
        values = np.unique(settings[chosen, axis])
        step = -(-(len(values) - 1) // max(2, (len(values) - 1) // 6))
        chosen &= np.isin(settings[:, axis], [*values[1 * (axis == TILT) :: max(step, 1)], values[-1]])
    return np.append(0, np.flatnonzero(chosen))
