"""The chance of service under the link criterion, where small cells stand among large ones."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import cdma_gis as cg
from tests import reference

DRAWS, SHADOWING_DB, INDOOR_DB = 4000, 8, 15
CHIPS_HZ = 3.84e6
# Rate in kbit/s, Eb/Nt in dB and activity, the same in both directions.
SERVICES = {"voice": (12.2, 7, 0.5), "video": (64, 5, 1)}
UPLINK = {"mobile_dbm": 21, "noise_figure_db": 5, "load": 0.5}
HANDOVER = {"window_db": 6, "max_legs": 3}


def network(weak="sites", polygons=False):
    """Twenty sites. Every second site, or every second sector, is 13 dB weaker."""
    table = reference.random_sectors(3, 50, sites=20, radius_m=4000)
    number = np.arange(len(table))
    weaker_db = {"sites": 13 * (number // 3 % 2), "sectors": 13 * (number % 2), "none": 0}[weak]
    table = table.assign(power_dbm=43.0 - weaker_db, pilot_dbm=33.0 - weaker_db)
    if not polygons:
        return table
    areas = [
        shapely.Point(row.lon, row.lat).buffer(0.012) if row.Index % 12 == 0 else None
        for row in table.itertuples()
    ]
    sites = table[["site_id", "lon", "lat"]].drop_duplicates()
    sectors = gpd.GeoDataFrame(table.drop(columns=["lon", "lat"]), geometry=areas, crs=4326)
    return {"sites": sites, "sectors": sectors}


def scenario_of(network, shadowing_db=SHADOWING_DB, resolution_m=40, max_link_dbm=None, **sections):
    services = [
        {"name": name, "rate_kbps": rate_kbps, "eb_nt_db": eb_nt_db, "activity": activity}
        | {"uplink_rate_kbps": rate_kbps, "uplink_eb_nt_db": eb_nt_db, "max_link_dbm": max_link_dbm}
        for name, (rate_kbps, eb_nt_db, activity) in SERVICES.items()
    ]
    return cg.Scenario(
        network=network,
        services=services,
        system={"criterion": "link"},
        propagation={"shadowing_db": shadowing_db, "extra_loss_db": INDOOR_DB},
        grid={"resolution_m": resolution_m, "margin_km": 0.5},
        **sections,
    )


def simulate(sectors, lon, lat, uplink=None, handover=None, max_link_dbm=np.inf):
    """(places, services): the share of plain draws in which the sectors that win them can serve."""
    rng, draws, site = np.random.default_rng(7), np.arange(DRAWS), pd.factorize(sectors.site_id)[0]
    normals = np.sqrt(0.5) * (rng.normal(size=(DRAWS, 1)) + rng.normal(size=(DRAWS, site.max() + 1)))
    fades = 10 ** ((SHADOWING_DB * normals[:, site] - INDOOR_DB) / 10)
    pilot_mw, power_mw = (10 ** (sectors[name].to_numpy() / 10) for name in ("pilot_dbm", "power_dbm"))
    thermal_mw, chances = 10**-17.4 * CHIPS_HZ, []
    for place, median_gains in enumerate(reference.gains(sectors, lon, lat).T):
        held = sectors.geometry.contains(shapely.Point(lon[place], lat[place])).to_numpy()
        gains = fades * median_gains
        pilots, total = gains * pilot_mw, gains @ power_mw
        server = np.argmax(pilots * held if held.any() else pilots, axis=1)
        pilot, best_gain = pilots[draws, server], gains[draws, server]
        signal, received = best_gain * power_mw[server], total + thermal_mw * 10**0.7
        least_leg = (
            np.maximum(pilot * 10 ** (-handover["window_db"] / 10), received * 10**-1.8) if handover else 0
        )
        leg = server
        for _ in range(handover["max_legs"] - 1 if handover else 0):
            pilots[draws, leg] = 0
            leg = np.argmax(pilots, axis=1)
            best_gain = np.maximum(best_gain, gains[draws, leg] * (pilots[draws, leg] >= least_leg))
        row = []
        for rate_kbps, eb_nt_db, activity in SERVICES.values():
            chi = CHIPS_HZ / (1000 * rate_kbps) / 10 ** (eb_nt_db / 10)
            share = (received / signal - 0.5) / (chi + 0.5)
            good = (pilot >= 10**-11.5) & (pilot >= received * 10**-1.8)
            good &= activity * (total / signal - 0.5) / (chi + 0.5) <= 0.5
            good &= (share <= 0.8) & (share * power_mw[server] <= 10 ** (max_link_dbm / 10))
            if uplink:
                at_mast_mw = thermal_mw * 10 ** (uplink["noise_figure_db"] / 10) / (1 - uplink["load"])
                good &= 10 ** (uplink["mobile_dbm"] / 10) * best_gain >= at_mast_mw / (1 + chi)
            row.append(good.mean())
        chances.append(row)
    return np.array(chances)


CASES = {
    "uplink": ({}, {"uplink": UPLINK}),
    "handover": ({}, {"uplink": UPLINK, "handover": HANDOVER}),
    "link power": ({}, {"max_link_dbm": 30}),
    "softer handover": ({"weak": "sectors"}, {"uplink": UPLINK, "handover": HANDOVER | {"max_legs": 2}}),
    "forced servers": ({"weak": "none", "polygons": True}, {"uplink": UPLINK, "handover": HANDOVER}),
}


@pytest.mark.parametrize("case", CASES)
def test_each_draw_is_judged_by_the_sectors_that_win_it(case):
    kind, link = CASES[case]
    scenario = scenario_of(network(**kind), **link)
    result = cg.coverage(scenario)
    rows, cols, lon, lat = reference.sample_pixels(result, 200)
    expected = simulate(result.network.sectors, lon, lat, **link)
    assert expected.std(axis=0).min() > 0.1
    names = [f"probability_{name}" for name in SERVICES]
    interpolated = np.column_stack([result[name][rows, cols] for name in names])
    drawn = cg.at_points(scenario, np.column_stack([lon, lat]))[names].to_numpy()
    for found in (interpolated, drawn):
        assert np.quantile(abs(found - expected), 0.95, axis=0).max() <= 0.04


@pytest.mark.parametrize("case", CASES)
def test_with_next_to_no_shadowing_the_chance_is_the_verdict(case):
    kind, link = CASES[case]
    result = cg.coverage(scenario_of(network(**kind), shadowing_db=0.01, resolution_m=100, **link))
    for name in SERVICES:
        chance, covered = result[f"probability_{name}"], result[f"coverage_{name}"] == 1
        assert 0.02 < covered.mean() < 0.98
        assert chance.mean() == pytest.approx(covered.mean(), abs=0.001)
        assert (abs(chance - covered) > 0.9).mean() < 0.001
