"""Figures and warnings about the terrain, the land cover and the buildings, from what was seen as they were read."""

from collections import Counter
from typing import Any

import numpy as np

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.propagation.clutter import LEGENDS
from cdma_gis.propagation.settings import clutter_preset
from cdma_gis.rasters.census import FlatBorder, RasterCensus
from cdma_gis.rasters.ground import KNOWN_ABOVE_M, Ground
from cdma_gis.rasters.land_cover import LandCover
from cdma_gis.rasters.legends import fitting_legends
from cdma_gis.studies.prepared import Study

_DEEPEST_LAND_M = -30  # little dry land lies lower
_LEAST_BORDER = 12  # pixels
_FINE_STEP_M = 30  # at this step and above, buildings blur into the ground
_WALL_SHARE = 0.05
_WALL_SIDE = 96
_WALL_SITES = 5
_MOST_PATHS = 2000
_POINTS_A_PATH = 64


def note_ground(study: Study, ground: Ground, places: str) -> None:
    """Record how the DEM was read, and warn of voids, cliffs, gaps and buildings in it.

    `places` is `pixel` or `point`.
    """
    notes = study.notes
    census = study.census
    described: dict[str, Any] = dict(ground.description)
    if np.isfinite(census.lowest_ground_m):
        described |= {
            "lowest_m": round(census.lowest_ground_m, 1),
            "highest_m": round(census.highest_ground_m, 1),
        }
    study.understood["terrain"] = described
    if voids := sum(each.voids for each in census.chunks.values()):
        notes.add(
            "filled-voids",
            f"The part of the DEM that was read has {counted(voids, 'void pixel')}, filled from their neighbours.",
        )
    if census.lowest_ground_m < _DEEPEST_LAND_M and study.medium.settings.sea_level_m is None:
        notes.add(
            "below-sea",
            f"The DEM goes down to {census.lowest_ground_m:.0f} m, and receivers stand there. If that is the "
            "sea bed, give the sea's level.",
            advice={"propagation.sea_level_m": 0},
        )
    flat_borders = _total_borders(census)
    for level_m, border in flat_borders.items():
        is_sea = level_m == study.medium.settings.sea_level_m
        is_cliff = (
            border.high >= max(_LEAST_BORDER, 0.85 * border.length) or border.sheer >= 3 * _LEAST_BORDER
        )
        if level_m is not None and is_cliff and not is_sea:
            notes.add(
                "undeclared-nodata",
                f"The DEM is flat at {level_m:g} m beside ground at about {border.beside_m / max(border.high, 1):,.0f} "
                "m, which makes a cliff. Unless it is the sea, that value marks missing ground: declare it.",
                advice={"propagation.dem_nodata": level_m},
            )
    if census.met_gaps:
        _note_gaps(study, ground, places, flat_borders.get(None))
    if ground.step_m < _FINE_STEP_M and (share := _share_of_walls(study, ground)) > _WALL_SHARE:
        notes.add(
            "dem-with-buildings",
            f"Near the sites, {share:.0%} of the DEM's pixels lie at a sheer step, as walls and trees make. With a "
            f"profile point every {ground.step_m:g} m, each is taken for a hill, which overstates the loss, and "
            "receivers stand on the roofs. Use bare ground, and give the buildings as propagation.buildings.",
            keys=["propagation.dem", "propagation.profile_step_m"],
        )


