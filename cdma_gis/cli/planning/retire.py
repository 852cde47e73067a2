"""`cdma-gis retire`."""

from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.cli.districts import with_population
from cdma_gis.cli.planning.optimise import SearchWatcher
from cdma_gis.common.errors import counted

_MOST_SHOWN = 10
_SEARCHING = ("Weighing each one alone", "Choosing what to retire")


@click.command()
@with_console
@options.with_scenario
@options.out_folder
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="Retire this many sites or carriers.")
@click.option(
    "--max-loss-pct",
    type=click.FloatRange(0, 100),
    metavar="PCT",
    help="Lose at most this share of the traffic.",
)
@with_population
@options.overwrite
@options.like
@options.threads
def retire(console: Console, scenario: "cg.Scenario", out: Path, **given: Any) -> None:
    """Find the order in which to switch off sites or carriers.

    INPUT is a scenario (.toml) or a site file. Its [retire] section says what may go, and where to stop. Ctrl+C
    during the search keeps the order so far.
    """
    flags = {"sites": given.pop("count"), "max_loss_pct": given.pop("max_loss_pct")}
    if flags := {key: value for key, value in flags.items() if value is not None}:
        scenario = scenario.replace(retire=(scenario.retire or cg.Retire()).replace(**flags))
    with SearchWatcher(console, _SEARCHING, "{} off, about {:.1f}% lost").taking_interrupts() as watcher:
        given |= {"progress": watcher.progress, "watch": lambda steps, pct: watcher.watch(len(steps), pct)}
        found = cg.retire(scenario, out=out, **given)
    console.result(found.summary | {"folder": out.resolve()}, _describe(found, out))


def _describe(found: "cg.Retirement", out: Path) -> str:
    summary = found.summary
    harsher = summary["harsher"]
    if not summary["steps"]:
        return f"Nothing is retired. See {out / 'report.html'}."
    people = "" if summary["lost_people"] is None else f", where {summary['lost_people']:,} people live"
    lines = [
        f"{'The search was stopped. ' * summary['stopped']}After {counted(summary['steps'], 'step')}, "
        f"{summary['lost_pct']:.2f}% of today's traffic is lost: {summary['lost_erlangs']:,.1f} Erlangs.",
        f"Service is lost on {summary['lost_km2']:,.1f} km2{people}.",
        f"With {harsher['loss_db']:g} dB more indoor loss, {harsher['lost_pct']:.2f}% is lost.",
    ]
    if retune := summary["retune"]:
        changed = counted(retune["changed_sectors"], "sector")
        lines.append(
            f"That is after retuning {changed}, which wins back {retune['won_back_points']:.2f} points."
        )
    rows = [
        (f"{row.site_id} {row.carrier}".strip(), row.rank, f"{row.lost_pct:.2f}", f"{row.lost_km2:,.1f}")
        for row in found.retired.head(_MOST_SHOWN).itertuples()
    ]
    lines += ["", text_table(("retire", "rank", "lost so far %", "km2"), rows), ""]
    return "\n".join(
        [*lines, f"Open {out / 'report.html'}. {out / 'scenario.toml'} holds the network that is left."]
    )
