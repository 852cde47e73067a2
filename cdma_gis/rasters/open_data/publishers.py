"""Asking a publisher, or its mirror, for tiles. Every request is bounded in time and in tries."""

import contextlib
import functools
import io
import os
import re
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeVar

import rasterio

from cdma_gis._version import __version__
from cdma_gis.common.staging import staged_file
from cdma_gis.rasters.open_data.data_sets import OpenDataSet, OpenDataTile

PAUSES_S = (0.5, 2.0)  # before each further try
_CONNECT_S = 10
_MOST_REDIRECTS = 5
_SLOWEST_BYTES_PER_S = 2000
_MOST_BYTES = 2e9
_Answer = TypeVar("_Answer")


class DownloadFailure(Exception):
    """A request gave no usable answer. That never means sea."""


class NotOnServer(Exception):
    """The server itself says that it has no such file."""


def address(data_set: OpenDataSet, path: str) -> str:
    """Where a file of this data set is read from."""
    mirror = os.environ.get("CDMA_GIS_DATA_MIRROR", "").strip().rstrip("/")
    return f"{mirror}/{data_set.name}/{path}" if mirror else f"{data_set.host}/{path}"


def _retried(request: Callable[..., _Answer]) -> Callable[..., _Answer]:
    @functools.wraps(request)
    def run(*arguments: Any) -> _Answer:
        for pause_s in PAUSES_S:
            with contextlib.suppress(DownloadFailure):
                return request(*arguments)
            time.sleep(pause_s)
        return request(*arguments)

    return run


@_retried
def size_mb(tile: OpenDataTile) -> float:
    """A tile's size, without downloading it. A typical size if the server does not tell."""
    with _request("HEAD", tile.data_set, tile.path, also_fine=(405, 501)) as response:
        length = response.headers.get("Content-Length", "") if response.ok else ""
    return int(length) / 1e6 if length.isdecimal() else tile.data_set.typical_mb


@_retried
def listed_tiles(data_set: OpenDataSet) -> set[str]:
    """The names, less their suffix, of all the tiles that a publisher says it has."""
    content = io.BytesIO()
    url = address(data_set, str(data_set.tile_list))
    try:
        _copy(data_set, str(data_set.tile_list), content, lambda _: None)
    except NotOnServer:
        raise DownloadFailure(f"{url} is not there, so sea cannot be told from a lost tile") from None
    listed = set(content.getvalue().decode("ascii", "replace").split())
    if not listed or not all(re.fullmatch(r"\w+_[NS]\d\d_00_[EW]\d{3}_00_DEM", name) for name in listed):
        raise DownloadFailure(f"{url} is not a list of tiles")
    return listed


@_retried
def download(tile: OpenDataTile, target: Path, on_mb: Callable[[float], None]) -> None:
    """Put a tile at `target`, once it has come whole and all of it can be read."""
    with staged_file(target, True) as stage:
        with stage.open("wb") as file:
            _copy(tile.data_set, tile.path, file, on_mb)
        _verify(tile, stage)


@contextlib.contextmanager
def _request(method: str, data_set: OpenDataSet, path: str, also_fine: tuple[int, ...] = ()) -> Iterator[Any]:
    import requests
    import urllib3

    url = address(data_set, path)
    headers = {"User-Agent": f"cdma-gis/{__version__}", "Accept-Encoding": "identity"}
    try:
        with requests.Session() as session:
            session.max_redirects = _MOST_REDIRECTS
            timeout = _CONNECT_S, data_set.patience_s
            with session.request(method, url, headers=headers, stream=True, timeout=timeout) as response:
                if url.startswith("https:") and not response.url.startswith("https:"):
                    raise DownloadFailure(f"{url} was redirected to an unencrypted address")
                if response.status_code == 404 and not response.history:
                    raise NotOnServer
                if response.status_code not in (200, *also_fine):
                    how = "was redirected, and then answered" if response.history else "answered"
                    raise DownloadFailure(f"{url} {how} {response.status_code} {response.reason}")
                yield response
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        causes: dict[str, Any] = {
            "went silent": (requests.Timeout, urllib3.exceptions.ReadTimeoutError),
            "was cut short": urllib3.exceptions.ProtocolError,
            "was redirected too often": requests.TooManyRedirects,
            "has a certificate that is not trusted (REQUESTS_CA_BUNDLE can name your own)": requests.exceptions.SSLError,
            "cannot be reached through the proxy": requests.exceptions.ProxyError,
            "cannot be reached": requests.ConnectionError,
        }
        cause = next((text for text, kinds in causes.items() if isinstance(error, kinds)), f"failed: {error}")
        raise DownloadFailure(f"{url} {cause}") from None


def _copy(data_set: OpenDataSet, path: str, file: IO[bytes], on_mb: Callable[[float], None]) -> None:
    with _request("GET", data_set, path) as response:
        due_s = time.monotonic() + data_set.patience_s
        while piece := response.raw.read1(1 << 18, decode_content=True):
            file.write(piece)
            on_mb(file.tell() / 1e6)
            due_s = min(due_s + len(piece) / _SLOWEST_BYTES_PER_S, time.monotonic() + 2 * data_set.patience_s)
            if time.monotonic() > due_s:
                raise DownloadFailure(f"{response.url} is too slow")
            if file.tell() > _MOST_BYTES:
                raise DownloadFailure(f"{response.url} is far larger than any tile")


def _verify(tile: OpenDataTile, path: Path) -> None:
    url = address(tile.data_set, tile.path)
    try:
        with rasterio.open(_raster_in(path)) as raster:
            for _, window in raster.block_windows(1):
                raster.read(1, window=window)
            x, y = raster.xy(raster.height // 2, raster.width // 2)
    except (rasterio.errors.RasterioError, zipfile.BadZipFile, zlib.error):
        raise DownloadFailure(f"{url} gave a damaged file, or a page that is no tile") from None
    west, south, east, north = tile.bounds
    if not (west <= x <= east and south <= y <= north):
        raise DownloadFailure(f"{url} gave a tile of another place")


def _raster_in(path: Path) -> str:
    """What GDAL opens: the file, or the GeoTIFF within a zip."""
    if path.suffix != ".zip":
        return str(path)
    with zipfile.ZipFile(path) as archive:
        rasters = [name for name in archive.namelist() if name.lower().endswith(".tif")]
        if not rasters or archive.testzip():
            raise zipfile.BadZipFile
    return f"/vsizip/{{{path.as_posix()}}}/{rasters[0]}"
