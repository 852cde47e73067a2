"""A pattern's two cuts as a picture."""

from pathlib import Path
from typing import Any

import numpy as np

SUFFIXES = (".png", ".svg", ".pdf")
_DEPTH_DB = 40


def draw_pattern(described: dict[str, Any], path: Path) -> None:
    """Save polar plots of the horizontal and vertical cuts. `described` is what `antenna_pattern` returns."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.4, 4.8))
    figure.subplots_adjust(left=0.07, right=0.98, bottom=0.08, top=0.78)
    figures = (("freq_mhz", "{:g} MHz"), ("gain_dbi", "{:g} dBi"), ("tilt_deg", "tilt {:g}°"))
    facts = ", ".join(form.format(described[key]) for key, form in figures if described[key] is not None)
    figure.suptitle(f"{described['pattern']}\n{facts}", parse_math=False)
    for index, (plane, width, ahead) in enumerate(
        (("horizontal", "hbw_deg", "N"), ("vertical", "vbw_deg", "E"))
    ):
        axes: Any = figure.add_subplot(1, 2, index + 1, projection="polar")
        angles = np.radians(described[plane]["angle_deg"])
        levels_db = -np.minimum(described[plane]["attenuation_db"], _DEPTH_DB)
        axes.set_theta_zero_location(ahead)
        axes.set_theta_direction(-1)
        axes.plot(angles, levels_db, color="#0b5cad")
        axes.fill_between(angles, -_DEPTH_DB, levels_db, color="#0b5cad", alpha=0.15, linewidth=0)
        axes.set_rlim(-_DEPTH_DB, 0.5)
        axes.set_rticks([-30, -20, -10, -3], ["−30", "−20", "−10", "−3 dB"], fontsize=8)
        if plane == "vertical":
            axes.set_thetalim(-np.pi / 2, np.pi / 2)
            axes.set_thetagrids(range(-90, 91, 30), ["up", "−60°", "−30°", "0°", "30°", "60°", "down"])
        else:
            axes.set_rlabel_position(135)
        axes.set_title(f"{plane.capitalize()}: {described[width]:g}° wide", fontsize=10)
    figure.savefig(path, dpi=110)
