"""`calibrate --local` on a synthetic log of 500,000 samples from 300 sectors."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, time_once
from tests.studies.calibration import ground

SITES_A_SIDE = 10
APART_M = 1000
SAMPLES = 500_000
HEARD = 2


def write_inputs(folder: Path) -> None:
    """Samples scattered round each site, so that none is averaged, and with neighbours: the hardest case."""
    places_m = APART_M * (np.indices((SITES_A_SIDE, SITES_A_SIDE)).reshape(2, -1).T - SITES_A_SIDE / 2)
    sectors = ground.network(places_m)
    rng = np.random.default_rng(0)
    logs = []
    for seed, (place_m, (_, own)) in enumerate(
        zip(places_m, sectors.groupby("site_id", sort=False), strict=True)
    ):
        route = place_m[:, None] + rng.uniform(-1500, 1500, (2, SAMPLES // len(places_m) // HEARD))
        logs.append(ground.drive(own, tuple(route), seed=seed, heard=HEARD))
    sectors.drop(columns="geometry").to_csv(folder / "sites.csv", index=False)
    pd.concat(logs).round(6).to_csv(folder / "log.csv", index=False)


def local(folder: Path) -> Iterator[Row]:
    write_inputs(folder)
    command = [
        sys.executable,
        "-m",
        "cdma_gis",
        "calibrate",
        "sites.csv",
        "log.csv",
        "--local",
        "--out",
        "fit",
    ]
    yield time_once([*command], folder).row(f"calibration: `--local` on {SAMPLES:,} samples")
