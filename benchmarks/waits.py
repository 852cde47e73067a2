"""Where users wait: a raw register, shadowing, and a region's capacity."""

from collections.abc import Iterator
from pathlib import Path

import cdma_gis as cg
from benchmarks.flat import square_scenario, synthetic_network
from benchmarks.harness import Row, Timing, accuracy, third_party, time_command

REGION_SITES = 10_000
REGION_SIDE_M = 100_000


def written(folder: Path) -> str:
    """The size of the run that `time_command` left."""
    sizes = [path.stat().st_size for path in (folder / "run").rglob("*") if path.is_file()]
    return f"{sum(sizes) / 1e6:,.0f} MB in {len(sizes):,} files"


def campinas(folder: Path) -> Iterator[Row]:
    sites = third_party("sites/anatel_campinas_wcdma.csv")
    one_carrier = cg.Scenario(network={"sites": sites, "carrier": "2160"})
    baseline = time_command("coverage", one_carrier, folder)
    yield _row("Campinas, one carrier", baseline, folder, ratio="1", error=accuracy(folder))
    for name, scenario in (
        ("Campinas, no flags", cg.Scenario(network=sites)),
        ("Campinas, one carrier, 8 dB of shadowing", one_carrier.replace(propagation={"shadowing_db": 8})),
    ):
        timing = time_command("coverage", scenario, folder)
        yield _row(name, timing, folder, ratio=f"{timing.seconds / baseline.seconds:.2f} × one carrier")


def region(folder: Path) -> Iterator[Row]:
    network = synthetic_network(REGION_SITES, REGION_SIDE_M)
    scenario = square_scenario(folder, network, REGION_SIDE_M, 50, ["lk"]).replace(
        traffic=[{"service": "voice", "erlangs_per_km2": 40}]
    )
    timing = time_command("capacity", scenario, folder, repeats=1)
    yield _row(f"a region's capacity, {len(network):,} sectors", timing, folder)


def _row(name: str, timing: Timing, folder: Path, **others: str) -> Row:
    pixel_m = cg.open_run(folder / "run").summary["grid"]["resolution_m"]
    return timing.row(f"{name}: {pixel_m:g} m pixels, {written(folder)}", **others)
