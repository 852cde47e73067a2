"""The loss rasters that a network's sectors name, and what the user should know of them."""

from pathlib import Path

import numpy as np
import pandas as pd

from cdma_gis.common.earth import apart_m, describe_extent
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.engine.imported_losses import ImportedLosses
from cdma_gis.network.edits.loss_raster_checks import copies_without_raster, moved_from_raster
from cdma_gis.network.sector_table import LOSS_RASTER
from cdma_gis.propagation.calibrated import id_keys
from cdma_gis.propagation.models import floor_db
from cdma_gis.rasters.loss_rasters import MOST_LOSS_DB, LossRaster, are_losses, open_loss_raster
from cdma_gis.studies.prepared import Study

_LEAST_MEDIAN_DB = 30  # free space loses more within a few metres
_FALLING = -0.5  # the correlation with the logarithm of distance, below which values are levels
_UNDER_FREE_SPACE_DB = 6  # what one reflection can add
_NEAR_MAST_M = 500
_ONE_ROOF_M = 50
_PARTS_OF_A_LOSS = ["path_loss_db", "clutter_db", "building_db", "local_db"]


def load_loss_rasters(study: Study) -> None:
    """Open and check the network's loss rasters, and give them to the study's medium."""
    sectors = study.network.sectors
    medium = study.medium
    if LOSS_RASTER not in sectors:
        return
    users = pd.DataFrame(sectors[sectors[LOSS_RASTER].fillna("") != ""])
    if users.empty:
        return
    imported = medium.imported or ImportedLosses(
        medium.ground, medium.settings.receiver_height_m, medium.range_m
    )
    found: dict[tuple[str, str], list[str]] = {}
    masts = zip(id_keys(users[LOSS_RASTER]).tolist(), users.lon, users.lat, users.freq_mhz, strict=True)
    for sector, path, mast in zip(users.sector_id, users[LOSS_RASTER], masts, strict=True):
        if mast not in imported.findings:
            try:
                raster = imported.rasters.get(mast[0]) or open_loss_raster(Path(path))
                imported.findings[mast] = _check(raster, *mast[1:], medium.range_m)
            except InputError as error:
                raise InputError(f"Sector {sector}: {error}") from None
            imported.rasters[mast[0]] = raster
        for finding in imported.findings[mast]:
            found.setdefault(finding, []).append(sector)
    medium.imported = imported
    study.notes.sources += map(Path, users[LOSS_RASTER].unique())
    study.notes.add(
        "imported-losses",
        f"The path loss of {counted(len(users), 'sector')} comes from loss_raster, where that has a value. The "
        "model applies everywhere else.",
        sectors=users.sector_id.tolist(),
    )
    for (code, text), ids in found.items():
        study.notes.add(code, f"The loss_raster of {some(ids)} {text}", sectors=ids)
    _note_masts(study, users)


def with_imported_loss(study: Study, row: int, link: pd.Series, lon: Array, lat: Array) -> pd.Series:
    """A link as `trace_links` gives it. Where the sector's raster has a value, that is the whole of its loss."""
    sectors = study.network.sectors
    imported = study.medium.imported
    if not imported or LOSS_RASTER not in sectors or pd.isna(link.pilot_dbm):
        return link
    key = int(id_keys(sectors[LOSS_RASTER].iloc[[row]].fillna(""))[0])
    if key not in imported.rasters or np.isnan(loss_db := float(imported.loss_db(key, lon, lat)[0])):
        return link
    link = link.copy()
    parts = link.index.intersection(_PARTS_OF_A_LOSS)
    link["pilot_dbm"] += link[parts].sum() - loss_db
    link[[*parts, "diffraction_db"]] = 0.0
    link["path_loss_db"] = loss_db
    return link


