"""Reading scenario files, with overrides."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cdma_gis.common.errors import InputError
from cdma_gis.common.toml import read_toml
from cdma_gis.common.types import StrPath
from cdma_gis.scenario.document import FORMAT_VERSION, Document, map_paths
from cdma_gis.scenario.overrides import with_overrides
from cdma_gis.scenario.scenario import Scenario


def read_scenario(path: StrPath, *, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario file (`.toml`) or a plan's file (`.plan.gpkg`), or take a site file with every default.

    Parameters
    ----------
    path
        The file. Paths inside a scenario file are relative to its folder.
    overrides
        Values that win over the file's, by dotted key, as in `{"services.voice.eb_nt_db": 6}`.

    Returns
    -------
    Scenario
        The validated settings. The network is read when a study needs it.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> path = cg.example("samples")["city"]
    >>> cg.read_scenario(path, overrides={"grid.resolution_m": 100}).grid.resolution_m
    100.0
    """
    path = Path(path)
    if not path.name.lower().endswith(".toml"):
        embedded = None
        if path.suffix.lower() == ".gpkg":
            from cdma_gis.scenario.embedded import embedded_document, refuse_journal  # which loads GeoPandas

            refuse_journal(path)
            embedded = embedded_document(path)
        return from_document(embedded or {"network": {"sites": path}}, overrides)
    document = read_toml(path, FORMAT_VERSION)
    map_paths(document, lambda name: (path.parent / str(name).replace("\\", "/")).absolute())
    try:
        scenario = from_document(document, overrides)
    except InputError as error:
        raise InputError(f"{path}{' with its overrides' if overrides else ''}: {error}") from None
    scenario._file = path
    return scenario


def from_document(document: Document, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario that nested dicts describe, as TOML or JSON would hold them."""
    return Scenario(**with_overrides(document, overrides))
