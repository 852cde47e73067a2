"""What differs between two states of one network, whose sectors keep their ids."""

from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.types import Array
from cdma_gis.network.network import Network
from cdma_gis.network.sector_table import COLUMNS, OPTIONAL_COLUMNS, values_in

_COMPARED = tuple(name for name in (*COLUMNS, *OPTIONAL_COLUMNS) if name not in ("sector_id", "etilt_add"))


def _arrays(network: Network) -> dict[str, Array]:
    return vars(network).get("_arrays") or values_in(network.sectors)


class SectorChanges:
    """The differences between two states of a network.

    Sectors are given by their rows, which `new_row` maps from old to new.
    """

    def __init__(self, old: Network, new: Network) -> None:
        self._old = _arrays(old)
        self._new = _arrays(new)
        self.new_row = pd.Index(self._new["sector_id"], object).get_indexer(
            pd.Index(self._old["sector_id"], object)
        )  # -1 for one that is gone
        self._kept = np.flatnonzero(self.new_row >= 0)

    @cached_property
    def _differs(self) -> dict[str, Array]:
        """For each column, a mask of the changed sectors among those that are in both networks."""
        found = {}
        for name in (*_COMPARED, "etilt_add", "geometry"):
            old = self._old[name][self._kept]
            new = self._new[name][self.new_row[self._kept]]
            if name == "geometry":
                found[name] = np.array([a is not b for a, b in zip(old, new, strict=True)], bool)
                found[name][found[name]] = ~shapely.equals_exact(old[found[name]], new[found[name]], 1e-10)
            else:
                found[name] = (old != new) & ((old == old) | (new == new))
        return found

    @cached_property
    def rows(self) -> tuple[Array, Array]:
        """Masks of the old rows that are gone or changed, and of the new rows that are added or changed."""
        same = self._kept[~np.any(list(self._differs.values()), axis=0)]
        old = np.ones(len(self.new_row), bool)
        new = np.ones(len(self._new["lon"]), bool)
        old[same] = False
        new[self.new_row[same]] = False
        return old, new

    def table(self) -> pd.DataFrame:
        """A row for each value that changed, and one for each sector that was added or removed."""
        lines = [
            (
                row,
                self._old,
                "changed",
                name,
                self._old[name][row],
                self._new[name][self.new_row[row]],
            )
            for name in _COMPARED
            for row in self._kept[self._differs[name]]
        ]
        followed = self._differs["lon"] | self._differs["lat"] | self._differs["azimuth"]
        reshaped = self._kept[self._differs["geometry"] & ~followed]
        lines += [(row, self._old, "changed", "geometry", None, None) for row in reshaped]
        lines += [(row, self._old, "removed", "", None, None) for row in np.flatnonzero(self.new_row < 0)]
        lines.sort(key=lambda line: line[0])
        added = np.setdiff1d(np.arange(len(self._new["lon"])), self.new_row)
        lines += [(row, self._new, "added", "", None, None) for row in added]
        keys = ["sector_id", "site_id"]
        named = [(*(table[key][row] for key in keys), *rest) for row, table, *rest in lines]
        return pd.DataFrame(named, columns=[*keys, "change", "column", "old", "new"], dtype=object)
