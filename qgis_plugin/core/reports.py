"""The engine's answers as HTML, for the panel and for the algorithms."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

from .engine import reword_for_qgis
from .legends import service_name
from .notes import notes, of_level
from .schema import key_named, label, section_title, switches
from .text import BAD, GAINED, Html, coloured, faint, heading, number, paragraph, table, tr

if TYPE_CHECKING:
    from cdma_gis.resident.messages import CheckReply

_MOST_ROWS = 200
_MOST_FILES = 4
_BAR_STEPS = 25
_UNITS = {"pct": "%", "kbps": " kb/s", "db": " dB", "dbm": " dBm", "km2": " km²"}


def network_line(report: Mapping[str, Any]) -> str:
    """The counts of sites and sectors, on one line."""
    text = tr("Sites: {sites} · Sectors: {sectors}")
    return text.format(sectors=number(report["sectors"]), sites=number(report["sites"]))


def percent(share_pct: float | None) -> str:
    return "–" if share_pct is None else f"{number(share_pct, 1)}%"


def gained_and_lost(gained_km2: float | None, lost_km2: float | None) -> list[str]:
    """Two coloured table cells, with the ground gained and the ground lost."""
    return [
        coloured(number(sign * km2, 2, sign=True), colour) if km2 else number(km2)
        for km2, sign, colour in ((gained_km2, 1, GAINED), (lost_km2, -1, BAD))
    ]


def network(report: CheckReply, links: bool = False) -> str:
    """The report of what `check` found."""
    parts = [heading(network_line(report)), rasters_and_patterns(report), notes(report, links)]
    for read in report["tables"]:
        rows = [
            (c["source"], c["read_as"] or tr("not read"), c["unit"], c["example"]) for c in read["columns"]
        ]
        parts += [
            heading(reword_for_qgis(read["name"])),
            table((tr("Column"), tr("Read as"), tr("Unit"), tr("Example")), rows, 4),
        ]
    carriers = [
        (
            c["carrier"],
            ", ".join(c["operators"]),
            number(c["freq_mhz"], 1),
            number(c["sites"]),
            number(c["sectors"]),
        )
        for c in report["carriers"]
    ]
    header = tr("Carrier"), tr("Operators"), "MHz", tr("Sites"), tr("Sectors")
    parts += [heading(tr("Carriers")), table(header, carriers, 2)]
    if operators := [(o["operator"], number(o["sites"]), number(o["sectors"])) for o in report["operators"]]:
        parts += [heading(tr("Operators")), table((tr("Operator"), tr("Sites"), tr("Sectors")), operators)]
    if suspicious := [
        (reword_for_qgis(s["table"]), s["row"], s["problem"], s["action"]) for s in report["suspicious"]
    ]:
        title = tr("Suspicious rows: {shown} of {count}")
        parts.append(heading(title.format(shown=min(len(suspicious), _MOST_ROWS), count=len(suspicious))))
        parts.append(table((tr("Table"), tr("Row"), tr("Problem"), tr("Action")), suspicious[:_MOST_ROWS], 4))
    return "".join(parts)


def rasters_and_patterns(found: Mapping[str, Any]) -> str:
    """What the rasters and pattern files were read as."""
    read = found.get("understood", {})
    rows = list[tuple[str, str]]()
    if terrain := read.get("terrain"):
        text = tr("ground from {low} to {high} m")
        heights = [number(terrain[key]) for key in ("lowest_m", "highest_m") if key in terrain]
        facts = [text.format(low=heights[0], high=heights[1])] if heights else []
        facts += [tr("heights in {unit}").format(unit=terrain["unit"])] * (terrain["unit"] != "m")
        rows.append((tr("Terrain"), _raster(terrain, *facts)))
    if cover := read.get("land_cover"):
        shares = [_land_class(each) for each in cover.get("classes", ())]
        rows.append((tr("Land cover"), _raster(cover, cover["legend"], *shares)))
    rows += [
        (tr("Counts"), _raster(each, f"Σ {number(each['total'])}")) for each in read.get("population", ())
    ]
    for each in read.get("antennas", ())[:_MOST_ROWS]:
        beam = f"{number(each['hbw_deg'])}° × {number(each['vbw_deg'], 1)}°"
        facts = [each["pattern"], f"{number(each['gain_dbi'], 1)} dBi", beam]
        facts += [
            f"{tr('Tilt')} {number(each['tilt_deg'], 1)}°",
            f"{tr('Sectors')}: {number(each['sectors'])}",
        ]
        rows.append((tr("Antenna"), " · ".join(facts)))
    return heading(tr("Rasters and patterns")) + table((), rows, 2) if rows else ""


def _land_class(found: dict[str, Any]) -> str:
    code = "" if found["code"] is None else f" ({found['code']})"
    return f"{found['name']}{code} {percent(found['share_pct'])}"


def _raster(read: dict[str, Any], *facts: str | None) -> str:
    names = [PureWindowsPath(name).name for name in read["files"]]
    files = ", ".join(names[:_MOST_FILES] + ["…"] * (len(names) > _MOST_FILES))
    band = read.get("band", 1) > 1 and tr("band {number}").format(number=read["band"])
    pixel = "pixel_m" in read and tr("pixels of {size} m").format(size=number(read["pixel_m"]))
    return " · ".join(each for each in (files, band, pixel, *facts) if each)


def _bar(share_pct: float) -> Html:
    filled = round(share_pct / 100 * _BAR_STEPS)
    parts = ((filled, "#2a9d8f"), (_BAR_STEPS - filled, "rgba(128,128,128,0.25)"))
    spans = "".join(
        f'<span style="background-color:{colour}">{"&nbsp;" * steps}</span>' for steps, colour in parts
    )
    return Html(f'<span style="font-size:7pt">{spans}</span>')


def run(summary: dict[str, Any]) -> str:
    """The report of a run of `coverage` or `capacity`, a comparison, or a retirement."""
    if summary["kind"] == "retirement":
        return table((), _losses(summary)) + notes(summary)
    if summary["kind"] == "comparison":
        return _comparison(summary) + notes(summary)
    extent = _extent(summary["grid"])
    parts = [paragraph(f"{network_line(summary['network'])}\n{extent}")]
    operators = summary.get("operators", {})
    if "capacity" in summary:
        parts += [_capacity(summary["capacity"]), "" if operators else heading(tr("Ground"))]
    for name, operator in sorted(operators.items()):
        parts += [heading(f"{name} · {network_line(operator)}"), _services(operator)]
    parts += [heading(tr("Any operator")) if operators else "", _services(summary)]
    parts.append(paragraph(faint(tr("Served: the load, the pilot and the power all suffice."))))
    if "simulation.csv" in summary["files"]:
        parts.append(paragraph(tr("The simulated calls are in simulation.csv, in this run's folder.")))
    parts += [section_figures(summary), of_level(summary, "warning")]
    for name, carrier in summary["carriers"].items() if len(summary["carriers"]) > 1 else ():
        title = " · ".join([tr("Carrier {label}").format(label=name), *carrier.get("operators", ())])
        parts += [heading(title), _services(carrier)]
    return "".join([*parts, rasters_and_patterns(summary), of_level(summary, "assumption")])


def _losses(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """What a retirement costs. The served share is left out, because it can rise as sites go."""

    def counts(key: str) -> str:
        return " → ".join(number(summary[side][key]) for side in ("today", "left"))

    harsher = summary["harsher"]
    indoors = tr("Traffic lost with {loss} dB more indoor loss").format(loss=number(harsher["loss_db"], 1))
    rows = [
        (tr("Sites"), counts("sites")),
        (tr("Sectors"), counts("sectors")),
        (tr("Traffic lost"), f"{number(summary['lost_pct'], 2)}% ({number(summary['lost_erlangs'], 1)} Erl)"),
        (indoors, f"{number(harsher['lost_pct'], 2)}%"),
        (tr("Ground lost"), f"{number(summary['lost_km2'], 2)} km²"),
    ]
    if summary["lost_people"] is not None:
        rows.append((tr("People on the lost ground"), number(summary["lost_people"])))
    if summary["retune"]:
        rows.append((tr("Won back by retuning"), f"{number(summary['retune']['won_back_erlangs'], 1)} Erl"))
    return rows


def _extent(grid: dict[str, Any]) -> str:
    text = tr("{area} km² in pixels of {size} m")
    return text.format(area=number(grid["area_km2"], 1), size=f"{grid['resolution_m']:g}")


def printed_figures(summary: dict[str, Any], layer: dict[str, Any]) -> list[str]:
    """A result's main figures as plain lines. They are for the carrier or the operator of `layer`, a description."""
    if summary["kind"] == "retirement":
        return [f"{name}: {value}" for name, value in _losses(summary)]
    if summary["kind"] == "comparison":
        lines = [tr("Served, before → after")]
        for name, each in summary["services"].items():
            if each.get("served_before_pct") is not None:
                shares = " → ".join(percent(each[f"served_{when}_pct"]) for when in ("before", "after"))
                gained, lost = (number(each[f"served_{way}_km2"], 2) for way in ("gained", "lost"))
                lines.append(f"{service_name(name)}: {shares} (+{gained} −{lost} km²)")
        return lines
    found = summary
    whose = tr("Any operator") if summary.get("operators") else ""
    if layer.get("carrier"):
        found = summary["carriers"][layer["carrier"]]
        whose = tr("Carrier {label}").format(label=layer["carrier"])
    elif layer.get("operator"):
        found = summary["operators"][layer["operator"]]
        whose = layer["operator"]
    counts = found.get("network", found)  # a carrier's figures count no sites
    sizes = network_line(counts) if "sites" in counts else f"{tr('Sectors')}: {number(counts['sectors'])}"
    text = tr("{service}: {served} served, {covered} covered")
    shares_by_service = [
        text.format(
            service=service_name(name),
            served=percent(each["served_pct"]),
            covered=percent(each["covered_pct"]),
        )
        for name, each in found["services"].items()
    ]
    text = tr("{grade} or better: {share}")
    grades = [
        text.format(grade=name, share=percent(each["pct"])) for name, each in found.get("grades", {}).items()
    ]
    return [*filter(None, [whose, sizes, _extent(summary["grid"])]), "", *shares_by_service, *grades]


