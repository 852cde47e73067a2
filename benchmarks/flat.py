"""Flat ground: three networks over 3000 x 3000 pixels, beside NumPy and CRRM."""

import importlib.util
import time
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

import cdma_gis as cg
from benchmarks.harness import Row, accuracy, third_party, time_command
from cdma_gis.common.earth import WGS84, transformer
from tests import reference

CRS = "EPSG:32632"
SIDE = 3000
PIXEL_M = 10
WEST = 485_000
SOUTH = 4_985_000
_RANGE_KM = 45


def synthetic_network(sites: int, side_m: float) -> pd.DataFrame:
    """Three-sector sites scattered over a square from (WEST, SOUTH), with mixed antennas and tilts."""
    x, y = np.repeat(np.random.default_rng(9).uniform(0, side_m, (2, sites)), 3, axis=1) + np.array(
        [[WEST], [SOUTH]]
    )
    lon, lat = transformer(CRS, WGS84).transform(x, y)
    return reference.random_sectors(9, 45, sites).assign(lon=lon, lat=lat)


def square_scenario(
    folder: Path,
    network: pd.DataFrame,
    side_m: float,
    pixel_m: float,
    layers: list[str],
    range_km: float = 30,
) -> cg.Scenario:
    network.to_csv(folder / "sectors.csv", index=False)
    grid = {"crs": CRS, "bounds": (WEST, SOUTH, WEST + side_m, SOUTH + side_m), "resolution_m": pixel_m}
    return cg.Scenario(
        network=folder / "sectors.csv",
        grid=grid,
        propagation={"max_distance_km": range_km},
        output={"layers": layers},
    )


def campinas_sectors() -> pd.DataFrame:
    """The sectors of a real city, in the columns of a synthetic network."""
    sectors = cg.read_scenario(third_party("campinas/scenario.toml")).load_network().sectors
    return pd.DataFrame(sectors[sectors.columns.intersection(synthetic_network(1, 1).columns)])


def against_numpy(folder: Path) -> Iterator[Row]:
    network = synthetic_network(300, SIDE * PIXEL_M)
    yield from _against_numpy("900 synthetic sectors", network, folder)
    yield from _against_numpy("300 synthetic sectors", synthetic_network(100, SIDE * PIXEL_M), folder)
    yield from _against_numpy("Campinas", campinas_sectors(), folder)
    if importlib.util.find_spec("CRRM") is None:
        yield Row("flat: CRRM", "skipped: pip install CRRM")
    else:
        peer = _crrm_links_a_second(network)
        yield Row("flat: CRRM", rate=f"{peer / 1e6:.1f} M links/s")


def _against_numpy(name: str, network: pd.DataFrame, folder: Path) -> Iterator[Row]:
    """The map is a square round the network, and every sector reaches every pixel."""
    side_m = SIDE * PIXEL_M
    zone = gpd.GeoSeries.from_xy(network.lon, network.lat, crs=WGS84).estimate_utm_crs().to_string()
    x, y = transformer(WGS84, zone).transform(network.lon, network.lat)
    west, south = (round((each.min() + each.max() - side_m) / 2, -3) for each in (x, y))
    scenario = square_scenario(folder, network, side_m, PIXEL_M, ["lk"], _RANGE_KM)
    grid = {"crs": zone, "bounds": (west, south, west + side_m, south + side_m), "resolution_m": PIXEL_M}
    timing = time_command("coverage", scenario.replace(grid=grid), folder)
    ours = len(network) * SIDE**2 / timing.seconds
    baseline = _numpy_links_a_second(network.assign(x=x - west, y=y - south).head(18))
    yield timing.row(
        f"flat: {name}",
        rate=f"{ours / 1e6:,.0f} M links/s",
        ratio=f"{ours / baseline:.0f} × NumPy",
        error=accuracy(folder, range_m=1000 * _RANGE_KM),
    )
    yield Row("flat: whole-array float64 NumPy", rate=f"{baseline / 1e6:.1f} M links/s", ratio="1")


def _numpy_links_a_second(sectors: pd.DataFrame) -> float:
    """The same sum on the plane, without mechanical tilt, reading or writing. A mast's sectors share its geometry."""
    x, y = np.meshgrid(*[PIXEL_M * np.arange(SIDE, dtype=float)] * 2)
    total, best_pilot, signal = np.zeros((3, SIDE, SIDE))
    start_s = time.perf_counter()
    for (mast_x, mast_y, height_m, freq_mhz), mast in sectors.groupby(["x", "y", "height_m", "freq_mhz"]):
        distance_m = np.maximum(np.hypot(x - mast_x, y - mast_y), 10)
        bearing_deg = np.degrees(np.arctan2(x - mast_x, y - mast_y))
        loss_db = reference.hata_db(distance_m, freq_mhz, height_m)
        elevation_deg = np.degrees(np.arctan((height_m - 1.5) / distance_m))
        for sector in mast.itertuples():
            across = 12 * (((bearing_deg - sector.azimuth + 180) % 360 - 180) / sector.hbw_deg) ** 2
            down = np.minimum(12 * ((elevation_deg - sector.etilt_deg) / sector.vbw_deg) ** 2, 20)
            pilot = 10 ** (
                (sector.pilot_dbm + sector.gain_dbi - np.minimum(across + down, sector.fb_db) - loss_db) / 10
            )
            power = pilot * 10 ** ((sector.power_dbm - sector.pilot_dbm) / 10)
            total += power
            signal = np.where(pilot > best_pilot, power, signal)
            best_pilot = np.maximum(pilot, best_pilot)
    return len(sectors) * SIDE**2 / (time.perf_counter() - start_s)


def _crrm_links_a_second(sectors: pd.DataFrame, places: int = 20_000) -> float:
    """CRRM holds places x sectors, so it gets a sample of the pixels."""
    import CRRM

    sites = sectors.drop_duplicates("site_id")
    x, y = transformer(WGS84, CRS).transform(sites.lon, sites.lat)
    users = np.column_stack(
        [np.random.default_rng(0).uniform(0, SIDE * PIXEL_M, (places, 2)), np.full(places, 1.5)]
    )
    cells = np.column_stack([x - WEST, y - SOUTH, np.full(len(x), 25.0)])
    start_s = time.perf_counter()
    simulator = CRRM.Simulator(
        CRRM.Parameters(
            cell_locations=cells, ue_initial_locations=users, n_sectors=3, pathloss_model_name="UMa"
        )
    )
    simulator.sinr.update()
    return 3 * len(cells) * places / (time.perf_counter() - start_s)
