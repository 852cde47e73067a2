"""Logs as phones and scanners write them. All are synthetic: two omnis, and COST-231 Hata plus exactly 5 dB."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg

LOGS = Path(__file__).parent
SITES = pd.read_csv(LOGS / "sites.csv")
CLEAN = pd.read_csv(LOGS / "00_clean.csv")
BOTH = pd.read_csv(LOGS / "08b_numbered_neighbours.csv")
PLACES = CLEAN[["lon", "lat"]]
CODES = {5001: 17, 5002: 33}


def check(found, points=24, warned=(), within_db=0.1):
    assert found.summary["points"] == points
    assert found.propagation.offset_db == pytest.approx(5, abs=within_db)
    assert found.propagation.slope_db == pytest.approx(0, abs=within_db)
    codes = {note["code"] for note in found.summary["notes"] if note["level"] == "warning"}
    assert codes - {"no-azimuths"} == set(warned)
    return " ".join(note["text"] for note in found.summary["notes"])


@pytest.mark.parametrize(
    ("name", "said", "expected"),
    [
        ("00_clean.csv", "", {}),
        ("01a_level_name.csv", "'signal' is the pilot", {}),
        ("01b_level_name.csv", "'RSRP/RSCP' is the pilot", {}),
        ("02_tems_prefix.csv", "sums the active set", {"warned": ["summed-level"]}),
        ("03_no_coverage.txt", "no signal, and 4 rows left out", {}),
        ("04_stuck_value.txt", "12 samples of exactly -24 dBm", {"warned": ["stuck-level"]}),
        ("05_mixed_technology.txt", "24 rows whose 'NetworkTech' is not CDMA (4G)", {}),
        ("06_two_part_id.txt", "'Node' and 'CellID' together", {}),
        ("07_code_as_id.csv", "the nearest sector with that code", {}),
        ("08a_column_per_sector.csv", "", {"points": 48}),
        ("08b_numbered_neighbours.csv", "", {"points": 48}),
        ("09_level_is_bars.csv", "'Dbm' is the pilot", {}),
        ("10_parked.csv", "84 samples make 24 points", {"within_db": 1}),
        ("11_receiver_floor.csv", "10 samples of exactly -100 dBm are taken as the receiver's floor", {}),
    ],
)
def test_a_log_gives_the_clean_fit(name, said, expected):
    found = cg.calibrate(LOGS / ("sites_06.csv" if name.startswith("06") else "sites.csv"), LOGS / name)
    assert said in check(found, **expected)


def test_a_mast_on_each_row_asks_for_a_site_table():
    with pytest.raises(cg.InputError, match="Make a site table from the transmitter's columns"):
        cg.calibrate(LOGS / "12_mast_on_each_row.csv", LOGS / "12_mast_on_each_row.csv")


FIRST, SECOND = BOTH.CellID_1.map(CODES), BOTH.CellID_2.map(CODES)


@pytest.mark.parametrize(
    "columns",
    [
        {"CellID": BOTH.CellID_1, "NetworkTech": "3G", "Level": BOTH.Dbm_1, "LTERSSI": -60}
        | {"NTech1": "3G", "NCellid1": -1, "NCell1": SECOND, "NRxLev1": BOTH.Dbm_2, "NQual1": -9}
        | {"NTech2": "4G", "NCellid2": 5001, "NRxLev2": -70},
        {"MS1-AS SC[1]": FIRST, "MS1-AS CPICH RSCP[1]": BOTH.Dbm_1, "MS1-AS CPICH Ec/No[1]": -8}
        | {"MS1-MN SC[1]": SECOND, "MS1-MN CPICH RSCP[1]": BOTH.Dbm_2, "Agg. Active RSCP": -50},
        {
            "1. best PN": FIRST,
            "1. best Ec (dBm)": BOTH.Dbm_1,
            "2. best PN": SECOND,
            "2. best Ec (dBm)": BOTH.Dbm_2,
        },
        {"Cell": BOTH.CellID_1 + 7 * 65536, "RSCP": BOTH.Dbm_1, "N1 PSC": SECOND, "N1 RSCP": BOTH.Dbm_2},
        {f"SC {code} RSCP": BOTH.Dbm_1.where(code == FIRST, BOTH.Dbm_2) for code in CODES.values()},
    ],
)
def test_neighbours_are_read_in_any_tools_words(columns):
    check(cg.calibrate(SITES, PLACES.assign(**columns)), points=48)


def test_a_code_goes_to_the_nearest_sector_that_has_it_and_needs_the_site_files_codes():
    log = PLACES.assign(PN=17, rscp=CLEAN.rscp_dbm)
    found = cg.calibrate(SITES.assign(psc=17).rename(columns={"psc": "PN Offset"}), log)
    assert found.points.sector_id.tolist() == CLEAN.sector_id.astype(str).tolist()
    with pytest.raises(cg.InputError, match="needs a column psc or pn in the site file"):
        cg.calibrate(SITES.drop(columns="psc"), log)


def test_a_cell_id_finds_a_sector_that_the_site_file_calls_by_name():
    sites = SITES.assign(CI=SITES.sector_id, sector_id=["Hill", "Dale"])
    check(cg.calibrate(sites, CLEAN.rename(columns={"sector_id": "CID"})))


def test_columns_can_be_named_and_joined():
    log = PLACES.assign(a=CLEAN.sector_id - 4900, b=1, c=CLEAN.rscp_dbm)
    check(cg.calibrate(LOGS / "sites_06.csv", log, columns={"sector_id": "a+b", "rscp_dbm": "c"}))


def test_numbered_technologies_are_generations_or_else_stop_the_fit():
    def log(other):
        return pd.concat([CLEAN.assign(SYSTEM=3), CLEAN.assign(SYSTEM=other, rscp_dbm=CLEAN.rscp_dbm - 18)])

    check(cg.calibrate(SITES, log(4)))
    with pytest.raises(cg.InputError, match="'SYSTEM' holds several technologies"):
        cg.calibrate(SITES, log(13))


@pytest.mark.parametrize("marker", [2147483647, 99, "no signal", -140])
def test_a_marker_may_be_most_of_a_log(marker):
    gaps = [CLEAN.assign(lat=CLEAN.lat + 0.001 * step, rscp_dbm=marker) for step in (1, 2)]
    assert "no signal" in check(cg.calibrate(SITES, pd.concat([CLEAN, *gaps])))


def test_rows_without_a_fix_may_be_many():
    log = pd.concat([CLEAN, CLEAN.assign(lon=0.0, lat=0.0), CLEAN.assign(lon=np.nan, lat=np.nan)])
    check(cg.calibrate(SITES, log), warned=["rows-left-out"])


def test_a_value_stuck_among_possible_ones_is_left_out_and_a_log_of_nothing_else_is_refused():
    stuck = CLEAN.assign(lat=CLEAN.lat + 0.001, rscp_dbm=-95.0)
    check(cg.calibrate(SITES, pd.concat([CLEAN, stuck])), warned=["stuck-level"])
    with pytest.raises(cg.InputError, match="stuck"):
        cg.calibrate(SITES, stuck)


def test_a_parked_receiver_counts_once_though_its_position_wanders():
    wander = np.random.default_rng(1).normal(0, 1.5e-5, (2, 300))
    parked = CLEAN.iloc[[5] * 300].assign(lon=CLEAN.lon[5] + wander[0], lat=CLEAN.lat[5] + wander[1])
    check(cg.calibrate(SITES, pd.concat([CLEAN, parked])))


def test_a_wide_scatter_draws_a_warning():
    found = cg.calibrate(SITES, CLEAN.assign(rscp_dbm=CLEAN.rscp_dbm + np.resize([18, -18], 24)))
    assert "fit-poor" in [note["code"] for note in found.summary["notes"]]
