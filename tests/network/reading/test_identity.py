"""Which rows are one antenna or one site, which are strays, and what `check` says of them. All values are invented."""

import errno
import warnings

import pandas as pd
import pytest

import cdma_gis as cg
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.staging import staged_file, staged_folder
from cdma_gis.network.reading.reader import sector_table_of
from cdma_gis.studies.capacity.counters import read_counters

SAME_NAME = """
    NAME,Longitude,Latitude
    Elmford,-81.3010,39.2010
    Elmford,-81.2965,39.2015
    Elmford,-81.3030,39.2040
    Oakby,-81.2500,39.2300
    Ashwell,-81.3500,39.1800
"""
PER_RNC = """
    RNCid,NodeB ID,NODEB Name,CELLNAME,Lat,Lon,Azimuth,Downlink UARFCN
    11,7,Alder,Alder1,44.101,3.201,10,10612
    11,7,Alder,Alder2,44.101,3.201,130,10612
    11,8,Birch,Birch1,44.111,3.221,50,10612
    11,8,Birch,Birch2,44.111,3.221,170,10612
    12,7,Cedar,Cedar1,44.301,3.401,30,10612
    12,7,Cedar,Cedar2,44.301,3.401,150,10612
    12,8,Damson,Damson1,44.311,3.421,70,10612
    12,8,Damson,Damson2,44.311,3.421,190,10612
"""
PER_REGION = """
    Zona;Site;Setor;Latitude;Longitude;Azimute
    Sul;7;1;-22,101;-47,201;10
    Sul;7;2;-22,101;-47,201;130
    Sul;8;1;-22,111;-47,221;50
    Norte;7;1;-22,001;-47,101;10
    Norte;8;1;-22,011;-47,121;50
    Norte;8;2;-22,011;-47,121;170
"""


def notes(network):
    return {note["code"]: note for note in network.notes}


def test_masts_of_one_name_stay_and_the_cure_parts_them(load):
    network = load(SAME_NAME)
    assert network.sectors.lon.tolist() == [-81.301, -81.2965, -81.303, -81.25, -81.35]
    assert notes(network)["conflicting-positions"]["keys"] == ["network.columns.site_id"]
    cured = load(SAME_NAME, columns={"site_id": ""})
    assert len(cured.sites) == 5
    assert "conflicting-positions" not in notes(cured)


def test_only_the_rows_at_one_place_are_merged(load):
    rows = "".join(f"Vila;-22,{100 + at};-47,2;90\n" for at in range(30))
    network = load("Site;Latitude;Longitude;Azimute\n" + rows * 2 + "Vila;-22,10005;-47,2;90\n")
    assert network.sectors.lat.tolist() == pytest.approx([-22.1 - at / 1000 for at in range(30)])
    assert notes(network)["differing-duplicates"]["level"] == "warning"  # the last is 6 m from the first


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        (PER_RNC, ["11-7", "11-8", "12-7", "12-8"]),
        (PER_RNC.replace("12,", "11,"), ["Alder-7", "Birch-8", "Cedar-7", "Damson-8"]),
        (PER_REGION, ["Sul-7", "Sul-8", "Norte-7", "Norte-8"]),
    ],
    ids=["by controller", "by name", "by region"],
)
def test_site_numbers_that_start_again_are_told_apart_and_written_back(save, text, sites):
    path = save(text)
    network = cg.read_network(path)
    assert network.sites.site_id.tolist() == sites
    assert "site-ids-repeat" in notes(network)
    assert "conflicting-positions" not in notes(network)
    assert cg.read_network(network.sectors).sites.site_id.tolist() == sites

    plan = cg.Plan(cg.Scenario(network={"sites": path}, grid={"resolution_m": 2000}))
    first = network.sectors.iloc[0]
    plan.move_site(sites[0], lon=first.lon + 0.01, lat=first.lat)
    plan.add_site("New", lon=first.lon, lat=first.lat + 0.02, like=sites[0])
    plan.write_back()
    again = cg.read_network(path).sectors
    assert again.site_id.unique().tolist() == [*sites, "New"]
    assert (again.lon - network.sectors.lon).dropna().round(6).tolist()[:4] == [0.01, 0.01, 0, 0]


def test_a_column_that_the_user_names_stays_the_site_id(load):
    network = load(PER_RNC, columns={"site_id": "NodeB ID"})
    assert network.sites.site_id.tolist() == ["7", "8"]
    assert "give each mast its own id" in notes(network)["conflicting-positions"]["text"]


