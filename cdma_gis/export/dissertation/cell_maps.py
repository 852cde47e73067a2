"""Figures 3.1 to 3.9: L_k across a cell."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from cdma_gis.export.dissertation.conditions import ALPHA, RINGS
from cdma_gis.theory import hexagon
from cdma_gis.theory.hexagon import Array
from cdma_gis.theory.hexnetwork import HexNetwork

DISTANCE_LABEL = "Distance from the station, in cell radii"
# The northernmost cell, a corner of the outer ring: the first after all the inner rings.
OUTER_CELL = 1 + 3 * RINGS * (RINGS - 1)

_RELATIVE_LK = r"$L_k\,/\,L_{k,\mathrm{max}}$"
_EAST = "X, in cell radii"
_NORTH = "Y, in cell radii"
_LEVELS = np.linspace(0, 1, 11)


def distances() -> Array:
    """Distances from the station to a vertex, including the kink where a circle first touches the boundary."""
    return np.union1d(np.linspace(0, 1, 201), [hexagon.APOTHEM])


def mark_mid_edge(axes: Axes) -> None:
    axes.axvline(hexagon.APOTHEM, color="grey", ls=":", label="Mid-edge: beyond, only arcs in the cell count")


def lk_against_distance(figure: Figure) -> None:
    axes = figure.add_subplot(xlabel=DISTANCE_LABEL, ylabel=_RELATIVE_LK, xlim=(0, 1), ylim=(0, 1))
    distance = distances()
    x, y, _ = hexagon.arc_nodes(distance, 32)
    for alpha in (2, 3, 4):
        network = HexNetwork(RINGS, alpha)
        most = network.lk_max()
        mean = network.lk_by_distance(distance)[0] / most
        around = network.lk(x, y) / most
        (line,) = axes.plot(
            distance, mean, label=rf"$\alpha$ = {alpha}, $L_{{k,\mathrm{{max}}}}$ = {most:.3f}"
        )
        axes.fill_between(
            distance, around.min(axis=1), around.max(axis=1), color=line.get_color(), alpha=0.25, lw=0
        )
    axes.legend(title="Mean, and range over all directions", loc="upper left")


def lk_of_every_cell(figure: Figure) -> None:
    figure.set_size_inches(8, 8)
    network = HexNetwork(RINGS, ALPHA)
    means = [network.lk_mean(cell=cell) for cell in range(len(network))]
    axes = figure.add_subplot(xlabel=_EAST, ylabel=_NORTH, aspect="equal")
    outlines = network.stations[:, None] + hexagon.VERTICES
    shading = PolyCollection(
        list(outlines), array=means, cmap="Blues", clim=(0, 2 * max(means)), edgecolor="white"
    )
    axes.add_collection(shading)
    axes.fill(
        *outlines[OUTER_CELL].T, fill=False, edgecolor="C3", lw=2, label="The cell of Figures\n3.4 and 3.8"
    )
    for cell, (x, y) in enumerate(network.stations):
        axes.text(
            x, y, f"{means[cell]:.3f}\n({network.lk_max(cell=cell):.3f})", ha="center", va="center", size=8.5
        )
    axes.autoscale_view()
    axes.grid(False)
    axes.legend(loc="upper right", frameon=False)


def lk_contours(figure: Figure, cell: int) -> None:
    x, y, relative, most = _over_cell(ALPHA, cell)
    axes = figure.add_subplot(xlabel=_EAST, ylabel=_NORTH, aspect="equal", xlim=(-1.1, 1.1), ylim=(-1, 1))
    bands = axes.contourf(x, y, relative, _LEVELS)
    axes.plot(0, 0, "w^")
    axes.grid(False)
    _colour_bar(figure, bands, most)


def lk_surface(figure: Figure, alpha: float, cell: int) -> None:
    figure.set_size_inches(7.5, 6)
    x, y, relative, most = _over_cell(alpha, cell)
    floor = -0.8  # well under the surface, which would hide its own projection
    axes: Any = figure.add_subplot(projection="3d", xlabel=_EAST, ylabel=_NORTH, zlabel=_RELATIVE_LK)
    axes.plot_surface(
        x, y, relative, cmap="viridis", vmin=0, vmax=1, rstride=2, cstride=2, lw=0, antialiased=False
    )
    bands = axes.contourf(x, y, relative, _LEVELS, offset=floor)
    ticks = np.linspace(-1, 1, 5)
    axes.set(zlim=(floor, 1), zticks=_LEVELS[::2], xticks=ticks, yticks=ticks)
    axes.set_box_aspect((1, 1, 1), zoom=0.92)
    axes.view_init(elev=24, azim=52)
    _colour_bar(figure, bands, most)


def lk_mean_and_deviation(figure: Figure) -> None:
    axes = figure.add_subplot(xlabel=DISTANCE_LABEL, ylabel="$L_k$")
    distance = np.linspace(0, 1, 21)
    mean, deviation = HexNetwork(RINGS, ALPHA).lk_by_distance(distance)
    axes.errorbar(distance, mean, deviation, fmt="o-", ms=3, capsize=3, label="Mean ± one standard deviation")
    mark_mid_edge(axes)
    axes.legend(loc="upper left")


def _over_cell(alpha: float, cell: int) -> tuple[Array, Array, Array, float]:
    """A mesh that fills the hexagon exactly, L_k over its largest value there, and that value."""
    network = HexNetwork(RINGS, alpha)
    x, y = (
        np.outer(np.linspace(0, 1, 61), edge) for edge in hexagon.on_boundary(np.linspace(0, 6, 6 * 30 + 1))
    )
    most = network.lk_max(cell=cell)
    return x, y, np.minimum(network.lk(x, y, cell=cell) / most, 1.0), most


def _colour_bar(figure: Figure, bands: Any, most: float) -> None:
    figure.colorbar(bands, shrink=0.8, label=rf"{_RELATIVE_LK}, with $L_{{k,\mathrm{{max}}}}$ = {most:.3f}")
