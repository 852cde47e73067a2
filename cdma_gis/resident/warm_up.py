"""Compiling the kernels ahead of need, by running a tiny study of each kind."""

import tempfile
import warnings
from collections.abc import Callable

from cdma_gis.api.capacity import capacity
from cdma_gis.api.coverage import coverage
from cdma_gis.api.example import example
from cdma_gis.api.planning.neighbours import neighbours
from cdma_gis.api.planning.optimise import optimise
from cdma_gis.api.planning.plan import Plan
from cdma_gis.api.planning.retire import retire
from cdma_gis.common.errors import CdmaGisWarning
from cdma_gis.common.types import Progress, ProgressLike
from cdma_gis.scenario.reader import read_scenario
from cdma_gis.scenario.scenario import Scenario

_STAGE = "Compiling"
_TRAFFIC = {"traffic.voice.erlangs_per_km2": 0.5}
_WHOLE_LINK = {"uplink": True, "handover": True, "packet": True}
_SHADOWING = {"propagation.shadowing_db": 8}


def warm_up(progress: Progress) -> None:
    """Compile what a planner is likely to use, the likeliest first. Kernels that are on disk cost nothing."""
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(action="ignore", category=CdmaGisWarning),
    ):
        hills = read_scenario(example(folder)["hills"], overrides={"grid.resolution_m": 400})
        hills = hills.replace(network=hills.load_network())
        flat = hills.replace(propagation={})
        steps: list[tuple[Callable[..., object], Scenario]] = [
            (_edit, flat),
            (_edit, hills),
            (capacity, flat.update(_TRAFFIC)),
            (optimise, flat),
            (neighbours, flat),
            (_edit, flat.update(_WHOLE_LINK)),
            (capacity, flat.update(_TRAFFIC | _WHOLE_LINK)),
            (coverage, flat.update(_SHADOWING)),
            (coverage, hills.update(_SHADOWING)),
            (retire, flat.update(_TRAFFIC | {"retire.sites": 1})),
        ]
        for done, (study, scenario) in enumerate(steps):
            progress(_STAGE, done / len(steps))
            study(scenario, threads=1, progress=False)  # the other cores stay free for the planner
        progress(_STAGE, 1.0)


def _edit(scenario: Scenario, threads: int, progress: ProgressLike) -> None:
    coverage(scenario, threads=threads, progress=progress)
    plan = Plan(scenario, threads=threads, progress=progress)
    first = plan.scenario.network.sectors.iloc[0]
    plan.switch_sector(first.sector_id, on=False)
    plan.gains()
    plan.point(lon=first.lon + 0.01, lat=first.lat)
