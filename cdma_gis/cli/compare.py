"""`cdma-gis compare`."""

from pathlib import Path

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console

_MOST_SHOWN = 10


@click.command()
@with_console
@click.argument("before", type=options.PATH)
@click.argument("after", type=options.PATH)
@options.out_folder
@options.overwrite
def compare(console: Console, before: Path, after: Path, out: Path, overwrite: bool) -> None:
    """Show what changed between two runs.

    BEFORE and AFTER are folders that coverage or capacity wrote.
    """
    found = cg.compare(before, after, out=out, overwrite=overwrite, progress=console.progress)
    summary = found.summary
    edited = found.sectors[found.sectors.change != "affected"]
    keys = ("before_pct", "after_pct", "gained_km2", "lost_km2")
    tables = []
    for word, prefix in (("served", "served_"), ("covered", "")):
        known = {
            name: each for name, each in summary["services"].items() if each[prefix + keys[0]] is not None
        }
        if rows := [(name, *(f"{each[prefix + key]:,.2f}" for key in keys)) for name, each in known.items()]:
            tables.append(text_table((word, "before %", "after %", "gained km2", "lost km2"), rows))
    table = "\n\n".join(tables) or "The runs share no coverage layer, so no service is compared."
    lines = [
        f"Sectors: {', '.join(f'{count:,} {change}' for change, count in summary['sectors'].items())}.",
        *(
            f"  {each.sector_id}: {each.what or each.change}"
            for each in edited.head(_MOST_SHOWN).itertuples()
        ),
        *([f"  and {len(edited) - _MOST_SHOWN:,} more"] if len(edited) > _MOST_SHOWN else []),
        *(f"Setting {key}: {each['before']} to {each['after']}" for key, each in summary["settings"].items()),
        f"\n{table}\n",
        *(
            f"Under traffic, {key}: {each['before']:.4g} to {each['after']:.4g}"
            for key, each in summary.get("capacity", {}).items()
            if None not in each.values()
        ),
        f"Open {out / 'report.html'}, or drag {out / 'layers.qlr'} into QGIS.",
    ]
    console.result(summary | {"folder": found.folder}, "\n".join(lines))
