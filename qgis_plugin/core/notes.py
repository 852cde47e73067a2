"""The engine's notes as HTML: each kind once, under a headline in the panel's language, with what can be done."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import open_data, schema
from .engine import reword_for_qgis
from .text import DOUBTFUL, Html, bullets, coloured, faint, heading, link, markup, number, paragraph, tr

if TYPE_CHECKING:
    from cdma_gis.resident.messages import NoteEntry


def headline(note: NoteEntry) -> str:
    """The translated title of a note's code."""
    return tr(schema.schema()["notes"].get(note["code"], note["code"]))


def count_line(found: Mapping[str, Any]) -> str:
    """A line that counts the warnings and links to them, for the top of a long page."""
    count = len({note["code"] for note in found["notes"] if note["level"] == "warning"})
    text = tr("Warnings: {count}. The map may be wrong.").format(count=count)
    return paragraph(Html(f'<a href="#warning" style="color:{DOUBTFUL}">{markup(text)}</a>')) if count else ""


def of_level(found: Mapping[str, Any], level: str, links: bool = True) -> str:
    """The notes of one `level`, which is warning or assumption. `links` work only in the panel."""
    title = tr("Warnings") if level == "warning" else tr("Assumed")
    if "notes" not in found:  # a run from before notes had codes
        return bullets(title, [reword_for_qgis(line) for line in found.get(f"{level}s", ())])
    kinds: dict[str, list[NoteEntry]] = {}
    for note in found["notes"]:
        if note["level"] == level:
            kinds.setdefault(note["code"], []).append(note)
    named = Html(f'<a name="{level}">{markup(title)}</a>')
    return (heading(named) if kinds else "") + "".join(
        _notes_of_one_code(each, links) for each in kinds.values()
    )


def notes(found: Mapping[str, Any], links: bool = True) -> str:
    """The warnings, and then the assumptions."""
    return of_level(found, "warning", links) + of_level(found, "assumption", links)


def _notes_of_one_code(same: Sequence[NoteEntry], links: bool) -> str:
    name = headline(same[0])
    lines: list[str] = [coloured(name, DOUBTFUL) if same[0]["level"] == "warning" else markup(name)]
    lines += [faint(text) for text in dict.fromkeys(reword_for_qgis(note["text"]) for note in same)]
    if remedies := _remedies(same, links):
        lines.append(" &nbsp;·&nbsp; ".join(remedies))
    return f'<p style="margin-top:2px; margin-bottom:6px">{"<br>".join(lines)}</p>'


def _remedies(same: Sequence[NoteEntry], links: bool) -> list[Html]:
    sectors = list(dict.fromkeys(name for note in same for name in note["sectors"]))
    advice = {key: value for note in same for key, value in note.get("advice", {}).items()}
    keys = [key for key in dict.fromkeys(key for note in same for key in note["keys"]) if key not in advice]
    if not links:
        settings = [*(f"{key} = {schema.toml_value(value)}" for key, value in advice.items()), *keys]
        return [faint(each) for each in settings]
    remedies = [link(tr("Show the sectors ({count})").format(count=number(len(sectors))), "sectors", sectors)]
    remedies = remedies if sectors else []
    if ground := {key: value for key, value in advice.items() if open_data.is_name(value)}:
        names = {key.removeprefix("propagation."): value for key, value in ground.items()}
        remedies.append(link(tr("Use open terrain and land cover") + "…", "ground", names))
    for key, value in advice.items():
        if key in ground:
            continue
        text = tr("Set {setting} to {value}").format(setting=_label(key), value=schema.toml_value(value))
        remedies.append(link(text, "apply", {key: value}))
    opened = {_label(key, whole=False): key for key in keys if schema.key_named(key)}
    return remedies + [link(f"{label}…", "setting", key) for label, key in opened.items()]


def _label(dotted: str, whole: bool = True) -> str:
    key = schema.key_named(dotted)
    inner = dotted.split(".", 2)[2:]
    return dotted if key is None else ": ".join([tr(key["label"]), *(inner if whole else ())])
