"""The engine's settings. The build writes schema.json, so that forms exist before any engine does."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .text import HOME, tr

Document = dict[str, Any]  # a scenario's keys, by section
Key = dict[str, Any]


@functools.cache
def schema() -> dict[str, Any]:
    return json.loads((HOME / "schema.json").read_text(encoding="utf-8"))


def keys(section: str) -> dict[str, Key]:
    """The description of each of a section's keys, by name."""
    return schema()["sections"].get(section, {})


def switches() -> list[str]:
    """The sections that are off when absent, and on even when empty."""
    return schema()["switches"]


def section_title(section: str) -> str:
    titles = {"uplink": tr("Uplink"), "handover": tr("Handover"), "packet": tr("Packet rates")}
    titles |= {"optimise": tr("Optimise"), "neighbours": tr("Neighbour lists")}
    titles["codes"] = tr("Scrambling codes and PN offsets")
    titles["retire"] = tr("Retire sites and carriers")
    return titles.get(section, section.capitalize())


def link_sections() -> tuple[str, ...]:
    """The sections that decide what is received at a place."""
    return ("network", "propagation", "system", "services", "grades", *switches())


def with_every_layer(document: Document) -> Document:
    """The settings with every layer that applies, unless the layers are chosen.

    That adds the map of served services, which comes only if asked for.
    """
    model = document.get("propagation", {}).get("model", "")
    if "layers" in document.get("output", {}):
        return document
    given = {*document, *(f"{section}.{key}" for section, content in document.items() for key in content)}
    given |= _keys_of_model_file(model) if model.lower().endswith(".toml") else set()
    layers = [kind for kind, needs in schema()["layer_needs"].items() if not needs or needs in given]
    return document | {"output": document.get("output", {}) | {"layers": layers}}


def _keys_of_model_file(path: str) -> set[str]:
    """The keys that a calibrated model's file sets, since they may add layers.

    They are found by pattern, as QGIS's Python may have no TOML reader.
    """
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
    except (OSError, ValueError):  # the run will tell
        return set()
    table = text.partition("[propagation]")[2].partition("\n[")[0]
    return {f"propagation.{key}" for key in re.findall(r"^\s*(\w+)\s*=", table, re.MULTILINE)}


def key_named(dotted: str) -> Key | None:
    """The key that a name such as `network.columns.azimuth` is, or lies within."""
    section, _, rest = dotted.partition(".")
    return next((keys(section)[name] for name in rest.split(".") if name in keys(section)), None)


def label(key: Key) -> str:
    """A key's translated label, with its unit."""
    return tr(key["label"]) + (f" ({key['unit']})" if key["unit"] else "")


def applies(key: Key, section: str, values: dict[str, Any]) -> bool:
    """Whether a key has any effect beside its section's other values."""
    if "needs" in key and values.get(key["needs"]) is None:
        return False
    return "models" not in key or values.get("model", keys(section)["model"]["default"]) in key["models"]


def sources(document: Document) -> Iterator[tuple[dict[str, Any], str]]:
    """The table and the name of each key that is set and names a file, a folder or a layer."""
    for section, content in document.items():
        for values in content if isinstance(content, list) else [content]:
            for name, value in list(values.items()):
                is_model_file = name == "model" and str(value).lower().endswith(".toml")
                if is_model_file or "path" in keys(section).get(name, {}):
                    yield values, name


def to_toml(document: Document) -> str:
    """The settings as TOML that is just good enough for the engine to read.

    Files that people keep are written by the engine.
    """
    return "".join(f"{toml_value(name)} = {toml_value(content)}\n" for name, content in document.items())


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml_value(key)} = {toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