def section_figures(found: Mapping[str, Any]) -> str:
    """The plain numbers of each optional section, such as handover, under the engine's names for them."""
    parts = []
    for section in switches():
        content = found[section] if isinstance(found.get(section), dict) else {}
        rows = [_figure(*entry) for entry in content.items() if isinstance(entry[1], (int, float))]
        rows += [
            (title, ", ".join(content[key]))
            for key, title in (("active_set", tr("Active set")), ("polluters", tr("Pilots too many")))
            if content.get(key)
        ]
        if section == "uplink" and "grid" in found:  # a run
            shares = {
                name: each["limited_pct"] for name, each in found["services"].items() if "limited_pct" in each
            }
            text = tr("Lost to the uplink: {service}")
            rows += [
                (text.format(service=service_name(name)), percent(each["uplink"]))
                for name, each in shares.items()
                if "uplink" in each
            ]
        if rows:
            parts += [heading(section_title(section)), table((), rows)]
    return "".join(parts)


def _figure(name: str, value: float) -> tuple[str, str]:
    stem, _, ending = name.rpartition("_")
    unit = _UNITS.get(ending)
    words = (stem if unit else name).replace("_", " ").capitalize()
    decimals = 0 if isinstance(value, int) or ending == "kbps" else 1 if unit else 2
    return _figure_labels().get(name, words), number(value, decimals) + (unit or "")


