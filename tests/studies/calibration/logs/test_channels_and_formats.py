"""Channels in logs, Nemo's format, and levels that are total power. All the logs are synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from cdma_gis.network.bands import band_mhz, uarfcn_mhz, uarfcn_of
from cdma_gis.network.channels import channel_mhz
from cdma_gis.studies.calibration.logs.log_reader import read_log

LOGS = Path(__file__).parent
SITES = pd.read_csv(LOGS / "code_sites.csv")
LOG = pd.read_csv(LOGS / "code_log.csv")
PLACES, LEVELS = LOG[["lon", "lat"]], LOG["N1 RSCP"]


def read(log, sites=SITES, cdma2000=False, **columns):
    """The samples with their sectors' ids, and the notes."""
    network = cg.read_network(sites).for_system(2140, 3.84e6)
    found = read_log(log, columns, None, network, 30_000, cdma2000)
    ids = network.sectors.sector_id.to_numpy()[found.samples.sector]
    return found.samples.assign(id=ids), " ".join(f"{note.code}: {note.text}" for note in found.table.notes)


def tuned(*freq_mhz):
    return SITES.drop(columns="uarfcn").assign(freq_mhz=freq_mhz)


def check_fit(found):
    assert found.points.sector_id.value_counts().to_dict() == {"Far-2100": 12, "Third-2100": 12}
    assert found.propagation.offset_db == pytest.approx(0, abs=0.1)
    assert found.summary["after"]["rms_db"] < 0.1


def test_a_code_goes_to_the_sector_on_the_logs_channel_though_another_is_nearer():
    check_fit(cg.calibrate(LOGS / "code_sites.csv", LOGS / "code_log.csv"))


@pytest.mark.parametrize(
    ("freq_mhz", "header", "channel"),
    [
        ((942.4, 2122.4, 2122.4), "频点", 10612),
        ((942.4, 2122.4, 2122.4), "Canal", 10612),
        ((942.4, 2122.4, 2122.4), "Frequency", "2122,4 MHz"),
        ((942.4, 2122.4, 2122.4), "UARFCN", "10,612"),
        ((2117.4, 2122.4, 2122.4), "UARFCN", 10612),
        ((900, 2100, 2100), "UARFCN", 10612),
        ((942.4, 2122.4, 2122.4), "Frequency", 2100),
        ((878.49, 1951.25, 1951.25), "Channel", 425),
        ((878.49, 1973.75, 1973.75), "Channel", 875),
        ((1951.25, 878.49, 878.49), "Ch", 283),
        ((877.26, 878.49, 878.49), "Ch", "BC0 283"),
        ((850, 1900, 1900), "Channel", 475),
        ((878.49, 463.975, 463.975), "Channel", 160),
    ],
)
def test_a_channel_is_known_in_any_form(freq_mhz, header, channel):
    samples, _ = read(PLACES.assign(PSC=41, RSCP=LEVELS, **{header: channel}), tuned(*freq_mhz))
    assert samples.id.tolist() == ["Far-2100"] * 12


@pytest.mark.parametrize("whose", [{"PSC": 41}, {"sector_id": "Far-2100"}])
def test_levels_on_a_channel_that_no_sector_has_are_left_out_and_counted(whose):
    log = PLACES.assign(RSCP=LEVELS, UARFCN=[10612] * 8 + [10637] * 4, **whose)
    samples, notes = read(log)
    assert samples.id.tolist() == ["Far-2100"] * 8
    assert "4 points of 12 are on another channel (10637)" in notes
    assert len(read(log, channel="")[0]) == 12
    with pytest.raises(cg.InputError, match="12 points of 12 are on another channel"):
        read(log.assign(UARFCN=10637))


def test_a_channel_that_two_of_the_networks_bands_have_draws_a_warning():
    _, notes = read(PLACES.assign(PN=41, Ec=LEVELS, Channel=425), tuned(882.75, 1951.25, 1951.25))
    assert "channel 425 may be any of 882.75, 1951.25 MHz" in notes


def test_a_log_without_ids_is_held_to_its_channel_too():
    log = pd.concat([PLACES, PLACES + 0.001]).assign(RSCP=np.arange(24) - 110, UARFCN=3012)
    with pytest.raises(cg.InputError, match="another channel"):
        cg.calibrate(SITES[1:2], log)


def nemo_lines(start_s=36_000, context="", header="0", channels="1,3,10612,-72.0,50001", width=17):
    """LOG, with each measurement a quarter of the way from one fix to the next."""

    def clock(seconds):
        seconds = (start_s + seconds) % 86_400
        return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"

    lines = ['#FF,,,"2.27"', f'#START,{clock(0)},,"01.01.2020"']
    for at, row in LOG.iterrows():
        cells = [(0, 42, row.RSCP), (1, 41, row["N1 RSCP"]), (1, 77, "")]
        listed = ",".join(
            f"{kind},50001,10612,{code},-7,,{dbm}" + "," * (width - 7) for kind, code, dbm in cells
        )
        lines += [
            f"GPS,{clock(3 * at)},,{row.lon - 0.001:.6f},{row.lat:.6f},210,0,1,9,30",
            f"CELLMEAS,{clock(3 * at + 0.5)},{context},5,{header},{channels},3,{width},{listed}",
            f"CELLMEAS,{clock(3 * at + 0.7)},,7,0,1,9,0,70003,1650,41,-65.4,-101.7,-16.3,,",
            f"GPS,{clock(3 * at + 1)},,{row.lon:.6f},{row.lat + 1:.6f},0,0,0,0,0",
            f"GPS,{clock(3 * at + 2)},,{row.lon + 0.003:.6f},{row.lat:.6f},210,0,1,9,30",
        ]
    return lines


