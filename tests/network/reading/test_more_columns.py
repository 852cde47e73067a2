"""Indoor cells, wordy headers, lists in cells and pilots without a unit. Every input is invented."""

from pathlib import Path

import pytest

import cdma_gis as cg

CASES = Path(__file__).parent / "cases"


def said(network, code):
    return [note for note in network.notes if note["code"] == code]


def text_of(network, code):
    (note,) = said(network, code)
    return note["text"]


@pytest.mark.parametrize(("name", "column"), [("indoor_column", "CoverType"), ("indoor_column_zh", "STYLE")])
def test_cells_that_a_column_calls_indoor_are_omnis(name, column):
    network = cg.read_network(CASES / f"{name}.csv")
    assert list(network.sectors.hbw_deg) == [65, 65, 65, 360, 360]
    assert list(network.sectors.gain_dbi) == [17, 17, 17, 0, 0]
    assert any(f"'{column}' calls indoor" in note["text"] for note in said(network, "filled-value"))


def kinds_table(header, mast, other):
    rows = [f"10;50;{azimuth};27;{mast}" for azimuth in (0, 120, 240)]
    rows += [f"10.1;50;0;0;{other}", f"10.2;50;0;0;{other}"]
    return "\n".join([f"lon;lat;azimut;hauteur;{header}", *rows, ""])


@pytest.mark.parametrize("kinds", [("Couverture", "Extérieur", "Intérieur"), ("Is indoor", "no", "yes")])
def test_indoor_may_be_said_in_another_language_or_by_a_flag(load, kinds):
    assert list(load(kinds_table(*kinds)).sectors.hbw_deg) == [65, 65, 65, 360, 360]


def test_the_site_table_may_say_indoor(save):
    sites = save("site_id,lon,lat,Kind\nA,10,50,Macro\nB,10.1,50,In-building\n", "sites.csv")
    sectors = save("site_id,azimuth\nA,0\nA,180\nB,0\n", "sectors.csv")
    assert list(cg.read_network(sites, sectors).sectors.hbw_deg) == [65, 65, 360]


def test_a_mast_with_an_indoor_cabinet_keeps_its_sectors(load):
    table = kinds_table("Cabinet", "Indoor", "Outdoor")
    network = load(table)
    assert list(network.sectors.azimuth[:3]) == [0, 120, 240]
    assert "'Cabinet'" in text_of(network, "column-use")
    assert not said(network, "indoor-cells")
    without_heights = table.replace(";27;", ";0;")
    assert "'Cabinet'" in text_of(load(without_heights), "indoor-cells")
    assert not said(load(without_heights, ignore=["Cabinet"]), "indoor-cells")


@pytest.mark.parametrize("kinds", [("Tyyppi", "ulko", "sisä"), ("Laji", "1", "4")])
def test_a_column_that_sets_the_zeros_apart_is_named_in_any_language(load, kinds):
    network = load(kinds_table(*kinds))
    assert f"'{kinds[0]}' ({kinds[2]})" in text_of(network, "unlikely-value")
    assert not said(load(kinds_table(kinds[0], kinds[1], kinds[1])), "unlikely-value")


def test_long_headers_draw_only_advice_that_is_likely_right():
    network = cg.read_network(CASES / "long_headers_bad_advice.csv")
    assert list(network.sectors.azimuth) == [40, 170]
    tilt, pilot = said(network, "unread-column")
    assert "'Transmit Beam Tilt (°)' is not read. If it holds etilt_deg or mtilt_deg" in tilt["text"]
    assert pilot["advice"] == {"network.columns.pilot_pct": "Percent Power For Pilot Channel"}


def test_one_warning_names_the_columns_for_a_quantity_and_the_likeliest_first(load):
    network = load(
        "lon;lat;Orientação Azimute;Altura prevista futura;Altura painel;Potência canal comum (%);Vizinhas tecnologia\n"
        "10;50;40;35;31;12;24\n11;50;170;28;24;12;24\n"
    )
    assert list(network.sectors.azimuth) == [40, 170]
    (note,) = said(network, "unread-column")
    assert note["advice"] == {"network.columns.height_m": "Altura painel"}
    assert "'Altura prevista futura'" in note["text"]


def test_chinese_headers_may_add_antenna_and_drop_angle(load):
    sectors = cg.read_network(CASES / "chinese_variants.csv", columns={"lat": "维度"}).sectors
    assert list(sectors.azimuth) == [20, 140, 260]
    assert list(sectors.etilt_deg) == [6, 6, 4]
    assert list(sectors.hbw_deg) == [90, 90, 90]
    sectors = load("经度,纬度,扇区方位(度),天线机械下倾角度,天线电子下倾\n108,31,75,2,5\n").sectors
    assert list(sectors.loc[0, ["azimuth", "mtilt_deg", "etilt_deg"]]) == [75, 2, 5]


def test_lists_that_pair_up_give_the_cdma_entry():
    network = cg.read_network(CASES / "lists_in_cells.csv")
    sectors = network.sectors
    assert list(sectors.azimuth) == [30, 150, 60, 70, 200]
    assert set(sectors.freq_mhz) == {2162.5}
    assert set(sectors.gain_dbi) == {17.5}
    assert list(sectors.power_dbm) == pytest.approx([46.99, 46.99, 44.77, 46.99, 46.99], abs=0.01)
    assert "2 rows" in text_of(network, "lists-in-cells")


def test_lists_may_use_slashes_hold_azimuths_and_be_filtered(load):
    table = "lon,lat,system,freq_mhz,azimuth,height_m\n10,50,UMTS / GSM,2140/945,10,20/30\n"
    table += "11,50,GSM / UMTS,945/2140,100/200,25/35\n"
    columns = ["freq_mhz", "azimuth", "height_m"]
    assert load(table).sectors[columns].to_numpy().tolist() == [[2140, 10, 20], [2140, 200, 35]]
    sectors = load(table, where={"technology": "GSM"}).sectors
    assert sectors[columns].to_numpy().tolist() == [[945, 10, 30], [945, 100, 25]]


@pytest.mark.parametrize("technologies", ["UMTS", "UMTS|UMTS", "GSM|LTE|UMTS"])
def test_lists_that_do_not_pair_up_are_all_named(load, technologies):
    with pytest.raises(cg.InputError, match=r"row 2: cells hold several values.*'height_m', 'gain_dbi'"):
        load(f"lon,lat,technology,height_m,gain_dbi\n10,50,{technologies},20|30,15|17\n")


def test_a_pilot_too_large_for_watts_is_in_dbm(load):
    network = cg.read_network(CASES / "pilot_without_unit.csv")
    assert list(network.sectors.pilot_dbm) == [33, 34.5, 33]
    assert "'CPICH' does not say its unit" in text_of(network, "column-use")
    assert list(load("lon;lat;Potência piloto\n10;50;30,5\n").sectors.pilot_dbm) == [30.5]


@pytest.mark.parametrize("pilot", [2, 10, 20])
def test_a_pilot_that_may_be_watts_or_a_share_is_still_refused(load, pilot):
    with pytest.raises(cg.InputError, match="does not say its unit"):
        load(f"lon,lat,CPICH\n10,50,{pilot}\n")


@pytest.mark.parametrize(
    ("uarfcn", "freq_mhz"), [(1887, 2112.5), (3112, 2112.4), (5112, 1932.4), (5762, 861.4)]
)
def test_the_channels_of_the_rarer_bands_are_read(load, uarfcn, freq_mhz):
    assert load(f"lon,lat,UARFCN\n10,50,{uarfcn}\n").sectors.freq_mhz.tolist() == [freq_mhz]
