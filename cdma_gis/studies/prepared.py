"""What every study starts from: the scenario's network and medium, ready for the engine."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.common.earth import describe_extent
from cdma_gis.common.errors import counted, some
from cdma_gis.common.notes import refuse_if_strict, warn
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import Array
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.ownership import thin_carriers
from cdma_gis.engine.transmitters import CarrierScale, Transmitters
from cdma_gis.network.network import Network
from cdma_gis.network.sector_table import POWER_USED
from cdma_gis.radio.rules import Rules
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.rasters.ground import KNOWN_ABOVE_M, missing_ground
from cdma_gis.scenario.scenario import Scenario


@dataclass
class Study:
    """A scenario with its files read."""

    scenario: Scenario
    network: Network
    patterns: AntennaLibrary
    carriers: dict[str, Transmitters]
    medium: Medium
    rules: Rules
    notes: Provenance
    census: RasterCensus = field(default_factory=RasterCensus)
    scales: dict[str, CarrierScale] = field(default_factory=dict)  # by carrier
    power_used_pct: float | None = None  # as `columns_of` takes it; None where no stated load applies
    fingerprints: dict[str, str] = field(default_factory=dict)  # of settings that are in memory, by key
    # what the rasters and pattern files were read as
    understood: dict[str, Any] = field(default_factory=dict)

    @property
    def has_stated_load(self) -> bool:
        """Whether any sector may send less than its whole power because the user says so."""
        return self.power_used_pct is not None and (
            self.power_used_pct < 100 or POWER_USED in self.network.sectors
        )

    @cached_property
    def thin_carriers(self) -> dict[tuple[int, str], int]:
        """The carriers on which an operator has few sites, as `ownership.thin_carriers` gives them."""
        return thin_carriers(self.network.sectors) if len(self.carriers) > 1 else {}


class WarningIssuer:
    """Each call issues those of a study's warnings that have not been issued yet."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._said = set(getattr(study.scenario.network, "warnings", ()))  # read_network issued those

    def __call__(self) -> None:
        refuse_if_strict(self._study.notes)
        warn(note for note in self._study.notes if str(note) not in self._said)
        self._said.update(map(str, self._study.notes))


def check_ground_under(study: Study, masts: Array) -> None:
    """Refuse masts that the DEM does not reach, unless missing ground is assumed or bridged."""
    if (ground := study.medium.ground) and not ground.mends_paths:
        lacking = masts[ground.heights_m(masts["lon"], masts["lat"], RasterCensus()) < KNOWN_ABOVE_M]
        if len(lacking):
            table = study.network.sectors
            sites = table.site_id[
                np.isin(table.lon + 1j * table.lat, lacking["lon"] + 1j * lacking["lat"])
            ].unique()
            extent = describe_extent(lacking["lon"], lacking["lat"])
            raise missing_ground(ground, f"under {counted(len(sites), 'site')} ({some(sites)}) at {extent}")


def check_ground_under_new_masts(study: Study, earlier: Study) -> None:
    """As `check_ground_under`, for the masts that stand where `earlier` has none."""
    if (ground := study.medium.ground) and not ground.mends_paths:
        masts, old = (np.concatenate([t.masts for t in each.carriers.values()]) for each in (study, earlier))
        is_new = ~np.isin(masts["lon"] + 1j * masts["lat"], old["lon"] + 1j * old["lat"])
        if is_new.any():
            check_ground_under(study, masts[is_new])
