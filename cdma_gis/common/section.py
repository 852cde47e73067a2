"""The base of every group of settings, whether it comes from TOML, flags, Python or the plugin."""

import inspect
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from cdma_gis.common.errors import InputError, suggestion

ADVANCED = {"advanced": True}
# By the last word of a key.
UNITS = {"m": "m", "km": "km", "db": "dB", "dbm": "dBm", "deg": "°", "hz": "Hz", "kbps": "kb/s", "pct": "%"}


def setting(default: Any, description: str, *, ui: dict[str, Any] | None = None, **limits: Any) -> Any:
    """Declare a key with its default and help text.

    `ui` is passed on to the schema that the plugin builds its forms from.
    """
    return Field(default, description=description, json_schema_extra=ui, **limits)


def hints_of(field: FieldInfo | None) -> Any:
    """The `ui` that `setting` was given; empty for an unknown key."""
    return (field and field.json_schema_extra) or {}


def is_open_name(value: Any) -> bool:
    """Whether a setting's value names open data, as `open:copernicus` does, and is no file's path."""
    return isinstance(value, str | os.PathLike) and str(value).lower().startswith("open:")


def path_or_object(value: Any) -> Any:
    """Turn a file's name into a `Path`, and leave data as it is: for a key that takes either."""
    return Path(value) if isinstance(value, str | os.PathLike) else value


class Section(BaseModel):
    """A group of settings, frozen and validated.

    Any fault is an `InputError` that names the key, the value and the cure.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )
    section: ClassVar[str] = ""

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(self.section, error.errors())) from None

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """List the keys in the docstring, so that `help()` says what each `setting` does."""
        super().__pydantic_init_subclass__(**options)
        if cls.__doc__ and "Parameters\n" not in cls.__doc__:
            summary, heading, examples = inspect.cleandoc(cls.__doc__).partition("\n\nExamples\n")
            keys = "\n".join(_help_of(key, cls.model_fields[key]) for key in cls._keys_in_help())
            if others := [key for key in cls.model_fields if key not in cls._keys_in_help()]:
                keys += f"\n{', '.join(others)}\n    They choose other models, or apply to those alone."
            cls.__doc__ = f"{summary}\n\nParameters\n----------\n{keys}{heading}{examples}"

    @classmethod
    def _keys_in_help(cls) -> list[str]:
        return list(cls.model_fields)

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some keys changed.

        Parameters
        ----------
        **changes
            New values, by key. The other keys keep theirs.

        Returns
        -------
        Section
            The copy, of the same class.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> cg.Grid(margin_km=1).replace(resolution_m=50).margin_km
        1.0
        """
        return type(self)(**{key: getattr(self, key) for key in self.model_fields_set} | changes)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, values: Any) -> Any:
        for key, value in values.items() if isinstance(values, dict) else ():
            place = f"{cls.section}.{key}".lstrip(".")
            if key not in cls.model_fields:
                raise InputError(f"Unknown key '{place}'. {suggestion(key, cls.model_fields)}")
            # pydantic would read true as the number 1.
            if isinstance(value, bool) and "bool" not in str(cls.model_fields[key].annotation):
                raise InputError(
                    f"{place} = {str(value).lower()}: this key takes a value, not true or false."
                )
        return (
            {key: _as_choice(cls.model_fields[key], value) for key, value in values.items()}
            if isinstance(values, dict)
            else values
        )


def _help_of(key: str, field: FieldInfo) -> str:
    """A key's entry under "Parameters"."""
    unit = UNITS.get(key.rpartition("_")[2])
    facts = [f"in {unit}"] if unit else []
    if choices := _choices_of(field):
        facts.append("{" + ", ".join(map(repr, choices)) + "}")
    if field.is_required():
        facts.append("required")
    else:
        facts.append("optional" if field.default is None else f"default {field.default!r}")
    models = hints_of(field).get("models", ())
    scope = f" For the models: {', '.join(models)}." if models else ""
    return f"{key} : {', '.join(facts)}\n    {field.description}{scope}"


def _choices_of(field: FieldInfo) -> list[Any]:
    literals = [
        each for each in (field.annotation, *get_args(field.annotation)) if get_origin(each) is Literal
    ]
    return hints_of(field).get("choices") or [choice for each in literals for choice in get_args(each)]


def _as_choice(field: FieldInfo, value: Any) -> Any:
    """Put a value in lower case if that makes it one of the key's choices: `WCDMA` is `wcdma`."""
    if isinstance(value, str) and value.strip().lower() in _choices_of(field):
        return value.strip().lower()
    return value


def _explain(section: str, faults: Sequence[ErrorDetails]) -> str:
    lines: dict[str, str] = {}
    for fault in faults:
        place = ".".join(str(part) for part in (section, *fault["loc"][:1]) if part != "")
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            line = str(cause)
        elif fault["type"] == "missing":
            line = f"{place} is missing: give it a value."
        else:
            line = f"{place} = {fault['input']!r:.80}: {fault['msg'].replace('Input should', 'it must', 1)}."
        lines.setdefault(place, line)  # a union reports once for each of its members
    return "\n".join(lines.values())
