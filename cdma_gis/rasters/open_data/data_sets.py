"""The open data sets: how each publisher cuts and names its tiles, and the credit that it asks for."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.common.errors import InputError
from cdma_gis.common.section import is_open_name
from cdma_gis.common.types import Array

SEA_SUFFIX = ".sea.tif"  # of the file that stands for a tile which its publisher does not have
_LEAST_M_PER_DEG = 110_500


class GroundDiscs(NamedTuple):
    """The ground within `radius_m` of some places."""

    lon: Array
    lat: Array
    radius_m: Array


class OpenDataSet(NamedTuple):
    """A published data set. Tiles are squares of `side`, counted from `origin`, in the units of `crs`."""

    name: str
    holds: str
    host: str
    path: str  # of a tile on the host; its fields are those of `_tile`
    crs: str
    origin: tuple[float, float]
    side: float
    sea_value: int
    typical_mb: float
    credit: str
    patience_s: float = 20  # how long the server may be silent
    tile_list: str | None = None


class OpenDataTile(NamedTuple):
    """One file of an open data set.

    `coarser` is the tile to take where the publisher withholds this one, though it is land.
    """

    data_set: OpenDataSet
    path: str
    bounds: tuple[float, float, float, float]
    coarser: "OpenDataTile | None" = None

    @property
    def file_name(self) -> str:
        return self.path.rpartition("/")[2]


_COPERNICUS_TILE = "Copernicus_DSM_COG_10_{lat}_00_{lon}_00_DEM"
_GHS_EPOCH = "GHS_POP_E2020_GLOBE_R2023A_54009_100"
COPERNICUS = OpenDataSet(
    name="copernicus",
    holds="terrain",
    host="https://copernicus-dem-30m.s3.amazonaws.com",
    path=f"{_COPERNICUS_TILE}/{_COPERNICUS_TILE}.tif",
    crs=WGS84,
    origin=(0, 0),
    side=1,
    sea_value=0,
    typical_mb=40,
    credit="Terrain: produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved.",
    tile_list="tileList.txt",
)
_COPERNICUS_90 = COPERNICUS._replace(
    host="https://copernicus-dem-90m.s3.amazonaws.com",
    path=COPERNICUS.path.replace("COG_10", "COG_30"),
    typical_mb=5,
    credit=COPERNICUS.credit.replace("WorldDEM-30", "WorldDEM-90"),
)
WORLDCOVER = OpenDataSet(
    name="worldcover",
    holds="land cover",
    host="https://esa-worldcover.s3.eu-central-1.amazonaws.com",
    path="v200/2021/map/ESA_WorldCover_10m_2021_v200_{lat}{lon}_Map.tif",
    crs=WGS84,
    origin=(0, 0),
    side=3,
    sea_value=80,
    typical_mb=90,
    credit="Land cover: © ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) "
    "processed by ESA WorldCover consortium. CC BY 4.0.",
)
GHS_POP = OpenDataSet(
    name="ghs-pop",
    holds="population",
    host="https://jeodpp.jrc.ec.europa.eu",
    path=f"ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{_GHS_EPOCH}/V1-0/tiles/{_GHS_EPOCH}_V1_0_R{{row}}_C{{col}}.zip",
    crs="ESRI:54009",
    origin=(-18_041_000, 9_000_000),
    side=1_000_000,
    sea_value=0,
    typical_mb=40,
    credit="Population: GHS-POP R2023A, epoch 2020, © European Union, Joint Research Centre (Schiavina, Freire, "
    "Carioli and MacManus, 2023). CC BY 4.0.",
    patience_s=120,
)
_NAMED = {f"open:{each.name}": each for each in (COPERNICUS, WORLDCOVER, GHS_POP)}


def as_list(given: Any) -> list[Any]:
    """A setting's one source or several."""
    return list(given) if isinstance(given, list | tuple) else [given]


