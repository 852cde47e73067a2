"""The link budget at a place, as HTML."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .legends import service_name
from .notes import notes
from .reports import section_figures
from .text import (
    BAD,
    DOUBTFUL,
    GAINED,
    GOOD,
    Html,
    coloured,
    faint,
    heading,
    link,
    markup,
    number,
    paragraph,
    table,
    tr,
)

if TYPE_CHECKING:
    from cdma_gis.resident.messages import LinkBudget


def link_budget_html(budget: LinkBudget, ink: str = "") -> str:
    """The link budget on each carrier, and its notes.

    In the panel, `ink` is the page's colour of text, and each sector's row is a link.
    """
    return "".join(_carrier_budget(each, ink) for each in [budget, *budget["other_carriers"]]) + notes(
        budget, bool(ink)
    )


def _carrier_budget(budget: Mapping[str, Any], ink: str) -> str:
    server = budget["server"]
    carrier = tr("Carrier {label}").format(label=budget["carrier"])
    if budget["rscp_dbm"] is None:
        return heading(tr("No server")) + paragraph(f"{carrier}: " + tr("no sector is in range."))
    levels = f"RSCP {number(budget['rscp_dbm'], 1)} dBm · Ec/Io {number(budget['ecio_db'], 1)} dB · {carrier}"
    if "grade" in budget:
        levels += f"\n{tr('Signal grade')}: {budget['grade'] or tr('No grade')}"
    if server is None:
        return (
            heading(tr("No server: the pilot is too weak")) + paragraph(levels) + _sector_table(budget, ink)
        )
    name = markup(tr("Server {name}").format(name=server["sector_id"]))
    return (
        heading(Html(f"{name} · L<sub>k</sub> = {number(budget['lk'], 3)}"))
        + paragraph(levels)
        + _services(budget["services"])
        + section_figures(budget)
        + heading(tr("Server and strongest interferers"))
        + _sector_table(budget, ink)
    )


def _services(services: dict[str, Any]) -> str:
    columns = {
        "rho": (Html("ρ<sub>k</sub>"), lambda value: number(value, 3)),
        "probability": (tr("Chance"), lambda value: f"{number(100 * value)}%"),
        "uplink_db": (tr("Uplink dB"), lambda value: number(value, 1, sign=True)),
    }
    shown = {
        key: each for key, each in columns.items() if all(key in service for service in services.values())
    }
    rows = [
        (
            service_name(name),
            coloured(tr(each["verdict"]), (DOUBTFUL if each["limit"] else GOOD) if each["covered"] else BAD),
            *(as_text(each[key]) for key, (_, as_text) in shown.items()),
        )
        for name, each in services.items()
    ]
    return table((tr("Service"), tr("Verdict"), *(title for title, _ in shown.values())), rows, 2)


def _sector_table(budget: Mapping[str, Any], ink: str) -> str:
    rows = []
    for each in filter(None, [budget["server"], *budget["interferers"]]):
        tilt_deg = each["etilt_deg"] + each["mtilt_deg"] if "etilt_deg" in each else None
        cells = [each["sector_id"], number(each["distance_km"], 2)]
        cells += [number(each.get("azimuth")), number(tilt_deg), number(each["height_m"])]
        cells += [
            number(each["path_loss_db"] + each.get("local_db", 0)),
            number(each["received_dbm"], 1),
            number(each["lk_part"], 2),
        ]
        marked = [
            link(cell, "sector", cells[0], GAINED if not at else ink) if ink else cell
            for at, cell in enumerate(cells)
        ]
        rows.append([Html(f"<small><nobr>{markup(cell)}</nobr></small>") for cell in marked])
    titles = [tr("Sector"), "km", tr("Azim."), tr("Tilt"), tr("Height"), tr("Loss dB"), tr("Total dBm")]
    titles[-2:] = ["\n".join(each.rsplit(" ", 1)) for each in titles[-2:]]  # the ids need the width
    header = [Html(f"<small>{each}</small>") for each in (*map(markup, titles), "L<sub>k</sub>")]
    meaning = tr(
        "RSCP is the server's pilot alone. Total is all the power that arrives from a sector, which is what "
        "interferes; the last column is its part of the interference ratio."
    )
    return table(header, rows) + paragraph(faint(meaning))
