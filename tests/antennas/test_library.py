import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.antennas.pattern import HORIZONTAL_DEG
from cdma_gis.antennas.stored import StoredFile
from cdma_gis.api.pattern import antenna_pattern
from cdma_gis.studies.preparation import prepare, transmitters_of, with_network

ANGLES = np.arange(360)


def lobe(centre, width):
    return np.minimum(12 * (((ANGLES - centre + 180) % 360 - 180) / width) ** 2, 25)


def msi(tilt, head="", width=65):
    cuts = (("HORIZONTAL", lobe(0, width)), ("VERTICAL", lobe(tilt, 7)))
    return f"GAIN 17 dBi\n{head}\n" + "".join(
        f"{key} 360\n" + "".join(f"{angle} {loss:.2f}\n" for angle, loss in enumerate(cut))
        for key, cut in cuts
    )


FILES = {
    f"AB1/{mhz}/AB1_{mhz:04}_X_{tilt:02}T.msi": msi(tilt, f"FREQUENCY {mhz}")
    for mhz in (900, 2110, 2170)
    for tilt in (2, 4, 6)
} | {
    "AB1/AB1.txt": "A data sheet",
    "AB1-X_2110_04T.msi": msi(4, width=33),
    "AB12_2110_04T.msi": msi(4, width=90),
}


@pytest.fixture(params=["folder", "zip", "zip in a folder"])
def root(request, tmp_path):
    with zipfile.ZipFile(tmp_path / "vendor.zip", "w") as archive:
        for name, text in FILES.items():
            archive.writestr(name, text)
        if request.param == "folder":
            archive.extractall(tmp_path / "library")
    return {"folder": tmp_path / "library", "zip": tmp_path / "vendor.zip"}.get(request.param, tmp_path)


def test_frequency_and_tilt_pick_the_file(root):
    library = AntennaLibrary(root)
    for wanted, name, extra_deg, codes in [
        (("AB1", 2120, 4), "AB1_2110_X_04T.msi", 0, []),
        (("ab 1", 2160, 6), "AB1_2170_X_06T.msi", 0, []),
        (("AB1", 945, 0), "AB1_0900_X_02T.msi", 0, []),
        (("AB1", 945, 6, True), "AB1_0900_X_06T.msi", 0, []),
        (("AB1", 945, 4.75), "AB1_0900_X_04T.msi", 0.75, []),
        (("AB1", 945, 10), "AB1_0900_X_06T.msi", 4, ["pattern-tilt"]),
        (("AB1", 450, 2), "AB1_0900_X_02T.msi", 0, ["pattern-band"]),
        (("AB1-X", 2120, 4), "AB1-X_2110_04T.msi", 0, []),
        (("AB1_0900_X_02T", 945, 6), "AB1_0900_X_02T.msi", 4, []),
    ]:
        choice = library.choose(*wanted)
        assert (choice.pattern.name, choice.extra_tilt_deg, [n.code for n in choice.notes]) == (
            name,
            extra_deg,
            codes,
        )
    assert pickle.loads(pickle.dumps(library)).choose("AB12", 2120, 4).pattern.beamwidths_deg[
        0
    ] == pytest.approx(90, abs=1)
    with pytest.raises(cg.InputError, match="is not in"):
        library.choose("AB", 2120, 4)


def test_rival_and_broken_files_of_a_model_are_warned_of(tmp_path):
    for name, text in (("M_a.msi", msi(4)), ("M_b.msi", msi(4, width=33)), ("M_c.msi", msi(6)[:-300])):
        (tmp_path / name).write_text(text, encoding="ascii")
    notes = {note.code: note.text for note in AntennaLibrary(tmp_path).choose("M", 900, 4).notes}
    assert "M_a.msi is used, and not M_b.msi" in notes["pattern-choice"]
    assert "M_c.msi" in notes["doubtful-pattern"]


def test_a_tilt_halfway_between_two_files_has_no_rivals(tmp_path):
    for tilt in (2, 4):
        (tmp_path / f"M_{tilt:02}T.msi").write_text(msi(tilt), encoding="ascii")
    choice = AntennaLibrary(tmp_path).choose("M", 900, 3)
    assert choice.notes == ()
    assert choice.pattern.tilt_deg + choice.extra_tilt_deg == pytest.approx(3)


def test_an_edit_picks_another_file_and_reads_none_again(root, monkeypatch):
    table = pd.DataFrame({"site_id": ["B", "A", "A"], "lon": [1.1, 1, 1], "lat": 0.0, "azimuth": [0, 0, 120]})
    table = table.assign(antenna="AB1", freq_mhz=2120, etilt_deg=2, power_dbm=[46, 43, 43])
    study = prepare(cg.Scenario(network={"sites": table, "antenna_dir": root}))
    edited = cg.read_network(table.assign(etilt_deg=[2, 2, 6]), antenna_dir=root)
    fresh = prepare(cg.Scenario(network=edited))
    monkeypatch.setattr(StoredFile, "read", None)
    (whole,), (again,) = fresh.carriers.values(), with_network(study, fresh.network).carriers.values()
    np.testing.assert_array_equal(again.sectors, whole.sectors)
    alone, among = (
        transmitters_of(study, fresh.network.sectors.iloc[[2]]),
        whole.select(whole.sectors["row"] == 2),
    )
    for name in ("sectors", "masts", "patterns", "unit_dbm"):
        np.testing.assert_array_equal(getattr(alone, name), getattr(among, name))
    assert [each["tilt_deg"] for each in fresh.understood["antennas"]] == [2, 6]


