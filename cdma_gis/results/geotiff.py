"""Cloud-optimised GeoTIFFs, written block by block."""

import contextlib
import functools
import html
import shutil
import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.results.catalogue import Layer, LegendClass
from cdma_gis.results.pyramid import TilePlace, TilePyramid
from cdma_gis.results.tiff_header import TiffLevel, frame_tile, tags_of, tiff_header

_DISK_MARGIN = 1.3  # the spool, and the files that are made from it


def raw_bytes(grid: MapGrid, layers: Sequence[Layer]) -> int:
    """The layers' size before compression."""
    return grid.height * grid.width * sum(np.dtype(layer.dtype).itemsize for layer in layers)


def write_crs_sidecar(raster_path: Path, crs: str) -> None:
    """Write GDAL's `.aux.xml` file beside a GeoTIFF, if GeoTIFF's own keys cannot hold its CRS."""
    if not _fits_geotiff_keys(crs):
        content = f"<PAMDataset><SRS>{html.escape(CRS(crs).to_wkt(), quote=False)}</SRS></PAMDataset>\n"
        Path(f"{raster_path}.aux.xml").write_text(content, encoding="utf-8")


@functools.cache
def _fits_geotiff_keys(crs: str) -> bool:
    with rasterio.Env(GDAL_PAM_ENABLED=False), rasterio.MemoryFile() as file:
        file.open("GTiff", 1, 1, 1, dtype="uint8", crs=crs, transform=Affine.scale(2, -2)).close()
        with file.open() as written:
            return bool(written.crs and written.crs.is_projected)


class RasterWriter:
    """Writes a GeoTIFF for each layer. Use it as a context: `write` every block, then `finish`.

    Tiles are compressed as their blocks come, and wait in one spool until the files can be put in order. GDAL's
    own driver can only copy a whole raster, which takes several times as long, and may lose a failed write.
    """

    def __init__(
        self,
        folder: Path,
        grid: MapGrid,
        layers: Sequence[Layer],
        threads: int,
        legend: Callable[[Layer], list[LegendClass]] = lambda _: [],
    ) -> None:
        self._legend = legend
        self._folder = folder
        self._grid = grid
        self._layers = layers
        self._threads = threads
        self._pyramids = {
            each: TilePyramid(grid.height, grid.width, each.dtype, each.nodata) for each in layers
        }
        self._spooled: dict[Layer, dict[TilePlace, tuple[int, int]]] = {each: {} for each in layers}
        self._packing: list[Future[None]] = []
        self._spool_lock = threading.Lock()
        self._spool_bytes = 0

    def __enter__(self) -> Self:
        size_bytes = raw_bytes(self._grid, self._layers)
        free_bytes = shutil.disk_usage(self._folder).free
        if _DISK_MARGIN * size_bytes > free_bytes:
            raise InputError(
                f"The layers may need {_DISK_MARGIN * size_bytes / 1e9:.3g} GB of disk, and {free_bytes / 1e9:.3g} GB is free. "
                "Free some, write elsewhere, keep fewer with output.layers, or raise grid.resolution_m."
            )
        for layer in self._layers:
            (self._folder / layer.name).parent.mkdir(parents=True, exist_ok=True)
        self._tags = {layer: tags_of(self._grid, layer, self._legend(layer)) for layer in self._layers}
        self._spool = tempfile.TemporaryFile(dir=self._folder)
        self._pool = ThreadPoolExecutor(self._threads)
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        with contextlib.suppress(OSError):  # what it could not flush is no longer wanted
            self._spool.close()

    def write(self, block: Block, rasters: dict[str, Array]) -> None:
        """Start compressing each layer's values in one block. The arrays must not change, nor blocks overlap."""
        self._wait()
        self._packing = [
            self._pool.submit(self._pack, layer, block, rasters[layer.name]) for layer in self._layers
        ]

    def finish(self, progress: Progress) -> None:
        """Make the files."""
        progress("Writing", 0.0)
        self._wait()
        for done, layer in enumerate(self._layers, start=1):
            self._assemble(layer)
            progress("Writing", done / len(self._layers))

    def _wait(self) -> None:
        for future in self._packing:
            future.result()

    def _pack(self, layer: Layer, block: Block, values: Array) -> None:
        tiles = dict(self._pyramids[layer].add(block.row, block.col, values))
        spooled = self._spooled[layer]
        with self._spool_lock:
            for place, tile in tiles.items():
                spooled[place] = self._spool_bytes, len(tile)
                self._spool_bytes += len(tile)
            self._spool.write(b"".join(tiles.values()))

    def _assemble(self, layer: Layer) -> None:
        pyramid = self._pyramids[layer]
        levels = []
        spans = list[tuple[int, int]]()
        for index, shape in enumerate(pyramid.shapes):
            own = [self._spooled[layer][place] for place in pyramid.places(index)]
            levels.append(TiffLevel(*shape, [size for _, size in own]))
            spans = own + spans
        path = self._folder / f"{layer.name}.tif"
        with path.open("wb") as file:
            file.write(tiff_header(self._tags[layer], levels))
            for start, size in spans:
                self._spool.seek(start)
                file.write(frame_tile(self._spool.read(size)))
        write_crs_sidecar(path, self._grid.crs)
