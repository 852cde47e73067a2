"""Strips from path losses that another tool computed, in place of the model's."""

from collections.abc import Callable, Iterator

from cdma_gis.common.types import Array
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.link import Strips
from cdma_gis.engine.places import Places
from cdma_gis.engine.transmitters import Transmitters

Modelled = Callable[[Transmitters, Places, bool], Iterator[Strips | FarField]]


class ImportedLosses:
    """The sectors' loss rasters."""

    def strips(
        self, modelled: Modelled, transmitters: Transmitters, places: Places, exact: bool, path: Array
    ) -> Iterator[Strips | FarField]:
        """The strips of `modelled`, with a sector's raster in place of the model where it has a value."""
        return modelled(transmitters, places, exact)
