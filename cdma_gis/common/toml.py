"""Reading TOML files, with a cure for each mistake that people commonly make in them."""

import re
import tomllib
from pathlib import Path
from typing import Any

from cdma_gis.common.decoding import read_text
from cdma_gis.common.errors import InputError

_BACKSLASH_CURE = (
    'In double quotes a backslash starts an escape. Write a path with forward slashes, as "C:/data/sites.shp", '
    "or in single quotes, as 'C:\\data\\sites.shp'."
)


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    """The document without its optional `format_version`, which must not be newer than we know."""
    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    lines = re.split(r"\r\n|\r|\n", read_text(path))
    try:
        document = tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = lines[int(place[1]) - 1].strip() if place else lines[-1].strip()
        raise InputError(f"{path} is not valid TOML: {error}: {line}\n{_cure(line)}") from None
    _refuse_escapes(path, document, "")
    version = document.pop("format_version", 1)
    if not isinstance(version, int) or version > newest_version:
        raise InputError(
            f"{path} has format_version = {version!r}, and this cdma-gis reads up to {newest_version}. Upgrade it."
        )
    return document


def _cure(line: str) -> str:
    if "\\" in line:
        return _BACKSLASH_CURE
    if re.search("[“”‘’]", line):
        return "Use straight quotes (\"), not a word processor's curly ones."
    if re.search(r"=\s*-?\d+,\d+", line):
        return "Write numbers with a decimal point, as 0.5."
    if re.search("[\u00a0\u200b\u202f\ufeff]", line):
        return "The line holds an invisible character or a no-break space. Type it again."
    return 'Write each key once, as key = 1.5 or key = "text", under its [section].'


def _refuse_escapes(path: Path, value: Any, key: str) -> None:
    # "data\new.shp" is valid TOML, with a line feed in it.
    if isinstance(value, dict):
        for name, item in value.items():
            _refuse_escapes(path, item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for item in value:
            _refuse_escapes(path, item, key)
    elif isinstance(value, str) and value != "\t" and re.search("[\b\t\n\f\r]", value):
        raise InputError(f"{path}: {key} = {value!r} holds a control character. {_BACKSLASH_CURE}")
