"""The calibration study: fit the model, and test the fit on points that it has not seen."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.earth import centre_of, earth_centred_m
from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.common.types import Array
from cdma_gis.engine.correction import LocalCorrection, tangent_plane
from cdma_gis.engine.grid.tiles import group_points, point_tiles
from cdma_gis.propagation.calibrated import LocalPart
from cdma_gis.propagation.settings import Propagation
from cdma_gis.results.summary import checksums
from cdma_gis.studies.calibration.antenna_faults import find_faults
from cdma_gis.studies.calibration.best_server_check import BestServerCheck
from cdma_gis.studies.calibration.fit import ModelDesign
from cdma_gis.studies.calibration.fit_notes import note_fit
from cdma_gis.studies.calibration.hold_out import HOLD_OUTS, assign_folds, level_errors
from cdma_gis.studies.calibration.measurements import read_measurements
from cdma_gis.studies.calibration.pattern_share import pattern_share
from cdma_gis.studies.calibration.slope import SLOPES, SlopeChoice, fit_with_slope
from cdma_gis.studies.calibration.surfaces import REACH_M, CorrectionSurfaces
from cdma_gis.studies.calibration.unheard import unheard_links
from cdma_gis.studies.prepared import Study
from cdma_gis.studies.setting_checks import note_counts

_POINT_COLUMNS = [
    "row",
    "lon",
    "lat",
    "sector_id",
    "distance_km",
    "measured_db",
    "before_db",
    "after_db",
    "held_out_db",
]


class CalibrationOptions(NamedTuple):
    """How a calibration holds points out, treats the slope, and whether it adds a local correction."""

    hold_out: str
    block_m: float
    slope: str
    local: bool

    def check(self) -> None:
        """Refuse an unknown choice, or a block size out of range."""
        for name, choices in (("hold_out", HOLD_OUTS), ("slope", SLOPES)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} = '{value}' is not known. {suggestion(str(value), choices)}")
        if not 10 <= self.block_m <= 100_000:
            raise InputError(f"block_m = {self.block_m:g} is not between 10 and 100,000. Give it in metres.")


class FittedModel(NamedTuple):
    """A calibration's result: the fitted settings, the summary, and each point's measured and predicted losses."""

    propagation: Propagation
    summary: dict[str, Any]
    points: pd.DataFrame


class _FoldFit(NamedTuple):
    """The fit to some of the points, and the losses that it predicts."""

    choice: SlopeChoice
    settings: Propagation
    plain_db: Array  # at every point
    loss_db: Array  # with the local part, at the points asked for
    scatter_db: dict[str, float]


class _ModelFitter:
    """Fits the model to any of the points. All that is chosen or learnt comes from those alone."""

    def __init__(
        self, study: Study, source: Any, columns: Mapping[str, str], crs: Any, options: CalibrationOptions
    ) -> None:
        self._study = study
        self._options = options
        points, self.kind, self._by_site = read_measurements(study, source, columns, crs)
        lon = points.lon.to_numpy()
        lat = points.lat.to_numpy()
        self._origin = np.array(centre_of(lon, lat))
        origin_m, axes = tangent_plane(self._origin)
        points["east_m"], points["north_m"] = axes[:2] @ (earth_centred_m(lon, lat) - origin_m).T
        points["mast_lon"], points["mast_lat"] = (
            study.network.sectors[["lon", "lat"]].to_numpy()[points.sector].T
        )
        hold_out = "blocks" if options.local and options.hold_out == "auto" else options.hold_out
        self.unit, points["fold"] = assign_folds(points, hold_out, options.block_m)
        self.points = points
        self.design = ModelDesign(study.scenario.propagation, points)
        with_levels = options.local and self.kind == "rscp_dbm"
        self.unheard = unheard_links(study, points) if with_levels else points.iloc[:0]
        self._unheard_design = self.design.at(self.unheard) if len(self.unheard) else None
        self._surfaces = CorrectionSurfaces(points, self.unheard) if options.local else None

    def fit(self, chosen: Array, wanted: Array) -> _FoldFit:
        """Fit the `chosen` points, and predict the `wanted` ones. Both are masks."""
        choice = fit_with_slope(self.design, self.points, chosen, self._options.slope)
        try:
            settings = self._study.scenario.propagation.replace(**self.design.fitted_settings(choice.changes))
        except InputError as error:
            raise InputError(
                f"The best fit is not a possible model ({error}) Check the measurements' column, unit and sectors."
            ) from None
        plain_db = self.design.predict_db(choice.changes)
        if self._surfaces is None:
            return _FoldFit(choice, settings, plain_db, plain_db[wanted], {})
        residual_db = self.design.completed_db(choice.changes, chosen) - plain_db
        solution = self._surfaces.fit(residual_db, chosen, self._least_db(choice, chosen))
        part = self._surfaces.local_part(solution, self._origin, self._study.network.sectors, self._by_site)
        loss_db = plain_db[wanted] + self._local_db(part, self.points[wanted])
        return _FoldFit(
            choice, settings.replace(local=part), plain_db, loss_db, solution.variances.deviations_db()
        )

    def _least_db(self, choice: SlopeChoice, chosen: Array) -> Array:
        """What each unheard link must lose beyond the plain model; -inf where the chosen points do not say."""
        if self._unheard_design is None:
            return np.zeros(0)
        links = self.unheard
        seen = self.points[["fold", "sector"]][chosen]
        known = links.fold.isin(seen.fold.unique()) & links.sector.isin(seen.sector.unique())
        return np.where(known, links.measured_db - self._unheard_design.predict_db(choice.changes), -np.inf)

    def _local_db(self, part: LocalPart, points: pd.DataFrame) -> Array:
        """Return the local correction at the points, by the same code that corrects the map."""
        correction = LocalCorrection(part)
        local_db = np.empty(len(points))
        lon = points.lon.to_numpy()
        lat = points.lat.to_numpy()
        for (carrier, row), own in points.groupby(["carrier", "sector"]).indices.items():
            transmitters = self._study.carriers[carrier]
            transmitters = transmitters.select(transmitters.sectors["row"] == row)
            for chosen in (own[each] for each in group_points(lon[own], lat[own])):
                tiles, _ = point_tiles(lon[chosen], lat[chosen], np.array([len(chosen)]))
                local_db[chosen] = correction.tile_db(transmitters, tiles)
        return local_db


def fit_model(
    study: Study, source: Any, columns: Mapping[str, str], crs: Any, options: CalibrationOptions
) -> FittedModel:
    """Fit the study's model to a drive test, and cross-validate it. Errors are predicted loss less measured loss."""
    if study.medium.imported and study.medium.imported.rasters:
        study.medium.imported = None
        study.notes.forget("imported-losses")
        study.notes.add("measurements", "Loss rasters are set aside: the model alone is fitted and judged.")
    fitter = _ModelFitter(study, source, columns, crs, options)
    note_counts(study, "point")
    study.notes.forget("buildings-unfitted")
    points = fitter.points
    design = fitter.design
    fold = fitter.points.fold.to_numpy()
    server_check = BestServerCheck(study, points)
    mapped = []
    held_out_db = np.empty(len(points))
    plain_held_out_db = np.empty(len(points))
    for each in np.unique(fold):
        unseen = fold == each
        fit = fitter.fit(fold != each, unseen)
        held_out_db[unseen] = fit.loss_db
        plain_held_out_db[unseen] = fit.plain_db[unseen]
        mapped.append(server_check.on_map(fit.settings, each))
    every = np.ones(len(points), bool)
    fit = fitter.fit(every, every)
    points = points.assign(
        before_db=design.predict_db({}),
        plain_db=fit.plain_db,
        after_db=fit.loss_db,
        held_out_db=held_out_db,
        plain_held_out_db=plain_held_out_db,
    )
    summary = _summary(fitter, fit, points, options)
    if server_check.measured:
        summary["neighbours"] = server_check.summary(points, pd.concat(mapped))
    summary["findings"], summary["sectors_checked"] = (
        find_faults(study, points) if fitter.kind == "rscp_dbm" else ([], 0)
    )
    if fitter.kind == "rscp_dbm" and (share := pattern_share(study, design, fit.choice.changes, points)):
        summary["pattern"] = share
    note_fit(study.notes, fit.settings, points, summary)
    summary |= {**study.notes.to_json(), "inputs": checksums(study.notes.sources)}
    extra = ["samples"] * bool(points.samples.max() > 1) + ["at_floor"] * bool(points.at_floor.any())
    rounded = {name: 4 for name in _POINT_COLUMNS if name.endswith(("_db", "_km"))}
    return FittedModel(fit.settings, summary, points[[*_POINT_COLUMNS, "fold", *extra]].round(rounded))


