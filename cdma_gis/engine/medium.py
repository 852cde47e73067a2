"""What lies between the masts and the places: the model, the ground, the land cover and the buildings."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.buildings import BuildingLoss, Roofs
from cdma_gis.engine.compiled import f32
from cdma_gis.engine.correction import LocalCorrection
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.flat.strips import flat_strips
from cdma_gis.engine.grid.tiles import BlockTiling, point_tiles
from cdma_gis.engine.imported_losses import ImportedLosses
from cdma_gis.engine.link import Strips, new_path
from cdma_gis.engine.loss_tables import LossTables
from cdma_gis.engine.places import Places
from cdma_gis.engine.terrain.strips import terrain_strips
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.propagation.models import environments
from cdma_gis.propagation.settings import Propagation
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.rasters.footprints import Footprints
from cdma_gis.rasters.ground import Ground
from cdma_gis.rasters.land_cover import LandCover
from cdma_gis.rasters.overlaps import SitePositions


class Medium:
    """The propagation medium, and the engine's one way in: make `Places` with `pixels` or `points`, then ask for
    their `strips`. Threads may share it.
    """

    imported: ImportedLosses | None = None

    def __init__(
        self, settings: Propagation, sites: SitePositions | None = None, roofs: Roofs | None = None
    ) -> None:
        """Open the terrain, land cover and buildings that the settings name, and examine them round `sites`.

        `self.settings` gains the land cover's legend, if one had to be chosen.

        `roofs` are those of the same buildings and ground, if they have been read already.
        """
        self.ground = Ground(settings, sites) if settings.dem else None
        self.land_cover = LandCover(settings, sites) if settings.clutter else None
        if self.land_cover:
            settings = self.land_cover.settings
        self.settings = settings
        if settings.buildings and roofs is None:
            roofs = Roofs(Footprints(settings.buildings), self.ground)
        self.buildings = BuildingLoss(roofs, settings) if roofs else None
        self.correction = LocalCorrection(settings.local) if settings.local else None
        self.environments = environments(settings)
        self._tables = LossTables(settings, self.environments)
        self.range_m = self._tables.range_m

    def pixels(self, tiling: BlockTiling) -> Places:
        """The places of a block's active pixels."""
        places = Places(
            tiling.tiles(),
            tiling.active,
            np.zeros(tiling.active.shape, f32),
            RasterCensus(),
            tiling.lattice(),
        )
        return (
            self._with_rasters(places, *tiling.active_lon_lat()) if self.ground or self.land_cover else places
        )

    def points(self, lon: Array, lat: Array, counts: Array) -> Places:
        """The places of some points, in tiles of `counts` each, as `tiles.group_points` orders them."""
        tiles, active = point_tiles(lon, lat, counts)
        return self._with_rasters(
            Places(tiles, active, np.zeros(active.shape, f32), RasterCensus()), lon, lat
        )

    def strips(
        self,
        transmitters: Transmitters,
        places: Places,
        exact: bool = False,
        path: Array | None = None,
        window_db: float = 0.0,
    ) -> Iterator[Strips | FarField]:
        """Each sector's pilot over each tile in its range. `path` is left holding the last strip's geometry.

        No pilot within `window_db` of a place's server is left to the far field.
        """
        path = new_path() if path is None else path
        modelled = partial(self._modelled, path, window_db)
        if self.imported and len(transmitters.sectors):
            return self.imported.strips(modelled, transmitters, places, exact, path)
        return modelled(transmitters, places, exact)

    def _modelled(
        self, path: Array, window_db: float, transmitters: Transmitters, places: Places, exact: bool
    ) -> Iterator[Strips | FarField]:
        """The model's strips, with the buildings and the local correction applied."""
        if len(transmitters.sectors) == 0:
            return iter(())
        # An environment that changes from pixel to pixel is not smooth.
        short_cut = not exact and not self.ground and len(self.environments) == 1
        source = partial(self._uncorrected, path, window_db)
        if self.buildings and self.buildings.weight_db:
            source = partial(self.buildings.strips, source)
        if self.correction:
            return self.correction.strips(source, transmitters, places, short_cut)
        return source(transmitters, places, short_cut)

    def _uncorrected(
        self, path: Array, window_db: float, transmitters: Transmitters, places: Places, short_cut: bool
    ) -> Iterator[Strips | FarField]:
        if self.ground:
            return terrain_strips(transmitters, places, self._tables, self.ground, self.settings, path)
        return flat_strips(
            transmitters, places, self._tables, self.settings.receiver_height_m, short_cut, path, window_db
        )

    def _with_rasters(self, places: Places, lon: Array, lat: Array) -> Places:
        """Fill in the ground and the land cover at these places."""
        places.lon_lat = lon, lat
        if self.ground:
            places.ground_m = np.zeros(places.active.shape, f32)
            places.ground_m[places.active] = self.ground.under_places_m(lon, lat, places.census)
        if self.land_cover:
            places.clutter_db = np.zeros(places.active.shape, f32)
            effects = self.land_cover.effects(lon, lat, places.census)
            places.environment[places.active], places.clutter_db[places.active] = effects
        return places
