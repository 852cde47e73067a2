"""A calibration's figures as HTML."""

from __future__ import annotations

from typing import Any

from .notes import of_level
from .text import bullets, heading, link, markup, number, paragraph, table, tr


def is_worse(summary: dict[str, Any]) -> bool:
    """Whether the fit does worse on held-out points than the model that it started from."""
    return any(note["code"] == "fit-worse" for note in summary.get("notes", ()))


def use_text(summary: dict[str, Any]) -> str:
    """The words of the link or button that adopts the fitted model."""
    return tr("Use it all the same") if is_worse(summary) else tr("Use this model")


def calibration(summary: dict[str, Any], picture_url: str = "", model_file: str = "") -> str:
    """A calibration's report. With `model_file` it is for the Results page, and has links."""
    stages = {tr("Before"): summary["before"], tr("Fitted"): summary["after"]}
    stages[tr("Fitted, on held-out points")] = summary["held_out"]
    if "local" in summary:
        stages[tr("The same without the local correction")] = summary["local"]["plain_held_out"]
    errors = [
        (name, number(each["mean_db"], 2, sign=True), number(each["rms_db"], 2))
        for name, each in stages.items()
    ]
    header = tr("{count} points").format(count=number(summary["points"])), tr("Mean error dB"), "RMS dB"
    parts = [of_level(summary, "warning", bool(model_file)), table(header, errors)]
    if model_file:
        parts.append(paragraph(link(use_text(summary), "apply", {"propagation.model": model_file})))
    if picture_url:
        parts.append(f'<p><img src="{markup(picture_url)}"></p>')
    if findings := [_finding(each, bool(model_file)) for each in summary.get("findings", ())]:
        header = tr("Sector"), tr("Azimuth"), tr("Seems to be")
        parts += [heading(tr("Sectors that seem to point elsewhere")), table(header, findings)]
    parts.append(bullets(tr("Fitted"), [f"{key} = {value:g}" for key, value in summary["fitted"].items()]))
    parts.append(
        bullets(tr("Left as it was"), [f"{key}: {reason}" for key, reason in summary["fixed"].items()])
    )
    return "".join(parts) + of_level(summary, "assumption", bool(model_file))


def _finding(finding: dict[str, Any], links: bool) -> tuple[str, ...]:
    name = link(finding["sector_id"], "sectors", [finding["sector_id"]]) if links else finding["sector_id"]
    return name, *(f"{number(finding[key])}°" for key in ("azimuth", "found_azimuth"))
