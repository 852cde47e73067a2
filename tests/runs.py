"""Small synthetic runs, for the tests of what starts from a finished one."""

import functools

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

import cdma_gis as cg

GEOD = pyproj.Geod(ellps="WGS84")
AWKWARD = '=1+1<script>alert("ç")</script>&東京'
VOICE = {"name": "voice", "rate_kbps": 12.2, "activity": 0.5, "eb_nt_db": 7}
DATA = {"name": "data", "rate_kbps": 384, "eb_nt_db": 10}
NOWHERE = {"name": "vídeo HD", "rate_kbps": 3000, "eb_nt_db": 15}
SQUARE = {"crs": "EPSG:32631", "bounds": [497_000, 4_980_000, 503_000, 4_986_000], "resolution_m": 100}


def sectors(lon=3.0, lat=45.0):
    """Seven sites of three sectors: the first in the centre, and the others 1.5 km from it."""
    rows = []
    for site in range(7):
        x, y, _ = GEOD.fwd(lon, lat, 60 * site + 10, 1500 if site else 0)
        name = AWKWARD if site == 6 else f"0{site}"
        rows += [
            {
                "site_id": name,
                "sector_id": f"{name}-{n}",
                "lon": x,
                "lat": y,
                "azimuth": 120.0 * n,
                "etilt_deg": 4.0,
            }
            for n in range(3)
        ]
    return pd.DataFrame(rows).assign(freq_mhz=1950.0)


@functools.cache
def _network():
    """Reading takes longer than mapping it, so tests share it."""
    return cg.read_network(sectors())


def scenario(table=None, **sections):
    network = _network() if table is None else cg.read_network(table)
    return cg.Scenario(network=network, **{"grid": SQUARE, "services": [VOICE, DATA]} | sections)


def run(table=None, **sections):
    return cg.coverage(scenario(table, **sections))


@functools.cache
def plain():
    """Shared between tests, so not to be changed."""
    return run()


@functools.cache
def two_carriers():
    table = sectors()
    table.loc[table.site_id.isin(["01", "02"]), "freq_mhz"] = 875.0
    return run(table, services=[VOICE, DATA, NOWHERE])


def geodesic_km2(shapes):
    """The ground area of a GeoSeries, by another method than the product's."""
    dense = gpd.GeoSeries(shapely.orient_polygons(shapes.segmentize(200).to_numpy()), crs=shapes.crs).to_crs(
        4326
    )
    return sum(GEOD.geometry_area_perimeter(shape)[0] for shape in dense) / 1e6


def centres(result):
    """The x and y of each pixel's centre."""
    rows, cols = np.indices(result[next(iter(result.layers))].shape) + 0.5
    return result.transform.c + cols * result.transform.a, result.transform.f + rows * result.transform.e