def _note_masts(study: Study, users: pd.DataFrame) -> None:
    first = users.groupby(LOSS_RASTER)[["lon", "lat"]].transform("first")
    elsewhere = apart_m(users.lon, users.lat, first.lon, first.lat) > _ONE_ROOF_M
    if shared := users.sector_id[users[LOSS_RASTER].isin(users[LOSS_RASTER][elsewhere])].tolist():
        study.notes.add(
            "misplaced-losses",
            f"Sectors at different places share a loss_raster ({some(shared)}), and it can be right for only one "
            "place. Give each mast its own.",
            sectors=shared,
        )
    if (table := study.network._table) is None:
        return
    if moved := moved_from_raster(table, users):
        study.notes.add(
            "misplaced-losses",
            f"The position, height or frequency of {counted(len(moved), 'sector')} ({some(moved)}) has changed "
            "since its loss_raster was given, and the losses have not. Name a new raster, or clear the cell.",
            sectors=moved,
        )
    if copies := copies_without_raster(table):
        study.notes.add(
            "mixed-losses",
            f"A loss_raster belongs to its mast and is not copied, so the model applies to {some(copies)}. "
            "Differences from the neighbours may come from the two methods. Give the new sectors rasters too.",
            sectors=copies,
        )


def _check(
    raster: LossRaster, lon: float, lat: float, freq_mhz: float, range_m: float
) -> list[tuple[str, str]]:
    """Refuse what cannot be this mast's losses. Returns the code and the text of each doubt."""
    view = raster.overview()
    name = f"{LOSS_RASTER}: {raster.source.path}"
    cure = "Export path loss in dB, as positive numbers and without powers or antenna gains."
    usable = are_losses(view.values_db)
    # Marks for no value are all alike, and may fill most of a raster.
    varied_db = np.unique(view.values_db)
    if not len(varied_db):
        raise InputError(f"{name} has no values. {cure}")
    if are_losses(varied_db).mean() < 0.5 or np.median(view.values_db[usable]) < _LEAST_MEDIAN_DB:
        raise InputError(
            f"{name} has values round {np.median(varied_db):.4g}, which may be levels or gains, or have another "
            f"unit, but are not losses. {cure}"
        )
    loss_db = view.values_db[usable]
    places = (view.lon[usable], view.lat[usable])
    distance_m = np.maximum(apart_m(*places, np.full(len(loss_db), lon), np.full(len(loss_db), lat)), 1)
    if distance_m.min() > range_m + view.spacing_m:
        raise InputError(
            f"{name} lies at {describe_extent(*places)}, {distance_m.min() / 1000:,.0f} km from the mast and "
            "beyond max_distance_km. Check its CRS, and that it is this sector's."
        )
    doubts = []
    near_m = _NEAR_MAST_M + 2 * view.spacing_m
    least_m, most_m = (
        distance_m[np.abs(loss_db - each) <= 3].min() for each in (loss_db.min(), loss_db.max())
    )
    varies = np.ptp(loss_db) > 3 and np.ptp(distance_m) > 0
    if varies and most_m < least_m and np.corrcoef(np.log(distance_m), loss_db)[0, 1] < _FALLING:
        text = "falls with the distance from the mast, as a field strength does, or it is another mast's."
        doubts.append(("doubtful-losses", f"{text} {cure}"))
    elif least_m > near_m:
        text = f"has its least loss {least_m / 1000:.1f} km from the mast."
        doubts.append(("misplaced-losses", f"{text} Check its CRS, and that it was made for this position."))
    under_db = np.median(floor_db(distance_m / 1000, 0.0, freq_mhz) - loss_db)
    if under_db > _UNDER_FREE_SPACE_DB:
        doubts.append(
            ("doubtful-losses", f"is typically {under_db:.0f} dB under the loss of free space. {cure}")
        )
    if not usable.all():
        doubts.append(
            (
                "doubtful-losses",
                f"has values of 0 or less, or over {MOST_LOSS_DB} dB, and the model is used there. If they mean no "
                "value, declare them as the file's nodata.",
            )
        )
    return doubts
