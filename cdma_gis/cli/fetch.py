"""`cdma-gis fetch`."""

from typing import Any

import click

from cdma_gis.cli import options
from cdma_gis.cli.console import Console, with_console
from cdma_gis.common.errors import counted

_NOTHING = (
    "No tile is needed. To use open data, add --set propagation.dem=open:copernicus "
    "--set propagation.clutter=open:worldcover, or --population."
)


@click.command()
@with_console
@options.with_scenario
@click.option("--population", is_flag=True, help="Get open:ghs-pop for the map too.")
@click.option("--dry-run", is_flag=True, help="Only say what is missing, and its size.")
def fetch(console: Console, scenario: Any, population: bool, dry_run: bool) -> None:
    """Download the open terrain, land cover and population that a scenario names.

    INPUT is a scenario (.toml), a plan or a site file.
    """
    from cdma_gis.api.fetch import fetch as run

    found = run(scenario, population=population, dry_run=dry_run, progress=console.progress)
    lines = [
        f"{'To download' if dry_run else 'Downloaded'}: {found['download_mb']:,.1f} MB",
        *(f"  {name}" for name in found["missing"]),
        f"{found['folder']} has {counted(len(found['files']), 'tile')} for this scenario.",
        *found["credits"],
    ]
    console.result(found, "\n".join(lines) if found["credits"] else _NOTHING)
