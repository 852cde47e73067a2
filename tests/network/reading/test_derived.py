"""A script changes `network.sectors` and reads it back."""

import warnings

import geopandas as gpd
import pandas as pd
import pytest

import cdma_gis as cg

TABLE = """
    site_id,lon,lat,azimuth,power_dbm,pilot_dbm,freq_mhz
    A,10,50,0,43,,2160
    A,10,50,120,46,,2160
    B,10.1,50,0,43,25,2160
"""


@pytest.fixture
def sectors(load):
    return load(TABLE).sectors


def test_a_default_pilot_follows_the_power_and_a_stated_one_stays(sectors):
    network = cg.read_network(sectors.assign(power_dbm=sectors.power_dbm - 15))
    assert list(network.sectors.pilot_dbm) == [18, 21, 25]
    assert any("follows the new power in 2 sectors" in warning for warning in network.warnings)
    assert list(cg.read_network(network.sectors.assign(power_dbm=40)).sectors.pilot_dbm) == [30, 30, 25]


def test_a_pilot_that_the_script_sets_or_names_is_kept(sectors):
    assert list(cg.read_network(sectors.assign(pilot_dbm=33)).sectors.pilot_dbm) == [33, 33, 33]
    held = cg.read_network(sectors.assign(power_dbm=40), columns={"pilot_dbm": "pilot_dbm"})
    assert list(held.sectors.pilot_dbm) == [33, 36, 25]


def test_a_pilot_keeps_the_share_that_the_user_gave(load):
    sectors = load(TABLE, defaults={"pilot_pct": 1}).sectors.iloc[::-1]
    assert list(cg.read_network(sectors.assign(power_dbm=40)).sectors.pilot_dbm) == [25, 20, 20]


def test_an_unchanged_copy_is_the_same_network_and_warns_of_nothing_again(load):
    first = load(TABLE)
    with warnings.catch_warnings(action="error"):
        network = cg.read_network(first.sectors)
    pd.testing.assert_frame_equal(network.sectors, first.sectors)
    assert network.warnings == first.warnings


def test_a_second_carrier_gets_its_own_label(sectors):
    both = cg.read_network(pd.concat([sectors, sectors.assign(freq_mhz=2165)]))
    assert list(both.sectors.carrier) == ["2160"] * 3 + ["2165"] * 3


def test_a_default_gain_gives_way_to_a_pattern_file(sectors):
    assert cg.read_network(sectors.assign(antenna="panel.msi")).sectors.gain_dbi.isna().all()


def test_an_aimed_omni_becomes_a_sector_or_a_warning_says_why_not(load):
    aimed = cg.read_network(load("lon,lat\n10,50\n").sectors.assign(azimuth=90)).sectors
    assert aimed[["azimuth", "hbw_deg", "gain_dbi"]].to_numpy().tolist() == [[90, 65, 17]]
    omnis = load("lon,lat,hbw_deg\n10,50,360\n").sectors
    assert any("hbw_deg is 360" in warning for warning in cg.read_network(omnis.assign(azimuth=90)).warnings)


def test_a_site_can_be_added_as_a_point(sectors):
    new = gpd.GeoDataFrame({"site_id": ["N"]}, geometry=gpd.points_from_xy([10.2], [50]), crs=4326)
    assert list(cg.read_network(pd.concat([sectors, new])).sites.lon) == [10, 10.1, 10.2]
