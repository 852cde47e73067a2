"""The header of a cloud-optimised GeoTIFF: all that comes before its tiles.

GDAL makes the tags, and this lays them out.
"""

import itertools
import struct
from collections.abc import Sequence
from typing import NamedTuple

import rasterio

from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.results.catalogue import Layer, LegendClass, rgba_bytes
from cdma_gis.results.pyramid import TILE_SIDE

_SUBFILE = 254
_WIDTH = 256
_HEIGHT = 257
_OFFSETS = 324
_SIZES = 325
_FIRST_GEOGRAPHIC = 33550
_NODATA = 42113
_LONG = 4
_LONG8 = 16
_BYTES_OF_TYPE = {1: 1, 2: 1, 3: 2, _LONG: 4, 5: 8, 12: 8}
_LARGEST_CLASSIC_BYTES = 4_000_000_000  # of tiles; beyond 2^32 in all, a file must be a BigTIFF
_FRAME_BYTES = 4
# What tells GDAL that the file is cloud-optimised, and that its tiles are framed by `frame_tile`.
_LAYOUT = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)
_PREAMBLE = b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n" % len(_LAYOUT) + _LAYOUT


class TiffTag(NamedTuple):
    """A TIFF tag: its field type, the number of its values, and their bytes."""

    type: int
    values: int
    content: bytes


class TiffLevel(NamedTuple):
    """The raster or one of its overviews: its size in pixels, and each compressed tile's in bytes."""

    height: int
    width: int
    tile_bytes: Sequence[int]  # row by row


def tags_of(grid: MapGrid, layer: Layer, classes: Sequence[LegendClass]) -> dict[int, TiffTag]:
    """A layer's TIFF tags, by code, read from a one-pixel file that GDAL writes.

    A layer of bytes gets a colour table.
    """
    with rasterio.Env(GDAL_PAM_ENABLED=False), rasterio.MemoryFile() as file:
        with file.open(
            driver="GTiff",
            width=1,
            height=1,
            count=1,
            dtype=layer.dtype,
            nodata=layer.nodata,
            crs=grid.crs,
            transform=grid.transform,
            tiled=True,
            blockxsize=TILE_SIDE,
            blockysize=TILE_SIDE,
            compress="deflate",
            predictor=3 if layer.dtype == "float32" else 1,
            sparse_ok=True,
            bigtiff="no",
            endianness="little",
        ) as model:
            model.set_band_description(1, layer.full_title)
            model.set_band_unit(1, layer.unit)
            if classes and layer.dtype == "uint8":  # TIFF's table has no opacity, so a clear class is white
                model.write_colormap(1, {int(each.value): tuple(rgba_bytes(each.colour)) for each in classes})
                model.update_tags(1, **{f"CLASS_{int(each.value)}": each.label for each in classes})
        content = bytes(file.getbuffer())
    (start,) = struct.unpack_from("<I", content, 4)
    tags = {}
    for index in range(struct.unpack_from("<H", content, start)[0]):
        entry = start + 2 + 12 * index
        code, kind, values, elsewhere = struct.unpack_from("<HHII", content, entry)
        size = values * _BYTES_OF_TYPE[kind]
        first = elsewhere if size > 4 else entry + 8
        tags[code] = TiffTag(kind, values, content[first : first + size])
    return tags


def frame_tile(tile: bytes) -> bytes:
    """Put a tile's length before it and repeat its last bytes after it, as GDAL's cloud-optimised layout does."""
    return len(tile).to_bytes(_FRAME_BYTES, "little") + tile + tile[-_FRAME_BYTES:]


def tiff_header(tags: dict[int, TiffTag], levels: Sequence[TiffLevel]) -> bytes:
    """The file's bytes up to its tiles. The framed tiles must follow, from the last level to the first."""
    spans = [[size + 2 * _FRAME_BYTES for size in level.tile_bytes] for level in levels]
    big = sum(map(sum, spans)) > _LARGEST_CLASSIC_BYTES

    def laid_out(tiles_start: int) -> bytes:
        opening, word = (b"II+\0\x08\0\0\0", 8) if big else (b"II*\0", 4)
        preamble = _pad_to_even(_PREAMBLE)
        content = opening + (len(opening) + word + len(preamble)).to_bytes(word, "little") + preamble
        for index, level in enumerate(levels):
            first = tiles_start + sum(map(sum, spans[index + 1 :])) + _FRAME_BYTES
            own = _tags_at(tags, index) | {
                _WIDTH: _integer_tag([level.width]),
                _HEIGHT: _integer_tag([level.height]),
                _OFFSETS: _integer_tag(list(itertools.accumulate(spans[index][:-1], initial=first)), big),
                _SIZES: _integer_tag(level.tile_bytes),
            }
            content += _directory(own, len(content), big, index == len(levels) - 1)
        return content

    return laid_out(len(laid_out(0)))


def _tags_at(tags: dict[int, TiffTag], level: int) -> dict[int, TiffTag]:
    if level == 0:
        return tags
    kept = {code: tag for code, tag in tags.items() if code < _FIRST_GEOGRAPHIC or code == _NODATA}
    return kept | {_SUBFILE: _integer_tag([1])}  # an overview


def _directory(tags: dict[int, TiffTag], start: int, big: bool, is_last: bool) -> bytes:
    """One TIFF directory: its entries, where the next one is, and the contents that are too long for an entry."""
    word = 8 if big else 4
    entries = len(tags).to_bytes(8 if big else 2, "little")
    long_contents = b""
    end = start + len(entries) + len(tags) * (4 + 2 * word) + word
    for code, tag in sorted(tags.items()):
        entries += struct.pack("<HH", code, tag.type) + tag.values.to_bytes(word, "little")
        if len(tag.content) <= word:
            entries += tag.content.ljust(word, b"\0")
        else:
            entries += (end + len(long_contents)).to_bytes(word, "little")
            long_contents += _pad_to_even(tag.content)
    return entries + (0 if is_last else end + len(long_contents)).to_bytes(word, "little") + long_contents


def _integer_tag(values: Sequence[int], big: bool = False) -> TiffTag:
    content = struct.pack(f"<{len(values)}{'Q' if big else 'I'}", *values)
    return TiffTag(_LONG8 if big else _LONG, len(values), content)


def _pad_to_even(content: bytes) -> bytes:
    return content + b"\0" * (len(content) % 2)
