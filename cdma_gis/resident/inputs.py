"""The panel's settings and layers as a scenario.

Each section comes as JSON text, so that equal text finds what was made of it before. A layer comes inside it as a
table: `{"columns": {name: values}, "shapes": hex WKB or null, "crs": WKT or null}`. While the panel plans, its network
may instead be `{"plan": file, "revision": text}`.
"""

import functools
import json
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from cdma_gis.network.network import Network
from cdma_gis.network.network import network_of as on_the_air
from cdma_gis.network.reading.reader import read_without_warning
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.resident.messages import Sections
from cdma_gis.resident.open_plans import open_plan
from cdma_gis.scenario.reader import from_document
from cdma_gis.scenario.scenario import Scenario

_KEPT = 4  # readings and settings, so that going back to the last ones is quick


def _frame(table: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(table["columns"])
    if table["shapes"] is None:
        return frame
    shapes = gpd.GeoSeries(shapely.from_wkb(table["shapes"], on_invalid="ignore"), crs=table["crs"])
    return gpd.GeoDataFrame(frame.rename(columns={"geometry": "geometry_"}), geometry=shapes)


def _content(text: str) -> Any:
    """A section's keys, from its JSON text.

    The text also holds the times of the files that it names, so that a changed file misses the caches and is read
    again.
    """
    whole = json.loads(text, object_hook=lambda item: _frame(item["$table"]) if "$table" in item else item)
    return whole["content"]


@functools.lru_cache(_KEPT)
def network_settings(text: str) -> NetworkSettings:
    """The settings in the text of the `network` section."""
    return NetworkSettings(**_content(text))


def network_of(text: str, every_carrier: bool = False) -> Network:
    """The network that the text of the `network` section names: the user's tables, or the open plan."""
    if text.startswith('{"content": {"plan": '):
        return on_the_air(open_plan(_content(text)["plan"]).document.history.table)
    return _read(text, every_carrier and network_settings(text).carrier is not None)


@functools.lru_cache(_KEPT)
def _read(text: str, every_carrier: bool) -> Network:
    settings = network_settings(text)
    return read_without_warning(settings.replace(carrier=None) if every_carrier else settings)


def scenario_of(sections: Sections, every_carrier: bool = False) -> Scenario:
    """The scenario of these sections, with its network read."""
    return scenario_with(sections, network_of(sections["network"], every_carrier))


def scenario_with(sections: Sections, network: Network) -> Scenario:
    """The scenario of these sections, with another network in place of theirs."""
    return _settings(sections_without_network(sections)).replace(network=network)


def sections_without_network(sections: Sections) -> tuple[tuple[str, str], ...]:
    """All the sections but `network`, as a sorted tuple that can be a cache's key."""
    return tuple(sorted(item for item in sections.items() if item[0] != "network"))


@functools.lru_cache(_KEPT)
def _settings(sections: tuple[tuple[str, str], ...]) -> Scenario:
    return from_document({name: _content(text) for name, text in sections} | {"network": {"sites": "unread"}})
