"""The Campinas network with a synthetic demand: each site's position spreads 50 Erlangs as a Gaussian."""

import numpy as np
import pandas as pd

import cdma_gis as cg
from cdma_gis.common.earth import WGS84, transformer
from tests.runs import VOICE

CRS, BOUNDS, PIXEL_M = "EPSG:31983", (270_000, 7_448_000, 306_000, 7_484_000), 250


def campinas(data, folder):
    """`data` holds the shapefiles. The demand is written into `folder`."""
    network = {"sites": data / "sites.shp", "sectors": data / "sectors.shp", "serving": "strongest"}
    sites = cg.Scenario(network=network).load_network().sectors[["lon", "lat"]].drop_duplicates()
    x, y = (
        each.ravel()
        for each in np.meshgrid(*(np.arange(BOUNDS[i] + PIXEL_M / 2, BOUNDS[i + 2], PIXEL_M) for i in (0, 1)))
    )
    site_x, site_y = transformer(WGS84, CRS).transform(sites.lon.to_numpy(), sites.lat.to_numpy())
    squared_km2 = ((x[:, None] - site_x) ** 2 + (y[:, None] - site_y) ** 2) / 1e6
    erlangs = 50 * (PIXEL_M / 1000) ** 2 / (2 * np.pi) * np.exp(-squared_km2 / 2).sum(axis=1)
    lon, lat = transformer(CRS, WGS84).transform(x, y)
    demand = pd.DataFrame({"lon": lon, "lat": lat, "erlangs": erlangs})
    demand[erlangs >= 0.001].to_csv(folder / "demand.csv", index=False)
    return cg.Scenario(
        network=network,
        grid={"crs": CRS, "bounds": BOUNDS, "resolution_m": PIXEL_M},
        propagation={"model": "cost231-hata", "environment": "urban", "extra_loss_db": 10},
        system={"preset": "wcdma", "min_rscp_dbm": -105},
        services=[VOICE],
        traffic=[
            {"service": "voice", "source": folder / "demand.csv", "field": "erlangs", "erlangs_per_unit": 1}
        ],
    )
