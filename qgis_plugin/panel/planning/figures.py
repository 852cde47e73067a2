"""The live plan's gains, holes and changes as HTML."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.legends import service_name
from ...core.reports import gained_and_lost, percent, printed_figures
from ...core.text import (
    BAD,
    FAINT,
    GAINED,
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
    from cdma_gis.resident.messages import (
        CoverageHole,
        MapReply,
        OperatorFigures,
        SectorChange,
        ServiceGain,
        WorkOrderReply,
        ZoneGains,
    )

_MOST_CHANGES = 12
_MOST_BLAMED = 3


def _gain_rows(by_service: dict[str, ServiceGain]) -> list[tuple[Any, ...]]:
    return [
        (
            service_name(name),
            percent(each["served_before_pct"]),
            percent(each["served_after_pct"]),
            *gained_and_lost(each["served_gained_km2"], each["served_lost_km2"]),
        )
        for name, each in by_service.items()
    ]


def zone(found: ZoneGains | None) -> str:
    """The served shares of the ground round the edited sectors."""
    if not found:
        return ""
    title = tr("Within {distance} km of the edits").format(distance=number(found["within_m"] / 1000))
    return heading(title) + table((), _gain_rows(found["gains"]))


def printed(found: MapReply) -> list[str]:
    """The gains as plain lines, for a print layout."""
    services = {"kind": "comparison", "services": found["gains"]}
    changed = tr("Changed sectors: {count}").format(count=number(found["changed_sectors"]))
    return [*printed_figures(services, {}), changed]


def gains(found: MapReply) -> str:
    """The table of each service's served share, in the baseline and now."""
    rows = _gain_rows(found["gains"])
    above = heading(tr("Any operator")) if found["operators"] else ""
    return above + table((tr("Served"), tr("Baseline"), tr("Now"), tr("Gained km²"), tr("Lost km²")), rows)


def _served_pct(operators: dict[str, OperatorFigures], operator: str, service: str) -> float | None:
    services = operators[operator]["services"] if operator in operators else {}
    return services[service]["served_pct"] if service in services else None


def operators(found: MapReply) -> str:
    """A table with a row for each operator: its served shares, and by how many points each has moved from the
    baseline.
    """

    def cell(operator: str, service: str) -> Html:
        was = _served_pct(found["baseline_operators"], operator, service)
        now = _served_pct(found["operators"], operator, service)
        step = 0 if was is None or now is None else round(now - was, 1)
        moved = f"<br>{coloured(number(step, 1, sign=True), GAINED if step > 0 else BAD)}" if step else ""
        return Html(markup(percent(now)) + moved)

    rows = [(name, *(cell(name, each) for each in found["gains"])) for name in sorted(found["operators"])]
    return table((tr("Operator"), *map(service_name, found["gains"])), rows) if rows else ""


def holes(found: list[CoverageHole] | None, services: list[str], chosen: str | None) -> str:
    """The chosen service's coverage holes, with links to the other services'. `found` is None while they are awaited."""
    choices = [
        Html(f"<b>{markup(service_name(name))}</b>")
        if name == chosen
        else link(service_name(name), "holes", name)
        for name in services
    ]
    title = f'<p style="margin-top:10px; margin-bottom:3px"><b>{markup(tr("Holes"))}:</b> {" · ".join(choices)}</p>'
    if not found:
        return title + paragraph(
            faint(tr("Calculating…") if found is None else tr("All the ground is served."))
        )
    rows = []
    for rank, hole in enumerate(found, 1):
        blamed = ", ".join(link(name, "sector", name, FAINT) for name in hole["sectors"][:_MOST_BLAMED])
        cause = link(f"{rank}. {tr(hole['verdict'])}", "hole", hole)
        edge = " " + faint(tr("at the map's edge")) if hole["at_edge"] else ""
        rows.append(
            (
                Html(f"{cause}{edge}<br><small>{blamed}</small>"),
                f"{number(hole['area_km2'], 2 if hole['area_km2'] >= 0.01 else 4)} km²",
            )
        )
    return title + table((), rows)


def changes(found: MapReply) -> str:
    """The changes from the baseline: a line for each sector, or one for a site whose sectors all changed alike."""
    said: dict[tuple[str, str], list[str]] = {}
    for change in found["changes"]:
        names = said.setdefault((change["site_id"], _in_words(change)), [])
        names += [] if change["sector_id"] in names else [change["sector_id"]]
    rows = [
        (link(names[0] if len(names) == 1 else f"{site} ({len(names)})", "sectors", names), words)
        for (site, words), names in said.items()
    ]
    if not rows:
        return ""
    title = tr("Changed sectors: {count}").format(count=number(found["changed_sectors"]))
    return heading(title) + table((), rows[:_MOST_CHANGES] + [("…", "")] * (len(rows) > _MOST_CHANGES), 2)


def work_order(work: WorkOrderReply) -> str:
    """The work order: a row for each sector, with its values under the user's own headers."""
    kinds = {"added": tr("added"), "switched on": tr("on the air"), "switched off": tr("off the air")}
    kinds |= {"reshaped": tr("reshaped")}
    rows: list[tuple[str, str, str]] = []
    for line in work["lines"]:
        headers = [key.removeprefix("new_") for key in line if key.startswith("new_")]
        pairs = {header: [line[f"{side}_{header}"] for side in ("old", "new")] for header in headers}
        shown = 1 if line["change"] == "added" else 2  # a new sector has no old values
        said = "; ".join(
            f"{header}: {' → '.join(map(_as_in_the_table, pair[-shown:]))}"
            for header, pair in pairs.items()
            if pair != [None, None]
        )
        words = "\n".join(filter(None, [kinds.get(line["change"]), said]))
        rows.append((_unbroken(line["source_id"]), _unbroken(line["carrier"]), words))
    rows += [("…", "", "")] * (work["sectors"] > len(rows))
    return table((tr("Sector"), tr("Carrier"), tr("Change")), rows, 3) if rows else ""


def _unbroken(text: str) -> Html:
    return Html(f"<nobr>{markup(text)}</nobr>")


def _as_in_the_table(value: Any) -> str:
    return "–" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _in_words(change: SectorChange) -> str:
    if change["change"] != "changed":
        return tr("added, or on the air") if change["change"] == "added" else tr("off the air")
    if change["column"] in ("lon", "lat", "geometry"):
        return tr("reshaped") if change["column"] == "geometry" else tr("moved")
    return change_in_words(change["column"], change["old"], change["new"])


def change_in_words(column: str, old: Any, new: Any) -> str:
    """One changed value, as in “Tilt 2 → 4”."""

    def cell(value: Any) -> str:
        is_number = isinstance(value, (int, float))
        return number(value, int(round(value, 1) % 1 != 0)) if is_number else str(value or "–")

    names = {"azimuth": tr("Azimuth"), "etilt_deg": tr("Tilt"), "height_m": tr("Height")}
    names |= {"power_dbm": tr("Power"), "pilot_dbm": tr("Pilot"), "mtilt_deg": tr("Mech. tilt")}
    names["code"] = tr("Code")
    return f"{names.get(column, column)} {cell(old)} → {cell(new)}"
