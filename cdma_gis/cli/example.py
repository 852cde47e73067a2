"""`cdma-gis example`."""

from pathlib import Path

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, with_console


@click.command()
@with_console
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option("--overwrite", is_flag=True, help="Restore samples that have been edited.")
def example(console: Console, folder: Path, overwrite: bool) -> None:
    """Copy the synthetic samples into DIR."""
    scenarios = cg.example(folder, overwrite=overwrite)
    text = f'The samples {", ".join(scenarios)} are in {folder}. Try:\n  cdma-gis coverage "{scenarios["city"]}" --out out'
    console.result({"scenarios": {name: path.resolve() for name, path in scenarios.items()}}, text)
