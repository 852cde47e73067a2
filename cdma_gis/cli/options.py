"""The arguments and flags that several commands share."""

import functools
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from cdma_gis.common.errors import InputError

Command = Callable[..., None]
PATH = click.Path(path_type=Path)
OWN_PROCESS = "own process"  # Click's `obj` when the command is not called from another program
_COMPILING = (
    "Compiling the engine for this kind of run. That takes 10 to 40 seconds, and only once. "
    "`cdma-gis warm-up` compiles it all ahead."
)

_FLAG_KEYS = {
    "sectors": "network.sectors",
    "model": "propagation.model",
    "system": "system.preset",
    "resolution": "grid.resolution_m",
    "carrier": "network.carrier",
}

out_folder = click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder to write.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace an earlier result, and no other file.")
like = click.option(
    "--like", type=PATH, metavar="RUN", help="Map on the pixels of this run, to compare the two."
)
threads = click.option(
    "--threads", type=click.IntRange(min=1), metavar="N", help="Default: one for each core."
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")


def with_scenario(command: Command) -> Command:
    """Give a command INPUT and the flags that override it, as `scenario`. Put it under `with_console`."""

    @click.argument("source", metavar="INPUT", type=PATH)
    @click.option("--sectors", type=PATH, metavar="FILE", help="Sector polygons, or a table of sectors.")
    @click.option("--model", metavar="NAME", help="The path-loss model, or a calibrated model's file.")
    @click.option("--system", metavar="NAME", help="wcdma, umts, evdo or is95.")
    @click.option("--resolution", type=float, metavar="METRES", help="The pixel size.")
    @click.option("--carrier", metavar="LABEL", help="Keep this carrier only.")
    @click.option(
        "--set", "assignments", multiple=True, metavar="SECTION.KEY=VALUE", help="Set any scenario key."
    )
    @functools.wraps(command)
    def run(*arguments: Any, source: Path, assignments: tuple[str, ...], **options: Any) -> None:
        from cdma_gis.engine.compile_notice import on_first_compile
        from cdma_gis.scenario.reader import read_scenario

        if click.get_current_context().obj == OWN_PROCESS:
            on_first_compile(lambda: click.echo(_COMPILING, err=True))
        overrides = dict(_parse_assignment(assignment) for assignment in assignments)
        for flag, key in _FLAG_KEYS.items():
            if (value := options.pop(flag)) is not None:
                overrides[key] = value
        command(*arguments, scenario=read_scenario(source, overrides=overrides), **options)

    return run


def _parse_assignment(assignment: str) -> tuple[str, Any]:
    """Split a `--set` into its key and its value, which is read as TOML where it can be."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise InputError(
            f"--set {assignment}: write it as section.key=value, as in --set system.rho_max=0.6."
        )
    if key.startswith(("network.where.", "network.columns.")) and not text.startswith(("[", '"', "'")):
        return key, text  # an id such as 1E5 or 12_3 is no number
    try:
        return key, tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):  # a list whose quotes the shell took
            return key, [item.strip().strip("\"'") for item in text[1:-1].split(",")]
        return key, text.strip('"')
