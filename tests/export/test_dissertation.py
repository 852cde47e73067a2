import numpy as np
import pytest

from cdma_gis.export.dissertation.figures import FIGURES
from cdma_gis.export.dissertation.printed_tables import tables

BY_NUMBER = {figure.number: figure for figure in FIGURES}


def curve_at(number, label, x):
    (line,) = [
        line for line in BY_NUMBER[number].figure().axes[0].lines if line.get_label().startswith(label)
    ]
    return np.interp(x, *line.get_data())


@pytest.mark.parametrize("number", BY_NUMBER)
def test_every_figure_has_its_number_and_labelled_axes(number):
    figure = BY_NUMBER[number].figure()
    assert figure.get_suptitle().startswith(f"Figure {number}. ")
    assert figure.axes[0].get_xlabel() and figure.axes[0].get_ylabel()


@pytest.mark.parametrize(
    ("number", "label", "x", "y"),
    [
        ("3.1", r"$\alpha$ = 4", 0.8, 0.7652 / 2.4024),
        ("3.10", "1", 1, (1 + 5.5283 / 2) / (2 * (0.5 + 5.5283))),
        ("3.11", "1", 1, (1 + 3.1105 / 2) / (2 * (0.5 + 3.1105))),
        ("3.12", "1", 1, (1 + 2.4024 / 2) / (2 * (0.5 + 2.4024))),
        ("3.13", "Any", 4, 0.2),
        ("3.14", "1", 30, 1 / 3.4024),
        ("4.1", r"$\chi_k$ = 3", 1, 1.5 / 3.5),
        ("4.2", r"$\chi_k$ = 3", 1, 1 / 3.5),
        ("4.3", r"$\chi_k$ = 3", 1, 2.5 / 3.5),
        ("4.4", r"$\chi_k$ = 3", 0.5, 1 / 3),
        ("4.5", "data", 0.651, 0.5),
        ("4.6", "video", 0.767, 0.5),
    ],
)
def test_curves_pass_through_known_points(number, label, x, y):
    assert curve_at(number, label, x) == pytest.approx(y, abs=1e-3)


def test_the_tables_match_the_print_where_their_notes_say_so():
    def matches(row, name, **tolerance):
        return row[f"{name}_computed"] == pytest.approx(row[f"{name}_printed"], **tolerance)

    rows = {name: table.rows for name, table in tables().items()}
    assert [matches(row, "reuse", abs=1.5e-4) for row in rows["table_2_2.csv"]] == [
        True,
        False,
        False,
        False,
    ] * 3
    assert not any(matches(row, "lk_mean", rel=0.1) for row in rows["table_3_1.csv"])
    for row in rows["table_4_1.csv"] + rows["table_4_2.csv"]:
        assert matches(row, "gain", rel=6e-4) and matches(row, "chi", rel=6e-4)
    assert [matches(row, "value", rel=0.05) for row in rows["section_4_3.csv"]] == [False, False, False, True]
