"""Maps as Matplotlib figures, in the grid's coordinates, for users to draw on."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.pictures.notebook_figure import new_figure
from cdma_gis.export.pictures.painting import BARE_GROUND, MOST_LEGEND_ENTRIES, MapPanel, colour_in, scale_bar
from cdma_gis.results.catalogue import CLEAR, LegendClass

_PANEL_IN = 6.4
_LEGEND_ROW_IN = 0.23


def draw(panels: Sequence[MapPanel], grid: MapGrid, sites: tuple[Array, Array], note: str = "") -> Figure:
    """Draw the panels side by side in a new figure, each with its legend, scale bar and sites."""
    shape = min(max(grid.height / grid.width, 0.35), 1.25)
    rows = max(
        -(-(len(panel.classes) + 1) // 4) if len(panel.classes) <= MOST_LEGEND_ENTRIES else 1
        for panel in panels
    )
    below_in = 0.45 + rows * _LEGEND_ROW_IN
    width_in = len(panels) * (_PANEL_IN + 0.2) + 0.2
    height_in = _PANEL_IN * shape + below_in + 0.42
    figure = new_figure((width_in, height_in), shown=True)
    for index, panel in enumerate(panels):
        left_in = 0.2 + index * (_PANEL_IN + 0.2)
        axes = figure.add_axes(
            (left_in / width_in, below_in / height_in, _PANEL_IN / width_in, _PANEL_IN * shape / height_in)
        )
        _draw_map(axes, panel, grid, sites)
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_color("#999999")
        figure.text(left_in / width_in, 1 - 0.3 / height_in, panel.title, size=11, parse_math=False)
        _scale_bar(axes, grid)
        corner = (left_in / width_in, (below_in - 0.04) / height_in)
        _legend(figure, axes, panel, bbox_to_anchor=corner, ncols=4, borderaxespad=0)
    figure.text(
        0.2 / width_in,
        0.12 / height_in,
        note,
        size=8 if len(panels) > 1 else 6.5,
        color="#555555",
        parse_math=False,
    )
    return figure


def draw_on(axes: Axes, panel: MapPanel, grid: MapGrid, sites: tuple[Array, Array]) -> Axes:
    """Draw one panel on the user's axes, with its legend to their right.

    Their ticks stand in for the scale bar, which would be wrong after a zoom.
    """
    if not isinstance(axes, Axes):
        raise InputError(
            f"ax is a {type(axes).__name__}. Give one Matplotlib Axes, as plt.subplots() returns."
        )
    _draw_map(axes, panel, grid, sites)
    axes.set_title(panel.title, parse_math=False)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    _legend(axes, axes, panel, bbox_to_anchor=(1, 1))
    return axes


def _draw_map(axes: Axes, panel: MapPanel, grid: MapGrid, sites: tuple[Array, Array]) -> None:
    west, south, east, north = grid.bounds
    image = colour_in(panel.values, panel.classes, panel.nodata, BARE_GROUND)
    axes.imshow(image, extent=(west, east, south, north), origin="upper", interpolation="nearest")
    own = panel.sites or sites
    size = min(max(45 / math.sqrt(len(own[0])), 0.7), 4.0)
    axes.plot(*own, "o", ms=size, mfc="#111111", mec="white", mew=size / 8, label="Site")
    axes.set(xlim=(west, east), ylim=(south, north))


def _legend(owner: Figure | Axes, axes: Axes, panel: MapPanel, **placing: Any) -> None:
    shown = panel.classes if len(panel.classes) <= MOST_LEGEND_ENTRIES else []
    patches = [
        Patch(fc=BARE_GROUND if each.colour == CLEAR else each.colour, ec="#999999", lw=0.4) for each in shown
    ]
    dots = [line for line in axes.lines if line.get_label() == "Site"][-1]
    legend = owner.legend(
        [*patches, dots],
        [*(each.label for each in shown), "Site"],
        loc="upper left",
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
        handlelength=1.4,
        **placing,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def save_png(figure: Figure, target: Path | Any) -> None:
    """Save a figure as a PNG, to a path or a binary file."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(target, format="png", pil_kwargs={"compress_level": 3})


def legend_figure(title: str, classes: Sequence[LegendClass]) -> Figure:
    """A legend alone, on white."""
    shown = [each for each in classes if each.colour != CLEAR][:MOST_LEGEND_ENTRIES]
    figure = Figure((6, 6), dpi=100)
    FigureCanvasAgg(figure)
    legend = figure.legend(
        [Patch(fc=each.colour, ec="#999999", lw=0.4) for each in shown],
        [each.label for each in shown],
        title=title,
        alignment="left",
        loc="center",
        frameon=False,
        fontsize=9,
        title_fontproperties={"weight": "bold", "size": 9},
    )
    for text in (*legend.get_texts(), legend.get_title()):
        text.set_parse_math(False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        box = legend.get_window_extent()
    figure.set_size_inches(box.width / figure.dpi + 0.1, box.height / figure.dpi + 0.1)
    return figure


def _scale_bar(axes: Any, grid: MapGrid) -> None:
    share, label = scale_bar(grid)
    ends = [0.03, 0.03 + share]
    axes.plot(ends, [0.025] * 2, color="white", lw=5, transform=axes.transAxes, solid_capstyle="butt")
    axes.plot(ends, [0.025] * 2, color="#111111", lw=2.5, transform=axes.transAxes, solid_capstyle="butt")
    box = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1.5}
    axes.annotate(
        label, (sum(ends) / 2, 0.025), (0, 6), "axes fraction", "offset points", ha="center", size=9, bbox=box
    )
