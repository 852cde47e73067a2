"""`cdma-gis plugin`: what the QGIS plugin asks of the engine. It is hidden, and may change with any release."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from cdma_gis._version import __version__
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, with_console


@click.group(hidden=True)
def plugin() -> None:
    """For the QGIS plugin alone."""


def _print_json(console: Console, data: Mapping[str, Any]) -> None:
    console.result(dict(data), json.dumps(data, indent=2, default=str))


def full_schema() -> dict[str, Any]:
    """Describe the settings, notes and layers. The plugin ships a copy, for use before it has an engine."""
    from cdma_gis.common.notes import note_kinds
    from cdma_gis.export.qgis_styles import LEGEND_FIGURE
    from cdma_gis.results.catalogue import KINDS
    from cdma_gis.scenario.schema import schema as describe

    return describe() | {
        "notes": {code: kind.title for code, kind in note_kinds().items()},
        "layer_needs": {name: kind.needs for name, kind in KINDS.items()},
        "legend_figure": LEGEND_FIGURE,
    }


@plugin.command()
@with_console
def schema(console: Console) -> None:
    """Every setting with its choices, default and help, and each note's headline."""
    _print_json(console, full_schema())


@plugin.command("self-test")
@with_console
def self_test(console: Console) -> None:
    """Import the compiled libraries, and look a coordinate system up in each that has a database."""
    import geopandas
    import numba
    import pyogrio
    import pyproj
    import rasterio.crs

    pyproj.CRS.from_epsg(31983)
    rasterio.crs.CRS.from_epsg(31983)
    libraries = {each.__name__: each.__version__ for each in (geopandas, numba, pyogrio, pyproj, rasterio)}
    _print_json(console, {"version": __version__, "python": sys.version.split()[0], "libraries": libraries})


@plugin.command("clear-away")
@with_console
@click.argument("folders", type=options.PATH, nargs=-1)
def clear_away(console: Console, folders: tuple[Path, ...]) -> None:
    """Undo and remove the half-written results that a killed engine left."""
    from cdma_gis.common.staging import clear_abandoned

    for folder in folders:
        clear_abandoned(folder.resolve())
    _print_json(console, {})


@plugin.command()
@with_console
@click.argument("scenario", type=options.PATH)
def read(console: Console, scenario: Path) -> None:
    """A scenario file's keys, as JSON."""
    from cdma_gis.scenario.schema import read_document

    _print_json(console, read_document(scenario))


@plugin.command()
@with_console
@click.argument("keys", type=click.File(encoding="utf-8"))
@click.argument("scenario", type=options.PATH)
@options.overwrite
def write(console: Console, keys: Any, scenario: Path, overwrite: bool) -> None:
    """Save the keys in a JSON file as a scenario file."""
    from cdma_gis.scenario.schema import write_document

    write_document(json.load(keys), scenario, overwrite)
    _print_json(console, {"file": scenario.resolve()})


@plugin.command()
@with_console
@options.with_scenario
def survey(console: Console, scenario: Any) -> None:
    """What a run would read, and its grid. After a fault, as much as the user needs to mend it."""
    from cdma_gis.resident.surveying import survey as survey_network

    whole = scenario.replace(network=scenario.network.replace(carrier=None))
    _print_json(
        console, survey_network(scenario.network, lambda every_carrier: whole if every_carrier else scenario)
    )


@plugin.command()
@with_console
@click.argument("folder", type=options.PATH)
def serve(console: Console, folder: Path) -> None:
    """Stay up, and answer the questions that come on stdin. FOLDER takes the live map's files."""
    from cdma_gis.resident import server

    try:
        server.serve(server.private_stdin(), folder, console.event, console.progress)
    finally:
        server.remove_live_files(folder)
