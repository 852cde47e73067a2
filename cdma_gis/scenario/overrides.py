"""Applying dotted keys, as `--set` and `Scenario.update` give them, to a scenario's sections."""

from collections.abc import Mapping
from typing import Any

from cdma_gis.common.accents import compose_accents
from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.common.section import Section
from cdma_gis.propagation.settings import with_calibrated
from cdma_gis.scenario.document import SECTIONS, STUDY_SECTIONS, SWITCHES, Document
from cdma_gis.scenario.grade_section import listed_grades
from cdma_gis.scenario.sections import Service, System, preset_services

_NAMED_BY = {"services": "name", "grades": "name", "traffic": "service"}  # the sections that are lists


def with_overrides(document: Document, overrides: Mapping[str, Any] | None) -> Document:
    """Return a copy with the overrides applied, once each key is known to be in its section."""
    document = _editable(document)
    # These bring other keys with them, which the remaining overrides may then change.
    leading = "grades", "system.preset", "propagation.model", "propagation.clutter_preset"
    for key, value in sorted((overrides or {}).items(), key=lambda item: item[0] not in leading):
        if (
            key.startswith("propagation.")
            and key not in leading
            and isinstance(document.get("propagation"), dict)
        ):
            document["propagation"] = with_calibrated(document["propagation"])
        _override(document, key, _editable(value))
    _check_new_services(document.get("services"))
    for name, content in document.items():
        homes = [f"[{section}]" for section, model in SECTIONS.items() if name in model.model_fields]
        if name not in SECTIONS and homes:
            raise InputError(f"The key '{name}' is outside its section. Put it under {' or '.join(homes)}.")
        for key in content if name in SECTIONS and isinstance(content, dict) else ():
            homes = [f"[{section}]" for section, model in SECTIONS.items() if key in model.model_fields]
            if key not in SECTIONS[name].model_fields and homes:
                raise InputError(f"Unknown key '{name}.{key}'. It belongs under {' or '.join(homes)}.")
    network = document.get("network")
    if set(document) <= set(SECTIONS) and isinstance(network, dict | list | str | None) and not network:
        raise InputError('There is no network. Add [network], and under it sites = "sites.shp".')
    return document


def _editable(value: Any) -> Any:
    """A copy in which sections are dicts of the keys that were set. Frames and functions are not copied."""
    if isinstance(value, Section):
        value = {key: getattr(value, key) for key in value.model_fields_set}
    if isinstance(value, dict):
        # As in TOML, a land-cover class's number is text.
        return {str(key) if isinstance(key, int) else key: _editable(item) for key, item in value.items()}
    return [_editable(item) for item in value] if isinstance(value, list) else value


def _check_new_services(entries: Any) -> None:
    entries = [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []
    whole = [str(entry.get("name")) for entry in entries if {"rate_kbps", "eb_nt_db"} <= set(entry)]
    for entry in entries:
        if whole and str(entry.get("name")) not in whole and set(entry) <= set(Service.model_fields):
            name = str(entry.get("name"))
            raise InputError(
                f"The new service '{name}' needs both rate_kbps and eb_nt_db. {suggestion(name, whole)}"
            )


def _override(document: Document, dotted_key: str, value: Any) -> None:
    section, *keys = dotted_key.split(".", 2)
    if section not in SECTIONS:
        every_key = [f"{name}.{key}" for name, model in SECTIONS.items() for key in model.model_fields]
        exact = [key for key in every_key if key.endswith(f".{dotted_key}")]
        raise InputError(
            f"Unknown key '{dotted_key}'. {suggestion(exact[0] if exact else dotted_key, every_key)}"
        )
    if not keys:
        document[section] = None if section in SWITCHES and value == "" else value
        return
    if section in (*SWITCHES, *STUDY_SECTIONS) and not isinstance(document.get(section), dict):
        document[section] = {}
    table = _entry(document, section, keys) if section in _NAMED_BY else document.setdefault(section, {})
    if keys[0] == "clutter_classes" and len(keys) > 1:
        keys[1:] = keys[1].split(".")
    for key in keys[:-1]:
        table = table.setdefault(key, {}) if isinstance(table, dict) else table
    if not isinstance(table, dict):
        raise InputError(f"Cannot set '{dotted_key}': what holds it is a value, not a table of keys.")
    if value is None or (isinstance(value, str) and not value and len(keys) == 1):
        table.pop(keys[-1], None)
    else:
        table[keys[-1]] = value


def _entry(document: Document, section: str, keys: list[str]) -> Any:
    """The service, grade or traffic entry that the first key names, by name or from 0. That key is consumed."""
    naming_key = _NAMED_BY[section]
    if len(keys) < 2:
        example = {"services": "voice.eb_nt_db", "grades": "indoor.loss_db"}.get(
            section, "voice.erlangs_per_km2"
        )
        raise InputError(
            f"Cannot set '{section}.{keys[0]}': say for which {'grade' if section == 'grades' else 'service'}, as in "
            f"{section}.{example}."
        )
    if section == "grades":
        document[section] = listed_grades(document.get(section))
    if section == "services" and section not in document:
        preset = System(**document.get("system", {})).preset
        document[section] = [service.model_dump(exclude_none=True) for service in preset_services(preset)]
    entries = document.setdefault(section, [])
    if not isinstance(entries, list):
        entries = [entries]
        document[section] = entries
    name = compose_accents(keys.pop(0))
    named = [
        entry
        for entry in entries
        if isinstance(entry, dict) and compose_accents(entry.get(naming_key)) == name
    ]
    if len(named) > 1:
        raise InputError(
            f"{section} has several entries for '{name}'. Name one by its place, as {section}.0.{keys[0]}."
        )
    if named:
        return named[0]
    if name.isdigit() and int(name) < len(entries):
        return entries[int(name)]
    entries.append({naming_key: name})
    return entries[-1]
