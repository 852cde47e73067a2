"""Reading what GDAL leaves out of a KML file: the folders round a placemark, and the fields in its balloon."""

import html
import re

import pandas as pd

FOLDER = "KML folder"  # the column that holds a placemark's folders, outermost first
_TOKEN = re.compile(
    rb"<name>((?:<!\[CDATA\[.*?\]\]>|[^<])*)</name>|<!\[CDATA\[.*?\]\]>|<!--.*?-->|<Placemark[\s>].*?</Placemark>"
    rb"|<(/?)(Folder|Document)(?:\s[^>]*)?(?<!/)>",
    re.DOTALL,
)


def number_folders(data: bytes) -> tuple[bytes, dict[str, list[str]]]:
    """Give each folder a unique name.

    Return the new file and, by unique name, the real names of the folder's path.

    GDAL makes a layer of each folder, and forgets which holds which.
    """
    parents: dict[str, list[str]] = {}
    names: dict[str, str] = {}
    opened: list[str] = []

    def rename(token: re.Match[bytes]) -> bytes:
        if token[3] and token[2]:
            del opened[-1:]
        elif token[3]:
            key = f"{token[3].decode()}{len(parents)}"
            opened.append(key)
            parents[key] = list(opened)
            return token[0] + f"<name>{key}</name>".encode()
        elif token[1] is not None and opened and opened[-1] not in names:
            text = re.sub(rb"<!\[CDATA\[|\]\]>", b"", token[1]).decode(errors="replace")
            names[opened[-1]] = html.unescape(text).strip()
            return b""
        return token[0]

    data = _TOKEN.sub(rename, data)
    return data, {key: [names[each] for each in path if names.get(each)] for key, path in parents.items()}


def with_balloon_fields(frame: pd.DataFrame) -> pd.DataFrame:
    """Add a column for each field in the placemarks' descriptions.

    Many programs write a placemark's fields only into its description, as a table or as lines.
    """
    balloons = frame.get("description", frame.get("Description", ()))
    fields = pd.DataFrame([_balloon_fields(text) if isinstance(text, str) else {} for text in balloons])
    for name in fields.columns:
        frame[name] = frame[name].astype(object).fillna(fields[name]) if name in frame else fields[name]
    return frame


def _balloon_fields(text: str) -> dict[str, str]:
    cells = re.findall(
        r"(?i)<tr[^>]*>\s*<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.sub(r"(?i)</?b>", "", text)
    )
    lines = re.sub(r"<[^>]*>", "", re.sub(r"(?i)<br[^>]*>|</(p|div|li)>", "\n", text))
    pairs = cells or re.findall(r"(?m)^([^:=\n]{1,40})[:=](.*)$", lines)
    return {
        html.unescape(name).strip(" :"): html.unescape(value).strip()
        for name, value in pairs
        if name.strip() != "geometry"
    }
