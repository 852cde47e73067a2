"""Findings for the field crew: sectors that seem to point elsewhere, and feeders that seem to be swapped.

Each sector's pattern is turned until it fits its levels best. Shadows fall across whole streets and whole wedges, and
on a site's sectors together, so the evidence is weighed with that correlation: a thousand samples in one shadow count
about as one.
"""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular
from scipy.special import softmax

from cdma_gis.common.errors import some
from cdma_gis.common.types import Array
from cdma_gis.engine import link
from cdma_gis.engine.grid.tiles import TILE
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.studies.prepared import Study

_TURNS_DEG = np.arange(-180, 180, 5)
_AS_STATED = int(np.flatnonzero(_TURNS_DEG == 0)[0])
_DEPTHS = (1.0, 0.6)  # scatter fills a real pattern's sides and back
_WEDGE_DEG = 10
_RING_DECADES = 0.25
_NEAREST_KM = 0.07
_FEWEST_CELLS = 10
_LEAST_TURN_DEG = 25
_SAME_AIM_DEG = 30
_LEAST_EVIDENCE = 20  # in chi squared: about 4.5 standard deviations
# A beam's direction shows only if the route crossed its middle and both sides.
_FLANKS_DEG = (-75, -20, 20, 75)
_MOST_CELLS_PER_WEDGE = 2
_SERVING_DB = 3.5
_STRAY_SERVERS = 0.02
_RANGES_M = (100, 300, 900)
_SITE_SHARES = (0.3, 0.9)
_WEDGE_SHARE = 0.25
_WEDGE_RANGE_DEG = 30
_NOISE_SHARE = 0.08


