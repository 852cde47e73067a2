"""A search's proposals as HTML. The engine says which are ticked, so they follow Undo and any other edit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core import notes
from ...core.text import DOUBTFUL, Html, coloured, faint, heading, link, markup, number, paragraph, table, tr
from .figures import change_in_words

if TYPE_CHECKING:
    from cdma_gis.resident.messages import NoteEntry, PlanState, ProposalEntry


def is_retirement(plan: PlanState) -> bool:
    """Whether the plan's proposals are steps of a retirement. A script's plan has no `search`."""
    search = plan.get("search")
    kind = search.get("kind") if search else None
    return kind == "retirement" or any(each["action"] == "retire" for each in plan.get("proposals") or ())


def proposals(plan: PlanState, known_notes: list[NoteEntry]) -> str:
    """A plan's proposals, each with a tick box. A warning among the `known_notes` is not repeated."""
    search = plan.get("search")
    listed = plan.get("proposals")
    if not (search or listed):
        return ""
    report = link(tr("Report"), "report-in", search["folder"]) if search else Html()
    early = paragraph(tr("The search was ended early. A longer one may find more."))
    retiring = is_retirement(plan)
    loss_map = link(tr("Map of the loss"), "loss-in", search["folder"]) if search and retiring else Html()
    early *= bool(search and search["stopped"])
    if not listed:
        nothing = tr("No worthwhile change was found within the limits.")
        nothing = tr("Nothing can be retired within the limits.") if retiring else nothing
        return heading(tr("Proposals")) + (early or paragraph(nothing)) + paragraph(report)
    rows = [
        (
            link("☑" if each["applied"] else "☐", "tick", each["rank"]),
            _in_words(each),
            _figure(each, retiring),
        )
        for each in listed
    ]
    links = " · ".join(filter(None, [link(tr("tick all"), "tick", None), loss_map, report]))
    meaning = tr(
        "In the search's order, each with its own gain in points of served share, given those above it."
    )
    caution = ""
    if retiring:
        meaning = tr(
            "In order, each with the share of the carried traffic that is lost by it and those above it."
        )
        caution = paragraph(
            faint(
                tr(
                    "The served share below can rise as sites go, because interference falls. It does not show the loss."
                )
            )
        )
    known = {note["code"] for note in known_notes}
    own = {"notes": [note for note in (search["notes"] if search else ()) if note["code"] not in known]}
    return (
        heading(Html(f"{markup(tr('Proposals'))}: {links}"))
        + early
        + paragraph(faint(meaning))
        + table((), rows, 2)
        + notes.of_level(own, "warning")
        + caution
    )


def _figure(proposal: ProposalEntry, retiring: bool) -> str:
    if proposal["stale"]:
        return coloured(tr("out of date"), DOUBTFUL)
    if retiring:
        return "" if proposal["lost_pct"] is None else f"{number(proposal['lost_pct'], 2)}%"
    return "" if proposal["gain_points"] is None else number(proposal["gain_points"], 2, sign=True)


def _in_words(proposal: ProposalEntry) -> Html:
    if proposal["action"] == "add":
        place = {"bounds": [proposal["lon"], proposal["lat"]] * 2}
        return Html(f"{link(proposal['site_id'], 'hole', place)} {markup(tr('new site'))}")
    if proposal["action"] == "retire":
        sites = proposal["sites"]
        carriers = " + ".join(proposal["carriers"])
        name = sites[0] if len(sites) == 1 else tr("{count} sites").format(count=number(len(sites)))
        off = ", ".join([tr("switch off"), tr("carrier {label}").format(label=carriers)])
        return Html(f"{link(name, 'sectors', proposal['sectors'])} {markup(off)}")
    words = ", ".join(change_in_words(*each) for each in proposal["changes"])
    return Html(f"{link(', '.join(proposal['sectors']), 'sectors', proposal['sectors'])} {markup(words)}")
