"""Least squares over those of a model's terms that the points can determine."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize, minimize_scalar
from scipy.special import erfcx, log_ndtr

from cdma_gis.common.types import Array
from cdma_gis.engine.buildings import depth_term
from cdma_gis.engine.terrain.strips import diffraction_weight
from cdma_gis.propagation import empirical, models
from cdma_gis.propagation.settings import (
    MOST_BUILDING_WEIGHT_DB,
    Propagation,
    applies,
    clutter_classes,
    clutter_preset,
)

_CLASS_POINTS = 30
_MOST_CENSORED = 50_000
_LOG_SCATTERS = np.log(0.1), np.log(50)


@dataclass(frozen=True)
class ModelTerm:
    """A correction to one setting, which adds `column` dB for each unit of it."""

    name: str
    column: Array
    least_spread: float  # the standard deviation that the column must keep beside the earlier terms
    why_fixed: str  # why it stays fixed otherwise
    after_floor: bool = False
    bounds: tuple[float, float] = (-np.inf, np.inf)


class ModelDesign:
    """The design of the regression: the scenario's model at the measured points, and the terms by which it may
    change.
    """

    def __init__(self, settings: Propagation, points: pd.DataFrame, classes: list[Any] | None = None) -> None:
        self._settings = settings
        self._points = points
        if classes is None:  # the commonest first
            classes = points.clutter_class.value_counts().index.tolist() if settings.clutter else []
        self._classes = classes
        distance_km = np.maximum(points.distance_km.to_numpy(), models.MIN_DISTANCE_M / 1000)
        self._model_db = np.empty(len(points))
        mix = points.environment_mix.to_numpy() if settings.clutter else np.zeros(len(points))
        links = points.groupby([points.freq_mhz, points.effective_height_m.round(2)]).indices
        for (freq_mhz, height_m), rows in links.items():
            self._model_db[rows] = models.mixed_loss_db(
                settings, distance_km[rows], freq_mhz, height_m, mix[rows]
            )
        rise_m = 1000 * distance_km * np.tan(np.radians(points.elevation_deg.to_numpy()))
        self._floor_db = (
            models.floor_db(distance_km, rise_m, points.freq_mhz.to_numpy())
            if models.has_floor(settings)
            else -np.inf
        )
        self._after_db = (diffraction_weight(settings) * points.diffraction_db + points.clutter_db).to_numpy()
        if settings.buildings:
            self._after_db = self._after_db + points.building_db.to_numpy()
        self.terms = self._terms(np.log10(distance_km))
        self._measured_db = points.measured_db.to_numpy()
        self._at_floor = points.at_floor.to_numpy()
        self._typical = points.freq_mhz.mode()[0], points.effective_height_m.median(), settings.environment
        decade_km = max(np.median(distance_km), 0.2) * 10 ** np.array([-0.5, 0.5])
        self._slope_db = float(np.diff(models.model_loss_db(settings, decade_km, *self._typical))[0])

    def at(self, links: pd.DataFrame) -> "ModelDesign":
        """Return the same terms on other links, to predict those."""
        return ModelDesign(self._settings, links, self._classes)

    def predict_db(self, changes: dict[str, float]) -> Array:
        """Return the path loss at each point, with these changes to the terms."""
        before_db, after_db = (
            sum(changes.get(term.name, 0) * term.column for term in self.terms if term.after_floor == after)
            for after in (False, True)
        )
        return np.maximum(self._model_db + before_db, self._floor_db) + self._after_db + after_db

    def slope_db(self, changes: dict[str, float]) -> float:
        """The loss's growth over the decade round the typical distance."""
        lg_height = np.log10(self._typical[1])
        return self._slope_db + changes.get("slope", 0) + float(changes.get("k5", 0) * lg_height)

    def fit(self, chosen: Array, with_slope: bool) -> dict[str, float]:
        """Fit the chosen points, and return the change in each term that they determine."""
        terms = self.determined(chosen, with_slope)
        changes = self._least_squares(terms, chosen, self._measured_db)
        if self._at_floor[chosen].any():
            changes = self._likeliest(terms, chosen, changes)
        return changes

    def completed_db(self, changes: dict[str, float], chosen: Array) -> Array:
        """The measured losses; at the receiver's floor, the mean of what the fit allows beyond it."""
        if not self._at_floor.any():
            return self._measured_db
        predicted_db = self.predict_db(changes)
        scatter_db = self._scatter_db(changes, chosen)
        beyond = (self._measured_db - predicted_db) / scatter_db
        mean = np.sqrt(2 / np.pi) / erfcx(beyond / np.sqrt(2))  # of a normal's tail
        return np.where(self._at_floor, predicted_db + scatter_db * mean, self._measured_db)

    def own_part(self, name: str, chosen: Array) -> Array:
        """A term's column at the chosen points, less what the other terms explain."""
        terms = {
            term.name: term.column[chosen] for term in self.determined(chosen, True) if term.name != "k5"
        }
        column = terms.pop(name)
        others = np.column_stack(list(terms.values()))
        return column - others @ np.linalg.lstsq(others, column, rcond=None)[0]

    def _least_squares(self, terms: list[ModelTerm], chosen: Array, measured_db: Array) -> dict[str, float]:
        names = [term.name for term in terms]
        low, high = np.array([term.bounds for term in terms]).T
        # The floor makes the problem non-linear, and flat beneath it: start from the fit without it.
        columns = np.column_stack([term.column[chosen] for term in terms])
        start = np.linalg.lstsq(columns, (measured_db - self._model_db - self._after_db)[chosen], rcond=None)

        def errors_db(values: Array) -> Array:
            return (self.predict_db(dict(zip(names, values, strict=True))) - measured_db)[chosen]

        best = least_squares(errors_db, np.clip(start[0], low, high), bounds=(low, high)).x
        return dict(zip(names, best.tolist(), strict=True))

    def _likeliest(self, terms: list[ModelTerm], chosen: Array, start: dict[str, float]) -> dict[str, float]:
        """Fit the terms by Tobit regression, in which a loss at the receiver's floor is only a lower bound.

        A large survey is sampled evenly.
        """
        chosen = np.flatnonzero(chosen)[:: 1 + chosen.sum() // _MOST_CENSORED]
        part = copy.copy(self)
        part._model_db = self._model_db[chosen]
        part._after_db = self._after_db[chosen]
        part._floor_db = np.broadcast_to(self._floor_db, len(self._model_db))[chosen]
        part.terms = [replace(term, column=term.column[chosen]) for term in terms]
        measured_db = self._measured_db[chosen]
        at_floor = self._at_floor[chosen]

        def cost(values: Array) -> float:
            errors_db = part.predict_db(dict(zip(start, values[:-1], strict=True))) - measured_db
            return _censored_cost(values[-1], errors_db, at_floor)

        bounds = [*(term.bounds for term in terms), _LOG_SCATTERS]
        best = minimize(cost, [*start.values(), 2.0], bounds=bounds, options={"ftol": 1e-12}).x
        return dict(zip(start, best[:-1].tolist(), strict=True))

    def _scatter_db(self, changes: dict[str, float], chosen: Array) -> float:
        errors = (self.predict_db(changes) - self._measured_db)[chosen], self._at_floor[chosen]
        return float(np.exp(minimize_scalar(_censored_cost, bounds=_LOG_SCATTERS, args=errors).x))

    def fitted_settings(self, changes: dict[str, float]) -> dict[str, Any]:
        """The settings that carry these changes, in the model's own terms where it has them."""
        settings = self._settings
        frequencies = self._points.freq_mhz.unique()
        level = changes["level"]
        slope = changes.get("slope", 0.0)
        keys: dict[str, Any] = {
            "offset_db": settings.offset_db + level,
            "slope_db": settings.slope_db + slope,
        }
        if settings.model == "power-law":
            keys = {"loss_1km_db": settings.loss_1km_db + level, "alpha": settings.alpha + slope / 10}
        elif settings.model == "spm":  # its distances are in metres
            level -= 3 * slope
            keys = {"k2": settings.k2 + slope} | {
                k: getattr(settings, k) + changes[k] for k in ("k3", "k5") if k in changes
            }
            if settings.k1 is None and len(frequencies) > 1:
                keys["offset_db"] = settings.offset_db + level
            else:
                keys["k1"] = (
                    empirical.spm_k1(frequencies[0]) if settings.k1 is None else settings.k1
                ) + level
        if "slope" not in changes:
            keys = {key: value for key, value in keys.items() if key not in ("slope_db", "alpha", "k2")}
        for weight in ("diffraction_weight", "building_weight_db"):
            if weight in changes:
                keys[weight] = getattr(settings, weight) + changes[weight]
        keys = {key: round(float(value), 4) for key, value in keys.items()}
        classes = {
            code: each.replace(loss_db=round(each.loss_db + changes[f"clutter class {code}"], 2))
            for code, each in (clutter_classes(settings) if settings.clutter else {}).items()
            if f"clutter class {code}" in changes
        }
        if classes:  # with classes of its own, a model no longer gets the default legend unasked
            keys |= {
                "clutter_classes": settings.clutter_classes | classes,
                "clutter_preset": clutter_preset(settings),
            }
        return keys

    def _terms(self, lg_distance: Array) -> list[ModelTerm]:
        settings = self._settings
        points = self._points
        terms = [
            ModelTerm("level", np.ones(len(points)), 0, ""),
            ModelTerm("slope", lg_distance, 0.05, "the distances hardly vary"),
        ]
        if settings.model == "spm":
            lg_height = np.log10(points.effective_height_m.to_numpy())
            alike = "the masts' heights hardly vary"
            terms += [
                ModelTerm("k3", lg_height, 0.08, alike),
                ModelTerm("k5", lg_height * (lg_distance + 3), 0.02, alike),
            ]
        if applies(settings, "diffraction_weight"):
            bounds = -settings.diffraction_weight, 2 - settings.diffraction_weight
            terms.append(
                ModelTerm(
                    "diffraction_weight",
                    points.diffraction_db.to_numpy(),
                    1.0,
                    "too few paths are shadowed",
                    True,
                    bounds,
                )
            )
        if settings.buildings:
            bounds = -settings.building_weight_db, MOST_BUILDING_WEIGHT_DB - settings.building_weight_db
            column = depth_term(points.building_depth_m.to_numpy())
            why_fixed = "the paths hardly differ in the buildings that they cross"
            terms.append(ModelTerm("building_weight_db", column, 0.1, why_fixed, True, bounds))
        if settings.clutter:
            known = clutter_classes(settings)
            commonest, *others = self._classes or [None]
            for code in sorted(int(code) for code in others if code in known):
                why_fixed = f"too few points tell it apart from class {commonest:g}"
                bounds = -60 - known[code].loss_db, 100 - known[code].loss_db
                terms.append(
                    ModelTerm(
                        f"clutter class {code}",
                        np.asarray(points.get(f"share of class {code}", 0 * lg_distance), float),
                        0,
                        why_fixed,
                        True,
                        bounds,
                    )
                )
        return terms

    def determined(self, chosen: Array, with_slope: bool) -> list[ModelTerm]:
        """The terms in which the chosen points vary enough."""
        kept = self.terms[:1]
        for term in self.terms[1:]:
            if term.name in ("slope", "k5") and not with_slope:
                continue
            earlier = np.column_stack([each.column[chosen] for each in kept])
            column = term.column[chosen]
            own = column - earlier @ np.linalg.lstsq(earlier, column, rcond=None)[0]
            if term.name.startswith("clutter"):
                enough = column.sum() >= _CLASS_POINTS and (own**2).sum() >= _CLASS_POINTS / 2
            else:
                enough = own.std() >= term.least_spread
            if enough and (term.name != "k5" or any(each.name == "k3" for each in kept)):
                kept = [*kept, term]
        return kept


def _censored_cost(log_scatter: float, errors_db: Array, at_floor: Array) -> float:
    """The mean negative log-likelihood of normal errors, of which some are only bounded."""
    standard = errors_db / np.exp(log_scatter)
    exact = standard[~at_floor] ** 2 / 2 + log_scatter
    return float((exact.sum() - log_ndtr(standard[at_floor]).sum()) / len(errors_db))
