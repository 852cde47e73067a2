"""The load in a comparison.

Switching sectors off can raise the served share, since they interfere. What it costs shows only under traffic.
"""

from collections.abc import Mapping
from typing import Any

from cdma_gis.common.errors import some
from cdma_gis.common.notes import Notes


def load_figures(before: dict[str, Any], after: dict[str, Any]) -> dict[str, dict[str, float | None]]:
    """Return the load figures before and after, from two summaries. It is empty unless both are of capacity runs."""
    if "capacity" not in before or "capacity" not in after:
        return {}
    return {
        key: {"before": before["capacity"].get(key), "after": after["capacity"].get(key)}
        for key in ("unserved_pct", "max_load", "growth_factor")
    }


def note_load_not_counted(gains: Mapping[str, Mapping[str, Any]], notes: Notes) -> None:
    """Warn if taking sectors off the air seems to gain ground. `gains` are each service's shares before and after."""
    keys = [(f"{kind}before_pct", f"{kind}after_pct") for kind in ("served_", "")]
    if raised := [
        name for name, each in gains.items() if any((each[now] or 0) > (each[was] or 0) for was, now in keys)
    ]:
        notes.add(
            "load-not-counted",
            f"With sectors off the air, {some(raised)} reach more ground, as there is less interference. Load is not "
            "counted: their traffic goes to the neighbours, which may not carry it. Compare two capacity runs.",
            keys=["traffic"],
        )
