"""`cdma-gis plan`."""

import contextlib
from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.common.errors import counted


@click.command()
@with_console
@click.argument("source", metavar="INPUT", type=options.PATH)
@click.option(
    "--undo", type=click.IntRange(min=0), default=0, metavar="N", help="First take back so many edits."
)
@click.option(
    "--apply",
    "lists",
    type=options.PATH,
    multiple=True,
    metavar="FILE",
    help="Make the changes in this list.",
)
@click.option("--out", type=options.PATH, metavar="FILE", help="Save the plan, as NAME.plan.gpkg.")
@click.option(
    "--edited-table", type=options.PATH, metavar="FILE", help="Write your table with the edits in it."
)
@click.option("--work-order", type=options.PATH, metavar="FILE", help="Write the old and new values, as CSV.")
@click.option("--replay", is_flag=True, help="First make the edits again on the site files as they are now.")
@click.option("--write-back", is_flag=True, help="Write the edits into the site files, keeping copies.")
@options.overwrite
@options.threads
def plan(console: Console, source: Path, undo: int, lists: tuple[Path, ...], **given: Any) -> None:
    """Edit a plan, and show what it gains.

    INPUT is a plan (.plan.gpkg) to resume, or a scenario or a site file to start one from. A list of changes is the
    optimiser's changes.csv, or any table with sector_id and columns such as new_etilt_deg.
    """
    from cdma_gis.common.staging import staged_file
    from cdma_gis.export.user_tables import write_user_table
    from cdma_gis.scenario.embedded import embedded_document

    start = cg.Plan if embedded_document(source) is None else cg.Plan.open
    edited = start(source, threads=given["threads"], progress=console.progress)
    lines = (
        edited.replay()
        if given["replay"]
        else [f"{path} has changed: see --replay." for path in edited.changed_sources()]
    )
    remarks = list(lines)
    for _ in range(undo):
        edited.undo()
    for path in lists:
        edited.apply(path)
    gains = edited.gains()
    order = edited.work_order()
    tables = {given["work_order"]: lambda: order, given["edited_table"]: edited.edited_table}
    with contextlib.ExitStack() as stack:  # all the files are written, or none
        for path, table in tables.items():
            if not path:
                continue
            edited._refuse_input(path)
            write_user_table(table(), stack.enter_context(staged_file(path, given["overwrite"])))
        if given["out"]:  # so that it cannot fail after the site files are written
            edited.save(given["out"], overwrite=given["overwrite"])
    copies = edited.write_back() if given["write_back"] else {}
    if copies and given["out"]:
        edited.save(given["out"])

    keys = ("served_before_pct", "served_after_pct", "served_gained_km2", "served_lost_km2")
    rows = [(name, *(f"{each[key]:,.2f}" for key in keys)) for name, each in gains.items()]
    written = [given[key].resolve() for key in ("out", "edited_table", "work_order") if given[key]]
    lines += [f"Changed since the baseline: {counted(len(order), 'sector')}.", ""]
    lines.append(text_table(("served", "before %", "after %", "gained km2", "lost km2"), rows))
    lines += [f"Wrote {path}" for path in written]
    lines += [f"Wrote {path}, and kept {copy.name}" for path, copy in copies.items()]
    content = {
        "changed_sectors": len(order),
        "services": gains,
        "files": [*written, *copies],
        "remarks": remarks,
    }
    console.result(content, "\n".join(lines))
