"""The folder of downloaded tiles, and filling it."""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.common.progress_bar import ongoing_progress
from cdma_gis.common.section import is_open_name
from cdma_gis.common.staging import staged_file
from cdma_gis.rasters.open_data import publishers
from cdma_gis.rasters.open_data.data_sets import (
    SEA_SUFFIX,
    WORLDCOVER,
    OpenDataSet,
    OpenDataTile,
    as_list,
    is_sea,
)
from cdma_gis.rasters.open_data.publishers import DownloadFailure, NotOnServer

_STAGE = "Downloading open data"
_SEA_PIXELS = 100
_SEA_RIM = 0.002  # of a tile's side; Copernicus tiles end half a pixel short of the whole degree
_downloads_forbidden: ContextVar[bool] = ContextVar("downloads_forbidden", default=False)


class NotDownloaded(InputError):
    """Tiles are not in the cache, and `without_downloads` forbids getting them."""


@contextlib.contextmanager
def without_downloads() -> Iterator[None]:
    """Within this, nothing is requested, and tiles that are not in the cache raise `NotDownloaded`."""
    token = _downloads_forbidden.set(True)
    try:
        yield
    finally:
        _downloads_forbidden.reset(token)


def cache_folder() -> Path:
    """CDMA_GIS_DATA, or a folder in the user's cache."""
    import platformdirs

    given = os.environ.get("CDMA_GIS_DATA")
    return (
        Path(given).expanduser().absolute() if given else platformdirs.user_cache_path("cdma-gis-data", False)
    )


def cached_file(tile: OpenDataTile) -> Path | None:
    """A tile's file in the cache, or else its coarser or open-sea stand-in. None if it is still to be downloaded."""
    choices = _cache_path(tile), _cache_path(tile.coarser or tile), _sea_path(tile)
    return next((path for path in choices if path.is_file()), None)


def sizes_mb(tiles: list[OpenDataTile]) -> dict[OpenDataTile, float]:
    """The tiles that are still to be downloaded, with their sizes; typical ones when offline."""
    missing = [tile for tile in tiles if not cached_file(tile)]
    if _is_offline():
        return {tile: tile.data_set.typical_mb for tile in missing}
    sizes = {}
    absent = []
    with _explain_failures(tiles):
        for tile in missing:
            try:
                sizes[tile] = publishers.size_mb(tile)
            except NotOnServer:
                absent.append(tile)
        return sizes | {tile: publishers.size_mb(tile) for tile in _settle_absent(absent, tiles)}


def download_missing(tiles: list[OpenDataTile]) -> float:
    """Download the tiles that the cache lacks, and return their megabytes."""
    if not (missing := [tile for tile in tiles if not cached_file(tile)]):
        return 0.0
    if _downloads_forbidden.get():
        raise NotDownloaded(
            f"Open data is not checked, since it is not downloaded yet: {some(tile.file_name for tile in missing)}. "
            "A run downloads it, and so does cdma-gis fetch."
        )
    if _is_offline():
        raise _missing_tiles_error(tiles, "CDMA_GIS_OFFLINE is set, so nothing is downloaded. Unset it")
    with ongoing_progress() as progress, _explain_failures(tiles):
        progress(_STAGE, 0.0)
        sizes = sizes_mb(tiles)
        total_mb = sum(sizes.values())
        if sizes and sys.stderr:
            amount = f"{counted(len(sizes), 'tile')} of open data, {total_mb:,.1f} MB"
            print(f"Downloading {amount}, to {cache_folder()}", file=sys.stderr)

        def report(earlier_mb: float, tile_mb: float) -> None:
            progress(_STAGE, min((earlier_mb + tile_mb) / (total_mb or 1), 1.0))

        done_mb = 0.0
        absent = []
        for tile, size_mb in sizes.items():
            try:
                publishers.download(tile, _cache_path(tile), functools.partial(report, done_mb))
            except NotOnServer:  # from a server that tells no sizes
                absent.append(tile)
            done_mb += size_mb
        for tile in _settle_absent(absent, tiles):
            publishers.download(tile, _cache_path(tile), functools.partial(report, done_mb))
        progress(_STAGE, 1.0)
    return (
        sum(path.stat().st_size for tile in missing if (path := cached_file(tile)) and not is_sea(path)) / 1e6
    )


