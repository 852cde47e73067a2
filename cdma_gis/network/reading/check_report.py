"""The report of ``cdma-gis check``: what was read, assumed and left out."""

import copy
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.network.network import Network, notes_of
from cdma_gis.network.reading.columns.quantities import column_keys

_WIDTH = 108
_MOST_SHOWN = 10


class NetworkReport:
    """The result of `check`. Print it, or take its content with `to_dict()`. `network` is what was read."""

    def __init__(self, network: Network, exported: str | None = None) -> None:
        self.network = network
        self._exported = exported

    def to_dict(self) -> dict[str, Any]:
        """The report as plain values, as ``cdma-gis check --json`` prints it."""
        network = self.network
        sectors = self.network.sectors
        notes = self.network._record
        listed = pd.DataFrame(sectors[["site_id", "carrier", "freq_mhz", "operator"]])
        by_operator = listed[listed.operator != ""].groupby("operator")
        by_carrier = sorted(listed.groupby("carrier"), key=lambda group: group[1].freq_mhz.median())
        return {
            **_sizes(sectors),
            "omnis": int(sectors.azimuth.isna().sum()),
            "polygons": int(sectors.geometry.notna().sum()),
            "bounds": [float(edge) for edge in network.sites.total_bounds],
            "tables": copy.deepcopy(notes.tables),
            "column_keys": [key for key in column_keys() if key not in ("name", "id", "drawn")],
            "candidates": copy.deepcopy(notes.candidates),
            "carriers": [
                {
                    "carrier": label,
                    "freq_mhz": float(rows.freq_mhz.median()),
                    **_sizes(rows),
                    "operators": sorted(set(rows.operator.unique()) - {""}),
                }
                for label, rows in by_carrier
            ],
            "operators": [{"operator": name, **_sizes(rows)} for name, rows in by_operator],
            "left_out": dict(notes.left_out),
            "strays": list(network.strays),
            **notes_of(network).to_json(),
            "suspicious": copy.deepcopy(notes.suspicious),
            "exported": self._exported,
        }

    def __str__(self) -> str:
        return as_text(self.to_dict(), with_warnings=True)

    __repr__ = __str__


def as_text(report: dict[str, Any], with_warnings: bool) -> str:
    """Lay out the values of `NetworkReport.to_dict` as text for a terminal."""
    west, south, east, north = report["bounds"]
    lines = [
        f"{counted(report['sites'], 'site')} and {counted(report['sectors'], 'sector')} "
        f"({counted(report['omnis'], 'omni')}) on {counted(len(report['carriers']), 'carrier')}",
        f"Longitude {west:.4f} to {east:.4f}, latitude {south:.4f} to {north:.4f}",
    ]
    for table in report["tables"]:
        facts = [table["role"], counted(table["rows"], "row"), table["crs"]]
        facts.append(table["dialect"] and f"{table['dialect']}'s columns")
        lines += ["", f"{table['name']} ({', '.join(filter(None, facts))})"]
        read = [
            (c["source"], c["read_as"], c["unit"], c["example"]) for c in table["columns"] if c["read_as"]
        ]
        lines += _columns(("column", "read as", "unit", "example"), read)
        if unread := [column["source"] for column in table["columns"] if not column["read_as"]]:
            lines += _wrapped([f"Not read: {some(unread, 60)}"], "  ")
    carriers = [
        (c["carrier"], f"{c['freq_mhz']:g}", c["sites"], c["sectors"], some(c["operators"], 3))
        for c in report["carriers"]
    ]
    lines += ["", "Carriers", *_columns(("carrier", "MHz", "sites", "sectors", "operators"), carriers)]
    if operators := [(o["operator"], o["sites"], o["sectors"]) for o in report["operators"]]:
        lines += ["", "Operators", *_columns(("operator", "sites", "sectors"), operators)]
    if report["assumptions"]:
        lines += ["", "Assumed, converted or left out", *_wrapped(report["assumptions"])]
    if report["suspicious"]:
        lines += [
            "",
            "Suspicious rows",
            *_wrapped(_suspicious(report["suspicious"], len(report["tables"]) > 1)),
        ]
    if with_warnings and report["warnings"]:
        lines += ["", "Warnings", *_wrapped(report["warnings"])]
    if report["exported"]:
        lines += ["", f"Wrote {report['exported']}"]
    return "\n".join(lines)


def _sizes(sectors: pd.DataFrame) -> dict[str, int]:
    return {"sites": int(sectors.site_id.nunique()), "sectors": len(sectors)}


def _suspicious(rows: list[dict[str, Any]], name_tables: bool) -> list[str]:
    groups: dict[str, list[str]] = {}
    for row in rows:
        heading = f"{row['problem']} ({row['action']}): {row['table'] + ', ' if name_tables else ''}row"
        groups.setdefault(heading, []).append(str(row["row"]))
    return [
        f"{heading} {', '.join(numbers[:_MOST_SHOWN])}{' and more' * (len(numbers) > _MOST_SHOWN)}"
        for heading, numbers in groups.items()
    ]


def _wrapped(texts: Iterable[str], bullet: str = "  - ") -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, bullet, "    ", break_long_words=False, break_on_hyphens=False)
    return [wrapper.fill(text) for text in texts]


def _columns(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    if not rows:
        return []
    cells = [
        header,
        *([f"{c:,}" if isinstance(c, int) else " ".join(str(c).split()) for c in row] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligners = [str.rjust if isinstance(cell, int) else str.ljust for cell in rows[0]]
    return [
        "  "
        + "  ".join(
            align(cell, width) for align, cell, width in zip(aligners, row, widths, strict=True)
        ).rstrip()
        for row in cells
    ]
