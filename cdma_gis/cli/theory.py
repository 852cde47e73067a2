"""`cdma-gis theory`: ideal hexagonal networks, and the tables and figures of the model's source.

That source is the dissertation which `cdma_gis.theory` cites.
"""

from pathlib import Path
from typing import Any

import click

from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.cli.options import out_folder, overwrite
from cdma_gis.common.errors import InputError, counted
from cdma_gis.theory.environments import ALPHAS, ORTHOGONALITIES
from cdma_gis.theory.systems import SYSTEMS


@click.group(context_settings={"show_default": True})
def theory() -> None:
    """The model on ideal hexagonal networks, and its source's tables and figures."""


@theory.command("hex")
@click.option(
    "--alpha", default="4", metavar="A", help=f"The path-loss exponent, or one of: {', '.join(ALPHAS)}."
)
@click.option("--rings", default=4, help="Rings of cells round the centre cell.")
@click.option("--system", type=click.Choice(list(SYSTEMS)), default="wcdma", help="Bandwidth and services.")
@click.option(
    "--orthogonality",
    default="0.5",
    metavar="EPS",
    help=f"From 0 (perfectly orthogonal) to 1, or one of: {', '.join(ORTHOGONALITIES)}.",
)
@click.option("--rho-max", default=0.5, help="The highest load that a station may carry.")
@click.option("--shadowing-db", default=0.0, help="Standard deviation of shadowing, for uplink_reuse alone.")
@click.option("--cell", default=0, help="The cell studied: 0 is the centre; rings run clockwise from north.")
@click.option(
    "--power-offset",
    "offsets",
    multiple=True,
    metavar="CELL=DB",
    help="Raise or lower one station's power, as in 0=3. May be repeated.",
)
@with_console
def hex_network(
    console: Console, alpha: str, rings: int, orthogonality: str, offsets: tuple[str, ...], **options: Any
) -> None:
    """Interference, reuse efficiency and each service's reach in one cell of a hexagonal network."""
    from cdma_gis.theory import HexNetwork

    network = HexNetwork(rings, _number_or_name(alpha), power_offset_db=_parse_power_offsets(offsets))
    summary = network.summary(
        orthogonality=_number_or_name(orthogonality), progress=console.progress, **options
    )
    console.result(summary, _describe_cell(summary))


@theory.command()
@out_folder
@overwrite
@with_console
def reproduce(console: Console, out: Path, overwrite: bool) -> None:
    """Draw the dissertation's figures, and set its printed tables beside computed ones."""
    from cdma_gis.api.reproduce import reproduce_dissertation

    summary = reproduce_dissertation(out, overwrite=overwrite, progress=console.progress)
    parts = [_describe_table(**table) for table in summary["tables"].values()]
    written = f"{counted(len(summary['figures']), 'figure')} and {counted(len(summary['tables']), 'table')}"
    console.result(summary, "\n\n".join([*parts, f"Wrote {written} to {out}"]))


def _number_or_name(text: str) -> float | str:
    """Read a flag that takes either a number or a preset's name."""
    try:
        return float(text)
    except ValueError:
        return text


def _parse_power_offsets(texts: tuple[str, ...]) -> dict[int, float]:
    """Read the CELL=DB texts of `--power-offset` as decibels by cell number."""
    offsets: dict[int, float] = {}
    for text in texts:
        cell, _, offset_db = text.partition("=")
        try:
            index = int(cell)
            value = float(offset_db)
        except ValueError:
            raise InputError(
                f"--power-offset {text}: write a cell's number and decibels, as in 0=3."
            ) from None
        if index in offsets:
            raise InputError(f"--power-offset names cell {index} twice. Give each cell once.")
        offsets[index] = value
    return offsets


def _describe_table(title: str, rows: list[dict[str, Any]], note: str) -> str:
    """Format one of the dissertation's tables. Only the computed values are rounded; the printed ones stay."""

    def shown(column: str, value: Any) -> str:
        return f"{value:.4f}" if column.endswith("_computed") else str(value)

    cells = [[shown(*item) for item in row.items()] for row in rows]
    return "\n".join([title, text_table(list(rows[0]), cells), note])


def _describe_cell(summary: dict[str, Any]) -> str:
    """Format `HexNetwork.summary` for the terminal."""
    formats = {"chi": ".4g", "reach": ".3f", "covered_pct": ".1f", "users": ".2f"}
    services = [[name, *(format(summary[k][name], f) for k, f in formats.items())] for name in summary["chi"]]
    powers = "unequal" if summary["power_offset_db"] else "equal"
    return "\n".join(
        [
            f"Cell {summary['cell']} of {summary['cells']:,}, alpha {summary['alpha']:g}, {powers} powers",
            f"lk_mean       {summary['lk_mean']:.4f}",
            f"lk_max        {summary['lk_max']:.4f}",
            f"uplink_reuse  {summary['uplink_reuse']:.4f}  (shadowing {summary['shadowing_db']:g} dB)",
            "",
            "{system}, orthogonality {orthogonality:g}, rho_max {rho_max:g}".format_map(summary),
            text_table(["service", *formats], services),
            "reach is in cell radii; users is how many of one service fit, spread over the whole cell.",
        ]
    )
