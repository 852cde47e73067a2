"""`cdma-gis point`."""

from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.common.errors import InputError

_LINK_COLUMNS = {
    "km": ("distance_km", ".2f"),
    "bearing": ("bearing_deg", ".0f"),
    "power dBm": ("power_dbm", ".1f"),
    "gain dBi": ("gain_dbi", ".1f"),
    "feeder dB": ("loss_db", ".1f"),
    "path dB": ("path_loss_db", ".1f"),
    "buildings dB": ("building_db", ".1f"),
    "local dB": ("local_db", ".1f"),
    "received dBm": ("received_dbm", ".1f"),
    "part of L_k": ("lk_part", ".3f"),
}
_CHART_WIDTH = 72
_CHART_HEIGHT = 10


@click.command()
@with_console
@options.with_scenario
@click.option("--lon", type=float, help="Longitude in WGS 84 degrees.")
@click.option("--lat", type=float, help="Latitude in WGS 84 degrees.")
@click.option(
    "--points", type=options.PATH, metavar="FILE", help="A table or layer of places, instead of one."
)
@click.option("--crs", metavar="CRS", help="That of --points, such as EPSG:28992, if the file does not say.")
@click.option("--out", type=options.PATH, metavar="FILE", help="The .csv or .gpkg to write for --points.")
@click.option(
    "--powers", type=options.PATH, metavar="RUN", help="A capacity run, whose solved powers to use."
)
@options.overwrite
def point(
    console: Console,
    scenario: "cg.Scenario",
    lon: float | None,
    lat: float | None,
    points: Path | None,
    crs: str | None,
    out: Path | None,
    powers: Path | None,
    overwrite: bool,
) -> None:
    """The link budget at one place, or a table for many.

    INPUT is a scenario (.toml) or a site file.
    """
    if points and powers:
        raise InputError("--powers is for one place. Leave it out, or give --lon and --lat.")
    if crs and not points:
        raise InputError("--crs is for --points. Give --lon and --lat in WGS 84 degrees, and leave it out.")
    if points and out and lon is None and lat is None:
        table = cg.at_points(
            scenario, points, crs=crs, out=out, overwrite=overwrite, progress=console.progress
        )
        console.result({"rows": len(table), "file": out.resolve()}, f"Wrote {len(table):,} rows to {out}.")
    elif lon is not None and lat is not None and not points and not out:
        budget: dict[str, Any] = {**cg.point(scenario, lon=lon, lat=lat, powers=powers)}
        console.result(budget, "\n\n".join(map(_describe, [budget, *budget["other_carriers"]])))
    else:
        raise InputError("Give --lon and --lat for one place, or --points and --out for many.")


def _cell(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def _describe(budget: dict[str, Any]) -> str:
    server = budget["server"]
    heading = f"Carrier {budget['carrier']}: "
    if budget["rscp_dbm"] is None:
        return heading + "no server, since no sector is in range."
    levels = f"RSCP {budget['rscp_dbm']:.1f} dBm, Ec/Io {budget['ecio_db']:.1f} dB, noise {budget['noise_dbm']:.1f} dBm"
    sectors = list(filter(None, [server, *budget["interferers"]]))
    columns = {title: column for title, column in _LINK_COLUMNS.items() if column[0] in sectors[0]}
    links = [
        (each["sector_id"], *(_cell(each[key], style) for key, style in columns.values())) for each in sectors
    ]
    parts = [text_table(("sector", *columns), links)]
    if server is None:
        return "\n\n".join([f"{heading}no server, since the pilot is too weak. {levels}", *parts])
    if other_db := server["clutter_db"] + budget["extra_loss_db"]:
        parts[0] += f"\nEach link also loses {other_db:g} dB to land cover and extra_loss_db."
    kinds = [
        kind
        for kind in ("rho", "delta", "reuse", "probability", "uplink_db")
        if kind in next(iter(budget["services"].values()))
    ]
    rows = [
        (
            name,
            *(f"{each[kind]:.{1 if kind.endswith('_db') else 4}f}" for kind in kinds),
            "yes" if each["covered"] else "no",
            each["verdict"],
        )
        for name, each in budget["services"].items()
    ]
    parts.append(text_table(("service", *kinds, "covered", "verdict"), rows))
    if lines := _link_lines(budget):
        parts.append("\n".join(lines))
    if budget["profile"]:
        parts.append(_terrain_chart(budget["profile"], server))
    return "\n\n".join(
        [
            f"{heading}server {server['sector_id']}, L_k {budget['lk']:.4f} from "
            f"{budget['sectors_in_range'] - 1} others\n{levels}",
            *parts,
        ]
    )


def _link_lines(budget: dict[str, Any]) -> list[str]:
    lines = [f"Signal grade: {budget['grade'] or 'none'}."] if "grade" in budget else []
    if uplink := budget.get("uplink"):
        lines.append(
            f"uplink_db is the mobile's headroom, at a noise rise of {uplink['noise_rise_db']:.1f} dB."
        )
    if handover := budget.get("handover"):
        polluters = f" Polluted by {', '.join(handover['polluters'])}." if handover["polluters"] else ""
        lines.append(
            f"Active set: {', '.join(handover['active_set'])}. Handover: {handover['kind']}.{polluters}"
        )
    if packet := budget.get("packet"):
        lines.append(
            f"{packet['technology']}: SINR {packet['sinr_db']:.1f} dB, {packet['rate_kbps']:,.0f} kbit/s for one user."
        )
    return lines


def _terrain_chart(profile: dict[str, Any], server: dict[str, Any]) -> str:
    """The ground as # and the direct ray as dots, with the mast on the left."""
    import numpy as np

    distance_km = np.linspace(0, profile["distance_km"][-1], _CHART_WIDTH)
    ground_m, ray_m = (
        np.interp(distance_km, profile["distance_km"], profile[key]) for key in ("ground_m", "ray_m")
    )
    levels_m = np.linspace(max(ground_m.max(), ray_m.max()), ground_m.min(), _CHART_HEIGHT)
    half_m = (levels_m[0] - levels_m[1]) / 2
    lines = [
        f"{level_m:6.0f} m |"
        + "".join(
            np.where(abs(ray_m - level_m) <= half_m, ".", np.where(ground_m >= level_m - half_m, "#", " "))
        )
        for level_m in levels_m
    ]
    sight = "line of sight" if profile["line_of_sight"] else "no line of sight"
    diffraction = f"diffraction {server['diffraction_db']:.1f} dB before its weight"
    heading = f"Terrain from the server, {distance_km[-1]:.2f} km: {sight}, {diffraction}"
    return "\n".join([heading, *map(str.rstrip, lines)])
