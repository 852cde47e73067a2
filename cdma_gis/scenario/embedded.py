"""A scenario inside a plan's file. Unlike a scenario file, that can also hold data that is only in memory."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from cdma_gis.common.annexes import read_annex, write_annex
from cdma_gis.common.errors import InputError
from cdma_gis.network.stored_table import JOURNAL
from cdma_gis.propagation.calibrated import LocalPart
from cdma_gis.scenario.document import IN_MEMORY, Document
from cdma_gis.scenario.scenario import Scenario, to_document
from cdma_gis.tables.polygon_layers import read_polygons
from cdma_gis.tables.stored_cells import array_from_json, array_to_json, table_from_json, table_to_json
from cdma_gis.tables.user_table import from_frame

_ANNEX = "scenario"


def embed_scenario(scenario: Scenario, path: Path, named: Path) -> None:
    """Store a scenario in a plan's file, without its network. `path` will later be moved to `named`."""
    document = to_document(scenario)
    document.pop("network", None)
    for place, keys, key, value in in_memory_values(scenario, document):
        if place == "grid.area":
            value = gpd.GeoDataFrame(geometry=read_polygons(value, place)[1])
        if isinstance(value, pd.DataFrame):
            keys[key] = {"$table": table_to_json(from_frame(value, place))}
        elif isinstance(value, LocalPart):
            arrays = {
                name: (array_to_json(each.ravel()), each.shape)
                for name, each in vars(value).items()
                if each is not None
            }
            keys[key] = {"$local": arrays}
        else:
            raise InputError(
                f"Cannot write {named}: {place} is a {type(value).__name__}, which a file cannot hold. Give it a "
                "name or a file's path. To keep the edits meanwhile, take Plan.edited_table."
            )
    write_annex(path, _ANNEX, document, named.resolve().parent)


def embedded_document(path: Path) -> Document | None:
    """The scenario of a plan's file. None for any other file."""
    if (document := read_annex(path, _ANNEX)) is None:
        return None
    for content in document.values():
        for keys in content if isinstance(content, list) else [content]:
            keys.update({key: _restored(value) for key, value in keys.items() if isinstance(value, dict)})
    return {"network": {"sites": path}, **document}


def refuse_journal(path: Path) -> None:
    """Refuse a plan's file with edits in its journal, which its layers still lack."""
    if read_annex(path, JOURNAL):
        raise InputError(
            f"{path} has edits from the QGIS panel that are not yet in its layers, as after a crash. Open it in the "
            f"panel, or run: cdma-gis plan {path.name} --out {path.name}"
        )


def in_memory_values(
    scenario: Scenario, document: Document
) -> Iterator[tuple[str, dict[str, Any], str, Any]]:
    """Each frame or function among the settings: its dotted key, its dict and key in the document, and itself."""
    for name, content in document.items():
        sections = getattr(scenario, name)
        pairs = zip(content, sections, strict=True) if isinstance(content, list) else [(content, sections)]
        for keys, section in pairs:
            for key in [key for key, value in keys.items() if IN_MEMORY in repr(value)]:
                yield f"{name}.{key}", keys, key, getattr(section, key)


def _restored(value: dict[str, Any]) -> Any:
    if "$table" in value:
        table = table_from_json(value["$table"])
        return (
            table.frame if table.geometry is None else gpd.GeoDataFrame(table.frame, geometry=table.geometry)
        )
    if "$local" in value:
        arrays = {
            name: array_from_json(cells).reshape(shape) for name, (cells, shape) in value["$local"].items()
        }
        return LocalPart(**arrays | {"sector_ids": np.array(arrays["sector_ids"].tolist())})
    return value
