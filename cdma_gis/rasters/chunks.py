"""An unbounded raster that is made and cached in fixed square chunks, so that no result depends on the order of
reading.
"""

import itertools
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cdma_gis.common.types import Array

Key = tuple[int, int]
Box = tuple[int, int, int, int]  # row, column, height and width
_KEPT_CELLS = 192 * 512**2
_PIXELS_AT_ONCE = 2**16  # which bounds the memory that interpolating takes


class ChunkCache:
    """A raster whose chunks are made on demand, and of which the last used are kept.

    `make` gives the square with a key. Its last two axes are rows and columns.
    """

    def __init__(self, make: Callable[[Key], Array], side: int, kept_share: float = 1.0) -> None:
        self._make = make
        self.side = side
        self._most = kept_share * _KEPT_CELLS / side**2
        self._kept: OrderedDict[Key, Array] = OrderedDict()
        self._lock = threading.Lock()

    def __getstate__(self) -> Any:
        return self._make, self.side, self._most

    def __setstate__(self, state: Any) -> None:
        self._make, self.side, self._most = state
        self._kept = OrderedDict()
        self._lock = threading.Lock()

    def __getitem__(self, key: Key) -> Array:
        with self._lock:
            if key not in self._kept:
                self._kept[key] = self._make(key)
                if len(self._kept) > self._most:
                    self._kept.popitem(last=False)
            self._kept.move_to_end(key)
            return self._kept[key]

    def keys_in(self, box: Box) -> list[Key]:
        row, col, height, width = box
        rows = range(row // self.side, (row + height - 1) // self.side + 1)
        return [
            (down, across)
            for down in rows
            for across in range(col // self.side, (col + width - 1) // self.side + 1)
        ]

    def window(self, box: Box) -> Array:
        row, col, height, width = box
        values: Any = None
        for key in self.keys_in(box):
            top = key[0] * self.side
            left = key[1] * self.side
            part = self[key][
                ..., max(row - top, 0) : row + height - top, max(col - left, 0) : col + width - left
            ]
            if values is None:
                values = np.empty((*part.shape[:-2], height, width), part.dtype)
            down = max(top - row, 0)
            across = max(left - col, 0)
            values[..., down : down + part.shape[-2], across : across + part.shape[-1]] = part
        return values

    def groups(self, rows: Array, cols: Array) -> Iterator[tuple[Key, Array]]:
        """Group pixels by chunk. Yield each chunk's key, and the indices of the pixels in it."""
        keys = (rows // self.side << 32) + cols // self.side
        order = np.argsort(keys, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            if len(group):
                yield (int(rows[group[0]] // self.side), int(cols[group[0]] // self.side)), group

    def nearest(self, rows: Array, cols: Array) -> Array:
        rows, cols = (np.floor(values + 0.5).astype(np.int64) for values in (rows, cols))
        values = np.empty(len(rows), np.float32)
        for key, chosen in self.groups(rows, cols):
            values[chosen] = self[key][rows[chosen] % self.side, cols[chosen] % self.side]
        return values

    def bilinear(self, rows: Array, cols: Array, window: Callable[[Box], Array] | None = None) -> Array:
        """Interpolate at fractional rows and columns, which become the last axis.

        `window` replaces our own way of reading.
        """
        top = np.floor(rows).astype(np.int64)
        left = np.floor(cols).astype(np.int64)
        values = np.empty(0)
        parts = (np.array_split(each, 1 + len(each) // _PIXELS_AT_ONCE) for _, each in self.groups(top, left))
        for chosen in itertools.chain.from_iterable(parts):
            row = top[chosen]
            col = left[chosen]
            first_row = int(row.min())
            first_col = int(col.min())
            near = (window or self.window)((first_row, first_col, int(np.ptp(row)) + 2, int(np.ptp(col)) + 2))
            if not values.size:
                values = np.empty((*near.shape[:-2], len(rows)))
            down = rows[chosen] - row
            across = cols[chosen] - col
            width = near.shape[-1]
            at = (row - first_row) * width + col - first_col
            flat = near.reshape(*near.shape[:-2], -1).astype(float)
            a, b, c, d = (flat.take(at + step, axis=-1) for step in (0, 1, width, width + 1))
            upper = a + (b - a) * across
            lower = c + (d - c) * across
            values[..., chosen] = upper + (lower - upper) * down
        return values


def known_part(values: Array, margin: int) -> tuple[slice, slice]:
    """The box round all that is not NaN. A small raster fills little of its chunks, and the rest needs no work."""
    known = ~np.isnan(values)
    rows, cols = (
        slice(max(found[0] - margin, 0), found[-1] + margin + 1) if len(found) else slice(0, 0)
        for found in (np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0)))
    )
    return rows, cols
