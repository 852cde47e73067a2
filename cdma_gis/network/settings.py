"""The `[network]` section: where the sites are, and how to read them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal, TypedDict

from pydantic import ValidationInfo, field_validator

from cdma_gis.common.errors import InputError
from cdma_gis.common.section import ADVANCED, Section, setting
from cdma_gis.common.types import CrsLike, StrPath, TableLike


class NetworkOptions(TypedDict, total=False):
    """The keywords of `read_network`. `NetworkSettings` explains each."""

    cells: TableLike | None
    serving: Literal["polygons", "strongest"]
    crs: CrsLike | None
    carrier: str | float | None
    where: Mapping[str, object]
    columns: Mapping[str, str]
    ignore: str | Sequence[str]
    keep: str | Sequence[str]
    defaults: Mapping[str, float | str]
    antenna_dir: StrPath | None
    layer: str | None
    sectors_layer: str | None
    encoding: str | None
    tilt_sign: Literal["auto", "as-written", "reversed", "by-operator", "absolute"]
    assume_sectors: int | None
    merge_carriers: Mapping[str, str | float]
    orphans: Literal["leave-out", "keep"] | None


class NetworkSettings(Section):
    """The keys of `[network]`, which are also the options of `read_network`."""

    section: ClassVar[str] = "network"

    sites: Any = setting(None, "The site file: one row a site, or one row a sector.", ui={"path": "file"})
    sectors: Any = setting(None, "Sector polygons or a plain table, joined on site_id.", ui={"path": "file"})
    cells: Any = setting(
        None,
        "A table with one row for each sector and carrier, joined on sector_id, as Atoll's Cells.",
        ui={"path": "file", **ADVANCED},
    )
    serving: Literal["polygons", "strongest"] = setting(
        "polygons", "Who may serve a pixel: the sectors whose polygon holds it, or all of them."
    )
    crs: str | None = setting(None, "The coordinate system of files that do not say, such as EPSG:28992.")
    carrier: str | None = setting(None, "Keep this carrier only.")
    where: dict[str, list[str]] = setting({}, "Keep the rows that have these values in these columns.")
    columns: dict[str, str] = setting(
        {}, 'Which column holds what, as in azimuth = "AZ_DEG" or power_w = "Power". "" means none does.'
    )
    ignore: list[str] = setting([], "Columns not to read, whatever their names suggest.", ui=ADVANCED)
    keep: list[str] = setting(
        [], "Your own columns to show wherever sectors are listed, such as a database's key.", ui=ADVANCED
    )
    defaults: dict[str, float | str] = setting({}, "Values for blank cells, as in height_m = 25.")
    antenna_dir: Path | None = setting(
        None,
        "The antenna library: a folder or a zip of pattern files, or Atoll's antenna table.",
        ui={"path": "folder"},
    )
    layer: str | None = setting(None, "The layer, sheet or archive member of the sites.", ui=ADVANCED)
    sectors_layer: str | None = setting(
        None, "The layer, sheet or archive member of the sectors.", ui=ADVANCED
    )
    encoding: str | None = setting(None, "The files' code page, such as cp1250, if misjudged.", ui=ADVANCED)
    tilt_sign: Literal["auto", "as-written", "reversed", "by-operator", "absolute"] = setting(
        "auto",
        "How tilts become positive down. by-operator reverses the operators whose tilts are mostly negative; "
        "auto does that for Anatel's files, and takes others as written.",
        ui=ADVANCED,
    )
    assume_sectors: int | None = setting(
        None,
        "Give each site without azimuths this many evenly spaced sectors, the first facing north.",
        ui=ADVANCED,
        ge=2,
        le=12,
    )
    merge_carriers: dict[str, str] = setting(
        {}, 'Carriers to count as another, as in { "890.75" = "890" }.', ui=ADVANCED
    )
    orphans: Literal["leave-out", "keep"] | None = setting(
        None,
        "Sectors whose site is not in the site table are left out, unless this keeps those that have a position.",
        ui=ADVANCED,
    )

    @field_validator("sites", "sectors", "cells", mode="before")
    @classmethod
    def _path_or_frame(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str | os.PathLike):
            return Path(value) if str(value) else None
        if value is None or hasattr(value, "iloc") and hasattr(value, "columns"):  # noqa: RUF021
            return value
        raise InputError(f"network.{info.field_name} = {value!r:.60}: give a file's path, or a data frame.")

    @field_validator("crs", mode="before")
    @classmethod
    def _crs_as_text(cls, value: Any) -> Any:
        return value.to_string() if hasattr(value, "to_wkt") else _text(value) or None

    @field_validator("carrier", mode="before")
    @classmethod
    def _label(cls, value: Any) -> Any:
        label = _text(value)
        return None if label == "" else label

    @field_validator("ignore", "keep", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return _texts(value)

    @field_validator("where", mode="before")
    @classmethod
    def _lists_of_text(cls, value: Any) -> Any:
        return {key: _texts(item) for key, item in value.items()} if isinstance(value, dict) else value

    @field_validator("defaults", "merge_carriers", mode="before")
    @classmethod
    def _plain_values(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, dict):
            return value
        if info.field_name == "merge_carriers":
            return {_text(key): _text(item) for key, item in value.items()}
        return {key: _text(item) if isinstance(item, bool) else item for key, item in value.items()}


def _texts(value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_text(item) for item in (value if isinstance(value, list | tuple | set) else [value])]


def _text(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).lower() if isinstance(value, int | float) else value
