"""Changing some keys of a scenario that is in memory."""

from collections.abc import Mapping
from typing import Any

from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Note
from cdma_gis.common.section import Section
from cdma_gis.propagation.settings import Propagation, is_model_file, model_keys
from cdma_gis.scenario.document import LISTS, SECTIONS, SWITCHES, Document

_KEY_GIVEN_ALONE = {"propagation": "model", "system": "preset"}  # as in `system="evdo"`


def document_and_overrides(sections: Document, changes: Any) -> tuple[Document, dict[str, Any], list[Note]]:
    """Turn the changes given to `Scenario.update` into the arguments of `with_overrides`, and notes for the user."""
    if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
        raise InputError('update takes a dict of dotted keys, as in {"propagation.extra_loss_db": 3}.')
    document = {name: content for name, content in sections.items() if content is not None}
    overrides: dict[str, Any] = {}
    for name, value in changes.items():
        if name in SWITCHES and name in document and value is True:
            continue  # it is on already, and keeps its keys
        if name in _KEY_GIVEN_ALONE and not isinstance(value, Mapping | Section):
            overrides[f"{name}.{_KEY_GIVEN_ALONE[name]}"] = value
        elif name in SECTIONS and name not in LISTS and isinstance(value, Mapping):
            document.setdefault(name, {})
            overrides |= {f"{name}.{key}": item for key, item in value.items()}
        else:
            overrides[name] = value
    reading_keys = [key for key in overrides if key.startswith("network.")]
    if reading_keys and hasattr(overrides.get("network", document["network"]), "for_system"):
        raise InputError(
            f"Cannot set '{reading_keys[0]}': this scenario holds a Network, which has been read already. Read it "
            'again with that option of read_network, and give the result as "network".'
        )
    notes = []
    settings = document["propagation"]
    model = overrides.get("propagation.model")
    if "propagation.model" in overrides and (fitted := _fitted_keys(settings)):
        document["propagation"] = {key: getattr(settings, key) for key in settings.model_fields_set - fitted}
        if not is_model_file(model):
            text = (
                f"The calibration belongs to the earlier model, so these are back at their defaults: "
                f"{some(sorted(fitted), 20)}. Calibrate the new model, or set them again."
            )
            notes.append(Note("dropped-settings", text))
    elif "propagation.model" in overrides and model != settings.model and not is_model_file(model):
        corrections = [f"propagation.{key}" for key in ("offset_db", "slope_db") if getattr(settings, key)]
        if kept := tuple(key for key in corrections if key not in overrides):
            text = "The new model keeps the corrections of the earlier one. Set them to 0 if they were fitted to it."
            notes.append(Note("unlikely-setting", text, keys=kept))
    return document, overrides, notes


def _fitted_keys(settings: Propagation) -> set[str]:
    """The keys of a calibration, which must not pass to another model."""
    if settings.calibration is None and settings.local is None:
        return set()
    kept = {"model", "environment", "clutter_preset"}
    if settings.clutter_preset is None:
        kept.add("clutter_classes")  # they are the raster's only legend
    return ({*model_keys(settings), "calibration", "local"} - kept) & settings.model_fields_set


def dropped_keys(before: Section, after: Section, changes: Mapping[str, Any]) -> list[Note]:
    """A note of the keys that were set, and that a section given as a dict or a name has reset."""
    dropped = []
    for name, given in changes.items():
        old = getattr(before, name)
        new = getattr(after, name)
        in_part = isinstance(given, dict) or (name in _KEY_GIVEN_ALONE and not isinstance(given, Section))
        if in_part and isinstance(old, Section):
            left_out = sorted(old.model_fields_set - new.model_fields_set)
            dropped += [f"{name}.{key}" for key in left_out if _differ(getattr(old, key), getattr(new, key))]
    text = (
        f"replace takes whole sections, so these are back at their defaults: {some(dropped, 20)}. To change "
        'some keys alone, use update, as in scenario.update({"propagation.extra_loss_db": 3}).'
    )
    return [Note("dropped-settings", text)] if dropped else []


def _differ(value: Any, default: Any) -> bool:
    return value is not None if default is None else bool(value != default)