def _figure_labels() -> dict[str, str]:
    return {
        "legs": tr("Sectors in the active set"),
        "legs_mean": tr("Sectors in the active set"),
        "softer_pct": tr("Softer handover"),
        "soft_pct": tr("Soft handover"),
        "both_pct": tr("Soft and softer handover"),
        "pollution": tr("Pilots too many"),
        "polluted_pct": tr("Pilot pollution"),
        "noise_rise_db": tr("Noise rise"),
        "sinr_db": "SINR",
        "rate_kbps": tr("Rate for one user"),
        "throughput_kbps": tr("Mean rate"),
        "harmonic_kbps": tr("Harmonic mean rate"),
        "no_rate_pct": tr("Without any rate"),
    }


def _services(found: dict[str, Any]) -> str:
    """The table of served and covered shares, for a summary, or for an operator or a carrier in it."""
    rows = [
        (
            service_name(name),
            _bar(s["served_pct"]),
            percent(s["served_pct"]),
            number(s["served_km2"], 1),
            percent(s["covered_pct"]),
        )
        for name, s in found["services"].items()
    ]
    grades = [
        (name, _bar(each["pct"]), percent(each["pct"]), number(each["km2"], 1))
        for name, each in found.get("grades", {}).items()
    ]
    by_grade = (
        paragraph("") + table((tr("Grade, or better"), "", tr("Ground"), "km²"), grades, 2) if grades else ""
    )
    return table((tr("Service"), "", tr("Served"), "km²", tr("Covered")), rows, 2) + by_grade


