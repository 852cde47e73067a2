import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cdma_gis.common.errors import InputError
from cdma_gis.tables.cells import map_distinct, to_numbers
from cdma_gis.tables.containers import read_table


def numbers(*cells, **limits):
    return to_numbers(pd.Series(cells, dtype=object), **limits)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("83,95", 83.95),
        (" 7 ", 7),
        ("−3", -3),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1\xa0234", 1234),
        ("1'234", 1234),
        ("2.16E+03", 2160),
        ("'12", 12),
        ("１２", 12),
        (".5", 0.5),
        ("0,125", 0.125),
        ("1.234", 1.234),
    ],
)
def test_spellings(cell, value):
    assert numbers(cell).values[0] == value


@pytest.mark.parametrize(
    "cell", ["#N/A", "1/2", "1.2.3", "12 34", "inf", "1e999", "1_0", True, datetime.date(1900, 1, 24)]
)
def test_faults(cell):
    found = numbers(cell)
    assert found.values.isna().all()
    assert found.faults[0]


def test_a_comma_before_three_digits_is_settled_or_refused():
    assert numbers("1,146").faults[0] == "may be 1.146 or 1146"
    assert numbers("1,146", "2,5").values[0] == 1.146
    assert numbers("1,146", "1,200,300").values[0] == 1146
    assert numbers("1,146", high=100).values[0] == 1.146
    assert numbers("2.140", low=30).values[0] == 2140


@settings(max_examples=300)
@given(st.text() | st.text("0123456789.,' e+-"))
def test_a_cell_is_a_number_or_a_fault_but_never_both(text):
    found = numbers(text)
    assert not (found.faults[0] and found.values.notna()[0])


def test_a_point_before_three_digits_is_doubted_where_semicolons_part_the_columns(tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("name,people\nA,21.000\nB,7\n", encoding="utf-8")
    assert read_table(path).numbers("people").tolist() == [21, 7]
    path.write_text("name;people\nA;21.000\nB;7\n", encoding="utf-8")
    with pytest.raises(InputError, match="may be 21 or 21000"):
        read_table(path).numbers("people")


def test_a_large_column_gives_each_cell_its_own_result():
    # Equal texts as separate objects, among objects that many cells share.
    cells = [cell for row in range(1000) for cell in ("a", None, f"n{row % 7}", 2.5, float("nan"))]
    expected = [text for row in range(1000) for text in ("a", "None", f"n{row % 7}", "2.5", "None")]
    column = pd.Series(cells, dtype=object)
    assert map_distinct(column, str).tolist() == expected
    assert map_distinct(column[::-2], str).tolist() == expected[::-2]
