"""`cdma-gis capacity`."""

from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.cli.coverage import describe_run
from cdma_gis.common.errors import some


@click.command()
@with_console
@options.with_scenario
@options.out_folder
@click.option("--simulate", type=int, metavar="CALLS", help="Also simulate this many calls in each sector.")
@options.like
@options.overwrite
@options.threads
@options.scheduler
def capacity(
    console: Console, scenario: "cg.Scenario", out: Path, simulate: int | None, **running: Any
) -> None:
    """Each sector's load, power and blocking under a traffic map.

    INPUT is a scenario (.toml) with [[traffic]], or a site file with --set traffic.voice.erlangs_per_km2=5.
    """
    if simulate is not None:
        scenario = scenario.replace(simulation=scenario.simulation.replace(calls=simulate))
    result = cg.capacity(scenario, out=out, progress=console.progress, **running)
    console.result(
        result.summary | {"folder": result.folder},
        _describe(result.summary["capacity"]) + describe_run(result.summary, out),
    )


def _describe(found: dict[str, Any]) -> str:
    rows = [
        (
            name,
            f"{each['unserved_pct'] or 0:.2f}",
            *(f"{share_pct or 0:.2f}" for share_pct in each["unserved_pct_by_cause"].values()),
            f"{each['offered_erlangs']:,.2f}",
        )
        for name, each in found["services"].items()
        if each["offered_erlangs"]
    ]
    causes = [
        cause.replace("_", " ") for cause in next(iter(found["services"].values()))["unserved_pct_by_cause"]
    ]
    lines = [
        f"Unserved: {found['unserved_pct'] or 0:.2f}% of the traffic on the map. By service and cause, in %:",
        "",
    ]
    lines += [text_table(("service", "unserved", *causes, "Erlangs"), rows), ""]
    lines.append(
        f"Highest load {found['max_load']:.3f}. Sectors over rho_max: {len(found['overloaded_sectors'])}. "
        f"Saturated: {some(found['saturated_sectors']) or 'none'}."
    )
    if found["growth_factor"] is not None:
        lines.append(f"The first sector reaches rho_max at {found['growth_factor']:.3g} times this traffic.")
        lines.append(
            f"Limiting sectors: {some((each['sector_id'] for each in found['limiting_sectors']), 10)}."
        )
    if "max_noise_rise_db" in found:
        lines.append(
            f"Highest uplink noise rise {found['max_noise_rise_db']:.1f} dB. Sectors over uplink.load: "
            f"{len(found['uplink_overloaded_sectors'])}."
        )
    if "legs_per_call" in found:
        lines.append(f"A call has {found['legs_per_call']:.2f} legs on average.")
    if "codes" in found:
        lines.append(
            f"The busiest sector's calls ask for {found['max_codes_used']:.0f} of its {found['codes']} codes."
        )
    return "\n".join(lines) + "\n\n"
