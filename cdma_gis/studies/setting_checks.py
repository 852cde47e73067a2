"""What the user should know of a study's settings, antennas and rasters."""

import numpy as np
import shapely

from cdma_gis.common.errors import counted, some
from cdma_gis.engine.transmitters import SectorColumns
from cdma_gis.propagation import models
from cdma_gis.propagation.ranges import note_ranges
from cdma_gis.propagation.settings import Propagation, applies, clutter_classes, model_name
from cdma_gis.studies.ground_checks import note_buildings, note_ground, note_land_cover
from cdma_gis.studies.prepared import Study


def note_counts(study: Study, places: str) -> None:
    """Turn the counts that the engine gathered into figures and warnings. `places` is `pixel` or `point`."""
    if study.medium.ground:
        note_ground(study, study.medium.ground, places)
    if study.medium.land_cover:
        note_land_cover(study, study.medium.land_cover, places)


def note_settings(study: Study, columns: SectorColumns) -> None:
    """Note the settings that are out of range, have no effect, or rest on an assumption."""
    settings = study.scenario.propagation
    notes = study.notes
    note_ranges(settings, columns, notes)
    _note_missing_polygons(study, columns)
    if len(ids := columns["sector_id"][columns.get("asked_dbm", np.inf) < columns["power_dbm"] - 1e-6]):
        notes.add(
            "stated-load",
            f"power_used_pct is less than the pilot alone in {counted(len(ids), 'sector')} ({some(ids)}), which send "
            "only their pilots. It is in percent of power_dbm, and includes the pilot.",
            sectors=ids,
            keys=["system.power_used_pct"],
        )
    if low := int((columns["height_m"] < models.MIN_HEIGHT_M).sum()):
        notes.add("filled-value", f"{counted(low, 'sector')} under 1 m count as 1 m high.")
    idle = [
        key
        for key, definition in Propagation.model_fields.items()
        if not applies(settings, key) and getattr(settings, key) != definition.default
    ]
    if idle:
        notes.add(
            "idle-setting",
            f"With the model {model_name(settings)} and these files, no use is made of {some(idle, 20)}.",
            keys=[f"propagation.{key}" for key in idle],
        )
    _note_environments(study)
    note_buildings(study)
    if settings.calibration:
        notes.add(
            "model-use", f"The model's values come from {settings.calibration}, over the scenario's own."
        )
    if study.medium.ground:
        notes.add("ground", f"Terrain profiles have a point every {study.medium.ground.step_m:g} m.")
        if settings.model == "free-space":
            notes.add(
                "no-diffraction",
                "free-space has no diffraction, so hills cast no shadow.",
                advice={"propagation.model": "delta-bullington"},
            )
        if settings.missing_ground_m is not None:
            notes.add(
                "ground", f"Ground that the DEM lacks is taken to be at {settings.missing_ground_m:g} m."
            )
    else:
        cover = {} if settings.clutter else {"propagation.clutter": "open:worldcover"}
        notes.add(
            "ground",
            "The ground is flat, since there is no DEM. Naming open:copernicus downloads the real terrain.",
            advice={"propagation.dem": "open:copernicus"} | cover,
        )
    if study.scenario.system.noise_figure_db < 0:
        notes.add(
            "unlikely-setting",
            "The noise figure is negative, which no real receiver's is.",
            keys=["system.noise_figure_db"],
        )
    for service in study.rules.services:
        if study.rules.max_lk(service) < 0:
            notes.add(
                "covers-nowhere",
                f"'{service.name}' covers nowhere: even with no other sector heard, one user's load is "
                f"{study.rules.load(np.zeros(1), service)[0]:.3g}, over rho_max.",
                keys=["system.rho_max"],
            )


def _note_environments(study: Study) -> None:
    settings = study.scenario.propagation
    name = model_name(study.scenario.propagation)
    if name == "walfisch-ikegami" and settings.environment in ("suburban", "open"):
        study.notes.add(
            "no-environment",
            f"walfisch-ikegami models streets, and takes '{settings.environment}' as urban.",
            keys=["propagation.environment"],
        )
    classes = clutter_classes(settings).values() if settings.clutter else []
    ignored = name == "walfisch-ikegami" or not applies(settings, "environment")
    if (
        ignored
        and not settings.calibration
        and any(each.environment in ("suburban", "open") for each in classes)
    ):
        study.notes.add(
            "no-environment",
            f"The model {name} has no suburban or open environment, so a land-cover class adds only its loss_db: "
            "open ground is no better than a town. Give the classes losses that suit this model, or calibrate.",
            keys=["propagation.clutter_classes"],
        )


def _note_missing_polygons(study: Study, columns: SectorColumns) -> None:
    bare = shapely.is_missing(columns["polygon"])
    if bare.all() or not bare.any():
        return
    carriers = study.network.sectors.carrier
    if len(ids := columns["sector_id"][bare & carriers.isin(carriers[~bare]).to_numpy()]):
        study.notes.add(
            "no-polygon",
            f"{counted(len(ids), 'sector')} without a polygon ({some(ids)}) cannot serve inside the polygons of "
            "others, however strong, and only interfere there. Give each a polygon, or let the strongest serve.",
            sectors=ids,
            advice={"network.serving": "strongest"},
        )
