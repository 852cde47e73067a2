"""A run's overview.png. Pillow paints it, since importing Matplotlib would take longer than mapping a city."""

import importlib.util
import math
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.pictures import painting
from cdma_gis.results.catalogue import CLEAR
from cdma_gis.results.run import Run, grid_of

# Sizes are in pixels.
_WIDTH = 768
_TALLEST = 960
_GAP = 24
_TITLE = 50
_ROW = 28
_INK = "#111111"
_FAINT = "#999999"
_SMOOTHING = 4


def write_overview(result: Run, path: Path) -> None:
    """The overview's maps side by side, each with its legend, scale bar and sites."""
    panels = painting.overview_panels(result)
    grid = grid_of(result)
    sites = painting.site_positions(result)
    scale = min(_WIDTH / grid.width, _TALLEST / grid.height)
    size = max(round(scale * grid.width), 1), max(round(scale * grid.height), 1)
    legends = [_legend(panel) for panel in panels]
    note = painting.caption(result)
    across = len(panels) if len(panels) <= 3 else math.ceil(len(panels) / 2)
    width = max(across * (_WIDTH + _GAP) + _GAP, round(_font(12).getlength(note)) + 2 * _GAP)
    row_height = _TITLE + size[1] + max(legend.height for legend in legends)
    height = math.ceil(len(panels) / across) * row_height + 2 * _GAP
    page = Image.new("RGB", (width, height), "white")
    pen = ImageDraw.Draw(page)
    for index, (panel, legend) in enumerate(zip(panels, legends, strict=True)):
        left = _GAP + index % across * (_WIDTH + _GAP)
        top = _TITLE + index // across * row_height
        title = _one_line(panel.title)
        points = max(min(18, int(18 * _WIDTH / max(_font(18).getlength(title), 1))), 8)
        pen.text((left, top - 12), title, _INK, _font(points), anchor="ls")
        page.paste(_map(panel, grid, panel.sites or sites, size), (left, top))
        page.paste(legend, (left, top + size[1] + 8))
    pen.text((_GAP, height - 14), note, "#555555", _font(12), anchor="ls")
    page.save(path, "png", compress_level=3)


def _map(
    panel: painting.MapPanel, grid: MapGrid, sites: tuple[Array, Array], size: tuple[int, int]
) -> Image.Image:
    colours = Image.fromarray(
        painting.colour_in(panel.values, panel.classes, panel.nodata, painting.BARE_GROUND)
    )
    image = Image.new("RGB", size, "white")
    colours = colours.resize(size, Image.Resampling.NEAREST)
    image.paste(colours, mask=colours)
    west, south, east, north = grid.bounds
    shares = np.column_stack([(sites[0] - west) / (east - west), (north - sites[1]) / (north - south)])
    shares = shares[((shares >= 0) & (shares <= 1)).all(axis=1)]
    dot = _dot(round(min(max(90 / math.sqrt(len(shares) + 1), 2), 8)))
    for x, y in np.unique(np.round(shares * size - dot.width / 2).astype(int), axis=0).tolist():
        image.paste(dot, (x, y), dot)
    pen = ImageDraw.Draw(image)
    share, label = painting.scale_bar(grid)
    left = 20
    right = 20 + round(share * size[0])
    y = size[1] - 18
    pen.rectangle((left - 6, y - 24, max(right, left + _font(14).getlength(label)) + 6, y + 8), "white")
    pen.rectangle((left, y - 2, right, y + 1), _INK)
    pen.text((left, y - 8), label, _INK, _font(14), anchor="ls")
    pen.rectangle((0, 0, size[0] - 1, size[1] - 1), outline=_FAINT)
    return image


def _legend(panel: painting.MapPanel) -> Image.Image:
    classes = panel.classes if len(panel.classes) <= painting.MOST_LEGEND_ENTRIES else []
    labels = [*(_one_line(each.label) for each in classes), "Site"]
    column = min(round(max(map(_font(14).getlength, labels))) + 56, _WIDTH)
    columns = _WIDTH // column
    image = Image.new("RGB", (_WIDTH, _ROW * math.ceil(len(labels) / columns)), "white")
    pen = ImageDraw.Draw(image)
    for index, label in enumerate(labels):
        x = index % columns * column
        y = index // columns * _ROW + _ROW // 2
        if index < len(classes):
            colour = classes[index].colour
            pen.rectangle(
                (x, y - 6, x + 24, y + 6), painting.BARE_GROUND if colour == CLEAR else colour, _FAINT
            )
        else:
            image.paste(_dot(8), (x + 8, y - 4), _dot(8))
        pen.text((x + 32, y), label, _INK, _font(14), anchor="lm")
    return image


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _dot(side: int) -> Image.Image:
    large = Image.new("RGBA", (_SMOOTHING * side,) * 2, "#ffffff00")
    ImageDraw.Draw(large).ellipse((0, 0, large.width - 1, large.height - 1), _INK, "white", side // 2)
    return large.reduce(_SMOOTHING)


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Matplotlib's own DejaVu Sans, which has more scripts than Pillow's font."""
    package = Path(getattr(importlib.util.find_spec("matplotlib"), "origin", "")).parent
    path = package / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
    return ImageFont.truetype(path, size) if path.is_file() else ImageFont.load_default(size)
