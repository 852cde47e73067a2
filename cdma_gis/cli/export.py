"""`cdma-gis export`."""

from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console


@click.command()
@with_console
@click.argument("run", type=options.PATH)
@click.option(
    "--out",
    type=options.PATH,
    required=True,
    metavar="FILE",
    help="The file to write; for shp, geojson, tab or mif, it may be a folder.",
)
@click.option(
    "--format",
    type=click.Choice(["gpkg", "shp", "geojson", "tab", "mif", "kmz", "web"]),
    help="Default: the ending of --out.",
)
@click.option(
    "--min-area",
    "min_area_km2",
    default=0.0,
    metavar="KM2",
    help="Remove smaller patches, and fill smaller holes.",
)
@click.option(
    "--simplify", "simplify_m", default=0.0, metavar="METRES", help="Smooth steps of about this size."
)
@click.option("--operator", metavar="NAME", help="Write that operator's ground and sectors alone.")
@click.option("--crs", metavar="CRS", help="Default: the run's coordinate system; for GeoJSON, WGS 84.")
@click.option("--title", metavar="TEXT", help="Of a web map or a KMZ. Default: the file's name.")
@click.option(
    "--base-map", metavar="URL", help="Tiles that a web map's reader may turn on. Default: OpenStreetMap's."
)
@options.overwrite
def export(console: Console, run: Path, out: Path, **choices: Any) -> None:
    """Write a run as polygons, for Google Earth, or as a web map.

    RUN is the folder that coverage or capacity wrote.
    """
    written = cg.export_run(run, out, progress=console.progress, **choices)
    if viewer := {"kmz": "Google Earth", "web": "a browser"}.get(written["format"]):
        console.result(written, f"Wrote {len(written['layers'])} maps and the sites. Open {out} in {viewer}.")
        return
    areas = [
        "area_km2",
        *(["added_km2", "removed_km2"] if choices["min_area_km2"] or choices["simplify_m"] else []),
    ]
    rows = [
        (name, f"{each['features']:,}", *(f"{each[area]:,.2f}" for area in areas))
        for name, each in written["layers"].items()
    ]
    table = text_table(("layer", "features", *(area.replace("_", " ") for area in areas)), rows)
    beside = written["format"] != "gpkg" and out.suffix.lower() == f".{written['format']}"
    console.result(
        written, f"{table}\n\nWrote {out.with_name(f'{out.stem}_*{out.suffix}') if beside else out}."
    )