def find_faults(study: Study, points: pd.DataFrame) -> tuple[list[dict[str, Any]], int]:
    """Find wrong azimuths and swapped feeders, from the plain fit's `plain_db`.

    Also return the number of sectors round which the route went far enough to tell.
    """
    sectors = study.network.sectors
    route = points.iloc[:: 1 + len(points) // 20_000]
    aimed = (sectors.azimuth.notna() & (sectors.hbw_deg < 180)).to_numpy()
    points = points[aimed[points.sector] & ~points.at_floor & (points.distance_km > _NEAREST_KM)]
    keys = [points.sector, points.bearing_deg // _WEDGE_DEG, np.log10(points.distance_km) // _RING_DECADES]
    names = ["bearing_deg", "distance_km", "elevation_deg", "east_m", "north_m", "excess_db"]
    groups = points.assign(excess_db=points.measured_db - points.plain_db).groupby(keys)
    cells = groups[[*names, "together"]].mean().assign(points=groups.size())
    cells = cells.rename_axis(["sector", "wedge", "ring"]).reset_index()
    cells = cells[cells.groupby("sector").sector.transform("size") >= _FEWEST_CELLS]
    findings = []
    checked = 0
    for (_, carrier), site in cells.groupby(
        [sectors[name].to_numpy()[cells.sector] for name in ("site_id", "carrier")]
    ):
        suspects = []
        for row, (turn_deg, evidence) in _best_turns(study.carriers[carrier], site).items():
            sector = sectors.iloc[row]
            found_deg = float((sector.azimuth + turn_deg) % 360)
            if not _shows_azimuth(site[site.sector == row], route, sector.azimuth, found_deg):
                continue
            checked += 1
            if abs(turn_deg) >= _LEAST_TURN_DEG and evidence >= _LEAST_EVIDENCE:
                suspects.append(
                    {
                        "kind": "azimuth",
                        "site_id": sector.site_id,
                        "sector_id": sector.sector_id,
                        "azimuth": float(sector.azimuth),
                        "found_azimuth": found_deg,
                        "aims_like": None,
                        "evidence_sigma": round(float(np.sqrt(evidence)), 1),
                    }
                )
        findings += _with_swaps(suspects)
    _note_findings(study, findings)
    return findings, checked


def _angle_between_deg(first: Any, second: Any) -> Any:
    return (first - second + 180) % 360 - 180


def _shows_azimuth(own: pd.DataFrame, route: pd.DataFrame, stated_deg: float, found_deg: float) -> bool:
    """Whether the sector was heard on both sides of where it seems to point, and the route went where it should
    point.
    """
    aside_deg = _angle_between_deg(own.bearing_deg.to_numpy(), found_deg)
    if (np.histogram(aside_deg, _FLANKS_DEG)[0] < 2).any():
        return False
    near = own.loc[own.distance_km.idxmin()]
    angle = np.radians(near.bearing_deg)
    east_m = route.east_m - near.east_m + 1000 * near.distance_km * np.sin(angle)
    north_m = route.north_m - near.north_m + 1000 * near.distance_km * np.cos(angle)
    within = np.hypot(east_m, north_m).between(1000 * _NEAREST_KM, 1500 * own.distance_km.max())
    return bool(
        (np.abs(_angle_between_deg(np.degrees(np.arctan2(east_m, north_m)), stated_deg))[within] < 30).any()
    )


def _pattern_losses_db(transmitters: Transmitters, row: int, cells: pd.DataFrame) -> Array:
    """(turns, cells): how far below its peak the antenna is, by the kernel that draws the map."""
    one = transmitters.select(transmitters.sectors["row"] == row)
    path = link.new_path()
    turned = one.sectors.repeat(len(_TURNS_DEG))
    turned["azimuth_deg"] = _angle_between_deg(turned["azimuth_deg"] + _TURNS_DEG, 0)
    pattern_loss_db = np.empty((len(turned), len(cells)))
    unused = np.empty(TILE, np.float32)
    for first in range(0, len(cells), TILE):
        part = cells[["distance_km", "bearing_deg", "elevation_deg"]].to_numpy()[first : first + TILE]
        count = len(part)
        distance_m = 1000 * part[:, 0]
        bearing, elevation = np.radians(part[:, 1:].T)
        path[link.EAST, :count], path[link.NORTH, :count] = distance_m * [np.sin(bearing), np.cos(bearing)]
        path[link.BEARING, :count], path[link.ELEVATION, :count] = part[:, 1:].T
        path[link.SQUARED, :count] = distance_m**2
        path[link.RISE, :count] = distance_m * np.tan(elevation)
        for at, sector in enumerate(turned):
            link.fill_strip(count, sector, one.patterns, one.edges_m, 1e12, path, unused)
            pattern_loss_db[at, first : first + count] = path[link.ANTENNA_LOSS, :count]
    return pattern_loss_db


def _best_turns(transmitters: Transmitters, cells: pd.DataFrame) -> dict[int, tuple[int, float]]:
    """For each of a site's sectors: the turn that fits best, and how much better than none, in chi squared."""
    rows, sector = np.unique(cells.sector, return_inverse=True)
    # For each sector, (cells, depths x turns): what would be left of its own cells' levels.
    left_db = np.zeros((len(rows), len(cells), len(_DEPTHS) * len(_TURNS_DEG)))
    pattern_loss_db = np.array([_pattern_losses_db(transmitters, row, cells) for row in rows])
    for at in range(len(rows)):
        own_db = pattern_loss_db[at][:, sector == at]
        whole_db = cells.excess_db.to_numpy()[sector == at] + own_db[_AS_STATED]
        left_db[at, sector == at] = np.vstack([whole_db - depth * own_db for depth in _DEPTHS]).T
    serving = _ServerEvidence(transmitters, rows, sector, cells, pattern_loss_db)
    best = [int(each[sector == at].var(axis=0).argmin()) for at, each in enumerate(left_db)]
    best = [serving.start(at, each) for at, each in enumerate(best)]
    evidence = np.zeros(len(rows))
    if np.abs(_TURNS_DEG[np.array(best) % len(_TURNS_DEG)]).max() >= _LEAST_TURN_DEG / 2:
        # Each sector's level, and the site's slope, are free.
        free = np.column_stack([np.eye(len(rows))[sector], np.log10(cells.distance_km)])
        factor = _likeliest_factor(cells, sector, free, left_db[np.arange(len(rows)), :, best].sum(axis=0))
        left = [_whitened(factor, free, each) for each in left_db]
        for _, at in itertools.product(range(3), range(len(rows))):
            others = sum(left[other][:, [best[other]]] for other in range(len(rows)) if other != at)
            squares = ((left[at] + others) ** 2).sum(axis=0)
            costs = squares / max(squares.min() / (len(cells) - 2 * len(rows) - 1), 1) + serving.costs(
                at, best
            )
            best[at] = int(costs.argmin())
            evidence[at] = costs[_AS_STATED :: len(_TURNS_DEG)].min() - costs.min()
    turns_deg = _TURNS_DEG[np.array(best) % len(_TURNS_DEG)]
    return {
        int(row): (int(turn), float(each)) for row, turn, each in zip(rows, turns_deg, evidence, strict=True)
    }


class _ServerEvidence:
    """What a log of servers alone says of azimuths: where a sector serves, the site's others are weaker."""

    def __init__(
        self,
        transmitters: Transmitters,
        rows: Array,
        sector: Array,
        cells: pd.DataFrame,
        pattern_loss_db: Array,
    ) -> None:
        peaks_db = (
            pd.Series(transmitters.sectors["pilot_db"], transmitters.sectors["row"]).loc[rows].to_numpy()
        )
        self._gains_db = peaks_db[:, None, None] - pattern_loss_db
        self._sector = sector
        shares = cells.points / cells.groupby(["wedge", "ring"]).points.transform("sum")
        leading = (shares * cells.points).sum() / cells.points.sum()
        self._applies = len(rows) > 1 and cells.together.mean() < 0.2 and leading > 0.75
        # The cells of one wedge are worth only so many.
        self._weights = (
            shares * (_MOST_CELLS_PER_WEDGE / shares.groupby(cells.wedge).transform("sum")).clip(upper=1)
        ).to_numpy()

    def start(self, at: int, otherwise: int) -> int:
        """The turn that faces the sector's own cells most squarely."""
        own = self._sector == at
        return int((self._gains_db[at][:, own] @ self._weights[own]).argmax()) if self._applies else otherwise

    def costs(self, at: int, best: list[int]) -> Array | float:
        """Return the cost in chi squared of each depth and turn of one sector, with the others as they are."""
        if not self._applies:
            return 0.0
        gains_db = self._gains_db[np.arange(len(best)), np.array(best) % len(_TURNS_DEG)]
        gains_db = gains_db[None].repeat(len(_TURNS_DEG), axis=0)
        gains_db[:, at] = self._gains_db[at]
        chances = softmax(gains_db / _SERVING_DB, axis=1)[:, self._sector, np.arange(len(self._sector))]
        return np.tile(-2 * np.log(chances + _STRAY_SERVERS) @ self._weights, len(_DEPTHS))


def _likeliest_factor(cells: pd.DataFrame, sector: Array, free: Array, left_db: Array) -> Array:
    """The Cholesky factor of whichever of a few correlations explains the residuals best."""
    east_m, north_m, bearing_deg = (cells[name].to_numpy() for name in ("east_m", "north_m", "bearing_deg"))
    apart_m = np.hypot(east_m[:, None] - east_m, north_m[:, None] - north_m)
    wedge = _WEDGE_SHARE * np.exp(
        -np.abs(_angle_between_deg(bearing_deg[:, None], bearing_deg)) / _WEDGE_RANGE_DEG
    )
    options = []
    for range_m in _RANGES_M:
        ground = (1 - _WEDGE_SHARE) * np.exp(-apart_m / range_m) + wedge
        for share in _SITE_SHARES:
            correlation = ground * np.where(sector[:, None] == sector, 1, share) + _NOISE_SHARE * np.eye(
                len(cells)
            )
            factor = cholesky(correlation, lower=True, check_finite=False)
            size = (_whitened(factor, free, left_db) ** 2).sum() + 1e-9
            options.append((len(cells) * np.log(size) + 2 * np.log(np.diag(factor)).sum(), factor))
    return min(options, key=lambda option: option[0])[1]


def _whitened(factor: Array, free: Array, values: Array) -> Array:
    """Independent residuals, less what the free terms explain."""
    free, values = (solve_triangular(factor, each, lower=True, check_finite=False) for each in (free, values))
    return values - free @ (np.linalg.pinv(free) @ values)


def _with_swaps(suspects: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Mark as swapped feeders the sectors that point where each other should, in a ring of two or more."""
    like = {
        one["sector_id"]: other["sector_id"]
        for one, other in itertools.permutations(suspects, 2)
        if abs(_angle_between_deg(one["found_azimuth"], other["azimuth"])) <= _SAME_AIM_DEG
        and abs(_angle_between_deg(one["azimuth"], other["azimuth"])) > _SAME_AIM_DEG
    }
    for suspect in suspects:
        ring = list(itertools.accumulate(like, lambda name, _: like.get(name), initial=suspect["sector_id"]))
        if ring[0] in ring[1:]:
            suspect |= {"kind": "swap", "aims_like": ring[1]}
    return suspects


def _note_findings(study: Study, findings: list[dict[str, Any]]) -> None:
    advice = "Check on site, correct the site file or the mast, and calibrate again."
    if swaps := [each for each in findings if each["kind"] == "swap"]:
        listed = some(
            (f"{each['sector_id']} is heard where {each['aims_like']} should be" for each in swaps), 12
        )
        sectors = [each["sector_id"] for each in swaps]
        study.notes.add("swapped-feeders", f"Feeders seem to be swapped: {listed}. {advice}", sectors=sectors)
    if turned := [each for each in findings if each["kind"] == "azimuth"]:
        texts = (f"{e['sector_id']} to {e['found_azimuth']:.0f}°, not {e['azimuth']:.0f}°" for e in turned)
        sectors = [each["sector_id"] for each in turned]
        study.notes.add(
            "wrong-azimuth", f"Sectors seem to point elsewhere: {some(texts, 12)}. {advice}", sectors=sectors
        )
