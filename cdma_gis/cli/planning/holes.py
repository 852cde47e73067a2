"""`cdma-gis holes`."""

from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.common.errors import some


@click.command()
@with_console
@click.argument("run", type=options.PATH)
@click.option("--service", metavar="NAME", help="Default: the least demanding.")
@click.option("--carrier", metavar="LABEL", help="Default: a hole is where no carrier serves.")
@click.option("--most", type=click.IntRange(min=1), default=10, metavar="N", help="How many to list.")
def holes(console: Console, run: Path, **choices: Any) -> None:
    """List where a service is not served, with the cause and the sectors.

    RUN is the folder that coverage or capacity wrote. Holes at the map's empty edge come last.
    """
    found = cg.holes(run, **choices).drop(columns="geometry")
    rows = [
        (
            each.verdict + ", at the edge" * each.at_edge,
            f"{each.area_km2:,.2f}",
            f"{each.lon:.5f}",
            f"{each.lat:.5f}",
            some(each.sectors, 3),
        )
        for each in found.itertuples()
    ]
    text = "The service is served all over the map."
    if rows:
        text = text_table((f"hole in {found.service[0]}", "km2", "lon", "lat", "sectors"), rows)
    console.result({"holes": found.to_dict("records")}, text)
