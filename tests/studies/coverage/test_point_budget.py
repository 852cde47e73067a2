import pandas as pd
import pytest

import cdma_gis as cg
from tests import runs
from tests.conftest import ROOT

PLACE = {"lon": 3.004, "lat": 45.003}
TRAFFIC = {"service": "voice", "erlangs_per_km2": 2}


def other_settings(scenario, run):
    """The keys that the budget warns of."""
    notes = cg.point(scenario, **PLACE, powers=run)["notes"]
    return {key for note in notes if note["code"] == "different-powers" for key in note["keys"]}


def test_powers_solved_with_other_settings_are_warned_of():
    scenario = runs.scenario(traffic=TRAFFIC)
    run = cg.capacity(scenario)
    with pytest.warns(cg.CdmaGisWarning, match="other settings: .*packet.technology"):
        cg.point(scenario.replace(packet={}), **PLACE, powers=run)
    indoors = scenario.replace(propagation={"extra_loss_db": 15})
    assert other_settings(indoors, run) == {"propagation.extra_loss_db"}
    assert other_settings(scenario, cg.capacity(indoors)) == {"propagation.extra_loss_db"}
    unrelated = {"grid": {"margin_km": 2}, "output": {"layers": ["lk"]}, "simulation": {"seed": 5}}
    assert other_settings(scenario.replace(**unrelated), run) == set()


def test_a_saved_run_with_files_has_the_settings_of_its_scenario(tmp_path):
    hills = cg.read_scenario(ROOT / "sample_data/hills/scenario.toml", overrides={"grid.resolution_m": 500})
    scenario = hills.replace(traffic=TRAFFIC, uplink={}, handover={}, packet={})
    cg.capacity(scenario, out=tmp_path / "run")
    assert other_settings(scenario, tmp_path / "run") == set()


def test_a_run_of_the_first_format_has_the_settings_of_its_scenario():
    stored = ROOT / "tests/stored/format-1"
    assert other_settings(cg.read_scenario(stored / "scenario.toml"), stored / "run") == set()


def test_the_top_level_is_the_carrier_that_serves_most_services():
    # The first has the stronger pilot, but 13 dB less power for its links.
    table = pd.DataFrame({"freq_mhz": [2110.0, 2160.0], "power_dbm": [31.0, 44.0], "pilot_dbm": [30.0, 29.0]})
    table = table.assign(site_id="A", lon=3.0, lat=45.0, azimuth=0.0, carrier=["weak", "strong"])
    scenario = runs.scenario(table, propagation={"extra_loss_db": 15})
    budget = cg.point(scenario, lon=3.0, lat=45.009)
    (other,) = budget["other_carriers"]
    assert [each["verdict"] for each in budget["services"].values()] == ["Served", "Served"]
    assert [each["verdict"] for each in other["services"].values()] == ["Served", "Not enough power"]
    assert budget["carrier"] == "strong"
    assert other["rscp_dbm"] > budget["rscp_dbm"]