def test_counters_join_on_the_users_own_keys(load):
    network = load(PER_RNC)
    assert network.sectors.source_id.tolist()[3:5] == ["Birch2", "Cedar1"]
    sheet = pd.DataFrame({"Zona": ["Norte", "Sul"], "Site": [7, 7], "Setor": [1, 2], "Erl": [3.0, 5.0]})
    counts = read_counters(sector_table_of(load(PER_REGION)), sheet, "Erl", Provenance())
    assert pd.Series(counts).fillna(0).tolist() == [0, 5, 0, 3, 0, 0]


@pytest.mark.parametrize(
    ("channels", "erlangs", "warned"),
    [
        (["10,738", "3,012"], [4, 2], False),
        (["10.738", "3.012"], [4, 2], False),
        (["10788", "10813"], [2, 2], True),
    ],
)
def test_a_sheets_channels_are_read_or_said_to_match_nothing(load, channels, erlangs, warned):
    network = load("site_id,sector_id,lon,lat,uarfcn\nA,A1,10,50,10738\nA,A1,10,50,3012\n")
    sheet, said = pd.DataFrame({"Cell": "A1", "UARFCN": channels, "Erl": [4, 2]}), Provenance()
    assert read_counters(sector_table_of(network), sheet, "Erl", said).tolist() == erlangs
    assert any("names none of its sectors' carriers" in text for text in said.texts("warning")) == warned


def test_a_sheets_cdma_channels_tell_the_carriers_apart(load):
    network = load("site_id,sector_id,lon,lat,freq_mhz\nA,A1,10,50,878.49\nA,A1,10,50,876.03\n")
    sheet = pd.DataFrame({"Cell": "A1", "cdma_channel": [201, 283], "Erl": [4, 2]})  # 870 MHz + 0.03 N
    assert read_counters(sector_table_of(network), sheet, "Erl", Provenance()).tolist() == [2, 4]


@pytest.mark.parametrize(
    ("far", "columns", "named"),
    [
        ([(15, 50)] * 30, ["site_id", "lon", "lat"], "at longitude 15.0000, latitude 50.0000 (350 km)"),
        ([(14 + at % 18 / 10, 52) for at in range(80)], ["Site", "Longitud", "Latitud"], "80 stray sites"),
    ],
)
def test_many_rows_at_a_few_far_places_are_strays(far, columns, named):
    town = [(10 + at % 20 / 100, 50 + at // 20 / 100) for at in range(400)]
    network = cg.read_network(pd.DataFrame(town + far).reset_index().set_axis(columns, axis=1))
    assert sorted(map(int, network.strays)) == list(range(400, 400 + len(far)))
    assert named in notes(network)["stray-sites"]["text"]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        (
            """
            Site,Transmitter,Longitude,Latitude,Antenna,Height (m),Azimuth,Power (dBm),Frequency (MHz)
            Alder,Alder1,3.201,44.101,ZX7700_2100_04T,28,10,43,2122.4
            Alder,Alder2,3.201,44.101,ZX7700_2100_04T,28,130,43,2122.4
            """,
            {"no-pattern-file", "no-gain"},
        ),
        (
            """
            Site;Operadora;Latitude;Longitude;Altura (m);etilt_deg;freq_mhz
            A;Azul;-22,10;-47,20;400;4;2160
            B;Verde;-22,11;-47,21;30;0;2160
            """,
            {"idle-tilt", "shared-carrier"},
        ),
    ],
    ids=["antenna names", "operators"],
)
def test_check_warns_as_coverage_does(save, tmp_path, text, codes):
    scenario = cg.Scenario(network={"sites": save(text)}, grid={"resolution_m": 500})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        checked = cg.check(scenario).to_dict()
        mapped = cg.coverage(scenario, out=tmp_path / "out").summary
    assert codes <= {note["code"] for note in checked["notes"]}
    of_the_map = {note["text"] for note in mapped["notes"] if note["code"] == "covered-not-served"}
    assert set(checked["warnings"]) == {w for w in mapped["warnings"] if not w.startswith(tuple(of_the_map))}


@pytest.mark.parametrize("staged", [staged_file, staged_folder])
def test_a_failure_to_read_is_not_one_to_write(tmp_path, staged):
    out = tmp_path / "out"
    with pytest.raises(cg.InputError, match=r"^Cannot read .*gone\.tif"), staged(out, False):
        (tmp_path / "gone.tif").read_bytes()
    with pytest.raises(cg.InputError, match=r"^Stopped making .*Read failed"), staged(out, False):
        raise OSError("Read failed")
    with pytest.raises(cg.InputError, match=r"^Cannot write in"), staged(out, False) as stage:
        (stage / "no folder" / "map.tif").write_bytes(b"")
    with pytest.raises(cg.InputError, match=r"^Cannot write in"), staged(out, False):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())
