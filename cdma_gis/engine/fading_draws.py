"""A fixed quasi-random sample of log-normal fades, and how many of its draws each place passes."""

from functools import lru_cache
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import (
    between,
    f32,
    from_bits,
    i32,
    inline,
    kernel,
    larger,
    log2,
    multiply_add,
    u32,
)
from cdma_gis.engine.drawn_links import Contenders, add_legs, find_draw_servers

DRAWS = 512
TOTAL, PILOT, SIGNAL = range(3)  # a site's power, and its best sector's pilot and power
_AT_ONCE = 256  # draws, whose fades then fit in the first-level cache
_MOST_DOUBLINGS = 9
_REST_CORRELATION = 0.4  # between the logarithms of the strongest of the rest and of the others


class DrawLimits(NamedTuple):
    """The thresholds that a draw of shadowing must meet to pass. Levels are linear, in the transmitters' unit."""

    min_pilot: float
    noise: float
    min_ecio: float
    max_lk: Array  # by service
    max_lk_with_noise: Array  # by service, and then by the sector that serves
    min_uplink: Array  # by service: the least that the best leg's pilot, times its weight, may be
    uplink_weights: Array  # by sector
    max_legs: int = 1  # that may carry the uplink
    window: float = 1.0  # a leg's least pilot, as a share of the server's
    min_leg_ecio: float = 0.0


class FadingDraws(NamedTuple):
    """The fixed sample of fades.

    Each array but the last is cut into parts of `_AT_ONCE` draws: the part is its first axis, and the draw its last.
    """

    fades: Array  # by site, linear
    shared_losses: Array
    rest_normals: Array  # for the strongest of the rest, and for the others
    rest_moments: Array  # by doubling of the rest's number: the mean and deviation of log2 of those two


def sobol_normals(columns: int) -> Array:
    """Quasi-random normal deviates, as (DRAWS, columns).

    They are `ndtri(scipy.stats.qmc.Sobol(columns, seed=2002).random(DRAWS))`, stored since SciPy is slow to import.
    """
    with (
        resources.files(__package__).joinpath("sobol_normals.npz").open("rb") as file,
        np.load(file) as stored,
    ):
        return stored[f"columns_{columns}"].astype(float)


@lru_cache(maxsize=4)
def fading_draws(own_db: float, shared_db: float, sites: int) -> FadingDraws:
    """The fades of so many sites, each with a deviation of `own_db` on its own and of `shared_db` with all the
    others.
    """
    # The first columns of a Sobol sequence are the evenest, and go to what matters most.
    normals = sobol_normals(sites + 3)
    fades = 10 ** (own_db / 10 * np.random.default_rng(2002).standard_normal((1024, 1 << _MOST_DOUBLINGS)))
    rest_moments = []
    for doublings in range(_MOST_DOUBLINGS + 1):
        shares = fades.reshape(-1, 1 << doublings) / (1 << doublings)
        top = shares.max(axis=1)
        logs = np.log2([top, shares.sum(axis=1) - top + top / 64])  # a lone site has no others
        rest_moments.append([logs[0].mean(), logs[0].std(), logs[1].mean(), logs[1].std()])
    rest = normals[:, -2:] @ [[1, _REST_CORRELATION], [0, np.sqrt(1 - _REST_CORRELATION**2)]]
    arrays = 10 ** (own_db * normals[:, 1:-2] / 10), 10 ** (-shared_db * normals[:, 0] / 10), rest
    parts = (np.moveaxis(each.reshape(-1, _AT_ONCE, *each.shape[1:]), 1, -1) for each in arrays)
    return FadingDraws(*(np.ascontiguousarray(each, f32) for each in (*parts, rest_moments)))


