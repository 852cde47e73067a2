"""Making a `Study`: reading all that a scenario names, and building each carrier's transmitters."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import TableLike
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.transmitters import CarrierScale, Transmitters, columns_of, from_columns
from cdma_gis.network.network import Network, notes_of
from cdma_gis.network.reading.reader import sector_table_of
from cdma_gis.radio.rules import Rules
from cdma_gis.rasters.overlaps import SitePositions
from cdma_gis.scenario.fingerprints import fingerprint, fingerprints
from cdma_gis.scenario.reader import read_scenario
from cdma_gis.scenario.scenario import Scenario
from cdma_gis.studies.calibration.local_notes import note_local_part
from cdma_gis.studies.calibration.made_up_ids import present_ids
from cdma_gis.studies.imported_losses import load_loss_rasters
from cdma_gis.studies.open_ground import with_open_ground, with_rasters_of
from cdma_gis.studies.patterns import library_of, note_antennas
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.setting_checks import note_settings

MAX_SECTORS = 2_000_000


def as_scenario(given: Scenario | Network | TableLike) -> Scenario:
    """The `Scenario` that was given or that a path names, or one with every default for a network or a frame."""
    if isinstance(given, Scenario):
        return given
    return read_scenario(given) if isinstance(given, str | os.PathLike) else Scenario(network=given)


def prepare(scenario: Scenario) -> Study:
    """Read everything that the scenario names, and note what the user should know."""
    network = scenario.load_network()
    open_notes = Notes()
    settings = with_open_ground(scenario, network, open_notes)
    medium = Medium(
        settings, SitePositions(*(network.sectors[name].to_numpy(float) for name in ("lon", "lat")))
    )
    for raster in filter(None, [medium.ground, medium.land_cover]):
        raster.notes.extend(open_notes)
    if medium.settings is not settings:
        scenario = scenario.model_copy(
            update={"propagation": with_rasters_of(medium.settings, scenario.propagation)}
        )
    found = fingerprints(scenario)
    if correction := medium.correction:
        correction.set_sector_ids(present_ids(correction.part, sector_table_of(network)))
        found["propagation.local"] = fingerprint(correction.part)  # the same in memory and in a file
    return replace(_assemble(scenario, network, library_of(scenario, network), medium), fingerprints=found)


def with_network(study: Study, network: Network) -> Study:
    """The study of an edited, clean network: what `prepare` would give, but with no file read again.

    Each carrier keeps its `unit_dbm`, so that strips from before the edit can be mixed with new ones.
    """
    scenario = study.scenario.model_copy(update={"network": network})
    edited = _assemble(scenario, network, study.patterns, study.medium, study)
    return replace(edited, fingerprints=study.fingerprints)


def without_stated_load(study: Study) -> Study:
    """The study with `power_used_pct` ignored, for finding the powers from the traffic.

    It shares the notes of the one given.
    """
    if not study.has_stated_load:
        return study
    full = with_network(replace(study, power_used_pct=None), study.network)
    study.notes.forget("stated-load")
    study.notes.add(
        "filled-value", "Under traffic, each sector's power is solved, and power_used_pct is not used."
    )
    return replace(study, power_used_pct=None, carriers=full.carriers, scales=full.scales)


def transmitters_of(study: Study, table: pd.DataFrame) -> Transmitters:
    """The transmitters of any rows of one carrier in the network's columns, whether the network holds them or not.

    The table's index becomes each sector's `row`, and may repeat. Powers and sites are counted as in the
    study's own transmitters, so a row gives the same strips here as there.
    """
    columns = columns_of(
        table, study.patterns, study.network.settings.serving == "polygons", study.power_used_pct
    )
    scale = study.scales.get(str(table["carrier"].iloc[0])) if len(table) else CarrierScale(0.0, 0.0, {})
    return from_columns(columns, study.medium.settings.extra_loss_db, scale)[0]


def _assemble(
    scenario: Scenario,
    network: Network,
    patterns: AntennaLibrary,
    medium: Medium,
    earlier: Study | None = None,
) -> Study:
    table = network.sectors
    if len(table) > MAX_SECTORS:
        raise InputError(
            f"The network has {len(table):,} sectors, and the limit is 2 million. Keep a part with "
            "network.carrier or network.where."
        )
    notes = Provenance(notes_of(network), [*filter(None, [scenario._file]), *network.sources])
    rules = earlier.rules if earlier else Rules.of(scenario)
    study = Study(scenario, network, patterns, {}, medium, rules, notes)
    study.power_used_pct = earlier.power_used_pct if earlier else scenario.system.power_used_pct
    columns = columns_of(table, patterns, network.settings.serving == "polygons", study.power_used_pct)
    columns["row"] = np.arange(len(table))
    carrier, labels = pd.factorize(table["carrier"], sort=True)
    for index, label in enumerate(map(str, labels)):
        rows = np.flatnonzero(carrier == index)
        own = {name: values[rows] for name, values in columns.items()}
        unit_dbm = earlier.scales[label].unit_dbm if earlier and label in earlier.scales else None
        built = from_columns(own, medium.settings.extra_loss_db, unit_dbm=unit_dbm)
        study.carriers[label], study.scales[label] = built
    note_antennas(study, columns)
    load_loss_rasters(study)
    for name, raster in (("terrain", medium.ground), ("land_cover", medium.land_cover)):
        if raster:
            notes.extend(raster.notes)
            notes.sources += [source.path for source in raster.mosaic.sources]
            study.understood[name] = raster.description
    note_settings(study, columns)
    if medium.correction:
        note_local_part(study, medium.correction, medium.settings.local)
    return study
