"""Land-cover (clutter) classes: the propagation environment and the extra loss for each value of a raster.

A legend is a land-cover product's numbering of its classes, and each known legend is a preset. The presets'
environments and losses are planning values to start from, not measurements.
"""

import functools
from typing import ClassVar, Literal, NamedTuple

from cdma_gis.common.section import Section, setting

Environment = Literal["urban", "metropolitan", "suburban", "open"]
Legend = Literal["worldcover", "mapbiomas", "corine", "corine-grid", "nlcd", "esri", "globeland30"]

# Roughly how many dB lower each environment's path loss is than the urban one, in the Hata model.
# It orders the environments, and is averaged round a place to blend them where the land cover is mixed.
OPENNESS = {"metropolitan": -3.0, "urban": 0.0, "suburban": 11.5, "open": 31.0}


class ClutterClass(Section):
    """One class of a land-cover raster."""

    section: ClassVar[str] = "propagation.clutter_classes"
    environment: Environment | None = setting(None, "The model's environment here. Default: the scenario's.")
    loss_db: float = setting(0.0, "Added to every link that ends here.", ge=-60, le=100)


class LandCoverKind(NamedTuple):
    """A kind of land cover, such as forest, with the environment and clutter loss that it has in every preset."""

    name: str
    environment: Environment
    loss_db: float


BUILT_UP = LandCoverKind("built-up", "urban", 0)
SUBURB = LandCoverKind("thinly built-up", "suburban", 0)
FOREST = LandCoverKind("forest", "suburban", 5)
SHRUBS = LandCoverKind("shrubs and tree crops", "open", 10)
FIELDS = LandCoverKind("farmland and grass", "open", 5)
BARE = LandCoverKind("bare ground", "open", 0)
WATER = LandCoverKind("water", "open", 0)

# For each legend, the raster values that stand for each kind of land cover.
_RASTER_VALUES: dict[str, dict[LandCoverKind, tuple[int, ...]]] = {
    "worldcover": {
        BUILT_UP: (50,),
        FOREST: (10, 95),
        SHRUBS: (20,),
        FIELDS: (30, 40, 90),
        BARE: (60, 70, 100),
        WATER: (80,),
    },
    "mapbiomas": {
        BUILT_UP: (24,),
        FOREST: (1, 3, 5, 6, 9, 49, 59, 60, 67, 76, 79, 80, 83),
        SHRUBS: (4, 35, 36, 46, 47, 48, 65, 66, 74),
        FIELDS: (*range(10, 16), *range(18, 22), 39, 40, 41, 50, 57, 58, 62, 63, 70, 72, 73, 77, 81, 82),
        BARE: (22, 23, 25, 29, 30, 32, 34, 61, 68, 75),
        WATER: (26, 31, 33),
    },
    "corine": {
        BUILT_UP: (111, 112, 121, 123),
        SUBURB: (122, 133, 141, 142),
        FOREST: (244, 311, 312, 313),
        SHRUBS: (221, 222, 223, 322, 323, 324),
        FIELDS: (124, 211, 212, 213, 231, 241, 242, 243, 321, 411, 412, 421),
        BARE: (131, 132, 331, 332, 333, 334, 335, 422, 423),
        WATER: (511, 512, 521, 522, 523),
    },
    "nlcd": {
        BUILT_UP: (23, 24),
        SUBURB: (21, 22),
        FOREST: (41, 42, 43, 90),
        SHRUBS: (51, 52),
        FIELDS: (71, 72, 81, 82, 95),
        BARE: (12, 31, 73, 74),
        WATER: (11,),
    },
    "esri": {BUILT_UP: (7,), FOREST: (2,), SHRUBS: (6,), FIELDS: (3, 4, 5, 11), BARE: (8, 9), WATER: (1,)},
    "globeland30": {
        BUILT_UP: (80,),
        FOREST: (20,),
        SHRUBS: (40,),
        FIELDS: (10, 30, 50, 70),
        BARE: (90, 100),
        WATER: (60, 255),
    },
}
# The same the other way round: for each legend, the kind of land cover by raster value.
LEGENDS = {
    legend: {code: kind for kind, codes in kinds.items() for code in codes}
    for legend, kinds in _RASTER_VALUES.items()
}
# CORINE's own rasters hold 1 to 44 in place of the three-digit codes, in the same order.
LEGENDS["corine-grid"] = {n: kind for n, (_, kind) in enumerate(sorted(LEGENDS["corine"].items()), 1)}


def preset_classes(preset: str) -> dict[int, ClutterClass]:
    """Return a legend's clutter classes by raster value, in a new dict that the caller may change."""
    return dict(_preset_classes(preset))


@functools.cache
def _preset_classes(preset: str) -> dict[int, ClutterClass]:
    return {
        code: ClutterClass(environment=kind.environment, loss_db=kind.loss_db)
        for code, kind in LEGENDS[preset].items()
    }