def saved(path, lines, encoding="utf-8"):
    path.write_bytes("\r\n".join(lines).encode(encoding))
    return path


def test_a_nemo_log_gives_the_fit_of_its_table(tmp_path):
    found = cg.calibrate(LOGS / "code_sites.csv", saved(tmp_path / "drive.1.nmf", nemo_lines()))
    check_fit(found)
    assert any("12 measurements of other systems" in note["text"] for note in found.summary["notes"])


def test_a_nemo_log_in_another_layout_past_midnight_and_cut_short(tmp_path):
    lines = nemo_lines(86_390, "1,9", "2,0,0", "2,2,10612,-72,3012,-80", width=20)
    lines.append("CELLMEAS,00:00:26.000,,5,0,0,2,1,17,0,50001,10612,42,-7,,-8")
    samples, notes = read(saved(tmp_path / "drive.txt", lines, "utf-16"))
    far = samples[samples.id == "Far-2100"]
    assert far[["lon", "lat", "value"]].to_numpy() == pytest.approx(PLACES.assign(value=LEVELS).to_numpy())
    assert "1 damaged record left out (line 63)" in notes


def test_a_nemo_level_takes_the_last_fix_only_while_it_is_fresh(tmp_path):
    lines = (LOGS / "nemo_log.nmf").read_text(encoding="utf-8").splitlines()
    lines.insert(-1, lines[-2].replace("10:00:05.200", "10:00:30.000"))
    samples, notes = read(saved(tmp_path / "drive.nmf", lines))
    assert samples[["row", "id", "value"]].to_numpy().tolist() == [[9, "Third-2100", -78.5]]
    assert samples[["lon", "lat"]].to_numpy().ravel() == pytest.approx([3.2074, 44.1026])
    assert "1 row with no usable position" in notes


@pytest.mark.parametrize(("without", "said"), [("GPS", "no GPS record"), ("CELLMEAS", "export a table")])
def test_a_nemo_log_says_what_it_lacks(tmp_path, without, said):
    with pytest.raises(cg.InputError, match=said):
        read(saved(tmp_path / "drive.nmf", [line for line in nemo_lines() if not line.startswith(without)]))


ECIO = -5 - np.arange(12) / 2


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"cdmaDbm": LEVELS - ECIO, "evdoEcio": -20, "cdmaEcio": 10 * ECIO}, {}),
        ({"NetworkTech": "3G", "NetworkMode": "EVDO_A", "Level": LEVELS - ECIO, "Qual": ECIO}, {}),
        ({"Sinal": LEVELS - ECIO, "Ec/Io (dB)": ECIO}, {"cdma2000": True}),
        ({"电平": LEVELS - ECIO, "质量": ECIO}, {"rscp_dbm": "电平", "ecio_db": "质量"}),
        ({"Pilot Ec": LEVELS, "Ec/Io": ECIO}, {"cdma2000": True}),
        ({"tech": "UMTS", "Level": LEVELS, "Ec/No": ECIO}, {}),
        ({"tech": "1xRTT", "Level": LEVELS, "Ec/Io": ECIO}, {"ecio_db": ""}),
    ],
)
def test_the_pilot_is_total_power_plus_ec_io(columns, options):
    samples, notes = read(PLACES.assign(PN=42, **columns), **options)
    assert samples.value.tolist() == pytest.approx(LEVELS.tolist())
    assert "total-power" not in notes


def test_total_power_without_ec_io_draws_a_warning():
    assert "total-power" in read(PLACES.assign(PN=42, dbm=LEVELS, type="CDMA"))[1]


@pytest.mark.parametrize(
    ("channel", "freq_mhz"),
    [
        *((1887, 2112.5), (2087, 2152.5), (3112, 2112.4), (3687, 2167.5), (3712, 1478.4), (763, 887.6)),
        *((787, 877.5), (862, 1498.4), (5413, 1992.6), (6292, 1932.5), (5762, 861.4), (6087, 891.5)),
        *((2587, 2622.5), (3842, 731.4), (4638, 818.6)),
    ],
)
def test_uarfcns_at_the_edges_of_ts_25_101s_bands(channel, freq_mhz):
    assert uarfcn_mhz(channel, stated=True) == freq_mhz
    assert uarfcn_mhz(uarfcn_of(freq_mhz), stated=True) == freq_mhz


def test_a_site_file_may_use_the_rarer_bands_but_their_numbers_are_never_guessed():
    assert cg.read_network(SITES.assign(uarfcn=[1887, 763, 862])).sectors.freq_mhz.tolist() == [
        2112.5,
        887.6,
        1498.4,
    ]
    assert np.isnan([uarfcn_mhz(1888), uarfcn_mhz(3350), uarfcn_mhz(3750), uarfcn_mhz(5800)]).all()
    assert [band_mhz(name) for name in ("Band XIX", "B25", "Banda X")] == [881.5, 1960, 2132.5]


def test_band_classes_5_and_11():
    assert [channel_mhz(1039, 5), channel_mhz(1473, 5), channel_mhz(472, 11)] == [461.31, 469.99, 420]
    assert np.isnan(channel_mhz(1039, 11))
    sites = SITES.drop(columns="uarfcn").assign(cdma_channel=[160, 210, 260], band="Band class 11")
    assert cg.read_network(sites).sectors.freq_mhz.tolist() == [463.975, 465.225, 466.475]
