"""A raster and its overviews as compressed TIFF tiles, made from blocks as they come."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from isal import isal_zlib

from cdma_gis.common.types import Array

TILE_SIDE = 256
_LEVEL = 2  # of ISA-L, which packs as tightly as zlib's quickest level in a fifth of the time


class TilePlace(NamedTuple):
    """A TIFF tile's level, row and column."""

    level: int  # 0 is the raster; each overview takes every second row and column of the level before
    down: int
    across: int


class TilePyramid:
    """Cuts blocks into the compressed tiles of a raster and its overviews.

    It holds only the tiles that are partly filled. Blocks may have any shape and order, but must not overlap.
    """

    def __init__(self, height: int, width: int, dtype: str, nodata: float) -> None:
        self.shapes = [(height, width)]
        while max(height, width) > TILE_SIDE:
            height = -(-height // 2)
            width = -(-width // 2)
            self.shapes.append((height, width))
        self._dtype = np.dtype(dtype).newbyteorder("<")
        self._nodata = nodata
        self._partial: dict[TilePlace, tuple[Array, int]] = {}  # with the number of pixels still to come

    def places(self, level: int) -> list[TilePlace]:
        down, across = (-(-size // TILE_SIDE) for size in self.shapes[level])
        return [TilePlace(level, row, col) for row in range(down) for col in range(across)]

    def add(self, row: int, col: int, values: Array, level: int = 0) -> Iterator[tuple[TilePlace, bytes]]:
        """Add a block whose corner is at this row and column, and yield the compressed tiles that it completes."""
        for down, block_rows, rows in _overlaps(row, values.shape[0]):
            for across, block_cols, cols in _overlaps(col, values.shape[1]):
                place = TilePlace(level, down, across)
                part = values[block_rows, block_cols]
                tile = part if part.size == TILE_SIDE**2 else self._gathered(place, rows, cols, part)
                if tile is None:
                    continue
                yield place, _compress_tile(tile.astype(self._dtype, copy=False))
                if level + 1 < len(self.shapes):
                    half = TILE_SIDE // 2
                    height, width = self._shape_of(place)
                    yield from self.add(down * half, across * half, tile[:height:2, :width:2], level + 1)

    def _gathered(self, place: TilePlace, rows: slice, cols: slice, part: Array) -> Array | None:
        """Put a part into its tile, and return the tile if that completes it."""
        height, width = self._shape_of(place)
        if place in self._partial:
            tile, lacking = self._partial.pop(place)
        else:
            tile = self._new_tile(padded=height * width < TILE_SIDE**2)
            lacking = height * width
        tile[rows, cols] = part
        if lacking > part.size:
            self._partial[place] = tile, lacking - part.size
            return None
        return tile

    def _shape_of(self, place: TilePlace) -> tuple[int, int]:
        height, width = self.shapes[place.level]
        rows_left = height - place.down * TILE_SIDE
        cols_left = width - place.across * TILE_SIDE
        return min(rows_left, TILE_SIDE), min(cols_left, TILE_SIDE)

    def _new_tile(self, padded: bool) -> Array:
        shape = TILE_SIDE, TILE_SIDE
        return np.full(shape, self._nodata, self._dtype) if padded else np.empty(shape, self._dtype)


def _overlaps(start: int, length: int) -> Iterator[tuple[int, slice, slice]]:
    """Along one axis: each tile that a block touches, and their common part in the block and in the tile."""
    for index in range(start // TILE_SIDE, -(-(start + length) // TILE_SIDE)):
        edge = index * TILE_SIDE
        first = max(start, edge)
        last = min(start + length, edge + TILE_SIDE)
        yield index, slice(first - start, last - start), slice(first - edge, last - edge)


def _compress_tile(tile: Array) -> bytes:
    """Most of a region's tiles hold one value. Comparing bytes finds those without letting other threads cut in."""
    if tile.dtype.kind == "f":  # NaN has many spellings, and a file must not depend on which
        tile = tile.copy()
        np.copyto(tile, np.nan, where=np.isnan(tile))
    pixels = tile.tobytes()
    first = pixels[: tile.itemsize]
    if pixels.endswith(first) and pixels == first * TILE_SIDE**2:
        return _compress_uniform_tile(tile.dtype.kind, first)
    return _deflate(tile.dtype.kind, pixels)


@functools.lru_cache(64)
def _compress_uniform_tile(kind: str, pixel: bytes) -> bytes:
    return _deflate(kind, pixel * TILE_SIDE**2)


def _deflate(kind: str, pixels: bytes) -> bytes:
    if kind != "f":
        return isal_zlib.compress(pixels, _LEVEL)
    # TIFF's floating-point predictor: a row's bytes, the most significant first, less the byte before.
    planes = np.frombuffer(pixels, np.uint8).reshape(TILE_SIDE, TILE_SIDE, -1)[:, :, ::-1].transpose(0, 2, 1)
    rows = planes.reshape(TILE_SIDE, -1)
    steps = np.empty_like(rows)
    steps[:, 0] = rows[:, 0]
    np.subtract(rows[:, 1:], rows[:, :-1], out=steps[:, 1:])
    return isal_zlib.compress(steps.data, _LEVEL)
