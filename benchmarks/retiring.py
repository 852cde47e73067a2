"""Retiring: half of Campinas against `capacity`, and a synthetic network of 1,000 sites."""

import json
from collections.abc import Iterator
from pathlib import Path

import cdma_gis as cg
from benchmarks.flat import square_scenario, synthetic_network
from benchmarks.harness import Row, third_party, time_command
from tests.runs import VOICE
from tests.studies.retiring.campinas import campinas

_SIDE_M = 60_000


def city_and_region(folder: Path) -> Iterator[Row]:
    yield from city(folder)
    yield from region(folder)


def city(folder: Path) -> Iterator[Row]:
    """The targets are ten runs of `capacity`, and a loss of 15%."""
    scenario = campinas(third_party("campinas"), folder)
    baseline = time_command("capacity", scenario, _own(folder, "capacity"))
    yield baseline.row("Campinas, synthetic demand: capacity", ratio="1")
    timing = time_command("retire", scenario.replace(retire={"sites": 46}), _own(folder, "city"))
    ratio = f"{timing.seconds / baseline.seconds:.1f} × capacity"
    yield timing.row(f"Campinas: retire 46 of 91 sites, {_loss(folder / 'city')}", ratio=ratio)


def region(folder: Path) -> Iterator[Row]:
    """The target is five minutes and 2 GB. The city has warmed the caches."""
    own = _own(folder, "region")
    timing = time_command("retire", thousand_sites(own), own, repeats=1, warm=False)
    yield timing.row(f"synthetic: retire 500 of 1,000 sites, {_loss(own)}")


def thousand_sites(folder: Path) -> cg.Scenario:
    scenario = square_scenario(folder, synthetic_network(1000, _SIDE_M), _SIDE_M, 100, ["lk"])
    traffic = [{"service": "voice", "erlangs_per_km2": 10}]
    return scenario.replace(services=[VOICE], traffic=traffic, retire={"sites": 500})


def _own(folder: Path, name: str) -> Path:
    (folder / name).mkdir(exist_ok=True)
    return folder / name


def _loss(folder: Path) -> str:
    summary = json.loads((folder / "run/summary.json").read_text(encoding="utf-8"))
    return f"losing {summary['lost_pct']:.1f}%"
