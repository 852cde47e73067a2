"""`cdma-gis calibrate`."""

from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.common.errors import InputError


@click.command()
@with_console
@options.with_scenario
@click.argument("measurements", type=options.PATH)
@options.out_folder
@click.option(
    "--column", "columns", multiple=True, metavar="QUANTITY=NAME", help="Name a column, as in rscp_dbm=Level."
)
@click.option("--crs", help="The measurements' coordinate system, if they do not say.")
@click.option(
    "--hold-out",
    type=click.Choice(["auto", "sector", "area", "blocks"]),
    default="auto",
    help="What the fit is judged on. With --local, auto is blocks.",
)
@click.option("--block-m", type=float, default=250, show_default=True, help="The side of a held-out block.")
@click.option(
    "--slope",
    type=click.Choice(["auto", "fit", "keep"]),
    default="auto",
    help="auto keeps the model's slope unless the points support another.",
)
@click.option(
    "--local", is_flag=True, help="Add an offset for each sector, and a correction along the roads driven."
)
@options.overwrite
def calibrate(
    console: Console,
    scenario: "cg.Scenario",
    measurements: Path,
    out: Path,
    columns: tuple[str, ...],
    **others: Any,
) -> None:
    """Fit the path-loss model to a drive test.

    MEASUREMENTS is a phone's or a scanner's log, such as Nemo's .nmf, or a table with positions, sector_id, and
    rscp_dbm or path_loss_db.
    """
    from cdma_gis.export.calibration_folder import LAYERS_FILE, MODEL_FILE

    if faulty := [column for column in columns if "=" not in column]:
        raise InputError(f"--column {faulty[0]}: write it as quantity=name, as in --column rscp_dbm=Level.")
    found = cg.calibrate(
        scenario, measurements, columns=dict(each.split("=", 1) for each in columns), out=out, **others
    ).summary
    lines = [_errors_table(found), "", *(f"{key} = {value:g}" for key, value in found["fitted"].items())]
    lines += [f"{key} stays as it was: {reason}." for key, reason in found["fixed"].items()]
    if found["slope"]["fitted"]:
        lines.append(f"The slope is fitted: {found['slope']['reason']}.")
    if pattern := found.get("pattern"):
        lines.append(
            f"The levels bear out {pattern['share']:.0%} ± {pattern['margin']:.0%} of the antennas' attenuation. "
            "This is a diagnosis: the model keeps the whole pattern."
        )
    if "neighbours" in found:
        lines += ["", _neighbours_table(found["neighbours"])]
    if found["findings"]:
        lines += ["", _findings_table(found["findings"])]
    elif found["sectors_checked"]:
        lines += [
            "",
            f"Of the {found['sectors_checked']} sectors that the route went round, none points elsewhere.",
        ]
    lines += ["", f'Look at {out / "fit.png"}. To use the model, pass --model "{out / MODEL_FILE}".']
    files = {"folder": out, "model_file": out / MODEL_FILE, "layers_file": out / LAYERS_FILE}
    console.result(found | {key: path.resolve() for key, path in files.items()}, "\n".join(lines))


def _errors_table(found: dict[str, Any]) -> str:
    held_out = f"held out by {found['held_out_by']}"
    stages = {"before": found["before"], "fitted": found["after"], f"fitted, {held_out}": found["held_out"]}
    if "local" in found:
        stages["the same without the local part"] = found["local"]["plain_held_out"]
    rows = [(label, f"{each['mean_db']:+.2f}", f"{each['rms_db']:.2f}") for label, each in stages.items()]
    return text_table((f"{found['points']:,} points", "mean error dB", "RMS dB"), rows)


def _neighbours_table(found: dict[str, Any]) -> str:
    styles = {
        "best_server_pct": ".1f",
        "map_lk_median": ".2f",
        "best_heard_pct": ".1f",
        "lk_median": ".2f",
        "lk_rms_db": ".2f",
    }
    rows = [
        (label, *(format(found[stage][key], style) for key, style in styles.items()))
        for stage, label in (("before", "before"), ("held_out", "fitted, held out"))
    ]
    header = (
        f"{found['places']:,} places",
        "right server %",
        "median L_k",
        "among those heard: %",
        "L_k",
        "L_k RMS dB",
    )
    return text_table(header, [*rows, ("measured", "", "", "", f"{found['measured_lk_median']:.2f}", "")])


def _findings_table(findings: list[dict[str, Any]]) -> str:
    rows = [
        (each["sector_id"], f"{each['azimuth']:.0f}", f"{each['found_azimuth']:.0f}", each["aims_like"] or "")
        for each in findings
    ]
    return text_table(("sector", "azimuth", "seems to be", "swapped with"), rows)
