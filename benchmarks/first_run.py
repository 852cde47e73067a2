"""What a newcomer waits for the compiler."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import ROOT, Row, time_once


def fresh_install(folder: Path) -> Iterator[Row]:
    """Each command has an empty cache of kernels at first."""
    program = [sys.executable, "-m", "cdma_gis"]
    maps = {
        name: [
            *program,
            "coverage",
            ROOT / "sample_data" / name / "scenario.toml",
            "--out",
            "run",
            "--overwrite",
        ]
        for name in ("city", "hills")
    }
    for name, command in maps.items():
        yield time_once(command, folder, {"NUMBA_CACHE_DIR": str(folder / name)}).row(f"first map: {name}")
    cache = {"NUMBA_CACHE_DIR": str(folder / "warmed")}
    yield time_once([*program, "warm-up"], folder, cache).row("warm-up")
    for name, command in maps.items():
        yield time_once(command, folder, cache).row(f"first map after warm-up: {name}")
