"""Layouts of NSMA and EDX files. Every file is invented, and all describe one antenna."""

import numpy as np
import pytest

import cdma_gis as cg
from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.antennas.pattern import HORIZONTAL_DEG, VERTICAL_DEG
from cdma_gis.antennas.pattern_files import read_pattern

# An envelope: uneven steps, a gap of 110 degrees, and two angles that are given twice. It is lopsided.
ACROSS = [(-180, -30), (-70, -30), (-70, -20), (-30, -4), (-1, 0), (0, 0)]
ACROSS += [(1, 0), (30, -2), (70, -18), (70, -28), (180, -30)]
UP = [(-90, -30), (-14, -12), (-5, -1), (-4, 0), (-3, -1), (0, -3), (6, -15), (90, -25)]
ROUND = [(0, 0), (30, -2), (70, -18), (71, -28), (180, -30), (289, -30), (290, -20), (330, -4), (360, 0)]


def rows(cut, line="{},{}", convert=float):
    return "".join(line.format(angle, convert(gain)) + "\n" for angle, gain in cut)


def nsma(head="GUNITS:,DBI/DBR\nMDGAIN:,17\n", **cuts):
    blocks = (f"PATCUT:,{key}\nPOLARI:,V/V\nNUPOIN:,{len(cut)}\n{rows(cut)}" for key, cut in cuts.items())
    return f"MODNUM:,Q7 X\n{head}{''.join(blocks)}ENDFIL:,EOF\n"


def early_nsma():
    cuts = {"HV": ROUND[:3], "HH": ACROSS, "ELHH": UP}
    blocks = (f"{key:7} {len(cut):7} \n{rows(cut, '{:7} {:7} ')}" for key, cut in cuts.items())
    return "Maker\nQ7 X\n\nNONE\nNONE\n1996.12.31\nNONE\n1850.0 - 1990.0\n17.0\n65\n" + "".join(blocks)


def edx(head="'Q7 X', 17, 2", across=ACROSS, up=UP, **style):
    back = [(angle, -30) for angle, _ in up]
    slices = f"2, {len(up)}\n180\n{rows(back, **style)}0.\n{rows(up[::-1], **style)}" if up else "0, 0\n"
    return f"{head}\n{rows(across, **style)}999\n{slices}"


def read(folder, text, name="a.dat"):
    (folder / name).write_text(text, encoding="utf-8", newline="\r\n")
    return read_pattern(folder / name)


WHOLE = {
    "envelope": nsma(AZ=ACROSS, EL=UP),
    "from 0 to 360": nsma(H=ROUND, V=sorted((angle % 360, gain) for angle, gain in [*UP, (180, -30)])),
    "units with a comma": nsma("GUNITS:,DBD,DBR\nMDGAIN:,14.85\n", AZ=ACROSS[::-1], EL=UP),
    "nsm": early_nsma(),
    "edx": edx(),
    "edx ratios": edx("'Q7 X' 17.0 1", ROUND, line="{} {:.6f}", convert=lambda gain: 10 ** (gain / 20)),
    "edx absolute, from a spreadsheet": edx("Q7 X',17,2", line="{},{},", convert=lambda gain: gain + 17),
}


@pytest.mark.parametrize("layout", WHOLE)
def test_every_layout_gives_the_same_antenna(tmp_path, layout):
    pattern = read(tmp_path, WHOLE[layout])
    assert (pattern.gain_dbi, pattern.tilt_deg, pattern.notes) == (pytest.approx(17), 4, ())
    across_db = np.interp([-100, -50, 0, 50, 180], HORIZONTAL_DEG, pattern.horizontal_db)
    assert across_db == pytest.approx([30, 12, 0, 10, 30], abs=0.01)
    assert np.interp([-48, 0, 4, 52], VERTICAL_DEG, pattern.vertical_db) == pytest.approx(
        [20, 3, 0, 21], abs=0.01
    )
    assert AntennaLibrary(tmp_path).choose("Q7 X", 1950, 0).pattern.name == "a.dat"


@pytest.mark.parametrize(
    ("text", "said", "steep_db"),
    [
        (nsma(AZ=ACROSS, EL=UP[1:-1]), "only from 6° above the horizon to 14° below", 12),
        (
            edx(up=sorted((angle % 360, gain) for angle, gain in UP[1:-1])),
            "only from 6° above the horizon to 14° below",
            12,
        ),
        (nsma(AZ=ACROSS), "no vertical cut", 0),
        (edx(up=[]), "no vertical cut", 0),
    ],
    ids=["short nsma", "short edx", "no nsma", "no edx"],
)
def test_a_short_or_absent_vertical_cut_draws_a_warning(tmp_path, text, said, steep_db):
    pattern = read(tmp_path, text)
    (note,) = pattern.notes
    assert said in note.text
    assert np.interp(60, VERTICAL_DEG, pattern.vertical_db) == steep_db


def test_an_omnidirectional_antenna_needs_no_horizontal_cut(tmp_path):
    pattern = read(tmp_path, nsma("AZWIDT:,360\n", V=UP))
    assert (pattern.horizontal_db.max(), pattern.tilt_deg, pattern.notes) == (0, 4, ())


def test_an_edx_gain_of_0_is_none(tmp_path):
    assert read(tmp_path, edx("'Q7', 0.0, 2")).gain_dbi is None


BROKEN = {
    "no co-polar cut in the plane V": nsma(AZ=ACROSS).removesuffix("ENDFIL:,EOF\n"),
    "no co-polar cut in the plane H": nsma("AZWIDT:,65\n", V=UP),
    "not go all round.* -70° to 70°": nsma(AZ=ACROSS[1:-1], EL=UP),
    "not go all round.* 0° to 360°": nsma(AZ=ROUND[:4] + ROUND[5:], EL=UP),
    "does not cross the horizon": nsma(AZ=ACROSS, EL=[(90 - angle, gain) for angle, gain in UP]),
    "cuts of a sphere": nsma(**{"0": UP, "90": UP}),
    "ten lines of header": early_nsma().removeprefix("Maker\n"),
    "lacks the line 999": edx().partition("999")[0],
    "2 slices of 8 values": edx().rsplit("\n", 3)[0],
    "announces field ratios": edx("'Q7', 17, 1"),
}


@pytest.mark.parametrize("said", BROKEN)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, said):
    with pytest.raises(cg.InputError, match=said):
        read(tmp_path, BROKEN[said], "a.pat")
