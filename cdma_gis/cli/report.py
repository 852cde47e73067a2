"""`cdma-gis report`."""

from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, with_console
from cdma_gis.cli.districts import with_districts


@click.command()
@with_console
@click.argument("run", type=options.PATH)
@click.option("--out", type=options.PATH, required=True, metavar="FILE", help="The .html file to write.")
@click.option("--title", metavar="TEXT", help="Default: the name of the run's folder.")
@click.option("--author", metavar="TEXT", help="The name to print beside the date.")
@click.option(
    "--customer", is_flag=True, help="Write the customer's report of two to four pages, not the engineer's."
)
@click.option(
    "--logo", type=options.PATH, metavar="FILE", help="A picture for the head of the customer's report."
)
@click.option("--operator", metavar="NAME", help="Report on that operator alone.")
@with_districts
@options.overwrite
def report(console: Console, run: Path, out: Path, **choices: Any) -> None:
    """Write a run's report, as one HTML file that opens offline.

    RUN is the folder that coverage or capacity wrote.
    """
    cg.report(run, out, progress=console.progress, **choices)
    console.result({"path": out.resolve()}, f"Open {out} in a browser.")
