"""`cdma-gis coverage`."""

from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.common.errors import counted


@click.command()
@with_console
@options.with_scenario
@options.out_folder
@options.like
@options.overwrite
@options.threads
@options.scheduler
def coverage(console: Console, scenario: "cg.Scenario", out: Path, **running: Any) -> None:
    """Map each service's coverage.

    INPUT is a scenario (.toml) or a site file.
    """
    result = cg.coverage(scenario, out=out, progress=console.progress, **running)
    console.result(result.summary | {"folder": result.folder}, describe_run(result.summary, out))


def describe_run(summary: dict[str, Any], out: Path) -> str:
    """Format a run's summary as text for the terminal."""
    grid = summary["grid"]
    network = summary["network"]
    operators = summary.get("operators", {})
    parts = [
        f"{name}: {counted(each['sites'], 'site')}, {counted(len(each['carriers']), 'carrier')}\n{_figures(each)}"
        for name, each in operators.items()
    ]
    parts.append(("Any operator, which no one subscriber gets\n" if operators else "") + _figures(summary))
    figures = "\n\n".join(parts)
    return (
        f"{network['sectors']:,} sectors on {network['sites']:,} sites; {grid['area_km2']:,.1f} km2 in "
        f"{grid['width']:,} x {grid['height']:,} pixels of {grid['resolution_m']:g} m\n\n"
        f"{figures}\n\n"
        f"Assumptions, listed in summary.json: {len(summary['assumptions'])}.\n"
        f"Look at {out / 'overview.png'}, or drag {out / 'layers.qlr'} into QGIS."
    )


def _figures(part: dict[str, Any]) -> str:
    """Format the table of services and the other figures, of the whole summary or of one operator's part."""
    header = ["service", "served km2", "served %", "covered %"]
    rows = []
    for name, each in part["services"].items():
        rows.append(
            [name, f"{each['served_km2']:,.1f}", f"{each['served_pct']:.1f}", f"{each['covered_pct']:.1f}"]
        )
        if "uplink" in each["limited_pct"]:
            rows[-1].append(f"{each['limited_pct']['uplink']:.1f}")
    lines = [text_table([*header, "lost to the uplink %"][: len(rows[0])], rows)]
    if grades := part.get("grades"):
        shares = ", ".join(f"{name} {each['pct']:.1f}%" for name, each in grades.items())
        lines.append(f"Ground at each signal grade or better: {shares}.")
    if (handover := part.get("handover")) and handover["legs_mean"]:
        lines.append(
            f"Where there is a server: {100 - handover['legs_pct'][0]:.1f}% in handover, "
            f"{handover['legs_mean']:.2f} legs on average, {handover['polluted_pct']:.1f}% polluted."
        )
    if (packet := part.get("packet")) and packet["throughput_kbps"] is not None:
        lines.append(
            f"Packet rate: {packet['throughput_kbps']:,.0f} kbit/s on average, where there is a server."
        )
    if "sites" in part and (capacity := part.get("capacity")):
        lines.append(
            f"Highest load {capacity['max_load']:.3f}. Sectors over rho_max: {len(capacity['overloaded_sectors'])}."
        )
    return "\n".join(lines)
