"""Whole networks: a state, ten times an area, the city sample, and capacity."""

import sys
from collections.abc import Iterator
from pathlib import Path

import cdma_gis as cg
from benchmarks.flat import square_scenario, synthetic_network
from benchmarks.harness import ROOT, Row, accuracy, growth, third_party, time_command, time_process

CORE = "geopandas, shapely, rasterio, numpy, pyproj, numba"


def sao_paulo() -> dict[str, object]:
    return {"sites": third_party("sites/anatel_sp_wcdma.zip"), "carrier": "874.5"}


def state(folder: Path) -> Iterator[Row]:
    scenario = cg.Scenario(
        network=sao_paulo(), grid={"resolution_m": 100}, output={"layers": ["lk", "coverage"]}
    )
    timing = time_command("coverage", scenario, folder)
    summary = cg.open_run(folder / "run").summary
    size = f"{summary['network']['sectors']:,} sectors, {summary['grid']['width'] * summary['grid']['height'] / 1e6:.0f} M pixels"
    yield timing.row(f"state of São Paulo: {size}", error=accuracy(folder, 3000))


def scaling(folder: Path) -> Iterator[Row]:
    timings = []
    for sites, side_m in ((1800, 300_000), (18_000, 948_700)):
        scenario = square_scenario(folder, synthetic_network(sites, side_m), side_m, 100, ["lk", "coverage"])
        timings.append(time_command("coverage", scenario, folder, repeats=1))
        size = f"{3 * sites:,} sectors, {(side_m / 1e5) ** 2:.0f} M pixels"
        yield timings[-1].row(f"scaling: {size}", ratio=growth(timings))


def city(folder: Path) -> Iterator[Row]:
    imports = time_process([sys.executable, "-c", f"import {CORE}"], folder, repeats=7)
    timing = time_command(
        "coverage", cg.read_scenario(ROOT / "sample_data/city/scenario.toml"), folder, repeats=7
    )
    yield timing.row(
        "city sample, every layer",
        ratio=f"{timing.seconds / imports.seconds:.1f} × the imports",
        error=accuracy(folder),
    )
    yield imports.row(f"importing {CORE}", ratio="1")
    yield time_process([sys.executable, "-m", "cdma_gis", "--help"], folder).row("cdma-gis --help")


def capacity(folder: Path) -> Iterator[Row]:
    grid = {"crs": "EPSG:31983", "bounds": (323_000, 7_385_000, 343_000, 7_405_000), "resolution_m": 20}
    scenario = cg.Scenario(network=sao_paulo(), grid=grid)
    people = {
        "source": third_party("traffic/sao_paulo_population.csv"),
        "field": "population",
        "erlangs_per_unit": 0.003,
    }
    baseline = time_command("coverage", scenario, folder, repeats=1)
    yield baseline.row("central São Paulo: coverage", ratio="1")
    for name, traffic in (("population points", people), ("uniform traffic", {"erlangs_per_km2": 30})):
        timing = time_command(
            "capacity", scenario.replace(traffic=[{"service": "voice", **traffic}]), folder, repeats=1
        )
        yield timing.row(
            f"central São Paulo: capacity, {name}",
            ratio=f"{timing.seconds / baseline.seconds:.2f} × coverage",
        )
