"""A clicked sector's neighbours and code, on a synthetic network of two carriers."""

import pytest

import cdma_gis as cg
from tests.resident.asking import Client, section

SITES = "site_id,sector_id,lon,lat,freq_mhz,psc\n" + "".join(
    f"{site},{site}-{band},{lon},50,{freq_mhz},{code}\n"
    for site, lon, code in (("A", 10, 0), ("B", 10.01, 0), ("C", 10.02, 1))
    for band, freq_mhz in (("low", 900), ("high", 2140))
)


@pytest.fixture
def client(tmp_path):
    (tmp_path / "sites.csv").write_text(SITES, encoding="utf-8")
    content = {
        "network": {"sites": tmp_path / "sites.csv"},
        "grid": {"resolution_m": 250, "margin_km": 1},
        "codes": {"allowed": "0-2", "afresh": True},
    }
    with Client(tmp_path, {name: section(keys) for name, keys in content.items()}) as made:
        yield made


def relations(client, sector_id):
    return client.ask("relations", plan=client.plan, sector_id=sector_id)


def test_a_click_describes_the_carrier_as_it_stands(client):
    found = relations(client, "A-low")
    assert (found["code"], found["sharing"], found["proposed"]) == (0, ["B-low"], {})
    assert found["neighbours"] == ["B-low", "C-low"]
    assert found["faults"] == [{"kind": "collision", "other_id": "B-low"}]
    client.edit({"do": "switch", "sector": "B-low", "on": False})
    assert relations(client, "A-low")["sharing"] == []
    assert not relations(client, "B-low")["on_air"]


def test_a_new_site_is_offered_the_only_free_code_and_keeps_it(client):
    client.edit({"do": "place_site", "lon": 10.01, "lat": 50.007})
    new = [name for name, each in client.sectors.items() if each["site_id"] == "N1"]
    found = relations(client, new[0])
    assert found["proposed"] == dict.fromkeys(new, 2)
    client.edit(*found["accept"])
    client.crash()
    client.ask("save", file=client.file)
    sectors = cg.read_network(client.file).sectors
    assert sectors.code[sectors.site_id == "N1"].tolist() == [2, 2]
    assert sorted(sectors.code[sectors.site_id != "N1"]) == [0, 0, 0, 0, 1, 1]
