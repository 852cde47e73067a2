"""Terrain: 300 synthetic masts over one SRTM tile, beside SPLAT!."""

import shutil
import subprocess
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import cdma_gis as cg
from benchmarks.harness import Row, third_party, time_command, time_process
from benchmarks.waits import written
from cdma_gis.common.earth import GEOD
from tests import reference
from tests.terrain_reference import Profiles, delta_bullington_db

MASTS = 300
SPREAD_KM = 8
RANGE_KM = 30
PIXEL_M = 90
FREQ_MHZ = 875.0
DISC_M2 = np.pi * (1000 * RANGE_KM) ** 2


def against_splat(folder: Path) -> Iterator[Row]:
    dem = third_party("terrain/N36W006.hgt.zip")
    rng = np.random.default_rng(6)
    # Each disc lies wholly on the tile.
    offsets = rng.uniform(0, 360, MASTS), 1000 * SPREAD_KM * np.sqrt(rng.uniform(size=MASTS))
    lon, lat, _ = GEOD.fwd(np.full(MASTS, -5.5), np.full(MASTS, 36.5), *offsets)
    network = reference.random_sectors(0, 0, MASTS).assign(
        lon=np.repeat(lon, 3), lat=np.repeat(lat, 3), height_m=30.0, freq_mhz=FREQ_MHZ
    )
    network.to_csv(folder / "sectors.csv", index=False)
    scenario = cg.Scenario(
        network=folder / "sectors.csv",
        grid={"resolution_m": PIXEL_M, "margin_km": RANGE_KM},
        propagation={"model": "delta-bullington", "dem": dem},
        output={"layers": ["lk"]},
    )
    timing = time_command("coverage", scenario, folder)
    ours = MASTS * DISC_M2 / PIXEL_M**2 / timing.seconds
    peer = _splat_paths_a_second(dem, lon[:3], lat[:3], folder) if shutil.which("splat") else None
    ratio = f"{ours / peer:.0f} × SPLAT!" if peer else ""
    yield timing.row(
        f"terrain: cdma-gis, {written(folder)}",
        rate=f"{ours / 1e6:.1f} M paths/s",
        ratio=ratio,
        error=_error(scenario, dem, lon[0], lat[0]),
    )
    yield (
        Row("terrain: SPLAT! -olditm", rate=f"{peer / 1e6:.3f} M paths/s", ratio="1")
        if peer
        else Row("terrain: SPLAT!", "skipped: splat is not installed")
    )


def _error(scenario: cg.Scenario, dem: Path, lon: float, lat: float) -> str:
    site = pd.DataFrame({"lon": [lon], "lat": lat, "height_m": 30.0, "freq_mhz": FREQ_MHZ, "pilot_dbm": 33.0})
    result = cg.coverage(scenario.replace(network=site, output={"layers": ["rscp"]}))
    profiles = Profiles(dem)
    rows, cols, x, y = reference.sample_pixels(result, 4000)
    heard = ~np.isnan(found_dbm := result["rscp"][rows, cols])
    median_db, worse_db = np.quantile(
        abs(33 - found_dbm[heard] - delta_bullington_db(profiles, site.iloc[0], x[heard], y[heard])),
        [0.5, 0.9],
    )
    return f"median {median_db:.2f} dB, 90th percentile {worse_db:.2f} dB"


def _splat_paths_a_second(dem: Path, lon: np.ndarray, lat: np.ndarray, folder: Path) -> float:
    """Its faster model, net of a run with almost no range. It computes each 3-arc-second pixel once."""
    with zipfile.ZipFile(dem) as archive:
        (folder / "N36W006.hgt").write_bytes(archive.read(archive.namelist()[0]))
    subprocess.run(["srtm2sdf", "N36W006.hgt"], cwd=folder, check=True, capture_output=True)
    for index in range(len(lon)):
        (folder / f"mast{index}.qth").write_text(
            f"mast{index}\n{lat[index]}\n{-lon[index]}\n30m\n", encoding="ascii"
        )
        (folder / f"mast{index}.lrp").write_text(
            f"15\n0.005\n301\n{FREQ_MHZ}\n5\n1\n0.5\n0.5\n", encoding="ascii"
        )

    def seconds(index: int, range_km: float) -> float:
        return time_process(
            [
                "splat",
                "-t",
                f"mast{index}.qth",
                "-L",
                1.5,
                "-R",
                range_km,
                "-metric",
                "-olditm",
                "-N",
                "-o",
                "map",
            ],
            folder,
            1,
        ).seconds

    pixel_m2 = GEOD.inv(0, 36.5, 1 / 1200, 36.5)[2] * GEOD.inv(0, 36.5, 0, 36.5 + 1 / 1200)[2]
    return (
        len(lon)
        * DISC_M2
        / pixel_m2
        / sum(seconds(index, RANGE_KM) - seconds(index, 0.1) for index in range(len(lon)))
    )
