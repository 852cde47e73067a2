"""Both decimal marks, in every kind of number field."""

import pytest
from cdmagis.panel.forms.number_box import NumberBox
from qgis.PyQt.QtCore import QLocale, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QWidget


@pytest.fixture(params=["en_GB", "pt_BR", "fr_FR"])
def any_locale(request):
    QLocale.setDefault(QLocale(request.param))
    yield
    QLocale.setDefault(QLocale("en_GB"))


def enter(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def test_a_spin_box_takes_both_marks_and_keeps_its_value_after_a_slip(any_locale):
    box, values = NumberBox(" m", -90, 3000, 1, decimals=6), []
    box.valueChanged.connect(values.append)
    for text in ("32.5", "4,5", "-15.352", "-45,022101", "1.2.3", "1,2,3", "4600", "1200"):
        enter(box, text)
    assert values == [32.5, 4.5, -15.352, -45.022101, 1200]
    assert box.text() == "1200 m"


def test_the_forms_and_their_tables_take_both_marks(panel, any_locale):
    for mark in ".,":
        panel.state.replace({"propagation": {"model": "power-law"}})
        enter(panel.findChild(QWidget, "grid.resolution_m"), f"12{mark}5")
        enter(panel.findChild(QWidget, "propagation.alpha"), f"3{mark}125")  # no exponent is 3125
        panel.setup.services.rows.item(0, 1).setText(f"7{mark}95")
        assert panel.state.values("grid") == {"resolution_m": 12.5}
        assert panel.state.values("propagation")["alpha"] == 3.125
        assert panel.state.services()[0]["rate_kbps"] == 7.95