@kernel
def count_passes(
    kept: Array,
    rest: Array,
    loss: Array,
    draws: FadingDraws,
    limits: DrawLimits,
    contenders: Contenders | None,
    passes: Array,
) -> None:
    """Add to `passes` (services, places) the number of draws that meet the limits.

    Without `contenders`, every server has the first sector's limits.

    `kept` is (places, 3, sites), strongest first. `rest` has the sum of the others' powers, and of their squares.
    """
    total = np.zeros(_AT_ONCE, f32)
    pilot = np.zeros(_AT_ONCE, f32)
    signal = np.zeros(_AT_ONCE, f32)
    uplink = np.zeros(_AT_ONCE, f32)
    least_leg = np.zeros(_AT_ONCE, f32)
    servers = np.zeros(_AT_ONCE, np.int32)
    top_pilots = np.zeros((limits.max_legs, _AT_ONCE), f32)
    weights = np.full(_AT_ONCE, limits.uplink_weights[0], f32)
    max_lk_with_noise = np.empty((len(passes), _AT_ONCE), f32)
    for service in range(len(passes)):
        max_lk_with_noise[service] = limits.max_lk_with_noise[service, 0]
    differs = [_varies(each) for each in limits.max_lk_with_noise]
    for part in range(len(draws.fades)):
        fades = draws.fades[part]
        shared_losses = draws.shared_losses[part]
        normals = draws.rest_normals[part]
        for i in range(len(kept)):
            sites = kept[i]
            if sites[PILOT, 0] == 0:
                continue
            _fade_rest(sites, rest[0, i], rest[1, i], draws.rest_moments, normals, total, pilot, signal)
            _fade_sites(sites, fades, total, pilot, signal)
            min_pilot = f32(limits.min_pilot) * loss[i]
            noise = f32(limits.noise) * loss[i]
            min_ecio = f32(limits.min_ecio)
            for draw in range(_AT_ONCE):  # a draw with no pilot to speak of has no signal, and so fails
                least = larger(
                    min_pilot * shared_losses[draw], min_ecio * (total[draw] + noise * shared_losses[draw])
                )
                signal[draw] = signal[draw] if pilot[draw] >= least else f32(0)
            if noise == 0:
                for service in range(len(passes)):
                    most = f32(1 + limits.max_lk[service])
                    passed = i32(0)
                    for draw in range(_AT_ONCE):
                        passed = i32(passed + i32(total[draw] <= most * signal[draw]))
                    passes[service, i] += passed
                continue
            if contenders is not None:
                near = contenders.sectors[i, : contenders.counts[i]]
                find_draw_servers(near, fades, pilot, servers)
                _look_up(limits.uplink_weights, servers, weights)
                for service in range(len(passes)):
                    if differs[service]:
                        _look_up(limits.max_lk_with_noise[service], servers, max_lk_with_noise[service])
            for draw in range(_AT_ONCE):
                uplink[draw] = pilot[draw] * weights[draw]
            if contenders is not None and limits.max_legs > 1:
                for draw in range(_AT_ONCE):
                    received = total[draw] + noise * shared_losses[draw]
                    least_leg[draw] = larger(
                        f32(limits.window) * pilot[draw], f32(limits.min_leg_ecio) * received
                    )
                add_legs(near, fades, servers, least_leg, limits.uplink_weights, top_pilots, uplink)
            for service in range(len(passes)):
                most = f32(1 + limits.max_lk[service])
                by_power = max_lk_with_noise[service]
                min_uplink = limits.min_uplink[service] * loss[i]
                passed = i32(0)
                for draw in range(_AT_ONCE):
                    received = total[draw] + noise * shared_losses[draw]
                    fits = total[draw] <= most * signal[draw]
                    fits &= received <= (f32(1) + by_power[draw]) * signal[draw]
                    fits &= uplink[draw] >= min_uplink * shared_losses[draw]
                    passed = i32(passed + i32(fits))
                passes[service, i] += passed


@kernel
def _varies(values: Array) -> bool:
    varies = False
    for value in values:
        varies |= value != values[0]
    return varies


@kernel
def _look_up(by_sector: Array, servers: Array, by_draw: Array) -> None:
    for draw in range(_AT_ONCE):
        by_draw[draw] = by_sector[u32(servers[draw])]


