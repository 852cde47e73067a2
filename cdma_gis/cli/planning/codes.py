"""`cdma-gis codes`."""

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
@click.option("--allowed", metavar="RANGES", help="The codes that may be given, as 0-63,128-255.")
@click.option("--pilot-inc", type=int, metavar="N", help="cdma2000: PN offsets are multiples of this.")
@click.option(
    "--max-changes", type=click.IntRange(min=0), metavar="N", help="Change at most this many codes."
)
@click.option("--afresh", is_flag=True, help="Plan every code anew, but for the locked ones.")
@options.overwrite
@options.like
@options.threads
def codes(console: Console, scenario: "cg.Scenario", out: Path, **given: Any) -> None:
    """Audit, fill and mend scrambling codes or PN offsets.

    INPUT is a scenario (.toml) or a site file. Its [codes] section sets the limits.
    """
    flags = {key: given.pop(key) for key in ("allowed", "pilot_inc", "max_changes")}
    flags["afresh"] = given.pop("afresh") or None
    stated = {key: value for key, value in flags.items() if value is not None}
    scenario = scenario.replace(codes=(scenario.codes or cg.Codes()).replace(**stated))
    plan = cg.codes(scenario, out=out, progress=console.progress, **given)
    console.result(plan.summary | {"folder": out.resolve()}, _describe(plan.summary, out))


def _describe(summary: dict[str, Any], out: Path) -> str:
    before = summary["before"]
    after = summary["after"]
    rows = [
        (kind.replace("_", " "), f"{before[kind]:,}", f"{after[kind]:,}")
        for kind in before
        if before[kind] or after[kind] or kind in ("collision", "confusion")
    ]
    lines = [
        f"Of {counted(summary['sectors'], 'sector')}, {summary['changed']:,} changed their code and "
        f"{summary['filled']:,} got a first one.",
        "",
        text_table(("finding", "before", "after"), rows),
        "",
    ]
    if summary["pilot_inc"]:
        advised = summary["least_safe_pilot_inc"]
        lines.append(f"PILOT_INC is {summary['pilot_inc']}. The pilots on this map need at least {advised}.")
    return "\n".join(
        [*lines, f"{out / 'changes.csv'} lists the changes, and {out / 'faults.csv'} the findings."]
    )
