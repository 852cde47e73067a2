"""Filling a template, in which every name from a user's file is escaped."""

import base64
import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from cdma_gis._version import __version__
from cdma_gis.rasters.open_data.data_sets import credits_for
from cdma_gis.studies.comparison.differences import file_name

MOST_ROWS = 5000  # a browser sorts this many at once
PRINTED_ROWS = 30  # as in style.css


class ReportColumn(NamedTuple):
    """A column of a report's table: the frame's column that it shows, its heading, and how a value is written."""

    key: str
    heading: str
    text: Callable[[Any], str] | None = None  # None for a column of names
    group: str = ""
    bar_full: float = 0  # the value that fills the cell with a bar; 0 for no bar
    alarm_over: float = math.inf


class ReportTable(NamedTuple):
    """A table for a template.

    `rows` are values in the columns' order. `last` rows stay at the foot when the others are sorted.
    """

    columns: list[ReportColumn]
    rows: list[tuple[Any, ...]]
    length: int
    last: list[tuple[Any, ...]]


def report_table(
    frame: pd.DataFrame, columns: Iterable[ReportColumn], last: pd.DataFrame | None = None
) -> ReportTable:
    """Make a table of the frame's first rows. Columns that the frame lacks are left out."""
    shown = [column for column in columns if column.key in frame]

    def rows(part: pd.DataFrame) -> list[tuple[Any, ...]]:
        values = part.reindex(columns=[column.key for column in shown]).astype(object)
        return list(values.where(values.notna(), None).itertuples(index=False, name=None))

    return ReportTable(shown, rows(frame.head(MOST_ROWS)), len(frame), [] if last is None else rows(last))


def percent(value: float) -> str:
    """Format a percentage, which is never rounded to all or nothing when it is not."""
    if 1e-4 < value < 0.05:
        return "<0.1%"
    return ">99.9%" if 99.95 <= value < 100 - 1e-4 else f"{value:.1f}%"


def amount(value: float) -> str:
    """Format a number to three digits at least, with no exponent."""
    digits = 2 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{min(max(digits, 0), 4)}f}".replace("-", "−")


def decimals(count: int) -> Callable[[float], str]:
    """A function that formats a number with this many decimals."""
    return lambda value: f"{value:z,.{count}f}".replace("-", "−")


def symbols(text: str) -> Markup:
    """Escape a text for HTML, and write L_k with a subscript."""
    return escape(text).replace("L_k", Markup("L<sub>k</sub>"))


def data_url(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def credits_of(summary: Any, other_files: Iterable[Path] = ()) -> list[str]:
    """List the credits that licences require, for a run's open data and for the other files that a page uses."""
    return list(dict.fromkeys([*summary.get("credits", ()), *credits_for(other_files)]))


def render(
    template: str,
    scripts: Sequence[str] = ("tables.js",),
    styles: Sequence[str] = ("style.css",),
    **content: Any,
) -> str:
    """Fill a template. The page's own policy lets it run these scripts alone.

    Each script or style is the name of a file among the templates, or a library's text.
    """
    loader = jinja2.PackageLoader("cdma_gis.export.report")
    pages = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters |= {"percent": percent, "amount": amount, "whole": decimals(0), "symbols": symbols}
    pages.globals |= {"printed_rows": PRINTED_ROWS, "zip": zip, "credits": ()}
    files = loader.list_templates()
    script, style = (
        "\n".join(loader.get_source(pages, each)[0] if each in files else each for each in parts)
        for parts in (scripts, styles)
    )
    return pages.get_template(template).render(
        script=Markup(script),  # no user's text  # nosec B704
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=Markup(style),  # no user's text  # nosec B704
        version=__version__,
        **content,
    )


def without_folders(texts: list[str], paths: list[str]) -> list[str]:
    """Cut each path in the texts to its file's name, so that a report does not show its author's folders."""
    for path in paths:
        for spelling in (path, path.replace("/", "\\")):
            texts = [text.replace(spelling, file_name(path)) for text in texts]
    return texts
