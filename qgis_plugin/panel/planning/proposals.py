"""The optimiser's proposals as HTML. The engine says which are ticked, so they follow Undo and any other edit."""

from __future__ import annotations

from typing import Any

from ...core import notes
from ...core.text import DOUBTFUL, Html, coloured, faint, heading, link, markup, number, paragraph, table, tr
from .figures import change_in_words


def proposals(plan: dict[str, Any], known_notes: list[dict[str, Any]]) -> str:
    """`plan` is the engine's account of it. A warning among the `known_notes` is not repeated."""
    search, listed = plan.get("search"), plan.get("proposals")
    if not (search or listed):
        return ""
    report = link(tr("Report"), "report-in", search["folder"]) if search else Html()
    early = paragraph(tr("The search was ended early. A longer one may find more."))
    early *= bool(search and search["stopped"])
    if not listed:
        nothing = tr("No worthwhile change was found within the limits.")
        return heading(tr("Proposals")) + (early or paragraph(nothing)) + paragraph(report)
    rows = [
        (link("☑" if each["applied"] else "☐", "tick", each["rank"]), _in_words(each), _gain(each))
        for each in listed
    ]
    links = " · ".join(filter(None, [link(tr("tick all"), "tick", None), report]))
    meaning = tr(
        "In the search's order, each with its own gain in points of served share, given those above it."
    )
    known = {note["code"] for note in known_notes}
    own = {"notes": [note for note in (search["notes"] if search else ()) if note["code"] not in known]}
    return (
        heading(Html(f"{markup(tr('Proposals'))}: {links}"))
        + early
        + paragraph(faint(meaning))
        + table((), rows, 2)
        + notes.of_level(own, "warning")
    )


def _gain(proposal: dict[str, Any]) -> str:
    if proposal["stale"]:
        return coloured(tr("out of date"), DOUBTFUL)
    return "" if proposal["gain_points"] is None else number(proposal["gain_points"], 2, sign=True)


def _in_words(proposal: dict[str, Any]) -> Html:
    if proposal["action"] == "add":
        place = {"bounds": [proposal["lon"], proposal["lat"]] * 2}
        return Html(f"{link(proposal['site_id'], 'hole', place)} {markup(tr('new site'))}")
    words = ", ".join(change_in_words(*each) for each in proposal["changes"])
    return Html(f"{link(', '.join(proposal['sectors']), 'sectors', proposal['sectors'])} {markup(words)}")
