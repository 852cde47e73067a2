"""A scenario as nested plain values, which TOML and JSON hold."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w

from cdma_gis.common.errors import InputError
from cdma_gis.common.section import Section, hints_of, is_open_name
from cdma_gis.common.staging import staged_file
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.propagation.settings import Propagation, applies, is_model_file
from cdma_gis.scenario.grade_section import Grade
from cdma_gis.scenario.link_sections import Handover, Packet, Uplink
from cdma_gis.scenario.neighbour_sections import Codes, Neighbours
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.scenario.retire_section import Retire
from cdma_gis.scenario.sections import Grid, Output, Service, Simulation, System, Traffic

FORMAT_VERSION = 1
SECTIONS: dict[str, type[Section]] = {
    "network": NetworkSettings,
    "grid": Grid,
    "propagation": Propagation,
    "system": System,
    "services": Service,
    "uplink": Uplink,
    "handover": Handover,
    "packet": Packet,
    "grades": Grade,
    "traffic": Traffic,
    "simulation": Simulation,
    "optimise": Optimise,
    "neighbours": Neighbours,
    "codes": Codes,
    "retire": Retire,
    "output": Output,
}
SWITCHES = ("uplink", "handover", "packet")  # off when absent, and on even when empty
LISTS = ("services", "grades", "traffic")
# Each of these is for one study, and no map depends on it.
STUDY_SECTIONS = ("optimise", "neighbours", "codes", "retire")
Document = dict[str, Any]
IN_MEMORY = "(in memory) "


def plain_values(value: Any, in_force: bool) -> Any:
    """A section or a value as dicts, lists, text and numbers. With `in_force`, defaults are included."""
    if isinstance(value, Section):
        keys = [key for key in type(value).model_fields if in_force or key in value.model_fields_set]
        if in_force and isinstance(value, Propagation):
            keys = [key for key in keys if applies(value, key)]
        return {
            key: plain_values(getattr(value, key), in_force)
            for key in keys
            if getattr(value, key) is not None
        }
    if isinstance(value, dict):
        return {str(key): plain_values(item, in_force) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_values(item, in_force) for item in value]
    if isinstance(value, Path):
        return str(value) if is_open_name(value) else value.absolute().as_posix()
    if value is None or isinstance(value, str | int | float):
        return value
    return IN_MEMORY + getattr(value, "__name__", type(value).__name__)


def map_paths(document: Document, change: Callable[[Any], Any]) -> None:
    """Replace each path in the document with `change(path)`, in place. Names of open data sets stay."""

    def changed(name: Any) -> Any:
        return name if is_open_name(name) else change(name)

    for name, model in SECTIONS.items():
        content = document.get(name)
        for table in content if isinstance(content, list) else [content]:
            if not isinstance(table, dict):
                continue
            for key, value in table.items():
                ui = hints_of(model.model_fields.get(key))
                if key == "model" and is_model_file(value):
                    table[key] = str(change(value))
                elif "path" in ui and value and isinstance(value, str | list):
                    table[key] = (
                        [changed(item) for item in value] if isinstance(value, list) else changed(value)
                    )


def save_document(document: Document, path: Path, overwrite: bool, local: Any = None) -> None:
    """Write TOML. Files in or under the scenario's folder are named relative to it.

    A calibrated model's `local` part that is only in memory is saved beside it.
    """
    from cdma_gis.propagation.calibrated import LocalPart, write_local

    if isinstance(local, LocalPart):
        document["propagation"]["local"] = str(path.resolve().with_suffix(".local.npz"))
    if IN_MEMORY in repr(document):
        raise InputError(
            f"Cannot write {path}: the scenario holds a data frame or a function, and a file can only name other "
            "files. Save the data, and give the scenario its path."
        )
    folder = path.resolve().parent

    def portable(name: Any) -> str:
        target = Path(name).resolve()
        return (target.relative_to(folder) if target.is_relative_to(folder) else target).as_posix()

    map_paths(document, portable)
    with staged_file(path, overwrite) as stage:
        stage.write_text(tomli_w.dumps({"format_version": FORMAT_VERSION, **document}), encoding="utf-8")
        if isinstance(local, LocalPart):
            write_local(stage.with_suffix(".local.npz"), local)
