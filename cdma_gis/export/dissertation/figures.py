"""The list of figures, and the frame that they share."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib import style
from matplotlib.figure import Figure

from cdma_gis.export.dissertation import cell_maps, curves
from cdma_gis.export.dissertation.conditions import ALPHA, ORTHOGONALITY, RINGS, SOURCE, SYSTEM_TITLES

_STYLE = {"axes.grid": True, "grid.alpha": 0.3, "legend.fontsize": 9, "legend.title_fontsize": 9}


class DissertationFigure(NamedTuple):
    """One figure: its number in the dissertation, its caption, and how to draw it."""

    number: str
    title: str
    conditions: str
    draw: Callable[[Figure], None]

    @property
    def file_name(self) -> str:
        return f"figure_{self.number.replace('.', '_')}.png"

    @property
    def caption(self) -> str:
        return f"Figure {self.number}. {self.title}\n{self.conditions}"

    def figure(self) -> Figure:
        figure = Figure(figsize=(7.5, 5), dpi=120, layout="constrained")
        figure.suptitle(self.caption, size=11)
        figure.supxlabel(f"Computed by cdma-gis, after {SOURCE}", size=7, color="dimgrey")
        self.draw(figure)
        return figure

    def write(self, path: Path) -> None:
        with style.context(["default", _STYLE]):  # the same picture whatever the user's matplotlibrc
            self.figure().savefig(path, metadata={"Title": self.caption})


def _in_cell(alpha: float, cell: int = 0) -> str:
    return f"{'Corner cell of the outer ring' if cell else 'Centre cell'}, {RINGS} rings, α = {alpha:g}"


def _contours(number: str, cell: int) -> DissertationFigure:
    title = "Other-cell interference across the cell"
    return DissertationFigure(number, title, _in_cell(ALPHA, cell), partial(cell_maps.lk_contours, cell=cell))


def _surface(number: str, alpha: float, cell: int = 0) -> DissertationFigure:
    title = "Other-cell interference as a surface, with its projection"
    return DissertationFigure(
        number, title, _in_cell(alpha, cell), partial(cell_maps.lk_surface, alpha=alpha, cell=cell)
    )


def _reuse(number: str, alpha: float, eps: float) -> DissertationFigure:
    draw = partial(curves.reuse_against_chi, alpha=alpha, orthogonality=eps)
    return DissertationFigure(
        number, "Reuse efficiency against jamming margin [3.9]", f"{_in_cell(alpha)}, ε = {eps:g}", draw
    )


def _both_equations(number: str, power_ratio: float) -> DissertationFigure:
    conditions = f"Other stations at {power_ratio:g} × the server's power, ε = {ORTHOGONALITY:g}, activity 1"
    draw = partial(curves.load_by_both_equations, power_ratio=power_ratio)
    return DissertationFigure(number, "Load by the new and the classical pole equations", conditions, draw)


def _services(number: str, system: str) -> DissertationFigure:
    title = f"{SYSTEM_TITLES[system]}: each service's load against distance [4.14]"
    draw = partial(curves.load_against_distance, system=system)
    return DissertationFigure(
        number, title, f"{_in_cell(ALPHA)}, ε = {ORTHOGONALITY:g}, mean over directions", draw
    )


FIGURES = (
    DissertationFigure(
        "3.1",
        "Other-cell interference against distance [3.6]",
        f"Centre cell, {RINGS} rings",
        cell_maps.lk_against_distance,
    ),
    DissertationFigure(
        "3.2",
        "Other-cell interference in each cell: mean L, and largest L in brackets",
        f"{RINGS} rings, α = {ALPHA:g}",
        cell_maps.lk_of_every_cell,
    ),
    _contours("3.3", 0),
    _contours("3.4", cell_maps.OUTER_CELL),
    _surface("3.5", 2),
    _surface("3.6", 3),
    _surface("3.7", 4),
    _surface("3.8", 4, cell_maps.OUTER_CELL),
    DissertationFigure(
        "3.9",
        "Other-cell interference: mean and spread by distance",
        _in_cell(ALPHA),
        cell_maps.lk_mean_and_deviation,
    ),
    _reuse("3.10", 2, ORTHOGONALITY),
    _reuse("3.11", 3, ORTHOGONALITY),
    _reuse("3.12", 4, ORTHOGONALITY),
    _reuse("3.13", 4, 0),
    _reuse("3.14", 4, 1),
    _both_equations("4.1", 1),
    _both_equations("4.2", 0.5),
    _both_equations("4.3", 2),
    DissertationFigure(
        "4.4",
        "Load against reuse efficiency [4.17]",
        f"Equal powers, ε = {ORTHOGONALITY:g}, activity 1",
        curves.load_against_reuse,
    ),
    _services("4.5", "wcdma"),
    _services("4.6", "evdo"),
)
