"""A coverage or capacity run, in memory or in a folder."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.errors import RasterioError
from rasterio.windows import Window

from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.common.staging import SUMMARY
from cdma_gis.common.types import Array
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.network.network import Network
from cdma_gis.results.catalogue import Layer, LegendClass, legend_of, sector_colour

PICTURE_SIDE = 1000  # the most pixels of a layer, along either side, that a picture shows


def _summary_stamp(source: object) -> tuple[int, int] | None:
    """The time and size of a folder's summary, which tell one run in that folder from the next."""
    if not isinstance(source, Path) or not (source / SUMMARY).is_file():
        return None
    status = (source / SUMMARY).stat()
    return status.st_mtime_ns, status.st_size


class ResultLayers(Mapping[str, Array]):
    """A result's layers by name. Those in a folder are read each time that they are asked for."""

    def __init__(self, summary: dict[str, Any], source: Path | Mapping[str, Array]) -> None:
        self._source = source
        self._stamp = _summary_stamp(source)
        self._layers = {entry["name"]: Layer(**entry) for entry in summary["layers"]}
        grid = summary["grid"]
        self._grid = MapGrid(
            grid["crs"], Affine(*grid["transform"]), grid["height"], grid["width"], grid["resolution_m"]
        )

    def __getitem__(self, name: str) -> Array:
        if name not in self._layers:
            raise KeyError(f"This result has no layer '{name}'. {suggestion(name, self._layers)}")
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        return name in self._layers

    def __iter__(self) -> Iterator[str]:
        return iter(self._layers)

    def __len__(self) -> int:
        return len(self._layers)

    def __repr__(self) -> str:
        return f"<layers: {', '.join(self)}>"

    def _check_unchanged(self) -> None:
        if self._stamp and _summary_stamp(self._source) != self._stamp:
            raise InputError(
                f"{self._source} was overwritten or moved since this result was made, so its layers are gone. "
                "Give each run a folder of its own, or leave out `out` to keep them in memory."
            )

    def _read(self, name: str, block: Block | None = None, longest: int | None = None) -> Array:
        """The layer or one block of it, thinned so that neither side is over `longest`."""
        if not isinstance(self._source, Path):
            values = self._source[name][block.slices] if block else self._source[name]
            stride = -(-max(values.shape) // longest) if longest else 1
            return values[::stride, ::stride]
        self._check_unchanged()
        block = block or Block(0, 0, self._grid.height, self._grid.width)
        stride = -(-max(block.height, block.width) // longest) if longest else 1
        path = self._source / f"{name}.tif"
        shape = (-(-block.height // stride), -(-block.width // stride))
        try:
            with rasterio.open(path) as raster:
                return raster.read(
                    1, window=Window(block.col, block.row, block.width, block.height), out_shape=shape
                )
        except RasterioError as error:
            raise InputError(
                f"Cannot read {path} ({error}). Copy the run's whole folder, or run it again."
            ) from None


class RasterResult:
    """Layers on one grid with their summary, in memory or in a folder."""

    def __init__(self, summary: dict[str, Any], source: Path | Mapping[str, Array]) -> None:
        self.summary = summary
        self.layers = ResultLayers(summary, source)
        self.folder = source if isinstance(source, Path) else None

    @property
    def transform(self) -> Affine:
        """The affine transform from a pixel's column and row to coordinates in `crs`."""
        return self.layers._grid.transform

    @property
    def crs(self) -> CRS:
        """The coordinate system of the layers."""
        return CRS(self.layers._grid.crs)

    def __getitem__(self, name: str) -> Array:
        return self.layers[name]


class Run(RasterResult):
    """A coverage or capacity run: its layers, summary, tables and network."""

    def __init__(
        self,
        summary: dict[str, Any],
        tables: dict[str, pd.DataFrame],
        network: Callable[[], Network],
        source: Path | Mapping[str, Array],
    ) -> None:
        super().__init__(summary, source)
        self._load_network = network
        self.sectors = tables["sectors"]
        self.tables = {name: table for name, table in tables.items() if name != "sectors"}

    @cached_property
    def network(self) -> Network:
        """The sites and sectors as they were used, in the order of `sectors`."""
        return self._load_network()


def grid_of(result: Run) -> MapGrid:
    return result.layers._grid


def layers_of(result: Run) -> dict[str, Layer]:
    """The description of each of a run's layers, by name."""
    return result.layers._layers


def read_layer(result: Run, name: str, block: Block | None = None, longest: int | None = None) -> Array:
    """A layer or one block of it, thinned so that neither side is over `longest`."""
    return result.layers._read(name, block, longest)


def classes_of(result: Run, layer: Layer) -> list[LegendClass]:
    """A layer's legend. That of the best server lists the sectors that serve some ground."""
    if layer.kind != "best_server":
        return legend_of(layer, result.summary["settings"])
    table = result.sectors
    serving = table[(table.area_km2 > 0) & ((table.carrier == layer.carrier) | (layer.carrier is None))]
    classes = [
        LegendClass(index, sector_colour(index), name)
        for index, name in zip(serving["index"], serving.sector_id, strict=True)
    ]
    return classes or [LegendClass(1, sector_colour(1), "")]


def services_easiest_first(result: Run) -> list[str]:
    """The services' names, starting with the one that bears the most interference and so covers most."""
    services = result.summary["services"]
    return sorted(services, key=lambda name: -services[name]["max_lk"])
