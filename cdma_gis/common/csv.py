"""Writing CSV that a spreadsheet opens safely and that reads back unchanged."""

import os
import re

import pandas as pd

# Text that already starts with the apostrophe gets another, so that removing one is always right.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write UTF-8 without the index. Text that a spreadsheet would run as a formula gets a leading ``'``."""
    safe = pd.DataFrame(frame).copy()
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].astype(object).map(escape)
    safe.rename(columns=escape).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def unescape(text: str) -> str:
    """Undo what `write_csv` does to a cell."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def escape(value: object) -> object:
    """A cell as `write_csv` writes it."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
