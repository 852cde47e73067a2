"""Every sector that is or may be on the air, as the engine's records at each tilt that it may be given."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.antennas.pattern import VERTICAL_DEG
from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32
from cdma_gis.engine.transmitters import VERTICAL_START, Transmitters, columns_of, from_columns
from cdma_gis.network.network import COLUMNS
from cdma_gis.network.stale_wedges import are_wedges
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.scenario.optimise_section import Optimise
from cdma_gis.studies.optimising.sample import LOWEST_M, PossibleSectors
from cdma_gis.studies.optimising.trial_kernels import OFF_DB
from cdma_gis.studies.prepared import Study

# A sector's setting is three numbers. TILT counts in `SectorInventory.tilts_deg` from 1, and is 0 for the tilt that it has.
TILT, TURN, CUT = range(3)
OFF = np.inf  # the CUT of a sector that is not on the air
_OF_THE_ANTENNA = ("etilt_deg", "pattern", "floor_db", "pilot_db", "per_hbw", "per_vbw")


class SectorInventory:
    """The present sectors and the candidates' sectors, at each tilt.

    `table` has the network's columns, `is_new`, and `row` in the network. Its order is that of the records.
    """

    def __init__(self, study: Study, candidates: pd.DataFrame | None, settings: Optimise) -> None:
        table = pd.DataFrame(study.network.sectors).assign(is_new=False)
        if candidates is not None:
            table = pd.concat([table, candidates.assign(is_new=True)])
        table = table.reset_index(drop=True)
        base = _transmitters(study, table)
        table = table.iloc[base.sectors["row"]].reset_index(names="row")
        self.table = table
        base.sectors["sent_db"] = table.pilot_dbm
        self.tilts_deg = (
            np.arange(settings.etilt_deg[0], settings.etilt_deg[1] + 1) if settings.etilt_deg else np.zeros(0)
        )
        self._by_tilt, self.patterns = self._tilted(study, base)
        polygons = np.where(base.sectors["edge_count"] > 0, table.geometry.to_numpy(), np.array(None))
        self._has_wedge = are_wedges(polygons, table.lon.to_numpy(), table.lat.to_numpy())
        masts = base.masts
        mast_of = base.sectors["mast"]
        rise_m = masts["height_m"] - study.medium.settings.receiver_height_m
        if ground := study.medium.ground:
            rise_m = rise_m + np.maximum(
                ground.heights_m(masts["lon"], masts["lat"], RasterCensus()), LOWEST_M
            )
        own_path = ~table.is_new.to_numpy() & bool(study.medium.correction or study.medium.imported)
        path_of = np.where(own_path, np.arange(len(table)), np.searchsorted(mast_of, mast_of))
        self.sources = PossibleSectors(
            base, pd.factorize(table.carrier)[0], ~table.is_new.to_numpy(), path_of, rise_m
        )

    @functools.cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Each sector's values in the network's columns."""
        return list(self.table[list(COLUMNS)].to_dict("records"))

    def as_it_is(self) -> Array:
        """Every sector's setting today."""
        return np.column_stack([np.zeros((len(self.table), 2)), np.where(self.table.is_new, OFF, 0)])

    def records(self, members: Array, settings: Array) -> tuple[Array, Array]:
        """For settings (trials, members, 3): the engine's records, and the turn of each one's polygon."""
        records = self._by_tilt[members, settings[..., TILT].astype(int)]
        cut_db = np.minimum(settings[..., CUT], 100)
        records["azimuth_deg"] += settings[..., TURN]
        records["pilot_db"] = np.where(settings[..., CUT] == OFF, OFF_DB, records["pilot_db"] - cut_db)
        records["sent_db"] -= cut_db
        return records, (settings[..., TURN] * self._has_wedge[members]).astype(f32)

    def beam_tilts_deg(self, members: Array) -> Array:
        """(members, 1 + tilts): where the beam really points, with the tilt that a pattern file holds."""
        return np.asarray(self._beams_deg[members])

    def _tilted(self, study: Study, base: Transmitters) -> tuple[Array, Array]:
        """Each sector's record at each tilt, and all the patterns.

        A tilt may pick another file of a library, with a gain of its own.
        """
        count = len(self.tilts_deg)
        by_tilt = np.repeat(base.sectors[:, None], 1 + len(self.tilts_deg), axis=1)
        by_tilt["etilt_deg"][:, 1:] = self.tilts_deg
        patterns = base.patterns
        if count and len(measured := np.flatnonzero(base.sectors["pattern"] >= 0)):
            variants = self.table.iloc[np.repeat(measured, count)].reset_index(drop=True)
            tilts_deg = np.tile(self.tilts_deg, len(measured)).astype(float)
            variants = variants.assign(etilt_deg=tilts_deg, etilt_add=False, geometry=None)
            tilted = _transmitters(study, variants, base.unit_dbm)
            records = tilted.sectors[np.argsort(tilted.sectors["row"])].reshape(-1, count)
            records["pattern"] += len(patterns)
            for name in _OF_THE_ANTENNA:
                by_tilt[name][measured, 1:] = records[name]
            patterns = np.concatenate([patterns, tilted.patterns])
        cuts = patterns[:, VERTICAL_START:-1]
        own_deg = np.array([*(np.median(VERTICAL_DEG[cut <= cut.min() + 1e-4]) for cut in cuts), 0.0])
        self._beams_deg = by_tilt["etilt_deg"] + own_deg[by_tilt["pattern"]]
        return by_tilt, patterns


def _transmitters(study: Study, table: pd.DataFrame, unit_dbm: float | None = None) -> Transmitters:
    """The transmitters of all the carriers at once, in one unit."""
    columns = columns_of(
        table, study.patterns, study.network.settings.serving == "polygons", study.power_used_pct
    )
    return from_columns(columns, study.medium.settings.extra_loss_db, unit_dbm=unit_dbm)[0]
