"""`cdma-gis neighbours`."""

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
@click.option("--max-count", type=click.IntRange(min=1), metavar="N", help="The most neighbours in one list.")
@click.option("--existing", type=options.PATH, metavar="FILE", help="Your own lists, to audit.")
@options.overwrite
@options.like
@options.threads
def neighbours(console: Console, scenario: "cg.Scenario", out: Path, **given: Any) -> None:
    """Make neighbour lists, and audit your own.

    INPUT is a scenario (.toml), a plan or a site file. Its [neighbours] section sets the limit and the pairs.
    """
    flags = {key: value for key in ("max_count", "existing") if (value := given.pop(key)) is not None}
    scenario = scenario.replace(neighbours=(scenario.neighbours or cg.Neighbours()).replace(**flags))
    found = cg.neighbours(scenario, out=out, progress=console.progress, **given)
    console.result(found.summary | {"folder": out.resolve()}, _describe(found.summary, out))


def _describe(summary: dict[str, Any], out: Path) -> str:
    lines = [
        f"The lists of {counted(summary['sectors'], 'sector')} hold {summary['entries'] / summary['sectors']:.1f} "
        f"neighbours on average. Full lists: {summary['full_lists']:,}. Empty lists: {summary['empty_lists']:,}."
    ]
    if changes := summary["changes"]:
        lines.append(
            "Against your entries: {kept:,} kept, {added:,} added and {removed:,} removed.".format(**changes)
        )
        rows = [(kind.replace("_", " "), f"{count:,}") for kind, count in summary["audit"].items() if count]
        lines += ["", text_table(("fault", "count"), rows) if rows else "Your lists have no fault.", ""]
    return "\n".join([*lines, f"See {out / 'neighbours.csv'}, or drag {out / 'layers.qlr'} into QGIS."])
