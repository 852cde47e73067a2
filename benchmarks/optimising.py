"""The optimiser on Campinas, beside CMA-ES given the same time; and on ten times a network."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import cdma_gis as cg
from benchmarks.harness import MissingError, Row, growth, third_party, time_command
from benchmarks.planning import city
from cdma_gis.common.earth import WGS84, transformer
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.studies.optimising import demand_map
from cdma_gis.studies.optimising.objective import Objective
from cdma_gis.studies.optimising.proposals import propose
from cdma_gis.studies.optimising.study import Optimiser
from cdma_gis.studies.preparation import prepare
from cdma_gis.studies.workload import Workload

SERVICES = ["voice", "video", "data"]
_CMA_POINTS = 16_384  # a small sample gives it more trials, which it needs more than it needs exact ones


def campinas(folder: Path) -> Iterator[Row]:
    today = cg.read_scenario(
        third_party("campinas/scenario.toml"), overrides={"network.serving": "strongest"}
    )
    whole = time_command("coverage", today, folder)
    yield whole.row("Campinas: coverage", ratio="1", error=f"J = {_served_pct(today):.2f}")
    traffic, candidates = _inputs(today, folder)
    plain = {"guards": False}
    cases: dict[str, tuple[dict[str, Any], list[Any]]] = {
        "tilt and azimuth, unguarded": (plain, []),
        "twenty sectors, unguarded": (plain | {"max_changes": 20}, []),
        "five new sites, unguarded": (
            plain | {"max_changes": 0, "new_sites": 5, "candidates": candidates},
            [],
        ),
        "by default": ({}, []),
        "by default, with traffic": ({}, traffic),
        "for capacity": ({"objective": "capacity"}, traffic),
    }
    for number, (name, (limits, its_traffic)) in enumerate(cases.items()):
        scenario = today.replace(optimise=limits | {"services": SERVICES}, traffic=its_traffic)
        timing = time_command(
            "optimise", scenario, folder, repeats=3 if name.startswith("by default") else 1, warm=number == 0
        )
        summary = json.loads((folder / "run/summary.json").read_text(encoding="utf-8"))
        yield timing.row(
            f"optimise: {name}",
            ratio=f"{timing.seconds / whole.seconds:.1f} × coverage",
            error=_figures(summary),
        )
        if number == 0:
            yield _cma_es(scenario, timing.seconds)


def scaling(folder: Path) -> Iterator[Row]:
    timings = []
    for times in (1, 10):
        timings.append(time_command("optimise", city(folder, times), folder, repeats=1, warm=times == 1))
        summary = json.loads((folder / "run/summary.json").read_text(encoding="utf-8"))
        yield timings[-1].row(
            f"optimise: {300 * times:,} sectors", ratio=growth(timings), error=_figures(summary)
        )


def _figures(summary: dict[str, Any]) -> str:
    indoors = next(each["gain_points"] for each in summary["robustness"] if each["case"] == "indoors")
    voice = summary["services"]["voice"]
    factor = summary["growth_factor"]
    return (
        f"J = {summary['objective']['after_pct']:.2f}, {indoors:+.1f} indoors; voice "
        f"{voice['served_after_pct'] - voice['served_before_pct']:+.1f}"
        + (f"; growth factor {factor['before']:.2f} to {factor['after']:.2f}" if factor else "")
    )


def _served_pct(scenario: cg.Scenario) -> float:
    services = cg.coverage(scenario).summary["services"]
    return float(np.mean([services[name]["served_pct"] for name in SERVICES]))


def _inputs(today: cg.Scenario, folder: Path) -> tuple[list[Any], Path]:
    """Synthetic traffic, as equal Gaussians of 1 km round the sites; and candidates 2 km apart."""
    import rasterio

    (west, south, east, north) = today.grid.bounds
    crs = today.grid.crs
    x = np.arange(west + 50, east, 100)
    y = np.arange(north - 50, south, -100)
    sites = today.load_network().sites.to_crs(crs).geometry
    erlangs = sum(np.exp(-((x - site.x) ** 2 + (y[:, None] - site.y) ** 2) / 2e6) for site in sites)
    transform = rasterio.Affine(100, 0, west, 0, -100, north)
    with rasterio.open(
        folder / "traffic.tif", "w", "GTiff", len(x), len(y), 1, crs, transform, "float32"
    ) as raster:
        raster.write(1000 * erlangs / erlangs.sum(), 1)
    places = np.meshgrid(np.arange(west + 1000, east, 2000), np.arange(south + 1000, north, 2000))
    lon, lat = transformer(crs, WGS84).transform(*(each.ravel() for each in places))
    pd.DataFrame({"lon": lon, "lat": lat}).to_csv(folder / "candidates.csv", index=False)
    return [
        {"service": "voice", "source": folder / "traffic.tif", "erlangs_per_unit": 1}
    ], folder / "candidates.csv"


def _cma_es(scenario: cg.Scenario, seconds: float) -> Row:
    """Separable CMA-ES over the same tilts and turns, on our own sample and kernels."""
    try:
        import cma
    except ImportError:
        raise MissingError("the package cma is not installed") from None
    study = prepare(scenario)
    deadline_s = time.perf_counter() + seconds
    optimiser = Optimiser(study, Workload(study))
    small = mock.patch.multiple(demand_map, _POINTS_PER_SECTOR=0, _LEAST_POINTS=_CMA_POINTS)
    with small, open_executor(None, None) as executor:
        sample = optimiser._sample(executor, lambda *_: None)[0]
        objective = Objective(sample, optimiser._inventory, study.rules, optimiser._indices, False, executor)
        objective.soften(0.5)
        count = len(objective.now)

        def settings(vector: np.ndarray) -> np.ndarray:
            tilts, turns = np.clip(vector, -1, 1).reshape(2, count)
            return np.column_stack([1 + np.round(5 + 5 * tilts), 5 * np.round(6 * turns), np.zeros(count)])

        def cost(vector: np.ndarray) -> float:
            return -objective.reset(settings(vector)) + 10 * np.maximum(np.abs(vector) - 1, 0).sum()

        strategy = cma.CMAEvolutionStrategy(
            np.zeros(2 * count), 0.4, {"CMA_diagonal": True, "seed": 1, "verbose": -9}
        )
        while time.perf_counter() < deadline_s:
            vectors = strategy.ask()
            strategy.tell(vectors, [cost(vector) for vector in vectors])
    best = settings(strategy.mean)
    proposals = [
        propose(optimiser._inventory, each, best[each.members]) for each in optimiser._choices.antennas
    ]
    served_pct = _served_pct(scenario.replace(network=optimiser.network_with(proposals)))
    return Row(
        "CMA-ES: tilt and azimuth",
        f"{seconds:.2f} s",
        f"{strategy.countevals:,} trials",
        error=f"J = {served_pct:.2f}",
    )
