"""A result of `neighbours` or `codes` as HTML, for the Results page."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ..core.layers import plain
from ..core.notes import of_level
from ..core.text import faint, heading, link, number, paragraph, table, tr

_MOST_FAULTS = 25


def fault_name(kind: str) -> str:
    """The translated name of a kind of neighbour or code fault."""
    names = {
        "collision": tr("Collision"),
        "confusion": tr("Confusion"),
        "alias": tr("Alias"),
        "illegal_offset": tr("Not a multiple of PILOT_INC"),
        "not_allowed": tr("Code not allowed"),
        "close_reuse": tr("Close reuse (advice)"),
        "merged_confusion": tr("Merged confusion (advice)"),
        "missing": tr("Missing neighbour"),
        "one_way": tr("One-way neighbour"),
        "overlong": tr("List too long"),
        "forbidden": tr("Forbidden pair"),
        "other_operator": tr("Another operator's sector"),
        "unknown": tr("Unknown sector"),
        "self": tr("Its own neighbour"),
        "repeated": tr("Repeated entry"),
        "useless": tr("Useless entry"),
    }
    return names.get(kind, kind.replace("_", " ").capitalize())


def relations_html(summary: dict[str, Any], folder: Path) -> str:
    """Format a result of `neighbours` or `codes` as HTML: its figures, notes and worst faults."""
    figures = _codes(summary) if summary["kind"] == "codes" else _neighbours(summary)
    return figures + of_level(summary, "warning") + _worst_faults(folder) + of_level(summary, "assumption")


def _counts(found: dict[str, Any], labels: dict[str, str]) -> str:
    return table((), [(text, number(found[key])) for key, text in labels.items() if found[key] is not None])


def _neighbours(summary: dict[str, Any]) -> str:
    labels = {
        "sectors": tr("Sectors"),
        "entries": tr("Entries in the lists"),
        "longest_list": tr("Longest list"),
        "full_lists": tr("Full lists"),
        "empty_lists": tr("Empty lists"),
        "cut_entries": tr("Entries that found no room"),
        "other_carrier_entries": tr("Entries for other carriers"),
    }
    if summary["audit"] is None:
        return _counts(summary, labels) + paragraph(faint(tr("Choose your own lists to have them audited.")))
    text = tr("Entries: {kept} kept, {added} added, {removed} removed.")
    faults = [(fault_name(kind), number(count)) for kind, count in summary["audit"].items() if count]
    return (
        _counts(summary, labels)
        + heading(tr("Your lists"))
        + paragraph(text.format(**{key: number(count) for key, count in summary["changes"].items()}))
        + (table((), faults) if faults else paragraph(tr("No fault was found.")))
    )


def _codes(summary: dict[str, Any]) -> str:
    labels = {
        "sectors": tr("Sectors"),
        "changed": tr("Codes changed"),
        "filled": tr("Blanks filled"),
        "codes_used": tr("Codes used"),
        "codes_allowed": tr("Allowed codes"),
        "pilot_inc": "PILOT_INC",
        "least_safe_pilot_inc": tr("Least PILOT_INC without aliases"),
    }
    before = summary["before"]
    after = summary["after"]
    faults = [
        (fault_name(kind), number(before[kind]), number(after[kind]))
        for kind in before
        if before[kind] or after[kind] or kind in ("collision", "confusion")
    ]
    return (
        _counts(summary, labels)
        + paragraph("")
        + table((tr("Faults"), tr("Before"), tr("After")), faults)
        + paragraph(faint(tr("The old and new codes are in changes.csv, in this result's folder.")))
    )


def _worst_faults(folder: Path) -> str:
    """The first lines of the layer of faults, each with a link to its sectors."""
    layer = QgsVectorLayer(f"{folder / 'lines.gpkg'}|layername=faults", "faults", "ogr")
    rows = []
    times = {"before": tr("Before"), "after": tr("After")}
    for feature in layer.getFeatures(QgsFeatureRequest().setLimit(_MOST_FAULTS)):
        fault = dict(zip(layer.fields().names(), map(plain, feature.attributes())))
        names = [fault[key] for key in ("sector_id", "neighbour_id", "other_id") if fault.get(key)]
        pair = link(", ".join(names), "sectors", names)
        rows.append((pair, fault_name(fault["kind"]), times.get(fault.get("when", ""), "")))
    return heading(tr("Worst faults")) + table((), rows, 3) if rows else ""