def with_files(given: Any, tiles: list[OpenDataTile], notes: Notes) -> list[Path]:
    """A setting's sources, with the files of these cached tiles in place of the `open:` name."""
    files = [path for tile in tiles if (path := cached_file(tile))]
    if sea := [path.name.removesuffix(SEA_SUFFIX) for path in files if is_sea(path)]:
        notes.add(
            "open-data", f"Tiles that their publisher does not have are taken as open sea: {some(sea)}."
        )
    if coarse := [tile for tile in tiles if tile.coarser and cached_file(tile) == _cache_path(tile.coarser)]:
        notes.add("open-data", f"The terrain of {counted(len(coarse), 'tile')} is published at 90 m alone.")
    return [*(each for each in as_list(given) if not is_open_name(each)), *files]


def _is_offline() -> bool:
    return os.environ.get("CDMA_GIS_OFFLINE", "").strip() not in ("", "0")


def _cache_path(tile: OpenDataTile) -> Path:
    return cache_folder() / tile.data_set.name / tile.file_name


def _sea_path(tile: OpenDataTile) -> Path:
    return _cache_path(tile).with_suffix(SEA_SUFFIX)


def _settle_absent(absent: list[OpenDataTile], wanted: list[OpenDataTile]) -> list[OpenDataTile]:
    """Record as sea the tiles that the publisher does not have. Return the coarser ones that replace the others."""
    listed_tiles = functools.cache(publishers.listed_tiles)
    for tile in absent:
        data_set = tile.data_set
        url = publishers.address(tile.data_set, tile.path)
        if data_set.tile_list:
            if _cache_path(tile).stem in listed_tiles(data_set):
                raise DownloadFailure(f"{url} is not there, though its publisher lists it as land")
        elif not _has_land(data_set, wanted, absent):
            raise DownloadFailure(
                f"{url} is not there, nor is any other tile of the area. Either it is all open sea, or the "
                "address is wrong"
            )
    for tile in absent:
        if not tile.coarser:
            _write_sea(tile)
    return [tile.coarser for tile in absent if tile.coarser]


def _has_land(data_set: OpenDataSet, wanted: list[OpenDataTile], absent: list[OpenDataTile]) -> bool:
    others = [tile for tile in wanted if tile.data_set is data_set and tile not in absent]
    return any(not is_sea(cached_file(tile) or _cache_path(tile)) for tile in others)


def _write_sea(tile: OpenDataTile) -> None:
    data_set = tile.data_set
    west, _, _, north = tile.bounds
    rim = _SEA_RIM * data_set.side
    pixel = (data_set.side + 2 * rim) / _SEA_PIXELS
    dtype = "uint8" if data_set is WORLDCOVER else "float32"
    layout = {"width": _SEA_PIXELS, "height": _SEA_PIXELS, "count": 1, "dtype": dtype, "compress": "deflate"}
    transform = Affine(pixel, 0, west - rim, 0, -pixel, north + rim)
    with (
        staged_file(_sea_path(tile), True) as stage,
        rasterio.open(stage, "w", driver="GTiff", crs=data_set.crs, transform=transform, **layout) as raster,
    ):
        raster.write(np.full((_SEA_PIXELS, _SEA_PIXELS), data_set.sea_value, dtype), 1)


@contextlib.contextmanager
def _explain_failures(tiles: list[OpenDataTile]) -> Iterator[None]:
    try:
        yield
    except DownloadFailure as failure:
        raise _missing_tiles_error(
            tiles, f"Open data could not be downloaded: {failure}. Try again"
        ) from None
    except NotOnServer:
        raise _missing_tiles_error(
            tiles, "Some land has no Copernicus tile, at 30 m or at 90 m. Try again"
        ) from None


def _missing_tiles_error(tiles: list[OpenDataTile], cause_and_cure: str) -> InputError:
    lines = [
        f"  {publishers.address(tile.data_set, tile.path)} -> {_cache_path(tile)}"
        for tile in tiles
        if not cached_file(tile)
    ]
    return InputError(
        f"{cause_and_cure}, or bring these files by hand. Open sea has no tiles: for a coast, run cdma-gis fetch "
        "on another computer, and copy its folder.\n" + "\n".join(lines)
    )
