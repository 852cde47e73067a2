"""`cdma-gis districts`."""

import math
from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console

_MOST_SHOWN = 40


def with_districts(command: options.Command) -> options.Command:
    """Give a command the flags that name districts and a population."""
    districts = click.option(
        "--districts", type=options.PATH, metavar="FILE", help="Polygons to count coverage in."
    )
    names = click.option("--name-field", metavar="COLUMN", help="The districts' column of names.")
    return districts(names(with_population(command)))


def with_population(command: options.Command) -> options.Command:
    """Give a command the flags that name a population."""
    flags = [
        click.option(
            "--population",
            type=options.PATH,
            metavar="FILE",
            help="A raster of counts or a folder of them, points or polygons, or open:ghs-pop.",
        ),
        click.option(
            "--population-field",
            metavar="COLUMN",
            help="The column of counts: the population's, or else any districts'.",
        ),
        click.option(
            "--population-nodata", type=float, metavar="VALUE", help="What marks a raster's missing cells."
        ),
        click.option(
            "--population-crs", metavar="CRS", help="The coordinate system of a raster that does not say."
        ),
        click.option("--population-band", type=click.IntRange(1), metavar="N", help="The raster's band."),
        click.option(
            "--population-unit",
            type=click.Choice(["count", "per-km2", "per-ha"]),
            help="What its cells hold.",
        ),
    ]
    for flag in reversed(flags):
        command = flag(command)
    return command


@click.command()
@with_console
@click.argument("run", type=options.PATH)
@with_districts
@click.option("--operator", metavar="NAME", help="Count that operator alone.")
@click.option("--out", type=options.PATH, metavar="FILE", help="The .csv to write.")
@options.overwrite
def districts(console: Console, run: Path, out: Path | None, **choices: Any) -> None:
    """Count what a run serves and covers, by district and by population.

    RUN is the folder that coverage or capacity wrote.
    """
    table = cg.by_district(run, out=out, progress=console.progress, **choices)
    by_people = "population" in table
    word = "served" if any(name.startswith("served_") for name in table) else "covered"
    total = "population" if by_people else "area_km2"
    prefix = f"{word}_pop_pct_" if by_people else f"{word}_pct_"
    shares = [name for name in table if name.startswith(prefix)]
    rows = [
        (
            name,
            f"{amount:,.{0 if by_people else 2}f}",
            *("-" if math.isnan(pct) else f"{pct:.1f}" for pct in pcts),
        )
        for name, amount, *pcts in table[["district", total, *shares]]
        .head(_MOST_SHOWN)
        .itertuples(index=False)
    ]
    header = ("district", total.replace("_", " "), *(f"{name.removeprefix(prefix)} %" for name in shares))
    lines = [
        *table.attrs["assumptions"],
        f"The share of the {'people' if by_people else 'ground'} {word}:\n",
    ]
    lines.append(text_table(header, rows))
    if len(table) > _MOST_SHOWN:
        lines.append(f"and {len(table) - _MOST_SHOWN:,} more rows")
    lines.append(f"\nWrote {out}." if out else "\nPass --out FILE.csv for the whole table.")
    console.result(
        {"path": out and out.resolve(), "rows": table.to_dict("records"), **table.attrs}, "\n".join(lines)
    )
