"""Made-up rows under the headers of other registers, vendors and planners' sheets."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import cdma_gis as cg


def said(network, text):
    return any(text in warning for warning in network.warnings)


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Elec DT", "4", "etilt_deg", 4),
        ("Mech DT", "2", "mtilt_deg", 2),
        ("MT", "2", "mtilt_deg", 2),
        ("Horiz BW", "60", "hbw_deg", 60),
        ("Frequência de Downlink (MHz)", "2160", "freq_mhz", 2160),
        ("Perda no Cabo (dB)", "3", "loss_db", 3),
        ("Bande de fréquences", "900", "freq_mhz", 942.5),
        ("F/B (dB)", ">28", "fb_db", 28),
        ("Entidade", "Red", "operator", "Red"),
        ("Power", "medium", "power_dbm", 43),
    ],
)
def test_headers(load, header, cell, column, value):
    assert load(f"lon;lat;Azimute (°NV);{header}\n10;50;20;{cell}\n").sectors.loc[
        0, ["azimuth", column]
    ].tolist() == [20, value]


@pytest.mark.parametrize(
    ("header", "cause"),
    [("Antenna Height AMSL (m)", "from the sea"), ("Azimuth (magnetic)", "true north"), ("EARFCN", "LTE")],
)
def test_a_column_that_would_mislead_is_explained_and_not_offered(load, header, cause):
    network = load(f"lon,lat,{header}\n10,50,150\n")
    assert said(network, cause)
    assert not said(network, f'= "{header}"')


def test_hemispheres_in_spanish_headers(load):
    sites = load("Latitud Sur,Longitud Oeste\n33.4,70.6\n").sites
    assert (sites.lon[0], sites.lat[0]) == (-70.6, -33.4)


def test_anatels_columns_are_known_without_the_frequency(load):
    network = load("NumEstacao,Azimute,AnguloElevacao,Latitude,Longitude\n1,0,-4,-22,-47\n1,90,-6,-22,-47\n")
    assert list(network.sectors.etilt_deg) == [4, 6]


def test_anfr_with_few_columns_and_only_degrees_minutes_and_seconds(load):
    parts = ";".join(f"COR_{part}_{axis}" for axis in ("LAT", "LON") for part in ("NB_DG", "NB_MN", "NB_SC"))
    network = load(
        f"SYSTEME TELECOM;ALTITUDE ANTENNE;{parts};COR_CD_EW_LON\nUMTS 900;35,5;48;30;0;1;15;0;W\n"
    )
    assert network.sectors.loc[0, ["lon", "lat", "height_m"]].tolist() == [-1.25, 48.5, 35.5]


def test_anfrs_observatory(load):
    network = load("""
        id;adm_lb_nom;emr_lb_systeme;generation;sta_nm_anfr;sup_nm_haut;coordonnees;list_azimut
        1;RED;UMTS 900;3G;0750001;42,5;48.8 , 2.3;10|130
        2;BLUE;UMTS 900;3G;0750002;20;48.9 , 2.3;90
    """)
    assert network.sectors[["site_id", "azimuth", "height_m", "carrier"]].to_numpy().tolist() == [
        ["0750001", 10, 42.5, "942.5-RED"],
        ["0750001", 130, 42.5, "942.5-RED"],
        ["0750002", 90, 20, "942.5-BLUE"],
    ]


def test_arceps_sites_without_3g_are_left_out(load):
    network = load("nom_op;num_site;latitude;longitude;site_3g\nRed;A;48,8;2,3;1\nRed;B;48,9;2,3;0\n")
    assert list(network.sites.site_id) == ["A"]


@pytest.mark.parametrize("header", ["tx_ant_elevation_angle", "TX_ANT_ELEV_ANGLE"])
def test_iseds_elevation_angle(load, header):
    network = load(f"latitude,longitude,tx_ant_azimuth,{header}\n45,-75,0,-4\n45,-75,120,-2\n")
    assert list(network.sectors.etilt_deg) == [4, 2]


def test_acmas_receivers_are_no_sectors(load):
    network = load("""
        FREQUENCY,DEVICE_TYPE,TRANSMITTER_POWER,TRANSMITTER_POWER_UNIT,LATITUDE,LONGITUDE
        2160000000,T,10,W,-33,151
        1970000000,R,,,-33,151
    """)
    assert network.sectors[["freq_mhz", "power_dbm"]].to_numpy().tolist() == [[2160, 40]]


def test_opencellid_without_a_header(load):
    rows = [f"UMTS,724,6,1,{cell},0,-47.{cell},-22.9,1000,3,1,1459692000,1459692000,0\n" for cell in (1, 2)]
    assert list(load("".join(rows)).sectors.lon) == [-47.1, -47.2]


def test_tenths_of_a_dbm_are_offered_but_not_forced_on_converted_values(load):
    with pytest.raises(cg.InputError, match='power_dbm10 = "PtxCellMax"'):
        load("lon,lat,PtxCellMax\n10,50,430\n")
    converted = load("lon,lat,maximumTransmissionPower,primaryCpichPower\n10,50,46,33\n")
    assert list(converted.sectors.pilot_dbm) == [33]
    assert any("'maximumTransmissionPower' is not read" in note["text"] for note in converted.notes)


def test_a_drive_test_tools_cell_file(save):
    path = save("55 TEMS_-_Cell_names\nCell\tLat\tLon\tANT_DIRECTION\nA1\tS22.9\tW47.1\t10\n", "cells.cel")
    assert cg.read_network(path).sectors.loc[0, ["lon", "lat", "azimuth"]].tolist() == [-47.1, -22.9, 10]


def test_a_sheet_for_each_technology(tmp_path):
    with pd.ExcelWriter(tmp_path / "plan.xlsx") as book:
        for name in ("2G", "3G", "4G"):
            pd.DataFrame({"Site": [name], "Lon": 10, "Lat": 50}).to_excel(book, sheet_name=name, index=False)
    assert list(cg.read_network(tmp_path / "plan.xlsx").sites.site_id) == ["3G"]


def test_an_antennas_name_fills_only_blanks(load, tmp_path):
    text = (
        "lon,lat,azimuth,antenna,gain,etilt\n10,50,0,90deg 15dBi 6Tilt,,\n10,50,90,90deg 15dBi 6Tilt,14,2\n"
    )
    columns = ["hbw_deg", "gain_dbi", "etilt_deg"]
    assert load(text).sectors[columns].to_numpy().tolist() == [[90, 15, 6], [90, 14, 2]]
    assert load(text, antenna_dir=tmp_path).sectors.etilt_deg[0] == 0  # the pattern file holds the tilt


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_a_shapefile_whose_header_is_cut_inside_a_letter(tmp_path):
    columns = {"Site": ["São João"], "Tilt Elét": [4], "Notes xxxx": [1]}
    gpd.GeoDataFrame(columns, geometry=[shapely.Point(10, 50)], crs=4326).to_file(tmp_path / "a.shp")
    table = tmp_path / "a.dbf"
    table.write_bytes(table.read_bytes().replace(b"Notes xxxx", b"Notes xxx\xc3"))
    sectors = cg.read_network(tmp_path / "a.shp").sectors
    assert (sectors.site_id[0], sectors.etilt_deg[0]) == ("São João", 4)


@pytest.mark.parametrize("crs", [4326, 32632])
def test_named_wedges_share_their_site(crs):
    def wedge(azimuth):
        bearings = np.linspace(azimuth - 30, azimuth + 30, 8)
        lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd([10] * 8, [50] * 8, bearings, [400] * 8)
        return shapely.Polygon([(10, 50), *zip(lon, lat, strict=True)])

    layer = gpd.GeoDataFrame({"Name": ["A1", "A2"]}, geometry=[wedge(10), wedge(130)], crs=4326)
    network = cg.read_network(layer.to_crs(crs))
    assert (len(network.sites), list(network.sectors.sector_id)) == (1, ["A1", "A2"])


def test_lines_are_named_as_the_cause():
    lines = gpd.GeoDataFrame(geometry=[shapely.LineString([(10, 50), (10, 50.1)])], crs=4326)
    with pytest.raises(cg.InputError, match="it is a line"):
        cg.read_network(lines)


def test_an_indoor_cell_is_an_omni(load):
    assert list(load("lon,lat,azimuth\n10,50,Indoor\n10.1,50,90\n").sectors.hbw_deg) == [360, 65]


def test_zeros_for_unknown_azimuths_and_uplink_frequencies_are_pointed_out(load):
    assert said(load("lon,lat,azimuth\n10,50,0\n10.1,50,0\n10.2,50,0\n"), "all face north")
    assert said(load("lon,lat,freq_mhz,technology\n10,50,1950,UMTS\n"), "uplink")
    assert not said(load("lon,lat,freq_mhz,technology\n-75,45,1950,UMTS\n"), "uplink")


def test_a_fault_in_every_row_is_shown_three_times(load):
    with pytest.raises(cg.InputError, match="and 9 more") as refusal:
        load("lon,lat,pilot_dbm\n" + "".join(f"10.{n:02},50,44\n" for n in range(12)))
    assert str(refusal.value).count("set network.defaults.power_dbm") == 3
