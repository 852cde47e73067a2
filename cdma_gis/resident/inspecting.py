"""The link budget at a clicked place, from a study that is kept between clicks; and a clicked sector's pattern."""

import contextlib
import functools
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from cdma_gis.api.pattern import antenna_pattern
from cdma_gis.api.points import budget_at, study_at_solved_powers
from cdma_gis.common.errors import InputError
from cdma_gis.common.provenance import Provenance
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.resident.inputs import scenario_of
from cdma_gis.resident.messages import PatternReply, PointReply, Sections
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.prepared import Study


def inspect_place(sections: Sections, lon: float, lat: float, powers: str | None = None) -> PointReply:
    """The link budget at a place.

    `powers` is the folder of a capacity run, whose solved powers are used unless edits came since.
    """
    study, used = _study(tuple(sections.items()), powers)
    own = replace(study, notes=Provenance(study.notes, study.notes.sources), census=RasterCensus())
    budget: dict[str, Any] = {**budget_at(own, lon, lat)}
    aims = study.network.sectors[["azimuth", "etilt_deg", "mtilt_deg"]]
    for carrier in (budget, *budget["other_carriers"]):
        for link in filter(None, [carrier["server"], *carrier["interferers"]]):
            link |= aims.iloc[link["index"] - 1].to_dict()
    return cast(PointReply, budget | {"powers": used})


def plot_pattern(folder: Path, sections: Sections, sector_id: str) -> PatternReply:
    """Plot a sector's antenna pattern, at its electrical tilt, into `folder`."""
    scenario = scenario_of(sections)
    network = scenario.load_network()
    path = folder / "view-pattern.png"
    if (rows := network.sectors[network.sectors.sector_id == sector_id]).empty:
        raise InputError(f"The sector '{sector_id}' is not on the air. Switch it on first.")
    sector = rows.iloc[0]
    pick = functools.partial(
        antenna_pattern,
        sector.antenna,
        antenna_dir=network.settings.antenna_dir,
        freq_mhz=sector.freq_mhz,
        mirror=scenario.propagation.antenna_mirror,
        splat_ratio=scenario.propagation.splat_ratio,
    )
    tilt_deg = sector.etilt_deg + (pick()["tilt_deg"] if sector.etilt_add else 0)
    return {"file": str(path), "notes": pick(etilt_deg=tilt_deg, out=path, overwrite=True)["notes"]}


@functools.lru_cache(1)
def _study(sections: tuple[tuple[str, str], ...], powers: str | None) -> tuple[Study, str]:
    scenario = scenario_of(dict(sections))
    if powers is not None:
        with contextlib.suppress(InputError):
            return study_at_solved_powers(scenario, powers), "solved"
    return prepare(scenario), "full" if powers is None else "outdated"