def _capacity(found: dict[str, Any]) -> str:
    causes = {"no_server": tr("No server"), "load": tr("Load too high"), "pilot": tr("Pilot Ec/Io too low")}
    causes |= {"power": tr("Not enough power"), "uplink": tr("Uplink too weak"), "blocked": tr("Blocked")}

    def main_cause(each: dict[str, Any]) -> str:
        by_cause = each.get("unserved_pct_by_cause", {})  # which runs of earlier releases lack
        return causes[max(by_cause, key=by_cause.get)] if (each.get("unserved_pct") or 0) >= 0.05 else ""

    rows = [
        (
            service_name(name),
            main_cause(each),
            percent(each.get("unserved_pct")),
            number(each["offered_erlangs"], 1),
            f"{number(each['blocking'] and 100 * each['blocking'], 2)}%",
        )
        for name, each in found["services"].items()
        if each["offered_erlangs"]
    ]
    text = tr("Sectors over the highest load: {over}. Saturated: {saturated}.")
    parts = [
        heading(tr("Capacity")),
        table((tr("Service"), tr("Main cause"), tr("Unserved"), tr("Erlangs"), tr("Blocked")), rows, 2),
        paragraph(
            text.format(over=len(found["overloaded_sectors"]), saturated=len(found["saturated_sectors"]))
        ),
    ]
    if found["growth_factor"] is not None:
        text = tr("The first sector is full at {factor} times this traffic.")
        limiting = [(each["sector_id"], number(each["load"], 3)) for each in found["limiting_sectors"]]
        parts += [
            paragraph(text.format(factor=number(found["growth_factor"], 2))),
            table((tr("Limiting sector"), tr("Load")), limiting),
        ]
    return "".join(parts)


def _comparison(summary: dict[str, Any]) -> str:
    text = tr("Sectors: {changed} changed, {added} added, {removed} removed, {affected} affected.")
    parts = [paragraph(text.format(**summary["sectors"]))]
    if changed := [_changed_setting(*each) for each in summary.get("settings", {}).items()]:
        parts.append(table((tr("Changed setting"), tr("Before"), tr("After")), changed, 3))
    if load := summary.get("capacity"):
        names = {
            "unserved_pct": tr("Unserved %"),
            "max_load": tr("Highest load"),
            "growth_factor": tr("Growth factor"),
        }
        loads = [
            (name, *(number(load[key][when], 2) for when in ("before", "after")))
            for key, name in names.items()
        ]
        parts.append(table((tr("Capacity"), tr("Before"), tr("After")), loads))
    for prefix, title in (("served_", tr("Served")), ("", tr("Covered"))):
        rows = [
            (
                service_name(name),
                *(percent(each[f"{prefix}{when}_pct"]) for when in ("before", "after")),
                *gained_and_lost(each[f"{prefix}gained_km2"], each[f"{prefix}lost_km2"]),
            )
            for name, each in summary["services"].items()
            if each.get(f"{prefix}before_pct") is not None
        ]
        header = title, tr("Before"), tr("After"), tr("Gained km²"), tr("Lost km²")
        parts += [paragraph(""), table(header, rows)] if rows else []
    levels = [
        (
            " · ".join([title, *name.split("/")[1:-1]]),
            *(number(each[key], 2) for key in ("mean_before", "mean_after")),
            *gained_and_lost(each["better_km2"], each["worse_km2"]),
        )
        for kind, title in (("rscp", "RSCP dBm"), ("ecio", "Ec/Io dB"))
        for name, each in summary.get(kind, {}).items()
    ]
    header = tr("Mean"), tr("Before"), tr("After"), tr("Better km²"), tr("Worse km²")
    return "".join(parts) + (paragraph("") + table(header, levels) if levels else "")


def _changed_setting(dotted: str, change: dict[str, Any]) -> tuple[str, ...]:
    key = key_named(dotted)
    entry = dotted.split(".")[1:-1]
    values = (
        "–" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
        for value in change.values()
    )
    return " · ".join([*entry, label(key)]) if key else dotted, *values


def hexagons(summary: dict[str, Any]) -> str:
    """The report of the ideal hexagonal network's figures."""
    ratios = [(name, number(summary[name], 4)) for name in ("lk_mean", "lk_max", "uplink_reuse")]
    services = [
        (
            service_name(name),
            number(chi, 2),
            number(summary["reach"][name], 3),
            f"{number(summary['covered_pct'][name], 1)}%",
            number(summary["users"][name], 2),
        )
        for name, chi in summary["chi"].items()
    ]
    header = tr("Service"), "χ", tr("Reach in cell radii"), tr("Covered"), tr("Users")
    return table((tr("Name"), tr("Value")), ratios) + heading(tr("Services")) + table(header, services)
