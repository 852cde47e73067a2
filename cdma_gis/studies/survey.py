"""Checking a scenario without mapping it: the notes that a coverage run would give, from a sample of its rasters."""

from typing import Any

import numpy as np

from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.types import Array
from cdma_gis.network.network import Network, notes_of
from cdma_gis.rasters.ground import missing_ground
from cdma_gis.rasters.mosaic import CHUNK, Mosaic
from cdma_gis.rasters.open_data.cache import NotDownloaded, without_downloads
from cdma_gis.scenario.scenario import Scenario
from cdma_gis.studies.capacity.demand import Demand
from cdma_gis.studies.coverage.study import CoverageStudy
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.setting_checks import note_counts

_MOST_CHUNKS = 48


def survey_inputs(scenario: Scenario, network: Network) -> tuple[dict[str, Any], Notes]:
    """Read a scenario's inputs, and return how they were understood and the notes.

    An error that would stop a map becomes a warning, so that the rest is shown.
    """
    notes = notes_of(network)
    study = None
    try:
        with without_downloads():
            study = _prepare_with_cached(scenario.model_copy(update={"network": network}))
            _sample_map(study)
    except InputError as error:
        notes.add("unusable-input", f"A map would stop here. {error}")
    if study:
        for code in ("chosen-grid", "coarse-pixels"):  # the map's area is mostly chosen after the check
            study.notes.forget(code)
        notes.extend(study.notes)
    return (study.understood if study else {}), notes


def _prepare_with_cached(scenario: Scenario) -> Study:
    """Prepare with no download. If open ground is still to be downloaded, all else is examined over flat ground."""
    try:
        return prepare(scenario)
    except NotDownloaded as pending:
        settings = scenario.propagation
        model = "free-space" if settings.model == "delta-bullington" else settings.model
        flat = settings.model_copy(update={"dem": None, "clutter": None, "model": model})
        study = prepare(scenario.model_copy(update={"propagation": flat}))
        for code in ("ground", "idle-setting"):
            study.notes.forget(code)
        study.notes.add("open-data", str(pending))
        return study


def _sample_map(study: Study) -> None:
    ground = study.medium.ground
    cover = study.medium.land_cover
    census = study.census
    workload = CoverageStudy(study).workload  # setting the run up gives its notes
    if study.scenario.traffic:
        try:
            Demand(study, workload.grid)
        except NotDownloaded as pending:
            study.notes.add("open-data", str(pending))
    lon, lat, _ = workload.samples()
    if ground:
        ground.under_places_m(*_thinned(ground.mosaic, lon, lat), census)
        census.met_gaps = ground.mends_paths
    if cover:
        cover.count(*_thinned(cover.mosaic, lon, lat), census)
    note_counts(study, "pixel")
    workload.check()
    if ground and census.places_without_ground and not ground.mends_map:
        raise missing_ground(
            ground, f"under about {census.places_without_ground / census.places:.1%} of the map"
        )


def _thinned(mosaic: Mosaic, lon: Array, lat: Array) -> tuple[Array, Array]:
    """The places in some of the chunks, so that a country is not read whole."""
    rows, cols = mosaic.pixels(lon, lat)
    keys, which = np.unique(rows // CHUNK + 1j * (cols // CHUNK), return_inverse=True)
    kept = np.random.default_rng(0).permutation(len(keys))[which] < _MOST_CHUNKS
    return lon[kept], lat[kept]
