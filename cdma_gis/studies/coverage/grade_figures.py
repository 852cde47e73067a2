"""Signal grades: the best of several carriers', their areas, and what the user should know of their settings."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.radio.rules import GradeRule
from cdma_gis.results.summary import rounded
from cdma_gis.studies.prepared import Study


def best_grade(grades: Sequence[Array]) -> Array:
    """Each place's best grade, which is the lowest number other than 0. Less one, as a byte, 0 becomes the highest."""
    one = np.uint8(1)
    return np.asarray(reduce(np.minimum, (each - one for each in grades)) + one)


def grade_tally(grade: Array, count: int, area_km2: Array) -> Array:
    """The ground at each of `count` grades or better, in km²."""
    return np.bincount(grade.ravel(), area_km2.ravel(), count + 1)[1:].cumsum()


def grade_summary(
    rules: Sequence[GradeRule], tally_km2: Array, map_km2: float
) -> dict[str, dict[str, float]]:
    """The `grades` of a summary, from the sum of the blocks' tallies."""
    figures = zip(
        rules, rounded(tally_km2).tolist(), rounded(100 * tally_km2 / map_km2).tolist(), strict=True
    )
    return {rule.name: {"km2": km2, "pct": pct} for rule, km2, pct in figures}


def note_grades(study: Study) -> None:
    """Warn of a grade that no place can take, and of a level that the system's least RSCP overrules."""
    grades = study.rules.grades
    least_dbm = study.rules.system.min_rscp_dbm
    for number, grade in enumerate(grades):
        if earlier := next((each for each in grades[:number] if _is_easier(each, grade)), None):
            study.notes.add(
                "idle-setting",
                f"No place can take the grade '{grade.name}', since '{earlier.name}' comes before it and asks no "
                "more. List the grades best first.",
                keys=["grades"],
            )
        if grade.outdoor_rscp_dbm < least_dbm:
            study.notes.add(
                "idle-setting",
                f"The grade '{grade.name}' ends at an outdoor RSCP of {least_dbm:g} dBm, not at "
                f"{grade.outdoor_rscp_dbm:g}, since a weaker place has no server.",
                advice={"system.min_rscp_dbm": grade.outdoor_rscp_dbm},
            )


def _is_easier(first: GradeRule, second: GradeRule) -> bool:
    """Whether every place that meets the second meets the first."""
    loss_matters = first.service is not None or first.min_ecio_db > -np.inf
    return (
        first.outdoor_rscp_dbm <= second.outdoor_rscp_dbm
        and first.min_ecio_db <= second.min_ecio_db
        and first.service in (None, second.service)
        and (first.loss_db <= second.loss_db or not loss_matters)
        and (first.probability is None) == (second.probability is None)
        and (first.probability or 0) <= (second.probability or 0)
    )
