"""Terrain: three networks over one SRTM tile, beside SPLAT!."""

import shutil
import subprocess
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import cdma_gis as cg
from benchmarks.flat import campinas_sectors
from benchmarks.harness import Row, third_party, time_command, time_process
from benchmarks.waits import written
from cdma_gis.common.earth import GEOD
from tests import reference
from tests.terrain_reference import Profiles, delta_bullington_db

PIXEL_M = 90
FREQ_MHZ = 875.0
MIDDLE = -5.5, 36.5  # of the tile, on which every mast's whole range lies
_SPLAT_MASTS = 3


def against_splat(folder: Path) -> Iterator[Row]:
    dem = third_party("terrain/N36W006.hgt.zip")
    for name, network, range_km in (
        ("300 synthetic masts within 8 km", _scattered(300, 8), 30),
        ("150 synthetic masts within 20 km", _scattered(150, 20), 20),
        ("Campinas's masts, moved to the tile", _campinas(), 20),
    ):
        network.assign(freq_mhz=FREQ_MHZ).to_csv(folder / "sectors.csv", index=False)
        scenario = cg.Scenario(
            network=folder / "sectors.csv",
            grid={"resolution_m": PIXEL_M, "margin_km": range_km},
            propagation={"model": "delta-bullington", "dem": dem, "max_distance_km": range_km},
            output={"layers": ["lk"]},
        )
        timing = time_command("coverage", scenario, folder)
        masts = network.drop_duplicates(["lon", "lat"])
        lon, lat = masts[["lon", "lat"]].head(_SPLAT_MASTS).to_numpy().T
        ours = len(masts) * _disc_m2(range_km) / PIXEL_M**2 / timing.seconds
        peer = _splat_paths_a_second(dem, lon, lat, range_km, folder) if shutil.which("splat") else None
        yield timing.row(
            f"terrain: {name}, {len(masts)} masts, {written(folder)}",
            rate=f"{ours / 1e6:.1f} M paths/s",
            ratio=f"{ours / peer:.0f} × SPLAT!" if peer else "splat is not installed",
            error=_error(scenario, dem, lon[0], lat[0]),
        )
        if peer:
            yield Row("terrain: SPLAT! -olditm", rate=f"{peer / 1e6:.3f} M paths/s", ratio="1")


def _disc_m2(range_km: float) -> float:
    return np.pi * (1000 * range_km) ** 2


def _scattered(masts: int, spread_km: float) -> pd.DataFrame:
    """Synthetic three-sector masts, spread evenly over a disc."""
    rng = np.random.default_rng(6)
    offsets = rng.uniform(0, 360, masts), 1000 * spread_km * np.sqrt(rng.uniform(size=masts))
    lon, lat, _ = GEOD.fwd(np.full(masts, MIDDLE[0]), np.full(masts, MIDDLE[1]), *offsets)
    return reference.random_sectors(0, 0, masts).assign(
        lon=np.repeat(lon, 3), lat=np.repeat(lat, 3), height_m=30.0
    )


def _campinas() -> pd.DataFrame:
    """A real network, for want of one on the tile: each mast keeps its bearing and distance from the middle."""
    sectors = campinas_sectors()
    ones = np.ones(len(sectors))
    bearing, _, distance_m = GEOD.inv(
        sectors.lon.median() * ones, sectors.lat.median() * ones, sectors.lon, sectors.lat
    )
    lon, lat, _ = GEOD.fwd(MIDDLE[0] * ones, MIDDLE[1] * ones, bearing, distance_m)
    return sectors.assign(lon=lon, lat=lat)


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


def _splat_paths_a_second(
    dem: Path, lon: np.ndarray, lat: np.ndarray, range_km: float, folder: Path
) -> float:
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

    def seconds(index: int, reach_km: float) -> float:
        return time_process(
            [
                "splat",
                "-t",
                f"mast{index}.qth",
                "-L",
                1.5,
                "-R",
                reach_km,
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
        * _disc_m2(range_km)
        / pixel_m2
        / sum(seconds(index, range_km) - seconds(index, 0.1) for index in range(len(lon)))
    )