def _summary(
    fitter: _ModelFitter, fit: _FoldFit, points: pd.DataFrame, options: CalibrationOptions
) -> dict[str, Any]:
    design = fitter.design
    changes, reason, free_db = fit.choice
    # Scripts look for the slope's keys wherever the distances vary, so a slope that was kept is listed too.
    possible = design.determined(np.ones(len(points), bool), with_slope=True)
    keys = design.fitted_settings(
        {term.name: 0.0 for term in possible if term.name in ("slope", "k5")} | changes
    )
    classes = keys.pop("clutter_classes", {})
    keys.pop("clutter_preset", None)
    keys |= {name: classes[int(name.split()[-1])].loss_db for name in changes if name.startswith("clutter")}
    fixed = {term.name: term.why_fixed for term in design.terms if term.name not in changes}
    if "slope" in fixed:
        fixed |= {name: reason for name in ("slope", "k5") if name in fixed}
    summary = {
        "points": len(points),
        "samples": int(points.samples.sum()),
        **{stage: level_errors(points, stage) for stage in ("before", "after", "held_out")},
        "held_out_by": fitter.unit,
        **({"block_m": options.block_m} if fitter.unit == "blocks" else {}),
        "folds": points.fold.nunique(),
        "fitted": keys,
        "fixed": fixed,
        "slope": {
            "fitted": "slope" in changes,
            "reason": reason,
            "before_db": round(design.slope_db({}), 2),
            "after_db": round(design.slope_db(changes), 2),
            "points_db": None if free_db is None else round(free_db, 2),
        },
        "distance_km": points.distance_km.quantile([0.01, 0.99]).round(3).tolist(),
        "sectors": {
            str(name): {"points": len(each), **level_errors(each, "held_out")}
            for name, each in points[["held_out_db", "measured_db", "at_floor"]].groupby(points.sector_id)
        },
    }
    if isinstance(part := fit.settings.local, LocalPart):
        plain = level_errors(points, "plain_held_out")
        summary["local"] = {
            "plain_held_out": plain,
            "scatter_db": fit.scatter_db,
            "reach_m": REACH_M,
            "unheard_links": len(fitter.unheard),
        }
        for name, offset_db in zip(part.sector_ids.tolist(), part.sector_db.tolist(), strict=True):
            summary["sectors"].get(name, {})["offset_db"] = round(offset_db, 2)
    return summary
