"""Which legend a land-cover raster has, judged by its values and by what the masts stand on."""

from collections import Counter
from typing import NamedTuple

from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Notes
from cdma_gis.propagation.clutter import BUILT_UP, LEGENDS, SUBURB, WATER, LandCoverKind

KEY = "propagation.clutter_preset"
DEFAULT_LEGEND = "worldcover"
# shares of the pixels
_FITS = 0.9
_STRAYS = 0.001
_BLANKS = (0, 255)  # nodata in most products, declared or not


class LegendEvidence(NamedTuple):
    """Counts of pixels by value, round the network and under its masts, from which a legend is chosen."""

    around: Counter[int]
    under_masts: Counter[int]


def fitting_legends(counts: Counter[int]) -> list[str]:
    """The legends that know the most of these values, if that is nearly all of them."""
    counts = Counter({code: count for code, count in counts.items() if code not in _BLANKS})
    known = {legend: _share(counts, legend, *kinds.values()) for legend, kinds in LEGENDS.items()}
    # It has every value from 1 to 44, so a few clouds in another legend must not leave it the only one.
    grid = known.pop("corine-grid")
    most = max(known.values())
    best = [legend for legend, share in known.items() if share >= max(most - _STRAYS, _FITS)]
    return [*best, "corine-grid"] if grid >= _FITS and (grid > most + _STRAYS or not best) else best


def choose_legend(evidence: LegendEvidence, notes: Notes) -> str:
    """Choose a raster's legend: WorldCover's, unless the values or the masts speak against it."""
    fitting = fitting_legends(evidence.around)
    ranked = sorted(fitting, key=lambda legend: -_built_up(evidence.under_masts, legend))
    towns = [legend for legend in ranked if _built_up(evidence.under_masts, legend) > 0]
    # Masts on water, in a land that has no town: what is read as water is the towns.
    wet = _share(evidence.under_masts, DEFAULT_LEGEND, WATER)
    wet_around = _share(evidence.around, DEFAULT_LEGEND, WATER)
    towns_as_water = wet > 0.5 and wet_around < 0.9 and not _built_up(evidence.around, DEFAULT_LEGEND)
    if not fitting or (DEFAULT_LEGEND in fitting and not (towns_as_water and towns)):
        notes.add("ground", "The land cover is read with ESA WorldCover's legend.", keys=[KEY])
        return DEFAULT_LEGEND
    chosen = ranked[0]
    others = ranked[1:]
    alternatives = [
        other for other in others if any(_effect(other, c) != _effect(chosen, c) for c in evidence.around)
    ]
    if not alternatives:
        notes.add(
            "ground", f"The land cover is read with the legend {chosen}, which fits its values.", keys=[KEY]
        )
    elif towns:
        notes.add(
            "doubtful-legend",
            f"The land cover is read with the legend {chosen}, by which the most masts stand in built-up places. "
            f"Its values also fit {some(alternatives)}. Say which it is.",
            advice={KEY: chosen},
        )
    else:
        raise InputError(
            f"propagation.clutter holds the values {some(sorted(evidence.around), 12)}, which fit the legends "
            f"{some(fitting)} alike. Name the right one in {KEY}."
        )
    return chosen


def note_misfit(evidence: LegendEvidence, legend: str, was_given: bool, notes: Notes) -> None:
    """Warn if, by this legend, the masts stand on water or avoid the towns."""
    masts = evidence.under_masts
    on_water = _share(masts, legend, WATER)
    in_town = _built_up(masts, legend)
    town_share = _built_up(evidence.around, legend)
    # Under a wrong legend some masts are in "towns" by chance, but no more of them than of the ground.
    unfavoured = in_town < 0.5 and in_town <= town_share
    townless = masts.total() >= 3 and (not town_share if was_given else unfavoured)
    if on_water > 0.5 or townless:
        better = [
            each for each in fitting_legends(evidence.around) if each != legend and _built_up(masts, each)
        ]
        what = (
            f"{on_water:.0%} of the masts stand on water"
            if on_water > 0.5
            else f"only {in_town:.0%} of the masts stand in a built-up class, which is {town_share:.0%} of the ground"
            if in_town
            else "no mast stands in a built-up class"
        )
        notes.add(
            "doubtful-legend",
            f"By the legend {legend}, {what}. The raster may have another legend"
            + (f", such as {some(better)}." if better else ", or the wrong band or position."),
            keys=[KEY],
            advice={KEY: better[0]} if better else None,
        )


def _effect(legend: str, code: int) -> object:
    return LEGENDS[legend][code][1:] if code in LEGENDS[legend] else None


def _built_up(counts: Counter[int], legend: str) -> float:
    return _share(counts, legend, BUILT_UP, SUBURB)


def _share(counts: Counter[int], legend: str, *kinds: LandCoverKind) -> float:
    return sum(count for code, count in counts.items() if LEGENDS[legend].get(code) in kinds) / (
        counts.total() or 1
    )