def nsma(unit, convert):
    def cut(plane, polarisation, losses_db, angles):
        rows = "".join(f"{angle},{convert(losses_db[angle]):.5f},\n" for angle in angles)
        return f"PATCUT:,{plane}\nPOLARI:,{polarisation}\nNUPOIN:,{len(angles)}\n{rows}"

    bands = (
        f"PATFRE:,{mhz}\n"
        + cut("AZ", "V/H", lobe(90, 9), range(-180, 180))
        + cut("AZ", "V/V", lobe(10, width), range(-180, 180))
        + cut("EL", "V/V", lobe(-5, 7), range(-90, 91))
        for mhz, width in ((850, 90), (1900, 65))
    )
    return f"MODNUM:,Q7 ! a comment\nGUNITS:,DBD/{unit}\nMDGAIN:,15,0.5\nELTILT:,5,0.5\n{''.join(bands)}ENDFIL:,EOF\n"


def atoll(separator, decimal):
    def row(mhz, width):
        pairs = [" ".join(f"{a} {v:.2f}" for a, v in enumerate(cut)) for cut in (lobe(10, width), lobe(5, 7))]
        cells = [f"row {mhz}", "17.15", f"2 0 0 360 {pairs[0]} 1 0 360 {pairs[1]} 0", "Q7", str(mhz)]
        return separator.join(cells).replace(".", decimal)

    header = separator.join(["Name", "Gain (dBi)", "Pattern", "Physical Antenna", "FREQUENCY"])
    return "\n".join([header, row(850, 90), row(1900, 65)])


@pytest.mark.parametrize(
    "text",
    [
        nsma("DBR", lambda loss: -loss),
        nsma("DBD", lambda loss: 15 - loss),
        nsma("LIN", lambda loss: 10 ** (-loss / 20)),
        atoll("\t", "."),
        atoll(";", ","),
        "Antennas, north region\n\nModel\t\tRadio\n" + atoll("\t", "."),
        atoll("\t", ".").replace("17.15", "1.715E+01").replace("\t1900", "\t1.9E+03"),
        atoll("\t", ".").replace("17.15", "１７．１５"),
    ],
    ids=[
        "nsma",
        "nsma absolute",
        "nsma linear",
        "atoll",
        "atoll with commas",
        "titles",
        "exponents",
        "wide digits",
    ],
)
def test_a_model_is_found_by_what_a_file_of_any_name_says(tmp_path, text):
    (tmp_path / "export.dat").write_text(text, encoding="utf-8")
    choice = AntennaLibrary(tmp_path).choose("Q7", 1950, 0)
    pattern = choice.pattern
    assert (pattern.freq_mhz, pattern.gain_dbi, pattern.tilt_deg, choice.notes) == (
        1900,
        pytest.approx(17.15),
        5,
        (),
    )
    assert pattern.horizontal_db[HORIZONTAL_DEG == 42.5] == pytest.approx(3, abs=0.01)


def test_a_pattern_is_described_and_plotted(root, tmp_path):
    found = antenna_pattern("AB1", antenna_dir=root, freq_mhz=2120, etilt_deg=8, out=tmp_path / "a.png")
    vertical = found["vertical"]
    assert (found["pattern"], len(found["available"])) == ("AB1_2110_X_06T.msi", 9)
    assert vertical["angle_deg"][np.argmin(vertical["attenuation_db"])] == found["tilt_deg"] == 8
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_gives_the_cuts_as_json(cli, tmp_path):
    (tmp_path / "a.msi").write_text(msi(4), encoding="ascii")
    assert '"attenuation_db"' in cli("pattern", tmp_path / "a.msi", "--json").output
    assert "give its library" in cli("pattern", "AB1", code=2).output


def test_a_spreadsheets_error_is_no_gain_of_0_dbi(tmp_path):
    (tmp_path / "table.txt").write_text(atoll("\t", ".").replace("17.15", "#DIV/0!"), encoding="utf-8")
    assert AntennaLibrary(tmp_path).choose("Q7", 1950, 0).pattern.gain_dbi is None


@pytest.mark.realdata
def test_a_pafx_agrees_with_its_msi_twin_and_atolls_table_reads(shared):
    library = AntennaLibrary(shared / "data/antenna_libraries")
    packed, (twin,) = (
        library.choose("SV460-SF2SNM", 880, 0).pattern,
        library.patterns("SV460-SF2SNM_0890_00T"),
    )
    assert (packed.name, packed.gain_dbi) == ("SV460-SF2SNM_0890", twin.gain_dbi)
    np.testing.assert_allclose(packed.horizontal_db, twin.horizontal_db, atol=1e-9)
    np.testing.assert_allclose(packed.vertical_db, twin.vertical_db, atol=1e-9)
    choice = library.choose("JZ003", 620, 4)
    assert (choice.pattern.name, choice.pattern.gain_dbi, choice.notes) == (
        "JZ003_-45_617_04DT_Lr1",
        14.06,
        (),
    )
