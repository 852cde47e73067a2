"""The dissertation's test network: rings of hexagonal cells, omnidirectional, with a power-law path loss."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdma_gis.common.errors import InputError
from cdma_gis.theory import hexagon, multirate, singlerate
from cdma_gis.theory.checks import (
    Floats,
    checked,
    checked_number,
    checked_together,
    checked_whole,
    float_or_array,
    preset,
)
from cdma_gis.theory.hexagon import Array
from cdma_gis.theory.pole import users_that_fit
from cdma_gis.theory.systems import SYSTEMS

MAX_RINGS = 800  # just under the 2 million sectors that a network may have
_AREA_ORDER = 24
_ARC_ORDER = 16
_RAYS_PER_SIDE = 96
_BISECTION_STEPS = 24
_BLOCK_LINKS = 1 << 18


class HexNetwork:
    """The dissertation's test network: rings of omnidirectional hexagonal cells (chapters 2 to 4).

    Lengths are in cell radii, centre to vertex. Cell 0 is the centre; then come the rings, each clockwise
    from due north. A station serves its own hexagon, whatever its power. Means are integrals by Gauss
    quadrature.

    Parameters
    ----------
    rings
        The number of rings round the centre cell, from 0 to 800.
    alpha
        The path-loss exponent, from 1 to 10, or a name in `ALPHAS`. Loss grows as distance^alpha.
    power_offset_db
        How far to raise the stations' powers, in dB: one value for each cell, or `{cell: dB}` for some.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> len(cg.theory.HexNetwork(rings=4, alpha=4))  # 1 + 6 + 12 + 18 + 24 cells
    61
    """

    def __init__(
        self,
        rings: int = 4,
        alpha: float | str = 4.0,
        *,
        power_offset_db: ArrayLike | Mapping[int, float] = 0.0,
    ) -> None:
        self._rings = checked_whole("rings", rings, 0, MAX_RINGS)
        self._alpha = checked_number("alpha", alpha)
        self._stations = hexagon.lattice_stations(self._rings) * hexagon.LATTICE_STEP
        self._offset_db = np.zeros(len(self))
        if isinstance(power_offset_db, Mapping):
            for cell, offset_db in power_offset_db.items():
                index = checked_whole("power_offset_db: cell", cell, 0, len(self) - 1)
                self._offset_db[index] = checked_number("power_offset_db", offset_db)
        else:
            self._offset_db[:] = self._one_per_cell("power_offset_db", power_offset_db)
        self._stations.flags.writeable = False
        self._offset_db.flags.writeable = False

    def __len__(self) -> int:
        return len(self._stations)

    def __repr__(self) -> str:
        unequal = ", unequal powers" if np.ptp(self._offset_db) else ""
        return f"<HexNetwork: rings {self.rings}, alpha {self.alpha:g}{unequal}>"

    @property
    def rings(self) -> int:
        """The number of rings round the centre cell."""
        return self._rings

    @property
    def alpha(self) -> float:
        """The path-loss exponent."""
        return self._alpha

    @property
    def stations(self) -> Array:
        """A row for each cell: its station's x (east) and y (north), in cell radii."""
        return self._stations

    @property
    def power_offset_db(self) -> Array:
        """Each station's power in dB, relative to a common level."""
        return self._offset_db

    def lk(self, x: ArrayLike, y: ArrayLike, *, cell: int = 0) -> Floats:
        """Compute L_k, the other stations' power over the server's, for a user of one cell [3.6].

        Parameters
        ----------
        x
            The user's distance east of the cell's station, in cell radii.
        y
            The user's distance north of it, in cell radii.
        cell
            The cell's index; 0 is the centre.

        Returns
        -------
        float or array
            L_k, linear.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> round(cg.theory.HexNetwork(rings=1, alpha=4).lk(1, 0), 3)  # a vertex: 2 + 2 / 16 + 2 / 49
        2.166
        """
        east, north = np.broadcast_arrays(*checked_together(x=x, y=y))
        shape = east.shape
        east = east.ravel()
        north = north.ravel()
        own_squared = east**2 + north**2
        total = np.zeros(east.size)
        for others, dx, dy in self._other_cells(cell, east.size):
            powers = 10 ** ((self._offset_db[others] - self._offset_db[cell]) / 10)
            with np.errstate(divide="ignore"):  # infinite on another station
                ratios = (own_squared / ((east - dx) ** 2 + (north - dy) ** 2)) ** (self.alpha / 2)
            total += np.einsum("i,ij->j", powers, ratios)
        return float_or_array(total.reshape(shape))

    def lk_mean(self, *, cell: int = 0) -> float:
        """Compute the mean of L_k [3.6] over a cell's area.

        Parameters
        ----------
        cell
            The cell's index; 0 is the centre.

        Returns
        -------
        float
            The mean, linear. Table 3.1 prints a lower one, which does not follow from [3.6].

        Examples
        --------
        >>> import cdma_gis as cg
        >>> round(cg.theory.HexNetwork(rings=4, alpha=4).lk_mean(), 3)
        0.43
        """
        x, y, weights = hexagon.area_nodes(_AREA_ORDER)
        return float(self.lk(x, y, cell=cell) @ weights)

    def lk_max(self, *, cell: int = 0) -> float:
        """Find the largest L_k [3.6] in a cell.

        Parameters
        ----------
        cell
            The cell's index; 0 is the centre.

        Returns
        -------
        float
            The maximum, linear. Table 3.1 prints a lower one, which does not follow from [3.6].

        Examples
        --------
        >>> import cdma_gis as cg
        >>> round(cg.theory.HexNetwork(rings=1, alpha=4).lk_max(), 3)  # a vertex: 2 + 2 / 16 + 2 / 49
        2.166
        """
        # L_k rises along every ray from the station, so it peaks on the boundary.
        turns = np.linspace(0, 6, 6 * 64 + 1)
        for _ in range(4):
            values = self.lk(*hexagon.on_boundary(turns), cell=cell)
            turns = turns[values.argmax()] + (turns[1] - turns[0]) * np.linspace(-1, 1, 33)
        return float(values.max())

    def lk_by_distance(self, distance: ArrayLike, *, cell: int = 0) -> tuple[Floats, Floats]:
        """Compute the mean and spread of L_k [3.6] on a circle round the station (Figure 3.9).

        Parameters
        ----------
        distance
            The circle's radius, from 0 to 1 cell radius. Beyond 0.866 only its arcs inside the cell count.
        cell
            The cell's index; 0 is the centre.

        Returns
        -------
        tuple
            The mean and the standard deviation, both linear, each in the shape of `distance`.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> mean, deviation = cg.theory.HexNetwork(rings=4, alpha=4).lk_by_distance(0.5)
        >>> round(mean, 4)
        0.0699
        """
        x, y, weights = hexagon.arc_nodes(np.asarray(checked("distance", distance), dtype=float), _ARC_ORDER)
        values = self.lk(x, y, cell=cell)
        mean = values @ weights
        return float_or_array(mean), float_or_array(np.sqrt((values - mean[..., None]) ** 2 @ weights))

    def reach(self, lk_limit: float, *, cell: int = 0) -> float:
        """Find a service's range: the distance at which the mean L_k first passes its limit (section 4.3).

        Parameters
        ----------
        lk_limit
            The largest L_k that the service can bear, linear; see `theory.lk_limit`.
        cell
            The cell's index; 0 is the centre.

        Returns
        -------
        float
            The distance in cell radii. It is 1 when the mean of `lk_by_distance` never passes the limit, and
            0 when the service fits nowhere.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> round(cg.theory.HexNetwork(rings=4, alpha=4).reach(0.25), 3)  # WCDMA at 384 kbit/s
        0.651
        """
        from scipy.optimize import brentq

        limit = checked_number("lk_limit", lk_limit)
        # The mean rises while the circle is whole, but dips as it loses its arcs nearest the neighbours.
        steps = np.linspace(hexagon.APOTHEM, 1, 17)
        beyond = steps[self.lk_by_distance(steps, cell=cell)[0] > limit]
        if beyond.size == 0 or limit <= 0:
            return float(beyond.size == 0)
        within = max(steps[steps < beyond[0]], default=0.0)
        return brentq(lambda r: self.lk_by_distance(r, cell=cell)[0] - limit, within, beyond[0], xtol=1e-9)

    def covered_share(self, lk_limit: float, *, cell: int = 0) -> float:
        """Compute the share of a cell's area in which one user of a service fits, by [4.14].

        Parameters
        ----------
        lk_limit
            The largest L_k that the service can bear, linear; see `theory.lk_limit`.
        cell
            The cell's index; 0 is the centre.

        Returns
        -------
        float
            The share, 0 to 1, where L_k is within the limit.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> round(cg.theory.HexNetwork(rings=4, alpha=4).covered_share(0.25), 3)  # WCDMA at 384 kbit/s
        0.512
        """
        limit = checked_number("lk_limit", lk_limit)
        x, y, wedges = hexagon.boundary_nodes(_RAYS_PER_SIDE)
        ends_uncovered = self.lk(x, y, cell=cell) > limit
        covered = np.where(ends_uncovered, 0.0, 1.0)  # of each ray's length
        for halving in range(1, _BISECTION_STEPS + 1):
            trial = covered[ends_uncovered] + 0.5**halving
            covered[ends_uncovered] += 0.5**halving * (
                self.lk(x[ends_uncovered] * trial, y[ends_uncovered] * trial, cell=cell) <= limit
            )
        return float(np.average(covered**2, weights=wedges))

    def uplink_reuse(
        self,
        *,
        shadowing_db: float = 0.0,
        density: ArrayLike | Callable[[Array, Array], ArrayLike] = 1.0,
        cell: int = 0,
    ) -> float:
        """Compute a cell's uplink reuse efficiency F [2.5, 2.6]. The stations' powers play no part in it.

        Parameters
        ----------
        shadowing_db
            The standard deviation of log-normal shadowing, in dB.
        density
            The traffic in any unit: one value for each cell, or a function of arrays x and y, as in
            `stations`. A function is sampled at 3,456 points a cell, and misses detail under 0.1 radii.
        cell
            The cell's index; 0 is the centre.

        Returns
        -------
        float
            The share of the received power, 0 to 1, that comes from the cell's own users.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> round(cg.theory.HexNetwork(rings=4, alpha=4).uplink_reuse(), 3)  # Table 2.2
        0.699
        """
        checked_number("shadowing_db", shadowing_db)
        x, y, weights = hexagon.area_nodes(_AREA_ORDER)
        by_cell = None if callable(density) else self._one_per_cell("density", density)

        def users_in(cells: Any) -> Array:
            if by_cell is not None:
                return by_cell[cells, None] * weights
            return (
                _sample_density(density, self._stations[cells, :1] + x, self._stations[cells, 1:] + y)
                * weights
            )

        own = users_in([self._checked_cell(cell)]).sum()
        if own == 0:
            raise InputError(
                f"density is 0 throughout cell {cell}: it must be above 0 somewhere in that cell."
            )
        others = 0.0
        for cells, dx, dy in self._other_cells(cell, x.size):
            ratio = ((x**2 + y**2) / ((x + dx) ** 2 + (y + dy) ** 2)) ** (self.alpha / 2)
            others += np.sum(
                users_in(cells) * singlerate.uplink_interference(ratio, shadowing_db=shadowing_db)
            )
        return float(own / (own + others))

    def downlink_reuse(
        self,
        orthogonality: float | str,
        activity: float,
        *,
        users: float,
        max_users: float,
        overhead: float,
        cell: int = 0,
    ) -> float:
        """Compute the mean of the single-rate downlink reuse efficiency F over a cell's area [2.12].

        Parameters
        ----------
        orthogonality
            From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
        activity
            The share of the time that a user transmits, above 0 and at most 1.
        users
            The number of users in every cell.
        max_users
            The number of traffic channels that a station has power for.
        overhead
            The share of a station's power spent on the pilot, paging and sync channels, from 0 to below 1.
        cell
            The cell's index; 0 is the centre.

        Returns
        -------
        float
            The mean of `theory.downlink_reuse`, from 0 to 1.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> alone = cg.theory.HexNetwork(rings=0)  # no other cell interferes
        >>> round(alone.downlink_reuse(0.5, 0.5, users=20, max_users=40, overhead=0.2), 3)
        1.0
        """
        x, y, weights = hexagon.area_nodes(_AREA_ORDER)
        at_nodes = singlerate.downlink_reuse(
            self.lk(x, y, cell=cell),
            checked_number("orthogonality", orthogonality),
            checked_number("activity", activity),
            users=checked_number("users", users),
            max_users=checked_number("max_users", max_users),
            overhead=checked_number("overhead", overhead),
        )
        return float(np.average(at_nodes, weights=weights))

    def summary(
        self,
        *,
        system: str = "wcdma",
        orthogonality: float | str = 0.5,
        rho_max: float = 0.5,
        shadowing_db: float = 0.0,
        cell: int = 0,
        progress: Callable[[str, float], None] | None = None,
    ) -> dict[str, Any]:
        """Compute a cell's figures and those of each service, as `cdma-gis theory hex` prints them.

        Parameters
        ----------
        system
            A name in `SYSTEMS`.
        orthogonality
            From 0 for orthogonal codes to 1 for no orthogonality, or a name in `ORTHOGONALITIES`.
        rho_max
            The highest load allowed, above 0 and at most 1.
        shadowing_db
            The standard deviation of log-normal shadowing, in dB.
        cell
            The cell's index; 0 is the centre.
        progress
            A function that is called with the stage's name and the share done, 0 to 1.

        Returns
        -------
        dict
            The settings; the cell's `lk_mean`, `lk_max` and `uplink_reuse`; and, by service, `chi`, `reach`
            in cell radii, `covered_pct` and `users`. `users` is how many of that service alone fit when
            spread evenly over the whole cell [4.13, 4.14].

        Examples
        --------
        >>> import cdma_gis as cg
        >>> figures = cg.theory.HexNetwork(rings=4, alpha=4).summary(system="wcdma")
        >>> round(figures["covered_pct"]["video"], 1)
        91.5
        """
        chosen = preset("system", system, SYSTEMS)
        eps = checked_number("orthogonality", orthogonality)
        max_load = checked_number("rho_max", rho_max)
        result: dict[str, Any] = {
            "rings": self.rings,
            "cells": len(self),
            "alpha": self.alpha,
            "power_offset_db": {str(i): float(db) for i, db in enumerate(self._offset_db) if db},
            "cell": self._checked_cell(cell),
            "system": system,
            "orthogonality": eps,
            "rho_max": max_load,
            "shadowing_db": checked_number("shadowing_db", shadowing_db),
            "lk_mean": self.lk_mean(cell=cell),
            "lk_max": self.lk_max(cell=cell),
            "uplink_reuse": self.uplink_reuse(shadowing_db=shadowing_db, cell=cell),
        }
        for done, service in enumerate(chosen.services, 1):
            chi = multirate.jamming_margin(chosen.bandwidth_hz, service.rate_kbps, service.eb_nt_db)
            limit = multirate.lk_limit(chi, eps, service.activity, max_load)
            figures = {
                "chi": chi,
                "reach": self.reach(limit, cell=cell),
                "covered_pct": 100 * self.covered_share(limit, cell=cell),
                "users": users_that_fit(
                    multirate.user_load(result["lk_mean"], chi, eps, service.activity), max_load
                ),
            }
            for key, value in figures.items():
                result.setdefault(key, {})[service.name] = value
            if progress:
                progress("Integrating over the cell", done / len(chosen.services))
        return result

    def _checked_cell(self, cell: int) -> int:
        return checked_whole("cell", cell, 0, len(self) - 1)

    def _one_per_cell(self, name: str, values: Any) -> Array:
        values = checked(name, values)
        if np.shape(values) not in ((), (len(self),)):
            raise InputError(
                f"{name} has shape {np.shape(values)}: it must be one number, or {len(self)}, one a cell."
            )
        return np.broadcast_to(values, len(self))

    def _other_cells(self, cell: int, points: int) -> Iterator[tuple[Any, Array, Array]]:
        """Yield the other cells in blocks that bound memory: indices, and columns of x and y from `cell`."""
        others = np.delete(np.arange(len(self)), self._checked_cell(cell))
        size = max(1, _BLOCK_LINKS // max(1, points))
        for start in range(0, len(others) if points else 0, size):
            block = others[start : start + size]
            offsets = self._stations[block] - self._stations[cell]
            yield block, offsets[:, :1], offsets[:, 1:]


def _sample_density(density: Any, x: Array, y: Array) -> Array:
    values = density(x, y)
    values = checked("density", values * 1.0 if np.asarray(values).dtype == bool else values)
    if np.shape(values) not in ((), x.shape):
        raise InputError(
            f"density returned shape {np.shape(values)}: it must match that of x and y, {x.shape}."
        )
    return np.broadcast_to(values, x.shape)
