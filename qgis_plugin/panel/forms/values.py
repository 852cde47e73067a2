"""A key's value as typed text, and back."""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.PyQt.QtCore import QLocale

from ...core.schema import Key
from ...core.text import markup, tr

_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def to_text(value: Any) -> str:
    """Write a key's value as the user would type it, with the locale's decimal mark."""
    if isinstance(value, list):  # a list within it is a range
        parts = ("-".join(map(to_text, each)) if isinstance(each, list) else to_text(each) for each in value)
        return "; ".join(parts)
    if isinstance(value, float):
        return f"{value:.15g}".replace(".", QLocale().decimalPoint())
    return "" if value is None else str(value)


def from_text(text: str, key: Key) -> Any:
    """Read typed text as a key's value, or None for a blank.

    What is no number stays text, for the engine to refuse by name.
    """
    text = text.strip()
    if not text:
        return None
    if key["type"] == "list":
        return [from_text(part, key["item"]) for part in text.split(";") if part.strip()]
    if key["type"] in ("number", "integer"):
        value = _number(text.replace("−", "-"), key)
        if value is not None:
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return text


def _number(text: str, key: Key) -> float | None:
    """Read a number. A point or a comma is the decimal mark, unless it groups thousands as the locale does.

    Of 1.500 in Portuguese, or 1,500 in English, the key's limits may allow only the decimal reading. If they do not
    settle it, the first is fifteen hundred and the second is refused.
    """
    decimal = _finite(text.replace(",", "."))
    mark = QLocale().groupSeparator()
    if mark not in ".," or not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d*)?", text):
        return decimal
    grouped = _finite(text.replace(mark, "").replace(",", "."))
    if decimal is None:
        return None if mark in re.sub(rf"\{mark}\d{{3}}(?!\d)", "", text) else grouped
    if is_valid(decimal, key) and not is_valid(grouped, key):
        return decimal
    return grouped if mark == "." else None


def _finite(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_valid(value: Any, key: Key) -> bool:
    """Whether a numeric key's value is a number within its limits. Other keys are left to the engine."""
    if value is None or key["type"] not in ("number", "integer"):
        return True
    if isinstance(value, str) or (key["type"] == "integer" and value % 1):
        return False
    limits = {"ge": -math.inf, "gt": -math.inf, "le": math.inf, "lt": math.inf} | key.get("limits", {})
    return limits["ge"] <= value <= limits["le"] and limits["gt"] < value < limits["lt"]


def help_of(key: Key, dotted_name: str) -> str:
    """Make a key's tooltip. It ends with the key's name, which the engine's messages use."""
    limits = ", ".join(f"{_SIGNS[name]} {to_text(value)}" for name, value in key["limits"].items())
    remark = tr("Separate the values with semicolons.") if key["type"] == "list" else limits
    return f"<p>{markup(tr(key['help']))} {markup(remark)}</p><code>{dotted_name}</code>"