@kernel
def _fade_rest(
    sites: Array,
    power: Any,
    squares: Any,
    rest_moments: Array,
    normals: Array,
    total: Array,
    pilot: Array,
    signal: Array,
) -> None:
    """Start each draw's `total`, `pilot` and `signal` from the sites that are not kept apart.

    They count as so many equal sites, whose strongest shares out its power as the weakest kept one does.
    """
    if power == 0:
        total[:] = 0
        pilot[:] = 0
        signal[:] = 0
        return
    share = min(max(squares / np.float64(power) ** 2, 2.0**-_MOST_DOUBLINGS), 1.0)
    doublings = min(max(-log2(f32(share)), f32(0)), f32(_MOST_DOUBLINGS - 0.001))
    row = int(doublings)
    past = doublings - f32(row)
    top_mean = between(rest_moments[row, 0], rest_moments[row + 1, 0], past)
    top_spread = between(rest_moments[row, 1], rest_moments[row + 1, 1], past)
    low_mean = between(rest_moments[row, 2], rest_moments[row + 1, 2], past)
    low_spread = between(rest_moments[row, 3], rest_moments[row + 1, 3], past)
    pilot_share = sites[PILOT, -1] / sites[TOTAL, -1]
    signal_share = sites[SIGNAL, -1] / sites[TOTAL, -1]
    for draw in range(_AT_ONCE):
        top = power * _rough_exp2(multiply_add(top_spread, normals[0, draw], top_mean))
        total[draw] = multiply_add(
            power, _rough_exp2(multiply_add(low_spread, normals[1, draw], low_mean)), top
        )
        pilot[draw] = top * pilot_share
        signal[draw] = top * signal_share


@kernel
def _fade_sites(sites: Array, fades: Array, total: Array, pilot: Array, signal: Array) -> None:
    """Add each site's power, and let it take over where its pilot is the best. Four at a time stay in registers."""
    ratio = sites[SIGNAL, 0] / sites[PILOT, 0]
    alike = True
    for slot in range(sites.shape[1]):
        unlike = abs(sites[PILOT, slot] * ratio - sites[SIGNAL, slot]) > f32(1e-5) * sites[SIGNAL, slot]
        alike &= not (unlike and sites[PILOT, slot] > 0)
    for a in range(0, sites.shape[1], 4):
        if sites[TOTAL, a] == 0:
            break
        b = a + 1
        c = a + 2
        d = a + 3
        ta = sites[TOTAL, a]
        tb = sites[TOTAL, b]
        tc = sites[TOTAL, c]
        td = sites[TOTAL, d]
        pa = sites[PILOT, a]
        pb = sites[PILOT, b]
        pc = sites[PILOT, c]
        pd = sites[PILOT, d]
        if not alike:
            sa = sites[SIGNAL, a]
            sb = sites[SIGNAL, b]
            sc = sites[SIGNAL, c]
            sd = sites[SIGNAL, d]
            for draw in range(_AT_ONCE):
                best = _better(pilot[draw], signal[draw], pa, sa, fades[a, draw])
                best = _better(best[0], best[1], pb, sb, fades[b, draw])
                best = _better(best[0], best[1], pc, sc, fades[c, draw])
                signal[draw] = _better(best[0], best[1], pd, sd, fades[d, draw])[1]
        for draw in range(_AT_ONCE):
            fa = fades[a, draw]
            fb = fades[b, draw]
            fc = fades[c, draw]
            fd = fades[d, draw]
            total[draw] = multiply_add(
                td, fd, multiply_add(tc, fc, multiply_add(tb, fb, multiply_add(ta, fa, total[draw])))
            )
            pilot[draw] = larger(larger(larger(pa * fa, pb * fb), larger(pc * fc, pd * fd)), pilot[draw])
    if alike:  # as in most networks, whose pilots are one share of the power
        for draw in range(_AT_ONCE):
            signal[draw] = pilot[draw] * ratio


@inline
def _rough_exp2(x: Any) -> Any:
    """2 to the power x, within 0.001 dB, for x from -120 to 120: ample for a fade, at half the work of `exp2`."""
    whole = np.floor(x)
    t = x - whole
    fraction = multiply_add(
        t, multiply_add(t, multiply_add(t, f32(0.0780245), f32(0.2260672)), f32(0.6958335)), f32(0.9999252)
    )
    return fraction * from_bits(u32(i32(whole + f32(127)) << 23))


@inline
def _better(best: Any, its_signal: Any, pilot: Any, signal: Any, fade: Any) -> tuple[Any, Any]:
    """The best pilot and its sector's power, after one more faded site has competed."""
    return larger(pilot * fade, best), signal * fade if pilot * fade > best else its_signal