def _share_of_walls(study: Study, ground: Ground) -> float:
    """The largest share, round a few sites, of pixels at which the slope breaks as bare ground seldom does."""
    sectors = study.network.sectors
    largest = 0.0
    some_sectors = sectors.iloc[:: 1 + len(sectors) // _WALL_SITES]
    rows, cols = ground.mosaic.pixels(some_sectors.lon.to_numpy(), some_sectors.lat.to_numpy())
    pixel_m = ground.mosaic.sides_m(*ground.mosaic.boxes[0, :2]).max()
    for row, col in zip(rows, cols, strict=True):
        box = int(row) - _WALL_SIDE // 2, int(col) - _WALL_SIDE // 2, _WALL_SIDE, _WALL_SIDE
        heights_m = ground.heights_in(box, RasterCensus())
        heights_m = np.where(heights_m > KNOWN_ABOVE_M, heights_m, np.nan)
        bend_m = np.maximum(abs(np.diff(heights_m, 2, 0)[:, 1:-1]), abs(np.diff(heights_m, 2, 1)[1:-1]))
        walls = (bend_m > max(4, 0.5 * pixel_m)).sum()
        largest = max(largest, walls / max(np.isfinite(bend_m).sum(), _WALL_SIDE))
    return largest


def note_buildings(study: Study) -> None:
    """Say how the buildings were read, and whether the model and the sites suit them."""
    notes = study.notes
    settings = study.scenario.propagation
    buildings = study.medium.buildings
    has_weight = "building_weight_db" in settings.model_fields_set
    if buildings is None:
        if settings.calibration and has_weight and settings.building_weight_db:
            notes.add(
                "buildings-missing",
                f"{settings.calibration} is used with a weight for buildings, but there are none, so the loss is too "
                "low. Set propagation.buildings, or calibrate again without them.",
                keys=["propagation.buildings"],
            )
        return
    footprints = buildings.roofs.footprints
    notes.extend(footprints.notes)
    notes.sources += footprints.paths
    masts_m = np.concatenate([each.masts["origin_m"] for each in study.carriers.values()])
    if buildings.roofs.locate(masts_m.T)[0].max() < 0:
        notes.add(
            "buildings-elsewhere",
            f"The buildings span {footprints.extent}, and no site stands among them. Check the file and its "
            "coordinate system.",
            keys=["propagation.buildings"],
        )
    if not has_weight:
        notes.add(
            "buildings-unfitted",
            f"Buildings add {buildings.weight_db:g} dB × lg(1 + depth / 10 m) to each link. An empirical model already "
            "holds a town's average, so the loss is now too high on the whole. Calibrate with the buildings.",
            keys=["propagation.building_weight_db"],
        )


def _total_borders(census: RasterCensus) -> dict[float | None, FlatBorder]:
    totals: dict[float | None, FlatBorder] = {}
    for _, findings in sorted(census.chunks.items()):
        for level_m, border in findings.flat_borders.items():
            totals[level_m] = FlatBorder(*np.add(totals.get(level_m, (0,) * 4), border).tolist())
    return totals


def _note_gaps(study: Study, ground: Ground, places: str, edge: FlatBorder | None) -> None:
    census = study.census
    assumed_m = study.medium.settings.missing_ground_m
    masts, gaps_km = _sample_paths(study, ground)
    table = study.network.sectors
    amounts = []
    lacking = table[np.isin(table.lon + 1j * table.lat, masts)]
    if census.places_without_ground and ground.mends_map:
        where = "the map" if places == "pixel" else "the points"
        amounts.append(f"under {_percent(census.places_without_ground / census.places)} of {where}")
    if len(sites := lacking.site_id.unique()):
        amounts.append(f"under {counted(len(sites), 'site')} ({some(sites)})")
    if gaps_km.any():
        amounts.append(
            f"on about {_percent((gaps_km > 0).mean())} of the paths, for up to {gaps_km.max():.1f} km"
        )
    if not amounts:
        return
    text = f"The DEM has no ground {'; '.join(amounts)}."
    code = "assumed-ground"
    if assumed_m is None:
        code = "bridged-ground"
        text += (
            " It is bridged from the nearest known ground, so hills there cast no shadow. Add those tiles."
        )
    elif edge and edge.high >= max(_LEAST_BORDER, 0.25 * edge.length):
        text += (
            f" It is taken to be at {assumed_m:g} m, but the DEM's edge is at about {edge.beside_m / edge.high:,.0f} m, "
            "which makes a cliff. Add the tiles, or bridge the ground instead of assuming a height."
        )
    else:
        code = "ground"
        text = f"{text} It is taken to be at {assumed_m:g} m."
    keys = (
        ["propagation.dem"]
        if assumed_m is None
        else ["propagation.missing_ground_m", "propagation.bridge_ground"]
    )
    study.notes.add(code, text, sectors=lacking.sector_id, keys=keys if code != "ground" else [])


def _sample_paths(study: Study, ground: Ground) -> tuple[Array, Array]:
    """The masts in range that lack ground, and the length that is missing on each of a sample of paths."""
    places = study.census.sample
    masts = np.unique(
        np.concatenate([each.masts["lon"] + 1j * each.masts["lat"] for each in study.carriers.values()])
    )
    masts_m, places_m = (earth_centred_m(each.real, each.imag) for each in (masts, places))
    length_m = np.array([np.linalg.norm(masts_m - place_m, axis=1) for place_m in places_m]).reshape(
        -1, len(masts)
    )
    place, mast = np.nonzero(length_m <= study.medium.range_m)
    starts, ends = (np.array(ground.mosaic.pixels(each.real, each.imag)) for each in (masts, places))
    in_range = np.unique(mast)
    chosen = np.random.default_rng(0).permutation(len(mast))[:_MOST_PATHS]
    place = place[chosen]
    mast = mast[chosen]
    shares = np.linspace(0, 1, _POINTS_A_PATH * (1 if len(mast) > 100 else 16))
    along = starts[:, mast, None] + (ends[:, place] - starts[:, mast])[..., None] * shares
    lacking = ground.lacks(*along.reshape(2, -1)).reshape(len(mast), len(shares))
    return masts[in_range[ground.lacks(*starts[:, in_range])]], lacking.mean(axis=1) * length_m[
        place, mast
    ] / 1000


def note_land_cover(study: Study, cover: LandCover, places: str) -> None:
    """Record the share of each land-cover class, and warn of unknown ones. A map with no known class is refused."""
    counts = study.census.classes
    legend = clutter_preset(cover.settings)
    ranked = sorted(counts.items(), key=lambda each: (-each[1], str(each[0])))
    study.understood["land_cover"] = cover.description | {
        "classes": [
            _describe_class(cover, code) | {"share_pct": round(100 * count / counts.total(), 2)}
            for code, count in ranked[:100]
        ]
    }
    if not (unknown := {code: count for code, count in ranked if code not in cover.classes}):
        return
    classes = some(f"{'no data' if code is None else code} ({count:,})" for code, count in unknown.items())
    fitting = fitting_legends(Counter({code: count for code, count in ranked if code is not None}))
    others = [] if legend in fitting else fitting
    cure = (
        f"The values fit the legend {some(others)}."
        if others
        else "Check the legend, or add these classes to it."
    )
    if set(unknown) == {None}:
        cure = f"The raster spans {cover.mosaic.extent()}."
    if len(unknown) == len(counts) and places == "pixel":
        raise InputError(
            f"propagation.clutter has no known class anywhere on the map: {classes}. {cure} "
            "The keys are propagation.clutter_preset and propagation.clutter_classes."
        )
    total = sum(unknown.values())
    study.notes.add(
        "unknown-land-cover",
        f"Unknown land cover at {_percent(total / counts.total())} of the {places}s: {classes}. Away from known "
        f"land cover, they keep the scenario's environment and no extra loss. {cure}",
        keys=["propagation.clutter_preset", "propagation.clutter_classes"],
        advice={"propagation.clutter_preset": others[0]} if len(others) == 1 else None,
    )


def _describe_class(cover: LandCover, code: int | None) -> dict[str, Any]:
    if code is None or code not in cover.classes:
        return {
            "code": code,
            "name": "no data" if code is None else "unknown",
            "environment": None,
            "loss_db": None,
        }
    kind = LEGENDS.get(clutter_preset(cover.settings) or "", {}).get(code)
    known = cover.classes[code]
    return {
        "code": code,
        "name": kind.name if kind else "your class",
        "environment": known.environment or cover.settings.environment,
        "loss_db": known.loss_db,
    }


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"
