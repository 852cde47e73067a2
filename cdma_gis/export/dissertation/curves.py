"""Figures 3.10 to 3.14 and 4.1 to 4.6: reuse efficiency and load."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from cdma_gis.export.dissertation.cell_maps import DISTANCE_LABEL, distances, mark_mid_edge
from cdma_gis.export.dissertation.conditions import ALPHA, ORTHOGONALITY, RHO_MAX, RINGS, jamming_margins
from cdma_gis.theory.hexnetwork import HexNetwork
from cdma_gis.theory.multirate import lk_limit, reuse_efficiency, user_load, user_load_from_reuse
from cdma_gis.theory.pole import classical_user_load
from cdma_gis.theory.systems import SYSTEMS

_CHIS = (1, 2, 3, 4, 5, 10, 20, 50, 100)
_RELATIVE_LKS = (0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
_LOAD_LABEL = r"One user's load $\rho_k$"
_BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}


def reuse_against_chi(figure: Figure, alpha: float, orthogonality: float) -> None:
    axes = figure.add_subplot(
        xlabel=r"Jamming margin $\chi_k$", ylabel="Reuse efficiency $F_k$", xscale="log"
    )
    axes.set(xlim=(0.1, 100), ylim=(0, 1))
    axes.xaxis.set_major_formatter("{x:g}")
    chi = np.geomspace(0.1, 100, 200)
    most = HexNetwork(RINGS, alpha).lk_max()
    if orthogonality == 0:
        axes.plot(chi, reuse_efficiency(most, chi, 0), label=r"Any $L_k$: $F_k = 1\,/\,(1 + \chi_k)$")
        axes.legend()
        return
    for share, colour in _coloured(_RELATIVE_LKS):
        axes.plot(chi, reuse_efficiency(share * most, chi, orthogonality), color=colour, label=f"{share:g}")
    axes.legend(title=f"$L_k$ / {most:.3f},\nthe cell's largest", **_BESIDE)


def load_by_both_equations(figure: Figure, power_ratio: float) -> None:
    """Plot the load by the new and the classical pole equations.

    Both curves stand over the same places, so L_k is `power_ratio` times the I_k beneath it.
    """
    most = HexNetwork(RINGS, ALPHA).lk_max()
    axes = figure.add_subplot(xlabel="$I_k$", ylabel=_LOAD_LABEL, xlim=(0, most), ylim=(0, 1))
    above = axes.secondary_xaxis(
        "top", functions=(lambda i: np.multiply(i, power_ratio), lambda lk: np.divide(lk, power_ratio))
    )
    above.set_xlabel("$L_k$ at the same place")
    ik = np.linspace(0, most, 50)
    for chi, colour in _coloured(_CHIS):
        axes.plot(
            ik, user_load(power_ratio * ik, chi, ORTHOGONALITY, 1), color=colour, label=rf"$\chi_k$ = {chi}"
        )
        axes.plot(ik, classical_user_load(ik, chi, ORTHOGONALITY, 1), "--", color=colour)
    axes.plot([], [], "k-", label="New, from $L_k$ [4.14]")
    axes.plot([], [], "k--", label="Classical, from $I_k$ [4.5]")
    axes.legend(**_BESIDE)


def load_against_reuse(figure: Figure) -> None:
    axes = figure.add_subplot(xlabel="Reuse efficiency $F_k$", ylabel=_LOAD_LABEL, xlim=(0, 1), ylim=(0, 1))
    for chi, colour in _coloured(_CHIS):
        at_pole = reuse_efficiency(lk_limit(chi, ORTHOGONALITY, 1, 1), chi, ORTHOGONALITY)
        reuse = np.geomspace(at_pole, 1, 200)
        axes.plot(
            reuse,
            user_load_from_reuse(reuse, chi, ORTHOGONALITY, 1),
            color=colour,
            label=rf"$\chi_k$ = {chi}",
        )
    axes.legend(**_BESIDE)


def load_against_distance(figure: Figure, system: str) -> None:
    axes = figure.add_subplot(xlabel=DISTANCE_LABEL, ylabel=_LOAD_LABEL, xlim=(0, 1), ylim=(0, 1.2))
    network = HexNetwork(RINGS, ALPHA)
    distance = distances()
    margins = jamming_margins(system)
    mean_lk = network.lk_by_distance(distance)[0]
    for service in reversed(SYSTEMS[system].services):
        user = margins[service.name], ORTHOGONALITY, service.activity
        reach = network.reach(lk_limit(*user, RHO_MAX))
        label = f"{service.name}, {service.rate_kbps:g} kbps: " + (
            f"reach {reach:.3f}" if reach < 1 else "whole cell"
        )
        (line,) = axes.plot(distance, user_load(mean_lk, *user), label=label)
        if reach < 1:
            axes.plot(reach, RHO_MAX, "o", color=line.get_color(), zorder=3)
    axes.axhline(RHO_MAX, color="black", ls="--", lw=1, label=rf"$\rho_\mathrm{{max}}$ = {RHO_MAX:g}")
    mark_mid_edge(axes)
    axes.legend(loc="upper left")


def _coloured(values: Sequence[float]) -> list[tuple[float, Any]]:
    return list(zip(values, colormaps["tab10"](range(len(values))), strict=True))