def names_data_set(given: Any, data_set: OpenDataSet, key: str) -> bool:
    """Whether a setting names this data set. Any other `open:` name there is refused."""
    found = [str(each) for each in as_list(given) if is_open_name(each)]
    for name in found:
        named = _NAMED.get(name.lower())
        if named is not data_set:
            fault = f"holds {named.holds}" if named else "is no open data set"
            raise InputError(f"{key} = '{name}' {fault}. For {data_set.holds}, use 'open:{data_set.name}'.")
    return bool(found)


def is_tile_of(data_set: OpenDataSet, path: Path) -> bool:
    """Whether a file has the name that the publisher gives a tile, however it came here."""
    pattern = re.sub(r"\{\w+\}", r"[NSEW]?\\d+", data_set.path.rpartition("/")[2])
    return re.fullmatch(pattern, path.name) is not None


def is_sea(path: Path) -> bool:
    """Whether a file stands for a tile of open sea."""
    return path.name.endswith(SEA_SUFFIX)


def credits_for(paths: Iterable[Path]) -> list[str]:
    """The credits that the licences of these files ask for."""
    paths = list(paths)
    every = COPERNICUS, _COPERNICUS_90, WORLDCOVER, GHS_POP
    return [each.credit for each in every if any(is_tile_of(each, path) for path in paths)]


def tiles_under(data_set: OpenDataSet, discs: GroundDiscs) -> list[OpenDataTile]:
    """The tiles that hold any of this ground, by name."""
    west, south, east, north = _boxes(discs)
    if data_set.crs != WGS84:
        widest = np.clip(0, south, north)  # the meridians bulge towards the equator
        corners = np.array([west, east] * 3), np.repeat([south, widest, north], 2, axis=0)
        x, y = transformer(WGS84, data_set.crs).transform(*corners)
        west = x.min(axis=0)
        south = y.min(axis=0)
        east = x.max(axis=0)
        north = y.max(axis=0)
    spans = np.floor((np.column_stack([west, south, east, north]) - data_set.origin * 2) / data_set.side)
    squares = {
        (across, up)
        for left, bottom, right, top in np.unique(spans.astype(int), axis=0).tolist()
        for across in range(left, right + 1)
        for up in range(bottom, top + 1)
    }
    return sorted((_tile(data_set, *square) for square in squares), key=lambda tile: tile.path)


def _boxes(discs: GroundDiscs) -> Array:
    """West, south, east and north round each disc. One that crosses the antimeridian gives two."""
    tall_deg = discs.radius_m / _LEAST_M_PER_DEG
    south, north = np.clip([discs.lat - tall_deg, discs.lat + tall_deg], -90, 90 - 1e-9)
    wide_deg = np.minimum(tall_deg / np.cos(np.radians(np.maximum(-south, north))), 180)
    lon = (discs.lon + 180) % 360 - 180
    turns = [[lon + turn - wide_deg, south, lon + turn + wide_deg, north] for turn in (-360, 0, 360)]
    boxes = np.concatenate(turns, axis=1)
    boxes = boxes[:, (boxes[0] < 180) & (boxes[2] >= -180)]
    boxes[::2] = np.clip(boxes[::2], -180, 180 - 1e-9)
    return boxes


def _tile(data_set: OpenDataSet, across: int, up: int) -> OpenDataTile:
    west = data_set.origin[0] + across * data_set.side
    south = data_set.origin[1] + up * data_set.side
    path = data_set.path.format(
        lat=f"{'S' if south < 0 else 'N'}{abs(south):02.0f}",
        lon=f"{'W' if west < 0 else 'E'}{abs(west):03.0f}",
        row=-up,
        col=across + 1,
    )
    # Round Armenia and Azerbaijan, some land is published at 90 m alone.
    may_be_withheld = data_set is COPERNICUS and 38 <= south <= 41 and 43 <= west <= 50
    coarser = _tile(_COPERNICUS_90, across, up) if may_be_withheld else None
    return OpenDataTile(data_set, path, (west, south, west + data_set.side, south + data_set.side), coarser)
