"""Finding spreadsheet cells whose formula failed or was never calculated, which calamine returns as if empty."""

import io
import re
import struct
import zipfile
from typing import Any

from defusedxml import ElementTree

_ErrorTexts = dict[tuple[int, int], str]  # by row and column, from 0

_XLSX_CELL = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*(?<!/)>.*?>(#[^<]*)<'
    rb'|(?![^>]* t="(?:str|inlineStr)")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)'
)
_XLS_SHEET_START = b"\x09\x08\x10\x00\x00\x06\x10\x00"
_XLS_CELL = re.compile(
    rb"\x05\x02\x08\x00(....)..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01|\x06\x00.\x00(....)..\x02\x00.\x00\x00\x00\xff\xff",
    re.DOTALL,
)


def failed_cells(data: bytes, titles: list[str], title: str) -> _ErrorTexts:
    """The error text of each failed formula in the sheet `title`. `titles` are all of the workbook's sheets."""
    if not data.startswith(b"PK"):
        sheets = data.split(_XLS_SHEET_START)[1:]
        records = _XLS_CELL.findall(sheets[titles.index(title)]) if len(sheets) == len(titles) else []
        return {struct.unpack("<HH", plain or formula): "#ERROR" for plain, formula in records}
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        if "content.xml" in book.namelist():
            return _ods_cells(book.read("content.xml"), title)
        return _xlsx_cells(book, title) if "xl/workbook.xml" in book.namelist() else {}


def _xlsx_cells(book: zipfile.ZipFile, title: str) -> _ErrorTexts:
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    link = next((_attribute(sheet, "id") for sheet in sheets if sheet.get("name") == title), None)
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = next((entry.get("Target", "") for entry in links if entry.get("Id") == link), "")
    member = target[1:] if target.startswith("/") else f"xl/{target}"
    xml = book.read(member) if member in book.namelist() else b""
    cells = {}
    for letters, row, error in _XLSX_CELL.findall(xml) if b't="e"' in xml or b"<f" in xml else []:
        column = sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
        cells[int(row) - 1, column - 1] = error.decode() or "#FORMULA (open and save the file)"
    return cells


def _ods_cells(xml: bytes, title: str) -> _ErrorTexts:
    if b'value-type="error"' not in xml:
        return {}
    cells: _ErrorTexts = {}
    top = 0
    sheets = [
        t for t in ElementTree.fromstring(xml).iterfind(".//{*}table") if _attribute(t, "name") == title
    ]
    for row in (row for sheet in sheets for row in sheet.iterfind(".//{*}table-row")):
        left = 0
        for cell in row:
            span = int(_attribute(cell, "number-columns-repeated") or 1)
            if "error" in cell.attrib.values():
                cells |= {(top, left + step): "".join(cell.itertext()) for step in range(span)}
            left += span
        top += int(_attribute(row, "number-rows-repeated") or 1)
    return cells


def _attribute(element: Any, name: str) -> str | None:
    return next((value for key, value in element.attrib.items() if key.endswith(f"}}{name}")), None)
