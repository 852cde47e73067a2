"""A path-loss model as a table over distance, so that kernels need not know which model they serve."""

from typing import Any

import numpy as np

from cdma_gis.common.earth import arc_m, chord_m
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import between, bits_of, f32, i32, inline, u32
from cdma_gis.propagation import models
from cdma_gis.propagation.settings import Propagation

# The leading bits of a float32 are a logarithm. Those of the squared distance index the table: 128 entries
# for each doubling of the distance, between which a straight line errs by under 0.001 dB.
_DROPPED_BITS = 17
_ENTRIES_PER_OCTAVE = 2 << (23 - _DROPPED_BITS)
MIN_SQUARED_M2 = f32(models.MIN_DISTANCE_M**2)
_FIRST_ENTRY = int(MIN_SQUARED_M2.view(u32)) >> _DROPPED_BITS
HEIGHTS_PER_OCTAVE = 4
NO_FLOOR_DB = -1e6
_MOST_KEPT = 4096
_MOST_RAISED = 128


@inline
def table_position(squared_m2: Any) -> Any:
    """The entry at or before a squared distance, and how far it is to the next."""
    bits = bits_of(squared_m2)
    share = f32(i32(bits & ((1 << _DROPPED_BITS) - 1))) * f32(1 / (1 << _DROPPED_BITS))
    return u32((bits >> _DROPPED_BITS) - _FIRST_ENTRY), share


@inline
def row_at(table: Array, row: Any, entry: Any, share: Any) -> Any:
    """One row of a loss table, interpolated at a `table_position`."""
    return between(table[row, entry], table[row, entry + u32(1)], share)


class LossTables:
    """A model's path loss over distance, with a row for each environment. Tables are built as they are asked for."""

    def __init__(self, settings: Propagation, environments: tuple[str, ...]) -> None:
        self._settings = settings
        self._environments = environments
        self.range_m = chord_m(1000 * settings.max_distance_km)
        last_entry = int(f32(self.range_m**2).view(u32)) >> _DROPPED_BITS
        squared_m2 = (np.arange(_FIRST_ENTRY, last_entry + 2, dtype=u32) << _DROPPED_BITS).view(f32)
        self._distance_km = arc_m(np.sqrt(squared_m2.astype(float))) / 1000
        beyond = np.arange(last_entry + 2, last_entry + 2 + _ENTRIES_PER_OCTAVE, dtype=u32) << _DROPPED_BITS
        self._steps_beyond = np.log(beyond.view(f32) / squared_m2[-1]) / np.log(
            squared_m2[-1] / squared_m2[-2]
        )
        self._raised: dict[tuple[float, ...], tuple[Array, int]] = {}
        self._flat: dict[tuple[float, float], Array] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return LossTables, (self._settings, self._environments)

    def over_flat_ground(self, masts: Array) -> tuple[Array, Array]:
        """The tables of these masts, as (table, environment, distance), and the index of each mast's.

        A single environment has the floor applied. Several are blended first, so the floor follows as a last row.
        The last slope is carried on to twice the range, so that the far field sees no edge where the range ends.
        """
        keys, table_of_mast = np.unique(masts["freq_mhz"] + 1j * masts["height_m"], return_inverse=True)
        return np.stack([self._flat_table(key.real, key.imag) for key in keys.tolist()]), table_of_mast

    def by_effective_height(
        self, freq_mhz: float, lowest_m: float, highest_m: float, height_m: float
    ) -> tuple[Array, int]:
        """A table (environment, height, distance) with no floor, and the row of the mast's own height."""
        key = freq_mhz, lowest_m, highest_m, height_m
        if (kept := self._raised.get(key)) is None:
            below = int(np.ceil(HEIGHTS_PER_OCTAVE * np.log2(height_m / lowest_m)))
            above = int(HEIGHTS_PER_OCTAVE * np.log2(highest_m / height_m)) + 2
            heights_m = height_m * 2 ** (np.arange(-below, above + 1) / HEIGHTS_PER_OCTAVE)
            table = np.stack([self._rows(freq_mhz, each_m) for each_m in heights_m.tolist()], axis=1)
            if len(self._raised) > _MOST_RAISED:
                self._raised.clear()
            kept = table.astype(f32), below
            self._raised[key] = kept
        return kept

    def _flat_table(self, freq_mhz: float, height_m: float) -> Array:
        table = self._flat.get((freq_mhz, height_m))
        if table is None:
            table = self._rows(freq_mhz, height_m)
            rise_m = height_m - self._settings.receiver_height_m
            floor_db = np.full(len(self._distance_km), NO_FLOOR_DB)
            if models.has_floor(self._settings):
                floor_db[:] = models.floor_db(self._distance_km, rise_m, freq_mhz)
            table = np.maximum(table, floor_db) if len(table) == 1 else np.vstack([table, floor_db])
            table = np.hstack([table, table[:, -1:] + np.diff(table[:, -2:]) * self._steps_beyond])
            if len(self._flat) > _MOST_KEPT:
                self._flat.clear()
            table = table.astype(f32)
            self._flat[freq_mhz, height_m] = table
        return table

    def _rows(self, freq_mhz: float, height_m: float) -> Array:
        link = self._settings, self._distance_km, freq_mhz, height_m
        return np.stack([models.model_loss_db(*link, environment) for environment in self._environments])
