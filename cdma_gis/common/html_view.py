"""The short table that a notebook shows for an object."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

_LEFT = 'style="text-align: left"'


def html_view(title: str, rows: Sequence[tuple[str, str]], notes: Sequence[str] = ()) -> str:
    """Return a title, a table of labels and values, and a list of notes as HTML. All text is escaped."""
    lines = [f"<div><strong>{escape(title)}</strong>", "<table>"]
    lines += [
        f"<tr><th {_LEFT}>{escape(label)}</th><td {_LEFT}>{escape(value)}</td></tr>" for label, value in rows
    ]
    lines.append("</table>")
    if notes:
        lines += ["<ul>", *(f"<li>{escape(note)}</li>" for note in notes), "</ul>"]
    lines.append("</div>")
    return "\n".join(lines)
