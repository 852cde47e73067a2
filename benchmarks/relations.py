"""Neighbour lists and codes: a city against `coverage`, and a state."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import cdma_gis as cg
from benchmarks.harness import Row, third_party, time_command
from benchmarks.networks import sao_paulo

COMMANDS = ("neighbours", "codes")


def city_and_state(folder: Path) -> Iterator[Row]:
    yield from city(folder)
    yield from state(folder)


def city(folder: Path, repeats: int = 3) -> Iterator[Row]:
    """The target for each command is two runs of `coverage`. `codes` makes the lists too."""
    scenario = cg.Scenario(
        network={"sites": third_party("sites/anatel_campinas_wcdma.csv"), "carrier": "2160"}
    )
    baseline = time_command("coverage", scenario, _own(folder, "coverage"), repeats)
    yield baseline.row("Campinas, one carrier: coverage", ratio="1")
    for command in COMMANDS:
        timing = time_command(command, scenario, _own(folder, command), repeats)
        ratio = f"{timing.seconds / baseline.seconds:.2f} × coverage"
        yield timing.row(f"Campinas: {command}, {_size(folder / command)}", ratio=ratio)


def state(folder: Path) -> Iterator[Row]:
    """The target for each command is two minutes and 2 GB. The city has warmed the caches."""
    scenario = cg.Scenario(network=sao_paulo(), grid={"resolution_m": 100})
    for command in COMMANDS:
        timing = time_command(command, scenario, _own(folder, command), repeats=1, warm=False)
        yield timing.row(f"state of São Paulo: {command}, {_size(folder / command)}")


def _own(folder: Path, command: str) -> Path:
    (folder / command).mkdir(exist_ok=True)
    return folder / command


def _size(folder: Path) -> str:
    entries = pd.read_csv(folder / "run/neighbours.csv", usecols=["sector_id"], dtype=str)
    return f"{entries.sector_id.nunique():,} lists of {len(entries):,} entries"
