"""Sentences that tell the user how the rasters and pattern files were read."""

from pathlib import PureWindowsPath
from typing import Any

from cdma_gis.common.errors import counted, some

_MOST_SHOWN = 12


def input_descriptions(understood: dict[str, Any]) -> list[tuple[str, str]]:
    """A heading and a sentence for each input, from the `understood` of a summary or a check."""
    rows = []
    if terrain := understood.get("terrain"):
        heights = ""
        if "lowest_m" in terrain:
            heights = f" The ground lies from {terrain['lowest_m']:,.0f} to {terrain['highest_m']:,.0f} m."
        unit = "" if terrain["unit"] == "m" else f", heights in {terrain['unit']}"
        rows.append(("Terrain", f"{_describe_files(terrain)}{unit}.{heights}"))
    if cover := understood.get("land_cover"):
        shares = (
            f"{each['name']}{'' if each['code'] is None else ' (' + str(each['code']) + ')'} {each['share_pct']:.1f}%"
            for each in cover.get("classes", [])
        )
        legend = f"the legend {cover['legend']}" if cover["legend"] else "your classes"
        rows.append(
            (
                "Land cover",
                f"{_describe_files(cover)}, by {legend}: {some(shares, _MOST_SHOWN) or 'not sampled'}.",
            )
        )
    rows += [
        ("Counts", f"{_describe_files(each)}: {each['total']:,.0f} in all.")
        for each in understood.get("population", [])
    ]
    antennas = understood.get("antennas", [])
    rows += [("Antenna", _describe_antenna(each)) for each in antennas[:_MOST_SHOWN]]
    if len(antennas) > _MOST_SHOWN:
        rows.append(("Antenna", f"{len(antennas) - _MOST_SHOWN:,} more patterns."))
    return rows


def _describe_files(described: dict[str, Any]) -> str:
    text = some((PureWindowsPath(name).name for name in described["files"]), 4) or "no file"
    band = f", band {described['band']}" if described.get("band", 1) > 1 else ""
    return text + band + (f", {described['pixel_m']:g} m pixels" if "pixel_m" in described else "")


def _describe_antenna(each: dict[str, Any]) -> str:
    figures = [
        f"{each[key]:g}{unit}"
        for key, unit in (("freq_mhz", " MHz"), ("gain_dbi", " dBi"))
        if each[key] is not None
    ]
    figures += [f"{each['hbw_deg']:g}° by {each['vbw_deg']:g}°", f"tilt {each['tilt_deg']:g}°"]
    return f"{each['pattern']} for {counted(each['sectors'], 'sector')}: {', '.join(figures)}."
