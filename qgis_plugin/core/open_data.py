"""The names of the open data sets that the engine can download, and the settings that take them."""

from __future__ import annotations

from typing import Any

from .text import tr

GROUND = {"dem": "open:copernicus", "clutter": "open:worldcover"}
POPULATION = "open:ghs-pop"
NAME_BY_KEY = GROUND | {"source": POPULATION, "weights": POPULATION}
_TITLES = {GROUND["dem"]: "Copernicus", GROUND["clutter"]: "WorldCover", POPULATION: "GHS-POP"}
OFFLINE_VARIABLE = "CDMA_GIS_OFFLINE"
# These say how to read a user's own file, and would misread the open data that replaces it.
_OF_COUNTS = ("source_band", "source_crs", "source_nodata", "source_unit")
_READING_KEYS = {
    "dem": ("dem_band", "dem_crs", "dem_nodata", "dem_unit"),
    "clutter": ("clutter_band", "clutter_crs", "clutter_nodata", "clutter_preset", "clutter_classes"),
    "source": _OF_COUNTS,
    "weights": (*_OF_COUNTS, "weights_field"),
}


def is_name(value: Any) -> bool:
    """Whether a setting's value names an open data set, and not a file."""
    return isinstance(value, str) and value.startswith("open:")


def title(name: str) -> str:
    return tr("{name} (open data)").format(name=_TITLES.get(name, name))


def outdated_keys(values: dict[str, Any], changes: dict[str, Any]) -> list[str]:
    """The keys that no longer hold once `changes` have put open data in place of a section's own files."""
    replaced = [key for key, value in changes.items() if is_name(value) and values.get(key) != value]
    return [name for key in replaced for name in _READING_KEYS.get(key, ())]


def reworded(message: str) -> str:
    """The error of an engine that the plugin kept offline, without the advice to unset a variable."""
    if OFFLINE_VARIABLE not in message:
        return message
    files = message.partition(OFFLINE_VARIABLE)[2].partition("\n")[2]
    return f"{_lack()}\n{files}"


def lacks_tiles(message: str) -> bool:
    """Whether a `reworded` error says that tiles are missing."""
    return message.startswith(_lack())


def _lack() -> str:
    return tr(
        "Some open data is not downloaded yet. Use the button beside the tick in step 3, or bring these files by hand:"
    )
