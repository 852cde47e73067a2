"""Matplotlib figures that a notebook shows exactly once, and that keep scripts clear of pyplot."""

import io
import sys
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """A figure that shows itself as a picture, whether or not pyplot knows it."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        picture = io.BytesIO()
        self.savefig(picture, format="png")
        display({"image/png": picture.getvalue(), "text/plain": repr(self)}, raw=True)
        if self.canvas.manager is not None:
            sys.modules["matplotlib.pyplot"].close(self)  # or the end of the cell would show it again


def new_figure(size_in: tuple[float, float], *, shown: bool, **options: Any) -> Figure:
    """Make an empty figure. If `shown`, a notebook shows it when the cell ends, as it does pyplot's."""
    if shown and _draws_inline():
        from matplotlib import pyplot

        return pyplot.figure(figsize=size_in, dpi=120, FigureClass=NotebookFigure, **options)
    figure = NotebookFigure(size_in, dpi=120, **options)
    FigureCanvasAgg(figure)
    return figure


def _draws_inline() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and ipython.get_ipython() is not None and "inline" in matplotlib.get_backend()
