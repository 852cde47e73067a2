"""Layouts in which positions, headers and antennas come. Every name and value is synthetic."""

import json
import struct
import zipfile

import geopandas as gpd
import pandas as pd
import pyproj
import pytest

import cdma_gis as cg
from cdma_gis.network.reading import reader
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.positions import has_positions, positions
from cdma_gis.tables.stored_cells import table_from_json, table_to_json

pytestmark = pytest.mark.filterwarnings("ignore::cdma_gis.CdmaGisWarning")


@pytest.fixture
def saved(tmp_path):
    def save(*lines, name="sites.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return save


def warns(network, words):
    return any(words in warning for warning in network.warnings)


def in_crs(sectors, crs):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(sectors.lon, sectors.lat)
    return sorted(zip(map(round, x), map(round, y), strict=True))


MEASURED = (
    "9001,500100,5540100,27,40,500400,5540450,-81",
    "9001,500100,5540100,27,40,500650,5540800,-90",
    "9001,500100,5540100,27,40,500900,5540950,-95",
    "9002,502100,5541100,21,200,501950,5540700,-78",
    "9002,502100,5541100,21,200,501800,5540250,-88",
)


@pytest.mark.parametrize(
    "header",
    ["Cell Index,Cell X,Cell Y,Height,Azimuth,X,Y,RSCP", "Nr,X_antenne,Y_antenne,Hauteur,Azimut,X,Y,RSCP"],
)
def test_the_masts_positions_are_used_and_not_the_receivers(saved, header):
    path = saved(header, *MEASURED)
    network = cg.read_network(path, crs=32632)
    assert in_crs(network.sectors, 32632) == [(500100, 5540100), (502100, 5541100)]
    assert warns(network, "two positions in a row")
    assert len(cg.read_network(path, crs=32632, columns={"x": "X", "y": "Y"}).sectors) == 5
    assert len(set(positions(read_table(path), crs=32632)[0])) == 5  # as a drive test is read


def test_a_second_pair_of_unknown_purpose_is_pointed_out(saved):
    network = cg.read_network(saved("Nr,Town X,Town Y,Height,Azimuth,X,Y,RSCP", *MEASURED), crs=32632)
    assert len(network.sectors) == 5
    assert warns(network, "although Town X, Town Y say otherwise")


@pytest.mark.parametrize("names", ["X_ITM,Y_ITM", "Grid2039 Easting,Grid2039 Northing"])
def test_two_headers_that_differ_in_their_axis_are_the_position(saved, names):
    path = saved(
        f"Mast,{names},Field,Share", "Alder,190200,610300,21.512,2.417", "Birch,191900,611100,38.253,6.125"
    )
    assert in_crs(cg.read_network(path, crs=2039).sectors, 2039) == [(190200, 610300), (191900, 611100)]
    with pytest.raises(cg.InputError, match="Set crs to their projected system"):
        cg.read_network(path)


@pytest.mark.parametrize(
    "lines",
    [
        [
            'Rubra;U2100/01;"17E11\'21""";"52N21\'11""";Elmford',
            'Rubra;U2100/02;"17E12\'41""";"52N22\'31""";Oakby',
        ],
        ["Ольха\t52°21'11\"N\t17°11'21\"E", "Берёза\t52°22'31\"N\t17°12'41\"E"],
        ["ชื่อ,ละติจูด,ลองจิจูด", "A,52 21 11 N,17 11 21 E", "B,52 22 31 N,17 12 41 E"],
    ],
)
def test_hemisphere_letters_settle_positions_without_a_known_header(saved, lines):
    sectors = cg.read_network(saved(*lines)).sectors
    assert list(sectors.lon) == pytest.approx([17 + 11 / 60 + 21 / 3600, 17 + 12 / 60 + 41 / 3600])
    assert list(sectors.lat) == pytest.approx([52 + 21 / 60 + 11 / 3600, 52 + 22 / 60 + 31 / 3600])


def test_projected_rows_without_a_header_say_so(saved):
    with pytest.raises(cg.InputError, match="header row is missing"):
        cg.read_network(saved("Alder,190200,610300", "Birch,191900,611100"))


@pytest.mark.parametrize("names", ["小区名称,经度,维度", "Nimi,Pituusaste,Lat"])
def test_an_unknown_header_beside_its_partner_is_the_other_coordinate(saved, names):
    network = cg.read_network(saved(names, "A,108.201,31.101", "B,108.221,31.111"))
    assert network.sectors[["lon", "lat"]].to_numpy().tolist() == [[108.201, 31.101], [108.221, 31.111]]
    assert warns(network, "beside the other coordinate")


@pytest.mark.parametrize(
    "lines",
    [
        ["Name,Lon,Field", "A,108.201,21.512", "B,108.221,38.253"],
        ["Foo,Lon,Bar", "31.101,108.201,21.512", "31.111,108.221,21.513"],
        ["Name,Shift X,Shift Y", "A,2,3", "B,1,0"],
        ["Name,Foo,Bar", "A,20W,3N", "B,40W,4N"],
    ],
)
def test_other_numbers_are_not_taken_for_positions(saved, lines):
    assert not has_positions(read_table(saved(*lines)))


@pytest.mark.parametrize(
    ("upper", "lower"),
    [
        ("小区名称,经度,纬度,天线挂高,方向角", "CellName,Longitude,Latitude,Qq,Azimuth"),
        ("Cell,Longitude,Latitude,Qq,Azimuth", "Ячейка,Долгота,Широта,Высота подвеса,Азимут"),
    ],
)
def test_either_of_two_header_rows_may_name_a_column(saved, upper, lower):
    path = saved(upper, lower, "A-1,108.201,31.101,22,20", "A-2,108.201,31.101,22,140")
    sectors = cg.read_network(path).sectors
    assert sectors[["height_m", "azimuth"]].to_numpy().tolist() == [[22, 20], [22, 140]]
    assert list(cg.read_network(path, columns={"height_ft": "Qq"}).sectors.height_m) == pytest.approx(
        [6.7056] * 2
    )
    assert table_from_json(table_to_json(read_table(path))).find(["Qq"])


@pytest.mark.parametrize(
    ("group", "keys", "azimuth"),
    [("antennas", "012", "angle"), ("setores", "ABC", "rumo"), ("panels", ("p1", "p2", "p3"), "azimuth")],
)
def test_numbered_antennas_are_sectors(saved, group, keys, azimuth):
    def site(lon, height_m, azimuths):
        antennas = [{"height": height_m, azimuth: angle, "frequency": 2122400000} for angle in azimuths]
        return {"type": "UMTS", "lon": lon, "lat": 52.101, group: dict(zip(keys, antennas, strict=False))}

    sites = {
        "101": site(6.101, 31.5, [20, 140, 260]),
        "102": site(6.131, 22, [70, 250]),
        "103": site(6.2, 9, [5]),
    }
    sectors = cg.read_network(saved(json.dumps(sites), name="sites.json")).sectors
    assert list(sectors.site_id) == ["101"] * 3 + ["102"] * 2 + ["103"]
    assert list(sectors.azimuth) == [20, 140, 260, 70, 250, 5]
    assert list(sectors.height_m) == [31.5] * 3 + [22] * 2 + [9]
    assert list(sectors.freq_mhz) == pytest.approx([2122.4] * 6)


@pytest.mark.parametrize("offset", [10, 12], ids=["time", "date"])
def test_a_workbook_whose_zip_headers_differ_is_read(tmp_path, offset):
    path = tmp_path / "sites.xlsx"
    pd.DataFrame({"site": ["Alder", "Birch"], "lon": [3.201, 3.221], "lat": 44.101}).to_excel(
        path, index=False
    )
    data = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as book:
        struct.pack_into("<H", data, book.getinfo("xl/workbook.xml").header_offset + offset, 0x2821)
    path.write_bytes(data)
    assert list(cg.read_network(path).sectors.site_id) == ["Alder", "Birch"]


@pytest.mark.parametrize("header", ["Antenna_He", "Altura_Ant", "Hauteur_an"])
def test_a_cut_header_may_have_lost_its_unit(tmp_path, header):
    path = tmp_path / "sites.shp"
    gpd.GeoDataFrame({header: [120]}, geometry=gpd.points_from_xy([-99.2], [41.1]), crs=4326).to_file(path)
    network = cg.read_network(path)
    assert any("may have lost its unit" in str(note) for note in network._record)
    assert warns(network, "taken as metres") == (header != "Altura_Ant")  # which may be whole
    network = cg.read_network(path, columns={"height_ft": header})
    assert network.sectors.height_m[0] == pytest.approx(36.576)
    assert not warns(network, "taken as metres")


def test_too_many_rows_are_refused_before_their_cells_are_read(monkeypatch):
    monkeypatch.setattr(reader, "MOST_SECTORS", 2)
    frame = pd.DataFrame({"lon": [3.1, 3.2, 3.3], "lat": 44.1, "technology": ["UMTS", "LTE", "UMTS"]})
    assert len(cg.read_network(frame).sectors) == 2
    monkeypatch.delattr(reader, "extract_rows")
    with pytest.raises(cg.InputError, match="3 sectors, over the limit of 2"):
        cg.read_network(frame.assign(technology="UMTS"))


def test_too_many_lines_are_refused_before_the_file_is_parsed(monkeypatch, saved):
    monkeypatch.setattr(reader, "MOST_SECTORS", 2)
    assert len(cg.read_network(saved("lon,lat", "3.1,44.1", "3.2,44.1", ",", "")).sectors) == 2
    mixed = saved("lon,lat,technology", "3.1,44.1,UMTS", "3.2,44.1,LTE", "3.3,44.1,LTE")
    assert len(cg.read_network(mixed).sectors) == 1
    monkeypatch.delattr(reader.roles, "load_tables")
    with pytest.raises(cg.InputError, match="1,500 sectors, over the limit of 2"):
        cg.read_network(saved("lon;lat", *["3,1;44,1"] * 1500))
