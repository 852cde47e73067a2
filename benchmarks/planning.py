"""Planning: one edit against a whole run, flat and over terrain, and in a network ten times as large."""

import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil
import rasterio
from affine import Affine
from scipy import ndimage

import cdma_gis as cg
from benchmarks.flat import CRS, SOUTH, WEST, square_scenario, synthetic_network
from benchmarks.harness import Row, time_command

SIDE_M = 35_400
PIXEL_M = 50
SITES = 100
_DEM_PIXEL_M = 30
_EDITS = 15


def city(folder: Path, times: int = 1) -> cg.Scenario:
    """300 synthetic sectors on half a million pixels, or so many times both."""
    side_m = round(SIDE_M * times**0.5, -2)
    scenario = square_scenario(folder, synthetic_network(SITES * times, side_m), side_m, PIXEL_M, ["lk"])
    return scenario.replace(output={})


def edits(folder: Path) -> Iterator[Row]:
    flat = city(folder)
    by_ground = {}
    for ground, scenario in (("flat", flat), ("terrain", flat.replace(propagation={"dem": _hills(folder)}))):
        whole = time_command("coverage", scenario, folder)
        times_s = _edit_times_s(scenario)
        yield whole.row(f"planning, {ground}: the coverage command", ratio="1")
        for name, seconds in times_s.items():
            yield Row(
                f"planning, {ground}: {name}",
                f"{1000 * seconds:.0f} ms",
                ratio=f"1/{whole.seconds / seconds:.0f}",
            )
        by_ground[ground] = times_s
    for name, seconds in _edit_times_s(city(folder, 10)).items():
        ratio = f"{seconds / by_ground['flat'][name]:.1f} × the small network"
        yield Row(f"planning, ten times the network: {name}", f"{1000 * seconds:.0f} ms", ratio=ratio)


def memory(folder: Path) -> Iterator[Row]:
    """What a thousand edits add to a plan of 3,000 sectors. Its map's memory does not depend on their number."""
    plan = cg.Plan(city(folder, 10))
    process = psutil.Process()
    before_bytes = process.memory_info().rss
    for sector in plan.scenario.network.sectors.sector_id.sample(1000, random_state=0):
        plan.change(sector, etilt_deg=9, power_dbm=44)
    yield Row(
        "a thousand edits at 3,000 sectors", f"{(process.memory_info().rss - before_bytes) / 1e6:.0f} MB more"
    )


def _edit_times_s(scenario: cg.Scenario) -> dict[str, float]:
    """The median of one edit, `coverage()` and reading one layer."""
    plan = cg.Plan(scenario)
    sites = plan.scenario.network.sites.sample(_EDITS, random_state=0)
    kinds: dict[str, Callable[[str, float, float], None]] = {
        "tilt a sector": lambda site, lon, lat: plan.change(f"{site}-0", etilt_deg=9),
        "move a site": lambda site, lon, lat: plan.move_site(site, lon=lon + 0.001, lat=lat + 0.001),
        "switch a site off": lambda site, lon, lat: plan.switch_site(site, on=False),
    }
    medians_s = {}
    for name, edit in kinds.items():
        times_s = []
        for site in sites.itertuples():
            start_s = time.perf_counter()
            edit(site.site_id, site.lon, site.lat)
            plan.coverage()["limit_voice"]
            times_s.append(time.perf_counter() - start_s)
        medians_s[name] = statistics.median(times_s)
    return medians_s


def _hills(folder: Path) -> Path:
    """Synthetic ground, some hundreds of metres from valley to top."""
    side = (SIDE_M + 6000) // _DEM_PIXEL_M
    heights = ndimage.gaussian_filter(np.random.default_rng(1).standard_normal((side, side)), 30)
    transform = Affine(_DEM_PIXEL_M, 0, WEST - 3000, 0, -_DEM_PIXEL_M, SOUTH + SIDE_M + 3000)
    with rasterio.open(folder / "dem.tif", "w", "GTiff", side, side, 1, CRS, transform, "float32") as raster:
        raster.write(500 + 60 * heights / heights.std(), 1)
    return folder / "dem.tif"
