"""The settings as plain data: the schema that the QGIS plugin builds its forms from, and a file's keys."""

import copy
import types
import typing
from pathlib import Path
from typing import Any, Literal

from pydantic.fields import FieldInfo

from cdma_gis._version import __version__
from cdma_gis.antennas.pattern_files import SUFFIXES
from cdma_gis.common.section import UNITS, Section, hints_of
from cdma_gis.common.toml import read_toml
from cdma_gis.propagation.settings import Propagation, is_model_file
from cdma_gis.scenario.document import FORMAT_VERSION, SECTIONS, SWITCHES, Document
from cdma_gis.scenario.grade_section import DEFAULT_GRADES
from cdma_gis.scenario.presets import PRESETS
from cdma_gis.scenario.reader import from_document, read_scenario
from cdma_gis.scenario.scenario import Scenario, to_document
from cdma_gis.scenario.sections import preset_services
from cdma_gis.theory.systems import SYSTEMS

_TYPES = {bool: "boolean", int: "integer", float: "number", list: "list", tuple: "list", dict: "table"}
# Where the key's own words would make a poor label. A section's name before it limits it to that section.
_LABELS = {
    "retire.what": "Retire",
    "retire.sites": "How many",
    "max_loss_pct": "Most traffic lost",
    "decided": "Already decided",
    "afresh": "Plan afresh",
    "allowed": "Allowed codes",
    "existing": "Your lists",
    "forbidden": "Forbidden pairs",
    "forced": "Forced pairs",
    "max_count": "Most neighbours",
    "pilot_inc": "PILOT_INC",
    "alpha": "Exponent α",
    "antenna_dir": "Antenna library",
    "antenna_mirror": "Mirror antennas",
    "by": "Counted by",
    "clutter": "Land cover",
    "indoor_pct": "Indoors",
    "keep": "Keep columns",
    "clutter_classes": "Land-cover classes",
    "clutter_preset": "Legend",
    "crs": "CRS",
    "dem": "Terrain",
    "dem_band": "Terrain's band",
    "dem_crs": "Terrain's CRS",
    "dem_nodata": "Terrain's nodata",
    "dem_noise_m": "Terrain's noise",
    "dem_unit": "Terrain's unit",
    "clutter_band": "Land cover's band",
    "clutter_crs": "Land cover's CRS",
    "clutter_nodata": "Land cover's nodata",
    "clutter_radius_m": "Land cover's radius",
    "source_crs": "Source CRS",
    "eb_nt_db": "Eb/Nt",
    "erlangs_per_km2": "Erlangs per km²",
    "etilt_deg": "Tilt",
    "max_changes": "Most changes",
    "ignore": "Ignore columns",
    "loss_1km_db": "Loss at 1 km",
    "max_legs": "Most legs",
    "max_link_dbm": "Most power for one link",
    "mobile_dbm": "Mobile power",
    "pollution_rscp_dbm": "Least RSCP for pollution",
    "uplink_eb_nt_db": "Uplink Eb/Nt",
    "min_ecio_db": "Least Ec/Io",
    "min_rscp_dbm": "Least RSCP",
    "orthogonality": "Orthogonality ε",
    "overhead": "Overhead β",
    "preset": "System",
    "rho_max": "Highest load ρ",
    "splat_ratio": "SPLAT! ratio",
    "where": "Filter",
}


def schema() -> dict[str, Any]:
    """Every key with its type, default, limits, choices and help, and each preset's services."""
    return {
        "version": __version__,
        "sections": {name: _keys(model) for name, model in SECTIONS.items()},
        "services": {
            name: [each.model_dump(exclude_none=True) for each in preset_services(name)] for name in SYSTEMS
        },
        "default_grades": list(DEFAULT_GRADES),
        "system_defaults": {name: dict(preset.system) for name, preset in PRESETS.items()},
        "switches": list(SWITCHES),
        "antenna_suffixes": list(SUFFIXES),
    }


def read_document(path: Path) -> Document:
    """The keys that a valid scenario file sets, with absolute paths."""
    scenario = read_scenario(path)
    return to_document(_as_written(scenario, read_toml(path, FORMAT_VERSION)))


def write_document(document: Document, path: Path, overwrite: bool) -> None:
    """Save valid keys as a scenario file."""
    _as_written(from_document(document), document).write(path, overwrite=overwrite)


def _as_written(scenario: Scenario, document: Document) -> Scenario:
    """The scenario with a calibrated model named by its file again. Validation had put its values in that place."""
    given = document.get("propagation")
    if not isinstance(given, dict) or not is_model_file(given.get("model")):
        return scenario
    settings = scenario.propagation
    paths = {key: getattr(settings, key) for key in ("dem", "clutter", "buildings") if key in given}
    keys: dict[str, Any] = given | paths | {"model": Path(str(settings.calibration))}
    return scenario.model_copy(update={"propagation": Propagation.model_construct(**keys)})


def _keys(model: type[Section]) -> dict[str, Any]:
    return {key: _describe(model.section, key, field) for key, field in model.model_fields.items()}


def _describe(section: str, key: str, field: FieldInfo) -> dict[str, Any]:
    stem, _, suffix = key.rpartition("_")
    hints = hints_of(field)
    limits = {
        name: getattr(rule, name)
        for rule in field.metadata
        for name in ("ge", "gt", "le", "lt")
        if hasattr(rule, name)
    }
    own_words = (stem if suffix in UNITS else key).replace("_", " ").capitalize()
    return {
        "label": _LABELS.get(f"{section}.{key}", _LABELS.get(key, own_words)),
        "unit": UNITS.get(suffix, ""),
        "help": field.description,
        "default": None if field.is_required() else copy.deepcopy(field.default),
        "limits": limits,
        **_shape(field.annotation),
        **copy.deepcopy(hints),
    }


def _shape(annotation: Any) -> dict[str, Any]:
    """A key's type, as the schema describes it. A union counts as its first member."""
    origin = typing.get_origin(annotation)
    members = typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        return _shape(members[0])
    if origin is Literal:
        return {"type": "text", "choices": list(members)}
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return {"type": "record", "keys": _keys(annotation)}
    kind = {"type": _TYPES.get(origin or annotation, "text")}
    return kind | {"item": _shape(members[-1])} if origin in (list, tuple, dict) else kind
