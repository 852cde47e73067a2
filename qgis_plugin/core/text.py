"""Translation, numbers and HTML. Whatever comes from a user's files is escaped here."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator

HOME = Path(__file__).parents[1]
NAME = "cdma-gis"
# Legible on light and dark themes alike.
GOOD = "#23954f"
DOUBTFUL = "#c27400"
BAD = "#e0443e"
GAINED = "#3585d6"
FAINT = "#858585"


def tr(text: str) -> str:
    return QCoreApplication.translate("CdmaGis", text)


def load_translator() -> QTranslator | None:
    """The translation into QGIS's language, if there is one."""
    translator = QTranslator()
    language = QgsSettings().value("locale/userLocale", "") or QLocale().name()
    found = translator.load(f"cdma_gis_{language}", str(HOME / "i18n"))
    return translator if found else None


def number(value: float | None, decimals: int = 0, sign: bool = False) -> str:
    """A number in the user's locale, or a dash for None. With `sign`, a positive one has a plus."""
    if value is None:
        return "–"
    rounded = round(float(value), decimals) + 0.0  # no minus zero
    return "+" * (sign and rounded > 0) + QLocale().toString(rounded, "f", decimals).replace("-", "−")


class Html(str):
    """Text that is markup already."""


def markup(text: object) -> str:
    """Text escaped as HTML, unless it is `Html` already."""
    return text if isinstance(text, Html) else escape(str(text)).replace("\n", "<br>")


def coloured(text: str, colour: str) -> Html:
    return Html(f'<b style="color:{colour}">{markup(text)}</b>')


def heading(text: str) -> str:
    return f'<p style="margin-top:10px; margin-bottom:3px"><b>{markup(text)}</b></p>'


def paragraph(text: str) -> str:
    return f'<p style="margin-top:3px; margin-bottom:3px">{markup(text)}</p>'


def bullets(title: str, lines: Sequence[str]) -> str:
    """A titled list, or nothing when it is empty."""
    rows = "".join(f"<tr><td>•&nbsp;</td><td>{markup(line)}</td></tr>" for line in lines)
    return f"{heading(title)}<table>{rows}</table>" if lines else ""


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """An HTML table. The first `left` columns are aligned to the left, and the others to the right."""

    def cell(content: object, index: int, tag: str, shade: float) -> str:
        style = f"border-bottom: 1px solid rgba(128,128,128,{shade})"
        if tag == "th" and " " not in str(content):
            style += "; white-space: nowrap"  # Qt would break a word in a narrow column
        return (
            f'<{tag} align="{"left" if index < left else "right"}" style="{style}">{markup(content)}</{tag}>'
        )

    def line(cells: Sequence[object], tag: str, shade: float) -> str:
        return "".join(cell(content, index, tag, shade) for index, content in enumerate(cells))

    lines = [line(header, "th", 0.9)] * bool(header) + [line(row, "td", 0.2) for row in rows]
    body = "".join(f"<tr>{cells}</tr>" for cells in lines)
    return f'<table width="99%" cellpadding="3" style="border-collapse:collapse">{body}</table>'


def page(body: str) -> str:
    return f'<!DOCTYPE html><meta charset="utf-8"><body style="font-family:sans-serif">{body}</body>'


def faint(text: str) -> Html:
    return Html(f'<small style="color:{FAINT}">{markup(text)}</small>')


def link(text: str, action: str, argument: object, colour: str = GAINED) -> Html:
    """A link for the panel's pages, which hand `action` and `argument` to the link handler."""
    address = f"{action}:{json.dumps(argument).encode().hex()}"
    look = f"color:{colour}; text-decoration:none"
    return Html(f'<a href="{address}" style="{look}">{markup(text)}</a>')


def link_target(address: str) -> tuple[str, Any]:
    """The action and the argument in a `link`'s address."""
    action, _, argument = address.partition(":")
    return action, json.loads(bytes.fromhex(argument))


def numbered(name: str) -> Iterator[str]:
    """The name, and then “name (2)” and so on, for finding one that is free."""
    return itertools.chain([name], (f"{name} ({copy})" for copy in itertools.count(2)))
