"""The first steps with one's own layers: offering them, the operator, and the first grid."""

from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QWidget
from support import click, finish, summary, surveyed

REGISTER = """site_id,lon,lat,azimuth,freq_mhz,operator
A,-45,-15,0,875,Alfa
A,-45,-15,180,875,Alfa
A,-45,-15,180,2160,Alfa
B,-45.02,-15,90,2140,Beta
"""


def texts(combo):
    return [combo.itemText(index) for index in range(combo.count())]


def choose(combo, index):
    combo.setCurrentIndex(index)
    combo.activated.emit(index)


def test_an_operator_narrows_the_network_and_its_carriers(shown, work):
    (work / "t.csv").write_text(REGISTER, encoding="utf-8")
    network = {"sites": str(work / "t.csv"), "where": {"site_id": ["A", "B"]}}
    shown.state.replace({"network": network | {"carrier": "2140"}})
    surveyed(shown)
    step, every = shown.setup.network, ["all (2)", "Alfa (sectors: 3)", "Beta (sectors: 1)"]
    assert (step.operator.isVisible(), texts(step.operator)) == (True, every)
    choose(step.operator, 1)
    assert surveyed(shown) == "Sites: 1 · Sectors: 3"
    assert texts(step.carrier) == ["all (2)", "875 · Alfa (sectors: 2)", "2160 · Alfa (sectors: 1)"]
    assert (texts(step.operator), step.operator.currentIndex()) == (every, 1)
    choose(step.operator, 0)
    assert shown.state.values("network") == network


def test_layers_are_offered_by_name_and_get_a_grid_that_is_quick_to_map(shown, add_layer, city):
    step, resolution = shown.setup.network, shown.findChild(QWidget, "grid.resolution_m")
    assert not step.by_name.isVisible()
    sites, sectors = (add_layer(city / f"{name.lower()}.shp", name) for name in ("Sites", "sectors"))
    assert step.by_name.text() == "Use “Sites” + “sectors”"
    click(step.by_name)
    assert shown.state.values("network") == {
        "sites": {"layer": sites.id()},
        "sectors": {"layer": sectors.id()},
    }
    surveyed(shown)
    grid = shown.survey.found["grid"]
    assert 150_000 < grid["width"] * grid["height"] <= 1_000_000
    assert resolution.text() == f"{grid['resolution_m']:g}"
    assert not resolution.visibleRegion().isEmpty()
    assert not step.by_name.isVisible()
    resolution.selectAll()
    QTest.keyClicks(resolution, "7")
    step.chosen.emit()
    surveyed(shown)
    assert shown.state.values("grid") == {"resolution_m": 7}


def test_choices_and_services_show_in_portuguese_and_are_saved_in_english(portuguese, shown):
    environment, rows = shown.findChild(QWidget, "propagation.environment"), shown.setup.services.rows
    choose(environment, texts(environment).index("suburbano"))
    assert shown.state.values("propagation") == {"environment": "suburban"}
    assert rows.itemDelegateForColumn(0).displayText(rows.item(0, 0).text(), QLocale()) == "voz"
    assert rows.records()[0]["name"] == "voice"


def test_ticked_grades_reach_the_results_the_customers_report_and_the_web_map(town, run, work):
    grades = town.setup.grades
    grades.tick.click()
    grades.rows.item(0, 2).setText("20")
    town.commands.run_map("coverage")
    finish(town)
    folder = town.results.folder()
    assert [each["loss_db"] for each in summary(folder)["settings"]["grades"]] == [20, 8, 0]
    share = f"{summary(folder)['grades']['indoor']['pct']:.1f}%"
    assert share in town.results.page.toPlainText()
    run("report", RUN=folder, CUSTOMER=True, AUTHOR="Radio planning", OUTPUT=work / "customer.html")
    run("export", RUN=folder, TITLE="Radio planning", OUTPUT=work / "map.html")
    for name in ("customer.html", "map.html"):
        page = (work / name).read_text(encoding="utf-8")
        assert share in page
        assert "Radio planning" in page
